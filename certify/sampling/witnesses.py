"""The quick look at whether the hypotheses of a file can be met. It settles nearly every file, with no solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from certify.frozen import frozen
from certify.kernel.counterexamples import granted_by, replay_run
from certify.kernel.evidence import Counterexample
from certify.kernel.observations import Caveat
from certify.kernel.replay.exact import ExactWorld
from certify.kernel.replay.hypotheses import Broken, require
from certify.kernel.replay.occasions import Due, Occasion
from certify.kernel.replay.run import Run
from certify.language import Problem, Sort
from certify.language.problem import Claim
from certify.language.relations import shape
from certify.language.syntax import At, Name, Num, Place, Relation, Time, walk
from certify.model.exact.domain import EmptyDomain
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.theory import Theory
from certify.sampling.parameters import Ranges
from certify.sampling.simple_runs import UNFIT, at_rest, simple_numbers, simple_runs

_LONGER = (0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 24, 63, 99, 255, 1023)
_LONGEST = 3000
_LATE = (10**9, 6)  # a recurrence with no closed form can be followed only a little way
_ANY_STEP = Claim("step", (), None, False, Place())


@frozen
class Doubts:
    """`unreached` is a claim for which no run was found. With `at_rest` no run was seen to move, and with `may_end`
    none was seen to go on for ever.
    """

    unreached: Statement | None = None
    at_rest: bool = False
    may_end: bool = False

    def __bool__(self) -> bool:
        return bool(self.unreached or self.at_rest or self.may_end)


def least_horizon(statement: Statement) -> int:
    first = statement.problem.first_time
    return max(first + 1, statement.start + statement.steps_after if statement.clock else first)


def doubts_about(theory: Theory, witness: Counterexample | None = None) -> Doubts:
    """`witness` is a run that was found before. It counts only if the kernel accepts it."""
    reads, first = theory.background.reads, theory.problem.first_time
    claims = list(zip(theory.problem.claims, theory.statements, strict=True))
    # Unless the horizon matters, any run goes on for ever, and so reaches every time that a claim speaks of.
    claims = [(c, s) for c, s in claims if reads.horizon_matters or (c.since and reads.of(c.since.right))]
    wanted = {(least_horizon(s), s.conditions): (c, s) for c, s in claims}
    moved = not _can_move(theory)
    for claim, statement in wanted.values() or [(None, max(theory.statements, key=least_horizon))]:
        found = False
        for world in _runs(theory, claim, least_horizon(statement) if claim else first + 1, witness):
            found, moved = True, moved or moves(world)
            if moved:
                break
        if not found:
            return Doubts(unreached=statement)
    return Doubts(at_rest=not moved, may_end=reads.horizon_matters and not _seems_endless(theory))


def _runs(theory: Theory, claim: Claim | None, least: int, witness: Counterexample | None) -> Iterator[ExactWorld]:
    background = theory.background

    def occasion(horizon: int) -> Occasion:
        time = horizon - (claim.kind == "step") if claim and background.reads.clock_of(claim) == "t" else None
        return Occasion(background.reads, horizon, granted_by(background), claim, time)

    if witness and witness.horizon >= least:
        with suppress(*UNFIT):
            replay_run(world := ExactWorld(occasion(witness.horizon), witness))
            yield world
    named = [
        int(n.value) + k
        for r in theory.problem.ranges + theory.problem.assumptions
        for n in walk(r)
        if isinstance(n, Num)
        for k in (0, 1)
    ]
    horizons = sorted({*(least + extra for extra in _LONGER), *(n for n in named if n > least)})
    tries = 2
    for horizon in (h for h in (horizons if claim else horizons[:2]) if h <= _LONGEST):
        # Once the numbers allow a horizon, a much longer run is no easier.
        if tries and next(simple_numbers(background, occasion(horizon)), None) is not None:
            tries -= 1
            yield from simple_runs(background, occasion(horizon))


def _can_move(theory: Theory) -> bool:
    """On a simplex the simple run is at rest, which says nothing against the file unless it assumes something."""
    problem = theory.problem
    free_to_move = problem.simplices and all(shape(given, problem) == "number" for given in problem.assumptions)
    return not free_to_move and any(s.sort is Sort.VECTOR and s.update for s in problem.sequences.values())


def moves(world: ExactWorld, run: Run | None = None) -> bool:
    run = run or world.run
    if any(moves(world, fork) for fork in run.forks.values()):
        return True
    terms = run.terms
    vectors = [
        term
        for term in terms
        if isinstance(term, At) and term.name in world.reads.updates and world.is_vector(terms[term])
    ]
    pairs = [(terms[term], terms.get(At(term.name, term.time.shifted(1)))) for term in vectors]
    return any(
        later is not None and any(map(world.domain.nonzero, (later - now).terms.values())) for now, later in pairs
    )


def _states_its_end(relation: Relation) -> bool:
    names = {node.name for node in walk(relation) if isinstance(node, Name | At)}
    bare = {Name("t"), Name("T")}
    small = relation.right if ">" in relation.op else relation.left
    return len(names) == 1 and names <= {"t", "T"} and (relation.op == "=" or not bare.isdisjoint(walk(small)))


def _seems_endless(theory: Theory) -> bool:
    """Whether the file says where its runs end, or else a run at rest seems to meet the hypotheses at a late time."""
    background, problem, reads = theory.background, theory.problem, theory.background.reads
    if any(map(_states_its_end, (*problem.ranges, *problem.assumptions))):
        return True
    late = [
        r
        for r in problem.assumptions
        if shape(r, problem) in ("value", "vector") and any(reads.mentions(r, a) for a in "tT")
    ]
    for time in _LATE:
        occasion = Occasion(reads, time + 1, granted_by(background), _ANY_STEP, time, from_start=False)
        try:
            numbers = Ranges(background, occasion, {}, 1, early=1).choose({})
            if numbers is None or not late:
                return numbers is not None
            terms = {label: value for label, value in numbers.items() if "[" in label}
            world = at_rest(occasion, numbers)
            world.tails = {label.partition("[")[0]: value for label, value in terms.items()}
            world.oracles.declare()
            for given in (
                Relation("in", At(n, Time("t", k)), Name(home)) for n, k, home in occasion.granted.memberships
            ):
                require(world, Due("membership", given, time))
            for given in late:
                require(world, Due("assumption", given, time))
            return True
        except (EmptyDomain, Broken):
            return False
        except UNFIT:
            continue
    return False


def suspect_line(problem: Problem) -> int:
    """Where a caveat points when no one hypothesis is known to be at fault."""
    stated = [given.place.line for given in (*problem.assumptions, *reversed(problem.ranges))]
    return next((line for line in (*stated, *(claim.place.line for claim in problem.claims)) if line > 0), 1)


def no_run_found(problem: Problem) -> Caveat:
    return Caveat(suspect_line(problem), "no run was found that meets the hypotheses, so there may be none")

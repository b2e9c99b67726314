"""Turns the doubts that the quick look has left into a refusal, a witness or a caveat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from certify.kernel.evidence import Counterexample
from certify.kernel.observations import Caveat, Vetted
from certify.kernel.verdicts import CheckedClaim
from certify.language import InputError, Problem, Sort, as_written
from certify.language.problem import Claim
from certify.language.syntax import Aggregate, At, Binary, Expr, Name, Norm, Place, Relation, Time, number
from certify.model.knowledge.facts import total
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.theory import Theory, theory_of
from certify.sampling.witnesses import Doubts, doubts_about, least_horizon, no_run_found, suspect_line
from certify.search.decide import attempt
from certify.search.options import Effort, OutOfTime
from certify.search.vetting.clashes import UNROLLED, End, culprits, most_suspect, refusal, shown

_FAR = (100, 10**4, 10**6, 10**9)


def settle(theory: Theory, doubts: Doubts, effort: Effort, witness: Counterexample | None = None) -> Vetted:
    """Raises `EmptyDomain` if it is shown that no run reaches the times that some claim speaks of."""
    problem, caveats = theory.problem, list[Caveat]()
    line = suspect_line(problem)
    if doubts.unreached:
        _refuse_if_unreachable(theory, doubts.unreached, effort.share(0.5))
    if doubts.unreached or doubts.at_rest:
        statement = doubts.unreached or min(theory.statements, key=least_horizon)
        motion = _decided(problem, statement, True, effort.share(0.5))
        found = motion if motion and motion.counterexample else None
        found = found or (_decided(problem, statement, False, effort.share(0.5)) if doubts.unreached else None)
        if found and found.counterexample:
            witness = replace(found.counterexample.evidence, time=None)
            doubts = doubts_about(theory, witness)
        if doubts.unreached:
            caveats.append(no_run_found(problem))
        elif doubts.at_rest and motion and motion.proof:
            caveats.append(Caveat(line, "the hypotheses hold only for a run that never moves"))
        elif doubts.at_rest:
            caveats.append(Caveat(line, "no run was found that meets the hypotheses and moves"))
    if doubts.may_end and (end := _first_end(problem, _ladder(problem), effort.share(0.7))):
        stated = [place.line for place, _ in culprits(problem, end, effort) if place.line > 0]
        caveats.append(
            Caveat(
                most_suspect(problem, stated),
                as_written(f"the hypotheses allow no run beyond T = {end.horizon - 1}", problem),
            )
        )
    return Vetted(tuple(caveats), witness)


def _ladder(problem: Problem, most: int = _FAR[-1]) -> Iterator[End]:
    first = problem.first_time
    yield End(first + 1, first)
    yield from (End(first + k, first + k) for k in range(1, UNROLLED + 1) if first + k <= most)
    yield from (End(horizon, first) for horizon in sorted({*_FAR, most}) if first + 1 < horizon <= most)


def _first_end(problem: Problem, ladder: Iterator[End], effort: Effort) -> End | None:
    """The least horizon that is shown to be out of reach."""
    found, reached = None, problem.first_time + 1
    with suppress(OutOfTime):
        found = next((end for end in ladder if shown(problem, end, effort) is not None), None)
        while found and found.unrolled < found.horizon and not found.conditions and reached + 1 < found.horizon:
            middle = replace(found, horizon=(reached + found.horizon) // 2)
            found, reached = (
                (middle, reached) if shown(problem, middle, effort) is not None else (found, middle.horizon)
            )
    return found


def _refuse_if_unreachable(theory: Theory, statement: Statement, effort: Effort) -> None:
    problem, first, least = theory.problem, theory.problem.first_time, least_horizon(statement)
    on_horizon = tuple(c for c in statement.conditions if not theory.background.reads.mentions(c, "t"))
    ladder = [*_ladder(problem, least), *([End(least, first, on_horizon)] if on_horizon else [])]
    if (end := _first_end(problem, iter(ladder), effort)) is None:
        return
    claim = problem.claims[theory.statements.index(statement)]
    opening = "no run meets the hypotheses"
    if end.horizon > first + 1 or end.conditions:
        opening = f"no run reaches the times that the {claim.kind} on line {claim.place.line} speaks of"
    raise refusal(problem, end, opening, effort)


def _decided(problem: Problem, statement: Statement, motion: bool, effort: Effort) -> CheckedClaim | None:
    """The verdict on the claim that a run is at rest; or without `motion`, on one that every run breaks."""
    first = problem.first_time
    vectors = [name for name, sequence in problem.sequences.items() if sequence.sort is Sort.VECTOR and sequence.update]
    if motion and not vectors:
        return None
    moved = total([Norm(Binary("-", At(name, Time("t", 1)), At(name, Time("t", 0)))) for name in vectors])
    way: Expr = Aggregate("sum", moved, Time(None, first), Time("T", -1))
    relation = Relation("<=", way, number(0)) if motion else Relation(">=", Binary("*", number(0), way), number(1))
    on_horizon = [given for given in statement.conditions if given.left == Name("T")]
    since = on_horizon[0] if on_horizon else Relation(">=", Name("T"), number(least_horizon(statement)))
    # That each step is at rest is what a proof of the sum goes through.
    claims = [Claim("invariant", (Relation("<=", moved, number(0)),), None, False, Place())] * motion
    claims.append(Claim("rate", (relation,), since, True, Place()))
    with suppress(InputError):
        theory, earlier = theory_of(replace(problem, claims=(*claims, *problem.claims))), list[CheckedClaim]()
        for _ in claims:
            earlier.append(attempt(theory, earlier, effort.share(0.3 if len(earlier) + 1 < len(claims) else 1))[0])
        return earlier[-1]
    return None

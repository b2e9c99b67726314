"""Holds a world against every hypothesis of its file. Whatever is not shown to hold is rejected."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.replay.continuation import check_late_terms, depth_of, offsets
from certify.kernel.replay.exact import ExactWorld, NoData
from certify.kernel.replay.existence import (
    check_mirror,
    check_searches,
    conditions,
    fill_simplices,
    least_points,
    sampled_functions,
)
from certify.kernel.replay.formulas import FormulaFunction
from certify.kernel.replay.laws import check_means
from certify.kernel.replay.membership import check_above_tangent, check_class, holds_everywhere
from certify.kernel.replay.occasions import Due, Occasion
from certify.kernel.replay.run import steps
from certify.language import InputError, Sort, show
from certify.language.relations import shape
from certify.language.syntax import At, Expr, Relation, Time, free_variables
from certify.model.exact.linear import CONSTANT, Named, Vector
from certify.model.exact.scalar import ZERO
from certify.model.guesses.tails import tails
from certify.model.knowledge.constants import class_constants
from certify.model.knowledge.facts import Fact

_CLASSES_CHECKED = 2000  # beyond them the file's own check, for every t, stands in


class Broken(Rejected):
    """A hypothesis is not shown to hold."""


def check_hypotheses(world: ExactWorld) -> None:
    """All that the file states. The functions and sets may then be asked more, and `check_existence` comes last."""
    problem, due = world.problem, list(world.occasion.due())
    norm, evidence = problem.norm, world.evidence
    # A claim in a general norm is broken by an example in either of the two. On a line they are the same.
    suitable = norm in ("general", evidence.norm) or evidence.dimension == 1
    if evidence.norm not in ("euclidean", "l1") or evidence.dimension < 1 or not suitable:
        raise Rejected("the dimension and the norm do not suit the claim")
    for one in (one for one in due if one.kind == "range"):
        require(world, one)
    world.tails = _continuation(world.occasion, evidence)
    on_numbers = {one.relation for one in due if shape(one.relation, problem) == "number"}
    for one in (one for one in due if one.relation in on_numbers):
        require(world, one)
    world.oracles.declare()
    check_means(world)
    last = min(world.occasion.horizon, problem.first_time + _CLASSES_CHECKED)
    for function in filter(world.reads.class_moves, problem.functions.values()):
        for time in steps(problem.first_time, last):
            class_constants(world, function, Time(None, time))
    if world.run.state is None:
        due += [Due("start", given, None) for given in problem.start_memberships]
    # Memberships come first, since entropy is defined only on its set.
    for one in sorted(due, key=lambda one: one.relation.op != "in"):
        if one.relation not in on_numbers:
            require(world, one)


def require(world: ExactWorld, due: Due) -> None:
    run, relation = world.run, due.relation
    if due.since and world.sign(run.slack(due.since, due.time)) < 0:
        return
    if free_variables(relation):
        return  # it waits until the sets are known
    if relation.op == "in":
        # A set that is not there is the domain of a function, which here is finite everywhere.
        if home := world.oracles.sets.get(show(relation.right)):
            for branch in run.branches(lambda run: run.vector(relation.left, due.time)):
                home.add(Named(run.closed(relation.left, due.time), branch.found))
        return
    slacks = [branch.found for branch in run.branches(lambda run: run.slack(relation, due.time))]
    if due.kind != "formula" and not all(world.meets(slack, relation.op) for slack in slacks):
        if due.kind == "condition":
            raise Rejected(f"the claim does not speak of that time, as it needs {show(relation)}")
        raise Broken(f"the data breaks the {due.kind} {show(run.closed(relation, due.time))}")


def _continuation(occasion: Occasion, evidence: Counterexample) -> Mapping[str, Expr]:
    """Formulas by which the arbitrary sequences go on. They are guessed, and each guess gets a world of its own."""
    reads, world = occasion.reads, ExactWorld(occasion, evidence)
    last = {name: world.last_given(name) for name, parameter in reads.problem.parameters.items() if parameter.indexed}
    if not last:
        return {}
    for name in last:
        world.run.term(At(name, Time(None, max(last[name], reads.sequences_begin))))
        if sum(label.startswith(f"{name}[") for label in evidence.numbers) != last[name] - reads.sequences_begin + 1:
            raise Rejected(f"the terms of {name} are not given one after another, from its first")
    _check_terms(world, min(last.values()))
    for guess in tails(reads, last):
        world = ExactWorld(occasion, evidence)
        world.tails = guess
        # From here on the general argument holds: every term in it is past the given ones, and every condition is due.
        since = max([*last.values(), *map(reads.first_time_of, reads.sequence_ranges)]) + depth_of(reads) + 1
        since += max([0, *(max(offsets(reads, given)) for given in reads.sequence_ranges)])
        with suppress(Rejected, InputError, RecursionError):
            _check_terms(world, since - 1, whole=True)
            check_late_terms(reads, guess, since, world.domain, world.run.evaluate)
            return guess
    raise Rejected("the terms of the arbitrary sequences are not shown to go on for ever within their conditions")


def _check_terms(world: ExactWorld, latest: int, whole: bool = False) -> None:
    """The conditions on the terms up to index `latest`; and if `whole`, those that mention `T` up to `T`."""
    reads, horizon = world.reads, world.occasion.horizon
    for given in reads.sequence_ranges:
        last = latest - max(offsets(reads, given))
        if reads.mentions(given, "T"):
            last = horizon if whole else min(last, horizon)
        for time in steps(reads.first_time_of(given), last):
            with suppress(*() if whole else (NoData,)):
                require(world, Due("range", given, time))
    for name in world.tails:
        world.run.term(At(name, Time(None, latest)))


def _check_the_start(world: ExactWorld) -> None:
    """In a state, the first values still exist and lie in their sets, even where the state has taken their names."""
    run, state = world.run, world.run.state
    for given in world.problem.start_memberships if state else ():
        assert state is not None
        home, terms = world.oracles.sets[show(given.right)], world.reads.origins([given.left])
        iterates = [term for term in terms if world.reads.is_iterate(term.name)]
        if given.left in run.terms and given.left not in {*state.free, *state.tied}:
            home.add(Named(given.left, run.terms[given.left]))
        origin = replace(run, state=None, terms={})
        for term in iterates:
            sequence = world.problem.sequences[term.name]
            if sequence.starts.get(term.time.offset) is None and (
                term not in run.terms or term in {*state.free, *state.tied}
            ):
                # No one has seen this first value, so it may be any that does the job.
                anywhere = home.members[0].value if home.members else Vector()
                origin.terms[term] = anywhere if sequence.sort is Sort.VECTOR else ZERO
        home.add(Named(given.left, origin.vector(given.left)))


def check_existence(world: ExactWorld, doubtful: Callable[[list[Fact]], Iterable[Fact]] = iter) -> None:
    """That there are functions and sets of the declared classes which give all the answers so far.

    `doubtful` may leave out facts that it has shown to hold.
    """
    oracles, dimension = world.oracles, world.evidence.dimension
    _check_the_start(world)
    fill_simplices(oracles, dimension)
    check_searches(oracles)
    # These come first, since they may ask the functions at further points.
    for due in (due for due in world.occasion.due() if free_variables(due.relation)):
        relation = world.run.closed(due.relation, due.time)
        assert isinstance(relation, Relation)
        sizes = [len(home.members) for home in oracles.sets.values()]
        if not holds_everywhere(world, relation) or sizes != [len(home.members) for home in oracles.sets.values()]:
            raise Rejected(f"the formulas break the assumption {show(relation)} at some point")
    for fact in doubtful(list(conditions(oracles))):
        if not world.meets(fact.form[CONSTANT], "=" if fact.equality else ">="):
            raise Rejected(f"the data breaks {fact.key}")
    for function in sampled_functions(oracles):
        if function.mirror:
            check_mirror(function, dimension)
    checked = set()
    for function in [f for f in oracles.functions.values() if f.declared.name != oracles.blocks.name]:
        key = (
            repr(world.given_formula(function.expr, function.constants)),
            function.declared.name,
            *(c.value for c in function.constants.values()),
        )
        if isinstance(function, FormulaFunction) and key not in checked:
            checked.add(key)
            check_class(world, function)
    for function, point in least_points(oracles):
        if isinstance(function, FormulaFunction) and "convex" not in function.properties:
            check_above_tangent(world, function, point)
    world.is_sealed = True

"""A file as mathematics: refuses one whose method or claims are not defined on their whole range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certify.frozen import frozen
from certify.language import read_problem, require_checkable, show
from certify.language.problem import Problem, Sort, Source
from certify.language.reads import Reads
from certify.language.relations import OPPOSITE, has_bare_norm, shape
from certify.language.syntax import At, Expr, Relation, Time, free_variables, number, with_points
from certify.model.exact.cases import NeedsCases
from certify.model.exact.domain import EmptyDomain
from certify.model.exact.elementary import Undefined
from certify.model.exact.scalar import TooLarge
from certify.model.unrolling.background import assumptions_of, study
from certify.model.unrolling.claims import Statement, read_claim
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.premises import Premises
from certify.model.unrolling.scope import ANY_TIME, Background, Hypothesis, Scope

_MOST_CASES = 8
_UNROLLINGS = (0, 1, 2, 4, 8)
_FAR, _WINDOW = 10**12, 4  # a late time, and how many terms in a row are looked at, to see that a range is not empty


@frozen
class Theory:
    """`statements` are the problem's claims, in order."""

    background: Background
    assumptions: tuple[Hypothesis, ...]
    statements: tuple[Statement, ...]

    @property
    def problem(self) -> Problem:
        return self.background.problem

    def hypotheses(self, statement: Statement, earlier: Sequence[Statement]) -> tuple[Hypothesis, ...]:
        """What a statement may lean on, of the statements above it. A step may not lean on other steps."""
        kinds = ("invariant",) if statement.kind == "step" else ("invariant", "step")
        found = (h for other in earlier if other.kind in kinds for h in other.as_hypotheses())
        reads = self.background.reads
        return self.assumptions + tuple(
            h for h in found if statement.kind != "step" or not reads.is_about_all_runs(h.relation)
        )


def load(source: Source) -> Theory:
    problem = read_problem(source)
    require_checkable(problem)
    return theory_of(problem)


def theory_of(problem: Problem) -> Theory:
    background = study(problem)
    theory = Theory(background, assumptions_of(problem), tuple(read_claim(background, c) for c in problem.claims))
    on_numbers = tuple(
        hypothesis
        for statement in theory.statements
        if statement.kind == "invariant"
        for hypothesis in statement.as_hypotheses()
        if shape(hypothesis.relation, problem) == "number"
    )
    _check_method(theory, on_numbers)
    for claim, statement in zip(problem.claims, theory.statements, strict=True):
        try:
            _check_defined(statement, theory.assumptions, on_numbers)
        except EmptyDomain as error:
            clashing = [given for given in (*problem.ranges, *problem.assumptions) if given.place == error.place]
            if claim.since and clashing:
                message = f"no run reaches the times that the {claim.kind} on line {claim.place.line} speaks of"
                message += f": `{show(clashing[-1])}` cannot hold where {show(claim.since)}"
                raise EmptyDomain(message, error.place, "loosen one of the two") from error
            if not statement.conditions:
                raise
            raise EmptyDomain("no time meets the condition of this claim", claim.place) from error
    return theory


def _check_method(theory: Theory, on_numbers: tuple[Hypothesis, ...]) -> None:
    background, problem, first = theory.background, theory.problem, theory.problem.first_time
    starts: list[Expr] = [At(n, Time(None, index)) for n, s in problem.sequences.items() for index in s.starts]
    frame = Frame(background, Scope(low=first + 1), starts)
    Premises(frame, theory.assumptions, starts).apply()
    for term in starts:
        frame.evaluator.evaluate(term)
    for relations, kind, start in _all_that_runs(problem):
        _check_defined(Statement(background, kind, relations, "t", start, stated=True), theory.assumptions, on_numbers)
    for low in (first, _FAR):
        _check_ranges_last(background, low)


def _check_ranges_last(background: Background, low: int) -> None:
    """Refuses conditions that are seen to leave no sequence after a while, as `0 < eta[t] <= 5 - t` does."""
    reads = background.reads
    moving = [given for given in background.problem.ranges if reads.mentions(given, "t")]
    moving = [given for given in moving if not reads.mentions(given, "T")]
    try:
        frame = Frame(background, Scope(ANY_TIME, low=low, steps_after=None))
        for given in moving:
            for step in range(_WINDOW):
                relation = frame.closed(given, ANY_TIME.shifted(step))
                (frame.numbers.require if given in reads.timed_ranges else frame.numbers.slack)(relation)
    except (Undefined, TooLarge):
        return


def _all_that_runs(problem: Problem) -> Iterator[tuple[tuple[Relation, ...], str, int]]:
    """Statements that are never checked for truth: evaluating them evaluates every update and assumption."""
    for name, sequence in problem.sequences.items():
        if sequence.update is not None:
            start = (
                max(sequence.starts, default=problem.first_time) if sequence.sort is Sort.NUMBER else problem.first_time
            )
            term = sequence.update if name in problem.tables else At(name, ANY_TIME.shifted(1))
            yield (Relation("=", term, number(0)),), "step", start
        if sequence.flow is not None:
            yield (Relation("=", sequence.flow, number(0)),), "step", problem.first_time
    for name, draw in problem.draws.items():
        if draw.kind in ("mean", "coin") and draw.argument:
            yield (Relation("=", At(name, ANY_TIME), draw.argument),), "step", problem.first_time
    for name, parameter in problem.parameters.items():
        if parameter.indexed:
            yield (Relation("<=", At(name, ANY_TIME), At(name, ANY_TIME.shifted(1))),), "step", problem.first_time
    # A `for all` is evaluated at the origin, which shows its numbers to be defined.
    at_origin = (
        with_points(given, dict.fromkeys(free_variables(given), number(0))) for given in Reads(problem).assumptions
    )
    if assumptions := tuple(given for given in at_origin if isinstance(given, Relation)):
        yield assumptions, "invariant", problem.first_time


def _check_defined(statement: Statement, known: tuple[Hypothesis, ...], on_numbers: tuple[Hypothesis, ...]) -> None:
    """Raises unless all that the statement evaluates is defined, at its first times and at a general later one.

    A claimed invariant on numbers may be taken on trust for the general time. That only spares the file a refusal:
    a proof evaluates everything again, with nothing but what has been proved.
    """

    least = int(statement.clock == "T" and statement.start <= statement.problem.first_time)
    failure: Undefined | None = None
    for unrolled in [0] if statement.problem.is_flow else [count for count in _UNROLLINGS if count >= least]:
        tasks = statement.tasks(known, unrolled, induction=False)
        general = tasks[-len(statement.parts) :]
        for task in tasks[: -len(general)]:
            try:
                _evaluate([task], may_be_empty=True)
            except Undefined as error:
                # The general form of the message has the user's own `t` in it.
                error = failure if failure and failure.place == error.place else error
                error.message += f" (at {statement.clock} = {task.scope.present.offset})"
                raise error from None
        for extra in ((), on_numbers) if on_numbers else ((),):
            try:
                _evaluate([replace(task, hypotheses=task.hypotheses + extra) for task in general], bool(extra))
            except Undefined as error:
                failure = failure or error
            else:
                return
    assert failure is not None
    raise failure


def _evaluate(tasks: Sequence[Task], may_be_empty: bool = False) -> None:
    seen = set()
    for task in tasks:
        key = (task.scope, task.relation.left, task.relation.right)
        if key not in seen:
            seen.add(key)
            # Inside an expectation a term with a random weight is not looked at, so each outcome is.
            task = replace(task, by_outcome=not has_bare_norm(task.relation))
            if not _has_a_case(task) and not may_be_empty:
                Obligation(task)  # which raises why it has none
                raise EmptyDomain


def _has_a_case(task: Task, depth: int = 0) -> bool:
    """Evaluates the task, case by case where it must. False if its range is empty."""
    try:
        Obligation(task)
    except EmptyDomain:
        return False
    except NeedsCases as need:
        if depth == _MOST_CASES:
            raise
        sides = (need.condition, replace(need.condition, op=OPPOSITE[need.condition.op]))
        return any([_has_a_case(task.narrowed(side), depth + 1) for side in sides])  # noqa: C419 (each must be defined)
    return True

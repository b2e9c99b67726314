"""Cuts a claim into the tasks that together cover every time and every horizon."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from certify.frozen import frozen
from certify.language.errors import InputError
from certify.language.problem import Claim, Problem
from certify.language.relations import conjuncts, has_bare_norm, parts_of, shape
from certify.language.syntax import Aggregate, Derivative, Name, Relation, Time
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.obligation import Task
from certify.model.unrolling.scope import ANY_HORIZON, ANY_TIME, Background, Hypothesis, Scope

MAX_UNROLLED = 40


@frozen
class Statement:
    """A claim, read: it holds for every value of `clock` (`t`, `T` or None) from `start` on, where `conditions` do."""

    background: Background
    kind: str
    relations: tuple[Relation, ...]
    clock: str | None
    start: int
    conditions: tuple[Relation, ...] = ()
    stated: bool = False  # whether the file states it

    @property
    def problem(self) -> Problem:
        return self.background.problem

    @property
    def steps_after(self) -> int:
        """A step is claimed up to `T - 1`, and all else up to `T`."""
        return int(self.kind == "step" and not self.problem.is_flow)

    @property
    def parts(self) -> list[Relation]:
        return parts_of(self.relations, self.problem)

    @property
    def termwise(self) -> Statement:
        """What is proved in its place. A bound on the `max` of values up to `T` is one on each of them."""
        relation, first = self.relations[0], self.problem.first_time
        small, large = (relation.right, relation.left) if relation.op == ">=" else (relation.left, relation.right)
        if not (isinstance(small, Aggregate) and small.kind == "max" and relation.op != "=" and self.start > first):
            return self
        if small.high.anchor != "T" or small.high.offset > 0 or small.low.offset < first:
            return self
        each = (Relation("<=", small.body, large),)
        return replace(self, relations=each, clock="t", start=small.low.offset, stated=False)

    def as_hypotheses(self, kind: str | None = None, until: Time | None = None) -> tuple[Hypothesis, ...]:
        """What later proofs may use, once this is proved. A statement about the horizon alone gives nothing."""
        if self.clock != "t":
            return ()
        return tuple(
            Hypothesis(kind or self.kind, relation, self.start, self.steps_after, self.conditions, until)
            for whole in self.relations
            for relation in conjuncts(whole, self.problem)
        )

    def scope(self, time: Time | None, from_start: bool = False, back: int = 0) -> Scope:
        """Where the statement is looked at when its clock reads `time`. A general time counts from `self.start`.

        The state is unknown `back` steps before the earliest iterate that the statement needs, and never before the
        first time.
        """
        low = self.start if time is None or time.anchor else time.offset
        if time is None:
            return Scope(low=self.problem.first_time + (not self.problem.is_flow), conditions=self.conditions)
        back = min(back + self._lookback(), low - self.problem.first_time)
        state = None if from_start else time.shifted(-back)
        if self.clock == "T":
            return Scope(None, time, low, 0, state, self.conditions)
        return Scope(time, ANY_HORIZON, low, self.steps_after, state, self.conditions, self.kind == "step")

    def _lookback(self) -> int:
        reads = self.background.reads
        read = [term for term in reads.iterates(*self.relations) if term.time.anchor == self.clock]
        return max([0, *(-term.time.offset - reads.memory[term.name] for term in read)])

    def tasks(self, known: tuple[Hypothesis, ...], unrolled: int, induction: bool, back: int = 0) -> list[Task]:
        """The first `unrolled` times one by one, and then all later times at once; each for every part in turn.

        A step is always taken from an unknown state. Anything else is, at a numbered time, about the run from the
        start. With `induction`, the general task goes from the statement at `t` to the statement at `t + 1`.
        """
        if self.problem.is_flow:
            return self._in_real_time(known, unrolled, induction, back)
        return [
            Task(self.background, scope, part, at, hypotheses, self.stated)
            for scope, at, hypotheses in self._cases(known, unrolled, induction, back)
            for part in self.parts
        ]

    def _in_real_time(self, known: tuple[Hypothesis, ...], unrolled: int, integrated: bool, back: int) -> list[Task]:
        """All times at once; or by integration: what holds at the start, with a slack that never falls, holds on."""
        plain = all(shape(part, self.problem) in ("number", "value") and not has_bare_norm(part) for part in self.parts)
        may_integrate = self.clock == "t" and self.kind != "step" and plain and not self._starts_late()
        if back or unrolled != integrated or (integrated and not may_integrate):
            raise InputError("a claim about a flow is proved for all times at once, or by integration")
        now = {"t": ANY_TIME, "T": ANY_HORIZON, None: None}[self.clock]
        cases = [(self.scope(now), ANY_TIME if self.clock == "t" else None, part) for part in self.parts]
        if integrated:
            start = Time(None, self.start)
            slopes = [
                (scope, at, replace(part, left=Derivative(part.left), right=Derivative(part.right)))
                for scope, at, part in cases
            ]
            cases = [*((self.scope(start, from_start=True), start, part) for part in self.parts), *slopes]
        return [
            Task(self.background, scope, part, at, known, self.stated and not integrated) for scope, at, part in cases
        ]

    def _cases(
        self, known: tuple[Hypothesis, ...], unrolled: int, induction: bool, back: int
    ) -> Iterator[tuple[Scope, Time | None, tuple[Hypothesis, ...]]]:
        if not 0 <= unrolled <= MAX_UNROLLED or not 0 <= back <= 2 or (back and self.kind == "step"):
            raise InputError("the proof unrolls more steps than it may")
        if induction and (self.clock != "t" or self.kind == "step" or not unrolled or self._starts_late()):
            raise InputError("this claim cannot be proved by induction in this way")
        if self.clock is None:
            yield self.scope(None), None, known
            return
        for index in range(self.start, self.start + unrolled):
            time = Time(None, index)
            yield self.scope(time, from_start=self.kind != "step"), time, known
        later = replace(self, start=self.start + unrolled - induction)
        if self.clock == "T":
            if later.start <= self.problem.first_time:
                raise InputError("a run of no steps must be a case of its own")
            yield later.scope(ANY_HORIZON, back=back), None, known
        elif induction:
            so_far = self.as_hypotheses("induction hypothesis", until=ANY_TIME)
            yield replace(later.scope(ANY_TIME, back=back), steps_after=1), ANY_TIME.shifted(1), known + so_far
        else:
            yield later.scope(ANY_TIME, back=back), ANY_TIME, known

    def _starts_late(self) -> bool:
        """Whether the first time is one that no numbered base case is sure to meet."""
        return any(self.background.reads.mentions(condition, "t") for condition in self.conditions)


def read_claim(background: Background, claim: Claim) -> Statement:
    reads, first = background.reads, background.problem.first_time
    clock = reads.clock_of(claim)
    start, conditions = first + (clock == "T" and not background.problem.is_flow), (claim.since,) if claim.since else ()
    if claim.since and claim.since.left == Name(clock or ""):
        start = first
        if not reads.of(claim.since.right):
            frame = Frame(background, Scope(low=first + 1))
            frame.oracles.declare()
            bound = frame.evaluator.number(claim.since.right)
            value = frame.domain.reduce(bound).rational()
            if background.problem.is_flow:
                if value is not None and value.denominator == 1:
                    start, conditions = max(first, int(value)), ()
            elif value is not None:
                start, conditions = max(first, math.ceil(value)), ()
            else:
                while start < first + MAX_UNROLLED and frame.domain.positive(bound - start):
                    start += 1
    return Statement(background, claim.kind, claim.relations, clock, start, conditions, stated=True)

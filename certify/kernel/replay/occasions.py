"""One occasion on which a claim is made, and which hypotheses are due on it. Nothing here evaluates anything."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field
from functools import cached_property
from typing import NamedTuple

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.kernel.replay.run import State, steps
from certify.language.problem import Claim
from certify.language.reads import Reads
from certify.language.syntax import At, Expr, Name, Relation, Time, at_time


class Due(NamedTuple):
    """A hypothesis that must hold at `t = time`, provided that `since` does."""

    kind: str
    relation: Relation
    time: int | None
    since: Relation | None = None


@frozen
class Granted:
    """What is true of every run, or may be, and so is asked of a state.

    `ties` gives the index from which an iterate equals its update in the iterates of its own time. Each of
    `memberships` is an iterate, its offset from the state, and a set.
    """

    invariants: tuple[Claim, ...] = ()
    ties: Mapping[str, int] = field(default_factory=dict)
    memberships: tuple[tuple[str, int, str], ...] = ()
    closed_forms: Mapping[str, tuple[int, Expr]] = field(default_factory=dict)


@frozen
class Occasion:
    """A run of this `horizon`, or unless `from_start` a state, on which `claim` is looked at with `t = time`."""

    reads: Reads
    horizon: int
    granted: Granted = Granted()
    claim: Claim | None = None
    time: int | None = None
    from_start: bool = True

    def check_times(self) -> None:
        """Raises `Rejected` unless the claim speaks of this occasion. Its `for` is one of the hypotheses."""
        claim, first = self.claim, self.reads.problem.first_time
        assert claim is not None
        clock = self.reads.clock_of(claim)
        if (self.time is None) == (clock == "t"):
            raise Rejected("the counterexample names no instance of the claim")
        if not self.from_start and claim.kind != "step":
            raise Rejected("only a step can be refuted by a state")
        may_be_empty = clock == "T" and claim.since is not None and claim.since.left == Name("T")
        may_be_empty &= not self.reads.problem.is_flow
        if self.horizon < first + (not may_be_empty) or (self.time is not None and self.time < first):
            raise Rejected("the claim does not speak of that time")
        if self.time is not None and self.time + (claim.kind == "step") > self.horizon:
            raise Rejected("the run ends before the time that the claim speaks of")

    def check_length(self, part: Relation) -> None:
        read = self.reads.iterates(part if self.time is None else at_time(part, Time(None, self.time)))
        late = [term for term in read if term.time.anchor is None and term.time.offset > self.horizon]
        if late and self.claim and self.reads.clock_of(self.claim) != "T":
            raise Rejected("the run ends before the iterates that the claim speaks of")

    @property
    def _claimed(self) -> tuple[Relation, ...]:
        return self.claim.relations if self.claim else ()

    @cached_property
    def state(self) -> State | None:
        """It is taken early enough to hold every iterate that the step reads, and not before the first time."""
        reads, ties = self.reads, self.granted.ties
        if self.from_start or self.time is None:
            return None
        moving = [term for term in reads.iterates(*self._claimed) if term.time.anchor == "t"]
        back = max([0, *(-term.time.offset - reads.memory[term.name] for term in moving)])
        time = max(self.time - back, reads.problem.first_time)
        held = {At(name, Time(None, time - k)) for name, depth in reads.memory.items() for k in range(depth + 1)}
        held -= self.anchored
        tied = {term for term in held if term.name in ties and term.time.offset >= ties[term.name]}
        return State(time, held - tied, tied)

    @cached_property
    def _numbered_times(self) -> range:
        last = self.reads.last_numbered([*self._claimed, *self.reads.updates.values()])
        return steps(self.reads.problem.first_time, min(last, self.horizon))

    @cached_property
    def anchored(self) -> frozenset[At]:
        """The terms that do not move with `t`: those named by number, and those of the hypotheses at such a time."""
        reads, stated = self.reads, [relation for _, relation, _ in self._hypotheses()]
        at_numbers = [at_time(relation, Time(None, time)) for relation in stated for time in self._numbered_times]
        return frozenset(reads.origins([*self._claimed, *reads.updates.values(), *stated, *at_numbers]))

    @cached_property
    def _holds_the_past(self) -> bool:
        """A growing series reads all earlier iterates, so they are part of the state. They follow from the start."""
        read = (*self._claimed, *self.reads.updates.values(), *(given for _, given, _ in self._hypotheses()))
        return any(map(self.reads.looks_back, read))

    def _hypotheses(self) -> Iterator[tuple[str, Relation, Relation | None]]:
        yield from (("assumption", relation, None) for relation in self.reads.assumptions)
        for invariant in () if self.from_start else self.granted.invariants:
            yield from (("invariant", relation, invariant.since) for relation in invariant.relations)

    def due(self) -> Iterator[Due]:
        """All but the conditions on arbitrary sequences, the `start` lines and the declarations."""
        reads, state = self.reads, self.state
        yield from (Due("range", relation, None) for relation in reads.fixed_ranges)
        if self.claim and self.claim.since:
            yield Due("condition", self.claim.since, self.time)
        for name, offset, home in self.granted.memberships if state else ():
            assert state is not None
            yield Due("membership", Relation("in", At(name, Time("t", offset)), Name(home)), state.time)
        yield from self._formulas()
        for kind, relation, since in self._hypotheses():
            timed = kind == "invariant" or reads.mentions(relation, "t")
            yield from (Due(kind, relation, time, since) for time in (self._times(kind, relation) if timed else [None]))

    def _formulas(self) -> Iterator[Due]:
        """Where a value serves as a number, claims speak only of runs on which all the file's formulas are defined."""
        reads, problem = self.reads, self.reads.problem
        if not reads.measures:
            return
        times = self._times("formula", Relation("=", Name("t"), Name("t")))
        for name, given in (*problem.definitions.items(), *((n, s) for n, s in problem.sequences.items() if s.update)):
            is_indexed = getattr(given, "indexed", True)
            term = At(name, Time("t", 0)) if is_indexed else Name(name)
            yield from (Due("formula", Relation("=", term, term), time) for time in (times if is_indexed else [None]))
        for claim in (claim for claim in problem.claims if claim.kind in ("step", "invariant")):
            for time in (time for time in times if time + (claim.kind == "step") <= self.horizon):
                sides = [(r.left, r.left) if r.op == "in" else (r.left, r.right) for r in claim.relations]
                yield from (Due("formula", Relation("<=", *pair), time, claim.since) for pair in sides)

    def _times(self, kind: str, relation: Relation) -> list[int] | range:
        reads, state, first = self.reads, self.state, self.reads.problem.first_time
        moving = [term for term in reads.iterates(relation) if term.time.anchor == "t"]
        if reads.problem.is_flow:
            if self.claim and kind != "formula" and (state is None or (kind == "assumption" and not moving)):
                raise Rejected("a hypothesis cannot be checked at every real time")
            return sorted({*self._numbered_times, first if self.time is None else self.time})
        if state is None or (kind == "assumption" and not moving):
            return steps(first, self.horizon)
        assert self.time is not None
        offsets = [term.time.offset for part in self._claimed for term in reads.of(part) if term.time.anchor == "t"]
        end = self.time + max([1, *offsets])

        def is_due(time: int) -> bool:
            inside = (state.time - reads.memory[term.name] <= time + term.time.offset <= end for term in moving)
            return state.time <= time <= end or all(inside)

        spread = 2 + max([0, *reads.memory.values(), *(abs(term.time.offset) for term in moving)])
        near = filter(is_due, range(max(first, state.time - spread), min(self.horizon, end + spread) + 1))
        return sorted({*self._numbered_times, *near, *(steps(first, state.time) if self._holds_the_past else ())})

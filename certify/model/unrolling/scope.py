"""What a frame is a picture of, and what it may take for granted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

from certify.frozen import frozen
from certify.language.problem import Problem
from certify.language.reads import Reads
from certify.language.syntax import BACKWARDS, Expr, Relation, Time

ANY_TIME = Time("t", 0)
ANY_HORIZON = Time("T", 0)


@frozen
class Scope:
    """A stretch of a run.

    `now` is what `t` stands for and `horizon` what `T` stands for; each is a whole number or left general. A general
    `now` is at least `low`. With no `now`, a general horizon is at least `low`. The run goes on for at least
    `steps_after` steps after `now`, if that is given. The iterates at `state` are unknown, and later ones follow from
    them; with no `state` they all follow from the start. `conditions` narrow the range of the numbers.
    """

    now: Time | None = None
    horizon: Time = ANY_HORIZON
    low: int = 0
    steps_after: int | None = 0
    state: Time | None = None
    conditions: tuple[Relation, ...] = ()
    any_state: bool = False  # whether the state is any admissible one, and need not lie on a run

    @property
    def present(self) -> Time:
        return self.now or self.horizon

    def earliest(self, time: Time) -> int | None:
        """The least value of an index, where the scope says."""
        if time.anchor is None:
            return time.offset
        if time.anchor == BACKWARDS:
            return None if self.steps_after is None or not self.now else self.steps_after + time.offset
        return self.low + time.offset if time.anchor == self.present.anchor else None


@frozen
class Hypothesis:
    """A relation that holds on every run: with `t`, from `start` to `T - steps_after`, and no later than `until`."""

    kind: str
    relation: Relation
    start: int
    steps_after: int = 0
    conditions: tuple[Relation, ...] = ()
    until: Time | None = None


@frozen
class Membership:
    """`name[t + offset]` lies in the set `home`."""

    name: str
    offset: int
    home: str


@frozen
class NumberFact:
    """`name[t] op bound` for every `t >= start`."""

    name: str
    op: str
    bound: Expr
    start: int


@frozen
class Background:
    """A problem, with what has been proved of it unasked. `ties` gives the time from which each one holds."""

    problem: Problem
    reads: Reads
    number_facts: tuple[NumberFact, ...] = ()
    ties: Mapping[str, int] = field(default_factory=dict)
    memberships: tuple[Membership, ...] = ()
    doubtful: tuple[Membership, ...] = ()  # given by the start, and neither proved nor seen to be lost

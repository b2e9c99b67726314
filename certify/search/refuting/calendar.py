"""The numbered times and horizons at which a claim can be looked at."""

from __future__ import annotations

import math

from certify.frozen import frozen
from certify.language.parts import written
from certify.language.problem import Problem, Sort
from certify.language.syntax import At, Call, Expr, walk
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.sequences import MAX_STEPS

_EARLY = (0, 1, 2, 3, 4, 5, 6, 8)
_LATE_STATES = (10, 100, 20, 1000, 50, 10**4, 10**5, 10**6, 10**7, 10**9, 10**12)
_LATE_RUNS = (12, 16, 25, 36, 64, 100, 144, 256)
_LATE_NUMBERS = (12, 20, 40, 100, 300, 1000, 2000, 10**4, 10**6, 10**9)
_HORIZONS = (4, 100, 10**4, 10**8)


@frozen
class Timing:
    """`clock` is the claim's `t`, or its `T` if it has no `t`."""

    clock: int
    horizon: int
    from_start: bool


def _takes_roots(expr: Expr, problem: Problem) -> bool:
    """Whether a root of a sequence is taken, so that each term is nested one deeper than the last."""
    for node in walk(expr):
        if isinstance(node, Call) and any(isinstance(inner, At) for inner in walk(node)):
            return True
        definition = problem.definitions.get(node.name) if isinstance(node, At) else None
        if definition and _takes_roots(definition.body, problem):
            return True
    return False


class Calendar:
    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        reads, stated = statement.background.reads, (*statement.relations, *statement.conditions)
        self.moves = bool(reads.iterates(*stated))
        self._horizon_matters = any(reads.mentions(expr, "T") for expr in (*written(statement.problem), *stated))
        self._recurrences = [
            _takes_roots(sequence.update, statement.problem)
            for sequence in statement.problem.sequences.values()
            if sequence.update and sequence.sort is Sort.NUMBER
        ]
        read = [term.time for term in reads.iterates(*stated)]
        self._steps_after = max([statement.steps_after, *(time.offset for time in read if time.anchor == "t")])
        self._shortest = max([statement.problem.first_time + 1, *(time.offset for time in read if not time.anchor)])

    def at(self, clock: int, from_start: bool, horizon: int = 0) -> Timing:
        """With the shortest run that reaches as far as `horizon`."""
        if self._statement.clock == "T":
            return Timing(clock, clock, True)
        needed = max(self._shortest, clock + self._steps_after) if self._statement.clock else self._shortest
        return Timing(clock, max(needed, horizon if self._horizon_matters else needed), from_start)

    def cost(self, timing: Timing) -> float:
        """The work of unrolling the method. The numbers are always followed from the start, even for a state."""
        problem = self._statement.problem
        steps = (timing.horizon if problem.assumptions else timing.clock) - problem.first_time
        on_numbers = sum(steps**2 if nested else min(steps, MAX_STEPS) / 20 for nested in self._recurrences)
        if timing.from_start and (self.moves or problem.assumptions):
            return 1 + on_numbers + len(problem.sequences) * (steps / 2 + steps**2 / 30)
        return 2 + on_numbers

    def timings(self, from_start: bool) -> list[Timing]:
        """The simplest first."""
        found = []
        for position, clock in enumerate(self._clocks(from_start)):
            shortest = self.at(clock, from_start)
            if shortest.horizon > 1:
                # Steps that depend on the horizon mostly do so through its root, so a square comes first.
                found.append((position, self.at(clock, from_start, (math.isqrt(shortest.horizon - 1) + 1) ** 2)))
            found.append((position, shortest))
            found += [(position + 2 * k + 2, self.at(clock, from_start, far)) for k, far in enumerate(_HORIZONS)]
        return list(dict.fromkeys(timing for _, timing in sorted(found, key=lambda entry: entry[0])))

    def _clocks(self, from_start: bool) -> list[int]:
        start = self._statement.start
        if self._statement.clock is None:
            return [start]
        late = _LATE_STATES if not from_start else _LATE_RUNS if self.moves else _LATE_NUMBERS
        early = [start + step for step in _EARLY]
        return early + [clock if clock > early[-1] else start + clock for clock in late]

"""Which terms of which sequences an expression reads, through its abbreviations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

from certify.language.objectives import arguments_of
from certify.language.parts import hypotheses_and_method, names_that_hold, written
from certify.language.problem import Claim, Function, Problem, Sort
from certify.language.relations import parts_of, uses_values_as_numbers
from certify.language.series import grows
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    At,
    Call,
    Cycle,
    Derivative,
    Expectation,
    Expr,
    Name,
    Num,
    Relation,
    Time,
    children,
    free_variables,
)


class Reads:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[Expr, frozenset[At]] = {}

    def of(self, expr: Expr) -> frozenset[At]:
        """The terms read. A bare `t` or `T` counts as a term of that name, and an aggregate reads its two ends."""
        if (found := self._known.get(expr)) is None:
            found = self._known[expr] = self._read(expr)
        return found

    def _read(self, expr: Expr) -> frozenset[At]:
        match expr:
            case Name("t" | "T" as anchor):
                return frozenset({At(anchor, Time(anchor, 0))})
            case Name(name) if name in self.problem.definitions:
                return self._definition(name)
            case At(name, Time(anchor, _) as time) if anchor == BACKWARDS:
                own = shifted(self._definition(name), time) if name in self.problem.definitions else {expr}
                return frozenset({At("t", Time("t", 0)), At("T", Time("T", 0)), *own})
            case Derivative(operand, time):
                flows = [self.of(sequence.flow) for sequence in self.problem.sequences.values() if sequence.flow]
                return shifted(self.of(operand).union(*flows), time) | {At("t", time)}
            case At(name, time) if name in self.problem.definitions:
                return shifted(self._definition(name), time) | {At("t", time)}
            case At(name, time) if name in self.problem.draws and (law := self.problem.draws[name].argument):
                return shifted(self.of(law), time) | {expr}
            case At():
                return frozenset({expr})
        inside = frozenset[At]().union(*map(self.of, children(expr)))
        if isinstance(expr, Cycle | Expectation) and expr.time:
            return inside | {At("t", expr.time)}
        if isinstance(expr, Aggregate):
            inside |= {At("t", Time("t", 0))}
            return shifted(inside, expr.low) | shifted(inside, expr.high)
        return inside

    def _definition(self, name: str) -> frozenset[At]:
        return self.of(self.problem.definitions[name].body)

    def mentions(self, expr: Expr, anchor: str) -> bool:
        return any(term.time.anchor == anchor for term in self.of(expr))

    def iterates(self, *exprs: Expr) -> list[At]:
        """The terms of sequences of vectors or values."""
        return [term for expr in exprs for term in self.of(expr) if self.is_iterate(term.name)]

    def numbers(self, *exprs: Expr) -> list[At]:
        """The terms of sequences of numbers, arbitrary or recursive."""
        terms = [term for expr in exprs for term in self.of(expr) if not self.is_iterate(term.name)]
        return [term for term in terms if term.name in self.problem.sequences or term.name in self.problem.parameters]

    def drawn(self, *exprs: Expr) -> list[At]:
        """The terms of draws and of tables."""
        random = {*self.problem.draws, *self.problem.tables}
        return (
            sorted({term for expr in exprs for term in self.of(expr) if term.name in random}, key=repr)
            if random
            else []
        )

    def is_about_all_runs(self, expr: Expr) -> bool:
        """Whether it has an expectation over all draws, of which no single state can say anything."""
        if isinstance(expr, Name | At) and expr.name in self.problem.definitions:
            return bool(self.problem.draws) and self.is_about_all_runs(self.problem.definitions[expr.name].body)
        is_total = isinstance(expr, Expectation) and not (
            expr.time and expr.time.anchor == "t" and expr.time.offset >= 0
        )
        return is_total or any(map(self.is_about_all_runs, children(expr)))

    def looks_back(self, expr: Expr) -> bool:
        """Whether it has a growing series of iterates, and so reads all the past."""
        if isinstance(expr, Name | At) and expr.name in self.problem.definitions:
            return expr.name in self._looking_back
        return bool(grows(expr) and self.iterates(expr)) or any(map(self.looks_back, children(expr)))

    @cached_property
    def _looking_back(self) -> set[str]:
        bodies = {name: [given.body] for name, given in self.problem.definitions.items()}
        return names_that_hold(lambda node: bool(grows(node) and self.iterates(node)), bodies)

    def is_iterate(self, name: str) -> bool:
        return name in self.problem.sequences and self.problem.sequences[name].sort is not Sort.NUMBER

    def clock_of(self, claim: Claim) -> str | None:
        """What the claim is made for every value of: `t`, `T` or neither."""
        if claim.kind != "lemma":
            return "T" if claim.kind == "rate" else "t"
        stated = (*claim.relations, *([claim.since] if claim.since else []))
        return next((anchor for anchor in "tT" if any(self.mentions(relation, anchor) for relation in stated)), None)

    def origins(self, exprs: Iterable[Expr]) -> set[At]:
        """The terms with a whole number for their index that are read, and all that those are computed from."""
        found: set[At] = set()
        waiting = [term for expr in exprs for term in self.of(expr)]
        while waiting:
            term = waiting.pop()
            if term.time.anchor is None and term not in found:
                found.add(term)
                if sequence := self.problem.sequences.get(term.name):
                    is_later = term.time.offset > self.last_start(term.name)
                    formula = sequence.update if is_later else sequence.starts.get(term.time.offset)
                    waiting += shifted(self.of(formula), term.time.shifted(-1)) if formula else ()
        return found

    def last_numbered(self, exprs: Iterable[Expr]) -> int:
        """The greatest whole number that is read as an index, and at least the one before the first time."""
        read = [term.time for expr in exprs for term in self.of(expr) if term.name != "t"]
        return max([self.problem.first_time - 1, *(time.offset for time in read if time.anchor is None)])

    def last_start(self, name: str) -> int:
        """The index after which a sequence follows its update."""
        first = self.problem.first_time
        return first if self.is_iterate(name) else max(self.problem.sequences[name].starts, default=first)

    def class_moves(self, function: Function) -> bool:
        """Whether the constants of its class change with `t`."""
        return any(self.mentions(given.argument, "t") for given in function.properties.values() if given.argument)

    @cached_property
    def updates(self) -> dict[str, Expr]:
        """The updates of the iterates."""
        return {n: s.update for n, s in self.problem.sequences.items() if s.update is not None and self.is_iterate(n)}

    @cached_property
    def memory(self) -> dict[str, int]:
        """How many steps back the method reads each iterate."""
        read = [term for term in self.iterates(*self.updates.values()) if term.time.anchor == "t"]
        names = filter(self.is_iterate, self.problem.sequences)
        return {name: max([0, *(-term.time.offset for term in read if term.name == name)]) for name in names}

    @cached_property
    def earliest_start(self) -> int:
        """The earliest index in the `start` lines."""
        return min([self.problem.first_time, *(index for s in self.problem.sequences.values() for index in s.starts)])

    @cached_property
    def sequences_begin(self) -> int:
        """Where arbitrary sequences of numbers begin: at the earliest start, or as early as the file reads one."""
        problem, first = self.problem, self.problem.first_time
        written: list[tuple[Expr, int, int]] = [(given, first, first + 1) for given in problem.assumptions]
        for name, sequence in problem.sequences.items():
            origin = first if self.is_iterate(name) else max(sequence.starts, default=first)
            written += [(given, origin, first + 1) for given in (sequence.update, *sequence.starts.values()) if given]
        for claim in problem.claims:
            least = {"t": first, "T": first + 1}
            if claim.since and isinstance(claim.since.left, Name) and isinstance(claim.since.right, Num):
                least[claim.since.left.name] = max(first, math.ceil(claim.since.right.value))
            written += [(relation, least["t"], least["T"]) for relation in claim.relations]
        read = [
            {None: 0, "t": time, "T": horizon, BACKWARDS: 1}[term.time.anchor] + term.time.offset
            for expr, time, horizon in written
            for term in self.numbers(expr)
            if term.name in problem.parameters
        ]
        return min([self.earliest_start, *read])

    @cached_property
    def timed_ranges(self) -> tuple[Relation, ...]:
        """The `param` conditions that speak of `t` but of no arbitrary sequence at `t`. They count as assumptions."""
        return tuple(
            given
            for given in self.problem.ranges
            if self.mentions(given, "t")
            and not any(term.time.anchor == "t" and term.name in self.problem.parameters for term in self.of(given))
        )

    @cached_property
    def fixed_ranges(self) -> tuple[Relation, ...]:
        """The `param` conditions with no `t`."""
        return tuple(given for given in self.problem.ranges if not self.mentions(given, "t"))

    @cached_property
    def sequence_ranges(self) -> tuple[Relation, ...]:
        """The `param` conditions on arbitrary sequences. They hold for ever, or up to `T` if they mention it."""
        return tuple(
            given for given in self.problem.ranges if self.mentions(given, "t") and given not in self.timed_ranges
        )

    def first_time_of(self, condition: Relation) -> int:
        """The least `t` at which a condition on arbitrary sequences is meant."""
        moving = [term for term in self.of(condition) if term.time.anchor == "t"]
        offsets = [term.time.offset for term in moving if term.name in self.problem.parameters]
        earliest = self.sequences_begin if len(offsets) == len(moving) else self.earliest_start
        return max(earliest, self.sequences_begin - min(offsets))

    @cached_property
    def horizon_matters(self) -> bool:
        """Whether a run may fail to be the beginning of a longer one, or to have a longer one that begins with it."""
        timed = any(self.mentions(given, "t") for given in self.assumptions)
        return timed or any(self.mentions(expr, "T") for expr in hypotheses_and_method(self.problem))

    @cached_property
    def assumptions(self) -> tuple[Relation, ...]:
        return (*self.timed_ranges, *self.problem.assumptions)

    @cached_property
    def measures(self) -> bool:
        """Whether some value serves as a number."""
        problem = self.problem
        stated = [part for claim in problem.claims for part in parts_of(claim.relations, problem)]
        stated += parts_of(problem.assumptions, problem)
        formulas = [expr for expr in written(problem) if not isinstance(expr, Relation)]
        return any(uses_values_as_numbers(expr, problem) for expr in (*formulas, *stated))

    def lands_in(self, name: str) -> list[str]:
        """The `extended` functions of which an iterate's update is a `prox` or an `argmin`."""
        update = self.updates.get(name)
        while isinstance(update, At) and (update.name in self.problem.definitions or update.time == Time("t", 1)):
            update = (
                self.problem.definitions[update.name].body
                if update.name in self.problem.definitions
                else self.updates.get(update.name)
            )
        if not isinstance(update, Call) or update.name not in ("prox", "argmin"):
            return []
        named = [arg.name for arg, _ in arguments_of(update, self.problem) if isinstance(arg, Name)]
        return [
            name for name in named if name in self.problem.functions and self.problem.functions[name].has("extended")
        ]

    @cached_property
    def universals(self) -> tuple[Relation, ...]:
        """The assumptions that hold for all points."""
        return tuple(given for given in self.problem.assumptions if free_variables(given))

    @cached_property
    def ties(self) -> list[str]:
        """The iterates whose update reads only other iterates of the new time."""
        times = {name: {term.time for term in self.iterates(update)} for name, update in self.updates.items()}
        times = {
            name: read
            for name, read in times.items()
            if not (self.drawn(self.updates[name], At(name, Time("t", 1))) or self.looks_back(self.updates[name]))
        }
        return [name for name, read in times.items() if {t for t in read if t.anchor == "t"} == {Time("t", 1)}]


def shifted(terms: Iterable[At], now: Time) -> frozenset[At]:
    return frozenset(At(term.name, term.time.given(now)) for term in terms)

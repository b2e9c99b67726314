"""The one interpreter of the language. It knows time and arithmetic, and leaves all else to a `World`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple, Protocol, TypeAlias

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.language import show
from certify.language.derivatives import derivative
from certify.language.objectives import arguments_of, label_for
from certify.language.problem import Problem, Sort
from certify.language.reads import Reads
from certify.language.relations import without_norm
from certify.language.series import is_series
from certify.language.sorts import sort_of
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Conditional,
    Cycle,
    Derivative,
    Expectation,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Num,
    Relation,
    Time,
    Variable,
    at_horizon,
    at_time,
    number,
    walk,
)
from certify.vocabulary import OPERATIONS

MAX_STEPS = 1_000_000
MAX_BRANCHES = 20_000
_FOLLOWED = 64  # terms of a recurrence that are computed even where its closed form is known

# A number, a value or a vector of the world. Those of one sort add and negate, and any is multiplied by a number.
Thing: TypeAlias = Any


class World(Protocol):
    """The numbers, and what the functions and sets answer. Each expression is given with no `t` or `T` left in it."""

    def number(self, value: Fraction) -> Thing: ...

    def as_vector(self, thing: Thing) -> Thing:
        """Itself, or the zero vector for the number 0."""

    def is_vector(self, thing: Thing) -> bool: ...

    def divide(self, top: Thing, bottom: Thing) -> Thing: ...

    def power(self, base: Thing, exponent: Thing) -> Thing: ...

    def elementary(self, name: str, argument: Thing) -> Thing: ...

    def least(self, first: Thing, second: Thing) -> Thing: ...

    def sign(self, number: Thing) -> int: ...

    def inner(self, left: Thing, right: Thing) -> Thing: ...

    def square(self, vector: Thing, dual: bool) -> Thing: ...

    def free(self, term: Name | At, sort: Sort) -> Thing:
        """What the file leaves open: a parameter, a point, a first value, or an iterate of a state."""

    def apply(self, expr: Apply, point: Thing) -> Thing: ...

    def call(self, name: str, arguments: Sequence[tuple[Expr, Thing]], label: Expr) -> Thing:
        """Each argument comes after its expression. A function or a set has None for its argument."""

    def chances(self, draw: At) -> Sequence[Thing]:
        """The probability of each outcome of a draw that is no coin."""

    def drawn(self, draw: At, outcome: int, mean: Thing) -> Thing:
        """A drawn vector."""


class Undrawn(Rejected):
    """A formula has one value for each outcome of this draw."""

    def __init__(self, draw: At) -> None:
        super().__init__(f"this depends on the outcome of {show(draw)}")
        self.draw = draw


class Branch(NamedTuple):
    chance: Thing
    run: Run
    found: Any


@frozen
class State:
    """The iterates at `time` that are `free`, and those up to the first time that their update gives all the same."""

    time: int
    free: Set[At]
    tied: Set[At] = frozenset()


@dataclass
class Run:
    """A run of horizon `T`, from the start or from a state. `t` is what `t` stands for in an expression.

    `closed_forms` are proved formulas for recurrences, each with the index from which it holds.
    """

    reads: Reads
    world: World
    horizon: int
    state: State | None = None
    closed_forms: Mapping[str, tuple[int, Expr]] = field(default_factory=dict)
    terms: dict[Name | At, Thing] = field(default_factory=dict)  # each that has been worked out
    points: dict[Variable, Thing] = field(default_factory=dict)  # where a `for all` is being looked at
    outcomes: Mapping[At, int] = field(default_factory=dict)  # of the draws so far, counted from 0
    forks: dict[object, Run] = field(default_factory=dict, init=False)
    allowance: list[int] = field(default_factory=lambda: [MAX_BRANCHES])  # the forks left, which all branches share

    @property
    def problem(self) -> Problem:
        return self.reads.problem

    def closed(self, expr: Expr, t: int | None) -> Expr:
        return at_horizon(expr if t is None else at_time(expr, Time(None, t)), self.horizon)

    def index(self, time: Time, t: int | None) -> int:
        if time.anchor == BACKWARDS:
            return self.horizon - self.index(Time("t", -time.offset), t)
        base = t if time.anchor == "t" else self.horizon if time.anchor else 0
        if base is None:
            raise Rejected("t has no value here")
        return base + time.offset

    def vector(self, expr: Expr, t: int | None = None) -> Thing:
        return self.world.as_vector(self.evaluate(expr, t))

    def evaluate(self, expr: Expr, t: int | None = None, label: Expr | None = None) -> Thing:
        """`label` is the name of the result, if it has one."""
        world = self.world
        match expr:
            case Num(value):
                return world.number(value)
            case Name("t" | "T" as anchor):
                return world.number(Fraction(self.index(Time(anchor, 0), t)))
            case Name():
                return self.term(expr)
            case At(name, time):
                return self.term(At(name, Time(None, self.index(time, t))))
            case Neg(operand):
                return -self.evaluate(operand, t)
            case Binary(op, left, right):
                return self._binary(op, self.evaluate(left, t), self.evaluate(right, t))
            case Inner(left, right):
                return world.inner(self.vector(left, t), self.vector(right, t))
            case Norm(operand, dual, squared):
                square = world.square(self.vector(operand, t), dual)
                return square if squared else world.elementary("sqrt", square)
            case Apply(function, point, gradient):
                return world.apply(
                    Apply(self._function(function, t), self.closed(point, t), gradient), self.vector(point, t)
                )
            case Call("sqrt" | "log" | "exp" as name, (argument,)):
                return world.elementary(name, self.evaluate(argument, t))
            case Call("max" | "min" | "abs" as name, args):
                found = [self.evaluate(arg, t) for arg in args]
                return self._extreme(name, [found[0], -found[0]] if name == "abs" else found)
            case Call(name) if name in OPERATIONS:
                whole = self.closed(expr, t) if any(map(is_series, walk(expr))) else expr
                assert isinstance(whole, Call)
                given = [
                    (
                        self._function(arg, t) if isinstance(wanted, str) else self.closed(arg, t),
                        self._as(wanted, arg, t),
                    )
                    for arg, wanted in arguments_of(whole, self.problem)
                ]
                return world.call(name, given, self._on_this_branch(self.closed(label_for(expr, label or expr), t)))
            case Expectation():
                return self._expectation(expr, t)
            case Variable() if expr in self.points:
                return self.points[expr]
            case Cycle(args, time):
                return self.evaluate(args[(self.index(time, t) - self.problem.first_time) % len(args)], t)
            case Conditional(Relation(op) as condition, then, otherwise):
                holds = world.sign(self.slack(condition, t)) in ({0} if op == "=" else {0, 1} if "=" in op else {1})
                return self._as(sort_of(expr, self.problem), then if holds else otherwise, t, label)
            case Derivative(operand, time):
                return self._as(sort_of(expr, self.problem), derivative(operand, self.reads), self.index(time, t))
            case Aggregate():
                return self._aggregate(expr, t)
        raise Rejected("a relation has no value")

    def slack(self, relation: Relation, t: int | None = None) -> Thing:
        """The larger side less the smaller. Norms are compared in signed squares, and vectors by their distance."""
        small, large = (relation.right, relation.left) if ">" in relation.op else (relation.left, relation.right)
        world = self.world
        if isinstance(small, Norm) and not small.squared:
            factor = self.evaluate(without_norm(large), t)
            bound = factor * -world.least(factor, -factor)
            for norm in (node for node in walk(large) if isinstance(node, Norm) and not node.squared):
                bound = bound * world.square(self.vector(norm.operand, t), norm.dual)
            return bound - world.square(self.vector(small.operand, t), small.dual)
        gap = self._binary("-", self.evaluate(large, t), self.evaluate(small, t))
        return -world.inner(gap, gap) if world.is_vector(gap) else gap

    def _as(self, sort: Sort | str, expr: Expr, t: int | None, label: Expr | None = None) -> Thing:
        if not isinstance(sort, Sort):
            return None
        found = self.evaluate(expr, t, label)
        return self.world.as_vector(found) if sort is Sort.VECTOR else found

    def _binary(self, op: str, left: Thing, right: Thing) -> Thing:
        world = self.world
        if op == "^":
            return world.power(left, right)
        if op == "/":
            return (
                left * world.divide(world.number(Fraction(1)), right)
                if world.is_vector(left)
                else world.divide(left, right)
            )
        if op == "*":
            return right * left if world.is_vector(right) else left * right
        if world.is_vector(left) or world.is_vector(right):
            left, right = world.as_vector(left), world.as_vector(right)
        return left + right if op == "+" else left - right

    def term(self, term: Name | At) -> Thing:
        """A name, or a term whose index is a whole number."""
        if term not in self.terms:
            problem, index = self.problem, term.time.offset if isinstance(term, At) else None
            if definition := problem.definitions.get(term.name):
                found = self._as(definition.sort, definition.body, index, term)
            elif isinstance(term, At) and term.name in problem.draws:
                found = self._drawn(term)
            elif isinstance(term, At) and term.name in problem.tables:
                found = self._entry(term)
            elif isinstance(term, At) and term.name in problem.sequences:
                found = self._follow(term)
            else:
                is_point = term.name in problem.points or term.name in problem.minimizers
                found = self.world.free(term, Sort.VECTOR if is_point else Sort.NUMBER)
            self.terms[term] = found
        return self.terms[term]

    def _follow(self, term: At) -> Thing:
        sequence, index, state = self.problem.sequences[term.name], term.time.offset, self.state
        begin = self.reads.last_start(term.name)
        if state and term in state.free:
            return self.world.free(term, sequence.sort)
        if self.problem.is_flow and index > begin:
            raise Rejected("a flow is not followed in time")
        if sequence.update is None or (index <= begin and not (state and term in state.tied)):
            start = sequence.starts.get(index)
            return self.world.free(term, sequence.sort) if start is None else self._as(sequence.sort, start, None, term)
        since, closed_form = self.closed_forms.get(term.name, (0, None))
        if closed_form is not None and index >= max(since, begin + _FOLLOWED):
            return self.evaluate(closed_form, index)
        if state and sequence.sort is not Sort.NUMBER and index >= state.time - self.reads.memory[term.name]:
            begin = state.time
        if index - begin > 2 and At(term.name, term.time.shifted(-1)) not in self.terms:
            # Forwards, since working backwards would recurse as deep as the run is long.
            for earlier in steps(begin + 1, index - 1):
                self.term(At(term.name, Time(None, earlier)))
        return self._as(sequence.sort, sequence.update, index - 1, term)

    def branches(self, work: Callable[[Run], Any], since: int | None = None) -> list[Branch]:
        """The result of the work for each outcome, of positive probability, of the draws from `since` on."""
        one = self.world.number(Fraction(1))
        try:
            return [Branch(one, self, work(self))]
        except Undrawn as need:
            if need.draw in self.outcomes or (since is not None and need.draw.time.offset < since):
                raise
            draw = need.draw
        law = self.problem.draws[draw.name]
        heads = self.evaluate(law.argument, draw.time.offset) if law.kind == "coin" and law.argument else None
        chances = self.world.chances(draw) if heads is None else [one - heads, heads]
        if any(self.world.sign(chance) < 0 for chance in chances):
            raise Rejected("a probability is negative")
        return [
            Branch(chance * later.chance, later.run, later.found)
            for outcome, chance in enumerate(chances)
            if self.world.sign(chance)
            for later in self.given(draw, outcome).branches(work, since)
        ]

    def given(self, draw: At, outcome: int) -> Run:
        return self._fork((draw, outcome), {**self.outcomes, draw: outcome}, lambda _: True)

    def before(self, time: int) -> Run:
        """With the draws from that time on undone. The iterates up to it were computed without them."""
        earlier = {draw: outcome for draw, outcome in self.outcomes.items() if draw.time.offset < time}

        def stays(term: Name | At) -> bool:
            return (
                isinstance(term, At)
                and term.name in self.problem.sequences
                and term.time.offset <= time - bool(self.reads.drawn(term))
            )

        return self if len(earlier) == len(self.outcomes) else self._fork(time, earlier, stays)

    def _fork(self, key: object, outcomes: Mapping[At, int], stays: Callable[[Name | At], bool]) -> Run:
        if key not in self.forks:
            self.allowance[0] -= 1
            if self.allowance[0] < 0:
                raise Rejected(f"at most {MAX_BRANCHES} branches are followed")
            self.forks[key] = replace(self, outcomes=outcomes, terms={k: v for k, v in self.terms.items() if stays(k)})
        self.forks[key].points = self.points
        return self.forks[key]

    def _expectation(self, expr: Expectation, t: int | None) -> Thing:
        since = self.problem.first_time if expr.time is None else self.index(expr.time, t)
        found = self.before(since).branches(lambda run: run.evaluate(expr.operand, t), since)
        return reduce(partial(self._binary, "+"), (self._binary("*", one.chance, one.found) for one in found))

    def _outcome(self, draw: At) -> int:
        if draw in self.outcomes:
            return self.outcomes[draw]
        raise (
            Undrawn(draw) if draw.time.offset >= self.problem.first_time else Rejected(f"there is no draw {show(draw)}")
        )

    def _function(self, expr: Expr, t: int | None) -> Expr:
        """A drawn function goes by the number of its outcome, from 1."""
        closed = self.closed(expr, t)
        if isinstance(closed, At) and closed.name in self.problem.draws:
            return At(closed.name, Time(None, self._outcome(closed) + 1))
        return closed

    def _on_this_branch(self, label: Expr) -> Expr:
        known = sorted(self.outcomes.items(), key=lambda item: (item[0].time.offset, item[0].name))
        return Call("given", (label, *(Relation("=", draw, number(k)) for draw, k in known))) if known else label

    def _drawn(self, term: At) -> Thing:
        law = self.problem.draws[term.name]
        assert law.argument is not None
        if law.kind == "coin":
            return self.world.number(Fraction(self._outcome(term)))
        mean = self.vector(law.argument, term.time.offset)
        return self.world.drawn(term, self._outcome(term), mean)

    def _entry(self, term: At) -> Thing:
        """That of the function now drawn: as the last step that drew it left it, or else as it was at first."""
        sequence, name, state = self.problem.sequences[term.name], self.problem.tables[term.name].of, self.state
        outcome = self._outcome(At(name, term.time))
        is_free = (
            state is not None and state.time <= term.time.offset and At(term.name, Time(None, state.time)) in state.free
        )
        begin = Time(None, state.time if state and is_free else self.problem.first_time)
        for earlier in reversed(steps(begin.offset, term.time.offset - 1)):
            if self._outcome(At(name, Time(None, earlier))) == outcome:
                assert sequence.update is not None
                return self.vector(sequence.update, earlier)
        if is_free or (start := sequence.starts.get(begin.offset)) is None:
            return self.world.free(At(entry_name(term.name, outcome), begin), Sort.VECTOR)
        return self.before(begin.offset).given(At(name, begin), outcome).vector(start)

    def _aggregate(self, expr: Aggregate, t: int | None) -> Thing:
        world, times = self.world, steps(self.index(expr.low, t), self.index(expr.high, t))
        if expr.kind != "sum" and not times:
            raise Rejected(f"this {expr.kind} is over no terms")
        nought, one = world.number(Fraction(0)), world.number(Fraction(1))
        if expr.kind == "average":
            weights = [one if expr.weight is None else self.evaluate(expr.weight, time) for time in times]
            parts = (self.vector(expr.body, time) * weight for time, weight in zip(times, weights, strict=True))
            return self._binary("/", sum(parts, world.as_vector(nought)), sum(weights, nought))
        terms = [self.evaluate(expr.body, time) for time in times]
        return sum(terms, nought) if expr.kind == "sum" else self._extreme(expr.kind, terms)

    def _extreme(self, kind: str, numbers: Sequence[Thing]) -> Thing:
        return reduce(self.world.least, numbers) if kind == "min" else -reduce(self.world.least, [-x for x in numbers])


def entry_name(table: str, outcome: int) -> str:
    return f"{table}#{outcome + 1}"


def steps(first: int, last: int) -> range:
    if last - first > MAX_STEPS:
        raise Rejected(f"a run is followed for at most {MAX_STEPS} steps")
    return range(first, last + 1)

"""The expression tree. Nodes are immutable, and equal when they read the same, wherever they stand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from certify.frozen import frozen


class Place(NamedTuple):
    """A position in the user's text, counted from 1. Line 0 marks a node that we built."""

    line: int = 0
    column: int = 0


USE = "()"  # the `Call` of a definition with arguments, whose name comes first. Only a draft has any.
BACKWARDS = "T-t"
_REVERSED = {"t": BACKWARDS, BACKWARDS: "t", None: "T", "T": None}


class Time(NamedTuple):
    """An index: `t + offset`, `T + offset`, `T - t + offset` (`BACKWARDS`), or with no anchor just `offset`."""

    anchor: str | None
    offset: int

    def __hash__(self) -> int:
        """Never of `None`, whose hash is its address: a set should have one order in every process."""
        return hash((self.anchor or "", self.offset))

    def shifted(self, steps: int) -> Time:
        return Time(self.anchor, self.offset + steps)

    def given(self, now: Time) -> Time:
        """This index when `t` is `now`."""
        if self.anchor == BACKWARDS:
            return Time(_REVERSED[now.anchor], self.offset - now.offset)
        return now.shifted(self.offset) if self.anchor == "t" else self


@frozen
class Expr:
    place: Place = field(default=Place(), compare=False, kw_only=True, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """Without its hash, which differs from one process to the next."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}


@frozen
class Num(Expr):
    """A literal, never negative."""

    value: Fraction


@frozen
class Name(Expr):
    """`t`, `T`, or anything named without an index: `L`, `u`, `x^*`, `f^*`, a function, a set."""

    name: str


@frozen
class At(Expr):
    """One term of a sequence: `x[t+1]`, `eta[0]`, `Phi[T]`, or the `f[t]` of `f[t](v)`."""

    name: str
    time: Time


@frozen
class Neg(Expr):
    operand: Expr


@frozen
class Binary(Expr):
    """`op` is one of `+ - * / ^`."""

    op: str
    left: Expr
    right: Expr


@frozen
class Call(Expr):
    """A built-in, such as `sqrt(a)` or `prox(g, a, v)`. A function or set argument is a `Name` or an `At`."""

    name: str
    args: tuple[Expr, ...]


@frozen
class Apply(Expr):
    """`f(point)`, or `grad f(point)`. `function` is a `Name`, or an `At` for an online function."""

    function: Expr
    point: Expr
    gradient: bool = False


@frozen
class Inner(Expr):
    left: Expr
    right: Expr


@frozen
class Norm(Expr):
    """`||v||^2` is one node with `squared` set, never a power of an unsquared norm."""

    operand: Expr
    dual: bool = False
    squared: bool = True


@frozen
class Aggregate(Expr):
    """`sum`, `min`, `max` or `average` over `t = low..high`. In `body` and `weight`, `t` is the running index."""

    kind: str
    body: Expr
    low: Time
    high: Time
    weight: Expr | None = None


@frozen
class Relation(Expr):
    """`op` is one of `<= < >= > =`, or `in` with the set's `Name` on the right."""

    op: str
    left: Expr
    right: Expr


@frozen
class Variable(Expr):
    """A point that `for all` or `argmin` ranges over, within the set `home` if it has one."""

    name: str
    home: str = ""


@frozen
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@frozen
class Cycle(Expr):
    """The one of `args` whose turn it is at `time`. The first has its turn at the first time."""

    args: tuple[Expr, ...]
    time: Time = Time("t", 0)


@frozen
class Derivative(Expr):
    """`d/dt operand`, taken at `time`. The `t` of the operand is the one that varies."""

    operand: Expr
    time: Time = Time("t", 0)


@frozen
class Expectation(Expr):
    """Given the state at `time`; or with none, over all draws."""

    operand: Expr
    time: Time | None = None


_LISTS = (Call, Cycle)
_CHILDREN: dict[type, tuple[str, ...]] = {
    Neg: ("operand",),
    Derivative: ("operand",),
    Expectation: ("operand",),
    Conditional: ("condition", "then", "otherwise"),
    Binary: ("left", "right"),
    Apply: ("function", "point"),
    Inner: ("left", "right"),
    Norm: ("operand",),
    Aggregate: ("body", "weight"),
    Relation: ("left", "right"),
}


def _hash(expr: Expr) -> int:
    """Trees are the keys of nearly every table, so it is kept. As in `Time`, it leaves out `None`."""
    known: dict[str, Any] = expr.__dict__
    if "_hash" not in known:
        names: tuple[str, ...] = expr.__match_args__
        known["_hash"] = hash(tuple([part for name in names if (part := known[name]) is not None]))
    return known["_hash"]  # type: ignore[no-any-return]


for _kind in Expr.__subclasses__():
    _kind.__hash__ = _hash  # type: ignore[method-assign, assignment]


def children(expr: Expr) -> tuple[Expr, ...]:
    if (names := _CHILDREN.get(type(expr))) is None:
        return expr.args if isinstance(expr, _LISTS) else ()
    return tuple([child for name in names if (child := getattr(expr, name)) is not None])


def walk(expr: Expr) -> Iterator[Expr]:
    """The node and all below it, parents first."""
    waiting = [expr]
    while waiting:
        yield (node := waiting.pop())
        waiting += children(node)[::-1]


def map_children(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    if (names := _CHILDREN.get(type(expr))) is None:
        return _changed(expr, {"args": tuple(map(change, expr.args))}) if isinstance(expr, _LISTS) else expr
    changed: dict[str, object] = {}
    for name in names:
        if (child := getattr(expr, name)) is not None and (new := change(child)) is not child:
            changed[name] = new
    return _changed(expr, changed) if changed else expr


def _changed(expr: Expr, changes: dict[str, object]) -> Expr:
    """As `replace`, in a fifth of its time. Most nodes are made here."""
    new = object.__new__(type(expr))
    new.__dict__.update(expr.__dict__, **changes)
    new.__dict__.pop("_hash", None)
    return new


def substitute(expr: Expr, meanings: Mapping[str, Expr]) -> Expr:
    """`expr` with each `Name` in `meanings` replaced."""
    if isinstance(expr, Name):
        return meanings.get(expr.name, expr)
    return map_children(expr, lambda child: substitute(child, meanings))


@lru_cache(maxsize=1024)
def number(value: int | Fraction) -> Expr:
    """Any rational, as a person would write it."""
    if value < 0:
        return Neg(number(-value))
    top = Num(Fraction(value.numerator))
    return top if value.denominator == 1 else Binary("/", top, Num(Fraction(value.denominator)))


def time_expr(time: Time) -> Expr:
    if time.anchor is None:
        return number(time.offset)
    base = Binary("-", Name("T"), Name("t")) if time.anchor == BACKWARDS else Name(time.anchor)
    return Binary("+" if time.offset > 0 else "-", base, number(abs(time.offset))) if time.offset else base


def at_time(expr: Expr, now: Time) -> Expr:
    """`expr` with `now` in place of each free `t`."""
    match expr:
        case Name("t"):
            return time_expr(now)
        case Binary("+" | "-" as op, Name("t"), Num(value)) if value.denominator == 1:
            return time_expr(now.shifted(int(value) if op == "+" else -int(value)))
        case At() | Derivative():
            return replace(expr, time=expr.time.given(now))
        case Cycle() | Expectation() if expr.time:
            expr = replace(expr, time=expr.time.given(now))
        case Aggregate():
            return replace(expr, low=expr.low.given(now), high=expr.high.given(now))
    return map_children(expr, lambda child: at_time(child, now))


def at_horizon(expr: Expr, horizon: int) -> Expr:
    """`expr` with a whole number in place of `T`."""

    def fixed(time: Time) -> Time:
        return Time(None, horizon + time.offset) if time.anchor == "T" else time

    match expr:
        case Name("T"):
            return number(horizon)
        case At():
            return replace(expr, time=fixed(expr.time))
        case Cycle() | Derivative() | Expectation() if expr.time:
            expr = replace(expr, time=fixed(expr.time))
        case Aggregate():
            expr = replace(expr, low=fixed(expr.low), high=fixed(expr.high))
    return map_children(expr, lambda child: at_horizon(child, horizon))


def free_variables(expr: Expr) -> list[Variable]:
    """Those that no `argmin` inside it binds, in order."""
    if isinstance(expr, Variable):
        return [expr]
    found = dict.fromkeys(variable for child in children(expr) for variable in free_variables(child))
    return [
        variable
        for variable in found
        if not (isinstance(expr, Call) and expr.name == "argmin" and variable == expr.args[1])
    ]


def with_points(expr: Expr, points: Mapping[Variable, Expr]) -> Expr:
    """`expr` with these in place of its free variables."""
    if isinstance(expr, Variable):
        return points.get(expr, expr)
    if isinstance(expr, Call) and expr.name == "argmin":
        points = {variable: point for variable, point in points.items() if variable != expr.args[1]}
    return map_children(expr, lambda child: with_points(child, points))


def bound(expr: Expr, variables: Sequence[Variable]) -> Expr:
    """`expr` with these variables in place of their names, whatever else has those names."""
    if isinstance(expr, Name):
        return next((replace(one, place=expr.place) for one in variables if one.name == expr.name), expr)
    return map_children(expr, lambda child: bound(child, variables))


def rewrite(expr: Expr, meanings: Mapping[Expr, Expr]) -> Expr:
    """`expr` with whole subexpressions replaced, outermost first."""
    return meanings[expr] if expr in meanings else map_children(expr, lambda child: rewrite(child, meanings))

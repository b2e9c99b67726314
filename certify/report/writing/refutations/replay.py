"""Reads exact numbers off a checked counterexample, and puts them into formulas."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Context
from fractions import Fraction

from certify.concrete.data import Reals, coordinates
from certify.kernel.counterexamples import CheckedCounterexample
from certify.kernel.evidence import Rejected
from certify.language import InputError, show, sort_of
from certify.language.problem import Sort
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Expectation,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Num,
    Relation,
    Time,
    map_children,
    number,
    walk,
)
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.express import signed_sum
from certify.model.exact.linear import CONSTANT, Form, Quantity, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.space import from_coordinates
from certify.report.grounds import links
from certify.report.tidy import UNIT, chain, factors, product, rational
from certify.report.writing.algebra.forms import unfolded_in, without_squared_roots

_PLAIN = 7  # characters of an exact number that needs no decimal beside it
_LONGEST = 36  # characters of an exact number that is still worth printing
_TERMS = 6  # of a sum that is written out
_DIGITS = 4
_DECIMAL, _PLACES = 100, 14  # a denominator from which a decimal that ends soon reads better


def row(entries: list[Expr]) -> Expr:
    """A vector by its coordinates; on a line, a number."""
    return entries[0] if len(entries) == 1 else Call("", tuple(entries))


def decimal(value: Fraction | float) -> Expr:
    """Rounded to a few digits."""
    exact = Fraction(value)
    short = Context(prec=_DIGITS).divide(abs(exact.numerator), exact.denominator)
    power = short.adjusted()
    digits: Expr = Num(Fraction(short))
    if not -4 <= power <= 5:
        digits = Binary("*", Num(Fraction(short.scaleb(-power))), Binary("^", number(10), number(power)))
    return Neg(digits) if exact < 0 else digits


def with_decimals(expr: Expr) -> Expr:
    """`4907*u/10000` as `0.4907*u`, which is the same number."""
    match expr:
        case Binary("/", top, Num(bottom)) if bottom >= _DECIMAL and 10**_PLACES % bottom == 0:
            head, *rest = factors(top)[0]
            if not factors(top)[1]:
                whole, rest = (head.value, rest) if isinstance(head, Num) else (Fraction(1), [head, *rest])
                short = product([Num(whole / bottom), *rest])
                return short if len(show(short)) <= len(show(expr)) else expr
    return map_children(expr, with_decimals)


class Replay:
    """Works on a replay of its own, which takes in no more data than was checked."""

    def __init__(self, checked: CheckedCounterexample) -> None:
        self.checked = checked
        again = checked.again()
        self.world, self.run = again.world, again.run
        self.reals = Reals(self.world.domain)
        self.rounded = False  # whether some number was too long to be given exactly

    def quantity(self, expr: Expr, t: int | None = None) -> Quantity | None:
        """None unless the data gives it, and it is the same for all outcomes that the branch leaves open."""
        try:
            found: list[Quantity] = [branch.found for branch in self.run.branches(lambda run: run.evaluate(expr, t))]
        except (Rejected, InputError):
            return None
        return (
            found[0]
            if all(self.reals.same(self.scalars(found[0]), self.scalars(other)) for other in found[1:])
            else None
        )

    def unfolded(self, expr: Expr) -> Expr:
        return unfolded_in(
            self.world.problem, lambda body, now: self.run.closed(body, now.offset if now else None), expr
        )

    def scalars(self, quantity: Quantity) -> tuple[Scalar, ...]:
        if isinstance(quantity, Vector):
            return coordinates(quantity, self.checked.evidence.dimension)
        return (quantity[CONSTANT] if isinstance(quantity, Form) else quantity,)

    def decimal(self, scalar: Scalar) -> Expr:
        if not self.reals.sign(scalar):
            return number(0)
        return decimal(self.world.domain.reduce(scalar).rational() or self.reals.rounded(scalar))

    def _written(self, scalar: Scalar) -> Expr:
        return with_decimals(self.reals.written(without_squared_roots(self.world.domain, scalar)))

    def is_long(self, scalar: Scalar) -> bool:
        return len(show(self._written(scalar))) > _LONGEST

    def exact(self, scalar: Scalar) -> Expr:
        if not self.is_long(scalar):
            return self._written(scalar)
        self.rounded = True
        return self.decimal(scalar)

    def entry(self, quantity: Quantity) -> Expr:
        return row([self.exact(scalar) for scalar in self.scalars(quantity)])

    def links(self, quantity: Quantity) -> list[tuple[str, Expr]]:
        """The end of a chain: the exact number, and a decimal if that is hard to read."""
        scalars = self.scalars(quantity)
        written = [self._written(scalar) for scalar in scalars]
        decimals = row([self.decimal(scalar) for scalar in scalars])
        longest = max(len(show(expr)) for expr in written)
        links = [("=", row(written))] * (longest <= _LONGEST)
        fractions = [expr for expr in written if any(isinstance(node, Binary | Call) for node in walk(expr))]
        plain = all(len(show(expr)) <= _PLAIN and rational(expr) is not None for expr in fractions)
        return links if plain and longest <= 2 * _PLAIN + 1 else [*links, ("~", decimals)]

    def cell(self, quantity: Quantity) -> Expr:
        """For a table: as `entry`, with a decimal beside a single number that is hard to read."""
        entry = self.entry(quantity)
        return chain(entry, *self.links(quantity)[1:]) if len(self.scalars(quantity)) == 1 else entry

    def worked(self, name: Expr, formula: Expr) -> Expr:
        """`name = formula with the numbers in = result`."""
        quantity = self.quantity(name)
        assert quantity is not None
        return self.by_way_of(name, lambda: self._plugged(formula), quantity)

    def by_way_of(self, name: Expr, arithmetic: Callable[[], Expr], result: Quantity) -> Expr:
        """`name = arithmetic = result`. If a number in the middle is rounded, neither link is an equation."""
        before, self.rounded = self.rounded, False
        middle, ((op, first), *rest) = arithmetic(), self.links(result)
        is_rough, self.rounded = self.rounded, self.rounded or before
        return chain(name, ("~" if is_rough else "=", middle), ("~" if is_rough else op, first), *rest)

    def _plugged(self, expr: Expr) -> Expr:
        match expr:
            case Norm(operand, dual, squared):
                inside = self._point(operand)
                if self.checked.evidence.dimension > 1:
                    return Norm(inside, dual and self.checked.evidence.norm == "l1", squared)
                return Binary("^", inside, number(2)) if squared else Call("abs", (inside,))
            case Inner(left, right):
                a, b = self._point(left), self._point(right)
                return Inner(a, b) if self.checked.evidence.dimension > 1 else Binary("*", a, b)
            case Call("bregman", (h, u, v)):
                slope = Inner(Apply(h, v, gradient=True), Binary("-", u, v))
                return self._plugged(Binary("-", Binary("-", Apply(h, u), Apply(h, v)), slope))
            case Neg(operand):
                return Neg(self._plugged(operand))
            case Aggregate("sum" | "min" | "max" as kind, body, low, high) if 0 <= high.offset - low.offset < _TERMS:
                times = (Time(None, index) for index in range(low.offset, high.offset + 1))
                terms = [self._plugged(self.run.closed(body, time.offset)) for time in times]
                return signed_sum(terms) if kind == "sum" else Call(kind, tuple(terms))
            case Binary(op, left, right) if not self._is_number(expr):
                a, b = self._plugged(left), self._plugged(right)
                return a if op in "*/" and b == UNIT else b if op == "*" and a == UNIT else Binary(op, a, b)
        return self._point(expr)

    def _is_number(self, expr: Expr) -> bool:
        try:
            return sort_of(expr, self.world.problem) is Sort.NUMBER
        except InputError:  # a bound with an unsquared norm in it has no sort
            return False

    def _point(self, expr: Expr) -> Expr:
        quantity = self.quantity(expr)
        return expr if quantity is None else self.entry(quantity)

    def covers(self, line: Expr) -> bool:
        """As a ground: the arithmetic of each exact link is right, and the first side has that value on the run."""
        if not isinstance(line, Relation):
            return self._value(line) is not None
        sides = [(self._value(link.left), self._value(link.right)) for link in links(line) if link.op == "="]
        return all(a is not None and b is not None and self.reals.same(a, b) for a, b in sides)

    def _value(self, expr: Expr) -> tuple[Scalar, ...] | None:
        if any(isinstance(node, Name | At | Expectation | Aggregate) for node in walk(expr)):
            return None if (found := self.quantity(expr)) is None else self.scalars(found)

        def by_coordinates(part: Expr, _name: Expr) -> Quantity:
            assert isinstance(part, Call)
            return from_coordinates(map(evaluator.number, part.args))

        evaluator = Evaluator(self.world.space, by_coordinates)
        return self.scalars(evaluator.evaluate(expr))

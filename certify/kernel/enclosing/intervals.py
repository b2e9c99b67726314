"""Constants for runs with too many roots to be multiplied out, as Nesterov's weights have.

Such a number is a rational combination of products of symbols, and each symbol is one real number in a known interval.
Sums are exact, so `(1 - a) + a` is 1. Any other sign is read from the interval, or is not known.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq

from certify.language.syntax import Binary, Call, Expr
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.elementary import Undefined
from certify.model.exact.evaluate import ELEMENTARY, Evaluator
from certify.model.exact.linear import Quantity
from certify.model.exact.scalar import ONE, Scalar, TooLarge
from certify.model.exact.signs import ANY, NEGATIVE, POSITIVE, Signs

Product: TypeAlias = tuple[tuple[int, int], ...]  # symbols and their powers, in order
Terms: TypeAlias = dict[Product, fmpq]

_MOST_FACTORS = 4
_NOT_KNOWN = "the intervals around the numbers of this run do not settle a condition on them"


class _NoPolynomial:
    """Stands for a numerator or a denominator. Whatever asks more of it than its size fails."""

    def total_degree(self) -> int:
        return 0

    def is_one(self) -> bool:
        raise TooLarge(_NOT_KNOWN)


class Bracketed(Scalar):
    """It has a symbol in it: a result with none is a plain `Scalar`."""

    __slots__ = ("domain", "terms")
    num: Any = _NoPolynomial()
    den: Any = _NoPolynomial()
    constant = None

    def __init__(self, domain: IntervalDomain, terms: Terms) -> None:
        self.domain, self.terms = domain, terms

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bracketed) and self.domain is other.domain and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def __repr__(self) -> str:
        return str(self.domain.ball(self))

    def __neg__(self) -> Scalar:
        return self * -1

    def __add__(self, other: Scalar | int) -> Scalar:
        total = dict(self.terms)
        for product, coefficient in self.domain.terms_of(other).items():
            if added := total.pop(product, 0) + coefficient:
                total[product] = added
        return self.domain.number(total)

    def __mul__(self, other: Scalar | int) -> Scalar:
        domain = self.domain
        if not isinstance(other, Bracketed):
            factor = domain.terms_of(other).get(())
            return domain.number({product: c * factor for product, c in self.terms.items()} if factor else {})
        (left, a), (right, b) = domain.as_product(self), domain.as_product(other)
        powers = dict(left)
        for symbol, power in right:
            powers[symbol] = powers.get(symbol, 0) + power
        return domain.number({tuple(sorted(item for item in powers.items() if item[1])): a * b})

    def __rtruediv__(self, other: Scalar | int) -> Scalar:
        if not self.domain.nonzero(self):
            raise TooLarge(_NOT_KNOWN)
        product, coefficient = self.domain.as_product(self)
        return Bracketed(self.domain, {tuple((symbol, -power) for symbol, power in product): 1 / coefficient}) * other

    def __truediv__(self, other: Scalar | int) -> Scalar:
        return self * (ONE / other)

    def __pow__(self, exponent: int) -> Scalar:
        if exponent < 0:
            return (ONE / self) ** -exponent
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else ONE)

    # Python prefers these to the methods of a plain `Scalar` on the left.
    __radd__ = __add__
    __rmul__ = __mul__

    # A plain `Scalar` hands its constant to these, when its own method is called outright.
    def _plus(self, constant: fmpq) -> Scalar:
        return self + Scalar.of(constant)

    def _scaled(self, constant: fmpq) -> Scalar:
        return self * Scalar.of(constant)

    def is_rational(self) -> bool:
        return False

    def atoms(self) -> set[int]:
        return set()

    def bits(self) -> int:
        return max(int(coefficient.height_bits()) for coefficient in self.terms.values())


class IntervalDomain(Domain):
    """Every number is a constant, so nothing is ever assumed: a condition is seen to hold, or it is an error."""

    def __init__(self, precision: int) -> None:
        super().__init__()
        self.precision = precision
        self._symbols: dict[Hashable, int] = {}
        self._balls: list[arb] = []

    def terms_of(self, number: Scalar | int) -> Terms:
        if isinstance(number, Bracketed) and number.domain is self:
            return number.terms
        if (plain := Scalar.of(number).constant) is None:
            raise TooLarge(_NOT_KNOWN)
        return {(): plain} if plain else {}

    def number(self, terms: Terms) -> Scalar:
        return Bracketed(self, terms) if any(terms) else Scalar.of(terms.get((), 0))

    def ball(self, number: Scalar) -> arb:
        with ctx.workprec(self.precision):
            total = arb(0)
            for product, coefficient in self.terms_of(number).items():
                term = arb(coefficient)
                for symbol, power in product:
                    term *= self._balls[symbol] if power == 1 else self._balls[symbol] ** power
                total += term
            return total

    def _symbol(self, name: str, function: Callable[..., arb], arguments: Sequence[Scalar]) -> Product:
        """The same function of the same numbers is the same symbol."""
        key = (name, *arguments)
        if key not in self._symbols:
            with ctx.workprec(self.precision):
                self._balls.append(function(*map(self.ball, arguments)))
            self._symbols[key] = len(self._balls) - 1
        return ((self._symbols[key], 1),)

    def as_product(self, number: Bracketed) -> tuple[Product, fmpq]:
        """A sum or a long product gets a symbol of its own, which its rational multiples share."""
        first = min(terms := self.terms_of(number))
        if len(terms) == 1 and len(first) <= _MOST_FACTORS:
            return first, terms[first]
        return self._symbol("", arb, [number * Scalar.of(1 / terms[first])]), terms[first]

    def apply(self, name: str, *arguments: Scalar, at: Expr) -> Scalar:
        """`sqrt`, `log`, `exp`, or the power `^`."""
        base, whole = arguments[0], arguments[-1].rational()
        if name == "^" and whole is not None and whole.denominator == 1 and abs(whole) <= 2000:
            return base ** int(whole)
        if name == "sqrt" and whole is not None:
            root = Fraction(math.isqrt(abs(whole.numerator)), math.isqrt(whole.denominator))
            if root**2 == whole:
                return Scalar.of(root)
        if name != "exp" and not self.positive(base):
            raise Undefined(f"`{name}` needs a positive number here", at)
        return Bracketed(self, {self._symbol(name, pow if name == "^" else getattr(arb, name), arguments): fmpq(1)})

    def least(self, first: Scalar, second: Scalar) -> Scalar:
        if self.sign(first - second) == ANY:
            return Bracketed(self, {self._symbol("min", arb.min, (first, second)): fmpq(1)})
        return second if self.positive(first - second) else first

    def is_zero(self, scalar: Scalar) -> bool:
        return not self.terms_of(scalar)

    def sign(self, scalar: Scalar) -> Signs:
        if scalar.is_rational():
            return super().sign(scalar)
        ball = self.ball(scalar)
        return POSITIVE if ball > 0 else NEGATIVE if ball < 0 else ANY

    def assume(self, scalar: Scalar, strict: bool = False) -> None:
        if not (self.positive if strict else self.nonnegative)(scalar):
            raise TooLarge(_NOT_KNOWN) if self.sign(scalar) == ANY else EmptyDomain

    def assume_zero(self, scalar: Scalar) -> None:
        self.assume(scalar)
        self.assume(-scalar)

    know = assume


class IntervalEvaluator(Evaluator):
    domain: IntervalDomain

    def evaluate(self, expr: Expr, name: Expr | None = None) -> Quantity:
        match expr:
            case Call(function, (argument,)) if function in ELEMENTARY:
                return self.domain.apply(function, self.number(argument), at=expr)
            case Binary("^", base, exponent):
                return self.domain.apply("^", self.number(base), self.number(exponent), at=expr)
            case Call("min", args):
                return reduce(self.domain.least, map(self.number, args))
            case Call("max" | "abs" as function, args):
                found = [-self.number(arg) for arg in args]
                return -reduce(self.domain.least, found + [-found[0]] * (function == "abs"))
        return super().evaluate(expr, name)

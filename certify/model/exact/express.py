"""Writes a scalar or a vector back in the language, factored."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce

from certify.language.syntax import Binary, Call, Expr, Neg, Num, number
from certify.model.exact.domain import Domain
from certify.model.exact.linear import Named
from certify.model.exact.scalar import Scalar, monomials
from certify.model.exact.signs import NONPOSITIVE, NULL

_LONGEST_SUM = 60


def express(domain: Domain, scalar: Scalar) -> Expr:
    value = scalar.content()
    above: list[Expr] = []
    below: list[Expr] = []
    for factor, power in sorted(scalar.factors(), key=lambda entry: _reading_order(entry[0])):
        scale = math.lcm(*(int(c.q) for c in factor.num.coeffs()))
        if len(factor.num) > 1 and NULL != domain.sign(factor) <= NONPOSITIVE:
            scale = -scale
        value /= Fraction(scale) ** power
        (above if power > 0 else below).append(_raised(_polynomial(domain, factor, scale), abs(power)))
    top = _product(abs(value.numerator), above)
    whole = Binary("/", top, _product(value.denominator, below)) if below or value.denominator > 1 else top
    return Neg(whole) if value < 0 else whole


def _reading_order(factor: Scalar) -> tuple[object, ...]:
    """Short factors first, then by the order of the file's names, then `t + 1` before `t + 2`."""
    return len(factor.num), factor.num.total_degree(), sorted(factor.atoms()), factor.num.coeffs()


def express_sum(terms: Iterable[tuple[Named[Scalar], Expr]]) -> Expr:
    """A linear combination of expressions, each with its coefficient as written."""
    return signed_sum([scaled(coefficient.expr, expr) for coefficient, expr in terms if coefficient.value])


def scaled(coefficient: Expr, expr: Expr) -> Expr:
    """The product, with no factor of 1, and with the sign outside and the denominator last."""
    match coefficient:
        case Neg(operand):
            return Neg(scaled(operand, expr))
        case Binary("/", top, bottom):
            return Binary("/", scaled(top, expr), bottom)
    return expr if coefficient == number(1) else Binary("*", coefficient, expr)


def signed_sum(terms: Sequence[Expr]) -> Expr:
    if not terms:
        return Num(Fraction(0))
    if len(terms) > _LONGEST_SUM:
        # The parser limits the depth of a tree, so a long sum goes in two halves.
        return Binary("+", signed_sum(terms[: len(terms) // 2]), signed_sum(terms[len(terms) // 2 :]))
    first = next((index for index, term in enumerate(terms) if not isinstance(term, Neg)), 0)
    total, rest = terms[first], [*terms[:first], *terms[first + 1 :]]
    for term in rest:
        total = Binary("-", total, term.operand) if isinstance(term, Neg) else Binary("+", total, term)
    return total


def _polynomial(domain: Domain, polynomial: Scalar, scale: int) -> Expr:
    terms = []
    for powers, coefficient in sorted(monomials(polynomial), key=lambda term: -sum(term[0].values())):
        whole = int((coefficient * scale).p)
        term = _product(abs(whole), [_raised(domain.atoms[index].expr, power) for index, power in powers.items()])
        terms.append(Neg(term) if whole < 0 else term)
    return signed_sum(terms)


def _raised(base: Expr, power: int) -> Expr:
    if isinstance(base, Call) and base.name == "sqrt" and power % 2 == 0:
        base, power = base.args[0], power // 2
    return base if power == 1 else Binary("^", base, number(power))


def _product(whole: int, factors: list[Expr]) -> Expr:
    factors = factors if whole == 1 and factors else [number(whole), *factors]
    return reduce(lambda left, right: Binary("*", left, right), factors)

"""Builds formulas, and leaves out each term that is 0 and each factor that is 1."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from certify.language.limits import MAX_DEPTH
from certify.language.syntax import Binary, Expr, Inner, Neg, number

ZERO, ONE = number(0), number(1)


def negated(expr: Expr) -> Expr:
    return expr.operand if isinstance(expr, Neg) else expr if expr == ZERO else Neg(expr)


def plus(left: Expr, right: Expr) -> Expr:
    return left if right == ZERO else right if left == ZERO else Binary("+", left, right)


def minus(left: Expr, right: Expr) -> Expr:
    return left if right == ZERO else Neg(right) if left == ZERO else Binary("-", left, right)


def times(left: Expr, right: Expr) -> Expr:
    if ZERO in (left, right):
        return ZERO
    return right if left == ONE else left if right == ONE else Binary("*", left, right)


def over(top: Expr, bottom: Expr) -> Expr:
    return ZERO if top == ZERO else Binary("/", top, bottom, place=bottom.place)


def inner(left: Expr, right: Expr) -> Expr:
    return ZERO if ZERO in (left, right) else Inner(left, right)


def added_up(terms: Sequence[Expr]) -> Expr:
    if len(terms) > MAX_DEPTH:  # a long series would nest too deep
        terms = [added_up(terms[start : start + 32]) for start in range(0, len(terms), 32)]
    return reduce(plus, terms, ZERO)

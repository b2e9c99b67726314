"""Simplifies the numbers that go into a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

from certify.language import InputError, Problem, show
from certify.language.syntax import At, Binary, Expr, Name, Neg, Num, at_time, map_children, number, walk
from certify.model.exact.express import express
from certify.model.unrolling.background import study
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.scope import ANY_TIME, Scope
from certify.search.fitting.conditions import opened
from certify.search.proving.wording import Wording


class Arithmetic:
    def __init__(self, problem: Problem) -> None:
        self._background = study(opened(problem, [], []))

    def frame(self, *focus: Expr) -> Frame:
        """For a general `t` after the first step."""
        return Frame(self._background, Scope(ANY_TIME, low=self._background.problem.first_time + 1), focus)

    def tidy(self, expr: Expr) -> Expr:
        """The shorter of the number as it is and as it factors. A power with a general exponent stays one."""
        expr = self._inlined(expr)
        if all(isinstance(node, Num | Neg | Binary) for node in walk(expr)):
            return self.plain(expr)
        if any(map(_is_power, walk(expr))):
            return self._with_powers(expr)
        expr = _without_ones(expr)
        with suppress(InputError, ZeroDivisionError):
            frame = self.frame(expr)
            factored = Wording(frame).expr(frame.evaluator.number(expr))
            return min(factored, expr, key=lambda option: len(show(option)) - 4 * (option is factored))
        return expr

    def _with_powers(self, expr: Expr) -> Expr:
        factors = list(product_factors(expr, "*"))
        if len(factors) == 1:
            return map_children(expr, self.tidy)
        whole: Expr = number(1)
        for op, factor in (entry for entry in factors if not any(map(_is_power, walk(entry[1])))):
            whole = Binary(op, whole, factor)
        whole = self.tidy(whole)
        for op, factor in (entry for entry in factors if any(map(_is_power, walk(entry[1])))):
            if op == "/" and isinstance(factor, Binary) and _is_power(factor) and not isinstance(factor.left, Name):
                op, factor = "*", Binary("^", Binary("/", number(1), factor.left), factor.right)
            whole = _without_ones(Binary(op, whole, self.tidy(factor)))
        return whole

    def _inlined(self, expr: Expr) -> Expr:
        if isinstance(expr, At) and (known := self._background.problem.definitions.get(expr.name)):
            return self._inlined(at_time(known.body, expr.time))
        return map_children(expr, self._inlined)

    def plain(self, expr: Expr) -> Expr:
        """In the parameters alone."""
        frame = self.frame(expr)
        return express(frame.domain, frame.evaluator.number(expr))


def _is_power(expr: Expr) -> bool:
    return isinstance(expr, Binary) and expr.op == "^" and not isinstance(expr.right, Num)


def product_factors(expr: Expr, op: str = "*") -> Iterator[tuple[str, Expr]]:
    """Each factor of a product, with whether it multiplies or divides."""
    if isinstance(expr, Binary) and expr.op in "*/":
        yield from product_factors(expr.left, op)
        yield from product_factors(expr.right, "*" if expr.op == op else "/")
    else:
        yield op, expr


def _without_ones(expr: Expr) -> Expr:
    match expr:
        case Binary("*" | "/", left, _) if left == number(0):
            return left
        case Binary("*" | "/", left, right) if right == number(1):
            return left
        case Binary("/", Binary("/", top, first), second):
            return Binary("/", top, Binary("*", first, second))
        case Binary("*", left, right) if left == number(1):
            return right
    return expr


def product_of(factors: Iterable[tuple[str, Expr]]) -> Expr:
    """The inverse of `product_factors`."""
    found: Expr = number(1)
    for op, factor in factors:
        found = factor if (op, found) == ("*", number(1)) else Binary(op, found, factor)
    return found


def power_of(base: Expr, exponent: int) -> Expr:
    return number(1) if not exponent else base if exponent == 1 else Binary("^", base, number(exponent))

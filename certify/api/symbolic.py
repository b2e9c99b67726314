"""Formulas as sympy expressions in the user's own names, and back. No text is ever evaluated."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from certify.concrete.sympy_forms import to_sympy
from certify.language import InputError, Problem, Sort, as_written, show
from certify.language.checks.names import declared_names
from certify.language.notation import running_letter
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Call,
    Expectation,
    Expr,
    Inner,
    Name,
    Norm,
    at_time,
    map_children,
    time_expr,
)
from certify.vocabulary import OPERATIONS


class _Enclosed(sympy.Function):  # type: ignore[misc]
    """A function that is written as brackets round its arguments."""

    plain: str
    typeset: str

    def _sympystr(self, printer: Any) -> str:
        return self.plain % ", ".join(map(printer.doprint, self.args))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self.typeset % ", ".join(map(printer._print, self.args)) + (f"^{{{exp}}}" if exp else "")


class norm(_Enclosed):
    plain, typeset = "||%s||", r"\left\|%s\right\|"


class dual_norm(_Enclosed):
    plain, typeset = "||%s||_* ", r"\left\|%s\right\|_*"


class inner(_Enclosed):
    plain, typeset = "<%s>", r"\left\langle %s \right\rangle"


class expectation(_Enclosed):
    plain, typeset = "E[%s]", r"\mathbb{E}\left[%s\right]"


def symbolic(expr: Expr, problem: Problem) -> sympy.Expr:
    """With the lets written out. A vector is a symbol like any other, and `f(v)` or `||v||` a function of it."""
    return in_users_names(_convert(expr, problem), problem)


def in_users_names(expr: sympy.Expr, problem: Problem) -> sympy.Expr:
    notation = dict(problem.notation)
    if notation.get("t", "t") == notation.get("T", "T") and expr.has(sympy.Symbol("t")) and expr.has(sympy.Symbol("T")):
        notation["t"] = running_letter({*notation.values(), *declared_names(problem)})
    return expr.xreplace({sympy.Symbol(ours): sympy.Symbol(written) for ours, written in notation.items()})


def _convert(expr: Expr, problem: Problem) -> sympy.Expr:
    parts: dict[sympy.Symbol, sympy.Expr] = {}

    def with_parts_named(node: Expr) -> Expr:
        part = _part(node, problem)
        if part is None:
            return map_children(node, with_parts_named)
        name = f"#{len(parts)}"
        parts[sympy.Symbol(name)] = part
        return Name(name)

    return to_sympy(with_parts_named(expr)).xreplace(parts)


def _part(node: Expr, problem: Problem) -> sympy.Expr | None:
    """The node in sympy, if it is more than arithmetic."""

    def convert(part: Expr) -> sympy.Expr:
        return _convert(part, problem)

    match node:
        case Name(name) | At(name) if name in problem.definitions and problem.definitions[name].origin != "minimum":
            body = problem.definitions[name].body
            return convert(at_time(body, node.time) if isinstance(node, At) else body)
        case Apply(function, point, gradient):
            return sympy.Function("grad " * gradient + as_written(show(function), problem))(convert(point))
        case Norm(operand, dual, squared):
            return (dual_norm if dual else norm)(convert(operand)) ** (2 if squared else 1)
        case Inner(left, right):
            return inner(convert(left), convert(right))
        case Expectation(operand, None):
            return expectation(convert(operand))
        case Aggregate("sum", body, low, high):
            return sympy.Sum(convert(body), (sympy.Symbol("t"), convert(time_expr(low)), convert(time_expr(high))))
        case Call(name, args) if OPERATIONS[name].result is not Sort.NUMBER and name != "argmin":
            return sympy.Function(name)(*map(convert, args))
        case Aggregate() | Expectation() | Call("argmin"):
            return sympy.Symbol(as_written(node, problem))
    return None


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Equality(self, equation: sympy.Eq) -> str:
        return f"{self._print(equation.lhs)} = {self._print(equation.rhs)}"

    def _print_Sum(self, total: sympy.Sum) -> str:
        text: str = self._print(total.function)
        for index, low, high in total.limits:
            text = f"sum({text}, {self._print(index)} = {self._print(low)}..{self._print(high)})"
        return text

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        *earlier, (last, always) = cases.args
        if always is not sympy.true:
            raise InputError("a Piecewise needs a last case that always holds")
        ifs = "".join(f"if {self._print(condition)} then {self._print(value)} else " for value, condition in earlier)
        return f"({ifs}{self._print(last)})"


def in_the_language(expr: sympy.Basic) -> str:
    for constant in expr.atoms(sympy.NumberSymbol, type(sympy.I)) - {sympy.E}:
        raise InputError(f"the language has no constant {constant}", None, "give a rational number in its place")
    return str(_Printer().doprint(expr))

"""Reads a `sum` in the objective of an `argmin` as a series, and keeps each series to where it has a meaning."""

from __future__ import annotations

from certify.language.draft import Draft
from certify.language.errors import InputError
from certify.language.objectives import weighted_terms
from certify.language.parts import expressions_of
from certify.language.problem import Problem
from certify.language.series import SEARCHES, as_aggregate, grows, is_series, limits, series
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Call,
    Expr,
    Name,
    Time,
    Variable,
    children,
    free_variables,
    map_children,
    walk,
)

_PLACES = {
    "span": "a `span` stands only among the directions of a `line_search`",
    "sum": "a sum with `...` stands only in the objective of an `argmin`, with its variable in each term",
}


def with_sums_as_series(draft: Draft) -> Draft:
    def read(expr: Expr, variable: Expr | None = None) -> Expr:
        if isinstance(expr, Aggregate) and expr.kind == "sum" and variable in free_variables(expr):
            # Between two times that are surely apart, an index that moves shows itself.
            sample = series(Aggregate("sum", expr.body, Time(None, 0), Time("t", 0), place=expr.place))
            if not grows(sample):
                raise InputError("no index moves in this sum", expr.place, "multiply by the number of terms")
            as_aggregate(sample)
            return map_children(series(expr), read)
        inner = expr.args[1] if isinstance(expr, Call) and expr.name == "argmin" else variable
        return map_children(expr, lambda child: read(child, inner))

    return draft.mapped(read)


def check_series(problem: Problem) -> None:
    for expr in expressions_of(problem):
        _check_below(expr, [], problem)


def _check_below(expr: Expr, allowed: list[Expr], problem: Problem) -> None:
    if is_series(expr):
        if expr not in allowed:
            raise InputError(_PLACES[expr.name], expr.place)
        _check_one(expr, problem)
        allowed = []
    elif isinstance(expr, Call) and expr.name in SEARCHES:
        allowed = [arg for arg in expr.args[2:] if isinstance(arg, Call) and arg.name == "span"]
        _check_below(expr.args[1], [], problem)
        return _check_each(expr.args[2:], allowed, problem)
    elif isinstance(expr, Call) and expr.name == "argmin" and isinstance(variable := expr.args[1], Variable):
        allowed = [term for _, term in weighted_terms(expr.args[0], variable)]
    elif any(isinstance(one, Call) and one.name == "span" for one in allowed):
        allowed = []
    _check_each(children(expr), allowed, problem)


def _check_each(exprs: tuple[Expr, ...], allowed: list[Expr], problem: Problem) -> None:
    for expr in exprs:
        _check_below(expr, allowed, problem)


def _check_one(call: Call, problem: Problem) -> None:
    limits(call)
    if grows(call):
        as_aggregate(call)
    if problem.is_flow or problem.draws:
        raise InputError(f"a file with a flow or with draws cannot have this `{call.name}`", call.place)
    for node in walk(call) if call.name == "sum" else ():
        name = node.function if isinstance(node, Apply) else node.args[0] if isinstance(node, Call) else None
        function = problem.functions.get(name.name) if isinstance(name, Name | At) else None
        if function and function.has("extended"):
            raise InputError("the functions in this sum must be finite", node.place, "drop `extended`")

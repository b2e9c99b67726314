"""The arguments of an operation. Those of `argmin` are the parts of its first-order condition."""

from __future__ import annotations

from collections.abc import Iterator

from certify.language.arithmetic import ONE, ZERO, added_up, negated, times
from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.problem import Problem, Sort
from certify.language.series import SEARCHES, is_series, terms_of
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Call,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Variable,
    free_variables,
    number,
    with_points,
)
from certify.vocabulary import OPERATIONS


def arguments_of(call: Call, problem: Problem) -> list[tuple[Expr, Sort | str]]:
    """Each with its sort, or its kind of name. A series is written out, but of one that grows only the last term is.

    For `argmin` they are a target and a stiffness, then a weight and a function in turn, and last any set: the
    objective is the weighted functions, plus `stiffness/2*||u||^2 - <target, u>`, plus a constant.
    """
    if is_series(call):
        raise InputError(f"`{show(call)[:60]}` has no value of its own", call.place)
    if call.name in SEARCHES:
        listed = (terms_of(arg) if is_series(arg) else [arg] for arg in call.args[2:])
        call = Call(call.name, (*call.args[:2], *([term for terms in listed for term in terms] or [ZERO])))
    if call.name != "argmin":
        return list(zip(call.args, OPERATIONS[call.name].arguments(len(call.args)), strict=True))
    objective, u = call.args
    assert isinstance(u, Variable)
    targets, stiffnesses, weights = list[Expr](), list[Expr](), dict[Expr, list[Expr]]()
    for weight, term in _written_out(objective, ONE, u):
        if isinstance(term, Norm) and term.squared and problem.norm == "euclidean":
            sides, weight = [(term.operand, term.operand)], times(number(2), weight)
        else:
            sides = [(term.left, term.right), (term.right, term.left)] if isinstance(term, Inner) else []
        for moving, other in ((a, b) for a, b in sides if u in free_variables(a)):
            factor = times(weight, _slope(moving, u))
            stiffnesses.append(times(factor, _slope(other, u)))
            targets.append(times(factor, negated(_at_zero(other, u))))
        match term:
            case Apply(function, point, False) if point == u and _is_convex(function, problem):
                weights.setdefault(function, []).append(weight)
            case Call("bregman", (h, point, base)) if (
                point == u and u not in free_variables(base) and _is_convex(h, problem)
            ):
                weights.setdefault(h, []).append(weight)
                targets.append(times(weight, Apply(h, base, gradient=True)))
            case _ if not sides:
                raise _not_convex(term, u)
    found: list[tuple[Expr, Sort | str]] = [(added_up(targets), Sort.VECTOR), (added_up(stiffnesses), Sort.NUMBER)]
    found += [
        pair for function, own in weights.items() for pair in ((added_up(own), Sort.NUMBER), (function, "function"))
    ]
    return found + [(Name(u.home), "set")] * bool(u.home)


def label_for(call: Call, name: Expr) -> Expr:
    """Of the point that the call makes, if its result goes by `name`. That of `search_gradient` is not its result."""
    return Call("line_search", call.args, place=call.place) if call.name == "search_gradient" else name


def check_minimum(call: Call, problem: Problem) -> None:
    _, (stiffness, _), *others = arguments_of(call, problem)
    if stiffness == ZERO and not others:
        mend = f"add a squared distance, or a set as in `{show(call.args[1])} in K`"
        raise InputError("a linear function has no minimizer", call.place, mend)


def weighted_terms(objective: Expr, u: Variable) -> list[tuple[Expr, Expr]]:
    """With each series as one term."""
    return list(_terms(objective, ONE, u))


def _written_out(objective: Expr, weight: Expr, u: Variable) -> Iterator[tuple[Expr, Expr]]:
    for factor, term in _terms(objective, weight, u):
        if is_series(term):
            for each in terms_of(term):
                yield from _written_out(each, factor, u)
        else:
            yield factor, term


def _is_convex(function: Expr, problem: Problem) -> bool:
    assert isinstance(function, Name | At)
    return problem.functions[function.name].has("convex")


def _not_convex(term: Expr, u: Variable) -> InputError:
    mend = f"add up convex functions of `{u.name}`, inner products, Euclidean squared distances and divergences"
    return InputError(f"`argmin` cannot minimize `{show(term)[:60]}`", term.place, mend)


def _terms(expr: Expr, weight: Expr, u: Variable) -> Iterator[tuple[Expr, Expr]]:
    """The terms of a sum that have `u` in them, each after its weight."""
    match expr:
        case _ if u not in free_variables(expr):
            return
        case Neg(operand):
            yield from _terms(operand, negated(weight), u)
        case Binary("+" | "-" as op, left, right):
            yield from _terms(left, weight, u)
            yield from _terms(right, weight if op == "+" else negated(weight), u)
        case Binary("/", left, right) if u not in free_variables(right):
            yield from _terms(left, Binary("/", weight, right), u)
        case Binary("*", factor, rest) if u not in free_variables(factor):
            yield from _terms(rest, times(weight, factor), u)
        case Binary("*", rest, factor) if u not in free_variables(factor):
            yield from _terms(rest, times(weight, factor), u)
        case _:
            yield weight, expr


def _slope(vector: Expr, u: Variable) -> Expr:
    """The number `k` of a vector `k*u + rest`."""
    terms = list(_terms(vector, ONE, u))
    if other := next((term for _, term in terms if term != u), None):
        raise _not_convex(other, u)
    return added_up([weight for weight, _ in terms])


def _at_zero(vector: Expr, u: Variable) -> Expr:
    match vector:
        case Binary("+" | "-" as op, left, right) if u in (left, right):
            return _at_zero(left, u) if right == u else _at_zero(right, u) if op == "+" else negated(_at_zero(right, u))
    return with_points(vector, {u: ZERO})

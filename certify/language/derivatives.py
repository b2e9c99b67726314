"""Differentiates in `t` along the flows, by the rules of calculus."""

from __future__ import annotations

from certify.language.arithmetic import ZERO, inner, minus, over, plus, times
from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.reads import Reads
from certify.language.syntax import Apply, At, Binary, Call, Expr, Inner, Name, Neg, Norm, at_time, number


def derivative(expr: Expr, reads: Reads) -> Expr:
    """Raises `InputError` where it would take a second derivative of a function, or there may be none."""
    problem = reads.problem

    def of(part: Expr) -> Expr:
        return derivative(part, reads)

    match expr:
        case _ if not reads.mentions(expr, "t"):
            return ZERO
        case Name("t"):
            return number(1)
        case At(name, time) if name in problem.definitions:
            return of(at_time(problem.definitions[name].body, time))
        case At(name, time) if name in problem.sequences and (flow := problem.sequences[name].flow):
            return at_time(flow, time)
        case Neg(operand):
            return minus(ZERO, of(operand))
        case Binary("+" | "-" as op, left, right):
            return (plus if op == "+" else minus)(of(left), of(right))
        case Binary("*", left, right):
            return plus(times(of(left), right), times(left, of(right)))
        case Binary("/", top, bottom):
            return over(minus(of(top), times(over(of(bottom), bottom), top)), bottom)
        case Binary("^", base, exponent):
            of_base = times(times(exponent, Binary("^", base, Binary("-", exponent, number(1)))), of(base))
            return plus(of_base, times(times(expr, Call("log", (base,))), of(exponent)))
        case Call("sqrt", (argument,)):
            return over(of(argument), Binary("*", number(2), expr))
        case Call("log", (argument,)):
            return over(of(argument), argument)
        case Call("exp", (argument,)):
            return times(expr, of(argument))
        case Inner(left, right):
            return plus(inner(of(left), right), inner(left, of(right)))
        case Norm(operand, _, True) if problem.norm == "euclidean":
            return times(number(2), inner(operand, of(operand)))
        case Apply(Name(name) as function, point, False) if not problem.functions[name].is_operator:
            return inner(Apply(function, point, gradient=True), of(point))
        case Apply(Name(name) as function, point, False) if problem.functions[name].has("linear"):
            return Apply(function, of(point))
        case Call("adjoint", (operator, point)):
            return Call("adjoint", (operator, of(point)))
        case Call("bregman", (h, point, base)) if not reads.mentions(base, "t"):
            return inner(Binary("-", Apply(h, point, gradient=True), Apply(h, base, gradient=True)), of(point))
    mend = "it takes values of functions, inner products, Euclidean squared norms and arithmetic"
    raise InputError(f"`d/dt` cannot be taken of `{show(expr)[:60]}`", expr.place, mend)

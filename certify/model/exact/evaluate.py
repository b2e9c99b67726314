"""The arithmetic of the language. What names, sequences and oracles mean is left to `resolve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from certify.frozen import frozen
from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.relations import without_norm
from certify.language.syntax import Binary, Call, Expr, Inner, Neg, Norm, Num, Relation, walk
from certify.model.exact import elementary
from certify.model.exact.cases import extreme
from certify.model.exact.linear import Form, Named, Quantity, Vector
from certify.model.exact.scalar import MAX_BITS, MAX_DEGREE, ONE, Scalar, TooLarge
from certify.model.exact.signs import NONPOSITIVE
from certify.model.exact.space import Space

ELEMENTARY = {"sqrt": elementary.square_root, "log": elementary.logarithm, "exp": elementary.exponential}


@frozen
class Comparison:
    """A relation between values, as `small <= large`. It is that relation exactly where `factor >= 0`.

    `||a|| <= c*||b||` is compared in squares, and `c` is the factor. The relation always implies the comparison.
    """

    small: Form
    large: Form
    factor: Scalar = ONE

    @property
    def slack(self) -> Form:
        return self.large - self.small


class Evaluator:
    """`resolve` gets each node that is not arithmetic, and the name that the result goes by."""

    def __init__(self, space: Space, resolve: Callable[[Expr, Expr], Quantity]) -> None:
        self.space = space
        self.domain = space.domain
        self.measured: dict[Norm, Vector] = {}  # each squared norm met so far
        self._resolve = resolve
        # Claims speak only of runs on which the file's own formulas in values are defined. This is set inside those.
        self.is_defined = False

    def evaluate(self, expr: Expr, name: Expr | None = None) -> Quantity:
        try:
            match expr:
                case Num(value):
                    return Scalar.of(value)
                case Neg(operand):
                    return -self.evaluate(operand)
                case Binary():
                    return _within_limits(self._binary(expr))
                case Inner(left, right):
                    return self.space.inner(self.vector(left), self.vector(right))
                case Norm(operand, dual, True):
                    self.measured[expr] = self.vector(operand)
                    return self.space.square(self.measured[expr], dual)
                case Call(function, (argument,)) if function in ELEMENTARY:
                    inside = self.number(argument)
                    self._grant(inside if function != "exp" else ONE, strict=function == "log")
                    return ELEMENTARY[function](self.domain, inside, argument)
                case Call("max" | "min" | "abs"):
                    return self._extreme(expr)
            return self._resolve(expr, name or expr)
        except InputError as error:
            error.place = error.place if error.place.line else expr.place
            raise

    def number(self, expr: Expr) -> Scalar:
        return self._as_number(self.evaluate(expr), expr)

    def _as_number(self, quantity: Quantity, expr: Expr) -> Scalar:
        if isinstance(quantity, Vector):
            raise InputError(f"{show(expr)} is not a number", expr.place)
        return quantity if isinstance(quantity, Scalar) else self.space.measurements.number(Named(expr, quantity))

    @contextmanager
    def taking_as_defined(self, is_defined: bool) -> Iterator[None]:
        before, self.is_defined = self.is_defined, is_defined
        try:
            yield
        finally:
            self.is_defined = before

    def _grant(self, scalar: Scalar, strict: bool) -> None:
        if self.is_defined and self.space.measurements.depends_on_the_run(scalar):
            self.domain.assume(scalar, strict)

    def _extreme(self, call: Call) -> Scalar:
        args = [call.args[0], Neg(call.args[0])] if call.name == "abs" else call.args
        found = Named(args[0], self.number(args[0]))
        for count, arg in enumerate(args[1:], 2):
            written = call if count == len(args) else Call(call.name, call.args[:count])
            kind = "min" if call.name == "min" else "max"
            other = Named(arg, self.number(arg))
            may_split = not any(map(self.space.measurements.depends_on_the_run, (found.value, other.value)))
            found = Named(written, extreme(self.domain, kind, found, other, written, may_split))
        return found.value

    def vector(self, expr: Expr, name: Expr | None = None) -> Vector:
        return _as_vector(self.evaluate(expr, name), expr)

    def named(self, expr: Expr) -> Named[Vector]:
        return Named(expr, self.vector(expr))

    def value(self, expr: Expr) -> Form:
        return _as_value(self.evaluate(expr), expr)

    def compare(self, relation: Relation) -> Comparison:
        small, large = relation.left, relation.right
        if relation.op in (">=", ">"):
            small, large = large, small
        if not isinstance(small, Norm) or small.squared:
            return Comparison(self.value(small), self.value(large))
        norms = [node for node in walk(large) if isinstance(node, Norm)]
        factor = self.number(without_norm(large))
        bound = self.value(Norm(norms[0].operand, norms[0].dual)) if norms else Form.of(ONE)
        if self.domain.sign(factor) <= NONPOSITIVE:
            return Comparison(self.value(Norm(small.operand, small.dual)), bound * (-factor * factor))
        return Comparison(self.value(Norm(small.operand, small.dual)), bound * (factor * factor), factor)

    def _binary(self, expr: Binary) -> Quantity:
        left, right = self.evaluate(expr.left), self.evaluate(expr.right)
        if expr.op == "^":
            base, exponent = self._as_number(left, expr.left), self._as_number(right, expr.right)
            if (power := exponent.rational()) is None or power.denominator > 1 or power < 0:
                whole = power is not None and power.denominator == 1
                self._grant(base * base if whole else base, strict=power is None or power < 0)
            return elementary.power(self.domain, base, exponent, expr)
        if expr.op == "/":
            bottom = self._as_number(right, expr.right)
            if self.is_defined and self.space.measurements.depends_on_the_run(bottom):
                self._grant(bottom if self.domain.nonnegative(bottom) else bottom * bottom, strict=True)
            return left * elementary.divide(self.domain, ONE, bottom, expr.right)
        if expr.op == "*":
            is_known = isinstance(right, Form) and self.space.measurements.known(right) is not None
            if isinstance(right, Scalar) or isinstance(left, Vector) or (is_known and isinstance(left, Form)):
                return left * self._as_number(right, expr.right)
            return right * self._as_number(left, expr.left)
        right = -right if expr.op == "-" else right
        if isinstance(left, Scalar) and isinstance(right, Scalar):
            return left + right
        if isinstance(left, Vector) or isinstance(right, Vector):
            return _as_vector(left, expr.left) + _as_vector(right, expr.right)
        return Form.of(left) + Form.of(right)


def _within_limits(quantity: Quantity) -> Quantity:
    if isinstance(quantity, Scalar) and (
        quantity.bits() > MAX_BITS or max(quantity.num.total_degree(), quantity.den.total_degree()) > MAX_DEGREE
    ):
        raise TooLarge("this number is too large to work with exactly")
    return quantity


def _as_vector(quantity: Quantity, expr: Expr) -> Vector:
    if isinstance(quantity, Scalar) and not quantity:
        return Vector()
    if not isinstance(quantity, Vector):
        raise InputError(f"{show(expr)} is not a vector", expr.place)
    return quantity


def _as_value(quantity: Quantity, expr: Expr) -> Form:
    if isinstance(quantity, Vector):
        raise InputError(f"{show(expr)} is a vector, and a value is needed", expr.place)
    return Form.of(quantity)

"""Points of a domain: a rational for every atom. They can show that a sign varies, and never that it does not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly

from certify.frozen import frozen
from certify.model.exact.atoms import Atom
from certify.model.exact.scalar import MAX_ATOMS, Scalar

# Picks a value for an unknown atom, given its lower and upper bound, either of which may be missing.
Chooser: TypeAlias = Callable[[Atom, fmpq | None, fmpq | None], fmpq]
Point: TypeAlias = list[fmpq]

TOLERANCE = fmpq(1, 10**25)  # for the rounding of roots and their like, which have about 45 digits
_PRECISION = 160
_LARGEST_EXPONENT = 2000


@frozen
class Bound:
    value: Scalar
    strict: bool


def value_at(scalar: Scalar, point: Point) -> fmpq:
    """Raises `ZeroDivisionError` at a pole."""
    if scalar.constant is not None:
        return scalar.constant
    top: fmpq = scalar.num(*point)
    return top if scalar.den.is_one() else top / scalar.den(*point)


def between(low: fmpq | None, high: fmpq | None, size: fmpq) -> fmpq:
    """The value that is `size` from the one bound, or divides the interval `size` to 1."""
    if low is not None:
        return low + size if high is None else (low + high * size) / (1 + size)
    return size - 1 / size if high is None else high - size


def locate(
    atoms: Sequence[Atom],
    lower: Mapping[int, list[Bound]],
    upper: Mapping[int, list[Bound]],
    constraints: Sequence[Bound],
    choose: Chooser,
) -> Point | None:
    """A point that meets the constraints, or None if these choices miss."""
    point = [fmpq(0)] * MAX_ATOMS
    try:
        for atom in sorted(atoms, key=lambda atom: (atom.value is not None, atom.rank)):
            if atom.value is not None:
                point[atom.index] = value_at(atom.value, point)
            elif atom.args:
                point[atom.index] = _derived(atom, [value_at(arg, point) for arg in atom.args])
            else:
                low = max((value_at(bound.value, point) for bound in lower.get(atom.index, [])), default=None)
                high = min((value_at(bound.value, point) for bound in upper.get(atom.index, [])), default=None)
                point[atom.index] = choose(atom, low, high)
        values = [(value_at(constraint.value, point), constraint.strict) for constraint in constraints]
    except (ZeroDivisionError, OverflowError):
        return None
    return None if any(value < -TOLERANCE or (strict and value <= 0) for value, strict in values) else point


def _derived(atom: Atom, args: list[fmpq]) -> fmpq:
    if atom.kind in ("max", "min"):
        return max(args) if atom.kind == "max" else min(args)
    with ctx.workprec(_PRECISION):
        first = arb(args[0])
        if atom.kind == "power":
            ball = first ** arb(args[1])
        else:
            ball = {"root": first.sqrt, "log": first.log, "exp": first.exp}[atom.kind]()
        if not ball.is_finite():
            raise ZeroDivisionError
        if abs(ball.mid().man_exp()[1]) > _LARGEST_EXPONENT:
            raise OverflowError
        return midpoint(ball)


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    value: fmpq = fmpq(mantissa) * fmpq(2) ** int(exponent)
    return value


def real_roots(polynomial: fmpq_poly) -> list[arb]:
    """A ball that is certain to contain each one."""
    with ctx.workprec(_PRECISION):
        roots: list[Any] = polynomial.numer().complex_roots()  # the stubs leave out the multiplicities
    return [root.real for root, _ in roots if root.imag.contains(0)]

"""Named functions on a line: quadratics, Huber functions, `|x|` and linear functions, as one family.

The formulas serve twice: on arrays, to try thousands of members at once, and on exact numbers for the one picked.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

from certify.frozen import frozen
from certify.model.exact.scalar import Scalar

# An array of floats with one entry for each trial, or one `Scalar`.
Number: TypeAlias = Any


class Arithmetic(Protocol):
    def of(self, scalar: Scalar) -> Number: ...

    def pick(self, knob: str, options: Sequence[Scalar], bias: float = 1.0) -> Number:
        """The same option each time for one knob. Earlier options are simpler, and likelier by the power `bias`."""

    def sign(self, number: Number) -> Number: ...


def clip(arithmetic: Arithmetic, number: Number, low: Number, high: Number) -> Number:
    # Each factor is 0, 1 or, on a tie, 1/2, so that floats come through unchanged.
    below, above = (1 - arithmetic.sign(number - low)) / 2, (1 + arithmetic.sign(number - high)) / 2
    return low * below + high * above + number * (1 - below - above)


@frozen
class Shape:
    """With `u = x - centre`, the derivative is `tilt + curvature*u + clip(bend*u, -cap, cap)`.

    With no `bend` there is a kink instead, where `grad` gives `side*cap` for the last term.
    """

    arithmetic: Arithmetic
    centre: Number
    tilt: Number
    curvature: Number
    cap: Number
    bend: Number | None
    side: Number

    def _capped(self, number: Number) -> Number:
        return clip(self.arithmetic, number, -self.cap, self.cap)

    def _corner(self, u: Number) -> Number:
        if self.bend is not None:
            return self._capped(self.bend * u)
        sign = self.arithmetic.sign(u)
        return self.cap * (sign + self.side * (1 - sign * sign))

    def slope(self, x: Number) -> Number:
        u = x - self.centre
        return self.tilt + self.curvature * u + self._corner(u)

    def value(self, x: Number) -> Number:
        u = x - self.centre
        corner = self._corner(u)
        rounded = corner * u if self.bend is None else corner * (u - corner / (2 * self.bend))
        return self.tilt * u + self.curvature * u * u / 2 + rounded

    def miss(self, x: Number, gradient: Number) -> Number:
        """Zero if this is a subgradient."""
        if self.bend is not None:
            return gradient - self.slope(x)
        u = x - self.centre
        sign, corner = self.arithmetic.sign(u), gradient - self.tilt - self.curvature * u
        return corner - self.cap * sign - self._capped(corner) * (1 - sign * sign)

    def solve(self, weight: Number, target: Number) -> Number:
        """The `x` at which `weight*x` and a subgradient add up to `target`."""
        rest, stiffness = target - self.tilt - weight * self.centre, weight + self.curvature
        corner = self._capped(rest if self.bend is None else rest * self.bend / (stiffness + self.bend))
        return self.centre + (rest - corner) / stiffness

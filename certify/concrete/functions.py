"""Functions and mirror maps in floating point, to run methods on."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from certify.concrete.geometry import Array, Region, length
from certify.frozen import frozen

_MIRROR_ITERATIONS = 3000


class RunError(ArithmeticError):
    """The run is not defined on this instance, or floating point cannot follow it."""


class Objective(Protocol):
    def value(self, point: Array) -> float: ...

    def gradient(self, point: Array) -> Array: ...

    def prox(self, step: float, point: Array) -> Array: ...


@frozen
class Separable:
    """A sum of functions of one coordinate each, along the orthonormal `axes`, that are least at `centre`; and a tilt.

    Each is a Huber function with the given slope and curvature, plus `bowl/2*s^2`. An infinite slope makes it a
    quadratic, and an infinite curvature an absolute value. If `wavy` it is a cosine with that slope and curvature.
    """

    centre: Array
    axes: Array
    slopes: Array
    curvatures: Array
    bowl: float
    tilt: Array
    height: float = 0.0
    wavy: bool = False

    @property
    def words(self) -> str:
        if self.wavy:
            return "a sum of cosines"
        if np.isinf(self.slopes).all():
            return "a quadratic"
        if not self.slopes.any():
            return "a quadratic" if self.bowl else "a linear function"
        parts = "absolute values" if np.isinf(self.curvatures).all() else "Huber functions"
        return f"a sum of {parts}" + " and a quadratic" * bool(self.bowl)

    def _pull(self, along: Array, give: Array) -> Array:
        """The slope of each Huber function, if one over its curvature were `give`."""
        pull = np.divide(along, give, out=np.copysign(np.full(len(along), np.inf), along), where=give > 0)
        return np.asarray(np.clip(pull, -self.slopes, self.slopes))

    def _parts(self, offset: Array) -> tuple[Array, Array]:
        along = self.axes @ offset
        if self.wavy:
            phase = along * self.curvatures / self.slopes
            return 2 * (self.slopes * np.sin(phase / 2)) ** 2 / self.curvatures, self.slopes * np.sin(phase)
        pull = self._pull(along, 1 / self.curvatures)
        return pull * along - pull * pull / (2 * self.curvatures), pull

    def value(self, point: Array) -> float:
        offset = point - self.centre
        return float(self._parts(offset)[0].sum() + (self.bowl * offset / 2 + self.tilt) @ offset + self.height)

    def gradient(self, point: Array) -> Array:
        # Rounding must not choose the subgradient at a kink, since `grad` is a function of the point.
        offset = point - self.centre
        pull = self._parts(offset)[1]
        at_kink = np.isinf(self.curvatures) & (np.abs(self.axes @ offset) < 1e-13)
        return np.asarray(np.where(at_kink, self.slopes / 2, pull) @ self.axes + self.bowl * offset + self.tilt)

    def prox(self, step: float, point: Array) -> Array:
        shrink = 1 / (1 + step * self.bowl)
        along = self.axes @ (point - self.centre - step * self.tilt) * shrink
        moved = along - step * shrink * self._pull(along, 1 / self.curvatures + step * shrink)
        return np.asarray(self.centre + moved @ self.axes)


class Entropy:
    """The negative entropy, on the simplex."""

    words = "the negative entropy"

    def value(self, point: Array) -> float:
        inside = point[point > 0]
        return float(inside @ np.log(inside))

    def gradient(self, point: Array) -> Array:
        if point.min() <= 0:
            raise RunError("entropy has no gradient on the boundary of the simplex")
        return np.asarray(np.log(point) + 1)

    def prox(self, step: float, point: Array) -> Array:
        raise RunError("there is no formula for the prox of entropy")


def mirror_point(mirror: Objective, target: Array, start: Array, region: Region | None) -> Array:
    """The point of the region with the least `mirror(y) - <target, y>`, by projected gradient steps."""
    if isinstance(mirror, Entropy):
        weights = np.exp(target - target.max())
        return np.asarray(weights / weights.sum())
    point, slope, step = start, mirror.gradient(start) - target, 1.0
    for _ in range(_MIRROR_ITERATIONS):
        moved = region.project(point - step * slope) if region else point - step * slope
        move, its_slope = moved - point, mirror.gradient(moved) - target
        if length(move) <= 1e-14 * (length(point) + step * length(target)):
            return moved
        curvature = float((its_slope - slope) @ move / (move @ move))
        if step * curvature <= 1.5:
            point, slope = moved, its_slope
        step = min(1 / curvature, 4 * step) if curvature > 0 else step
    raise RunError("a mirror step did not converge")


@frozen
class Block:
    """Keeps the coordinates of a `mask`. It stands where a function does, with its value as `gradient`."""

    mask: Array

    def value(self, point: Array) -> float:
        raise RunError("an operator has no value that is a number")

    def gradient(self, point: Array) -> Array:
        return np.asarray(point * self.mask)

    def prox(self, step: float, point: Array) -> Array:
        return np.asarray(point / (1 + step * self.mask))

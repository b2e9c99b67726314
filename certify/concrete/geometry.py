"""Norms and convex sets in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from certify.frozen import frozen

Array: TypeAlias = NDArray[np.float64]

NORMS = {"l2": 2.0, "l1": 1.0, "linf": np.inf}
DUALS = {"l2": "l2", "l1": "linf", "linf": "l1"}
NEAR = 1e-7  # points this close, for their size, are one point of a counterexample's data


def length(vector: Array, norm: str = "l2") -> float:
    return float(np.linalg.norm(vector, NORMS[norm]))


def near(left: Array, right: Array) -> bool:
    return length(left - right) <= NEAR * length(right) + NEAR**2


def steepest_step(gradient: Array, norm: str) -> Array:
    """A `d` with the least `<gradient, d> + ||d||^2/2`."""
    if norm == "l2":
        return -gradient
    if norm == "linf":
        return np.asarray(-np.sign(gradient) * length(gradient, "l1"))
    return np.where(np.arange(len(gradient)) == np.argmax(np.abs(gradient)), -gradient, 0.0)


def best_weights(rows: Array, gains: Array) -> Array:
    """The point `w` of the simplex with the least `||w @ rows||^2/2 - <gains, w>`, by an active-set method."""
    gram = rows @ rows.T
    scale = max(float(np.trace(gram)), float(np.ptp(gains)), 1e-300)
    # The small ridge turns a direction with no curvature into a long step, which ends at the edge of the simplex.
    gram, gains = gram / scale + 1e-14 * np.eye(len(rows)), (gains - gains.max()) / scale
    weights = np.eye(len(rows))[np.argmin(np.diag(gram) / 2 - gains)]
    for _ in range(10 * len(rows)):
        slopes = gram @ weights - gains
        if slopes.min() >= slopes @ weights - 1e-14:
            break
        support = np.union1d(np.flatnonzero(weights), [np.argmin(slopes)])
        while True:
            ones = np.ones((len(support), 1))
            system = np.block([[gram[np.ix_(support, support)], ones], [ones.T, np.zeros((1, 1))]])
            target, current = np.linalg.solve(system, np.append(gains[support], 1.0))[:-1], weights[support]
            if target.min() >= 0:
                weights[support] = target
                break
            shares = np.where(target < 0, current / np.maximum(current - target, 1e-300), np.inf)
            weights[support] = np.maximum(current + shares.min() * (target - current), 0.0)
            weights[support[np.argmin(shares)]] = 0.0
            support = np.delete(support, np.argmin(shares))
    return np.asarray(weights)


class Region(Protocol):
    """A closed convex set."""

    def project(self, point: Array) -> Array:
        """Its nearest point, in the Euclidean norm."""

    def lowest(self, direction: Array) -> Array:
        """A point of it with the least product with `direction`."""


@frozen
class Box:
    centre: Array
    radii: Array

    def project(self, point: Array) -> Array:
        return np.clip(point, self.centre - self.radii, self.centre + self.radii)

    def lowest(self, direction: Array) -> Array:
        return self.centre + np.where(direction > 0, -self.radii, self.radii)


@frozen
class Ball:
    centre: Array
    radius: float

    def project(self, point: Array) -> Array:
        distance = length(point - self.centre)
        return point if distance <= self.radius else self.lowest(self.centre - point)

    def lowest(self, direction: Array) -> Array:
        return self.centre - direction * (self.radius / (length(direction) or 1.0))


class Simplex:
    def project(self, point: Array) -> Array:
        levels = (np.cumsum(np.sort(point)[::-1]) - 1) / np.arange(1, len(point) + 1)
        return np.asarray(np.maximum(point - levels.max(), 0.0))

    def lowest(self, direction: Array) -> Array:
        return np.asarray(np.eye(len(direction))[np.argmin(direction)])


class Hull:
    """`answers` settle ties: each is a direction, and the point to give for it if that is a lowest one."""

    def __init__(
        self, corners: Sequence[Sequence[float]], answers: Sequence[tuple[Sequence[float], Sequence[float]]] = ()
    ) -> None:
        self.corners: Array = np.array(corners)
        self._answers = [(np.array(direction), np.array(point)) for direction, point in answers]

    def project(self, point: Array) -> Array:
        origin = self.corners[0]
        rows = self.corners - origin
        return np.asarray(best_weights(rows, rows @ (point - origin)) @ self.corners)

    def lowest(self, direction: Array) -> Array:
        heights = self.corners @ direction
        for asked, point in self._answers:
            if near(direction, asked) and point @ direction <= heights.min() + NEAR * (1 + np.abs(heights).max()):
                return point
        return np.asarray(self.corners[np.argmin(heights)])

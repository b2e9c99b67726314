"""Batches of explicit functions and operators: affine maps of the plane, and polylines on the line."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction

import numpy as np

from certify.frozen import frozen
from certify.kernel.evidence import Affine, Formula, Polyline
from certify.search.refuting.trials.genes import Batch


class Family(Enum):
    STRAIGHT = "affine maps of the line"
    PLANE = "affine maps of the plane"
    BENT = "polylines"


def exact(number: Batch) -> Fraction:
    """Of the first trial."""
    return Fraction(float(np.ravel(number)[0])).limit_denominator(10**7)


@frozen
class Matrix:
    """The map `M*x + shift`. The symmetric part of `M` has two `eigenvalues`, on axes whose angle has the half-tangent
    `tilt`, and `turn` is its skew part.
    """

    eigenvalues: tuple[Batch, Batch]
    tilt: Batch
    turn: Batch
    shift: Batch
    height: Batch

    def entries(self) -> tuple[Batch, Batch, Batch, Batch]:
        return _entries(*self.eigenvalues, self.tilt, self.turn)

    def times(self, x: Batch, transposed: bool = False) -> Batch:
        a, b, c, d = self.entries()
        b, c = (c, b) if transposed else (b, c)
        return np.stack([a * x[0] + b * x[1], c * x[0] + d * x[1]])

    def gradient(self, x: Batch) -> Batch:
        return self.times(x) + self.shift

    def value(self, x: Batch) -> Batch:
        return self.height + ((self.times(x) / 2 + self.shift) * x).sum(axis=0)

    def formula(self) -> Formula:
        a, b, c, d = map(str, _entries(*map(exact, (*self.eigenvalues, self.tilt, self.turn))))
        return Affine(((a, b), (c, d)), tuple(str(exact(entry)) for entry in self.shift), str(exact(self.height)))


def _entries(first: Batch, second: Batch, tilt: Batch, turn: Batch) -> tuple[Batch, Batch, Batch, Batch]:
    cos, sin = (1 - tilt**2) / (1 + tilt**2), 2 * tilt / (1 + tilt**2)
    across = (first - second) * cos * sin
    return first * cos**2 + second * sin**2, across - turn, across + turn, first * sin**2 + second * cos**2


def solve_in_the_plane(target: Batch, stiffness: Batch, terms: Sequence[tuple[Batch, Matrix]]) -> Batch:
    a, b, c, d = (
        sum((weight * shape.entries()[index] for weight, shape in terms), stiffness * (index in (0, 3)))
        for index in range(4)
    )
    rest = target - sum(weight * shape.shift for weight, shape in terms)
    return np.stack([d * rest[0] - b * rest[1], a * rest[1] - c * rest[0]]) / (a * d - b * c)


@frozen
class Bent:
    """The gradient is `shift` at the origin, and `jumps` away from that to the left and to the right. On each side it
    then has an `inner` slope for the length `reach`, `steps` away once more, and has an `outer` slope beyond.
    """

    reach: tuple[Batch, Batch]
    inner: tuple[Batch, Batch]
    outer: tuple[Batch, Batch]
    jumps: tuple[Batch, Batch]
    steps: tuple[Batch, Batch]
    shift: Batch
    height: Batch

    @staticmethod
    def straight(slope: Batch, shift: Batch, height: Batch) -> Bent:
        return Bent((1, 1), (slope, slope), (slope, slope), (0, 0), (0, 0), shift, height)

    def _side(self, x: Batch) -> list[Batch]:
        reach, *rest = (np.where(x < 0, *pair) for pair in (self.reach, self.inner, self.outer, self.jumps, self.steps))
        return [np.abs(x), np.maximum(np.abs(x) - reach, 0), *rest]

    def gradient(self, x: Batch) -> Batch:
        away, beyond, inner, outer, jump, step = self._side(x)
        return self.shift + np.sign(x) * (jump + inner * away + (outer - inner) * beyond + step * (beyond > 0))

    def value(self, x: Batch) -> Batch:
        away, beyond, inner, outer, jump, step = self._side(x)
        straight = self.shift * x + jump * away + step * beyond
        return self.height + (straight + (inner * away**2 + (outer - inner) * beyond**2) / 2)[0]

    def times(self, x: Batch, transposed: bool = False) -> Batch:
        return self.inner[1] * x

    def formula(self) -> Formula:
        pairs = (self.reach, self.inner, self.outer, self.jumps, self.steps)
        reach, inner, outer, jumps, steps = ([*map(exact, pair)] for pair in pairs)
        shift, height = exact(self.shift), exact(self.height)
        left, right = (
            [
                (side * reach[i], shift + side * (jumps[i] + inner[i] * reach[i] + up))
                for up in sorted({Fraction(0), steps[i]})
            ][::side]
            * (inner[i] != outer[i] or steps[i] != 0)
            for i, side in enumerate((-1, 1))
        )
        middle = list(dict.fromkeys([(Fraction(0), shift - jumps[0]), (Fraction(0), shift + jumps[1])]))
        knots = left + middle * (any(jumps) or inner[0] != inner[1]) + right
        if not knots:
            return Affine(((str(inner[0]),),), (str(shift),), str(height))
        x, slope = left[-1] if left else knots[0]
        height += x * (slope + middle[0][1]) / 2
        return Polyline(tuple((str(x), str(g)) for x, g in knots), str(outer[0]), str(outer[1]), str(height))


def solve_on_the_line(target: Batch, stiffness: Batch, terms: Sequence[tuple[Batch, Bent]]) -> Batch:
    """All the polylines bend at the same places."""
    rest = target - sum(weight * shape.shift for weight, shape in terms)

    def total(part: str, start: Batch) -> Batch:
        return sum((weight * np.where(rest < 0, *getattr(shape, part)) for weight, shape in terms), start)

    reach = np.where(rest < 0, *terms[0][1].reach) if terms else 1.0
    inner, need = total("inner", stiffness), np.maximum(np.abs(rest) - total("jumps", 0), 0)
    beyond = np.maximum(need - inner * reach - total("steps", 0), 0)
    away = np.where(
        need <= inner * reach, need / inner, reach + np.where(beyond > 0, beyond / total("outer", stiffness), 0)
    )
    return np.sign(rest) * np.where(need > 0, away, 0)

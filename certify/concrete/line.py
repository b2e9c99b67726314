"""Piecewise quadratic functions on a line that take given data, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from certify.concrete.data import Data, Reals
from certify.frozen import frozen
from certify.model.exact.scalar import ZERO, Scalar


@frozen
class Parabola:
    """`curvature/2*x^2 + slope*x + height`, from where the piece before it ends up to `end`."""

    curvature: Scalar
    slope: Scalar
    height: Scalar
    end: Scalar | None = None

    @staticmethod
    def through(x: Scalar, value: Scalar, gradient: Scalar, curvature: Scalar, end: Scalar | None = None) -> Parabola:
        return Parabola(curvature, gradient - curvature * x, value - gradient * x + curvature * x * x / 2, end)

    def value(self, x: Scalar) -> Scalar:
        return (self.curvature * x / 2 + self.slope) * x + self.height

    def gradient(self, x: Scalar) -> Scalar:
        return self.curvature * x + self.slope


@frozen
class Knot:
    """A point of the data, with its least and its greatest subgradient."""

    x: Scalar
    value: Scalar
    left: Scalar
    right: Scalar


@frozen
class Valley:
    """Symmetric about `centre`. Beyond `width` it is a cone of this `slope`, on top of the class's least curvature."""

    centre: Scalar
    height: Scalar
    slope: Scalar
    width: Scalar

    def pieces(self, data: Data) -> list[Parabola]:
        centre, width, least = self.centre, self.width, data.least
        rim, slope = self.height + (self.slope + least * width) * width / 2, self.slope + least * width
        left = Parabola.through(centre - width, rim, -slope, least, centre - width)
        right = Parabola.through(centre + width, rim, slope, least)
        if not data.reals.sign(width):
            return [left, right]
        return [left, Parabola.through(centre, self.height, ZERO, slope / width, centre + width), right]


def knots_of(data: Data) -> list[Knot]:
    reals, knots = data.reals, list[Knot]()
    for x in reals.ordered(sample.point[0] for sample in data.samples):
        if not knots or reals.sign(x - knots[-1].x):
            here = [sample for sample in data.samples if reals.same(sample.point, (x,))]
            gradients = reals.ordered(sample.gradient[0] for sample in here)
            knots.append(Knot(x, here[0].value, gradients[0], gradients[-1]))
    return knots


def fit_valley(data: Data) -> Valley | None:
    """A multiple of `|x - c|` or a Huber function, if one of the class takes the data."""
    reals, knots = data.reals, knots_of(data)
    for valley in _valleys(data, knots):
        if reals.sign(valley.slope) > 0 and reals.sign(valley.width) >= int(data.differentiable):
            pieces = valley.pieces(data)
            if all(data.allows(piece.curvature) for piece in pieces) and all(_takes(reals, pieces, k) for k in knots):
                return valley
    return None


def _valleys(data: Data, knots: list[Knot]) -> Iterator[Valley]:
    """The slope is always that of a knot, so a Lipschitz bound is kept."""
    reals, first, last = data.reals, knots[0], knots[-1]
    for bottom in (knot for knot in knots if reals.sign(knot.left) <= 0 <= reals.sign(knot.right)):
        for far, outward in ((last, last.right), (first, -first.left)):
            distance = reals.size(far.x - bottom.x)
            slope, rise = outward - data.least * distance, far.value - bottom.value - data.least * distance**2 / 2
            if reals.sign(slope):
                yield Valley(bottom.x, bottom.value, slope, 2 * (distance - rise / slope))
    if reals.sign(last.right) and not reals.sign(data.least):
        centre = (first.x + last.x + (first.value - last.value) / last.right) / 2
        yield Valley(centre, last.value - last.right * (last.x - centre), last.right, ZERO)


def _takes(reals: Reals, pieces: list[Parabola], knot: Knot) -> bool:
    before = next(piece for piece in pieces if piece.end is None or reals.sign(piece.end - knot.x) >= 0)
    after = next(piece for piece in pieces if piece.end is None or reals.sign(piece.end - knot.x) > 0)
    inside = reals.sign(knot.left - before.gradient(knot.x)) >= 0 >= reals.sign(knot.right - after.gradient(knot.x))
    return inside and not reals.sign(before.value(knot.x) - knot.value)


def fit_pieces(data: Data) -> list[Parabola]:
    """On a line it is enough to join each knot to the next."""
    knots = knots_of(data)
    inner = [piece for a, b in pairwise(knots) for piece in _join(data, a, b)]
    first, last = knots[0], knots[-1]
    pieces = [
        Parabola.through(first.x, first.value, first.left, _tail(data, inner[:1]), first.x),
        *inner,
        Parabola.through(last.x, last.value, last.right, _tail(data, inner[-1:])),
    ]
    return merged(data.reals, pieces)


def merged(reals: Reals, pieces: list[Parabola]) -> list[Parabola]:
    return [piece for piece, later in pairwise(pieces) if not _alike(reals, piece, later)] + pieces[-1:]


def _alike(reals: Reals, a: Parabola, b: Parabola) -> bool:
    return reals.same((a.curvature, a.slope), (b.curvature, b.slope))


def _must_stay_high(data: Data) -> bool:
    """A nonconvex function stays above its minimum if it bends upwards as fast as it may around each knot."""
    return data.has_minimizer and data.reals.sign(data.least) < 0


def _tail(data: Data, neighbours: list[Parabola]) -> Scalar:
    if _must_stay_high(data):
        assert data.most is not None
        return data.most
    return next((piece.curvature for piece in neighbours if data.allows_for_ever(piece.curvature)), data.least)


def _join(data: Data, a: Knot, b: Knot) -> Iterator[Parabola]:
    x, value, gradient = a.x, a.value, a.right
    for length, extra, jump in _stretches(data, a, b):
        gradient += jump
        if data.reals.sign(length):
            piece = Parabola.through(x, value, gradient, data.least + extra / length)
            x += length
            value, gradient = piece.value(x), piece.gradient(x)
            yield replace(piece, end=x)


def _stretches(data: Data, a: Knot, b: Knot) -> list[tuple[Scalar, Scalar, Scalar]]:
    """Each stretch's length, the slope that it gains beyond the least curvature, and the jump in slope before it.

    Over the whole `span` the slope must gain `gain` in this way, and that must lift the value by `lift`.
    """
    span = b.x - a.x
    gain = b.left - a.right - data.least * span
    lift = b.value - a.value - a.right * span - data.least * span * span / 2
    if not data.reals.sign(gain):
        return [(span, ZERO, ZERO)]
    if not data.differentiable:
        return [(span - lift / gain, ZERO, ZERO), (lift / gain, ZERO, gain)]
    if _must_stay_high(data):
        assert data.most is not None
        rate = data.most - data.least
        bent = gain / rate
        early = (lift / rate - bent * bent / 2) / (span - bent) if data.reals.sign(span - bent) else bent
        return [(early, early * rate, ZERO), (span - bent, ZERO, ZERO), (bent - early, (bent - early) * rate, ZERO)]
    late = 2 * lift / gain
    if data.reals.sign(span - late) >= 0:
        return [(span - late, ZERO, ZERO), (late, gain, ZERO)]
    return [(2 * span - late, gain, ZERO), (late - span, ZERO, ZERO)]

"""A function in any dimension that takes given data: a quadratic, and a smoothed maximum of affine functions."""

from __future__ import annotations

from itertools import permutations

from certify.concrete.data import Coordinates, Data, Sample, dot, minus
from certify.frozen import frozen
from certify.model.exact.scalar import ZERO, Scalar


@frozen
class Envelope:
    """The sum of `curvatures[k]/2*x[k]^2`, plus `sign` times the Moreau envelope of the largest of the `planes`.

    The envelope of `m` is the least of `m(y) + smoothing/2*||x - y||^2` over `y`; with no `smoothing` it is `m`.
    """

    curvatures: Coordinates
    planes: tuple[tuple[Coordinates, Scalar], ...]
    smoothing: Scalar | None = None
    sign: int = 1


@frozen
class Quadratic:
    """`<x, matrix*x>/2 + <slope, x> + height`"""

    matrix: tuple[Coordinates, ...]
    slope: Coordinates
    height: Scalar


def fit_quadratic(data: Data) -> Envelope | None:
    """A quadratic along the axes, if one of the class takes the data."""
    reals, base = data.reals, data.samples[0]
    seen = [_curvature_along(data, axis) for axis in range(data.dimension)]
    usual = next((c for c in seen if c is not None), reals.ordered([ZERO, data.least])[-1])
    curvatures = tuple(usual if c is None else c for c in seen)

    def plane(sample: Sample) -> tuple[Scalar, ...]:
        bend = [c * x for c, x in zip(curvatures, sample.point, strict=True)]
        slope = minus(sample.gradient, bend)
        return (*slope, sample.value - dot(slope, sample.point) - dot(bend, sample.point) / 2)

    first = plane(base)
    if all(map(data.allows_for_ever, curvatures)) and all(reals.same(first, plane(s)) for s in data.samples):
        return Envelope(curvatures, ((first[:-1], first[-1]),))
    return None


def _curvature_along(data: Data, axis: int) -> Scalar | None:
    base = data.samples[0]
    for sample in data.samples:
        if data.reals.sign(run := sample.point[axis] - base.point[axis]):
            return (sample.gradient[axis] - base.gradient[axis]) / run
    return None


def fit_envelope(data: Data) -> Envelope:
    """The construction of Taylor, Hendrickx and Glineur, on what is left when a quadratic is taken away.

    A convex function is built from below, so its slopes are averages of the data's and a Lipschitz bound is kept.
    A nonconvex one is built from above, so it goes no lower than a gradient step from a point of the data promises.
    """
    reals, sign, curvature = data.reals, 1, data.least
    if reals.sign(data.least) < 0:
        assert data.most is not None
        sign, curvature = -1, data.most
    rest = _without(data, curvature, sign)
    smoothing = None if data.most is None else data.most - data.least
    if smoothing is None and data.differentiable:
        smoothing = smoothness_needed(data, curvature)
    planes: list[tuple[Coordinates, Scalar]] = []
    for sample in rest:
        lift = dot(sample.gradient, sample.gradient) / (2 * smoothing) if smoothing else ZERO
        if not any(reals.same(slope, sample.gradient) for slope, _ in planes):
            planes.append((sample.gradient, sample.value - dot(sample.gradient, sample.point) + lift))
    return Envelope((curvature,) * data.dimension, tuple(planes), smoothing, sign)


def _without(data: Data, curvature: Scalar, sign: int = 1) -> list[Sample]:
    return [
        Sample(
            s.point,
            (s.value - curvature * dot(s.point, s.point) / 2) * sign,
            tuple(entry * sign for entry in minus(s.gradient, s.point, curvature)),
            s.chosen,
        )
        for s in data.samples
    ]


def smoothness_needed(data: Data, curvature: Scalar) -> Scalar | None:
    """The least `L` of a convex `L`-smooth function that takes the data less this curvature, if there is one."""
    needed = [ZERO]
    for a, b in permutations(_without(data, curvature), 2):
        turn, room = minus(b.gradient, a.gradient), b.value - a.value - dot(a.gradient, minus(b.point, a.point))
        if data.reals.sign(room) > 0:
            needed.append(dot(turn, turn) / (2 * room))
        elif data.reals.sign(room) or data.reals.sign(dot(turn, turn)):
            return None
    return data.reals.ordered(needed)[-1]

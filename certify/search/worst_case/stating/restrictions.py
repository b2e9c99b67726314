"""Restricts the runs to those like a relaxed solution, by vectors that must vanish. Such runs can be made real."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from certify.kernel.enclosing.linear_maps import Pair, pairs_of, spectrum_of
from certify.model.exact.domain import Domain
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.span import Span
from certify.search.conic import Array
from certify.search.worst_case.solving.program import to_float
from certify.search.worst_case.stating.unrolled import Unrolled

_NEAR = 1e-5


def fixed_steps(unrolled: Unrolled, factor: Array) -> list[Vector]:
    """Vectors that vanish if each search takes the step on its line that is nearest to its step in this relaxed run.

    That a search stays on its line is no inequality. With its step fixed, it is a linear equation.
    """
    zeros = []
    for question, found in unrolled.frame.oracles.searches:
        origin, *directions = question.vectors
        zero, lines = found.value - origin, unrolled.in_coordinates(directions) @ factor
        lengths = np.linalg.lstsq(lines.T, (unrolled.in_coordinates([zero]) @ factor)[0], rcond=1e-6)[0]
        for direction, length in zip(directions, lengths.tolist(), strict=True):
            zero -= direction * Scalar.of(Fraction(length).limit_denominator(10**6))
        zeros.append(zero)
    return zeros


def scalar_maps(unrolled: Unrolled, factor: Array) -> list[Vector]:
    """Vectors that vanish if each linear map is the multiple that is nearest to it in this run.

    The worst linear map, or the worst quadratic, is most often a multiple of the identity; or if skew, of a right
    angle. Such a run is easy to round. One with a general map is not, since its points are nearly dependent.
    """
    oracles, zeros = unrolled.frame.oracles, list[Vector]()
    for function in oracles.functions.values():
        if spectrum := spectrum_of(function):
            pairs = [pair for f in (function, oracles.adjoints.get(function.label)) if f for pair in pairs_of(f)]
            points, images = (unrolled.in_coordinates([pair[side] for pair in pairs]) @ factor for side in (0, 1))
            size = float(np.linalg.norm(images) / (np.linalg.norm(points) or 1.0))
            low, high = (to_float(end, unrolled.frame.domain) for end in spectrum)
            size = -size if low < 0 and np.vdot(points, images) < -_NEAR * np.linalg.norm(images) ** 2 else size
            if size < low + _NEAR * high or size > high - _NEAR * high:
                multiple = spectrum[size > (low + high) / 2]
            else:
                multiple = Scalar.of(Fraction(size / high).limit_denominator(10**5)) * spectrum[1]
            if "skew" in function.properties:
                zeros += _right_angle(pairs, multiple, unrolled.frame.domain)
            else:
                zeros += [image - point * multiple for point, image in pairs]
    return zeros


def _right_angle(pairs: Sequence[Pair], size: Scalar, domain: Domain) -> Iterator[Vector]:
    """Applied twice, such a map is `-size^2`, so one image fixes it on a plane."""
    span = Span(domain)
    for point, image in pairs:
        if (known := span.image(point)) is None and image.terms:
            span.add(point, image)
            span.add(image, point * (-size * size))
        else:
            span.add(zero := point if known is None else image - known)
            yield zero

"""Instances that lie on the boundary of the facts, where only numbers that are exactly right will do.

A run that scales without end is one, since it must keep at zero all that the conditions bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certify.kernel.enclosing.lower_ends import Instance
from certify.search.conic import Array
from certify.search.worst_case.rounding.instances import instance
from certify.search.worst_case.rounding.numbers import rounded
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.stating.unrolled import Unrolled

_NOISE = 1e-12


def snapped_instances(
    unrolled: Unrolled, basis: Array, iterates: Sequence[Iterate], scales: bool
) -> Iterator[Instance]:
    """Those of the simplified iterates that pass in floats."""
    program = unrolled.program
    for iterate in iterates:
        for factor, values in _simplified(basis @ iterate.factor, iterate.values, scales):
            heights = program.at(factor, values) - (program.constants if scales else 0)
            if (heights[1:] >= -_NOISE).all() and (heights[0] > 1e3 * _NOISE or not scales):
                bound = rounded(heights[0] / 2 if scales else heights[0], math.floor, 9)
                if found := instance(unrolled, factor, values, bound, _simple):
                    yield replace(found, scales=scales)


def _simplified(factor: Array, values: Array, scales: bool) -> Iterator[tuple[Array, Array]]:
    """In full, with what is tiny put to zero; or on a line, with small fractions."""
    turn, sizes, _ = np.linalg.svd(factor)
    line = turn[:, :1] * sizes[:1]
    unit = np.abs(line).max(initial=_NOISE) if scales else 1.0
    line, factor, values = line / unit, factor / unit, values / unit**2
    for tiny in (0, 1e-3, 1e-4):
        lengths = np.linalg.norm(factor, axis=1, keepdims=True)
        yield factor * (lengths >= tiny), values * (np.abs(values) >= tiny)
    for denominator in (12, 100, 1000):
        yield _fractions(line, denominator), _fractions(values, 2 * denominator**2)
        yield _fractions(line, denominator), _fractions(values, 2 * denominator)


def _fractions(numbers: Array, denominator: int) -> Array:
    nearest = [float(Fraction(entry).limit_denominator(denominator)) for entry in numbers.ravel()]
    return np.array(nearest).reshape(numbers.shape)


def _simple(number: float) -> Fraction:
    """The small fraction that the float stands for."""
    return Fraction(number).limit_denominator(10**7)

"""Guesses a formula for a function of the parameters from a few of its values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np
from flint import fmpz_mat

from certify.language.syntax import Binary, Call, Expr
from certify.model.exact.domain import Domain
from certify.model.exact.express import express, scaled, signed_sum
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.sampling.points import Sample
from certify.search.conic import Array
from certify.search.fitting.rounding import simplest

_MOST_TERMS = 50
_HIGHEST_DEGREE = 6
_HELD_OUT = 2


class Table:
    """Values at samples, good to the relative `noise`. A formula is `unit` times a function of the `ratios`."""

    def __init__(
        self, rows: Sequence[tuple[Sample, float]], unit: Scalar, ratios: Sequence[Scalar], noise: float
    ) -> None:
        self._samples = [sample for sample, _ in rows]
        self._domain: Domain = self._samples[0].domain
        self._unit, self._ratios, self._noise = unit, ratios, noise
        self._values = np.array([value / sample(unit) for sample, value in rows])
        self._inputs = self._evaluated(ratios)

    def _evaluated(self, scalars: Sequence[Scalar]) -> Array:
        return np.array([[sample(scalar) for scalar in scalars] for sample in self._samples], dtype=float)

    def times_unit(self, share: Fraction) -> Expr:
        return express(self._domain, self._unit * Scalar.of(share))

    def surd(self, share: float) -> Expr | None:
        """The unit times the root of a quadratic with small coefficients, if `share` is one."""
        quadratics = product(range(1, 10), range(-16, 17), range(-16, 17))
        for a, b, c in sorted(quadratics, key=lambda q: sum(map(abs, q))):
            if abs((a * share + b) * share + c) < 3 * self._noise * abs(share * (2 * a * share + b)):
                return self._root([Scalar.of(k) for k in (c, b, a)])
        return None

    def formula(self) -> Expr | None:
        """A rational function or the root of a quadratic, through a relation with small whole coefficients."""
        boxes = sorted(product(range(_HIGHEST_DEGREE + 1), repeat=len(self._ratios)), key=_terms)
        for degree in (1, 2):
            for box in (box for box in boxes if _terms(box) * (degree + 1) <= _MOST_TERMS):
                if (parts := self._relation(list(product(*(range(k + 1) for k in box))), degree)) and parts[-1]:
                    return (
                        express(self._domain, -parts[0] / parts[1] * self._unit) if degree == 1 else self._root(parts)
                    )
        return None

    def _relation(self, monomials: list[tuple[int, ...]], degree: int) -> list[Scalar] | None:
        """By lattice reduction, a polynomial in the ratios for each power of the value, such that the sum is 0."""
        terms = np.array([np.prod(self._inputs ** np.array(powers), axis=1) for powers in monomials])
        rows = np.vstack([terms * self._values**power for power in range(degree + 1)])
        slopes = np.vstack([power * terms * self._values ** max(power - 1, 0) for power in range(degree + 1)])
        error = self._noise * np.maximum(np.abs(self._values), 0.05)
        weighted = (rows / (np.abs(slopes).max(axis=0) * error))[:, :-_HELD_OUT]
        if not np.isfinite(weighted).all():
            return None
        lattice = np.hstack([np.eye(len(rows)), weighted]) * 16
        shortest = fmpz_mat([[round(entry) for entry in row] for row in lattice.tolist()]).lll().tolist()[0]
        whole = [int(entry) // 16 for entry in shortest[: len(rows)]]
        found = np.array(whole, dtype=float)
        misses = np.abs(found @ rows) / np.maximum(np.abs(found @ slopes) * error, 1e-300)
        digits = np.log10(1 + 2 * np.abs(found)).sum()
        if misses.max() > 10 or digits > -2.5 * np.log10(self._noise):
            return None
        scalars = [
            math.prod((r**k for r, k in zip(self._ratios, powers, strict=True)), start=ONE) for powers in monomials
        ]
        groups = [whole[begin : begin + len(scalars)] for begin in range(0, len(whole), len(scalars))]
        return [sum((scalar * c for scalar, c in zip(scalars, group, strict=True)), ZERO) for group in groups]

    def _root(self, parts: list[Scalar]) -> Expr:
        middle = -parts[1] / (parts[2] * 2)
        square = middle * middle - parts[0] / parts[2]
        outside, sample = ONE, self._samples[0]
        for factor, power in square.factors():
            outside *= factor ** int(power / 2)
        if value := square.content():
            whole = abs(value.numerator * value.denominator)
            outside *= Scalar.of(max(k for k in range(1, 200) if whole % (k * k) == 0)) / value.denominator
        below = math.lcm(*(int(c.q) for c in (square / (outside * outside)).num.coeffs()))
        outside /= next((k for k in range(1, 200) if k * k % below == 0), 1)
        if (self._values[0] - sample(middle)) * sample(outside) < 0:
            outside = -outside
        root = Call("sqrt", (express(self._domain, square / (outside * outside)),))
        terms = [express(self._domain, middle * self._unit)] if middle else []
        return signed_sum([*terms, scaled(express(self._domain, outside * self._unit), root)])

    def bounds(self, factors: Sequence[Scalar], side: int, origin: int = 0) -> Iterator[Expr]:
        """Products, measured from `origin`, that stay on one `side` of the values; the closest first."""
        distance = self._values - origin
        sign = 1 if distance[np.abs(distance).argmax()] > 0 else -1
        distance, sizes, ranked = distance * sign, self._evaluated(factors), []
        for powers in product((0, 1, -1, 2), repeat=len(factors)):
            if sum(map(abs, powers)) <= 4:
                shares = distance / np.prod(sizes ** np.array(powers), axis=1)
                if (share := shares.max() if side == sign else shares.min()) > 0 and np.isfinite(shares).all():
                    loss = np.abs(np.log(np.maximum(shares / share, 1e-9))).mean()
                    ranked.append((loss + 0.02 * sum(map(abs, powers)), float(share), powers))
        for _, share, powers in sorted(ranked):
            shape = math.prod((factor**k for factor, k in zip(factors, powers, strict=True)), start=self._unit)
            for room in (1.15, 2.0):
                rounded = simplest(share * (1 - side * sign * 1e-4), share * room ** (side * sign))
                term = express(self._domain, shape * Scalar.of(rounded) * (1 if origin else sign))
                yield Binary("+" if sign > 0 else "-", express(self._domain, ONE * origin), term) if origin else term


def _terms(box: tuple[int, ...]) -> int:
    return math.prod(degree + 1 for degree in box)

"""A few choices of the parameters, and the short formulas in them that pass through an interval at each choice."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np

from certify.language import InputError, Sort, show, sort_of
from certify.language.parts import expressions_of
from certify.language.syntax import Apply, Binary, Expr, Relation, children, number
from certify.model.exact.scalar import Scalar
from certify.sampling.points import Sample
from certify.search.conic import Array
from certify.search.discovery.recurrences import Recurrences
from certify.search.discovery.target import Target
from certify.search.fitting.conditions import Point, point_of, sample_at
from certify.search.fitting.rounding import simplest

_SPREADS = (0.5, 1.0, 0.7, 1.5, 2.0, 1.2, 2.0, 2.5, 2.5, 1.5, 3.0, 3.0, 1.0, 2.0)
_HORIZONS = (25, 12, 49, 9, 64, 17, 36, 3, 100, 2, 400, 5, 1000, 7)
_MOST_FACTORS, _MOST_PRODUCTS, _MOST_PAIRED = 10, 12_000, 700
_LONGEST = 400  # a numerator times a denominator above which a fraction in a formula is taken for a coincidence
_LONGEST_IN_A_SUM = 36


def numbers_in(expr: Expr, target: Target) -> Iterator[Expr]:
    """The largest pieces of an expression that are numbers."""
    with suppress(InputError):
        if not isinstance(expr, Relation) and sort_of(expr, target.problem) is Sort.NUMBER:
            yield expr
            return
    for child in [expr.point] if isinstance(expr, Apply) else children(expr):
        yield from numbers_in(child, target)


class Parameters:
    """`points` name the values of the atoms. The horizon is a parameter if the method reads it."""

    def __init__(self, target: Target, ratio: Expr) -> None:
        self._target, self._domain = target, target.frame.domain
        self.fixes_horizon = target.is_tuned_to_horizon
        self._factors = self._pool(ratio)
        spreads = _SPREADS[: (1, 3, 8, len(_SPREADS))[min(3, len(self._factors) + self.fixes_horizon)]]
        wanted = [{"T": Fraction(horizon)} if self.fixes_horizon else {} for horizon in _HORIZONS]
        drawn = (self._drawn(wanted[k], k, spread) for k, spread in enumerate(spreads))
        self.samples = [sample for sample in drawn if sample]
        names = {show(atom.expr) for atom in self._domain.atoms if self._is_steady(atom.expr)}
        self.points: list[Point] = [{n: v for n, v in point_of(s).items() if n in names} for s in self.samples]
        self._recurrences: dict[int, Recurrences] = {}

    def at(self, index: int) -> tuple[Point, Recurrences]:
        if index not in self._recurrences:
            self._recurrences[index] = Recurrences(self._target.rate.background, self.points[index])
        return self.points[index], self._recurrences[index]

    def _drawn(self, point: Point, seed: int, spread: float) -> Sample | None:
        return sample_at(self._domain, {**point, "t": Fraction(0)}, seed + 1, spread)

    def _is_steady(self, expr: Expr) -> bool:
        reads = self._target.reads
        return not reads.mentions(expr, "t") and (self.fixes_horizon or not reads.mentions(expr, "T"))

    def _pool(self, ratio: Expr) -> list[Scalar]:
        """The factors of the numbers that the rate and the method write, and of the gaps that the ranges leave."""
        target, problem = self._target, self._target.problem
        written = [*(term.weight for term in target.bounds), ratio, Binary("-", number(1), ratio)]
        written += [
            n for expr in (*target.reads.updates.values(), *expressions_of(problem)) for n in numbers_in(expr, target)
        ]
        written += [Binary("-", given.left, given.right) for given in problem.ranges]
        found: list[Scalar] = []
        for expr in dict.fromkeys(written):
            with suppress(InputError, ZeroDivisionError):
                if not target.reads.mentions(expr, "T") or self.fixes_horizon:
                    value = self._domain.reduce(target.frame.evaluator.number(expr))
                    found += [factor for factor, _ in value.factors()]
        atoms = self._domain.atoms
        found = [one for one in found if all(self._is_steady(atoms[index].expr) for index in one.atoms())]
        alone = [
            atoms[index].scalar
            for one in found
            for index in sorted(one.atoms())
            if atoms[index].kind in ("free", "root", "time")
        ]
        named = [
            self._domain.reduce(atom.scalar) for atom in atoms if atom.value is not None and self._is_steady(atom.expr)
        ]
        return [one for one in dict.fromkeys([*alone, *named, *found]) if not one.is_rational()][:_MOST_FACTORS]

    @cached_property
    def _products(self) -> tuple[Array, Array, Array]:
        """The exponents, the values at each sample and the costs of the products of factors, the cheapest first."""
        count = len(self._factors)
        prices = np.array([1 + 0.6 * (len(factor.num) - 1) for factor in self._factors])
        powers = np.zeros((1, count))
        for index in range(count):
            steps = np.outer((0, 1, -1, 2, -2, 3, -3), np.eye(count)[index])
            powers = (powers[:, None] + steps).reshape(-1, count)
            powers = powers[np.argsort(np.abs(powers) @ prices, kind="stable")[:_MOST_PRODUCTS]]
        sizes = np.array([[sample(factor) for factor in self._factors] for sample in self.samples])
        with np.errstate(all="ignore"):
            values = np.prod(sizes.reshape(len(self.samples), 1, count) ** powers, axis=2)
        safe = np.array([self._domain.nonzero(factor) for factor in self._factors], dtype=bool)
        usable = (np.isfinite(values) & (values != 0)).all(axis=0) & (powers[:, ~safe] >= 0).all(axis=1)
        return powers[usable], values[:, usable], (np.abs(powers) @ prices)[usable]

    def _product(self, index: int, share: Fraction) -> Scalar:
        powers = zip(self._factors, self._products[0][index], strict=True)
        return math.prod((factor ** int(power) for factor, power in powers if power), start=Scalar.of(share))

    def values(self, formula: Scalar) -> list[Fraction]:
        return [Fraction(sample(formula)) for sample in self.samples]

    def between(self, low: Array, high: Array) -> Iterator[Scalar]:
        """Formulas whose value at each sample lies between these ends, the shortest first."""
        _, values, costs = self._products
        ends = np.stack([low[:, None] / values, high[:, None] / values])
        least, most = ends.min(axis=0).max(axis=0), ends.max(axis=0).min(axis=0)
        ranked = []
        for index in np.flatnonzero(least <= most)[:300]:
            share = simplest(max(least[index], -1e12), min(most[index], 1e12))
            size = abs(share.numerator) * share.denominator
            if size <= 10 * _LONGEST or not self._factors:
                ranked.append((costs[index] + 0.8 * math.log2(size or 1), int(index), share))
        yield from dict.fromkeys(self._product(index, share) for _, index, share in sorted(ranked)[:8])
        if (bounded := np.isfinite(high - low)).sum() > 5:
            yield from islice(self._sums(values[bounded], low[bounded], high[bounded]), 2)

    def _sums(self, values: Array, low: Array, high: Array) -> Iterator[Scalar]:
        """Sums of two products, by least squares for all pairs at once."""
        costs = self._products[2]
        room = (high - low) / 2 + 1e-300
        columns, wanted = values[:, :_MOST_PAIRED] / room[:, None], (low + high) / 2 / room
        lengths = np.linalg.norm(columns, axis=0)
        units = columns / lengths
        cosines, along = units.T @ units, wanted @ units
        with np.errstate(all="ignore"):
            shares = (along[:, None] - cosines * along) / (1 - cosines**2)
            misses = wanted @ wanted - shares * along[:, None] - shares.T * along
        pairs = np.argwhere(np.triu((misses < len(room)) & (np.abs(cosines) < 1 - 1e-9), 1))
        for first, second in sorted(pairs.tolist(), key=lambda pair: costs[pair].sum())[:200]:
            rough = (shares[first, second] / lengths[first], shares[second, first] / lengths[second])
            a, b = (simplest(share * (1 - 2e-3), share * (1 + 2e-3)) for share in rough)
            total = float(a) * values[:, first] + float(b) * values[:, second]
            is_short = all(abs(q.numerator) * q.denominator <= _LONGEST_IN_A_SUM for q in (a, b))
            if is_short and ((low <= total) & (total <= high)).all():
                yield self._product(first, a) + self._product(second, b)

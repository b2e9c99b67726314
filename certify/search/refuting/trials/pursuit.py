"""Rates that fail only after very many steps: the trials that do worst at one horizon are bred on at twice that."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from certify.kernel.counterexamples import replay
from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.replay.occasions import Occasion
from certify.language import InputError
from certify.language.syntax import Expr, Relation
from certify.search.options import Effort
from certify.search.refuting.trials.evolution import GRAINS, next_generation, plainer
from certify.search.refuting.trials.exact import Chosen
from certify.search.refuting.trials.genes import Batch, Genes
from certify.search.refuting.trials.scoring import scores
from certify.search.refuting.trials.shapes import Family
from certify.search.refuting.trials.world import Trials

_SIZE = 512
_FIRST, _LAST = 6, 50_000  # horizons
_CLEARLY = 0.05  # the logarithm of the ratio at which a claim is taken to be broken


@dataclass
class Pursuit:
    """One family, with one choice of the numbers. `worst` lists each horizon with the best score that it gave."""

    occasion_at: Callable[[int], Occasion]
    numbers: Mapping[str, Expr]
    relation: Relation
    family: Family
    effort: Effort

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._labels: list[str] = []
        self._table: Batch = None
        self.worst: list[tuple[int, float]] = []

    def _trials(self, horizon: int, table: Batch, grain: int = 0) -> Trials:
        genes = Genes(dict(zip(self._labels, table, strict=True)), table.shape[1], None, grain)
        return Trials(self.occasion_at(horizon), self.numbers, self.family, False, genes)

    def _scores(self, trials: Trials) -> Batch:
        """The logarithm of the small side over the large one, which tells trials apart however far they are from 1."""
        self.effort.check()
        allowed = scores(trials, self.relation) > -1.9
        sides = (self.relation.left, self.relation.right)[:: -1 if ">" in self.relation.op else 1]
        small, large = (np.ravel(trials.run.evaluate(side) + np.zeros(trials.genes.size)) for side in sides)
        # A difference of two values that is lost in their rounding says nothing.
        heights = [np.abs(trials.genes.real(label)) for label in self._labels if label.endswith(" height")]
        found = np.log(small / np.maximum(large, 1e-300))
        return np.where(allowed & np.isfinite(found) & (small > 1e-12 * sum(heights) + 1e-250), found, -np.inf)

    def advance(self, horizon: int) -> float:
        if self._table is None:
            genes = Genes({}, _SIZE, self._rng)
            scores(Trials(self.occasion_at(horizon), self.numbers, self.family, False, genes), self.relation)
            self._labels, self._table = list(genes.table), np.array(list(genes.table.values())).reshape(-1, _SIZE)
        table = self._table
        if self.worst:
            # What is worst at twice the horizon is mostly the same function, from further out or flatter.
            leaders = table[:, self._rng.integers(0, _SIZE // 32, _SIZE)]
            nudges = self._rng.normal(size=table.shape) * (self._rng.random(table.shape) < 0.3) * 0.5
            table = np.where(np.arange(_SIZE) % 2, leaders + nudges, table)
        score = self._level_scores(horizon, table)
        for _ in range(min(12, 400 // horizon)):
            table, score = next_generation(table, score, self._rng, partial(self._level_scores, horizon))
        self._table = table[:, np.argsort(-score, kind="stable")]
        self.worst.append((horizon, float(score.max())))
        return self.worst[-1][1]

    def _level_scores(self, horizon: int, table: Batch) -> Batch:
        """Sets every height in the table to 0 first, since a small gap would be lost in its rounding."""
        table[[label.endswith(" height") for label in self._labels]] = 0
        return self._scores(self._trials(horizon, table))

    @property
    def is_broken(self) -> bool:
        return self.worst[-1][1] > _CLEARLY

    @property
    def slope(self) -> float:
        """The power of the horizon at which the worst case has last gained on the bound."""
        if len(self.worst) < 2 or self.is_broken:
            return 0
        (before, second), (last, third) = self.worst[-2:]
        return (third - second) / math.log(last / before)

    @property
    def expected_horizon(self) -> float:
        """Where the claim breaks if the last rise goes on: as a power of the horizon, or faster if it has sped up."""
        if len(self.worst) < 3:
            return 0
        (_, first), (before, second), (last, third) = self.worst[-3:]
        rise = third - second
        if not rise > 0.1:
            return math.inf
        if rise > 1.4 * (second - first):
            return last + (last - before) * (2 * _CLEARLY - third) / rise
        return float(last * (last / before) ** min((2 * _CLEARLY - third) / rise, 60))

    def next_horizon(self) -> int | None:
        last, expected = self.worst[-1][0] if self.worst else 0, self.expected_horizon
        if last >= _LAST or (expected > 4 * _LAST and last >= (90 if expected == math.inf else 700)):
            return None
        wanted = max(2 * last, _FIRST) if expected > 2 * last or not expected else max(1.15 * expected, 1.2 * last)
        return min(math.ceil(wanted) if wanted < 100 else int(float(f"{wanted:.2g}")), _LAST)

    def examples(self) -> Iterator[Counterexample]:
        """At the last horizon, with the shortest numbers first. Each has been replayed."""
        horizon, replays = self.worst[-1][0], 3
        for grain in GRAINS:
            breaks = partial(self._breaks, horizon, grain)
            if replays and (breaking := self._table[:, breaks(self._table)]).size:
                replays -= 1
                genes = plainer(breaking[:, [np.abs(breaking).sum(axis=0).argmin()]], breaks, 6000 // horizon)
                with suppress(Rejected, InputError, ArithmeticError, RecursionError):
                    yield replay(Chosen(self._trials(horizon, genes, grain), 0)).evidence

    def _breaks(self, horizon: int, grain: int, table: Batch) -> Batch:
        return self._scores(self._trials(horizon, table, grain)) > _CLEARLY / 5

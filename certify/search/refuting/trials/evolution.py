"""Breeds trials until one breaks the claim, and then gives it the shortest numbers with which it still does."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice, product

import numpy as np

from certify.kernel.counterexamples import replay
from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.replay.occasions import Occasion
from certify.language import InputError
from certify.language.relations import parts_of
from certify.language.syntax import Expr
from certify.search.refuting.budget import Budget
from certify.search.refuting.trials.exact import Chosen
from certify.search.refuting.trials.genes import Batch, Genes
from certify.search.refuting.trials.scoring import TOLERANCE, scores
from certify.search.refuting.trials.shapes import Family
from certify.search.refuting.trials.world import Trials

_SIZE = 384
GRAINS = (1, 2, 4, 10, 20, 100, 1000, 10**4)
_CLEARLY = 0.02
_REPLAYS = 5
_MOST_DUE, _MOST_NOISES = 200, 5


def formula_examples(
    occasion: Occasion, numbers: Mapping[str, Expr], part: int, budget: Budget, patience: int
) -> Iterator[Counterexample]:
    """Each has been replayed. A family is given up after `patience` generations that gain next to nothing."""
    for is_noisy, family in product(_kinds_of_law(occasion), Family):
        with suppress(Rejected, InputError), np.errstate(all="ignore"):
            search = _Search(occasion, numbers, part, family, is_noisy, budget)
            if (table := search.breed(patience // 2 if family is Family.STRAIGHT else patience)) is not None:
                yield from search.exactly(table)


def _kinds_of_law(occasion: Occasion) -> list[bool]:
    """With noise and without, as far as the branches stay few."""
    problem = occasion.reads.problem
    if not problem.draws:
        return [False]
    if len(list(islice(occasion.due(), _MOST_DUE))) == _MOST_DUE:
        return []
    free = sum(draw.kind in ("mean", "member") and name not in problem.counts for name, draw in problem.draws.items())
    steps = (occasion.horizon - problem.first_time) if occasion.state is None else 1
    return [False] + [True] * (free > 0 and free * steps <= _MOST_NOISES)


def next_generation(
    table: Batch, score: Batch, rng: np.random.Generator, scored: Callable[[Batch], Batch]
) -> tuple[Batch, Batch]:
    """The genes and the scores, once each trial has given way to its child if that does better."""
    order = np.argsort(-score, kind="stable")
    table, score = table[:, order], score[order]
    theirs = scored(children := _offspring(table, rng))
    return np.where(theirs > score, children, table), np.maximum(score, theirs)


def _offspring(table: Batch, rng: np.random.Generator) -> Batch:
    """Of a population with the best first. Half of them climb on their own, so that the rest may crowd round those."""
    size = table.shape[1]
    parents = np.where(np.arange(size) % 2, rng.integers(0, size // 16, size), np.arange(size))
    spread = table[:, rng.integers(0, size // 4, size)] - table[:, rng.integers(0, size // 4, size)]
    noise = rng.normal(size=table.shape) * (rng.random(table.shape) < rng.random(size)) * 2 * rng.random(size) ** 3
    return table[:, parents] + noise + spread * 0.5 * (rng.random(size) < 0.3)


def plainer(genes: Batch, breaks: Callable[[Batch], Batch], rounds: int = 100) -> Batch:
    """Sets one gene after another to 0, or brings it nearer, for as long as the claim still fails."""
    count = len(genes)
    for _ in range(min(rounds, 2 * count)):
        options = np.hstack([genes * (1 - np.eye(count)), genes * (1 - np.eye(count) / 2)])
        worth = np.concatenate([genes[:, 0] != 0, np.abs(genes[:, 0]) > 1.2])
        allowed = np.flatnonzero(worth & breaks(options))
        if not allowed.size:
            break
        together = np.where(np.isin(np.arange(count), allowed)[:, None], 0, genes)
        all_at_once = allowed[0] < count and breaks(together)[0]
        genes = together if all_at_once else options[:, allowed[:1]]
    return genes


class _Search:
    def __init__(
        self, occasion: Occasion, numbers: Mapping[str, Expr], part: int, family: Family, is_noisy: bool, budget: Budget
    ) -> None:
        assert occasion.claim is not None
        self._setting = (occasion, numbers, family, is_noisy)
        self._part = part
        self._relation = parts_of(occasion.claim.relations, occasion.reads.problem)[part]
        self._budget = budget
        self._rng = np.random.default_rng(0)
        self._labels: list[str] = []

    def _trials(self, table: Batch, grain: int = 0) -> Trials:
        return Trials(*self._setting, Genes(dict(zip(self._labels, table, strict=True)), table.shape[1], None, grain))

    def _scores(self, table: Batch, grain: int = 0) -> Batch:
        found = scores(trials := self._trials(table, grain), self._relation)
        self._budget.charge(0.3 + trials.work / 80)
        return found

    def _breaks(self, table: Batch, grain: int) -> Batch:
        return self._scores(table, grain) > 100 * TOLERANCE

    def breed(self, patience: int) -> Batch | None:
        """The genes of a population, one trial to a column, of which the first breaks the claim."""
        self._budget.spend(1)
        rng, genes = self._rng, Genes({}, _SIZE, self._rng)
        score = scores(Trials(*self._setting, genes), self._relation)
        self._labels, table = list(genes.table), np.array(list(genes.table.values())).reshape(-1, _SIZE)
        best, idle = -np.inf, 0
        for _ in range(8 * patience):
            gain = score.max() - best
            best, idle = score.max(), 0 if gain > abs(score.max()) / 20 else idle + 1
            if best > _CLEARLY or idle >= patience:
                break
            table, score = next_generation(table, score, rng, self._scores)
        return table[:, np.argsort(-score, kind="stable")] if score.max() > TOLERANCE else None

    def exactly(self, table: Batch) -> Iterator[Counterexample]:
        replays = _REPLAYS
        for grain in GRAINS:
            breaking = table[:, self._breaks(table, grain)]
            for column in np.argsort(np.abs(breaking).sum(axis=0), kind="stable")[: min(replays, 2)]:
                replays -= 1
                self._budget.charge(20)
                with suppress(Rejected, InputError, ArithmeticError, RecursionError):
                    world = Chosen(
                        self._trials(plainer(breaking[:, [column]], partial(self._breaks, grain=grain)), grain),
                        self._part,
                    )
                    yield replay(world).evidence

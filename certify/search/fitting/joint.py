"""One SDP for many conditions at many samples. Each has its own weights on the facts, and all share the columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from certify.frozen import frozen
from certify.model.exact.linear import Form
from certify.sampling.points import Sample
from certify.search.conic import Array, Patch, Patchwork, solve
from certify.search.options import Effort
from certify.search.proving.weights.columns import Ingredient
from certify.search.proving.weights.numeric import Layout, balanced, independent_rows, or_one

Fixed: TypeAlias = Mapping[int, Fraction]

EXACT = 2e-8
FEASIBLE = 2e-7  # a problem with no interior is solved to fewer digits
_ROUGH = 1e-5  # an optimum that misses the constraints by more is the solver's failure
_NEGLIGIBLE = 1e-11
_CANCELLED = 1e-14
_PAIRED = np.eye(3, 4)[[[0, 1], [1, 2]]]  # the 2 by 2 block of three weights
_FREE, _NONNEGATIVE, _CROSS = range(3)  # a weight is signed, or not, or the middle entry of a 2 by 2 block


class Affinely(Protocol):
    """An obligation whose goal is the last of `parts`, plus some multiple of each of the others."""

    layout: Layout
    ingredients: list[Ingredient]
    facts: list[Form]
    parts: list[Form]


@frozen
class Block:
    """`gram` must be PSD, the last row of `linear` nonnegative and its others zero.

    Along the last axis come the weights, one for each of `kinds`, then the shared columns, then the constant.
    """

    gram: Array
    linear: Array
    kinds: Array

    @staticmethod
    def of(condition: Affinely, sample: Sample, spread: Array | None = None) -> Block | None:
        """`spread[i, j]` is what column `j` adds to slot `i`. Without it each slot is a column."""
        gram, linear = condition.layout.evaluate([*condition.facts, *condition.parts], sample)
        own, slots = len(condition.facts), len(condition.parts) - 1
        spread = np.eye(slots) if spread is None else spread
        if not all(np.isfinite(part).all() for part in (gram, linear, spread)):
            return None
        kinds = np.array(
            [
                _CROSS if entry == 1 else _FREE if one.signed else _NONNEGATIVE
                for one in condition.ingredients
                for entry in range(len(one.forms))
            ],
            dtype=float,
        )
        gram, linear, scales = balanced(gram, linear)
        # The parts of the goal must keep their proportions, and a 2 by 2 block must stay PSD.
        wanted = scales.copy()
        wanted[own:] = scales[own + max((k for k, part in enumerate(condition.parts) if part.terms), default=0)]
        for middle in np.flatnonzero(kinds == _CROSS):
            wanted[middle] = np.sqrt(scales[middle - 1] * scales[middle + 1])
        mix = np.zeros((own + slots + 1, own + spread.shape[1] + 1))
        mix[:own, :own], mix[own:-1, own:-1], mix[-1, -1] = -np.eye(own), spread, 1
        mix *= (wanted / scales)[:, None]
        return Block(gram @ mix, linear @ mix, kinds)

    def shared_times(self, matrix: Array) -> Block:
        def changed(part: Array) -> Array:
            own, shared = part[..., : len(self.kinds)], part[..., len(self.kinds) :]
            product = shared @ matrix
            product[np.abs(product) < _CANCELLED * (np.abs(shared) @ np.abs(matrix))] = 0
            return np.concatenate([own, product], axis=-1)

        return replace(self, gram=changed(self.gram), linear=changed(self.linear))

    def sizes(self) -> Array:
        sizes: Array = np.maximum(np.abs(self.gram).max(axis=(0, 1), initial=0), np.abs(self.linear).max(axis=0))
        return sizes

    def balanced(self) -> Block:
        """One round of scaling the weights and the rows towards size 1."""
        own, sizes = len(self.kinds), or_one(self.sizes())
        sizes[own:] = self.sizes()[own:].max() or 1
        for middle in np.flatnonzero(self.kinds == _CROSS):
            sizes[middle] = np.sqrt(sizes[middle - 1] * sizes[middle + 1])
        gram, linear = self.gram / sizes, self.linear / sizes
        rows = np.sqrt(or_one(np.abs(gram).max(axis=(1, 2), initial=0)))
        linear = linear / or_one(np.abs(linear).max(axis=1))[:, None]
        return replace(self, gram=gram / rows[:, None, None] / rows[None, :, None], linear=linear)

    def spanned(self) -> Block:
        """Without the rows that repeat others, as the minimizer's does where shifts change nothing."""
        kept = independent_rows(self.gram / or_one(self.sizes()))
        return replace(self, gram=self.gram[np.ix_(kept, kept)])

    def reduced(self) -> Block:
        """A diagonal entry that cannot be positive makes its row zero, which a solver gets to half its digits."""
        own = len(self.kinds)
        for index, row in enumerate(self.gram):
            diagonal = row[index]
            used = np.abs(diagonal) > _NEGLIGIBLE
            if not used[own:].any() and (diagonal[used] < 0).all() and (self.kinds[used[:own]] == _NONNEGATIVE).all():
                rest = [other for other in range(len(row)) if other != index]
                gram, linear = self.gram[np.ix_(rest, rest)], np.vstack([row[rest], self.linear])
                return Block(gram[..., ~used], linear[:, ~used], self.kinds[~used[:own]]).reduced()
        return self


class Joint:
    def __init__(self, blocks: Sequence[Block | None], effort: Effort, tolerance: float = FEASIBLE) -> None:
        self._blocks = [block.spanned() for block in blocks if block]
        self._effort, self._tolerance = effort, tolerance
        self.width = self._blocks[0].linear.shape[1] - len(self._blocks[0].kinds) - 1 if self._blocks else 0
        self.usable = bool(blocks) and all(blocks)

    def slack(self, fixed: Fixed) -> float:
        """How far the best choice of the other columns is from a proof at every sample."""
        found = self._solve(None, fixed)
        return found[0] if found else np.inf

    def feasible(self, fixed: Fixed) -> bool:
        return self.slack(fixed) <= self._tolerance

    def inside(self, fixed: Fixed) -> Array | None:
        found = self._solve(None, fixed)
        return found[1] if found and found[0] <= _ROUGH else None

    def lowest(self, objective: Array, fixed: Fixed) -> Array | None:
        """The columns at a minimum; None if there is no solution, or no bound."""
        found = self._solve(objective, fixed)
        return found[1] if found and found[0] <= _ROUGH else None

    def end(self, column: int, side: int, fixed: Fixed, cost: Array | float = 0.0) -> float | None:
        """The largest value of a column, or with `side = -1` the least, that is worth the `cost` of the others."""
        point = self.lowest(cost - side * np.eye(self.width)[column], fixed)
        return None if point is None else float(point[column])

    def usual(self, column: int) -> float:
        """The size at which a column matters as much as the rest of the problem."""
        return float(self._usual[column])

    @cached_property
    def _usual(self) -> Array:
        return np.diag(self._scaled({})[1])

    def _scaled(self, fixed: Fixed) -> tuple[list[Block], Array]:
        """The blocks over the open columns, and the matrix that takes their `[z, 1]` to `[columns, 1]`."""
        meaning = np.eye(self.width + 1)
        for column, value in fixed.items():
            meaning[column, -1] = float(value)
        meaning = meaning[:, [column for column in range(self.width + 1) if column not in fixed]]
        blocks = [block.shared_times(meaning) for block in self._blocks]
        for _ in range(3):
            sizes = np.max([block.sizes()[len(block.kinds) :] for block in blocks], axis=0)
            scale = np.diag(1 / or_one(sizes))
            blocks, meaning = [block.shared_times(scale).balanced() for block in blocks], meaning @ scale
        return [block.reduced() for block in blocks], meaning / meaning[-1, -1]

    def _solve(self, objective: Array | None, fixed: Fixed) -> tuple[float, Array] | None:
        self._effort.check()
        if not self._blocks:
            return None
        blocks, meaning = self._scaled(fixed)
        shared = meaning.shape[1] - 1
        program = _assembled(blocks, shared)
        if objective is None:
            posed = _with_slack(program)
        else:
            cost = objective @ meaning[:-1, :-1]
            posed = replace(program, objective=np.append(program.objective[: -shared or None], cost / _size(cost)))
        if (answer := solve(posed, self._effort.solver)) is None:
            return None
        point = np.append(answer[: len(program.objective)], 1.0)
        scale = 1.0 if objective is None else _size(point)
        return program.miss(point) / scale, (meaning @ point[-shared - 1 :])[:-1]


def _size(vector: Array) -> float:
    return float(np.abs(vector).max(initial=0)) or 1.0


def _assembled(blocks: Sequence[Block], shared: int) -> Patchwork:
    count = sum(len(block.kinds) for block in blocks) + shared
    zero, nonnegative, matrices, begin = [], [], [], 0
    for block in blocks:
        own, linear = np.arange(begin, begin + len(block.kinds)), block.linear
        places, begin = np.append(own, np.arange(count - shared, count)), begin + len(own)
        zero.append(Patch(places, linear[:-1][np.abs(linear[:-1]).max(axis=1) > _NEGLIGIBLE]))
        signed = own[block.kinds == _NONNEGATIVE]
        nonnegative += [Patch(signed, np.eye(len(signed), len(signed) + 1)), Patch(places, linear[-1:])]
        matrices += [Patch(places, block.gram)] if len(block.gram) else []
        matrices += [Patch(own[m - 1 : m + 2], _PAIRED) for m in np.flatnonzero(block.kinds == _CROSS)]
    return Patchwork(np.zeros(count), zero, nonnegative, matrices)


def _with_slack(program: Patchwork) -> Patchwork:
    """A further variable loosens every constraint, and is minimized."""
    last = len(program.objective)

    def loosened(patch: Patch, slack: Array) -> Patch:
        entries = np.concatenate([patch.entries[..., :-1], slack[..., None], patch.entries[..., -1:]], axis=-1)
        return Patch(np.append(patch.places, last), entries)

    rows = [loosened(patch, np.ones(len(patch.entries))) for patch in program.nonnegative]
    matrices = [loosened(patch, np.eye(len(patch.entries))) for patch in program.blocks]
    return Patchwork(
        np.append(program.objective, 1.0), program.zero, [*rows, Patch(np.array([last]), np.eye(1, 2))], matrices
    )

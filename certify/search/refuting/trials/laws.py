"""Batches of finite laws: noise with two outcomes, and functions whose mean is a given one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from certify.search.refuting.trials.genes import Batch, Genes
from certify.search.refuting.trials.shapes import Bent, Matrix


def two_chances(genes: Genes, name: str) -> list[Batch]:
    rare = 1 / (2 + np.floor(3 * np.clip(genes.raw(f"{name} is rare") - 0.3, 0, 3) ** 2))
    return [rare, 1 - rare]


def block(number: int, count: int, dimension: int) -> Matrix | Bent:
    """The projection onto one axis. Those beyond the `dimension` see nothing of a run that stays within it."""
    first, second = (float(count == 1 or number == axis) for axis in (1, 2))
    if dimension > 1:
        return Matrix((first, second), 0, 0, 0, 0)
    return Bent.straight(first, 0, 0)


class Parts:
    """Splits a function into outcomes. `faults` are amounts by which the mean leaves the range of its outcomes."""

    def __init__(self, genes: Genes, name: str, chances: Sequence[Batch]) -> None:
        self._genes = genes
        self._name = name
        self._chances = chances
        self.faults: list[Batch] = []

    def _bounded(self, label: str, mean: Batch, low: Batch, high: Batch) -> list[Batch]:
        """Each in turn takes a value that leaves the others room to make up the mean."""
        self.faults += [np.maximum(low - mean, mean - high)]
        found, rest, left = [], mean, 1.0
        for k, chance in enumerate(self._chances[:-1]):
            even, left = rest / left, left - chance
            least, most = np.maximum(low, (rest - left * high) / chance), np.minimum(high, (rest - left * low) / chance)
            own = self._genes.within(f"{self._name} {label} {k}", least, most)
            found.append(np.where(self._genes.raw(f"{self._name} {label} {k} differs") > 0, own, even))
            rest = rest - chance * found[-1]
        return [*found, rest / self._chances[-1]]

    def _shifts(self, mean: Batch, is_linear: bool) -> list[Batch]:
        moves = [
            np.stack([self._genes.real(f"{self._name} shift {k} {axis}") for axis in range(len(mean))])[:, None]
            * (not is_linear)
            for k in range(len(self._chances) - 1)
        ]
        last = -sum(chance * move for chance, move in zip(self._chances, moves, strict=False)) / self._chances[-1]
        return [mean + move for move in (*moves, last)]

    def of(
        self, mean: Matrix | Bent, near: tuple[Batch, Batch], far: tuple[Batch, Batch], is_affine: bool, is_linear: bool
    ) -> list[Matrix | Bent]:
        """`near` and `far` bound the slopes, about the origin and beyond the knots."""
        shifts = self._shifts(mean.shift, is_linear)
        if isinstance(mean, Matrix):
            pairs = zip(
                *(self._bounded(f"slope {i}", value, *far) for i, value in enumerate(mean.eigenvalues)), strict=True
            )
            return [replace(mean, eigenvalues=pair, shift=shift) for pair, shift in zip(pairs, shifts, strict=True)]

        def sides(part: str, bounds: tuple[Batch, Batch], alike: bool) -> list[tuple[Batch, Batch]]:
            labels = [
                "slope" if is_affine and part in ("inner", "outer") else f"{part} {side * (not alike)}"
                for side in (0, 1)
            ]
            return list(
                zip(
                    *(
                        self._bounded(label, value, *bounds)
                        for label, value in zip(labels, getattr(mean, part), strict=True)
                    ),
                    strict=True,
                )
            )

        inner, outer = sides("inner", far if is_affine else near, False), sides("outer", far, False)
        jumps, steps = sides("jumps", (0, np.inf), True), sides("steps", (0, np.inf), False)
        return [Bent(mean.reach, *own, mean.height) for own in zip(inner, outer, jumps, steps, shifts, strict=True)]

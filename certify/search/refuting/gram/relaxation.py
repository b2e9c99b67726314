"""The semidefinite program of a system: by how much can the claim fail, in any dimension?"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from certify.frozen import frozen
from certify.search.conic import Array, Program, solve
from certify.search.refuting.gram.system import EQUATION, System

LEAST_EXCESS = 2e-8  # less is the solver's noise
_VALUE_BOUND = 30.0


@frozen
class Solution:
    """`weight` is what stands for 1. It is an unknown too, so that one bound on the size suits every system."""

    gram: Array
    values: Array
    weight: float
    excess: float

    def towards(self, other: Solution, share: float) -> Solution:
        rest = 1 - share
        return Solution(
            rest * self.gram + share * other.gram,
            rest * self.values + share * other.values,
            rest * self.weight + share * other.weight,
            rest * self.excess + share * other.excess,
        )


def worst(system: System, solver: str) -> Solution | None:
    return _solve(system, solver, system.decisive)


def roomiest(system: System, solver: str, most: Solution) -> Solution:
    """A point that breaks the claim with the same margin in every row, or where some must be tight, in all the others.

    An interior-point method that has no aim ends at such a point.
    """
    even = _solve(system, solver, system.kinds != EQUATION)
    if even and even.excess > max(most.excess / 1e4, LEAST_EXCESS):
        return even
    return _solve(system, solver, system.decisive, most.excess / 2) or most


def _solve(system: System, solver: str, raised: NDArray[np.bool_], excess: float | None = None) -> Solution | None:
    """The `raised` rows are all at least the excess, which is made as large as it can be unless it is given."""
    size, count = len(system.vectors), len(system.values)
    rows, columns = np.triu_indices(size)
    entries = len(rows)
    width = entries + count + 3  # then come the weight, the excess and the constant term
    unit = np.eye(width)
    table = np.zeros((len(system.kinds), width))
    table[:, :entries] = system.gram[:, rows, columns] * np.where(rows == columns, 1, 2)
    table[:, entries:-3], table[:, -3] = system.linear, system.constant
    table[:, -2] = -1.0 * raised
    block = np.zeros((size, size, width))
    block[rows, columns, range(entries)] = block[columns, rows, range(entries)] = 1
    bound = _VALUE_BOUND * unit[-1]
    # With no weight the point would lie at infinity, where an equation with a constant in it cannot be met.
    weight = unit[-3] - unit[-2] * bool(system.constant[system.kinds == EQUATION].any())
    limits = [unit[-1] - unit[-3] - np.trace(block), weight, bound - unit[entries:-3], bound + unit[entries:-3]]
    equations = [table[system.kinds == EQUATION]] + ([] if excess is None else [unit[-2] - excess * unit[-1]])
    objective = -unit[-2, :-1] * (excess is None)
    inequalities = np.vstack([table[system.kinds != EQUATION], *limits])
    point = solve(Program(objective, np.vstack(equations), inequalities, [block] if size else []), solver)
    if point is None:
        return None
    return Solution(block[:, :, :-1] @ point, point[entries:-2], float(point[-2]), float(point[-1]))

"""Which of some rows of floats are new, in the sense of linear algebra."""

from __future__ import annotations

import numpy as np

from certify.search.conic import Array

_DEPENDENT = 1e-10  # the least singular value, once each row has the size 1
_ZERO = 1e-30  # what a sample's rounding of the roots leaves of 0


def first_basis(rows: Array) -> list[int]:
    """The rows that are no combination of earlier ones, whatever their sizes."""
    kept: list[int] = []
    sizes = np.abs(rows).max(axis=-1, initial=0, keepdims=True)
    for index in map(int, np.flatnonzero(sizes > _ZERO)):
        trial = [*kept, index]
        if np.linalg.matrix_rank(rows[trial] / sizes[trial], _DEPENDENT) > len(kept):
            kept.append(index)
    return kept

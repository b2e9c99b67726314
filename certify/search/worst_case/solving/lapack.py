"""The few routines of LAPACK that numpy lacks. Importing `scipy.linalg` for them takes longer than most searches."""

from __future__ import annotations

import importlib
import os
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from certify.search.conic import Array


def _routines() -> Any:
    """The compiled module that is behind `scipy.linalg.lapack`; or that one itself, if scipy is laid out otherwise."""
    spec = PathFinder.find_spec("scipy.linalg._flapack", [os.path.join(home, "linalg") for home in scipy.__path__])
    if spec is None or spec.loader is None:
        return importlib.import_module("scipy.linalg.lapack")
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


_LAPACK = _routines()


def cholesky(matrix: Array) -> Array:
    """The upper factor, from the lower triangle of the matrix, which it overwrites."""
    triangle, failed = _LAPACK.dpotrf(matrix.T, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return np.asarray(triangle)


def solve_upper(triangle: Array, right: Array, transposed: bool = False) -> Array:
    if not right.size:
        return right
    solution, failed = _LAPACK.dtrtrs(triangle, right, trans=transposed)
    if failed:
        raise np.linalg.LinAlgError("the triangle is singular")
    return np.asarray(solution)


def with_more_lines(triangle: Array, lines: Array) -> Array:
    """The triangle of the QR factorization of the two, stacked. It overwrites the first."""
    found: Array = _LAPACK.dtpqrt(0, min(32, len(triangle)), triangle, lines, overwrite_a=True)[0]
    return found


def independent_columns(matrix: Array, tolerance: float = 1e-10) -> NDArray[np.intp]:
    """As many columns as the rank, the largest first."""
    if not matrix.size:
        return np.zeros(0, dtype=np.intp)
    triangle, order, *_ = _LAPACK.dgeqp3(matrix, lwork=34 * (matrix.shape[1] + 1))
    pivots = np.abs(np.diag(triangle))
    return np.array(order[: np.count_nonzero(pivots > tolerance * pivots[0])] - 1, dtype=np.intp)

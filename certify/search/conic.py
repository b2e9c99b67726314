"""Solves one semidefinite program. Whatever goes wrong in the solver, the answer is just `None`."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from certify.frozen import frozen
from certify.language import InputError
from certify.search.options import DEFAULT_SOLVER

Array: TypeAlias = NDArray[np.float64]


@frozen
class Program:
    """Minimize `objective @ x`. Each constraint is affine in `x`, with its constant last along the last axis.

    `zero @ [x, 1] = 0` and `nonnegative @ [x, 1] >= 0` row by row, and each symmetric `block @ [x, 1]` is PSD.
    """

    objective: Array
    zero: Array
    nonnegative: Array
    blocks: Sequence[Array]


class Patch(NamedTuple):
    """Constraints that read only the variables at `places`, and then the constant."""

    places: NDArray[np.intp]
    entries: Array

    def at(self, point: Array) -> Array:
        return np.asarray(self.entries @ np.append(point[self.places], 1.0))


@frozen
class Patchwork:
    """As `Program`, for many small problems that share a few variables."""

    objective: Array
    zero: Sequence[Patch]
    nonnegative: Sequence[Patch]
    blocks: Sequence[Patch]

    def dense(self) -> Program:
        count = len(self.objective)

        def widened(patch: Patch) -> Array:
            whole = np.zeros((*patch.entries.shape[:-1], count + 1))
            whole[..., [*patch.places, count]] = patch.entries
            return whole

        zero, nonnegative = (
            np.vstack([np.zeros((0, count + 1)), *map(widened, rows)]) for rows in (self.zero, self.nonnegative)
        )
        return Program(self.objective, zero, nonnegative, list(map(widened, self.blocks)))

    def miss(self, point: Array) -> float:
        """By how much the point breaks its worst constraint."""
        misses = [np.abs(patch.at(point)).max(initial=0) for patch in self.zero]
        misses += [-patch.at(point).min(initial=0) for patch in self.nonnegative]
        return float(max(misses + [-np.linalg.eigvalsh(patch.at(point))[0] for patch in self.blocks]))


def _as_patchwork(program: Program | Patchwork) -> Patchwork:
    if isinstance(program, Patchwork):
        return program
    whole = partial(Patch, np.arange(len(program.objective)))
    return Patchwork(
        program.objective, [whole(program.zero)], [whole(program.nonnegative)], list(map(whole, program.blocks))
    )


def installed_solvers() -> list[str]:
    """Those of cvxpy's installed solvers that take semidefinite programs."""
    import cvxpy

    names = []
    for name in cvxpy.installed_solvers():
        matrix = cvxpy.Variable((3, 3), PSD=True)
        try:
            cvxpy.Problem(cvxpy.Minimize(cvxpy.trace(matrix))).get_problem_data(name)
        except cvxpy.SolverError:
            continue
        names.append(name)
    return names


@cache
def trouble_with(solver: str) -> InputError | None:
    """Why the solver is of no use, if it cannot even find that the least `x` with `[[x, 1], [1, x]]` PSD is 1."""
    block = np.array([[[1.0, 0], [0, 1]], [[0, 1], [1, 0]]])
    trial = Program(np.ones(1), np.zeros((0, 2)), np.array([[1.0, 0]]), [block])
    package = "clarabel scipy" if solver == DEFAULT_SOLVER else "cvxpy"
    try:
        if solver != DEFAULT_SOLVER and solver not in (installed := installed_solvers()):
            return InputError(f"{solver} is not an installed SDP solver", None, f"use one of {', '.join(installed)}")
        point = _with_clarabel(_as_patchwork(trial)) if solver == DEFAULT_SOLVER else _with_cvxpy(trial, solver)
    except Exception as error:
        fault = f"cannot be {'imported' if isinstance(error, ImportError) else 'run'} ({str(error)[:200]})"
    else:
        if point is not None and abs(point[0] - 1) < 1e-2:
            return None
        fault = "gives a wrong answer to a trivial problem"
    return InputError(
        f"the solver {solver} {fault}",
        None,
        f"run `pip install --force-reinstall {package}`, or choose another with --solver",
    )


def solve(program: Program | Patchwork, solver: str = DEFAULT_SOLVER) -> Array | None:
    """A minimizer, possibly an inaccurate one.

    The search solves hundreds of tiny programs, and cvxpy takes many times longer to compile one than Clarabel takes to
    solve it. So they go straight to Clarabel, unless another solver was asked for.
    """
    pieces = _as_patchwork(program)
    parts = [pieces.objective, *(patch.entries for patch in (*pieces.zero, *pieces.nonnegative, *pieces.blocks))]
    if not all(np.isfinite(part).all() for part in parts):
        return None
    try:
        point = _with_clarabel(pieces) if solver == DEFAULT_SOLVER else _with_cvxpy(pieces.dense(), solver)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Clarabel reports a numerical breakdown as a Rust panic, which is not an `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        return None
    return point if point is not None and np.isfinite(point).all() else None


@cache
def _triangle(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """Clarabel's layout: the upper triangle by columns, with the entries off the diagonal scaled by sqrt(2)."""
    columns, rows = np.tril_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2.0))[:, None]


class _Columns(NamedTuple):
    """A sparse matrix by columns, as Clarabel reads one. Importing scipy for it would take longer than most proofs."""

    shape: tuple[int, int]
    data: Array
    indices: NDArray[np.intp]
    indptr: NDArray[np.intp]
    has_canonical_format: bool = True


def _by_columns(patches: Sequence[Patch], count: int) -> _Columns:
    rows, columns, values, height = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], [np.zeros(0)], 0
    for places, entries in patches:
        down, across = np.nonzero(entries[:, :-1])
        rows.append(down + height)
        columns.append(places[across])
        values.append(-entries[down, across])
        height += len(entries)
    order = np.argsort(at := np.concatenate(columns), kind="stable")
    begins = np.searchsorted(at[order], np.arange(count + 1))
    return _Columns((height, count), np.concatenate(values)[order], np.concatenate(rows)[order], begins)


@cache
def _load_lapack() -> None:
    """Clarabel takes two compiled modules from `scipy.linalg`, whose other imports cost more than most proofs do.

    If they cannot be loaded alone, it imports them in the usual way.
    """
    with suppress(Exception):
        import scipy

        for name in ("scipy.linalg.cython_blas", "scipy.linalg.cython_lapack"):
            spec = PathFinder.find_spec(name, [os.path.join(folder, "linalg") for folder in scipy.__path__])
            if name not in sys.modules and spec and spec.loader:
                spec.loader.exec_module(module := module_from_spec(spec))
                sys.modules[name] = module


def _with_clarabel(program: Patchwork) -> Array | None:
    _load_lapack()
    import clarabel

    parts, count = [*program.zero, *program.nonnegative], len(program.objective)
    heights = [sum(len(patch.entries) for patch in rows) for rows in (program.zero, program.nonnegative)]
    cones = [clarabel.ZeroConeT(heights[0]), clarabel.NonnegativeConeT(heights[1])]
    for places, block in program.blocks:
        rows, columns, scale = _triangle(len(block))
        parts.append(Patch(places, block[rows, columns] * scale))
        cones.append(clarabel.PSDTriangleConeT(len(block)))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 100
    if hasattr(settings, "max_threads"):
        settings.max_threads = 1  # the programs are small, and the other cores have files of their own
    settings.chordal_decomposition_enable = False
    quadratic = _by_columns([], count)._replace(shape=(count, count))
    constants = np.concatenate([patch.entries[:, -1] for patch in parts])
    solver = clarabel.DefaultSolver(quadratic, program.objective, _by_columns(parts, count), constants, cones, settings)
    answer = solver.solve()
    return None if "Infeasible" in str(answer.status) else np.array(answer.x)


def _with_cvxpy(program: Program, solver: str) -> Array | None:
    import cvxpy

    x = cvxpy.Variable(len(program.objective))

    def affine(rows: Array) -> Any:
        return rows[:, :-1] @ x + rows[:, -1]

    constraints = [affine(program.zero) == 0] if len(program.zero) else []
    constraints += [affine(program.nonnegative) >= 0] if len(program.nonnegative) else []
    for block in program.blocks:
        size = len(block)
        constraints.append(cvxpy.reshape(affine(block.reshape(size * size, -1)), (size, size), order="C") >> 0)
    problem = cvxpy.Problem(cvxpy.Minimize(program.objective @ x), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(solver=solver, **({"eps": 1e-9, "max_iters": 20_000} if solver == "SCS" else {}))
    return None if x.value is None else np.array(x.value, dtype=float)

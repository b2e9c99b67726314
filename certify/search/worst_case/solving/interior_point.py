"""A primal-dual interior-point method, with Nesterov-Todd scaling and Mehrotra's corrector.

A general solver factors a system with a line for each entry of the Gram matrix, and stops at a point that is feasible
only to a tolerance. This one has a line for each inequality, of which few are needed, and it stops on the central path.
There both sides are strictly feasible, which is the room that rounding them to exact numbers needs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from certify.frozen import frozen
from certify.search.conic import Array
from certify.search.worst_case.solving.lapack import cholesky, independent_columns, solve_upper, with_more_lines
from certify.search.worst_case.solving.program import Indices, Program, pack, unpack
from certify.search.worst_case.solving.row_matrices import Rows, rows_of

_ITERATIONS = 120
_PATIENCE = 10  # iterations in which the gap neither halves nor doubles
_PAUSES = 4
_REFINEMENTS = 4
_DIVERGED = 1e40


@frozen
class Iterate:
    """The Gram matrix is `factor @ factor.T`. `weights` has the multiplier of each row, and 1 for the objective."""

    factor: Array
    values: Array
    weights: Array
    lower: float
    upper: float
    gap: float
    primal_feasible: bool
    dual_feasible: bool


@frozen
class _Point:
    """In the basis `scaling`, the Gram matrix and the dual matrix are both the diagonal matrix `spectrum`."""

    scaling: Array
    spectrum: Array
    values: Array
    slacks: Array
    weights: Array


def central_path(program: Program, width: float) -> Iterator[Iterate]:
    """Iterates that close in on the point with this relative gap. They just end if the arithmetic breaks down."""
    size, count = program.vectors.shape[1], len(program) - 1
    free = independent_columns(program.linear)
    reduced = replace(program, linear=program.linear[:, free])
    norms = np.hypot(rows_of(program, np.eye(size)).norms(), np.linalg.norm(reduced.linear, axis=1))
    norms[norms == 0] = 1.0
    start = max(1.0, np.max(np.abs(program.constants[1:]) / norms[1:], initial=0.0))
    scaling, spectrum = np.eye(size) * (start / norms[0]) ** 0.25, np.full(size, np.sqrt(start * norms[0]))
    loose, careful = ~program.equal[1:], False
    point = _Point(scaling, spectrum, np.zeros(len(free)), loose * start * norms[1:], loose * norms[0] / norms[1:])
    gaps, pauses = list[float](), _PAUSES if program.equal.any() else 0
    for _ in range(_ITERATIONS):
        try:
            with np.errstate(all="raise", under="ignore"):
                newton = _Newton(reduced, point, careful)
                iterate = newton.iterate(free, program.linear.shape[1])
            if iterate.gap + abs(iterate.lower) + abs(iterate.upper) > _DIVERGED:
                return
            yield iterate
            gaps.append(iterate.gap)
            is_feasible = iterate.primal_feasible and iterate.dual_feasible
            if len(gaps) > (3 if is_feasible else 6) * _PATIENCE and 0.5 < gaps[-1] / gaps[-_PATIENCE] < 2:
                return
            with np.errstate(all="raise", under="ignore"):
                floor = width * min(abs(iterate.lower), abs(iterate.upper)) / max(1, size + count)
                # The error in an equation falls only with the gap, unless some steps are spent on it alone.
                pause = pauses > 0 and not iterate.primal_feasible and iterate.gap < abs(iterate.lower)
                point, pauses = newton.advance(np.inf if pause else floor), pauses - pause
            careful = newton.careful
        except (np.linalg.LinAlgError, ArithmeticError, ValueError):
            return


class _Newton:
    """One step. A direction lists the packed matrix and then the slacks, both in the scaling of the point."""

    def __init__(self, program: Program, point: _Point, careful: bool) -> None:
        self.point, self.careful, self.program = point, careful, program
        self.rows: Rows = rows_of(program, point.scaling)
        diagonal, self.loose = pack(np.diag(point.spectrum)), ~program.equal[1:]
        self.linear, self.packed = program.linear[1:], len(diagonal)
        # An equation has no slack, and a multiplier of either sign.
        self.centres = np.sqrt(point.slacks * point.weights)
        self.inverses = self.loose / np.where(self.loose, self.centres, 1.0)
        self.ratios = point.slacks * self.inverses
        self.heights = self.rows.times(diagonal) + program.linear @ point.values + program.constants
        self.primal_error = self.heights[1:] - point.slacks
        self.dual_error = np.append(-self.rows.combined(np.append(1.0, point.weights)) - diagonal, 0 * point.slacks)
        self.value_error = program.linear[0] + point.weights @ self.linear
        self.gap = float(point.spectrum @ point.spectrum + self.centres @ self.centres)
        self.rooms = point.slacks.copy()  # how far each row may be off
        if not self.loose.all():
            self.rooms[~self.loose] = self.gap / self._order / np.abs(np.append(1.0, point.weights)).max()

    def iterate(self, free: Indices, count: int) -> Iterate:
        point, values = self.point, np.zeros(count)
        values[free] = point.values
        weights = np.append(1.0, point.weights)
        balanced = np.abs(self.value_error) <= 1e-12 * np.max(
            np.abs(weights) @ np.abs(self.program.linear), initial=0.0
        )
        return Iterate(
            point.scaling * np.sqrt(point.spectrum),
            values,
            weights,
            float(self.heights[0]),
            float(weights @ self.program.constants),
            self.gap,
            primal_feasible=bool(
                (np.where(self.loose, -self.primal_error, 20 * np.abs(self.primal_error)) < self.rooms / 2).all()
            ),
            dual_feasible=bool(balanced.all()) and self._longest_step(self.dual_error) > 2,
        )

    def advance(self, floor: float) -> _Point:
        """`floor` is the least product of a slack and its multiplier that is aimed for."""
        point, packed = self.point, self.packed
        here, level = np.append(pack(np.diag(point.spectrum)), self.centres), self.gap / self._order
        self._factor()
        primal, dual, _, _ = self._direction(-here)
        reached = (here + min(1, self._longest_step(primal)) * primal) @ (
            here + min(1, self._longest_step(dual)) * dual
        )
        target = level * max(0.03, min(1.0, float(reached) / self.gap) ** 2)
        cross = unpack(primal[:packed]) @ unpack(dual[:packed])
        second = np.append(
            pack((cross + cross.T) / np.add.outer(point.spectrum, point.spectrum)),
            primal[packed:] * dual[packed:] * self.inverses,
        )
        inverse = np.append(pack(np.diag(1 / point.spectrum)), self.inverses)
        aim = max(target, min(floor, level)) * inverse - here - (second if level > 2 * floor else 0)
        primal, dual, weights, values = self._direction(aim)
        forward, backward = min(1, 0.9 * self._longest_step(primal)), min(1, 0.9 * self._longest_step(dual))
        left = np.linalg.cholesky(unpack((here + forward * primal)[:packed]))
        right = np.linalg.cholesky(unpack((here + backward * dual)[:packed]))
        _, spectrum, turn = np.linalg.svd(right.T @ left)
        return _Point(
            point.scaling @ left @ turn.T / np.sqrt(spectrum),
            spectrum,
            point.values + forward * values,
            point.slacks + forward * self.ratios * primal[packed:],
            point.weights + backward * weights,
        )

    @property
    def _order(self) -> int:
        return max(1, len(self.point.spectrum) + int(self.loose.sum()))

    def _longest_step(self, direction: Array) -> float:
        """The longest step that stays in the cones."""
        roots = np.sqrt(self.point.spectrum)
        inside = np.linalg.eigvalsh(unpack(direction[: self.packed]) / np.outer(roots, roots))
        return 1 / float(np.max(-np.append(inside, direction[self.packed :] * self.inverses), initial=1e-9))

    def _factor(self) -> None:
        """Cholesky's method squares the condition number, so near the end a slower QR factorization takes over."""
        ridge = self.ratios
        if not self.loose.all():  # an equation may have no quadratic part at all
            sizes = self.rows.norms()[1:]
            ridge = np.where(self.loose, ridge, np.where(sizes > 0, 1e-13 * sizes, 1e-5 * self.rooms / self.gap**0.5))
        if not self.careful:
            try:
                normal = self.rows.products()
                normal[np.diag_indices_from(normal)] += ridge**2
                self.triangle = cholesky(normal)
            except np.linalg.LinAlgError:
                self.careful = True
        if self.careful:
            self.triangle = np.diag(ridge).T
            for columns in self.rows.columns() if len(ridge) else ():
                self.triangle = with_more_lines(self.triangle, columns.T)
        self.range, self.small = np.linalg.qr(solve_upper(self.triangle, self.linear, transposed=True))

    def _direction(self, aim: Array) -> tuple[Array, Array, Array, Array]:
        """The primal and dual moves that add up to `aim` and remove the errors, and those of weights and values."""
        primal, weights, values = aim - self.dual_error, 0 * self.ratios, 0 * self.point.values
        for done in range(_REFINEMENTS + 1):
            moved = (
                self.rows.times(primal[: self.packed])[1:] - self.ratios * primal[self.packed :] + self.linear @ values
            )
            error = -self.primal_error - moved
            if done > 1 and (np.abs(error) < 1e-3 * self.rooms).all():
                break
            if done == _REFINEMENTS and not self.careful:
                self.careful = True
                self._factor()
                return self._direction(aim)
            half = solve_upper(self.triangle, error, transposed=True)
            inside = self.range.T @ half + solve_upper(
                self.small, self.value_error + weights @ self.linear, transposed=True
            )
            change = solve_upper(self.triangle, half - self.range @ inside)
            primal = primal + np.append(self.rows.combined(np.append(0.0, change)), -self.ratios * change)
            weights, values = weights + change, values + solve_upper(self.small, inside)
        return primal, aim - primal, weights, values

"""Takes out the directions in which a run can grow at no cost, which only a program of their own can find."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from certify.search.options import Effort
from certify.search.worst_case.solving.interior_point import central_path
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.limits import limit_of
from certify.search.worst_case.solving.program import Program, pack, unpack
from certify.search.worst_case.solving.row_generation import is_late
from certify.search.worst_case.stating.null_directions import Reduction, narrowed
from certify.search.worst_case.stating.unrolled import Unrolled

_MOST_ROWS = 1500
_LEVELS = 6


def with_bound(reduction: Reduction, bound: Fraction) -> Reduction:
    """Homogeneous, with the constants as one more value, so that its multipliers are those that give this bound."""
    program = reduction.program
    constants = program.constants - float(bound) * (np.arange(len(program)) == 0)
    linear = np.column_stack([program.linear, constants])
    return replace(reduction, program=replace(program, linear=linear, constants=0 * constants))


def without_recession(unrolled: Unrolled, reduction: Reduction, effort: Effort) -> Reduction | None:
    """Takes out, level by level, all directions in which a run can grow at no cost. Then multipliers have room."""
    for _ in range(_LEVELS):
        reduction = _without_idle_rows(reduction)
        if reduction.useful.sum() > _MOST_ROWS or is_late(effort):
            return None
        probe, path = _recession_program(reduction.program.select(reduction.useful)), []
        for iterate in central_path(probe, 0.0):
            path.append(iterate)
            if iterate.dual_feasible and iterate.upper < -1e-9:
                return reduction
            if iterate.gap < 1e-12 or is_late(effort):
                break
        if not path or path[-1].lower > 1e-7:
            return None
        if (limit := limit_of(probe, path)) is None or path[-1].lower < -1e-7:
            return reduction
        useful = reduction.useful.copy()
        useful[useful] = ~limit.slack[1:-1]
        if not useful[0]:
            return None
        if not limit.columns.size and (useful == reduction.useful).all():
            return reduction
        if (smaller := next(narrowed(unrolled, reduction, limit.columns, useful), None)) is None:
            return None
        reduction = smaller
    return reduction


def _without_idle_rows(reduction: Reduction) -> Reduction:
    """Those that the directions have made zero, and the equations that they have made dependent."""
    program, useful = reduction.program, reduction.useful.copy()
    if useful.sum() <= _MOST_ROWS:
        lines = program.levelled()[0].select(useful).lines()
        equal, kept = program.equal[useful], np.abs(lines).max(axis=1) > 1e-11
        equations = np.flatnonzero(equal & kept)
        kept &= ~equal
        kept[equations[independent_columns(lines[equations].T)]] = kept[0] = True
        useful[useful] = kept
    return replace(reduction, useful=useful)


def _recession_program(program: Program) -> Program:
    """The least `s` for which a direction of size 1 keeps each row above `-s`, and its Gram matrix above `-s*I`.

    The unknown matrix is that Gram matrix plus `s*I`, and `s` is the last value. The measure is one of the rows.
    """
    size, loose = program.vectors.shape[1], ~program.equal
    matrices = program.matrices(np.eye(size))
    norms = np.linalg.norm(np.hstack([matrices, program.linear]), axis=1)
    norms[norms < 1e-12 * norms.max(initial=0.0) + 1e-99] = 1.0
    linear = np.column_stack([program.linear, loose * norms - matrices @ pack(np.eye(size))])
    shifted = replace(program, linear=linear, constants=0 * program.constants)
    total = shifted.with_row(np.eye(size) + unpack(loose / norms @ matrices), loose / norms @ linear, -1.0, equal=True)
    return total.maximizing(np.zeros((size, size)), -np.eye(linear.shape[1])[-1])

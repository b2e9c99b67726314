"""Makes both ends one number, where the worst case is a constant or a simple fraction."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import islice

import numpy as np

from certify.kernel.enclosing.lower_ends import Instance
from certify.kernel.enclosing.upper_ends import Multipliers
from certify.model.exact.linear import CONSTANT
from certify.search.worst_case.ends.progress import Progress
from certify.search.worst_case.rounding.multipliers import multipliers
from certify.search.worst_case.rounding.numbers import rounded
from certify.search.worst_case.rounding.optimum import at_the_optimum
from certify.search.worst_case.solving.exact_algebra import suspiciously_simple
from certify.search.worst_case.solving.interior_point import central_path
from certify.search.worst_case.solving.row_generation import Solution
from certify.search.worst_case.stating.null_directions import Reduction
from certify.search.worst_case.stating.recession import with_bound, without_recession

_MOST_VECTORS, _MOST_VECTORS_AFRESH = 64, 16  # up to which a simple fraction is sought


def offer_the_constant(progress: Progress) -> None:
    """For a measure that does not depend on the run."""
    exact, near = progress.general.obligation.goal[CONSTANT].rational(), progress.general.program.constants[0]
    low, high = (rounded(near, side, progress.digits) if exact is None else -exact for side in (math.floor, math.ceil))
    progress.offer([Multipliers(high, {}, {})])
    progress.offer([Instance(low, {}, {})])


def seek_from_the_solution(progress: Progress, primal: Reduction, solution: Solution) -> None:
    """This comes first, since an exact value is often the cheaper to check."""
    if solution.converged and len(progress.general.labels) <= _MOST_VECTORS:
        bound = _simple_value(solution.primals[-1].lower, solution.duals[-1].upper)
        with progress.trying():
            for ends in at_the_optimum(progress.general, primal, solution.path, bound) if bound is not None else ():
                for end in ends:
                    progress.offer([end])
                if progress.lower == progress.upper == bound:
                    return


def seek_from_the_ends(progress: Progress, primal: Reduction, simplify: bool) -> None:
    """Where the ends, or the lack of one, suggest an exact value. Unless `simplify`, that may only be 0."""
    if progress.lower == progress.upper or progress.diverges or progress.enclosure.unbounded:
        return
    near = [end for end in (progress.lower, progress.upper) if end is not None]
    if (not progress.is_done or min(near) <= 0 <= max(near)) and min(map(abs, near)) <= progress.width:
        seek_the_value(progress, primal, Fraction(0))
    elif simplify and progress.is_done and len(progress.general.labels) <= _MOST_VECTORS_AFRESH:
        bound = _simple_value(float(min(near)), float(max(near)))
        if bound is not None:
            seek_the_value(progress, primal, bound)


def seek_the_value(progress: Progress, primal: Reduction, bound: Fraction) -> None:
    general = progress.general
    with progress.trying():
        if progress.upper != bound and (face := without_recession(general, with_bound(primal, bound), progress.effort)):
            path, weights = central_path(face.program.select(face.useful), 0.0), np.zeros(len(face.useful))
            weights[0] = 1.0
            for iterate in islice((each for each in path if each.dual_feasible), 2):
                weights[face.useful] = iterate.weights
                progress.offer([multipliers(general, face, weights, 0, bound)])
        if not bound:
            progress.offer([Instance(bound, {}, {})])
        if progress.upper == bound != progress.lower:
            solution = progress.solve(primal, general.seeds)
            for data, _ in at_the_optimum(general, primal, solution.path, bound):
                progress.offer([data])


def _simple_value(lower: float, upper: float) -> Fraction | None:
    if lower < upper and (abs(upper) > 1e-5 or lower <= 0 <= upper):
        return suspiciously_simple(lower - 1e-15 * abs(lower), upper + 1e-15 * abs(upper), 0.02)
    return None

"""The lower end, from the Gram matrix of a program; or a run that shows that there is no upper one."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from certify.search.worst_case.ends.progress import Progress, best_and_roomier
from certify.search.worst_case.rounding.instances import along_null_directions, instance
from certify.search.worst_case.rounding.numbers import rounded
from certify.search.worst_case.rounding.snapping import snapped_instances
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.solving.row_generation import Solution, is_late, solve
from certify.search.worst_case.stating.null_directions import Reduction, reductions
from certify.search.worst_case.stating.restrictions import fixed_steps, scalar_maps
from certify.search.worst_case.stating.unrolled import Unrolled

_FIRST_SIZE, _LARGER, _SIZES = 1e2, 1e4, 3  # bounds on the trace of the Gram matrix, in units of its expected size
_GROWTH = 10
_ROOMY_GAP = 0.3  # far enough from the optimum that distinct points stay distinct when rounded


def offer_instances(progress: Progress, unrolled: Unrolled, reduction: Reduction, solution: Solution) -> None:
    if unrolled is progress.general and unrolled.frame.oracles.searches and not progress.relaxing:
        return
    tight = unrolled.program.equal if progress.relaxing else unrolled.real_equations()
    progress.offer(
        instance(unrolled, reduction.basis @ each.factor, each.values, _below(progress, each), tight=tight)
        for each in best_and_roomier(solution.primals)
        if progress.lower is None or each.lower > progress.lower
    )
    if not progress.is_done and progress.upper is not None and not solution.converged:
        progress.offer(snapped_instances(unrolled, reduction.basis, solution.path[-1:], scales=False))


def _below(progress: Progress, iterate: Iterate) -> Fraction:
    return rounded(iterate.lower, math.floor, progress.digits)


def seek_with_scalar_maps(progress: Progress, reduction: Reduction, solution: Solution) -> None:
    if solution.duals and not (progress.relaxing or progress.is_done):
        with progress.trying():
            if zeros := scalar_maps(progress.general, reduction.basis @ solution.duals[-1].factor):
                unrolled = Unrolled(progress.enclosure.question, realizable=True, zeros=zeros)
                primal = reductions(unrolled)[0]
                offer_instances(progress, unrolled, primal, progress.solve(primal, unrolled.seeds))


def seek_a_real_run(progress: Progress, primal: Reduction, solution: Solution) -> None:
    """From the facts that make data real. Failing that, the lower end of the relaxation."""
    general, zeros = progress.general, []
    if general.may_relax:
        progress.relaxing = True
        solution, progress.relaxing = seek_at_growing_sizes(progress, general, primal, solution), False
        if solution.primals:
            zeros = fixed_steps(general, primal.basis @ solution.primals[-1].factor)
    with progress.trying():
        unrolled = Unrolled(progress.enclosure.question, realizable=True, zeros=zeros)
        seek_at_growing_sizes(progress, unrolled, reductions(unrolled)[0], None)


def seek_at_growing_sizes(
    progress: Progress,
    unrolled: Unrolled,
    primal: Reduction,
    known: Solution | None,
    dual: tuple[Reduction, Solution] | None = None,
) -> Solution:
    """Bounded programs always have a solution. If their values grow with the bound, the worst case is infinite."""
    seeds = unrolled.seeds | known.active if known else unrolled.seeds
    size = np.sum(known.primals[-1].factor ** 2) if known and known.converged else 0.0
    size, reached = _FIRST_SIZE * (size or max(1.0, np.abs(unrolled.program.constants).max())), list[float]()
    for _ in range(_SIZES):
        bounded = replace(primal, program=primal.program.within(size), useful=np.append(primal.useful, True))
        solution = progress.solve(bounded, np.append(seeds, True))
        solution.active = seeds = solution.active[:-1]
        offer_instances(progress, unrolled, primal, solution)
        if dual and dual[0] is not primal and progress.upper is not None and not progress.is_done:
            iterates = best_and_roomier(dual[1].primals)
            progress.offer(along_null_directions(unrolled, dual[0], each, _below(progress, each)) for each in iterates)
            dual = None
        reached += [float(progress.lower)] if progress.lower is not None else []
        rise = reached[-1] - reached[-2] if solution.primals and len(reached) > 1 else math.inf
        if (
            progress.is_done
            or is_late(progress.effort)
            or rise < 0.1 * progress.width * max(map(abs, reached), default=0)
        ):
            return solution
        size *= _enlargement(progress)
    growing = len(reached) == _SIZES and all(later > _GROWTH * abs(earlier) for earlier, later in pairwise(reached))
    if growing and progress.upper is None and not (progress.relaxing or progress.is_bounded):
        progress.diverges = True
        roomy = solve(bounded.program, bounded.useful, np.append(seeds, True), progress.effort, _ROOMY_GAP)
        progress.offer(snapped_instances(unrolled, primal.basis, roomy.primals[-1:] + solution.primals[-1:], True))
    return solution


def _enlargement(progress: Progress) -> float:
    """What a bound on the size costs falls with that size. One larger than need be costs digits."""
    lower, upper = progress.lower, progress.upper
    if lower is None or not upper:
        return _LARGER
    return float(np.clip(10 * float((upper - lower) / abs(upper) / progress.width), 30, _LARGER))

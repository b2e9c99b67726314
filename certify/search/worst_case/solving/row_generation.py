"""Solves a program with few of its rows, and adds those that the solution breaks until there are none."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from certify.search.options import Effort, OutOfTime
from certify.search.worst_case.solving.interior_point import Iterate, central_path
from certify.search.worst_case.solving.program import Mask, Program

_RESTART_GAP = 1e-3  # rows that are broken this close to the end will stay so
_FEW_ROWS = 2000
_MOST_ROWS = 6000  # which keeps a Newton step within 2 GB


@dataclass
class Solution:
    """Ever better iterates: `primals` meet every row, and so do the weights of `duals`. `path` is the last round."""

    active: Mask
    gap: float
    primals: list[Iterate] = field(default_factory=list)
    duals: list[Iterate] = field(default_factory=list)
    path: list[Iterate] = field(default_factory=list)
    too_large: bool = False

    @property
    def converged(self) -> bool:
        if not self.primals or not self.duals:
            return False
        return abs(self.duals[-1].upper - self.primals[-1].lower) <= 2 * self.gap * abs(self.duals[-1].upper)


def solve(program: Program, useful: Mask, seeds: Mask, effort: Effort, gap: float) -> Solution:
    """When the time is up, the solution is what has been found so far."""
    solution = Solution((seeds | program.equal) & useful, gap)
    while True:
        count = np.count_nonzero(solution.active)
        solution.too_large = bool(count > _MOST_ROWS)
        broken = None if solution.too_large else _follow_path(program, useful, solution, effort)
        if broken is None:
            return solution
        solution.active = solution.active | broken


def is_late(effort: Effort) -> bool:
    try:
        effort.check()
    except OutOfTime:
        return True
    return False


def _follow_path(program: Program, useful: Mask, solution: Solution, effort: Effort) -> Mask | None:
    """Returns more rows, if it is worth going again with them."""
    active, broken, solution.path = solution.active, None, []
    for iterate in central_path(program.select(active), solution.gap):
        weights = np.zeros(len(program))
        weights[active] = iterate.weights
        solution.path.append(iterate := replace(iterate, weights=weights))
        broken = _most_broken(program, iterate, useful & ~active, int(np.count_nonzero(active)))
        primals, duals = solution.primals, solution.duals
        if iterate.primal_feasible and broken is None and (not primals or iterate.lower > primals[-1].lower):
            primals.append(iterate)
        if iterate.dual_feasible and (not duals or iterate.upper < duals[-1].upper):
            duals.append(iterate)
        if solution.converged or is_late(effort):
            return None
        if broken is not None and iterate.primal_feasible and iterate.gap <= _RESTART_GAP * abs(iterate.lower):
            break
    return broken


def _most_broken(program: Program, iterate: Iterate, among: Mask, count: int) -> Mask | None:
    """The tightest rows, if any is broken. Their number is in proportion to `count`, so that rounds are few."""
    if not among.any():
        return None
    slacks = np.where(among, program.at(iterate.factor, iterate.values), np.inf)
    if (slacks > 0).all():
        return None
    if 8 * np.count_nonzero(~(slacks > 0)) > count and np.count_nonzero(among) <= min(5 * count, _FEW_ROWS):
        return among  # the rounds on the way there would cost more
    chosen = np.zeros(len(slacks), dtype=bool)
    chosen[np.argsort(slacks)[: np.clip(2 * np.count_nonzero(~(slacks > 0)), count // 2 + 1, count)]] = True
    return chosen & among

"""The upper end, from the multipliers of the general program."""

from __future__ import annotations

from certify.search.worst_case.ends.progress import Progress, best_and_roomier
from certify.search.worst_case.rounding.multipliers import multipliers
from certify.search.worst_case.solving.row_generation import Solution
from certify.search.worst_case.stating.null_directions import Reduction
from certify.search.worst_case.stating.recession import without_recession


def offer_multipliers(progress: Progress, reduction: Reduction, solution: Solution) -> None:
    upper = progress.upper
    better = (each for each in best_and_roomier(solution.duals) if upper is None or each.upper < upper)
    progress.offer(multipliers(progress.general, reduction, each.weights, progress.digits) for each in better)


def seek_with_all_null_directions(progress: Progress, primal: Reduction) -> tuple[Reduction, Solution] | None:
    """Gives the program and its solution, if that converged."""
    with progress.trying():
        if dual := without_recession(progress.general, primal, progress.effort):
            offer_multipliers(progress, dual, solution := progress.solve(dual, progress.general.seeds))
            progress.is_bounded |= solution.converged
            return (dual, solution) if solution.converged else None
    return None

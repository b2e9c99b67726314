"""Looks for both ends of an enclosure, the cheapest ways first. What is found counts once the kernel has checked it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certify.kernel.enclosing.question import Question
from certify.kernel.enclosures import WIDTH
from certify.kernel.evidence import Rejected
from certify.model.exact.linear import CONSTANT
from certify.model.exact.scalar import TooLarge
from certify.search.options import Effort
from certify.search.worst_case.ends import exact, lower, upper
from certify.search.worst_case.ends.progress import Progress
from certify.search.worst_case.solving.row_generation import is_late
from certify.search.worst_case.stating.null_directions import reductions

_EXACT_STEPS = 8  # up to which nested roots are also tried in exact arithmetic


def enclose(question: Question, effort: Effort, width: Fraction = WIDTH, simplify: bool = True) -> Progress:
    """With `simplify`, it also tries to make both ends one simple fraction."""

    def in_arithmetic(in_intervals: bool, needs_both: bool = False) -> Progress:
        _seek(progress := Progress(replace(question, in_intervals=in_intervals), effort, width), simplify, needs_both)
        return progress

    if not question.in_intervals:
        try:
            return in_arithmetic(in_intervals=False)
        except TooLarge:
            return in_arithmetic(in_intervals=True)
    found = in_arithmetic(in_intervals=True)
    if not found.is_done and question.horizon <= _EXACT_STEPS and not is_late(effort):
        with suppress(TooLarge, Rejected, np.linalg.LinAlgError):
            other = in_arithmetic(in_intervals=False, needs_both=True)
            if other.enclosure.unbounded or (other.lower is not None and other.upper is not None):
                return other
    return found


def _seek(progress: Progress, simplify: bool, needs_both: bool) -> None:
    general = progress.general
    if set(general.obligation.goal.terms) <= {CONSTANT}:
        exact.offer_the_constant(progress)
        if not progress.is_done and general.program.constants[1:].any():
            lower.seek_at_growing_sizes(progress, general, reductions(general)[0], None)
        return
    primal, dual = reductions(general)
    if not general.program.constants.any():  # then it is 0 or infinite
        exact.seek_the_value(progress, primal, Fraction(0))
        if progress.is_done:
            return

    # Most often one solution gives both ends.
    solution, gives_data = progress.solve(dual, general.seeds), general.is_sharp or general.may_relax
    if simplify and primal is dual:
        exact.seek_from_the_solution(progress, primal, solution)
    upper.offer_multipliers(progress, dual, solution)
    lower.seek_with_scalar_maps(progress, dual, solution)
    if gives_data and primal is dual and solution.duals and not progress.is_done:
        lower.offer_instances(progress, general, primal, solution)
    if solution.too_large:
        return
    progress.is_bounded = solution.converged

    # Otherwise each end gets programs of its own.
    is_least = progress.enclosure.is_close(Fraction(solution.primals[-1].lower) if solution.primals else None)
    if not (is_least or progress.is_done) and (better := upper.seek_with_all_null_directions(progress, primal)):
        dual, solution = better
        lower.seek_with_scalar_maps(progress, dual, solution)
    if needs_both and progress.upper is None and progress.is_bounded and abs(solution.duals[-1].upper) > progress.width:
        return
    if gives_data and not progress.is_done and (progress.relaxing or not general.frame.oracles.searches):
        solution = lower.seek_at_growing_sizes(progress, general, primal, solution, (dual, solution))
    if not (general.is_sharp or progress.relaxing or progress.is_done):
        lower.seek_a_real_run(progress, primal, solution)
    exact.seek_from_the_ends(progress, primal, simplify)

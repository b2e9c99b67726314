"""What the kernel has accepted so far of one question, and why it is no more."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice

import numpy as np

from certify.kernel.enclosing.lower_ends import Instance, RelaxedInstance
from certify.kernel.enclosing.question import Question
from certify.kernel.enclosing.upper_ends import Multipliers
from certify.kernel.enclosures import End, whole_line
from certify.kernel.evidence import Rejected
from certify.model.exact.scalar import TooLarge
from certify.search.options import Effort
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.solving.program import Mask
from certify.search.worst_case.solving.row_generation import Solution, is_late, solve
from certify.search.worst_case.stating.null_directions import Reduction
from certify.search.worst_case.stating.unrolled import Unrolled

_GAP = 0.3  # of the enclosure's width; the rest goes to rounding
_OFFERS = 4
_NO_RUN = "no run was found that meets the conditions; they may contradict each other, or leave no room"


class Progress:
    """`general` has the facts that hold of every run. While `relaxing`, data need only meet those, and is no end.

    `diverges` and `is_bounded` are only what the floats suggest.
    """

    def __init__(self, question: Question, effort: Effort, width: Fraction) -> None:
        self.effort, self.width = effort, width
        self.digits = 3 - math.floor(math.log10(width))
        self.enclosure = whole_line(question, width)
        self.general = Unrolled(question, realizable=False)
        self.relaxing = self.general.is_beyond_theorems
        self.diverges = self.is_bounded = False
        self._setback = ""

    @property
    def lower(self) -> Fraction | None:
        return self.enclosure.relaxed_lower if self.relaxing else self.enclosure.lower

    @property
    def upper(self) -> Fraction | None:
        return self.enclosure.upper

    @property
    def is_relaxed(self) -> bool:
        """Whether the upper end is as low as the known facts allow, though no run was found that comes close."""
        return not self.enclosure.is_tight and self.enclosure.is_close(self.enclosure.relaxed_lower)

    @property
    def is_done(self) -> bool:
        return self.enclosure.is_tight or (self.relaxing and self.is_relaxed)

    @property
    def obstacle(self) -> str:
        """Why the enclosure is no narrower."""
        if self.diverges:
            return "the measure grows with the size of the run, but no run that scales exactly was found"
        if is_late(self.effort):
            return "the time ran out; raise --timeout"
        if self.upper is None and self.general.needs_the_extreme_term:
            return "the measure grows with a `max` or falls with a `min`; ask for each of its terms instead"
        if self.relaxing and self.lower is not None and self.upper is None:
            return "no upper end was found, and the facts that are known of this problem may give none"
        if self.lower is None and self.upper is not None:
            return _NO_RUN
        if self._setback:
            return self._setback
        if not (self.general.is_sharp or self.general.may_relax):
            return "no exact description of this class of functions is known, so the lower end is from a part of it"
        if self.lower is not None and self.upper is None and not self.is_bounded:
            return "no upper end was found; the measure may be unbounded"
        return _NO_RUN if self.lower is None else "the solver could not reach the accuracy that is needed"

    def solve(self, reduction: Reduction, seeds: Mask) -> Solution:
        solution = solve(reduction.program, reduction.useful, seeds, self.effort, _GAP * float(self.width))
        if solution.too_large:
            self._setback = "too many of the inequalities matter for the memory; take fewer steps"
        return solution

    def offer(self, candidates: Iterable[Instance | Multipliers | None]) -> None:
        """Keeps the first that narrows the enclosure and that the kernel accepts."""
        with self.trying():
            for candidate in islice(filter(self._narrows, candidates), _OFFERS):
                assert candidate is not None
                end: End = (
                    RelaxedInstance(candidate) if self.relaxing and isinstance(candidate, Instance) else candidate
                )
                try:
                    self.enclosure = self.enclosure.with_end(end)
                except Rejected as rejection:
                    self._setback = f"the exact check turned down the solver's best answer: {rejection}"
                else:
                    return

    def _narrows(self, candidate: Instance | Multipliers | None) -> bool:
        if isinstance(candidate, Instance):
            return candidate.scales or self.lower is None or candidate.bound > self.lower
        return candidate is not None and (self.upper is None or candidate.bound < self.upper)

    @contextmanager
    def trying(self) -> Iterator[None]:
        """A way that fails leaves what was found before it."""
        try:
            yield
        except (TooLarge, Rejected, np.linalg.LinAlgError) as error:
            self._setback = self._setback or str(error)


def best_and_roomier(iterates: Sequence[Iterate]) -> list[Iterate]:
    return [iterates[-back] for back in (1, 2, 4, 7) if back <= len(iterates)]

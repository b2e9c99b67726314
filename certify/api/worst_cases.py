"""`certify.worst_case`."""

from __future__ import annotations

import operator
from collections.abc import Iterable

from certify.api.checking import Changes, PathOrText, positive_seconds, request_for
from certify.runner.worst_case import DEFAULT_SECONDS, TOLERANCE, Job, WorstCase, tolerance_in_range, worst_cases


def worst_case(
    source: PathOrText,
    steps: int,
    *,
    settings: Changes = (),
    replacements: Changes = (),
    measure: str | None = None,
    given: Iterable[str] | str = (),
    tolerance: float = TOLERANCE,
    timeout: float = DEFAULT_SECONDS,
) -> WorstCase:
    """Encloses the largest value of `measure` after `steps` steps of the file's method, on runs that meet `given`.

    Both default to the file's rate, and `settings` must fix every parameter. Raises `InputError` for bad input.
    """
    timeout = positive_seconds(timeout)
    conditions = (given,) if isinstance(given, str) else tuple(given)
    stated = request_for(source, settings, replacements).source()
    job = Job(stated, measure, conditions, timeout, tolerance=tolerance_in_range(tolerance))
    (result,) = worst_cases(job, [operator.index(steps)], jobs=1)
    return result

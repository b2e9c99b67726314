"""Encloses the worst case for each number of steps, each in a worker and within its time."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from certify.kernel.enclosing.interpolation import without_theorem
from certify.kernel.enclosing.saved import (
    SavedEnclosure,
    SavedEnclosures,
    read_enclosures,
    saved,
    verify_enclosure,
    write_enclosures,
)
from certify.kernel.enclosures import WIDTH, Enclosure, whole_line
from certify.kernel.evidence import Rejected
from certify.language import InputError, Source, show
from certify.runner.pool import run_jobs, run_task
from certify.runner.workers import Lost, Worker
from certify.search.worst_case.pictures import WorstRun

DEFAULT_SECONDS = 600.0
MOST_STEPS = 300
TOLERANCE = float(WIDTH)

_SEARCH_SHARE = 0.85  # of the time; the rest is for checking what has been found by then
_LEAST_SECONDS = 10.0


@dataclass(frozen=True)
class WorstCase:
    """The largest value of `measure` after `steps` steps, over the runs that meet the conditions in `given`.

    It is at least `lower` and at most `upper`; both were checked exactly, and an end that was not found is None. The
    `status` is `enclosed` if they are within the relative `tolerance` (an absolute one if 0 is between them), and
    `unbounded` if a run that scales without end was checked. It is `relaxed` if only `relaxed_lower` is that close to
    `upper`: that is reached by data which meets the known inequalities, but which no real problem need have. Else it
    is `undecided`, for the `reason` given. `claimed` is the bound that the file's rate states.
    """

    steps: int
    status: Literal["enclosed", "unbounded", "relaxed", "undecided"] = "undecided"
    lower: Fraction | None = None
    upper: Fraction | None = None
    seems_unbounded: bool = False
    reason: str = ""
    measure: str = ""
    given: tuple[str, ...] = ()
    horizon: int | None = None
    claimed: Fraction | None = None
    tolerance: Fraction = WIDTH
    relaxed_lower: Fraction | None = None
    run: WorstRun | None = field(default=None, repr=False, compare=False)
    _saved: tuple[Source, SavedEnclosure] | None = field(default=None, repr=False, compare=False)

    @property
    def exact(self) -> Fraction | None:
        """The worst case itself, if the two ends are one number."""
        return self.lower if self.lower == self.upper else None

    @property
    def certificate(self) -> str | None:
        """The checked ends as JSON, for `certify verify`. None if there is no end."""
        return certificate_for([self])

    @staticmethod
    def verify(certificate: str | bytes, *, timeout: float = DEFAULT_SECONDS) -> tuple[WorstCase, ...]:
        """What the JSON of saved enclosures establishes, checked again with no solver.

        Raises `Rejected` if an end does not stand or the time runs out, and `InputError` if it is malformed.
        """
        document = read_enclosures(certificate.encode() if isinstance(certificate, str) else certificate)
        if document is None:
            raise InputError("not a saved enclosure", None, "write one with `certify worst-case --certificate`")
        try:
            return run_task(lambda worker: verify_all(worker, document, timeout))
        except Lost as lost:
            raise Rejected(f"checking it {lost}") from None


def certificate_for(results: Sequence[WorstCase]) -> str | None:
    """Of results for one file."""
    records = [result._saved for result in results if result._saved]
    return write_enclosures(records[0][0], (record for _, record in records)) if records else None


class Job(NamedTuple):
    source: Source
    measure: str | None
    given: tuple[str, ...]
    seconds: float
    steps: int = 1
    tolerance: float = TOLERANCE
    flatten: bool = False  # whether to spend time on a worst run of lower dimension
    keep: bool = True  # whether the run and the evidence are wanted


def tolerance_in_range(tolerance: float) -> float:
    if not 1e-12 <= tolerance <= 0.1:
        raise ValueError("the tolerance must be from 1e-12 to 0.1")
    return tolerance


def worst_cases(job: Job, steps: Sequence[int], jobs: int | None = None) -> Generator[WorstCase]:
    """One for each of `steps`, in order. Raises `InputError` for a file or a formula that is refused."""
    if not all(1 <= count <= MOST_STEPS for count in steps):
        raise InputError(f"the number of steps must be from 1 to {MOST_STEPS}")
    results = run_jobs(_answer, [job._replace(steps=count) for count in steps], job.seconds + _LEAST_SECONDS, jobs)
    for count, result in zip(steps, results, strict=True):
        if isinstance(result, Lost):
            result = WorstCase(count, reason=f"the search {result}", tolerance=_width(job))
        yield result


def _width(job: Job) -> Fraction:
    return Fraction(f"{job.tolerance:.6g}")


def _answer(job: Job) -> WorstCase:
    """Runs in the worker, which alone imports the numerical libraries."""
    from certify.model.exact.scalar import TooLarge
    from certify.search.options import Effort
    from certify.search.worst_case.enclose import enclose
    from certify.search.worst_case.questions import claimed_bound, pose
    from certify.search.worst_case.worst_runs import flattest_run, worst_run

    effort = Effort(deadline=time.monotonic() + _SEARCH_SHARE * job.seconds)
    posed = pose(job.source, job.steps, job.measure, job.given, effort)
    try:
        search = enclose(posed.question, effort, _width(job))
    except TooLarge as error:
        return replace(_result(whole_line(posed.question, _width(job))), reason=f"{error.message}; take fewer steps")
    found = search.enclosure
    if found.lower is None and found.relaxed is None:
        from certify.search.vetting.clashes import refuse_if_no_run

        refuse_if_no_run(found.question.occasion.reads.problem, found.question.horizon, effort)
    result = _result(found)
    if job.keep and (found.instance or found.multipliers or found.relaxed):
        run = flattest_run(found, effort) if job.flatten else worst_run(found)
        result = replace(result, run=run, _saved=(job.source, saved(found)))
    if result.status == "undecided":
        result = replace(result, seems_unbounded=search.diverges, reason=search.obstacle)
    return result if found.unbounded else replace(result, claimed=claimed_bound(posed, effort))


def verify_all(worker: Worker, document: SavedEnclosures, timeout: float) -> tuple[WorstCase, ...]:
    return tuple(worker.call(timeout, _verified, document.stated, record) for record in document.enclosures)


def _verified(source: Source, record: SavedEnclosure) -> WorstCase:
    """Runs in a worker, with no solver. Raises `Rejected` unless each saved end stands."""
    result = replace(_result(verify_enclosure(source, record)), _saved=(source, record))
    return replace(result, reason="the certificate has no two close ends") if result.status == "undecided" else result


def _result(found: Enclosure) -> WorstCase:
    question, problem = found.question, found.question.background.problem
    result = WorstCase(
        question.horizon - problem.first_time,
        measure=show(question.measure),
        given=tuple(map(show, (*problem.assumptions, *question.given))),
        horizon=question.horizon,
        tolerance=found.width,
    )
    if found.unbounded:
        return replace(result, status="unbounded", seems_unbounded=True)
    result = replace(result, lower=found.lower, upper=found.upper)
    if found.is_tight:
        return replace(result, status="enclosed")
    result = replace(result, relaxed_lower=found.relaxed_lower)
    if not found.is_close(found.relaxed_lower):
        return result
    feature = without_theorem(question.obligation().frame.oracles)
    reason = f"no interpolation theorem is known for {feature}" if feature else "no real run was found that is as bad"
    return replace(result, status="relaxed", reason=reason)

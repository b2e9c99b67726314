"""Runs discovery in a worker, so that its time limit holds whatever the algebra does."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from certify.kernel.evidence import Verdict
from certify.language import Source
from certify.runner.news import tell
from certify.runner.options import Options
from certify.runner.outcomes import Exit, FileOutcome
from certify.runner.pool import run_task
from certify.runner.remote import require_solver
from certify.runner.workers import START_SECONDS, Lost, Worker
from certify.search.finding import Finding, Repair, find, repair
from certify.search.options import Effort

R = TypeVar("R")

_GRACE_SECONDS = 1.0


def find_in_worker(source: Source, options: Options) -> Finding:
    """Raises `InputError` for a file that is refused, or a solver that is not there."""
    try:
        return _call(_find, source, options.timeout, options.solver)
    except Lost as lost:
        return Finding(reason=f"the search {lost}")


def with_repairs(outcome: FileOutcome, options: Options) -> FileOutcome:
    """Tries each claim that should have been proved and was not, with the time that a check of it gets."""
    lines = [c.line for c in outcome.claims if c.expected is Verdict.PROVED and c.exit_code is not Exit.OK]
    if outcome.error or not lines:
        return outcome
    try:
        repairs = _call(_repair, outcome.source, options.timeout * len(lines), options.solver, lines)
    except Lost:
        repairs = []
    return replace(outcome, repairs={line: tuple(one for one in repairs if one.line == line) for line in lines})


def _call(function: Callable[..., R], source: Source, seconds: float, solver: str, *more: object) -> R:
    def task(worker: Worker) -> R:
        worker.call(START_SECONDS, require_solver, solver)
        worker.call(START_SECONDS, _import_the_search)
        return worker.call(seconds + _GRACE_SECONDS, function, source, seconds, solver, *more)

    return run_task(task)


def _import_the_search() -> None:
    importlib.import_module("certify.search.finding.completion")


def _find(source: Source, seconds: float, solver: str) -> Finding:
    return find(source, Effort(solver, time.monotonic() + seconds, tell=tell))


def _repair(source: Source, seconds: float, solver: str, lines: list[int]) -> list[Repair]:
    return repair(source, lines, Effort(solver, time.monotonic() + seconds))

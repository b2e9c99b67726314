"""Takes files through their claims: from the cache or by search, and on past any claim that loses its worker."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.observations import Caveat, Observations, Vetted
from certify.language import InputError, Source, read_source
from certify.runner.cache import Remembered, recall, remember
from certify.runner.options import DEFAULT_SOLVER, Options, Wanted
from certify.runner.outcomes import ClaimOutcome, Exit, FileOutcome
from certify.runner.pool import run_task, run_tasks
from certify.runner.remote import Session, outline, require_solver
from certify.runner.workers import START_SECONDS, Lost, Worker

_LEAST_SECONDS = 5.0  # for work that is not a search, so that a short time-out still tells bad input from good
_REPORT_SECONDS = 60.0
_WRAP_UP_SECONDS = 2.5  # the search is asked to stop a little early, so that it can say what it has seen
_GRACE_SECONDS = 0.25
_VETTING_SECONDS = 20.0

UNVETTED = Vetted((Caveat(1, "the look for a run that meets the hypotheses was cut short, so there may be none"),))


class Request(NamedTuple):
    """A file to check. With `text`, `path` is only its name. With `error`, it is refused unread."""

    path: str
    settings: tuple[str, ...] = ()
    replacements: tuple[str, ...] = ()
    text: str | None = None
    error: InputError | None = None

    def source(self) -> Source:
        if self.error:
            raise self.error
        if self.text is None:
            return read_source(self.path, self.settings, self.replacements)
        return Source(self.text, self.settings, self.replacements)


def check_files(requests: Iterable[Request], options: Options, wanted: Wanted) -> Generator[FileOutcome]:
    """The outcomes, in order. Raises `InputError` for a solver that is not there; all else is in the outcomes."""
    if options.solver != DEFAULT_SOLVER:
        with suppress(Lost):  # the claims will say so
            run_task(lambda worker: worker.call(START_SECONDS, require_solver, options.solver))
    return run_tasks(lambda worker, request: check_file(worker, request, options, wanted), requests, options.jobs)


def check_file(worker: Worker, request: Request, options: Options, wanted: Wanted) -> FileOutcome:
    outcome = FileOutcome(request.path, is_file=request.text is None)
    try:
        outcome = replace(outcome, source=request.source())
        claims = worker.call(max(options.timeout, _LEAST_SECONDS), outline, outcome.source)
        run = _Run(worker, outcome.source, claims, options)
        stopped = run.settle_all()
    except InputError as error:
        return outcome.failed(error, Exit.BAD_INPUT)
    except Lost as lost:
        return outcome.failed(f"reading the file {lost}", Exit.UNDECIDED)
    outcome = replace(outcome, claims=tuple(run.claims), vetted=run.vetted or Vetted())
    return outcome.failed(stopped, Exit.UNDECIDED) if stopped else described(worker, outcome, wanted)


def described(worker: Worker, outcome: FileOutcome, wanted: Wanted) -> FileOutcome:
    """The outcome with its reports, from the worker that holds its session."""
    if wanted == Wanted():
        return outcome
    try:
        observations = tuple(claim.observations for claim in outcome.claims)
        report, explanations = worker.ask(_REPORT_SECONDS, Session.describe, observations, outcome.vetted, wanted)
    except (Lost, InputError, Rejected) as error:
        what = error if isinstance(error, Lost) else f"failed ({error})"
        return outcome.failed(f"writing the report {what}", Exit.UNDECIDED)
    claims = tuple(replace(claim, explanation=explanations.get(i, "")) for i, claim in enumerate(outcome.claims))
    return replace(outcome, claims=claims, report=report)


def vetted_in(worker: Worker, solver: str, timeout: float, witness: Counterexample | None = None) -> Vetted:
    """Whether the hypotheses of the worker's session can be met. Raises `InputError` if they are shown to clash."""
    seconds = min(max(timeout, _LEAST_SECONDS), _VETTING_SECONDS)
    return worker.ask(2 * seconds + _LEAST_SECONDS, Session.vet, solver, seconds, witness)


class _Run:
    """One file's progress. After a loss it starts over in a new session, where the kernel replays what was found."""

    def __init__(self, worker: Worker, source: Source, claims: list[ClaimOutcome], options: Options) -> None:
        self.claims = claims
        self.vetted: Vetted | None = None
        self._worker, self._source, self._options = worker, source, options
        self._seconds = max(options.timeout, _LEAST_SECONDS)
        self._found = {finding.index: finding for finding in (recall(source, options) if options.cache else ())}
        self._searched: set[int] = set()

    def settle_all(self) -> str:
        """Returns why the file had to be given up, if it had."""
        stopped = ""
        # A claim can lose a worker twice: to what the cache holds, and to its search.
        for _ in range(2 * len(self.claims) + 2):
            try:
                self._worker.keep(self._seconds, Session.of_source, self._source)
            except Lost as lost:
                stopped = f"reading the file {lost}"
                break
            try:
                if self.vetted is None:
                    self.vetted = UNVETTED  # which stands if this loses the worker
                    self.vetted = vetted_in(self._worker, self._options.solver, self._options.timeout)
                for index in range(len(self.claims)):
                    self._settle(index)
            except Lost as lost:
                stopped = f"the check {lost}"
            else:
                return ""
        self.claims = [claim if claim.evidence or claim.reason else claim.cut_short(stopped) for claim in self.claims]
        return stopped

    def _settle(self, index: int) -> None:
        began = time.monotonic()
        try:
            if self._replay(index):
                return
            if index in self._searched:
                self._worker.ask(self._seconds, Session.offer, None)
            else:
                self._search(index)
        finally:
            claim = self.claims[index]
            self.claims[index] = replace(claim, seconds=claim.seconds + time.monotonic() - began)

    def _replay(self, index: int) -> bool:
        """Whether the kernel accepts what was found before. Evidence that fails in any way is not offered again."""
        if (finding := self._found.pop(index, None)) is None:
            return False
        claim = self.claims[index]
        if claim.evidence:
            self.claims[index] = claim.cut_short("its evidence could not be checked again after a worker was lost")
        try:
            verdict = self._worker.ask(self._seconds, Session.offer, finding.evidence)
        except Rejected:
            return False
        self._found[index] = finding
        self.claims[index] = replace(
            claim,
            verdict=verdict,
            evidence=finding.evidence,
            observations=Observations(finding.worst_cases, advice=finding.advice),
            cached=index not in self._searched,
        )
        return True

    def _search(self, index: int) -> None:
        self._searched.add(index)
        timeout, solver = self._options.timeout, self._options.solver
        searching = timeout - min(_WRAP_UP_SECONDS, timeout / 10)
        try:
            self._worker.ask(START_SECONDS, Session.prepare_search)
            claim = self._worker.ask(timeout + _GRACE_SECONDS, Session.search, solver, searching, self._options.search)
        except (Lost, InputError, Rejected) as error:
            lost = error if isinstance(error, Lost) else Lost(f"failed ({error})")
            self.claims[index] = self.claims[index].cut_short(f"the search {lost}")
            raise lost from None
        self.claims[index] = claim
        if claim.evidence:
            seen = claim.observations
            self._found[index] = Remembered(index, claim.evidence, seen.worst_cases, seen.advice)
            if self._options.cache:
                remember(self._source, self._options, list(self._found.values()))

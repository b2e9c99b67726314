"""One file as a worker holds it. Each method is one call from the parent, with its own time limit."""

from __future__ import annotations

import importlib
import time
from dataclasses import replace
from functools import lru_cache

from certify.kernel.certificate import Certificate, Record
from certify.kernel.evidence import Counterexample, Evidence, Verdict
from certify.kernel.observations import Observations, Vetted
from certify.kernel.verdicts import CheckedClaim, CheckedFile, check_claim
from certify.kernel.verifying import check_record, theory_in
from certify.language import Problem, Source, read_problem, require_checkable
from certify.model.unrolling.theory import Theory, theory_of
from certify.runner.news import tell
from certify.runner.options import DEFAULT_SOLVER, Style, Wanted
from certify.runner.outcomes import ClaimOutcome
from certify.sampling.witnesses import doubts_about

_WITHOUT_A_SOLVER = 2.0  # seconds, in which a simple counterexample may still be found


def outline(source: Source) -> list[ClaimOutcome]:
    """The claims, all open. This only parses, so it is quick even where the mathematics is not."""
    problem = _checkable(source)
    return [ClaimOutcome.open(claim, problem) for claim in problem.claims]


@lru_cache(maxsize=1)  # a session follows its outline
def _checkable(source: Source) -> Problem:
    problem = read_problem(source)
    require_checkable(problem)
    return problem


def require_solver(solver: str) -> None:
    """Raises `InputError` unless it is there and works."""
    from certify.search.conic import trouble_with

    if trouble := trouble_with(solver):
        raise trouble


class Session:
    """Claims are settled in order, by `offer`, `verify` or `search`."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._claims: list[CheckedClaim] = []

    @staticmethod
    def of_source(source: Source) -> Session:
        return Session(theory_of(_checkable(source)))

    @staticmethod
    def of_certificate(certificate: Certificate) -> Session:
        return Session(theory_in(certificate))

    def vet(self, solver: str, seconds: float, witness: Counterexample | None = None) -> Vetted:
        """Raises `InputError` if no run meets the hypotheses. The search is imported only if no simple run does."""
        if not (doubts := doubts_about(self._theory, witness)):
            return Vetted((), witness)
        from certify.search.options import Effort
        from certify.search.vetting.settling import settle

        return settle(self._theory, doubts, Effort(solver, time.monotonic() + seconds), witness)

    def offer(self, evidence: Evidence | None) -> Verdict:
        return self._settle(check_claim(self._theory, self._claims, evidence)).verdict

    def verify(self, record: Record) -> ClaimOutcome:
        return self._settle(check_record(self._theory, self._claims, record))

    def prepare_search(self) -> None:
        """Imports the search, so that no claim's time is spent on that, and nothing else ever does it."""
        importlib.import_module("certify.search.decide")

    def search(self, solver: str, seconds: float, seeks_potentials: bool) -> ClaimOutcome:
        from certify.search.conic import trouble_with
        from certify.search.decide import decide
        from certify.search.options import Effort, OutOfTime

        if solver == DEFAULT_SOLVER and trouble_with(solver):
            seconds = min(seconds, _WITHOUT_A_SOLVER)
        effort = Effort(solver, time.monotonic() + seconds, seeks_potentials, tell)
        try:
            checked, observations = decide(self._theory, self._claims, effort)
        except OutOfTime:
            checked, observations = check_claim(self._theory, self._claims, None), Observations()
        outcome = replace(self._settle(checked), observations=observations)
        if outcome.verdict is Verdict.UNDECIDED and (trouble := trouble_with(solver)):
            # Whatever else the search saw came of that.
            return replace(outcome, observations=Observations()).cut_short(str(trouble))
        late = outcome.verdict is Verdict.UNDECIDED and time.monotonic() > effort.deadline
        return outcome.cut_short("the search ran out of time") if late else outcome

    def _settle(self, checked: CheckedClaim) -> ClaimOutcome:
        self._claims.append(checked)
        opened = ClaimOutcome.open(checked.claim, self._theory.problem)
        return replace(opened, verdict=checked.verdict, evidence=checked.evidence)

    def describe(
        self, observations: tuple[Observations, ...], vetted: Vetted, wanted: Wanted
    ) -> tuple[str, dict[int, str]]:
        """The report, and the explanation of each failing claim by its index."""
        checked = CheckedFile(self._theory, tuple(self._claims), observations, vetted)
        failing = [index for index, claim in enumerate(self._claims) if not claim.as_expected]
        report = ""
        if wanted.report and (failing or not wanted.failures_only):
            report = render_text(checked, wanted.report, failing if wanted.failures_only else None)
        return report, {index: render_text(checked, Style(), [index]) for index in failing if wanted.explanations}


def render_text(checked: CheckedFile, style: Style, only: list[int] | None) -> str:
    from certify.report.terminal import render

    return render(checked, width=style.width, unicode=style.unicode, color=style.color, only=only).rstrip("\n")

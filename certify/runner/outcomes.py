"""What comes back from a worker: plain data, from which the kernel can rebuild the checked file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING

from certify.frozen import frozen
from certify.kernel.certificate import Certificate, Record
from certify.kernel.evidence import Evidence, Verdict
from certify.kernel.observations import Observations, Vetted
from certify.language import InputError, Source, as_written, describe_error, harmless, show
from certify.language.notation import in_notation
from certify.language.problem import Claim, Problem

if TYPE_CHECKING:
    from certify.kernel.verdicts import CheckedFile
    from certify.search.finding import Repair


class Exit(IntEnum):
    OK = 0
    WRONG = 1
    BAD_INPUT = 2
    UNDECIDED = 3


def names_as_tests(claims: Iterable[ClaimOutcome]) -> list[str]:
    """By kind, as in `step` and `step-2`, so that a test keeps its name when lines are added above it."""
    kinds = [claim.kind for claim in claims]
    counts = [kinds[: index + 1].count(kind) for index, kind in enumerate(kinds)]
    return [kind if count == 1 else f"{kind}-{count}" for kind, count in zip(kinds, counts, strict=True)]


def worst(codes: Iterable[int]) -> Exit:
    present = set(codes)
    return next((code for code in (Exit.BAD_INPUT, Exit.WRONG, Exit.UNDECIDED) if code in present), Exit.OK)


@frozen
class ClaimOutcome:
    line: int
    kind: str
    text: str
    expected: Verdict
    verdict: Verdict = Verdict.UNDECIDED
    evidence: Evidence | None = None
    observations: Observations = field(default_factory=Observations)
    reason: str = ""  # why the search was cut short
    explanation: str = ""
    cached: bool = False
    seconds: float = 0.0
    notation: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def open(claim: Claim, problem: Problem) -> ClaimOutcome:
        text = ", ".join(map(show, claim.relations)) + (f" for {show(claim.since)}" if claim.since else "")
        expected = Verdict.REFUTED if claim.expect_refuted else Verdict.PROVED
        return ClaimOutcome(
            claim.place.line, claim.kind, as_written(text, problem), expected, notation=problem.notation
        )

    def cut_short(self, reason: str) -> ClaimOutcome:
        """Undecided, for a reason that the report gives too unless the search has left advice of its own."""
        advice = self.observations.advice or (f"{reason[0].upper()}{reason[1:]}.",)
        observations = replace(self.observations, advice=advice)
        return replace(self, verdict=Verdict.UNDECIDED, evidence=None, observations=observations, reason=reason)

    @property
    def exit_code(self) -> Exit:
        if self.verdict is Verdict.UNDECIDED:
            return Exit.UNDECIDED
        return Exit.OK if self.verdict is self.expected else Exit.WRONG

    @property
    def observed(self) -> Observations:
        """The observations in the user's names. Their advice is written in those to begin with."""
        seen, written = self.observations, partial(in_notation, notation=self.notation)
        return replace(
            seen,
            worst_cases=tuple(replace(case, sample=written(case.sample)) for case in seen.worst_cases),
            open_obligation=written(seen.open_obligation),
            proved_part=written(seen.proved_part),
            room=tuple(replace(one, sample=written(one.sample)) for one in seen.room),
        )

    @property
    def headline(self) -> str:
        """Such as `step refuted: Phi[t+1] <= Phi[t]`."""
        return f"{self.kind} {self.verdict}{self.remark}: {self.text}"

    @property
    def remark(self) -> str:
        if self.verdict is Verdict.UNDECIDED:
            return f" ({self.reason})" if self.reason else ""
        if self.expected is Verdict.PROVED:
            return ""
        return " (as expected)" if self.verdict is self.expected else " (but marked `expect refuted`)"


@frozen
class FileOutcome:
    """`error` is what befell the file as a whole, and `error_code` says whether it was the input's fault."""

    path: str
    source: Source = Source("")
    claims: tuple[ClaimOutcome, ...] = ()
    error: InputError | None = None
    error_code: Exit = Exit.OK
    report: str = ""
    vetted: Vetted = Vetted()
    is_file: bool = True  # or else `path` only names a text, such as an entry of the catalogue
    repairs: Mapping[int, tuple[Repair, ...]] = field(default_factory=dict)  # by line, where any were sought

    def failed(self, error: InputError | str, code: Exit) -> FileOutcome:
        return replace(self, error=InputError(error) if isinstance(error, str) else error, error_code=code)

    @property
    def exit_code(self) -> Exit:
        return worst([self.error_code, *(claim.exit_code for claim in self.claims)])

    def code_if(self, strict: bool, code: Exit) -> Exit:
        """With `strict`, a caveat counts as undecided."""
        return worst([code, Exit.UNDECIDED]) if strict and self.vetted.caveats else code

    @property
    def caveat_lines(self) -> list[str]:
        return [harmless(f"{self.path}:{caveat.line}: caveat: {caveat.message}") for caveat in self.vetted.caveats]

    @property
    def error_text(self) -> str:
        return describe_error(self.error, self.source.text, self.path) if self.error else ""

    def line_for(self, claim: ClaimOutcome) -> str:
        return harmless(f"{self.path}:{claim.line}: {claim.headline}")

    @property
    def certificate(self) -> Certificate:
        records = [Record(c.line, c.kind, c.verdict.value, c.evidence) for c in self.claims]
        return Certificate.of(self.source, records, self.vetted.witness)

    def checked(self) -> CheckedFile:
        """Runs the kernel again, in this process. With no `error`, a worker has done the same within its limits."""
        from certify.kernel.verifying import verify_certificate

        if self.error:
            raise self.error
        observations = tuple(claim.observations for claim in self.claims)
        return replace(verify_certificate(self.certificate), observations=observations, vetted=self.vetted)

"""Tries each guess as the line that the user would add, and says only what the kernel then accepts."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from certify.kernel.evidence import Rejected
from certify.kernel.verdicts import CheckedClaim, check_claim, known_for_proof
from certify.language import InputError, as_written
from certify.language.scanning.layout import split_lines
from certify.language.syntax import Relation
from certify.model.unrolling.theory import Theory, load
from certify.search.excluding import candidates
from certify.search.options import Effort, OutOfTime
from certify.search.proving.arguments import Prover, Trail
from certify.search.proving.statements import prove

_SECONDS = 10.0
_SPARE = 5.0  # with less time left, advice could cost the verdict


def missing_line(refuted: CheckedClaim, earlier: Sequence[CheckedClaim], effort: Effort) -> tuple[str, ...]:
    """A sentence, or none. The line to add is its last quotation."""
    example, left = refuted.counterexample, effort.deadline - time.monotonic()
    if example is None or refuted.claim.expect_refuted or left < _SPARE:
        return ()
    trial = _Trial(refuted, earlier, replace(effort, deadline=time.monotonic() + min(_SECONDS, left / 3)))
    return tuple(filter(None, [trial.start() if example.evidence.from_start else trial.invariant() or trial.start()]))


class _Trial:
    def __init__(self, refuted: CheckedClaim, earlier: Sequence[CheckedClaim], effort: Effort) -> None:
        assert refuted.counterexample is not None
        self.refuted, self.example, self.earlier, self.effort = refuted, refuted.counterexample, earlier, effort
        self.background, self.problem = refuted.statement.background, refuted.statement.problem

    def start(self) -> str:
        guesses = [one for one in candidates.starts(self.background.reads) if self._is_broken(one) is not False]
        lead = "A `start` line may be missing"
        for guess in guesses:
            if self._proved(line := self._line("start", guess), 1):
                return f"{lead}: the {self.refuted.claim.kind} is proved once you add `{line}`."
        if guesses and self.example.evidence.from_start and self._is_broken(guesses[0]):
            line = self._line("start", guesses[0])
            return f"{lead}, since a first value with none is arbitrary. To exclude this run, add `{line}`."
        return ""

    def invariant(self) -> str:
        fallback = ""
        for guess in candidates.invariants(self.background, self.refuted.claim.relations):
            if (is_broken := self._is_broken(guess)) is False:
                continue
            proved = self._proved(line := self._line("invariant", guess), 2)
            if proved == 2:
                return f"No run breaks the step. Both are proved once you add, above it, `{line}`."
            if proved and is_broken and not fallback:
                fallback = (
                    f"No run reaches this state: it breaks an invariant that is proved. Above the step, add `{line}`."
                )
        return fallback

    def _line(self, keyword: str, relations: Sequence[Relation]) -> str:
        return f"{keyword} {', '.join(as_written(relation, self.problem) for relation in relations)}"

    def _is_broken(self, relations: Sequence[Relation]) -> bool | None:
        """None where the counterexample does not say."""
        replay, answers = self.example.again(), list[bool | None]()
        for relation in relations:
            answers.append(None)
            with suppress(Rejected, InputError, ZeroDivisionError):
                if relation.op != "in":
                    answers[-1] = replay.world.domain.positive(-replay.run.slack(relation, replay.evidence.time))
        return any(answers) or (None if None in answers else False)

    def _proved(self, line: str, wanted: int) -> int:
        """How many claims in a row are proved from the line on, once it stands above the refuted one."""
        source, row = self.problem.source, self.refuted.claim.place.line - 1
        lines = split_lines(source.text)
        lines.insert(row, lines[row][: self.refuted.claim.place.column - 1] + line)
        done: list[CheckedClaim] = []
        with suppress(InputError, OutOfTime):
            self.effort.check()
            theory = load(replace(source, text="\n".join(lines)))
            for before in self.earlier:
                done.append(self._again(theory, done, before))
            while len(done) < len(self.earlier) + wanted and (checked := self._prove(theory, done)).proof:
                done.append(checked)
        return max(len(done) - len(self.earlier), 0)

    def _again(self, theory: Theory, done: Sequence[CheckedClaim], before: CheckedClaim) -> CheckedClaim:
        if before.claim.expect_refuted or before.claim.kind in ("lemma", "rate"):
            return check_claim(theory, done, None)  # nothing below leans on it
        with suppress(Rejected):
            if before.proof:
                return check_claim(theory, done, before.evidence)
        return self._prove(theory, done)

    def _prove(self, theory: Theory, done: Sequence[CheckedClaim]) -> CheckedClaim:
        prover = Prover(self.effort.share(0.6), Trail(), False)
        with suppress(Rejected, OutOfTime):
            return check_claim(theory, done, prove(theory.statements[len(done)], known_for_proof(theory, done), prover))
        return check_claim(theory, done, None)

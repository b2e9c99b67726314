"""The whole file, and what is in it."""

from __future__ import annotations

import os
import re

from certify.coq.proving.knowledge import Knowledge
from certify.coq.proving.theorems import Theorems
from certify.coq.stating.setting import Setting
from certify.coq.text.blocks import comment, only_used
from certify.coq.text.library import library_for, library_text
from certify.coq.text.terms import OutOfReach
from certify.frozen import frozen
from certify.kernel.evidence import Proof
from certify.kernel.verdicts import CheckedClaim, CheckedFile, known_for_proof
from certify.language import InputError, show

_GUIDE = (
    "Written by certify, for Coq 8.16 and its standard library. To see what is proved, read the definitions "
    "in part 1, the problem in part 3, and the statement of each theorem in part 4. Coq checks all the rest."
)
_OBSTACLES = (OutOfReach, InputError, RecursionError)


@frozen
class ExportedClaim:
    """`theorem` is its name in Coq. If it is left out there is none, and `reason` says why."""

    kind: str
    line: int
    statement: str
    verdict: str
    theorem: str | None
    reason: str = ""


@frozen
class Document:
    """With no theorem there is no `text`."""

    text: str
    claims: tuple[ExportedClaim, ...]


def require_module_name(path: str | os.PathLike[str]) -> None:
    """Coq names a module after its file, and refuses a file that gives no name."""
    name = os.path.basename(path)
    if not re.fullmatch(r"[^\W\d][\w']*\.v", name):
        stem = re.sub(r"[^\w']", "_", os.path.splitext(name)[0])
        better = stem if re.match(r"[^\W\d]", stem) else f"proof_{stem}"
        message = "Coq takes only a file whose name is letters, digits and `_`, begins with no digit, and ends in .v"
        raise InputError(message, None, f"call it {better}.v")


class Exporter:
    """Takes the claims of a file in order, so that each can have a time limit of its own."""

    def __init__(self, checked: CheckedFile) -> None:
        self._checked, self._claims = checked, list[ExportedClaim]()
        self._theorems: Theorems | None = None
        self._obstacle = ""  # to stating the problem at all
        try:
            self._theorems = Theorems(Knowledge(Setting(checked.theory.problem), checked.theory.background))
        except _OBSTACLES as error:
            self._obstacle = _reason(error)

    def add_next(self, obstacle: str = "") -> None:
        """With an `obstacle`, the claim is left out for that reason."""
        position, name, reason = len(self._claims), None, obstacle or self._obstacle
        claim, earlier = self._checked.claims[position], self._checked.claims[:position]
        if self._theorems and not reason and isinstance(claim.evidence, Proof):
            known, line = known_for_proof(self._checked.theory, earlier), claim.claim.place.line
            try:
                name = self._theorems.add(self._wish(position), line, claim.statement, known, claim.evidence).name
            except _OBSTACLES as error:
                reason = _reason(error)
        self._claims.append(_outcome(claim, name, reason))

    def _wish(self, position: int) -> str:
        kinds = [claim.claim.kind for claim in self._checked.claims]
        kind = kinds[position]
        return kind if kinds.count(kind) == 1 else f"{kind}_{kinds[: position + 1].count(kind)}"

    def document(self) -> Document:
        if self._theorems and any(claim.theorem for claim in self._claims):
            return Document(_text(self._checked, self._theorems.knowledge, self._claims), tuple(self._claims))
        return Document("", tuple(self._claims))


def all_left_out(checked: CheckedFile, reason: str) -> Document:
    return Document("", tuple(_outcome(claim, None, reason) for claim in checked.claims))


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return error.message
    return str(error) if isinstance(error, OutOfReach) else "it is nested too deeply"


def _outcome(claim: CheckedClaim, theorem: str | None, reason: str) -> ExportedClaim:
    text = ", ".join(map(show, claim.claim.relations)) + (
        f" for {show(claim.claim.since)}" if claim.claim.since else ""
    )
    reason = reason if claim.proof else f"it is {claim.verdict}"
    return ExportedClaim(claim.claim.kind, claim.claim.place.line, text, claim.verdict.value, theorem, reason)


def _text(checked: CheckedFile, knowledge: Knowledge, claims: list[ExportedClaim]) -> str:
    problem, names = checked.theory.problem, [claim.theorem for claim in claims if claim.theorem]
    setting, results = knowledge.setting.paragraphs, only_used(knowledge.blocks, set(names))
    definitions, lemmas = library_for("\n".join([*setting, *results]))
    remarks = [problem.title, problem.citation, problem.note, _GUIDE]
    remarks += [f"The file was changed with --set {text}" for text in problem.source.settings]
    remarks += [f"The file was changed with --with {text}" for text in problem.source.replacements]
    remarks += [f"Caveat on line {caveat.line}: {caveat.message}" for caveat in checked.vetted.caveats]
    remarks += [f"The {c.kind} on line {c.line} is left out: {c.reason}." for c in claims if not c.theorem]
    paragraphs = [
        "\n".join(comment(remark) for remark in remarks if remark.strip()),
        library_text("space").strip(),
        *definitions,
        "(** * Part 2. Lemmas and tactics *)",
        *lemmas,
        "(** * Part 3. The problem *)",
        *setting,
        "(** * Part 4. The theorems *)",
        *results,
        "End Certified.",
        "\n".join(f"Print Assumptions {name}." for name in names),
    ]
    return "\n\n".join(paragraphs) + "\n"

"""A certificate: a file's text, with the evidence for each verdict. Verifying one derives all else from the text."""

from __future__ import annotations

import json
from collections.abc import Sequence

from certify.frozen import frozen
from certify.kernel import documents
from certify.kernel.evidence import Counterexample, Evidence, Rejected, needs_format_2
from certify.kernel.verdicts import CheckedClaim, CheckedFile, Verdict, check_claim
from certify.language.errors import InputError
from certify.language.problem import Source
from certify.model.unrolling.theory import Theory, load

FORMAT = 2  # the latest. A certificate is written in the earliest format that can hold it.


@frozen
class Record:
    """What a certificate says of one claim."""

    line: int
    kind: str
    verdict: str
    evidence: Evidence | None = None


@frozen
class Certificate:
    source: str
    claims: tuple[Record, ...]
    settings: tuple[str, ...] = ()
    replacements: tuple[str, ...] = ()
    witness: Counterexample | None = None

    @staticmethod
    def of(source: Source, claims: Sequence[Record], witness: Counterexample | None = None) -> Certificate:
        return Certificate(source.text, tuple(claims), source.settings, source.replacements, witness)

    @property
    def format(self) -> int:
        return 2 if self.witness or any(needs_format_2(record.evidence) for record in self.claims) else 1

    @property
    def stated(self) -> Source:
        return Source(self.source, self.settings, self.replacements)


def certificate_of(checked: CheckedFile) -> Certificate:
    records = [Record(c.claim.place.line, c.claim.kind, c.verdict.value, c.evidence) for c in checked.claims]
    return Certificate.of(checked.theory.problem.source, records, checked.vetted.witness)


def write_certificate(certificate: Certificate) -> str:
    return json.dumps({"format": certificate.format} | documents.encode(certificate), indent=1) + "\n"


def read_certificate(data: bytes) -> Certificate:
    """Raises `InputError` unless `data` has the shape of a certificate. What it says is not looked at."""
    document = documents.parse(data)
    version = document.pop("format", None) if isinstance(document, dict) else None
    if type(version) is not int:
        raise InputError('not a certificate: it has no "format" number', None, "write one with --certificate")
    if not 1 <= version <= FORMAT:
        mend = "upgrade certify" if version > FORMAT else ""
        message = f"the certificate is in format {version}, and this version reads formats 1 to {FORMAT}"
        raise InputError(message, None, mend)
    certificate = documents.decode(Certificate, document)
    if certificate.format > version:
        raise InputError(f"malformed certificate: it has a field that format {version} does not have")
    for index, record in enumerate(certificate.claims):
        if record.verdict not in tuple(Verdict):
            raise InputError(f"malformed certificate: claims[{index}].verdict must be one of {', '.join(Verdict)}")
    return certificate


def theory_in(certificate: Certificate) -> Theory:
    """What the source states. Raises `Rejected` unless the certificate has a record for each claim, in order."""
    try:
        theory = load(certificate.stated)
    except InputError as error:
        line = f" at line {error.place.line}" if error.place.line > 0 else ""
        raise Rejected(f"its source is refused{line}: {error.message}") from error
    claims = theory.problem.claims
    if len(claims) != len(certificate.claims):
        fault = "leaves out a claim of" if len(certificate.claims) < len(claims) else "lists a claim that is not in"
        raise Rejected(f"it {fault} its source")
    for claim, record in zip(claims, certificate.claims, strict=True):
        if (claim.place.line, claim.kind) != (record.line, record.kind):
            raise Rejected(f"the {claim.kind} on line {claim.place.line} of its source is not the claim listed for it")
    return theory


def check_record(theory: Theory, earlier: Sequence[CheckedClaim], record: Record) -> CheckedClaim:
    """Raises `Rejected` unless the evidence stands, and gives the very verdict that is recorded."""
    where = f"the {record.kind} on line {record.line}"
    try:
        checked = check_claim(theory, earlier, record.evidence)
    except Rejected as error:
        raise Rejected(f"{where}: {error}") from error
    if checked.verdict != record.verdict:
        found = "it has no evidence" if record.evidence is None else f"its evidence gives {checked.verdict}"
        raise Rejected(f"{where} is recorded as {record.verdict}, but {found}")
    return checked


def verify_certificate(certificate: Certificate) -> CheckedFile:
    """Raises `Rejected` unless all of it stands. There is no time limit here: the runner sets one."""
    theory = theory_in(certificate)
    claims: list[CheckedClaim] = []
    for record in certificate.claims:
        claims.append(check_record(theory, claims, record))
    return CheckedFile(theory, tuple(claims))

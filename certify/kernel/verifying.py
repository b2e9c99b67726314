"""From checked claims to a certificate, and back. Verifying one derives all but the evidence from the file's text."""

from __future__ import annotations

from collections.abc import Sequence

from certify.kernel.certificate import Certificate, Record
from certify.kernel.evidence import Rejected
from certify.kernel.verdicts import CheckedClaim, CheckedFile, check_claim
from certify.language.errors import InputError
from certify.model.unrolling.theory import Theory, load


def certificate_of(checked: CheckedFile) -> Certificate:
    records = [Record(c.claim.place.line, c.claim.kind, c.verdict.value, c.evidence) for c in checked.claims]
    return Certificate.of(checked.theory.problem.source, records, checked.vetted.witness)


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

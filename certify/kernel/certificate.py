"""A certificate: a file's text, with the evidence for each verdict. Here it is only read and written."""

from __future__ import annotations

import json
from collections.abc import Sequence

from certify.frozen import frozen
from certify.kernel import documents
from certify.kernel.evidence import Counterexample, Evidence, Verdict, needs_format_2
from certify.language.errors import InputError
from certify.language.problem import Source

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

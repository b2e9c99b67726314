"""Verifies a certificate in a worker, so that a hostile one can cost only a bounded time."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from certify.kernel import documents
from certify.kernel.certificate import Certificate, read_certificate
from certify.kernel.evidence import Rejected
from certify.kernel.observations import Vetted
from certify.language import InputError
from certify.runner.checking import UNVETTED, described, vetted_in
from certify.runner.options import DEFAULT_SOLVER, Wanted
from certify.runner.outcomes import Exit, FileOutcome
from certify.runner.remote import Session
from certify.runner.workers import Crashed, Lost, Worker

if TYPE_CHECKING:
    from certify.kernel.enclosing.saved import SavedEnclosures
    from certify.runner.worst_case import WorstCase


def verify_file(worker: Worker, path: str, timeout: float, wanted: Wanted, data: bytes | None = None) -> FileOutcome:
    """The certificate stands if `error_code` is 0, even with no report. With `data`, `path` is only its name."""
    try:
        data = _read(path) if data is None else data
        if _enclosures_in(data):
            raise InputError("this is a saved worst case, with no claims", None, "check it with `certify verify`")
        certificate = read_certificate(data)
    except InputError as error:
        return FileOutcome(path).failed(error, Exit.BAD_INPUT)
    return _verify(worker, FileOutcome(path, certificate.stated), certificate, timeout, wanted)


def verify_any(worker: Worker, path: str, timeout: float, wanted: Wanted) -> tuple[FileOutcome, tuple[WorstCase, ...]]:
    """A certificate of claims, or one of enclosures. The worst cases are those that the latter establishes."""
    try:
        data = _read(path)
        document = _enclosures_in(data)
    except InputError as error:
        return FileOutcome(path).failed(error, Exit.BAD_INPUT), ()
    if document is None:
        return verify_file(worker, path, timeout, wanted, data), ()
    from certify.runner.worst_case import verify_all

    blank = FileOutcome(path, document.stated)
    try:
        return blank, verify_all(worker, document, timeout)
    except (Rejected, Lost) as failure:
        return _failed(blank, failure), ()


def _enclosures_in(data: bytes) -> SavedEnclosures | None:
    if b'"enclosures"' not in data:  # which spares most certificates an import
        return None
    from certify.kernel.enclosing.saved import read_enclosures

    return read_enclosures(data)


def _failed(blank: FileOutcome, failure: Rejected | Lost) -> FileOutcome:
    if isinstance(failure, Rejected):
        return blank.failed(f"certificate rejected: {failure}", Exit.WRONG)
    if isinstance(failure, Crashed):
        return blank.failed(f"certificate rejected: checking it {failure}", Exit.WRONG)
    return blank.failed(f"certificate not verified: checking it {failure}", Exit.UNDECIDED)


def _read(path: str) -> bytes:
    try:
        return documents.read(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {str(getattr(error, 'strerror', error)).lower()}") from None


def _verify(
    worker: Worker, blank: FileOutcome, certificate: Certificate, timeout: float, wanted: Wanted
) -> FileOutcome:
    try:
        vetted = _open(worker, certificate, timeout)
        claims = tuple(worker.ask(timeout, Session.verify, record) for record in certificate.claims)
    except (Rejected, Lost) as failure:
        return _failed(blank, failure)
    return replace(described(worker, replace(blank, claims=claims, vetted=vetted), wanted), error_code=Exit.OK)


def _open(worker: Worker, certificate: Certificate, timeout: float) -> Vetted:
    """Leaves the worker with the certificate's session. A theorem about nothing is rejected."""
    worker.keep(timeout, Session.of_certificate, certificate)
    try:
        return vetted_in(worker, DEFAULT_SOLVER, timeout, certificate.witness)
    except InputError as error:
        raise Rejected(f"its source is refused at line {error.place.line}: {error.message}") from error
    except Lost:
        worker.keep(timeout, Session.of_certificate, certificate)
        return UNVETTED

"""`certify.check` and `certify.verify`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from certify.api.results import Result
from certify.entries import names_an_entry
from certify.kernel.evidence import Rejected
from certify.language import InputError
from certify.language.messages import in_users_notation
from certify.runner.checking import Request, check_files
from certify.runner.options import DEFAULT_SOLVER, DEFAULT_TIMEOUT, Options, Wanted
from certify.runner.outcomes import Exit, FileOutcome
from certify.runner.pool import run_task
from certify.runner.verifying import verify_file

PathOrText: TypeAlias = str | os.PathLike[str]
Changes: TypeAlias = Mapping[Any, object] | Iterable[str] | str


class Unfinished(RuntimeError):
    """The time ran out, or a worker was lost, before there was any result to give."""


def check(
    source: PathOrText,
    *,
    settings: Changes = (),
    replacements: Changes = (),
    timeout: float = DEFAULT_TIMEOUT,
    solver: str = DEFAULT_SOLVER,
    cache: bool = True,
    strict: bool = False,
    search: bool = True,
) -> Result:
    """Proves or refutes each claim of one file, given by its path or as text.

    `settings` fix parameters, as in `{"L": 1}`, and `replacements` redefine names, as in `{"eta[t]": "1/L"}`. A claim
    that takes more than `timeout` seconds is undecided. With `strict`, a result with a caveat is not `ok`. Without
    `search`, no potential is sought for a rate that lacks one. Raises `InputError` if the file is refused.
    """
    options = Options(positive_seconds(timeout), solver.upper(), cache, jobs=1, search=search)
    (outcome,) = check_files([request_for(source, settings, replacements)], options, Wanted())
    return result_of(outcome, strict)


def verify(certificate: PathOrText | bytes, *, timeout: float = DEFAULT_TIMEOUT, strict: bool = False) -> Result:
    """Checks a certificate, given by its path or as JSON, with no solver.

    Raises `Rejected` if any of its evidence does not stand, and `InputError` if it is malformed.
    """
    if isinstance(certificate, str) and certificate.lstrip().startswith("{"):
        certificate = certificate.encode("utf-8", "replace")
    path, data = ("<certificate>", certificate) if isinstance(certificate, bytes) else (os.fspath(certificate), None)
    return result_of(
        run_task(lambda worker: verify_file(worker, path, positive_seconds(timeout), Wanted(), data)), strict
    )


def as_result(source: Result | PathOrText, timeout: float = DEFAULT_TIMEOUT) -> Result:
    """Checks a file, or verifies one whose name ends in `.json`, unless that has been done."""
    if isinstance(source, Result):
        return source
    is_certificate = os.fspath(source).lower().endswith(".json")
    return verify(source, timeout=timeout) if is_certificate else check(source, timeout=timeout)


def request_for(source: PathOrText, settings: Changes = (), replacements: Changes = ()) -> Request:
    """A string is text if it has several lines, or has spaces and names no file."""
    changes = as_equations(settings), as_equations(replacements)
    if isinstance(source, str) and not os.path.exists(source):
        is_sentence = " " in source and not source.lower().endswith(".proof")
        if is_sentence or len(source.splitlines()) != 1 or source.endswith("\n"):
            return Request("<text>", *changes, text=source)
        if names_an_entry(source):
            mend = f"for the catalogue's proof, pass certify.entry({source!r})"
            return Request(source, *changes, error=InputError("cannot read the file: no such file", None, mend))
    return Request(os.fspath(source), *changes)


def as_equations(changes: Changes) -> tuple[str, ...]:
    if isinstance(changes, Mapping):
        return tuple(f"{_written(name)} = {_written(value)}" for name, value in changes.items())
    return (changes,) if isinstance(changes, str) else tuple(changes)


def _written(value: object) -> str:
    if "sympy" not in sys.modules or not isinstance(value, sys.modules["sympy"].Basic):
        return str(value)
    from certify.api.symbolic import in_the_language

    return in_the_language(value)


def positive_seconds(timeout: float) -> float:
    if not timeout > 0:
        raise ValueError("timeout must be a number of seconds above 0")
    return timeout


def result_of(outcome: FileOutcome, strict: bool = False) -> Result:
    if outcome.error is None:
        return Result(outcome.checked(), outcome.path, [claim.reason for claim in outcome.claims], strict)
    if outcome.error_code is Exit.BAD_INPUT:
        error = in_users_notation(outcome.error, outcome.source.text)
        error.add_note(outcome.error_text)
        raise error
    raise (Rejected if outcome.error_code is Exit.WRONG else Unfinished)(outcome.error_text)

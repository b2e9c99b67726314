"""From what is named on a command line to files, and to checked files."""

from __future__ import annotations

import os
import sys
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

import click

from certify.cli.console import BadInput
from certify.entries import entry, methods, names_an_entry
from certify.files import SUFFIX, proof_files
from certify.language import InputError, Source, decode, describe_error
from certify.language.limits import MAX_FILE_BYTES
from certify.runner.checking import Request, check_files
from certify.runner.options import Options, Wanted
from certify.runner.outcomes import FileOutcome
from certify.runner.pool import run_task
from certify.runner.verifying import verify_file

if TYPE_CHECKING:
    from certify.kernel.verdicts import CheckedFile


def locate(target: str, flags: Sequence[str] = (), variant: str | None = None) -> str:
    """The path of a target: itself if it exists and has no flags, and else the entry of the catalogue that it names."""
    selects = bool(flags or variant)
    if names_an_entry(target) and (selects or not os.path.exists(target)):
        return os.fspath(entry(target, *flags, variant=variant))
    if selects:
        raise click.UsageError(f"flags select among the catalogue's methods, which are: {', '.join(methods())}")
    return target


def requests_for(paths: Sequence[str], settings: Sequence[str] = (), replacements: Sequence[str] = ()) -> list[Request]:
    """One for each file, with the folders opened. `-` is standard input."""
    requests = [request for path in paths for request in _requests_at(path)]
    return [request._replace(settings=tuple(settings), replacements=tuple(replacements)) for request in requests]


def _requests_at(path: str) -> list[Request]:
    if path == "-":
        try:
            return [Request(path, text=decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1)))]
        except InputError as error:
            return [Request(path, error=error)]
    if not os.path.isdir(path):
        return [Request(path)]
    empty = Request(path, error=InputError(f"there is no {SUFFIX} file in this folder"))
    return [Request(found) for found in proof_files(path)] or [empty]


def source_at(path: str, settings: Sequence[str] = (), replacements: Sequence[str] = ()) -> Source:
    """The text of one file, for a command that does its own work on it."""
    if os.path.isdir(path):
        raise BadInput(f"{click.format_filename(path)}: name one file, not a folder")
    try:
        return requests_for([path], settings, replacements)[0].source()
    except InputError as error:
        raise BadInput(describe_error(error, "", path)) from None


def outcomes_at(
    path: str, options: Options, settings: Sequence[str] = (), replacements: Sequence[str] = ()
) -> Generator[FileOutcome]:
    """Checks a file or a folder; or verifies a certificate, which is a file whose name ends in `.json`."""
    if not path.lower().endswith(".json"):
        yield from check_files(requests_for([path], settings, replacements), options, Wanted())
    elif settings or replacements:
        raise click.UsageError("--set and --with do not apply to a certificate")
    else:
        yield run_task(lambda worker: verify_file(worker, path, options.timeout, Wanted()))


def checked_file(outcome: FileOutcome) -> CheckedFile:
    """Ends the command, with the right exit code, if the file was refused or the certificate rejected."""
    if outcome.error:
        click.echo(outcome.error_text, err=True)
        raise click.exceptions.Exit(outcome.error_code)
    return outcome.checked()

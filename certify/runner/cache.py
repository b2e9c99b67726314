"""Remembers evidence by the content of its file. The kernel checks it again each time, so it need not be trusted."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from certify.files import write_atomically
from certify.frozen import frozen
from certify.kernel import documents
from certify.kernel.evidence import Evidence
from certify.kernel.observations import WorstCase
from certify.language import InputError, Source
from certify.runner.options import Options
from certify.version import __version__


@frozen
class Remembered:
    """What the search found for claim number `index`."""

    index: int
    evidence: Evidence
    worst_cases: tuple[WorstCase, ...]
    advice: tuple[str, ...] = ()


@frozen
class _Page:
    findings: tuple[Remembered, ...]


def cache_folder() -> str:
    if chosen := os.environ.get("CERTIFY_CACHE_DIR"):
        return chosen
    usual = {"darwin": "~/Library/Caches", "win32": os.environ.get("LOCALAPPDATA")}.get(sys.platform) or "~/.cache"
    given = os.environ.get("XDG_CACHE_HOME", "")  # its specification says to ignore a relative one
    return os.path.join(given if os.path.isabs(given) else os.path.expanduser(usual), "certify")


def _place(source: Source, options: Options) -> str:
    content = json.dumps(
        [__version__, options.solver, options.search, source.text, source.settings, source.replacements]
    )
    return os.path.join(cache_folder(), f"{hashlib.sha256(content.encode()).hexdigest()}.json")


def recall(source: Source, options: Options) -> tuple[Remembered, ...]:
    path = _place(source, options)
    with suppress(OSError, InputError):
        if os.path.isfile(path):
            return documents.decode(_Page, documents.parse(documents.read(path))).findings
    return ()


def remember(source: Source, options: Options, findings: Sequence[Remembered]) -> None:
    path = _place(source, options)
    with suppress(OSError):
        if os.path.islink(path) or not os.path.isfile(path):
            with suppress(FileNotFoundError):
                os.unlink(path)  # a planted link or pipe must not lead the write elsewhere
        write_atomically(path, json.dumps(documents.encode(_Page(tuple(findings)))))

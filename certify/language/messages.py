"""Shows an error as a compiler would: the place, the line, a caret and the mend."""

from __future__ import annotations

import os
import unicodedata

from certify.language.errors import InputError
from certify.language.notation import error_in_notation
from certify.language.reader import read_draft
from certify.language.scanning.layout import split_lines

_CONTEXT = 100  # characters shown on each side of the caret


def harmless(text: str) -> str:
    """`text` with nothing that a terminal would obey, one character for one."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def in_users_notation(error: InputError, text: str) -> InputError:
    """The error with the names and the counter of the file `text`, whichever layer raised it."""
    if error._as_written:
        return error
    try:
        notation = read_draft(text).notation
    except InputError:
        return error
    return error_in_notation(error, notation) if notation else error


def describe_error(error: InputError, text: str, path: str | os.PathLike[str]) -> str:
    error = in_users_notation(error, text)
    line, column = error.place
    where = f"{os.fspath(path)}:{line}:{column}" if line > 0 else os.fspath(path)
    parts = [f"{where}: {error.message}"]
    lines = split_lines(text)
    if 0 < line <= len(lines) and lines[line - 1].strip():
        offset = max(column - 1, 0)
        before, after = lines[line - 1][:offset], lines[line - 1][offset:].rstrip()
        before = before if len(before) <= _CONTEXT else "..." + before[-_CONTEXT:]
        after = after if len(after) <= _CONTEXT else after[:_CONTEXT] + "..."
        parts += [f"  {before}{after}", f"  {' ' * _width(harmless(before))}^"]
    if error.mend:
        parts.append(f"  {error.mend}")
    return "\n".join(map(harmless, parts))


def _width(text: str) -> int:
    """The terminal cells that `text` takes."""
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)

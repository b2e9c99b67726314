"""`certify.handout`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from certify.api.checking import PathOrText, as_result
from certify.api.results import Result
from certify.entries import name_in_catalogue
from certify.files import write_atomically
from certify.report.formats import files_of, require_format, subject_for
from certify.report.notation import read_renames
from certify.report.writing.handouts import Choices


def handout(
    *sources: Result | PathOrText,
    output: str | os.PathLike[str],
    exercise: bool = False,
    fragment: bool = False,
    figures: bool = True,
    title: str = "",
    rename: str | Mapping[str, str] = "",
) -> Path:
    """Writes a handout, or of several sources a course pack, in the format that `output` ends in, and gives its path.

    A source is a `Result`, anything that `check` takes, or the path of a certificate. `rename` is as in
    `"eta=alpha, t=k"`, or a mapping. Raises `InputError` if a source or a name is refused, or the format cannot be
    written.
    """
    if not sources:
        raise TypeError("handout() needs at least one source")
    choices = Choices(exercise, fragment, figures, title, read_renames(rename))
    require_format(output, choices)
    subjects = [subject_for(r._checked, r.path, name_in_catalogue(r.path)) for r in map(as_result, sources)]
    for path, content in files_of(subjects, output, choices).items():
        write_atomically(path, content)
    return Path(output)

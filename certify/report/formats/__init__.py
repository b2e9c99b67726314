"""Chooses a handout's format by the name of its file, and writes it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from certify.kernel.verdicts import CheckedFile
from certify.language import InputError
from certify.report.formats import html, latex, markdown, pdf
from certify.report.requirements import require_package
from certify.report.writing.handouts import Choices, Subject, compose

SUFFIXES = (".md", ".tex", ".html", ".pdf")


def require_format(path: str | os.PathLike[str], choices: Choices) -> str:
    """The format's suffix. Raises `InputError` if it cannot be written, which is best known before any work."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError("the name does not say which format to write", None, f"end it in one of {', '.join(SUFFIXES)}")
    if choices.fragment and suffix != ".tex":
        raise InputError("a fragment is LaTeX", None, "end the name in .tex")
    if suffix == ".pdf":
        require_package("typst", "a PDF")
    return suffix


def files_of(subjects: Sequence[Subject], path: str | os.PathLike[str], choices: Choices) -> dict[Path, str | bytes]:
    """All that is to be written, with the handout itself last so that it never lacks a figure."""
    target, suffix, document = Path(path), require_format(path, choices), compose(subjects, choices)
    if suffix == ".md":
        text, figures = markdown.render(document, target.stem)
        return {**{target.with_name(name): picture for name, picture in figures.items()}, target: text}
    if suffix == ".tex":
        return {target: latex.render(document, choices.fragment)}
    return {target: html.render(document) if suffix == ".html" else pdf.render(document)}


def subject_for(checked: CheckedFile, path: str, entry: str = "") -> Subject:
    """`entry` is the file's name in the catalogue, if it has one. No folder of the author's is ever shown."""
    name, source = os.path.basename(path), checked.theory.problem.source
    if name.lower().endswith(".json"):
        return Subject(checked, shlex.join(["certify", "verify", name]), Path(name).stem)
    named = bool(entry) or (path != "-" and not path.startswith("<"))
    words = ["certify", entry] if entry else ["certify", "check", name if named else "FILE"]
    words += [word for text in source.settings for word in ("--set", text)]
    words += [word for text in source.replacements for word in ("--with", text)]
    return Subject(checked, shlex.join(words), Path(name).stem if named else "Untitled")

"""`certify.export`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from certify.api.checking import PathOrText, as_result, positive_seconds
from certify.api.results import Result
from certify.coq.document import ExportedClaim, require_module_name
from certify.files import write_atomically
from certify.runner.exporting import document_within
from certify.runner.options import DEFAULT_TIMEOUT


@dataclass(frozen=True)
class Export:
    """It is true when every proved claim is a theorem of the file. With no theorem there is no `text` and no `path`."""

    text: str
    path: Path | None
    claims: tuple[ExportedClaim, ...]

    @property
    def theorems(self) -> list[str]:
        return [claim.theorem for claim in self.claims if claim.theorem]

    @property
    def left_out(self) -> list[ExportedClaim]:
        return [claim for claim in self.claims if not claim.theorem]

    def __bool__(self) -> bool:
        return bool(self.text) and all(claim.verdict != "proved" for claim in self.left_out)

    def __repr__(self) -> str:
        return f"<Export: {len(self.theorems)} of {len(self.claims)} claims>"


def export(
    source: Result | PathOrText, output: str | os.PathLike[str] | None = None, *, timeout: float = DEFAULT_TIMEOUT
) -> Export:
    """The proved claims as a file for Coq, which is written to `output` if that is given and there is a theorem.

    The source is a `Result`, anything that `check` takes, or the path of a certificate. A claim whose export takes more
    than `timeout` seconds is left out. Raises `InputError` if the source is refused, or if Coq would not take a file
    of that name.
    """
    if output is not None:
        require_module_name(output)
    document = document_within(as_result(source, positive_seconds(timeout))._checked, timeout)
    if output is None or not document.text:
        return Export(document.text, None, document.claims)
    write_atomically(output, document.text)
    return Export(document.text, Path(output), document.claims)

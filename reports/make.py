"""Rebuilds this folder from the catalogue: `python reports/make.py`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import click

from certify.entries import Entry, catalogue
from certify.files import write_atomically
from certify.kernel.certificate import read_certificate, write_certificate
from certify.kernel.verdicts import CheckedFile
from certify.kernel.verifying import certificate_of, verify_certificate
from certify.report.document import Block, Code, Document, Heading, Link, Paragraph
from certify.report.formats import markdown
from certify.report.writing.handouts import Choices, Subject, compose, summary
from certify.report.writing.narrator import Narrator
from certify.runner.checking import Request, check_files
from certify.runner.options import Options, Wanted

HERE = Path(__file__).parent
_PATIENCE = 300  # seconds for a claim, so that a busy machine finds the same proofs


def saved(entry: Entry) -> CheckedFile:
    return verify_certificate(read_certificate((HERE / f"{entry.name}.json").read_bytes()))


def searched() -> dict[Entry, CheckedFile]:
    found = {}
    outcomes = check_files(
        [Request(str(entry.path)) for entry in catalogue()], Options(timeout=_PATIENCE, cache=False), Wanted()
    )
    for entry, outcome in zip(catalogue(), outcomes, strict=True):
        if outcome.exit_code:
            raise click.ClickException(f"{entry.name} does not come out as it expects, so nothing was written")
        found[entry] = outcome.checked()
    return found


def handout(entry: Entry, checked: CheckedFile, figures: bool = True) -> dict[str, str]:
    """The Markdown and its figures, by their paths in this folder."""
    subject = Subject(checked, f"certify verify reports/{entry.name}.json")
    text, pictures = markdown.render(compose([subject], Choices(figures=figures)), entry.path.stem)
    return {f"{entry.name}.md": text} | {f"{entry.method}/{name}": picture for name, picture in pictures.items()}


def index(found: Mapping[Entry, CheckedFile]) -> str:
    about = "A handout for each proof of the catalogue, with its certificate beside it. All of it is made by "
    blocks: list[Block] = [Paragraph((about, Code("python reports/make.py"), ", so edit none of it."))]
    for method in dict.fromkeys(entry.method for entry in found):
        rows = [(Narrator(found[e]), (Link(e.title, "", e.name),)) for e in found if e.method == method]
        blocks += [Heading(2, method), summary(rows)]
    links = {entry.name: f"{entry.name}.md" for entry in found}
    return markdown.render(Document("Handouts and certificates", "", tuple(blocks)), "", links)[0]


@click.command(help=__doc__)
@click.option("--keep-certificates", is_flag=True, help="Write the handouts from the saved certificates.")
def main(keep_certificates: bool) -> None:
    found = {entry: saved(entry) for entry in catalogue()} if keep_certificates else searched()
    files = {"README.md": index(found)}
    for entry, checked in found.items():
        files |= {f"{entry.name}.json": write_certificate(certificate_of(checked)), **handout(entry, checked)}
    for name, content in files.items():
        write_atomically(HERE / name, content)
    for path in HERE.glob("*/*"):
        if path.suffix in (".json", ".md", ".svg") and path.relative_to(HERE).as_posix() not in files:
            path.unlink()
    click.echo(f"Wrote {len(files)} files for {len(found)} proofs.")


if __name__ == "__main__":
    main()

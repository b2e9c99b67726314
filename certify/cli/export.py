"""`certify export`"""

from __future__ import annotations

import os
import sys

import click

from certify.cli.console import BadInput, require_writable, write_output
from certify.cli.options import EntryCommand, entry_options, override_options, search_options, strict_option
from certify.cli.targets import checked_file, locate, outcomes_at
from certify.coq.document import require_module_name
from certify.language import InputError, describe_error, harmless
from certify.runner.exporting import document_within
from certify.runner.options import Options
from certify.runner.outcomes import Exit, worst


@click.command(cls=EntryCommand)
@click.argument("target")
@click.option("-o", "--output", required=True, metavar="OUT", help="A name that ends in .v.")
@strict_option
@entry_options
@override_options
@search_options
def command(
    target: str,
    output: str,
    strict: bool,
    flags: tuple[str, ...],
    variant: str | None,
    settings: tuple[str, ...],
    replacements: tuple[str, ...],
    options: Options,
) -> None:
    """Write the proofs of a .proof file, a certificate or an entry of the catalogue as a file that Coq checks.

    The exit code is that of `certify check`; or 3 if a proved claim is left out, or there is no theorem to write.
    """
    path = locate(target, flags, variant)
    if os.path.isdir(path):
        raise BadInput(f"{click.format_filename(path)}: name one file, not a folder")
    require_writable(output, [path])
    try:
        require_module_name(output)
    except InputError as error:
        raise BadInput(describe_error(error, "", output)) from None
    (outcome,) = outcomes_at(path, options, settings, replacements)
    document = document_within(checked_file(outcome), options.timeout)
    if document.text:
        write_output(output, document.text)
    for claim in document.claims:
        fate = f"is Theorem {claim.theorem}" if claim.theorem else f"is left out: {claim.reason}"
        click.echo(harmless(f"{outcome.path}:{claim.line}: the {claim.kind} {fate}"), err=not claim.theorem)
    for line in outcome.caveat_lines:
        click.echo(line, err=True)
    click.echo(harmless(f"Wrote {output}" if document.text else f"There is no theorem, so {output} is not written"))
    is_whole = document.text and all(claim.theorem or claim.verdict != "proved" for claim in document.claims)
    sys.exit(worst([outcome.code_if(strict, outcome.exit_code), Exit.OK if is_whole else Exit.UNDECIDED]))

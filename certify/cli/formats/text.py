"""For people: the full report, or one line a claim with details for what fails; then a summary."""

from __future__ import annotations

import textwrap
from collections import Counter

import click

from certify.kernel.evidence import Verdict
from certify.language import harmless
from certify.runner.options import Style
from certify.runner.outcomes import ClaimOutcome, Exit, FileOutcome

_COLORS = {Exit.OK: "green", Exit.WRONG: "red", Exit.UNDECIDED: "yellow"}
_TALLIES = ("proved", "refuted as expected", "refuted", "proved but expected refuted", "undecided")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


class TextFormat:
    def __init__(self, style: Style, full: bool, alone: bool, quiet: bool = False) -> None:
        self._style, self._full, self._alone, self._quiet = style, full, alone, quiet
        self._claims: Counter[str] = Counter()
        self._files: Counter[Exit] = Counter()
        self._caveats = 0

    def add(self, outcome: FileOutcome) -> None:
        self._files[outcome.error_code] += 1
        self._caveats += len(outcome.vetted.caveats)
        self._claims.update(map(_tally, outcome.claims))
        if self._full and self._alone and outcome.report:
            click.echo(outcome.report)
            # Editors and CI logs jump to `path:line`.
            lines = [self._line(outcome, claim) for claim in outcome.claims if claim.exit_code] + outcome.caveat_lines
            click.echo("".join(f"\n{line}" for line in lines), nl=bool(lines))
        else:
            for claim in outcome.claims:
                if claim.exit_code or not self._quiet:
                    click.echo(self._line(outcome, claim))
            for caveat in outcome.caveat_lines:
                click.echo(caveat)
            if outcome.report:
                click.echo(f"\n{textwrap.indent(outcome.report, '    ')}\n")
        for line, repairs in outcome.repairs.items():
            for summary in [repair.summary for repair in repairs] or ["no range or constant was found"]:
                click.echo(harmless(f"{outcome.path}:{line}: repair: {summary}"))
        if outcome.error:
            click.echo(outcome.error_text, err=True)

    def _line(self, outcome: FileOutcome, claim: ClaimOutcome) -> str:
        line, start = outcome.line_for(claim), len(harmless(f"{outcome.path}:{claim.line}: {claim.kind} "))
        if not self._style.color:
            return line
        end = start + len(claim.verdict)
        return line[:start] + click.style(line[start:end], fg=_COLORS[claim.exit_code]) + line[end:]

    def finish(self) -> None:
        if self._full and self._alone:
            return
        tallies = ", ".join(f"{self._claims[name]} {name}" for name in _TALLIES if self._claims[name])
        summary = f"{counted(self._claims.total(), 'claim')} in {counted(self._files.total(), 'file')}"
        summary += f": {tallies}" if tallies else ""
        for code, what in ((Exit.BAD_INPUT, "refused"), (Exit.UNDECIDED, "not finished")):
            summary += f"; {counted(self._files[code], 'file')} {what}" if self._files[code] else ""
        click.echo(summary + f"; {counted(self._caveats, 'caveat')}" * bool(self._caveats))


def _tally(claim: ClaimOutcome) -> str:
    if claim.expected is Verdict.PROVED or claim.verdict is Verdict.UNDECIDED:
        return claim.verdict.value
    return "proved but expected refuted" if claim.exit_code else "refuted as expected"

"""The command line. Each command is a module with a `command`, imported only when it runs."""

from __future__ import annotations

import gc
import importlib
import io
import os
import signal
import sys
import textwrap
from typing import Any

import click

from certify.entries import FLAGS, UnknownEntry, methods, names_an_entry, nearest_name
from certify.version import __version__

_YOUNG_OBJECTS = 100_000  # between two collections; most are made by imports, and stay
# The summaries are here so that `--help` imports no command.
COMMANDS = {
    "check": ("check", "Prove or refute the claims of files and folders."),
    "verify": ("verify", "Check a saved certificate, with no solver."),
    "list": ("listing", "List the proofs of the catalogue, or search them."),
    "show": ("show", "Print a proof of the catalogue, to start from."),
    "new": ("new", "Write a commented starter file."),
    "report": ("report", "Write a handout of a checked proof."),
    "export": ("export", "Write the proofs as a file that Coq checks."),
    "worst-case": ("worst_case", "Enclose the true worst case after N steps."),
    "find": ("find", "Fill in the unknowns of a file."),
    "sweep": ("sweep", "Check a file over a grid of parameters."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *methods()]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = importlib.import_module(f"certify.cli.{COMMANDS[cmd_name][0]}").command
            return command
        if names_an_entry(cmd_name):
            from certify.cli.method import command

            return command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        raise click.UsageError(_no_such_command(cmd_name), ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])
        with formatter.section("Methods"):
            _write_words(formatter, ", ".join(methods()) + ". Common names such as nesterov work too.")
        with formatter.section("Flags that select the setting of a method"):
            _write_words(formatter, ", ".join([*(f"--{flag}" for flag in ("convex", *FLAGS)), "--variant NAME"]))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UnknownEntry as error:
            raise click.UsageError(str(error)) from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(128 + signal.SIGINT)  # click's own code for this is 1, which would read as "refuted"
        except BrokenPipeError:  # the reader has left, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            if os.environ.get("CERTIFY_DEBUG"):
                raise
            ctx.exit(_last_words(error))


def _write_words(formatter: click.HelpFormatter, text: str) -> None:
    """Wrapped, but never at a hyphen."""
    indent = " " * formatter.current_indent
    lines = textwrap.wrap(
        text, formatter.width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
    formatter.write("\n".join([*lines, ""]))


def _last_words(error: Exception) -> int:
    from certify.language import InputError, harmless

    if isinstance(error, InputError | OSError):
        click.echo(harmless(f"Error: {error}"), err=True)
        return 2
    click.echo(harmless(f"Internal error: {error!r}. Set CERTIFY_DEBUG=1 to see where."), err=True)
    return 3


def _no_such_command(name: str) -> str:
    if os.path.exists(name):
        hint = f" To check it, run: certify check {click.format_filename(name)}"
    else:
        hint = f" Did you mean {near}?" if (near := nearest_name(name, COMMANDS)) else " Search with: certify list WORD"
    return (
        f"there is no command or method {name!r}.{hint}\n"
        f"Commands: {', '.join(COMMANDS)}\nMethods: {', '.join(methods())}"
    )


@click.group(
    cls=_Commands,
    subcommand_metavar="COMMAND|METHOD [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 as expected, 1 refuted or rejected, 2 bad input, 3 undecided.",
)
@click.version_option(__version__, prog_name="certify", message="%(prog)s %(version)s")
def cli() -> None:
    """Exact proofs and counterexamples for first-order optimization methods.

    \b
      certify agm2 --smooth      check a proof of the catalogue
      certify new mine           start a proof of your own
      certify check mine.proof   check it
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Leaving by an exception stops the workers and removes unfinished files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        cli(prog_name="certify")
    finally:
        gc.freeze()  # which spares the interpreter a last walk over everything

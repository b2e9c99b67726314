"""How many rates `check` proves with no potential given.

    python benchmarks/theorems.py [ENTRY ...]    # the catalogue's, with the potential and the steps taken away
    python benchmarks/theorems.py --stated       # the bounds for every horizon that PEPit's examples state

What is left of an entry is its setting, its method, its invariants about numbers and its rates. A rate that names the
potential goes with it, and is not counted.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import certify
from certify.language import Source, read_problem
from certify.language.relations import shape
from certify.language.scanning.layout import split_statements
from certify.search.fitting.conditions import names_in

STATED = Path(__file__).parent / "stated_bounds"


def stripped(text: str) -> str:
    problem = read_problem(Source(text))
    potentials = {name for name, given in problem.definitions.items() if given.origin == "potential"}
    gone = {
        given.place.line
        for given in problem.definitions.values()
        if {given.name, *names_in(problem, given.body)} & potentials
    }
    for claim in problem.claims:
        about_numbers = claim.kind == "invariant" and all(shape(r, problem) == "number" for r in claim.relations)
        if (
            claim.expect_refuted
            or names_in(problem, *claim.relations) & potentials
            or not (claim.kind == "rate" or about_numbers)
        ):
            gone.add(claim.place.line)
    lines = text.splitlines()
    for statement in split_statements(text):
        own = range(
            statement.place.line, max([statement.place.line, *(token.place.line for token in statement.tokens)]) + 1
        )
        if gone.intersection(own):
            lines[own.start - 1 : own.stop - 1] = [""] * len(own)
    return "\n".join(lines) + "\n"


def theorems(names: list[str]) -> dict[str, str]:
    if names == ["--stated"]:
        return {path.stem: path.read_text() for path in sorted(STATED.glob("*.proof"))}
    return {
        entry.name: stripped(entry.text) for entry in [certify.entry(name) for name in names] or certify.catalogue()
    }


def main(names: list[str]) -> None:
    proved, missed = 0, []
    for name, text in theorems(names).items():
        if any(claim.kind == "rate" for claim in read_problem(Source(text)).claims):
            began = time.monotonic()
            rates = [claim for claim in certify.check(text, cache=False).claims if claim.kind == "rate"]
            verdicts, reasons = [claim.verdict for claim in rates], dict.fromkeys(claim.reason for claim in rates)
            print(f"{name:60} {' '.join(verdicts):30} {time.monotonic() - began:5.1f} s", *reasons, flush=True)
            proved += verdicts.count(certify.Verdict.PROVED)
            missed += [name for verdict in verdicts if verdict is not certify.Verdict.PROVED]
    print(f"{proved} of {proved + len(missed)} rates proved. Missed: {', '.join(dict.fromkeys(missed))}")


if __name__ == "__main__":
    main(sys.argv[1:])

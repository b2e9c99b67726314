"""Times certify beside PEPit and AutoLyap, and prints Markdown tables. Needs `pip install '.[benchmark]'`.

Each command is a whole process. A first run measures memory and warms the disk cache; for a peer there is one with each
free solver, and the fastest that gets the answer to 1e-3 is kept. Then the two take turns, and the ratio is the median
over the turns. A peer that has to be stopped is not run again.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import platform
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import median
from xml.etree import ElementTree

import psutil
from processes import CERTIFY, Run, print_table, run

HERE = Path(__file__).resolve().parent
CATALOGUE = HERE.parent / "potentials"
SOLVERS = ("SCS", "CLARABEL")
OUR_LIMIT = 3600.0
SHORT = 3.0  # seconds; a race with a peer this quick is the noisiest, and gets five times the turns
AGM2 = ("agm2", "--smooth")


@dataclass(frozen=True)
class Race:
    question: str
    ours: Sequence[str]
    peer: str
    script: Sequence[str]
    truth: float
    target: float
    prepare: Sequence[str] = ()


def descent(steps: int) -> tuple[str, ...]:
    return ("worst-case", "gd", "--smooth", "--set", "L=1", "--steps", str(steps))


def descent_race(steps: int, target: float) -> Race:
    script = ("pepit_descent.py", str(steps))
    return Race(
        f"Gradient descent, worst case of {steps} steps", descent(steps), "PEPit", script, 1 / (4 * steps + 2), target
    )


def optimized_race(steps: int, target: float) -> Race:
    """Most pairs of points matter here. The worst case is that of Kim and Fessler's primary sequence."""
    weight = 0.0
    for _ in range(steps):
        weight = (1 + math.sqrt(1 + 4 * weight**2)) / 2
    ours = ("worst-case", "ogm", "--smooth", "--set", "L=1", "--steps", str(steps))
    script = ("pepit_optimized.py", str(steps))
    return Race(f"OGM, worst case of {steps} steps", ours, "PEPit", script, 1 / (4 * weight**2 + 2), target)


STEP = ("PEPit", ("pepit_step.py",), 0.0)
FIND = ("find", str(HERE / "contraction.proof"), "--set", "L=1", "--set", "mu=1/10", "--json")
RACES = {
    "prove": Race("AGM2, proved with no cache", (*AGM2, "--no-cache"), *STEP, 1.0),
    "verify": Race("AGM2, its certificate", ("verify", "agm2.json"), *STEP, 0.3, (*AGM2, "--certificate", "agm2.json")),
    "cached": Race("AGM2, from the cache", AGM2, *STEP, 0.3, AGM2),
    "steps40": descent_race(40, 0.2),
    "optimized30": optimized_race(30, 1.0),
    "steps80": descent_race(80, 0.1),
    "find": Race("Gradient descent, contraction factor", FIND, "AutoLyap", ("autolyap_factor.py",), 0.81, 1.0),
}
ALONE = {"help": (("--help",), "0.2 s"), "list": (("list",), "0.2 s"), "steps100": (descent(100), "60 s, 2000 MB")}
ROWS = (*RACES, *ALONE, "steps300", "catalogue", "scaling")


def certify(arguments: Sequence[str], watch: bool = False, allowed: Sequence[int] = (0,)) -> Run:
    """A run that fails is never timed."""
    done = run([CERTIFY, *arguments], OUR_LIMIT, watch)
    if done.code not in allowed:
        sys.exit(f"certify {' '.join(arguments)} ended with code {done.code}:\n{done.output}")
    return done


def peer(race: Race, solver: str, limit: float, watch: bool = False) -> Run:
    return run([sys.executable, str(HERE / "peers" / race.script[0]), *race.script[1:], solver], limit, watch)


def error_of(done: Run, truth: float) -> float:
    """Relative, unless the truth is 0."""
    try:
        return abs(float(done.output.split()[-1]) - truth) / (truth or 1)
    except (IndexError, ValueError):
        return float("inf")


def race_row(race: Race, repeats: int, limit: float) -> list[str]:
    if race.prepare:
        certify(race.prepare)
    memory = certify(race.ours, watch=True).megabytes
    trials = {solver: peer(race, solver, limit, watch=True) for solver in SOLVERS}
    if all(trial.code for trial in trials.values()):
        sys.exit(f"{race.script[0]} fails with every solver; is {race.peer} installed?")

    def merit(solver: str) -> tuple[bool, bool, bool, float]:
        trial = trials[solver]
        return bool(trial.code), trial.code is None, error_of(trial, race.truth) > 1e-3, trial.seconds

    solver = min(trials, key=merit)
    first = trials[solver]
    stopped = first.code is None
    repeats *= 5 if first.seconds < SHORT else 1
    turns = [(certify(race.ours), first if stopped else peer(race, solver, limit)) for _ in range(repeats)]
    ratio, theirs = median(a.seconds / b.seconds for a, b in turns), median(b.seconds for _, b in turns)
    return [
        race.question,
        f"{median(a.seconds for a, _ in turns):.2f} s, {memory:.0f} MB",
        f"{race.peer}, {solver}",
        f"{'stopped at ' * stopped}{theirs:.2f} s, {first.megabytes:.0f} MB",
        "no answer" if stopped else f"{error_of(first, race.truth):.0e}",
        f"{'below ' * stopped}{ratio:.2g}",
        f"{race.target:g}{' (missed)' * (ratio > race.target)}",
    ]


def alone_row(arguments: Sequence[str], target: str, repeats: int) -> list[str]:
    memory = certify(arguments, watch=True).megabytes
    seconds = median(certify(arguments).seconds for _ in range(repeats))
    return [f"`certify {' '.join(arguments)}`", f"{seconds:.2f} s", f"{memory:.0f} MB", target]


def long_row(steps: int) -> list[str]:
    """One run, since it takes minutes."""
    done = certify(descent(steps), watch=True)
    return [f"`certify {' '.join(descent(steps))}`", f"{done.seconds:.0f} s", f"{done.megabytes:.0f} MB", "2000 MB"]


def check_folder(folder: Path) -> tuple[Run, list[dict]]:
    """One run, since it is long enough that sampling its memory costs little."""
    done = certify(["check", str(folder), "--no-cache", "--json", "--junit", "times.xml"], watch=True, allowed=(0, 3))
    return done, json.loads(done.output)["files"]


def folder_row(label: str, done: Run, files: list[dict], target: str) -> list[str]:
    open_claims = sum(claim["verdict"] == "undecided" for file in files for claim in file.get("claims", ()))
    label += f", {len(files)} files" + f", {open_claims} claims undecided" * bool(open_claims)
    return [label, f"{done.seconds:.1f} s", f"{done.megabytes:.0f} MB", target]


def catalogue_rows() -> Iterator[list[str]]:
    done, files = check_folder(CATALOGUE)
    yield folder_row("The catalogue with no cache", done, files, "60 s")
    seconds: Counter[str] = Counter()
    for claim in ElementTree.parse("times.xml").iter("testcase"):
        seconds[claim.attrib["classname"]] += float(claim.attrib["time"])
    slowest, over = max(seconds, key=seconds.__getitem__), sum(each > 5 for each in seconds.values())
    label = f"Its slowest entry, `{Path(slowest).relative_to(CATALOGUE)}`" + f" ({over} are over 5 s)" * bool(over)
    yield [label, f"{seconds[slowest]:.1f} s", "", "5 s"]


def scaling_rows() -> Iterator[list[str]]:
    """Every fourth entry, once and ten times. A comment makes each copy a text of its own."""
    runs = []
    for copies in (1, 10):
        folder = Path(tempfile.mkdtemp(dir="."))
        for index, path in enumerate(sorted(CATALOGUE.rglob("*.proof"))[::4] * copies):
            (folder / f"{index}.proof").write_text(f"{path.read_text('utf-8')}\n# {index}\n", "utf-8")
        done, files = check_folder(folder)
        runs.append(done)
        yield folder_row("Scaling", done, files, "")
    few, many = runs
    ratios = [f"{many.seconds / few.seconds:.1f} times", f"{many.megabytes / few.megabytes:.2f} times"]
    yield ["Ten times the files", *ratios, "10 times, level memory"]


def rows_alone(rows: Sequence[str], repeats: int) -> Iterator[list[str]]:
    yield from (alone_row(*ALONE[name], repeats) for name in rows if name in ALONE)
    yield from [long_row(300)] if "steps300" in rows else ()
    yield from catalogue_rows() if "catalogue" in rows else ()
    yield from scaling_rows() if "scaling" in rows else ()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"some of: {', '.join(ROWS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=5, help="timed runs of each command (default: 5)")
    parser.add_argument("--limit", type=float, default=300, help="seconds after which a peer is stopped (default: 300)")
    options = parser.parse_args()
    rows = options.rows or ROWS
    if set(rows) - set(ROWS) or options.repeats < 1 or not options.limit > 0:
        parser.error(f"the rows are {', '.join(ROWS)}; repeats and the limit must be above 0")
    packages = ", ".join(f"{name} {version(name)}" for name in ("PEPit", "autolyap", "cvxpy", "scs", "clarabel"))
    machine = f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB"
    print(f"{platform.system()} {platform.machine()}, {machine}, Python {platform.python_version()}; {packages}.")
    print(f"Medians of {options.repeats} or more. Memory is the peak resident size of a process and its workers.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["CERTIFY_CACHE_DIR"] = os.path.join(scratch, "cache")
        if races := [RACES[name] for name in rows if name in RACES]:
            header = ["Question", "certify", "Peer", "Its time and memory", "Its error", "Ours over theirs", "Target"]
            print_table(header, (race_row(race, options.repeats, options.limit) for race in races))
        if set(rows) - set(RACES):
            print_table(["Task", "Time", "Memory", "Target"], rows_alone(rows, options.repeats))


if __name__ == "__main__":
    main()

"""Runs a command as a whole process, for its time or its memory."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

CERTIFY = shutil.which("certify", path=os.path.dirname(sys.executable)) or "certify"

_SAMPLE_SECONDS = 0.02


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str
    code: int | None  # None: we stopped it


def run(command: Sequence[str], limit: float, watch: bool = False) -> Run:
    """With `watch`, the resident memory of the process and its workers together is sampled, which costs some time."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        # An installed peer has its bytecode. A checkout must be let keep its own.
        env = {name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.DEVNULL, env=env)
        try:
            # Polling would take time from a command that uses every core.
            (waiter := threading.Thread(target=_wait_for, args=(process,), daemon=True)).start()
            while waiter.is_alive() and (left := limit - (time.perf_counter() - began)) > 0:
                if watch:
                    peak = max(peak, _resident(process))
                    if psutil.virtual_memory().percent > 95:
                        break
                waiter.join(_SAMPLE_SECONDS if watch else left)
            seconds, code = time.perf_counter() - began, process.poll()
        finally:
            for member in _family(process):
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()
        output.seek(0)
        return Run(seconds, peak / 1e6, output.read(), code)


def _wait_for(process: psutil.Popen) -> None:
    """It leaves the exit code for `poll`."""
    with suppress(ChildProcessError):
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)


def _family(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [process, *process.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def _resident(process: psutil.Process) -> int:
    total = 0
    for member in _family(process):
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, each row as soon as it is known."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |", flush=True)

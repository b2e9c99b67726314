"""Starts a worker's process. This imports next to nothing, so that the first can start before all else is loaded."""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
from contextlib import suppress

# The collector would only walk, again and again, over what the imports make and never free. And of the thousands of
# functions in the compiled libraries, only those that are called need to be looked up.
_BOOT = """
import gc, os, sys
gc.disable()
sys.path[:] = sys.argv[1:]
if hasattr(sys, "setdlopenflags"):
    sys.setdlopenflags(os.RTLD_LAZY)
import contextlib, certify.runner.serving
with contextlib.suppress(Exception):  # the call that needs it will say what is wrong
    import {ahead}
certify.runner.serving.serve()
"""
CHECKER = "certify.runner.session"
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "RAYON")

_early: list[subprocess.Popen[bytes]] = []


def launch_early(ahead: str) -> None:
    """The next `launch` gives this process. If it cannot be started, that call will say why."""
    with suppress(OSError):
        _early.append(launch(ahead))
        atexit.register(lambda: list(map(end, _early)))


def launch(ahead: str = CHECKER) -> subprocess.Popen[bytes]:
    """It imports the module `ahead` while it waits for its first call."""
    with suppress(IndexError):
        return _early.pop()
    # The programs are small and the cores are shared out by file, so a library's own threads only get in the way.
    threads = {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS} | {"VECLIB_MAXIMUM_THREADS": "1"}
    home = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))  # the caller may have changed folder since
    return subprocess.Popen(
        [sys.executable, "-c", _BOOT.format(ahead=ahead), *(str(folder) for folder in sys.path if folder), home],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("CERTIFY_DEBUG") else subprocess.DEVNULL,
        env={**os.environ, **threads, "PYTHONHASHSEED": "0"},  # one order of sets, so one proof for one file
    )


def end(process: subprocess.Popen[bytes]) -> None:
    """Kills it, waits for it, and frees its pipes."""
    process.kill()
    with suppress(OSError), process:
        pass

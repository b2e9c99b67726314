"""The inside of a worker process: it answers one call after another, and never outlives its parent by much."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import IO

from certify.kernel.evidence import Rejected
from certify.language.errors import InputError
from certify.runner.messages import Answer, Call
from certify.runner.news import listeners

_ORPHAN_SECONDS = 10
_YOUNG_OBJECTS = 50_000  # between two collections


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops its workers
    _limit_memory()
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.enable()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not reach the pipe
    # On Windows, importing a compiled library hangs while a thread is blocked on standard input itself.
    questions = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    calls: queue.SimpleQueue[Call] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(questions, calls), daemon=True).start()
    listeners.append(lambda news: _send(answers, Answer("news", news)))
    kept: list[object] = []
    with open(os.devnull, "w") as nowhere:
        while True:
            call = calls.get()
            try:
                function, arguments = pickle.loads(call.payload)
                # This timer needs no interpreter lock, so it ends even an orphan that is stuck in compiled code.
                faulthandler.dump_traceback_later(call.seconds + _ORPHAN_SECONDS, exit=True, file=nowhere)
                _send(answers, Answer("started"))
                value = function(*(kept if call.mode == "ask" else ()), *arguments)
                if call.mode == "keep":
                    kept, value = [value], None
                _send(answers, Answer("returned", value))
            except BaseException as error:
                _send(answers, _failure(error))
            faulthandler.cancel_dump_traceback_later()


def _listen(questions: IO[bytes], calls: queue.SimpleQueue[Call]) -> None:
    try:
        while True:
            calls.put(pickle.load(questions))
    finally:
        os._exit(0)  # the parent has gone


def _send(answers: IO[bytes], answer: Answer) -> None:
    answers.write(pickle.dumps(answer))
    answers.flush()


def _failure(error: BaseException) -> Answer:
    if isinstance(error, InputError):
        return Answer("raised", InputError(error.message, error.place, error.mend))
    if isinstance(error, Rejected):
        return Answer("raised", Rejected(str(error)))
    sys.excepthook(type(error), error, error.__traceback__)
    if isinstance(error, MemoryError):
        return Answer("crashed", "ran out of memory")
    if isinstance(error, ImportError):
        package = (error.name or "certify").partition(".")[0]
        return Answer("crashed", f"could not import {package} ({str(error)[:200]}); reinstall it with pip")
    return Answer("crashed", f"met an internal error ({type(error).__name__}: {str(error)[:200]})")


def _limit_memory() -> None:
    """Runaway algebra should end its own process before it starves the machine."""
    if sys.platform == "linux":
        import resource

        limit = max(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2, 2**32)
        with suppress(ValueError):  # a lower limit is in force
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))

"""Runs picklable functions in processes that can be killed.

A worker is a fresh interpreter on a pair of pipes. Unlike `multiprocessing`, that needs neither `fork` nor a
`__main__` guard in the caller's script.
"""

from __future__ import annotations

import pickle
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, TypeVar, cast

from certify.runner.launching import end, launch
from certify.runner.messages import Answer, Call
from certify.runner.news import tell

R = TypeVar("R")

START_SECONDS = 120  # for starting and importing, which no call's own limit should pay for
_LONGEST = 2_000_000  # what every platform's timers can count


class Lost(Exception):
    """A call gave no result. The message completes a sentence such as "the search ..."."""


class Crashed(Lost):
    """The function raised an exception that is no part of its contract."""


class Cancelled(BaseException):
    """The worker was closed, as by Ctrl-C. It is no `Exception`, so that nothing tries again."""


class Worker:
    """One process, started when needed and again after it is lost. It serves one thread, but any may close it.

    `InputError` and `Rejected` pass through a call. Any other failure, and running past `seconds`, raises `Lost`.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False
        self.tasks_done = 0

    def call(self, seconds: float, function: Callable[..., R], *arguments: object) -> R:
        return cast(R, self._exchange("call", seconds, function, arguments))

    def keep(self, seconds: float, function: Callable[..., object], *arguments: object) -> None:
        """As `call`, but the result stays in the worker, for `ask`."""
        self._exchange("keep", seconds, function, arguments)

    def ask(self, seconds: float, method: Callable[..., R], *arguments: object) -> R:
        """Calls `method(kept, *arguments)`. After a `Lost`, nothing is kept."""
        return cast(R, self._exchange("ask", seconds, method, arguments))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
                self._process.wait()

    def release(self) -> None:
        """Ends the process and frees its pipes. Only the thread that it serves may do this."""
        with self._lock:
            process, self._process = self._process, None
        if process:
            end(process)

    def _exchange(
        self, mode: Literal["call", "keep", "ask"], seconds: float, function: object, arguments: object
    ) -> Any:
        call = Call(mode, min(seconds, _LONGEST), pickle.dumps((function, arguments)))
        if mode != "ask" and self._process and self._process.poll() is not None:
            self.release()
        process = self._start()
        answer = self._wait(process, START_SECONDS, call)
        if answer.status == "started":
            answer = self._wait(process, call.seconds)
        if answer.status == "raised":
            raise answer.value
        if answer.status == "crashed":
            raise Crashed(answer.value)
        return answer.value

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise Cancelled
            try:
                self._process = self._process or launch()
            except OSError as error:
                raise Lost(f"could not start a process ({error.strerror})") from None
            return self._process

    def _wait(self, process: subprocess.Popen[bytes], seconds: float, call: Call | None = None) -> Answer:
        assert process.stdin and process.stdout
        overdue = threading.Event()

        def stop() -> None:
            overdue.set()
            process.kill()

        timer = threading.Timer(seconds, stop)
        timer.daemon = True
        timer.start()
        answer: Answer | None = None
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                if call:
                    process.stdin.write(pickle.dumps(call))
                    process.stdin.flush()
                while (received := pickle.load(process.stdout)).status == "news":
                    tell(received.value)
                answer = received
        finally:
            timer.cancel()
            timer.join()
        if answer and not overdue.is_set():
            return answer
        self.release()
        if self._closed:
            raise Cancelled
        if overdue.is_set():
            raise Lost("ran out of time")
        code = process.returncode
        raise Lost(f"lost its process ({f'signal {-code}' if code < 0 else f'exit code {code}'})")

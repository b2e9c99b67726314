"""Shares work out among workers, and gives the results back in order."""

from __future__ import annotations

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from certify.runner.workers import Cancelled, Lost, Worker

Item = TypeVar("Item")
Result = TypeVar("Result")

_LOOK_AHEAD = 100  # results that may wait for a slow item, per worker
_ITEMS_PER_PROCESS = 50  # after which it is replaced, since python-flint leaks about a megabyte for each file

# One worker stays warm between runs, so that a notebook or a test session imports the solver once.
_spare: list[Worker] = []
_spare_lock = threading.Lock()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(
    function: Callable[[Item], Result], items: Iterable[Item], seconds: float, jobs: int | None = None
) -> Generator[Result | Lost]:
    """`function(item)` for each item, in a worker and within `seconds`; or the `Lost` that says why not."""

    def task(worker: Worker, item: Item) -> Result | Lost:
        try:
            return worker.call(seconds, function, item)
        except Lost as lost:
            return lost

    return run_tasks(task, items, jobs)


def run_tasks(
    task: Callable[[Worker, Item], Result], items: Iterable[Item], jobs: int | None = None
) -> Generator[Result]:
    """Runs each `task` in a thread of this process, with a worker to call on. Closing this kills the busy workers."""
    jobs = jobs or usable_cores()
    crew = _Crew()
    pending: deque[Future[Result]] = deque()
    threads = ThreadPoolExecutor(jobs)
    try:
        for item in items:
            pending.append(threads.submit(crew.run, task, item))
            if len(pending) >= jobs * _LOOK_AHEAD:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        crew.dismiss()
        threads.shutdown(cancel_futures=True)


def run_task(task: Callable[[Worker], Result]) -> Result:
    (result,) = run_tasks(lambda worker, _: task(worker), [None], 1)
    return result


def _result(future: Future[Result]) -> Result:
    while not future.done():
        wait([future], timeout=0.2)  # on Windows, Ctrl-C does not end an endless wait
    return future.result()


class _Crew:
    """The workers of one run."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._busy: set[Worker] = set()
        self._dismissed = False
        with _spare_lock:
            self._idle = _spare[:]
            _spare.clear()

    def run(self, task: Callable[[Worker, Item], Result], item: Item) -> Result:
        with self._lock:
            if self._dismissed:
                raise Cancelled
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        try:
            return task(worker, item)
        finally:
            worker.tasks_done += 1
            with self._lock:
                self._busy.remove(worker)
                if self._dismissed or worker.tasks_done >= _ITEMS_PER_PROCESS:
                    worker.release()
                else:
                    self._idle.append(worker)

    def dismiss(self) -> None:
        with self._lock, _spare_lock:
            self._dismissed = True
            for worker in self._busy:
                worker.close()
            if self._idle and not _spare:
                _spare.append(self._idle.pop())
            for worker in self._idle:
                worker.release()


@atexit.register
def _release_spare() -> None:
    while _spare:
        _spare.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_spare.clear)  # two processes must not share one pair of pipes

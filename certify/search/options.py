"""What the user may choose about the search."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import field, replace

from certify.frozen import frozen

DEFAULT_SOLVER = "CLARABEL"


class OutOfTime(BaseException):
    """The claim's time is up. It is no `Exception`, so that no attempt mistakes it for its own failure."""


@frozen
class Effort:
    """`deadline` is on the clock of `time.monotonic`. The search looks at it between attempts."""

    solver: str = DEFAULT_SOLVER
    deadline: float = field(default_factory=lambda: time.monotonic() + 60)
    seeks_potentials: bool = True  # for a rate that does not follow from the claims above it
    tell: Callable[[str], None] = lambda news: None  # someone who waits what is being done

    def check(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def share(self, share: float) -> Effort:
        """With this much of the time that is left."""
        now = time.monotonic()
        return replace(self, deadline=now + share * (self.deadline - now))


def faults_are_fatal() -> bool:
    """For a user, a fault in one way of guessing must not cost an answer. The tests want to hear of every one."""
    return bool(os.environ.get("CERTIFY_FAULTS_ARE_FATAL"))


@contextmanager
def kept_from_harm(has_answer: bool = True) -> Iterator[None]:
    """Around work that only improves on an answer."""
    try:
        yield
    except Exception:
        if faults_are_fatal() or not has_answer:
            raise

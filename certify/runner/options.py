"""What the caller chooses: how hard to search, and what to have written about the result."""

from __future__ import annotations

from typing import NamedTuple

DEFAULT_TIMEOUT = 60.0
DEFAULT_FIND_TIMEOUT = 180.0
DEFAULT_SOLVER = "CLARABEL"  # as in `search.options`, which verifying must not import


class Options(NamedTuple):
    timeout: float = DEFAULT_TIMEOUT  # seconds for each claim
    solver: str = DEFAULT_SOLVER
    cache: bool = True
    jobs: int | None = None  # None: one for each core
    search: bool = True  # for the potential that a rate lacks


class Style(NamedTuple):
    width: int = 100
    unicode: bool = False
    color: bool = False


class Wanted(NamedTuple):
    """Checked claims cannot leave the worker, so it writes the reports."""

    report: Style | None = None
    failures_only: bool = False  # of the report
    explanations: bool = False  # plain text for each claim that fails

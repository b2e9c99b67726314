"""Exact proofs and counterexamples for first-order optimization methods.

Each name is imported when it is first used, so that `import certify` costs next to nothing.
"""

import importlib

from certify.version import __version__ as __version__

TYPE_CHECKING = False  # importing `typing` for it would hold back the start of a worker
if TYPE_CHECKING:
    from certify.api.checking import Unfinished, check, verify
    from certify.api.counterexamples import Counterexample
    from certify.api.exports import export
    from certify.api.findings import find, repair
    from certify.api.handouts import handout
    from certify.api.results import Case, ClaimResult, Result
    from certify.api.sweeps import sweep
    from certify.api.worst_cases import worst_case
    from certify.entries import Entry, catalogue, entry
    from certify.kernel.evidence import Rejected, Verdict
    from certify.kernel.observations import Caveat
    from certify.language.errors import InputError
    from certify.runner.worst_case import WorstCase
    from certify.search.finding import Finding, Repair
    from certify.sweeping.plans import SweepRow
    from certify.sweeping.tables import Sweep

__all__ = [
    "Case",
    "Caveat",
    "ClaimResult",
    "Counterexample",
    "Entry",
    "Finding",
    "InputError",
    "Rejected",
    "Repair",
    "Result",
    "Sweep",
    "SweepRow",
    "Unfinished",
    "Verdict",
    "WorstCase",
    "catalogue",
    "check",
    "entry",
    "export",
    "find",
    "handout",
    "repair",
    "sweep",
    "verify",
    "worst_case",
]

_HOMES = {
    "api.checking": ("Unfinished", "check", "verify"),
    "api.counterexamples": ("Counterexample",),
    "api.exports": ("export",),
    "api.findings": ("find", "repair"),
    "api.handouts": ("handout",),
    "api.results": ("Case", "ClaimResult", "Result"),
    "api.sweeps": ("sweep",),
    "api.worst_cases": ("worst_case",),
    "entries": ("Entry", "catalogue", "entry"),
    "kernel.evidence": ("Rejected", "Verdict"),
    "kernel.observations": ("Caveat",),
    "language.errors": ("InputError",),
    "runner.worst_case": ("WorstCase",),
    "search.finding": ("Finding", "Repair"),
    "sweeping.plans": ("SweepRow",),
    "sweeping.tables": ("Sweep",),
}

if not TYPE_CHECKING:  # a type checker would take this to allow any name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"certify.{home}"), name)
        raise AttributeError(f"module 'certify' has no attribute {name!r}")


def load_ipython_extension(shell: object) -> None:
    """`%load_ext certify` calls this, to add the `%%certify` cell."""
    from certify.api.notebooks import register

    register(shell)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

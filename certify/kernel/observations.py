"""What the search saw on its way. It is for the reader only: nothing here is checked, and no verdict rests on it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from certify.frozen import frozen
from certify.kernel.evidence import Counterexample


@frozen
class WorstCase:
    """The SDP's largest violation at one sample, as a decimal, with the unknown vectors and values scaled to size 1."""

    sample: str  # such as "L = 1.3, t = 2"
    increase: str


@frozen
class Room:
    """How much of a rate's bound the SDP's worst run takes up at one horizon, as a decimal. Above 1 is too much."""

    horizon: int
    share: str
    sample: str = ""

    @property
    def is_exceeded(self) -> bool:
        return Fraction(self.share) > 1


@frozen
class Observations:
    worst_cases: tuple[WorstCase, ...] = ()
    open_obligation: str = ""  # what could not be shown
    proved_part: str = ""  # where the kernel did accept an argument
    advice: tuple[str, ...] = ()
    room: tuple[Room, ...] = ()


@dataclass(frozen=True)
class Caveat:
    """Why a theorem may say less than it seems to, and the line of the hypothesis that is most to blame."""

    line: int
    message: str


@frozen
class Vetted:
    """`witness` is a run that meets the hypotheses, where it took a search to find one."""

    caveats: tuple[Caveat, ...] = ()
    witness: Counterexample | None = None

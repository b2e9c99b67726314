"""What `find` and `repair` give back: plain data that can leave a worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from certify.kernel.observations import Caveat


@dataclass(frozen=True)
class Finding:
    """`text` is a whole `.proof` file, and is empty unless the kernel accepted all its claims.

    `values` gives each unknown as the language writes it, as in `{"a[t]": "2*t/L"}`, and `added` the statements that
    the file did not have. Without a proof, `reason` says why, and `evidence` what the solver saw, which proves nothing.
    `estimate` is the solver's best contraction factor or constant, where the parameters are fixed.
    """

    text: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    added: tuple[str, ...] = ()
    rate: str = ""
    reason: str = ""
    evidence: tuple[str, ...] = ()
    estimate: float | None = None
    caveats: tuple[Caveat, ...] = ()  # by the lines of `text`

    @property
    def proved(self) -> bool:
        return bool(self.text)


@dataclass(frozen=True)
class Repair:
    """The kernel proved `statement`, in place of the claim on `line`, where `condition` holds.

    `kind` is `range` if the statement is the old one, and `constant` if its bound was multiplied by `factor`.
    `text` is the file with that change, and with those for the claims above it.
    """

    line: int
    kind: str
    statement: str
    text: str
    condition: str = ""
    factor: str = ""

    @property
    def summary(self) -> str:
        where = f" for {self.condition}" if self.condition else ""
        scaled = f" with its bound times {self.factor}" if self.factor else ""
        return f"proved{where}{scaled}: {self.statement}"

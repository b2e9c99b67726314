"""An enclosure of the worst case of one measure after a given number of steps. It holds only ends that were checked."""

from __future__ import annotations

from dataclasses import field, replace
from fractions import Fraction
from typing import TypeAlias

from certify.frozen import frozen
from certify.kernel.enclosing.lower_ends import Instance, InstanceWorld, RelaxedInstance, check_instance, check_relaxed
from certify.kernel.enclosing.question import Question
from certify.kernel.enclosing.upper_ends import Multipliers, check_multipliers
from certify.kernel.verdicts import rejecting

End: TypeAlias = Instance | RelaxedInstance | Multipliers

WIDTH = Fraction(1, 10**6)

_SEAL = object()


@frozen
class Enclosure:
    """What has been checked of a question. An end that is None is not known. `replay` is that of the instance."""

    question: Question
    instance: Instance | None
    multipliers: Multipliers | None
    _seal: object = field(repr=False)
    relaxed: RelaxedInstance | None = None
    replay: InstanceWorld | None = field(default=None, repr=False)
    width: Fraction = WIDTH

    def __post_init__(self) -> None:
        if self._seal is not _SEAL:
            raise TypeError("an Enclosure starts from whole_line, and narrows by with_end")

    @property
    def lower(self) -> Fraction | None:
        return self.instance.bound if self.instance else None

    @property
    def upper(self) -> Fraction | None:
        return self.multipliers.bound if self.multipliers else None

    @property
    def relaxed_lower(self) -> Fraction | None:
        """No end of the worst case: only the least that the known facts could prove as an upper end."""
        return self.relaxed.bound if self.relaxed else None

    @property
    def is_tight(self) -> bool:
        return self.is_close(self.lower)

    def is_close(self, lower: Fraction | None) -> bool:
        """Whether it and the upper end differ by at most `width` of either; or with 0 between them, by `width`."""
        if lower is None or (upper := self.upper) is None:
            return False
        return upper - lower <= self.width * (1 if lower <= 0 <= upper else min(abs(lower), abs(upper)))

    @property
    def unbounded(self) -> bool:
        return self.instance is not None and self.instance.scales and self.instance.bound > 0

    def with_end(self, evidence: End) -> Enclosure:
        """The enclosure with one end replaced. Raises `Rejected` if the evidence does not stand."""
        with rejecting():
            if isinstance(evidence, Instance):
                return replace(self, instance=evidence, replay=check_instance(self.question, evidence))
            if isinstance(evidence, RelaxedInstance):
                check_relaxed(self.question, evidence)
                return replace(self, relaxed=evidence)
            check_multipliers(self.question, evidence)
            return replace(self, multipliers=evidence)


def whole_line(question: Question, width: Fraction = WIDTH) -> Enclosure:
    """The enclosure that says nothing yet."""
    return Enclosure(question, None, None, _SEAL, width=width)

"""Numbers as evidence has them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from certify.kernel.enclosing.intervals import Bracketed
from certify.kernel.enclosing.question import Constant
from certify.model.exact.domain import Domain
from certify.model.exact.express import express
from certify.model.exact.scalar import Scalar, TooLarge


def rounded(value: float, direction: Callable[[Fraction], int], digits: int) -> Fraction:
    """A short decimal just beyond the value, on the side of `math.floor` or `math.ceil`."""
    if not value:
        return Fraction(0)
    unit: Fraction = Fraction(10) ** (math.floor(math.log10(abs(value))) + 1 - digits)
    nudge = Fraction(1 if direction is math.ceil else -1, 10)
    return direction(Fraction(value) / unit + nudge) * unit


def written(number: Scalar, domain: Domain) -> Constant:
    if isinstance(number, Bracketed):
        raise TooLarge("the evidence would need a number that is known only by an interval")
    return express(domain, number) if (fraction := number.rational()) is None else fraction

"""Linear equations in numbers that may hold roots, and the fractions that floats stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mat

from certify.kernel.enclosing.intervals import Bracketed
from certify.model.exact.domain import Domain
from certify.model.exact.linear import Linear
from certify.model.exact.scalar import ONE, Scalar, TooLarge

_MOST_TERMS = 200


def cancel(target: Linear[Any], columns: Sequence[Linear[Any]], domain: Domain) -> Linear[int] | None:
    """The multiples of the columns that cancel the target, by Gaussian elimination."""
    if all(c.is_rational() for column in (*columns, target) for c in column.terms.values()):
        return _cancel_fractions(target, columns)
    echelon: list[tuple[object, Linear[object], Linear[int]]] = []

    def reduced(column: Linear[object], made_of: Linear[int]) -> tuple[list[object], Linear[object], Linear[int]]:
        for key, other, its_parts in echelon:
            if share := column[key]:
                if not (share.is_rational() or isinstance(share, Bracketed)) and len(share.num) > _MOST_TERMS:
                    raise TooLarge("the multipliers would be formulas in too many roots")
                column, made_of = column - other * share, made_of - its_parts * share
        left = [key for key, entry in column.terms.items() if not domain.is_zero(entry)]
        return sorted(left, key=lambda key: not column[key].is_rational()), column, made_of

    for index, given in enumerate(columns):
        left, column, made_of = reduced(given, Linear([(index, ONE)]))
        if left and domain.nonzero(column[left[0]]):
            echelon.append((left[0], column * (1 / column[left[0]]), made_of * (1 / column[left[0]])))
    left, _, made_of = reduced(target, Linear())
    return None if left else made_of


def _cancel_fractions(target: Linear[Any], columns: Sequence[Linear[Any]]) -> Linear[int] | None:
    keys = {key: line for line, key in enumerate({key: 0 for each in (*columns, target) for key in each.terms})}
    matrix = fmpq_mat(len(keys), len(columns) + 1)
    for index, column in enumerate((*columns, target)):
        for key, entry in column.terms.items():
            matrix[keys[key], index] = entry.num.leading_coefficient()
    echelon, rank = matrix.rref()
    found, own = [], 0
    for line in range(rank):
        own = next(index for index in range(own, len(columns) + 1) if echelon[line, index])
        found.append((own, Scalar.of(-echelon[line, len(columns)])))
    return None if rank and own == len(columns) else Linear(found)


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of the least denominator between the two."""
    if low <= 0 <= high:
        return Fraction(0)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low) if low > 0 else math.floor(high))
    whole = math.floor(low)
    return whole + 1 / simplest(1 / (high - whole), 1 / (low - whole))


def suspiciously_simple(low: float | Fraction, high: float | Fraction, odds: float) -> Fraction | None:
    """A fraction between the two, if one so simple would be there by chance with about these odds at most."""
    found = simplest(Fraction(low), Fraction(high))
    return found if found.denominator**2 * (high - low) <= odds else None

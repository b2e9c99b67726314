"""Turns a solver's multipliers into exact ones."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from certify.kernel.enclosing.question import Constant
from certify.kernel.enclosing.upper_ends import Multipliers, Remainder
from certify.model.exact.domain import Domain
from certify.model.exact.linear import CONSTANT, Linear, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.search.conic import Array
from certify.search.worst_case.rounding.numbers import rounded, written
from certify.search.worst_case.solving.exact_algebra import cancel
from certify.search.worst_case.solving.program import Indices, to_float
from certify.search.worst_case.stating.null_directions import Reduction
from certify.search.worst_case.stating.unrolled import Row, Unrolled

_CORRECTIONS = 8


def multipliers(
    unrolled: Unrolled, reduction: Reduction, floats: Array, digits: int, bound: Fraction | None = None
) -> Multipliers | None:
    """The floats as they are, but for a few that are corrected so that the linear equations hold exactly.

    With a `bound`, one of those equations is that no constant is left.
    """
    domain, directions, equal = unrolled.frame.domain, reduction.null_directions, unrolled.program.equal
    # Along a symmetry the slope cancels once the function values do.
    further = {own: line for own, line in directions.items() if own not in reduction.symmetries}
    support = np.flatnonzero((floats != 0) & reduction.useful | equal)
    support = support[support > 0]
    for _ in range(_CORRECTIONS):
        weights = {int(row): Scalar.of(Fraction(floats[row])) for row in support}
        pivots = _pivots(reduction.program.linear[support], np.where(equal, np.abs(floats).max(), floats), support)
        columns = [_leftovers(unrolled, further, {row: ONE}, None if bound is None else Fraction(0)) for row in pivots]
        changes = cancel(_leftovers(unrolled, further, {0: ONE, **weights}, bound), columns, domain)
        if changes is None:
            return None
        weights |= {pivots[index]: weights[pivots[index]] + change for index, change in changes.terms.items()}
        negative = [row for row in pivots if not equal[row] and not domain.nonnegative(weights[row])]
        if not negative:
            if bound is None:
                constant = _remainder(unrolled, {0: ONE, **weights}).rest[CONSTANT]
                bound = rounded(to_float(constant, domain), math.ceil, digits)
            return Multipliers(
                bound,
                _cited(((unrolled.rows[row], weight) for row, weight in weights.items()), domain),
                {own: {k: written(c, domain) for k, c in line.terms.items()} for own, line in directions.items()},
                [_cited(((row, ONE) for row in face), domain) for face in unrolled.faces],
            )
        # The equations force some multipliers to be zero, and the solver has only made them small.
        support = support[equal[support] | (floats[support] > floats[negative].max())]
    return None


def _cited(weighted: Iterable[tuple[Row, Scalar]], domain: Domain) -> dict[str, Constant]:
    signed = ((row.opposite, -w) if row.opposite and not domain.nonnegative(w) else (row, w) for row, w in weighted)
    total = Linear((fact.key, share * weight) for row, weight in signed for fact, share in row.parts)
    return {key: written(weight, domain) for key, weight in total.terms.items()}


def _pivots(lines: Array, weights: Array, support: Indices) -> list[int]:
    """Rows that span the equations, chosen to have large multipliers."""
    chosen, left = [], lines / np.linalg.norm(lines, axis=1, keepdims=True).clip(1e-300)
    sizes = weights[support] * np.linalg.norm(lines, axis=1)
    for _ in range(lines.shape[1]):
        lengths = np.sqrt(np.einsum("ij,ij->i", left, left))
        if np.max(lengths, initial=0.0) < 1e-9:
            break
        best = int(np.argmax(np.where(lengths > 1e-9, lengths * sizes, -1)))
        chosen.append(int(support[best]))
        left -= np.outer(left @ left[best] / lengths[best] ** 2, left[best])
    return chosen


def _remainder(unrolled: Unrolled, weights: dict[int, Scalar]) -> Remainder:
    return Remainder(unrolled.table, [(weight, unrolled.rows[row].expansion) for row, weight in weights.items()])


def _leftovers(
    unrolled: Unrolled, directions: Mapping[str, Vector], weights: dict[int, Scalar], bound: Fraction | None
) -> Linear[object]:
    """All that must cancel: the function values, the slopes along the null directions, and perhaps the constant."""
    remainder = _remainder(unrolled, weights)
    values = [(key, c) for key, c in remainder.rest.terms.items() if key != CONSTANT or bound is not None]
    slopes = [((own, label), c) for own, line in directions.items() for label, c in remainder.slope(line).terms.items()]
    return Linear([*values, *slopes, (CONSTANT, Scalar.of(-(bound or 0)))])

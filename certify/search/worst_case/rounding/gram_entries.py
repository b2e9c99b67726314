"""Meets many equations exactly, by correcting entries of the Gram matrix. Then the numbers stay short."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from certify.kernel.expansions import Expansion, rational_value
from certify.model.exact.linear import CONSTANT, Form, Linear, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.exact.space import from_coordinates
from certify.search.conic import Array
from certify.search.worst_case.solving.exact_algebra import cancel
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.program import Mask
from certify.search.worst_case.stating.unrolled import Unrolled

_BITS = 46


class Placed(NamedTuple):
    """The unknown vectors and values. The axes are orthogonal, and `stretches` are their squared lengths."""

    vectors: dict[str, Vector]
    values: dict[str, Scalar]
    stretches: list[Scalar]


def by_gram_entries(unrolled: Unrolled, factor: Array, values: Array, equations: Mask) -> Placed | None:
    """None if the equations have roots in them, or the matrix is too nearly singular."""
    moving = np.abs(factor).sum(axis=1) > 0  # the others are the origin
    labels, gram = list(compress(unrolled.labels, moving)), factor[moving] @ factor[moving].T
    forms = [_multiplied_out(unrolled, unrolled.rows[row].expansion) for row in np.flatnonzero(equations)]
    if not all(c.is_rational() for form in forms for c in form.terms.values()):
        return None
    sizes = 2.0 ** np.round(np.log2(np.diag(gram)) / 2)
    units = np.outer(sizes, sizes) * 2.0**-_BITS
    gram = np.round(gram / units) * units
    known: dict[tuple[str, ...], Scalar] = {
        (a, b): Scalar.of(Fraction(gram[i, j])) for i, a in enumerate(labels) for j, b in enumerate(labels) if a <= b
    }
    known |= {(label,): Scalar.of(Fraction(x)) for label, x in zip(unrolled.value_labels, values.tolist(), strict=True)}
    used = list(dict.fromkeys(key for form in forms for key in form.terms if key in known))
    columns = [Linear((row, form.terms[key]) for row, form in enumerate(forms) if key in form.terms) for key in used]
    effects = np.zeros((len(forms), len(used)))
    for index, column in enumerate(columns):
        effects[list(column.terms), index] = [float(rational_value(c)) for c in column.terms.values()]
    pivots = independent_columns(effects).tolist()
    known[CONSTANT] = ONE
    errors = Linear((row, c * known.get(key, ZERO)) for row, form in enumerate(forms) for key, c in form.terms.items())
    if (changes := cancel(errors, [columns[pivot] for pivot in pivots], unrolled.frame.domain)) is None:
        return None
    for index, change in changes.terms.items():
        known[used[pivots[index]]] += change
    return _factored(known, labels, {label: known[label,] for label in unrolled.value_labels})


def _multiplied_out(unrolled: Unrolled, part: Expansion) -> Form:
    vectors, inner, total = unrolled.table.vectors, unrolled.frame.space.inner, Form()
    for key, c in part.shape.terms.items():
        if len(key) == 2:
            total += inner(vectors[part.rows[key[0]]], vectors[part.rows[key[1]]]) * c
        else:
            total += part.values[key[0]] * c if key else Form.of(c)
    return total


def _factored(gram: Mapping[tuple[str, ...], Scalar], labels: list[str], values: dict[str, Scalar]) -> Placed | None:
    """By Gaussian elimination, as `L*D*L^T`. Vectors that are orthogonal to many come first, which keeps `L` sparse."""
    labels = sorted(labels, key=lambda a: sum(bool(gram[min(a, b), max(a, b)]) for b in labels))
    rows = [[rational_value(gram[min(a, b), max(a, b)]) for b in labels[: i + 1]] for i, a in enumerate(labels)]
    stretches = []
    for k, own in enumerate(rows):
        if own[k] <= 0:
            return None
        stretches.append(own[k])
        column = [row[k] for row in rows[k:]]
        for row in rows[k:]:
            row[k] /= stretches[k]
            for j in range(k + 1, len(row)):
                row[j] -= row[k] * column[j - k]
    vectors = {label: from_coordinates(map(Scalar.of, row)) for label, row in zip(labels, rows, strict=True)}
    return Placed(vectors, values, list(map(Scalar.of, stretches)))

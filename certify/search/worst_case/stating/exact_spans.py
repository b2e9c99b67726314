"""The exact subspace that some floats stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from certify.model.exact.domain import Domain
from certify.model.exact.linear import Linear, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.search.conic import Array
from certify.search.worst_case.solving.exact_algebra import cancel, suspiciously_simple
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.program import coordinates

_NOISES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)


def exact_spans(
    columns: Array, labels: Sequence[str], likely_zeros: Sequence[Vector], domain: Domain, finest: bool = False
) -> Iterator[dict[str, Vector]]:
    """Guesses at the span of the columns, each as directions under a label that the others lack.

    It may have simple fractions in it, or be all that is orthogonal to some of the likely zeros. With `finest`, the
    columns are taken to have no noise but that of floats.
    """
    owns = _pivot_labels(columns)
    echelon, seen = columns @ np.linalg.inv(columns[owns]), []
    lines = coordinates(likely_zeros, labels, domain)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True).clip(1e-300)
    angles = np.linalg.norm(lines @ np.linalg.qr(columns)[0], axis=1)
    for noise in _NOISES[:1] if finest else _NOISES:
        near = np.flatnonzero(angles < noise)
        chosen = [likely_zeros[index] for index in near[independent_columns(lines[near].T, 1e-7)]]
        exact = _orthogonal_to(chosen, labels, owns, domain) if len(chosen) + len(owns) == len(labels) else None
        for guess in (exact, _in_fractions(echelon, labels, owns, noise)):
            if guess is not None and (key := [direction.terms for direction in guess.values()]) not in seen:
                seen.append(key)
                yield guess


def _pivot_labels(columns: Array) -> list[int]:
    """Early ones where they are large enough. The minimizer comes first, so it becomes the origin."""
    left, owns = np.linalg.qr(columns)[0], []
    for _ in range(columns.shape[1]):
        lengths = np.linalg.norm(left, axis=1)
        owns.append(own := int(np.argmax(lengths > 0.3 * lengths.max())))
        left = left - np.outer(left @ left[own], left[own]) / lengths[own] ** 2
    return owns


def _in_fractions(echelon: Array, labels: Sequence[str], owns: list[int], noise: float) -> dict[str, Vector] | None:
    found = {}
    for own, column in zip(owns, echelon.T.tolist(), strict=True):
        entries = []
        for label, entry in zip(labels, column, strict=True):
            if abs(entry) > noise:
                if (fraction := suspiciously_simple(entry - noise, entry + noise, 0.1)) is None:
                    return None
                entries.append((label, Scalar.of(fraction)))
        found[labels[own]] = Vector(entries)
    return found


def _orthogonal_to(
    vectors: Sequence[Vector], labels: Sequence[str], owns: list[int], domain: Domain
) -> dict[str, Vector] | None:
    columns = [Linear((index, vector[label]) for index, vector in enumerate(vectors)) for label in labels]
    others, found = [index for index in range(len(labels)) if index not in owns], {}
    for own in owns:
        if (shares := cancel(columns[own], [columns[index] for index in others], domain)) is None:
            return None
        found[labels[own]] = Vector([(labels[own], ONE), *((labels[others[k]], c) for k, c in shares.terms.items())])
    return found

"""Finds the rows that leave no room: alone or in pairs they add up to negated squares, so some vectors must vanish."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certify.search.conic import Array
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.program import Mask, Program, unpack

_TOLERANCE = 1e-11


def signs_of_squares(program: Program) -> tuple[Mask, Mask]:
    """The rows that are identically zero, and those that are negated squares."""
    products = program.vectors @ program.vectors.T
    bare = ~program.linear.any(axis=1) & (program.constants == 0)
    zero, negative = bare.copy(), np.zeros(len(program), dtype=bool)
    for family in program.families:
        rows, places = family.rows[bare[family.rows]], family.places[bare[family.rows]]
        if len(rows) and family.matrix.size:
            blocks = products[places[:, :, None], places[:, None, :]]
            # Its eigenvalues are those of the row's matrix.
            mixed, scale = family.matrix @ blocks, np.einsum("ij,mij->m", np.abs(family.matrix), np.abs(blocks))
            traces, squares = np.einsum("mii->m", mixed), np.einsum("mij,mji->m", mixed, mixed)
            zero[rows] = squares <= 1e-14 * scale**2
            likely = (traces < -_TOLERANCE * scale) & (traces**2 >= (1 - 1e-6) * squares)
            negative[rows[likely]] = np.linalg.eigvals(mixed[likely]).real.max(axis=1) < 1e-7 * scale[likely]
    return zero, negative


def opposed(program: Program, pairs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The pairs of rows whose sum is zero, or negated squares."""
    linear, constants = program.linear, program.constants
    pairs = [(a, b) for a, b in pairs if constants[a] == -constants[b] and (linear[a] == -linear[b]).all()]
    if not pairs:
        return []
    chosen = np.zeros(len(program), dtype=bool)
    chosen[np.ravel(pairs)] = True
    matrices, line = program.select(chosen).matrices(np.eye(program.vectors.shape[1])), np.cumsum(chosen) - 1

    def is_negative(first: Array, second: Array) -> bool:
        top = np.linalg.eigvalsh(unpack(first + second)).max(initial=0.0)
        return bool(top <= _TOLERANCE * np.abs(first).max(initial=1e-3))

    return [(a, b) for a, b in pairs if is_negative(matrices[line[a]], matrices[line[b]])]


def beside_the_equations(program: Program) -> Mask:
    """Row 0, independent equations, and the other rows that those do not make zero."""
    lines, equations = program.lines(), np.flatnonzero(program.equal)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True).clip(1e-300)
    equations = equations[independent_columns(lines[equations].T)]
    span = np.linalg.qr(lines[equations].T)[0]
    kept: Mask = (np.linalg.norm(lines - lines @ span @ span.T, axis=1) > 1e-10) & ~program.equal
    kept[equations] = kept[0] = True
    return kept

"""The quadratic parts of a program's rows in one basis, as a linear map on packed matrices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from certify.search.conic import Array
from certify.search.worst_case.solving.program import Program, pack, unpack

_FEW_VECTORS = 36
_BLOCK = 4_000_000  # entries of a temporary matrix


class DenseRows:
    def __init__(self, program: Program, basis: Array) -> None:
        self._matrices = program.matrices(basis)

    def times(self, packed: Array) -> Array:
        return self._matrices @ packed

    def combined(self, weights: Array) -> Array:
        return weights @ self._matrices

    def norms(self) -> Array:
        found: Array = np.linalg.norm(self._matrices, axis=1)
        return found

    def products(self) -> Array:
        """Of each pair of rows but row 0."""
        return self._matrices[1:] @ self._matrices[1:].T

    def columns(self) -> Iterator[Array]:
        """The matrix of the map without row 0, some columns at a time."""
        yield from [self._matrices[1:]] if self._matrices.size else []


class ThinRows:
    """Each row is a few signed squares, so the product of two rows takes a few dot products of vectors."""

    def __init__(self, program: Program, basis: Array) -> None:
        placed, count = program.vectors @ basis, len(program)
        lines, owners, signs = [np.zeros((count, basis.shape[1]))], [np.arange(count)], [np.zeros(count)]
        for family in program.families:
            sizes, turn = np.linalg.eigh(family.matrix)
            kept = np.abs(sizes) > 1e-14 * np.abs(sizes).max(initial=0.0)
            if kept.any():
                lines.append((turn[:, kept].T @ placed[family.places]).reshape(-1, basis.shape[1]))
                owners.append(np.repeat(family.rows, kept.sum()))
                signs.append(np.tile(sizes[kept], len(family.rows)))
        owner, sign = np.concatenate(owners), np.concatenate(signs)
        is_empty = np.bincount(owner) == 1  # such a row keeps its one line of zeros
        order = np.flatnonzero((sign != 0) | is_empty[owner])
        order = order[np.argsort(owner[order], kind="stable")]
        self._lines, self._owners, self._signs = np.vstack(lines)[order], owner[order], sign[order]
        self._starts = np.searchsorted(self._owners, np.arange(count + 1))

    def _summed(self, each: Array) -> Array:
        return np.add.reduceat(each, self._starts[:-1], axis=0)

    def times(self, packed: Array) -> Array:
        return self._summed(self._signs * np.einsum("ij,ij->i", self._lines @ unpack(packed), self._lines))

    def combined(self, weights: Array) -> Array:
        return pack((self._lines.T * (self._signs * weights[self._owners])) @ self._lines)

    def norms(self) -> Array:
        return np.sqrt(self._summed((self._signs * np.einsum("ij,ij->i", self._lines, self._lines)) ** 2))

    def products(self) -> Array:
        """Only the lower triangle is filled."""
        starts, count = self._starts, len(self._starts) - 1
        found = np.zeros((count - 1, count - 1))
        for begin in range(1, count, 48):
            end = min(count, begin + 48)
            own, all_ = slice(starts[begin], starts[end]), slice(starts[1], starts[end])
            squares = self._lines[own] @ self._lines[all_].T
            squares *= squares
            shares = (self._owners[own] == np.arange(begin, end)[:, None]) * self._signs[own]
            summed = shares @ squares * self._signs[all_]
            found[begin - 1 : end - 1, : end - 1] = np.add.reduceat(summed, starts[1:end] - starts[1], axis=1)
        return found

    def columns(self) -> Iterator[Array]:
        lines, signed, waiting = self._lines, self._lines * self._signs[:, None], list[Array]()
        for index in range(lines.shape[1]):
            part = self._summed(lines[:, : index + 1] * signed[:, index, None])[1:]
            part[:, :index] *= np.sqrt(2.0)
            waiting.append(part)
            if sum(each.size for each in waiting) > _BLOCK or index + 1 == lines.shape[1]:
                yield np.hstack(waiting)
                waiting = []


Rows: TypeAlias = DenseRows | ThinRows


def rows_of(program: Program, basis: Array) -> Rows:
    return DenseRows(program, basis) if basis.shape[1] <= _FEW_VECTORS else ThinRows(program, basis)

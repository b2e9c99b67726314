"""The performance-estimation problem in floats: each fact is linear in a Gram matrix and in the function values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np
from flint import ctx
from numpy.typing import NDArray

from certify.frozen import frozen
from certify.kernel.expansions import Expansion, Table, ball
from certify.model.exact.domain import Domain
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.exact.scalar import Scalar, TooLarge
from certify.search.conic import Array

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_MOST_ENTRIES = 150_000_000


@frozen
class Family:
    """The rows that one rule gives: each is the quadratic form `matrix` of the vectors at its line of `places`."""

    rows: Indices
    places: Indices
    matrix: Array


@frozen
class Program:
    """Maximize row 0, with the other rows nonnegative, and zero where they are `equal`.

    A row is its family's quadratic form, plus `linear @ values`, plus its constant. `vectors` are over the unknown
    vectors, whose coordinates are the lines of a `factor` of the Gram matrix.
    """

    vectors: Array
    families: tuple[Family, ...]
    linear: Array
    constants: Array
    equal: Mask

    def __len__(self) -> int:
        return len(self.constants)

    def quadratic(self, factor: Array) -> Array:
        placed, found = self.vectors @ factor, np.zeros(len(self))
        products = placed @ placed.T
        for family in self.families:
            blocks = products[family.places[:, :, None], family.places[:, None, :]]
            found[family.rows] = np.einsum("mij,ij->m", blocks, family.matrix)
        return found

    def at(self, factor: Array, values: Array) -> Array:
        return self.quadratic(factor) + self.linear @ values + self.constants

    def matrices(self, basis: Array) -> Array:
        """The matrix of each row's quadratic form on the columns of `basis`, as its packed lower triangle."""
        placed, size = self.vectors @ basis, basis.shape[1]
        if len(self) * size * size > 2 * _MOST_ENTRIES:
            raise TooLarge("the run has too many vectors and inequalities for the memory")
        down, across, scale = _triangle(size)
        found, batch = np.zeros((len(self), len(down))), max(1, 200_000 // (size * size + 1))
        for family in self.families:
            for begin in range(0, len(family.rows), batch):
                own = placed[family.places[begin : begin + batch]]
                full = own.transpose(0, 2, 1) @ (family.matrix @ own)
                found[family.rows[begin : begin + batch]] = full.reshape(len(own), -1).take(down * size + across, 1)
        found *= scale
        return found

    def slopes(self, direction: Array) -> Array:
        """Each row's matrix times a direction."""
        along, found = self.vectors @ direction, np.zeros((len(self), len(direction)))
        for family in self.families:
            shares = along[family.places] @ family.matrix
            found[family.rows] = np.einsum("mi,min->mn", shares, self.vectors[family.places])
        return found

    def select(self, chosen: Mask) -> Program:
        renumbered = np.cumsum(chosen) - 1
        families = tuple(
            Family(renumbered[family.rows[kept]], family.places[kept], family.matrix)
            for family in self.families
            if (kept := chosen[family.rows]).any()
        )
        return Program(self.vectors, families, self.linear[chosen], self.constants[chosen], self.equal[chosen])

    def within(self, size: float) -> Program:
        """With one more row, which keeps the trace of the Gram matrix below `size`."""
        return self.with_row(-np.eye(self.vectors.shape[1]) / size, np.zeros(self.linear.shape[1]), 1.0)

    def with_row(self, matrix: Array, linear: Array, constant: float, equal: bool = False) -> Program:
        known, count = self.vectors.shape
        return Program(
            np.vstack([self.vectors, np.eye(count)]),
            (*self.families, Family(np.array([len(self)]), known + np.arange(count)[None, :], matrix)),
            np.vstack([self.linear, linear]),
            np.append(self.constants, constant),
            np.append(self.equal, equal),
        )

    def maximizing(self, matrix: Array, linear: Array) -> Program:
        """With this as row 0, and the old rows after it."""
        longer = self.with_row(matrix, linear, 0.0)
        families = tuple(replace(family, rows=(family.rows + 1) % len(longer)) for family in longer.families)
        linear, constants = np.roll(longer.linear, 1, 0), np.roll(longer.constants, 1)
        return Program(longer.vectors, families, linear, constants, np.roll(longer.equal, 1))

    def lines(self) -> Array:
        """All the coefficients of each row."""
        return np.column_stack([self.matrices(np.eye(self.vectors.shape[1])), self.linear, self.constants])

    def levelled(self) -> tuple[Program, Array]:
        """Each row divided by the size of its quadratic form, so that one tolerance suits all; and those sizes."""
        sizes, families = np.ones(len(self)), []
        for family in self.families:
            sizes[family.rows] = size = np.abs(family.matrix).max(initial=0.0) or 1.0
            families.append(replace(family, matrix=family.matrix / size))
        linear, constants = self.linear / sizes[:, None], self.constants / sizes
        return Program(self.vectors, tuple(families), linear, constants, self.equal), sizes

    def over(self, basis: Array) -> Program:
        return replace(self, vectors=self.vectors @ basis)


@cache
def _triangle(size: int) -> tuple[Indices, Indices, Array]:
    down, across = np.tril_indices(size)
    return down, across, np.where(down == across, 1.0, np.sqrt(2.0))


def pack(matrix: Array) -> Array:
    """The lower triangle, scaled so that the dot product of two packed matrices is the trace of their product."""
    down, across, scale = _triangle(len(matrix))
    packed: Array = matrix[down, across] * scale
    return packed


def unpack(packed: Array) -> Array:
    size = int(np.sqrt(2 * len(packed)))
    down, across, scale = _triangle(size)
    matrix = np.zeros((size, size))
    matrix[down, across] = matrix[across, down] = packed / scale
    return matrix


def to_float(constant: Scalar, domain: Domain) -> float:
    if constant.is_rational():
        return float(constant.num.leading_coefficient()) if constant else 0.0
    with ctx.workprec(192):
        return float(ball(constant, domain))


def coordinates(vectors: Sequence[Vector], labels: Sequence[str], domain: Domain) -> Array:
    """The vectors as lines, with a column for each label. Any other label counts as zero."""
    column, found = {label: index for index, label in enumerate(labels)}, np.zeros((len(vectors), len(labels)))
    for line, vector in zip(found, vectors, strict=True):
        for label, coefficient in vector.terms.items():
            if label in column:
                line[column[label]] = to_float(coefficient, domain)
    return found


def in_floats(table: Table, expansions: Sequence[Expansion], labels: Sequence[str]) -> tuple[Program, list[str]]:
    """The program with these rows over these unknown vectors, and the labels of its unknown values."""
    by_shape: dict[Form, list[int]] = {}
    for row, expansion in enumerate(expansions):
        by_shape.setdefault(expansion.shape, []).append(row)
    # In a general frame each function value is one unknown of its own.
    named = {form: next(iter(form.terms))[0] for expansion in expansions for form in expansion.values.values()}
    columns = {label: index for index, label in enumerate(dict.fromkeys(named.values()))}
    families, linear, constants = [], np.zeros((len(expansions), len(columns))), np.zeros(len(expansions))
    for shape, rows in by_shape.items():
        names = {name: index for index, name in enumerate(expansions[rows[0]].rows)}
        matrix = np.zeros((len(names), len(names)))
        for key, exact in shape.terms.items():
            coefficient = to_float(exact, table.domain)
            if key == CONSTANT:
                constants[rows] = coefficient
            elif len(key) == 1:
                linear[rows, [columns[named[expansions[row].values[key[0]]]] for row in rows]] += coefficient
            else:
                matrix[names[key[0]], names[key[1]]] = coefficient
        places = np.array([[expansions[row].rows[name] for name in names] for row in rows], dtype=np.intp)
        families.append(Family(np.array(rows), places, (matrix + matrix.T) / 2))
    vectors, equal = coordinates(table.vectors, labels, table.domain), np.zeros(len(expansions), dtype=bool)
    return _with_short_squares(Program(vectors, tuple(families), linear, constants, equal)), list(columns)


def _with_short_squares(program: Program) -> Program:
    """Undoes the multiplying out of a long square such as ||x[T] - x^*||^2, in which a small value loses its digits."""
    vectors, families = program.vectors, []
    for family in program.families:
        if len(family.rows) == 1:
            sizes, turn = np.linalg.eigh(family.matrix)
            kept = np.abs(sizes) > 1e-14 * np.abs(sizes).max(initial=0.0)
            if 2 * kept.sum() < len(sizes):
                places = len(vectors) + np.arange(kept.sum())[None, :]
                vectors = np.vstack([vectors, turn[:, kept].T @ vectors[family.places[0]]])
                family = Family(family.rows, places, np.diag(sizes[kept]))
        families.append(family)
    return replace(program, vectors=vectors, families=tuple(families))

"""The exact solutions of the linear equations chosen so far, over the field of rational functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from certify.model.exact.linear import CONSTANT, Form, Monomial
from certify.model.exact.scalar import MAX_ATOMS, ONE, Scalar, coefficients
from certify.search.proving.rewriting import bulk
from certify.search.proving.weights.columns import Ingredient
from certify.search.proving.weights.numeric import ONE_KEY, Affine, Column

Matrix = list[list[Affine]]


class Inconsistent(Exception):
    """The equations that looked solvable at the samples have no exact solution."""


def unknowns(affine: Affine) -> list[Column]:
    return [column for column in affine.terms if column != ONE_KEY]


class Family:
    """Every weight, and what must stay nonnegative, as affine functions of the weights that are still free.

    `matrices` must be PSD: the leftover Gram matrix, less the squares that no longer depend on anything, and the blocks
    of Young's inequality.
    """

    def __init__(
        self,
        goal: Form,
        ingredients: dict[int, Ingredient],
        labels: Sequence[str],
        simplify: Callable[[Scalar], Scalar],
    ) -> None:
        self._simplify = simplify
        self._ingredients = ingredients
        self.weights = {
            (i, k): Affine([((i, k), ONE)]) for i, one in ingredients.items() for k in range(len(one.forms))
        }
        self.equations: list[Affine] = []
        forms = {ONE_KEY: goal} | {(i, k): -ingredients[i].forms[k] for i, k in self.weights}

        def residual(key: Monomial) -> Affine:
            share = 2 if len(set(key)) == 2 else 1
            return Affine((column, simplify(form[key] / share)) for column, form in forms.items())

        self.constant = residual(CONSTANT)
        self.matrices: list[Matrix] = [[[residual((min(a, b), max(a, b))) for b in labels] for a in labels]]
        for i, one in ingredients.items():
            if one.is_block:
                self.matrices.append(
                    [[self.weights[i, 0], self.weights[i, 1]], [self.weights[i, 1], self.weights[i, 2]]]
                )
        self._settle(
            [residual(key) for key in sorted({k for form in forms.values() for k in form.terms if len(k) == 1})]
        )

    def free(self) -> list[Column]:
        return sorted({column for weight in self.weights.values() for column in unknowns(weight)})

    def scalars(self) -> list[Affine]:
        plain = [i for i, one in self._ingredients.items() if not one.is_block and not one.signed]
        return [self.constant, *(self.weights[i, 0] for i in plain)]

    def in_free_weights(self, affine: Affine) -> Affine:
        """Weights that are not among this family's count as zero."""
        parts = (self.weights[column] * affine[column] for column in unknowns(affine) if column in self.weights)
        return sum(parts, Affine([(ONE_KEY, affine[ONE_KEY])])).map(self._simplify)

    def impose(self, equation: Affine) -> None:
        self._settle([equation])

    def _settle(self, equations: list[Affine]) -> None:
        while equations := [e for e in equations if e.terms] or self._forced():
            equation = min(equations, key=lambda e: len(e.terms))
            if not unknowns(equation):
                raise Inconsistent
            self.equations.append(equation)
            pivot = min(unknowns(equation), key=lambda column: bulk(equation[column]))
            change = self._substitution(pivot, (equation * (1 / equation[pivot])).map(self._simplify))
            equations = list(map(change, equations))
            self.weights = {column: change(weight) for column, weight in self.weights.items()}
            self.constant = change(self.constant)
            self.matrices = [_changed(matrix, change) for matrix in self.matrices]

    def _substitution(self, pivot: Column, zero: Affine) -> Callable[[Affine], Affine]:
        def change(affine: Affine) -> Affine:
            return (affine - zero * affine[pivot]).map(self._simplify) if pivot in affine.terms else affine

        return change

    def _forced(self) -> list[Affine]:
        """The rows with a zero on the diagonal, after taking off every square that is already settled."""
        for position, matrix in enumerate(self.matrices):
            index = 0
            while index < len(matrix):
                row = matrix[index]
                if not row[index].terms and any(entry.terms for entry in row):
                    return [entry for entry in row if entry.terms]
                if any(map(unknowns, row)):
                    index += 1
                else:
                    matrix = self.matrices[position] = self._complement(matrix, index)
                    index = 0
        return []

    def _complement(self, matrix: Matrix, pivot: int) -> Matrix:
        rest, row = [index for index in range(len(matrix)) if index != pivot], matrix[pivot]

        def entry(i: int, j: int) -> Affine:
            a, b = row[rest[i]], row[rest[j]]
            if not (a.terms and b.terms):
                return matrix[rest[i]][rest[j]]
            return (matrix[rest[i]][rest[j]] - a * (b[ONE_KEY] / row[pivot][ONE_KEY])).map(self._simplify)

        return _symmetric(len(rest), entry)

    def entries(self, diagonal: bool) -> list[Affine]:
        return [m[i][j] for m in self.matrices for i in range(len(m)) for j in range(i + 1) if (i == j) == diagonal]

    def from_minors(self, order: int, first_spare_atom: int) -> Iterator[Affine]:
        """Linear equations on which a principal minor vanishes, or is at its extreme."""
        slots = dict(zip(self.free(), range(MAX_ATOMS - 1, first_spare_atom - 1, -1), strict=False))
        for matrix in self.matrices:
            for chosen in combinations(range(len(matrix)), order):
                block = [[matrix[i][j] for j in chosen] for i in chosen]
                used = {column for row in block for entry in row for column in unknowns(entry)}
                if not used or not used <= slots.keys() or not _connected(block):
                    continue
                minor = _determinant([[_as_scalar(entry, slots) for entry in row] for row in block])
                for factor, _ in Scalar(minor.num).factors():
                    options = [factor, *(Scalar(factor.num.derivative(slots[column])) for column in sorted(used))]
                    linear = (self._as_affine(option, slots) for option in options)
                    found = [affine for affine in linear if affine is not None and unknowns(affine)]
                    yield from found[:1] if self._as_affine(factor, slots) else found

    def _as_affine(self, polynomial: Scalar, slots: dict[Column, int]) -> Affine | None:
        terms, spare = [], set(slots.values())
        for column, slot in slots.items():
            polynomial, *slopes = coefficients(polynomial.num, slot)
            if len(slopes) > 1 or (slopes and slopes[0].atoms() & spare):
                return None
            terms += [(column, slope) for slope in slopes]
        return Affine([*terms, (ONE_KEY, polynomial)]).map(self._simplify)


def _symmetric(size: int, entry: Callable[[int, int], Affine]) -> Matrix:
    lower = [[entry(i, j) for j in range(i + 1)] for i in range(size)]
    return [[lower[max(i, j)][min(i, j)] for j in range(size)] for i in range(size)]


def _changed(matrix: Matrix, change: Callable[[Affine], Affine]) -> Matrix:
    return _symmetric(len(matrix), lambda i, j: change(matrix[i][j]))


def _connected(block: Matrix) -> bool:
    """Otherwise the minor is a product of smaller ones."""
    reached = {0}
    for _ in block:
        reached |= {j for i in reached for j, entry in enumerate(block[i]) if entry.terms}
    return len(reached) == len(block)


def _as_scalar(affine: Affine, slots: dict[Column, int]) -> Scalar:
    return sum((affine[column] * Scalar.atom(slots[column]) for column in unknowns(affine)), affine[ONE_KEY])


def _determinant(rows: list[list[Scalar]]) -> Scalar:
    if len(rows) == 1:
        return rows[0][0]
    cofactors = (
        entry * _determinant([row[:j] + row[j + 1 :] for row in rows[1:]]) * (-1) ** j
        for j, entry in enumerate(rows[0])
        if entry
    )
    return sum(cofactors, Scalar.of(0))

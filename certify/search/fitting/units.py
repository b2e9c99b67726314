"""Dimensional analysis: the rescalings that leave a problem as it is tell which monomials a formula can have."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from certify.language import show
from certify.model.exact.atoms import Atom
from certify.model.exact.scalar import ONE, RING, Scalar, atoms_of
from certify.search.conic import Array
from certify.search.fitting.conditions import Condition
from certify.search.fitting.spans import first_basis

Powers: TypeAlias = tuple[int, ...]
Row: TypeAlias = list[tuple[Hashable, int]]

_MOST_VARIABLES = 6


class Units:
    """Monomials in `variables`, which are atoms of the first condition. The slots in `plain` get no dimension."""

    def __init__(self, conditions: Sequence[Condition], variables: Sequence[Atom], plain: Sequence[str] = ()) -> None:
        self.variables = list(variables)[:_MOST_VARIABLES]
        self._primary = conditions[0]
        rows = [row for position, condition in enumerate(conditions) for row in _equations(condition, position)]
        rows += [[(name, 1)] for name in plain]
        names = [show(atom.expr) for atom in conditions[0].domain.atoms]
        self._columns = {key: i for i, key in enumerate(dict.fromkeys([*names, *(k for row in rows for k, _ in row)]))}
        matrix = np.zeros((len(rows) + 1, len(self._columns)))
        for index, row in enumerate(rows):
            for key, share in row:
                matrix[index, self._columns[key]] += share
        values, vectors = np.linalg.eigh(matrix.T @ matrix)
        self._scalings = vectors[:, values < 1e-8]
        self._own = self._scalings[[self._columns[show(atom.expr)] for atom in self.variables]]
        reach = 2 if len(self.variables) < _MOST_VARIABLES else 1
        self._powers = sorted(product(range(-reach, reach + 1), repeat=len(self.variables)), key=_complexity)

    def like(self, name: str | None) -> list[Powers]:
        """The monomials that scale as a slot does, or with None not at all; the simplest first."""
        wanted: Array | float = self._scalings[self._columns[name]] if name else 0.0
        misses = np.abs(np.array(self._powers, dtype=float) @ self._own - wanted).max(axis=1, initial=0)
        return [powers for powers, miss in zip(self._powers, misses, strict=True) if miss < 1e-6]

    def unit(self, name: str) -> Scalar:
        return self.monomial(next(iter(self.like(name)), ()))

    def ratios(self) -> list[Scalar]:
        """Independent monomials without a dimension, such as `mu/L`, of which all others are products."""
        plain = self.like(None)
        return [self.monomial(plain[index]) for index in first_basis(np.array(plain, dtype=float))]

    def factors(self) -> list[Scalar]:
        """Positive numbers without a dimension: the ratios, and the problem's own sums such as `2 - h`."""
        domain, own = self._primary.domain, {atom.index for atom in self.variables}
        written = [bound.value for bound in domain.constraints] + list(self._primary.goal.terms.values())
        found = [ratio for ratio in self.ratios() if domain.positive(ratio)]
        for polynomial, _ in (entry for scalar in written for entry in domain.reduce(scalar).factors()):
            factor = polynomial * (1 if domain.positive(polynomial) else -1)
            if len(polynomial.num) == 2 and factor.atoms() <= own and domain.positive(factor):
                terms = [Scalar(RING.term(exp_vec=powers)) for powers in polynomial.num.monoms()]
                largest = terms[0] if domain.nonnegative(terms[0] - terms[1]) else terms[1]
                found.append(factor / largest if domain.positive(largest) else factor)
        return list(dict.fromkeys(found))[:_MOST_VARIABLES]

    def monomial(self, powers: Powers) -> Scalar:
        return math.prod((atom.scalar**k for atom, k in zip(self.variables, powers, strict=False)), start=ONE)


def _complexity(powers: Powers) -> tuple[int, int]:
    return sum(map(abs, powers)), -sum(powers)


def _equations(condition: Condition, position: int) -> Iterator[Row]:
    """Linear equations in the exponents by which each atom, basis vector, value and inequality scales."""
    domain = condition.domain
    names = [show(atom.expr) for atom in domain.atoms]

    def homogeneous(scalar: Scalar, rest: Row) -> Iterator[Row]:
        scalar = domain.reduce(scalar)
        used = {*atoms_of(scalar.num), *atoms_of(scalar.den)}
        tops, bottoms = scalar.num.monoms(), scalar.den.monoms()
        for top, bottom in [*product(tops, bottoms[:1]), *product(tops[:1], bottoms[1:])]:
            yield [*((names[index], int(top[index]) - int(bottom[index])) for index in used), *rest]

    for index, form in enumerate([condition.goal, *condition.facts]):
        for key, coefficient in form.terms.items():
            yield from homogeneous(coefficient, [((position, index), -1), *(((position, k), 1) for k in key)])
    for atom, name in zip(domain.atoms, names, strict=True):
        if atom.value is not None:
            yield from homogeneous(atom.value, [(name, -1)])
        elif atom.kind == "root":
            yield from homogeneous(atom.args[0], [(name, -2)])
        elif atom.kind != "free":
            yield [(name, 1)]

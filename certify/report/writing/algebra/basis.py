"""Chooses the few vectors in which a derivation is shortest, such as `z[t] - x^*` and `grad f(x[t])`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from certify.frozen import frozen
from certify.language.syntax import Expr
from certify.model.exact.domain import Domain
from certify.model.exact.linear import Form, Linear, Vector
from certify.model.exact.scalar import ONE, Polynomial, Scalar
from certify.model.unrolling.frame import Frame
from certify.report.tidy import size
from certify.report.writing.algebra.forms import without_squared_roots

_NOISE = 1e-9
_SWAPS = 12
_Floats = dict[str, float]


class Offer(NamedTuple):
    """A vector that may take the place of one of the unknowns in `replaces`. It is avoided by its `reluctance`."""

    expr: Expr
    value: Vector
    replaces: frozenset[str]
    reluctance: int


@frozen
class Basis:
    """Each member keeps the label of the unknown that it replaced. `images` are those unknowns in the members."""

    frame: Frame
    members: Mapping[str, Expr]
    images: Mapping[str, Vector]

    def vector(self, vector: Vector) -> Vector:
        total = sum((self.images[label] * c for label, c in vector.terms.items()), Vector())
        return Vector((label, c) for label in self.members if (c := self._plain(total[label])))

    def form(self, form: Form) -> Form:
        inner = self.frame.space.inner
        parts = (
            inner(self.images[key[0]], self.images[key[1]]) * c if len(key) == 2 else Form([(key, c)])
            for key, c in form.terms.items()
        )
        return sum(parts, Form()).map(self._plain)

    def _plain(self, scalar: Scalar) -> Scalar:
        return Scalar.of(0) if self.frame.domain.is_zero(scalar) else scalar

    def swapped(self, label: str, expr: Expr, coordinates: Vector) -> Basis:
        own = Vector([(label, ONE)])
        change = (own - coordinates) * (1 / coordinates[label])
        images = {key: image + change * image[label] for key, image in self.images.items()}
        simpler = {key: v.map(lambda c: without_squared_roots(self.frame.domain, c)) for key, v in images.items()}
        return Basis(self.frame, {**self.members, label: expr}, simpler)


def shortest(frame: Frame, forms: Sequence[Form], vectors: Sequence[Vector], offers: Sequence[Offer]) -> Basis:
    """Swaps in one of the offers at a time, while that leaves fewer terms. Floats only count the terms."""
    labels, sample = list(frame.space.vectors), _Sample(frame.domain)
    basis = Basis(frame, {k: frame.space.exprs[k] for k in labels}, {k: Vector([(k, ONE)]) for k in labels})
    prices = {expr: size(expr) for expr in basis.members.values()} | {
        o.expr: size(o.expr) + o.reluctance for o in offers
    }
    for _ in range(_SWAPS):
        matrices = [_matrix(sample, basis.form(form)) for form in forms]
        rows = [sample.of_all(basis.vector(vector)) for vector in vectors]
        paid = {label: prices[expr] for label, expr in basis.members.items()}
        present, options = _cost(matrices, rows, paid), []
        for expr, value, replaces, _ in offers:
            exact = basis.vector(value)
            floats = sample.of_all(exact)
            for label in filter(replaces.__contains__, floats):
                change = {k: (float(k == label) - c) / floats[label] for k, c in floats.items()}
                after = [_changed(matrix, label, change) for matrix in matrices]
                cost = _cost(after, [_moved(row, label, change) for row in rows], {**paid, label: prices[expr]})
                options += [(cost, label, expr, exact)] * (cost < present)
        ranked = sorted(options, key=lambda option: option[0])
        if not (best := next((o for o in ranked if frame.domain.nonzero(o[3][o[1]])), None)):
            break
        basis = basis.swapped(*best[1:])
    return basis


def _matrix(sample: _Sample, form: Form) -> dict[str, _Floats]:
    matrix: dict[str, _Floats] = {}
    for key, c in form.terms.items():
        for a, b in (key, key[::-1]) if len(key) == 2 else ():
            row = matrix.setdefault(a, {})
            row[b] = row.get(b, 0.0) + sample.of(c) / 2
    return matrix


def _moved(row: _Floats, label: str, change: _Floats) -> _Floats:
    if label not in row:
        return row
    sums = {k: (row.get(k, 0.0), change.get(k, 0.0) * row[label]) for k in {**row, **change}}
    return {k: a + b for k, (a, b) in sums.items() if abs(a + b) > _NOISE * abs(a)}


def _changed(matrix: dict[str, _Floats], label: str, change: _Floats) -> dict[str, _Floats]:
    columns: dict[str, _Floats] = {}
    for a, row in matrix.items():
        for b, entry in _moved(row, label, change).items():
            columns.setdefault(b, {})[a] = entry
    return {b: _moved(column, label, change) for b, column in columns.items()}


def _cost(matrices: Sequence[dict[str, _Floats]], rows: Sequence[_Floats], prices: Mapping[str, int]) -> int:
    pairs = [(a, b) for matrix in matrices for a, row in matrix.items() for b in row if a <= b]
    used = {label for pair in pairs for label in pair} | {label for row in rows for label in row}
    entries = sum(4 if abs(abs(c) - 1) < _NOISE else 5 for row in rows for c in row.values())
    return 8 * len(pairs) + entries + sum(8 + prices[label] for label in used)


class _Sample:
    """A value for each atom that no coincidence singles out. A root is the root of its radicand."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._values: dict[int, float] = {}

    def _atom(self, index: int) -> float:
        if index not in self._values:
            atom = self._domain.atoms[index]
            if atom.value is not None:
                self._values[index] = self.of(atom.value)
            elif atom.kind == "root":
                self._values[index] = math.sqrt(abs(self.of(atom.args[0])))
            else:
                self._values[index] = Random(index).uniform(1.1, 1.9)
        return self._values[index]

    def _terms(self, polynomial: Polynomial) -> Iterator[float]:
        for powers, c in polynomial.terms():
            yield int(c.p) / int(c.q) * math.prod(self._atom(i) ** int(k) for i, k in enumerate(powers) if k)

    def of(self, scalar: Scalar) -> float:
        return sum(self._terms(scalar.num)) / (sum(self._terms(scalar.den)) or _NOISE)

    def of_all(self, vector: Linear[str]) -> _Floats:
        return {label: value for label, c in vector.terms.items() if (value := self.of(c))}

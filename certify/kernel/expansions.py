"""Many facts at once. A run of N steps has N^2 facts, but only a few rules and about 2N vectors.

So each rule is multiplied out once, over its placeholders, and the dot products come from one product of matrices.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from certify.kernel.enclosing.intervals import IntervalDomain
from certify.kernel.evidence import Rejected
from certify.language.syntax import Expr, Name
from certify.model.exact.atoms import enclose
from certify.model.exact.domain import Domain
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import CONSTANT, Form, Quantity, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.exact.space import Space, dot
from certify.model.knowledge.facts import Fact, StatedFact

PRECISIONS = (256, 2048)


class Expansion(NamedTuple):
    """A value: `shape`, with the table's vector number `rows[name]` or the value `values[name]` for each name."""

    shape: Form
    rows: dict[str, int]
    values: dict[str, Form]


class Table:
    """The vectors that the expanded facts speak of. The norm must be the Euclidean one."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.vectors: list[Vector] = []
        self._rows: dict[Vector, int] = {}
        self._basis: dict[str, Vector] = {}
        self._shapes: dict[tuple[object, ...], Form] = {}
        self._zeros: dict[str, Vector] = {}  # each has its own label once, and none of an earlier one

    def row(self, vector: Vector) -> int:
        if vector not in self._rows:
            self._rows[vector] = len(self.vectors)
            self.vectors.append(self.reduced(vector))
        return self._rows[vector]

    def reduced(self, vector: Vector) -> Vector:
        """The same vector, given those that vanish."""
        for label, zero in self._zeros.items():
            if vector[label]:
                vector = (vector - zero * vector[label]).map(lambda c: ZERO if self.domain.is_zero(c) else c)
        return vector

    def vanish(self, zeros: Iterable[Vector], order: Sequence[str]) -> None:
        """Takes these vectors to be zero. Each does away with the last of its labels in the order."""
        for zero in map(self.reduced, zeros):
            if (own := next((label for label in reversed(order) if not self.domain.is_zero(zero[label])), "")) != "":
                if not self.domain.nonzero(zero[own]):
                    raise Rejected("the sign of a number cannot be decided")
                others = Vector((label, c / zero[own]) for label, c in zero.terms.items() if label != own)
                self._zeros[own] = others + Vector([(own, ONE)])
        self.vectors[:] = map(self.reduced, self.vectors)

    def of_form(self, form: Form) -> Expansion:
        """Each label stands for itself."""
        labels = dict.fromkeys(label for key in form.terms if len(key) == 2 for label in key)
        rows = {label: self.row(self._basis.setdefault(label, Vector([(label, ONE)]))) for label in labels}
        return Expansion(form, rows, {key[0]: Form([(key, ONE)]) for key in form.terms if len(key) == 1})

    def of_fact(self, fact: Fact) -> Expansion:
        """The dot product is bilinear, so putting the points in after multiplying out gives `fact.form`."""
        if isinstance(fact, StatedFact):
            return self.of_form(fact.form)
        rows: dict[str, int] = {}
        values: dict[str, Form] = {}
        constants: list[object] = [fact.rule.text]
        for name, named in fact.meanings.items():
            if isinstance(named.value, Vector):
                rows[name] = self.row(named.value)
            elif isinstance(named.value, Form):
                values |= {name: named.value} if name in fact.rule.text else {}  # an operator has no values
            else:
                constants += (name, named)
        if (key := tuple(constants)) not in self._shapes:
            self._shapes[key] = self._multiply_out(fact)
        return Expansion(self._shapes[key], rows, values)

    def _multiply_out(self, fact: Fact) -> Form:
        placeholders = Space(self.domain, euclidean=True)

        def resolve(expr: Expr, _name: Expr) -> Quantity:
            assert isinstance(expr, Name)
            meaning = fact.meanings[expr.name].value
            if isinstance(meaning, Scalar):
                return meaning
            return placeholders.vector(expr) if isinstance(meaning, Vector) else placeholders.value(expr)

        return Evaluator(placeholders, resolve).compare(fact.template).slack

    def matrix(self, labels: Sequence[str]) -> arb_mat:
        """The vectors as rows of balls, with a column for each of these labels."""
        found: arb_mat = _matrix(arb_mat, self.vectors, labels, lambda c: ball(c, self.domain))
        return found


class Data:
    """A table's vectors in coordinates, on axes with the squared lengths `stretches`, and its unknown values."""

    def __init__(
        self, domain: Domain, vectors: Sequence[Vector], values: Mapping[str, Scalar], stretches: Vector
    ) -> None:
        self._domain, self._vectors, self._values = domain, vectors, values
        lengths = stretches.terms
        self._duals = [Vector((k, c * lengths[k] if k in lengths else c) for k, c in v.terms.items()) for v in vectors]
        self._products: dict[tuple[int, int], Scalar] = {}

    def _value(self, form: Form) -> Scalar:
        return sum((c * self._values.get(key[0], ZERO) if key else c for key, c in form.terms.items()), ZERO)

    def height(self, part: Expansion) -> Scalar:
        total = part.shape[CONSTANT]
        for key, coefficient in part.shape.terms.items():
            if len(key) == 2:
                if (pair := (part.rows[key[0]], part.rows[key[1]])) not in self._products:
                    self._products[pair] = dot(self._vectors[pair[0]], self._duals[pair[1]])
                total += coefficient * self._products[pair]
            elif key:
                total += coefficient * self._value(part.values[key[0]])
        return total

    def unmet(self, facts: Sequence[Fact], parts: Sequence[Expansion]) -> Iterator[Fact]:
        """Those that are not shown to hold. Fractions settle most at once, or failing those, intervals."""
        domain, axes = self._domain, labels_of(self._vectors)
        values = {form: self._value(form) for form in {form for part in parts for form in part.values.values()}}
        shapes = {part.shape for part in parts}
        combinations: list[Form | Vector] = [*shapes, *self._vectors, *self._duals]
        numbers = (c for each in combinations for c in each.terms.values())
        is_rational = all(c.is_rational() for c in (*numbers, *values.values()))
        kind, near = (fmpq_mat, rational_value) if is_rational else (arb_mat, lambda c: ball(c, domain))
        with ctx.workprec(PRECISIONS[0]):
            left, right = (_matrix(kind, vectors, axes, near) for vectors in (self._vectors, self._duals))
            products = (left * right.transpose()).tolist()
            heights = {form: near(value) for form, value in values.items()}
            terms = {shape: [(key, near(c)) for key, c in shape.terms.items()] for shape in shapes}
            slacks = []
            for shape, rows, named in parts:
                slack: Any = 0
                for key, coefficient in terms[shape]:
                    if len(key) == 2:
                        slack += coefficient * products[rows[key[0]]][rows[key[1]]]
                    else:
                        slack += coefficient * heights[named[key[0]]] if key else coefficient
                slacks.append(slack)
        for fact, part, slack in zip(facts, parts, slacks, strict=True):
            is_settled = slack == 0 or (slack > 0 and not fact.equality)
            if not (is_settled or (domain.is_zero if fact.equality else domain.nonnegative)(self.height(part))):
                yield fact


def _matrix(kind: Any, vectors: Sequence[Vector], labels: Sequence[str], near: Callable[[Scalar], Any]) -> Any:
    found, column = kind(len(vectors), len(labels)), {label: index for index, label in enumerate(labels)}
    for row, vector in enumerate(vectors):
        for label, coefficient in vector.terms.items():
            if label in column:
                found[row, column[label]] = near(coefficient)
    return found


def rational_value(constant: Scalar) -> fmpq:
    assert constant.constant is not None
    return constant.constant


def labels_of(vectors: Iterable[Vector]) -> list[str]:
    return list(dict.fromkeys(label for vector in vectors for label in vector.terms))


def ball(constant: Scalar, domain: Domain) -> arb:
    """An interval that is certain to contain the constant, at the working precision."""
    if constant.is_rational():
        return arb(rational_value(constant))
    if isinstance(domain, IntervalDomain):
        return +domain.ball(constant)
    return enclose(domain.reduce(constant), domain.atoms, ctx.prec)

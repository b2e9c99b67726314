"""The upper end: the rule of `kernel.proofs`, for runs of hundreds of steps in which every number is a constant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from flint import arb_mat, ctx

from certify.frozen import frozen
from certify.kernel.enclosing.question import Constant, Directions, Question
from certify.kernel.evidence import Rejected
from certify.kernel.expansions import PRECISIONS, Expansion, Table, ball, labels_of
from certify.model.exact.linear import CONSTANT, Form, Linear, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.model.exact.space import dot


@frozen
class Multipliers:
    """`bound - measure` is the weighted facts, plus a constant, plus a quadratic form that is never negative.

    That form is constant along `null_directions`, such as a shift of all points. Each is listed under a label that it
    has and the others lack. Before all that, each of `faces` in turn weights facts so that some vectors must vanish.
    """

    bound: Fraction
    weights: Mapping[str, Constant]
    null_directions: Directions
    faces: Sequence[Mapping[str, Constant]] = ()


class Remainder:
    """A weighted sum of values, kept as `rest` plus multiples of the dot products of the table's vectors."""

    def __init__(self, table: Table, summands: Iterable[tuple[Scalar, Expansion]]) -> None:
        self._table = table
        terms = [(key, c * weight, part) for weight, part in summands for key, c in part.shape.terms.items()]
        self._products = Linear(((p.rows[key[0]], p.rows[key[1]]), c) for key, c, p in terms if len(key) == 2).terms
        plain = [p.values[key[0]] * c if key else Form.of(c) for key, c, p in terms if len(key) < 2]
        self.rest = Form(term for form in plain for term in form.terms.items())

    def slope(self, direction: Vector) -> Vector:
        """Twice the matrix of the quadratic form, times the direction."""
        vectors = self._table.vectors
        along = {row: dot(vectors[row], direction) for row in {row for pair in self._products for row in pair}}
        pairs = ((a, b, c) for pair, c in self._products.items() for a, b in (pair, pair[::-1]))
        shares = Linear((a, c * along[b]) for a, b, c in pairs if along[b])
        return Vector(term for row, share in shares.terms.items() for term in (vectors[row] * share).terms.items())

    def negated_squares(self) -> list[Vector]:
        """Vectors whose squares, with negative weights, add up to the whole of it, by Gaussian elimination."""
        domain, found = self._table.domain, []
        labels = labels_of(self._table.vectors[row] for pair in self._products for row in pair)
        rows = {label: self.slope(Vector([(label, ONE)])) for label in labels}
        while (own := next((label for label, row in rows.items() if domain.positive(-row[label])), None)) is not None:
            found.append(pivot := rows.pop(own))
            rows = {label: row - pivot * (row[own] / pivot[own]) for label, row in rows.items()}
        left = [*self.rest.terms.values(), *(c for row in rows.values() for c in row.terms.values())]
        if not all(map(domain.is_zero, left)):
            raise Rejected("the facts of a face do not add up to negated squares")
        return found

    def is_definite(self, labels: Sequence[str]) -> bool:
        """Whether the matrix of the form, on these labels, is surely positive definite."""
        vectors, size = self._table.matrix(labels), len(self._table.vectors)
        products = arb_mat(size, size)
        for pair, coefficient in self._products.items():
            products[pair] = ball(coefficient, self._table.domain)
        return _is_definite(vectors.transpose() * (products + products.transpose()) * vectors)


def _is_definite(matrix: arb_mat) -> bool:
    """A symmetric matrix is so just when its first block and the Schur complement of that block are."""
    size = matrix.nrows()
    if size <= 1:
        return size == 0 or bool(matrix[0, 0] > 0)
    rows, half = matrix.tolist(), size // 2
    first, beside = arb_mat([row[:half] for row in rows[:half]]), arb_mat([row[half:] for row in rows[:half]])
    if not _is_definite(first):
        return False
    solved = first.solve(beside, nonstop=True)
    return _is_definite(arb_mat([row[half:] for row in rows[half:]]) - beside.transpose() * solved)


def check_multipliers(question: Question, evidence: Multipliers) -> None:
    """Nonnegative multiples of nonnegative values, and any multiples of zeros, add up to a nonnegative value.

    If that value is negated squares, each of them is zero. A form that is constant along the null directions takes all
    its values where their own labels are zero, so it is enough that it is positive definite on the other labels. It is
    then a sum of squares in any dimension.
    """
    obligation = question.obligation(evidence.null_directions)
    space, facts, table = obligation.frame.space, obligation.facts, Table(obligation.frame.domain)

    def exact(constant: Constant) -> Scalar:
        return obligation.frame.evaluator.number(question.plain(constant))

    def weighted(weights: Mapping[str, Constant]) -> list[tuple[Scalar, Expansion]]:
        found = {key: exact(weight) for key, weight in weights.items()}
        for key, weight in found.items():
            if key not in facts or not (facts[key].equality or space.domain.nonnegative(weight)):
                raise Rejected(f"there is no such fact, or its weight is negative: {key}")
        return [(weight, table.of_fact(facts[key])) for key, weight in found.items()]

    for face in evidence.faces:
        table.vanish(Remainder(table, weighted(face)).negated_squares(), list(space.vectors))
    room = table.of_form(obligation.goal + Form.of(Scalar.of(evidence.bound)))
    remainder = Remainder(table, [(ONE, room), *((-weight, part) for weight, part in weighted(evidence.weights))])
    constant = remainder.rest[CONSTANT]
    if not space.is_zero(remainder.rest - Form.of(constant)) or not space.domain.nonnegative(constant):
        raise Rejected("the weighted facts leave a function value or a negative constant")
    for own, entries in evidence.null_directions.items():
        given = {own: Fraction(1)} if question.in_intervals else entries  # there it has been made an axis
        direction = Vector((label, exact(entry)) for label, entry in given.items())
        is_own = [label for label in evidence.null_directions if direction[label]] == [own]
        if not (is_own and space.domain.nonzero(direction[own]) and space.is_zero(remainder.slope(direction))):
            raise Rejected(f"the remainder is not constant along the direction of {own}")
    labels = [label for label in labels_of(table.vectors) if label not in evidence.null_directions]
    for precision in PRECISIONS:
        with ctx.workprec(precision):
            if remainder.is_definite(labels):
                return
    raise Rejected("the remainder is not shown to be a sum of squares")

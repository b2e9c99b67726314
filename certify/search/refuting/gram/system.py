"""A sketch in floating point: quadratic inequalities in the coordinates, linear in the values, well scaled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from certify.frozen import frozen
from certify.kernel.replay.existence import conditions
from certify.language.syntax import Binary, Expr, Inner, Name, Neg, Norm, Num, walk
from certify.model.exact.linear import CONSTANT, Monomial, Quantity, Vector
from certify.model.exact.scalar import Scalar
from certify.model.knowledge.facts import Fact, StatedFact
from certify.search.conic import Array
from certify.search.refuting.sketch import Sketch
from certify.vocabulary.definitions import Rule

INEQUALITY, EQUATION, EXCESS, STRICT, GUARD = range(5)

_STEEPNESS = 50.0  # how fast an oracle's answer may change with its question, where a guard applies
_NOISE = 1e-13


@frozen
class System:
    """Row `i` is `<gram[i], X X^T> + linear[i] @ values + constant[i]`, and `kinds[i]` says what is asked of it.

    A `GUARD` is no condition of the kernel's. It keeps an oracle from giving two answers to one question, which
    cannot happen where all other rows are strictly positive. The unknowns are measured in their `units`.
    """

    gram: Array
    linear: Array
    constant: Array
    kinds: NDArray[np.int64]
    vectors: list[str]
    values: list[str]
    vector_units: Array
    value_units: Array

    @property
    def decisive(self) -> NDArray[np.bool_]:
        """The rows that have to be strictly positive."""
        return np.isin(self.kinds, (EXCESS, STRICT))

    def rows(self, gram: Array, values: Array) -> Array:
        flat = self.gram.reshape(len(self.kinds), -1)
        return np.asarray(flat @ gram.ravel() + self.linear @ values + self.constant)

    def without_guards(self) -> System:
        keep = self.kinds != GUARD
        rows = (self.gram[keep], self.linear[keep], self.constant[keep], self.kinds[keep])
        return System(*rows, self.vectors, self.values, self.vector_units, self.value_units)


class _Reader:
    """Reads many facts of one rule at once, which is far quicker than expanding each exactly.

    A batch of numbers has one axis and a batch of vectors two. A batch of values has three: a matrix on the basis
    vectors with one more row, which holds the coefficients of the values and of 1.
    """

    def __init__(self, sketch: Sketch) -> None:
        self._real = sketch.real
        self._vectors = {label: index for index, label in enumerate(sketch.vectors)}
        keys = [*((label,) for label in sketch.values), CONSTANT]
        self._values: dict[Monomial, int] = {key: index for index, key in enumerate(keys)}
        self.size = len(self._vectors)
        self._shape = (self.size + 1, max(self.size, len(self._values)))
        self._read: dict[int, tuple[Quantity, Array]] = {}

    def quantity(self, quantity: Quantity) -> Array:
        if id(quantity) not in self._read:
            self._read[id(quantity)] = quantity, self._convert(quantity)
        return self._read[id(quantity)][1]

    def _convert(self, quantity: Quantity) -> Array:
        if isinstance(quantity, Scalar):
            return np.array(self._real(quantity))
        if isinstance(quantity, Vector):
            entries = np.zeros(self.size)
            for label, coefficient in quantity.terms.items():
                entries[self._vectors[label]] = self._real(coefficient)
            return entries
        entries = np.zeros(self._shape)
        for key, coefficient in quantity.terms.items():
            place = tuple(map(self._vectors.__getitem__, key)) if len(key) == 2 else (self.size, self._values[key])
            entries[place] = self._real(coefficient)
        return entries

    def slacks(self, facts: Sequence[Fact]) -> Array:
        if isinstance(facts[0], StatedFact):
            return np.array([self.quantity(fact.form) for fact in facts])
        names = {node.name for node in walk(facts[0].template) if isinstance(node, Name)}
        batch = {name: np.array([self.quantity(f.meanings[name].value) for f in facts]) for name in names}
        left, right = (
            self._value(self._evaluate(side, batch)) for side in (facts[0].template.left, facts[0].template.right)
        )
        return right - left if facts[0].template.op == "<=" else left - right

    def _value(self, batch: Array) -> Array:
        if batch.ndim == 3:
            return batch
        values = np.zeros((len(batch), *self._shape))
        values[:, self.size, self._values[CONSTANT]] = batch
        return values

    def inner(self, left: Array, right: Array) -> Array:
        values = np.zeros((len(left), *self._shape))
        values[:, : self.size, : self.size] = left[:, :, None] * right[:, None, :]
        return values

    def _evaluate(self, expr: Expr, batch: Mapping[str, Array]) -> Array:
        match expr:
            case Num(value):
                return np.array([float(value)])
            case Name(name):
                return batch[name]
            case Neg(operand):
                return -self._evaluate(operand, batch)
            case Inner(left, right):
                return self.inner(self._evaluate(left, batch), self._evaluate(right, batch))
            case Norm(operand):
                vector = self._evaluate(operand, batch)
                return self.inner(vector, vector)
        assert isinstance(expr, Binary)
        a, b = self._evaluate(expr.left, batch), self._evaluate(expr.right, batch)
        if expr.op in "+-" and a.ndim != b.ndim:
            a, b = self._value(a), self._value(b)
        a, b = (side.reshape(side.shape + (1,) * (max(a.ndim, b.ndim) - side.ndim)) for side in (a, b))
        operation = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}[expr.op]
        return np.asarray(operation(a, b))


def _blocks(sketch: Sketch, reader: _Reader) -> Iterator[tuple[int, Array]]:
    yield EXCESS, np.array([reader.quantity(form) for form in sketch.excesses])
    groups: dict[tuple[Rule, int], list[Fact]] = {}
    attained = _attained_minima(sketch)
    premises = sketch.obligation.premises
    for fact in (
        *sketch.minimum_bounds,
        *premises.facts,
        *premises.equation_facts(),
        *conditions(sketch.frame.oracles),
    ):
        strict = fact in sketch.obligation.premises.strict
        kind = EQUATION if fact.equality or fact in attained else STRICT if strict else INEQUALITY
        groups.setdefault((fact.rule, kind), []).append(fact)
    for (_, kind), facts in groups.items():
        yield kind, reader.slacks(facts)
    yield from ((GUARD, guard) for guard in _guards(sketch, reader))


def _attained_minima(sketch: Sketch) -> list[Fact]:
    """A `min` is only known to lie below its terms. Where a low one would help, it is taken to be its last term."""
    low = [(label,) for label in sketch.minima if sketch.real(sketch.excesses[0][(label,)]) < 0]
    return [next(fact for fact in reversed(sketch.minimum_bounds) if fact.form[key]) for key in low]


def _guards(sketch: Sketch, reader: _Reader) -> Iterator[Array]:
    def differences(pairs: list[tuple[Vector, Vector]]) -> tuple[Array, Array]:
        table = np.array([[reader.quantity(vector) for vector in pair] for pair in pairs])
        first, second = map(list, zip(*combinations(range(len(pairs)), 2), strict=True))
        return table[first, 0] - table[second, 0], table[first, 1] - table[second, 1]

    oracles = sketch.frame.oracles
    tables = [
        [(site.point.value, site.chosen.value) for site in function.sites if site.chosen]
        for function in oracles.functions.values()
        if "smooth" not in function.properties
    ]
    tables += [
        [(direction.value, point.value) for rule, point, direction in s.supports if rule.name == "linear minimization"]
        for s in oracles.sets.values()
    ]
    for questions, answers in (differences(table) for table in tables if len(table) > 1):
        yield _STEEPNESS**2 * reader.inner(questions, questions) - reader.inner(answers, answers)
    for mirror in (
        function for function in oracles.functions.values() if function.mirror and "mu" in function.constants
    ):
        # With this much to spare, the mirror map needs no kink.
        sites, modulus = [site for site in mirror.sites if site.chosen], sketch.real(mirror.constants["mu"].value)
        for a, b in [(a, b) for a in sites for b in sites if a is not b]:
            assert a.chosen and b.chosen
            step, slope = (reader.quantity(v)[None] for v in (b.point.value - a.point.value, a.chosen.value))
            bend = reader.quantity(b.chosen.value)[None] - slope - modulus * step
            rise = reader.quantity(b.value.value - a.value.value) - reader.inner(slope + modulus / 2 * step, step)
            yield rise - reader.inner(bend, bend) / (2 * _STEEPNESS * modulus)


def system_of(sketch: Sketch) -> System | None:
    """None if the numbers are beyond floating point."""
    reader = _Reader(sketch)
    blocks = list(_blocks(sketch, reader))
    table, size, count = np.concatenate([block for _, block in blocks]), reader.size, len(sketch.values)
    kinds = np.concatenate([np.full(len(block), kind) for kind, block in blocks])
    if not np.isfinite(table).all():
        return None
    square = table[:, :size, :size]
    gram = (square + square.transpose(0, 2, 1)) / 2
    flat = np.hstack([gram.reshape(len(kinds), -1), table[:, size, : count + 1]])
    # Rows that were expanded in floating point have rounding errors where they should have zeros.
    flat[(abs(flat) < _NOISE * abs(flat).max(axis=1, keepdims=True)) & (kinds != EXCESS)[:, None]] = 0
    kept = flat.any(axis=1) | (kinds == EXCESS) | (kinds == STRICT)
    return _balanced(flat[kept], kinds[kept], sketch)


def _balanced(flat: Array, kinds: NDArray[np.int64], sketch: Sketch) -> System:
    size, count = len(sketch.vectors), len(sketch.values)
    powers = np.zeros((flat.shape[1], size + count))  # of each unit, in each column
    powers[: size * size, :size] = (np.eye(size)[:, None] + np.eye(size)[None]).reshape(size * size, size)
    powers[size * size : -1, size:] = np.eye(count)
    logarithms = _log_units(flat[kinds != GUARD], powers)
    flat = flat * np.exp(powers @ logarithms)
    flat /= np.maximum(abs(flat).max(axis=1, keepdims=True), 1e-300)
    gram, linear = flat[:, : size * size].reshape(len(flat), size, size), flat[:, size * size : -1]
    vectors, values = _independent(gram.reshape(len(flat) * size, size)), _independent(linear)
    units = np.exp(logarithms)
    return System(
        np.ascontiguousarray(gram[:, vectors][:, :, vectors]),
        linear[:, values],
        flat[:, -1],
        kinds,
        [sketch.vectors[index] for index in vectors],
        [sketch.values[index] for index in values],
        units[:size][vectors],
        units[size:][values],
    )


def _log_units(flat: Array, powers: Array) -> Array:
    """The units in which the coefficients of each row are closest in size, by least squares on their logarithms."""
    present = flat != 0
    sizes = np.log(np.where(present, abs(flat), 1.0))
    weights = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    means = weights @ powers
    normal = (powers.T * weights.sum(axis=0)) @ powers - means.T @ means
    target = (weights * sizes).sum(axis=0) @ powers - (weights * sizes).sum(axis=1) @ means
    return np.asarray(np.linalg.solve(normal + 1e-3 * np.eye(len(normal)), -target), dtype=float)


def _independent(columns: Array) -> list[int]:
    """The last columns that span all. The other unknowns can be zero, as `x^*` and `f^*` mostly can."""
    basis, kept = np.zeros((len(columns), 0)), []
    for index in reversed(range(columns.shape[1])):
        rest = columns[:, index]
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-11 * np.linalg.norm(columns[:, index]):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(index)
    return kept[::-1]

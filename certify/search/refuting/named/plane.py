"""Runs the method on quadratics in the plane with the l1 norm, and on linear functions over the simplex there.

No Gram matrix describes that norm, so these examples are drawn at random, in exact arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import TypeAlias, TypeVar

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.kernel.replay.existence import entropy, log_by_primes
from certify.language import InputError, show
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.knowledge.facts import Fact
from certify.model.knowledge.functions import SampledFunction
from certify.model.knowledge.sets import interior_of
from certify.search.refuting.budget import Budget
from certify.search.refuting.named.queries import Condition, Queries
from certify.search.refuting.sketch import SEPARATOR, Data, Sketch, scalars
from certify.vocabulary import rules_for

Pair: TypeAlias = tuple[Scalar, Scalar]
V = TypeVar("V")

MAX_VECTORS = 40
_TRIALS, _ENOUGH = 80, 6

_ENTRIES = scalars("1 0 -1 2 -2 1/2 3 -1/2 -3")
_SHARES = scalars("1 0 1/2 1/4")
_WEIGHTS = scalars("1/2 1 0 1/4 3/4 1/10 9/10 1/100")
_ODDS = scalars("2 1/2 4 1/4 3 7 1/7 3/2 2/3 9/8 8/9 1 50")
_AXES = [(1, 0), (1, 1), (1, 2), (0, 1), (2, 1), (1, -1), (1, 3)]


@frozen
class _Quadratic:
    """Its Hessian is `[[a, b], [b, c]]`, and its gradient at the origin is `tilt`."""

    a: Scalar
    b: Scalar
    c: Scalar
    tilt: Pair

    def gradient(self, x: Pair) -> Pair:
        return self.a * x[0] + self.b * x[1] + self.tilt[0], self.b * x[0] + self.c * x[1] + self.tilt[1]

    def value(self, x: Pair) -> Scalar:
        return sum(
            ((g + tilt) * entry / 2 for g, tilt, entry in zip(self.gradient(x), self.tilt, x, strict=True)), ZERO
        )

    def solve(self, weight: Scalar, target: Pair) -> Pair:
        """The `x` at which `weight*x` and the gradient add up to `target`."""
        a, c, u, v = self.a + weight, self.c + weight, target[0] - self.tilt[0], target[1] - self.tilt[1]
        determinant = a * c - self.b * self.b
        return (c * u - self.b * v) / determinant, (a * v - self.b * u) / determinant


_FLAT = _Quadratic(ZERO, ZERO, ZERO, (ZERO, ZERO))


class _Trial:
    """A set other than a simplex is taken to be so large that no step leaves it."""

    def __init__(self, sketch: Sketch, queries: Queries, seed: int) -> None:
        self._sketch = sketch
        self._queries = queries
        self._random = Random(seed)
        self._oracles = sketch.frame.oracles
        self._simplices = list(sketch.frame.problem.simplices)
        functions = self._oracles.functions.values()
        self._shapes = {f.label: self._shape(f) for f in functions if "entropy" not in f.properties}
        self._vectors: dict[str, Pair] = {}
        self._values: dict[str, Scalar] = {}
        self.data = Data(2, self._vectors, self._values)
        for label in [*queries.order, *([SEPARATOR] * (SEPARATOR in sketch.vectors))]:
            self._vectors[label] = self._vector(label)
        self._measure()

    def _pick(self, options: Sequence[V]) -> V:
        """Earlier options are simpler, and likelier."""
        return self._random.choices(options, [1 / (rank + 2) for rank in range(len(options))])[0]

    def _at(self, vector: Vector) -> Pair:
        first, second = self.data.vector(vector)
        return first, second

    def _size(self, scalar: Scalar) -> Scalar:
        return scalar if self._sketch.real(scalar) >= 0 else -scalar

    def _shape(self, function: SampledFunction) -> _Quadratic:
        constants = {symbol: given.value for symbol, given in function.constants.items()}
        least = 2 * constants.get("mu", ZERO)  # as the kernel asks of strong convexity in this norm
        spare = ZERO if self._simplices else constants.get("L", least + 1) - least
        along, across, (p, q) = spare * self._pick(_SHARES), spare * self._pick([ZERO, *_SHARES]), self._pick(_AXES)
        bend = (along - across) / (p * p + q * q)
        return _Quadratic(
            least + across + bend * p * p, bend * p * q, least + across + bend * q * q, self._tilt(function)
        )

    def _tilt(self, function: SampledFunction) -> Pair:
        minimizers = self._sketch.frame.problem.minimizers.values()
        if not self._simplices and any(function.label in minimizer.functions for minimizer in minimizers):
            return ZERO, ZERO
        own = [label for label, (asked, _) in self._queries.gradients.items() if asked is function]
        entropic = [c for c in self._queries.answers.values() if c.function and "entropy" in c.function.properties]
        if step := next((c.direction[label] for c in entropic for label in own if c.direction[label]), None):
            # This step multiplies the odds by a fraction, so the iterates stay rational.
            slope = log_by_primes(self._sketch.domain, self._pick(_ODDS)) / (2 * step)
            return slope, -slope
        unit = function.constants["G"].value if "G" in function.constants else ONE
        return unit * self._pick(_ENTRIES[:3]), unit * self._pick(_ENTRIES[:3])

    def _vector(self, label: str) -> Pair:
        if label in self._queries.gradients:
            function, site = self._queries.gradients[label]
            x = self._at(site.point.value)
            if function.label in self._shapes:
                return self._shapes[function.label].gradient(x)
            return 1 + log_by_primes(self._sketch.domain, x[0]), 1 + log_by_primes(self._sketch.domain, x[1])
        if label in self._queries.steepest:
            vectors = [self._queries.steepest[label][name].value for name in "xg"]
            x, g = (self._at(vector) for vector in vectors if isinstance(vector, Vector))
            first = self._sketch.real(self._size(g[0]) - self._size(g[1])) >= 0
            return (x[0] - g[0], x[1]) if first else (x[0], x[1] - g[1])
        return self._answer(self._queries.answers[label]) if label in self._queries.answers else self._free(label)

    def _answer(self, condition: Condition) -> Pair:
        target, weight = self._at(-condition.rest), condition.direction[condition.label]
        if condition.function and condition.function.label not in self._shapes:
            odds = Fraction(math.exp(self._sketch.real(target[0] - target[1]))).limit_denominator(10**6)
            return _on_the_simplex(Scalar.of(odds / (1 + odds)))
        if condition.home in self._simplices and not (weight or condition.function):
            return _on_the_simplex(ONE if self._sketch.real(target[0] - target[1]) >= 0 else ZERO)
        return (self._shapes[condition.function.label] if condition.function else _FLAT).solve(weight, target)

    def _free(self, label: str) -> Pair:
        homes = [*self._simplices, *map(interior_of, self._simplices)]
        if any(show(centre.expr) == label for centre in self._oracles.centres()):
            return _on_the_simplex(ONE / 2)
        if any(m.value.terms.keys() == {label} for home in homes for m in self._oracles.sets[home].members):
            return _on_the_simplex(self._pick(_WEIGHTS))
        if label in self._sketch.frame.problem.minimizers:
            return ZERO, ZERO
        return self._pick(_ENTRIES), self._pick(_ENTRIES)

    def _measure(self) -> None:
        sketch = self._sketch
        for function, site in self._queries.sites:
            x, shape = self._at(site.point.value), self._shapes.get(function.label)
            self._values[show(site.value.expr)] = shape.value(x) if shape else entropy(sketch.domain, list(x))
        for label, (vector, dual) in sketch.frame.space.norms.items():
            sizes = [self._size(entry) for entry in self._at(vector)]
            self._values[label] = (max(sizes, key=sketch.real) if dual else sum(sizes, ZERO)) ** 2
        for label in sketch.minima:
            terms = [self.data.value(fact.form) for fact in sketch.minimum_bounds if fact.form[(label,)]]
            self._values[label] = min(terms, key=sketch.real)


def _on_the_simplex(weight: Scalar) -> Pair:
    return weight, 1 - weight


def _easily_broken(sketch: Sketch) -> Iterator[Fact]:
    """The conditions that a trial does not meet by construction."""
    yield from sketch.obligation.premises.facts
    yield from sketch.frame.oracles.set_facts()
    for function in sketch.frame.oracles.functions.values():
        for entry in rules_for(function.kind, function.properties, euclidean=False):
            yield from function.instances(entry.rule, True) if entry.one_point else ()


def planar_examples(sketch: Sketch, budget: Budget) -> list[Data]:
    """Exact data from the first trials that seem to break the claim."""
    queries, found = Queries(sketch), list[Data]()
    slacks = [fact.form for fact in _easily_broken(sketch)]
    for seed in range(_TRIALS):
        budget.spend(0.2 + len(sketch.vectors) ** 2 / 60)
        with suppress(ArithmeticError, InputError, Rejected):
            data = _Trial(sketch, queries, seed).data
            breaks = all(sketch.real(data.value(form)) > 1e-40 for form in sketch.excesses)
            if breaks and all(sketch.real(data.value(form)) >= -1e-40 for form in slacks):
                found.append(data)
        if len(found) == _ENOUGH:
            break
    return found

"""One instance of a claim with every number chosen: only the vectors and the values are left to find."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice

from certify.frozen import frozen
from certify.kernel.counterexamples import replay
from certify.kernel.evidence import Counterexample
from certify.kernel.replay.occasions import Occasion
from certify.language import show
from certify.language.relations import parts_of
from certify.language.syntax import Aggregate, Expr, Name, Relation
from certify.model.exact.atoms import enclose
from certify.model.exact.domain import Domain
from certify.model.exact.express import express
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar, TooLarge
from certify.model.exact.space import Space, from_coordinates
from certify.model.unrolling.frame import Picture
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.scope import Background
from certify.sampling.parameters import scope_of
from certify.sampling.recording import Recording

_MOST_HYPOTHESES = 1000
SEPARATOR = "the separator"  # a direction in which a point lies beyond a set


def scalars(fractions: str) -> list[Scalar]:
    return [Scalar.of(Fraction(word)) for word in fractions.split()]


@frozen
class Data:
    """Coordinates and values by label. What is not given is zero."""

    dimension: int
    vectors: Mapping[str, Sequence[Scalar]]
    values: Mapping[str, Scalar]

    def vector(self, vector: Vector) -> list[Scalar]:
        given = [(self.vectors[label], c) for label, c in vector.terms.items() if label in self.vectors]
        return [sum((entries[axis] * c for entries, c in given), ZERO) for axis in range(self.dimension)]

    def value(self, form: Form) -> Scalar:
        return sum((self._monomial(key) * c for key, c in form.terms.items()), ZERO)

    def _monomial(self, key: tuple[str, ...]) -> Scalar:
        if len(key) < 2:
            return self.values.get(key[0], ZERO) if key else ONE
        left, right = (self.vectors.get(label, ()) for label in key)
        return sum((a * b for a, b in zip(left, right, strict=False)), ZERO)

    def scaled(self, factor: Scalar) -> Data:
        vectors = {label: [entry * factor for entry in entries] for label, entries in self.vectors.items()}
        return Data(self.dimension, vectors, {label: value * factor * factor for label, value in self.values.items()})


class Sketch:
    """Data breaks the claim if it meets the kernel's conditions and makes each of `excesses` positive."""

    def __init__(
        self, background: Background, occasion: Occasion, part: int, numbers: Mapping[str, Expr], euclidean: bool = True
    ) -> None:
        assert occasion.claim is not None
        scope, relation = scope_of(occasion), parts_of(occasion.claim.relations, background.problem)[part]
        occasion.check_length(relation)
        anchored = occasion.anchored if occasion.state else frozenset()
        picture = Picture(numbers, lambda domain: Space(domain, euclidean), anchored)
        self.obligation = Obligation(
            Task(background, scope, relation, scope.now, ()), picture, _listed(occasion, numbers)
        )
        self._occasion = occasion
        self.frame = self.obligation.frame
        self.domain: Domain = self.frame.domain
        self._part = part
        self._numbers = numbers
        self.minimum_bounds = list(self.frame.aggregates.facts())
        self.excesses = self._excesses()
        space, problem = self.frame.space, self.frame.problem
        landmarks = (*problem.minimizers, *problem.points)
        # Whatever is listed first is the first to be set to zero.
        self.vectors = sorted(space.vectors, key=lambda label: label not in landmarks)
        self.vectors += [SEPARATOR] * (self.obligation.shape == "set")
        self.values = list(space.values)
        self.minima = [label for label in self.values if isinstance(space.exprs[label], Aggregate)]

    def _excesses(self) -> list[Form]:
        if self.obligation.shape != "set":
            return [-self.obligation.goal]
        relation, frame = self.obligation.relation, self.frame
        point, direction = frame.evaluator.vector(relation.left), Vector([(SEPARATOR, ONE)])
        members = [member.value for member in frame.oracles.sets[show(relation.right)].members]
        if self.obligation.goal.terms:
            return [frame.space.inner(direction, point - member) for member in members] or [Form.of(ONE)]
        return [Form()]

    @property
    def hopeless(self) -> bool:
        """Whether the claim plainly holds here."""
        plain = [form for form in self.excesses if form.terms.keys() <= {CONSTANT}]
        return any(not self.domain.positive(form[CONSTANT]) for form in plain)

    @cached_property
    def homogeneous(self) -> bool:
        """Whether every multiple of an example is one too."""
        oracles = self.frame.oracles
        forms = [*self.excesses, *(fact.form for fact in (*self.obligation.premises.facts, *self.minimum_bounds))]
        bounded = [s.diameter for s in oracles.sets.values()] + [
            f.constants.get("G") for f in oracles.functions.values()
        ]
        return not any(bounded) and not self.frame.problem.simplices and not any(form[CONSTANT] for form in forms)

    @cached_property
    def parameters(self) -> list[Scalar]:
        return [self.frame.numbers.known[expr] for expr in self.frame.numbers.unknowns if isinstance(expr, Name)]

    def real(self, scalar: Scalar) -> float:
        if not scalar.is_rational():
            return float(enclose(scalar, self.domain.atoms, 256).mid())
        return float(scalar.num.leading_coefficient()) if scalar else 0.0

    def _shown(self, data: Data) -> tuple[list[Scalar], list[Scalar]]:
        """The coordinates and the values that a reader will have to work with."""
        functions = self.frame.oracles.functions.values()
        points = [site.point.value for function in functions for site in function.sites]
        vectors = [*self.frame.space.vectors.values(), *points[:12]]
        return [entry for vector in vectors for entry in data.vector(vector)], list(data.values.values())

    def simplified(self, data: Data) -> tuple[float, Data]:
        """The multiple of the data that is shortest to write, after its length."""
        coordinates, values = self._shown(data)
        factors = [ONE]
        fractions = [value for entry in coordinates if (value := entry.rational())]
        if self.homogeneous and fractions:
            whole = Scalar.of(math.lcm(*(v.denominator for v in fractions))) / math.gcd(
                *(v.numerator for v in fractions)
            )
            factors += [whole, whole * 2, *(Scalar.of(v.denominator) for v in fractions[:4])]
        lengths = [
            (sum(_length(c * factor) for c in coordinates) + sum(_length(v * factor * factor) for v in values), index)
            for index, factor in enumerate(factors)
        ]
        length, index = min(lengths)
        return length / max(1, len(coordinates) + len(values)) * data.dimension, data.scaled(factors[index])

    def evidence(self, data: Data) -> Counterexample:
        """Just what the kernel's replay asks for. Raises `Rejected` if the data does not stand."""
        world = _FromSketch(self, self._occasion, self._numbers, data)
        separator = (
            world.texts(world.brought(data.vector(Vector([(SEPARATOR, ONE)])))) if SEPARATOR in self.vectors else ()
        )
        world.evidence = replace(world.evidence, part=self._part, separator=separator)
        return replay(world).evidence


def _listed(occasion: Occasion, numbers: Mapping[str, Expr]) -> list[tuple[str, Relation, int | None]]:
    due = list(islice(occasion.due(), _MOST_HYPOTHESES + 1))
    if len(due) > _MOST_HYPOTHESES:
        raise TooLarge("the hypotheses speak of too many times")
    world = Recording(occasion, numbers, 1)
    return [one[:3] for one in due if not one.since or world.sign(world.run.slack(one.since, one.time)) >= 0]


class _FromSketch(Recording):
    """One point may have several names, so it goes by what a label means."""

    def __init__(self, sketch: Sketch, occasion: Occasion, numbers: Mapping[str, Expr], data: Data) -> None:
        super().__init__(occasion, numbers, data.dimension, "euclidean" if sketch.frame.space.euclidean else "l1")
        self._frame = sketch.frame
        self._data = data

    def _here(self, scalar: Scalar) -> Scalar:
        """The same number, in this world's atoms."""
        return scalar if scalar.is_rational() else self.run.evaluate(express(self._frame.domain, scalar))

    def brought(self, entries: Sequence[Scalar]) -> Vector:
        return from_coordinates(map(self._here, entries))

    def make_vector(self, expr: Expr) -> Vector:
        frame = self._frame
        return self.brought(self._data.vector(frame.space.vectors.get(show(expr)) or frame.evaluator.vector(expr)))

    def make_value(self, expr: Expr) -> Scalar:
        frame = self._frame
        return self._here(self._data.value(frame.space.values.get(show(expr)) or frame.evaluator.value(expr)))


def _length(scalar: Scalar) -> float:
    """About how many bits it takes to write."""
    value = scalar.rational()
    if value is None:
        return 6 * (len(scalar.num) + len(scalar.den)) + scalar.bits()
    return math.log2(1 + abs(value.numerator)) + 1.5 * math.log2(value.denominator)

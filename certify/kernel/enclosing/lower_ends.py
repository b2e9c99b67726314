"""The lower end: the rule of `kernel.counterexamples`, on data that the method is replayed on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from certify.frozen import frozen
from certify.kernel.enclosing.interpolation import check_interpolation
from certify.kernel.enclosing.intervals import IntervalDomain
from certify.kernel.enclosing.question import Constant, Question
from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.expansions import Data, Table
from certify.kernel.replay.exact import ExactWorld
from certify.kernel.replay.hypotheses import check_existence, check_hypotheses
from certify.language import show
from certify.language.syntax import Expr, Name, number
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.model.exact.space import ConcreteSpace, dot, from_coordinates
from certify.model.knowledge.facts import Fact
from certify.model.knowledge.oracles import Oracles

_ZERO = Fraction(0)


@frozen
class Instance:
    """The coordinates of each unknown vector and each unknown value, by label, on which `measure >= bound`.

    What is not given is zero. The axes are orthogonal, and `stretches` are their squared lengths, or else 1. If it
    `scales`, all that holds for every `s >= 1` with the vectors times `s`, and the values and the bound times `s^2`.
    """

    bound: Fraction
    vectors: Mapping[str, Sequence[Constant]]
    values: Mapping[str, Constant]
    scales: bool = False
    stretches: Sequence[Constant] = ()


@frozen
class RelaxedInstance:
    """Data that meets every fact which an upper end may cite. There may be no real problem that has it."""

    data: Instance

    @property
    def bound(self) -> Fraction:
        return self.data.bound


class _StretchedSpace(ConcreteSpace):
    stretches: Vector

    def inner(self, left: Vector, right: Vector) -> Form:
        factors = self.stretches.terms
        return Form.of(dot(left, Vector((axis, c * factors.get(axis, ONE)) for axis, c in right.terms.items())))


class InstanceWorld(ExactWorld):
    """All functions are given by data."""

    def __init__(self, question: Question, instance: Instance) -> None:
        dimension = max(map(len, instance.vectors.values()), default=0) or 1
        super().__init__(question.occasion, Counterexample(question.horizon, None, True, dimension, {}, {}, {}))
        self.domain = question.intervals() if question.in_intervals else self.domain
        self.space = space = _StretchedSpace(self.domain, self.given_vector, self.given_value, True, dimension)
        self.oracles = Oracles(self)
        self._asked, self._instance = question, instance
        self.stretches = space.stretches = _stretches(list(map(self._exact, instance.stretches)), self)
        self.scale = self.domain.new_atom(Name("scale")) if instance.scales else ONE
        self.domain.know(self.scale - 1)

    def _exact(self, constant: Constant) -> Scalar:
        found: Scalar = self.run.evaluate(self._asked.plain(constant))
        return found

    def given_vector(self, expr: Expr) -> Vector:
        return from_coordinates(map(self._exact, self._instance.vectors.get(show(expr), ()))) * self.scale

    def given_value(self, expr: Expr) -> Scalar:
        return self._exact(self._instance.values.get(show(expr), _ZERO)) * self.scale * self.scale

    def inner(self, left: Vector, right: Vector) -> Scalar:
        return self.space.inner(left, right)[CONSTANT]

    def power(self, base: Scalar, exponent: Scalar) -> Scalar:
        if isinstance(self.domain, IntervalDomain):
            return self.domain.apply("^", base, exponent, at=number(0))
        return super().power(base, exponent)

    def elementary(self, name: str, argument: Scalar) -> Scalar:
        if isinstance(self.domain, IntervalDomain):
            return self.domain.apply(name, argument, at=number(0))
        return super().elementary(name, argument)

    def least(self, first: Scalar, second: Scalar) -> Scalar:
        if isinstance(self.domain, IntervalDomain):
            return self.domain.least(first, second)
        return super().least(first, second)


def _stretches(lengths: Sequence[Scalar], owner: ExactWorld | Table) -> Vector:
    if not all(map(owner.domain.positive, lengths)):
        raise Rejected("an axis has no positive length")
    return from_coordinates(lengths)


def check_instance(question: Question, evidence: Instance) -> InstanceWorld:
    """Replays the method on the data, which must meet the conditions for real functions and sets to take it."""
    world = InstanceWorld(question, evidence)

    def doubtful(facts: list[Fact]) -> Iterator[Fact]:
        table = Table(world.domain)
        parts = [table.of_fact(fact) for fact in facts]
        return Data(table.domain, table.vectors, {}, world.stretches).unmet(facts, parts)

    check_hypotheses(world)
    measure = world.run.evaluate(question.measure)
    check_interpolation(world.oracles)
    check_existence(world, iter if evidence.scales else doubtful)
    if not world.domain.nonnegative(measure - Scalar.of(evidence.bound) * world.scale * world.scale):
        raise Rejected("the measure is below the bound on this data")
    return world


def check_relaxed(question: Question, evidence: RelaxedInstance) -> None:
    """Then no multipliers give an upper end below the bound."""
    obligation, given = question.obligation(), evidence.data
    table, facts = Table(obligation.frame.domain), list(obligation.facts.values())

    def exact(constant: Constant) -> Scalar:
        return obligation.frame.evaluator.number(question.plain(constant))

    goal, parts = table.of_form(obligation.goal), [table.of_fact(fact) for fact in facts]
    placed = {label: from_coordinates(map(exact, entries)) for label, entries in given.vectors.items()}
    data = Data(
        table.domain,
        [put_in(vector, placed) for vector in table.vectors],
        {label: exact(value) for label, value in given.values.items()},
        _stretches(list(map(exact, given.stretches)), table),
    )
    if broken := next(data.unmet(facts, parts), None):
        raise Rejected(f"the data breaks {broken.key}")
    if not table.domain.nonnegative(-data.height(goal) - Scalar.of(evidence.bound)):
        raise Rejected("the measure is below the bound on this data")


def put_in(vector: Vector, placed: Mapping[str, Vector]) -> Vector:
    """The vector, with each label replaced by what is placed there, or else by zero."""
    shares = (placed[label] * c for label, c in vector.terms.items() if label in placed)
    return Vector(term for share in shares for term in share.terms.items())

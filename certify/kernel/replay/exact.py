"""The world of a counterexample: exact constants, and the functions and sets that its data describes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar

from certify.kernel.evidence import Counterexample, Formula, Outcome, Rejected
from certify.kernel.replay.continuation import offsets
from certify.kernel.replay.formulas import FormulaFunction, pieces_of
from certify.kernel.replay.laws import Atom, block_formula, read_law, turn_formula
from certify.kernel.replay.occasions import Occasion
from certify.kernel.replay.run import Run, Thing, steps
from certify.language import InputError, parse_formula, parse_syntax, show
from certify.language.problem import Function, Sort
from certify.language.syntax import Apply, At, Binary, Expr, Name, Time, free_variables
from certify.model.exact import elementary
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.evaluate import ELEMENTARY, Evaluator
from certify.model.exact.express import express
from certify.model.exact.linear import CONSTANT, Form, Named, Quantity, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.space import ConcreteSpace, Space, dot, from_coordinates
from certify.model.knowledge.functions import SampledFunction
from certify.model.knowledge.oracles import Oracles, Question
from certify.vocabulary import data_suffices

V = TypeVar("V")


class NoData(Rejected):
    """The evidence does not determine something."""


class ExactWorld:
    """Every number is one constant, so nothing is ever assumed: a sign is shown, or the evidence is rejected.

    The methods named `given_` read the evidence. A search may override them, to write evidence as it goes.
    """

    def __init__(self, occasion: Occasion, evidence: Counterexample) -> None:
        self.occasion = occasion
        self.evidence = evidence
        self.reads = occasion.reads
        self.problem = occasion.reads.problem
        self.domain = Domain()
        euclidean = evidence.norm == "euclidean"
        self.space: Space = ConcreteSpace(
            self.domain, self.given_vector, self.given_value, euclidean, evidence.dimension
        )
        self.oracles: Oracles = _ExactOracles(self)
        self.run = Run(self.reads, self, occasion.horizon, occasion.state, occasion.granted.closed_forms)
        self.tails: Mapping[str, Expr] = {}  # for the terms of arbitrary sequences that are not given
        self.question: Question | None = None  # the one whose answer is being looked up
        self.is_sealed = False  # once it is checked, no more data may be taken in
        self._is_searching = False
        self._laws: dict[str, list[Atom]] = {}

    def given_law(self, draw: At) -> Sequence[Outcome]:
        own = self.evidence.laws.get(show(draw)) if self.problem.draws[draw.name].kind == "mean" else None
        return own or self.evidence.laws.get(draw.name, ())

    def law(self, draw: At) -> list[Atom]:
        if show(draw) not in self._laws:
            self._laws[show(draw)] = read_law(self, draw, self.given_law(draw))
        return self._laws[show(draw)]

    def given_number(self, term: Name | At) -> Scalar:
        if show(term) not in self.evidence.numbers and isinstance(term, At) and term.name in self.tails:
            return self._from_the_tail(term)
        expr = parse_formula(self._given(self.evidence.numbers, term, "value"), self.problem)
        if self.reads.of(expr) or not isinstance(found := self.run.evaluate(expr), Scalar):
            raise Rejected("a parameter is not given as a constant")
        return found

    def _from_the_tail(self, term: At) -> Scalar:
        last = self.last_given(term.name)
        if term.time.offset < last:
            raise NoData(f"no value is given for {show(term)}")
        if At(term.name, term.time.shifted(-1)) not in self.run.terms and offsets(self.reads, self.tails[term.name]):
            for index in steps(last + 1, term.time.offset - 1):
                self.run.term(At(term.name, Time(None, index)))
        found: Scalar = self.run.evaluate(self.tails[term.name], term.time.offset)
        return found

    def last_given(self, name: str) -> int:
        """The last index up to which the terms of an arbitrary sequence are all given."""
        index = self.reads.sequences_begin
        while show(At(name, Time(None, index))) in self.evidence.numbers:
            index += 1
        return index - 1

    def given_vector(self, expr: Expr) -> Vector:
        return self.coordinates(self._given(self.evidence.vectors, expr, "data"))

    def given_value(self, expr: Expr) -> Scalar:
        return self.constant_in(self._given(self.evidence.values, expr, "data"))

    def given_formula(self, function: Expr, constants: Mapping[str, Named[Scalar]]) -> Formula | None:
        assert isinstance(function, Name | At)
        return self.evidence.formulas.get(show(function)) or self.evidence.formulas.get(function.name)

    def formula(self, function: Expr, constants: Mapping[str, Named[Scalar]]) -> Formula | None:
        """That of a block is not for the evidence to choose."""
        if isinstance(function, At) and function.name == self.oracles.blocks.name:
            return turn_formula(self, function)
        if isinstance(function, At) and (draw := self.problem.draws.get(function.name)) and draw.kind == "block":
            return block_formula(self, function)
        return self.given_formula(function, constants)

    def _given(self, data: Mapping[str, V], expr: Expr, what: str) -> V:
        if show(expr) not in data or (self.is_sealed and what == "data"):
            raise NoData(f"no {what} is given for {show(expr)}")
        return data[show(expr)]

    def coordinates(self, texts: Sequence[str]) -> Vector:
        if len(texts) != self.evidence.dimension:
            raise Rejected(f"a vector does not have {self.evidence.dimension} coordinates")
        return from_coordinates(map(self.constant_in, texts))

    def constant_in(self, text: str) -> Scalar:
        def refuse(expr: Expr, _name: Expr) -> Quantity:
            raise Rejected(f"{show(expr)} is not a constant")

        return Evaluator(Space(self.domain, euclidean=True), refuse).number(parse_syntax(text))

    def sign(self, number: Scalar) -> int:
        signs = self.domain.sign(self._constant_only(number))
        if len(signs) != 1:
            raise Rejected("the sign of a number cannot be decided")
        return next(iter(signs))

    def _constant_only(self, number: Scalar) -> Scalar:
        """While a `for all` is looked at, the coordinates of its points are spare atoms, which have no sign."""
        if self.run.points and any(index >= len(self.domain.atoms) for index in number.atoms()):
            raise Rejected("a hypothesis at all points is not quadratic on these functions")
        return number

    def meets(self, slack: Scalar, op: str) -> bool:
        return self.domain.sign(slack) <= ({0} if op == "=" else {0, 1} if "=" in op else {1})

    # What the functions and sets ask.

    def constant(self, expr: Expr, now: Time | None) -> Named[Scalar]:
        written = self.run.closed(expr, now.offset if now else None)
        return Named(written, self.run.evaluate(written))

    def point(self, name: str) -> Named[Vector]:
        return Named(Name(name), self.run.term(Name(name)))

    def require_nonnegative(self, slack: Scalar) -> None:
        if not self.domain.nonnegative(slack):
            raise EmptyDomain

    # What the run asks.

    def number(self, value: Fraction) -> Scalar:
        return Scalar.of(value)

    def as_vector(self, thing: Thing) -> Vector:
        if not isinstance(thing, Vector) and thing:
            raise Rejected("a number stands for a vector")
        return thing or Vector()

    def is_vector(self, thing: Thing) -> bool:
        return isinstance(thing, Vector)

    def divide(self, top: Scalar, bottom: Scalar) -> Scalar:
        if not self.domain.nonzero(self._constant_only(bottom)):
            raise Rejected("division by zero")
        return top / bottom

    def power(self, base: Scalar, exponent: Scalar) -> Scalar:
        whole = exponent.rational()
        if whole is not None and whole.denominator == 1 and 0 <= whole <= 64:
            return base ** int(whole)
        base, exponent = map(self._constant_only, (base, exponent))
        return elementary.power(
            self.domain, base, exponent, Binary("^", *(express(self.domain, x) for x in (base, exponent)))
        )

    def elementary(self, name: str, argument: Scalar) -> Scalar:
        return ELEMENTARY[name](self.domain, argument, express(self.domain, self._constant_only(argument)))

    def least(self, first: Scalar, second: Scalar) -> Scalar:
        return second if self.sign(first - second) > 0 else first

    def inner(self, left: Vector, right: Vector) -> Scalar:
        return dot(left, right)

    def square(self, vector: Vector, dual: bool) -> Scalar:
        return self.space.square(vector, dual)[CONSTANT]

    def free(self, term: Name | At, sort: Sort) -> Thing:
        if sort is Sort.NUMBER:
            return self.given_number(term)
        try:
            return self.space.vector(term) if sort is Sort.VECTOR else self.space.value(term)[CONSTANT]
        except NoData:
            state = self.run.state
            is_first = (
                state and isinstance(term, At) and term.time.offset < state.time and term.name in self.reads.memory
            )
            if self.is_sealed or not (state and is_first):
                raise
            # Any first value will do that meets its hypotheses, and those are checked.
            return self.run.term(At(term.name, Time(None, state.time)))

    def chances(self, draw: At) -> list[Scalar]:
        return [one.probability for one in self.law(draw)]

    def drawn(self, draw: At, outcome: int, mean: Vector) -> Vector:
        _, scale, shift = self.law(draw)[outcome]
        return mean * scale + shift

    def apply(self, expr: Apply, point: Vector) -> Thing:
        function, at = self.oracles.function(expr.function), Named(expr.point, point)
        if free_variables(expr.point) and not isinstance(function, FormulaFunction):
            raise Rejected(f"data at some points does not show a hypothesis at all: {function.label} needs a formula")
        if expr.gradient or function.is_operator:
            return self._under_any_label(lambda: self.oracles.gradient(function, at).value)
        return self._under_any_label(lambda: self.oracles.value(function, at)[CONSTANT])

    def call(self, name: str, arguments: Sequence[tuple[Expr, Thing]], label: Expr) -> Thing:
        given = [Named(*argument) for argument in arguments]
        if free_variables(label) and (
            name not in ("bregman", "adjoint") or not isinstance(self.oracles.function(given[0].expr), FormulaFunction)
        ):
            raise Rejected(f"a hypothesis about {name} cannot be checked at all points")
        found = self._under_any_label(lambda: self.oracles.call(name, given, label))
        return found[CONSTANT] if isinstance(found, Form) else found

    def _under_any_label(self, ask: Callable[[], V]) -> V:
        """Equal points share their data, which the evidence lists under just one of their names."""
        try:
            return ask()
        except NoData:
            if self.is_sealed or self._is_searching:
                raise
        self._is_searching = True
        try:
            for label in self.labels():
                with suppress(NoData):
                    self._look_at(label)
                    return ask()
            return ask()
        finally:
            self._is_searching = False

    def labels(self) -> list[str]:
        return [label for label in (*self.evidence.vectors, *self.evidence.values) if label not in self.space.exprs]

    def _look_at(self, label: str) -> None:
        try:
            expr = parse_formula(label, self.problem)
        except InputError:
            return
        self.run.evaluate(expr)


class _ExactOracles(Oracles):
    def __init__(self, world: ExactWorld) -> None:
        super().__init__(world)
        self._world = world

    def new_function(self, expr: Expr, declared: Function, constants: dict[str, Named[Scalar]]) -> SampledFunction:
        world = self._world
        if world.is_sealed:
            raise NoData(f"no data is given for {show(expr)}")
        if (formula := world.formula(expr, constants)) is None:
            if not data_suffices(declared.kind, declared.properties) or self.problem.is_flow or self.problem.draws:
                raise Rejected(f"data at some points does not show {show(expr)} to be of its class: it needs a formula")
            return super().new_function(expr, declared, constants)
        if not self.space.euclidean and world.evidence.dimension > 1:
            raise Rejected("a formula is checked only in the Euclidean norm")
        pieces = pieces_of(formula, world.evidence.dimension, world.constant_in, world.domain)
        function = FormulaFunction(self.space, expr, declared, constants, pieces, world.sign)
        function.takes_the_middle = bool(self.problem.draws)
        return function

    def new_point(self, name: Expr, question: Question) -> Vector:
        self._world.question = question
        try:
            return super().new_point(name, question)
        finally:
            self._world.question = None

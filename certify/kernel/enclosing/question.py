"""What is asked, and the whole run that it speaks of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from certify.frozen import frozen
from certify.kernel.counterexamples import granted_by
from certify.kernel.enclosing.intervals import IntervalDomain, IntervalEvaluator
from certify.kernel.enclosing.linear_maps import spectrum_facts, spectrum_of
from certify.kernel.evidence import Rejected
from certify.kernel.replay.occasions import Occasion
from certify.language import Sort, show, sort_of
from certify.language.problem import Problem
from certify.language.reads import Reads
from certify.language.syntax import Expr, Num, Relation, Time, number, walk
from certify.model.exact.elementary import Undefined
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.model.exact.space import Space
from certify.model.knowledge.oracles import Oracles
from certify.model.unrolling.aggregates import Aggregates
from certify.model.unrolling.frame import Frame, Picture
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.premises import ListedPremises
from certify.model.unrolling.scope import Background, Scope
from certify.model.unrolling.sequences import Numbers

Constant: TypeAlias = Fraction | Expr  # a number in evidence
Directions: TypeAlias = Mapping[str, Mapping[str, Constant]]


def beyond_reach(problem: Problem) -> str:
    """What the problem has, if anything, that a Gram matrix does not describe."""
    if problem.norm != "euclidean":
        return f"`norm {problem.norm}`"
    if problem.simplices:
        return "a simplex"
    if problem.draws:
        return "random draws"
    if problem.is_flow:
        return "a flow"
    return "a value that serves as a number" if Reads(problem).measures else ""


@frozen
class Question:
    """How large can `measure` be at `T = horizon`, on a run that meets the file's assumptions and `given`?

    `in_intervals` only chooses the arithmetic of the checks.
    """

    background: Background
    measure: Expr
    given: tuple[Relation, ...]
    horizon: int
    in_intervals: bool = False

    @cached_property
    def occasion(self) -> Occasion:
        """The conditions that are given count as assumptions."""
        if self.out_of_reach:
            raise Rejected(f"there is no enclosure for {self.out_of_reach}")
        return Occasion(Reads(self._assuming(*self.given)), self.horizon, granted_by(self.background))

    @cached_property
    def out_of_reach(self) -> str:
        return beyond_reach(self._assuming(*self.given, Relation("<=", self.measure, number(0))))

    def _assuming(self, *more: Relation) -> Problem:
        return replace(self.background.problem, assumptions=self.background.problem.assumptions + more)

    def intervals(self) -> IntervalDomain:
        """Each step may widen them by a few bits."""
        return IntervalDomain(256 + 4 * self.horizon)

    def obligation(self, axes: Directions | None = None) -> Obligation:
        """The whole run, with the measure negated as its goal. No number is given, so an unknown one is an error.

        In intervals the unknown vectors are so chosen that each of `axes` is the direction of its own label.
        """
        scope = Scope(None, Time(None, self.horizon), self.horizon)
        task = Task(self.background, scope, Relation("<=", self.measure, number(0)), None, ())
        listed = [due[:3] for due in self.occasion.due()]
        found = (
            _IntervalObligation(task, self.intervals(), axes or {}, listed)
            if self.in_intervals
            else Obligation(task, Picture({}), listed)
        )
        oracles = found.frame.oracles
        for function in [function for function in oracles.functions.values() if function.relative_to]:
            # A relative class says the most where both are known. The terms of a `min` are met only in its facts.
            list(found.frame.aggregates.facts())
            for site in list(function.relative_to.sites if function.relative_to else ()):
                with suppress(Undefined):
                    oracles.value(function, site.point)
        if any(map(spectrum_of, oracles.functions.values())):
            found.facts.update({fact.key: fact for fact in spectrum_facts(oracles)})
        return found

    def plain(self, constant: Constant) -> Expr:
        """As an expression that asks nothing of the run."""
        if isinstance(constant, Fraction):
            return Num(constant)
        parts = (node for node in walk(constant) if not isinstance(node, Relation))
        if isinstance(constant, Relation) or any(sort_of(x, self.background.problem) is not Sort.NUMBER for x in parts):
            raise Rejected(f"{show(constant)} is not a constant")
        return constant


class _AlignedSpace(Space):
    """Each vector is its own unknown, plus its shares of those of the axes. Any vectors at all can be written so.

    A point is then `x^*` plus something, and it stays so under weights that add up to 1. Without that, the weights of
    all steps would have to be seen to add up, and intervals never show an equation.
    """

    def __init__(self, domain: IntervalDomain, axes: Directions) -> None:
        super().__init__(domain, euclidean=True)
        self._axes = axes

    def _new_vector(self, label: str, expr: Expr) -> Vector:
        shares = ((own, axis.get(label)) for own, axis in self._axes.items() if label not in self._axes)
        return Vector([*((own, Scalar.of(x)) for own, x in shares if isinstance(x, Fraction)), (label, ONE)])


class _IntervalFrame(Frame):
    def __init__(self, task: Task, domain: IntervalDomain, axes: Directions) -> None:
        super().__init__(task.background, task.scope, picture=Picture({}))
        self.domain, self.space, self.named = domain, _AlignedSpace(domain, axes), {}
        self.evaluator = IntervalEvaluator(self.space, self._resolve)
        self.numbers = Numbers(task.background, task.scope, self.evaluator, self.closed, {}, 0)
        self.oracles, self.aggregates = Oracles(self), Aggregates(self)


class _IntervalObligation(Obligation):
    def __init__(
        self, task: Task, domain: IntervalDomain, axes: Directions, listed: Sequence[tuple[str, Relation, int | None]]
    ) -> None:
        self.task, self.frame = task, _IntervalFrame(task, domain, axes)
        self.premises = ListedPremises(self.frame, listed)
        self.premises.apply()
        self.goal = -self.frame.evaluator.value(self.frame.closed(task.relation.left, None))
        self.premises.instantiate()

"""Potentials for a file that has none: the general quadratic in the state, or a weighted gap and distance."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, islice, product

from certify.frozen import frozen
from certify.language import Problem, Sort
from certify.language.checks.names import declared_names
from certify.language.problem import Definition, Parameter
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Expr,
    Name,
    Norm,
    Place,
    Relation,
    Time,
    at_time,
    number,
    walk,
)
from certify.model.unrolling.scope import ANY_HORIZON, ANY_TIME
from certify.model.unrolling.theory import theory_of
from certify.search.discovery.clocks import Clocks
from certify.search.discovery.families import products
from certify.search.discovery.hidden import hidden_points, shrinking_points
from certify.search.discovery.parameters import Parameters
from certify.search.discovery.state import State, minus
from certify.search.discovery.target import Target
from certify.search.fitting.conditions import claim_of, opened, slot
from certify.search.fitting.written_terms import NEXT, UNIT, Step, Term, step_of, total

_MOST_VECTORS = 7


def fresh_name(problem: Problem, wanted: str) -> str:
    taken = set(declared_names(problem))
    return next(name for name in chain([wanted], (f"{wanted}{k}" for k in count(2))) if name not in taken)


@frozen
class Template:
    """A problem with a potential, whose `terms` have unknown weights."""

    problem: Problem
    step: Step
    terms: list[Term]
    weights: list[str]
    factor: str | None

    @staticmethod
    def of(problem: Problem, values: list[Expr], factor: str | None) -> Template:
        """With a `factor` the weights are constant, and without one they grow."""
        name, shrinking = fresh_name(problem, "Phi"), factor is not None
        weights = [slot(f"weight {index}").name for index in range(len(values))]
        terms = [Term(Name(w) if shrinking else At(w, ANY_TIME), v) for w, v in zip(weights, values, strict=True)]
        unknowns = {w: Parameter(w, not shrinking, Place()) for w in weights}
        unknowns |= {factor: Parameter(factor, False, Place())} if factor else {}
        potential = Definition(name, True, total(terms), Sort.VALUE, "potential", Place())
        now, shrink = At(name, ANY_TIME), Name(factor) if factor else UNIT
        claim = step_of(problem, now, shrink)
        wider = replace(
            problem, unknowns={**problem.unknowns, **unknowns}, definitions={**problem.definitions, name: potential}
        )
        return Template(wider, Step(claim, now, shrink, []), terms, weights, factor)


class Terms:
    """What a potential can be made of, in a file that states no rate to go by."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._minimizer = next(iter(problem.minimizers.values()))
        first = next(name for name, given in problem.sequences.items() if given.update and given.sort is Sort.VECTOR)
        ends = (
            Norm(minus(At(first, time), Name(self._minimizer.name)))
            for time in (ANY_HORIZON, Time(None, problem.first_time))
        )
        theory = theory_of(opened(problem, [], [claim_of("rate", Relation("<=", *ends))]))
        *earlier, rate = theory.statements
        self._target = Target(rate, theory.hypotheses(rate, earlier))
        self._state = State(self._target)
        self._parameters = Parameters(self._target, UNIT)

    def distance(self, point: Expr) -> Expr:
        return Norm(minus(point, Name(self._minimizer.name)))

    @property
    def first_distance(self) -> Expr:
        """Of the first point that the oracles move themselves, and not of a copy that is kept of it."""
        updates, points = self._target.reads.updates, self._state.points
        moved = [name for name, update in updates.items() if any(isinstance(node, Apply) for node in walk(update))]
        return self.distance(next((one for one in points if isinstance(one, At) and one.name in moved), points[0]))

    def _gap(self, point: Expr) -> Expr:
        """An operator has no values, so there it is the length of the step that the point would take."""
        if self._minimizer.kind == "minimizer":
            return self._state.gap(point)[0]
        updates = self._target.reads.updates
        moved = point if isinstance(point, At) and point.name in updates else self._state.iterates[0]
        assert isinstance(moved, At)
        return Norm(minus(moved, at_time(updates[moved.name], moved.time)))

    def quadratic(self) -> list[Expr]:
        """Gaps, squares and inner products, in the order in which one would rather keep them."""
        state, least, best = self._state, self._minimizer, Name(self._minimizer.name)
        flat = len(least.functions) == 1 and not least.over
        smooth = [Name(name) for name in least.functions if "smooth" in self._problem.functions[name].properties]
        points = list(dict.fromkeys([*(query.point for query in state.queries), *state.points]))
        gradients: list[Expr] = [
            Apply(f, p, True) if flat else minus(Apply(f, p, True), Apply(f, best, True))
            for p in points
            for f in smooth
        ]
        base, *others = state.points
        shifts = [minus(base, best), *(minus(base, point) for point in others), *state.directions]
        # The distances repeat what the rest can say, but say it more briefly.
        plain = [*map(self.distance, state.points), *map(self._gap, points if least.kind == "minimizer" else ())]
        # A draw's mean ties few products together, and each of them makes the program larger.
        crossed = products(state, shifts, gradients, _MOST_VECTORS) if not self._problem.draws else []
        return list(dict.fromkeys([*plain, *state.errors_of_tables(), *crossed]))

    def _points(self) -> tuple[list[Expr], list[Expr]]:
        """Where a gap is taken, and where the method asks."""
        asked = [query.point for query in self._state.queries]
        return sorted(self._state.points, key=lambda point: point in asked), asked

    def growing(self) -> Iterator[list[Expr]]:
        """A gap and a distance. That of a sequence of its own comes first, since momentum needs one."""
        state, (points, asked) = self._state, self._points()
        hidden = hidden_points(self._target, state, Clocks(self._target), self._parameters)
        centres = sorted([*state.named, *state.points[::-1]], key=lambda point: point in asked)
        for centre, point in product([*centres, *dict.fromkeys(hidden)], points):
            yield [self._gap(point), self.distance(centre)]

    def shrinking(self) -> Iterator[tuple[list[Expr], Expr]]:
        """For momentum with general parameters: two terms, and a factor. None beats the square of a point's scale."""
        state, (points, _) = self._state, self._points()
        if not any(self._parameters.points) or len(points) < 2 or self._minimizer.kind != "minimizer":
            return
        for centre, scale in islice(shrinking_points(self._target, state, self._parameters).items(), 1):
            for factor in (Binary("^", scale, number(2)), scale) if scale else ():
                yield [self._gap(points[0]), self.distance(centre)], factor
                yield from (([self.distance(at_time(centre, NEXT)), slack], factor) for slack in state.slacks())

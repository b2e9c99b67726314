"""A contraction factor together with the coefficients of its potential: bisection on the one, an SDP for the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from certify.frozen import frozen
from certify.language import Problem
from certify.language.problem import Claim, Parameter
from certify.language.syntax import Binary, Expr, Name, Place, number, time_expr
from certify.model.unrolling.scope import ANY_TIME
from certify.search.finding.unknowns.weights import measures, rest_is_nonnegative
from certify.search.fitting.ansatz import Ansatz
from certify.search.fitting.conditions import Point, conditions_of, opened, slot, unknowns_in, with_values
from certify.search.fitting.joint import FEASIBLE
from certify.search.fitting.optimum import GAPS, NOT_LINEAR, Notes, Optimum, joint_at
from certify.search.fitting.rounding import boundary, recognized, rounded, settled, simplest, thinned
from certify.search.fitting.written_terms import Step, terms_of, times
from certify.search.options import Effort

_FACTOR = slot("factor")
_ALMOST_ONE = 1 - 1e-5


@frozen
class Contraction:
    """The first claim is the step, with the unknown `factor` in it. The others keep the potential from being trivial.

    The later of the `coefficients` are the first to be dropped.
    """

    problem: Problem
    claims: Sequence[Claim]
    factor: str
    coefficients: Sequence[str]
    anchor: str | None

    def _optimum(self, notes: Notes, effort: Effort) -> Optimum | None:
        slots = {name: slot(name) for name in self.coefficients}
        names = [one.name for one in slots.values()]
        filled = with_values(self.problem, {**slots, self.factor: _FACTOR})
        problem = opened(filled, [*names, _FACTOR.name], self.claims, [_FACTOR.name])
        conditions = conditions_of(problem, len(self.claims), names)
        anchored = [slots[self.anchor].name] if self.anchor and not conditions[0].parts[-1].terms else []
        fixed = {names.index(name): Fraction(1) for name in anchored}

        def best(point: Point) -> float | None:
            def slack(value: float) -> float:
                return joint_at(conditions, {**point, _FACTOR.name: Fraction(value)}, effort).slack(fixed)

            return boundary(slack, _ALMOST_ONE, 0.0, 3e-8) if slack(_ALMOST_ONE) <= FEASIBLE else None

        variables = [atom for atom in conditions[0].parameters if atom.expr != _FACTOR]
        optimum = Optimum(conditions, _FACTOR.name, "factor", variables, best, 1, notes, 3e-7, anchored)
        if not all(one.linear for one in conditions):
            notes.reason = NOT_LINEAR
            return None
        return optimum

    def _ansatz(self, factor: Expr, effort: Effort) -> Ansatz:
        problem, degrees = with_values(self.problem, {self.factor: factor}), dict.fromkeys(self.coefficients, 0)
        return Ansatz(problem, self.claims, degrees, number(1), self.anchor, effort)

    def at(self, factor: Expr, tighter: Expr, effort: Effort) -> dict[str, Expr] | None:
        """As few coefficients as give the `tighter` factor, as short fractions. The other leaves room for error."""
        ansatz = self._ansatz(tighter, effort)
        if not ansatz.usable or not ansatz.joint.feasible(ansatz.start):
            return None
        order = list(range(len(ansatz.columns)))
        sparse = thinned(ansatz.joint, order[::-1], ansatz.start)
        chosen = settled(ansatz.joint, order, sparse, edges=tighter == factor or len(order) - len(sparse) == 1)
        if len(chosen) == len(order):
            return ansatz.values(chosen)
        point = ansatz.joint.inside(chosen) if tighter != factor else None
        close = None if point is None else rounded(point, self._ansatz(factor, effort).joint)
        return ansatz.values(close) if close else None

    def solutions(self, notes: Notes, effort: Effort, gaps: Sequence[float] = GAPS) -> Iterator[dict[str, Expr]]:
        """At fixed parameters the factor exceeds the best by each of the `gaps` in turn."""
        if (optimum := self._optimum(notes, effort)) is None:
            return
        for factor, tighter in ((f, f) for f in optimum.candidates()) if optimum.variables else _pairs(optimum, gaps):
            if values := self.at(factor, tighter, effort):
                yield {**values, self.factor: factor}


def _pairs(optimum: Optimum, gaps: Sequence[float]) -> Iterator[tuple[Expr, Expr]]:
    if (best := optimum.only_value()) is None:
        return
    if (exact := recognized(best, 10 * optimum.noise)) is not None:
        yield number(exact), number(exact)
    for gap in (min(gap, (1 - best) * gap * 100, (1 - best) / 2) for gap in gaps):
        low, high = (simplest(best + gap * a, best + gap * b) for a, b in ((0.3, 0.4), (0.7, 0.95)))
        yield number(high), number(low)


def contracting(problem: Problem, step: Step, factor: str, notes: Notes, effort: Effort) -> Iterator[dict[str, Expr]]:
    """For a potential that the file gives, with unknown coefficients."""
    terms = terms_of(problem, step.potential)
    coefficients = [name for name in unknowns_in(problem, *step.claim.relations) if name != factor]
    for measure in measures(problem, terms)[:2]:
        anchor = next(iter(unknowns_in(problem, measure.weight)), None)
        claims = [step.claim, *rest_is_nonnegative(step, terms, measure)]
        yield from Contraction(problem, claims, factor, coefficients, anchor).solutions(notes, effort)


def geometric_weights(problem: Problem, step: Step, notes: Notes, effort: Effort) -> Iterator[dict[str, Expr]]:
    """Weights that all grow by one factor: a potential with constant weights shrinks by its inverse."""
    terms, factor = terms_of(problem, step.potential), slot("shrink").name
    weights = [unknowns_in(problem, term.weight) for term in terms]
    if step.rest or not all(len(own) == 1 and problem.unknowns[own[0]].indexed for own in weights):
        return
    wider = replace(problem, unknowns={**problem.unknowns, factor: Parameter(factor, False, Place())})
    shrinking = replace(step, claim=step.with_shrink(wider, Binary("*", Name(factor), step.shrink)))
    for values in contracting(wider, shrinking, factor, notes, effort):
        if (shrink := values.pop(factor)) != number(0):
            steps = time_expr(ANY_TIME.shifted(-problem.first_time))
            growth = Binary("^", Binary("/", number(1), shrink), steps)
            yield {name: times(value, growth) for name, value in values.items()}

"""What the kernel will ask of a potential, as SDPs in its coefficients: the start, one step, and the rate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from certify.frozen import frozen
from certify.language import InputError, Sort
from certify.language.syntax import Binary, Expectation, Expr, Relation, Time, number
from certify.model.exact.cases import NeedsCases
from certify.model.exact.domain import EmptyDomain
from certify.model.exact.express import signed_sum
from certify.model.exact.linear import Form
from certify.model.exact.scalar import ONE, Scalar
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.scope import ANY_HORIZON, ANY_TIME, Hypothesis
from certify.sampling.points import Sample
from certify.search.discovery.recurrences import Recurrences
from certify.search.discovery.target import Decay, Target
from certify.search.fitting.conditions import Point, sample_at
from certify.search.fitting.joint import Block
from certify.search.fitting.written_terms import NEXT, UNIT
from certify.search.proving.arguments import cases_of, may_split
from certify.search.proving.weights.columns import Ingredient, ingredients_of
from certify.search.proving.weights.numeric import Layout

_TRIAL = "trial potential"
_TIMES = (0, 1, 4, 13, 70, 2, 29, 7, 3, 5, 10, 19, 45, 8, 16)
_STEADY_TIMES = (0, 1, 4, 19, 200)  # where only the method, or the rate's decay, changes with time
_FADED = 1e-9  # a decay that a solver cannot tell from zero
_HORIZONS = (1, 2, 3, 5, 9, 20, 50)


@frozen
class Column:
    """A term of the potential with one shape of its weight. The potential is `sum of the columns <= 0`.

    A column that `decays` is steady but for the rate's decay, and so drops out of the step.
    """

    term: Expr
    shape: Expr
    decays: bool = False


class _Demand:
    """One obligation, whose goal is the potential at each of `times`, with a factor.

    At the end the rate's own slack may be added in any amount, and the last part is that slack once more.
    """

    def __init__(self, obligation: Obligation, terms: Sequence[Expr], times: dict[Time, Expr], is_end: bool) -> None:
        self.frame, self._terms, self._times, self._is_end = obligation.frame, list(terms), times, is_end
        value = self.frame.evaluator.value
        self.parts = [value(self.frame.closed(term, time)) for time in times for term in terms]
        self.parts += [obligation.goal if is_end else Form(), Form()]
        trial = (_TRIAL, "induction hypothesis")
        self.ingredients = [
            one for one in ingredients_of(obligation, self.parts) if not (one.fact and one.fact.rule.name in trial)
        ]
        self.ingredients += [Ingredient((-obligation.goal,), 0)] * is_end
        self.facts = [form for one in self.ingredients for form in one.forms]
        self.layout = Layout.of([*self.parts, *self.facts], list(self.frame.space.vectors))

    def _number(self, expr: Expr, time: Time) -> Scalar:
        return self.frame.evaluator.number(self.frame.closed(expr, time))

    def weights(self, columns: Sequence[Column], decay: Expr, least: Expr) -> dict[tuple[int, int], Scalar]:
        """What each column adds to each part. One more column asks for the `least` amount of the rate."""
        found = {}
        for (rank, (time, factor)), (j, column) in product(enumerate(self._times.items()), enumerate(columns)):
            if column.term in self._terms and not (column.decays and len(self._times) > 1):
                weight = Binary("*", factor, Binary("*", decay if column.decays else UNIT, column.shape))
                found[rank * len(self._terms) + self._terms.index(column.term), j] = self._number(weight, time)
        if self._is_end:
            found[len(self.parts) - 2, len(columns)] = self._number(least, ANY_HORIZON)
        return found

    def places(self, point: Point, weights: Sequence[Scalar], count: int) -> list[Point]:
        """As many times as it takes to tell `count` shapes apart."""
        atoms, reads, scope = self.frame.domain.atoms, self.frame.reads, self.frame.scope
        scalars = [*weights, *(c for form in (*self.parts, *self.facts) for c in form.terms.values())]
        used = [atoms[index].expr for index in {index for scalar in scalars for index in scalar.atoms()}]
        by_time, by_horizon = (any(reads.mentions(expr, clock) for expr in used) for clock in "tT")
        times = [scope.low + later for later in (_TIMES[: max(5, count + 3)] if count > 1 else _STEADY_TIMES)]
        if "T" in point:
            inside = [time for time in times if time < point["T"]] + [int(point["T"]) - 1]
            return [{**point, "t": Fraction(time)} for time in inside] if by_time else [point]
        if by_time and by_horizon:
            pairs = {(scope.low + later, scope.low + left) for left in _HORIZONS for later in (0, left // 2, left - 1)}
            return [{**point, "t": Fraction(t), "T": Fraction(horizon)} for t, horizon in sorted(pairs)]
        if by_time or by_horizon:
            return [{**point, "t" if by_time else "T": Fraction(time)} for time in times]
        return [point]

    def block(self, sample: Sample, weights: dict[tuple[int, int], Scalar], width: int) -> Block | None:
        matrix = np.zeros((len(self.parts), width + 1))
        for (part, column), weight in weights.items():
            matrix[part, column] = sample(weight)
        block = Block.of(self, sample) if np.isfinite(matrix).all() else None
        return block and block.shared_times(matrix)

    def samples(self, places: list[Point], decay: Expr, seed: int) -> Iterator[Sample]:
        left = self._number(decay, ANY_HORIZON) if self._is_end else ONE
        for rank, place in enumerate(places):
            spread = min(2, math.log10(float(place.get("t", place.get("T", 0))) + 2))
            # A recurrence that is tied to the bounds on it in another way than was thought is left to chance.
            plain = {name: value for name, value in place.items() if "[" not in name}
            sample = next(
                filter(None, (sample_at(self.frame.domain, one, 100 * seed + rank, spread) for one in (place, plain))),
                None,
            )
            if sample and (not rank or sample(left) > _FADED):
                yield sample


class Demands:
    """On a potential with these moving terms and the rate's constants. `known` may bound the method's recurrences."""

    def __init__(self, target: Target, known: tuple[Hypothesis, ...], moving: list[Expr], decay: Decay) -> None:
        self._target, self._known, self._decay, rate = target, known, decay, target.rate
        self.moving, self.lead = moving, target.lead.value
        floors = target.constants if decay.ratio != UNIT and len(target.constants) > 2 else [UNIT]
        terms, minus = [*moving, *target.constants], number(-1)
        base = self._invariant(terms).tasks(known, 1, True)[0]
        step = self._invariant([*moving, *floors]).tasks(known, 1, True)[-1]
        trial = self._invariant(terms).as_hypotheses(_TRIAL)
        # A bound on a recurrence may say nothing of the step before its first time.
        is_recursive = any(sequence.sort is Sort.NUMBER for sequence in target.problem.sequences.values())
        end = rate.tasks(known + trial, 2 * is_recursive, False, self._back(moving))[-1]
        self._demands = [
            *self._of(base, terms, {Time(None, target.start): minus}),
            *self._of(step, [*moving, *floors], {ANY_TIME: decay.ratio, NEXT: minus}),
            *self._of(end, terms, {ANY_HORIZON: UNIT}, is_end=True),
        ]
        self.floors = floors

    @property
    def size(self) -> int:
        return max((len(demand.facts) for demand in self._demands), default=0)

    def on(self, terms: set[Expr]) -> Demands:
        """With fewer terms the obligations have fewer points."""
        kept = [term for term in self.moving if term in terms]
        return self if kept == self.moving or not kept else Demands(self._target, self._known, kept, self._decay)

    def _back(self, terms: list[Expr]) -> int:
        reads = self._target.reads
        read = [term for term in reads.iterates(*terms) if term.time.anchor]
        own = [term for term in reads.iterates(self._target.measure) if term.time.anchor]
        lags = (max([0, *(-term.time.offset - reads.memory[term.name] for term in some)]) for some in (read, own))
        return max(0, next(lags) - next(lags))

    def _invariant(self, terms: list[Expr]) -> Statement:
        target = self._target
        total = Expectation(signed_sum(terms)) if target.on_average else signed_sum(terms)
        relation = Relation("<=", total, number(0))
        return Statement(target.rate.background, "invariant", (relation,), "t", target.start, target.rate.conditions)

    def _of(self, task: Task, terms: list[Expr], times: dict[Time, Expr], is_end: bool = False) -> list[_Demand]:
        """One for each case of the method."""
        try:
            obligation = Obligation(task)
            if not (cases := obligation.frame.domain.open_cases) or not may_split(task):
                return [_Demand(obligation, terms, times, is_end)]
            condition = cases[0]
        except EmptyDomain:
            return []
        except NeedsCases as need:
            if not may_split(task):
                raise
            condition = need.condition
        return [demand for case in cases_of(task, condition) for demand in self._of(case, terms, times, is_end)]

    def allows(self, column: Column) -> bool:
        """Whether its shape is defined wherever it is needed."""
        try:
            for demand in self._demands:
                demand.weights([column], UNIT, UNIT)
        except (InputError, ZeroDivisionError):
            return False
        return True

    def blocks(self, point: Point, recurrences: Recurrences, columns: Sequence[Column], seed: int) -> list[Block]:
        decay, count = self._decay.so_far, len({column.shape for column in columns})
        found = []
        for demand in self._demands:
            weights = demand.weights(columns, decay, self._target.growth)
            places = list(map(recurrences.with_values, demand.places(point, list(weights.values()), count)))
            found += [demand.block(sample, weights, len(columns) + 1) for sample in demand.samples(places, decay, seed)]
        return [block for block in found if block]

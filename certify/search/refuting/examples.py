"""Looks for data that breaks a claim at one timing, with one choice of the numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.kernel.replay.occasions import Occasion
from certify.kernel.verdicts import CheckedClaim, check_claim, occasion_for
from certify.language import InputError
from certify.language.parts import written
from certify.language.syntax import Call, Expr, walk
from certify.model.unrolling.theory import Theory
from certify.sampling.parameters import Ranges, Setting
from certify.search.options import OutOfTime, kept_from_harm
from certify.search.refuting.budget import Budget, Spent
from certify.search.refuting.calendar import Calendar, Timing
from certify.search.refuting.gram.relaxation import LEAST_EXCESS, roomiest, worst
from certify.search.refuting.gram.rounding import Rounding
from certify.search.refuting.gram.system import system_of
from certify.search.refuting.named.line import named_examples, named_functions_serve
from certify.search.refuting.named.plane import MAX_VECTORS, planar_examples
from certify.search.refuting.sketch import Data, Sketch
from certify.search.refuting.trials import formula_examples
from certify.vocabulary import data_suffices

# What it means for an instance to be out of range, too large, or beyond floating point.
UNFIT = (InputError, Rejected, ArithmeticError, RecursionError, ValueError)
_ADAPTIVE_STEPS = 6  # a step size that is computed from the run multiplies the digits in each step
_SHORT = 3.0  # an example with numbers of this length is good enough


@frozen
class Example:
    checked: CheckedClaim
    timing: Timing
    setting: Setting
    length: float


class Examples:
    def __init__(self, theory: Theory, earlier: Sequence[CheckedClaim], budget: Budget, thorough: bool) -> None:
        self.statement = theory.statements[len(earlier)]
        self.known = theory.hypotheses(self.statement, [c.statement for c in earlier if not c.counterexample])
        self.calendar = Calendar(self.statement)
        self.budget = budget
        # Whether the norm is Euclidean, in each kind of example to be tried. Those in the l1 norm are a last resort.
        other = [False] * (theory.problem.norm != "euclidean" and thorough)
        self._geometries = [False] if theory.problem.simplices else [True, *other]
        self._by_data = _data_will_do(theory)
        self.by_formulas = not self._by_data or not named_functions_serve(theory.problem)
        self._patience = 6 if thorough else 3
        self._theory = theory
        self._earlier = earlier
        self._ranges: dict[object, Ranges | None] = {}
        self._tried: dict[object, tuple[float, CheckedClaim] | None] = {}

    def _occasion(self, timing: Timing) -> Occasion:
        time = timing.clock if self.statement.clock == "t" else None
        occasion = occasion_for(self._theory, self._earlier, timing.horizon, time, timing.from_start)
        occasion.check_times()
        return occasion

    def ranges(self, timing: Timing, setting: Setting) -> Ranges | None:
        key = (timing, setting.fixed)
        if key not in self._ranges:
            self._ranges[key] = None
            self.budget.spend(2)
            with suppress(*UNFIT):
                self._ranges[key] = Ranges(self._theory.background, self._occasion(timing), dict(setting.fixed))
        return self._ranges[key]

    def at(self, timing: Timing, setting: Setting) -> Example | None:
        self.budget.spend(0.5)
        ranges = self.ranges(timing, setting)
        numbers = ranges.choose(dict(setting.levels)) if ranges else None
        if numbers is None:
            return None
        if (key := (timing, *numbers.items())) not in self._tried:
            self._tried[key] = self._in_any_part(timing, numbers)
        found = self._tried[key]
        return Example(found[1], timing, setting, found[0]) if found else None

    def _in_any_part(self, timing: Timing, numbers: Mapping[str, Expr]) -> tuple[float, CheckedClaim] | None:
        for euclidean, part in product(self._geometries, range(len(self.statement.parts))):
            with suppress(*UNFIT), np.errstate(all="ignore"):
                if not self.budget.afford(self.calendar.cost(timing)):
                    break
                occasion = self._occasion(timing)
                if euclidean and self.by_formulas and (found := self._by_formula(occasion, part, numbers)):
                    return found
                if self._by_data and (
                    found := self._best(Sketch(self._theory.background, occasion, part, numbers, euclidean))
                ):
                    return found
        return None

    def _by_formula(
        self, occasion: Occasion, part: int, numbers: Mapping[str, Expr]
    ) -> tuple[float, CheckedClaim] | None:
        if occasion.from_start and occasion.reads.measures and occasion.horizon > _ADAPTIVE_STEPS:
            return None
        for evidence in formula_examples(occasion, numbers, part, self.budget, self._patience):
            with suppress(*UNFIT):
                return _SHORT, check_claim(self._theory, self._earlier, evidence)
        return None

    def _best(self, sketch: Sketch) -> tuple[float, CheckedClaim] | None:
        if sketch.hopeless:
            return None
        self.budget.spend(2 + len(sketch.vectors) * (1 + len(sketch.vectors) / 50))
        if not sketch.frame.space.euclidean:
            small = len(sketch.vectors) <= MAX_VECTORS
            return self._shortest(sketch, planar_examples(sketch, self.budget), math.inf) if small else None
        best = None if self.by_formulas else self._shortest(sketch, named_examples(sketch), math.inf)
        if best and (best[0] <= _SHORT or len(sketch.vectors) > 12):
            return best
        with kept_from_harm(bool(best)), suppress(*UNFIT, Spent, *([OutOfTime] if best else [])):
            for in_one_dimension in self._from_the_program(sketch, 1 if best else 1000):
                # A named function is easier to check, so it gives way only to much shorter numbers.
                if found := self._shortest(sketch, in_one_dimension, 0.7 * best[0] if best else math.inf):
                    return found
        return best

    def _from_the_program(self, sketch: Sketch, max_dimension: int) -> Iterator[Iterator[Data]]:
        size, facts = len(sketch.vectors), _pairs(sketch)
        work = 3 + facts / 10 + size**2 * facts / 1500 + size**4 * (facts + size**2) / 1e6
        if not self.budget.afford(work) or not (system := system_of(sketch)):
            return
        bare, solver = system.without_guards(), self.budget.effort.solver
        if (most := worst(bare, solver)) and most.excess > LEAST_EXCESS:
            self.budget.charge(1.5 * work)
            with self.budget.grant(50 + work) as budget:
                rounding = Rounding(sketch, system, most, roomiest(bare, solver, most), budget)
            yield from rounding.candidates(1 if self.statement.problem.norm == "l1" else max_dimension, self.budget)

    def _shortest(self, sketch: Sketch, candidates: Iterable[Data], limit: float) -> tuple[float, CheckedClaim] | None:
        """The shortest that the kernel accepts, if it is under the limit."""
        found: list[tuple[float, Data]] = []
        for data in candidates:
            found.append(sketch.simplified(data))
            if found[-1][0] <= _SHORT * data.dimension and (quick := self._checked(sketch, *found.pop(), limit)):
                return quick
        ranked = sorted(found, key=lambda entry: entry[0])
        return next(filter(None, (self._checked(sketch, length, data, limit) for length, data in ranked[:3])), None)

    def _checked(self, sketch: Sketch, length: float, data: Data, limit: float) -> tuple[float, CheckedClaim] | None:
        if length < limit:
            self.budget.charge(3 + _pairs(sketch) / 4)
            with suppress(*UNFIT):
                return length, check_claim(self._theory, self._earlier, sketch.evidence(data))
        return None


def _data_will_do(theory: Theory) -> bool:
    """Whether a counterexample can be a solution of the program for the worst case."""
    problem, reads = theory.problem, theory.background.reads
    searches = any(isinstance(n, Call) and n.name == "line_search" for expr in written(problem) for n in walk(expr))
    interpolable = all(data_suffices(f.kind, f.properties) for f in problem.functions.values())
    return interpolable and not (searches or reads.universals or reads.measures or problem.is_flow or problem.draws)


def _pairs(sketch: Sketch) -> int:
    """About how many conditions the data has to meet."""
    oracles = sketch.frame.oracles
    on_functions = sum(sum(len(site.gradients) for site in f.sites) ** 2 for f in oracles.functions.values())
    return on_functions + sum(len(sampled.members) ** 2 for sampled in oracles.sets.values())

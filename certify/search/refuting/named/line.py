"""Runs the method on named functions and on intervals, in dimension 1. This is cheap even for long runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from certify.language import InputError, show
from certify.language.parts import written
from certify.language.problem import Problem
from certify.language.syntax import At, Call, walk
from certify.model.exact.linear import Form, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.knowledge.functions import SampledFunction
from certify.search.conic import Array
from certify.search.refuting.named.queries import Condition, Queries
from certify.search.refuting.named.shapes import Arithmetic, Number, Shape, clip
from certify.search.refuting.sketch import SEPARATOR, Data, Sketch, scalars

_TRIALS = 1500
_ROUNDING = 1e-14
_SHORTLIST = 6


_PLACES = scalars("1 0 -1 2 -2 1/2 3 -1/2 4 10")
_SHIFTS = scalars("0 1 -1 2 -2 1/2 -1/2")
_SHARES = scalars("1 0 1/2 1/4 3/4 1/10 1/100")
_CAPS = [ZERO, ONE] + [ONE / k for k in (*range(2, 14), 15, 17, 20, 25, 32, 40, 50, 64, 80, 100, 128, 160, 200, 256)]
_CAPS += scalars("2 2/3 1/320 1/400 1/600 1/1000 1/2000 1/5000 1/10000")
_LENGTHS = scalars("1 2 1000 1/2 4")


@cache
def _draws(knob: int, count: int, bias: float) -> NDArray[np.int64]:
    weights = np.arange(1.0, count + 1) ** -bias
    return np.random.default_rng(knob).choice(count, _TRIALS, p=weights / weights.sum())


class _Trials:
    """Every trial at once, in floating point."""

    def __init__(self, sketch: Sketch) -> None:
        self.of = sketch.real
        self.picked: dict[str, NDArray[np.int64]] = {}

    def pick(self, knob: str, options: Sequence[Scalar], bias: float = 1.0) -> Array:
        # Knobs are told apart by their order, so that the names in the file do not matter.
        if knob not in self.picked:
            self.picked[knob] = _draws(len(self.picked), len(options), bias)
        return np.asarray(np.array([self.of(option) for option in options])[self.picked[knob]])

    def sign(self, number: Array) -> Array:
        return np.asarray(np.sign(number) * (abs(number) > _ROUNDING))


class _Exact:
    """One of the trials."""

    def __init__(self, sketch: Sketch, trials: _Trials, index: int) -> None:
        self._sketch = sketch
        self._picked = {knob: int(draws[index]) for knob, draws in trials.picked.items()}

    def of(self, scalar: Scalar) -> Scalar:
        return scalar

    def pick(self, knob: str, options: Sequence[Scalar], bias: float = 1.0) -> Scalar:
        return options[self._picked[knob]]

    def sign(self, number: Scalar) -> Scalar:
        if len(number.num) + len(number.den) > 40 or number.bits() > 3000:
            raise OverflowError("nobody could read this number")
        return ZERO if self._sketch.domain.is_zero(number) else ONE if self._sketch.real(number) > 0 else -ONE


class _Run:
    """Gives each unknown of a sketch its number, in the order in which the method meets them."""

    def __init__(self, sketch: Sketch, queries: Queries, arithmetic: Arithmetic) -> None:
        self.sketch = sketch
        self.arithmetic = arithmetic
        self.oracles = sketch.frame.oracles
        self._own = [p for p in dict.fromkeys(sketch.parameters) if p and p != 1 and not sketch.homogeneous]
        self.shapes = {label: self._shape(function) for label, function in self.oracles.functions.items()}
        self.intervals = {name: self._interval(name) for name in self.oracles.sets}
        self.vectors: dict[str, Number] = {}
        self.values: dict[str, Number] = {}
        self._follow(queries)

    def _shape(self, function: SampledFunction) -> Shape:
        pick, of, name = self.arithmetic.pick, self.arithmetic.of, getattr(function.expr, "name", "")
        constants = {symbol: given.value for symbol, given in function.constants.items()}
        minimized = [m for m in self.sketch.frame.problem.minimizers.values() if name in m.functions]
        free = not any(len(m.functions) == 1 and not m.over for m in minimized)
        least = constants.get("mu", ZERO)
        most = constants.get("L", least + 1)
        curvatures = [least + (most - least) * share for share in _SHARES]
        curvatures += [-most] * ("convex" not in function.properties and not minimized)
        curvature = pick(f"curvature {name}", [ZERO] if "G" in constants and "L" not in constants else curvatures)
        unit = of(constants.get("G", constants.get("L", ONE)))
        # A Huber function takes all the curvature that is left, and a quadratic none.
        spare = of(most) - curvature
        sharp = self.arithmetic.sign(spare) if function.differentiable else of(ONE)
        cap = unit * sharp * pick(f"cap {name}", _CAPS, 0.7)
        bend = spare + (1 - sharp) if function.differentiable else None
        centre, tilt = (pick(f"{knob} {name}", _SHIFTS if free else [ZERO], 2.0) for knob in ("centre", "tilt"))
        if isinstance(function.expr, At) and function.expr.time.offset % 2:
            flip = pick(f"flip {name}", [ONE, -ONE])
            centre, tilt = centre * flip, tilt * flip
        side = pick(f"side {name}", [ZERO] if function.differentiable else _SHIFTS[:3])
        return Shape(self.arithmetic, centre, tilt * unit, curvature, cap, bend, side)

    def _interval(self, name: str) -> tuple[Number, Number]:
        diameter = self.oracles.sets[name].diameter
        length = self.arithmetic.pick(f"length {name}", [diameter.value, diameter.value / 2] if diameter else _LENGTHS)
        low = -length * self.arithmetic.pick(f"offset {name}", scalars("0 1/2 1 1/4"))
        return low, low + length

    def at(self, vector: Vector) -> Number:
        of = self.arithmetic.of
        return sum((self.vectors[label] * of(c) for label, c in vector.terms.items()), of(ZERO))

    def _follow(self, queries: Queries) -> None:
        sketch, asked, answers = self.sketch, queries.gradients, queries.answers
        for label in queries.order:
            if label in sketch.frame.problem.minimizers:
                self.vectors[label] = self.arithmetic.of(ZERO)
            elif label in asked:
                function, site = asked[label]
                self.vectors[label] = self.shapes[function.label].slope(self.at(site.point.value))
            else:
                self.vectors[label] = self._answer(answers[label]) if label in answers else self._free(label)
        # An equation may still mention an unknown that a later one has replaced.
        self.vectors |= {
            label: self.at(v) for label, v in sketch.frame.space.vectors.items() if label not in self.vectors
        }
        self.vectors |= {SEPARATOR: self.arithmetic.pick(SEPARATOR, [ONE, -ONE])} if SEPARATOR in sketch.vectors else {}
        for function, site in queries.sites:
            self.values[show(site.value.expr)] = self.shapes[function.label].value(self.at(site.point.value))
        for label in sketch.values:
            if label not in self.values:
                self.values[label] = self.arithmetic.pick(label, [ZERO] if label in sketch.minima else _SHIFTS)

    def _answer(self, condition: Condition) -> Number:
        label, direction, function, home = condition
        weight, target = self.arithmetic.of(direction[label]), -self.at(condition.rest)
        if function is None and not direction[label]:
            low, high = self.intervals[home]
            sign = self.arithmetic.sign(target)
            return low + (high - low) * (sign + 2 - sign * sign) / 2
        point = self.shapes[function.label].solve(weight, target) if function else target / weight
        return clip(self.arithmetic, point, *self.intervals[home]) if home else point

    def _free(self, label: str) -> Number:
        point = self.arithmetic.pick(label, [*_PLACES[:3], *self._own, *_PLACES[3:]])
        for name, sampled in self.oracles.sets.items():
            if any(member.value.terms.keys() == {label} for member in sampled.members):
                point = clip(self.arithmetic, point, *self.intervals[name])
        return point


def _measure(run: _Run, form: Form) -> tuple[Array, Array]:
    """The value of a form in each trial, and how much of it may be rounding."""
    total, size = np.zeros(_TRIALS), np.zeros(_TRIALS)
    for key, coefficient in form.terms.items():
        factors = run.vectors[key[0]] * run.vectors[key[1]] if len(key) == 2 else run.values[key[0]] if key else 1.0
        term = factors * run.sketch.real(coefficient)
        total, size = total + term, size + abs(term)
    return total, size * _ROUNDING * 4 + 1e-24


def _checks(run: _Run) -> Iterator[NDArray[np.bool_]]:
    sketch, premises = run.sketch, run.sketch.obligation.premises
    for label in sketch.minima:
        terms = [_measure(run, fact.form)[0] for fact in sketch.minimum_bounds if fact.form[(label,)]]
        run.values[label] = np.min(terms, axis=0)
    for form in (*sketch.excesses, *(fact.form for fact in premises.strict)):
        yield np.greater(*_measure(run, form))
    for fact in (*premises.facts, *premises.equation_facts()):
        value, error = _measure(run, fact.form)
        yield abs(value) <= error if fact.equality else value >= -error
    for label, function in run.oracles.functions.items():
        limit = sketch.real(function.constants["G"].value) if "G" in function.constants else np.inf
        for site in function.sites:
            for gradient in (run.at(given.value) for given in site.gradients):
                yield abs(run.shapes[label].miss(run.at(site.point.value), gradient)) <= 1e-9 * (1 + abs(gradient))
                yield abs(gradient) <= limit * (1 + 1e-12)
    for name, sampled in run.oracles.sets.items():
        low, high = run.intervals[name]
        yield from (abs(2 * run.at(m.value) - low - high) <= (high - low) * (1 + 1e-12) for m in sampled.members)
        for _, point, direction in sampled.supports:
            yield from (run.at(direction.value) * (end - run.at(point.value)) >= -1e-9 for end in (low, high))


def named_functions_serve(problem: Problem) -> bool:
    """They are gradients of convex or smooth functions, and each step that they answer has one of them in it."""
    has_argmin = any(isinstance(n, Call) and n.name == "argmin" for expr in written(problem) for n in walk(expr))
    return not has_argmin and not any(
        f.is_operator or "weakly_convex" in f.properties for f in problem.functions.values()
    )


def named_examples(sketch: Sketch) -> list[Data]:
    """Exact data from the simplest trials that seem to break the claim."""
    queries, trials, good = Queries(sketch), _Trials(sketch), np.ones(_TRIALS, dtype=bool)
    for check in _checks(_Run(sketch, queries, trials)):
        good &= check
        if not good.any():
            return []
    picks = np.array([np.zeros(_TRIALS), *trials.picked.values()])
    distinct = np.flatnonzero(good)[np.unique(picks[:, good], axis=1, return_index=True)[1]]
    simplest = distinct[np.argsort(np.log1p(picks[:, distinct]).sum(axis=0), kind="stable")]
    found = []
    for index in simplest[: _SHORTLIST if len(sketch.vectors) < 30 else 2]:
        try:
            run = _Run(sketch, queries, _Exact(sketch, trials, index))
        except (ArithmeticError, InputError):
            continue
        found.append(Data(1, {label: [entry] for label, entry in run.vectors.items()}, run.values))
    return found

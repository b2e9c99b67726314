"""Runs of a method on concrete problems: for figures, and to test verdicts against. Importing this imports numpy."""

from __future__ import annotations

from collections.abc import Callable
from statistics import fmean
from typing import TypeVar

import numpy as np

from certify.concrete.data import Reals, coordinates
from certify.concrete.floating import Instance, Quantity, Run, Term
from certify.concrete.functions import Objective, RunError
from certify.concrete.instances import NoInstance, pick_instance
from certify.concrete.operators import explicit_operators
from certify.concrete.witness import explicit_functions, explicit_sets
from certify.frozen import frozen
from certify.kernel.counterexamples import CheckedCounterexample
from certify.language import show
from certify.language.parts import hypotheses_and_method
from certify.language.problem import Claim, Problem
from certify.language.reads import Reads
from certify.language.syntax import Expectation, Expr, Name, map_children
from certify.model.exact.linear import Vector

__all__ = [
    "Example",
    "Instance",
    "NoInstance",
    "Run",
    "RunError",
    "Series",
    "counterexample_run",
    "example",
    "pick_instance",
]

SEEDS = 10

V = TypeVar("V")


@frozen
class Series:
    times: tuple[int, ...]
    values: tuple[float, ...]


@frozen
class Example:
    """One instance, with its run for each horizon from the shortest to the longest. Methods may raise `RunError`."""

    runs: tuple[Run, ...]
    others: tuple[tuple[Run, ...], ...] = ()  # for each horizon, the runs with other outcomes of the draws

    @property
    def run(self) -> Run:
        return self.runs[-1]

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self.run.number(Name(name)) for name, p in self.run.problem.parameters.items() if not p.indexed}

    def over_time(self, expr: Expr) -> Series:
        """A number or a value in `t`, such as the potential, along the longest run."""
        times = range(self.run.problem.first_time, self.run.horizon + 1)
        runs = [self.run, *(self.others[-1] if self.others else ())]
        return Series(tuple(times), tuple(fmean(run.number(expr, t) for run in runs) for t in times))

    def spread(self, rate: Claim) -> tuple[Series, ...]:
        """The least and the greatest that the smaller side of a rate is on one run alone, if the runs differ."""
        relation = rate.relations[0]
        side = _without_means(relation.right if relation.op == ">=" else relation.left)
        groups = [(run, *others) for run, others in zip(self.runs, self.others, strict=False) if list(run.times(rate))]
        times, values = tuple(g[0].horizon for g in groups), [[run.number(side) for run in group] for group in groups]
        return tuple(Series(times, tuple(map(end, values))) for end in (min, max) if groups)

    def sides(self, rate: Claim) -> tuple[Series, Series]:
        """The smaller and the larger side of a rate, as claimed, at each horizon that it speaks of."""
        relation = rate.relations[0]
        runs = [run for run in self.runs if list(run.times(rate))]
        times = tuple(run.horizon for run in runs)
        left, right = (Series(times, tuple(run.number(e) for run in runs)) for e in (relation.left, relation.right))
        return (right, left) if relation.op == ">=" else (left, right)


def example(problem: Problem, steps: int = 40, seed: int | None = None, norm: str | None = None) -> Example:
    """Raises `NoInstance` if none is found. With no seed the instance is a plain one, fit for a figure."""
    horizons = range(problem.first_time + 1, problem.first_time + steps + 1)
    # Where the method does not depend on the horizon, a shorter run is part of the longest, and meets what it does.
    tuned = any(Reads(problem).mentions(expr, "T") for expr in hypotheses_and_method(problem))
    instance = pick_instance(problem, horizons[::-1] if tuned else horizons[-1:], seed, norm)
    if not problem.draws:
        return Example(tuple(Run(problem, instance, horizon) for horizon in horizons))
    groups = [[Run(problem, instance, horizon, seed=k) for k in range(SEEDS)] for horizon in horizons]
    for group in groups:
        group[0].average_over(group)
    return Example(tuple(group[0] for group in groups), tuple(tuple(group[1:]) for group in groups))


def _without_means(expr: Expr) -> Expr:
    inside = map_children(expr, _without_means)
    return inside.operand if isinstance(inside, Expectation) and inside.time is None else inside


def counterexample_run(checked: CheckedCounterexample) -> Run:
    """The method on the counterexample's explicit functions and sets, from its start or its state."""
    world, dimension = checked.world, checked.evidence.dimension
    reals = Reals(world.domain)
    free: dict[str, Quantity] = {
        show(term): np.array(reals.floats(coordinates(value, dimension)))
        if isinstance(value, Vector)
        else reals.rounded(value)
        for term, value in world.run.terms.items()
    }
    functions: dict[str, Objective] = {label: f.numeric for label, f in explicit_functions(checked).items()}
    functions |= {label: operator.numeric for label, operator in explicit_operators(checked).items()}
    sets = {name: region.numeric for name, region in explicit_sets(checked).items()}
    instance = Instance(
        dimension, "l1" if checked.evidence.norm == "l1" else "l2", _look_up(free), _look_up(functions), sets
    )
    return Run(world.problem, instance, checked.evidence.horizon, world.run.state)


def _label(term: Term) -> str:
    return term[0] if term[1] is None else f"{term[0]}[{term[1]}]"


def _look_up(table: dict[str, V]) -> Callable[[Term], V]:
    def find(term: Term) -> V:
        if _label(term) not in table:
            raise RunError(f"the counterexample does not need {_label(term)}, and leaves it open")
        return table[_label(term)]

    return find

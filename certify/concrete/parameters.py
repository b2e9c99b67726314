"""Picks values in range for a file's parameters, by trial."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from random import Random

from certify.concrete.floating import Instance, Run, Term
from certify.concrete.functions import Objective, RunError
from certify.frozen import frozen
from certify.language.problem import Problem
from certify.language.syntax import Expr, Name

_ROUND = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 10.0, 20.0, 50.0, 100.0, 0.0, -1.0)
_TRIALS = 400
_LARGEST_SIMPLEX = 10
_SHOWN_CONDITION = 50  # a figure is most telling at about this ratio of smoothness to strong convexity
_NOISY_CONDITION = 5  # and with draws at this one, so that the run reaches its noise floor


@frozen
class Choice:
    """A parameter's value, or a sequence's: `size*ratio^t*(t + 1)^power`, and every other term times `ripple`."""

    size: float
    power: float = 0.0
    ratio: float = 1.0
    ripple: float = 1.0

    def at(self, index: int | None) -> float:
        t = max(index or 0, 0)
        return float(self.size * self.ratio**t * (t + 1) ** self.power * self.ripple ** (t % 2))


Choices = dict[str, Choice]


def numbers_only(problem: Problem, choices: Choices, horizon: int) -> Run:
    """A run in which only the numbers can be evaluated."""

    def free(term: Term) -> float:
        return choices[term[0]].at(term[1]) if term[0] in choices else 1.0

    def no_function(term: Term) -> Objective:
        raise RunError(f"{term[0]} is not chosen yet")

    return Run(problem, Instance(1, "l2", free, no_function, {}), horizon)


def choices_in_range(problem: Problem, horizon: int, random: Random, plain: bool) -> Iterator[Choices]:
    """With `plain` the roundest values come first."""
    drawn = (_draw(problem, horizon, random, plain) for _ in range(_TRIALS))
    found = (choices for choices in drawn if in_range(numbers_only(problem, choices, horizon)))
    return iter(sorted(found, key=lambda c: _oddness(numbers_only(problem, c, horizon), c))) if plain else found


def _draw(problem: Problem, horizon: int, random: Random, plain: bool) -> Choices:
    choices = {}
    for name, parameter in problem.parameters.items():
        size = random.choice(_ROUND)
        if random.random() < 0.4:
            size = 1.0 if plain else math.exp(random.uniform(-2, 2))
        shapes = [Choice(size), Choice(size, -0.5), Choice(size, -1), Choice(size, 1)]
        shapes += [Choice(size, ratio=0.5), Choice(size, ratio=2), Choice(size, ripple=0.3)]
        choices[name] = random.choice(shapes) if parameter.indexed and random.random() < 0.7 else shapes[0]
    for given in problem.ranges:
        # Chance never meets an equation and seldom a narrow range, so a parameter is also put right at its bound.
        for side, other in ((given.left, given.right), (given.right, given.left)):
            if isinstance(side, Name) and side.name in choices and random.random() < (0.7 if given.op == "=" else 0.1):
                with suppress(RunError):
                    bound = numbers_only(problem, choices, horizon).number(other)
                    inward = 0.01 * abs(bound) * (given.op in ("<", ">"))
                    choices[side.name] = Choice(
                        bound + (-inward if ("<" in given.op) == (side is given.left) else inward)
                    )
    return choices


def simplex_size(run: Run) -> float | None:
    sizes = {run.number(size) for size in run.problem.simplices.values()}
    if len(sizes) > 1:
        raise RunError("the simplices differ in size")
    return sizes.pop() if sizes else None


def class_constants(run: Run, name: str, t: int | None) -> dict[str, float]:
    """A mean is built within the classes of its draws too. A smooth function is smooth along each block."""
    family = [name, *(draw.name for draw in run.problem.draws.values() if draw.of == name)]
    found: dict[str, float] = {}
    for kind, given in (item for member in family for item in run.problem.functions[member].properties.items()):
        if given.argument:
            kind, value = kind.removeprefix("block_"), run.number(given.argument, t)
            found[kind] = (max if kind == "strongly_convex" else min)(found.get(kind, value), value)
    return found


def in_range(run: Run) -> bool:
    problem = run.problem
    times = range(min([0, *(index for s in problem.sequences.values() for index in s.starts)]), run.horizon + 2)
    try:
        if not all(run.holds(r, t) for r in problem.ranges for t in (times if run.reads.mentions(r, "t") else [None])):
            return False
        classes = [class_constants(run, name, problem.first_time) for name in problem.functions]
        ordered = all(c.get("strongly_convex", 0) <= c.get("smooth", math.inf) for c in classes)
        ordered &= all(run.number(count) in range(1, _LARGEST_SIMPLEX + 1) for count in problem.counts.values())
        ordered &= all(0 <= run.number(chance, t) <= 1 for chance in _coins(problem) for t in times)
        return ordered and simplex_size(run) in (None, *range(1, _LARGEST_SIMPLEX + 1))
    except RunError:
        return False


def _coins(problem: Problem) -> list[Expr]:
    return [draw.argument for draw in problem.draws.values() if draw.kind == "coin" and draw.argument]


def _oddness(run: Run, choices: Choices) -> float:
    cost = sum(abs(math.log(c.size)) + 9 * (c.size not in _ROUND) if c.size > 0 else 9 for c in choices.values())
    cost += sum(abs(c.power + 0.5) + 9 * (c.ratio != 1 or c.ripple != 1) for c in choices.values())
    shown = _NOISY_CONDITION if run.problem.draws else _SHOWN_CONDITION
    for name in run.problem.functions:
        constants = class_constants(run, name, run.problem.first_time)
        if constants.get("strongly_convex") and "smooth" in constants:
            cost += 3 * abs(math.log(constants["smooth"] / constants["strongly_convex"] / shown))
            cost += abs(math.log(constants["smooth"])) / 2
    cost += sum(3 * abs(math.log(run.number(count) / 4)) for count in run.problem.counts.values())
    cost += sum(12 * abs(run.number(chance, run.problem.first_time) - 0.25) for chance in _coins(run.problem))
    return cost + 3 * abs(math.log((simplex_size(run) or 5) / 5))

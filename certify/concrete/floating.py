"""The kernel's interpreter in floating point, on functions and sets that can be evaluated anywhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

import numpy as np

from certify.concrete.functions import Block, Objective, RunError, mirror_point
from certify.concrete.geometry import DUALS, Array, Region, length, steepest_step
from certify.concrete.maps import Map
from certify.concrete.rotations import Rotation
from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.kernel.replay.run import Run as Interpreter
from certify.kernel.replay.run import State
from certify.language import show
from certify.language.problem import Claim, Problem, Sort
from certify.language.reads import Reads
from certify.language.syntax import (
    Apply,
    At,
    Expectation,
    Expr,
    Name,
    Relation,
    Time,
)

Quantity: TypeAlias = float | Array
Term: TypeAlias = tuple[str, int | None]  # a name, and its index if it has one

Law: TypeAlias = Sequence[tuple[float, float, Quantity]]  # of each outcome: its probability, scale and shift
_ELEMENTARY: dict[str, Callable[[float], float]] = {"sqrt": math.sqrt, "log": math.log, "exp": math.exp}
_ROUNDING = 1e-12


@frozen
class Instance:
    """One problem of a file's class. `free` gives the parameters, the points, and the first values left open.

    `norm` is `l2`, `l1` or `linf`.
    """

    dimension: int
    norm: str
    free: Callable[[Term], Quantity]
    function: Callable[[Term], Objective]
    sets: Mapping[str, Region]
    law: Mapping[str, Law] = field(default_factory=dict)  # of each draw


@dataclass
class _Sampled(Interpreter):
    peers: Sequence[Interpreter] = ()

    def _expectation(self, expr: Expectation, t: int | None) -> Quantity:
        if expr.time or not self.peers:
            found: Quantity = super()._expectation(expr, t)
            return found
        return sum(peer.evaluate(expr.operand, t) for peer in self.peers) / len(self.peers)


class Run:
    """The run of horizon `T = horizon`. Wherever a method takes `t`, that is what `t` stands for in the expression.

    The `seed` picks the outcomes of the draws.
    """

    def __init__(
        self, problem: Problem, instance: Instance, horizon: int, state: State | None = None, seed: int = 0
    ) -> None:
        self.problem = problem
        self.instance = instance
        self.horizon = horizon
        self.reads = Reads(problem)
        self.world = FloatingWorld(instance)
        self._run = _Sampled(self.reads, self.world, horizon, state)
        if problem.draws and instance.law:
            self._run.outcomes = self._sample(Random(seed))

    def _sample(self, random: Random) -> dict[At, int]:
        outcomes = {}
        for time in range(self.problem.first_time, self.horizon + 2):
            for name, draw in self.problem.draws.items():
                term = At(name, Time(None, time))
                heads = self.number(draw.argument, time) if draw.kind == "coin" and draw.argument else None
                chances = self.world.chances(term) if heads is None else [1 - heads, heads]
                (outcomes[term],) = random.choices(range(len(chances)), chances)
        return outcomes

    def average_over(self, peers: Sequence[Run]) -> None:
        """From now on an expectation over all draws is the mean over these runs, and not over every branch."""
        self._run.peers = [peer._run for peer in peers]
        self._run.terms.clear()

    def evaluate(self, expr: Expr, t: int | None = None) -> Quantity:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                found: Quantity = self._run.evaluate(expr, t)
        except (ArithmeticError, ValueError, RecursionError, Rejected) as error:
            raise RunError(f"the run cannot be followed: {error}") from error
        if not np.isfinite(found).all():
            raise RunError("the run overflows")
        return found

    def number(self, expr: Expr, t: int | None = None) -> float:
        """A number or a value."""
        return float(self.evaluate(expr, t))

    def vector(self, expr: Expr, t: int | None = None) -> Array:
        return np.zeros(self.instance.dimension) + self.evaluate(expr, t)

    def margin(self, relation: Relation, t: int | None = None) -> float:
        """Negative where the relation fails: by how much, over one plus the size of its sides."""
        left = self.evaluate(relation.left, t)
        if relation.op == "in":
            right: Quantity = self.instance.sets[show(relation.right)].project(self.vector(relation.left, t))
        else:
            right = self.evaluate(relation.right, t)
        size = 1 + float(np.abs(left).max() + np.abs(right).max())
        if relation.op in ("=", "in"):
            return -float(np.abs(left - right).max()) / size
        return float(right - left if "<" in relation.op else left - right) / size

    def holds(self, relation: Relation, t: int | None = None) -> bool:
        """Up to rounding, and a strict inequality with room to spare."""
        return self.margin(relation, t) > (_ROUNDING if relation.op in ("<", ">") else -_ROUNDING)

    def meets_assumptions(self) -> bool:
        times = range(self.problem.first_time, self.horizon + 1)
        return all(self.holds(given) for given in self.problem.start_memberships) and all(
            self.holds(given, t)
            for given in self.problem.assumptions
            for t in (times if self.reads.mentions(given, "t") else times[:1])
        )

    def times(self, claim: Claim) -> Iterator[int | None]:
        """The values of `t` at which the claim speaks of this run. None stands for a claim with no `t`."""
        timed = self.reads.clock_of(claim) == "t"
        first = self.problem.first_time
        if self.horizon > first or (not timed and claim.since):
            for t in range(first, self.horizon + (claim.kind != "step")) if timed else [None]:
                if claim.since is None or self.holds(claim.since, t):
                    yield t


class FloatingWorld:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def number(self, value: Fraction) -> float:
        return float(value)

    def as_vector(self, thing: Quantity) -> Array:
        return np.asarray(np.zeros(self._instance.dimension) + thing)

    def is_vector(self, thing: Quantity) -> bool:
        return isinstance(thing, np.ndarray)

    def divide(self, top: float, bottom: float) -> float:
        return top / bottom

    def power(self, base: float, exponent: float) -> float:
        return math.pow(base, exponent)

    def elementary(self, name: str, argument: float) -> float:
        return _ELEMENTARY[name](argument)

    def least(self, first: float, second: float) -> float:
        return min(first, second)

    def sign(self, number: float) -> int:
        return (number > 0) - (number < 0)

    def inner(self, left: Array, right: Array) -> float:
        return float(left @ right)

    def square(self, vector: Array, dual: bool) -> float:
        return length(vector, DUALS[self._instance.norm] if dual else self._instance.norm) ** 2

    def free(self, term: Name | At, sort: Sort) -> Quantity:
        return self._instance.free(term_of(term))

    def chances(self, draw: At) -> Sequence[float]:
        return [chance for chance, _, _ in self._instance.law[draw.name]]

    def drawn(self, draw: At, outcome: int, mean: Array) -> Array:
        _, scale, shift = self._instance.law[draw.name][outcome]
        return mean * scale + shift

    def apply(self, expr: Apply, point: Array) -> Quantity:
        function = self._instance.function(term_of(expr.function))
        return (
            function.gradient(point)
            if expr.gradient or isinstance(function, Map | Block | Rotation)
            else function.value(point)
        )

    def call(self, name: str, arguments: Sequence[tuple[Expr, Any]], label: Expr) -> Quantity:
        instance = self._instance
        given: list[Any] = [
            (instance.sets.get(show(expr)) or instance.function(term_of(expr))) if thing is None else thing
            for expr, thing in arguments
        ]
        match name, given:
            case "proj", (home, v):
                found: Quantity = home.project(v)
            case "lmo", (home, g):
                found = home.lowest(g)
            case "uniform", _:
                found = np.full(instance.dimension, 1 / instance.dimension)
            case "adjoint", (operator, v):
                found = operator.adjoint(v)
            case "prox" | "resolvent", (g, step, v):
                found = g.prox(step, v)
            case "steepest", (x, g):
                found = x + steepest_step(g, instance.norm)
            case "bregman", (h, u, v):
                found = h.value(u) - h.value(v) - float(h.gradient(v) @ (u - v))
            case "mirror_step", (h, x, g, *over):
                found = mirror_point(h, h.gradient(x) - g, x, over[0] if over else None)
            case "mirror_proj", (h, v, home):
                found = mirror_point(h, h.gradient(v), v, home)
            case _:
                raise RunError(f"{name} cannot be run")
        return found


def term_of(expr: Expr) -> Term:
    assert isinstance(expr, Name | At)
    return expr.name, expr.time.offset if isinstance(expr, At) else None

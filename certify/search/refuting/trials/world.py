"""A world for the kernel's interpreter in which every number is a whole batch of trials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from certify.kernel.evidence import Rejected
from certify.kernel.replay.occasions import Occasion
from certify.kernel.replay.run import Run
from certify.language import Sort, show
from certify.language.syntax import Apply, At, Expr, Name
from certify.search.refuting.trials.genes import Batch, Genes
from certify.search.refuting.trials.laws import two_chances
from certify.search.refuting.trials.members import Members
from certify.search.refuting.trials.shapes import Family, solve_in_the_plane, solve_on_the_line

_MOST_BRANCHES = 400


class Trials:
    """Every minimizer is the origin. On the line all sets are one interval; in the plane they are all of it.

    `faults` are amounts by which trials leave their classes. Unless `is_noisy`, a draw is its mean where it may be.
    """

    def __init__(
        self, occasion: Occasion, numbers: Mapping[str, Expr], family: Family, is_noisy: bool, genes: Genes
    ) -> None:
        self.occasion = occasion
        self.problem = problem = occasion.reads.problem
        self.numbers = numbers
        self.family = family
        self.is_noisy = is_noisy
        self.genes = genes
        self.dimension = 2 if family is Family.PLANE else 1
        self.run = Run(occasion.reads, self, occasion.horizon, occasion.state, occasion.granted.closed_forms)
        self.run.allowance[0] = _MOST_BRANCHES
        self.faults: list[Batch] = []
        self.work = 0
        self.members = Members(self)
        self._in_sets = {name for name, point in problem.points.items() if point.sets}
        self._in_sets |= {name for name, _, _ in occasion.granted.memberships}
        self._in_sets |= {given.left.name for given in problem.start_memberships if isinstance(given.left, At)}

    @cached_property
    def ends(self) -> tuple[Batch, Batch]:
        if self.dimension > 1 or not self.problem.sets:
            return -np.inf, np.inf
        given = (home.properties.get("diameter") for home in self.problem.sets.values())
        sizes = [self.run.evaluate(size.argument) for size in given if size and size.argument]
        width = min(sizes) if sizes else self.genes.positive("the width") * 4
        left = self.genes.within("the left end", -width, 0 * width)
        return left, left + width

    @cached_property
    def reach(self) -> tuple[Batch, Batch]:
        return self.genes.positive("the left knot"), self.genes.positive("the right knot")

    def coordinates(self, label: str) -> Batch:
        return np.stack([self.genes.real(f"{label} {axis}") for axis in range(self.dimension)])[:, None]

    def chances(self, draw: At) -> list[Batch]:
        if draw.name in self.problem.counts:
            count = round(float(self.run.evaluate(self.problem.counts[draw.name])))
            return [np.float64(1 / count)] * count
        return two_chances(self.genes, draw.name) if self.is_noisy else [np.float64(1)]

    def noise(self, draw: At, outcome: int) -> tuple[Batch, Batch]:
        """What the mean is multiplied by, and what is added to it."""
        if not self.is_noisy:
            return 1, self.as_vector(0)
        genes, name, (rare, usual) = self.genes, draw.name, self.chances(draw)
        is_claimed = draw.time.offset == self.occasion.time
        size = np.where(self.lasts(name), 1, 1 if is_claimed else genes.real(f"{show(draw)} size"))
        size = size * (-1 if outcome else usual / rare)
        is_relative = genes.raw(f"{name} is relative") > 0.3
        scale = 1 + size * genes.real(f"{name} scale") * is_relative
        return scale, size * self.coordinates(f"{name} shift") * ~is_relative

    def lasts(self, name: str) -> Batch:
        """Whether the noise has one law at all times."""
        return self.genes.raw(f"{name} changes") < 0.3

    def drawn(self, draw: At, outcome: int, mean: Batch) -> Batch:
        scale, shift = self.noise(draw, outcome)
        return mean * scale + shift

    # What the run asks.

    def number(self, value: Fraction) -> float:
        self.work += 1
        return np.float64(value)

    def as_vector(self, thing: Batch) -> Batch:
        return thing if self.is_vector(thing) else np.zeros((self.dimension, 1, self.genes.size)) + thing

    def is_vector(self, thing: Batch) -> bool:
        return bool(np.ndim(thing) == 3)

    def divide(self, top: Batch, bottom: Batch) -> Batch:
        return np.where(np.abs(bottom) < 1e-200, np.nan, top / bottom)[()]

    def power(self, base: Batch, exponent: Batch) -> Batch:
        return np.power(base, exponent)

    def elementary(self, name: str, argument: Batch) -> Batch:
        return getattr(np, name)(argument)

    def least(self, first: Batch, second: Batch) -> Batch:
        return np.minimum(first, second)

    def sign(self, number: Batch) -> int:
        first = np.ravel(number)[0]
        return int(first > 1e-13) - int(first < -1e-13)

    def inner(self, left: Batch, right: Batch) -> Batch:
        self.work += 2
        return (left * right).sum(axis=0)

    def square(self, vector: Batch, dual: bool = False) -> Batch:
        return self.inner(vector, vector)

    def free(self, term: Name | At, sort: Sort) -> Batch:
        if sort is Sort.NUMBER:
            if show(term) not in self.numbers:
                raise Rejected(f"no value was chosen for {show(term)}")
            return self.run.evaluate(self.numbers[show(term)])
        if sort is Sort.VALUE:
            return self.genes.real(show(term))
        if term.name in self.problem.minimizers:
            return self.as_vector(0)
        point = self.coordinates(show(term))
        return np.clip(point, *self.ends) if term.name in self._in_sets else point

    def apply(self, expr: Apply, point: Batch) -> Batch:
        assert isinstance(expr.function, Name | At)
        self.work += 8
        shape = self.members.of(expr.function)
        is_vector = expr.gradient or self.problem.functions[expr.function.name].is_operator
        return shape.gradient(point) if is_vector else shape.value(point)

    def call(self, name: str, arguments: Sequence[tuple[Expr, Batch]], label: Expr) -> Batch:
        self.work += 16
        inside = any(thing is None and show(expr) in self.problem.sets for expr, thing in arguments)
        given: list[Batch] = [
            self.members.of(expr) if thing is None else thing
            for expr, thing in arguments
            if thing is not None or show(expr) not in self.problem.sets
        ]
        match name, given:
            case "proj", (v,):
                found = v
            case "lmo", (g,) if self.dimension == 1:
                found = np.where(g > 0, *self.ends)
            case "prox" | "resolvent", (shape, step, v):
                found = self._solve(v, 1, [(step, shape)])
            case "steepest", (x, g):
                found = x - g
            case "adjoint", (shape, v):
                found = shape.times(v, transposed=True)
            case "bregman", (h, u, v):
                return h.value(u) - h.value(v) - self.inner(h.gradient(v), u - v)
            case "mirror_step" | "mirror_proj", (h, x, *g):
                found = self._solve(h.gradient(x) - sum(g), 0, [(1, h)])
            case "argmin", (target, stiffness, *terms):
                found = self._solve(target, stiffness, list(zip(terms[::2], terms[1::2], strict=True)))
            case "line_search", (shape, x, direction) if self.dimension > 1:
                curvature = self.inner(direction, shape.times(direction))
                slope = self.inner(direction, shape.gradient(x))
                found = x - direction * np.where(slope == 0, 0, self.divide(slope, curvature))
            case "line_search", (shape, x, *directions):
                stays = sum(map(self.square, directions)) == 0
                found = np.where(stays, x, self._solve(self.as_vector(0), 0, [(1, shape)]))
            case _:
                raise Rejected(f"{name} is not tried on formulas")
        return np.clip(found, *self.ends) if inside else found

    def _solve(self, target: Batch, stiffness: Batch, terms: Sequence[tuple[Batch, Batch]]) -> Batch:
        return (solve_on_the_line if self.dimension == 1 else solve_in_the_plane)(target, stiffness, terms)

    def worst_fault(self) -> Batch:
        worst = (
            np.reshape(fault + np.zeros(self.genes.size), (-1, self.genes.size)).max(axis=0) for fault in self.faults
        )
        return reduce(np.maximum, worst, np.zeros(self.genes.size))

"""The exact data of one function in a counterexample, and what its class allows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from typing import TypeAlias

from certify.frozen import frozen
from certify.kernel.counterexamples import CheckedCounterexample
from certify.kernel.replay.existence import in_euclidean_terms, witness_class
from certify.language.syntax import Expr
from certify.model.exact.atoms import PRECISIONS, enclose
from certify.model.exact.domain import Domain
from certify.model.exact.express import express
from certify.model.exact.linear import CONSTANT, Vector
from certify.model.exact.scalar import ZERO, Scalar
from certify.model.knowledge.functions import SampledFunction

Coordinates: TypeAlias = tuple[Scalar, ...]


@frozen
class Reals:
    """Compares and writes the constants of one counterexample, which may hold roots and logarithms."""

    domain: Domain

    def sign(self, value: Scalar) -> int:
        """A constant that thousands of digits do not tell from zero counts as zero."""
        signs = self.domain.sign(value)
        return next(iter(signs)) if len(signs) == 1 else 0

    def size(self, value: Scalar) -> Scalar:
        return value * self.sign(value)

    def ordered(self, values: Iterable[Scalar]) -> list[Scalar]:
        return sorted(values, key=cmp_to_key(self._compare))

    def _compare(self, left: Scalar, right: Scalar) -> int:
        return self.sign(left - right)

    def same(self, left: Sequence[Scalar], right: Sequence[Scalar]) -> bool:
        return not any(self.sign(a - b) for a, b in zip(left, right, strict=True))

    def written(self, value: Scalar) -> Expr:
        return express(self.domain, value if self.sign(value) else ZERO)

    def rounded(self, value: Scalar) -> float:
        return float(enclose(self.domain.reduce(value), self.domain.atoms, PRECISIONS[1]))

    def floats(self, values: Iterable[Scalar]) -> tuple[float, ...]:
        return tuple(map(self.rounded, values))


@frozen
class Sample:
    """`chosen` says that this subgradient is the one that `grad` gave."""

    point: Coordinates
    value: Scalar
    gradient: Coordinates
    chosen: bool


@frozen
class Data:
    """The function must have a curvature from `least` to `most`, and a slope of at most `steepest`. None: no bound."""

    reals: Reals
    dimension: int
    samples: tuple[Sample, ...]
    least: Scalar
    most: Scalar | None
    steepest: Scalar | None
    differentiable: bool
    has_minimizer: bool

    def allows(self, curvature: Scalar) -> bool:
        above = self.most is not None and self.reals.sign(curvature - self.most) > 0
        return not above and self.reals.sign(curvature - self.least) >= 0

    def allows_for_ever(self, curvature: Scalar) -> bool:
        """Whether the function may keep this curvature out to infinity."""
        sign = self.reals.sign(curvature)
        return self.allows(curvature) and not (self.steepest is not None and sign or self.has_minimizer and sign < 0)


def dot(left: Sequence[Scalar], right: Sequence[Scalar]) -> Scalar:
    return sum((a * b for a, b in zip(left, right, strict=True)), ZERO)


def minus(left: Sequence[Scalar], right: Sequence[Scalar], times: Scalar | int = 1) -> Coordinates:
    return tuple(a - b * times for a, b in zip(left, right, strict=True))


def coordinates(vector: Vector, dimension: int) -> Coordinates:
    return tuple(vector[str(axis)] for axis in range(dimension))


def data_of(checked: CheckedCounterexample, function: SampledFunction) -> Data:
    world, dimension = checked.world, checked.evidence.dimension
    constants = {name: named.value for name, named in in_euclidean_terms(function).constants.items()}
    samples = [
        Sample(
            coordinates(site.point.value, dimension),
            site.value.value[CONSTANT],
            coordinates(gradient.value, dimension),
            gradient is site.chosen,
        )
        for site in function.sites
        for gradient in site.gradients
    ]
    origin = (ZERO,) * dimension
    convex = "convex" in witness_class(function)
    return Data(
        Reals(world.domain),
        dimension,
        tuple(samples) or (Sample(origin, ZERO, origin, False),),
        least=constants.get("mu", ZERO) if convex else -constants["L"],
        most=constants.get("L"),
        steepest=constants.get("G"),
        differentiable=function.differentiable,
        has_minimizer=any(function.label in minimizer.functions for minimizer in world.problem.minimizers.values()),
    )

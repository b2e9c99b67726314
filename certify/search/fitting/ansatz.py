"""Unknowns as polynomials in a clock. One SDP over many times and parameters finds their coefficients."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from certify.frozen import frozen
from certify.language import Problem
from certify.language.problem import Claim
from certify.language.syntax import Binary, Expr
from certify.model.exact.express import express, scaled, signed_sum
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.sampling.points import Sample
from certify.search.conic import Array
from certify.search.fitting.arithmetic import power_of
from certify.search.fitting.conditions import Condition, conditions_of, opened, slot, with_values
from certify.search.fitting.joint import FEASIBLE, Block, Fixed, Joint
from certify.search.fitting.units import Units
from certify.search.options import Effort

HORIZON = 499
_TIMES = (0, 1, 2, 3, 5, 9, 23, 83, HORIZON)
_SPREADS = (0.3, 0.6, 1.0, 1.5, 2.5, 0.8, 2.0, 1.2)
_MOST_SHAPES = 9
_LOOSE = 2e-6  # the slack that a solver leaves in many programs at once


@frozen
class Column:
    """The unknown has this column's value times `shape` times the clock to the power `degree`."""

    unknown: str
    degree: int
    shape: Scalar


class Ansatz:
    """If the first claim can be scaled as a whole, the unknown `anchor` is held at 1.

    `joint` covers the range of the parameters, and `probe` one choice of them.
    """

    def __init__(
        self,
        problem: Problem,
        claims: Sequence[Claim],
        degrees: Mapping[str, int],
        clock: Expr,
        anchor: str | None,
        effort: Effort,
    ) -> None:
        self._clock = clock
        slots = {(name, k): slot(f"{name} {k}") for name, degree in degrees.items() for k in range(degree + 1)}
        bodies = {
            name: signed_sum([Binary("*", slots[name, k], power_of(clock, k)) for k in range(degree + 1)])
            for name, degree in degrees.items()
        }
        names = [one.name for one in slots.values()]
        self._conditions = conditions_of(opened(with_values(problem, bodies), names, claims), len(claims), names)
        self._primary = primary = self._conditions[0]
        self.anchor = anchor if not primary.parts[-1].terms else None
        units = Units(self._conditions, primary.parameters, [slots[self.anchor, 0].name] if self.anchor else [])
        self.columns = [
            Column(*key, shape)
            for key, one in slots.items()
            for shape in ([ONE] if key[0] == self.anchor else _shapes(units, one.name))
        ]
        self._rows = [list(slots).index((column.unknown, column.degree)) for column in self.columns]
        self._typical: list[Array] = []
        varied = bool(units.ratios())
        tolerance = _LOOSE if varied or any(degrees.values()) else FEASIBLE
        self.probe = Joint(self._blocks(varied=False), effort, tolerance)
        self.joint = Joint(self._blocks(varied), effort, tolerance) if varied else self.probe
        self.usable = self.joint.usable and all(one.linear for one in self._conditions)
        self.start: Fixed = {j: Fraction(not self.columns[j].degree) for j in self.of(self.anchor)}

    def of(self, unknown: str | None, *degrees: int) -> list[int]:
        own = [j for j, column in enumerate(self.columns) if column.unknown == unknown]
        return [j for j in own if not degrees or self.columns[j].degree in degrees]

    @property
    def plainest(self) -> Fixed:
        """Leaves each coefficient its first shape, which is all that one choice of the parameters can tell apart."""
        return {j: Fraction(0) for j in range(1, len(self._rows)) if self._rows[j] == self._rows[j - 1]}

    def _blocks(self, varied: bool) -> list[Block | None]:
        written = [express(self._primary.domain, column.shape) for column in self.columns]
        shapes = [[one.number(shape) for shape in written] for one in self._conditions]
        timed = self._primary.parameters != self._primary.variables
        spreads = (_SPREADS if timed else _SPREADS * 2) if varied else _SPREADS[:1]
        blocks = []
        for index, point in enumerate(self._primary.points(self._primary.parameters, spreads)):
            # Each choice of the parameters gets the two ends of the horizon, and a share of its middle.
            times = (_TIMES[0], *_TIMES[1 + index % 4 : -1 : 4], _TIMES[-1]) if varied else _TIMES
            for condition, own in zip(self._conditions, shapes, strict=True):
                blocks += [self._block(condition, own, sample) for sample in condition.during(point, times) if sample]
        return blocks

    def _block(self, condition: Condition, shapes: list[Scalar], sample: Sample) -> Block | None:
        spread = np.zeros((len(condition.slots), len(shapes)))
        spread[self._rows, range(len(shapes))] = sizes = np.array([sample(shape) for shape in shapes])
        self._typical.append(np.log(np.abs(sizes) + 1e-300))
        return Block.of(condition, sample, spread)

    @property
    def sizes(self) -> Array:
        """The usual size of each column's shape."""
        sizes: Array = np.exp(np.mean(self._typical, axis=0))
        return sizes

    def values(self, chosen: Fixed, scale: int | None = None) -> dict[str, Expr]:
        """With `scale`, a potential that can be scaled is divided by what that column adds."""
        divisor = ONE
        if self.anchor and scale is not None and chosen[scale] > 0:
            divisor = self.columns[scale].shape * Scalar.of(chosen[scale])
        sums: dict[str, dict[int, Scalar]] = {}
        for j, column in enumerate(self.columns):
            own = sums.setdefault(column.unknown, {})
            own[column.degree] = own.get(column.degree, ZERO) + column.shape * Scalar.of(chosen[j]) / divisor
        return {name: self._polynomial(own) for name, own in sums.items()}

    def _polynomial(self, coefficients: Mapping[int, Scalar]) -> Expr:
        written = {k: express(self._primary.domain, c) for k, c in reversed(list(coefficients.items())) if c}
        return signed_sum([scaled(c, power_of(self._clock, k)) if k else c for k, c in written.items()])


def _shapes(units: Units, name: str) -> list[Scalar]:
    """Products of the parameters that have the slot's dimension, the simplest first."""
    factors, simplest = units.factors(), [units.monomial(powers) for powers in units.like(name)[:3]] or [ONE]
    choices = sorted(
        product((0, 1, -1, 2), repeat=len(factors)), key=lambda ks: (sum(map(abs, ks)), -min(ks, default=0))
    )
    products = [math.prod((f**k for f, k in zip(factors, ks, strict=True)), start=simplest[0]) for ks in choices[:40]]
    return list(dict.fromkeys([*simplest[:2], *products]))[:_MOST_SHAPES]

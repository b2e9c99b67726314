"""Chooses the coefficients of a potential: as few columns as will do, and then a short formula for each in turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from certify.model.exact.scalar import Scalar
from certify.search.conic import Array
from certify.search.discovery.demands import Column, Demands
from certify.search.discovery.parameters import Parameters
from certify.search.fitting.joint import Fixed, Joint
from certify.search.options import Effort

_LOOSE = 1e-6  # the slack that a solver leaves in many programs at once
_DOUBTFUL = 1e-3
_NOISES = (1e-5, 2e-3)  # relative; where a bound is tight, its ends are found to few digits
_LOWEST = -1.0  # in place of a margin
_TRIES = 9
_FIRST_POINTS, _PINNING_POINTS = 3, 7

Weights = dict[Column, Scalar]


class Weighing:
    """The first column is the lead of the rate. One more than `columns` keeps the potential from saying nothing."""

    def __init__(self, demands: Demands, columns: Sequence[Column], parameters: Parameters, effort: Effort) -> None:
        self._demands, self._columns = demands, list(columns)
        self._parameters, self._effort = parameters, effort
        self._joints: dict[int, Joint] = {}
        self._order = list(range(len(parameters.points)))

    def _joint(self, point: int) -> Joint:
        if point not in self._joints:
            blocks = self._demands.blocks(*self._parameters.at(point), self._columns, seed=point)
            self._joints[point] = Joint(blocks, self._effort, _LOOSE)
        return self._joints[point]

    def _failing(self, points: Sequence[int], fixed: Fixed, formulas: Mapping[int, Scalar] | None = None) -> int | None:
        for point in [point for point in self._order if point in points]:
            if not self._joint(point).feasible({**fixed, **self._at(point, formulas or {})}):
                # The point that refused last is the likeliest to refuse next.
                self._order.sort(key=lambda other: other != point)
                return point
        return None

    def _at(self, point: int, formulas: Mapping[int, Scalar]) -> Fixed:
        return {column: self._parameters.values(formula)[point] for column, formula in formulas.items()}

    def solutions(self, is_anchored: bool) -> Iterator[Weights]:
        """A method that keeps reading its start may have a potential that needs no lead."""
        for has_lead in (False, True) if is_anchored else (True, False):
            if fewer := self._sparse(has_lead):
                yield from fewer._formulas(has_lead)
                return

    def _scale(self, has_lead: bool) -> Fixed:
        is_there = self._columns[0].decays and self._columns[0].term == self._demands.lead
        return {len(self._columns): Fraction(1, 2), **({0: Fraction(-has_lead)} if is_there else {})}

    def _sparse(self, has_lead: bool) -> Weighing | None:
        """Whole terms go first, and then single shapes. A further point joins in only if it objects."""
        points, scale = [0], self._scale(has_lead)
        terms = dict.fromkeys(column.term for column in self._columns[:0:-1])
        while self._failing(points, scale) is None:
            own = [[j for j, column in enumerate(self._columns) if column.term == term and j] for term in terms]
            fixed = self._without(own, points, scale)
            singles = sorted((j for group in own for j in group if j not in fixed), key=lambda j: -self._rank(j))
            fixed = self._without([[j] for j in singles], points, fixed)
            kept = [column for j, column in enumerate(self._columns) if fixed.get(j, 1)]
            if not kept:
                return None
            fewer = Weighing(self._demands.on({column.term for column in kept}), kept, self._parameters, self._effort)
            objector = self._objector(fewer, points, has_lead)
            if objector is None:
                return fewer
            points.append(objector)
        return None

    def _objector(self, fewer: Weighing, heard: list[int], has_lead: bool) -> int | None:
        """A point that narrowly refuses even all the columns is left out: there a solver has lost its digits."""
        fewer._order = list(self._order)
        while (point := fewer._failing([p for p in self._order if p not in heard], fewer._scale(has_lead))) is not None:
            if not _LOOSE < self._joint(point).slack(self._scale(has_lead)) < _DOUBTFUL:
                break
            self._order.remove(point)
            fewer._order.remove(point)
        return point

    def _rank(self, index: int) -> int:
        return sum(column.term == self._columns[index].term for column in self._columns[:index])

    def _without(self, groups: list[list[int]], points: list[int], fixed: Fixed) -> Fixed:
        fewer = {**fixed, **{j: Fraction(0) for group in groups for j in group}}
        if not groups or self._failing(points, fewer) is None:
            return fewer
        half = len(groups) // 2
        return self._without(groups[half:], points, self._without(groups[:half], points, fixed)) if half else fixed

    def _formulas(self, has_lead: bool) -> Iterator[Weights]:
        """The textbook's weights mostly lie at an end of their range. The middle is safer, and comes last."""
        last, seen = len(self._columns), []
        inside = self._joint(0).inside(self._scale(has_lead))
        if inside is None:
            return
        # With the measure's weight at 1 the potential does not depend on how loosely the rate is stated.
        orders = [[*range(1, last), 0], list(range(last))] if has_lead else [list(range(last))]
        for margin, order in product((0.0, 0.25), orders):
            found = self._completed({order[0]: Scalar.of(int(np.sign(inside[order[0]])))}, order[1:], margin)
            if found and (shape := {j: formula / found[0] for j, formula in found.items()}) not in seen:
                seen.append(shape)
                yield {self._columns[j]: formula for j, formula in sorted(found.items())}

    def _completed(self, chosen: dict[int, Scalar], order: list[int], margin: float) -> dict[int, Scalar] | None:
        for column in order:
            # The most that the rate allows the start to be makes the first case easy, and reads as the rate does.
            formula = self._formula(column, chosen, _LOWEST) if not column else None
            if (formula := formula or self._formula(column, chosen, margin)) is None:
                return None
            chosen = {**chosen, column: formula}
        return chosen

    def _formula(self, column: int, chosen: dict[int, Scalar], margin: float) -> Scalar | None:
        """The range of the column is measured at a few points, and at each further one that refuses a formula."""
        fixed, points = {len(self._columns): Fraction(0)}, list(self._order)
        ends = np.array([[-np.inf, np.inf]] * len(self._parameters.points))
        measured, waiting, tried = set[int](), sorted(points)[:_FIRST_POINTS], list[Scalar]()
        for _ in range(_TRIES):
            for point in set(waiting) - measured:
                ends[point] = self._ends(point, column, chosen)
            measured |= set(waiting)
            options = (one for one in self._within(ends, margin) if margin != _LOWEST or _is_plain(one))
            formula = next((one for one in options if one and one not in tried), None)
            if formula is None and len(measured) < min(len(points), _PINNING_POINTS):
                waiting = sorted(points)[:_PINNING_POINTS]
                continue
            if formula is None or (objector := self._failing(points, fixed, {**chosen, column: formula})) is None:
                return formula
            waiting, tried = [objector], [*tried, formula]
        return None

    def _within(self, ends: Array, margin: float) -> Iterator[Scalar]:
        low, high = ends.min(axis=1), ends.max(axis=1)
        if margin == _LOWEST:
            high, margin = np.where(np.isfinite(low), low, high), 0
        nearest = np.abs(ends).min(axis=1)
        inset = margin * np.where(np.isfinite(high - low), high - low, np.where(np.isfinite(nearest), nearest, 0))
        for noise in _NOISES:
            yield from self._parameters.between(low + inset - noise * np.abs(low), high - inset + noise * np.abs(high))

    def _ends(self, point: int, column: int, chosen: dict[int, Scalar]) -> list[float]:
        joint, fixed = self._joint(point), {len(self._columns): Fraction(0), **self._at(point, chosen)}
        ends = [joint.end(column, side, fixed) for side in (-1, 1)]
        if None in ends and (inside := joint.inside(fixed)) is not None:
            # Without an interior the solver may fail at an end that is there.
            further = {side: Fraction(inside[column] + side * (abs(inside[column]) + 1e-9)) for side in (-1, 1)}
            for index, side in enumerate((-1, 1)):
                if ends[index] is None and not joint.feasible({**fixed, column: further[side]}):
                    ends[index] = float(inside[column])
        return [side * np.inf if end is None else end for side, end in zip((-1, 1), ends, strict=True)]


def _is_plain(formula: Scalar) -> bool:
    share = formula.content()
    return min(abs(share.numerator), share.denominator) <= 4

"""How a weight may change with time: each weight is a sum of a few of these shapes, with steady coefficients."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from certify.language import InputError, Sort
from certify.language.syntax import Aggregate, At, Binary, Call, Expr, Name, at_time, number, walk
from certify.model.exact.express import express
from certify.model.exact.scalar import ONE, Scalar
from certify.model.unrolling.aggregates import weight_sum
from certify.model.unrolling.scope import ANY_TIME
from certify.sampling.points import samples
from certify.search.discovery.parameters import numbers_in
from certify.search.discovery.target import Target
from certify.search.fitting.arithmetic import power_of, product_factors, product_of
from certify.search.fitting.spans import first_basis
from certify.search.fitting.written_terms import BEFORE, UNIT
from certify.search.proving.summing.rates import up_to_now

_MOST_SHAPES = 12
TIME, HORIZON = Name("t"), Name("T")


class Clocks:
    """Each list has the shapes that one would rather keep first."""

    def __init__(self, target: Target) -> None:
        self._target, self._frame = target, target.frame
        self.growth = next(iter(self._distinct([target.growth])), UNIT)

    def _moving_part(self, expr: Expr) -> Expr:
        """Without its steady factors, and in the terms of the recurrences if it is written in those."""
        target, domain = self._target, self._frame.domain
        value = self._frame.evaluator.number(expr)
        atoms = [domain.atoms[index].expr for index in value.atoms()]
        if target.reads.numbers(expr) or any(isinstance(atom, Aggregate) for atom in atoms):
            return product_of((op, factor) for op, factor in product_factors(expr) if target.moves(factor))
        moving = ONE
        for factor, power in value.factors():
            if not target.is_steady(factor):
                moving *= factor**power
        return express(domain, moving)

    def _distinct(self, shapes: list[Expr]) -> list[Expr]:
        found: dict[Expr, Scalar] = {}
        for shape in shapes:
            with suppress(InputError, ZeroDivisionError):
                value = self._frame.evaluator.number(moving := self._moving_part(shape))
                if value and not any((value / other).is_rational() for other in found.values()):
                    found[moving] = value
        return list(found)[:_MOST_SHAPES]

    def _independent(self, shapes: list[Expr]) -> list[Expr]:
        """Without a shape that is a sum of earlier ones, which would leave their coefficients open."""
        shapes = self._distinct(shapes)
        values = [self._frame.evaluator.number(shape) for shape in shapes]
        table = np.array([list(map(sample, values)) for sample in samples(self._frame.domain, [0.5] * 2 * len(shapes))])
        if len(table) < len(shapes) or not np.isfinite(table).all():
            return shapes
        return [shapes[index] for index in first_basis(table.T)]

    @property
    def _degree(self) -> int:
        """Of the growth in `t`. One with a recurrence in it has shapes of its own."""
        value = self._frame.evaluator.number(self.growth)
        (clock,) = self._frame.numbers.time(ANY_TIME).atoms()
        degree = int(value.num.degrees()[clock]) - int(value.den.degrees()[clock])
        return min(max(degree, int(bool(self._target.view.aggregates))), 3)

    def recurrences(self) -> list[Expr]:
        """The method's own numbers that change with time, as they stand before and after a step."""
        target, problem = self._target, self._target.problem
        named = [name for name, given in problem.sequences.items() if given.sort is Sort.NUMBER]
        named += [name for name, given in problem.definitions.items() if given.sort is Sort.NUMBER]
        named += [name for name, given in problem.parameters.items() if given.indexed]
        read = {term.name for update in target.reads.updates.values() for term in target.reads.numbers(update)}
        written = {
            node.name for update in target.reads.updates.values() for node in walk(update) if isinstance(node, At)
        }
        own: list[Expr] = [At(name, ANY_TIME) for name in named if name in read | written]
        for update in target.reads.updates.values():
            own += [n for n in numbers_in(update, target) if target.moves(n) and not target.reads.numbers(n)]
        return self._distinct([at_time(one, time) for one in own for time in (ANY_TIME, BEFORE)])

    def plain(self) -> list[Expr]:
        """What the rate itself suggests."""
        target = self._target
        written = [term.weight for term in target.bounds]
        pieces = [
            node
            for weight in written
            for node in walk(weight)
            if isinstance(node, Aggregate | Call) and target.moves(node)
        ]
        pieces = [piece for piece in pieces if not (isinstance(piece, Call) and piece.name == "exp")]
        totals = [up_to_now(weight_sum(a)) for a in target.view.aggregates if a.kind == "average" and a.weight]
        return self._distinct([UNIT, self.growth, *([TIME] if self._degree else []), *totals, *pieces])

    def lists(self) -> list[list[Expr]]:
        """Short lists, since many shapes would pass through a few samples by chance.

        A method with recurrences of its own mostly has its weights in those. Otherwise they are polynomials, of at most
        one degree more than the rate's. A sum is also weighed by the step sizes.
        """
        plain, degree, reads = self.plain(), self._degree, self._target.reads
        own = [one for one in self.recurrences() if self._is_recursive(one) or self._target.view.aggregates]
        sequences = [one for one in own if isinstance(one, At) and one.name in self._target.problem.sequences]
        found = [[UNIT, *(power_of(one, k) for one in sequences[1::-1])] for k in (2, 1, -2, -1) if sequences]
        found += [[*plain, *(power_of(TIME, k) for k in range(1, degree + 2 if degree else 0))]]
        found += [
            [*plain, *(power_of(one, k) for one in own[:4] for k in powers)] for powers in ((-1, 1), (2, 1)) if own
        ]
        ordered = [plain, *found] if reads.numbers(self.growth) or not sequences else found
        # A weight that is zero at the start is one shape only if `t` itself is kept.
        ordered.insert(1, [UNIT, TIME, *plain] if degree and ordered[0] is plain else ordered[0])
        distinct: dict[frozenset[Expr], list[Expr]] = {}
        for shapes in map(self._independent, ordered):
            distinct.setdefault(frozenset(shapes), shapes)
        return list(distinct.values())

    def _is_recursive(self, expr: Expr) -> bool:
        return bool(self._target.reads.numbers(expr))

    def towards_the_horizon(self) -> Iterator[list[Expr]]:
        """A tight bound weighs the steps by how many are left: quadratics in `t` and `T` over the square of a line."""
        scale = at_time(self.growth, self._frame.scope.horizon)
        for slope, offset in product((2, 1), (0, 1, 2)) if self._degree == 1 else ():
            line = Binary("+", Binary("-", Binary("*", number(slope), HORIZON), TIME), number(offset))
            with suppress(InputError):
                self._frame.evaluator.number(Binary("/", UNIT, line))
                tops = [
                    product_of([("*", power_of(TIME, i)), ("*", power_of(HORIZON, j))])
                    for i, j in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
                ]
                if slope > 1 or offset:
                    yield [Binary("/", Binary("*", scale, top), power_of(line, 2)) for top in tops]

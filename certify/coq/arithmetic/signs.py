"""Finds signs as the kernel does, one atom at a time, and keeps the reason: the number as a `Positive`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from certify.coq.arithmetic.algebra import Algebra
from certify.coq.arithmetic.positives import NOTHING, UNIT, Positive, constant, square, total
from certify.model.exact.atoms import split_on_root
from certify.model.exact.scalar import ONE, ZERO, Polynomial, Scalar, atoms_of, coefficients

_WORK, _BRIEF_WORK = 1500, 100  # polynomials looked at for one question
_ELEVATIONS = (0, 1, 3, 8)
_DETOURS = 2  # how often in a row a constraint may be used other than as a bound on its top atom


class Sign(NamedTuple):
    """The number is `side` times `size`."""

    side: int
    size: Positive


class Bound(NamedTuple):
    """`gap` is `side` times the atom less `value`. So 1 marks a lower bound."""

    value: Scalar
    side: int
    gap: Positive


class Constraint(NamedTuple):
    value: Scalar
    size: Positive


class Signs:
    def __init__(self, algebra: Algebra, rank: Callable[[int], tuple[int, int]]) -> None:
        self._algebra, self.rank = algebra, rank
        self._constraints: list[Constraint] = []
        self._bounds: dict[int, list[Bound]] = {}
        self._answers: dict[Scalar, Sign | None] = {}
        self._waiting: list[Constraint] = []
        self._work = self._detours = 0
        self._budget = _WORK

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """For questions that are asked on the off chance. Most have no answer, which takes longest to find out."""
        before, self._budget = self._budget, _BRIEF_WORK
        try:
            yield
        finally:
            self._budget = before
            self._forget_failures()

    @property
    def is_brief(self) -> bool:
        return self._budget < _WORK

    def know(self, size: Positive) -> None:
        waiting, self._waiting = [Constraint(self._algebra.scalar(size.term), size), *self._waiting], []
        for constraint in waiting:
            self._work = 0
            self._absorb(constraint, may_cross=True)

    def sign(self, scalar: Scalar, strict: bool = False) -> Sign | None:
        found = None
        for self._detours in range(_DETOURS + 1):
            self._work = 0
            found = self._sign(scalar) or found
            if found and (found.size.strict or not strict):
                break
            self._forget_failures()
        self._detours = 0
        return found

    def _forget_failures(self) -> None:
        self._answers = {key: found for key, found in self._answers.items() if found and found.size.strict}

    def _top(self, polynomial: Polynomial) -> int:
        return max(atoms_of(polynomial), key=self.rank)

    def _absorb(self, given: Constraint, may_cross: bool = False) -> None:
        """Divides out the factors of known sign, and solves what is left for its top atom."""
        value, size = given
        for factor, power in value.factors():
            found = self._irreducible(factor.num)
            if found and found.size.strict:
                value /= (factor * found.side) ** power
                size = size / found.size**power if power > 0 else size * found.size**-power
            elif power < 0:
                self._waiting.append(given)
                return
        if value.is_rational():
            return
        self._forget_failures()
        if all(value != other.value or size.strict > other.size.strict for other in self._constraints):
            self._constraints.append(Constraint(value, size))
        index = self._top(value.num)
        if (bound := self._solved(Constraint(value, size), index)) is None:
            if len(coefficients(value.num, index)) == 2:
                self._waiting.append(given)
            elif may_cross and not self.is_brief:
                self._cross(Constraint(value, size))
            return
        bounds = self._bounds.setdefault(index, [])
        if not any(_implies(old, bound) for old in bounds):
            bounds[:] = [bound, *(old for old in bounds if not _implies(bound, old))]
            self._forget_failures()
            for other in [other for other in bounds if other.side != bound.side]:
                self._absorb(Constraint((other.value - bound.value) * bound.side, bound.gap + other.gap))

    def _cross(self, given: Constraint) -> None:
        """What is curved in its top atom may bound a lower one, and so meet a bound on that from the other side."""
        for index, other in product(sorted(given.value.atoms()), list(self._constraints)):
            bound = self._solved(given, index) if index in other.value.atoms() else None
            if bound and (opposite := self._solved(other, index)) and opposite.side != bound.side:
                self._absorb(Constraint((opposite.value - bound.value) * bound.side, bound.gap + opposite.gap))

    def _solved(self, constraint: Constraint, index: int) -> Bound | None:
        parts = coefficients(constraint.value.num, index)
        if len(parts) == 2 and (slope := self._sign(parts[1])) and slope.size.strict:
            return Bound(-parts[0] / parts[1], slope.side, constraint.size / slope.size)
        if len(parts) == 3 and not parts[1] and (lead := self._sign(parts[2])) and lead.size.strict:
            # A bound on the square of a positive atom, as `q^2 > 1` is.
            root, atom = self.exact_root(-parts[0] / parts[2]), self._sign(Scalar.atom(index))
            if root and atom and atom.side > 0 and (both := atom.size + root[1]).strict:
                return Bound(root[0], lead.side, constraint.size / (lead.size * both))
        return None

    def exact_root(self, scalar: Scalar) -> tuple[Scalar, Positive] | None:
        number, factors = scalar.content(), scalar.factors()
        if number <= 0 or any(power % 2 for _, power in factors):
            return None
        rational = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        root = math.prod((factor ** (power // 2) for factor, power in factors), start=Scalar.of(rational))
        found = self._sign(root) if rational**2 == number else None
        return (root * found.side, found.size) if found else None

    def _sign(self, scalar: Scalar) -> Sign | None:
        number, factors = scalar.content(), scalar.factors()
        side, size = -1 if number < 0 else 1, constant(abs(number))
        for factor, power in factors:
            found = self._irreducible(factor.num)
            if found and (power > 0 or found.size.strict):
                side *= found.side ** abs(power)
                size = size * found.size**power if power > 0 else size / found.size**-power
            elif power % 2 == 0:
                size *= square(self._algebra.written(factor ** (power // 2)))
            else:
                return self._as_a_whole(scalar) if len(factors) > 1 else None
        return Sign(side, size)

    def _as_a_whole(self, scalar: Scalar) -> Sign | None:
        """A constraint on a product gives the sign of none of its factors."""
        for constraint in self._constraints:
            quotient, rest = divmod(scalar.num, constraint.value.num)
            if rest.is_zero() and (found := self._sign(Scalar(quotient, scalar.den))):
                return Sign(found.side, found.size * constraint.size)
        return None

    def _irreducible(self, polynomial: Polynomial) -> Sign | None:
        key = Scalar(polynomial)
        if key not in self._answers:
            self._answers[key] = best = None
            self._work += 1
            for found in self._rules(polynomial) if self._work < self._budget else ():
                best = found if found and (not best or found.size.strict) else best
                if (best and best.size.strict) or self._work >= self._budget:
                    break
            self._answers[key] = best
        return self._answers.get(key)

    def _rules(self, polynomial: Polynomial) -> Iterator[Sign | None]:
        index = self._top(polynomial)
        parts = coefficients(polynomial, index)
        for constraint in self._constraints:
            if (ratio := (Scalar(polynomial) / constraint.value).rational()) is not None:
                yield Sign(1 if ratio > 0 else -1, constant(abs(ratio)) * constraint.size)
        yield from self._by_bounds(parts, self._bounds.get(index, []))
        if (reduced := self._algebra.reduced(Scalar(polynomial))) != Scalar(polynomial):
            yield self._sign(reduced)
        elif index in self._algebra.roots:
            yield self._by_squaring(parts, index)
        if len(parts) == 3:
            yield self._by_completing_the_square(parts, index)
        if self._detours:
            self._detours -= 1
            try:
                found = next(filter(None, self._by_any_constraint(polynomial)), None)
            finally:
                self._detours += 1
            yield found

    def _alike(self, numbers: list[Scalar]) -> tuple[int, list[Positive]] | None:
        """The sign that they share, and their sizes."""
        sides, sizes = set(), []
        for number in numbers:
            if (found := self._sign(number)) is None:
                return None
            sides |= {found.side} if found.size != NOTHING else set()
            sizes.append(found.size)
            if len(sides) > 1:
                return None
        return min(sides, default=1), sizes

    def _by_bounds(self, parts: list[Scalar], bounds: list[Bound]) -> Iterator[Sign | None]:
        for bound in bounds:
            yield self._on_ray(_composed(parts, (bound.value, Scalar.of(bound.side)), (ONE, ZERO)), bound.gap, UNIT)
        for low, high in product(bounds, bounds):
            if low.side > 0 > high.side:
                yield self._between(parts, low, high)

    def _between(self, parts: list[Scalar], low: Bound, high: Bound) -> Sign | None:
        width = low.gap + high.gap
        if not width.strict:
            apart = self._sign(high.value - low.value)
            if not (apart and apart.side > 0 and apart.size.strict):
                return None
            shown = self._algebra.tactic(width.term, apart.size.term)
            width = Positive(
                width.term, f"(@same_size {width.term.argument} _ {apart.size.proof} ltac:({shown}))", True
            )
        found = self._on_ray(_composed(parts, (low.value, high.value), (ONE, ONE)), low.gap, high.gap, width)
        return found and Sign(found.side, found.size / width ** (len(parts) - 1))

    def _on_ray(self, parts: list[Scalar], u: Positive, v: Positive, width: Positive | None = None) -> Sign | None:
        """Of the form in `u` and `v` with these coefficients. A power of `u + v` may bring them to one sign."""
        width, degree = width or u + v, len(parts) - 1
        if not self._alike([parts[0], parts[-1]]):
            return None
        for extra in _ELEVATIONS if degree > 1 else (0,):
            while len(parts) <= degree + extra:
                parts = _times_linear(parts, (ONE, ONE))
            if self._work < self._budget and (found := self._alike(parts)):
                (side, sizes), top = found, degree + extra
                summands = [size * u**k * v ** (top - k) for k, size in enumerate(sizes)]
                if not (u.strict or v.strict) and sizes[0].strict and sizes[-1].strict:
                    proofs = (sizes[-1].proof, sizes[0].proof, u.proof, v.proof, width.proof)
                    ends = sizes[-1].term * u.term**top + sizes[0].term * v.term**top
                    summands = [Positive(ends, f"(both_ends {top} {' '.join(proofs)})", True), *summands[1:-1]]
                return Sign(side, total(summands) / width**extra)
        return None

    def _by_completing_the_square(self, parts: list[Scalar], index: int) -> Sign | None:
        """Around the atom's own coefficient, or else around the constant one."""
        atom, (c, b, a) = Scalar.atom(index), parts
        if (lead := self._sign(a)) and lead.size.strict and (found := self._alike([a, c - b * b / (4 * a)])):
            return Sign(found[0], found[1][0] * square(self._algebra.written(atom + b / (2 * a))) + found[1][1])
        if c and (lead := self._sign(c)) and lead.size.strict and (found := self._alike([c, a - b * b / (4 * c)])):
            squares = [square(self._algebra.written(base)) for base in (1 + b * atom / (2 * c), atom)]
            return Sign(found[0], found[1][0] * squares[0] + found[1][1] * squares[1])
        return None

    def _by_squaring(self, parts: list[Scalar], index: int) -> Sign | None:
        """A sum of two terms of opposite signs is the difference of their squares, over their difference."""
        radicand = self._algebra.roots[index][0]
        plain, multiple = split_on_root(parts, radicand)
        if not plain or not (found := self._alike([plain, -multiple * Scalar.atom(index)])):
            return None
        conjugate, larger = total(found[1]), self._sign(plain * plain - multiple * multiple * radicand)
        return Sign(larger.side * found[0], larger.size / conjugate) if larger and conjugate.strict else None

    def _by_any_constraint(self, polynomial: Polynomial) -> Iterator[Sign | None]:
        """Divides by a constraint, or lets it bound an atom that is not the top one."""
        used, top = set(atoms_of(polynomial)), self._top(polynomial)
        for constraint in list(self._constraints):
            quotient, rest = divmod(polynomial, constraint.value.num)
            if not quotient.is_zero() and (found := self._alike([Scalar(quotient), Scalar(rest)])):
                yield Sign(found[0], found[1][0] * constraint.size + found[1][1])
            for index in sorted(used & constraint.value.atoms()):
                is_new = index != top or index != self._top(constraint.value.num)
                if is_new and self._work < self._budget and (bound := self._solved(constraint, index)):
                    others = [other for other in self._bounds.get(index, []) if other.side != bound.side]
                    yield from self._by_bounds(coefficients(polynomial, index), [bound, *others])


def _implies(first: Bound, second: Bound) -> bool:
    gap = (first.value - second.value).rational()
    if gap is None or first.side != second.side:
        return False
    return gap * first.side > 0 if gap else first.gap.strict >= second.gap.strict


def _composed(parts: list[Scalar], above: tuple[Scalar, Scalar], below: tuple[Scalar, Scalar]) -> list[Scalar]:
    """The coefficients in `u` of `below^degree * p(above/below)`, where `above` and `below` are linear in `u`."""
    found, power = [parts[-1]], [ONE]
    for part in reversed(parts[:-1]):
        power = _times_linear(power, below)
        found = [a + part * b for a, b in zip(_times_linear(found, above), power, strict=True)]
    return found


def _times_linear(parts: list[Scalar], linear: tuple[Scalar, Scalar]) -> list[Scalar]:
    return [a * linear[0] + b * linear[1] for a, b in zip([*parts, ZERO], [ZERO, *parts], strict=True)]

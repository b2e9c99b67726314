"""Decides the sign of a scalar on a domain, exactly.

Every answer is the set of signs that have not been ruled out, so each rule only has to be sound on its own: answers
are intersected, and giving up means answering `ANY`. The recursion removes one atom at a time, highest rank first.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from certify.model.exact.atoms import PRECISIONS, Atom, enclose, is_constant, split_on_root
from certify.model.exact.probes import TOLERANCE, Bound, Point, between, locate, midpoint, real_roots, value_at
from certify.model.exact.scalar import ONE, ZERO, Polynomial, Scalar, coefficients

Signs: TypeAlias = frozenset[int]
ANY = frozenset({-1, 0, 1})
POSITIVE, NEGATIVE, NULL = frozenset({1}), frozenset({-1}), frozenset({0})
NONNEGATIVE, NONPOSITIVE, NONZERO = POSITIVE | NULL, NEGATIVE | NULL, POSITIVE | NEGATIVE

WORK = 3000  # polynomials looked at for one question; a count and not a clock, so that answers repeat
BISECTIONS = 3
_PROBES = 16
_PROBE_SIZES = [fmpq(1, 997), fmpq(1, 13), fmpq(5, 7), fmpq(7, 3), fmpq(17), fmpq(307)]
_EASY = 12  # so much work is done before any probe is drawn
BISECTIONS_IN_ONE_ATOM = 40


@cache
def times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


@cache
def plus(left: Signs, right: Signs) -> Signs:
    return frozenset(sign for a in left for b in right for sign in (ANY if a * b < 0 else {a or b}))


def leading_sign(scalar: Scalar) -> Signs:
    """That of the rational which multiplies its monic factors."""
    return NULL if not scalar else POSITIVE if scalar.num.leading_coefficient() > 0 else NEGATIVE


def one_sided(signs: Signs) -> bool:
    return not signs >= NONZERO


class SignProver:
    """What is known of the atoms, in the form that the rules use. `Domain` fills it in."""

    def __init__(self, atoms: Sequence[Atom], constraints: Sequence[Bound]) -> None:
        self.atoms = atoms
        self._constraints = constraints
        self._probes: list[Point] = []
        self._probed = (-1, -1)
        self.lower: dict[int, list[Bound]] = {}
        self.upper: dict[int, list[Bound]] = {}
        self.known: dict[Scalar, Signs] = {}
        self.nonnegative: list[Bound] = []
        self._answers: dict[Scalar, Signs] = {}
        self._work = 0

    def forget_failures(self) -> None:
        self._answers = {key: signs for key, signs in self._answers.items() if len(signs) == 1}

    def sign(self, scalar: Scalar, thorough: bool = True) -> Signs:
        if self._work >= WORK:
            self.forget_failures()
        self._work = 0
        signs = self._sign(scalar, thorough)
        # A constraint on a product, such as c^2 >= 1, gives the sign of none of its factors.
        for constraint in self.nonnegative if thorough and not one_sided(signs) else ():
            quotient, rest = divmod(scalar.num, constraint.value.num)
            if rest.is_zero():
                signs &= times(self._sign(Scalar(quotient, scalar.den)), POSITIVE if constraint.strict else NONNEGATIVE)
        return signs

    def top(self, scalar: Scalar) -> Atom:
        return max((self.atoms[index] for index in scalar.atoms()), key=lambda atom: atom.rank)

    def _sign(self, scalar: Scalar, thorough: bool = False) -> Signs:
        """The sign of a product is the product of the signs, and a denominator is never zero."""
        signs = leading_sign(scalar)
        for factor, power in scalar.factors():
            found = self._irreducible(factor)
            if thorough and len(found) > 1 and not (self._work > _EASY and self._varies(factor.num)):
                found &= self._by_any_constraint(factor)
            if power < 0:
                found -= NULL
            signs = times(signs, found if power % 2 else frozenset(map(abs, found)))
        return signs

    def _irreducible(self, factor: Scalar) -> Signs:
        if (signs := self._answers.get(factor)) is None:
            signs = self._answers[factor] = self.known.get(factor, ANY)
            self._work += 1
            hopeless = len(signs) <= 1 or (self._work > _EASY and self._varies(factor.num))
            for found in () if hopeless else self._rules(factor):
                signs &= found
                if len(signs) <= 1 or self._work >= WORK:
                    break
            self._answers[factor] = signs
        return signs

    def _varies(self, polynomial: Polynomial) -> bool:
        """Whether it takes both signs at a few points of the domain. That only ever saves a search which would fail."""
        if self._probed != (len(self.atoms), len(self._constraints)):
            self._probed, rng = (len(self.atoms), len(self._constraints)), random.Random(0)

            def choose(atom: Atom, low: fmpq | None, high: fmpq | None) -> fmpq:
                value = between(low, high, rng.choice(_PROBE_SIZES))
                return fmpq(value.ceil()) if atom.kind == "time" else value

            drawn = (locate(self.atoms, self.lower, self.upper, self._constraints, choose) for _ in range(_PROBES))
            self._probes = [point for point in drawn if point]
        values = [polynomial(*point) for point in self._probes]
        return any(value > TOLERANCE for value in values) and any(value < -TOLERANCE for value in values)

    def _rules(self, factor: Scalar) -> Iterator[Signs]:
        atom = self.top(factor)
        terms = coefficients(factor.num, atom.index)
        if atom.args and is_constant(factor, self.atoms):
            for precision in PRECISIONS:
                ball = enclose(factor, self.atoms, precision)
                yield POSITIVE if ball > 0 else NEGATIVE if ball < 0 else ANY
        if atom.kind == "time" and all(term.is_rational() for term in terms):
            yield self._at_integers(fmpq_poly([value_at(term, []) for term in terms]), atom)
        yield from self._by_bounds(terms, self.lower.get(atom.index, []), self.upper.get(atom.index, []))
        if atom.kind == "root":
            plain, multiple = split_on_root(terms, atom.args[0])
            yield self._by_squaring(plain, multiple, atom.args[0])
            if len(terms) > 2 and multiple:
                yield from self._by_bounds(
                    [plain, multiple], self.lower.get(atom.index, []), self.upper.get(atom.index, [])
                )

    def _at_integers(self, polynomial: fmpq_poly, time: Atom) -> Signs:
        """The sign is constant between two roots, so the integers next to a root or a bound show every sign."""
        low, high = (
            [value for bound in side.get(time.index, []) if (value := bound.value.rational()) is not None]
            for side in (self.lower, self.upper)
        )
        marks = [0, *map(math.floor, (*low, *high))]
        if polynomial.degree() == 1:
            marks.append(int((-polynomial[0] / polynomial[1]).floor()))
        for root in real_roots(polynomial) if polynomial.degree() > 1 else ():
            if not 2 * root.rad() < 1:
                return ANY
            marks.append(int(midpoint(root).floor()))
        times = {n + step for n in marks for step in range(-2, 3)}
        inside = [n for n in times if all(n >= end for end in low) and all(n <= end for end in high)]
        return frozenset((value > 0) - (value < 0) for value in map(polynomial, inside)) or ANY

    def _by_squaring(self, plain: Scalar, multiple: Scalar, radicand: Scalar) -> Signs:
        """`plain + multiple*sqrt(radicand)` has the sign of whichever term has the larger square."""
        first, second = self._sign(plain), times(self._sign(multiple), self._sign(radicand) & NONNEGATIVE)
        signs = plus(first, second)
        if len(signs) <= 1:
            return signs
        outcomes = {1: second - NULL, -1: first - NULL, 0: NULL | (first & second)}
        larger = self._sign(multiple * multiple * radicand - plain * plain)
        return signs & frozenset().union(*(outcomes[sign] for sign in larger))

    def _by_bounds(self, terms: list[Scalar], lower: list[Bound], upper: list[Bound]) -> Iterator[Signs]:
        """Write the atom as `low + u`, `high - u` or `(low + high*u)/(1 + u)`, where `u >= 0`."""
        for bound, direction in [(b, ONE) for b in lower] + [(b, -ONE) for b in upper]:
            yield self._on_ray(_compose(terms, (bound.value, direction), (ONE, ZERO)), bound.strict, True)
        for low, high in product(lower, upper):
            yield self._on_ray(_compose(terms, (low.value, high.value), (ONE, ONE)), low.strict, high.strict)
        if len(terms) > 2 and not (lower and upper):
            mirrored = _compose(terms, (ZERO, -ONE), (ONE, ZERO))
            yield self._on_ray(terms, False, True) | self._on_ray(mirrored, True, True)

    def _on_ray(self, terms: list[Scalar], skip_zero: bool, skip_infinity: bool, depth: int = 0) -> Signs:
        """The signs of a polynomial in `u > 0`, and unless skipped of its first and last coefficients."""
        self._work += 1 + sum(len(term.num) for term in terms) // 8
        signs = [self._sign(term) for term in terms]
        ends = (frozenset() if skip_zero else signs[0]) | (frozenset() if skip_infinity else signs[-1])
        inside = NULL
        for found in signs:
            inside = plus(inside, found)
        outer = signs[0] | signs[-1]
        if one_sided(inside) or not one_sided(outer) or len(terms) < 3 or self._work >= WORK:
            return inside | ends
        if len(terms) == 3:
            # A quadratic with no two real roots keeps the sign of its outer coefficients.
            gap = self._sign(4 * terms[0] * terms[2] - terms[1] * terms[1])
            if gap <= NONNEGATIVE:
                return (outer - NULL if gap == POSITIVE else outer | NULL) | ends
        scale = next(term for term in terms if term)
        alone = all((term / scale).is_rational() for term in terms)
        if depth >= (BISECTIONS_IN_ONE_ATOM if alone else BISECTIONS):
            return ANY
        above = self._on_ray(_compose(terms, (ONE, ONE), (ONE, ZERO)), False, skip_infinity, depth + 1)
        if not one_sided(above):
            return ANY
        return above | self._on_ray(_compose(terms, (ZERO, ONE), (ONE, ONE)), skip_zero, False, depth + 1)

    def _by_any_constraint(self, factor: Scalar) -> Signs:
        """Use a constraint that is no bound on its top atom: divide by it, or let it bound a lower atom."""
        signs, polynomial, used = ANY, factor.num, factor.atoms()
        for constraint in self.nonnegative:
            given, allowed = constraint.value.num, POSITIVE if constraint.strict else NONNEGATIVE
            for index in sorted(used & constraint.value.atoms()):
                if index == self.top(constraint.value).index or self._work >= WORK:
                    continue
                if len(parts := coefficients(given, index)) == 2:
                    slope, bound = self._sign(parts[1]), [Bound(-parts[0] / parts[1], constraint.strict)]
                    lower = self.lower.get(index, []) + (bound if slope == POSITIVE else [])
                    upper = self.upper.get(index, []) + (bound if slope == NEGATIVE else [])
                    for found in self._by_bounds(coefficients(polynomial, index), lower, upper):
                        signs &= found
            quotient, rest = divmod(polynomial, given)
            if not quotient.is_zero():
                signs &= plus(times(self._sign(Scalar(quotient)), allowed), self._sign(Scalar(rest)))
            if len(signs) <= 1:
                break
        return signs


def _compose(terms: list[Scalar], above: tuple[Scalar, Scalar], below: tuple[Scalar, Scalar]) -> list[Scalar]:
    """The coefficients in `u` of `below^degree * p(above/below)`, where `above` and `below` are linear in `u`."""
    total, power = [terms[-1]], [ONE]
    for term in reversed(terms[:-1]):
        power = _times_linear(power, below)
        total = [a + term * b for a, b in zip(_times_linear(total, above), power, strict=True)]
    return total


def _times_linear(terms: list[Scalar], linear: tuple[Scalar, Scalar]) -> list[Scalar]:
    return [a * linear[0] + b * linear[1] for a, b in zip([*terms, ZERO], [ZERO, *terms], strict=True)]

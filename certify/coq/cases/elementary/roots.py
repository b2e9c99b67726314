"""Square roots, written in as few as will do; and norms, of which only the squares are known."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from flint import fmpz

from certify.coq.arithmetic.algebra import whole_multiple
from certify.coq.cases.elementary.operations import Operations, number
from certify.coq.text.terms import ZERO, OutOfReach, Term, relation
from certify.model.exact.scalar import MAX_ATOMS, Scalar, coefficients


class Roots(Operations):
    def norm(self, term: Term) -> None:
        if not self._case.is_known(term):
            self._algebra.add_atom(term)

    def take_as_parameters(self) -> None:
        """With `q = sqrt(L/mu)`, `L` is `mu*q^2`, and then nothing is irrational."""
        case, algebra = self._case, self._algebra
        for root in case.knowledge.roots_of_parameters:
            with suppress(OutOfReach):
                radicand = algebra.scalar(root.args[0])
                plain = [k for k in radicand.atoms() if not algebra.numbers[k].args]
                plain = [k for k in plain if len(coefficients(radicand.num, k) + coefficients(radicand.den, k)) <= 4]
                if root in algebra.rules or root in algebra.atoms or not plain or self._in_known_roots(radicand):
                    continue
                slopes = [(k, coefficients(radicand.num, k), coefficients(radicand.den, k)) for k in plain]
                plain = [
                    k
                    for k, top, bottom in slopes
                    if len(top) + len(bottom) == 3 and not any(k in s.atoms() for s, _ in algebra.roots.values())
                ]
                if plain and all(case.signs.rank(k)[0] == 1 for k in radicand.atoms()):
                    self._take_as_parameter(root, sorted(plain, reverse=True))

    def _take_as_parameter(self, root: Term, candidates: list[int]) -> None:
        case, index = self._case, len(self._algebra.numbers)
        equation = relation("=", root**2, root.args[0])
        name = case.script.exact(equation, f"root_squared {case.prove(relation('<=', ZERO, root.args[0]))}")
        case.ranks[index] = (1, index - MAX_ATOMS)
        self._algebra.add_atom(root)
        self._root_sign(root)
        any(case.elimination.solve_for_number(candidate, equation, name) for candidate in candidates)

    def _root_sign(self, root: Term) -> None:
        if not self._bound("<", ZERO, root, "sqrt_lt_R0 _", relation("<", ZERO, root.args[0])):
            self._bound("<=", ZERO, root, f"sqrt_pos {root.args[0].argument}")

    def _in_known_roots(self, radicand: Scalar) -> Term | None:
        roots = self._algebra.roots
        if self._algebra.vanishes(radicand):
            return ZERO
        for form in dict.fromkeys((radicand, self._algebra.reduced(radicand))):
            for group in [(), *combinations(roots, 1), *combinations(list(roots)[-6:], 2)]:
                inside = math.prod((roots[index][0] for index in group), start=Scalar.of(1))
                if outside := self._case.signs.exact_root(form / inside):
                    return self._algebra.written(math.prod(map(Scalar.atom, group), start=outside[0]))
        return None

    def root(self, term: Term) -> None:
        algebra, (inside,) = self._algebra, term.args
        radicand = algebra.scalar(inside)
        if (found := self._in_known_roots(radicand)) is None:
            core = self._square_free(algebra.reduced(radicand))
            root = number("sqrt", algebra.polynomial(core.num))
            square = f"root_squared {self._case.prove(relation('<=', ZERO, root.args[0]))}"
            self._atom(root)
            algebra.roots[len(algebra.numbers) - 1] = (
                core,
                self._case.script.exact(relation("=", root**2, root.args[0]), square),
            )
            self._root_sign(root)
            if root == term:
                return
            if (found := self._in_known_roots(radicand)) is None:
                raise OutOfReach(f"`{term}` could not be simplified")
        self._rule(term, found, "root_is", relation("<=", ZERO, found), relation("=", found**2, inside))

    def _square_free(self, radicand: Scalar) -> Scalar:
        """A polynomial with whole coefficients, which differs from it by the square of a number of known sign."""
        number, core = radicand.content(), Scalar.of(1)
        for factor, power in radicand.factors():
            kept = power % 2 if self._case.signs.sign(factor) else abs(power)
            core *= (factor * whole_multiple(factor.num)) ** kept
            number /= Fraction(whole_multiple(factor.num)) ** power
        primes = fmpz(abs(number.numerator) * number.denominator).factor_smooth(15)
        return core * math.prod((int(p) for p, power in primes if power % 2), start=1 if number > 0 else -1)

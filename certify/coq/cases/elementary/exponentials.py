"""`exp` and `log`, with the tangents that bound them."""

from __future__ import annotations

from itertools import product

from certify.coq.cases.elementary.operations import Operations, number
from certify.coq.text import terms
from certify.coq.text.terms import ONE, ZERO, Term, literal, relation, whole
from certify.model.exact.scalar import Scalar, coefficients

_SMALL_POWERS = (1, -1, 2, -2)


class Exponentials(Operations):
    def exp(self, term: Term) -> None:
        algebra, (inside,) = self._algebra, term.args
        value = algebra.scalar(inside)
        if algebra.vanishes(value):
            return self._rule(term, ONE, "exp_of_zero", relation("=", inside, ZERO))
        clocks = {k: atom for k, atom in enumerate(algebra.numbers) if atom.head == "IZR"}
        for k in sorted(clocks.keys() & value.atoms()):
            parts = [part / Scalar(value.den) for part in coefficients(value.num, k)]
            if len(parts) == 2 and clocks.keys().isdisjoint(parts[1].atoms()):
                rest, slope = map(algebra.written, parts)
                if parts[0]:
                    result = number("exp", rest) * number("exp", slope * clocks[k])
                    return self._rule(term, result, "exp_of_sum", relation("=", inside, rest + slope * clocks[k]))
                return self._exp_of_multiple(term, clocks[k].args[0], slope)
        for other, count in product(
            [*(a.args[0] for a in self._atoms.get("exp", [])), *self._atoms.get("ln", [])], _SMALL_POWERS
        ):
            if inside == other and other.head == "ln":
                return self._rule(term, other.args[0], "exp_ln _", relation("<", ZERO, other.args[0]))
            if algebra.same(inside, literal(count) * other):
                return self._exp_of_multiple(term, whole(count), other)
        self._atom(term)
        self._bound("<", ZERO, term, f"exp_pos {inside.argument}")
        self._bound("<=", ONE + inside, term, f"exp_above_tangent {inside.argument}")
        half = ONE + inside / literal(2)
        self._bound("<=", half**2, term, "exp_above_square", relation("<=", ZERO, half))
        self._bound("<=", term * (ONE - inside), ONE, "exp_below", relation("<", ZERO, ONE - inside))

    def _exp_of_multiple(self, term: Term, count: Term, unit: Term) -> None:
        equation = relation("=", term.args[0], terms.real(count) * unit)
        self._rule(term, number("powerRZ", number("exp", unit), count), f"exp_of_multiple {count.argument}", equation)

    def log(self, term: Term) -> None:
        (inside,) = term.args
        if self._algebra.same(inside, ONE):
            return self._rule(term, ZERO, "log_of_one", relation("=", inside, ONE))
        for other, count in product(self._atoms.get("ln", []), _SMALL_POWERS):
            if self._algebra.same(inside, power := number("powerRZ", other.args[0], whole(count))):
                premises = relation("<", ZERO, other.args[0]), relation("=", inside, power)
                return self._rule(term, literal(count) * other, f"log_of_power {whole(count).argument}", *premises)
        for other in [ONE, *(log.args[0] for log in self._atom(term))]:
            for a, b in ((inside, other), (other, inside)):
                positive = relation("<", ZERO, a), relation("<", ZERO, b)
                self._bound("<=", number("ln", a) - number("ln", b), a / b - ONE, "log_below_tangent", *positive)

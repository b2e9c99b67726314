"""Uses an equation to do without one atom."""

from __future__ import annotations

from typing import TYPE_CHECKING

from certify.coq.arithmetic import positives
from certify.coq.text.terms import ONE, ZERO, Kind, Term, relation
from certify.model.exact.scalar import Scalar, coefficients

if TYPE_CHECKING:
    from certify.coq.cases.case import Case


class Elimination:
    def __init__(self, case: Case) -> None:
        self._case, self._algebra = case, case.algebra

    def eliminate(self, equation: Term, name: str) -> bool:
        case, algebra, (left, right) = self._case, self._algebra, equation.args
        if left.kind is Kind.VALUE:
            if is_free := left in algebra.atoms and left not in algebra.rules:
                algebra.add_rule(left, right, name)
            return is_free
        if left.kind is Kind.VECTOR:
            return self._eliminate_vector(equation, name)
        equation, name = self._without_factors(equation, name)
        atoms = Scalar(algebra.scalar(equation.args[0] - equation.args[1]).num).atoms()
        # A sum goes first, since least is known of it.
        order = {k: (algebra.numbers[k].head == "Sum", case.signs.rank(k)) for k in atoms - algebra.roots.keys()}
        for index in sorted(order, key=order.__getitem__, reverse=True):
            if self.solve_for_number(index, equation, name):
                return True
        for side in (ONE, -ONE):
            case.know_size(positives.multiple_of_equation(side, equation, name))
        return False

    def _eliminate_vector(self, equation: Term, name: str) -> bool:
        algebra, order = self._algebra, list(self._algebra.labelled)
        difference = algebra.vector(equation.args[0] - equation.args[1])
        for label in sorted(difference.terms, key=lambda k: (difference[k].is_rational(), order.index(k)))[::-1]:
            if self._case.is_nonzero(difference[label]):
                atom, factor = algebra.labelled[label], 1 / difference[label]
                self._solve(atom, algebra.written(algebra.vector(atom) - difference * factor), factor, equation, name)
                return True
        return False

    def _without_factors(self, equation: Term, name: str) -> tuple[Term, str]:
        """That one factor vanishes, if no other can."""
        case, algebra, difference = self._case, self._algebra, equation.args[0] - equation.args[1]
        value = algebra.scalar(difference)
        factors = [(factor, power) for factor, power in value.factors() if power > 0]
        doubtful = [(factor, power) for factor, power in factors if not case.is_nonzero(factor)]
        if len(doubtful) != 1 or sum(power for _, power in factors) == 1:
            return equation, name
        factor, power = algebra.polynomial(doubtful[0][0].num), doubtful[0][1]
        rest = algebra.written(value / algebra.scalar(factor**power))
        proof = f"factor_vanishes {name} {algebra.equal(difference, factor**power * rest)} {case.nonzero(rest)}"
        return relation("=", factor, ZERO), case.script.exact(relation("=", factor, ZERO), proof)

    def solve_for_number(self, index: int, equation: Term, name: str) -> bool:
        algebra = self._algebra
        difference = algebra.scalar(equation.args[0] - equation.args[1])
        parts = coefficients(difference.num, index)
        in_roots = any(index in square.atoms() for square, _ in algebra.roots.values())
        if len(parts) != 2 or in_roots or not self._case.is_nonzero(parts[1]):
            return False
        factor = Scalar(difference.den) / parts[1]
        self._solve(algebra.numbers[index], algebra.written(-parts[0] / parts[1]), factor, equation, name)
        self._case.know_afresh()
        return True

    def _solve(self, atom: Term, result: Term, factor: Scalar, equation: Term, name: str) -> None:
        scale, lemma = self._algebra.written(factor), "solve_vector" if atom.kind is Kind.VECTOR else "solve_number"
        identity = self._algebra.equal(atom, result + scale * (equation.args[0] - equation.args[1]))
        self._algebra.add_rule(atom, result, f"{lemma} {scale.argument} {name} {identity}")

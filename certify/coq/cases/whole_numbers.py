"""What follows for `t`, `T` and the phase of a `cycle` from their being whole."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_poly

from certify.coq.text import terms
from certify.coq.text.terms import ZERO, Kind, Term, call, literal, relation, whole
from certify.model.exact.scalar import Polynomial, Scalar, coefficients

if TYPE_CHECKING:
    from certify.coq.cases.case import Case


class WholeNumbers:
    def __init__(self, case: Case) -> None:
        self._case, self._algebra = case, case.algebra
        self._phases: list[Term] = []
        self._gaps: set[Term] = set()

    def resolve(self, term: Term) -> None:
        case, index = self._case, term.args[-1]
        if term.head == "phase":
            return self._phase(term)
        if not index.args:
            return self._algebra.add_atom(term)
        equation = relation("=", term, _as_real(index))
        self._algebra.add_rule(term, equation.args[1], case.script.have(equation, "to_reals; reflexivity"))

    def _phase(self, term: Term) -> None:
        """Each is written in the one phase of its clock."""
        case, (period, index) = self._case, term.args
        count, time, first = int(period.head), case.times.value(index), case.setting.problem.first_time
        if time.anchor == (0, 0):
            return self._algebra.add_rule(term, literal(time.offset % count), f"eq_refl {term.argument}")
        base = call("phase", Kind.NUMBER, period, case.times.value(index - whole(time.offset + first)).term)
        if base == term:
            self._algebra.add_atom(term)
            self._phases.append(term)
            bounds = f"(phase_range {period.argument} {index.argument} eq_refl)"
            case.learn(relation("<=", ZERO, term), f"proj1 {bounds}")
            return case.learn(relation("<=", term, literal(count - 1)), f"proj2 {bounds}")
        rounds, steps = divmod(time.offset + first, count)
        moved = base + literal(steps)
        result = call("if_less", Kind.NUMBER, moved, literal(count), moved, moved - literal(count))
        given = " ".join(part.argument for part in (period, base.args[1], index, whole(steps), whole(rounds)))
        tactic = f"apply (phase_later {given}); clear; lia"
        self._algebra.add_rule(term, result, case.script.have(relation("=", term, result), tactic))

    def round_phases(self) -> None:
        """One that is above 1 is at least 2."""
        for phase in list(self._phases):
            for level in range(int(phase.args[0].head) - 1):
                if proof := self._case.attempt(relation("<", literal(level), phase)):
                    self._case.learn(relation("<=", literal(level + 1), phase), f"next_whole {proof}")

    def learn_gaps(self, scalar: Scalar) -> bool:
        """That a clock is not between the whole numbers on either side of a root. Tells whether that is news."""
        before = len(self._gaps)
        for factor, _ in scalar.factors():
            index, *others = sorted(factor.atoms())
            if others or (clock := self._algebra.numbers[index]).head != "IZR":
                continue
            floors = [math.floor(root) for root in _real_roots(factor.num, index) if root >= 0]
            for low in sorted({floor - back for floor in floors for back in (0, 1)}):
                statement = relation("<=", ZERO, (clock - literal(low)) * (clock - literal(low + 1)))
                if statement not in self._gaps:
                    self._gaps.add(statement)
                    self._case.learn(statement, f"none_between {clock.args[0]} {whole(low).argument}")
        return len(self._gaps) > before


def _as_real(index: Term) -> Term:
    return call(index.head, Kind.NUMBER, *map(_as_real, index.args)) if index.args else terms.real(index)


def _real_roots(polynomial: Polynomial, index: int) -> list[float]:
    """Roughly, which is enough to choose the whole numbers to look between."""
    numbers = [part.rational() or 0 for part in coefficients(polynomial, index)]
    roots: list[Any] = fmpq_poly([fmpq(number.numerator, number.denominator) for number in numbers]).complex_roots()
    return [float(root.real) for root, _ in roots if root.imag == 0]

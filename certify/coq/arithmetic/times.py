"""What is known of the whole numbers `t` and `T`. Whatever follows here, `lia` finds too."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from certify.coq.text import terms
from certify.coq.text.script import Script
from certify.coq.text.terms import HORIZON, NOW, OutOfReach, Term, relation, whole


class Affine(NamedTuple):
    """`now*t + horizon*T + constant`"""

    now: Fraction
    horizon: Fraction
    constant: Fraction

    def plus(self, other: Affine, factor: Fraction | int = 1) -> Affine:
        return Affine(*(a + b * factor for a, b in zip(self, other, strict=True)))

    def times(self, factor: Fraction | int) -> Affine:
        return Affine(*(a * factor for a in self))

    @property
    def anchor(self) -> tuple[int, int]:
        return int(self.now), int(self.horizon)

    @property
    def offset(self) -> int:
        return int(self.constant)

    @property
    def term(self) -> Term:
        found = None
        for factor, variable in ((int(self.horizon), HORIZON), (int(self.now), NOW)):
            part = variable if abs(factor) == 1 else whole(abs(factor)) * variable
            if factor and found is None:
                found = part if factor > 0 else -part
            elif factor and found is not None:
                found = found + part if factor > 0 else found - part
        return whole(self.offset) if found is None else terms.shifted(found, self.offset)


def _affine(now: int, horizon: int, constant: int) -> Affine:
    return Affine(Fraction(now), Fraction(horizon), Fraction(constant))


def affine(term: Term) -> Affine | None:
    """Of a whole number or a real one, if it is written as such a function of `t` and `T`."""
    if not term.args:
        known = {NOW: _affine(1, 0, 0), HORIZON: _affine(0, 1, 0)}
        return known.get(term) if term.literal is None else _affine(0, 0, term.literal)
    if term.head not in ("IZR", "neg", "+", "-", "*", "/"):
        return None
    a, b = affine(term.args[0]), affine(term.args[-1])
    if a is None or b is None:
        return None
    if len(term.args) == 1:
        return a.times(-1 if term.head == "neg" else 1)
    if term.head in "+-":
        return a.plus(b, 1 if term.head == "+" else -1)
    if term.head == "*" and not (a.now or a.horizon):
        return b.times(a.constant)
    if b.now or b.horizon or not b.constant:
        return None
    return a.times(b.constant if term.head == "*" else 1 / b.constant)


def _slacks(statement: Term) -> list[Affine]:
    """What is not negative just if a relation between whole numbers holds."""
    gap = affine(statement.args[1] - statement.args[0])
    if gap is None:
        raise OutOfReach(f"`{statement}` is not linear")
    return {"<=": [gap], "<": [gap.plus(_affine(0, 0, -1))], "=": [gap, gap.times(-1)]}[statement.head]


class Times:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._names: list[str] = []
        self.known: list[Affine] = []
        self._proofs: dict[Term, str] = {}
        self._fixed: dict[Term, int] = {}

    @property
    def tactic(self) -> str:
        return f"clear - {' '.join(self._names)}; lia" if self._names else "clear; lia"

    def assume(self, statement: Term, name: str) -> None:
        self._names.append(name)
        self._proofs[statement] = name
        self.known += _slacks(statement)
        for variable in (NOW, HORIZON):
            if (low := self.least(variable)) is not None and self.holds(relation("<=", variable, whole(low))):
                self._fixed[variable] = low

    def assume_real(self, statement: Term, name: str) -> None:
        """A whole number that is above 3 is at least 4."""
        small, large = statement.sides
        if statement.head != "=" and (gap := affine(large - small)) and (gap.now or gap.horizon):
            gap = gap.times(math.lcm(*(part.denominator for part in gap)))
            op, lemma = ("<=", "le_IZR") if "=" in statement.head else ("<", "lt_IZR")
            bound = relation(op, whole(0), gap.term)
            self.assume(bound, self._script.have(bound, f"apply {lemma}; generalize {name}; clear; to_reals; lra"))

    def least(self, variable: Term) -> int | None:
        """The greatest lower bound that is known."""
        place = int(variable == HORIZON)
        bounds = [-row.constant / row[place] for row in _without(self.known, 1 - place) if row[place] > 0]
        return math.ceil(max(bounds)) if bounds else None

    @property
    def is_absurd(self) -> bool:
        return _is_absurd(self.known)

    def holds(self, statement: Term) -> bool:
        return all(_is_absurd([*self.known, _affine(0, 0, -1).plus(slack, -1)]) for slack in _slacks(statement))

    def prove(self, statement: Term) -> str:
        if statement not in self._proofs:
            if not self.holds(statement):
                raise OutOfReach(f"the proof needs `{statement}`")
            self._proofs[statement] = self._script.have(statement, self.tactic)
        return self._proofs[statement]

    def value(self, index: Term) -> Affine:
        found = affine(terms.substituted(index, {variable: whole(value) for variable, value in self._fixed.items()}))
        if found is None:
            raise OutOfReach(f"`{index}` is not linear")
        return found


def _without(rows: list[Affine], place: int) -> list[Affine]:
    """One step of Fourier and Motzkin. Each row is then rounded, as its unknowns are whole."""
    pairs = ((a, b) for a in rows for b in rows if a[place] > 0 > b[place])
    found = [row for row in rows if not row[place]] + [a.times(-b[place]).plus(b, a[place]) for a, b in pairs]
    return [_rounded(row) for row in found]


def _rounded(row: Affine) -> Affine:
    row = row.times(Fraction(1, math.gcd(*row.anchor) or 1))
    return row._replace(constant=Fraction(math.floor(row.constant)))


def _is_absurd(rows: list[Affine]) -> bool:
    return any(row.constant < 0 for row in _without(_without([_rounded(row) for row in rows], 0), 1))

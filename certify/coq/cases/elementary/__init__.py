"""Roots, powers, `exp`, `log` and numbers given by cases: each is written in earlier ones, or is a bounded atom."""

from __future__ import annotations

from typing import TYPE_CHECKING

from certify.coq.cases.elementary.choices import Choices
from certify.coq.cases.elementary.exponentials import Exponentials
from certify.coq.cases.elementary.powers import Powers
from certify.coq.cases.elementary.roots import Roots
from certify.coq.text.terms import Kind, OutOfReach, Term

if TYPE_CHECKING:
    from certify.coq.cases.case import Case


class Elementary:
    def __init__(self, case: Case) -> None:
        atoms: dict[str, list[Term]] = {}
        self._case, self.roots = case, Roots(case, atoms)
        powers, exponentials, choices = Powers(case, atoms), Exponentials(case, atoms), Choices(case, atoms)
        self._ways = {
            "sqrt": self.roots.root,
            "norm": self.roots.norm,
            "powerRZ": powers.power,
            "real_power": powers.real_power,
            "exp": exponentials.exp,
            "ln": exponentials.log,
            "Rabs": choices.abs,
            "Rmax": choices.extreme,
            "Rmin": choices.extreme,
            "if_less": choices.conditional,
            "if_equal": choices.conditional,
        }

    def resolve(self, term: Term) -> None:
        if term.head not in self._ways:
            raise OutOfReach("the proof needs a subgradient that only a complete space is sure to have")
        if term.head in ("sqrt", "ln") and term.kind is Kind.VALUE:
            self._case.grant(term.args[0])
        self._ways[term.head](term)

"""Numbers that are one of two: `abs`, `max`, `min` and `if`."""

from __future__ import annotations

from certify.coq.cases.elementary.operations import Operations
from certify.coq.text.terms import ONE, ZERO, Kind, OutOfReach, Term, call, relation


class Choices(Operations):
    def abs(self, term: Term) -> None:
        (inside,) = term.args
        self._rule(term, call("Rmax", term.kind, inside, -inside), f"abs_is_max {inside.argument}")

    def extreme(self, term: Term) -> None:
        (a, b), name = term.args, term.head
        for result, other, side in ((a, b, "left"), (b, a, "right")):
            if proof := self._case.attempt(relation("<=", *((other, result) if name == "Rmax" else (result, other)))):
                return self._rule(term, result, f"{name}_{side} _ _", proof)
        if self._case.is_known(term):
            return
        self._atom(term)
        for option, side in ((a, "l"), (b, "r")):
            self._bound(
                "<=",
                *((option, term) if name == "Rmax" else (term, option)),
                f"{name}_{side} {a.argument} {b.argument}",
            )
        if name == "Rmax":
            self._bound("<=", ZERO, term, "max_nonnegative", relation("<=", ZERO, a + b))
        for level in (ZERO, ONE):
            for op, lemma in (
                ("<=", "lub" if name == "Rmax" else "glb"),
                ("<", "lub_lt" if name == "Rmax" else "glb_lt"),
            ):
                sides = [(x, level) if name == "Rmax" else (level, x) for x in (term, a, b)]
                self._bound(op, *sides[0], f"{name}_{lemma} _ _ _", relation(op, *sides[1]), relation(op, *sides[2]))

    def conditional(self, term: Term) -> None:
        case, (a, b, yes, no) = self._case, term.args
        options = f"{yes.argument} {no.argument}"
        if term.head == "if_equal":
            if self._algebra.same(a, b):
                return self._rule(term, yes, f"when_equal {options}", relation("=", a, b))
            return self._rule(term, no, f"when_not_equal {options}", case.nonzero(a - b))
        for result, lemma, condition in (
            (yes, "when_less", relation("<", a, b)),
            (no, "when_not_less", relation("<=", b, a)),
        ):
            if proof := case.attempt(condition):
                return self._rule(term, result, f"{lemma} {options}", proof)
        if term.kind is not Kind.NUMBER:
            raise OutOfReach(f"it is not known which case of `{term}` applies")
        if case.is_known(term):
            return
        self._atom(term)
        given = f"{a.argument} {b.argument}"
        for level in (ZERO, ONE, yes, no):
            for op, lemma in (("<=", "either_above"), ("<", "either_strictly_above")):
                self._bound(op, level, term, f"{lemma} {given}", relation(op, level, yes), relation(op, level, no))
            self._bound(
                "<=", term, level, f"either_below {given}", relation("<=", yes, level), relation("<=", no, level)
            )

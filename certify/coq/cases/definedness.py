"""Finds the hypotheses by which a term is defined, and the signs of the values that serve as numbers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from certify.coq.arithmetic import positives
from certify.coq.arithmetic.times import affine
from certify.coq.text import terms
from certify.coq.text.laws import Law
from certify.coq.text.terms import NOW, ZERO, OutOfReach, Term, relation, whole
from certify.model.exact.scalar import Scalar

if TYPE_CHECKING:
    from certify.coq.cases.case import Case, Given


class Definedness:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._granted: set[Term] = set()
        self._unsigned: dict[Term, str] = {}
        self._squares: set[Term] = set()

    def conditions_on(self, subject: Term) -> Iterator[Given]:
        for pattern, law in self._case.setting.laws.defined:
            meanings: dict[Term, Term] = {}
            if self._matches(pattern, subject, law, meanings):
                time = meanings.get(NOW, whole(self._case.setting.problem.first_time))
                points = [meanings.get(variable, terms.ORIGIN) for variable in law.variables if variable != NOW]
                with suppress(OutOfReach):
                    yield self._case.use(law, time, points)

    def _matches(self, pattern: Term, term: Term, law: Law, meanings: dict[Term, Term]) -> bool:
        """Adds to `meanings` what the variables of the law must be for the two to be one term."""
        times = self._case.times
        if pattern.is_whole and term.is_whole:
            if (index := affine(pattern)) and abs(index.now) == 1 and law.is_timed and NOW not in meanings:
                rest = terms.substituted(pattern, {NOW: whole(0)})
                meanings[NOW] = times.value(term - rest).times(index.now).term
            return times.value(terms.substituted(pattern, meanings)) == times.value(term)
        if pattern in law.variables:
            return meanings.setdefault(pattern, term) == term
        if pattern.head == "IZR" and term.literal is not None:
            return self._matches(pattern.args[0], whole(term.literal), law, meanings)
        if pattern.head == "fun":
            return pattern == term
        is_alike = pattern.head == term.head and len(pattern.args) == len(term.args)
        return is_alike and all(
            self._matches(a, b, law, meanings) for a, b in zip(pattern.args, term.args, strict=True)
        )

    def grant(self, value: Term) -> None:
        """Knows what the file needs of a value that it divides by, or takes a root or a logarithm of."""
        if value not in self._granted:
            self._granted.add(value)
            self._case.algebra.scalar(value)
            for statement, proof in self.conditions_on(value):
                if statement.head == "<>":
                    self._know_nonzero(statement.args[0], proof)
                else:
                    self._case.know(statement, proof)

    def _know_nonzero(self, value: Term, proof: str) -> None:
        case, algebra = self._case, self._case.algebra
        scalar = algebra.scalar(value)
        for factor in [algebra.polynomial(factor.num) for factor, power in scalar.factors() if power > 0]:
            product = algebra.equal(value, factor * algebra.written(scalar / algebra.scalar(factor)))
            nonzero = case.script.exact(relation("<>", factor, ZERO), f"factor_nonzero {proof} {product}")
            case.know_nonzero(factor, nonzero)
            self._unsigned[factor] = nonzero
        self.seek_signs()

    def seek_signs(self) -> None:
        """Of the numbers that are known only not to be zero."""
        case, waiting, self._unsigned = self._case, self._unsigned, {}
        for factor, nonzero in waiting.items():
            if sign := case.attempt(relation("<=", ZERO, factor)):
                case.learn(relation("<", ZERO, factor), f"positive_if_nonzero {sign} {nonzero}")
                if factor.head == "sqrt":
                    case.learn(relation("<", ZERO, factor.args[0]), f"radicand_positive {nonzero}")
            elif sign := case.attempt(relation("<=", factor, ZERO)):
                case.learn(relation("<", factor, ZERO), f"negative_if_nonzero {sign} {nonzero}")
            else:
                self._unsigned[factor] = nonzero

    def know_squares(self) -> None:
        """That each squared norm which has become a number is not negative."""
        algebra = self._case.algebra
        for vector in [vector for vector in algebra.squared if vector not in self._squares]:
            size = positives.square(vector)
            if isinstance(algebra.folded(algebra.value(size.term)), Scalar):
                self._squares.add(vector)
                self._case.learn(relation("<=", ZERO, size.term), size.proof)

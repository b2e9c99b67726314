"""Terms that are plainly not negative: sums, products and quotients of those that are known not to be."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from certify.coq.text import terms
from certify.coq.text.terms import Term, literal
from certify.frozen import frozen


@frozen
class Positive:
    """`proof` shows `0 < term` if it is `strict`, and else `0 <= term`."""

    term: Term
    proof: str
    strict: bool

    @property
    def weak(self) -> str:
        return f"(weak {self.proof})" if self.strict else self.proof

    def __add__(self, other: Positive) -> Positive:
        if NOTHING in (self, other):
            return other if self == NOTHING else self
        if self.strict:
            return Positive(self.term + other.term, f"(add_left {self.proof} {other.weak})", True)
        lemma = "add_right" if other.strict else "add_weak"
        return Positive(self.term + other.term, f"({lemma} {self.proof} {other.proof})", other.strict)

    def __mul__(self, other: Positive) -> Positive:
        if UNIT in (self, other):
            return other if self == UNIT else self
        if NOTHING in (self, other):
            return NOTHING
        if self.strict and other.strict:
            return Positive(self.term * other.term, f"(times_strict {self.proof} {other.proof})", True)
        return Positive(self.term * other.term, f"(times_weak {self.weak} {other.weak})", False)

    def __truediv__(self, other: Positive) -> Positive:
        assert other.strict
        if other == UNIT or self == NOTHING:
            return self
        lemma = "over_strict" if self.strict else "over_weak"
        return Positive(self.term / other.term, f"({lemma} {self.proof} {other.proof})", self.strict)

    def __pow__(self, exponent: int) -> Positive:
        if exponent < 2:
            return self if exponent else UNIT
        lemma = "power_strict" if self.strict else "power_weak"
        return Positive(self.term**exponent, f"({lemma} {exponent} {self.proof})", self.strict)


NOTHING = Positive(terms.ZERO, "(Rle_refl 0)", False)
UNIT = Positive(terms.ONE, "(whole 1)", True)


def constant(value: Fraction | int) -> Positive:
    top, bottom = (Positive(literal(n), f"(whole {n})", True) for n in (value.numerator, value.denominator))
    return top / bottom if value else NOTHING


def square(term: Term) -> Positive:
    if term.kind is terms.Kind.VECTOR:
        return Positive(terms.norm2(term), f"(square_vector {term.argument})", False)
    return Positive(term**2, f"(square {term.argument})", False)


def total(parts: Iterable[Positive]) -> Positive:
    return reduce(Positive.__add__, parts, NOTHING)


def slack(statement: Term, proof: str) -> Positive:
    """The greater side of an inequality, less the smaller."""
    op, (left, right) = statement.head, statement.args
    if left == terms.ZERO and op in ("<", "<="):
        return Positive(right, proof, op == "<")
    if op == ">":
        return slack(terms.relation("<", right, left), f"(Rgt_lt _ _ {proof})")
    lemma = {"<": "slack_lt", "<=": "slack_le", ">=": "slack_ge"}[op]
    return Positive(left - right if op == ">=" else right - left, f"({lemma} {proof})", op == "<")


def multiple_of_equation(weight: Term, statement: Term, proof: str) -> Positive:
    left, right = statement.args
    return Positive(weight * (right - left), f"(slack_eq {weight.argument} {proof})", False)

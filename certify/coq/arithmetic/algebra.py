"""Identities. This is the tactic `algebra` of the library, done here first, so that Coq is known to accept it.

A term is arithmetic, or has a rule that replaces it, or is an atom. Each rule is proved when it is made.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, Protocol

from certify.coq.text import terms
from certify.coq.text.script import Script
from certify.coq.text.terms import ORIGIN, Kind, OutOfReach, Term, literal, relation
from certify.model.exact.atoms import split_on_root
from certify.model.exact.linear import CONSTANT, Form, Quantity, Vector
from certify.model.exact.scalar import MAX_ATOMS, ONE, Polynomial, Scalar, atoms_of, coefficients

Uses = frozenset[str]
_ARITHMETIC = ("+", "-", "*", "/", "^", "neg", "opposite", "inner", "norm2", ORIGIN.head)


class Rule(NamedTuple):
    name: str
    result: Term


class Context(Protocol):
    def resolve(self, term: Term) -> None:
        """Makes a rule for a new term, or registers it as an atom."""

    def nonzero(self, term: Term) -> str:
        """The proof that a polynomial is."""

    def grant(self, value: Term) -> None:
        """Takes note of a value that is divided by."""

    def know_squares(self) -> None:
        """Takes note that more values have become numbers."""


class Algebra:
    """If it `measures`, a value may serve as a number. The products and values in it are then atoms of numbers."""

    def __init__(self, script: Script, context: Context, measures: bool) -> None:
        self._script, self._context, self._measures = script, context, measures
        self._measured: dict[tuple[str, ...], Scalar] = {}
        self.squared: dict[Term, None] = {}  # the vectors whose squared norm has been met
        self.rules: dict[Term, Rule] = {}
        self.atoms: dict[Term, Quantity] = {}
        self.numbers: list[Term] = []  # the atoms of scalars, by index
        self.labelled: dict[str, Term] = {}  # the atoms of vectors and of values
        self.roots: dict[int, tuple[Scalar, str]] = {}  # the square of each root, with the proof
        self._values: dict[Term, tuple[Quantity, Uses]] = {}
        self._divisors: dict[Term, Uses] = {}
        self._depth = 0
        self._swaps: dict[tuple[str, str], str] = {}

    @property
    def is_busy(self) -> bool:
        """Whether an evaluation is under way, which the loss of an atom would put out of date."""
        return self._depth > 0

    def add_atom(self, term: Term, is_number: bool = False) -> None:
        if is_number or term.kind is Kind.NUMBER:
            self.atoms[term] = self._new_number(term)
        else:
            self.labelled[term.text] = term
            self.atoms[term] = Vector([(term.text, ONE)]) if term.kind is Kind.VECTOR else Form([((term.text,), ONE)])

    def _new_number(self, term: Term) -> Scalar:
        if len(self.numbers) == MAX_ATOMS:
            raise OutOfReach("a step has too many numbers")
        self.numbers.append(term)
        return Scalar.atom(len(self.numbers) - 1)

    def add_rule(self, term: Term, result: Term, proof: str) -> None:
        self.rules[term] = Rule(self._script.exact(f"becomes {term.argument} {result.argument}", proof), result)
        if term in self.atoms:
            self._values.clear()
            self._divisors.clear()

    def value(self, term: Term) -> Quantity:
        return self._evaluate(term)[0]

    def scalar(self, term: Term) -> Scalar:
        return self._as_scalar(self.value(term))

    def vector(self, term: Term) -> Vector:
        found = self.value(term)
        assert isinstance(found, Vector)
        return found

    def reduced(self, scalar: Scalar) -> Scalar:
        """With no square of a root in its numerator."""
        top = Scalar(scalar.num)
        for index in sorted(self.roots, reverse=True):
            if top.num.degrees()[index] > 1:
                plain, multiple = split_on_root(coefficients(top.num, index), self.roots[index][0])
                top = plain + multiple * Scalar.atom(index)
        return top / Scalar(scalar.den)

    def vanishes(self, quantity: Quantity) -> bool:
        quantity = self.folded(quantity)
        parts = [quantity] if isinstance(quantity, Scalar) else quantity.terms.values()
        return not any(self.reduced(Scalar(part.num)) for part in parts)

    def folded(self, quantity: Quantity) -> Quantity:
        """With the parts of a value that have become numbers in its constant; and a number, if that is all of them."""
        if not isinstance(quantity, Form) or not self._measured:
            return quantity
        known = self._measured
        rest = Form((CONSTANT, c * known[key]) if key in known else (key, c) for key, c in quantity.terms.items())
        return rest if any(rest.terms) else rest[CONSTANT]

    def same(self, left: Term, right: Term) -> bool:
        return left == right or self.vanishes(self.value(left - right))

    def tactic(self, left: Term, right: Term) -> str:
        """What proves `left = right`."""
        if left == right:
            return "reflexivity"
        difference, uses = self._evaluate(left - right)
        if not self.vanishes(difference):
            raise OutOfReach("an identity of the proof rests on something that has no counterpart in Coq yet")
        difference = self.folded(difference)
        is_plain = not (difference if isinstance(difference, Scalar) else difference.terms)
        squares = [] if is_plain else [name for _, name in self.roots.values()]
        kept = " ".join(sorted({*uses, *squares}, key=lambda name: (len(name), name)))
        closing = f"flatten; field [{' '.join(squares)}]; nonzero" if squares else "algebra"
        return f"clear - {kept}; {closing}" if kept else f"clear; {closing}"

    def equal(self, left: Term, right: Term) -> str:
        if left == right:
            return f"(eq_refl {left.argument})"
        return self._script.have(relation("=", left, right), self.tactic(left, right))

    def _as_scalar(self, quantity: Quantity) -> Scalar:
        quantity = self.folded(quantity)
        if isinstance(quantity, Scalar):
            return quantity
        new = [key for key, c in quantity.terms.items() if key and not self.vanishes(c)]
        if isinstance(quantity, Vector) or (new and not self._measures):
            raise OutOfReach("it needs the sign of a value, where only those of numbers are known")
        if not new:
            return quantity[CONSTANT]
        for key in new:
            parts = [self.labelled[label] for label in key]
            self._measured[tuple(key)] = self._new_number(terms.inner(*parts) if parts[1:] else parts[0])
        self._context.know_squares()
        return self._as_scalar(quantity)

    def _evaluate(self, term: Term) -> tuple[Quantity, Uses]:
        if term not in self._values:
            is_arithmetic = term.head in _ARITHMETIC or term.literal is not None
            if not (is_arithmetic or term in self.rules or term in self.atoms):
                self._depth += 1
                try:
                    self._context.resolve(term)
                finally:
                    self._depth -= 1
            if rule := self.rules.get(term):
                found, uses = self._evaluate(rule.result)
                self._values[term] = found, uses | {rule.name}
            else:
                self._values[term] = self._arithmetic(term) if is_arithmetic else (self.atoms[term], Uses())
        return self._values[term]

    def _arithmetic(self, term: Term) -> tuple[Quantity, Uses]:
        if not term.args:
            return Vector() if term.literal is None else Scalar.of(term.literal), Uses()
        if term.head in ("inner", "norm2"):
            product = self._product(term.args[0], term.args[-1])
            self.squared |= {term.args[0]: None} if term.head == "norm2" else {}
            return product
        a, uses = self._evaluate(term.args[0])
        if len(term.args) == 1:
            return -a, uses
        if term.head == "^":
            return self._as_scalar(a) ** int(term.args[1].head), uses
        if term.head == "/":
            uses |= self._divisor(term.args[1])
            return a * (1 / self.scalar(term.args[1])), uses
        b, more = self._evaluate(term.args[1])
        if term.head == "*":
            b = self.folded(b)
            return a * b if isinstance(b, Scalar) else b * self._as_scalar(a), uses | more
        b = -b if term.head == "-" else b
        if isinstance(a, Scalar) and isinstance(b, Scalar):
            return a + b, uses | more
        if isinstance(a, Vector) or isinstance(b, Vector):
            assert isinstance(a, Vector) and isinstance(b, Vector)
            return a + b, uses | more
        return Form.of(a) + Form.of(b), uses | more

    def _product(self, left: Term, right: Term) -> tuple[Form, Uses]:
        (a, uses), (b, more) = self._collected(left), self._collected(right)
        for u, v in ((u, v) for u in a.terms for v in b.terms if u < v):
            if (u, v) not in self._swaps:
                x, y = self.labelled[v], self.labelled[u]
                swap = relation("=", terms.inner(x, y), terms.inner(y, x))
                self._swaps[u, v] = self._script.have(swap, "apply inner_commutes")
            more |= {self._swaps[u, v]}
        pairs = (((min(u, v), max(u, v)), x * y) for u, x in a.terms.items() for v, y in b.terms.items())
        return Form(pairs), uses | more

    def _collected(self, term: Term) -> tuple[Vector, Uses]:
        """Like terms are collected before a product is multiplied out."""
        vector = Vector((label, c) for label, c in self.vector(term).terms.items() if not self.vanishes(c))
        if self._length(term) > len(vector.terms):
            collected = self.written(vector)
            self.add_rule(term, collected, self.equal(term, collected))
            self._values.pop(term, None)
        return vector, self._evaluate(term)[1]

    def _length(self, term: Term) -> int:
        if term in self.rules:
            return self._length(self.rules[term].result)
        return 1 if term in self.atoms else sum(self._length(arg) for arg in term.args if arg.kind is Kind.VECTOR)

    def _divisor(self, term: Term) -> Uses:
        """Coq asks that each factor of a divisor, as it is written, is not zero. So it is written in known factors."""
        if term not in self._divisors:
            if term.kind is Kind.VALUE:
                self._context.grant(term)
            value = self.scalar(term)
            if self.vanishes(value):
                raise OutOfReach(f"`{term}` is not seen to differ from 0")
            uses = self._known_factors(term)
            if uses is None:
                factored = self.written(value)
                uses = Uses(self._context.nonzero(self.polynomial(factor.num)) for factor, _ in value.factors())
                uses |= {
                    self._script.have(
                        f"divisor {term.argument} {factored.argument}", f"red; {self.tactic(term, factored)}"
                    )
                }
            self._divisors[term] = uses
        return self._divisors[term]

    def _known_factors(self, term: Term) -> Uses | None:
        if term.literal is not None:
            return Uses()
        if term.head in ("*", "^"):
            parts = [self._known_factors(arg) for arg in term.args]
            return None if None in parts or term.args[1].literal == 0 else Uses().union(*filter(None, parts))
        factors = self.scalar(term).factors()
        return Uses([self._context.nonzero(term)]) if factors and term == self.polynomial(factors[0][0].num) else None

    def written(self, quantity: Quantity) -> Term:
        """In atoms, with each number in factors."""
        if isinstance(quantity, Scalar):
            return self._factored(quantity)
        assert isinstance(quantity, Vector)
        parts = [(c, self.labelled[label]) for label, c in sorted(quantity.terms.items())]
        return terms.total([v if c == 1 else self._factored(c) * v for c, v in parts] or [ORIGIN])

    def _factored(self, scalar: Scalar) -> Term:
        number, factors = scalar.content(), scalar.factors()
        above, below = list[Term](), list[Term]()
        for factor, power in factors:
            number /= Fraction(whole_multiple(factor.num)) ** power
            base = self.polynomial(factor.num)
            (above if power > 0 else below).append(base if abs(power) == 1 else base ** abs(power))
        top = _product(number.numerator, sorted(above, key=str))
        return top / _product(number.denominator, sorted(below, key=str)) if below or number.denominator > 1 else top

    def polynomial(self, polynomial: Polynomial) -> Term:
        """Its least multiple with whole coefficients."""
        found, used = None, atoms_of(polynomial)
        for powers, coefficient in (polynomial * whole_multiple(polynomial)).terms():
            factors = [
                self.numbers[k] if powers[k] == 1 else self.numbers[k] ** int(powers[k]) for k in used if powers[k]
            ]
            if found is None:
                found = _product(int(coefficient.p), factors)
            else:
                found = terms.binary("+" if coefficient > 0 else "-", found, _product(abs(int(coefficient.p)), factors))
        return found or terms.ZERO


def whole_multiple(polynomial: Polynomial) -> int:
    return math.lcm(*(int(c.q) for c in polynomial.coeffs()))


def _product(number: int, factors: list[Term]) -> Term:
    return reduce(Term.__mul__, factors if number == 1 and factors else [literal(number), *factors])

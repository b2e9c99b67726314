"""With every weight fixed: completes the squares exactly, and writes down the combination."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

from certify.frozen import frozen
from certify.kernel.evidence import Combination, Square
from certify.model.exact.domain import Domain
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.model.unrolling.obligation import Obligation
from certify.search.proving.rewriting import bulk
from certify.search.proving.weights.columns import Ingredient
from certify.search.proving.weights.family import Inconsistent
from certify.search.proving.weights.numeric import Column
from certify.search.proving.wording import Wording


@frozen
class Draft:
    """An exact identity, whose signs are not yet known to be right."""

    facts: dict[str, Scalar]
    signed: frozenset[str]
    squares: list[tuple[Scalar, Vector, Vector | None]]
    constant: Scalar

    def weights(self) -> list[Scalar]:
        """All that must be nonnegative."""
        from_facts = [weight for key, weight in self.facts.items() if key not in self.signed]
        return [*from_facts, *(square[0] for square in self.squares), self.constant]

    def denominators(self) -> list[Scalar]:
        vectors = [vector for _, *pair in self.squares for vector in pair if vector]
        entries = [c for vector in vectors for c in vector.terms.values()]
        return [Scalar(scalar.den) for scalar in (*self.facts.values(), *self.weights(), *entries)]

    def written(self, wording: Wording) -> Combination:
        squares = tuple(
            Square(wording.text(weight), wording.terms(vector), None if dual is None else wording.terms(dual))
            for weight, vector, dual in self.squares
        )
        facts = {key: wording.text(weight) for key, weight in self.facts.items()}
        return Combination(facts, squares, wording.text(self.constant))


def draft_of(
    obligation: Obligation,
    ingredients: dict[int, Ingredient],
    weights: dict[Column, Scalar],
    simplify: Callable[[Scalar], Scalar],
) -> Draft:
    facts, squares, rest = {}, list[tuple[Scalar, Vector, Vector | None]](), obligation.goal
    for index, one in ingredients.items():
        own = [weights[index, entry] for entry in range(len(one.forms))]
        for weight, form in zip(own, one.forms, strict=True):
            rest -= form * weight
        if one.fact:
            facts[one.fact.key] = own[0]
        elif one.vector and one.dual:
            squares += _young(own, one.vector, one.dual, obligation.frame.domain, simplify)
        else:
            squares.append((own[0], one.vector or Vector(), one.dual or Vector()))
    rest = rest.map(simplify)
    order = list(obligation.frame.space.vectors)
    squares += [(w, v, None) for w, v in _complete_squares(rest, order, obligation.frame.domain, simplify)]
    signed = frozenset(one.fact.key for one in ingredients.values() if one.fact and one.signed)
    return Draft({key: w for key, w in facts.items() if w}, signed, [s for s in squares if s[0]], rest[CONSTANT])


def _young(
    block: list[Scalar], vector: Vector, dual: Vector, domain: Domain, simplify: Callable[[Scalar], Scalar]
) -> list[tuple[Scalar, Vector, Vector | None]]:
    """A 2 by 2 block is a form in two unknowns, and each of its squares is one use of Young's inequality."""
    form = Form([(("v", "v"), block[0]), (("g", "v"), block[1] * 2), (("g", "g"), block[2])])
    return [(w, vector * mix["v"], dual * mix["g"]) for w, mix in _complete_squares(form, ["g", "v"], domain, simplify)]


def _complete_squares(
    form: Form, order: list[str], domain: Domain, simplify: Callable[[Scalar], Scalar]
) -> list[tuple[Scalar, Vector]]:
    """An LDL factorization. Each pivot gives the shortest square, of those whose sign can be shown."""
    squares = []
    while any(len(key) == 2 for key in form.terms):
        cost = {p: (sum(p in key for key in form.terms), bulk(form[p, p])) for p in reversed(order) if form[p, p]}
        pivots = sorted(cost, key=cost.__getitem__)
        if not pivots:
            raise Inconsistent
        pivot = next((label for label in pivots if domain.nonnegative(form[label, label])), pivots[0])
        weight = form[pivot, pivot]
        row = ((label, form[min(label, pivot), max(label, pivot)] / (2 * weight)) for label in order if label != pivot)
        vector = Vector([(pivot, ONE), *row]).map(simplify)
        pairs = ((a, b, x * y) for a, x in vector.terms.items() for b, y in vector.terms.items() if a <= b)
        form = (form - Form(((a, b), weight * c * (1 if a == b else 2)) for a, b, c in pairs)).map(simplify)
        # A pivot may vanish at an end of the range, so its reciprocal moves from the vector to the weight.
        poles = [c.den for c in vector.terms.values() if not domain.nonzero(Scalar(c.den))]
        if poles:
            common = Scalar(reduce(lambda a, b: a * b / a.gcd(b), poles))
            weight, vector = simplify(weight / (common * common)), (vector * common).map(simplify)
        squares.append((weight, vector))
    return squares

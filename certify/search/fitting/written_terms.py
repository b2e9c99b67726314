"""Reads a potential and its step as they are written: which terms there are, and what weighs each.

The prover's own reader, `summing.potentials`, evaluates each weight. Here a weight may still be an unknown.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

from certify.frozen import frozen
from certify.language import Problem, Sort, sort_of
from certify.language.problem import Claim
from certify.language.reads import Reads
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Expectation,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Relation,
    at_time,
    map_children,
    number,
    walk,
)
from certify.model.exact.express import scaled, signed_sum
from certify.model.unrolling.scope import ANY_TIME
from certify.search.fitting.conditions import claim_of, names_in

NEXT, BEFORE = ANY_TIME.shifted(1), ANY_TIME.shifted(-1)
UNIT = number(1)


class Kind(IntEnum):
    """In the order in which one would rather have a rate for it."""

    GAP = 0
    GRADIENT = 1
    DISTANCE = 2
    MOVE = 3
    OTHER = 4


@frozen
class Term:
    weight: Expr
    value: Expr
    kind: Kind = Kind.OTHER


def total(terms: list[Term]) -> Expr:
    return signed_sum([term.weight if term.value == UNIT else scaled(term.weight, term.value) for term in terms])


def times(weight: Expr, value: Expr) -> Expr:
    """The product, with the weight in one piece and its sign outside."""
    if isinstance(weight, Neg):
        return Neg(times(weight.operand, value))
    return value if weight == UNIT else Binary("*", weight, value)


def written_out(problem: Problem, expr: Expr) -> Expr:
    """Without the abbreviations of vectors and values, except those such as `f^*`."""
    if isinstance(expr, Name | At) and (known := problem.definitions.get(expr.name)):
        if known.sort is Sort.NUMBER or known.origin == "minimum":
            return expr
        return written_out(problem, at_time(known.body, expr.time) if isinstance(expr, At) else known.body)
    return map_children(expr, lambda child: written_out(problem, child))


def terms_of(problem: Problem, expr: Expr, whole: str = "") -> list[Term]:
    """The abbreviation `whole` stays one term, and so does a difference of function values."""
    terms: list[Term] = []
    for term in _summands(problem, expr, UNIT, whole):
        last = terms[-1] if terms else None
        if last and last.kind is term.kind is Kind.GAP and term.weight in (last.weight, Neg(last.weight)):
            terms[-1] = replace(last, value=Binary("+" if term.weight == last.weight else "-", last.value, term.value))
        else:
            terms.append(term)
    return terms


def _summands(problem: Problem, expr: Expr, weight: Expr, whole: str) -> Iterator[Term]:
    is_whole = isinstance(expr, Name | At) and expr.name == whole
    known = problem.definitions.get(expr.name) if isinstance(expr, Name | At) else None
    opens = whole in names_in(problem, expr) or (known and known.origin == "potential")
    if sort_of(expr, problem) is Sort.NUMBER:
        yield Term(times(weight, expr), UNIT)
    elif is_whole or (not opens and _is_gap(written_out(problem, expr))):
        yield Term(weight, expr, Kind.OTHER if is_whole else Kind.GAP)
    elif isinstance(expr, Neg):
        yield from _summands(problem, expr.operand, Neg(weight), whole)
    elif isinstance(expr, Binary) and expr.op in "+-":
        yield from _summands(problem, expr.left, weight, whole)
        yield from _summands(problem, expr.right, weight if expr.op == "+" else Neg(weight), whole)
    elif isinstance(expr, Binary) and expr.op == "/":
        yield from _summands(problem, expr.left, Binary("/", weight, expr.right), whole)
    elif isinstance(expr, Binary) and expr.op == "*":
        first = sort_of(expr.left, problem) is Sort.NUMBER
        factor, value = (expr.left, expr.right) if first else (expr.right, expr.left)
        yield from _summands(problem, value, times(weight, factor), whole)
    elif known:
        yield from _summands(
            problem, at_time(known.body, expr.time) if isinstance(expr, At) else known.body, weight, whole
        )
    else:
        yield Term(weight, expr, _kind(problem, expr))


def _is_gap(expr: Expr) -> bool:
    if isinstance(expr, Binary):
        return expr.op in "+-" and _is_gap(expr.left) and _is_gap(expr.right)
    return isinstance(expr, Apply) or (isinstance(expr, Name) and expr.name.endswith("^*"))


def _kind(problem: Problem, value: Expr) -> Kind:
    if isinstance(value, Inner) or not Reads(problem).iterates(value):
        return Kind.OTHER
    if names_in(problem, value) & {*problem.minimizers, *problem.points}:
        return Kind.DISTANCE
    gradients = any(isinstance(node, Apply) for node in walk(written_out(problem, value)))
    return Kind.OTHER if not isinstance(value, Norm) else Kind.GRADIENT if gradients else Kind.MOVE


@frozen
class Step:
    """`potential[t+1] <= shrink*potential[t] + rest`."""

    claim: Claim
    potential: Expr
    shrink: Expr
    rest: list[Term]

    @staticmethod
    def read(problem: Problem, claim: Claim) -> Step | None:
        relation = claim.relations[0]
        small, large = (relation.right, relation.left) if relation.op == ">=" else (relation.left, relation.right)
        small = without_mean(small)
        if isinstance(small, Norm) and not small.squared:
            factor = _without_norm(large)
            before = at_time(replace(small, squared=True), BEFORE)
            return Step(claim, before, Binary("^", factor, number(2)), [])
        named = [n.name for n in walk(small) if isinstance(n, At) and n.time == NEXT and n.name in problem.definitions]
        named = [name for name in named if problem.definitions[name].sort is Sort.VALUE]
        if not named:
            return _unnamed(problem, claim, small, large)
        terms = terms_of(problem, Binary("-", large, small), named[0])
        now, then = At(named[0], ANY_TIME), At(named[0], NEXT)
        if not all(any(term.value == end for term in terms) for end in (now, then)):
            return None
        old = signed_sum([term.weight for term in terms if term.value == now])
        new = signed_sum([_negated(term.weight) for term in terms if term.value == then])
        rest = [replace(term, weight=_over(term.weight, new)) for term in terms if term.value not in (now, then)]
        return Step(claim, now, _over(old, new), rest)

    def with_shrink(self, problem: Problem, shrink: Expr) -> Claim:
        return replace(self.claim, relations=step_of(problem, self.potential, shrink).relations)


def without_mean(expr: Expr) -> Expr:
    return expr.operand if isinstance(expr, Expectation) else expr


def step_of(problem: Problem, potential: Expr, shrink: Expr, increase: Expr | None = None) -> Claim:
    """Where something is drawn, it is the mean that shrinks."""
    after, before = at_time(potential, NEXT), times(shrink, potential)
    after = Expectation(after, ANY_TIME) if problem.draws else after
    return claim_of("step", Relation("<=", after, signed_sum([before, increase]) if increase else before))


def _unnamed(problem: Problem, claim: Claim, small: Expr, large: Expr) -> Step | None:
    """The left side is taken for the potential one step later."""
    potential = at_time(small, BEFORE)
    own, terms = terms_of(problem, potential), terms_of(problem, large)
    match = next((term for term in terms if term.value == own[0].value), None)
    rest = [term for term in terms if all(term.value != mine.value for mine in own)]
    return Step(claim, potential, _over(match.weight, own[0].weight), rest) if match else None


def _negated(expr: Expr) -> Expr:
    return expr.operand if isinstance(expr, Neg) else Neg(expr)


def _over(top: Expr, bottom: Expr) -> Expr:
    return UNIT if top == bottom else top if bottom == UNIT else Binary("/", top, bottom)


def _without_norm(expr: Expr) -> Expr:
    if isinstance(expr, Binary) and expr.op == "*" and isinstance(expr.right, Norm):
        return expr.left
    return UNIT if isinstance(expr, Norm) else map_children(expr, _without_norm)

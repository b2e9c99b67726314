"""The forms in which the kernel takes a relation: a bound on a maximum as two, and one on a norm in squares."""

from __future__ import annotations

from typing import NamedTuple

from certify.coq.cases.case import Case, Given
from certify.coq.text import terms
from certify.coq.text.terms import Kind, Term, norm2, relation


def halves(statement: Term) -> tuple[str, Term, Term] | None:
    """A bound on `abs` or `max` of values, or by their `min`, is two bounds: the lemma that says so, and the two."""
    if statement.head not in ("<", "<=", ">", ">=") or (statement.args[0] - statement.args[1]).kind is not Kind.VALUE:
        return None
    is_reversed = ">" in statement.head
    small, large = statement.sides
    if small.head in ("Rabs", "Rmax"):
        head, pairs = small.head, [(small.args[0], large), (small.args[1] if small.args[1:] else -small.args[0], large)]
    elif large.head == "Rmin":
        head, pairs = large.head, [(small, option) for option in large.args]
    else:
        return None
    first, second = (relation(statement.head, *pair[:: -1 if is_reversed else 1]) for pair in pairs)
    return head, first, second


def parts_of(given: Given, case: Case) -> list[Given]:
    if not (split := halves(given[0])):
        return [given]
    tactic = f"generalize {given[1]}; clear; by_cases_of {split[0]}"
    return [part for half in split[1:] for part in parts_of((half, case.script.have(half, tactic)), case)]


class Squared(NamedTuple):
    """A bound on a norm as the `statement` in squares. Its `large` side was `factor`, times the norm `other` if any."""

    statement: Term
    large: Term
    factor: Term
    other: Term | None


def squared(statement: Term) -> Squared | None:
    small, large = statement.sides
    if small.head != "norm":
        return None
    other = next((term for term in terms.subterms(large) if term.head == "norm"), None)
    factor = terms.replaced(large, {other: terms.ONE}) if other else large
    bound = factor**2 * norm2(other.args[0]) if other else factor**2
    return Squared(relation("<=", norm2(small.args[0]), bound), large, factor, other)


def in_squares(case: Case, statement: Term, proof: str) -> Given:
    if not (found := squared(statement)):
        return statement, proof
    result, large, factor, other = found
    proof = {"<": f"(Rlt_le _ _ {proof})", ">": f"(Rlt_le _ _ {proof})", ">=": f"(Rge_le _ _ {proof})"}.get(
        statement.head, proof
    )
    proof = f"both_in_squares {proof} {case.algebra.equal(large, factor * other)}" if other else f"in_squares {proof}"
    return result, case.script.exact(result, proof)

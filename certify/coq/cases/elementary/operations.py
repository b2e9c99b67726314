"""What the elementary operations share: rules and bounds by lemmas of the library, and the atoms made so far."""

from __future__ import annotations

from typing import TYPE_CHECKING

from certify.coq.text.terms import Kind, OutOfReach, Term, call, relation

if TYPE_CHECKING:
    from certify.coq.cases.case import Case


def number(head: str, *args: Term) -> Term:
    return call(head, Kind.NUMBER, *args)


class Operations:
    """A few of one kind. Each method that is named for one makes a rule for a term of it, or an atom."""

    def __init__(self, case: Case, atoms: dict[str, list[Term]]) -> None:
        self._case, self._algebra = case, case.algebra
        self._atoms = atoms  # by head, and shared among all kinds

    def _rule(self, term: Term, result: Term, lemma: str, *premises: Term | str) -> None:
        proofs = [self._case.prove(premise) if isinstance(premise, Term) else premise for premise in premises]
        self._algebra.add_rule(term, result, " ".join([lemma, *proofs]))

    def _bound(self, op: str, small: Term, large: Term, lemma: str, *premises: Term) -> bool:
        """Knows an inequality, if the premises of its lemma are proved."""
        try:
            with self._case.signs.briefly():
                self._case.learn(relation(op, small, large), " ".join([lemma, *map(self._case.prove, premises)]))
        except OutOfReach:
            return False
        return True

    def _atom(self, term: Term) -> list[Term]:
        """Gives the earlier atoms of its kind. A constant ranks below the parameters, and any other above."""
        inside = {k for arg in term.args if not arg.is_whole for k in self._algebra.scalar(arg).atoms()}
        is_constant = term.head != "powerRZ" and all(self._case.signs.rank(k)[0] == 0 for k in inside)
        self._case.ranks[len(self._algebra.numbers)] = (0 if is_constant else 2, len(self._algebra.numbers))
        self._algebra.add_atom(term, is_number=True)
        earlier = self._atoms.get(term.head, [])
        self._atoms[term.head] = [*earlier, term]
        return earlier

"""One case of a proof: what is known in it, and the steps that are written for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import field
from typing import TYPE_CHECKING

from certify.coq.arithmetic import positives
from certify.coq.arithmetic.algebra import Algebra
from certify.coq.arithmetic.positives import NOTHING, Positive
from certify.coq.arithmetic.signs import Signs
from certify.coq.arithmetic.times import Times
from certify.coq.cases.aggregates import Aggregates
from certify.coq.cases.definedness import Definedness
from certify.coq.cases.elementary import Elementary
from certify.coq.cases.elimination import Elimination
from certify.coq.cases.optimality import Optimality
from certify.coq.cases.oracles import Oracles
from certify.coq.cases.sequences import Sequences
from certify.coq.cases.whole_numbers import WholeNumbers
from certify.coq.stating.translation import index_of
from certify.coq.text import terms
from certify.coq.text.laws import Law
from certify.coq.text.script import Script
from certify.coq.text.terms import HORIZON, NOW, RELATIONS, ZERO, Kind, OutOfReach, Term, relation, whole
from certify.frozen import frozen
from certify.language.syntax import Time
from certify.model.exact.scalar import Scalar

if TYPE_CHECKING:
    from certify.coq.proving.knowledge import Knowledge

Given = tuple[Term, str]  # a statement, and its proof


@frozen
class Stretch:
    """The part of the run that a case looks at.

    Iterates after the `state` follow from their updates. So do the terms of a recurrence, but for those up to its
    offset in `unknown`. No hypothesis is brought in that reads past the `latest` offset of an anchor.
    """

    state: Time | None = None
    latest: Mapping[str | None, int] = field(default_factory=dict)
    unknown: Mapping[tuple[str, str | None], int] = field(default_factory=dict)


class Contradiction(Exception):
    """The case cannot occur. The argument is the tactic that shows it."""


class Case:
    """`laws` are those that it may use beside the setting. One that `is_empty` looks for a contradiction."""

    def __init__(self, knowledge: Knowledge, laws: Sequence[Law], stretch: Stretch, is_empty: bool = False) -> None:
        self.knowledge, self.setting, self.stretch = knowledge, knowledge.setting, stretch
        self.laws = [*self.setting.laws.assumptions, *laws]
        self.script = Script(self.setting.names)
        self.times = Times(self.script)
        self.algebra = Algebra(self.script, self, self.setting.reads.measures)
        self.ranks: dict[int, tuple[int, int]] = {}
        self.signs = Signs(self.algebra, lambda index: self.ranks.get(index, (1, index)))
        self.elementary, self.sequences = Elementary(self), Sequences(self)
        self.aggregates, self.oracles = Aggregates(self), Oracles(self)
        self.definedness, self.optimality = Definedness(self), Optimality(self)
        self.elimination, self.wholes = Elimination(self), WholeNumbers(self)
        self._equations: list[Given] = []  # those that wait until no evaluation is under way
        self._is_empty = is_empty
        self._sizes: list[Positive] = []
        self._proofs: dict[Term, str | None] = {}
        self._met: dict[str, list[Term]] = {}

    def begin(self, givens: Sequence[Given]) -> None:
        """Numbers come first, since all else may divide by them."""
        for statement, name in givens:
            (self.times.assume if statement.args[0].is_whole else self.times.assume_real)(statement, name)
        if self.times.is_absurd:
            raise Contradiction(f"exfalso; {self.times.tactic}")
        for name, parameter in self.setting.problem.parameters.items():
            if not parameter.indexed:
                self.algebra.value(terms.call(self.setting.names.of(name), Kind.NUMBER))
        self._know_times()
        waiting = [law for law in self.setting.laws.ranges if not law.is_timed]
        while len(failed := [law for law in waiting if not self.bring(law)]) < len(waiting):
            waiting = failed
        self.elementary.roots.take_as_parameters()
        for statement, name in givens:
            if not statement.args[0].is_whole:
                with suppress(OutOfReach):
                    self._assume(statement, name)
                    self.wholes.round_phases()
        self._bring_all(Kind.NUMBER)
        self.oracles.begin()
        self._bring_all(Kind.VECTOR)

    def _know_times(self) -> None:
        bounds = []
        for variable in (NOW, HORIZON):
            if (low := self.times.least(variable)) is not None:
                self.algebra.value(terms.real(variable))
                bounds.append(variable - whole(low))
        for index in dict.fromkeys([*bounds, *(row.term for row in self.times.known)]):
            if (value := self.times.value(index)).anchor != (0, 0):
                proof = self.times.prove(relation("<=", whole(0), value.term))
                self.learn(relation("<=", ZERO, terms.real(value.term)), f"IZR_le _ _ {proof}")

    def _bring_all(self, kind: Kind) -> None:
        for law in [law for law in self.laws if not law.subject]:
            chosen = [k for k, said in enumerate(law.conclusions) if shape(said) is kind]
            for position, time in ((k, time) for k in chosen for time in self.moments(law, k)):
                self.bring(law, time, position)

    def moments(self, law: Law, position: int) -> Iterator[Term | None]:
        """The times at which one conclusion of a law speaks of the stretch."""
        if not law.is_timed:
            yield None
            return
        read = self.setting.reads.of(law.sources[position]) if law.sources else ()
        ahead = max((term.time.offset for term in read if term.time.anchor == "t" and term.name != "t"), default=0)
        first, state = self.setting.problem.first_time, self.stretch.state
        for anchor, latest in self.stretch.latest.items():
            earliest = state.offset - 2 if anchor and state and state.anchor == anchor else 0 if anchor else first
            yield from (index_of(Time(anchor, offset)) for offset in range(earliest, latest - ahead + 1))

    def use(self, law: Law, time: Term | None = None, points: Sequence[Term] = (), position: int = 0) -> Given:
        """One conclusion of a law. Raises `OutOfReach` unless its premises are proved."""
        chosen = [*([time] if law.is_timed and time else []), *points]
        if len(chosen) != len(law.variables):
            raise OutOfReach(f"{law.name} is not known at the points where it is needed")
        meanings = dict(zip(law.variables, chosen, strict=True))
        proofs = [self.prove(terms.substituted(premise, meanings)) for premise in law.premises]
        proof = " ".join([law.name, *(term.argument for term in chosen), *proofs])
        for projection in ["proj2"] * position + ["proj1"] * (position < len(law.conclusions) - 1):
            proof = f"{projection} ({proof})"
        statement = terms.substituted(law.conclusions[position], meanings)
        return statement, law.name if proof == law.name else self.script.exact(statement, proof)

    def bring(self, law: Law, time: Term | None = None, position: int = 0) -> bool:
        """Knows a relation between numbers or vectors, if it can."""
        try:
            self._assume(*self.use(law, time, position=position))
        except OutOfReach:
            return False
        return True

    def _assume(self, statement: Term, name: str) -> None:
        """An inequality whose opposite is known is an equation, as at the end `mu = L` of a range."""
        if statement.head in ("<=", ">=") and not self._is_empty:
            size = positives.slack(statement, name)
            value = self.algebra.scalar(size.term)
            with self.signs.briefly():
                found = None if self.algebra.vanishes(value) else self.signs.sign(value)
            if found and found.side < 0:
                equation = relation("=", size.term, ZERO)
                opposite = self.algebra.equal(-size.term, found.size.term)
                self.learn(equation, f"pinched {size.proof} {found.size.weak} {opposite}")
        self.know(statement, name)

    def learn(self, statement: Term, proof: str) -> None:
        self.know(statement, self.script.exact(statement, proof))

    def know(self, statement: Term, name: str) -> None:
        if statement.head == "=":
            self.algebra.value(statement.args[0] - statement.args[1])
            self._equations.append((statement, name))
            if not self.algebra.is_busy:
                self.settle()
            return
        self._proofs[statement] = name
        self.know_size(positives.slack(statement, name))

    def know_size(self, size: Positive) -> None:
        value = self.algebra.scalar(size.term)
        if self._is_empty and (found := self.signs.sign(-value, strict=not size.strict)):
            both = size + found.size
            if both.strict and (found.side > 0 or found.size == NOTHING):
                raise Contradiction(f"exfalso; apply (never_zero {both.proof}); {self.algebra.tactic(both.term, ZERO)}")
        self._sizes.append(size)
        self.signs.know(size)

    def know_afresh(self) -> None:
        """Solves all that was known again, once an atom is gone. The last comes first: it may give a factor's sign."""
        self.signs = Signs(self.algebra, self.signs.rank)
        sizes, self._sizes = [*self._sizes[-1:], *self._sizes], []
        for size in sizes * 2:
            with suppress(OutOfReach):
                self.know_size(size)
        self._sizes = sizes[1:]

    def settle(self) -> None:
        """Uses each equation to do without an atom. Equal questions then get equal answers."""
        while self._equations:
            statement, name = self._equations.pop(0)
            if not self.algebra.same(*statement.args) and self.elimination.eliminate(statement, name):
                for met in list(self._met.values()):
                    pairs = [(a, b) for k, a in enumerate(met) for b in met[:k] if not self.algebra.same(a, b)]
                    self._equations += [(relation("=", a, b), p) for a, b in pairs if (p := self.congruence(a, b))]

    def is_nonzero(self, scalar: Scalar) -> bool:
        found = self.signs.sign(scalar, strict=True)
        return found is not None and found.size.strict

    def nonzero(self, term: Term) -> str:
        if (statement := relation("<>", term, ZERO)) not in self._proofs:
            if proof := self.attempt(relation("<", ZERO, term)):
                proof = f"Rgt_not_eq _ _ {proof}"
            else:
                proof = f"Rlt_not_eq _ _ {self.prove(relation('<', term, ZERO))}"
            self.know_nonzero(term, self.script.exact(statement, proof))
        return self.prove(statement)

    def know_nonzero(self, term: Term, name: str) -> None:
        self._proofs[relation("<>", term, ZERO)] = name

    def grant(self, value: Term) -> None:
        self.definedness.grant(value)

    def know_squares(self) -> None:
        self.definedness.know_squares()

    def attempt(self, statement: Term) -> str | None:
        try:
            return self.prove(statement)
        except OutOfReach:
            return None

    def prove(self, statement: Term) -> str:
        """A relation between numbers, an identity, or a membership."""
        if statement.head in RELATIONS and statement.args[0].is_whole:
            return self.times.prove(statement)
        if statement not in self._proofs:
            self._proofs[statement] = None  # so that a proof which needs itself fails
            try:
                self._proofs[statement] = self._find(statement)
            finally:
                if self._proofs[statement] is None:
                    del self._proofs[statement]
        if (proof := self._proofs[statement]) is None:
            raise OutOfReach(f"no reason was found for `{statement}`")
        return proof

    def _find(self, statement: Term) -> str:
        if statement.head not in RELATIONS:
            return self.oracles.member(statement)
        if statement.head == "=":
            return self.algebra.equal(*statement.args)
        small, large = statement.sides
        size = self.size_of(self.algebra.scalar(large - small), strict="=" not in statement.head)
        return self.script.have(statement, self.closing(statement, size))

    def size_of(self, scalar: Scalar, strict: bool = False) -> Positive:
        found = NOTHING, 1
        if not self.algebra.vanishes(scalar):
            sign = self.signs.sign(scalar, strict)
            found = (sign.size, sign.side) if sign else (NOTHING, -1)
        if found[1] < 0 or (strict and not found[0].strict):
            if not self.signs.is_brief and self.wholes.learn_gaps(scalar):
                return self.size_of(scalar, strict)
            raise OutOfReach(f"no reason was found for the sign of `{self.algebra.written(scalar)}`"[:160])
        return found[0]

    def closing(self, statement: Term, size: Positive) -> str:
        """The tactic for an inequality whose sides differ by `size`."""
        small, large = statement.sides
        lemma = {"<=": "show_le", ">=": "show_ge", "<": "show_lt", ">": "show_lt"}[statement.head]
        proof = size.proof if lemma == "show_lt" else size.weak
        if small == ZERO and large == size.term and lemma != "show_ge":
            return f"exact {proof}"
        return f"refine ({lemma} {proof} _); {self.algebra.tactic(large - small, size.term)}"

    def congruence(self, term: Term, other: Term) -> str | None:
        """The proof that they are equal, if their arguments are."""
        pairs = list(zip(term.args, other.args, strict=True))
        for a, b in pairs:
            if a != b and not (
                self.times.value(a) == self.times.value(b)
                if a.is_whole
                else a.kind is not Kind.THING and self.algebra.same(a, b)
            ):
                return None
        same = next((k for k, (a, b) in enumerate(pairs) if a != b), len(pairs))
        kind = term.head in ("if_less", "if_equal")
        head = f"(@{term.head} {'Vec' if term.kind is Kind.VECTOR else 'R'})" if kind else term.head
        proof = f"(eq_refl ({' '.join([head, *(a.argument for a in term.args[:same])])}))"
        for a, b in pairs[same:]:
            proof = f"(same_call {proof} {f'(eq_refl {a.argument})' if a == b else self.prove(relation('=', a, b))})"
        return proof

    def is_renamed(self, term: Term) -> bool:
        """Makes the rule that writes its indices in the one standard way, if they are not."""
        args = [self.times.value(arg).term if arg.is_whole else arg for arg in term.args]
        if (standard := terms.call(term.head, term.kind, *args)) == term:
            return False
        index = f"f_equal IZR {self.prove(relation('=', term.args[0], args[0]))}" if term.head == "IZR" else None
        self.algebra.add_rule(term, standard, index or self.congruence(term, standard) or "")
        return True

    def is_known(self, term: Term) -> bool:
        """Makes the rule that identifies it with an earlier answer to the same question; or else notes it as asked."""
        for arg in term.args:
            if arg.kind in (Kind.NUMBER, Kind.VALUE, Kind.VECTOR):
                self.algebra.value(arg)
        for other in self._met.setdefault(term.head, []):
            if other != term and (proof := self.congruence(term, other)):
                self.algebra.add_rule(term, other, proof)
                return True
        self._met[term.head] += [term] * (term not in self._met[term.head])
        return False

    def resolve(self, term: Term) -> None:
        if self.is_renamed(term):
            return
        name, role = self.setting.roles.get(term.head, ("", ""))
        if abbreviation := self.setting.abbreviations.get(term.head):
            body = terms.substituted(abbreviation.body, dict(zip([NOW], term.args, strict=False)))
            self.algebra.add_rule(term, body, f"eq_refl {term.argument}")
        elif name and not role and name not in self.setting.problem.functions:
            self.sequences.resolve(term, name)
        elif name:
            self.oracles.resolve(term, name, role)
        elif term.head in self.setting.translation.questions:
            self.optimality.resolve(term)
        elif term.head in ("IZR", "phase"):
            self.wholes.resolve(term)
        elif term.head in Aggregates.HEADS:
            self.aggregates.resolve(term)
        else:
            self.elementary.resolve(term)


def shape(statement: Term) -> Kind:
    """What a relation is between. A membership is about a thing."""
    if statement.head not in RELATIONS:
        return Kind.THING
    return (statement.args[0] - statement.args[1]).kind

"""The lines that a reader needs between the inequalities of a step and its conclusion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from certify.frozen import frozen
from certify.kernel.proofs import Derivation, WeightedFact
from certify.language import InputError, parse_syntax
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Derivative,
    Expr,
    Name,
    Neg,
    Relation,
    Time,
    children,
    substitute,
    walk,
)
from certify.model.exact.express import scaled, signed_sum
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.unrolling.frame import Frame
from certify.report.document import Block, Display, Paragraph, Text
from certify.report.grounds import Reader
from certify.report.symbols import fresh_letter
from certify.report.tidy import NOUGHT, chain, factors, negated, size, summands, tidy
from certify.report.writing import expectations
from certify.report.writing.algebra import expansion, vectors
from certify.report.writing.algebra.basis import Basis
from certify.report.writing.algebra.divergences import ThreePoints, divergences_of, three_points
from certify.report.writing.algebra.forms import split_values
from certify.report.writing.narrator import Narrator
from certify.vocabulary import OPERATIONS

_READABLE = 900  # nodes of a line that still helps more than it hinders
_AT_ONCE = 9  # products that a reader can multiply out and add in one go
_WITHOUT_LETTERS = 7  # products in all lines together


class Told(NamedTuple):
    """A weighted fact, with its label and its statement on the page."""

    label: str
    used: WeightedFact
    statement: Expr

    @property
    def form(self) -> Form:
        return self.used.fact.form * self.used.weight.value


def _labels(n: Narrator, told: Sequence[Told]) -> Text:
    return n.listing([f"({one.label})" for one in told])


def _count(form: Form) -> int:
    return sum(len(key) == 2 for key in form.terms)


@frozen
class Algebra:
    """`squares` are the terms that the conclusion drops, and `claim` is its small side less its large one."""

    n: Narrator
    derivation: Derivation
    told: Sequence[Told]
    squares: Sequence[Expr]
    claim: Expr

    @property
    def frame(self) -> Frame:
        return self.derivation.obligation.frame

    def _opened(self, expr: Expr) -> Expr:
        return tidy(expansion.opened(self.frame, expr))

    @cached_property
    def _points(self) -> ThreePoints | None:
        return three_points(self.derivation)

    @cached_property
    def _exprs(self) -> list[Expr]:
        return [self._opened(expr) for expr in (*(one.statement for one in self.told), self.claim, *self.squares)]

    @cached_property
    def _recursions(self) -> dict[Expr, int]:
        """The vectors at the next time of which an earlier claim gives a formula, each with that claim."""
        known = {hypothesis.relation for hypothesis in self.derivation.obligation.task.hypotheses}
        return {
            self.frame.closed(relation.left, self.frame.scope.now): index
            for index, claim in enumerate(self.n.checked.claims)
            for relation in claim.claim.relations
            if claim.proof and relation in known and relation.op == "="
            if isinstance(relation.left, At) and relation.left.time == Time("t", 1)
        }

    def is_evident(self) -> bool:
        """Whether all terms cancel with no inner product multiplied out."""
        if self.frame.space.measurements.taken:  # then a product may also be a number, which must stay what it is
            return all(not one.used.fact.subject for one in self.told) or self.told[0].used.fact.rule.name == "lemma"
        reader = Reader(self.frame, expansion.Unexpanded(self.frame))
        total = reader.value(signed_sum(self._exprs[len(self.told) :])) + Form.of(self.derivation.constant.value)
        for one, statement in zip(self.told, self._exprs, strict=False):
            assert isinstance(statement, Relation)
            total += reader.compare(statement).slack * one.used.weight.value
        return reader.space.is_zero(total)

    def lines(self) -> list[Block]:
        """Nothing where there is nothing to multiply out, or where it cannot be shown in lines that check."""
        try:
            blocks = [*self._derivatives(), *self._definitions(), *([] if self.is_evident() else self._lines())]
        except InputError:
            return []
        shown = [formula for block in blocks if isinstance(block, Display) for formula in block.formulas]
        return blocks if all(size(f.expr) <= _READABLE and f.is_checked() for f in shown) else []

    def _derivatives(self) -> Iterator[Block]:
        slopes = dict.fromkeys(node for node in walk(self.claim) if isinstance(node, Derivative))
        if slopes:
            lines = (Relation("=", slope, self.n.neat(self._opened(slope))) for slope in slopes)
            yield self.n.paragraph("By the chain rule and the flow,")
            yield self.n.derived(self.frame, *lines)

    def _definitions(self) -> Iterator[Block]:
        """An identity between divergences is seen once they are written out."""
        if not self.told and (divergences := divergences_of(self.derivation)):
            formula = parse_syntax(OPERATIONS["bregman"].formula)
            meanings = (dict(zip(OPERATIONS["bregman"].parameters, d.args, strict=True)) for d in divergences)
            lines = (Relation("=", d, substitute(formula, m)) for d, m in zip(divergences, meanings, strict=True))
            yield self.n.paragraph("The divergences are")
            yield self.n.derived(self.frame, *lines)

    def _measured(self, n: Narrator, basis: Basis) -> Iterator[Block]:
        """Where a value also serves as a number, the proof may trade the one for the other."""
        traded = (used for used in self.derivation.facts if used.fact.rule.name == "value as a number")
        total = sum((used.fact.form * used.weight.value for used in traded), Form())
        values, rest = split_values(self.frame, total)
        if not values.terms:
            values, rest = rest - Form.of(rest[CONSTANT]), Form.of(rest[CONSTANT])
        sides = [n.neat(expansion.quadratic(basis, form)) for form in (values, -rest)]
        if all(isinstance(side, Neg) for side in sides):
            sides = list(map(negated, sides))
        if [*map(Counter, factors(sides[0]))] != [*map(Counter, factors(sides[1]))]:
            yield n.paragraph("The definitions also give")
            yield n.derived(self.frame, Relation("=", *sides), zero=[total])

    def _lines(self) -> Iterator[Block]:
        frame, points = self.frame, self._points
        told = [one for one in self.told if not (points and points.is_about_the_mirror(one.statement))]
        total = sum((one.form for one in told), Form())
        terms = expansion.separate_terms(frame, self._opened(self.claim))
        distances = signed_sum([term for term in terms if any(expansion.products(frame, term))])
        squares = NOUGHT if points else signed_sum([self._opened(square) for square in self.squares])
        reader = Reader(frame)
        summed = self._without_sums(told)[1]
        forms = [points.split(frame, summed)[1] if points else summed, reader.value(distances), reader.value(squares)]
        statements = [self._opened(one.statement) for one in told]
        found = expansion.operands(frame, [*statements, distances, squares])
        if points:
            found[points.moves[0]] = reader.vector(points.moves[0])
        basis = expansion.basis_for(frame, forms, found)
        separately = len(told) > 2 and sum(_count(basis.form(one.form)) for one in told) > _AT_ONCE
        lettered = separately or sum(_count(basis.form(form)) for form in forms) > _WITHOUT_LETTERS
        n, basis, naming = self._lettered(basis, found) if lettered else (self.n, basis, ())
        if identities := list(self._identities(n, basis, found)):
            is_linear = any(function.span for function in frame.oracles.functions.values())
            linear = ["linearity"] * is_linear
            cited = [n.link(index) for term, index in self._recursions.items() if any(term in walk(v) for v in found)]
            yield Paragraph(n.join([naming, n.say("By {},", n.listing(["the definitions", *linear, *cited]))]))
            yield n.derived(frame, *identities)
        elif naming:
            yield Paragraph(naming)
        if separately:
            yield from self._one_by_one(n, basis, told)
        if len(told) > bool(points):
            lead = "Multiply {} by their weights and add:" if len(told) > 1 else "Times its weight, {} reads"
            yield n.paragraph("Their sum is") if separately else n.paragraph(lead, _labels(n, told))
            yield n.derived(frame, self._inequality(n, basis, told), nonnegative=[total])
        if points:
            yield from self._by_three_points(points, [one for one in self.told if one not in told])
        if sides := self._multiplied_out(n, basis, distances, forms[1]):
            yield from self._each_alone(n, basis, distances)
            yield n.paragraph("Move all terms of the {} to the left. The squares and products among them are", n.aim)
            yield n.derived(frame, Relation("=", *sides))
        yield from self._measured(n, basis)
        if sides := self._multiplied_out(n, basis, squares, forms[2]):
            yield from self._each_alone(n, basis, squares)
            yield n.paragraph("What is left over makes {}:", "squares" if len(self.squares) > 1 else "a square")
            yield n.derived(frame, Relation("=", *sides[::-1]))

    def _by_three_points(self, points: ThreePoints, own: Sequence[Told]) -> Iterator[Block]:
        """The identity, and with it a bound on the divergences of the claim."""
        n, frame, reader = self.n, self.frame, Reader(self.frame)
        yield n.paragraph("The definition of the divergence gives the three-point identity")
        yield n.derived(frame, points.identity)
        terms, claimed = expansion.separate_terms(frame, self._opened(self.claim)), divergences_of(self.derivation)
        divergences = signed_sum([term for term in terms if any(node in claimed for node in walk(term))])
        total = sum((one.form for one in own), Form())
        step, rest = points.split(frame, reader.value(divergences) + total)
        basis = expansion.basis_for(frame, [rest], {move: reader.vector(move) for move in points.moves})
        bound = Binary("+", expansion.quadratic(basis, rest), step)
        if not points.is_in(bound):
            weighted = "their weights" if len(own) > 1 else "its weight"
            yield n.paragraph("{} gives", n.say("With {} times {}, it", _labels(n, own), weighted) if own else "This")
            line = Relation("<=" if own else "=", self._mean(n, divergences), self._mean(n, bound))
            yield n.derived(frame, line, nonnegative=[total])

    def _lettered(self, basis: Basis, found: dict[Expr, Vector]) -> tuple[Narrator, Basis, Text]:
        n, members, equations = self.n, dict(basis.members), []
        for label in dict.fromkeys(label for value in found.values() for label in basis.vector(value).terms):
            if size(body := n.neat(members[label])) > 1:
                wanted = "gqrsbce" if isinstance(body, Apply) else "duvwpqrsbce"
                letter = Name(fresh_letter(n.problem, wanted))
                equations.append(Relation("=", letter, body))
                n, members[label] = n.with_letter(letter, members[label]), letter
        return n, replace(basis, members=members), n.say("Write {}.", n.listing(equations)) if equations else ()

    def _identities(self, n: Narrator, basis: Basis, found: dict[Expr, Vector]) -> Iterator[Expr]:
        """Each vector of the lines in the few, unless that is plain from how it is written."""
        frame, meanings, seen = self.frame, dict(n.letters), set[frozenset[Expr]]()
        for expr, value in found.items():
            own = vectors.terms_of(frame, expr)
            parts = [(basis.members[label], c) for label, c in basis.vector(value).terms.items()]
            spelled = [vectors.terms_of(frame, meanings.get(member, member)) * c for member, c in parts]
            target = vectors.nonzero(frame, (entry for part in spelled for entry in part.terms.items()))
            is_plain = not vectors.nonzero(frame, (own - target).terms.items()).terms
            is_plain |= any(vectors.definition(frame, member) == expr for member, _ in parts)
            if is_plain or frozenset(summands(expr)) in seen:
                continue
            seen |= {frozenset(summands(expr)), frozenset(map(negated, summands(expr)))}
            steps = vectors.steps_between(frame, expr, vectors.spelled(frame, target), backwards=False)
            # One definition is put in at a glance, and so is an equation that was proved above.
            steps = steps if len(steps) > 1 and self._recursions.keys().isdisjoint(own.terms) else []
            result = n.neat(expansion.combination(basis, value))
            yield chain(n.neat(expr), *(("=", n.neat(step)) for step in steps), ("=", result))

    def _inequality(self, n: Narrator, basis: Basis, told: Sequence[Told], op: str = "<=") -> Expr:
        sums, form = self._without_sums(told)
        step, form = self._points.split(self.frame, form) if self._points else (NOUGHT, form)
        values, rest = split_values(self.frame, form)
        left = Binary("+", sums, expansion.quadratic(basis, -values))
        right = Binary("+", expansion.quadratic(basis, rest), step)
        return Relation(op, self._mean(n, left), self._mean(n, right))

    def _without_sums(self, told: Sequence[Told]) -> tuple[Expr, Form]:
        """The sums over time, which go to the left as they stand, and the slack of all else."""
        sums = []
        for one in told:
            relation = self._opened(one.statement)
            assert isinstance(relation, Relation)
            gap = Binary("-", *(children(relation)[:: -1 if ">" in relation.op else 1]))
            terms = (term for term in summands(gap) if any(isinstance(node, Aggregate) for node in walk(term)))
            sums += [
                scaled(one.used.weight.expr, term) for term in terms if not any(expansion.products(self.frame, term))
            ]
        whole = tidy(signed_sum(sums))
        return whole, sum((one.form for one in told), Reader(self.frame).value(whole))

    def _mean(self, n: Narrator, side: Expr) -> Expr:
        side = n.neat(side)
        mean = expectations.averaged(self.frame, plain := n.spelled_out(side))
        return side if mean is plain else replace(mean, operand=side)  # type: ignore[call-arg]

    def _one_by_one(self, n: Narrator, basis: Basis, told: Sequence[Told]) -> Iterator[Block]:
        lines = [self._inequality(n, basis, [one], "=" if one.used.fact.equality else "<=") for one in told]
        zero = [one.form for one in told if one.used.fact.equality]
        yield n.paragraph("Times their weights, {} read in turn", _labels(n, told))
        yield n.derived(self.frame, *lines, nonnegative=[one.form for one in told], zero=zero)

    def _each_alone(self, n: Narrator, basis: Basis, expr: Expr) -> Iterator[Block]:
        """Several long products are multiplied out one by one before they are added."""
        forms = {node: Reader(self.frame).value(node) for node in expansion.products(self.frame, expr)}
        long = {node: form for node, form in forms.items() if _count(basis.form(form)) > 1}
        if len(long) > 1 and sum(_count(basis.form(form)) for form in long.values()) > _AT_ONCE:
            lines = (Relation("=", n.neat(node), n.neat(expansion.quadratic(basis, f))) for node, f in long.items())
            yield n.paragraph("Next,")
            yield n.derived(self.frame, *lines)

    def _multiplied_out(self, n: Narrator, basis: Basis, expr: Expr, form: Form) -> tuple[Expr, Expr] | None:
        members = {n.spelled_out(member) for member in basis.members.values()}
        if all(v in members or tidy(negated(v)) in members for v in expansion.operands(self.frame, [expr])):
            return None
        left, right = self._mean(n, expr), self._mean(n, expansion.quadratic(basis, form))
        return (
            (left, right) if set(summands(left)) != set(summands(right)) and (_count(form) or not self.told) else None
        )

"""An induction that only keeps count, told as a lecture would: sum the steps, and then bound the sums of numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from certify.frozen import frozen_by_identity
from certify.kernel.proofs import CheckedProof, Derivation, WeightedFact
from certify.language import InputError
from certify.language.syntax import (
    Aggregate,
    Binary,
    Expectation,
    Expr,
    Relation,
    Time,
    at_time,
    map_children,
    rewrite,
    walk,
)
from certify.model.exact.express import scaled, signed_sum
from certify.model.exact.linear import Form
from certify.model.exact.scalar import ZERO
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.scope import ANY_HORIZON, ANY_TIME
from certify.report.document import Block, Paragraph, Text
from certify.report.grounds import Reader
from certify.report.tidy import NOUGHT, UNIT, chain, summands, tidy
from certify.report.writing.algebra.forms import written
from certify.report.writing.identities.background import memberships
from certify.report.writing.identities.signs import why_ordered
from certify.report.writing.narrator import Narrator
from certify.report.writing.setting import steps_of

_LAST, _NEXT = ANY_HORIZON.shifted(-1), ANY_TIME.shifted(1)


class Total(NamedTuple):
    """The sum of `term` is at most, or at least, `bound` at the time that it ends. It multiplies `least`, if any."""

    term: Expr
    op: str
    bound: Expr
    least: Aggregate | None

    def summed(self, first: int) -> Aggregate:
        body = scaled(self.term, self.least.body) if self.least else self.term
        return Aggregate("sum", tidy(body), Time(None, first), _LAST)


@frozen_by_identity
class Summed:
    """The ground of a line at `T`. Its slack grows by the weighted step at each time, and starts as the first steps.

    `running` is the line with `t` in place of `T`, but for the `sums`.
    """

    line: Expr
    running: Relation
    sums: tuple[Aggregate, ...]
    step: Derivation
    base: Derivation
    kind: str

    def covers(self, line: Expr) -> bool:
        try:
            low, start = self.step.obligation.frame.scope.low, self.sums[0].low.offset
            before = self._slack(self.step, ANY_TIME, [])
            grows = self._slack(self.step, _NEXT, [ANY_TIME]) - before - self._steps(self.step)
            first = self._slack(self.base, Time(None, low), [Time(None, k) for k in range(start, low)])
        except InputError:
            return False
        begins = self.base.obligation.frame.space.is_zero(first - self._steps(self.base))
        return line == self.line and begins and self.step.obligation.frame.space.is_zero(grows)

    def _steps(self, derivation: Derivation) -> Form:
        return sum((u.fact.form * u.weight.value for u in derivation.facts if u.fact.rule.name == self.kind), Form())

    def _slack(self, derivation: Derivation, now: Time, times: Sequence[Time]) -> Form:
        frame = derivation.obligation.frame
        terms: dict[Expr, Expr] = {s: signed_sum([at_time(s.body, time) for time in times]) for s in self.sums}
        relation = frame.closed(rewrite(at_time(self.running, now), terms), None)
        assert isinstance(relation, Relation)
        return Reader(frame).compare(relation).slack


def tell(n: Narrator, lemma: CheckedProof, step: Derivation, used: WeightedFact) -> tuple[int, list[Block]] | None:
    """The first time of the sum, and the lines from the summed steps to the lemma. None if the lemma is no such."""
    bases = [d for d in lemma.derivations if d is not step]
    (relation,), low = lemma.statement.relations, step.obligation.frame.scope.low
    if len(bases) != 1 or relation.op != "<=" or bases[0].squares:
        return None
    first = low - sum(other.fact.rule.name == used.fact.rule.name for other in bases[0].facts)
    try:
        totals = list(_totals(step, relation, used))
    except InputError:
        return None
    if not totals or first < low - 1:
        return None
    running = _with_sums(step.obligation.frame, relation, totals, first)
    line = n.neat(at_time(running, ANY_HORIZON))
    ground = Summed(line, running, tuple(total.summed(first) for total in totals), step, bases[0], used.fact.rule.name)
    bounds = [_bounded(n, total, step, bases[0], first, steps_of(lemma.statement, low)) for total in totals]
    if not ground.covers(line) or not all(bounds):
        return None
    return first, [n.display(line, by=ground), *(block for blocks in bounds for block in blocks)]


def _is_number(frame: Frame, term: Expr) -> bool:
    return not isinstance(Reader(frame).evaluate(term), Form)


def _totals(step: Derivation, relation: Relation, used: WeightedFact) -> Iterator[Total]:
    frame, reader = step.obligation.frame, Reader(step.obligation.frame)
    if step.constant.value:
        numbers = [term for term in summands(relation.right) if _is_count(frame, term)]
        stated = used.fact.statement
        slack = Binary("-", *((stated.left, stated.right) if ">" in stated.op else (stated.right, stated.left)))
        added = reader.number(signed_sum([term for term in summands(slack) if _is_number(frame, term)]))
        yield Total(written(frame, added * used.weight.value), "<=", signed_sum(numbers), None)
    weights = {rule: [u for u in step.facts if u.fact.rule.name == rule] for rule in ("minimum", "minimality")}
    if weights["minimality"]:
        least = next((node for node in walk(relation.left) if isinstance(node, Aggregate) and node.kind == "min"), None)
        if not least or any(
            not frame.space.is_zero(u.fact.form - reader.value(least.body)) for u in weights["minimality"]
        ):
            raise InputError("the cost is not what the minimum is taken of")
        cost = sum((u.weight.value for group in weights.values() for u in group), ZERO)
        counts = [rewrite(term, {least: UNIT}) for term in summands(_plain(relation.left)) if least in walk(term)]
        yield Total(written(frame, cost), ">=", tidy(signed_sum(counts)), least)


def _is_count(frame: Frame, term: Expr) -> bool:
    return frame.reads.mentions(term, "t") and _is_number(frame, term)


def _plain(side: Expr) -> Expr:
    return side.operand if isinstance(side, Expectation) else side


def _with_sums(frame: Frame, relation: Relation, totals: Sequence[Total], first: int) -> Relation:
    left, right = summands(_plain(relation.left)), summands(relation.right)
    for total in totals:
        if total.least:
            left = [*(term for term in left if total.least not in walk(term)), total.summed(first)]
        else:
            right = [*(term for term in right if not _is_count(frame, term)), total.summed(first)]
    small = signed_sum(left)
    is_mean = isinstance(relation.left, Expectation)
    return Relation("<=", map_children(relation.left, lambda _: small) if is_mean else small, signed_sum(right))


def _bounded(n: Narrator, total: Total, step: Derivation, base: Derivation, first: int, times: Expr) -> list[Block]:
    """Term by term, against the differences of the bound. Nothing if one of the comparisons is not seen to hold."""
    frame, low, reader = step.obligation.frame, step.obligation.frame.scope.low, Reader(step.obligation.frame)
    rise = reader.number(Binary("-", at_time(total.bound, _NEXT), total.bound))
    each = n.derived(frame, n.neat(Relation(total.op, total.term, written(frame, rise))), end=",")
    opening = signed_sum([at_time(total.term, Time(None, k)) for k in range(first, low)])
    start = Relation(total.op, n.neat(opening), n.neat(at_time(total.bound, Time(None, low))))
    if not each.formulas[0].is_checked() or not n.follows(base.obligation.frame).covers(start):
        return []
    spare = (rise - reader.number(total.term)) * (1 if total.op == "<=" else -1)
    whole = Aggregate("sum", total.term, Time(None, first), _LAST)
    result = n.neat(Relation(total.op, whole, at_time(total.bound, ANY_HORIZON)))
    is_exact = n.follows(base.obligation.frame).covers(replace(start, op="="))
    begins = chain(start.left, ("=" if is_exact else start.op, start.right))
    alone: Text = n.say(", and for the first term {}", begins) if isinstance(begins, Relation) else ()
    alone = alone or n.say(", and the first term is {}", begins) * (begins != NOUGHT)
    after = n.say("{} The right side telescopes{}. So {}.", why_ordered(n, step.obligation, spare), alone, result)
    if total.least:
        each_term = "Each {} is nonnegative, by the definition of a minimizer, and is at least their minimum."
        after = n.join([after, *memberships(n, step), n.say(each_term, total.least.body)])
    return [n.paragraph("For {},", times), each, Paragraph(after)]

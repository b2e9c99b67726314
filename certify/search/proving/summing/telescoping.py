"""Guesses the lemma behind a rate: the steps, weighted so that they telescope, and summed up to `t`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, product
from typing import cast

from certify.kernel.evidence import Lemma
from certify.language import InputError, Sort, sort_of
from certify.language.relations import has_bare_norm, shape
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Expr,
    Inner,
    Name,
    Neg,
    Relation,
    Time,
    at_time,
    time_expr,
    walk,
)
from certify.model.exact.express import signed_sum
from certify.model.exact.linear import CONSTANT, Form
from certify.model.exact.scalar import ONE, Scalar
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.scope import ANY_TIME, Hypothesis
from certify.search.proving.summing.potentials import pairs_in, readings, telescoping_weights
from certify.search.proving.summing.rates import RateView, on_average, opened, squared, unproved, up_to_now
from certify.search.proving.summing.sums import BEFORE, NEXT, PartialSum, Sums
from certify.search.proving.summing.terms import UNIT, TermReader, Terms, times

_PER_STEP = 8


def lemma_lists(rate: Statement, known: tuple[Hypothesis, ...]) -> Iterator[list[Lemma]]:
    """Sets of lemmas, still without proofs, from which the rate might follow; the likeliest first."""
    is_on_average = rate.background.reads.is_about_all_runs(rate.relations[0])
    for lemmas in _lists(rate, known):
        yield [on_average(lemma, rate) for lemma in lemmas] if is_on_average else lemmas


def _lists(rate: Statement, known: tuple[Hypothesis, ...]) -> Iterator[list[Lemma]]:
    steps = _steps(rate, known)
    by_step = [_guesses(rate, known, step) for step in steps]
    options = [[own[rank]] for rank in range(_PER_STEP) for own in by_step if rank < len(own)]
    if len(firsts := [own[0] for own in by_step if own]) > 1:
        options.insert(len(firsts), firsts)
    on_weights: list[Lemma] = []
    with suppress(InputError, ZeroDivisionError):
        on_weights += RateView(rate, known).weight_lemmas()
    yield from _from_the_rate_alone(rate, steps[:1])
    yield from (on_weights + lemmas for lemmas in options)
    for pair in combinations(steps[:3], 2):
        yield from ([*on_weights, lemma] for lemma in _guesses(rate, known, _added(*pair))[:_PER_STEP])
    itself = unproved(up_to_now(opened(rate.relations[0], rate)), rate.start)
    yield [itself]
    if firsts:
        yield [*firsts, itself]
    with suppress(InputError, ZeroDivisionError):
        if bounds := list(RateView(rate, known).sum_bounds()):
            yield bounds + firsts


def _from_the_rate_alone(rate: Statement, steps: list[Hypothesis]) -> Iterator[list[Lemma]]:
    """Lemmas that the rate suggests. A step may shrink each part of the potential by its own factor."""
    relation, first = rate.relations[0], Time(None, rate.problem.first_time)
    bases = [node.left for node in walk(relation.right) if isinstance(node, Binary) and node.op == "^"]
    if has_bare_norm(relation) and any(isinstance(base, Call) and base.name == "sqrt" for base in bases):
        # A power of a root is no power of its radicand to the sign procedure, so the rate's own form is kept.
        yield [unproved(squared(cast(Relation, up_to_now(relation))), first.offset)]
    for term in (node for node in walk(relation.right) if isinstance(node, At) and node.time == first):
        stepped = {node for step in steps for node in walk(step.relation)}
        is_split = At(term.name, NEXT) in stepped and At(term.name, ANY_TIME) not in stepped
        if is_split and relation.op == "<=" and term.name in rate.problem.definitions:
            yield [unproved(Relation("<=", At(term.name, ANY_TIME), up_to_now(relation.right)), first.offset)]


def _steps(rate: Statement, known: tuple[Hypothesis, ...]) -> list[Hypothesis]:
    """The latest first. An invariant or an assumption that compares two times can be summed just as well."""
    reads = rate.background.reads
    others = [h for h in known if h.kind != "step" and shape(h.relation, rate.problem) == "value"]
    linking = [h for h in others if len({t.time for t in reads.iterates(h.relation) if t.time.anchor == "t"}) > 1]
    return [h for h in reversed(known) if h.kind == "step"] + linking[::-1]


def _added(first: Hypothesis, second: Hypothesis) -> Hypothesis:
    sides = [(r.right, r.left) if r.op == ">=" else (r.left, r.right) for r in (first.relation, second.relation)]
    total = Relation("<=", *(Binary("+", a, b) for a, b in zip(*sides, strict=True)))
    return replace(first, relation=total, start=max(first.start, second.start))


def _guesses(rate: Statement, known: tuple[Hypothesis, ...], step: Hypothesis) -> list[Lemma]:
    found: dict[str, Lemma] = {}
    with suppress(InputError, ZeroDivisionError):
        view = RateView(rate, known, step)
        lows = [aggregate.low.offset for aggregate in view.aggregates]
        first = max([step.start, *(low - 1 for low in lows)])
        for start in dict.fromkeys([first, *(low for low in lows if low > first)]):
            for lemma in islice(_Summation(view, start).lemmas(step.relation), 2 * _PER_STEP):
                found.setdefault(lemma.relation, lemma)
    return list(found.values())


class _Summation:
    """The step is weighted to `c[t+1]*Phi[t+1] <= c[t]*Phi[t] + rest`, and the rest is summed term by term."""

    def __init__(self, view: RateView, start: int) -> None:
        self.view = view
        self.frame = view.frame
        self.reader = TermReader(view.frame)
        self.sums = Sums(view.frame, start, [a for a in view.sums() if sort_of(a, view.rate.problem) is Sort.NUMBER])

    def lemmas(self, step: Relation) -> Iterator[Lemma]:
        with suppress(InputError, ZeroDivisionError):
            yield from islice(self._by_parts(step), 2)
        for potential, shrink, rest in readings(step, self.view, self.reader):
            yield from self._telescoped(potential, shrink, rest)
            if shrink != 1 and self.view.aggregates:
                # Unweighted, what the potential loses in each step is a cost like any other.
                yield from self._telescoped(potential, ONE, rest + self.reader.read(potential) * (shrink - 1))

    def _by_parts(self, step: Relation) -> Iterator[Lemma]:
        """Abel's summation of `cost <= w[t]*(d[t] - d[t+1]) + rest`, where `w` grows and `d` is at most some `cap`.

        The potential is then `w[t-1]*(d[t] - cap)`.
        """
        slack, word, start = self.reader.slack(step), self.sums.wording.expr, self.sums.start
        for aggregate in self.view.sums():
            if (found := self._share(aggregate, slack, steady=False)) is None:
                continue
            weighted = slack * (-1 / found[0])
            for old, new in pairs_in(weighted, self.view, self.reader):
                (capped, cap), before, after = self._capped(old, ONE), weighted[old], -weighted[new]
                if capped == UNIT and self.sums.moves(after) and self.frame.domain.is_zero(before - after):
                    room = Binary("-", old, word(cap))
                    left = times(at_time(word(after), BEFORE), room)
                    right = at_time(times(word(before), room), Time(None, start))
                    rest = weighted - Terms([(old, before), (new, -after)])
                    for lemma in self._summed([left], [right], rest):
                        yield replace(lemma, start=max(lemma.start, start + 1))

    def _telescoped(self, potential: Expr, shrink: Scalar, rest: Terms) -> Iterator[Lemma]:
        sums, first = self.sums, Time(None, self.sums.start)
        initial, word = at_time(potential, first), sums.wording.expr
        if not sums.moves(shrink) and not self.frame.domain.is_zero(shrink - 1):
            decay = Binary("^", word(shrink), time_expr(ANY_TIME.shifted(-sums.start)))
            steady = [(t, c) for t, c in self._without_costs(rest) if not sums.moves(c)]
            if not self.view.aggregates:
                limit = signed_sum([times(word(c / (1 - shrink)), term) for term, c in steady])
                parts = [
                    Binary("*", decay, initial),
                    *([Binary("*", Binary("-", UNIT, decay), limit)] if steady else []),
                ]
                yield unproved(Relation("<=", potential, signed_sum(parts)), sums.start)
        for weight in telescoping_weights(shrink, sums):
            with suppress(InputError):
                after, before = (self.frame.evaluator.number(at_time(weight, time)) for time in (NEXT, first))
                left = times(weight, potential)
                right = [times(word(before), initial)] if before else []
                yield from self._summed([left], right, rest * after)
                if (weakened := self._with_the_rates_cost(rest)) is not None:
                    yield from islice(self._summed([left], right, weakened * after), 1)

    def _with_the_rates_cost(self, rest: Terms) -> Terms | None:
        """The step's cost may only bound the one that the rate sums, as `<A(w), w - u>` bounds `<A(u), w - u>`."""
        cost = next(filter(self.view.moves, rest.terms), None)
        for aggregate in (a for a in self.view.sums() if cost and sort_of(a, self.frame.problem) is Sort.VALUE):
            ahead = int(aggregate.low.offset > self.sums.start)
            body = self.reader.read(at_time(aggregate.body, ANY_TIME.shifted(ahead)))
            first_moving = next(filter(self.view.moves, body.terms), None)
            if cost and isinstance(first_moving, Inner) and self._share(aggregate, rest, steady=False) is None:
                steady = Terms((term, c) for term, c in rest.terms.items() if not self.view.moves(term))
                return steady + body * (rest[cost] / body[first_moving])
        return None

    def _summed(self, left: list[Expr], right: list[Expr], rest: Terms) -> Iterator[Lemma]:
        sums = self.sums
        for aggregate in self.view.sums():
            if found := self._share(aggregate, rest, steady=True):
                share, ahead, rest = found
                total = times(sums.wording.expr(share), sums.since_start(aggregate, ahead))
                left, right = (left + [total.operand], right) if isinstance(total, Neg) else (left, right + [total])
        costs: list[tuple[Expr, Scalar]] = []
        for aggregate in (a for a in self.view.aggregates if a.kind == "min"):
            if found := self._share(aggregate, rest, steady=False):
                costs, rest = [*costs, (aggregate, -found[0])], found[2]
        rest = Terms(self._capped(term, c) for term, c in rest.terms.items())
        steady = [(term, c) for term, c in rest.terms.items() if not self.view.moves(term)]
        moving = [(term, c) for term, c in rest.terms.items() if self.view.moves(term)]
        # What the rate does not sum is either a nonnegative cost, or one that only falls, and so bounds its last term.
        dropped = self._without_costs(rest)
        falling = [(self._last(term), -c) for term, c in moving]
        for on_left, on_right in [(costs, dropped)] + ([(costs + falling, steady)] if moving else []):
            choices = [self._totals(t, c, False) for t, c in on_left] + [self._totals(t, c, True) for t, c in on_right]
            for totals in islice(product(*choices), 3):
                parts, late = [total.expr for total in totals], any(total.late for total in totals)
                small, large = signed_sum(left + parts[: len(on_left)]), signed_sum(right + parts[len(on_left) :])
                yield unproved(Relation("<=", small, large), sums.start + late)
        with suppress(InputError, ZeroDivisionError):
            yield from self._from_the_rate(signed_sum(left), signed_sum(right), steady)

    def _without_costs(self, rest: Terms) -> list[tuple[Expr, Scalar]]:
        """The terms that do not change with `t`. Where a cost `f(x[t]) - f^*` goes, its `f^*` goes with it."""
        has_gap = any(isinstance(term, Apply) and self.view.moves(term) for term in rest.terms)
        steady = [(term, c) for term, c in rest.terms.items() if not self.view.moves(term)]
        return [(term, c) for term, c in steady if not (has_gap and isinstance(term, Apply | Name))]

    def _capped(self, term: Expr, coefficient: Scalar) -> tuple[Expr, Scalar]:
        """An increase such as `||grad f(x[t])||^2` gives way to the constant that bounds it, if one does."""
        domain = self.frame.domain
        if self.view.moves(term) and domain.nonnegative(coefficient):
            form = self.frame.evaluator.value(term)
            for fact in (*self.view.premises.facts, *self.frame.facts()) if form.terms else ():
                key, bound = next(iter(form.terms)), fact.form[CONSTANT]
                share = -fact.form[key] / form[key]
                if bound and share and self.frame.space.is_zero(fact.form + form * share - Form.of(bound)):
                    return UNIT, coefficient * bound / share
        return term, coefficient

    def _last(self, term: Expr) -> Expr:
        ahead = any(read.time == NEXT for read in self.view.rate.background.reads.iterates(term))
        return at_time(term, BEFORE) if ahead else term

    def _totals(self, term: Expr, coefficient: Scalar, above: bool) -> list[PartialSum]:
        return [replace(total, expr=times(total.expr, term)) for total in self.sums.of(coefficient, above)]

    def _share(self, aggregate: Aggregate, rest: Terms, steady: bool) -> tuple[Scalar, int, Terms] | None:
        """The multiple of the aggregate's term that the rest holds, how far ahead it is read, and what is left."""
        for ahead in (0, 1):
            if aggregate.low.offset > self.sums.start + ahead:
                continue
            body = self.reader.read(at_time(aggregate.body, ANY_TIME.shifted(ahead)))
            first_moving = next(filter(self.view.moves, body.terms), None)
            if first_moving is not None and rest[first_moving]:
                share = (
                    self.sums.constant_ratio(rest[first_moving], body[first_moving])
                    if steady
                    else rest[first_moving] / body[first_moving]
                )
                if share is not None:
                    left = rest - body * share
                    return (
                        share,
                        ahead,
                        Terms((t, c) for t, c in left.terms.items() if not self.frame.domain.is_zero(c)),
                    )
        return None

    def _from_the_rate(self, left: Expr, right: Expr, steady: list[tuple[Expr, Scalar]]) -> Iterator[Lemma]:
        """Where the increases have no sum that we know, the rate itself says what bound on it would do."""
        wanted = up_to_now(self.view.relation)
        assert isinstance(wanted, Relation)
        slack, held = self.reader.slack(wanted), self.reader.read(left)
        main = next((term for term in held.terms if self.view.moves(term) and slack[term]), None)
        if main is not None:
            slack, word = slack * (-held[main] / slack[main]), self.sums.wording.expr
            start = max(self.view.rate.start, self.sums.start)
            fixed = [(t, c + held[t]) for t, c in slack.terms.items() if t not in held.terms or not self.view.moves(t)]
            yield unproved(Relation("<=", left, signed_sum([times(word(c), t) for t, c in fixed if c])), start)
            if slack[UNIT] and steady:
                yield unproved(Relation("<=", left, Binary("+", right, word(slack[UNIT]))), start)

"""The facts that a checked proof cites, each proved from the hypotheses and the library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from certify.coq.arithmetic import positives
from certify.coq.cases.case import Case, Given
from certify.coq.proving.relations import in_squares, parts_of
from certify.coq.proving.rules import Rules
from certify.coq.stating.translation import index_of
from certify.coq.text import terms
from certify.coq.text.terms import ORIGIN, Kind, OutOfReach, applied, relation
from certify.language import show
from certify.language.relations import conjuncts
from certify.language.syntax import (
    Apply,
    Call,
    Expr,
    Name,
    Norm,
    Relation,
    Time,
    Variable,
    children,
    free_variables,
    walk,
    with_points,
)
from certify.model.knowledge.facts import Fact, StatedFact
from certify.model.unrolling.claims import MAX_UNROLLED
from certify.model.unrolling.frame import Frame


class Facts:
    def __init__(self, case: Case, frame: Frame, cited: Sequence[Fact]) -> None:
        self._cited, self._rules = cited, Rules(case)
        self._case, self._frame, self._oracles = case, frame, case.oracles
        self._translation = case.setting.translation

    def look_at(self, fact: Fact) -> None:
        """Evaluates its points, so that what the operations say of their answers is on record."""
        for point in fact.points:
            self._case.algebra.value(self._translation.vector(point))

    def know_measured(self, facts: Iterable[Fact]) -> None:
        """A fact about nothing but values that serve as numbers narrows their range."""
        measurements = self._frame.space.measurements
        for fact in facts if measurements.taken else ():
            with suppress(OutOfReach):
                if measurements.known(fact.form) is not None and (given := self.prove(fact)):
                    self._case.know(*given)
        self._case.definedness.seek_signs()

    def know_zeros(self, facts: Iterable[Fact]) -> None:
        """A vector whose length is at most 0 is the zero vector."""
        case = self._case
        for fact in facts if any(" against " in cited.key for cited in self._cited) else ():
            if isinstance(fact, StatedFact) and any(isinstance(side, Norm) for side in children(fact.statement)):
                with suppress(OutOfReach):
                    if (given := self.prove(fact)) and given[0].head != "=":
                        size = positives.slack(*given)
                        small = given[0].sides[0]
                        if small.head == "norm2" and case.algebra.same(size.term, -small):
                            proof = f"no_length {size.weak} {case.algebra.equal(size.term, -small)}"
                            case.learn(relation("=", small.args[0], ORIGIN), proof)

    def prove(self, fact: Fact) -> Given | None:
        """None for one that needs no proof of its own, such as an equation that the case has already used."""
        name = fact.rule.name
        if isinstance(fact, StatedFact):
            if name in ("equal points", "value as a number") or " against " in fact.key:
                return None
            if name == "minimality":
                return self._minimality(fact.statement)
            if name in ("minimum", "maximum", "Jensen's inequality", "linearity"):
                statement, aggregates = self._translation.term(fact.statement), self._case.aggregates
                return statement, (aggregates.beyond_a_term if name.endswith("mum") else aggregates.jensen)(statement)
            return in_squares(self._case, *self._hypothesis(fact.statement))
        if name in ("line search", "gain of the line search"):
            optimality, points = self._case.optimality, map(self._translation.vector, fact.points)
            return (optimality.orthogonal if name == "line search" else optimality.no_higher)(*points)
        if self._has_shared_subgradient(fact):
            return self._at_a_shared_subgradient(fact)
        if fact.subject in self._case.setting.problem.sets:
            return self._rules.of_set(fact)
        f, is_adjoint = self._rules.subject(fact)
        if self._oracles.has(f, "extended"):
            return self._at_a_shared_subgradient(fact)
        if self._case.setting.problem.functions[self._oracles.name_of(f)].is_operator:
            return self._rules.of_operator(fact, f, is_adjoint)
        return self._rules.of_function(fact, f)

    def _has_shared_subgradient(self, fact: Fact) -> bool:
        """Whether it names the subgradient of one part of a sum that is minimized."""
        slope = fact.meanings.get("ga") or fact.meanings.get("d")
        named = [node for node in (walk(slope.expr) if slope else ()) if isinstance(node, Call)]
        stated = [name for name, given in self._case.setting.problem.minimizers.items() if given.kind != "minimizer"]
        return any(node.name == "subgradient" and show(node.args[1]) not in stated for node in named)

    def _at_a_shared_subgradient(self, fact: Fact) -> Given | None:
        """The facts of all the parts are proved as one, in the place of the last."""
        slope = (fact.meanings.get("ga") or fact.meanings["d"]).expr
        if "b" not in fact.meanings or (
            isinstance(slope, Call) and "ga" in fact.meanings and slope.name == "subgradient"
        ):
            return None
        alike = [other for other in self._cited if other.points == fact.points and self._has_shared_subgradient(other)]
        alike.append(fact)
        strong = [self._rules.subject(other)[0] for other in alike if other.rule.name == "strong convexity"]
        return self._case.optimality.growth(
            self._rules.vector(fact, "a"), self._rules.vector(fact, "b"), self._rules.subject(fact)[0], strong
        )

    def _minimality(self, written: Relation) -> Given:
        values = [[node for node in walk(side) if isinstance(node, Apply)] for side in (written.left, written.right)]
        point = self._translation.vector(values[0][0].point)
        for solution in self._case.setting.problem.minimizers.values():
            said, proof = self._case.use(self._case.setting.laws.about[solution.name, "solution"])
            summed = written.right
            names = list[Expr]()
            while not isinstance(summed, Apply):
                summed, last = children(summed)
                names.insert(0, children(last)[0])
            if solution.kind != "minimizer" or [summed.function, *names] != list(map(Name, solution.functions)):
                continue
            if not self._case.algebra.same(said.args[-1], self._translation.vector(summed.point)):
                continue
            functions = [self._translation.thing(Name(name)) for name in solution.functions]
            statement = relation(
                "<=", *(terms.total([applied(f, Kind.VALUE, at) for f in functions]) for at in (said.args[-1], point))
            )
            inside = (
                self._case.prove(applied(said.args[0], Kind.STATEMENT, point)) if said.head == "minimizes_over" else ""
            )
            return statement, self._case.script.exact(
                statement, f"{'proj2 ' * bool(inside)}{proof} {point.argument} {inside}".strip()
            )
        raise OutOfReach("a minimizer is used in a way that has no counterpart in Coq yet")

    def _hypothesis(self, written: Relation) -> Given:
        """An assumption, a claim above, a lemma or the induction hypothesis, at some time and some points."""
        case, failure = self._case, OutOfReach("it rests on a claim that is left out")
        first = case.setting.problem.first_time
        times = [Time(anchor, offset) for anchor in "tT" for offset in range(-5, 4)]
        times += [
            Time(None, index) for index in range(first, max(first + MAX_UNROLLED, case.stretch.latest.get(None, 0)) + 4)
        ]
        for law in reversed(case.laws):
            for position, source in enumerate(law.sources):
                parts = conjuncts(source, case.setting.problem)
                for time, (count, part) in (
                    (time, part) for time in (times if law.is_timed else [None]) for part in enumerate(parts)
                ):
                    closed = self._frame.closed(part, time)
                    points = dict(_points_for(closed, written)) if free_variables(part) else {}
                    if (with_points(closed, points) if points else closed) == written:
                        chosen = [
                            self._translation.vector(points[v]) if v in points else ORIGIN
                            for v in free_variables(source)
                        ]
                        try:
                            return parts_of(case.use(law, time and index_of(time), chosen, position), case)[count]
                        except OutOfReach as error:
                            failure = error
        raise failure


def _points_for(pattern: Expr, instance: Expr) -> Iterator[tuple[Variable, Expr]]:
    if isinstance(pattern, Variable):
        yield pattern, instance
    for a, b in zip(children(pattern), children(instance), strict=False):
        yield from _points_for(a, b)

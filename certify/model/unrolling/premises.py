"""Brings assumptions and earlier claims into a frame, at the times where they are known to hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, product

from certify.frozen import frozen
from certify.language.relations import shape
from certify.language.syntax import (
    Apply,
    At,
    Call,
    Expr,
    Norm,
    Relation,
    Time,
    free_variables,
    number,
    walk,
    with_points,
)
from certify.model.exact.cases import NeedsCases
from certify.model.exact.elementary import Undefined
from certify.model.exact.linear import Named, Vector
from certify.model.exact.scalar import Scalar
from certify.model.knowledge.facts import Fact, stated, vector_equation
from certify.model.unrolling.frame import MAX_RUN, Frame
from certify.model.unrolling.scope import Hypothesis, Membership

_MOST_INSTANCES = 400


@frozen
class Premise:
    """A hypothesis at one time, closed."""

    kind: str
    relation: Relation
    shape: str


class Premises:
    """A premise that is hard to use is dropped. `focus` is what they are for."""

    def __init__(self, frame: Frame, hypotheses: Sequence[Hypothesis], focus: Sequence[Expr]) -> None:
        self._frame = frame
        self._hypotheses = hypotheses
        self._focus = focus
        self.facts: list[Fact] = []
        self.strict: list[Fact] = []
        self.zeros: list[Vector] = []  # the vectors that are assumed to vanish
        self._equations: list[tuple[Premise, Vector]] = []
        self._used: set[Premise] = set()
        self._universals: list[Premise] = []

    def apply(self, memberships: Sequence[Membership] | None = None) -> None:
        """Numbers first, since all else may divide by them; then equations, so that equal points are seen as such."""
        self._apply("number")
        self._frame.oracles.declare()
        self._apply("vector")
        self._frame.place(memberships)
        self._apply("set")
        self._apply("value")

    def recall(self, last: int) -> None:
        """From a state, the hypotheses at the numbered times up to `last`, which the step goes on reading."""
        frame, reads = self._frame, self._frame.reads
        for hypothesis in (h for h in self._hypotheses if reads.mentions(h.relation, "t")):
            for time in (Time(None, index) for index in range(frame.problem.first_time, last + 1)):
                if self._holds(hypothesis, time):
                    self._use(self._premise(hypothesis, time), may_eliminate=False)

    def _apply(self, wanted: str) -> None:
        for premise in self._premises(wanted):
            self._use(premise, may_eliminate=True)

    def _use(self, premise: Premise, may_eliminate: bool) -> None:
        frame, relation = self._frame, premise.relation
        if premise in self._used:
            return
        self._used.add(premise)
        if free_variables(relation):
            self._universals.append(premise)
            return
        # A hypothesis that holds is defined.
        with self._unless_undefined(), frame.evaluator.taking_as_defined(True):
            if premise.shape == "number":
                frame.numbers.require(relation)
            elif premise.shape == "set":
                frame.admit(relation)
            elif premise.shape == "vector":
                if may_eliminate:
                    frame.equate(self._difference(relation))
                self._equations.append((premise, self._difference(relation)))
                self.zeros.append(self._equations[-1][1])
            else:
                self._use_values(premise)

    @contextmanager
    def _unless_undefined(self) -> Iterator[None]:
        try:
            yield
        except NeedsCases as need:
            self._frame.domain.open_cases.append(need.condition)
        except Undefined:
            pass

    def instantiate(self) -> None:
        """Each `for all` at the points where its functions have been asked, or failing those at all named points."""
        frame, instances = self._frame, []
        for premise in self._universals:
            applied = [node.function for node in walk(premise.relation) if isinstance(node, Apply)]
            applied += [
                node.args[0] for node in walk(premise.relation) if isinstance(node, Call) and node.name == "bregman"
            ]
            points = [site.point for function in applied for site in frame.oracles.function(function).sites]
            points = points or [Named(expr, value) for expr, value in frame.named.items() if isinstance(value, Vector)]
            points = [
                p for k, p in enumerate(points) if not any(frame.space.same(p.value, q.value) for q in points[:k])
            ]
            points = [p for p in points if frame.averaging.may_stand_in(premise.relation, p.expr)]
            variables = free_variables(premise.relation)
            ranges = [
                [p.expr for p in points if not v.home or frame.oracles.sets[v.home].contains(p.value)]
                for v in variables
            ]
            for chosen in islice(product(*ranges), _MOST_INSTANCES):
                relation = with_points(premise.relation, dict(zip(variables, chosen, strict=True)))
                assert isinstance(relation, Relation)
                instances.append(replace(premise, relation=relation))
        for instance in instances:
            self._use(instance, may_eliminate=False)

    def _use_values(self, premise: Premise) -> None:
        frame, relation = self._frame, premise.relation
        comparison = frame.evaluator.compare(relation)
        self.facts.append(stated(premise.kind, frame.space, relation, comparison.slack, relation.op == "="))
        if relation.op in ("<", ">"):
            self.strict.append(self.facts[-1])
        small = relation.right if ">" in relation.op else relation.left
        if isinstance(small, Norm) and frame.space.is_zero(comparison.large):
            # Only the zero vector has no length.
            self.zeros.append(frame.evaluator.vector(small.operand))
            self._equations.append(
                (Premise(premise.kind, Relation("=", small.operand, number(0)), "vector"), self.zeros[-1])
            )

    def _difference(self, relation: Relation) -> Vector:
        return self._frame.evaluator.vector(relation.left) - self._frame.evaluator.vector(relation.right)

    def equation_facts(self) -> Iterator[Fact]:
        """Of the vector equations that eliminated nothing."""
        for premise, difference in self._equations:
            yield from vector_equation(premise.kind, self._frame.space, premise.relation, difference)

    def _premise(self, hypothesis: Hypothesis, time: Time | None) -> Premise:
        relation = self._frame.closed(hypothesis.relation, time)
        assert isinstance(relation, Relation)
        return Premise(hypothesis.kind, relation, shape(hypothesis.relation, self._frame.problem))

    def _premises(self, wanted: str) -> Iterator[Premise]:
        frame = self._frame
        for hypothesis in (h for h in self._hypotheses if shape(h.relation, frame.problem) == wanted):
            timed = hypothesis.kind != "assumption" or frame.reads.mentions(hypothesis.relation, "t")
            for time in self._times() if timed else [None]:
                premise = self._premise(hypothesis, time)
                needed = time is None or (time == frame.scope.present and hypothesis.kind != "invariant")
                promised = time is None or self._is_promised(hypothesis, time)
                if promised and self._holds(hypothesis, time) and (needed or self._relevant(premise.relation)):
                    yield premise

    def _is_promised(self, hypothesis: Hypothesis, time: Time) -> bool:
        """An admissible state says nothing of earlier times, but for the iterates that it remembers."""
        scope, reads = self._frame.scope, self._frame.reads
        if not (scope.any_state and scope.state) or time.anchor != scope.state.anchor or time >= scope.state:
            return True
        read = [term for term in reads.iterates(hypothesis.relation) if term.time.anchor == "t"]
        return all(time.offset + term.time.offset >= scope.state.offset - reads.memory[term.name] for term in read)

    def _holds(self, hypothesis: Hypothesis, time: Time | None) -> bool:
        frame, clock = self._frame, self._frame.numbers.time
        horizon = clock(frame.scope.horizon)
        needs: list[Scalar] = (
            []
            if hypothesis.kind == "assumption"
            else [horizon - frame.problem.first_time - (not frame.problem.is_flow)]
        )
        if time:
            needs += [clock(time) - hypothesis.start, horizon - clock(time) - hypothesis.steps_after]
            needs += [clock(hypothesis.until) - clock(time)] if hypothesis.until else []
        if not all(map(frame.domain.nonnegative, needs)):
            return False
        conditions = [frame.closed(condition, time) for condition in hypothesis.conditions]
        try:
            return all(frame.domain.nonnegative(frame.numbers.slack(condition)) for condition in conditions)
        except Undefined:
            return False

    def _times(self) -> list[Time]:
        frame, scope = self._frame, self._frame.scope
        first, state = frame.problem.first_time, scope.state
        last = frame.reads.last_numbered(self._focus)
        if frame.problem.is_flow:
            return [scope.present, *(Time(None, index) for index in range(first, min(last, first + MAX_RUN) + 1))]
        if state and state.anchor is None:
            return [Time(None, index) for index in range(max(first, state.offset - 2), scope.present.offset + 3)]
        numbered = [Time(None, index) for index in range(first, min(last, first + MAX_RUN) + 1)]
        return numbered + ([Time(state.anchor, offset) for offset in range(state.offset - 2, 3)] if state else [])

    def _relevant(self, relation: Relation) -> bool:
        """Whether it speaks only of the stretch of the run that the goal does."""
        frame, reads, state = self._frame, self._frame.background.reads, self._frame.scope.state
        goal = [term.time for expr in self._focus for term in reads.of(expr) if term.name not in ("t", "T")]
        goal += [state] if state else [Time(None, frame.problem.first_time)]
        # What is drawn at one time moves the run to the next.
        goal += [term.time.shifted(1) for term in reads.drawn(*self._focus)]
        drawn = [At(term.name, term.time.shifted(1)) for term in reads.drawn(relation)]
        for term in (*reads.iterates(relation), *reads.numbers(relation), *drawn):
            offsets = [time.offset for time in goal if time.anchor == term.time.anchor]
            if term.time.offset > max(offsets, default=term.time.offset):
                return False
            if state and state.anchor == term.time.anchor:
                floor = state.offset - reads.memory.get(term.name, 1)
                if term.time.offset < min([floor, *offsets]):
                    return False
        return True


class ListedPremises(Premises):
    """Just these, for a frame in which every time is a whole number."""

    def __init__(self, frame: Frame, listed: Sequence[tuple[str, Relation, int | None]]) -> None:
        super().__init__(frame, (), ())
        self._listed = listed

    def _premises(self, wanted: str) -> Iterator[Premise]:
        for kind, relation, time in self._listed:
            if shape(relation, self._frame.problem) == wanted:
                yield self._premise(Hypothesis(kind, relation, 0), None if time is None else Time(None, time))

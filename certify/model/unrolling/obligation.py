"""Every claim comes down to obligations of one kind: a value that must be nonnegative, given named facts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from certify.frozen import frozen
from certify.language import InputError, Sort, sort_of
from certify.language.printer import show
from certify.language.relations import shape
from certify.language.syntax import Aggregate, Apply, At, Call, Expectation, Expr, Name, Relation, Time, at_time, walk
from certify.model.exact.linear import Form, Named
from certify.model.exact.scalar import ONE, Scalar
from certify.model.knowledge.consequences import same_answers
from certify.model.knowledge.facts import Fact, instance, stated
from certify.model.unrolling.frame import GENERAL, Frame, Picture
from certify.model.unrolling.premises import ListedPremises, Premises
from certify.model.unrolling.scope import Background, Hypothesis, Scope
from certify.vocabulary.definitions import SHARP, Rule

_WORDS = {"pairing": "the pairing of {} with its vector", "size": "the size of {}"}
# In any norm, each vector has a partner of the same size in the dual norm at which Cauchy-Schwarz is tight.
_NORMING = {
    dual: [
        Rule(f"{what} of the dual vector", f"{side} = ||v||{own}^2", SHARP, _WORDS[what])
        for what, side in sides.items()
    ]
    for dual, own, sides in (
        (False, "", {"pairing": "<w, v>", "size": "||w||_*^2"}),
        (True, "_*", {"pairing": "<w, v>", "size": "||w||^2"}),
    )
}


@frozen
class Task:
    """One relation to be shown in one scope, with `t` standing for `at`.

    `stated` says that it is the file's own, so that it speaks only of runs on which it is defined. `probes` are further
    values and gradients to look at, so that the facts about them can be used.
    """

    background: Background
    scope: Scope
    relation: Relation
    at: Time | None
    hypotheses: tuple[Hypothesis, ...]
    stated: bool = False
    probes: tuple[Expr, ...] = ()
    by_outcome: bool = False  # whether no expectation is taken, as when all that is asked is that it be defined

    def narrowed(self, condition: Relation) -> Task:
        return replace(self, scope=replace(self.scope, conditions=(*self.scope.conditions, condition)))


class Obligation:
    """The task's relation holds wherever `goal >= 0` and `side_condition >= 0`.

    Building one raises `EmptyDomain` if the scope covers no case at all. With `listed` hypotheses, each a kind, a
    relation and a time, those are used in place of the task's.
    """

    def __init__(
        self, task: Task, picture: Picture = GENERAL, listed: Sequence[tuple[str, Relation, int | None]] | None = None
    ) -> None:
        background, scope = task.background, task.scope
        self.task = task
        focus = at_time(task.relation, task.at or Time("t", 0))
        self.frame = frame = Frame(background, scope, [focus], picture, None if task.by_outcome else focus)
        relation = frame.closed(task.relation, task.at)
        assert isinstance(relation, Relation)
        self.relation = relation
        self.shape = shape(relation, frame.problem)
        self.premises = (
            Premises(frame, task.hypotheses, [relation]) if listed is None else ListedPremises(frame, listed)
        )
        self.premises.apply(background.memberships + background.doubtful if frame.pinned else None)
        with frame.evaluator.taking_as_defined(task.stated):
            self.goal, self.side_condition = self._goal()
        # These come last, so that they change no label of the points above.
        if scope.state and listed is None:
            self.premises.recall(frame.reads.last_numbered([task.relation, *frame.reads.updates.values()]))
        frame.recall_the_start()
        for probe in task.probes:
            self._probe(probe)
        frame.averaging.take_means()
        self.premises.instantiate()

    def _probe(self, probe: Expr) -> None:
        """Only what surely exists may be looked at: no new iterate or answer, no operator that may have no value."""
        frame = self.frame
        for node in walk(probe):
            is_new = (
                isinstance(node, Call | At | Name)
                and node not in frame.named
                and sort_of(node, frame.problem) is Sort.VECTOR
            )
            is_new &= show(node) not in frame.space.vectors and not (isinstance(node, Call) and node.name == "adjoint")
            if isinstance(node, Apply) and (function := frame.oracles.function(node.function)).is_operator:
                is_new = not function.differentiable
            if is_new or isinstance(node, Aggregate | Expectation):
                raise InputError(f"a proof cannot ask for {show(node)}")
        frame.evaluator.evaluate(probe)

    def _goal(self) -> tuple[Form, Scalar]:
        frame, relation = self.frame, self.relation
        if self.shape == "set":
            inside = frame.oracles.sets[show(relation.right)].contains(frame.evaluator.vector(relation.left))
            return Form() if inside else Form.of(-ONE), ONE
        if self.shape == "vector":
            difference = frame.evaluator.vector(relation.left) - frame.evaluator.vector(relation.right)
            return -frame.space.square(difference), ONE
        comparison = frame.evaluator.compare(frame.averaging.in_squares(relation))
        return comparison.slack, comparison.factor

    @cached_property
    def facts(self) -> dict[str, Fact]:
        from_frame = [*self.frame.facts(), *self._norming_facts()]
        from_frame += same_answers(self.frame.oracles, self.premises.zeros)
        found = [*self.premises.facts, *self.premises.equation_facts(), *from_frame]
        return {fact.key: fact for fact in (*found, *self._measured(found))}

    def _measured(self, facts: list[Fact]) -> Iterator[Fact]:
        """That each value which serves as a number is that number. A fact about those alone narrows their range."""
        space = self.frame.space
        for fact in facts if space.measurements.taken else ():
            if (slack := space.measurements.known(fact.form)) is not None:
                self.frame.numbers.require_sign(slack, "=" if fact.equality else ">=")
        for value, atom in space.measurements.taken:
            yield stated(
                "value as a number", space, Relation("=", value.expr, value.expr), value.value - Form.of(atom), True
            )

    def _norming_facts(self) -> Iterator[Fact]:
        """For each opaque norm that the goal bounds from above. With its partner, the triangle inequality follows."""
        space = self.frame.space
        for norm, vector in list(self.frame.evaluator.measured.items()) if not space.euclidean else ():
            if any(not space.domain.nonnegative(self.goal[key]) for key in space.square(vector, norm.dual).terms):
                written = Call("primal" if norm.dual else "dual", (norm.operand,))
                pair = {"v": Named(norm.operand, vector), "w": Named(written, space.vector(written))}
                yield from (instance(rule, space, "the norm", (written,), **pair) for rule in _NORMING[norm.dual])

"""Checks counterexamples: replays the method on the data, which must be that of a real problem and break the claim."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from certify.frozen import frozen
from certify.kernel.evidence import Counterexample, Rejected
from certify.kernel.replay.exact import ExactWorld
from certify.kernel.replay.hypotheses import check_existence, check_hypotheses
from certify.kernel.replay.occasions import Granted, Occasion
from certify.kernel.replay.run import Run
from certify.language import show
from certify.language.problem import Claim
from certify.language.relations import parts_of, shape
from certify.language.syntax import At, Relation, Time
from certify.model.exact.space import dot
from certify.model.unrolling.scope import Background


@frozen
class CheckedCounterexample:
    """`world` is the replay, where every expression has its exact value. `relation` is what fails there, on the
    branch `run`.
    """

    evidence: Counterexample
    world: ExactWorld
    relation: Relation
    run: Run

    @property
    def shape(self) -> str:
        return shape(self.relation, self.world.problem)

    def again(self) -> CheckedCounterexample:
        """A replay of its own, for a reader who goes on evaluating."""
        return check_counterexample(self.world.occasion, self.evidence)


def granted_by(background: Background, invariants: Sequence[Claim] = ()) -> Granted:
    """A state must also have the memberships that may hold, whether or not they were proved."""
    memberships = tuple((m.name, m.offset, m.home) for m in (*background.memberships, *background.doubtful))
    closed_forms = {fact.name: (fact.start, fact.bound) for fact in reversed(background.number_facts) if fact.op == "="}
    return Granted(tuple(invariants), background.ties, memberships, closed_forms)


def check_counterexample(occasion: Occasion, evidence: Counterexample) -> CheckedCounterexample:
    return replay(ExactWorld(occasion, evidence))


def replay(world: ExactWorld) -> CheckedCounterexample:
    occasion, evidence, run = world.occasion, world.evidence, world.run
    parts = parts_of(occasion.claim.relations, world.problem) if occasion.claim else []
    if not 0 <= evidence.part < len(parts):
        raise Rejected("the counterexample names no instance of the claim")
    occasion.check_times()
    occasion.check_length(part := parts[evidence.part])
    check_hypotheses(world)
    time = occasion.time
    branches = run.branches(lambda run: run.vector(part.left, time) if part.op == "in" else run.slack(part, time))
    check_existence(world)

    def breaks(found: Any) -> bool:
        if part.op != "in":
            return world.domain.positive(-found)
        # The set is the hull of its members, so a point beyond all of them in one direction is not in it.
        direction, members = world.coordinates(evidence.separator), world.oracles.sets[show(part.right)].members
        return all(world.domain.positive(dot(direction, found - member.value)) for member in members)

    if (broken := next((branch.run for branch in branches if breaks(branch.found)), None)) is None:
        raise Rejected("the data does not break the claim")
    relation = run.closed(part, occasion.time)
    assert isinstance(relation, Relation)
    return CheckedCounterexample(evidence, world, relation, broken)


def replay_run(world: ExactWorld) -> None:
    """Raises `Rejected` unless the world holds a whole run, which shows that the hypotheses can be met."""
    problem, horizon = world.problem, world.occasion.horizon
    if horizon <= problem.first_time:
        raise Rejected("a run has at least one step")
    check_hypotheses(world)
    world.run.branches(lambda run: [run.term(At(name, Time(None, horizon))) for name in world.reads.updates])
    check_existence(world)

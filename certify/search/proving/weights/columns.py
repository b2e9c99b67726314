"""The unknowns of the search: one weight for each fact, and a 2 by 2 block for each use of Young's inequality."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from certify.frozen import frozen_by_identity
from certify.model.exact.linear import Form, Vector
from certify.model.knowledge.facts import Fact
from certify.model.unrolling.obligation import Obligation
from certify.vocabulary.definitions import SHARP, TEXTBOOK

STATED, EVERYTHING = TEXTBOOK - 1, SHARP


@frozen_by_identity
class Ingredient:
    """A fact; or `||vector||^2`, or `||dual||_*^2`; or with both, the three entries of their block."""

    forms: tuple[Form, ...]
    tier: int
    fact: Fact | None = None
    vector: Vector | None = None
    dual: Vector | None = None

    @property
    def signed(self) -> bool:
        """Whether its weight may be negative."""
        return self.fact is not None and self.fact.equality

    @property
    def is_interpolation(self) -> bool:
        return self.fact is not None and self.fact.key.startswith("interpolation ")

    @property
    def is_block(self) -> bool:
        return len(self.forms) == 3


def ingredients_of(obligation: Obligation, parts: Sequence[Form] = (), most: int = EVERYTHING) -> list[Ingredient]:
    """Of the facts up to the tier `most`. `parts` may be in the goal with either sign."""
    space, found = obligation.frame.space, []
    for fact in obligation.facts.values():
        # What the file states comes first, so that a rate is proved from its steps and not around them.
        tier = fact.rule.tier if fact.subject else STATED
        if tier <= most and not space.is_zero(fact.form):
            found.append(Ingredient((fact.form,), tier, fact))
    tiers = _supplies(obligation, found + [Ingredient((form,), STATED) for part in parts for form in (part, -part)])
    primal = [(space.norms[label][0], tier) for label, tier in tiers.items() if not space.norms[label][1]]
    duals = [(space.norms[label][0], tier) for label, tier in tiers.items() if space.norms[label][1]]
    found += [Ingredient((space.square(v),), tier, vector=v) for v, tier in primal]
    found += [Ingredient((space.square(g, dual=True),), tier, dual=g) for g, tier in duals]
    for (v, first), (g, second) in product(primal, duals):
        cross = space.inner(v, g)
        forms = (space.square(v), cross + cross, space.square(g, dual=True))
        found.append(Ingredient(forms, max(first, second, TEXTBOOK), None, v, g))
    return found


def _supplies(obligation: Obligation, facts: list[Ingredient]) -> dict[str, int]:
    """For each opaque norm that can be left over with a positive weight, the first tier at which it can."""
    domain, tiers = obligation.frame.domain, dict[str, int]()
    for one in sorted([Ingredient((-obligation.goal,), STATED), *facts], key=lambda one: one.tier):
        for label in obligation.frame.space.norms:
            share = one.forms[0][(label,)]
            if share and label not in tiers and (one.signed or not domain.nonnegative(share)):
                tiers[label] = one.tier
    return tiers

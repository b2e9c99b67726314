"""Finds the weights of one obligation as formulas: thin out the facts, then add linear equations until none is free."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

from certify.model.exact.linear import Form
from certify.model.exact.scalar import Scalar, TooLarge
from certify.model.unrolling.obligation import Obligation
from certify.sampling.points import Sample, between_roots, samples
from certify.search.options import Effort
from certify.search.proving.rewriting import simplifier
from certify.search.proving.weights.columns import EVERYTHING, STATED, Ingredient, ingredients_of
from certify.search.proving.weights.family import Family, Inconsistent
from certify.search.proving.weights.guessing import guesses
from certify.search.proving.weights.noises import NoiseBasis
from certify.search.proving.weights.numeric import FEASIBLE, ONE_KEY, Affine, Column, Instance, Layout
from certify.search.proving.weights.squares import Draft, draft_of
from certify.search.proving.weights.tightness import likely_equations, tight_equations
from certify.vocabulary.definitions import SHARP, TEXTBOOK

_FIRST_SPREADS = (0.3, 0.3, 0.5, 0.8)
_WIDE_SPREADS = [spread for spread in (0.6, 1, 1.5, 2, 3, 5, 8, 12) for _ in range(12)]
_FAR = 36  # the first wide sample that is far out
_ROUNDS = 5  # samples added for one choice of facts
# By attempt. In a nearly degenerate problem the usual tolerance lets facts go that are needed.
_TOLERANCES = (FEASIBLE, FEASIBLE / 1000, FEASIBLE, FEASIBLE)
_GUESSES, _LIKELY = 150, 24
_MANY = 40  # ingredients, above which the smaller program is worth trying first


class ClosedForms:
    """`obstacle` is set to a sample at which no proof exists, if one is met.

    `dip` is one where a weight dips below zero, perhaps by too little for the solver to see an obstacle.
    """

    def __init__(self, obligation: Obligation, effort: Effort, ingredients: list[Ingredient] | None = None) -> None:
        self.obligation = obligation
        self.obstacle: Sample | None = None
        self.dip: Sample | None = None
        self._effort = effort
        self._tolerance = FEASIBLE
        self._domain = obligation.frame.domain
        self.ingredients = ingredients or ingredients_of(obligation)
        self._basis = NoiseBasis(obligation)
        self._goal = self._basis.form(obligation.goal)
        self._columns = list(map(self._basis.ingredient, self.ingredients))
        self._decoupling: list[Affine] = []
        forms = [self._goal, *(form for one in self._columns for form in one.forms)]
        self.layout = Layout.of(forms, list(obligation.frame.space.vectors))
        self._simplify = simplifier(self._domain)
        fixed = all(atom.args for atom in self._domain.live_atoms())
        found = map(self._instance, samples(self._domain, _FIRST_SPREADS[: 1 if fixed else None]))
        self.instances = [instance for instance in found if instance.usable]

    def _instance(self, sample: Sample) -> Instance:
        return Instance(self._goal, self._columns, self.layout, sample)

    @cached_property
    def _wide_samples(self) -> list[Sample]:
        return list(samples(self._domain, _WIDE_SPREADS, seed=1))

    def _of_tier(self, tier: int) -> list[int]:
        return [index for index, one in enumerate(self.ingredients) if one.tier <= tier]

    def _failing(
        self, active: Sequence[int], equations: Sequence[Affine] = (), tolerance: float = 0
    ) -> Instance | None:
        for position, instance in enumerate(self.instances):
            if not instance.solve(active, equations, self._effort).slack <= (tolerance or self._tolerance):
                # The sample that refused last is the likeliest to refuse next.
                self.instances.insert(0, self.instances.pop(position))
                return instance
        return None

    def plausible(self) -> bool:
        """Whether a proof exists at each of the samples."""
        plain, everything = self._of_tier(TEXTBOOK), self._of_tier(EVERYTHING)
        if len(everything) > _MANY and len(plain) < len(everything) and not self._failing(plain, (), FEASIBLE):
            return True
        if failing := self._failing(everything, (), FEASIBLE):
            self.obstacle = failing.sample
        return failing is None

    def suspects(self, effort: Effort) -> list[Sample]:
        """Points far out in the range at which the SDP does worst, if it does badly at all."""
        everything, found = self._of_tier(EVERYTHING), []
        for sample in self._wide_samples[_FAR :: 2 if len(everything) <= 2 * _MANY else 6]:
            if (instance := self._instance(sample)).usable:
                found.append((instance.solve(everything, (), effort).slack, sample))
        return [sample for slack, sample in sorted(found, key=lambda entry: -entry[0]) if slack > FEASIBLE / 20][:3]

    def drafts(self, attempts: int) -> Iterator[Draft]:
        """Exact identities that hold at more and more samples. Later attempts drop the facts in other orders."""
        if not self.ingredients or not self.obligation.goal.terms or not self.instances:
            with suppress(Inconsistent):
                yield draft_of(self.obligation, {}, {}, self._simplify)
            self.plausible()
            return
        for attempt, tolerance in enumerate(_TOLERANCES[:attempts]):
            self._tolerance = tolerance
            if attempt == 1:
                self._adopt_likely_equations()
            for allowed in self._fact_lists():
                yield from self._drafts_within(list(allowed), random.Random(attempt - 1) if attempt > 1 else None)
                if self.obstacle:
                    return
            if not self.plausible():
                return

    def _fact_lists(self) -> Iterator[tuple[int, ...]]:
        """Tier by tier; and within one, first the facts that bring in no parameter which the goal lacks."""
        needed = self._atoms([self.obligation.goal])
        lists: dict[tuple[int, ...], None] = {}
        for tier in range(STATED, EVERYTHING + 1):
            allowed = self._of_tier(tier)
            lists[tuple(i for i in allowed if self._atoms(self.ingredients[i].forms) <= needed or tier < SHARP)] = None
            if self.obligation.frame.problem.draws:
                # Such proofs seldom need the sharpest inequality, and its weights are the hardest to guess.
                lists[tuple(i for i in allowed if not self.ingredients[i].is_interpolation)] = None
            lists[tuple(allowed)] = None
        return iter(lists)

    def depends_on_time(self) -> bool:
        reads, forms = self.obligation.frame.background.reads, [f for one in self.ingredients for f in one.forms]
        return any(reads.of(self._domain.atoms[index].expr) for index in self._atoms([self.obligation.goal, *forms]))

    def _atoms(self, forms: Sequence[Form]) -> set[int]:
        return {index for form in forms for c in form.terms.values() for index in c.atoms()}

    @cached_property
    def _tight(self) -> list[Affine]:
        return tight_equations(self.obligation, self.ingredients, self._simplify)

    def _adopt_likely_equations(self) -> None:
        everything = self._of_tier(EVERYTHING)
        for equations in islice(likely_equations(self.obligation, self.ingredients, self._simplify), _LIKELY):
            if not self._failing(everything, self._tight + equations, FEASIBLE):
                self._tight.extend(equations)
                self._tolerance = FEASIBLE

    def _with_noises_settled(self, allowed: list[int]) -> list[int]:
        """At the first attempt a noise that is not needed is left out. The others are kept apart, if they can be."""
        groups, self._decoupling = self._basis.groups(self.ingredients), []
        for noise in reversed(list(groups)) if self._tolerance == _TOLERANCES[0] else ():
            if not self._failing(fewer := [i for i in allowed if i not in groups[noise]], self._tight):
                allowed = fewer
                del groups[noise]
        apart = [equation for noise in groups for equation in self._basis.decoupling(self._goal, self._columns, noise)]
        self._decoupling = apart if apart and not self._failing(allowed, self._tight + apart) else []
        return allowed

    @property
    def _forced(self) -> list[Affine]:
        return self._tight + self._decoupling

    def _drafts_within(self, allowed: list[int], shuffle: random.Random | None) -> Iterator[Draft]:
        for _ in range(_ROUNDS):
            if self._failing(allowed) or (self._tight and self._failing(allowed, self._tight)):
                return
            try:
                draft = self._pin_down(self._thinned(self._with_noises_settled(allowed), shuffle), shuffle)
            except (Inconsistent, TooLarge, ZeroDivisionError):
                return
            yield draft
            sample = self.negative_somewhere(draft.weights())
            if sample is None or not (instance := self._instance(sample)).usable:
                return
            self.instances.insert(0, instance)
            if not self.plausible():
                return

    def negative_somewhere(self, scalars: list[Scalar]) -> Sample | None:
        doubtful = [scalar for scalar in scalars if not self._domain.nonnegative(scalar)]
        if not doubtful:
            return None
        if wide := next((s for s in self._wide_samples if any(map(s.negative, doubtful))), None):
            return wide
        narrow = (s for one in self.instances[-2:] for scalar in doubtful for s in between_roots(one.sample, scalar))
        found = next((s for s in narrow if any(map(s.negative, doubtful))), None)
        self.dip = self.dip or found
        return found

    def _thinned(self, allowed: list[int], shuffle: random.Random | None) -> list[int]:
        solutions = [instance.solve(allowed, self._forced, self._effort, thrift=1e-4) for instance in self.instances]
        size = {index: max(solution.sizes.get(index, 1.0) for solution in solutions) for index in allowed}
        active = allowed
        for threshold in (1e-3, 1e-6) if not shuffle else ():
            if not self._failing(fewer := [index for index in allowed if size[index] > threshold], self._forced):
                active = fewer
                break
        order = sorted(active, key=lambda index: (-self.ingredients[index].tier, size[index]))
        if shuffle:
            shuffle.shuffle(order)
        return self._without(active, order, max(1, len(order) // 8))

    def _without(self, active: list[int], order: list[int], batch: int) -> list[int]:
        """Drops as many as it can, a batch at a time, halving a batch that cannot go."""
        for begin in range(0, len(order), batch):
            dropped = order[begin : begin + batch]
            if not self._failing(fewer := [index for index in active if index not in dropped], self._forced):
                active = fewer
            elif len(dropped) > 1:
                active = self._without(active, dropped, (len(dropped) + 1) // 2)
        return active

    def some_weights(self) -> dict[Column, Scalar]:
        """Formulas that work at the samples, or nothing."""
        with suppress(Inconsistent, TooLarge, ZeroDivisionError):
            if self.instances and not self._failing(everything := self._of_tier(EVERYTHING), self._forced):
                return self._weights(self._thinned(everything, None), None)
        return {}

    def _pin_down(self, active: list[int], shuffle: random.Random | None) -> Draft:
        chosen = {index: self.ingredients[index] for index in active}
        return draft_of(self.obligation, chosen, self._weights(active, shuffle), self._simplify)

    def _weights(self, active: list[int], shuffle: random.Random | None) -> dict[Column, Scalar]:
        chosen = {index: self._columns[index] for index in active}
        # Entries are guessed to vanish in this order, and a proof reads best with no square of a noise left over.
        labels = sorted(self.instances[-1].spanning_labels(active), key=lambda label: not self._basis.is_noise(label))
        family = Family(self._goal, chosen, labels, self._simplify)
        for equation in self._forced:
            family.impose(family.in_free_weights(equation))
        while family.free():
            reference = self.instances[-1]
            centre = reference.solve(active, family.equations, self._effort)
            if not centre.weights:
                raise Inconsistent
            options = islice(guesses(family, reference.sample, centre), _GUESSES)
            fitting = (e for e in options if not self._failing(active, [*family.equations, e]))
            few = list(islice(fitting, 2 if shuffle and len(family.free()) == 1 else 1))
            if not few:
                raise Inconsistent
            family.impose(shuffle.choice(few) if shuffle else few[0])
        return {column: weight[ONE_KEY] for column, weight in family.weights.items()}

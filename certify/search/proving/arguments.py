"""Finds an argument for one task, splitting the range of the parameters where no one formula serves all of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certify.frozen import frozen
from certify.kernel.evidence import Argument, Combination, Rejected, Split
from certify.kernel.proofs import check_task
from certify.kernel.verdicts import rejecting
from certify.language import InputError, show
from certify.language.relations import OPPOSITE
from certify.language.syntax import Relation, number
from certify.model.exact.cases import NeedsCases
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.scalar import Scalar
from certify.model.exact.signs import NONPOSITIVE, one_sided
from certify.model.unrolling.obligation import Obligation, Task
from certify.sampling.points import Sample
from certify.search.options import Effort
from certify.search.proving.rewriting import bulk
from certify.search.proving.weights.closed_form import ClosedForms
from certify.search.proving.weights.columns import STATED, ingredients_of
from certify.search.proving.weights.probes import probed
from certify.search.proving.weights.squares import Draft
from certify.search.proving.wording import Wording

_LONGEST_CONDITION = 24
_MOST_HINTS = 8
_MOST_CASES = 10  # conditions on one range


@dataclass
class Trail:
    """What failed attempts leave behind, for the counterexample search and for the report."""

    hints: list[dict[str, Fraction]] = field(default_factory=list)
    open_task: Task | None = None
    reason: str = ""
    stuck: ClosedForms | None = None  # the last obligation that was begun and neither proved nor seen to fail
    partial: list[tuple[Task, Combination, list[Relation]]] = field(default_factory=list)
    weighed: set[object] = field(default_factory=set)  # the forms of potential that have had their turn

    def fail(self, task: Task, reason: str, where: Sample | None = None) -> None:
        if self.open_task is None or _progress(task, reason) > _progress(self.open_task, self.reason):
            self.open_task, self.reason = task, reason
        if where:
            self.suspect(where)

    def look_far_out(self, effort: Effort) -> None:
        """An obligation with no formula may be one that is false only at an extreme of the range."""
        stuck, self.stuck = self.stuck, None
        for sample in stuck.suspects(effort) if stuck else ():
            self.suspect(sample)

    def suspect(self, where: Sample) -> None:
        if len(self.hints) < _MOST_HINTS:
            values = {show(atom.expr): where.values[atom.index] for atom in where.domain.atoms if atom.value is None}
            values |= {show(a.expr): where.exact(a.value) for a in where.domain.atoms if a.value is not None}
            self.hints.append({name: Fraction(int(value.p), int(value.q)) for name, value in values.items()})


def _progress(task: Task, reason: str) -> tuple[bool, bool, bool]:
    """Of two failures, the one that came nearer to a proof of the claim itself says more."""
    kinds = {hypothesis.kind for hypothesis in task.hypotheses}
    claimed = {relation.left for claim in task.background.problem.claims for relation in claim.relations}
    own = task.relation.left in claimed
    numbered = task.scope.present.anchor is None
    return reason != "infeasible", own and numbered, own and bool(kinds & {"lemma", "induction hypothesis"})


@frozen
class Prover:
    effort: Effort
    trail: Trail
    thorough: bool

    def plausible(self, task: Task) -> bool:
        """A quick look, in floating point."""
        try:
            forms = ClosedForms(Obligation(task), self.effort)
        except NeedsCases as error:
            return may_split(task) and all(map(self.plausible, cases_of(task, error.condition)))
        except InputError as error:
            return isinstance(error, EmptyDomain)
        if forms.plausible():
            return True
        self.trail.fail(task, "infeasible", forms.obstacle)
        if (open_cases := forms.obligation.frame.domain.open_cases) and may_split(task):
            return all(map(self.plausible, cases_of(task, open_cases[0])))
        return any(map(self.plausible, self._probed(forms)))

    def argue(self, task: Task, splits: int = 0) -> Argument | None:
        self.effort.check()
        self.trail.stuck = None
        try:
            obligation = Obligation(task)
            if summed := self._from_what_is_stated(obligation):
                return summed
            forms = ClosedForms(obligation, self.effort)
        except EmptyDomain:
            return Combination()
        except NeedsCases as error:
            self.trail.fail(task, error.message)
            return self._by_cases(task, error.condition, splits)
        except InputError as error:
            self.trail.fail(task, error.message)
            return None
        # A number that is given by cases is a plain one in each of them. A sum over time seldom needs to know which.
        cases = forms.obligation.frame.domain.open_cases[:1]
        cases_first = bool(cases) and (task.scope.any_state or not task.hypotheses or not forms.plausible())
        if cases_first and (split := self._by_cases(task, cases[0], splits)):
            return split
        if found := self._combine(forms, splits):
            return found
        if cases and not cases_first:
            return self._by_cases(task, cases[0], splits)
        further = (self.argue(more, splits) for more in (self._probed(forms) if forms.obstacle else ()))
        return next((argument for argument in further if argument is not None), None)

    def _from_what_is_stated(self, obligation: Obligation) -> Combination | None:
        """An induction mostly just adds a step to its hypothesis, and need not wait for the facts of the classes."""
        task, frame = obligation.task, obligation.frame
        if frame.domain.open_cases or not any(one.kind == "induction hypothesis" for one in task.hypotheses):
            return None
        if not (stated := [one for one in ingredients_of(obligation, most=STATED) if one.tier == STATED]):
            return None
        draft = next(ClosedForms(obligation, self.effort, stated).drafts(attempts=1), None)
        if draft is None or _doubts(draft, frame.domain, None) is not None:
            return None
        return combination if accepted(task, combination := _written(draft, Wording(frame), task)) else None

    def _probed(self, forms: ClosedForms) -> Iterable[Task]:
        """What follows from steps above seldom needs further points."""
        has_steps = any(hypothesis.kind == "step" for hypothesis in forms.obligation.task.hypotheses)
        return probed(forms.obligation, self.effort) if self.thorough or not has_steps else ()

    def _by_cases(self, task: Task, condition: Relation, splits: int) -> Split | None:
        holds, fails = cases_of(task, condition)
        if not may_split(task) or (first := self.argue(holds, splits)) is None:
            return None
        second = self.argue(fails, splits)
        return None if second is None else Split(show(condition), first, second)

    def _combine(self, forms: ClosedForms, splits: int) -> Argument | None:
        task = forms.obligation.task
        domain, wording = forms.obligation.frame.domain, Wording(forms.obligation.frame)
        self.trail.stuck = forms
        flawed: list[tuple[Draft, list[tuple[Scalar, str]]]] = []
        for draft in forms.drafts(attempts=1 if splits else 4 if self.thorough else 2):
            doubts = _doubts(draft, domain, forms.instances[-1].sample if forms.instances else None)
            if doubts is None and accepted(task, combination := _written(draft, wording, task)):
                self.trail.stuck = None
                return combination
            if doubts:
                flawed.append((draft, doubts))
        self.trail.fail(task, "infeasible" if forms.obstacle else "no closed form", forms.obstacle or forms.dip)
        self.trail.stuck = None if forms.obstacle else forms
        flawed.sort(key=lambda entry: len(entry[1]))
        for draft, doubts in flawed[: 2 if self.thorough and not splits else 1]:
            conditions = [Relation(op, wording.expr(scalar), number(0)) for scalar, op in doubts]
            combination = _written(draft, wording, task)
            self.trail.partial.append((task, combination, conditions))
            kinds = {domain.atoms[index].kind for index in doubts[0][0].atoms()}
            # The first times read better one by one, and too little is known of a power or a logarithm to split on it.
            suitable = kinds <= {"free", "root", "time"} and (self.thorough or kinds != {"time"})
            suitable &= bulk(doubts[0][0]) <= _LONGEST_CONDITION
            may_split = suitable and not forms.obstacle and splits < (3 if self.thorough else 2)
            if may_split and (split := self._split(task, conditions[0], combination, splits)):
                return split
        return None

    def _split(self, task: Task, condition: Relation, combination: Combination, splits: int) -> Split | None:
        holds, fails = cases_of(task, condition)
        if (second := self.argue(fails, splits + 1)) is None:
            return None
        first = combination if accepted(holds, combination) else self.argue(holds, splits + 1)
        return None if first is None else Split(show(condition), first, second)


def cases_of(task: Task, condition: Relation) -> tuple[Task, Task]:
    return task.narrowed(condition), task.narrowed(replace(condition, op=OPPOSITE[condition.op]))


def may_split(task: Task) -> bool:
    conditions = task.scope.conditions
    return len(set(conditions)) == len(conditions) < _MOST_CASES


def _written(draft: Draft, wording: Wording, task: Task) -> Combination:
    """With those of the probes that it needs."""
    combination = replace(draft.written(wording), probes=tuple(map(show, task.probes)))
    for probe in combination.probes:
        fewer = replace(combination, probes=tuple(other for other in combination.probes if other != probe))
        combination = fewer if accepted(task, fewer) else combination
    return combination


def accepted(task: Task, argument: Argument) -> bool:
    try:
        with rejecting():
            list(check_task(task, argument))
    except Rejected:
        return False
    return True


def _doubts(draft: Draft, domain: Domain, inside: Sample | None) -> list[tuple[Scalar, str]] | None:
    """None if all signs are shown. Otherwise conditions, each `scalar op 0`, that would settle the open factors."""
    poles = [scalar for scalar in draft.denominators() if not domain.nonzero(scalar)]
    weights = [scalar for scalar in draft.weights() if not domain.nonnegative(scalar)]
    if not poles and not weights:
        return None
    doubts: dict[Scalar, str] = {}
    for scalars, op in ((poles, ">"), (weights, ">=")):
        for factor, power in (entry for scalar in scalars for entry in scalar.factors()):
            signs = domain.sign(factor)
            if 0 in signs if op == ">" else power % 2 and not one_sided(signs):
                flipped = signs <= NONPOSITIVE or (not one_sided(signs) and inside and inside.negative(factor))
                doubts.setdefault(-factor if flipped else factor, op)
    return list(doubts.items())

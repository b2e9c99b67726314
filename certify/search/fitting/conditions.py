"""Claims with open numbers in them, as obligations whose goals are affine in those numbers."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from certify.language import Problem, Sort, show
from certify.language.problem import Claim, Definition, Parameter
from certify.language.syntax import At, Expr, Name, Place, Relation, number, walk
from certify.model.exact.atoms import Atom
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.linear import Form
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.theory import theory_of
from certify.sampling.parameters import as_fraction
from certify.sampling.points import Sample, draw, scattered
from certify.search.proving.weights.columns import ingredients_of
from certify.search.proving.weights.numeric import Layout

# Values of parameters and of `t`, by the text that names them.
Point: TypeAlias = Mapping[str, Fraction]


def names_in(problem: Problem, *exprs: Expr | None) -> set[str]:
    """Every name that the expressions read, through their abbreviations."""
    found: set[str] = set()
    waiting = [expr for expr in exprs if expr]
    while waiting:
        new = {node.name for node in walk(waiting.pop()) if isinstance(node, Name | At)} - found
        found |= new
        waiting += [problem.definitions[name].body for name in new if name in problem.definitions]
    return found


def unknowns_in(problem: Problem, *exprs: Expr | None) -> list[str]:
    read = names_in(problem, *exprs)
    return [name for name in problem.unknowns if name in read]


def claim_of(kind: str, relation: Relation, since: Relation | None = None) -> Claim:
    return Claim(kind, (relation,), since, False, Place())


def with_values(problem: Problem, values: Mapping[str, Expr]) -> Problem:
    definitions = {
        name: Definition(name, problem.unknowns[name].indexed, body, Sort.NUMBER, "let", Place())
        for name, body in values.items()
    }
    unknowns = {name: unknown for name, unknown in problem.unknowns.items() if name not in values}
    return replace(problem, unknowns=unknowns, definitions={**problem.definitions, **definitions})


def slot(label: object) -> Name:
    """A name that no file can have."""
    return Name(f"?{label}")


def opened(problem: Problem, slots: Iterable[str], claims: Iterable[Claim], positive: Iterable[str] = ()) -> Problem:
    """With the slots as parameters, and these claims after the invariants that have no unknown."""
    parameters = {name: Parameter(name, False, Place()) for name in slots}
    still_open = {*parameters, *problem.unknowns}
    plain = [c for c in problem.claims if c.kind == "invariant" and not c.expect_refuted]
    ranges = [given for given in problem.ranges if not names_in(problem, given) & still_open]
    return replace(
        problem,
        unknowns={},
        parameters={**problem.parameters, **parameters},
        ranges=(*ranges, *(Relation(">", Name(name), number(0)) for name in positive)),
        claims=(*(c for c in plain if not names_in(problem, *c.relations) & still_open), *claims),
    )


def conditions_of(problem: Problem, count: int, slots: Sequence[str]) -> list[Condition]:
    """Those of the last `count` claims, the general time of the first of them first.

    The first time is a case of its own only where it is unlike the later ones.
    """
    theory, found = theory_of(problem), list[Condition]()
    given = theory.statements[:-count]
    for statement in theory.statements[-count:]:
        known = theory.hypotheses(statement, given)
        late = [*theory.background.ties.values(), *(h.start for h in known)]
        recursive = any(sequence.sort is Sort.NUMBER for sequence in problem.sequences.values())
        apart = statement.clock is not None and (recursive or max(late, default=0) > statement.start)
        found += conditions_for(reversed(statement.tasks(known, int(apart), False)), slots)
    return found


def conditions_for(tasks: Iterable[Task], slots: Sequence[str]) -> list[Condition]:
    found = []
    for task in tasks:
        try:
            found.append(Condition(Obligation(task), slots))
        except EmptyDomain:
            continue
    return found


class Condition:
    """The goal is `parts[-1]` plus each slot times its part. That is so only if the condition is `linear`."""

    def __init__(self, obligation: Obligation, slots: Sequence[str]) -> None:
        self.obligation, self.frame, self.domain = obligation, obligation.frame, obligation.frame.domain
        self.ingredients = ingredients_of(obligation)
        goal = obligation.goal.map(self.domain.reduce)
        scalars = [self.domain.reduce(self.frame.evaluator.number(Name(slot))) for slot in slots]
        self.slots = [min(scalar.atoms()) for scalar in scalars]
        self.facts = [form for one in self.ingredients for form in one.forms]
        self.layout = Layout.of([goal, *self.facts], list(self.frame.space.vectors))
        self.goal, self._numbers = goal, dict[Expr, Scalar]()
        try:
            self.parts = self._split(goal)
        except ZeroDivisionError:
            self.parts = [goal]
        rebuilt = sum((part * scalar for part, scalar in zip(self.parts, scalars, strict=False)), self.parts[-1])
        derived = {index for atom in self.domain.atoms for arg in atom.args for index in arg.atoms()}
        self.linear = not (rebuilt - goal).terms and not derived & set(self.slots)

    def _split(self, goal: Form) -> list[Form]:
        def without(scalar: Scalar, kept: int | None) -> Scalar:
            for index in scalar.atoms().intersection(self.slots):
                scalar = scalar.substitute(index, ONE if index == kept else ZERO)
            return scalar

        constant = goal.map(lambda c: without(c, None))
        return [*(goal.map(lambda c, k=kept: without(c, k)) - constant for kept in self.slots), constant]  # type: ignore[misc]

    @cached_property
    def variables(self) -> list[Atom]:
        """The atoms that the problem depends on, but for the slots and for constants such as `sqrt(2)`."""
        used = {
            i for form in (self.goal, *self.facts) for c in form.terms.values() for i in self.domain.reduce(c).atoms()
        }
        for atom in reversed(self.domain.atoms):
            used |= {i for arg in atom.args for i in arg.atoms()} if atom.index in used else set()
        live = [atom for atom in self.domain.live_atoms() if atom.index in used.difference(self.slots)]
        return [atom for atom in live if not self.domain.is_constant(atom.scalar)]

    def moves(self, atom: Atom) -> bool:
        """Whether it changes with the claim's own clock."""
        return self.frame.background.reads.mentions(atom.expr, "t" if self.frame.scope.now else "T")

    @cached_property
    def parameters(self) -> list[Atom]:
        return [atom for atom in self.variables if not self.moves(atom)]

    def during(self, point: Point, times: Sequence[int]) -> list[Sample | None]:
        """Samples at `point`, this many steps after the first time; only one where time changes nothing."""
        if self.parameters == self.variables:
            return [self.sample(point)]
        clock, first = "t" if self.frame.scope.now else "T", self.frame.scope.low
        return [self.sample({**point, clock: Fraction(first + k)}, k, min(2, math.log10(k + 2))) for k in times]

    def points(self, atoms: Sequence[Atom], spreads: Iterable[float], seed: int = 0) -> list[Point]:
        """Values of these atoms, and of the parameters that were eliminated in their favour."""
        names = {show(atom.expr) for atom in atoms}
        names |= {show(a.expr) for a in self.domain.atoms if a.value is not None and not self.moves(a)}
        drawn = (self.sample({}, 1000 * seed + index, spread) for index, spread in enumerate(spreads))
        return [{name: value for name, value in point_of(s).items() if name in names} for s in drawn if s]

    def number(self, expr: Expr) -> Scalar:
        """Call this before drawing samples, since it may make new atoms."""
        if expr not in self._numbers:
            self._numbers[expr] = self.frame.evaluator.number(self.frame.closed(expr, self.obligation.task.at))
        return self._numbers[expr]

    def sample(self, point: Point, seed: int = 0, spread: float = 0.3) -> Sample | None:
        return sample_at(self.domain, point, seed, spread)


def sample_at(domain: Domain, point: Point, seed: int = 0, spread: float = 0.3) -> Sample | None:
    """At `point` as far as that goes, and elsewhere at random. A time that is out of range moves into it."""
    rng = random.Random(seed)

    def choose(atom: Atom, low: fmpq | None, high: fmpq | None) -> fmpq:
        if (value := point.get(show(atom.expr))) is None:
            free = scattered(rng, spread)(atom, low, high)
            return fmpq(free.ceil()) if atom.kind == "time" and high is None else free
        given = fmpq(value.numerator, value.denominator)
        return max(given, low) if atom.kind == "time" and low is not None else given

    return next(filter(None, (draw(domain, choose) for _ in range(12))), None)


def point_of(sample: Sample) -> dict[str, Fraction]:
    return {show(atom.expr): as_fraction(sample.values[atom.index]) for atom in sample.domain.atoms}

"""A question's run, unrolled into a program with a row for each fact that is worth having."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, compress, pairwise, product
from typing import NamedTuple, TypeVar

import numpy as np

from certify.kernel.enclosing.interpolation import has_common_theorem, without_theorem
from certify.kernel.enclosing.linear_maps import SPECTRUM
from certify.kernel.enclosing.question import Question
from certify.kernel.enclosing.upper_ends import Remainder
from certify.kernel.evidence import Rejected
from certify.kernel.expansions import Expansion, Table, labels_of
from certify.kernel.replay.existence import tangent_conditions, witness_class
from certify.language import show
from certify.language.syntax import Aggregate, Name
from certify.model.exact.linear import Form, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.knowledge.consequences import minimality, same_answers
from certify.model.knowledge.facts import Fact
from certify.model.knowledge.functions import SampledFunction
from certify.search.conic import Array
from certify.search.worst_case.solving.program import Mask, coordinates, in_floats
from certify.search.worst_case.stating.vanishing import beside_the_equations, opposed, signs_of_squares
from certify.vocabulary import rules_for

T = TypeVar("T")

_FEW_ROWS = 300


class Row(NamedTuple):
    """A sum of facts, each with its weight. If it has an `opposite`, the two add up to zero."""

    expansion: Expansion
    parts: tuple[tuple[Fact, Scalar], ...] = ()
    is_equation: bool = False
    opposite: Row | None = None


class Unrolled:
    """Row 0 is the measure. The rows are over the `labels` that are left once the `faces` have made vectors vanish.

    For some classes the facts that make data `realizable` ask for more than is true of every run. Then `is_sharp` is
    false, and each end of the enclosure has a program of its own. A realizable one also takes `zeros` to vanish.
    """

    def __init__(self, question: Question, realizable: bool, zeros: Sequence[Vector] = ()) -> None:
        self.obligation = obligation = question.obligation()
        self.frame = frame = obligation.frame
        functions = list(frame.oracles.functions.values())
        self.is_beyond_theorems = bool(without_theorem(frame.oracles))
        self.may_relax = bool(self.is_beyond_theorems or frame.oracles.searches) or not all(
            map(has_common_theorem, functions)
        )
        self.is_sharp = not self.may_relax and all(map(self._has_exact_conditions, functions))
        facts = [fact for fact in self._facts(realizable) if not (zeros and fact.rule.name == SPECTRUM)]
        self.spare_subgradients = self._spare_subgradients(facts)
        spare = {frame.space.vectors[label] for label in self.spare_subgradients}
        facts = [f for f in facts if not (spare and any(named.value in spare for named in f.meanings.values()))]
        self.table, self.faces = Table(frame.domain), list[list[Row]]()
        self.table.vanish(zeros, list(frame.space.vectors))
        self.rows = [Row(self.table.of_form(-obligation.goal)), *self._rows(facts)]
        self._restate()
        while self._find_vanishing():
            self._restate()
        if self.program.equal.any():
            self._keep(beside_the_equations(self.program))
        self.seeds = self._seeds()
        self._anchor_values()

    def _rows(self, facts: list[Fact]) -> Iterator[Row]:
        """The facts that pair a vanishing vector with each label become one, which is its negated square."""
        paired: dict[str, dict[str, Fact]] = {}
        for fact in facts:
            equation, _, label = fact.key.rpartition(" against ")
            if equation and fact.equality:
                paired.setdefault(equation, {})[label] = fact
            else:
                yield Row(self.table.of_fact(fact), ((fact, ONE),), fact.equality)
        for group in paired.values():
            parts = tuple((fact, -fact.form[label, label]) for label, fact in group.items() if fact.form[label, label])
            yield Row(self.table.of_form(sum((fact.form * weight for fact, weight in parts), Form())), parts)

    def _restate(self) -> None:
        used = set(labels_of(self.table.vectors))
        self.labels = [label for label in self.frame.space.vectors if label in used]
        program, self.value_labels = in_floats(self.table, [row.expansion for row in self.rows], self.labels)
        self.program = replace(program, equal=np.array([row.is_equation for row in self.rows]))

    def _keep(self, kept: Mask) -> None:
        kept[0] = True
        if not kept.all():
            self.rows, self.program = list(compress(self.rows, kept)), self.program.select(kept)

    def _find_vanishing(self) -> bool:
        """Whether some vectors were found to vanish. Of two rows that cancel, one is kept as an equation."""
        zero, negative = signs_of_squares(self.program)
        known, kept = len(self.faces), ~zero | negative
        alone = [(int(row),) for row in np.flatnonzero(negative) if row]
        for group in alone or opposed(self.program, self._pairs(kept)):
            rows = [self.rows[index] for index in group]
            with suppress(Rejected):
                zeros = Remainder(self.table, [(ONE, row.expansion) for row in rows]).negated_squares()
                self.table.vanish(zeros, list(self.frame.space.vectors))
                self.faces += [rows] if zeros else []
                kept[group[-1]] = False
                if len(rows) == 2:
                    self.rows[group[0]] = rows[0]._replace(is_equation=True, opposite=rows[1])
                    self.program.equal[group[0]] = True
        self._keep(kept)
        return len(self.faces) > known

    def _pairs(self, among: Mask) -> list[tuple[int, int]]:
        """Of the file's own conditions; and once something vanishes, a rule with its two points swapped."""
        facts = {
            k: row.parts[0][0] for k, row in enumerate(self.rows) if among[k] and row.parts and not row.is_equation
        }
        own = [row for row, fact in facts.items() if fact.rule.name == "assumption"]
        pairs = list(combinations(own[:_FEW_ROWS], 2))
        swapped: dict[object, list[int]] = {}
        for row, fact in facts.items() if self.faces else ():
            if len(fact.points) == 2:
                swapped.setdefault((fact.rule.name, fact.subject, frozenset(fact.points)), []).append(row)
        return pairs + [pair for rows in swapped.values() for pair in combinations(rows, 2)]

    def _has_exact_conditions(self, function: SampledFunction) -> bool:
        """A nonconvex function need not stay above its tangent at a minimizer of a sum, or over a set."""
        minimizers = [m for m in self.frame.problem.minimizers.values() if function.label in m.functions]
        plain = all(len(m.functions) == 1 and not m.over for m in minimizers)
        return (
            function.is_operator
            or "convex" in function.properties
            or (witness_class(function) == function.properties and plain)
        )

    def _anchor_values(self) -> None:
        """Where only differences of values matter, the first (the minimum) is 0, so a tiny gap keeps its digits."""
        linear, column = self.program.linear, {label: index for index, label in enumerate(self.value_labels)}
        for function in self.frame.oracles.functions.values():
            own = [column[label] for site in function.sites if (label := show(site.value.expr)) in column]
            if own and not linear[:, own].sum(axis=1).any():
                linear[:, own[0]] = 0

    def _spare_subgradients(self, facts: list[Fact]) -> dict[str, Vector]:
        """A subgradient that nothing reads, at a point that has another one, may as well be that other one."""
        frame = self.frame
        forms = [
            self.obligation.goal,
            *(fact.form for fact in facts if fact.rule.name in ("assumption", "minimum", "maximum")),
        ]
        forms += [frame.space.square(zero) for zero in self.obligation.premises.zeros]
        read = frame.oracles.queried | {label for form in forms for key in form.terms for label in key}
        return {
            label: next(other.value for other in site.gradients if other is not site.chosen)
            for function in frame.oracles.functions.values()
            for site in function.sites
            if site.chosen and len(site.gradients) > 1 and not function.differentiable
            for label in site.chosen.value.terms
            if label not in read
        }

    def _facts(self, realizable: bool) -> Iterator[Fact]:
        frame = self.frame
        if not (self.is_sharp or realizable):
            yield from self.obligation.facts.values()
            return
        premises = self.obligation.premises
        yield from frame.aggregates.facts()
        yield from (*premises.facts, *premises.equation_facts(), *same_answers(frame.oracles, premises.zeros))
        yield from (*frame.oracles.set_facts(), *frame.oracles.operation_facts)
        if uncommon := {label for label, f in frame.oracles.functions.items() if not has_common_theorem(f)}:
            yield from (f for f in self.obligation.facts.values() if f.subject in uncommon or f.rule.name == SPECTRUM)
        for function in filter(has_common_theorem, frame.oracles.functions.values()):
            rules = rules_for(function.kind, witness_class(function), euclidean=True, defining=True)
            # Of the rules for a pair of points, the last implies the others, except where mu = L.
            mu, smoothness = function.constants.get("mu"), function.constants.get("L")
            if not function.is_operator and not (
                mu and smoothness and frame.domain.is_zero(mu.value - smoothness.value)
            ):
                rules = [e for e in rules if e.one_point] + [e for e in rules if not e.one_point][-1:]
            for entry in rules:
                yield from function.instances(entry.rule, entry.one_point, entry.symmetric)
        if not self.is_sharp:
            yield from tangent_conditions(frame.oracles)
            return
        # At a plain minimizer these say the same as the tangent conditions, and a proof may cite them.
        for minimizer in frame.problem.minimizers.values():
            function = frame.oracles.functions[minimizer.functions[0]]
            if minimizer.kind == "minimizer" and "convex" not in function.properties:
                yield from minimality(frame.oracles, minimizer)

    def _seeds(self) -> Mask:
        """The rows to start with: of the pairs, only neighbours, and those with a fixed point or the last one."""
        frame, seeds = self.frame, np.ones(len(self.program), dtype=bool)
        if len(seeds) <= _FEW_ROWS:
            return seeds
        orders = {name: _order(points) for name, points in self._points().items()}
        fixed = {frame.evaluator.vector(Name(name)) for name in (*frame.problem.minimizers, *frame.problem.points)}
        for row, fact in enumerate((each.parts[0][0] for each in self.rows[1:]), 1):
            if "a" in fact.meanings and "b" in fact.meanings and fact.subject in orders:
                order, a, b = orders[fact.subject], fact.meanings["a"].value, fact.meanings["b"].value
                i, j = order.get(a, 0), order.get(b, 0)
                seeds[row] = abs(i - j) == 1 or a in fixed or b in fixed or max(i, j) == len(order) - 1
        return seeds

    def _points(self) -> dict[str, list[Vector]]:
        oracles = self.frame.oracles
        sites = {name: [site.point.value for site in f.sites] for name, f in oracles.functions.items()}
        return sites | {name: [member.value for member in home.members] for name, home in oracles.sets.items()}

    def separations(self) -> Array:
        """The differences between the points of each function and each set."""
        groups = [self.in_coordinates(points) for points in self._points().values()]
        return np.vstack([self.in_coordinates([]), *(group[1:] - group[:1] for group in groups)])

    def gradients(self) -> Array:
        oracles = self.frame.oracles
        found = [g.value for function in oracles.functions.values() for site in function.sites for g in site.gradients]
        return self.in_coordinates(found + [d.value for home in oracles.sets.values() for _, _, d in home.supports])

    def likely_zeros(self) -> list[Vector]:
        """Vectors that are often zero where inequalities are tight."""
        found = [Vector([(label, ONE)]) for label in self.labels] + list(self.frame.evaluator.measured.values())
        for points in self._points().values():
            found += [b - a for a, b in _some_pairs(points)]
        for function in self.frame.oracles.functions.values():
            samples = [(site.point.value, g.value) for site in function.sites for g in site.gradients]
            slopes = [ZERO, *(function.constants[name].value for name in ("mu", "L") if name in function.constants)]
            found += [h - g - (b - a) * slope for (a, g), (b, h) in _some_pairs(samples) for slope in slopes]
        return [self.table.reduced(vector) for vector in found]

    @property
    def needs_the_extreme_term(self) -> bool:
        """Whether the measure needs to know which term a `min` or a `max` is. The facts bound it from one side only."""
        terms = ((self.frame.space.exprs.get(key[0]), c) for key, c in self.obligation.goal.terms.items() if key)
        return any(isinstance(x, Aggregate) and self.frame.domain.positive(c) == (x.kind == "min") for x, c in terms)

    def real_equations(self) -> Mask:
        """Those that a run must meet exactly. It needs no roots of the matrix that bounds a linear map."""
        is_root = [bool(row.parts) and row.parts[0][0].rule.name == SPECTRUM for row in self.rows]
        found: Mask = self.program.equal & ~np.array(is_root)
        return found

    def named_vectors(self) -> dict[str, Vector]:
        """All that a replay reads: the unknown vectors, and the images that linearity gives."""
        oracles = self.frame.oracles
        maps = [function for function in (*oracles.functions.values(), *oracles.adjoints.values()) if function.span]
        images = {show(site.chosen.expr): site.chosen.value for f in maps for site in f.sites if site.chosen}
        return {**images, **self.frame.space.vectors, **self.spare_subgradients}

    def in_coordinates(self, vectors: Sequence[Vector]) -> Array:
        return coordinates([self.table.reduced(vector) for vector in vectors], self.labels, self.frame.domain)


def _order(points: Sequence[Vector]) -> dict[object, int]:
    return {point: index for index, point in enumerate(points)}


def _some_pairs(items: Sequence[T]) -> Iterable[tuple[T, T]]:
    return combinations(items, 2) if len(items) <= 12 else [*pairwise(items), *product(items[:1], items[2:])]

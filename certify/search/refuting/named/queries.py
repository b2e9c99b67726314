"""What a sketch asks of its functions and sets, so that a run on explicit ones can answer in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from certify.language import show
from certify.model.exact.linear import Vector
from certify.model.knowledge.functions import SampledFunction
from certify.search.refuting.sketch import Sketch


class Condition(NamedTuple):
    """The point that an operation returns makes `direction + grad function` vanish, as far as the set `home` allows."""

    label: str
    direction: Vector
    function: SampledFunction | None
    home: str

    @property
    def rest(self) -> Vector:
        """The direction, without the point's own part in it."""
        return Vector((other, c) for other, c in self.direction.terms.items() if other != self.label)


class Queries:
    """Each unknown vector is in `gradients`, `answers` or `steepest`, or else is free. `order` lists them all."""

    def __init__(self, sketch: Sketch) -> None:
        self._frame = frame = sketch.frame
        self.sites = [(f, site) for f in frame.oracles.functions.values() for site in f.sites]
        self.gradients = {show(g.expr): (f, site) for f, site in self.sites for g in site.gradients}
        self.answers = {condition.label: condition for condition in self._optimality_conditions()}
        self.steepest = {show(fact.meanings["y"].expr): fact.meanings for fact in frame.oracles.operation_facts}
        unknown = [label for label, vector in frame.space.vectors.items() if vector[label]]
        computed = {*self.gradients, *self.answers, *self.steepest}
        # An equation may have put a later free iterate into an earlier point, so those come first.
        self.order = sorted(unknown, key=lambda label: label in computed)

    def _optimality_conditions(self) -> Iterator[Condition]:
        functions, minimizers = self._frame.oracles.functions.values(), self._frame.problem.minimizers
        for name, sampled in self._frame.oracles.sets.items():
            for _, point, direction in sampled.supports:
                sites = [(f, site) for f in functions if f.mirror and (site := f.find(point.value)) and site.chosen]
                mirrored = [(f, s.chosen) for f, s in sites if s.chosen and direction.value[show(s.chosen.expr)]]
                rest = direction.value - mirrored[0][1].value if mirrored else direction.value
                if show(point.expr) not in minimizers:
                    yield Condition(show(point.expr), rest, mirrored[0][0] if mirrored else None, name)
        for function, site in self.sites:
            prescribed = [g for g in site.gradients if show(g.expr) not in self._frame.space.vectors]
            if prescribed and site.label not in minimizers:
                yield Condition(site.label, -prescribed[0].value, function, "")

"""Gives each function and operator of a batch a formula, as far inside its class as construction can put it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from certify.language import show
from certify.language.problem import Draw, Function
from certify.language.syntax import At, Expr, Name, Relation, Time, Variable, substitute
from certify.model.knowledge.facts import template
from certify.sampling.slopes import constants_of, slope_bounds
from certify.search.refuting.trials.genes import Batch
from certify.search.refuting.trials.laws import Parts, block
from certify.search.refuting.trials.shapes import Bent, Family, Matrix
from certify.vocabulary import PROPERTIES, closure, rules_for

if TYPE_CHECKING:
    from certify.search.refuting.trials.world import Trials


class Members:
    """What is still outside a class is added to the `faults` of the trials."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._problem, self._genes = trials, trials.problem, trials.genes
        self._shapes: dict[Expr, Matrix | Bent] = {}

    def of(self, expr: Expr) -> Matrix | Bent:
        if expr not in self._shapes:
            assert isinstance(expr, Name | At)
            if expr.name in self._problem.draws:
                outcomes = enumerate(self._outcomes(self._problem.draws[expr.name]), 1)
                self._shapes |= {At(expr.name, Time(None, number)): shape for number, shape in outcomes}
            else:
                self._shapes[expr] = self._new_shape(expr, self._problem.functions[expr.name])
        return self._shapes[expr]

    def _slopes(self, declared: Function, time: int | None) -> tuple[Batch, Batch]:
        lows, highs = ([self._trials.run.evaluate(bound, time) for bound in side] for side in slope_bounds(declared))
        return max(lows, default=-np.inf), min(highs, default=np.inf)

    def _outcomes(self, draw: Draw) -> list[Matrix | Bent]:
        declared, chances = self._problem.functions[draw.name], self._trials.chances(At(draw.name, Time(None, 0)))
        if draw.kind == "block":
            return [block(number, len(chances), self._trials.dimension) for number in range(1, len(chances) + 1)]
        parts = Parts(self._genes, draw.name, chances)
        near, constants = self._slopes(declared, None), constants_of(declared)
        is_affine = self._trials.family is not Family.BENT or declared.has("linear") or declared.has("quadratic")
        far = (0.0, 0.0) if "G" in constants else near
        found = parts.of(self.of(Name(draw.of)), near, far, is_affine, declared.has("linear"))
        self._trials.faults += parts.faults
        for shape in found if "G" in constants else ():
            self._bound_the_gradient(shape, self._trials.run.evaluate(constants["G"]))
        return found

    def _bound_the_gradient(self, shape: Matrix | Bent, bound: Batch) -> None:
        self._trials.faults += [
            np.sqrt(self._trials.square(shape.gradient(self._trials.as_vector(side * 1e9)))) - bound for side in (-1, 1)
        ]

    def _new_shape(self, expr: Name | At, declared: Function) -> Matrix | Bent:
        genes, label, time = self._genes, show(expr), expr.time.offset if isinstance(expr, At) else None
        properties, constants = closure(declared.kind, declared.properties), constants_of(declared)
        low, high = self._slopes(declared, time)
        is_affine = self._trials.family is not Family.BENT or not properties.isdisjoint(("linear", "quadratic"))
        far = (0.0, 0.0) if "G" in constants else (low, high)
        low, high = far if is_affine else (low, high)
        first = genes.within(f"{label} slope", low, high)

        def slope(name: str, low: Batch, high: Batch) -> Batch:
            own = genes.within(f"{label} {name}", low, high)
            return np.where(genes.raw(f"{label} has its own {name}") > 0, own, np.clip(first, low, high))

        shift, nought = self._shift(expr, declared), np.zeros(genes.size)
        height = nought if declared.is_operator else genes.real(f"{label} height")
        shape: Matrix | Bent
        if self._trials.family is Family.PLANE:
            eigenvalues = (first, slope("second slope", low, high))
            turns = declared.is_operator and "symmetric" not in properties
            turn = self._turn(label, declared, eigenvalues, time) if turns else nought
            tilt = genes.within(f"{label} tilt", -1, 1) if self._shapes else nought
            shape = Matrix(eigenvalues, tilt, turn, shift, height)
        elif is_affine:
            shape = Bent.straight(first, shift, height)
        else:
            smooth = declared.mirror or any(PROPERTIES[declared.kind][name].differentiable for name in properties)
            smooth |= self._problem.is_flow
            rises = [nought if smooth else genes.within(f"{label} jump {at}", 0, np.inf) for at in range(4)]
            rises[1] = rises[0] if self._problem.draws else rises[1]  # `grad` is then the middle of a jump
            inner, outer = (slope("left", low, high), first), (slope("far left", *far), slope("far right", *far))
            shape = Bent(self._trials.reach, inner, outer, (rises[0], rises[1]), (rises[2], rises[3]), shift, height)
        if "G" in constants:
            self._bound_the_gradient(shape, self._trials.run.evaluate(constants["G"], time))
        return shape

    def _shift(self, expr: Name | At, declared: Function) -> Batch:
        """The last function of a sum makes the origin its minimizer."""
        sums = [least for least in self._problem.minimizers.values() if expr.name in least.functions]
        functions = self._problem.functions
        if "linear" in closure(declared.kind, declared.properties) or len(sums) > 1:
            return self._trials.as_vector(0)
        others = [name for name in sums[0].functions if name != expr.name] if sums else []
        free = [
            n
            for n in (sums[0].functions if sums else ())
            if "linear" not in closure(functions[n].kind, functions[n].properties)
        ]
        if not sums or expr.name != free[-1]:
            return self._trials.coordinates(f"{show(expr)} shift")
        outwards: Batch = 0
        if sums[0].over and self._trials.dimension == 1:
            outwards = np.where(self._trials.ends[0] == 0, self._genes.within("the push on the end", 0, np.inf), 0)
        return self._trials.as_vector(outwards) - sum(self.of(Name(name)).shift for name in others)

    def _turn(self, label: str, declared: Function, eigenvalues: tuple[Batch, Batch], time: int | None) -> Batch:
        """Each rule is `a*||d||^2 + b*<D, d> + c*||D||^2 >= 0`, and those with `c < 0` limit the skew part."""
        most, forms = np.inf, []
        for entry in rules_for(declared.kind, closure(declared.kind, declared.properties), euclidean=True):
            down, flat, up = (self._on_a_line(entry.rule.text, declared, slope, time) for slope in (-1, 0, 1))
            c = (up + down) / 2 - flat
            first, second = (flat + (up - down) / 2 * value + c * value**2 for value in eigenvalues)
            spread = c * (eigenvalues[0] - eigenvalues[1]) ** 2
            if np.all(c < 0):
                total = first + second - spread
                room = (total - np.sqrt(np.maximum(total**2 - 4 * first * second, 0))) / 2
                most = np.minimum(most, np.sqrt(np.maximum(room, 0) / -c))
            elif np.all(c > 0):
                forms.append((c, first, second, spread))
        bounded = np.all(np.isfinite(most))
        turn = (
            np.clip(self._genes.raw(f"{label} turn") * 1.5, -1, 1) * most
            if bounded
            else self._genes.real(f"{label} turn")
        )
        turn = self._genes.snapped(turn, inwards=True)
        for c, first, second, spread in forms:
            gain = c * turn**2
            self._trials.faults += [-first - gain, -second - gain, spread * gain - (first + gain) * (second + gain)]
        return turn

    def _on_a_line(self, rule: str, declared: Function, slope: int, time: int | None) -> Batch:
        places = {"a": 1, "ga": slope, "b": 0, "gb": 0}
        relation = substitute(template(rule), {**constants_of(declared), **{name: Variable(name) for name in places}})
        assert isinstance(relation, Relation)
        held, axis = self._trials.run.points, np.eye(2)[0][:, None, None]
        self._trials.run.points = {Variable(name): axis * place for name, place in places.items()}
        slack, self._trials.run.points = self._trials.run.slack(relation, time), held
        return np.ravel(slack)[0]

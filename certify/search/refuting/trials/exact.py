"""One trial in exact numbers, written down as evidence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from certify.kernel.evidence import Formula, Outcome
from certify.language import Sort, show
from certify.language.syntax import At, Expr, Name
from certify.model.exact.linear import Named, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.space import from_coordinates
from certify.sampling.answers import answer
from certify.sampling.recording import Recording
from certify.search.refuting.trials.genes import Batch
from certify.search.refuting.trials.shapes import exact
from certify.search.refuting.trials.world import Trials


class Chosen(Recording):
    def __init__(self, trial: Trials, part: int) -> None:
        super().__init__(trial.occasion, trial.numbers, trial.dimension)
        self.evidence = replace(self.evidence, part=part)
        self._trial = trial

    def make_formula(self, function: Expr, constants: Mapping[str, Named[Scalar]]) -> Formula:
        return self._trial.members.of(function).formula()

    def make_law(self, draw: At) -> Mapping[str, tuple[Outcome, ...]]:
        trial, chances = self._trial, [str(exact(chance)) for chance in self._trial.chances(draw)]
        if len(chances) == 1 or draw.name in self.problem.counts:
            return {}
        if self.problem.draws[draw.name].kind == "member":
            return {draw.name: tuple(map(Outcome, chances))}
        noises = [trial.noise(draw, outcome) for outcome in range(len(chances))]
        law = [
            Outcome(chance, str(exact(scale)), self.texts(from_coordinates(map(_scalar, shift))) * bool(shift.any()))
            for chance, (scale, shift) in zip(chances, noises, strict=True)
        ]
        is_noisy = any(outcome.scale != "1" or outcome.shift for outcome in law)
        return {draw.name if trial.lasts(draw.name)[0] else show(draw): tuple(law)} if is_noisy else {}

    def make_vector(self, expr: Expr) -> Vector:
        trial = self._trial
        if self.question:
            low, high = trial.ends
            ends = (_scalar(low), _scalar(high)) if self.question.home and trial.dimension == 1 else None
            return answer(self.question, self.evidence.dimension, ends, self.sign)
        if isinstance(expr, Name | At):
            return from_coordinates(map(_scalar, trial.free(expr, Sort.VECTOR)))
        function, point = self.asked_of(expr)
        gradient, _, kink = function.on_graph(point)
        if kink is None:
            return gradient
        at = trial.as_vector(float(point["0"].rational() or 0))
        return from_coordinates(map(_scalar, trial.members.of(function.expr).gradient(at)))

    def make_value(self, expr: Expr) -> Scalar:
        assert isinstance(expr, Name | At)
        return _scalar(self._trial.free(expr, Sort.VALUE))


def _scalar(number: Batch) -> Scalar:
    return Scalar.of(exact(number))

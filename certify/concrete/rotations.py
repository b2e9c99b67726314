"""Linear operators for figures: each turns and scales a few planes, as far as its class allows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from certify.concrete.functions import RunError
from certify.concrete.geometry import Array
from certify.frozen import frozen
from certify.language import show
from certify.language.problem import Function
from certify.language.syntax import Relation
from certify.model.exact.domain import Domain
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import CONSTANT, Quantity, Vector
from certify.model.exact.scalar import ZERO, Scalar
from certify.model.exact.space import ConcreteSpace, from_coordinates
from certify.model.knowledge.facts import template
from certify.vocabulary import PROPERTIES, closure, rules_for

_SIZES = [0.999 * 2 ** (k / 3) for k in range(6, -19, -1)]
_ANGLES = [math.pi * k / 24 for k in range(25)]


@frozen
class Rotation:
    """It stands where a function does: its value is the `gradient`, and its resolvent the `prox`."""

    matrix: Array
    words: str = "a linear map that turns and scales"

    def value(self, point: Array) -> float:
        raise RunError("an operator has no value that is a number")

    def gradient(self, point: Array) -> Array:
        return np.asarray(self.matrix @ point)

    def prox(self, step: float, point: Array) -> Array:
        return np.asarray(np.linalg.solve(np.eye(len(point)) + step * self.matrix, point))

    def adjoint(self, point: Array) -> Array:
        return np.asarray(self.matrix.T @ point)


def rotation(declared: Function, constants: Mapping[str, float], dimension: int, is_iterated: bool) -> Rotation:
    """`constants` are by property. One that `is_iterated` to a fixed point turns little; any other, all that it can."""
    planes = dimension // 2
    if is_iterated:
        options = [[cmath.rect(size, math.pi / 3**k) for size in _SIZES] for k in range(planes)]
    else:
        options = [[cmath.rect(size, angle) for angle in _ANGLES[::-1]] for size in _SIZES]
    found = [next((z for z in row if _is_allowed(declared, constants, z)), None) for row in options]
    allowed = [z for z in found if z is not None]
    if not allowed or dimension % 2:
        raise RunError("no linear map of the class was found")
    matrix = np.zeros((dimension, dimension))
    for plane in range(planes):
        a, b = _entries(allowed[min(plane * (1 if is_iterated else 3), len(allowed) - 1)])
        matrix[2 * plane : 2 * plane + 2, 2 * plane : 2 * plane + 2] = [[a, -b], [b, a]]
    return Rotation(matrix)


def _entries(z: complex) -> tuple[float, float]:
    return round(z.real, 9), round(z.imag, 9)


def _is_allowed(declared: Function, constants: Mapping[str, float], z: complex) -> bool:
    """The rules are quadratic in differences, so on each plane one pair of points decides them."""
    properties = closure(declared.kind, declared.properties)
    if ("symmetric" in properties and _entries(z)[1]) or ("skew" in properties and _entries(z)[0]):
        return False
    meanings: dict[str, Quantity] = {
        PROPERTIES[declared.kind][name].constant: Scalar.of(Fraction(value)) for name, value in constants.items()
    }
    image = from_coordinates(Scalar.of(Fraction(entry)) for entry in _entries(z))
    meanings |= {"a": Vector(), "ga": Vector(), "b": from_coordinates([Scalar.of(1)]), "gb": image}
    space = ConcreteSpace(Domain(), lambda _: Vector(), lambda _: ZERO, True, 2)
    evaluator = Evaluator(space, lambda expr, _: meanings[show(expr)])
    rules = (template(entry.rule.text) for entry in rules_for(declared.kind, properties, True))
    slacks = [(r.op, evaluator.compare(r).slack[CONSTANT].rational() or 0) for r in rules if isinstance(r, Relation)]
    return all(slack == 0 if op == "=" else slack >= 0 for op, slack in slacks)

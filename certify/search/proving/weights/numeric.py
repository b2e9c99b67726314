"""An obligation at one sample, as an SDP over the weights: is the goal, less the weighted facts, a sum of squares?"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from certify.frozen import frozen
from certify.model.exact.linear import CONSTANT, Form, Linear
from certify.sampling.points import Sample
from certify.search.conic import Array, Program, solve
from certify.search.options import Effort
from certify.search.proving.weights.columns import Ingredient

FEASIBLE = 1e-6  # these programs have no interior, so a solver gives little more than this
_NEGLIGIBLE = 1e-10
_ROUNDING = 1e-36  # what is left of a zero whose roots were rounded
_DENSE = 40  # free weights, above which solving the equations first would fill in too much of a sparse program

# An affine function of the weights, which are keyed by ingredient and entry. The key `ONE_KEY` holds the constant.
Column = tuple[int, int]
ONE_KEY: Column = (-1, 0)


class Affine(Linear[Column]):
    pass


@frozen
class Layout:
    """The basis vectors and the opaque values that some forms mention."""

    labels: list[str]
    values: list[str]

    @staticmethod
    def of(forms: Sequence[Form], order: Sequence[str]) -> Layout:
        keys = {key for form in forms for key in form.terms}
        paired = {label for key in keys if len(key) == 2 for label in key}
        return Layout([label for label in order if label in paired], sorted(key[0] for key in keys if len(key) == 1))

    def evaluate(self, forms: Sequence[Form], sample: Sample) -> tuple[Array, Array]:
        """The Gram coefficients, and those of the values and then of the constant, with the form as the last axis."""
        at = {label: index for index, label in enumerate(self.labels)}
        row = {(label,): index for index, label in enumerate(self.values)} | {CONSTANT: len(self.values)}
        gram, linear = np.zeros((len(at), len(at), len(forms))), np.zeros((len(row), len(forms)))
        value = cache(sample)  # a few coefficients make up most of the entries
        for column, form in enumerate(forms):
            for key, coefficient in form.terms.items():
                if len(key) == 2:
                    half = value(coefficient) / 2
                    gram[at[key[0]], at[key[1]], column] += half
                    gram[at[key[1]], at[key[0]], column] += half
                else:
                    linear[row[key], column] = value(coefficient)
        return gram, linear


@frozen
class Solution:
    """`slack` is how far the weights are from a proof. `sizes` are the weights after scaling, by ingredient."""

    slack: float
    weights: dict[Column, float]
    sizes: dict[int, float]


_HOPELESS = Solution(np.inf, {}, {})


class Instance:
    def __init__(self, goal: Form, ingredients: Sequence[Ingredient], layout: Layout, sample: Sample) -> None:
        self.sample = sample
        self._ingredients = ingredients
        self._layout = layout
        columns = [(i, k) for i, ingredient in enumerate(ingredients) for k in range(len(ingredient.forms))]
        self._position = {column: index for index, column in enumerate([*columns, ONE_KEY])}
        forms = [form for ingredient in ingredients for form in ingredient.forms]
        gram, linear = layout.evaluate([*forms, goal], sample)
        self.usable = bool(np.isfinite(gram).all() and np.isfinite(linear).all())
        if self.usable:
            self._gram, self._linear, self._scale = balanced(gram, linear)

    def _residual(self, active: Sequence[int]) -> tuple[list[Column], Array, Array, Array]:
        """The goal less the weighted forms, with all rows and columns of about size 1, and the columns' scales."""
        columns = [(i, k) for i in active for k in range(len(self._ingredients[i].forms))]
        chosen = [self._position[column] for column in [*columns, ONE_KEY]]
        gram, linear, scale = -self._gram[:, :, chosen], -self._linear[:, chosen], self._scale[chosen]
        gram[:, :, -1] *= -1
        linear[:, -1] *= -1
        blocks = [index for index, (_, entry) in enumerate(columns) if entry == 1]
        for _ in range(4):
            sizes = or_one(np.maximum(np.abs(gram).max(axis=(0, 1), initial=0), np.abs(linear).max(axis=0)))
            for middle in blocks:
                # A block stays PSD only if its corner is scaled by the geometric mean of its diagonal.
                sizes[middle] = scale[middle] / np.sqrt(np.prod((scale / sizes)[[middle - 1, middle + 1]]))
            gram, linear, scale = gram / sizes, linear / sizes, scale / sizes
            rows = np.sqrt(or_one(np.abs(gram).max(axis=(1, 2), initial=0)))
            gram = gram / rows[:, None, None] / rows[None, :, None]
            linear = linear / or_one(np.abs(linear).max(axis=1))[:, None]
        return columns, gram, linear, scale / scale[-1]

    def spanning_labels(self, active: Sequence[int]) -> list[str]:
        """Basis vectors whose block decides the whole matrix. One goes, for example, when shifts change nothing."""
        return [self._layout.labels[index] for index in independent_rows(self._residual(active)[1])]

    def solve(
        self, active: Sequence[int], equations: Sequence[Affine], effort: Effort, thrift: float = 1e-9
    ) -> Solution:
        """Minimizes the slack plus `thrift` times the weights."""
        effort.check()
        columns, gram, linear, scale = self._residual(active)
        kept = independent_rows(gram)
        gram = gram[np.ix_(kept, kept)]
        # A zero on the diagonal forces its row to zero, which a solver would only get to half its digits.
        flat = [index for index in range(len(gram)) if np.abs(gram[index, index]).max() < _NEGLIGIBLE]
        given = np.array([[self.sample(e[column]) for column in [*columns, ONE_KEY]] for e in equations])
        given = given.reshape(-1, len(scale)) * scale
        if not np.isfinite(given).all():
            return _HOPELESS
        given = given / or_one(np.abs(given).max(axis=1))[:, None]
        zero = np.vstack([linear[:-1], given, *(gram[index] for index in flat)])
        family = _solutions(zero)
        if family is None:
            return _HOPELESS
        if family.shape[1] > _DENSE:
            family, zero = np.eye(len(scale)), zero[np.abs(zero).max(axis=1) > _NEGLIGIBLE]
        else:
            zero = np.zeros((0, family.shape[1]))
        curved = [index for index in range(len(gram)) if index not in flat]
        signed = [k == 1 or self._ingredients[i].signed for i, k in columns]
        scalars = np.vstack([family[:-1][np.logical_not(signed)], linear[-1:] @ family])
        blocks = [gram[np.ix_(curved, curved)] @ family] if curved else []
        blocks += [family[[[m - 1, m], [m, m + 1]]] for m, (_, entry) in enumerate(columns) if entry == 1]
        point = _least_slack(zero, scalars, blocks, thrift * scalars[:-1].sum(axis=0)[:-1], effort)
        if point is None:
            return _HOPELESS
        lowest = min([(scalars @ point).min(), *(np.linalg.eigvalsh(block @ point)[0] for block in blocks)])
        lowest = min(lowest, -np.abs(zero @ point).max(initial=0))
        weights, sizes = family @ point, dict.fromkeys(active, 0.0)
        for (ingredient, _), weight in zip(columns, weights, strict=False):
            sizes[ingredient] = max(sizes[ingredient], abs(weight))
        return Solution(-lowest, dict(zip(columns, weights * scale, strict=False)), sizes)


def balanced(gram: Array, linear: Array) -> tuple[Array, Array, Array]:
    """Rescales basis vectors, values and forms so that the logarithms of the entries are least, in squares.

    That undoes the units exactly, so a sample with `L = 10^6` is no harder than one with `L = 1`.
    """
    gram, linear = (np.where(np.abs(part) > _ROUNDING, part, 0) for part in (gram, linear))
    size, forms = len(gram), len(gram) + len(linear)
    (i, j, f), (v, g) = np.nonzero(gram), np.nonzero(linear)
    unused = forms + gram.shape[2]
    touched = np.hstack([[i, j, forms + f], [size + v, np.full_like(v, unused), forms + g]])
    logs = np.log(np.abs(np.append(gram[i, j, f], linear[v, g])))
    normal, target = np.eye(unused + 1) * 1e-9, np.zeros(unused + 1)
    for first in touched:
        np.add.at(target, first, -logs)
        for second in touched:
            np.add.at(normal, (first, second), 1)
    scales = np.exp(np.linalg.solve(normal[:-1, :-1], target[:-1]))
    rows, values, columns = scales[:size], scales[size:forms], scales[forms:]
    return gram * np.outer(rows, rows)[:, :, None] * columns, linear * values[:, None] * columns, columns


def or_one(sizes: Array) -> Array:
    return np.where(sizes > 1e-30, sizes, 1.0)


def independent_rows(gram: Array) -> list[int]:
    """Greedily from the last basis vector, so that it is an early one, such as the minimizer, that is left out."""
    kept: list[int] = []
    basis: list[Array] = []
    for index in reversed(range(len(gram))):
        row = gram[index].ravel()
        for direction in basis:
            row = row - direction * (direction @ row)
        if (length := np.linalg.norm(row)) > 1e-9:
            kept.insert(0, index)
            basis.append(row / length)
    return kept


def _solutions(rows: Array) -> Array | None:
    """The matrix that takes `[z, 1]` to the general solution `[x, 1]` of `rows @ [x, 1] = 0`."""
    count = rows.shape[1] - 1
    if not len(rows) or not count:
        return None if np.abs(rows[:, -1]).max(initial=0) > 1e-9 else np.eye(count + 1)
    left, singular, right = np.linalg.svd(rows[:, :-1], full_matrices=len(rows) < count)
    rank = int((singular > 1e-9).sum())
    particular = -right[:rank].T @ (left[:, :rank].T @ rows[:, -1] / singular[:rank])
    if np.abs(rows[:, :-1] @ particular + rows[:, -1]).max() > 1e-8:
        return None
    family = np.zeros((count + 1, count - rank + 1))
    family[:-1, :-1], family[:-1, -1], family[-1, -1] = right[rank:].T, particular, 1
    return family


def _least_slack(zero: Array, scalars: Array, blocks: list[Array], cost: Array, effort: Effort) -> Array | None:
    free = scalars.shape[1] - 1
    if not free:
        return np.ones(1)

    def relaxed(affine: Array, slack: Array) -> Array:
        return np.concatenate([slack[..., None], affine], axis=-1)

    rows = np.vstack([relaxed(scalars, np.ones(len(scalars))), np.eye(1, free + 2)])
    matrices = [relaxed(block, np.eye(len(block))) for block in blocks]
    point = solve(Program(np.append(1.0, cost), relaxed(zero, np.zeros(len(zero))), rows, matrices), effort.solver)
    return None if point is None else np.append(point[1:], 1.0)

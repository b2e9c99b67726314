"""Turns a solver's Gram matrix into exact data, which meets each equation exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import numpy as np

from certify.kernel.enclosing.lower_ends import Instance, put_in
from certify.kernel.enclosing.upper_ends import Remainder
from certify.kernel.expansions import Data
from certify.model.exact.linear import CONSTANT, Linear, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.exact.space import from_coordinates
from certify.search.conic import Array
from certify.search.worst_case.rounding.gram_entries import Placed, by_gram_entries
from certify.search.worst_case.rounding.numbers import written
from certify.search.worst_case.solving.exact_algebra import cancel
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.program import Mask
from certify.search.worst_case.stating.null_directions import Reduction
from certify.search.worst_case.stating.unrolled import Unrolled

_FEW_EQUATIONS = 24


def instance(
    unrolled: Unrolled,
    factor: Array,
    values: Array,
    bound: Fraction,
    convert: Callable[[float], Fraction] = Fraction,
    directions: Mapping[str, Vector] | None = None,
    tight: Mask | None = None,
) -> Instance | None:
    """`factor` has the coordinates of the program's unknown vectors. The others follow from them.

    With `directions` that span the run, `factor` is over those. The `tight` rows, or else the equations, are made
    zero exactly; and if row 0 is one of them, the measure is made to equal the bound.
    """
    is_snapped = convert is not Fraction and tight is None
    tight = unrolled.program.equal if tight is None else tight
    has_many = convert is Fraction and directions is None and tight.sum() > _FEW_EQUATIONS
    if has_many and (found := by_gram_entries(unrolled, factor, values, tight)):
        return _written_out(unrolled, found, bound, stretched=True)
    directions = _units(unrolled.labels) if directions is None else directions
    if not is_snapped:
        factor = _spread(factor, int(tight.sum()))
    lines = [from_coordinates(Scalar.of(convert(entry)) for entry in line) for line in factor.tolist()]
    heights = {label: Scalar.of(convert(x)) for label, x in zip(unrolled.value_labels, values.tolist(), strict=True)}
    placed = Placed({}, heights, [ONE] * factor.shape[1])
    for direction, line in zip(directions.values(), lines, strict=True):
        for label, share in direction.terms.items():
            part = line if share is ONE else line * share
            placed.vectors[label] = placed.vectors[label] + part if label in placed.vectors else part
    if tight.any():
        in_floats = unrolled.in_coordinates(list(directions.values())).T @ factor
        if not _correct(unrolled, tight, placed, in_floats, bound):
            return None
    return _written_out(unrolled, placed, bound, stretched=bool(tight.any()))


def _written_out(unrolled: Unrolled, placed: Placed, bound: Fraction, stretched: bool) -> Instance:
    domain, vectors = unrolled.frame.domain, {}
    for label, vector in unrolled.named_vectors().items():
        vector = unrolled.table.reduced(vector)
        found = placed.vectors.get(label, Vector()) if vector.terms == {label: ONE} else put_in(vector, placed.vectors)
        vectors[label] = [written(found[str(axis)], domain) for axis in range(len(placed.stretches))]
    lengths = [written(length, domain) for length in placed.stretches] if stretched else []
    return Instance(
        bound, vectors, {label: written(x, domain) for label, x in placed.values.items()}, stretches=lengths
    )


def _units(labels: Iterable[str]) -> dict[str, Vector]:
    return {label: Vector([(label, ONE)]) for label in labels}


def along_null_directions(
    unrolled: Unrolled, reduction: Reduction, iterate: Iterate, bound: Fraction
) -> Instance | None:
    """A solution of the program for multipliers, made a run by going very far along its null directions.

    Its further values are then products with those directions, and each row that it left out is large. So this comes
    close to a worst case that no run attains.
    """
    program, useful, basis = unrolled.program, reduction.useful, reduction.basis
    lines, count = unrolled.in_coordinates(list(reduction.null_directions.values())), program.linear.shape[1]
    effects = np.hstack([program.linear, *(2 * program.slopes(line) @ basis for line in lines)])
    found = np.linalg.lstsq(effects[useful], reduction.program.linear[useful] @ iterate.values, rcond=1e-10)[0]
    if (flat := ~useful & (program.quadratic(lines.T) < 1e-9)).any():
        heights = (program.quadratic(basis @ iterate.factor) + effects @ found + program.constants)[flat]
        found += _lift(effects[flat], heights, effects[useful])
    near = np.vstack([iterate.factor, np.linalg.solve(iterate.factor, found[count:].reshape(len(lines), -1).T).T])
    far = np.eye(len(near))[:, basis.shape[1] :] * 2.0 ** round(np.log2(1e5 * np.abs(near).max(initial=1.0)))
    own = _units(label for label in unrolled.labels if label not in reduction.null_directions)
    return instance(
        unrolled, np.hstack([near, far]), found[:count], bound, directions={**own, **reduction.null_directions}
    )


def _lift(effects: Array, heights: Array, fixed: Array) -> Array:
    """A move that the `fixed` lines do not see, and that takes each height above zero if least squares can."""
    _, sizes, turn = np.linalg.svd(fixed)
    free = turn[np.count_nonzero(sizes > 1e-10 * sizes.max(initial=0.0)) :].T
    move: Array = free @ np.linalg.lstsq(effects @ free, np.ones(len(effects)), rcond=1e-10)[0]
    rises = effects @ move
    return move * 2 * float(np.max(-heights[rises > 1e-6] / rises[rises > 1e-6], initial=0.0))


def _spread(factor: Array, equations: int) -> Array:
    """The same Gram matrix over more axes, so that there is a length to adjust for each equation."""
    rank = factor.shape[1]
    if rank <= 1 or not equations:
        return factor
    turn, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    # The new axes are as short as the shortest, so that changing them disturbs no other row.
    mixing, short = np.random.default_rng(0).normal(size=(max(rank, equations + 2), rank)), sizes[-1] / 2
    return np.hstack([turn * np.sqrt(sizes**2 - short**2), short * turn @ np.linalg.qr(mixing)[0].T])


def _correct(unrolled: Unrolled, tight: Mask, data: Placed, factor: Array, bound: Fraction) -> bool:
    """Each row is linear in the values and in the squared lengths of the axes. This changes a few of them."""
    placed, heights, stretches = data
    program, table, rows = unrolled.program.select(tight), unrolled.table, np.flatnonzero(tight)
    axes = factor / np.linalg.norm(factor, axis=0).clip(1e-300)
    by_axis = np.array([program.quadratic(axis[:, None]) for axis in axes.T]).reshape(-1, len(rows)).T
    scale = np.abs(by_axis).max(initial=0.0) / (np.abs(program.linear).max(initial=0.0) or 1.0) or 1.0
    effects = np.hstack([program.linear * scale, by_axis])
    effects /= np.linalg.norm(effects, axis=1, keepdims=True).clip(1e-6 * np.abs(effects).max(initial=1e-99))
    pivots = independent_columns(effects, 1e-13).tolist()
    rows = rows[independent_columns(effects[:, pivots].T, 1e-13)]
    parts, names = {int(row): unrolled.rows[row].expansion for row in rows}, list(heights)
    vectors = [put_in(vector, placed) for vector in table.vectors]
    rests = {row: Remainder(table, [(ONE, part)]).rest for row, part in parts.items()}

    def heights_at(vectors: list[Vector], values: Mapping[str, Scalar], constants: bool) -> Linear[int]:
        data = Data(table.domain, vectors, values, Vector())
        return Linear((k, data.height(p) - (ZERO if constants else p.shape[CONSTANT])) for k, p in parts.items())

    def effect(pivot: int) -> Linear[int]:
        if pivot < len(names):
            return Linear((row, rest[(names[pivot],)]) for row, rest in rests.items())
        return heights_at([Vector([("", vector[str(pivot - len(names))])]) for vector in vectors], {}, False)

    target = heights_at(vectors, heights, True) - Linear([(0, Scalar.of(bound))] if 0 in parts else [])
    if (changes := cancel(target, list(map(effect, pivots)), table.domain)) is None:
        return False
    for index, change in changes.terms.items():
        if pivots[index] < len(names):
            heights[names[pivots[index]]] += change
        else:
            stretches[pivots[index] - len(names)] += change
    return all(map(table.domain.positive, stretches))

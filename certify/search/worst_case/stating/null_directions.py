"""Finds the directions along which a run can be moved without end, at no cost in any fact or in the measure.

Shifting every point is one; so is adding one vector to every gradient of a constrained problem. The dual matrix is
singular along them whatever the multipliers are, so they have to be taken out before any rounding can succeed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from certify.frozen import frozen
from certify.model.exact.linear import Vector
from certify.search.conic import Array
from certify.search.worst_case.solving.lapack import independent_columns
from certify.search.worst_case.solving.program import Mask, Program, pack, unpack
from certify.search.worst_case.stating.exact_spans import exact_spans
from certify.search.worst_case.stating.unrolled import Unrolled

_TOLERANCE = 1e-9


@frozen
class Reduction:
    """`program` is over the columns of `basis`, and only its `useful` rows can have a positive multiplier.

    Each of `null_directions` is listed under a label that only it has. Its product with another direction enters no
    square, so it is one more free value, unless the function values can make up for it, as for the `symmetries`.
    """

    program: Program
    basis: Array
    useful: Mask
    null_directions: Mapping[str, Vector]
    symmetries: frozenset[str]


def reductions(unrolled: Unrolled) -> tuple[Reduction, Reduction]:
    """One for instances, which leaves out only symmetries, and one for multipliers. Often they are the same object."""
    program, level = unrolled.program, unrolled.program.levelled()[0]
    sample, everything = level.select(unrolled.seeds | program.equal), np.ones(len(program), dtype=bool)
    symmetries = next(_exactly(unrolled, _symmetries(sample), unrolled.labels), {})
    basis = _without(symmetries, unrolled.labels)
    primal = Reduction(program.over(basis), basis, everything, symmetries, frozenset(symmetries))
    candidates = np.hstack(
        [_null_part(sample, _kernel(each)) for each in (unrolled.separations(), unrolled.gradients())]
    )
    owns = [unrolled.labels.index(own) for own in symmetries]
    further = basis.T @ (candidates - unrolled.in_coordinates(list(symmetries.values())).T @ candidates[owns])
    turn, sizes, _ = np.linalg.svd(further, full_matrices=False)
    if not (sizes > 1e-6).any():
        return primal, primal
    useful = level.quadratic(candidates) < _TOLERANCE
    return primal, next(narrowed(unrolled, primal, turn[:, sizes > 1e-6], useful), primal)


def narrowed(unrolled: Unrolled, known: Reduction, columns: Array, useful: Mask) -> Iterator[Reduction]:
    """With more null directions, which the columns give roughly in the basis of the known reduction."""
    level, sizes = unrolled.program.levelled()
    for new in _exactly(unrolled, columns, [label for label in unrolled.labels if label not in known.null_directions]):
        directions = dict(known.null_directions)
        for own, direction in new.items():
            directions = {label: old - direction * old[own] for label, old in directions.items()} | {own: direction}
        basis, kept = _without(directions, unrolled.labels), useful | level.equal
        kept[0] = True
        slopes = [level.slopes(line / np.abs(line).max()) for line in unrolled.in_coordinates(list(new.values()))]
        linear = np.hstack([known.program.linear / sizes[:, None], *(np.where(abs(s) < 1e-13, 0.0, s) for s in slopes)])
        kept = _without_lone_signs(linear, kept, level.equal)
        linear = np.where(np.abs(linear[kept]).max(axis=0) < 1e-12, 0.0, linear)
        linear = linear[:, independent_columns(linear[kept])] * sizes[:, None]
        program = replace(known.program, vectors=unrolled.program.vectors @ basis, linear=linear)
        yield Reduction(program, basis, kept, directions, known.symmetries)


def _without_lone_signs(linear: Array, rows: Mask, equal: Mask) -> Mask:
    """Each column must cancel. If all its entries have one sign, their rows can have no multiplier."""
    above, below = linear > 1e-12, linear < -1e-12
    present, free = above | below, equal | (np.arange(len(rows)) == 0)
    while True:
        lone = ~(present[rows & free].any(axis=0) | (above[rows].any(axis=0) & below[rows].any(axis=0)))
        if not (idle := rows & present[:, lone].any(axis=1)).any():
            return rows
        rows = rows & ~idle


def _exactly(unrolled: Unrolled, columns: Array, labels: Sequence[str]) -> Iterator[dict[str, Vector]]:
    """Most directions are plainly made of small fractions, and the likely zeros take time to list."""
    domain = unrolled.frame.domain
    if not columns.size:
        yield {}
        return
    if plain := next(exact_spans(columns, labels, [], domain, finest=True), None):
        yield plain
    yield from (guess for guess in exact_spans(columns, labels, unrolled.likely_zeros(), domain))


def _without(null_directions: Mapping[str, Vector], labels: Sequence[str]) -> Array:
    return np.eye(len(labels))[:, [label not in null_directions for label in labels]]


def _kernel(lines: Array) -> Array:
    """Orthonormal columns that span what every line maps to zero."""
    lengths = np.linalg.norm(lines, axis=1, keepdims=True)
    scaled = lines / np.maximum(lengths, 1e-3 * np.max(lengths, initial=0.0)).clip(1e-3)
    _, sizes, turn = np.linalg.svd(np.vstack([scaled, np.zeros((lines.shape[1],) * 2)]), full_matrices=False)
    return turn[sizes < _TOLERANCE].T


def _null_part(program: Program, space: Array) -> Array:
    """The part of a space that neither the measure sees, nor any row that it could make negative."""
    if not space.size:
        return space
    matrices = program.matrices(space)
    traces = matrices @ pack(np.eye(space.shape[1]))
    falling = matrices[1:][traces[1:] < -(_TOLERANCE**1.5)]
    total = (falling / np.linalg.norm(falling, axis=1, keepdims=True)).sum(axis=0)
    return space @ _kernel(np.vstack([unpack(total), unpack(matrices[0])]))


def _symmetries(program: Program) -> Array:
    """The directions whose effect on every row a change of the function values can undo."""
    probes = np.random.default_rng(0).normal(size=(3, program.vectors.shape[1]))
    span = np.linalg.qr(program.linear[:, independent_columns(program.linear)])[0]
    effects = map(program.slopes, probes)
    return _kernel(np.vstack([effect - span @ (span.T @ effect) for effect in effects]))

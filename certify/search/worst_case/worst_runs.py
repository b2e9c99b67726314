"""The worst run in floats, on as few axes as were found to do."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from certify.kernel.enclosing.lower_ends import InstanceWorld
from certify.kernel.enclosures import Enclosure
from certify.kernel.evidence import Rejected
from certify.language import InputError, show
from certify.model.exact.linear import CONSTANT, Vector
from certify.search.conic import Array
from certify.search.options import Effort
from certify.search.worst_case.pictures import Sample, WorstRun
from certify.search.worst_case.rounding.instances import instance
from certify.search.worst_case.rounding.numbers import rounded
from certify.search.worst_case.solving.program import coordinates, to_float
from certify.search.worst_case.solving.row_generation import solve
from certify.search.worst_case.stating.null_directions import reductions
from certify.search.worst_case.stating.unrolled import Unrolled

_THIN = 2e-3  # an axis along which the run extends less, against its longest one, is left out
_ROUNDS = 4
_MOST_VECTORS = 64
_LOSS = 1e-6  # of the measure, that a flatter run may give up


def worst_run(enclosure: Enclosure) -> WorstRun | None:
    world = enclosure.replay
    if world is None or enclosure.lower is None or enclosure.unbounded:
        return None
    named = {show(term): thing for term, thing in world.run.terms.items() if isinstance(thing, Vector)}
    samples = [(f, site, g) for f in world.oracles.functions.values() for site in f.sites for g in site.gradients]
    spots, slopes = [site.point.value for _, site, _ in samples], [g.value for _, _, g in samples]
    points, places, gradients = (_in_floats(world, vectors) for vectors in (list(named.values()), spots, slopes))
    turn = _axes([points, places, gradients])
    functions: dict[str, list[Sample]] = {}
    for (function, site, _), place, gradient in zip(samples, places @ turn, gradients @ turn, strict=True):
        height = None if function.is_operator else to_float(site.value.value[CONSTANT], world.domain)
        functions.setdefault(function.label, []).append(Sample(site.label, _plain(place), height, _plain(gradient)))
    return WorstRun(
        turn.shape[1],
        to_float(world.run.evaluate(enclosure.question.measure), world.domain),
        dict(zip(named, map(_plain, points @ turn), strict=True)),
        {name: tuple(found) for name, found in functions.items()},
    )


def _in_floats(world: InstanceWorld, vectors: list[Vector]) -> Array:
    axes, stretches = [str(axis) for axis in range(world.evidence.dimension)], world.stretches.terms
    lengths = [math.sqrt(to_float(stretches[axis], world.domain)) if axis in stretches else 1.0 for axis in axes]
    found: Array = coordinates(vectors, axes, world.domain) * lengths
    return found


def _axes(groups: list[Array]) -> Array:
    """The principal ones. Points and gradients have units of their own, so each group is scaled first."""
    lines = np.vstack([np.zeros(groups[0].shape[1]), *(each / (np.linalg.norm(each) or 1.0) for each in groups)])
    _, sizes, turn = np.linalg.svd(lines, full_matrices=False)
    kept: Array = turn[: max(1, np.count_nonzero(sizes > _THIN * sizes[0]))].T
    signs: Array = np.where((lines @ kept).sum(axis=0) < 0, -1.0, 1.0)
    return kept * signs


def _plain(line: Array) -> tuple[float, ...]:
    return tuple((line + 0.0).tolist())


def flattest_run(enclosure: Enclosure, effort: Effort) -> WorstRun | None:
    """A solver's run has the largest rank of all worst ones. Least traces, weighted by the last one, lower it."""
    best = worst_run(enclosure)
    if best is None or best.dimension == 1 or enclosure.lower is None:
        return best
    with suppress(InputError, Rejected, np.linalg.LinAlgError):
        unrolled = Unrolled(enclosure.question, realizable=True)
        primal, floor = reductions(unrolled)[0], float(enclosure.lower) - _LOSS * abs(float(enclosure.lower))
        constants, size = primal.program.constants.copy(), primal.basis.shape[1]
        constants[0] -= floor
        program, weight, seeds = (
            replace(primal.program, constants=constants),
            np.eye(size),
            np.append(True, unrolled.seeds),
        )
        for _ in range(_ROUNDS if size <= _MOST_VECTORS else 0):
            flat = program.maximizing(-weight, np.zeros(program.linear.shape[1]))
            solution = solve(flat, np.ones(len(flat), dtype=bool), seeds, effort, 1e-7)
            if not solution.primals:
                break
            last, seeds = solution.primals[-1], solution.active
            gram = last.factor @ last.factor.T
            weight = np.linalg.inv(gram / np.trace(gram) + 1e-3 * np.eye(size))
            data = instance(unrolled, primal.basis @ last.factor, last.values, rounded(floor, math.floor, 9))
            found = worst_run(enclosure.with_end(data)) if data else None
            best = found if found and found.dimension < best.dimension else best
    return best

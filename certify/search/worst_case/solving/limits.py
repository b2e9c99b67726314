"""Reads from the end of a central path what stays and what goes to zero."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from certify.search.conic import Array
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.solving.program import Mask, Program

_STAYS = 0.4  # of its size, while the gap falls a hundredfold


class Limit(NamedTuple):
    """The range of the Gram matrix, the rows that keep some slack, and those that keep a multiplier."""

    columns: Array
    slack: Mask
    weighted: Mask


def limit_of(program: Program, path: Sequence[Iterate]) -> Limit | None:
    early = next((each for each in reversed(path) if each.gap > 100 * path[-1].gap), None)
    if early is None:
        return None
    last = path[-1]
    turn, sizes, _ = np.linalg.svd(last.factor)
    stays = sizes**2 > _STAYS * np.linalg.svd(early.factor, compute_uv=False) ** 2
    now, before = (program.at(each.factor, each.values) for each in (last, early))
    slack = (now > _STAYS * np.abs(before)) & ~program.equal
    return Limit(turn[:, np.logical_and.accumulate(stays)], slack, last.weights > _STAYS * early.weights)

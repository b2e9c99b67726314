"""Both ends at once, with no room between them, on the face of the optimum."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from certify.kernel.enclosing.lower_ends import Instance
from certify.kernel.enclosing.upper_ends import Multipliers
from certify.search.worst_case.rounding.instances import instance
from certify.search.worst_case.rounding.multipliers import multipliers
from certify.search.worst_case.solving.interior_point import Iterate
from certify.search.worst_case.solving.limits import limit_of
from certify.search.worst_case.stating.null_directions import Reduction, narrowed
from certify.search.worst_case.stating.recession import with_bound
from certify.search.worst_case.stating.unrolled import Unrolled

_GUESSES = 2


def at_the_optimum(
    unrolled: Unrolled, reduction: Reduction, path: Sequence[Iterate], bound: Fraction
) -> Iterator[tuple[Instance | None, Multipliers | None]]:
    """Guesses at both ends with this very bound. The reduction has only symmetries."""
    if (limit := limit_of(reduction.program, path)) is None:
        return
    last, tight = path[-1], ~limit.slack
    tight[0] = True
    for face in islice(narrowed(unrolled, with_bound(reduction, bound), limit.columns, limit.weighted), _GUESSES):
        directions = {own: line for own, line in face.null_directions.items() if own not in reduction.null_directions}
        own = (reduction.basis @ last.factor)[[unrolled.labels.index(label) for label in directions]]
        factor = np.linalg.cholesky(own @ own.T).astype(float)
        data = instance(unrolled, factor, last.values, bound, _short, directions, tight)
        yield data, multipliers(unrolled, face, last.weights, 0, bound)


def _short(number: float) -> Fraction:
    near = Fraction(number).limit_denominator(100)
    return near if abs(near - number) < 1e-6 * abs(number) else Fraction(f"{number:.9g}")

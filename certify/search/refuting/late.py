"""Follows a rate to long horizons on explicit functions, for as long as its worst case gains on the bound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import numpy as np

from certify.kernel.replay.occasions import Occasion
from certify.kernel.verdicts import CheckedClaim, check_claim, occasion_for
from certify.language.relations import shape
from certify.model.unrolling.theory import Theory
from certify.sampling.parameters import Ranges, settings
from certify.search.options import Effort
from certify.search.refuting.examples import UNFIT
from certify.search.refuting.trials.pursuit import Pursuit
from certify.search.refuting.trials.shapes import Family

_SETTINGS, _CHOICES, _QUICK_CHOICES = 30, 6, 3
_SCOUTED = 24  # the horizon up to which every pursuit goes, before the most promising takes over
_STEEP = 0.4


def find_late_counterexample(
    theory: Theory, earlier: Sequence[CheckedClaim], effort: Effort, thorough: bool = True
) -> CheckedClaim | None:
    """A quick look takes a few choices of the numbers, and goes on only while the bound seems of the wrong order."""
    statement, reads = theory.statements[len(earlier)], theory.background.reads
    problem, parts = theory.problem, statement.parts
    is_plain = statement.clock == "T" and len(parts) == 1 and shape(parts[0], problem) == "value" and parts[0].op != "="
    if not is_plain or problem.is_flow or problem.draws or problem.simplices or reads.measures:
        return None
    with np.errstate(all="ignore"):
        waiting = []
        for pursuit in islice(_pursuits(theory, earlier, effort), None if thorough else _QUICK_CHOICES):
            if found := _follow(theory, earlier, pursuit, _SCOUTED):
                return found
            waiting += [pursuit] * (len(pursuit.worst) > 2 and not pursuit.is_broken)
        for pursuit in sorted(waiting, key=_promise)[:3]:
            if found := _follow(theory, earlier, pursuit, np.inf, None if thorough else _STEEP):
                return found
    return None


def _follow(
    theory: Theory, earlier: Sequence[CheckedClaim], pursuit: Pursuit, until: float, least_slope: float | None = None
) -> CheckedClaim | None:
    with suppress(*UNFIT):
        while (horizon := pursuit.next_horizon()) and horizon <= until:
            if least_slope and not pursuit.slope > least_slope:
                break
            pursuit.advance(horizon)
            if pursuit.is_broken:
                return next((check_claim(theory, earlier, evidence) for evidence in pursuit.examples()), None)
    return None


def _pursuits(theory: Theory, earlier: Sequence[CheckedClaim], effort: Effort) -> Iterator[Pursuit]:
    statement = theory.statements[len(earlier)]

    def occasion_at(horizon: int) -> Occasion:
        return occasion_for(theory, earlier, max(horizon, statement.start), None, True)

    choices = []
    with suppress(*UNFIT):
        ranges = Ranges(theory.background, occasion_at(theory.problem.first_time + 4), {})
        for setting in islice(settings(ranges.names()), _SETTINGS):
            numbers = ranges.choose(dict(setting.levels))
            if numbers is not None and numbers not in choices:
                choices.append(numbers)
    turns = any(function.is_operator for function in theory.problem.functions.values())
    families = (Family.BENT, Family.PLANE) if turns else (Family.BENT,)
    for numbers, family in product(choices[:1] + choices[1 :: max(1, len(choices) // _CHOICES)], families):
        yield Pursuit(occasion_at, numbers, statement.parts[0], family, effort)


def _promise(pursuit: Pursuit) -> tuple[int, float]:
    """A few short horizons tell the order of magnitude at best. Within one, the nearest to the bound goes first."""
    return int(np.log10(min(pursuit.expected_horizon, 1e9) + 1) // 2), -pursuit.worst[-1][1]

"""The order of the search: the simplest places first, then the suspects, then ever further out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice, zip_longest

from certify.kernel.verdicts import CheckedClaim
from certify.model.unrolling.theory import Theory
from certify.sampling.parameters import Setting, settings
from certify.search.options import Effort, OutOfTime, kept_from_harm
from certify.search.refuting.budget import Budget, Spent
from certify.search.refuting.calendar import Timing
from certify.search.refuting.examples import Example, Examples
from certify.search.refuting.near_hints import follow

_QUICK, _MODERATE, _THOROUGH, _POLISH = 450, 3000, 15_000, 900
_MAX_SETTINGS = 150
_FIRST_SUSPECTS = 8
_LONG = 14
_VERY_LONG, _VERY_LONG_RANK = (64, 144), 30.0
_PLAIN = Setting()


def find_counterexample(
    theory: Theory,
    earlier: Sequence[CheckedClaim],
    effort: Effort,
    hints: Sequence[Mapping[str, Fraction]] = (),
    thorough: bool = False,
) -> CheckedClaim | None:
    """The kernel's refutation of the claim that follows `earlier`, if one is found.

    Each hint gives values near which a proof failed, by the printed names of its atoms.
    """
    statement = theory.statements[len(earlier)]
    if theory.problem.is_flow and statement.kind == "rate" and theory.background.reads.iterates(*statement.relations):
        return None  # a flow is not followed in time
    # Below a step that has just failed, the user already has what they need, and should not wait long for the rest.
    surprised = any(checked.counterexample and not checked.as_expected for checked in earlier)
    lost = surprised and not any(checked.proof and checked.claim.kind == "step" for checked in earlier)
    work = _QUICK if not thorough else _MODERATE if lost and statement.kind == "rate" else _THOROUGH
    examples = Examples(theory, earlier, Budget(effort, work), thorough)
    examples.budget.left *= 2 if examples.by_formulas and not thorough else 1
    found = None
    with suppress(Spent):
        found = next(filter(None, (examples.at(*place) for place in _places(examples, hints))), None)
    if found:
        examples.budget.left = _POLISH
        # An improvement that fails, in whatever way, must not lose the example in hand.
        with kept_from_harm(), suppress(Spent, OutOfTime):
            for better in _improvements(examples, found):
                found = better
    return found.checked if found else None


def _places(examples: Examples, hints: Sequence[Mapping[str, Fraction]]) -> Iterator[tuple[Timing, Setting]]:
    """A step is first tried from a state: that is cheap at any time, and nearly every run is in such a state."""
    statement = examples.statement
    timings = examples.calendar.timings(from_start=statement.kind != "step")
    yield from ((timing, _PLAIN) for timing in timings[:3])
    followed = (follow(statement, examples.known, hint) for hint in hints)
    suspects = filter(None, chain.from_iterable(zip_longest(*followed)))
    yield from islice(suspects, _FIRST_SUSPECTS)
    # From here they take turns, so that false suspects cannot use up all the work.
    yield from filter(None, chain.from_iterable(zip_longest(suspects, _grid(examples, timings))))


def _grid(examples: Examples, timings: list[Timing]) -> Iterator[tuple[Timing, Setting]]:
    statement = examples.statement
    doubtful = statement.background.doubtful or any(hypothesis.kind != "assumption" for hypothesis in examples.known)
    if statement.kind == "step" and doubtful:
        # A run need not meet an invariant or a membership that is undecided.
        timings[4:4] = examples.calendar.timings(from_start=True)[:3]
    choices = _settings(examples, timings)
    grid = [(i, j) for i in range(len(timings)) for j in range(len(choices))]
    # A long run costs much more than a late state.
    growth = 1.5 if statement.kind != "step" and examples.calendar.moves else 1.0

    def rank(i: int, j: int) -> float:
        # A very long run is tried on named functions alone, so it is cheaper than the middling ones before it.
        very_long = growth > 1 and not j and timings[i].clock in _VERY_LONG
        return _VERY_LONG_RANK if very_long else float((i + 1) ** growth * (j + 1))

    for i, j in sorted(grid, key=lambda place: rank(*place)):
        yield timings[i], choices[j]


def _settings(examples: Examples, timings: list[Timing]) -> list[Setting]:
    all_ranges = filter(None, (examples.ranges(timing, _PLAIN) for timing in timings[1:] + timings[:1]))
    ranges = next(all_ranges, None)
    return list(islice(settings(ranges.names() if ranges else []), _MAX_SETTINGS))


def _improvements(examples: Examples, best: Example) -> Iterator[Example]:
    """Simpler numbers, an earlier time, and then a run from the start in place of a state."""
    for name, _ in (*best.setting.levels, *best.setting.fixed):
        if found := examples.at(best.timing, best.setting.without(name)):
            yield (best := found)
    usual = _settings(examples, [best.timing])[:20] if best.setting.fixed else []
    if found := next(filter(None, (examples.at(best.timing, setting) for setting in usual)), None):
        yield (best := found)
    for found in _earlier(examples, best):
        yield (best := found)
    if not best.timing.from_start and (found := _run(examples, best)):
        yield (best := found)
    for later in (1, 2, 4) if examples.statement.clock else ():
        # Where a claim first fails it fails narrowly, which takes long numbers to show.
        timing = examples.calendar.at(best.timing.clock + later, best.timing.from_start, best.timing.horizon)
        if best.length > _LONG and (found := examples.at(timing, best.setting)) and found.length < best.length / 2:
            yield (best := found)


def _earlier(examples: Examples, best: Example) -> Iterator[Example]:
    """By bisection. A very late time is left round, since the first that fails would fail by very little."""
    low, late = examples.statement.start, best.timing
    for clock in (
        (low, low + 1, 10, 100, late.clock // 5, late.clock // 2) if late.clock > 100 and not late.from_start else ()
    ):
        if clock >= low and (found := examples.at(examples.calendar.at(clock, False), best.setting)):
            yield (best := found)
            break
    while low < best.timing.clock <= (40 if best.timing.from_start else 100):
        middle = (low + best.timing.clock) // 2
        found = examples.at(examples.calendar.at(middle, best.timing.from_start, best.timing.horizon), best.setting)
        if found:
            yield (best := found)
        else:
            low = middle + 1


def _run(examples: Examples, state: Example) -> Example | None:
    clock, horizon = state.timing.clock, state.timing.horizon
    others = [state.setting, *_settings(examples, [state.timing])[:8]]
    places = [(later, state.setting) for later in range(4)]
    places += [(later, setting) for later in range(3) for setting in others]
    places += [(later, state.setting) for later in (4, 5, 6, 8, 12, 20)]
    runs = (examples.at(examples.calendar.at(clock + later, True, horizon), setting) for later, setting in places)
    return next(filter(None, runs), None)

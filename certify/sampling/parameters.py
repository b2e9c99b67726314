"""Chooses values for the parameters: simple ones first, then the ends and the corners of their range."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import count

from flint import fmpq

from certify.frozen import frozen
from certify.kernel.replay.occasions import Occasion
from certify.language import InputError, show
from certify.language.parts import written
from certify.language.reads import Reads
from certify.language.relations import shape
from certify.language.syntax import At, Call, Expr, Time, walk
from certify.model.exact.atoms import Atom
from certify.model.exact.express import express
from certify.model.exact.scalar import Scalar
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.premises import ListedPremises
from certify.model.unrolling.scope import Background, Scope
from certify.sampling.points import Chooser, draw

LEVELS = 12  # how many values each unknown is tried at
_COUNTS = (2, 1, 3, 2, 4, 1, 3, 2, 6, 2, 8, 1)  # of the outcomes of a draw, by level
_MAX_TERMS = 24  # of an arbitrary sequence


@frozen
class Setting:
    """A way to choose the numbers, at any time. Level 0 is the simplest value, and higher ones are further out.

    `levels` go by the name of an unknown, or of a whole sequence. `fixed` gives some of them outright.
    """

    levels: tuple[tuple[str, int], ...] = ()
    fixed: tuple[tuple[str, Fraction], ...] = ()

    def without(self, name: str) -> Setting:
        """With this number at its simplest value."""
        return Setting(tuple(e for e in self.levels if e[0] != name), tuple(e for e in self.fixed if e[0] != name))


def as_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator strictly between two ends, or the one value if they meet."""
    if low >= high:
        return low
    if low < 0:
        return Fraction(0) if high > 0 else -_simplest_between(-high, -low)
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole))


def _plainest_between(low: Fraction, high: Fraction) -> Fraction:
    """A small fraction, or else a short decimal: 2.005 is easier to work with than 203/101."""
    simplest = _simplest_between(low, high)
    if simplest.denominator <= 12 or low >= high:
        return simplest
    decimals = (Fraction(round((low + high) / 2 * 10**digits), 10**digits) for digits in count(1))
    return next(decimal for decimal in decimals if low < decimal < high)


def _above(low: Fraction, closed: bool) -> list[Fraction]:
    if low < 0:
        return [
            Fraction(1),
            Fraction(0),
            *_within(low, Fraction(0), closed, False)[:7],
            *map(Fraction, (4, 100, 10**4)),
        ]
    unit = low or Fraction(1)
    first = _plainest_between(low, low + 2 * unit)
    near = [_plainest_between(low, low + unit * gap) for gap in map(Fraction, ("0.6", "0.11", "0.0101", "0.00010001"))]
    edge = low if closed and low.denominator < 10**6 else near[0]
    return [first, 2 * first, edge, 10 * first, near[1], first + 1 + (not low), 100 * first, near[2]] + [
        _plainest_between(low, low + unit * Fraction("0.26")),
        5 * first,
        10**4 * first,
        near[3],
    ]


def _within(low: Fraction, high: Fraction, low_closed: bool, high_closed: bool) -> list[Fraction]:
    width = high - low

    def between(start: str, end: str) -> Fraction:
        return _plainest_between(low + width * Fraction(start), low + width * Fraction(end))

    top = high if high_closed and high.denominator < 10**6 else between("0.89", "1")
    bottom = low if low_closed and low.denominator < 10**6 else between("0", "0.11")
    first = Fraction(1) if low < 1 < high or top == 1 else top if top.denominator == 1 else between("0", "1")
    spots = [("0.4", "0.6"), ("0.7", "0.8"), ("0.2", "0.3"), ("0.996", "1"), ("0", "0.0101"), ("0.85", "0.95")]
    spots += [("0.99989999", "1"), ("0", "0.00010001"), ("0.99999989999999", "1")]
    return [first, top, bottom, *(between(*spot) for spot in spots)]


@lru_cache(maxsize=1024)
def spread(low: Fraction | None, high: Fraction | None, low_closed: bool, high_closed: bool) -> list[Fraction]:
    """`LEVELS` values in an interval."""
    if low is not None and high is not None:
        return _within(low, high, low_closed, high_closed)
    if low is not None:
        return _above(low, low_closed)
    if high is not None:
        return [-value for value in _above(-high, high_closed)]
    return [Fraction(tenths, 10) for tenths in (10, -10, 0, 20, 5, -5, 100, -100, 1, -20, 10**4, -(10**4))]


class Ranges:
    """The numbers that one instance of a claim leaves open.

    A parameter under a root is replaced by the root, so that what is chosen makes the root rational.
    """

    def __init__(
        self,
        background: Background,
        occasion: Occasion,
        fixed: Mapping[str, Fraction],
        terms: int | None = None,
        early: int = _MAX_TERMS,
    ) -> None:
        """Of each arbitrary sequence it takes the first `terms`, or else all up to the horizon. Assumptions are
        heeded at the `early` times and at the last two.
        """
        self._frame = frame = Frame(background, scope_of(occasion))
        self._meet_sequences(terms)
        for expr in frame.numbers.unknowns:
            if show(expr) in fixed:
                frame.domain.assume_zero(frame.numbers.known[expr] - Scalar.of(fixed[show(expr)]))
        for size in frame.problem.simplices.values():  # examples on a simplex are looked for in the plane
            if not frame.domain.nonzero(gap := frame.evaluator.number(frame.closed(size, None)) - 2):
                frame.domain.assume_zero(gap)
        first, last = frame.problem.first_time, occasion.horizon
        ends = sorted({*range(first, min(first + early, last)), max(first, last - 1), last})
        listed = [
            ("assumption", given, time)
            for given in frame.reads.assumptions
            if shape(given, frame.problem) == "number"
            for time in (ends if frame.reads.mentions(given, "t") else [None])
        ]
        ListedPremises(frame, listed).apply()
        for root in _timeless_roots(frame.reads, occasion.claim.relations if occasion.claim else ()):
            with suppress(InputError):
                frame.evaluator.number(frame.closed(root, None))

    def _meet_sequences(self, terms: int | None) -> None:
        frame, begin = self._frame, self._frame.reads.sequences_begin
        count = frame.scope.horizon.offset + 2 - begin if terms is None else terms
        for name, parameter in frame.problem.parameters.items():
            if parameter.indexed and count > _MAX_TERMS + 1:
                raise InputError("too many terms of an arbitrary sequence")
            for index in range(begin, begin + count) if parameter.indexed else ():
                frame.numbers.term(At(name, Time(None, index)))
        for name, sequence in frame.problem.sequences.items():
            for index in sequence.starts or [frame.problem.first_time]:
                if not frame.reads.is_iterate(name):
                    frame.numbers.term(At(name, Time(None, index)))

    def names(self) -> list[str]:
        """What a `Setting` can give levels to."""
        atoms = [atom for atom in self._frame.domain.live_atoms() if not atom.args]
        wholes = [atom.expr.name for atom in atoms if isinstance(atom.expr, At)]
        return list(dict.fromkeys([*wholes, *(show(atom.expr) for atom in atoms)]))

    def choose(self, levels: Mapping[str, int]) -> dict[str, Expr] | None:
        """A value for each unknown number, by label."""
        domain, numbers = self._frame.domain, self._frame.numbers
        # A condition that is no bound on one number may be missed. Then other values are tried.
        rng = random.Random(0)
        for attempt in range(12):
            if sample := draw(domain, self._chooser(levels, rng if attempt else None)):
                break
        else:
            return None
        chosen = {}
        for expr in numbers.unknowns:
            value = domain.reduce(numbers.known[expr])
            for index in value.atoms():
                if not domain.is_constant(Scalar.atom(index)):
                    value = value.substitute(index, Scalar.of(sample.values[index]))
            chosen[show(expr)] = express(domain, value)
        return chosen

    def _chooser(self, levels: Mapping[str, int], rng: random.Random | None) -> Chooser:
        prover = self._frame.domain.prover

        def choose(atom: Atom, low: fmpq | None, high: fmpq | None) -> fmpq:
            whole = levels.get(atom.expr.name, 0) if isinstance(atom.expr, At) else 0
            level = levels.get(show(atom.expr), whole)
            if rng and rng.random() < 0.5:
                level = rng.randrange(LEVELS)
            ends = [None if end is None else as_fraction(end) for end in (low, high)]
            # An end that is wrongly taken to be closed is caught by `draw`.
            closed = [any(not b.strict for b in side.get(atom.index, [])) for side in (prover.lower, prover.upper)]
            value = spread(ends[0], ends[1], closed[0] and not (rng and low == 0), closed[1])[level]
            if atom.expr in self._frame.problem.counts.values():
                least = 1 if ends[0] is None else math.ceil(ends[0]) if closed[0] else math.floor(ends[0]) + 1
                value = Fraction(min(max(_COUNTS[level], least), math.floor(ends[1] or 10**9)))
            return fmpq(value.numerator, value.denominator)

        return choose


def scope_of(occasion: Occasion) -> Scope:
    """The frame in which every time is that of the occasion."""
    now, state = (
        None if time is None else Time(None, time)
        for time in (occasion.time, occasion.state.time if occasion.state else None)
    )
    since = (occasion.claim.since,) if occasion.claim and occasion.claim.since else ()
    return Scope(now, Time(None, occasion.horizon), now.offset if now else occasion.horizon, 0, state, since)


def _timeless_roots(reads: Reads, claimed: Sequence[Expr]) -> Iterator[Expr]:
    for expr in (*written(reads.problem), *claimed):
        for node in walk(expr):
            if isinstance(node, Call) and node.name == "sqrt" and not reads.of(node):
                yield node


def settings(names: list[str]) -> Iterator[Setting]:
    """The simplest, then one number moved at a time, with more and more moves of several at once in between."""
    yield Setting()
    rng = random.Random(0)
    for level in count(1) if names else ():
        if level < LEVELS:
            yield from (Setting(((name, level),)) for name in names[:8])
            yield Setting(tuple((name, level) for name in names))
        elif len(names) == 1:
            return
        for _ in range(min(level - 1, 2 * len(names) - 2)):
            yield Setting(tuple((name, rng.randrange(min(level + 2, LEVELS))) for name in names))

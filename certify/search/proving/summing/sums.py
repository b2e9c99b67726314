"""Guesses closed forms and bounds for the partial sums of a sequence of numbers. Induction checks them later."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from certify.frozen import frozen
from certify.language import InputError
from certify.language.syntax import Aggregate, At, Binary, Call, Expr, Time, at_time, number
from certify.model.exact.atoms import split_on_root
from certify.model.exact.express import express, scaled, signed_sum
from certify.model.exact.scalar import ONE, ZERO, Scalar, coefficients
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.scope import ANY_TIME
from certify.search.proving.rewriting import simplifier
from certify.search.proving.wording import Wording

BEFORE, NEXT = ANY_TIME.shifted(-1), ANY_TIME.shifted(1)


@frozen
class PartialSum:
    """Equals or bounds the sum from the start to `t - 1`. One that is `late` holds only once it has a term."""

    expr: Expr
    late: bool = False


class Sums:
    """Sums from `start`, in a frame with a general `t`. `named` are the sums of numbers that the rate speaks of."""

    def __init__(self, frame: Frame, start: int, named: Sequence[Aggregate]) -> None:
        self.frame = frame
        self.start = start
        self.wording = Wording(frame)
        self._named = named
        self._domain = frame.domain
        self._simplify = simplifier(frame.domain)
        self._t = frame.numbers.time(ANY_TIME)
        (self._clock,) = self._t.atoms()

    def moves(self, scalar: Scalar) -> bool:
        reads, atoms = self.frame.background.reads, self._domain.atoms
        return any(reads.mentions(atoms[index].expr, "t") for index in self._simplify(scalar).atoms())

    def at(self, scalar: Scalar, time: Time) -> Scalar:
        return self.frame.evaluator.number(at_time(express(self._domain, scalar), time))

    def constant_ratio(self, top: Scalar, bottom: Scalar) -> Scalar | None:
        if self._domain.is_zero(bottom):
            return None
        ratio = simplifier(self._domain)(top / bottom)
        return None if self.moves(ratio) else ratio

    def since_start(self, aggregate: Aggregate, ahead: int) -> Expr:
        """The part of a sum that the steps before `t` add, if step `t` adds its term at `t + ahead`."""
        so_far: Expr = replace(aggregate, high=ANY_TIME.shifted(ahead - 1))
        if aggregate.low.offset < self.start + ahead:
            so_far = Binary("-", so_far, replace(aggregate, high=Time(None, self.start + ahead - 1)))
        return so_far

    def of(self, term: Scalar, above: bool) -> list[PartialSum]:
        """The sum itself where it can be written, or else bounds from the side asked for."""
        term = self._simplify(term)
        with suppress(InputError, ZeroDivisionError):
            return list(self._named_sums(term))[:1] + list(self._by_parts(term, above))
        return list(self._named_sums(term))[:1]

    def _named_sums(self, term: Scalar) -> Iterator[PartialSum]:
        evaluate, problem = self.frame.evaluator.number, self.frame.problem
        aligned = [(s, k) for s in self._named for k in (0, 1) if s.low.offset <= self.start + k]
        options = [(at_time(s.body, ANY_TIME.shifted(k)), self.since_start(s, k)) for s, k in aligned]
        for name in filter(lambda name: not self.frame.background.reads.is_iterate(name), problem.sequences):
            for power in (1, 2):
                now, then, first = (_power(At(name, time), power) for time in (ANY_TIME, NEXT, Time(None, self.start)))
                options.append((Binary("-", then, now), Binary("-", now, first)))
        for summand, total in options if self.moves(term) else ():
            with suppress(InputError):
                if (share := self.constant_ratio(term, evaluate(summand))) is not None:
                    yield PartialSum(scaled(self.wording.expr(share), total))

    def _by_parts(self, term: Scalar, above: bool) -> Iterator[PartialSum]:
        term = self._domain.reduce(term)
        moving = [self._domain.atoms[i] for i in term.atoms() if i != self._clock and self.moves(Scalar.atom(i))]
        if len(moving) > 1:
            return
        exact, bounds = ZERO, list[tuple[Expr, bool]]()
        if moving and moving[0].kind == "power":
            ratio = self.constant_ratio(self.at(term, NEXT), term)
            if ratio is None:
                return
            exact, term = term / (ratio - 1), ZERO
        elif moving and moving[0].kind == "root":
            root = moving[0].scalar
            mirrored = term.substitute(moving[0].index, -root)
            even, odd, radicand = (term + mirrored) / 2, (term - mirrored) / 2, moving[0].args[0]
            top, bottom = (split_on_root(coefficients(p, moving[0].index), radicand)[0] for p in (even.num, even.den))
            term = top / bottom
            if odd:
                if (bound := self._root_bound(odd, root, radicand, above)) is None:
                    return
                bounds.append(bound)
        elif moving:
            return
        telescoped, tails = self._rational_parts(term)
        exact += telescoped
        closed = self.wording.expr(exact - self.at(exact, Time(None, self.start)))
        tight = [self._tail_bound(share, pole, power, above) for share, pole, power in tails]
        helpful = all(self._domain.nonnegative(-share if above else share) for share, _, _ in tails)
        for extra in (tight[:0], tight) if tails and helpful else (tight,):
            terms = [closed] * (closed != number(0)) + [expr for expr, _ in bounds + extra]
            yield PartialSum(signed_sum(terms), any(late for _, late in bounds + extra))

    def _rational_parts(self, term: Scalar) -> tuple[Scalar, list[tuple[Scalar, Scalar, int]]]:
        """`F` and the tails `share/pole^power`, such that the term is `F(t + 1) - F(t)` plus the tails."""
        clock, total, tails = self._clock, ZERO, dict[tuple[Scalar, int], Scalar]()
        while poles := [(f, -k) for f, k in term.factors() if k < 0 and clock in f.atoms()]:
            constant, *slope = coefficients(poles[0][0].num, clock)
            if len(slope) != 1:
                raise ZeroDivisionError
            pole, power = self._t + constant / slope[0], poles[0][1]
            share = (term * pole**power).substitute(clock, -constant / slope[0])
            term -= share / pole**power
            # Poles a whole number apart telescope against each other.
            for base, _ in tails:
                gap = (pole - base).rational()
                if gap is not None and gap.denominator == 1 and 0 < abs(gap) < 10:
                    steps = range(min(0, int(gap)), max(0, int(gap)))
                    total += sum((share / (base + step) ** power for step in steps), ZERO) * (1 if gap > 0 else -1)
                    pole = base
                    break
            tails[pole, power] = tails.get((pole, power), ZERO) + share
        while term:
            parts = coefficients(term.num, clock)
            rising = math.prod(
                (self._t - k for k in range(len(parts))), start=parts[-1] / Scalar(term.den) / len(parts)
            )
            total += rising
            term -= rising.substitute(clock, self._t + 1) - rising
        return total, [(share, pole, power) for (pole, power), share in tails.items() if share]

    def _tail_bound(self, share: Scalar, pole: Scalar, power: int, above: bool) -> tuple[Expr, bool]:
        """The integral test for `share/pole^power`."""
        first = pole.substitute(self._clock, Scalar.of(self.start))
        over = above == self._domain.nonnegative(share)
        end, head = (pole - 1, ONE / first**power) if over else (pole, ZERO)
        if power == 1:
            integral: Expr = Call("log", (express(self._domain, end / first),))
        else:
            integral = express(self._domain, (first ** (1 - power) - end ** (1 - power)) / (power - 1))
        total = Binary("+", express(self._domain, head), integral) if head else integral
        return scaled(self.wording.expr(share), total), over

    def _root_bound(self, term: Scalar, root: Scalar, radicand: Scalar, above: bool) -> tuple[Expr, bool] | None:
        """The integral test for a multiple of `1/sqrt(a*t + b)` or of `sqrt(a*t + b)`."""
        slope = radicand.substitute(self._clock, self._t + 1) - radicand
        for exponent in (-1, 1):
            share = self.constant_ratio(term, root**exponent)
            if share is not None and not self.moves(slope):
                over = above == self._domain.nonnegative(share)
                end = radicand - slope if over == (exponent < 0) else radicand
                begin = end.substitute(self._clock, Scalar.of(self.start))
                ends = [end, begin] if self._domain.positive(begin) else [end]
                values = [_power(Call("sqrt", (express(self._domain, e),)), exponent + 2) for e in ends]
                integral = values[0] if len(values) == 1 else Binary("-", *values)
                return scaled(self.wording.expr(share * 2 / (slope * (exponent + 2))), integral), False
        return None


def _power(base: Expr, exponent: int) -> Expr:
    return base if exponent == 1 else Binary("^", base, number(exponent))

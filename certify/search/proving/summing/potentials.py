"""Finds the potential in a step, and the weights under which it telescopes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from certify.language import InputError, Sort
from certify.language.syntax import (
    At,
    Binary,
    Expr,
    Name,
    Norm,
    Relation,
    at_time,
    number,
    walk,
)
from certify.model.exact.express import express, scaled, signed_sum
from certify.model.exact.scalar import ONE, Scalar
from certify.model.unrolling.scope import ANY_TIME
from certify.search.proving.summing.rates import RateView, squared
from certify.search.proving.summing.sums import BEFORE, NEXT, Sums
from certify.search.proving.summing.terms import TermReader, Terms, times


class Reading(NamedTuple):
    """A step as `potential[t+1] <= shrink*potential[t] + rest`."""

    potential: Expr
    shrink: Scalar
    rest: Terms


def readings(step: Relation, view: RateView, reader: TermReader) -> Iterator[Reading]:
    if any(isinstance(node, Norm) and not node.squared for node in walk(step)):
        step = squared(step)
    definitions = view.rate.problem.definitions
    names = [name for name, given in definitions.items() if given.indexed and given.sort is not Sort.VECTOR]
    for name in sorted(names, key=lambda name: definitions[name].origin != "potential"):
        slack = reader.slack(step, frozenset({name}))
        now, then = At(name, ANY_TIME), At(name, NEXT)
        if slack[then] and slack[now]:
            slack = slack * (-1 / slack[then])
            rest = Terms((term, c) for term, c in slack.terms.items() if term not in (now, then))
            # Part of the potential may be left in the rest, as when two steps have been added.
            if not pairs_in(rest, view, reader):
                yield Reading(now, slack[now], rest)
                return
            yield from islice(_unnamed(reader.slack(step), view, reader), 1)
            yield Reading(now, slack[now], rest)
            return
    yield from _unnamed(reader.slack(step), view, reader)


def pairs_in(slack: Terms, view: RateView, reader: TermReader) -> list[tuple[Expr, Expr]]:
    """The terms that are there both before and after the step."""
    pairs = []
    for term in filter(view.moves, slack.terms):
        with suppress(InputError):
            pairs += [(old, term) for old in reader.read(at_time(term, BEFORE)).terms if old in slack.terms]
    return pairs


def _unnamed(slack: Terms, view: RateView, reader: TermReader) -> Iterator[Reading]:
    pairs = pairs_in(slack, view, reader)
    for unit in (ONE, -slack[pairs[-1][1]]) if pairs else ():
        weights = [at_time(express(view.frame.domain, -slack[new] / unit), BEFORE) for _, new in pairs]
        potential = signed_sum([scaled(weight, old) for weight, (old, _) in zip(weights, pairs, strict=True)])
        now, then = reader.read(potential), reader.read(at_time(potential, NEXT))
        shrink = slack[pairs[-1][0]] / unit / now[pairs[-1][0]]
        yield Reading(potential, shrink, slack * (1 / unit) + then - now * shrink)


def telescoping_weights(shrink: Scalar, sums: Sums) -> Iterator[Expr]:
    """Sequences `c` with `c[t] = shrink*c[t+1]`."""
    frame, domain = sums.frame, sums.frame.domain
    guess = _shift_product(shrink, sums)
    named = [At(n, ANY_TIME.shifted(k)) for n in frame.problem.sequences for k in (0, -1, 1)]
    named += [At(n, ANY_TIME.shifted(k)) for n in frame.problem.definitions for k in (0, -1)]
    options = [express(domain, guess), *(Binary("^", n, number(k)) for n in named for k in (1, 2, -1, -2))]
    for option in options:
        with suppress(InputError, ZeroDivisionError):
            now, then = (frame.evaluator.number(at_time(option, time)) for time in (ANY_TIME, NEXT))
            if (growth := sums.constant_ratio(now, then * shrink)) is not None:
                power = Binary("^", sums.wording.expr(growth), Name("t"))
                yield option if domain.is_zero(growth - 1) else times(option, power)
                return


def _shift_product(shrink: Scalar, sums: Sums) -> Scalar:
    """A product `c` whose ratio `c[t]/c[t+1]` has the factors of `shrink` that are shifts of each other."""
    t = sums.frame.numbers.time(ANY_TIME)
    (clock,) = t.atoms()
    factors = [(f, k) for f, k in shrink.factors() if clock in f.atoms()]
    below, total = [f for f, k in factors for _ in range(-k)], ONE
    for factor in [f for f, k in factors for _ in range(k)]:
        shifts = {k: factor.substitute(clock, t + k) for k in range(-8, 9)}
        gaps = [k for k in sorted(shifts, key=abs) if shifts[k] in below]
        if gaps:
            below.remove(shifts[gaps[0]])
            run = math.prod((shifts[k] for k in range(min(0, gaps[0]), max(0, gaps[0]))), start=ONE)
            total = total * run if gaps[0] > 0 else total / run
    return total

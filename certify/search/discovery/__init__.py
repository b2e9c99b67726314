"""From a rate to a potential that proves it. The stages, in order:

1. `target` reads the rate: its terms, the growth of its weight, and its decay. `mirroring` guesses from that alone.
2. `families` lists terms in the `state`, with the points that `hidden` finds; `clocks` lists shapes in time.
3. `demands` states the start, the step and the end as SDPs in the coefficients.
4. `weighing` drops all that is not needed, and gives the rest formulas in the `parameters`.
5. `writing` makes it an invariant. The prover then treats that as any lemma of a rate, and the kernel judges.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Protocol

from certify.frozen import frozen
from certify.kernel.evidence import Lemma, Proof, Rejected
from certify.kernel.proofs import lemma_statement
from certify.language import InputError
from certify.language.syntax import Expr, Relation, at_time
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.scope import Hypothesis
from certify.search.discovery.clocks import Clocks
from certify.search.discovery.demands import Column, Demands
from certify.search.discovery.families import families
from certify.search.discovery.hidden import hidden_points, shrinking_points
from certify.search.discovery.mirroring import mirrored
from certify.search.discovery.parameters import Parameters
from certify.search.discovery.state import State
from certify.search.discovery.target import Decay, Target
from certify.search.discovery.weighing import Weighing
from certify.search.discovery.writing import Potential, written
from certify.search.fitting.written_terms import BEFORE, UNIT, times
from certify.search.options import Effort, OutOfTime
from certify.search.proving.arguments import Prover, Trail
from certify.search.proving.statements import LemmaProofs, prove_with
from certify.search.proving.summing.growth import growth_bounds
from certify.search.proving.summing.rates import on_average, unproved

_LIKELIEST = 2
_LARGEST = 700  # inequalities; one SDP with more can take all the time there is


@frozen
class Discovery:
    """The last lemma of the proof is the potential's."""

    potential: Potential
    proof: Proof


@frozen
class _Trial:
    """One family of terms, with one list of shapes for their weights."""

    decay: Decay
    terms: tuple[Expr, ...]
    shapes: tuple[Expr, ...]


class Done(Protocol):
    """What has had its turn, so that a search that ran out of time can be taken up again. Begin with an empty set."""

    def __contains__(self, turn: _Trial | Potential, /) -> bool: ...

    def add(self, turn: _Trial | Potential, /) -> None: ...


def discover(rate: Statement, known: tuple[Hypothesis, ...], effort: Effort, done: Done) -> Discovery | None:
    if rate.clock != "T" or len(rate.parts) > 1:
        return None
    with suppress(InputError):
        target = Target(rate, known)
        helpers = [*target.view.weight_lemmas(), *next(growth_bounds(rate), [])]
        hopeful = known + tuple(h for one in helpers for h in lemma_statement(rate, one).as_hypotheses("lemma"))
        for potential in _potentials(target, hopeful, effort, done):
            # One that is hard to prove must not take the time of those after it.
            with suppress(OutOfTime):
                if potential not in done and (proof := _proved(target, hopeful, helpers, potential, effort.share(0.5))):
                    return Discovery(potential, proof)
                done.add(potential)
    return None


def _proved(
    target: Target, hopeful: tuple[Hypothesis, ...], helpers: list[Lemma], potential: Potential, effort: Effort
) -> Proof | None:
    lemma, proved = _lemma(target, hopeful, potential, Prover(effort, Trail(), False)), LemmaProofs()
    decrease = _decrease(target, hopeful, potential, Prover(effort, Trail(), False))
    # A contraction is mostly tight, and its weights are far easier to find with no power of `t` beside them.
    aids = [decrease] if decrease and potential.ratio != UNIT else [[], *filter(None, [helpers, decrease])]
    for thorough, aid in product((False, True), aids):
        proved = {key: found for key, found in proved.items() if found}
        with suppress(Rejected, InputError, OutOfTime):
            prover = Prover(effort.share(1 if len(aids) == 1 else 0.4), Trail(), thorough)
            if proof := prove_with([*aid, lemma], target.rate, target.known, prover, proved):
                return proof
    effort.check()
    return None


def _decrease(target: Target, known: tuple[Hypothesis, ...], potential: Potential, prover: Prover) -> list[Lemma]:
    """That the measure never rises, or the potential shrinks, if that seems so. On its own it has simpler weights."""
    falling = target.measure if potential.ratio == UNIT else potential.value
    if target.view.aggregates or target.problem.is_flow or target.on_average or potential.increase:
        return []
    lemma = unproved(Relation("<=", falling, times(potential.ratio, at_time(falling, BEFORE))), target.start)
    with suppress(InputError, Rejected):
        return [lemma] * all(map(prover.plausible, lemma_statement(target.rate, lemma).tasks(known, 0, False)))
    return []


def _lemma(target: Target, known: tuple[Hypothesis, ...], potential: Potential, prover: Prover) -> Lemma:
    """From the first time, if it seems to hold from there: then the first case is the simplest."""
    lemma = unproved(potential.relation, target.start)
    lemma = on_average(lemma, target.rate) if target.on_average else lemma
    early = replace(lemma, start=target.problem.first_time)
    with suppress(InputError, Rejected):
        if all(map(prover.plausible, lemma_statement(target.rate, early).tasks(known, 1, True))):
            return early
    return lemma


def _potentials(target: Target, known: tuple[Hypothesis, ...], effort: Effort, done: Done) -> Iterator[Potential]:
    for decay in target.decays():
        for weights in mirrored(target, decay):
            with suppress(InputError, ZeroDivisionError):
                yield written(target, weights, decay if not target.problem.is_flow else Decay(UNIT, UNIT))
    if target.problem.is_flow or target.reads.measures:
        return  # their obligations are no SDPs in the coefficients
    state, clocks = State(target), Clocks(target)
    for decay in target.decays() if state.iterates else ():
        parameters = Parameters(target, decay.ratio)
        if not parameters.points:
            return
        steady = hidden_points(target, state, clocks, parameters)
        hidden = list(dict.fromkeys(steady if decay.ratio == UNIT else shrinking_points(target, state, parameters)))
        for demands, shapes in _trials(target, known, families(state, target.summands, hidden), clocks, decay):
            if (trial := _Trial(decay, tuple(demands.moving), tuple(shapes))) in done:
                continue
            columns = [column for column in _columns(target, demands, shapes, decay) if demands.allows(column)]
            with suppress(InputError, ZeroDivisionError):
                for weights in Weighing(demands, columns, parameters, effort).solutions(bool(state.anchors)):
                    yield written(target, weights, decay)
            done.add(trial)


def _trials(
    target: Target, known: tuple[Hypothesis, ...], listed: Iterator[list[Expr]], clocks: Clocks, decay: Decay
) -> Iterator[tuple[Demands, list[Expr]]]:
    """Ever more terms with the likeliest shapes, then with the others, and last with weights that read the horizon."""
    tried, lists = list[Demands](), clocks.lists()
    for terms in listed:
        if terms and all(terms != earlier.moving for earlier in tried):
            with suppress(InputError):
                tried.append(Demands(target, known, terms, decay))
                if tried[-1].size > _LARGEST:
                    tried.pop()
                else:
                    yield from ((tried[-1], shapes) for shapes in lists[:_LIKELIEST])
    yield from product(tried, lists[_LIKELIEST:])
    for demands in tried[1:4] if decay.ratio == UNIT and not target.is_tuned_to_horizon else ():
        yield from ((demands, shapes) for shapes in clocks.towards_the_horizon())


def _columns(target: Target, demands: Demands, shapes: list[Expr], decay: Decay) -> list[Column]:
    start = [Column(term, UNIT, decays=True) for term in target.constants]
    added = [Column(UNIT, shape) for shape in shapes if shape != UNIT]
    floors = [Column(term, UNIT) for term in demands.floors if decay.ratio != UNIT]
    return [
        start[0],
        *(Column(term, shape) for term in demands.moving for shape in shapes),
        *start[1:],
        *floors,
        *added,
    ]

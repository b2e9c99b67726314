"""Writes a weighed potential as one would by hand: each term once, squares completed, and the plainest scale."""

from __future__ import annotations

from certify.frozen import frozen
from certify.language import show
from certify.language.syntax import At, Binary, Expr, Inner, Name, Norm, Relation, at_time
from certify.model.exact.express import scaled, signed_sum
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.unrolling.frame import Frame
from certify.search.discovery.target import Decay, Target
from certify.search.discovery.weighing import Weights
from certify.search.fitting.written_terms import NEXT, UNIT
from certify.search.proving.summing.terms import times
from certify.search.proving.wording import Wording


@frozen
class Potential:
    """On every run `value <= bound` at all times. A step takes the value to at most `ratio*value + increase`."""

    value: Expr
    bound: Expr
    ratio: Expr
    increase: Expr | None

    @property
    def relation(self) -> Relation:
        return Relation("<=", self.value, self.bound)


def written(target: Target, weights: Weights, decay: Decay) -> Potential:
    frame, totals = target.frame, dict[tuple[Expr, bool], Scalar]()
    for column, formula in weights.items():
        key = (column.term, column.decays)
        totals[key] = totals.get(key, ZERO) + formula * frame.evaluator.number(column.shape)
    wording = Wording(frame)
    moving = {term: weight for (term, _), weight in totals.items() if weight and target.moves(term)}
    moving = min(moving, _with_squares_completed(target, _from_one_point(moving), wording), key=len)

    def at(scale: Scalar) -> Potential:
        value = signed_sum([scaled(wording.expr(weight * scale), term) for term, weight in moving.items()])
        still = [(key, -weight * scale) for key, weight in totals.items() if weight and not target.moves(key[0])]
        start = [times(wording.expr(weight), term) for (term, decays), weight in still if decays]
        if len(start) == 1 and decay.ratio != UNIT:
            ((term, _), weight), *_ = (entry for entry in still if entry[0][1])
            start = [times(scaled(wording.expr(weight), decay.so_far), term)]
        elif start and decay.ratio != UNIT:
            start = [Binary("*", decay.so_far, signed_sum(start))]
        later = [times(wording.expr(weight), term) for (term, decays), weight in still if not decays]
        rises = [(_rise(frame, wording.expr(weight), decay), term) for (term, decays), weight in still if not decays]
        added = [times(wording.expr(rise), term) for rise, term in rises if rise]
        return Potential(value, signed_sum(start + later), decay.ratio, signed_sum(added) if added else None)

    sizes = [size for formula in weights.values() for size in (formula, -formula) if frame.domain.positive(size)]
    return min((at(1 / size) for size in dict.fromkeys([ONE, *sizes])), key=lambda one: len(show(one.relation)))


def _rise(frame: Frame, weight: Expr, decay: Decay) -> Scalar:
    return frame.evaluator.number(Binary("-", at_time(weight, NEXT), Binary("*", decay.ratio, weight)))


def _from_one_point(weights: dict[Expr, Scalar]) -> dict[Expr, Scalar]:
    """Each further distance to a centre, as the first one and a move."""
    differences = [term.operand for term in weights if isinstance(term, Norm) and isinstance(term.operand, Binary)]
    shifts = [one for one in differences if one.op == "-" and isinstance(one.left, At) and isinstance(one.right, Name)]
    used = [side for term in weights if isinstance(term, Inner) for side in (term.left, term.right)]
    moves = [one for one in (*differences, *used) if isinstance(one, Binary) and isinstance(one.right, At)]
    base = next((one for one in shifts if any(one.left == move.left for move in moves)), next(iter(shifts), None))
    found = dict(weights)
    for other in (one for one in shifts if base and one != base and one.right == base.right):
        assert base is not None
        move, weight = Binary("-", base.left, other.left), found.pop(Norm(other))
        for term, share in ((Norm(base), 1), (Inner(base, move), -2), (Norm(move), 1)):
            found[term] = found.get(term, ZERO) + weight * share
    return dict(sorted(found.items(), key=lambda entry: isinstance(entry[0], Norm) and entry[0].operand != base))


def _with_squares_completed(target: Target, weights: dict[Expr, Scalar], wording: Wording) -> dict[Expr, Scalar]:
    """Each square that is surely there takes in the products of its vector."""
    domain, left, found = target.frame.domain, dict(weights), dict[Expr, Scalar]()
    for term in weights if target.problem.norm == "euclidean" else ():
        weight = left.pop(term, ZERO)
        if not (isinstance(term, Norm) and domain.nonzero(weight)):
            found[term] = weight
            continue
        shares: dict[Expr, Scalar] = {}
        for pair in [one for one in left if isinstance(one, Inner) and term.operand in (one.left, one.right)]:
            shares[pair.right if pair.left == term.operand else pair.left] = left.pop(pair) / (weight * 2)
        for first, a in shares.items():
            for second, b in shares.items():
                product = Norm(first) if first == second else Inner(first, second)
                product = (
                    Inner(second, first)
                    if Inner(second, first) in weights
                    or (first != second and product not in weights and show(first) > show(second))
                    else product
                )
                home = left if product in left else found
                home[product] = home.get(product, ZERO) - weight * a * b
        completed = signed_sum([term.operand, *(scaled(wording.expr(share), v) for v, share in shares.items())])
        found[Norm(completed)] = weight
    return {term: weight for term, weight in found.items() if not domain.is_zero(weight)} or weights

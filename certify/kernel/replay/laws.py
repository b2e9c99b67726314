"""The finite laws of a counterexample: that each is a law, and has the mean that its `random` line states."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from certify.kernel.evidence import Affine, Outcome, Rejected
from certify.kernel.replay.formulas import FormulaFunction
from certify.language import show
from certify.language.syntax import At, Name, Time
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.exact.space import from_coordinates

if TYPE_CHECKING:
    from certify.kernel.replay.exact import ExactWorld

MOST_OUTCOMES = 64


class Atom(NamedTuple):
    """An `Outcome`, read."""

    probability: Scalar
    scale: Scalar = ONE
    shift: Vector = Vector()


def count_of(world: ExactWorld, name: str) -> int:
    """How many outcomes a uniform draw has."""
    count = world.domain.reduce(world.run.evaluate(world.problem.counts[name])).rational()
    if count is None or count.denominator > 1 or not 1 <= count <= MOST_OUTCOMES:
        raise Rejected(f"{name} does not have a whole number of outcomes, from 1 to {MOST_OUTCOMES}")
    return int(count)


def read_law(world: ExactWorld, draw: At, given: Sequence[Outcome]) -> list[Atom]:
    """It is the same on every branch, so the draws are independent, and a vector's mean is the stated one on each."""
    read, is_zero = world.constant_in, world.domain.is_zero
    if draw.name in world.problem.counts:
        count = count_of(world, draw.name)
        return [Atom(ONE / count)] * count
    law = [Atom(read(o.probability), read(o.scale), world.coordinates(o.shift) if o.shift else Vector()) for o in given]
    law = law or [Atom(ONE)]
    if any(world.sign(one.probability) <= 0 for one in law) or not is_zero(sum((one.probability for one in law), -ONE)):
        raise Rejected(f"the probabilities of {show(draw)} are not positive, with the sum 1")
    scale, shift = (
        sum((o.scale * o.probability for o in law), -ONE),
        sum((o.shift * o.probability for o in law), Vector()),
    )
    if not is_zero(scale) or not world.space.is_zero(shift):
        raise Rejected(f"the outcomes of {show(draw)} do not have the stated mean")
    return law


def block_formula(world: ExactWorld, block: At) -> Affine:
    """The blocks are equally long, and lie one after another."""
    dimension, count = world.evidence.dimension, count_of(world, block.name)
    if dimension % count:
        raise Rejected(f"{dimension} coordinates do not make {count} blocks")
    return _keeping([axis * count // dimension + 1 == block.time.offset for axis in range(dimension)])


def turn_formula(world: ExactWorld, block: At) -> Affine:
    """The axes are dealt out to the blocks in turn, so with too few axes the last blocks are empty."""
    count, turn = world.oracles.blocks.count, block.time.offset - world.problem.first_time
    assert count is not None
    return _keeping([axis % count == turn for axis in range(world.evidence.dimension)])


def _keeping(kept: Sequence[bool]) -> Affine:
    axes = range(len(kept))
    return Affine(tuple(tuple(str(int(i == j and kept[i])) for j in axes) for i in axes), ("0",) * len(kept))


def members_of(world: ExactWorld, name: str) -> list[tuple[Scalar, FormulaFunction]]:
    """The outcomes of a drawn function or block, each after its probability."""
    chances = world.chances(At(name, Time(None, world.problem.first_time)))
    found = [(chance, world.oracles.function(At(name, Time(None, k)))) for k, chance in enumerate(chances, 1)]
    return [(chance, function) for chance, function in found if isinstance(function, FormulaFunction)]


def check_means(world: ExactWorld) -> None:
    """Between two knots every gradient is affine, so agreement at a few points is agreement everywhere.

    At a kink `grad` is the middle of the jump, and the middles average as the two sides do.
    """
    for draw in (draw for draw in world.problem.draws.values() if draw.kind in ("member", "block")):
        members = members_of(world, draw.name)
        if draw.of:
            mean = world.oracles.function(Name(draw.of))
            assert isinstance(mean, FormulaFunction)
            for point in _test_points(world, [mean, *(function for _, function in members)]):
                found = [(chance, function.on_graph(point)) for chance, function in [(-ONE, mean), *members]]
                slope, value = sum((at[0] * c for c, at in found), Vector()), sum((at[1] * c for c, at in found), ZERO)
                if not world.space.is_zero(slope) or not (mean.is_operator or world.domain.is_zero(value)):
                    raise Rejected(f"the mean of the outcomes of {draw.name} is not {draw.of}")


def _test_points(world: ExactWorld, functions: Sequence[FormulaFunction]) -> list[Vector]:
    if world.evidence.dimension > 1:
        return [Vector(), *(Vector([(str(axis), ONE)]) for axis in range(world.evidence.dimension))]
    knots = list({piece.point["0"] for function in functions for piece in function.pieces})
    knots.sort(key=lambda knot, others=tuple(knots): sum(world.sign(knot - other) for other in others))  # type: ignore[misc]
    gaps = [(a, b) for a, b in pairwise([knots[0] - 3, *knots, knots[-1] + 3]) if world.sign(b - a)]
    return [from_coordinates([a + (b - a) * third / 3]) for a, b in gaps for third in (1, 2)]

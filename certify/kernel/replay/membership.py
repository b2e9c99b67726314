"""Checks on their formulas that functions meet a hypothesis at all points: their class, or a `for all` of the file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import product

from certify.kernel.evidence import Rejected
from certify.kernel.replay.everywhere import Cell, between, is_nonnegative
from certify.kernel.replay.exact import ExactWorld
from certify.kernel.replay.formulas import FormulaFunction, Piece
from certify.kernel.replay.laws import members_of
from certify.language import show
from certify.language.relations import parts_of
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Call,
    Expr,
    Relation,
    Time,
    Variable,
    free_variables,
    substitute,
    walk,
    with_points,
)
from certify.model.exact.linear import Named, Vector
from certify.model.exact.scalar import MAX_ATOMS, ONE, ZERO, Scalar
from certify.model.knowledge.facts import template
from certify.vocabulary import rules_for
from certify.vocabulary.definitions import TEXTBOOK
from certify.vocabulary.functions.convex import CONVEXITY


def check_class(world: ExactWorld, function: FormulaFunction) -> None:
    """The textbook rules of a class are its definition, so a function that meets them at all points belongs to it."""
    if "entropy" in function.properties:
        raise Rejected("entropy has no such formula")
    if function.differentiable and any(piece.is_kink for piece in function.pieces):
        raise Rejected(f"{function.label} has one gradient or value at each point, and its formula has a kink")
    meanings = {name: constant.expr for name, constant in function.constants.items()}
    for name, point in ((name, Variable(name)) for name in "ab"):
        meanings |= {name: point, f"f{name}": Apply(function.expr, point), f"g{name}": function.written(point)}
        if mirror := function.relative_to:
            meanings |= {f"h{name}": Apply(mirror.expr, point), f"gh{name}": mirror.written(point)}
    meanings |= {"fmin": function.least.value.expr, "xmin": function.least.point.expr} if function.least else {}
    for entry in rules_for(function.kind, function.properties, euclidean=True):
        for more, moved in _along_each_block(world, function) if entry.within_a_block else [({}, {})]:
            relation = with_points(substitute(template(entry.rule.text), meanings | more), moved)
            assert isinstance(relation, Relation)
            if entry.rule.tier == TEXTBOOK and not holds_everywhere(world, relation, by_outcome=False):
                raise Rejected(f"the formula of {function.label} breaks {entry.rule.name}")


def _along_each_block(
    world: ExactWorld, function: FormulaFunction
) -> Iterator[tuple[dict[str, Expr], dict[Variable, Expr]]]:
    """The constant of the block, and `b` as `a` plus that block of any vector."""
    a, b, problem, turns = Variable("a"), Variable("b"), world.problem, world.oracles.blocks
    if turns.count:
        times = (Time(None, problem.first_time + turn) for turn in range(min(turns.count, world.evidence.dimension)))
        blocks = [world.oracles.function(At(turns.name, time)) for time in times]
    else:
        name = next(n for n, draw in problem.draws.items() if draw.kind == "block")
        blocks = [block for _, block in members_of(world, name)]
    for block in blocks:
        moved: dict[Variable, Expr] = {b: Binary("+", a, Apply(block.expr, b))} if len(blocks) > 1 else {}
        yield {"Lb": turns.constant(function, block).expr}, moved


def check_above_tangent(world: ExactWorld, function: FormulaFunction, point: Named[Vector]) -> None:
    """For each subgradient that is on record there."""
    site, b = function.site(point), Variable("b")
    fixed = {"a": Variable("the point"), "ga": Variable("its gradient"), "b": b, "fb": Apply(function.expr, b)}
    relation = substitute(template(CONVEXITY.text), {**fixed, "fa": site.value.expr})
    assert isinstance(relation, Relation)
    for gradient in site.gradients:
        if not holds_everywhere(
            world, relation, {Variable("the point"): point.value, Variable("its gradient"): gradient.value}
        ):
            raise Rejected(f"the formula of {function.label} dips below its tangent at {show(point.expr)}")


def holds_everywhere(
    world: ExactWorld, relation: Relation, fixed: Mapping[Variable, Vector] | None = None, by_outcome: bool = True
) -> bool:
    """Each variable runs over the pieces of one graph in turn, with spare atoms for its coordinates.

    The index of a drawn function is a time; or unless `by_outcome`, the number of an outcome.
    """
    variables = [variable for variable in free_variables(relation) if variable not in (fixed or {})]
    owners = [_piecewise_at(world, relation, variable, by_outcome) for variable in variables]
    ranges = [list(_range(world, variable, owner)) for variable, owner in zip(variables, owners, strict=True)]
    run, dimension = world.run, world.evidence.dimension
    if not by_outcome and (drawn := world.reads.drawn(relation)):
        run = replace(run, outcomes={term: term.time.offset - 1 for term in drawn}, terms={})
    unknowns = list(range(MAX_ATOMS - dimension * len(variables), MAX_ATOMS))
    try:
        for choice in product(*ranges):
            run.points, atoms = dict(fixed or {}), (Scalar.atom(index) for index in unknowns)
            if unknowns[0] < len(world.domain.atoms):
                raise Rejected("there are too many unknowns to check a hypothesis at all points")
            spots = [piece.at([next(atoms) for _ in range(dimension)]) for piece, _ in choice]
            run.points |= {variable: spot[0] for variable, spot in zip(variables, spots, strict=True)}
            for owner in filter(None, owners):
                owner.spots = [spot for spot, other in zip(spots, owners, strict=True) if other is owner]
            parts = parts_of([relation], world.problem)
            slacks = [s for branch in run.branches(lambda run: list(map(run.slack, parts))) for s in branch.found]  # noqa: B023
            if unknowns[0] < len(world.domain.atoms):
                raise Rejected("there are too many unknowns to check a hypothesis at all points")
            if not all(is_nonnegative(slack, unknowns, [cell for _, cell in choice], world.sign) for slack in slacks):
                return False
    finally:
        run.points = {}
        for owner in filter(None, owners):
            owner.spots = []
    return True


def _piecewise_at(
    world: ExactWorld, relation: Relation, variable: Variable, by_outcome: bool
) -> FormulaFunction | None:
    """The first function of several pieces that is asked at the variable itself."""
    asked: list[Expr] = [node.function for node in walk(relation) if isinstance(node, Apply) and node.point == variable]
    asked += [n.args[0] for n in walk(relation) if isinstance(n, Call) and n.name == "bregman" and variable in n.args]
    functions = (world.oracles.function(one) for one in asked if not (by_outcome and world.reads.drawn(one)))
    return next((f for f in functions if isinstance(f, FormulaFunction) and len(f.pieces) > 1), None)


def _range(world: ExactWorld, variable: Variable, owner: FormulaFunction | None) -> Iterator[tuple[Piece, Cell]]:
    """A set is the hull of its members. One that has none yet may be any point, so it gets the whole space."""
    dimension = world.evidence.dimension
    members = [member.value for member in world.oracles.sets[variable.home].members] if variable.home else []
    if owner is None:
        axes = tuple(Vector([(str(axis), ONE)]) for axis in range(dimension))
        corners = [[member[str(axis)] for axis in range(dimension)] for member in members]
        if dimension == 1 and corners:
            corners = [[end] for end in _ends(world, members)]
        yield Piece(Vector(), Vector(), ZERO, axes, axes), Cell(corners) if corners else between(None, None, dimension)
        return
    for piece in owner.pieces:
        low, high = piece.low, piece.high
        if members:
            left, right = (end - piece.point["0"] for end in _ends(world, members))
            if not piece.is_kink:
                low = left if low is None else -world.least(-low, -left)
                high = right if high is None else world.least(high, right)
                left, right = low - high, high - low
            if world.sign(left) > 0 or world.sign(right) < 0:
                continue
        yield piece, between(low, high, 1)


def _ends(world: ExactWorld, members: list[Vector]) -> tuple[Scalar, Scalar]:
    places = [member["0"] for member in members]
    return reduce(world.least, places), -reduce(world.least, [-place for place in places])

"""A function that is given by a formula, as pieces of the graph of its gradient."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from certify.frozen import frozen
from certify.kernel.evidence import Affine, Formula, Rejected
from certify.language.printer import show
from certify.language.problem import Function
from certify.language.syntax import Apply, Call, Expr, free_variables
from certify.model.exact.domain import Domain
from certify.model.exact.linear import Form, Named, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.exact.space import Space, dot, from_coordinates
from certify.model.knowledge.functions import SampledFunction, Site


@frozen
class Piece:
    """The points `point + sum of s[i]*moves[i]`, with the gradients `gradient + sum of s[i]*turns[i]`.

    Each `s[i]` lies between `low` and `high`, where None is no bound.
    """

    point: Vector
    gradient: Vector
    value: Scalar
    moves: tuple[Vector, ...]
    turns: tuple[Vector, ...]
    low: Scalar | None = None
    high: Scalar | None = None

    def at(self, s: Sequence[Scalar]) -> tuple[Vector, Vector, Scalar]:
        """The point, the gradient and the value. The trapezoid rule is exact, as the gradient is affine."""
        move, turn = (sum(map(Vector.__mul__, basis, s), Vector()) for basis in (self.moves, self.turns))
        return self.point + move, self.gradient + turn, self.value + dot(self.gradient, move) + dot(turn, move) / 2

    @property
    def is_kink(self) -> bool:
        return not self.moves[0].terms


def pieces_of(formula: Formula, dimension: int, read: Callable[[str], Scalar], domain: Domain) -> list[Piece]:
    """Raises `Rejected` unless they make one unbroken graph over the whole space."""
    if isinstance(formula, Affine):
        if any(len(row) != dimension for row in (formula.matrix, formula.shift, *formula.matrix)):
            raise Rejected(f"a matrix or a vector does not have {dimension} coordinates")
        axes = tuple(Vector([(str(axis), ONE)]) for axis in range(dimension))
        columns = tuple(from_coordinates(map(read, column)) for column in zip(*formula.matrix, strict=True))
        return [Piece(Vector(), from_coordinates(map(read, formula.shift)), read(formula.height), axes, columns)]
    if dimension != 1 or not formula.knots or any(len(knot) != 2 for knot in formula.knots):
        raise Rejected("a polyline lies on a line, and each of its knots is a point and a slope")
    knots, value = [[read(text) for text in knot] for knot in formula.knots], read(formula.height)

    def piece(knot: Sequence[Scalar], move: Scalar, turn: Scalar, low: Scalar | None, high: Scalar | None) -> Piece:
        point, gradient, along, up = (from_coordinates([entry]) for entry in (*knot, move, turn))
        return Piece(point, gradient, value, (along,), (up,), low, high)

    pieces = [piece(knots[0], ONE, read(formula.before), None, ZERO)]
    for (x, g), (next_x, next_g) in pairwise(knots):
        is_kink = domain.is_zero(next_x - x)
        if not domain.positive(length := next_g - g if is_kink else next_x - x):
            raise Rejected("the knots of a polyline must go to the right, or straight up")
        pieces.append(piece((x, g), ZERO if is_kink else ONE, (next_g - g) / length, ZERO, length))
        value = pieces[-1].at([length])[2]
    return [*pieces, piece(knots[-1], ONE, read(formula.after), ZERO, None)]


class FormulaFunction(SampledFunction):
    """Its class is checked once, on the pieces, so its sites are only a record. `sign` never guesses."""

    def __init__(
        self,
        space: Space,
        expr: Expr,
        declared: Function,
        constants: Mapping[str, Named[Scalar]],
        pieces: list[Piece],
        sign: Callable[[Scalar], int],
    ) -> None:
        super().__init__(space, expr, declared, constants)
        self.pieces = pieces
        self._sign = sign
        self._sites: dict[Expr, Site] = {}
        self._at_kinks: dict[int, Vector] = {}
        self.takes_the_middle = False  # of the jump at a kink, whatever the data says
        self.spots: list[tuple[Vector, Vector, Scalar]] = []  # where a `for all` is being looked at
        pairs = list(zip(pieces[0].moves, pieces[0].turns, strict=True))
        if not self.is_operator and any(sign(dot(u, av) - dot(v, au)) for u, au in pairs for v, av in pairs):
            raise Rejected(f"the matrix of {self.label} is not symmetric, so it gives no gradient")
        if "linear" in self.properties and (len(pieces) > 1 or not space.is_zero(pieces[0].gradient)):
            raise Rejected(f"the formula of {self.label} is not linear")

    def transposed(self) -> FormulaFunction:
        (piece,) = self.pieces
        rows = tuple(from_coordinates(dot(axis, column) for column in piece.turns) for axis in piece.moves)
        name = Call("adjoint", (self.expr,))
        return FormulaFunction(
            self.space, name, self.declared, self.constants, [replace(piece, turns=rows)], self._sign
        )

    def on_graph(self, point: Vector) -> tuple[Vector, Scalar, int | None]:
        """A gradient and the value, and the number of the kink if the point is at one."""
        if len(self.pieces) == 1:
            return *self.pieces[0].at([point[str(axis)] for axis in range(len(self.pieces[0].moves))])[1:], None
        if spot := next((spot for spot in self.spots if spot[0] is point), None):
            return spot[1], spot[2], None
        for number, piece in enumerate(self.pieces):
            s = point["0"] - piece.point["0"]
            side = -1 if piece.high is None else self._sign(s if piece.is_kink else s - piece.high)
            if side < 0 or (side == 0 and piece.is_kink):
                return *piece.at([s])[1:], number if piece.is_kink else None
        raise AssertionError("the last piece has no end")

    def has_subgradient(self, point: Vector, gradient: Vector) -> bool:
        least, _, kink = self.on_graph(point)
        if kink is None:
            return self.space.same(least, gradient)
        return self._sign(gradient["0"] - least["0"]) >= 0 >= self._sign(gradient["0"] - least["0"] - self._jump(point))

    def _jump(self, point: Vector) -> Scalar:
        return sum(
            (p.high for p in self.pieces if p.is_kink and p.high and not self._sign(p.point["0"] - point["0"])), ZERO
        )

    def settle(self, point: Named[Vector]) -> None:
        wanted = self.site(point).gradients[-1].value
        if not self.space.same(wanted, self.gradient(point).value):
            raise Rejected(f"at {show(point.expr)} the middle subgradient of {self.label} does not show a solution")

    def site(self, point: Named[Vector]) -> Site:
        if free_variables(point.expr):
            gradient, value, kink = self.on_graph(point.value)
            if kink is not None:
                raise Rejected(f"a hypothesis at all points asks for {self.label} at a kink")
            return Site(point, Named(point.expr, Form.of(value)), chosen=Named(point.expr, gradient))
        known = self._sites.get(point.expr)
        if known is None or not self.space.same(known.point.value, point.value):
            height = Named(Apply(self.expr, point.expr), Form.of(self.on_graph(point.value)[1]))
            known = self._sites[point.expr] = Site(point, height)
            self.sites.append(known)
        return known

    def gradient(self, point: Named[Vector]) -> Named[Vector]:
        """At a kink the data says which subgradient `grad` gives, once for all."""
        site, written = self.site(point), self.written(point.expr)
        if site.chosen is None:
            gradient, _, kink = self.on_graph(point.value)
            if kink is not None and self.takes_the_middle:
                gradient += from_coordinates([self._jump(point.value) / 2])
            elif kink is not None:
                gradient = self._at_kinks[kink] = self._at_kinks.get(kink) or self.space.vector(written)
            self.prescribe(point, Named(written, gradient))
            site.chosen = site.gradients[-1]
        return site.chosen

    def value(self, point: Named[Vector]) -> Form:
        return self.site(point).value.value

    def prescribe(self, point: Named[Vector], gradient: Named[Vector]) -> None:
        if not self.has_subgradient(point.value, gradient.value):
            raise Rejected(f"the data breaks the formula of {self.label} at {show(point.expr)}")
        self.site(point).gradients.append(gradient)

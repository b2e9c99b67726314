"""The operators behind a counterexample: a matrix, a polyline, or the values that an extension theorem continues."""

from __future__ import annotations

from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING

from certify.concrete.data import Coordinates, Reals, coordinates
from certify.concrete.witness import Piece, Writer, variables_for
from certify.frozen import frozen
from certify.kernel.counterexamples import CheckedCounterexample
from certify.kernel.replay.formulas import FormulaFunction
from certify.language import show
from certify.language.syntax import Call, Expr, Name
from certify.model.knowledge.functions import SampledFunction

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from certify.concrete.geometry import Array
    from certify.concrete.maps import Map


@frozen
class ExplicitOperator:
    """`kind` is `affine` (`matrix*x + shift`), `piecewise` (on a line), or `table` (known only at some points).

    `pieces` give its formula. Where two of them end at one point with different values, it has all values in between.
    `table` lists the points at which the counterexample asks it, each with the value that it gets.
    """

    label: str
    kind: str
    variables: tuple[Name, ...]
    pieces: tuple[Piece, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    shift: tuple[Expr, ...]
    table: tuple[tuple[tuple[Expr, ...], tuple[Expr, ...]], ...]
    _function: SampledFunction = field(repr=False)
    _reals: Reals = field(repr=False)

    @property
    def has_jumps(self) -> bool:
        return isinstance(self._function, FormulaFunction) and any(piece.is_kink for piece in self._function.pieces)

    def lines(self) -> list[str]:
        """The definition as plain text."""
        if self.kind == "table":
            return [f"{self.label}({', '.join(map(show, x))}) = {show(_row(value))}" for x, value in self.table]
        head = f"{self.label}({', '.join(map(show, self.variables))}) = "
        ends = [[show(e) for e in (p.low, self.variables[0], p.high) if e is not None] for p in self.pieces]
        return [
            head + show(piece.formula) + f"  for {' <= '.join(where)}" * (len(where) > 1)
            for piece, where in zip(self.pieces, ends, strict=True)
        ]

    @cached_property
    def numeric(self) -> Map:
        from certify.concrete.maps import Map

        return Map(self._function, self._reals, len(self.variables))

    def __call__(self, points: ArrayLike) -> Array:
        """The last axis holds the coordinates. A `table` raises `ArithmeticError` at a point that it does not list."""
        return self.numeric.at(points)


def _row(entries: tuple[Expr, ...]) -> Expr:
    return entries[0] if len(entries) == 1 else Call("", entries)


def explicit_operators(checked: CheckedCounterexample) -> dict[str, ExplicitOperator]:
    operators = {label: f for label, f in checked.world.oracles.functions.items() if f.is_operator}
    blocks = {name for name, draw in checked.world.problem.draws.items() if draw.kind == "block"}
    operators = {label: f for label, f in operators.items() if f.declared.name not in blocks}
    return {label: _explicit(checked, function) for label, function in operators.items()}


def _explicit(checked: CheckedCounterexample, function: SampledFunction) -> ExplicitOperator:
    dimension, reals, variables = checked.evidence.dimension, Reals(checked.world.domain), variables_for(checked)
    writer = Writer(reals, variables)

    def written(entries: Coordinates) -> tuple[Expr, ...]:
        return tuple(map(reals.written, entries))

    pairs = [(site.point.value, value.value) for site in function.sites for value in site.gradients]
    rows = [(written(coordinates(x, dimension)), written(coordinates(value, dimension))) for x, value in pairs]
    table = tuple(dict.fromkeys(rows))
    if not isinstance(function, FormulaFunction):
        return ExplicitOperator(function.label, "table", variables, (), (), (), table, function, reals)
    if len(function.pieces) == 1:
        matrix = list(zip(*(coordinates(column, dimension) for column in function.pieces[0].turns), strict=True))
        shift = coordinates(function.pieces[0].gradient, dimension)
        entries = [
            writer.combination(list(zip(row, variables, strict=True)), b) for row, b in zip(matrix, shift, strict=True)
        ]
        formula, shown = (Piece(_row(tuple(entries))),), tuple(map(written, matrix))
        return ExplicitOperator(
            function.label, "affine", variables, formula, shown, written(shift), table, function, reals
        )
    pieces = []
    for piece in (piece for piece in function.pieces if not piece.is_kink):
        x, slope = piece.point["0"], piece.turns[0]["0"]
        low, high = (None if end is None else reals.written(x + end) for end in (piece.low, piece.high))
        pieces.append(Piece(writer.combination([(slope, variables[0])], piece.gradient["0"] - slope * x), low, high))
    return ExplicitOperator(function.label, "piecewise", variables, tuple(pieces), (), (), table, function, reals)

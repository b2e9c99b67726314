"""The functions and sets behind a counterexample, written out so that a reader can run the method on them.

The kernel has shown that they exist. Here they are built from its data in exact arithmetic; numpy is imported only
when one of them is evaluated.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING

from certify.concrete.data import Data, Reals, coordinates, data_of
from certify.concrete.envelope import Envelope, Quadratic, fit_envelope, fit_quadratic, smoothness_needed
from certify.concrete.line import Parabola, Valley, fit_pieces, fit_valley, merged
from certify.frozen import frozen
from certify.kernel.counterexamples import CheckedCounterexample
from certify.kernel.replay.formulas import FormulaFunction
from certify.language import show
from certify.language.checks.names import declared_names
from certify.language.syntax import Binary, Call, Expr, Name, Neg, number
from certify.model.exact.express import scaled, signed_sum
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.knowledge.sets import SampledSet

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from certify.concrete.geometry import Array, Hull
    from certify.concrete.interpolants import Interpolant


@frozen
class Piece:
    """`formula` holds from `low` to `high`. None is no bound."""

    formula: Expr
    low: Expr | None = None
    high: Expr | None = None


@frozen
class ExplicitFunction:
    """A function of the declared class on all of R^d, in the coordinates `variables`.

    `kind` is `linear`, `quadratic`, `absolute`, `huber`, `piecewise`, `maximum`, `envelope` or `entropy` (which lives
    on the simplex), and `words` say the same to a reader. There are several `pieces` only on a line. Beyond the
    language, a formula may call `abs`, `max` and `envelope`, which `words` then explain.
    """

    label: str
    kind: str
    words: str
    variables: tuple[Name, ...]
    pieces: tuple[Piece, ...]
    data: Data = field(repr=False)
    shape: Envelope | Quadratic | list[Parabola] | None = field(repr=False)  # None for entropy

    @property
    def dimension(self) -> int:
        return len(self.variables)

    def lines(self) -> list[str]:
        """The definition as plain text, a piece to a line."""
        head = f"{self.label}({', '.join(map(show, self.variables))}) = "
        formulas = [show(piece.formula) for piece in self.pieces]
        if len(formulas) == 1:
            return [head + formulas[0]]
        lines: list[str] = []
        for formula, piece in zip(formulas, self.pieces, strict=True):
            where = " <= ".join(show(end) for end in (piece.low, self.variables[0], piece.high) if end is not None)
            lines.append(f"{' ' * len(head) if lines else head}{formula:<{max(map(len, formulas))}}  for {where}")
        return lines

    @cached_property
    def numeric(self) -> Interpolant:
        from certify.concrete.interpolants import interpolant

        return interpolant(self.data, self.shape)

    def __call__(self, points: ArrayLike) -> Array:
        """The last axis holds the coordinates. On a line it may be left out."""
        return self.numeric.values(points)

    def gradient(self, points: ArrayLike) -> Array:
        """In the shape of `points`. At a kink of the data it is the subgradient that the counterexample uses."""
        return self.numeric.gradients(points)


@frozen
class ExplicitSet:
    """The convex hull of `points`. `kind` is `point`, `interval` (from the first point to the second) or `hull`."""

    name: str
    kind: str
    words: str
    points: tuple[tuple[Expr, ...], ...]
    corners: tuple[tuple[float, ...], ...]  # the same points, rounded
    answers: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = field(repr=False)  # direction, and minimizer

    def text(self) -> str:
        listed = ", ".join(show(p[0]) if len(p) == 1 else f"({', '.join(map(show, p))})" for p in self.points)
        form = {"point": "{{{}}}", "interval": "[{}]", "hull": "the convex hull of {}"}[self.kind]
        return f"{self.name} = {form.format(listed)}"

    @cached_property
    def numeric(self) -> Hull:
        from certify.concrete.geometry import Hull

        return Hull(self.corners, self.answers)


def explicit_functions(checked: CheckedCounterexample) -> dict[str, ExplicitFunction]:
    """By label: `f`, `h`, or `f[0]` for each online loss that the counterexample meets."""
    world = checked.world
    variables = variables_for(checked)
    return {
        label: _as_given(function, data_of(checked, function), variables)
        if isinstance(function, FormulaFunction)
        else (_entropy if "entropy" in function.properties else explicit_function)(
            label, data_of(checked, function), variables
        )
        for label, function in world.oracles.functions.items()
        if not function.is_operator
    }


def variables_for(checked: CheckedCounterexample) -> tuple[Name, ...]:
    dimension, taken = checked.evidence.dimension, set(declared_names(checked.world.problem))
    if dimension == 1:
        return (Name("x"),)
    letter = next((letter for letter in "uwspq" if letter not in taken), "xi")
    return tuple(Name(f"{letter}_{axis + 1}") for axis in range(dimension))


def _entropy(label: str, data: Data, variables: tuple[Name, ...]) -> ExplicitFunction:
    formula = signed_sum([Binary("*", entry, Call("log", (entry,))) for entry in variables])
    return ExplicitFunction(label, "entropy", "the negative entropy", variables, (Piece(formula),), data, None)


def _as_given(function: FormulaFunction, data: Data, variables: tuple[Name, ...]) -> ExplicitFunction:
    """The very formula that the kernel checked."""
    reals, writer, first = data.reals, Writer(data.reals, variables), function.pieces[0]
    if data.dimension > 1:
        matrix = tuple(coordinates(column, data.dimension) for column in first.turns)
        shape = Quadratic(matrix, coordinates(first.gradient, data.dimension), first.value)
        kind = "quadratic" if any(reals.sign(entry) for row in matrix for entry in row) else "linear"
        return ExplicitFunction(
            function.label, kind, f"a {kind} function", variables, (Piece(writer.polynomial(shape)),), data, shape
        )
    parabolas = merged(
        reals,
        [
            Parabola.through(
                p.point["0"],
                p.value,
                p.gradient["0"],
                p.turns[0]["0"],
                None if p.high is None else p.point["0"] + p.high,
            )
            for p in function.pieces
            if not p.is_kink
        ],
    )
    degree = "quadratic" if any(reals.sign(piece.curvature) for piece in parabolas) else "linear"
    kind, words = (
        (degree, f"a {degree} function") if len(parabolas) == 1 else ("piecewise", f"a piecewise {degree} function")
    )
    return ExplicitFunction(function.label, kind, words, variables, tuple(writer.pieces(parabolas)), data, parabolas)


def explicit_function(label: str, data: Data, variables: tuple[Name, ...]) -> ExplicitFunction:
    """The simplest function that we know how to fit. `data` must meet the interpolation conditions of its class."""
    reals, writer = data.reals, Writer(data.reals, variables)
    if reals.sign(data.least) < 0 and data.most is not None:
        needed = smoothness_needed(data, ZERO)
        if needed is not None and reals.sign(data.most - needed) >= 0:
            data = replace(data, least=ZERO)  # a convex function will do
    shape: Envelope | list[Parabola] | None = fit_quadratic(data)
    if isinstance(shape, Envelope):
        kind = "quadratic" if any(map(reals.sign, shape.curvatures)) else "linear"
        words, pieces = f"a {kind} function", [Piece(writer.quadratic(shape.curvatures, *shape.planes[0]))]
    elif data.dimension > 1:
        shape = fit_envelope(data)
        kind, words = ("envelope" if shape.smoothing else "maximum"), _envelope_words(reals, shape)
        pieces = [Piece(writer.envelope(shape))]
    elif valley := fit_valley(data) if reals.sign(data.least) >= 0 else None:
        shape, plus = valley.pieces(data), " plus a quadratic" * reals.sign(data.least)
        if reals.sign(valley.width):
            kind, words, pieces = "huber", f"a Huber function{plus}", writer.pieces(shape)
        else:
            kind, words, pieces = "absolute", f"an absolute value{plus}", [Piece(writer.cone(valley, data.least))]
    else:
        shape = fit_pieces(data)
        degree = "quadratic" if any(reals.sign(piece.curvature) for piece in shape) else "linear"
        kind, words, pieces = "piecewise", f"a piecewise {degree} function", writer.pieces(shape)
    return ExplicitFunction(label, kind, words, variables, tuple(pieces), data, shape)


def _envelope_words(reals: Reals, shape: Envelope) -> str:
    words = f"a {'smoothed ' * bool(shape.smoothing)}maximum of affine functions"
    if reals.sign(shape.curvatures[0]):
        words = f"a quadratic {'plus' if shape.sign > 0 else 'minus'} {words}"
    if shape.smoothing:
        words += ", where envelope(m, c) at a point p is the least value of m(y) + c/2*||y - p||^2"
    return words


@frozen
class Writer:
    reals: Reals
    variables: tuple[Name, ...]

    def combination(self, terms: Sequence[tuple[Scalar, Expr]], constant: Scalar = ZERO) -> Expr:
        written = [scaled(self.reals.written(c), expr) for c, expr in terms if self.reals.sign(c)]
        return signed_sum(written + [self.reals.written(constant)] * abs(self.reals.sign(constant)))

    def quadratic(self, curvatures: Sequence[Scalar], slopes: Sequence[Scalar], height: Scalar) -> Expr:
        """Squares are completed where that leaves no constant, so that the minimizer can be read off."""
        axes = list(zip(curvatures, slopes, self.variables, strict=True))
        bent = [(c, s, x) for c, s, x in axes if self.reals.sign(c)]
        if self.reals.sign(height - sum((s * s / (2 * c) for c, s, _ in bent), ZERO)):
            return self.combination([(c / 2, _squared(x)) for c, _, x in axes] + [(s, x) for _, s, x in axes], height)
        squares = [(c / 2, _squared(self.combination([(ONE, x)], s / c))) for c, s, x in bent]
        return self.combination(squares + [(s, x) for c, s, x in axes if not self.reals.sign(c)])

    def polynomial(self, shape: Quadratic) -> Expr:
        x, pairs = self.variables, combinations_with_replacement(range(len(self.variables)), 2)
        terms = [
            (shape.matrix[i][j] / 2, _squared(x[i])) if i == j else (shape.matrix[i][j], Binary("*", x[i], x[j]))
            for i, j in pairs
        ]
        return self.combination([*terms, *zip(shape.slope, x, strict=True)], shape.height)

    def pieces(self, parabolas: list[Parabola]) -> list[Piece]:
        ends = [None, *(None if piece.end is None else self.reals.written(piece.end) for piece in parabolas)]
        return [
            Piece(self.quadratic([piece.curvature], [piece.slope], piece.height), low, high)
            for piece, low, high in zip(parabolas, ends, ends[1:], strict=False)
        ]

    def cone(self, valley: Valley, curvature: Scalar) -> Expr:
        offset = self.combination([(ONE, self.variables[0])], -valley.centre)
        terms = [(valley.slope, Call("abs", (offset,))), (curvature / 2, _squared(offset))]
        return self.combination(terms, valley.height)

    def envelope(self, shape: Envelope) -> Expr:
        planes = [self.combination(list(zip(s, self.variables, strict=True)), height) for s, height in shape.planes]
        top = Call("max", tuple(planes))
        if shape.smoothing:
            top = Call("envelope", (top, self.reals.written(shape.smoothing)))
        bowl = self.combination([(shape.curvatures[0] / 2, signed_sum([_squared(x) for x in self.variables]))])
        return signed_sum([bowl] * (bowl != number(0)) + [top if shape.sign > 0 else Neg(top)])


def _squared(expr: Expr) -> Expr:
    return Binary("^", expr, number(2))


def explicit_sets(checked: CheckedCounterexample) -> dict[str, ExplicitSet]:
    world = checked.world
    reals, dimension = Reals(world.domain), checked.evidence.dimension
    found = {name: _explicit_set(world.oracles.sets[name], reals, dimension) for name in world.problem.sets}
    corners = tuple(tuple(int(axis == corner) for axis in range(dimension)) for corner in range(dimension))
    for name in world.problem.simplices:
        points = tuple(tuple(map(number, corner)) for corner in corners)
        found[name] = replace(found[name], kind="hull", words="the simplex", points=points, corners=corners)
    return found


def _explicit_set(sampled: SampledSet, reals: Reals, dimension: int) -> ExplicitSet:
    points = [coordinates(member.value, dimension) for member in sampled.members] or [(ZERO,) * dimension]
    kind, words = "hull", "a polygon" if dimension == 2 and len(points) > 2 else "a convex hull"
    if len(points) == 1:
        kind, words = "point", "a single point"
    elif dimension == 1:
        ends = reals.ordered(point[0] for point in points)
        kind, words, points = "interval", "an interval", [(ends[0],), (ends[-1],)]
    answers = tuple(
        (reals.floats(coordinates(direction.value, dimension)), reals.floats(coordinates(point.value, dimension)))
        for rule, point, direction in sampled.supports
        if rule.name == "linear minimization"
    )
    written = tuple(tuple(map(reals.written, point)) for point in points)
    return ExplicitSet(sampled.name, kind, words, written, tuple(map(reals.floats, points)), answers)

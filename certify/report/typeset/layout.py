"""From an expression to boxes, in the notation of a textbook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from certify.frozen import frozen
from certify.language import show, sort_of
from certify.language.parts import expressions_of
from certify.language.problem import Problem, Sort
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Conditional,
    Cycle,
    Derivative,
    Expectation,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Num,
    Relation,
    Time,
    Variable,
    time_expr,
    walk,
)
from certify.report.document import Formula
from certify.report.symbols import declared_names, fresh_letter, shown_name, symbol
from certify.report.tidy import UNIT, factors
from certify.report.typeset.boxes import COMMA, THIN, Accent, Atom, Box, Fence, Kind, Ratio, Root, Row, Script

_RELATIONS = {"<=": "≤", ">=": "≥", "in": "∈", "~": "≈"}
_ELEMENTARY = ("sqrt", "log", "exp", "max", "min", "abs")
_MINUS, _STAR, _NABLA = Atom(Kind.SYMBOL, "−"), Atom(Kind.SYMBOL, "∗"), Atom(Kind.SYMBOL, "∇")
_DOT, _SLASH = Atom(Kind.BINARY, "⋅"), Atom(Kind.SYMBOL, "/")


def lay_out(formula: Formula, inline: bool = False) -> Row:
    return _Layout(formula.problem, inline).row(formula.expr)


def _word(text: str) -> Atom:
    return Atom(Kind.NUMBER if text.isdigit() else Kind.LETTER if len(text) == 1 else Kind.WORD, text)


def _upright(text: str) -> Atom:
    return Atom(Kind.UPRIGHT, text)


def _listed(rows: Sequence[Row]) -> Row:
    return tuple(box for position, row in enumerate(rows) for box in (COMMA,) * bool(position) + row)


def _is_sum(expr: Expr) -> bool:
    return isinstance(expr, Neg) or (isinstance(expr, Binary) and expr.op in "+-")


def _first(box: Box) -> Box:
    return _first(box.base) if isinstance(box, Script) else box


def _side_by_side(rows: Sequence[Row]) -> Row:
    """Factors touch, but for a dot before a digit and a little air around a word."""
    joined: Row = ()
    for row in rows:
        if joined:
            before, after = _first(joined[-1]), _first(row[0])
            kinds = [box.kind for box in (before, after) if isinstance(box, Atom)]
            if isinstance(after, Ratio) or (isinstance(after, Atom) and after.kind is Kind.NUMBER):
                joined += (_DOT,)
            elif Kind.WORD in kinds or Kind.UPRIGHT in kinds or isinstance(before, Root):
                joined += (THIN,)
        joined += row
    return joined


def _is_the_average(average: Aggregate, problem: Problem) -> bool:
    """A bar or a hat shows only the sequence and the last time. So it is for one average, which a claim defines."""

    def alike(exprs: Iterable[Expr]) -> set[Aggregate]:
        return {
            replace(node, high=average.high)
            for expr in exprs
            for node in walk(expr)
            if isinstance(node, Aggregate) and node.kind == "average" and bool(node.weight) == bool(average.weight)
            if isinstance(node.body, At) and isinstance(average.body, At) and node.body.name == average.body.name
        }

    claimed = (relation for claim in problem.claims for relation in claim.relations)
    return len(alike(expressions_of(problem))) == 1 and bool(alike(claimed))


@frozen
class _Layout:
    """`flat` writes a quotient of numbers with a slash. `index` is the letter that stands for `t`."""

    problem: Problem
    flat: bool = False
    index: str = "t"

    def small(self, expr: Expr) -> Row:
        return replace(self, flat=True).row(expr)

    def row(self, expr: Expr) -> Row:
        match expr:
            case Num():
                return (Atom(Kind.NUMBER, show(expr)),)
            case Name(name) if name.startswith("grad "):
                return _NABLA, self._name(name.removeprefix("grad "))
            case Name("..."):
                return (Atom(Kind.SYMBOL, "…"),)
            case Variable(name):
                return (self._name(name),)
            case Conditional(condition, then, otherwise):
                words = [Atom(Kind.CONDITION, word) for word in ("if", "else")]
                return (
                    Fence("(", (*self.row(then), words[0], *self.row(condition), words[1], *self.row(otherwise)), ")"),
                )
            case Cycle(args, time):
                return Script(_upright("cycle"), self._time(time)), self._arguments(*args)
            case Derivative(operand, time):
                inside = (
                    self.row(operand) if isinstance(operand, At | Apply | Norm | Inner) else (self._arguments(operand),)
                )
                slope = (Ratio((_upright("d"),), (_upright("d"), self._name("t"))), THIN, *inside)
                at = (self._name("t"), Atom(Kind.RELATION, "="), *self._time(time))
                return slope if time == Time("t", 0) else (Script(Fence("(", slope, ")"), at),)
            case Expectation(operand, time):
                sign = Atom(Kind.SYMBOL, "𝔼")
                return Script(sign, self._time(time)) if time else sign, Fence("[", self.row(operand), "]")
            case Name(name):
                return (self._name(self.index if name == "t" else name),)
            case At(name, time):
                return (self._name(name, self._time(time)),)
            case Neg(operand):
                return (_MINUS, *self._term(operand))
            case Binary("+" | "-" as op, left, right):
                return (*self.row(left), Atom(Kind.BINARY, op.replace("-", "−")), *self._term(right))
            case Binary("^", base, exponent):
                return (self._power(base, self.small(exponent)),)
            case Binary():
                return self._product(expr)
            case Apply(function, point, gradient):
                entries = point.args if isinstance(point, Call) and not point.name else (point,)
                return (*(_NABLA,) * gradient, *self.row(function), self._arguments(*entries))
            case Inner(left, right):
                return (Fence("⟨", _listed([self.row(left), self.row(right)]), "⟩"),)
            case Norm(operand, dual, squared):
                bars = Fence("‖", self.row(operand), "‖")
                return (Script(bars, (_STAR,) * dual, (_word("2"),) * squared) if dual or squared else bars,)
            case Call():
                return self._call(expr)
            case Aggregate():
                return self._aggregate(expr)
            case Relation(op, left, right):
                link = Atom(Kind.CONDITION if op == "for" else Kind.RELATION, _RELATIONS.get(op, op))
                return (*self.row(left), link, *self.row(right))
        raise TypeError(f"not an expression of the language: {expr!r}")

    def _time(self, time: Time) -> Row:
        return self.small(time_expr(time))

    def _name(self, name: str, time: Row = ()) -> Box:
        parts = symbol(name, self.problem)
        base: Box = Accent(parts.accent, _word(parts.stem)) if parts.accent else _word(parts.stem)
        below = _listed([row for row in ((_word(parts.below),) * bool(parts.below), time) if row])
        above = (Atom(Kind.SYMBOL, "′"),) * parts.primes + (_STAR,) * parts.starred
        return Script(base, below, above) if below or above else base

    def _arguments(self, *args: Expr) -> Fence:
        return Fence("(", _listed([self.row(arg) for arg in args]), ")")

    def _term(self, expr: Expr) -> Row:
        return (self._arguments(expr),) if _is_sum(expr) else self.row(expr)

    def _power(self, base: Expr, exponent: Row) -> Box:
        if isinstance(base, Name | At | Num):
            (box,) = self.row(base)
            if not isinstance(box, Script):
                return Script(box, (), exponent)
            if not box.above:
                return replace(box, above=exponent)
        return Script(self._arguments(base), (), exponent)

    def _is_number(self, expr: Expr) -> bool:
        return not any(
            isinstance(node, Apply | Inner | Norm | Variable | Derivative | Expectation)
            or (isinstance(node, Call) and node.name not in _ELEMENTARY)
            or (isinstance(node, Name | At) and sort_of(node, self.problem) is not Sort.NUMBER)
            for node in walk(expr)
        )

    def _product(self, expr: Binary) -> Row:
        """The numbers make one fraction, and the vector or value that they scale follows it."""
        if expr.op == "*" and not any(isinstance(node, Name | At) for node in walk(expr)):
            return _side_by_side([self._term(expr.left), self._term(expr.right)])  # arithmetic stays as it is done
        above, below = factors(expr)
        if any(isinstance(node, Aggregate) for factor in below for node in walk(factor)):
            return self._quotient(above, below, self.flat)
        numbers = [factor for factor in above if self._is_number(factor)]
        rest = [factor for factor in above if not self._is_number(factor)]
        if not below:
            return self._factors(numbers + rest)
        scale = self._quotient(numbers, below, self.flat and not rest)
        return _side_by_side([scale, self._factors(rest)]) if rest else scale

    def _factors(self, parts: Sequence[Expr]) -> Row:
        parts = [part for part in parts if part != UNIT] or [UNIT]
        open_ended = [
            isinstance(part, Derivative) or (isinstance(part, Aggregate) and part.kind != "average")
            for part in parts[:-1]
        ] + [False]
        pairs = zip(parts, open_ended, strict=True)
        return _side_by_side([(self._arguments(part),) if fenced else self._term(part) for part, fenced in pairs])

    def _quotient(self, above: Sequence[Expr], below: Sequence[Expr], slash: bool) -> Row:
        if slash:
            bottom = self._factors(below)
            return (*self._factors(above), _SLASH, *(bottom if len(below) == 1 else (Fence("(", bottom, ")"),)))
        inner = replace(self, flat=True)
        top, bottom = (inner.row(side[0]) if len(side) == 1 else inner._factors(side) for side in (above, below))
        return (Ratio(top, bottom),)

    def _call(self, expr: Call) -> Row:
        match expr.name, expr.args:
            case "sqrt", (radicand,):
                return (Root(self.row(radicand)),)
            case "abs", (inside,):
                return (Fence("|", self.row(inside), "|"),)
            case "proj", (home, v):
                return Script(_word("Π"), self.row(home)), self._arguments(v)
            case "mirror_proj", (h, v, home):
                return Script(_word("Π"), self.row(home), self.row(h)), self._arguments(v)
            case "lmo", (home, g):
                return Script(_upright("lmo"), self.row(home)), self._arguments(g)
            case "prox", (g, step, v):
                return Script(_upright("prox"), self.small(Binary("*", step, g))), self._arguments(v)
            case "resolvent", (operator, step, v):
                return Script(_word("J"), self.small(Binary("*", step, operator))), self._arguments(v)
            case "adjoint", (operator, v):
                return self._power(operator, (_STAR,)), self._arguments(v)
            case "argmin", (objective, Variable(_, home) as variable):
                where = self.row(Relation("in", variable, Name(home)) if home else variable)
                return Script(_upright("argmin"), where), self._arguments(objective)
            case "line_search", (function, *args):
                return Script(_upright("search"), self.row(function)), self._arguments(*args)
            case "bregman", (h, u, v):
                return Script(_word("D"), self.row(h)), self._arguments(u, v)
            case "mirror_step", (h, x, g, *over):
                return Script(_upright("mirror"), _listed([*map(self.row, (h, *over))])), self._arguments(x, g)
            case "subgradient", (function, point):
                return Accent("tilde", _NABLA), *self.row(function), self._arguments(point)
        return (*(_upright(expr.name),) * bool(expr.name), self._arguments(*expr.args))

    def _aggregate(self, expr: Aggregate) -> Row:
        one_letter = shown_name("t", self.problem) == shown_name("T", self.problem)
        index = fresh_letter(self.problem, "skij") if one_letter or "t" in (expr.low.anchor, expr.high.anchor) else "t"
        inner, running = replace(self, index=index), self._name(index)
        low, high, body = self._time(expr.low), self._time(expr.high), inner._term(expr.body)
        if expr.kind in ("min", "max"):
            at_most = Atom(Kind.RELATION, "≤")
            return Script(Atom(Kind.LARGE, expr.kind), (*low, at_most, running, at_most, *high)), *body
        start = (running, Atom(Kind.RELATION, "="), *low)
        if expr.kind == "sum":
            return Script(Atom(Kind.LARGE, "∑"), start, high), *body
        plain = symbol(expr.body.name, self.problem) if isinstance(expr.body, At) else None
        accents = any(symbol(name, self.problem).accent for name in declared_names(self.problem))
        if (
            plain
            and not (accents or plain.below or plain.primes or plain.starred)
            and _is_the_average(expr, self.problem)
        ):
            return (Script(Accent("hat" if expr.weight else "bar", _word(plain.stem)), high),)
        weights = [inner.row(expr.weight)] if expr.weight else []
        return Script(_upright("avg"), start, high), Fence("(", _listed([inner.row(expr.body), *weights]), ")")

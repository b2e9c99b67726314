"""The grammar of what papers write with scripts: fractions, big operators, and steps such as `prox_{a g}(v)`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from certify.language.errors import InputError
from certify.language.grammar.literals import not_the_counter, read_time
from certify.language.scanning.outline import split_subscript
from certify.language.scanning.scripts import Tokens
from certify.language.scanning.tokens import Token
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    At,
    Binary,
    Call,
    Expr,
    Inner,
    Name,
    Relation,
    Time,
    Variable,
    bound,
    free_variables,
    number,
)

if TYPE_CHECKING:
    from certify.language.grammar.expressions import ExpressionParser

# By the letter or the word that carries the subscript.
_STEPS = {
    **dict.fromkeys(("Pi", "P", "proj", "Proj"), "proj"),
    **dict.fromkeys(("prox", "Prox"), "prox"),
    **dict.fromkeys(("lmo", "LMO"), "lmo"),
    **dict.fromkeys(("D", "B"), "bregman"),
    "J": "resolvent",
}
_SCALED = {"prox": "prox_{a g}(v)", "resolvent": "J_{a A}(v)"}
_RANGES = "write as in `\\sum_{t=0}^{T-1}` or `\\min_{0 \\le t \\le T}`"


def fraction(parser: ExpressionParser, first: Token) -> Expr:
    return Binary("/", _braced(parser), _braced(parser), place=first.place)


def root(parser: ExpressionParser, first: Token) -> Expr:
    if parser.cursor.token.kind != "[":
        return Call("sqrt", (_braced(parser),), place=first.place)
    degree = parser.primary()
    return Binary("^", _braced(parser), Binary("/", number(1), degree, place=degree.place), place=first.place)


def _braced(parser: ExpressionParser) -> Expr:
    opening = parser.cursor.expect("{", "write as in `\\frac{a}{b}` or `\\sqrt{a}`")
    expr = parser.sum()
    parser.close("}", opening)
    return expr


def absolute(parser: ExpressionParser) -> Expr:
    """`|a|`. With a script it was meant as a norm."""
    cursor = parser.cursor
    as_a_norm, opening = cursor.unexpected("an expression"), cursor.advance()
    operand = parser.sum()
    if not cursor.accept("|") or cursor.token.kind in ("^", "_*") or cursor.token.text.startswith("_"):
        raise as_a_norm
    return Call("abs", (operand,), place=opening.place)


def interval(parser: ExpressionParser, member: Expr) -> list[Relation]:
    """`a in (0, 1]`, as `0 < a <= 1`."""
    cursor = parser.cursor
    if cursor.token.text != "in" or cursor.peek().text not in ("(", "["):
        return []
    cursor.advance()
    opening, low = cursor.advance(), parser.expression()
    cursor.expect(",", "write as in `a in (0, 1]`")
    above = Relation("<" if opening.kind == "(" else "<=", low, member, place=member.place)
    if cursor.accept("∞", ")") or cursor.accept("+", "∞", ")"):
        return [above]
    high = parser.expression()
    closing = cursor.advance() if cursor.token.text == "]" else cursor.expect(")")
    return [above, Relation("<" if closing.kind == ")" else "<=", member, high, place=member.place)]


def scripted(parser: ExpressionParser) -> Expr | None:
    """The form that the next name opens with its subscript, unless the file gives that name a meaning."""
    cursor, outline = parser.cursor, parser.vocabulary.outline
    first = cursor.token
    word, subscript = split_subscript(first.text)
    if subscript is None or first.text in outline or outline.is_term(first.text) or first.text in parser.arguments:
        return None
    if not subscript and (word in outline.indexed or cursor.peek().kind != "{"):
        return None
    if word in ("sum", "min", "max"):
        return _aggregate(parser, word)
    if word == "argmin":
        return _argmin(parser, subscript)
    if word in _STEPS and (not subscript or subscript in outline.applied or subscript in outline.sets):
        return _step(parser, _STEPS[word], subscript)
    return None


def _aggregate(parser: ExpressionParser, kind: str) -> Expr:
    cursor = parser.cursor
    first = cursor.advance()
    opening = cursor.expect("{", _RANGES)
    index = next(token for token in cursor.tokens[cursor.position :] if token.kind in ("name", "end"))
    low, high = _limits(parser)
    parser.close("}", opening)
    if high is None:
        cursor.expect("^", _RANGES)
        high = read_time(_braced(parser) if cursor.token.kind == "{" else parser.single())
    if low.anchor is not None or high.anchor == BACKWARDS:
        raise InputError("the limits are a whole number, and `T` or none plus a whole number", opening.place, _RANGES)
    start, body = cursor.position, parser.product()
    parser.keep_apart(index, range(start, cursor.position))
    return Aggregate(kind, body, low, high, place=first.place)


def _limits(parser: ExpressionParser) -> tuple[Time, Time | None]:
    """Of `t = 0`, `t = 0, 1, ..., T`, `t in {0, ..., T}` or `0 <= t < T`."""
    cursor = parser.cursor
    if cursor.token.kind != "name":
        low = read_time(parser.sum()).shifted(_strictness(parser))
        _running_index(parser)
        strictness = _strictness(parser)
        return low, read_time(parser.sum()).shifted(-strictness)
    _running_index(parser)
    is_set = cursor.accept_word("in")
    opening = cursor.expect("(" if is_set else "=", _RANGES)
    low = read_time(parser.sum())
    if cursor.token.kind == "}" and not is_set:
        return low, None
    count = 1
    while cursor.accept(",") and cursor.token.kind != "..":
        if read_time(listed := parser.sum()) != low.shifted(count):
            raise InputError("a range goes up by one at a time", listed.place, _RANGES)
        count += 1
    cursor.expect("..", _RANGES)
    cursor.accept(",")
    high = read_time(parser.sum())
    if is_set:
        parser.close(")", opening)
    return low, high


def _running_index(parser: ExpressionParser) -> None:
    index = parser.cursor.expect("name", _RANGES)
    if index.text != "t":
        raise not_the_counter(index.text, index.place)


def _strictness(parser: ExpressionParser) -> int:
    if parser.cursor.accept("<"):
        return 1
    parser.cursor.expect("<=", _RANGES)
    return 0


def _argmin(parser: ExpressionParser, subscript: str) -> Expr:
    cursor = parser.cursor
    first = cursor.advance()
    variable = Variable(subscript, place=first.place)
    if not subscript:
        opening, name = cursor.advance(), parser.name()
        variable = Variable(name.name, parser.name().name if cursor.accept_word("in") else "", place=name.place)
        parser.close("}", opening)
    start = cursor.position
    objective = bound(parser.sum(), [variable])
    is_bracketed = Tokens(cursor.tokens[start : cursor.position]).after(0) == cursor.position - start
    last = objective
    while isinstance(last, Binary) and last.op in "+-":
        last = last.right
    if variable not in free_variables(last) and not is_bracketed:
        message = f"this term has no `{variable.name}`, so it may be inside the `argmin` or after it"
        raise InputError(message, last.place, "put brackets round the whole `argmin`, or leave the term out")
    if isinstance(objective, Inner) and variable.home:
        slopes = [side for side in (objective.left, objective.right) if variable not in free_variables(side)]
        if len(slopes) == 1 and variable in (objective.left, objective.right):
            return Call("lmo", (Name(variable.home, place=variable.place), slopes[0]), place=first.place)
    return Call("argmin", (objective, variable), place=first.place)


def _step(parser: ExpressionParser, name: str, subscript: str) -> Expr:
    cursor = parser.cursor
    first = cursor.advance()
    script = Name(subscript, place=first.place) if subscript else _braced(parser)
    leading = [script]
    if name in _SCALED:
        found = _scaled(script, parser)
        if found is None:
            raise InputError("expected a step times one name here", script.place, f"write as in `{_SCALED[name]}`")
        leading = [found[0], found[1] or replace(number(1), place=script.place)]
    return parser.call(name, [*leading, *parser.call_arguments()], first)


def _scaled(expr: Expr, parser: ExpressionParser) -> tuple[Expr, Expr | None] | None:
    """The function of `a*g` or `g/L`, and its factor."""
    outline = parser.vocabulary.outline
    if isinstance(expr, Name | At) and outline.stem(expr.name) in outline.applied:
        return expr, None
    if not isinstance(expr, Binary) or expr.op not in "*/":
        return None
    if expr.op == "*" and (right := _scaled(expr.right, parser)):
        return right[0], replace(expr, right=right[1]) if right[1] else expr.left
    if left := _scaled(expr.left, parser):
        return left[0], replace(expr, left=left[1] or replace(number(1), place=expr.place))
    return None

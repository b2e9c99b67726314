"""The grammar of expectations."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import TYPE_CHECKING

from certify.language.errors import InputError
from certify.language.grammar.juxtaposition import opens_an_operand
from certify.language.grammar.literals import read_time
from certify.language.grammar.subscripts import as_term
from certify.language.syntax import At, Expectation, Expr, Name, Num, Place, Time

if TYPE_CHECKING:
    from certify.language.grammar.expressions import ExpressionParser

_EXPECTATION = re.compile(r"E(_(?:t|T|[0-9]*))?")


def expectation(parser: ExpressionParser) -> Expr | None:
    """`E[...]` or `E_t[...]`, unless the brackets could hold an index. Where `E` is free, it needs no brackets."""
    cursor, first = parser.cursor, parser.cursor.token
    if not (spelled := _EXPECTATION.fullmatch(first.text)):
        return None
    ahead = 1
    if spelled[1] == "_":
        if cursor.peek().kind != "{":
            return None
        while cursor.peek(ahead - 1).kind not in ("}", "end"):
            ahead += 1
    is_bracketed = cursor.peek(ahead).kind == "[" and not cursor.opens_an_index(ahead)
    is_free = parser.vocabulary.is_free("E") and parser.vocabulary.is_free(first.text)
    if first.text in parser.vocabulary.outline.plain and parser.vocabulary.is_pasted:
        return None
    if not is_bracketed and not (is_free and opens_an_operand(parser, ahead)):
        return None
    cursor.advance()
    time = None
    if spelled[1]:
        time = parser.index("}") if cursor.accept("{") else read_time(_counter_or_number(spelled[1][1:], first.place))
    if cursor.token.kind not in ("[", "("):
        return Expectation(parser.product(), time, place=first.place)
    opening = cursor.advance()
    operand = parser.sum()
    if time is None and cursor.accept("|"):
        time = _given(parser)
    parser.close("]" if opening.kind == "[" else ")", opening)
    return Expectation(operand, time, place=first.place)


def _given(parser: ExpressionParser) -> Time:
    """The time of the whole state that follows the bar: a filtration, or all the iterates."""
    outline = parser.vocabulary.outline
    terms = [as_term(parser.reference())]
    while parser.cursor.accept(","):
        terms.append(as_term(parser.reference()))
    names, times = {term.name for term in terms}, {term.time if isinstance(term, At) else None for term in terms}
    is_state = names == outline.iterates or (names == {"F"} and "F" not in outline.indexed)
    if not is_state or len(times) > 1 or (time := times.pop()) is None:
        raise InputError("an expectation is given the whole state", terms[0].place, "write `E_t[...]`")
    return time


def _counter_or_number(text: str, place: Place) -> Expr:
    return Num(Fraction(text), place=place) if text.isdigit() else Name(text, place=place)

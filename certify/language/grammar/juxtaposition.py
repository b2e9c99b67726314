"""The grammar of things side by side: products with no `*`, and arguments with no parentheses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.scanning.tokens import OPERAND_STARTS, Token
from certify.language.syntax import Apply, At, Binary, Call, Expr, Inner, Name, Num, Place
from certify.language.words import ALIASES, CALLABLE_WORDS, JOINING_WORDS

if TYPE_CHECKING:
    from certify.language.grammar.expressions import ExpressionParser

_LOOKAHEAD = 400  # tokens


def opens_an_operand(parser: ExpressionParser, steps: int = 0) -> bool:
    token = parser.cursor.peek(steps)
    if token.kind == "name":
        return token.text.lower() not in (*JOINING_WORDS, *("then", "else") * bool(parser.open_conditions))
    if token.kind == "<":
        return _opens_an_inner_product(parser, steps)
    return token.kind in OPERAND_STARTS or (token.kind == "||" and not parser.open_norms)


def opens_a_factor(parser: ExpressionParser) -> bool:
    return opens_an_operand(parser) or parser.cursor.token.kind in ("[", "{")


def _opens_an_inner_product(parser: ExpressionParser, steps: int) -> bool:
    """`0 < a, b > 0` is two comparisons, so a plain `<` opens one only where it cannot compare."""
    cursor, depth, has_comma = parser.cursor, 0, False
    may_compare = cursor.peek(steps).text == "<" and (parser.compares_strictly or parser.open_conditions > 0)
    for ahead in range(steps + 1, steps + _LOOKAHEAD):
        kind = cursor.peek(ahead).kind
        depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
        if depth < 0 or kind == "end" or (depth == 0 and kind in ("<=", "=", "<" * may_compare)):
            return False
        if depth == 0 and kind in (">", ">="):
            is_last = kind == ">" and cursor.peek(ahead + 1).kind in ("<=", ">=", "=", ")", "end")
            return has_comma and (is_last or not may_compare)
        has_comma |= depth == 0 and kind in (",", "|")
    return False


def product(parser: ExpressionParser, left: Expr, divided: bool, first: int) -> Expr:
    """`left` times the factor that stands next to it. `divided` says that `left` ends under a `/`."""
    cursor = parser.cursor
    token, previous = cursor.token, cursor.peek(-1)
    if token.place.line != previous.place.line:
        mend = "this indented line continues the one above; start it with an operator, or with a keyword"
        raise _missing(previous, token, mend)
    if previous.text.lower() in ("grad", *CALLABLE_WORDS) and previous.text not in parser.vocabulary.outline:
        raise _missing(previous, token, "put the argument in parentheses, as in `grad f(x)` or `sqrt(T)`")
    if token.kind == "number":
        raise _missing(previous, token, "write `*` for a product, or put the number first")
    right = parser.factor()
    match right:
        case Binary("/", Num(), Num()) if previous.kind == "number" and cursor.tokens[first].place == previous.place:
            whole, part = previous.text[:30], _brief(right)
            raise _missing(previous, token, f"write `({whole} + {part})` or `{whole}*({part})`, whichever you mean")
        case Num() if token.kind in ("(", "["):
            raise _missing(previous, token, "write `*` for a product, or remove the number of the equation")
        case Binary("+" | "-") if token.kind == "{":  # TeX prints no braces
            raise _missing(previous, token, "group with parentheses")
    if not divided:
        return Binary("*", left, right, place=left.place)
    assert isinstance(left, Binary)
    under = Binary("/", left.left, Binary("*", left.right, right))
    beside = f"({_brief(left)})*{show(Binary('*', Name('_'), right))[2:]}" if len(show(right)) < 60 else "(...)*..."
    doubt = _missing(previous, token, f"write `{_brief(under)}` or `{beside}`, whichever you mean")
    if parser.doubts is None:
        raise doubt
    parser.doubts[token.place] = doubt
    return Binary("*", left, right, place=token.place)


def _missing(previous: Token, token: Token, mend: str) -> InputError:
    message = f"an operator is missing between `{previous.text[:30]}` and `{token.text[:30]}`"
    return InputError(message, token.place, mend)


def _brief(expr: Expr) -> str:
    text = show(expr)
    return text if len(text) <= 100 else "..."


def bare_call(parser: ExpressionParser) -> Expr | None:
    """`\\log T`."""
    cursor, first = parser.cursor, parser.cursor.token
    if first.text not in ("log", "ln", "exp") or not parser.vocabulary.is_free(first.text):
        return None
    kind = cursor.peek().kind
    if kind == "(" or not (kind in ("{", "[") or opens_an_operand(parser, 1)):
        return None
    cursor.advance()
    argument = parser.primary() if kind in ("{", "[") else parser.factor()
    call = Call(ALIASES.get(first.text, first.text), (argument,), place=first.place)
    if kind not in ("{", "["):
        refuse_open_end(parser, call, also="/")
    return call


def refuse_open_end(parser: ExpressionParser, call: Call, also: str = "") -> None:
    """In `√2L` or `\\log T/T`, nothing says where the argument ends."""
    cursor = parser.cursor
    token = cursor.token
    if token.kind != also and not opens_a_factor(parser):
        return
    op = cursor.advance().kind if token.kind == also else "*"
    right = parser.factor()
    inside, outside = Call(call.name, (Binary(op, call.args[0], right),)), Binary(op, call, right)
    mend = f"write `{_brief(inside)}` or `{_brief(outside)}`, whichever you mean"
    raise InputError(f"the argument of `{call.name}` may end here or go on", token.place, mend)


def applied_operator(parser: ExpressionParser, reference: Name | At) -> Expr | None:
    """`A x`, and `M^* y`."""
    outline, cursor = parser.vocabulary.outline, parser.cursor
    name = reference.name.removesuffix("^*")
    if outline.stem(name) not in outline.operators or reference.name != name:
        return None
    if cursor.token.kind != "name" or not opens_an_operand(parser):
        return None
    return Apply(reference, parser.factor(), place=reference.place)


def transposed(parser: ExpressionParser, left: Expr) -> Expr | None:
    """`g^\\top v` is an inner product, and `M^\\top v` an adjoint. So is `^T`, where it is no power."""
    cursor, vocabulary = parser.cursor, parser.vocabulary
    if cursor.token.kind != "^":
        return None
    is_operator = isinstance(left, Name) and left.name in vocabulary.outline.operators
    is_braced = cursor.peek().kind == "{" and cursor.peek(3).kind == "}"
    mark = cursor.peek(1 + is_braced)
    is_letter = (vocabulary.spelling.notation if vocabulary.spelling else {}).get(mark.text, mark.text) == "T"
    is_no_power = is_operator or (isinstance(left, Apply) and left.gradient)
    if vocabulary.spelling and vocabulary.spelling.transposes_with_t:
        is_no_power |= opens_an_operand(parser, 4 if is_braced else 2)
    if mark.kind != "⊤" and not (is_letter and is_no_power):
        return None
    for _ in range(4 if is_braced else 2):
        cursor.advance()
    place: Place = left.place
    right = parser.primary()
    return Call("adjoint", (left, right), place=place) if is_operator else Inner(left, right, place=place)

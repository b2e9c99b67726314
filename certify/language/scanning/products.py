"""Reads letters that are run together, such as `LD` or `\\eta_kg_k`, as the product of the names that they spell."""

from __future__ import annotations

from collections.abc import Sequence

from certify.language.errors import InputError
from certify.language.scanning.characters import GREEK
from certify.language.scanning.outline import Outline, split_subscript
from certify.language.scanning.scripts import Tokens
from certify.language.scanning.tokens import Token
from certify.language.syntax import Place
from certify.language.words import CALLABLE_WORDS, JOINING_WORDS
from certify.vocabulary import PROPERTIES

_WORDS = {
    *(*CALLABLE_WORDS, *JOINING_WORDS, *GREEK),
    *(word for known in PROPERTIES.values() for word in known),
    *("grad", "if", "then", "else", "all", "refuted", "weight", "dt", "mean", "coin", "block", "size", "general"),
}


def with_products_apart(written: Sequence[Token], outline: Outline, counters: Sequence[str]) -> list[Token]:
    tokens, done = Tokens(written), list[Token]()
    local = _bound_names(tokens)
    for position, token in enumerate(tokens):
        name, stem = token.text, split_subscript(token.text)[0]
        following = tokens.at(position + 1).kind
        is_known = name in outline or name in local or name in counters or f"{name}^*" in outline
        is_word = (stem in _WORDS and stem not in outline) or name.lower() in _WORDS
        if token.kind != "name" or is_known or is_word or outline.is_term(name, (*counters, "")):
            done.append(token)
            continue
        if tokens.at(position - 1).kind != "^":
            readings = _readings(name, following, outline, counters)
        else:  # only the `T` of `g^Tv` is cut off an exponent
            readings = [["T", *rest] for rest in _readings(name[1:], following, outline, counters) if name[0] == "T"]
        if len(readings) > 1:
            first, second = ("*".join(reading) for reading in readings)
            raise InputError(f"`{name}` has two readings", token.place, f"write `{first}` or `{second}`")
        done += _pieces(token, readings[0]) if readings else [token]
    return done


def _bound_names(tokens: Tokens) -> set[str]:
    """At least those that a `for all`, an `argmin` or a definition with arguments binds."""
    words = [token.text.lower() for token in tokens]
    names = {token.text for token in tokens[: words.index(":")]} if "all" in words and ":" in words else set()
    has_argmin = any(word.startswith("argmin") for word in words)
    for position, token in enumerate(tokens):
        if has_argmin and words[position - 1] in (",", "{") and tokens.at(position + 1).text.lower() in (")", "in"):
            names.add(token.text)
        if token.kind == "(" and tokens.at(tokens.after(position)).kind == "=" and "=" not in words[:position]:
            names |= {one.text for one in tokens.inside(position)}
    return names


def _readings(name: str, following: str, outline: Outline, counters: Sequence[str]) -> list[list[str]]:
    """Up to two ways to cut `name` into factors."""

    def is_factor(piece: str, is_last: bool) -> bool:
        stem = split_subscript(piece)[0] if outline.is_term(piece, (*counters, "")) else piece
        if stem in outline.sets or (stem in outline.applied - outline.operators and not is_last):
            return False
        if piece in outline.plain or piece in counters or outline.is_term(piece, counters):
            return True
        is_open = stem in outline.indexed and following == ("[" if stem == piece else "{")
        return is_last and (is_open or (following in ("^*", "^", "*") and f"{piece.rstrip('_')}^*" in outline))

    from_here: dict[int, list[list[str]]] = {len(name): [[]]}
    for start in reversed(range(len(name))):
        ends = [end for end in from_here if from_here[end] and is_factor(name[start:end], end == len(name))]
        from_here[start] = [[name[start:end], *rest] for end in ends for rest in from_here[end]][:2]
    return from_here[0]


def _pieces(token: Token, reading: list[str]) -> list[Token]:
    line, column = token.place
    is_as_typed = token.end - column == len(token.text)
    pieces = []
    for piece in reading:
        pieces.append(token._replace(text=piece, place=Place(line, column), end=column + len(piece)))
        column += len(piece) if is_as_typed else column + 1 < token.end
    return pieces

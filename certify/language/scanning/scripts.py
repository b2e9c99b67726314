"""Puts pasted tokens in the order and the grouping that the grammar reads. Nothing here depends on a declaration."""

from __future__ import annotations

from collections.abc import Sequence

from certify.language.scanning.characters import GREEK
from certify.language.scanning.tokens import END, Token
from certify.language.syntax import Place
from certify.language.words import JOINING_WORDS

_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_HALVES = (["1", "/", "2"], ["\\frac", "{", "1", "}", "{", "2", "}"], ["0.5"])


class Tokens(list[Token]):
    """Tokens that may be looked at past either end, and that know where each bracket closes."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        super().__init__(tokens)
        self._closing: dict[int, int] = {}
        opened = []
        for position, token in enumerate(self):
            if token.kind in _OPENING:
                opened.append(position)
            elif token.kind in _CLOSING and opened:
                self._closing[opened.pop()] = position

    def at(self, position: int) -> Token:
        return self[position] if 0 <= position < len(self) else END

    def kinds(self, position: int, count: int) -> list[str]:
        return [token.kind for token in self[position : position + count]]

    def after(self, position: int) -> int:
        """Where the token at `position` ends, with all that it opens."""
        return self._closing.get(position, position) + 1

    def inside(self, position: int) -> list[Token]:
        """What the bracket at `position` holds; or the token there, if it is no bracket."""
        closing = self._closing.get(position)
        return self[position : position + 1] if closing is None else self[position + 1 : closing]


def symbol(kind: str, near: Token) -> Token:
    return Token(kind, kind, near.place, near.end)


def tidied(tokens: Sequence[Token]) -> list[Token]:
    tidy = _with_subscripts_first(Tokens(_with_braced_arguments(_with_fractions_first(Tokens(tokens)))))
    tidy = _with_subscripts_joined(Tokens(tidy))
    ends_a_sentence = (".", ",", ";") if any(token.typeset for token in tidy) else (".",)
    return tidy[:-1] if len(tidy) > 1 and tidy[-1].kind in ends_a_sentence else tidy


def _with_fractions_first(tokens: Tokens) -> list[Token]:
    """`{a \\over b}` as `{\\frac{a}{b}}`, with the outer braces only where they are an argument."""
    pieces, opened = [[token] for token in tokens], list[int]()
    for position, token in enumerate(tokens):
        if token.kind in _OPENING:
            opened.append(position)
        elif token.kind in _CLOSING and opened:
            opened.pop()
        elif token.kind == "\\over" and opened and pieces[start := opened[-1]] == [tokens[start]]:
            end, before = tokens.after(start) - 1, tokens.at(start - 1)
            if tokens[start].kind == "{" and end > position:
                stays = before.kind in ("^", "}", "\\frac", "\\sqrt") or before.text.endswith("_")
                pieces[start] = [*pieces[start] * stays, symbol("\\frac", tokens[start]), tokens[start]]
                pieces[position] = [symbol("}", token), symbol("{", token)]
                pieces[end] = pieces[end] * (1 + stays)
    return [token for piece in pieces for token in piece]


def _with_braced_arguments(tokens: Sequence[Token]) -> list[Token]:
    """`\\frac12` as `\\frac{1}{2}`: as in TeX, an argument with no braces is one character or one command."""
    pending, done = list(reversed(tokens)), []
    wanted = [0]  # at each level of braces, the arguments that are still to come
    while pending:
        token = pending.pop()
        if wanted[-1] and token.kind in ("name", "number"):
            length = len(token.text.partition("_")[0]) if token.typeset else 1
            if rest := token.text[length:]:
                pending += reversed(_rest_of(token, rest))
            done += [symbol("{", token), token._replace(text=token.text[:length]), symbol("}", token)]
            wanted[-1] -= 1
            continue
        done.append(token)
        if token.kind == "{":
            wanted[-1] = max(wanted[-1] - 1, 0)
            wanted.append(0)
        elif token.kind == "}" and len(wanted) > 1:
            wanted.pop()
        else:
            wanted[-1] = {"\\frac": 2, "\\sqrt": 1}.get(token.kind, 0)
    return done


def _rest_of(token: Token, rest: str) -> list[Token]:
    """What is left of a name or a number: one digit at a time, since each may be an argument."""
    pieces = [rest] if rest.isdigit() or not rest[0].isdigit() else [rest[0], rest[1:]]
    place = Place(token.place.line, max(token.end - len(rest), token.place.column))
    kinds = ["number" if piece.isdigit() else "name" if piece[0].isalpha() else "?" for piece in pieces]
    return [Token(kind, piece, place, token.end) for kind, piece in zip(kinds, pieces, strict=True)]


def _is_subscript(token: Token) -> bool:
    return token.kind == "name" and token.text.startswith("_")


def _with_subscripts_first(tokens: Tokens) -> list[Token]:
    """`a^2_k` as `a_k^2`, `{a}_k` as `a_k`, and `\\nabla{f}` as `grad f`."""
    done, position = list[Token](), 0
    while position < len(tokens):
        token, before = tokens[position], tokens.at(position - 1)
        is_free = before.kind not in ("^", "}", "\\frac", "\\sqrt") and not before.text.endswith("_")
        is_bare = before.text == "grad" or (is_free and _is_subscript(tokens.at(position + 3)))
        if is_bare and tokens.kinds(position, 3) == ["{", "name", "}"]:
            done.append(tokens[position + 1])
            position += 3
            continue
        if token.kind == "^" and before.text == "sum" and (limit := tokens.at(position + 1)).text[1:] == "_":
            end = tokens.after(position + 2)
            done += [limit._replace(text="_"), *tokens[position + 2 : end], token, limit._replace(text=limit.text[0])]
            position = end
            continue
        if token.kind == "^" and before.kind == "name":
            below = tokens.after(position + 1)
            if _is_subscript(tokens.at(below)) and tokens[below].text.lower() not in JOINING_WORDS:
                end = tokens.after(below + 1) if tokens[below].text == "_" else below + 1
                done += [*tokens[below:end], *tokens[position:below]]
                position = end
                continue
        done.append(token)
        position += 1
    return done


def is_half_step(index: Sequence[Token]) -> bool:
    words = [token.text for token in index[:10]]
    return words[1:2] in (["+"], ["-"]) and words[2:] in _HALVES and index[0].kind == "name"


def _with_subscripts_joined(tokens: Tokens) -> list[Token]:
    """`a _k` and `a_{k}` as the one name `a_k`; `\\arg\\min` as `argmin`; and `a_{k+1/2}` as `a_half_{k}`."""
    done, position = list[Token](), 0
    while position < len(tokens):
        token, last = tokens[position], done[-1] if done else END
        word = last.text.lower() if last.kind == "name" else ""
        inside = tokens.inside(position) if token.kind == "{" and len(word) > 1 and word.endswith("_") else []
        words = [one.text for one in inside[:10]]
        goes_on = _is_subscript(token) or (word == "arg" and token.text.partition("_")[0] == "min")
        if word and goes_on and word not in (*JOINING_WORDS, "grad", "if", "then", "else", "all", "dt"):
            done[-1] = last._replace(text=last.text + token.text, end=token.end)
        elif tokens.kinds(position, 3) == ["{", "name", "}"] and inside and words[0] not in ("t", "T"):
            if word in ("prox_", "j_") and words[0].startswith(tuple(GREEK)) and words[0] not in GREEK:
                done += tokens[position : position + 3]  # a step and a function, run together as in `λf`
                position += 3
                continue
            position += 2
            done[-1] = last._replace(text=last.text + words[0], end=tokens[position].end)
        elif is_half_step(inside):
            done[-1] = last._replace(text=f"{last.text}half_")
            back = [inside[1], inside[1]._replace(kind="number", text="1")] * (words[1] == "-")
            position = tokens.after(position) - 1
            done += [token, inside[0], *back, tokens[position]]
        else:
            done.append(token)
        position += 1
    return done

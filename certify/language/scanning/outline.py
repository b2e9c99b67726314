"""A first look at what a file declares, since a declaration may come after the lines that use it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from certify.frozen import frozen
from certify.language.scanning.scripts import Tokens
from certify.language.scanning.tokens import Statement, Token
from certify.language.words import CALLABLE_WORDS

SOLUTIONS = ("minimizer", "zero", "fixed_point")
_FIRST_NAME = ("function", "mirror", "operator", "set", "random", "table", *SOLUTIONS)
_EQUATIONS = ("let", "potential", "update", "flow")
_COMPARISONS = ("<", "<=", ">", ">=", "=", ",", "end")
_SUBSCRIPT = re.compile(r"(.+)_([^_]*)")


def split_subscript(name: str) -> tuple[str, str | None]:
    """`x_k` gives `x` and `k`; `x_`, which braces follow, gives `x` and nothing; `x` gives `x` and None."""
    match = _SUBSCRIPT.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


@frozen
class Head:
    """A name where it is declared."""

    keyword: str
    token: Token
    script: str  # what follows the name: `[`, `{`, `^` for a raised index, `*` for a star, or nothing
    index: list[Token]
    arguments: list[Token] | None  # of a definition that takes some

    @property
    def name(self) -> str:
        return self.token.text.removesuffix("_") if self.script == "{" else self.token.text


def heads_of(statement: Statement) -> Iterator[Head]:
    keyword, tokens = statement.keyword, Tokens(statement.tokens)
    position = 3 if keyword == "flow" else 0
    if keyword in ("param", "start"):
        for position, token in enumerate(tokens):
            is_call = token.text.lower() in CALLABLE_WORDS and tokens.at(position + 1).kind == "("
            if token.kind == "name" and not is_call:
                head = _head(keyword, tokens, position)[0]
                if keyword == "param" or head.index or (split_subscript(head.name)[1] or "").isdigit():
                    yield replace(head, arguments=None)
        return
    while position < len(tokens) and keyword in (*_FIRST_NAME, *_EQUATIONS, "point", "unknown"):
        if tokens[position].kind == "name":
            head, end = _head(keyword, tokens, position)
            if keyword not in _EQUATIONS or tokens.at(end).kind == "=" or tokens.at(end).text == "in":
                yield head
        if keyword in _FIRST_NAME:
            return
        while position < len(tokens) and tokens[position].kind != ",":
            position = tokens.after(position)
        position += 4 if keyword == "flow" else 1


def _head(keyword: str, tokens: Tokens, position: int) -> tuple[Head, int]:
    token, end = tokens[position], position + 1
    script, index = tokens.at(end).kind, list[Token]()
    if script in ("^*", "*"):
        script, end = "*", end + 1
    elif script in ("[", "^") or (script == "{" and token.text.endswith("_")):
        end += script == "^"
        index, end = tokens.inside(end), tokens.after(end)
        if [one.kind for one in index] == ["*"]:
            script, index = "*", []
    else:
        script = ""
    if keyword == "param" and script == "^":
        script, index = "", []
    if tokens.at(end).kind != "(":
        return Head(keyword, token, script, index, None), end
    arguments = [one for one in tokens.inside(end) if one.kind == "name"]
    return Head(keyword, token, script, index, arguments), tokens.after(end)


def firm_declarations(statements: Sequence[Statement]) -> dict[str, Token]:
    """Where each name is declared. A `param` must have it as a whole side, as `N >= 1` has and `a <= 1/N` has not."""
    declared: dict[str, Token] = {}
    for statement in reversed(statements):
        if statement.keyword != "param":
            declared |= {head.name: head.token for head in heads_of(statement) if head.script != "*"}
            continue
        tokens = Tokens(statement.tokens)
        for position, token in enumerate(tokens):
            if all(tokens.at(position + step).kind in _COMPARISONS for step in (-1, 1)):
                declared[token.text] = token
    return declared


@dataclass
class Outline:
    """The names of a file that counts with `counter`. The checks that follow have the last word on each."""

    plain: set[str] = field(default_factory=set)  # declared with no index, as written
    indexed: set[str] = field(default_factory=set)
    applied: set[str] = field(default_factory=set)  # functions, operators and definitions with arguments
    operators: set[str] = field(default_factory=set)
    sets: set[str] = field(default_factory=set)
    definitions: set[str] = field(default_factory=set)  # with arguments, or of a sum
    iterates: set[str] = field(default_factory=set)  # those with an update

    def __contains__(self, name: object) -> bool:
        return name in self.plain or name in self.indexed

    def is_term(self, name: str, counters: Sequence[str] = ("t", "T")) -> bool:
        """Whether `name` is a sequence with a subscript, such as `x_t` or `x_0`."""
        stem, subscript = split_subscript(name)
        return stem in self.indexed and subscript is not None and (subscript in counters or subscript.isdigit())

    def stem(self, name: str) -> str:
        return split_subscript(name)[0] if self.is_term(name) else name


def outline_of(statements: Sequence[Statement], counter: str = "t") -> Outline:
    outline = Outline()
    for statement in statements:
        words = [token.text.lower() for token in statement.tokens[1:12]]
        for head in heads_of(statement):
            name, keyword = head.name, head.keyword
            stem, subscript = split_subscript(name)
            is_numbered = head.script == "{" and [one.kind for one in head.index] == ["number"]
            if is_numbered and keyword != "start":
                name = f"{name}_{head.index[0].text}"
                outline.plain.add(name)
            elif head.index:
                outline.indexed.add(name)
            elif subscript == counter or (subscript and keyword in ("start", "update", "flow")):
                outline.plain.update([name] * (subscript == "t"))
                outline.indexed.add(name := stem)
            elif head.script != "*" or keyword == "param":
                outline.plain.add(name)
            else:
                outline.plain.add(f"{name}^*")
            is_definition = keyword in ("let", "potential") and head.arguments is not None
            is_definition |= keyword in ("function", "operator") and "=" in words and ":" not in words
            is_drawn = keyword == "random" and ("of" in words or "block" in words) and "mean" not in words
            for names, belongs in (
                (outline.definitions, is_definition),
                (outline.applied, is_definition or is_drawn or keyword in ("function", "mirror", "operator")),
                (outline.operators, keyword == "operator" or (is_drawn and "block" in words)),
                (outline.sets, keyword == "set"),
                (outline.iterates, keyword == "update"),
            ):
                names.update([name] * belongs)
    return outline

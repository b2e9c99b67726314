"""Cuts text into names, numbers and symbols, and steps through them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import NamedTuple

from certify.language.errors import InputError
from certify.language.limits import MAX_NAME_LENGTH, MAX_TOKENS
from certify.language.scanning.characters import plain_text
from certify.language.syntax import Place


class Token(NamedTuple):
    kind: str  # "name", "number", "end", or the symbol itself
    text: str
    place: Place
    end: int  # the column just after it
    typeset: bool = False  # made from a command of LaTeX
    runs: bool = False  # has the running index of a sum that goes up to the counter


OPERAND_STARTS = ("name", "number", "(", "√", "\\frac", "\\sqrt")
_INDEX_KINDS = ("number", "+", "-", "(", ")", "end")
END = Token("end", "", Place(), 0)


@dataclass
class Statement:
    keyword: str
    place: Place
    indent: int
    tokens: list[Token] = field(default_factory=list)
    prose: list[str] = field(default_factory=list)
    is_in_a_note: bool = False  # indented under a title, a source or a note

    def is_unfinished(self) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind in ("+", "-", "/", ",", "=", "(", "<=", ">=")


_TOKEN = re.compile(
    r"""(?P<symbol>\.\.\.?|<=|>=|==|:=|\^\*|\*\*|\|\||(?<=\|)_\*|\\(?:frac|sqrt|over|dot)|\.(?![0-9])|[-+*/^<>=()\[\]{},:;√⟨⊤∂∞|])
      | (?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d][\w'\u0300-\u036f]*)
      | (?P<other>\S)""",
    re.VERBOSE,
)
_SYNONYMS = {"**": "^", "==": "=", ":=": "=", "...": "..", "⟨": "<"}
_MENDS = {
    "|": "a norm has two bars on each side, as in `||v||`",
    ";": "put each statement on its own line, and separate items with commas",
    "%": "a comment starts with `#`",
    "!": "the relations are `<=`, `<`, `>=`, `>` and `=`",
    "≠": "the relations are `<=`, `<`, `>=`, `>` and `=`",
    "∂": "write `grad f(x)` or `\\nabla f(x)`, which is any subgradient where `f` is not smooth",
    "∞": "it may only end the interval of a `param`",
    "\\over": "write `\\frac{a}{b}`",
    "\\dot": "a derivative in time needs a `flow` line",
    "\ufffd": "save the file as UTF-8",
    "\0": "save the file as UTF-8",
}


def tokenize(text: str, line: int, start: int = 0) -> list[Token]:
    """The tokens of one line, from offset `start` on."""
    plain = text[start:]
    origins: Sequence[int] = range(len(plain))
    if any(mark in plain for mark in "\\$&~"):
        from certify.language.scanning.latex import without_latex  # its patterns are slow to compile

        plain, origins = without_latex(plain, Place(line, start + 1))
    if not plain.isascii():
        plain, offsets = plain_text(plain)
        origins = [origins[offset] for offset in offsets]
    tokens: list[Token] = []
    for match in _TOKEN.finditer(plain):
        kind, word = match.lastgroup or "", match.group()
        place = Place(line, start + origins[match.start()] + 1)
        if kind == "symbol":
            kind = _SYNONYMS.get(word, word)
        elif kind == "other":
            raise _stray_character(text[place.column - 1], place)
        elif kind == "name":
            if len(word) > MAX_NAME_LENGTH:
                raise InputError(f"this name is longer than the limit of {MAX_NAME_LENGTH} characters", place)
            word = word if word.isascii() else unicodedata.normalize("NFC", word)
        tokens.append(Token(kind, word, place, start + origins[match.end() - 1] + 2, text[place.column - 1] == "\\"))
        if len(tokens) > MAX_TOKENS:
            raise too_many_tokens(place)
    return tokens


def too_many_tokens(place: Place) -> InputError:
    return InputError(f"there are more names, numbers and symbols than the limit of {MAX_TOKENS}", place)


def _stray_character(character: str, place: Place) -> InputError:
    shown = f"`{character}`" if character.isprintable() else f"U+{ord(character):04X}"
    return InputError(f"the character {shown} has no meaning here", place, _MENDS.get(character, ""))


def touching(first: Token, second: Token) -> bool:
    return second.place == (first.place.line, first.end)


class Cursor:
    """A position in the tokens of one statement. `start` is where to point if there are none."""

    def __init__(self, tokens: Sequence[Token], start: Place) -> None:
        after = Place(tokens[-1].place.line, tokens[-1].end) if tokens else start
        self.tokens = [*tokens, Token("end", "", after, after.column)]
        self.position = 0
        self.token = self.tokens[0]

    def peek(self, steps: int = 1) -> Token:
        return self.tokens[max(0, min(self.position + steps, len(self.tokens) - 1))]

    def advance(self) -> Token:
        passed = self.token
        if passed.kind != "end":
            self.position += 1
            self.token = self.tokens[self.position]
        return passed

    def split_token(self) -> None:
        """Reads a symbol of two characters as two symbols."""
        first, second = self.token.kind[0], self.token.kind[1]
        line, column = self.token.place
        self.token = Token(first, first, self.token.place, column + 1)
        rest = Token(second, second, Place(line, column + 1), column + 2)
        self.tokens[self.position : self.position + 1] = [self.token, rest]

    def accept(self, *kinds: str) -> bool:
        """Passes the next tokens if they are of these kinds, in this order."""
        if self.token.kind != kinds[0] or any(self.peek(steps).kind != kind for steps, kind in enumerate(kinds)):
            return False
        for _ in kinds:
            self.advance()
        return True

    def opens_an_index(self, steps: int = 0) -> bool:
        """Whether the token so far ahead is a `[`, and all that it holds could be an index."""
        inside = takewhile(lambda token: token.kind != "]", islice(self.tokens, self.position + steps + 1, None))
        return self.peek(steps).kind == "[" and all(t.kind in _INDEX_KINDS or t.text in ("t", "T") for t in inside)

    def accept_word(self, word: str) -> bool:
        found = self.token.kind == "name" and self.token.text.lower() == word
        if found:
            self.advance()
        return found

    def expect(self, kind: str, mend: str = "") -> Token:
        if self.token.kind != kind:
            raise self.unexpected({"name": "a name", "end": "the end of the statement"}.get(kind, f"`{kind}`"), mend)
        return self.advance()

    def unexpected(self, wanted: str, mend: str = "") -> InputError:
        found = "the statement ends" if self.token.kind == "end" else f"found `{self.token.text[:30]}`"
        return InputError(f"expected {wanted}, but {found}", self.token.place, _MENDS.get(self.token.kind, mend))

"""The little that the grammar must know of the user's names."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import field

from certify.frozen import frozen
from certify.language.limits import MAX_DIGITS
from certify.language.scanning.outline import SOLUTIONS, Outline, outline_of
from certify.language.scanning.spelling import Spelling
from certify.language.scanning.tokens import Statement


@frozen
class Vocabulary:
    functions: Container[str] = ()  # so that the user's `Log(x)` is not the built-in
    starred: Container[str] = ()  # each `x` for which there is an `x^*`
    factors: Container[str] = ("t", "T")  # names after which `*` is a product
    max_digits: int = MAX_DIGITS
    has_flow: bool = False  # so that `d/dt` is a derivative
    operators: Container[str] = ()  # so that a draw of one takes their properties
    norm: str = "euclidean"  # which the subscript of a norm may name
    outline: Outline = field(default_factory=Outline)
    spelling: Spelling | None = None  # None: the text is our own, as in a certificate

    @property
    def is_pasted(self) -> bool:
        return self.spelling is not None and self.spelling.is_pasted

    def is_free(self, name: str) -> bool:
        """Whether this is a user's file that gives the name no meaning."""
        return self.spelling is not None and name not in self.outline


def scan_vocabulary(written: list[Statement]) -> Vocabulary:
    spelling = Spelling(written)
    statements, outline = spelling.statements, outline_of(spelling.statements)
    functions: set[str] = set()
    starred: set[str] = set()
    factors = {"t", "T"}
    for statement in statements:
        keyword, tokens = "minimizer" if statement.keyword in SOLUTIONS else statement.keyword, statement.tokens
        if keyword in ("function", "mirror", "operator") or (keyword == "random" and _draws_a_function(statement)):
            functions.update(token.text for token in tokens[:1])
        elif keyword in ("minimizer", "point", "let", "param", "unknown"):
            kinds = [*(token.kind for token in tokens), "end"]
            for position, token in enumerate(tokens[:1] if keyword == "let" else tokens):
                following = kinds[position + 1]
                is_pure_declaration = keyword in ("minimizer", "point", "let")
                if following == "^*" or (is_pure_declaration and following in ("*", "^")):
                    starred.add(token.text)
                elif keyword not in ("minimizer", "point") and following != "[":
                    factors.add(token.text)
    norms = [token.text.lower() for one in statements if one.keyword == "norm" for token in one.tokens]
    return Vocabulary(
        functions,
        starred | functions,
        factors,
        has_flow=any(statement.keyword == "flow" for statement in statements),
        operators={token.text for one in statements if one.keyword == "operator" for token in one.tokens[:1]},
        norm=[*norms, "euclidean"][0],
        outline=outline,
        spelling=spelling,
    )


def _draws_a_function(statement: Statement) -> bool:
    return any(token.text.lower() in ("of", "block") for token in statement.tokens[1:6])

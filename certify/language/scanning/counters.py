"""Finds the letters that a file counts with."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from certify.language.errors import InputError
from certify.language.scanning.characters import GREEK
from certify.language.scanning.outline import Outline, firm_declarations, heads_of, split_subscript
from certify.language.scanning.scripts import Tokens
from certify.language.scanning.tokens import Statement, Token
from certify.language.words import AGGREGATES

_RANGED = [f"{word}_" for word in AGGREGATES]


def find_counter(statements: Sequence[Statement]) -> str:
    """The name in the index on the left of an update."""
    found = []
    for head in (head for one in statements if one.keyword == "update" for head in heads_of(one)):
        subscript = split_subscript(head.name)[1] or ""
        lowered = [head.token._replace(text=subscript)] if _is_letter(subscript) and not head.index else []
        found += [token for token in head.index if token.kind == "name"][:1] + lowered
    if not found or any(token.text in ("t", "T") for token in found[:1]) or any(one.text == "t" for one in found):
        return "t"
    _require_undeclared(found[0], "count the steps", firm_declarations(statements))
    return found[0].text


def find_horizon(statements: Sequence[Statement], outline: Outline, counter: str) -> str | None:
    """The name in a rate's index or in the limit of a sum, unless that is the counter."""
    found, declared = [], firm_declarations(statements)
    for statement in statements:
        running = running_indexes(statement.tokens)
        if statement.keyword == "rate" or (statement.keyword == "let" and running):
            found += [one for one in _in_indexes(statement.tokens, outline) if one.text not in (counter, *running)]
    if counter == "t" and "T" not in declared:
        found += [token for one in statements for token in one.tokens if token.text == "T"]
    if any(token.text == "T" for token in found) and (counter == "t" or "T" not in declared):
        return "T"
    free = [token for token in found if token.text not in declared]
    for token in found[:1] if not free else ():
        _require_undeclared(token, "be the horizon", declared)
    return free[0].text if free else None


def running_indexes(tokens: Sequence[Token]) -> list[str]:
    """The `i` of each `\\sum_{i=0}^N`, `\\min_{0 \\le i \\le N}` and `sum(..., i = 0..N)`."""
    return [index.text for index, _ in _ranges(Tokens(tokens))]


def growing_indexes(tokens: Sequence[Token], counter: str) -> list[str]:
    """Those of the sums that run up to the counter, in what may be the objective of an `argmin`."""
    words = [token.text.lower() for token in tokens]
    takes_a_point = "=" in words and words[words.index("=") - 1] == ")"
    if not (takes_a_point or any(word.startswith("argmin") for word in words)):
        return []
    return [index.text for index, limits in _ranges(Tokens(tokens)) if any(one.text == counter for one in limits)]


def _ranges(tokens: Tokens) -> Iterator[tuple[Token, list[Token]]]:
    """Each running index, with the tokens of its limits."""
    for position, token in enumerate(tokens):
        if token.text in _RANGED and tokens.at(position + 1).kind == "{":
            limits, end = tokens.inside(position + 1)[:30], tokens.after(position + 1)
            limits += tokens.inside(end + 1)[:30] if tokens.at(end).kind == "^" else []
            yield from ((index, limits) for index in [one for one in limits if one.kind == "name"][:1])
        elif tokens.kinds(position, 3) == [",", "name", "="]:
            limits = []
            for one in tokens[position + 3 : position + 30]:
                if one.kind in (",", "=") or (one.kind == ")" and any(met.kind == ".." for met in limits)):
                    break
                limits.append(one)
            if any(one.kind == ".." for one in limits):
                yield tokens[position + 1], limits


def _in_indexes(written: Sequence[Token], outline: Outline) -> Iterator[Token]:
    tokens = Tokens(written)
    inside = [token for _, limits in _ranges(tokens) for token in limits]
    for position, token in enumerate(tokens):
        stem, subscript = split_subscript(token.text)
        if token.kind != "name" or stem not in outline.indexed and token.text not in outline.indexed:
            continue
        if tokens.at(position + 1).kind == ("[" if token.text in outline.indexed else "{" * (subscript == "")):
            inside += tokens.inside(position + 1)[:30]
        elif subscript and _is_letter(subscript) and token.text not in outline:
            inside.append(token._replace(text=subscript))
    return (token for token in sorted(inside, key=lambda one: one.place) if token.kind == "name" and token.text != "in")


def _is_letter(word: str) -> bool:
    return (len(word) == 1 and word.isalpha()) or word in GREEK


def _require_undeclared(token: Token, role: str, declared: dict[str, Token]) -> None:
    if declaration := declared.get(token.text):
        message = f"`{token.text}` is declared on line {declaration.place.line}, so it cannot {role}"
        raise InputError(
            message, token.place, "use another letter, or remove that declaration: a bound on it goes in `assume`"
        )

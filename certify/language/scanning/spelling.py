"""Translates a file's own spelling into ours, in which the counter is `t`, the horizon `T` and a star is raised."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from certify.language.errors import InputError
from certify.language.scanning.asides import without_asides
from certify.language.scanning.counters import find_counter, find_horizon, growing_indexes, running_indexes
from certify.language.scanning.outline import Head, heads_of, outline_of, split_subscript
from certify.language.scanning.products import with_products_apart
from certify.language.scanning.real_time import in_real_time
from certify.language.scanning.scripts import Tokens, is_half_step, symbol, tidied
from certify.language.scanning.tokens import END, Statement, Token

_STYLED = re.compile(r"(?P<letter>.+?)(?P<style>cal|bb)(?P<rest>(?:bar|hat|tilde)?(?:[_'].*)?)")


class Spelling:
    """How one file is written. A file in our own spelling passes through unchanged."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self._distinct = _distinct_styles(statements)
        self._raised: set[str] = set()
        self._totals: set[str] = set()
        tidy = [replace(one, tokens=self._tidied(one.tokens)) for one in statements]
        tidy = without_asides(in_real_time(tidy))
        heads = list(_heads(tidy))
        self._raised = {head.name for head in heads if head.script == "^" and _counts(head)}
        totals = [one for one in tidy if one.keyword == "let" and _is_about_the_horizon(one)]
        self._totals = {head.name for head in _heads(totals)}
        tidy = [replace(one, tokens=self._with_indexes_lowered(Tokens(one.tokens))) for one in tidy]
        tidy = [replace(one, keyword="let") if _is_a_half_step(one) else one for one in tidy]
        words = {word for one in tidy for token in one.tokens for word in (token.text, *token.text.split("_"))}

        self.counter = find_counter(tidy)
        self._outline = outline_of(tidy, self.counter)
        named = find_horizon(tidy, self._outline, self.counter)
        self.horizon = named or "T"
        is_own = "T" in self._outline and self.counter != "t"
        if is_own and not named:
            self.horizon = _fresh("N", words)
        outside = (token for one in tidy if not _is_about_the_horizon(one) for token in one.tokens)
        # Beside a method that knows its horizon, a rate at the counter would speak of the times before it.
        self._counter_may_end = not any(self._mentions(token, self.horizon) for token in outside)
        if self.counter == "t" and any(head.keyword == "update" and head.script == "[" for head in heads):
            self._counter_may_end = False  # a file in our own spelling keeps `t` and `T` apart
        if not named and any(self._ends_at_counter(one.tokens, one.keyword) for one in tidy):
            self.horizon = self.counter

        self._ours = {word: _fresh(word * 2, words) for word in ("t", "T") if word not in (self.counter, self.horizon)}
        self._ours |= {self.horizon: "T"} | {self.counter: "t"}
        self.is_pasted = self.counter != "t" or any(token.typeset for one in tidy for token in one.tokens)
        self._low_stars = self._stars_kept_low(tidy)
        # A paper may have both `a` and `a_k`, and we have one meaning to a name.
        lowered = {split_subscript(head.token.text)[0] for head in heads if "_" in head.token.text}
        twins = sorted(lowered & self._outline.indexed & self._outline.plain) if self.is_pasted else []
        self._sequences = {name: _fresh(f"{name}Seq", words) for name in twins}
        self.transposes_with_t = self.counter != "t" and not is_own and named != "T"
        self._written = {"t": self.counter, "T": self.horizon} | {ours: name for name, ours in self._sequences.items()}
        self._written |= {ours: word for word, ours in self._ours.items() if ours not in self._written}
        self._written |= {
            f"{name}^*": f"{name[:-1]}^*" for name in self._low_stars if f"{name[:-1]}^*" not in self._outline
        }
        self.statements = [replace(one, tokens=self._renamed(one.tokens, one.keyword)) for one in tidy]

    @property
    def notation(self) -> dict[str, str]:
        """For each name that was changed, the one that the user wrote."""
        return {ours: word for ours, word in self._written.items() if ours != word}

    def translate(self, tokens: Sequence[Token], keyword: str = "") -> list[Token]:
        """The tokens of an option or a question about the file. There `t` and `T` serve too, if they are free."""
        return self._renamed(self._with_indexes_lowered(Tokens(self._tidied(tokens))), keyword, lenient=True)

    def _tidied(self, tokens: Sequence[Token]) -> list[Token]:
        return tidied([self._unstyled(token) for token in tokens])

    def _unstyled(self, token: Token) -> Token:
        styled = _STYLED.fullmatch(token.text) if token.typeset else None
        if styled is None or styled["letter"] + styled["style"] in self._distinct:
            return token
        return token._replace(text=styled["letter"] + styled["rest"])

    def _with_indexes_lowered(self, tokens: Tokens) -> list[Token]:
        """`x^{k+1}` as `x[k+1]`, for each sequence that is declared with a raised index."""
        done, position = list[Token](), 0
        while position < len(tokens):
            token = tokens[position]
            done.append(token)
            position += 1
            if token.text in self._raised and tokens.at(position).kind == "^":
                index = tokens.inside(position + 1)
                if is_half_step(index):
                    end = tokens.after(position + 1)
                    done[-1:] = tidied([token._replace(text=f"{token.text}_"), *tokens[position + 1 : end]])
                    position = end
                elif token.text in self._totals and len(letters := [one for one in index if one.kind not in "()"]) == 1:
                    position = tokens.after(position + 1)
                    done[-1] = token._replace(text=f"{token.text}_{letters[0].text}", end=tokens[position - 1].end)
                elif index and index[0].kind not in ("*", "⊤"):
                    position = tokens.after(position + 1)
                    done += [symbol("[", index[0]), *index, symbol("]", tokens[position - 1])]
        return done

    def _mentions(self, token: Token, letter: str) -> bool:
        return token.kind == "name" and letter in (token.text, split_subscript(token.text)[1])

    def _ends_at_counter(self, tokens: Sequence[Token], keyword: str) -> bool:
        """Whether the counter stands for the horizon in this statement."""
        running = running_indexes(tokens)
        if not (keyword == "rate" or (keyword == "let" and running)) or self.counter in running:
            return False
        if keyword == "let" and _has_an_argmin(tokens) and growing_indexes(tokens, self.counter):
            return False
        has_horizon = self.horizon != self.counter and any(self._mentions(token, self.horizon) for token in tokens)
        has_counter = any(self._mentions(token, self.counter) and token.text not in self._outline for token in tokens)
        return self._counter_may_end and has_counter and not has_horizon

    def _stars_kept_low(self, statements: Sequence[Statement]) -> set[str]:
        """Each `x_` whose `x_*` is not renamed `x^*`: it is a name of its own, or saved certificates cite it so."""
        heads = [head for head in _heads(statements) if head.token.text.endswith("_") and head.script in ("", "*")]
        low = {head.token.text for head in heads if head.script == "*"}
        own = {head.token.text for head in heads if not head.script}
        stars = {token.text for one in statements for token in _starred(Tokens(one.tokens))} - own
        is_mixed = any(f"{name}_" in low or (name.endswith("_") and name not in low) for name in stars)
        kept = {name for name in low if f"{name[:-1]}^*" in self._outline or not (is_mixed or self.is_pasted)}
        return kept | own

    def _renamed(self, written: Sequence[Token], keyword: str, lenient: bool = False) -> list[Token]:
        ours, running = dict(self._ours), running_indexes(written)
        if lenient:
            kept = {"T"} if self.transposes_with_t and _has_a_transpose(Tokens(written)) else set()
            ours = {
                word: new for word, new in ours.items() if new in ("t", "T") or word in self._outline or word in kept
            }
        counters = [*(word for word, new in ours.items() if new in ("t", "T")), *running]
        joined = self._with_plain_gradients(Tokens(self._with_names_joined(Tokens(written))))
        tokens = Tokens(with_products_apart(joined, self._outline, counters))
        if self._ends_at_counter(tokens, keyword):
            ours[self.counter] = "T"
        for index in (index for index in running if index not in (self.counter, self.horizon)):
            if ours[self.counter] == "t" and index in growing_indexes(written, self.counter):
                tokens = Tokens([one._replace(runs=one.runs or self._mentions(one, index)) for one in tokens])
            elif ours[self.counter] == "t" and self.counter not in running:
                for token in (one for one in tokens if self._mentions(one, self.counter)):
                    message = f"`{self.counter}` has no value in a sum over `{index}`"
                    mend = f"a sum runs up to the horizon `{self.horizon}`, or in an `argmin` up to the counter"
                    is_a_span = any(one.text.lower() == "span" for one in tokens)
                    raise InputError(message, token.place, "write as in `span(g[0], ..., g[t])`" if is_a_span else mend)
            ours |= {index: "t"} if index not in self._outline else {}
        following = [token.kind for token in (*tokens[1:], END)]
        done = [self._word(token, after, ours) for token, after in zip(tokens, following, strict=False)]
        if keyword and [token.text for token in done[-3:]] in (["for", "all", "t"], ["for", "all", "T"]):
            del done[-4 if len(done) > 3 and done[-4].kind == "," else -3 :]  # which goes without saying
        return done

    def _word(self, token: Token, following: str, ours: dict[str, str]) -> Token:
        stem, subscript = split_subscript(token.text)
        if token.kind != "name":
            return token
        if subscript is None:
            return token._replace(text=(ours | self._sequences if following == "[" else ours).get(stem, stem))
        is_own = token.text in self._outline and subscript not in ("t", "T", self.counter, self.horizon)
        is_sequence = subscript == "" or (stem in self._outline.indexed and not is_own)
        text = ((ours | self._sequences).get(stem, stem) if is_sequence else stem) + "_"
        text += subscript if is_own else ours.get(subscript, subscript)
        if text != token.text and (text.endswith("_T") if is_sequence else token.text in self._outline):
            self._written[text] = token.text
        return token._replace(text=text)

    def _with_names_joined(self, tokens: Tokens) -> list[Token]:
        """`x_*` as `x^*`, and `c_{1}` as `c_1` where that is a name and `c` is no sequence."""
        done, position = list[Token](), 0
        while position < len(tokens):
            token = tokens[position]
            position += 1
            stem, subscript = split_subscript(token.text)
            script = tokens.inside(position) if tokens.at(position).kind in ("{", "*") and subscript == "" else []
            if len(script) != 1:
                done.append(token)
            elif script[0].kind == "*" and token.text not in self._low_stars:
                position = tokens.after(position)
                done += [token._replace(text=stem), symbol("^*", tokens[position - 1])]
            elif self._is_own_name(stem, script[0].text):
                position = tokens.after(position)
                done.append(token._replace(text=token.text + script[0].text, end=tokens[position - 1].end))
            else:
                done.append(token)
        return done

    def _with_plain_gradients(self, tokens: Tokens) -> list[Token]:
        """`f'(x)`, and `\\nabla_x f(x)` for an iterate `x`."""
        done, position, outline = list[Token](), 0, self._outline
        functions = outline.applied - outline.operators
        while position < len(tokens):
            token = tokens[position]
            position += 1
            if token.text.endswith("'") and token.text not in outline and token.text[:-1] in functions:
                done += [token._replace(text="grad"), token._replace(text=token.text[:-1])]
                continue
            done.append(token)
            if token.text == "grad" and (script := tokens.at(position).text).startswith("_"):
                below = [script[1:]] if script != "_" else [one.text for one in tokens.inside(position + 1)]
                if len(below) == 1 and below[0] in outline.iterates:
                    position = position + 1 if script != "_" else tokens.after(position + 1)
                elif script not in outline:
                    mend = "for the gradient leave it out; for a block of coordinates, draw one with `random`"
                    raise InputError("this subscript may mean a partial derivative", token.place, mend)
        return done

    def _is_own_name(self, stem: str, subscript: str) -> bool:
        is_declared = f"{stem}_{subscript}" in self._outline.plain and stem not in self._outline.indexed
        return is_declared and (self.is_pasted or stem in self._outline)


def _heads(statements: Sequence[Statement]) -> Iterator[Head]:
    return (head for statement in statements for head in heads_of(statement))


def _counts(head: Head) -> bool:
    return head.keyword != "start" and any(token.kind == "name" for token in head.index)


def _is_a_half_step(statement: Statement) -> bool:
    """`x_{k+1/2}` is made from the state at `k`, so it is an abbreviation even where it is listed as an update."""
    heads = list(heads_of(statement)) if statement.keyword == "update" else []
    return len(heads) == 1 and heads[0].name.endswith("_half") and len(heads[0].index) == 1


def _is_about_the_horizon(statement: Statement) -> bool:
    return statement.keyword == "rate" or (statement.keyword == "let" and bool(running_indexes(statement.tokens)))


def _has_an_argmin(tokens: Sequence[Token]) -> bool:
    return any(token.text.lower().startswith("argmin") for token in tokens)


def _has_a_transpose(tokens: Tokens) -> bool:
    raised = (position + 1 for position, token in enumerate(tokens) if token.kind == "^")
    marks = (at for at in raised if [one.text for one in tokens.inside(at)] == ["T"])
    return any(tokens.at(tokens.after(at)).kind in ("name", "(") for at in marks)


def _starred(tokens: Tokens) -> Iterator[Token]:
    """The names with a raised star, or with an underscore and a star."""
    for position, token in enumerate(tokens):
        following = tokens.at(position + 1).kind
        is_low = token.text.endswith("_") and [one.kind for one in tokens.inside(position + 1)] == ["*"]
        if token.kind == "name" and len(token.text.strip("_")) and (is_low or following == "^*"):
            yield token


def _fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += name[-1]
    return name


def _distinct_styles(statements: Sequence[Statement]) -> set[str]:
    """The styled letters that are not the plain ones, as a potential `\\mathcal{L}` is not the constant `L`."""
    styled = {token: _STYLED.fullmatch(token.text) for one in statements for token in one.tokens if token.typeset}
    if not any(styled.values()):
        return set()
    tokens = [token for one in statements for token in one.tokens]
    plain = {word for token in tokens for word in token.text.split("_")} | {"t", "T"}
    plain |= {match["letter"] for match in styled.values() if match and match["style"] == "bb"}
    heads = list(_heads(statements))
    for token, match in styled.items():
        if match and match[0].startswith("Ebb") and any(head.name.partition("_")[0] == "E" for head in heads):
            raise InputError("`E` is a name of this file, so it is no expectation", token.place, "rename it")
    declared = (styled.get(head.token) for head in heads)
    return {match["letter"] + match["style"] for match in declared if match and match["letter"] in plain}

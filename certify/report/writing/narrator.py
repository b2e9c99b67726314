"""What every part of the writing shares: the file, how its claims are cited, and how sentences are put together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from certify.frozen import frozen
from certify.kernel.evidence import Verdict
from certify.kernel.observations import Observations
from certify.kernel.verdicts import CheckedFile
from certify.language.parts import expressions_of
from certify.language.problem import Definition, Point, Problem
from certify.language.syntax import At, Expr, Name, Norm, Place, map_children, rewrite, walk
from certify.model.exact.linear import Form
from certify.model.unrolling.frame import Frame
from certify.report.document import Display, Formula, Ground, Inline, Link, Paragraph, Text
from certify.report.grounds import Follows, Quoted
from certify.report.notation import Renames, renamed, with_two_clocks
from certify.report.tidy import tidy

Piece: TypeAlias = Inline | Expr | Text
t, T = Name("t"), Name("T")
_NUMERALS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def counted(count: int) -> str:
    return _NUMERALS[count] if count < len(_NUMERALS) else str(count)


def capitalized(text: Text) -> Text:
    return (text[0][:1].upper() + text[0][1:], *text[1:]) if text and isinstance(text[0], str) else text


@frozen
class Narrator:
    """`brief` is for a terminal, where claims go by their lines. `prefix` numbers the handout within a course pack."""

    checked: CheckedFile
    brief: bool = False
    prefix: str = ""
    renames: Renames = ()
    in_a_rate: bool = False
    aim: str = "claim"  # what the derivation that is being told shows
    aliases: tuple[tuple[Expr, Expr], ...] = ()  # shorter forms that one proof gives to expressions, in order
    letters: tuple[tuple[Expr, Expr], ...] = ()  # what it gives a name to, each with what it stands for

    @cached_property
    def problem(self) -> Problem:
        problem = with_two_clocks(renamed(self.checked.theory.problem, self.renames), self.in_a_rate)
        named = {
            letter.name: Point(letter.name, (), Place()) for letter, _ in self.letters if isinstance(letter, Name | At)
        }
        return replace(problem, points={**problem.points, **named}) if named else problem

    def about(self, index: int) -> Narrator:
        return replace(self, in_a_rate=self.checked.claims[index].claim.kind == "rate")

    def with_letter(self, letter: Name | At, meaning: Expr) -> Narrator:
        return replace(self, letters=(*self.letters, (letter, meaning)))

    def with_alias(self, expr: Expr, shorter: Expr) -> Narrator:
        return replace(self, aliases=(*self.aliases, (expr, shorter)))

    def spelled_out(self, expr: Expr) -> Expr:
        return rewrite(expr, dict(self.letters))

    def observations(self, index: int) -> Observations:
        return self.checked.observations[index] if self.checked.observations else Observations()

    def formula(self, expr: Expr, ground: Ground | None = None) -> Formula:
        return Formula(expr, self.problem, ground)

    def say(self, template: str, *pieces: Piece) -> Text:
        """The template with a piece at each `{}`. A user's text goes in a piece, never in the template."""
        first, *rest = template.split("{}")
        text: list[Inline] = [first]
        for piece, words in zip(pieces, rest, strict=True):
            text += piece if isinstance(piece, tuple) else [self.formula(piece) if isinstance(piece, Expr) else piece]
            text.append(words)
        return tuple(inline for inline in text if inline != "")

    def paragraph(self, template: str, *pieces: Piece) -> Paragraph:
        return Paragraph(self.say(template, *pieces))

    def join(self, pieces: Iterable[Piece], between: str = " ") -> Text:
        kept = [piece for piece in pieces if piece not in ((), "")]
        return self.say(between.join(["{}"] * len(kept)), *kept)

    def listing(self, pieces: Sequence[Piece], last: str = " and ") -> Text:
        return self.join([self.join(pieces[:-1], ", "), *pieces[-1:]], last)

    def display(self, *exprs: Expr, by: Ground, end: str = ".") -> Display:
        return Display(tuple(self.formula(expr, by) for expr in exprs), end)

    def quoted(self, *statements: Expr, end: str = ".") -> Display:
        """Of the file, or of the kernel."""
        return self.display(*statements, by=Quoted(statements), end=end)

    def follows(self, frame: Frame, nonnegative: Sequence[Form] = (), zero: Sequence[Form] = ()) -> Follows:
        return Follows(frame, tuple(nonnegative), tuple(zero), self.letters)

    def derived(
        self, frame: Frame, *lines: Expr, nonnegative: Sequence[Form] = (), zero: Sequence[Form] = (), end: str = "."
    ) -> Display:
        return self.display(*lines, by=self.follows(frame, nonnegative, zero), end=end)

    def neat(self, expr: Expr) -> Expr:
        """An expression that the kernel built, as the author of the file would have written it."""
        for alias in self.aliases:
            expr = rewrite(expr, dict([alias]))
        expr = tidy(rewrite(expr, self._spellings_of_minima))
        return _self_dual(expr) if self.problem.norm == "euclidean" else expr

    @cached_property
    def _spellings_of_minima(self) -> dict[Expr, Expr]:
        """The setting defines `f^*` only if the file uses it, though a search may use it anyway."""
        unused = (d for d in self.problem.definitions.values() if d.origin == "minimum" and d not in self.minima)
        named: dict[Expr, Expr] = {given.body: Name(given.name) for given in self.minima}
        return named | {Name(given.name): given.body for given in unused}

    @cached_property
    def minima(self) -> list[Definition]:
        """The abbreviations such as `f^*` that the file itself uses."""
        used = {node for expr in expressions_of(self.problem) for node in walk(expr) if isinstance(node, Name)}
        return [d for d in self.problem.definitions.values() if d.origin == "minimum" and Name(d.name) in used]

    def link(self, index: int) -> Link:
        claim = self.checked.claims[index]
        if self.brief:
            return Link(f"the {claim.claim.kind}", f"(line {claim.claim.place.line})" * self._has_twin(index), "")
        word = self._word(index)
        number = sum(self._word(other) == word for other in range(index + 1))
        return Link(word, f"{self.prefix}.{number}".lstrip("."), f"{self.anchor}-{index + 1}")

    def _has_twin(self, index: int) -> bool:
        return sum(other.claim.kind == self.checked.claims[index].claim.kind for other in self.checked.claims) > 1

    def _word(self, index: int) -> str:
        claim = self.checked.claims[index]
        if claim.verdict is not Verdict.PROVED:
            return "Claim"
        return "Theorem" if claim.claim.kind == "rate" else "Lemma"

    @cached_property
    def anchor(self) -> str:
        """The same for the same file, and different for two that are put into one page or paper."""
        import hashlib  # a report on a terminal has no anchors, and is spared this

        return "c" + hashlib.sha256(ascii((self.prefix, self.problem.source)).encode()).hexdigest()[:8]


def _self_dual(expr: Expr) -> Expr:
    expr = map_children(expr, _self_dual)
    return replace(expr, dual=False) if isinstance(expr, Norm) else expr

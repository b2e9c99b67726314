"""Boxes as TeX, in the part of it that both pdflatex and GitHub's MathJax know."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from certify.frozen import frozen
from certify.report.symbols import GREEK
from certify.report.typeset.boxes import Accent, Atom, Box, Fence, Kind, Ratio, Root, Row, Script, is_tall
from certify.report.typeset.breaking import Line

COMMANDS = {letter: f"\\{name}" for name, letter in GREEK.items()} | {
    "ε": r"\varepsilon",
    "φ": r"\varphi",
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "∈": r"\in",
    "∇": r"\nabla",
    "𝔼": r"\mathbb{E}",
    "∑": r"\sum",
    "⋅": r"\cdot",
    "∗": r"\ast",
    "′": r"\prime",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "…": r"\dots",
    "−": "-",
}
_BARS = {"‖": "Vert", "|": "vert"}


@frozen
class Tex:
    """`escape` makes text of the letters of a name that TeX has no command for."""

    escape: Callable[[str], str]

    def row(self, row: Row) -> str:
        return "".join(map(self._box, row)).strip()

    def aligned(self, lines: Sequence[Line]) -> str:
        """The body of an `aligned` or `align*` environment."""
        indents = ("", r"\quad ", r"\qquad ")
        return " \\\\\n".join(
            f"{self.row(left)} &{indents[indent]}{'{}' * bool(indent)}{self.row(right)}".lstrip()
            for left, right, indent in lines
        )

    def _box(self, box: Box) -> str:
        match box:
            case Atom():
                return self._atom(box)
            case Ratio(top, bottom):
                return rf"\frac{{{self.row(top)}}}{{{self.row(bottom)}}}"
            case Script(base, below, above):
                scripts = (f"{mark}{{{self.row(row)}}}" for mark, row in (("_", below), ("^", above)) if row)
                return self._box(base).rstrip() + "".join(scripts)
            case Fence(left, body, right):
                grow = (r"\left", r"\right") if is_tall(body) else ("", "")
                return f"{grow[0]}{_delimiter(left, 'l')}{self.row(body)}{grow[1]}{_delimiter(right, 'r')}"
            case Root(body):
                return rf"\sqrt{{{self.row(body)}}}"
            case Accent(mark, base):
                return rf"\{mark}{{{self.row((base,))}}}"

    def _atom(self, atom: Atom) -> str:
        text = atom.text
        match atom.kind:
            case Kind.THIN:
                return r"\,"
            case Kind.COMMA:
                return ", "
            case Kind.CONDITION:
                return rf" \quad\text{{{text} }}"
            case Kind.OPEN | Kind.CLOSE:
                side = "l" if atom.kind is Kind.OPEN else "r"
                return rf"\Big{side}" * atom.tall + _delimiter(text, side)
            case Kind.BINARY | Kind.RELATION:
                return f" {COMMANDS.get(text, text)} "
            case Kind.LARGE if text in ("min", "max"):
                return rf"\{text} "
        if text in COMMANDS:
            return COMMANDS[text] + " " * COMMANDS[text][-1].isalpha()
        if not re.fullmatch(r"[A-Za-z0-9.,/]+", text):
            return rf"\text{{{self.escape(text)}}}"
        return {Kind.WORD: r"\mathit{%s}", Kind.UPRIGHT: r"\mathrm{%s}"}.get(atom.kind, "%s") % text


def _delimiter(character: str, side: str) -> str:
    if character in _BARS:
        return rf"\{side}{_BARS[character]} "
    return f"{COMMANDS[character]} " if character in COMMANDS else character

"""A document as LaTeX, in plain ASCII, for pdflatex with the packages of any installation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from certify.frozen import frozen
from certify.language import harmless
from certify.report.document import (
    Argument,
    Blank,
    Block,
    Code,
    Contents,
    Display,
    Document,
    Figure,
    Formula,
    Heading,
    Inequality,
    Inline,
    Link,
    Paragraph,
    Result,
    Table,
    Text,
    run_in,
)
from certify.report.figures.tikz import COLOURS, tikz
from certify.report.typeset import tables
from certify.report.typeset.breaking import INLINE_TERM, lines, pieces, rows_of
from certify.report.typeset.layout import lay_out
from certify.report.typeset.tex import COMMANDS, Tex

_LINE, _LINE_OF_A_PAPER, _INLINE = 39.0, 32.0, 11.0  # em

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern, amsmath, amssymb, amsthm, array, booktabs, longtable, tikz}
\usepackage[a4paper, margin=25mm]{geometry}
\usepackage[hidelinks]{hyperref}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.45em}
\tolerance=2000 \setlength{\emergencystretch}{18em}
\allowdisplaybreaks
\raggedbottom
\definecolor{proved}{HTML}{EEF3FA}
\definecolor{refuted}{HTML}{FBEEEA}
\definecolor{undecided}{HTML}{FCF5DF}
\makeatletter
\newcommand{\staywithnext}{\nopagebreak\@nobreaktrue\everypar{\@nobreakfalse\everypar{}}}
\makeatother
\newcommand{\result}[2]{\par\medskip{\setlength{\fboxsep}{7pt}%
  \colorbox{#1}{\begin{minipage}{\dimexpr\linewidth-2\fboxsep}#2\end{minipage}}}\par\nopagebreak\smallskip}"""

# A paper that has its own environments keeps them.
_FRAGMENT = r"""% Needs amsmath and amsthm.
\ifcsname theorem\endcsname\else\newtheorem{theorem}{Theorem}\fi
\ifcsname lemma\endcsname\else\newtheorem{lemma}{Lemma}\fi
\ifcsname claim\endcsname\else\newtheorem{claim}{Claim}\fi"""

_TEXT = {c: f"\\{c}" for c in "#$%&_{}"} | {c: f"{{{c}}}" for c in "[]"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': "''",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
    "§": r"\S{}",
}  # fmt: skip
_TEXT |= {
    c: f"\\{name}{{}}"
    for c, name in zip("ßøØłŁæÆœŒı", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE", "i"], strict=True)
}
_SYMBOLS = COMMANDS | {"×": r"\times", "·": r"\cdot", "→": r"\to", "∞": r"\infty", "√": r"\surd", "‖": r"\Vert"}
_SYMBOLS |= {"±": r"\pm", "≠": r"\ne", "²": "^2", "³": "^3", "ℓ": r"\ell"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def escape(text: str) -> str:
    """A character that pdflatex has no glyph for is written as its code point."""
    tokens = re.findall(r"\S{1,20}|\s", unicodedata.normalize("NFC", harmless(text)))
    # A very long word may break, and two hyphens must not become a dash.
    spelled = ("".join(map(_character, token)) + r"\allowbreak{}" * (len(token) == 20) for token in tokens)
    return re.sub("-(?=-)", "-{}", "".join(spelled))


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if character in _SYMBOLS:
        return rf"\ensuremath{{{_SYMBOLS[character]}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return rf"{{[}}U+{ord(character):04X}{{]}}\allowbreak{{}}"


_TEX = Tex(escape)


def render(document: Document, fragment: bool = False) -> str:
    body = _Writer(fragment).blocks(document.blocks)
    if fragment:
        return f"{_FRAGMENT}\n{body}\n"
    title = rf"{{\LARGE {escape(document.title)}\par}} {{\itshape {escape(document.subtitle)}}}"
    title = rf"\begin{{center}} {title} \end{{center}}"
    return "\n".join([_PREAMBLE, COLOURS, r"\begin{document}", title, body, "", "\\end{document}\n"])


@frozen
class _Writer:
    fragment: bool

    @property
    def limit(self) -> float:
        return _LINE_OF_A_PAPER if self.fragment else _LINE

    def text(self, text: Text) -> str:
        return "".join(map(self._inline, text))

    def _inline(self, inline: Inline) -> str:
        match inline:
            case Formula():
                return (
                    "$"
                    + r" \allowbreak ".join(map(_TEX.row, pieces(lay_out(inline, inline=True), _INLINE, INLINE_TERM)))
                    + "$"
                )
            case Code(text):
                return re.sub(r"(?<!\\)'", r"\\textquotesingle{}", rf"\texttt{{{escape(text)}}}")
            case Blank():
                return r"\rule[-0.3ex]{7em}{0.4pt}"
            case Link(word, _, anchor):
                return rf"{word}~\ref{{{anchor}}}" if self.fragment else escape(inline.text)
        return escape(inline)

    def blocks(self, blocks: Sequence[Block], opening: str = "") -> str:
        """A display stays in the paragraph that leads up to it, and so does the text after it."""
        text, after_display = opening, False
        for before, block in zip((None, *blocks), blocks, strict=False):
            text += r"\staywithnext" * (
                isinstance(before, Result) and isinstance(block, Argument) and not self.fragment
            )
            joined = isinstance(block, Display) or (after_display and isinstance(block, Paragraph | Inequality))
            text += ("\n" if joined else "\n\n") * bool(text) + "\n".join(self._block(block))
            after_display = isinstance(block, Display | Inequality)
        return text

    def _titled(self, title: str, blocks: tuple[Block, ...]) -> str:
        first, rest = run_in(blocks)
        return self.blocks(rest, f"{title} {self.text(first)}".strip())

    def _block(self, block: Block) -> Iterator[str]:
        match block:
            case Heading(1, text, anchor) if not self.fragment:
                yield rf"\clearpage\phantomsection\label{{{anchor}}}\section*{{{escape(text)}}}"
            case Heading(_, text, anchor):
                yield r"\clearpage" * bool(anchor and not self.fragment) + rf"\subsection*{{{escape(text)}}}"
            case Paragraph(text, aside):
                yield rf"{{\small\raggedright {self.text(text)}\par}}" if aside else self.text(text)
            case Display():
                found = lines(rows_of(block), self.limit)
                one = f"\\[ {_TEX.row(found[0].left + found[0].right)} \\]"
                yield one if len(found) == 1 else f"\\begin{{align*}}\n{_TEX.aligned(found)}\n\\end{{align*}}"
            case Inequality(label, _, _, statement):
                yield rf"\noindent\textbf{{({label})}} {self.text(block.caption)}"
                yield from self._block(Display((statement,)))
            case Table(prose=True):
                yield from self._summary(block)
            case Table():
                yield from (line for part in tables.within(block, self.limit) for line in self._table(part))
            case Result():
                yield self._result(block)
            case Argument(title, inner, True):
                yield f"\\begin{{proof}}[{{{self.text(title)}}}]\n{self.blocks(inner)}\n\\end{{proof}}"
            case Argument(title, inner):
                yield self._titled(rf"\noindent\textit{{{self.text(title)}.}}", inner)
            case Contents(entries):
                yield r"{\setlength{\parskip}{0.1em}"
                for entry in entries:
                    yield rf"\hyperref[{entry.anchor}]{{{escape(entry.text)}}}\dotfill\pageref{{{entry.anchor}}}\par"
                yield "}"
            case Figure(plots, caption):
                yield r"\par\medskip\begin{minipage}{\linewidth}\centering"
                yield "\\hfil\n".join(tikz(plot, self.text) for plot in plots)
                yield rf"\par\smallskip{{\small {self.text(caption)}\par}}\end{{minipage}}\par\medskip"

    def _result(self, result: Result) -> str:
        if not self.fragment:
            body = self._titled(rf"\textbf{{{escape(result.title)}.}}", result.blocks)
            return f"\\result{{{result.verdict}}}{{{body}}}"
        name, remark = result.name.word.lower(), f"[{escape(result.remark)}]" * bool(result.remark)
        return (
            f"\\begin{{{name}}}{remark}\\label{{{result.name.anchor}}}\n{self.blocks(result.blocks)}\n\\end{{{name}}}"
        )

    def _cells(self, row: Sequence[Text]) -> str:
        return " & ".join(map(self.text, row)) + r" \\"

    def _table(self, table: Table) -> Iterator[str]:
        top, middle, bottom = (r"\hline",) * 3 if self.fragment else (r"\toprule", r"\midrule", r"\bottomrule")
        yield rf"\begin{{center}}\begin{{tabular}}{{{'c' * len(table.header)}}} {top}"
        yield from (f"{self._cells(table.header)} {middle}", *map(self._cells, table.rows))
        yield rf"{bottom} \end{{tabular}}\end{{center}}"

    def _summary(self, table: Table) -> Iterator[str]:
        column = r">{\raggedright\arraybackslash}p{\dimexpr %g\linewidth-2\tabcolsep}"
        yield rf"{{\footnotesize\begin{{longtable}}{{{''.join(column % share for share in tables.PROSE_COLUMNS)}}}"
        yield rf"\toprule {self._cells(table.header)} \midrule \endhead \bottomrule \endfoot"
        yield from (rf"{self._cells(row)} \addlinespace" for row in table.rows)
        yield r"\end{longtable}}"

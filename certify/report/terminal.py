"""The report on a terminal. It imports nothing heavy, so that verifying a certificate stays quick."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from certify.frozen import frozen
from certify.kernel.evidence import Verdict
from certify.kernel.verdicts import CheckedFile
from certify.language import harmless, show, show_time
from certify.language.syntax import Aggregate, Apply, Call, Expr, Name, map_children
from certify.report.document import (
    Argument,
    Block,
    Code,
    Display,
    Formula,
    Inequality,
    Inline,
    Paragraph,
    Result,
    Table,
    Text,
)
from certify.report.notation import respelled
from certify.report.symbols import fresh_letter, symbol
from certify.report.tidy import summands
from certify.report.writing import claims, setting
from certify.report.writing.narrator import Narrator

_COLORS = {Verdict.PROVED: "1;32", Verdict.REFUTED: "1;31", Verdict.UNDECIDED: "1;33"}
_BOLD, _DIM = "1", "2"
_GLUE = "\0"  # a space at which no line may end; `harmless` keeps it out of the user's text
_WIDEST, _NARROWEST = 110, 30
_SYMBOLS = (
    (r" <= ", " ≤ "),
    (r" >= ", " ≥ "),
    (r" ~ ", " ≈ "),
    (r" in ", " ∈ "),
    (r"<(?! )", "⟨"),
    (r"(?<! )>", "⟩"),
    (r"\bgrad ", "∇"),
    (r"\|\|", "‖"),
    (r"\^2(?![\d.^])", "²"),
    (r"\bsqrt\((\w+)\)", r"√\1"),
    (r"\bsqrt\(", "√("),
    (r"(?<![\^_])\*", "·"),
    (r"\^\*", "*"),
    (r"(?<![\w/^.])(\d+)·(?=[^\W\d]|[‖⟨∇]|\((?![-\d]))", r"\1"),
    (r"(?<![\w^\]/√])(\([^()]*\))·(?=\()", r"\1"),
)


def render(checked: CheckedFile, *, width: int, unicode: bool, color: bool, only: Sequence[int] | None = None) -> str:
    """The setting, and each claim with its argument. With `only`, the other claims get their verdict alone."""
    n, page = Narrator(checked, brief=True), _Page(max(_NARROWEST, min(width, _WIDEST)), unicode, color)
    problem = n.problem
    lines = [page.paint(line, _BOLD) for line in page.wrap((problem.title,), 0)]
    changes = [f"--set {text}" for text in problem.source.settings]
    changes += [f"--with '{text}'" for text in problem.source.replacements]
    for origin in filter(None, [problem.citation, f"changed by {' '.join(changes)}" * bool(changes)]):
        lines += [page.paint(line, _DIM) for line in page.wrap((origin,), 0)]
    lines += [""] * bool(lines) + page.blocks([*setting.setting(n), *setting.method(n), *setting.potential(n)], 0)
    lines += ["", *page.blocks(claims.caveats(n), 0)] * bool(checked.vetted.caveats)
    for index, claim in enumerate(checked.claims):
        lines += ["", *page.blocks([claims.result(n, index)], 0)]
        if only is None or index in only:
            numerical = claims.worst_increase(n, index) if claim.claim.kind == "step" and claim.evidence else []
            lines += page.blocks([*claims.argument(n, index), *numerical], 2)
    return "\n".join(lines).strip("\n") + "\n"


def plain_formula(formula: Formula, unicode: bool) -> str:
    """In the file's own syntax, or with `unicode` in the symbols that it stands for."""
    text = respelled(
        show(_with_own_indexes(_with_arguments(formula.expr), formula)), formula.problem.notation, formula.problem
    )
    if unicode:
        text = re.sub(r"[^\W\d]\w*", lambda word: _letter(word[0], formula), text)
        for pattern, replacement in _SYMBOLS:
            text = re.sub(pattern, replacement, text)
    return text


def _with_arguments(expr: Expr) -> Expr:
    """`f(a, b)` for a function at a point that is given by its coordinates."""
    if isinstance(expr, Apply) and isinstance(expr.point, Call) and not expr.point.name:
        return Call(show(expr.function), expr.point.args)
    return map_children(expr, _with_arguments)


def _with_own_indexes(expr: Expr, formula: Formula) -> Expr:
    """A sum that runs up to `t` needs another letter to run with."""
    if isinstance(expr, Aggregate) and "t" in (expr.low.anchor, expr.high.anchor):
        head, mark, limits = show(expr).rpartition(" = " + show_time(expr.low) + "..")
        own = {"t": fresh_letter(formula.problem, "sijk")}
        limits, comma, weight = limits.partition(", ")
        return Name(
            respelled(head, own, formula.problem) + mark + limits + comma + respelled(weight, own, formula.problem)
        )
    return map_children(expr, lambda child: _with_own_indexes(child, formula))


def _letter(name: str, formula: Formula) -> str:
    internal = {shown: own for own, shown in formula.problem.notation.items()}
    found = (
        symbol(internal[name], formula.problem)
        if name in internal
        else symbol(name, replace(formula.problem, notation={}))
    )
    return name if found.accent or found.below else found.stem


def _ascii(text: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub("[‐-―]", "-", letters).encode("ascii", "backslashreplace").decode()


@frozen
class _Page:
    width: int
    unicode: bool
    color: bool

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.color else text

    def inline(self, inline: Inline, room: int = 0) -> str:
        """A formula is glued together as far as it fits in `room`."""
        if isinstance(inline, Formula):
            text = plain_formula(inline, self.unicode)
        elif isinstance(inline, Code) and not inline.text.startswith("--"):
            text = f"`{inline.text}`"
        else:
            text = inline if isinstance(inline, str) else inline.text
        text = harmless(text if self.unicode else _ascii(harmless(text)))
        return _glued(text, room) if room and isinstance(inline, Formula) else text

    def wrap(self, text: Text, indent: int, hanging: int = 0) -> list[str]:
        lines: list[str] = []
        for word in "".join(self.inline(inline, self.width - indent - hanging - 1) for inline in text).split():
            if lines and len(lines[-1]) + 1 + len(word) <= self.width:
                lines[-1] += f" {word}"
            else:
                lines.append(" " * (indent + hanging * bool(lines)) + word)
        return [line.replace(_GLUE, " ") for line in lines]

    def blocks(self, blocks: Sequence[Block], indent: int) -> list[str]:
        weights = [self._factor(b.weight) for b in blocks if isinstance(b, Inequality) and b.weight]
        column = max((len(weight) for weight in weights if len(weight) <= self.width // 3), default=0)
        return [line for block in blocks for line in self._block(block, indent, column)]

    def _block(self, block: Block, indent: int, column: int) -> Iterator[str]:
        match block:
            case Paragraph(text, aside):
                yield from (self.paint(line, _DIM) if aside else line for line in self.wrap(text, indent))
            case Display(formulas):
                for formula in formulas:
                    yield from self.wrap((formula,), indent + 2, 4)
            case Inequality(_, name, weight, statement) if weight:
                times = "×" if self.unicode else "*"
                factor = self._factor(weight)
                if len(factor) > column:
                    yield from self.wrap((weight,) if len(factor) > self.width // 2 else (factor,), indent + 2, 4)
                    factor = ""
                first, *rest = self.wrap(name, indent + column + 5)
                yield from (f"{' ' * indent}  {factor:>{column}} {times} {first.lstrip()}", *rest)
                yield from (self.paint(line, _DIM) for line in self.wrap((statement,), indent + column + 7, 2))
            case Table():
                yield from self._table(block, indent + 2)
            case Result(verdict, _, remark, (Paragraph(text),)):
                first, *rest = self.wrap((f"{verdict.upper()} ({remark}): ", *text), indent, 4)
                yield from (first.replace(verdict.upper(), self.paint(verdict.upper(), _COLORS[verdict]), 1), *rest)
            case Argument(_, inner):
                yield from self.blocks(inner, indent)

    def _factor(self, weight: Formula) -> str:
        return f"({self.inline(weight)})" if len(summands(weight.expr)) > 1 else self.inline(weight)

    def _table(self, table: Table, indent: int) -> Iterator[str]:
        rows = [["".join(map(self.inline, cell)) for cell in row] for row in (table.header, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if indent + sum(widths) + 3 * (len(widths) - 1) <= self.width:
            for number, row in enumerate(rows):
                line = " " * indent + "   ".join(map(str.ljust, row, widths)).rstrip()
                yield line if number else self.paint(line, _BOLD)
            return
        for row in rows[1:]:
            cells = [f"{name} = {cell}" for name, cell in zip(rows[0], row, strict=True) if cell]
            yield from self.wrap((", ".join(cells),), indent, 2)


def _spaces(text: str) -> Iterator[tuple[int, int]]:
    """Each space before an operator or after a comma, with how bad a place it is to end a line."""
    depth, in_norm = 0, False
    for token in re.finditer(r"\|\||‖|[(⟨]|<(?![ =])|[)⟩]|(?<! )>| (?=[-+<>=≤≥≈~]|for )|(?<=,) ", text):
        if token[0] == " ":
            yield token.start(), 3 * depth + 2 * (text[token.start() - 1] == ",") + (text[token.end()] in "+-")
        elif token[0] in ("||", "‖"):
            depth, in_norm = depth + (-1 if in_norm else 1), not in_norm
        else:
            depth += 1 if token[0] in "(⟨<" else -1


def _glued(text: str, room: int) -> str:
    """The formula with only as many places to break as it needs, and those as shallow as they can be."""
    spaces = dict(_spaces(text))

    def glue(start: int, end: int) -> str:
        inside = {at: badness for at, badness in spaces.items() if start < at < end}
        if end - start <= room or not inside:
            return text[start:end].replace(" ", _GLUE)
        cuts = [at for at, badness in inside.items() if badness == min(inside.values())]
        return " ".join(map(glue, [start, *(at + 1 for at in cuts)], [*cuts, end]))

    return glue(0, len(text))

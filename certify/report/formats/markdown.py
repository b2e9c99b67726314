"""A document as GitHub's Markdown. GitHub shows no inline picture, so each figure is a file beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import quote

from certify.language import harmless
from certify.report.document import (
    Argument,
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
from certify.report.figures.svg import svg
from certify.report.typeset.breaking import lines, rows_of
from certify.report.typeset.layout import lay_out
from certify.report.typeset.tex import Tex

_LINE = 40  # em
_TEX = Tex(lambda name: name.replace("_", "-"))  # MathJax has no underscore in text


def render(document: Document, stem: str, links: Mapping[str, str] | None = None) -> tuple[str, dict[str, str]]:
    """The text, and its figures by file name, which begins with `stem`. `links` gives anchors in other files."""
    parts = [block.anchor for block in document.blocks if isinstance(block, Heading) and block.level == 1]
    writer = _Writer(stem, {anchor: f"#{anchor}" for anchor in parts} | dict(links or {}))
    top = [f"# {escape(document.title)}", *[f"*{escape(document.subtitle)}*"] * bool(document.subtitle)]
    return "\n\n".join([*top, *writer.blocks(document.blocks)]) + "\n", writer.figures


def escape(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]#|~]", r"\\\g<0>", harmless(text))
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace("$", r"<span>\$</span>")  # on GitHub a backslash alone does not keep a dollar plain


def _safe(tex: str) -> str:
    """GitHub reads mathematics as HTML first."""
    return tex.replace("<", r"\lt").replace(">", r"\gt")


@dataclass
class _Writer:
    stem: str
    links: Mapping[str, str]
    figures: dict[str, str] = field(default_factory=dict)
    in_part: bool = False

    def text(self, text: Text) -> str:
        return "".join(map(self._inline, text))

    def _inline(self, inline: Inline) -> str:
        match inline:
            case Formula():
                return f"$`{_safe(_TEX.row(lay_out(inline, inline=True)))}`$"
            case Code(text):
                ticks = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
                return f"{ticks}{' ' * (len(ticks) > 1)}{harmless(text)}{' ' * (len(ticks) > 1)}{ticks}"
            case Link(anchor=anchor) if anchor in self.links:
                return f"[{escape(inline.text)}]({self.links[anchor]})"
        return escape(inline if isinstance(inline, str) else inline.text)

    def blocks(self, blocks: Sequence[Block]) -> Iterator[str]:
        for block in blocks:
            yield from self._block(block)

    def _titled(self, title: str, blocks: tuple[Block, ...]) -> list[str]:
        first, rest = run_in(blocks)
        return [f"{title} {self.text(first)}".strip(), *self.blocks(rest)]

    def _block(self, block: Block) -> Iterator[str]:
        match block:
            case Heading(level, text, anchor):
                self.in_part |= level == 1
                target = f'<a name="{anchor}"></a>' * (anchor in self.links)
                yield f"{'#' * (3 if level == 2 and self.in_part else 2)} {target}{escape(text)}"
            case Paragraph(text):
                # A note must not begin a list or a rule.
                yield re.sub(r"^(\d*)([-+=.)])", r"\1\\\2", self.text(text))
            case Display():
                found = lines(rows_of(block), _LINE)
                body = f"\\begin{{aligned}}\n{_TEX.aligned(found)}\n\\end{{aligned}}"
                yield f"```math\n{_safe(body if len(found) > 1 else _TEX.row(found[0].left + found[0].right))}\n```"
            case Inequality(label, _, _, statement):
                yield f"**({label})** {self.text(block.caption)}"
                yield from self._block(Display((statement,)))
            case Table(header, rows):
                cells = [[self.text(cell) for cell in row] for row in (header, *rows)]
                cells.insert(1, ["---"] * len(header))
                yield "\n".join(f"| {' | '.join(row)} |" for row in cells)
            case Result(blocks=inner):
                quoted = "\n\n".join(self._titled(f"**{escape(block.title)}.**", inner))
                yield "\n".join(f"> {line}".rstrip() for line in quoted.splitlines())
            case Argument(title, inner, proves):
                *body_parts, last = self._titled(f"*{self.text(title)}.*", inner)
                yield from (*body_parts, last + ("\n\n∎" if last.endswith("```") else " ∎") * proves)
            case Contents(entries):
                yield "\n".join(f"- {self.text((entry,))}" for entry in entries)
            case Figure(plots, caption):
                name = f"{self.stem}-{len(self.figures) + 1}.svg"
                self.figures[name] = svg(plots, standalone=True)
                yield f"![{escape('; '.join(plot.title for plot in plots))}]({quote(name)})<br>{self.text(caption)}"

"""A document as PDF, by way of Typst. All text goes in as string literals, so none of it can be markup."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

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
from certify.report.figures.drawing import WIDTH
from certify.report.figures.svg import svg
from certify.report.typeset import tables
from certify.report.typeset.breaking import INLINE_TERM, lines, pieces, rows_of
from certify.report.typeset.layout import lay_out
from certify.report.typeset.typst import aligned, math, string

_LINE, _INLINE = 39.0, 11.0  # em

_UNBROKEN = 6  # lines of a formula that stay on one page

_PREAMBLE = """#set page(paper: "a4", margin: 25mm, footer-descent: 50%, numbering: "1")
#set text(font: "New Computer Modern", size: 11pt)
#set par(justify: true, spacing: 0.95em)
#show math.equation.where(block: true): set block(above: 0.95em, below: 0.95em)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 2): set text(size: 12pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.85em)
#show table: set par(justify: false)
#let tones = (proved: rgb("#2563a8"), refuted: rgb("#c2410c"), undecided: rgb("#b58500"))
#let result(verdict, leads: false, body) = block(
  width: 100%, inset: 8pt, above: 1.2em, breakable: false, sticky: leads,
  fill: tones.at(verdict).lighten(92%), stroke: (left: 2pt + tones.at(verdict)), body,
)
#let plots(pictures, caption) = block(width: 100%, breakable: false, above: 1.5em, below: 1.5em, align(center)[
  #pictures #parbreak() #par(justify: false, text(size: 9.5pt, caption))
])
#let ruled(columns, align, header, ..cells) = table(
  columns: columns, align: align, stroke: none, inset: (x: 6pt, y: 5pt),
  table.hline(stroke: 0.8pt), table.header(..header), table.hline(stroke: 0.4pt), ..cells, table.hline(stroke: 0.8pt),
)"""


def render(document: Document) -> bytes:
    import typst

    return bytes(typst.compile(source(document).encode()))


def source(document: Document) -> str:
    title = f"#text(size: 18pt)[{_inline(document.title)}] #parbreak() #emph[{_inline(document.subtitle)}]"
    top = [f"#set document(title: {_literal(document.title)})", f"#align(center)[#set par(justify: false)\n{title}]"]
    return "\n\n".join([_PREAMBLE, *top, "#v(0.5em)", _blocks(document.blocks)]) + "\n"


def _literal(text: str) -> str:
    return string(re.sub(r"\S{30}(?=\S)", "\\g<0>\u200b", harmless(text)))  # a very long word may break


def _text(text: Text) -> str:
    return "".join(map(_inline, text))


def _inline(inline: Inline) -> str:
    match inline:
        case Formula():
            parts = pieces(lay_out(inline, inline=True), _INLINE, INLINE_TERM)
            formula = f"${' '.join(map(math, parts))}$"
            return f"#box({formula})" if len(parts) == 1 else formula  # a short formula stays on one line
        case Code(text):
            return f"#raw({_literal(text)})"
        case Blank():
            return "#box(width: 7em, height: 1em, stroke: (bottom: 0.4pt), baseline: 0.15em)"
        case Link(anchor=anchor):
            return f"#link(<{anchor}>, {_literal(inline.text)})"
    return "#" + _literal(re.sub(r"(?<=\w)'(?=\w)", "’", inline))


def _blocks(blocks: Sequence[Block], title: str = "", end: str = "") -> str:
    """Words that lead up to a display or a table stay on its page."""
    parts = []
    first, rest = run_in(tuple(blocks)) if title else ((), tuple(blocks))
    entries = [f"{title} {_text(first)}"] * bool(title) + ["\n".join(_block(block)).strip() for block in rest]
    entries[-1] += end
    if not title:
        entries = [_closing(e) if _closes(rest, at) else e for at, e in enumerate(entries)]
    for entry, following in zip(entries, [*rest[1 - bool(title) :], None], strict=True):
        leads = isinstance(following, Display | Table | Inequality) and not entry.startswith(("#heading", "#pagebreak"))
        if isinstance(following, Argument):  # a statement stays with the start of its proof or its exercise
            entry = re.sub(r'^(#result\("\w+")', r"\1, leads: true", entry)
        leads &= not isinstance(following, Inequality) or not entry.startswith("#block")
        parts.append(f"#block(sticky: true)[{entry}]" if leads else entry)
    return "\n\n".join(parts)


def _closes(blocks: Sequence[Block], at: int) -> bool:
    """Whether it is a line of small print after a proof, and the page ends with it."""
    block, after = blocks[at], blocks[at + 1 : at + 2]
    ends_the_page = all(isinstance(one, Heading) and one.anchor for one in after)
    return isinstance(block, Paragraph) and block.aside and ends_the_page and isinstance(blocks[at - 1], Argument)


def _closing(entry: str) -> str:
    """It takes no room, so it reaches into the margin before it would get a page to itself."""
    return f"#block(height: 0pt, above: 0pt, breakable: false, place(top, dy: 0.9em)[{entry}])"


def _block(block: Block) -> Iterator[str]:
    match block:
        case Heading(level, text, anchor):
            yield from ["#pagebreak(weak: true)"] * bool(anchor)
            yield f"#heading(level: {level})[{_inline(text)}]" + f" <{anchor}>" * bool(anchor)
        case Paragraph(text, aside):
            yield f"#par(justify: false, text(size: 9.5pt, fill: luma(70))[{_text(text)}])" if aside else _text(text)
        case Display():
            found = lines(rows_of(block), _LINE)
            yield "#[#show math.equation: set block(breakable: true)" * (len(found) > _UNBROKEN)
            yield f"$ {aligned(found)} $" + "]" * (len(found) > _UNBROKEN)
        case Inequality(label, _, _, statement):
            yield f"#block(sticky: true)[#strong[({label})] {_text(block.caption)}]"
            yield from _block(Display((statement,)))
        case Table(prose=True):
            columns = ", ".join(f"{share:g}fr" for share in tables.PROSE_COLUMNS)
            yield f"#text(size: 9pt, ruled(({columns}), left, {_cells(block)}))"
        case Table():
            for part in tables.within(block, _LINE):
                yield f"#align(center, block(breakable: false, ruled({len(part.header)}, center, {_cells(part)})))"
        case Result(verdict, name, _, inner):
            body = _blocks(inner, f"#strong[{_inline(block.title + '.')}]")
            yield f'#result("{verdict}")[{body}] <{name.anchor}>'
        case Argument(title, inner, proves):
            yield _blocks(
                inner,
                f"#emph[{_text((*title, '.'))}]",
                " #h(1fr) #box(inset: (left: 0.6em))[$square.stroked$]" * proves,
            )
        case Contents():
            yield "#outline(title: none, depth: 1)"
        case Figure(plots, caption):
            sources = (string(svg([plot], standalone=True)) for plot in plots)
            pictures = "#h(8pt)".join(f'#box(image(bytes({s}), format: "svg", width: {WIDTH}pt))' for s in sources)
            yield f"#plots[{pictures}][{_text(caption)}]"


def _cells(table: Table) -> str:
    header, *rows = (", ".join(f"[{_text(cell)}]" for cell in row) for row in (table.header, *table.rows))
    return ",\n".join([f"({header},)", *rows])

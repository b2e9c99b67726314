"""A document as one HTML file that needs no script, font or other file."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from importlib.resources import files

from certify.kernel.verdicts import CheckedFile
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
    Link,
    Paragraph,
    Result,
    Table,
    Text,
    run_in,
)
from certify.report.figures.drawing import STYLES
from certify.report.figures.svg import svg
from certify.report.typeset.boxes import Row, width
from certify.report.typeset.breaking import rows_of, sides
from certify.report.typeset.layout import lay_out
from certify.report.typeset.mathml import math
from certify.report.writing.handouts import Choices, Subject, compose

_SHORT_SIDE = 7  # em
_PAGE = """body { margin: 0; padding: 2rem 1rem; background: #fff; color: #1b1b1b; }
@media screen and (prefers-color-scheme: dark) {
body { background: #17191c; color: #e4e4e4; }
.certify { --proved: #7db4f0; --refuted: #fb9a5b; --undecided: #e8c252; }
%s
}
@media print { body { padding: 0; } }
@page { margin: 22mm; }"""


def render(document: Document) -> str:
    dark = (
        f"path.{name} {{ stroke: {tone}; }} circle.{name} {{ fill: {tone}; }}" for name, (_, tone, _) in STYLES.items()
    )
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta name="color-scheme" content="light dark">',
        '<link rel="icon" href="data:,">',  # or a browser asks the server for one
        f"<title>{_escape(document.title)}</title>",
        "<style>\n" + _style() + _PAGE % "\n".join(dark) + "\n</style>",
    ]
    return "\n".join(
        [
            "<!DOCTYPE html>",
            '<html lang="en">',
            "<head>",
            *head,
            "</head>",
            "<body>",
            _article(document),
            "</body>",
            "</html>\n",
        ]
    )


def fragment(checked: CheckedFile) -> str:
    """For a notebook: no figures, and styles that touch nothing else on the page."""
    document = compose([Subject(checked, name="")], Choices(figures=False))
    return f"<style>\n{_style()}</style>\n{_article(document)}"


def _style() -> str:
    return files("certify.report.formats").joinpath("handout.css").read_text(encoding="utf-8")


def _article(document: Document) -> str:
    top = [f"<h1>{_escape(document.title)}</h1>"] * bool(document.title)
    top += [f'<p class="subtitle">{_escape(document.subtitle)}</p>'] * bool(document.subtitle)
    # The last two classes keep a notebook's MathJax away from the dollars in a user's text.
    return "\n".join(
        ['<article class="certify tex2jax_ignore mathjax_ignore">', *top, *_blocks(document.blocks), "</article>"]
    )


def _escape(text: str) -> str:
    return html.escape(harmless(text))


def _text(text: Text) -> str:
    """A formula holds on to the punctuation or the `-smooth` that follows it."""
    parts, skip = [], 0
    for inline, following in zip(text, (*text[1:], ""), strict=False):
        if isinstance(inline, Formula):
            *first, last = math(lay_out(inline, inline=True), display=False)
            tail = following.partition(" ")[0] if isinstance(following, str) else ""
            parts.append("<wbr>".join([*first, f'<span class="keep">{last}{_escape(tail)}</span>' if tail else last]))
            skip = len(tail)
        else:
            parts.append(_inline(inline[skip:] if isinstance(inline, str) else inline))
            skip = 0
    return "".join(parts)


def _inline(inline: str | Code | Link | Blank) -> str:
    match inline:
        case Code(text):
            return f"<code>{_escape(text)}</code>"
        case Link(anchor=anchor):
            return f'<a href="#{anchor}">{_escape(inline.text)}</a>'
        case Blank():
            return '<span class="blank" role="img" aria-label="blank"></span>'
    return _escape(inline)


def _blocks(blocks: Sequence[Block]) -> list[str]:
    return [line for block in blocks for line in _block(block)]


def _titled(title: str, blocks: tuple[Block, ...]) -> list[str]:
    first, rest = run_in(blocks)
    return [f"<p>{title} {_text(first)}</p>", *_blocks(rest)]


def _block(block: Block) -> Iterator[str]:
    match block:
        case Heading(level, text, anchor):
            target = f' id="{anchor}"' * bool(anchor)
            tag = "h2" if anchor else f"h{level + 1}"
            yield f"<{tag}{target}>{_escape(text)}</{tag}>"
        case Paragraph(text, aside):
            yield ('<p class="aside">' if aside else "<p>") + f"{_text(text)}</p>"
        case Display():
            yield _display(block)
        case Inequality(label, _, _, statement):
            yield from (f"<p><b>({label})</b> {_text(block.caption)}</p>", _display(Display((statement,))))
        case Table():
            yield _table(block)
        case Result(verdict, name, _, inner):
            yield f'<div class="result {verdict}" id="{name.anchor}">'
            yield from (*_titled(f"<b>{_escape(block.title)}.</b>", inner), "</div>")
        case Argument(title, inner, proves):
            *body, last = _titled(f"<i>{_text(title)}.</i>", inner)
            closed = (
                last.replace("<p>", '<p class="end">', 1)
                if last.startswith("<p>")
                else f'{last}<p class="end">&nbsp;</p>'
            )
            yield from (*body, closed if proves else last)
        case Contents(entries):
            yield from ("<nav>", *map(_inline, entries), "</nav>")
        case Figure(plots, caption):
            yield from ("<figure>", *(svg([plot], standalone=False) for plot in plots))
            yield f"<figcaption>{_text(caption)}</figcaption></figure>"


def _sides(rows: Sequence[Row]) -> str:
    """Each side wraps as a whole before it wraps inside."""
    spans = (f'<span class="side">{"".join(math(row, display=True))}</span>' for row in rows)
    return f"<div>{''.join(spans)}</div>"


def _display(display: Display) -> str:
    cut = [sides(row) for row in rows_of(display)]
    if len(cut) > 1 and all(len(parts) > 1 and width(parts[0]) <= _SHORT_SIDE for parts in cut):
        return f'<div class="display aligned">{"".join(_sides(parts[:1]) + _sides(parts[1:]) for parts in cut)}</div>'
    return f'<div class="display">{"".join(map(_sides, cut))}</div>'


def _table(table: Table) -> str:
    names = [_text(cell) for cell in table.header]
    labels = [f' data-column="{name}"' * table.prose for name in names]
    rows = (
        "".join(f"<td{label}>{_text(cell)}</td>" for label, cell in zip(labels, row, strict=True)) for row in table.rows
    )
    head, body = "".join(f"<th>{name}</th>" for name in names), "\n".join(f"<tr>{row}</tr>" for row in rows)
    opening = '<table class="prose">' if table.prose else "<table>"
    return f'<div class="scroll">{opening}<thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>'

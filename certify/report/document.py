"""The one model of a document, which every format renders. A `str` in it is always plain text, never markup."""

from __future__ import annotations

from typing import Protocol, TypeAlias

from certify.frozen import frozen, frozen_by_identity
from certify.kernel.evidence import Verdict
from certify.language.problem import Problem
from certify.language.syntax import Expr


class Ground(Protocol):
    def covers(self, line: Expr) -> bool: ...


@frozen_by_identity
class Formula:
    """The problem says what the names in the expression are. One on a line of its own has a `ground` for being true."""

    expr: Expr
    problem: Problem
    ground: Ground | None = None

    def is_checked(self) -> bool:
        return self.ground is not None and self.ground.covers(self.expr)


@frozen
class Code:
    text: str


@frozen
class Link:
    """A reference such as `Lemma 2`, to the `Heading` or `Result` with that anchor."""

    word: str
    number: str
    anchor: str

    @property
    def text(self) -> str:
        return f"{self.word} {self.number}".strip()


@frozen
class Blank:
    """A gap for the reader to fill."""

    text: str = "________"


Inline: TypeAlias = str | Formula | Code | Link | Blank
Text: TypeAlias = tuple[Inline, ...]


@frozen
class Heading:
    """Level 1 is a part of a course pack, and level 2 a section of one handout."""

    level: int
    text: str
    anchor: str = ""


@frozen
class Paragraph:
    text: Text
    aside: bool = False


@frozen
class Display:
    """Formulas on lines of their own. `end` is the punctuation after the last."""

    formulas: tuple[Formula, ...]
    end: str = ""


@frozen
class Inequality:
    """One line of a proof. With no `weight`, the reader is to find it."""

    label: str
    name: Text
    weight: Formula | None
    statement: Formula

    @property
    def caption(self) -> Text:
        return (*self.name, ", with weight ", self.weight or Blank(), ":")


@frozen
class Table:
    """A table of `prose` fills the line and wraps its cells; any other is as narrow as its numbers."""

    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    prose: bool = False


@frozen
class Result:
    """A claim, set off from the text and marked with its verdict."""

    verdict: Verdict
    name: Link
    remark: str
    blocks: tuple[Block, ...]

    @property
    def title(self) -> str:
        return self.name.text + f" ({self.remark})" * bool(self.remark)


@frozen
class Argument:
    """What backs a result. One that `proves` it ends in a tombstone."""

    title: Text
    blocks: tuple[Block, ...]
    proves: bool = False


@frozen
class Contents:
    entries: tuple[Link, ...]


Point: TypeAlias = tuple[float, float]


@frozen
class Series:
    """`style` is `line`, `bound`, `path` (with its points marked), `points`, `contour` or `region`."""

    style: str
    points: tuple[Point, ...]
    legend: str = ""


@frozen
class Plot:
    """With `steps` the horizontal axis counts; with `to_scale` both axes have one unit."""

    title: str
    across: Formula | None
    series: tuple[Series, ...]
    labels: tuple[tuple[Point, Formula], ...] = ()
    steps: bool = False
    logarithmic: bool = False
    to_scale: bool = False


@frozen
class Figure:
    plots: tuple[Plot, ...]
    caption: Text


Block: TypeAlias = Heading | Paragraph | Display | Inequality | Table | Result | Argument | Contents | Figure


@frozen
class Document:
    title: str
    subtitle: str
    blocks: tuple[Block, ...]


def run_in(blocks: tuple[Block, ...]) -> tuple[Text, tuple[Block, ...]]:
    """The text that shares a line with the title of these blocks, and the blocks after it."""
    if blocks and isinstance(blocks[0], Paragraph):
        return blocks[0].text, blocks[1:]
    return (), blocks

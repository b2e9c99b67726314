"""What a typeset formula is made of, and about how wide it comes out."""

from __future__ import annotations

from enum import Enum, auto
from typing import TypeAlias

from certify.frozen import frozen


class Kind(Enum):
    LETTER = auto()
    WORD = auto()  # a name of several letters, in italics
    UPRIGHT = auto()  # the name of an operation
    NUMBER = auto()
    SYMBOL = auto()  # takes no space around it
    BINARY = auto()
    RELATION = auto()
    COMMA = auto()
    OPEN = auto()  # half of a fence that a line break has taken apart
    CLOSE = auto()
    LARGE = auto()  # takes its limits above and below
    THIN = auto()
    CONDITION = auto()  # a word between two formulas


@frozen
class Atom:
    kind: Kind
    text: str = ""
    tall: bool = False


@frozen
class Ratio:
    top: Row
    bottom: Row


@frozen
class Script:
    base: Box
    below: Row = ()
    above: Row = ()


@frozen
class Fence:
    open: str
    body: Row
    close: str


@frozen
class Root:
    body: Row


@frozen
class Accent:
    """`mark` is `bar`, `hat` or `tilde`."""

    mark: str
    base: Atom


Box: TypeAlias = Atom | Ratio | Script | Fence | Root | Accent
Row: TypeAlias = tuple[Box, ...]

THIN = Atom(Kind.THIN)
COMMA = Atom(Kind.COMMA, ",")
_SPACE = {Kind.BINARY: 0.45, Kind.RELATION: 0.56, Kind.COMMA: 0.17, Kind.THIN: 0.17, Kind.CONDITION: 1.4}
_SCRIPT_SCALE = 0.76


def kind_of(box: Box) -> Kind | None:
    return box.kind if isinstance(box, Atom) else None


def has_limits(box: Script) -> bool:
    return kind_of(box.base) is Kind.LARGE


def is_tall(row: Row) -> bool:
    """Whether a fence around it has to grow."""
    return any(
        isinstance(box, Ratio)
        or kind_of(box) is Kind.LARGE
        or (isinstance(box, Fence | Root) and is_tall(box.body))
        or (isinstance(box, Script) and is_tall((box.base,)))
        for box in row
    )


def width(row: Row, script: bool = False) -> float:
    """In em, and rather too much than too little."""
    return sum(_width(box, script) for box in row)


def _width(box: Box, script: bool) -> float:
    match box:
        case Atom(Kind.LARGE, text):
            return 1.7 + 0.2 * (len(text) > 1)
        case Atom(kind, text, tall):
            return sum(map(_glyph, text)) + 0.35 * tall + (0 if script else _SPACE.get(kind, 0))
        case Ratio(top, bottom):
            return max(width(top, script), width(bottom, script)) + 0.3
        case Script(base, below, above):
            small = _SCRIPT_SCALE * max(width(below, True), width(above, True))
            return max(_width(base, script), small + 0.2) if has_limits(box) else _width(base, script) + small + 0.06
        case Fence(left, body, right):
            return width(body, script) + _glyph(left) + _glyph(right) + 1.0 * is_tall(body)
        case Root(body):
            return width(body, script) + 1
        case Accent(_, base):
            return _width(base, script)


def _glyph(character: str) -> float:
    if character in "()⟨⟩,.|tilj":
        return 0.39
    if character.isdigit() or character in "‖/∗":
        return 0.5
    if character.isupper() or character in "mw" or not character.isalpha():
        return 0.8
    return 0.58 if character < "\u2e80" else 1.0

"""A `.proof` file after parsing and type checking."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

from certify.frozen import frozen
from certify.language.syntax import Expr, Place, Relation
from certify.vocabulary import closure
from certify.vocabulary.definitions import Sort as Sort

IN_TURN = "block_smooth_in_turn"


@frozen
class Source:
    """All that determines a problem: the text, and what `--set` and `--with` changed."""

    text: str
    settings: tuple[str, ...] = ()  # each as typed: "L=1"
    replacements: tuple[str, ...] = ()  # each as typed: "eta[t] = (t + 1)/L"


@frozen
class Parameter:
    """A `param` or an `unknown`."""

    name: str
    indexed: bool
    place: Place


@frozen
class Property:
    """`convex`, `smooth(L)`, `diameter(D)` and their like."""

    name: str
    argument: Expr | None
    place: Place
    relative_to: str = ""  # the mirror map of `relatively_smooth(L, h)`


@frozen
class Function:
    """A function, a mirror map or an operator."""

    name: str
    properties: Mapping[str, Property]
    online: bool
    kind: str  # the keyword that declares it
    place: Place

    @property
    def mirror(self) -> bool:
        return self.kind == "mirror"

    @property
    def is_operator(self) -> bool:
        return self.kind == "operator"

    @property
    def relative_to(self) -> str:
        return next((given.relative_to for given in self.properties.values() if given.relative_to), "")

    def has(self, name: str) -> bool:
        """Whether it has this property, as written or by implication."""
        return name in closure(self.kind, self.properties)


@frozen
class ConvexSet:
    name: str
    properties: Mapping[str, Property]
    place: Place


@frozen
class Minimizer:
    """A solution. `kind` is the keyword that declares it: `minimizer`, `zero` or `fixed_point`."""

    name: str
    functions: tuple[str, ...]
    over: str | None
    place: Place
    kind: str = "minimizer"


@frozen
class Point:
    name: str
    sets: tuple[str, ...]
    place: Place


@frozen
class Definition:
    """An abbreviation. `origin` is `let`, `potential`, `setting` (from `--set`) or `minimum` (as in `f^*`)."""

    name: str
    indexed: bool
    body: Expr
    sort: Sort
    origin: str
    place: Place


@frozen
class Sequence:
    """An iterate, or a sequence of numbers or values. `update` is the right side of `name[t+1] = ...`."""

    name: str
    sort: Sort
    starts: Mapping[int, Expr | None]  # None: named in a `start` line, with no value
    update: Expr | None
    place: Place
    flow: Expr | None = None  # the right side of `d/dt name[t] = ...`
    arbitrary: bool = False  # declared as `point name[t]`, or drawn


@frozen
class Draw:
    """A `random` line. `kind` is `mean`, `coin` or `block`, with its `argument`; or `member`, with the mean `of`.

    A `mean` is also among the sequences, and a `member` or a `block` among the functions.
    """

    name: str
    kind: str
    argument: Expr | None
    of: str
    place: Place


@frozen
class Table:
    """One vector for each of the `size` outcomes of the draw `of`. It is also among the sequences."""

    name: str
    of: str
    size: Expr
    place: Place


@frozen
class Claim:
    """`kind` is `lemma`, `invariant`, `step` or `rate`. `since` is `t >= ...` or `T >= ...`."""

    kind: str
    relations: tuple[Relation, ...]
    since: Relation | None
    expect_refuted: bool
    place: Place


@frozen
class Problem:
    """Every mapping is in the order of the file."""

    source: Source
    title: str
    citation: str
    note: str
    norm: str  # "euclidean", "general" or "l1"
    parameters: Mapping[str, Parameter]
    ranges: tuple[Relation, ...]  # the `param` conditions, with chains taken apart
    unknowns: Mapping[str, Parameter]
    functions: Mapping[str, Function]
    sets: Mapping[str, ConvexSet]
    minimizers: Mapping[str, Minimizer]
    points: Mapping[str, Point]
    definitions: Mapping[str, Definition]
    sequences: Mapping[str, Sequence]
    start_memberships: tuple[Relation, ...]  # `x[0] in K`
    first_time: int
    assumptions: tuple[Relation, ...]  # one that has a `Variable` holds for all its values
    claims: tuple[Claim, ...]
    draws: Mapping[str, Draw]
    tables: Mapping[str, Table]
    # Our name -> the one that the user wrote, where they differ, as in {"t": "k", "T": "N"}. Apply all at once.
    # `t` and `T` may map to one name: the horizon may be the counter itself.
    notation: Mapping[str, str] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, Expr]:
        """The number of outcomes of each draw that is uniform."""
        blocks = {name: draw.argument for name, draw in self.draws.items() if draw.kind == "block" and draw.argument}
        return blocks | {table.of: table.size for table in self.tables.values()}

    @property
    def blocks(self) -> Function | None:
        """The operator whose blocks take turns."""
        return next((one for one in self.functions.values() if "cyclic_block" in one.properties), None)

    @property
    def block_count(self) -> Expr | None:
        return self.blocks.properties["cyclic_block"].argument if self.blocks else None

    @property
    def is_flow(self) -> bool:
        """Whether time is continuous."""
        return any(sequence.flow is not None for sequence in self.sequences.values())

    def least_point(self, function: str) -> str | None:
        """A minimizer of the function alone, over the whole space."""
        found = (
            m.name
            for m in self.minimizers.values()
            if (m.kind, m.functions, m.over) == ("minimizer", (function,), None)
        )
        return next(found, None)

    @property
    def simplices(self) -> dict[str, Expr]:
        """The number of coordinates of each set that is a simplex."""
        given = {name: declared.properties.get("simplex") for name, declared in self.sets.items()}
        return {name: size.argument for name, size in given.items() if size and size.argument}

"""A file as written: parsed, but with names not yet resolved or checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

from certify.frozen import frozen
from certify.language.errors import InputError
from certify.language.problem import Claim, ConvexSet, Draw, Function, Minimizer, Point, Property, Table
from certify.language.syntax import At, Expr, Name, Place, Relation

_Node = TypeVar("_Node", bound=Expr | None)


@frozen
class Equation:
    """`head = body` in a `let`, `potential`, `update`, `flow` or `start`, or
    from `--set` with the keyword `setting`."""

    keyword: str
    head: Name | At
    body: Expr | None  # None: a `start` item with no value


@frozen
class Abbreviation:
    """`let head(u, v) = body`. A sum of functions with a name is one too."""

    head: Name | At
    arguments: tuple[str, ...]
    body: Expr


@dataclass
class Draft:
    prose: dict[str, list[str]] = field(default_factory=dict)
    norm: Name | None = None
    param_items: list[Expr] = field(default_factory=list)  # relations, and names that stand alone
    unknowns: list[Name | At] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    sets: list[ConvexSet] = field(default_factory=list)
    minimizers: list[Minimizer] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    arbitrary: list[At] = field(default_factory=list)  # `point d[t]`
    equations: list[Equation] = field(default_factory=list)
    start_memberships: list[Relation] = field(default_factory=list)
    assumptions: list[Relation] = field(default_factory=list)
    zero_terms: list[tuple[Name | At, bool]] = field(default_factory=list)  # of each `zero`, and if it has `grad`
    claims: list[Claim] = field(default_factory=list)
    draws: list[Draw] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    abbreviations: list[Abbreviation] = field(default_factory=list)
    doubts: dict[Place, InputError] = field(default_factory=dict)  # each product `a/b c`, and its refusal

    def mapped(self, change: Callable[[Expr], Expr]) -> Draft:
        """With each formula changed. A relation must stay one."""

        def changed(expr: _Node) -> _Node:
            return cast(_Node, change(expr) if isinstance(expr, Expr) else None)

        def properties(given: Mapping[str, Property]) -> dict[str, Property]:
            return {name: replace(one, argument=changed(one.argument)) for name, one in given.items()}

        return replace(
            self,
            param_items=[changed(item) for item in self.param_items],
            functions=[replace(one, properties=properties(one.properties)) for one in self.functions],
            sets=[replace(one, properties=properties(one.properties)) for one in self.sets],
            equations=[replace(one, body=changed(one.body)) for one in self.equations],
            assumptions=[changed(one) for one in self.assumptions],
            claims=[
                replace(one, relations=tuple(map(changed, one.relations)), since=changed(one.since))
                for one in self.claims
            ],
            draws=[replace(one, argument=changed(one.argument)) for one in self.draws],
            tables=[replace(one, size=changed(one.size)) for one in self.tables],
        )

    def written_with(self, *keywords: str) -> list[Equation]:
        return [equation for equation in self.equations if equation.keyword in keywords]

    def start_expressions(self) -> list[Expr]:
        """Both sides of all that stands in `start` lines."""
        sides = [side for start in self.written_with("start") for side in (start.head, start.body) if side is not None]
        return [*sides, *(membership.left for membership in self.start_memberships)]

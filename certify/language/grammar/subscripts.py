"""Reads `x_t`, `x_T` and `x_0` as terms of a sequence, unless the user declared that very name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from certify.frozen import frozen
from certify.language.draft import Abbreviation, Draft, Equation
from certify.language.grammar.literals import read_time
from certify.language.problem import Function
from certify.language.syntax import At, Expr, Name, Time, map_children, number, walk

_SUBSCRIPTED = re.compile(r"(.+)_(t|T|[0-9]+)")


def _stem(name: str) -> str | None:
    match = _SUBSCRIPTED.fullmatch(name)
    return match[1] if match else None


def as_term(reference: Name | At) -> Name | At:
    """`x_0` as `x[0]`, whatever is declared."""
    match = _SUBSCRIPTED.fullmatch(reference.name)
    if match is None or isinstance(reference, At):
        return reference
    stem, index = match.groups()
    if index in ("t", "T"):
        return At(stem, Time(index, 0), place=reference.place)
    return At(stem, read_time(replace(number(int(index)), place=reference.place)), place=reference.place)


def _references(expr: Expr | None) -> Iterator[Name | At]:
    return (node for node in (walk(expr) if expr else ()) if isinstance(node, Name | At))


@frozen
class Subscripts:
    exact: set[str]  # declared with no index
    indexed: set[str]

    def reference(self, reference: Name | At) -> Name | At:
        is_term = reference.name not in self.exact and _stem(reference.name) in self.indexed
        return as_term(reference) if is_term else reference

    def resolve(self, expr: Expr) -> Expr:
        return self.reference(expr) if isinstance(expr, Name) else map_children(expr, self.resolve)

    def equation(self, equation: Equation) -> Equation:
        head = (
            as_term(equation.head) if equation.keyword in ("start", "update", "flow") else self.reference(equation.head)
        )
        return Equation(equation.keyword, head, equation.body and self.resolve(equation.body))

    def function(self, function: Function) -> Function:
        head = Name(function.name) if function.online else self.reference(Name(function.name))
        return replace(function, name=head.name, online=function.online or isinstance(head, At))

    def abbreviation(self, given: Abbreviation) -> Abbreviation:
        inside = Subscripts(self.exact | {*given.arguments}, self.indexed)
        return Abbreviation(self.reference(given.head), given.arguments, inside.resolve(given.body))

    def draft(self, draft: Draft) -> Draft:
        resolved = draft.mapped(self.resolve)
        return replace(
            resolved,
            unknowns=[self.reference(unknown) for unknown in draft.unknowns],
            functions=[self.function(function) for function in resolved.functions],
            equations=[self.equation(equation) for equation in draft.equations],
            start_memberships=[
                replace(membership, left=as_term(cast(Name | At, membership.left)))
                for membership in draft.start_memberships
            ],
            abbreviations=[self.abbreviation(given) for given in draft.abbreviations],
        )


def find_subscripts(draft: Draft, words: set[str]) -> Subscripts:
    """Decides which names with a subscript are names in their own right. `words` are all the file's tokens."""
    exact = {given.name for group in (draft.sets, draft.minimizers, draft.points) for given in group}
    exact |= {function.name for function in draft.functions if function.mirror}
    indexed = {as_term(equation.head).name for equation in draft.written_with("start", "update", "flow")}
    indexed |= {given.name for group in (draft.arbitrary, draft.draws, draft.tables) for given in group}
    indexed |= {as_term(next(_references(membership.left))).name for membership in draft.start_memberships}
    indexed |= {function.name for function in draft.functions if function.online}

    heads: list[Name | At] = [*draft.unknowns, *(given.head for given in draft.abbreviations)]
    heads += [Name(function.name) for function in draft.functions if not function.online and not function.mirror]
    for definition in draft.written_with("let", "potential"):
        if isinstance(definition.head, Name) and _is_constant(definition, words):
            exact.add(definition.head.name)
        else:
            heads.append(definition.head)
    in_params = [reference for item in draft.param_items for reference in _references(item)]
    indexed |= {head.name for head in heads if isinstance(head, At)}
    plain = {head.name for head in heads if isinstance(head, Name)}
    taken = exact | indexed | plain | {reference.name for reference in in_params if isinstance(reference, Name)}
    for name in plain:
        if name.endswith("_t") and len(name) > 2 and name[:-2] not in taken:
            indexed.add(name[:-2])
        else:
            exact.add(name)

    # A `param` line declares only what nothing else does, so `eta_0` there may be a term of `eta_t`.
    indexed |= {reference.name for reference in in_params if isinstance(reference, At)}
    plain = {reference.name for reference in in_params if isinstance(reference, Name)} - exact
    indexed |= {name[:-2] for name in plain if name.endswith("_t") and len(name) > 2} - taken
    iterates = {equation.head.name for equation in draft.written_with("update")}
    exact |= {name for name in plain if _stem(name) not in indexed or _stem(name) in iterates}

    for start in draft.written_with("start"):
        for reference in _references(start.body):
            term = reference if reference.name in exact else as_term(reference)
            if isinstance(term, At) and term.name not in exact:
                indexed.add(term.name)
    return Subscripts(exact, indexed)


def _is_constant(definition: Equation, words: set[str]) -> bool:
    """Whether nothing but its own name suggests that `let a_t = ...` is a sequence."""
    name = definition.head.name
    stem = name.removesuffix("_t")
    if stem == name:
        return True
    for reference in map(as_term, _references(definition.body)):
        if reference.name == "t" or (isinstance(reference, At) and reference.time.anchor == "t"):
            return False
    return not any(word != name and (word in (stem, f"{stem}_") or _stem(word) == stem) for word in words)

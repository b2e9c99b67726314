"""What an expression depends on once its lets are written out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from certify.language.errors import InputError
from certify.language.grammar.expressions import measure_depth
from certify.language.limits import MAX_DEPTH, MAX_EXPANDED_TERMS, MAX_INDEX
from certify.language.printer import show_time
from certify.language.problem import Problem
from certify.language.series import grows
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    At,
    Cycle,
    Expectation,
    Expr,
    Name,
    Place,
    Time,
    children,
    walk,
)

_Node = TypeVar("_Node", bound=Hashable)


def dependency_order(
    roots: Iterable[_Node], needs: Callable[[_Node], Iterable[_Node]], cycle_error: Callable[[list[_Node]], InputError]
) -> list[_Node]:
    """The nodes, each after those that it needs. It does not recurse, since chains may be long."""
    done: dict[_Node, None] = {}
    for root in roots:
        path: dict[_Node, Iterator[_Node]] = {} if root in done else {root: iter(needs(root))}
        while path:
            current = next(reversed(path))
            needed = next((node for node in path[current] if node not in done), None)
            if needed is None:
                done[path.popitem()[0]] = None
            elif needed in path:
                nodes = list(path)
                raise cycle_error(nodes[nodes.index(needed) :])
            else:
                path[needed] = iter(needs(needed))
    return list(done)


def refers_to_itself(labels: list[str], place: Place, mend: str) -> InputError:
    through = " through " + ", ".join(f"`{label}`" for label in labels[1:6]) if labels[1:] else ""
    return InputError(f"`{labels[0]}` refers to itself{through}", place, mend)


class Use(NamedTuple):
    """A term such as `x[t+1]`, or with the name `t` or `T` the counter itself."""

    name: str
    time: Time

    def __str__(self) -> str:
        return self.name if self.name in ("t", "T") else f"{self.name}[{show_time(self.time)}]"


# Stands for any `sum`, `min` or `average`; no user's name is empty.
AGGREGATE = Use("", Time(None, 0))


class Dependencies:
    """Building this refuses lets that are circular or too deep."""

    def __init__(self, problem: Problem) -> None:
        self.definitions = problem.definitions
        self.order = dependency_order(self.definitions, self._lets_in, self._cycle_error)
        self._terms_met = 0
        self._depths: dict[str, int] = {}
        self._uses: dict[str, list[Use]] = {}
        for name in self.order:
            body = self.definitions[name].body
            self._depths[name] = self.depth(body)
            # Lets within lets are left out, or the lists would grow with the square of the file.
            self._uses[name] = [use for use in self.uses(body) if use.name not in self.definitions]

    def _lets_in(self, name: str) -> list[str]:
        nodes = walk(self.definitions[name].body)
        return [node.name for node in nodes if isinstance(node, Name | At) and node.name in self.definitions]

    def _cycle_error(self, names: list[str]) -> InputError:
        # If `--set` or `--with` closed the circle, the error belongs there.
        first = min(range(len(names)), key=lambda position: self.definitions[names[position]].body.place.line)
        names = names[first:] + names[:first]
        definition = self.definitions[names[0]]
        following = names[1 % len(names)]
        place = next(n.place for n in walk(definition.body) if isinstance(n, Name | At) and n.name == following)
        mend = f"a recurrence is written `update {names[0]}[t+1] = ...`, with a `start` value"
        return refers_to_itself(names, place, mend if definition.indexed else "define it from other names")

    def depth(self, expr: Expr) -> int:
        depth = measure_depth(expr, self._depths)
        if depth > MAX_DEPTH:
            raise InputError(f"with its lets written out, this is deeper than the limit of {MAX_DEPTH}", expr.place)
        return depth

    def uses(self, expr: Expr) -> dict[Use, Place]:
        """Each use, with the first place in `expr` that leads to it."""
        found: dict[Use, Place] = {}
        self._collect(expr, found, set())
        return found

    def _collect(self, expr: Expr, found: dict[Use, Place], seen: set[Expr]) -> None:
        if isinstance(expr, Name | At):
            if expr not in seen:
                seen.add(expr)
                for use in self._uses_of_reference(expr):
                    found.setdefault(use, expr.place)
        elif grows(expr):
            self._collect(expr.args[2], found, seen)  # no term of it is later than the last
        elif isinstance(expr, Aggregate):
            found.setdefault(AGGREGATE, expr.place)
            for child in children(expr):
                for use, place in self.uses(child).items():
                    if use == AGGREGATE:
                        raise InputError("a `sum`, `min` or `average` cannot stand inside another", place)
                    for limit in (expr.low, expr.high):
                        found.setdefault(Use(use.name, use.time.given(limit)), place)
            if expr.high.anchor == "t":
                raise InputError("the upper limit cannot depend on `t`", expr.place, "write as in `t = 0..T-1`")
        else:
            if isinstance(expr, Cycle | Expectation) and expr.time:
                found.setdefault(Use("t", expr.time), expr.place)
            for child in children(expr):
                self._collect(child, found, seen)

    def _uses_of_reference(self, reference: Name | At) -> list[Use]:
        inner = self._uses.get(reference.name, [])
        self._terms_met += len(inner)
        if self._terms_met > MAX_EXPANDED_TERMS:
            message = f"with its lets written out, the file has more terms than the limit of {MAX_EXPANDED_TERMS}"
            raise InputError(message, reference.place)
        if isinstance(reference, Name):
            return [Use(reference.name, Time(reference.name, 0))] if reference.name in ("t", "T") else inner
        uses = [Use("t", Time("t", 0))] * (reference.time.anchor == BACKWARDS)
        uses += [Use(reference.name, reference.time), *(Use(name, time.given(reference.time)) for name, time in inner)]
        if any(abs(use.time.offset) > MAX_INDEX for use in uses):
            raise InputError(
                f"with its lets written out, this index is beyond the limit of {MAX_INDEX}", reference.place
            )
        return uses

"""What a file leaves unsaid of its draws: what each `E` is given, and the class that a mean has from its draws."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar, cast

from certify.language.checks.names import check_kind
from certify.language.problem import Function, Problem
from certify.language.syntax import Aggregate, At, Expectation, Expr, Name, Time, map_children, walk
from certify.vocabulary import PROPERTIES

_Node = TypeVar("_Node", bound=Expr | None)
_NOW = Time("t", 0)


def with_draws_understood(problem: Problem) -> Problem:
    def given(expr: _Node, has_now: bool) -> _Node:
        """With nothing random in the file, an expectation is its operand."""
        if expr is None:
            return expr
        inside = map_children(expr, lambda child: given(child, has_now and not isinstance(expr, Aggregate)))
        if isinstance(inside, Expectation):
            inside = replace(inside, time=inside.time or _NOW if has_now else inside.time)
            inside = inside if problem.draws else inside.operand
        return cast(_Node, inside)

    def where_timed(expr: _Node) -> _Node:
        nodes = walk(expr) if isinstance(expr, Expr) else ()
        return given(
            expr, any(node == Name("t") or (isinstance(node, At) and node.time.anchor == "t") for node in nodes)
        )

    claims = [
        replace(
            c, relations=tuple(where_timed(r) if c.kind == "lemma" else given(r, c.kind == "step") for r in c.relations)
        )
        for c in problem.claims
    ]
    sequences = {
        name: replace(
            s,
            update=given(s.update, True),
            flow=given(s.flow, True),
            starts={index: given(start, False) for index, start in s.starts.items()},
        )
        for name, s in problem.sequences.items()
    }
    return replace(
        problem,
        functions=_with_inherited_classes(problem),
        definitions={name: replace(d, body=given(d.body, d.indexed)) for name, d in problem.definitions.items()},
        sequences=sequences,
        draws={name: replace(draw, argument=given(draw.argument, True)) for name, draw in problem.draws.items()},
        assumptions=tuple(map(where_timed, problem.assumptions)),
        claims=tuple(claims),
    )


def _with_inherited_classes(problem: Problem) -> dict[str, Function]:
    """Each such class is a convex set of functions, so it holds the mean of its members."""
    functions = dict(problem.functions)
    for draw in (draw for draw in problem.draws.values() if draw.of):
        drawn = functions[draw.name]
        check_kind(Name(draw.of, place=draw.place), drawn.kind, problem)
        mean = functions[draw.of]
        if mean.kind == drawn.kind and mean.relative_to in ("", drawn.relative_to):
            known = PROPERTIES[mean.kind]
            more = {n: p for n, p in drawn.properties.items() if known[n].closed_under_means and not mean.has(n)}
            functions[draw.of] = replace(mean, properties={**mean.properties, **more})
    return functions

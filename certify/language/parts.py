"""Lists the expressions that a problem holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from certify.language.problem import ConvexSet, Function, Problem, Sequence
from certify.language.syntax import At, Expr, Name, walk


def formulas_of(sequence: Sequence) -> list[Expr]:
    """Its update or its flow, and its first values."""
    return [expr for expr in (sequence.update, sequence.flow, *sequence.starts.values()) if expr is not None]


def property_arguments(problem: Problem) -> list[tuple[str, Expr]]:
    """Each argument such as the `L` of `smooth(L)`, with the name of its function or set."""
    owners: list[Function | ConvexSet] = [*problem.functions.values(), *problem.sets.values()]
    return [(owner.name, given.argument) for owner in owners for given in owner.properties.values() if given.argument]


def laws_of(problem: Problem) -> list[Expr]:
    """The means, the probabilities and the numbers of outcomes."""
    arguments = [draw.argument for draw in problem.draws.values() if draw.argument]
    return arguments + [table.size for table in problem.tables.values()]


def expressions_of(problem: Problem) -> list[Expr]:
    """Every expression and relation, in the order of the file."""
    claimed = [relation for claim in problem.claims for relation in (*claim.relations, claim.since) if relation]
    return sorted([*written(problem), *claimed], key=lambda expr: expr.place)


def hypotheses_and_method(problem: Problem) -> list[Expr]:
    """What decides which runs there are: all but the claims and the abbreviations."""
    exprs: list[Expr] = [*problem.ranges, *problem.start_memberships, *problem.assumptions]
    exprs += [argument for _, argument in property_arguments(problem)] + laws_of(problem)
    return exprs + [formula for sequence in problem.sequences.values() for formula in formulas_of(sequence)]


def written(problem: Problem) -> list[Expr]:
    """Every expression but the claims."""
    return [*(definition.body for definition in problem.definitions.values()), *hypotheses_and_method(problem)]


def names_that_hold(is_sought: Callable[[Expr], bool], formulas: Mapping[str, list[Expr]]) -> set[str]:
    """Those whose formulas have such a node, at once or through each other."""
    nodes = {name: [node for expr in own for node in walk(expr)] for name, own in formulas.items()}
    found = {name for name, own in nodes.items() if any(map(is_sought, own))}
    uses = {name: {node.name for node in own if isinstance(node, Name | At)} for name, own in nodes.items()}
    while more := {name for name, used in uses.items() if used & found} - found:
        found |= more
    return found

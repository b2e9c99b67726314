"""How fast the gradient of a function, or an operator, may change along a line."""

from __future__ import annotations

from certify.language.problem import IN_TURN, Function
from certify.language.syntax import Expr, Time, at_time, substitute
from certify.model.knowledge.facts import template
from certify.vocabulary import PROPERTIES, closure


def constants_of(declared: Function) -> dict[str, Expr]:
    known = PROPERTIES[declared.kind]
    found = {known[name].constant: given.argument for name, given in declared.properties.items() if given.argument}
    # On a line only one block is not empty. Unless the run starts late, it is that of time 0.
    return found | ({"Lb": at_time(found["Lb"], Time(None, 0))} if IN_TURN in declared.properties else {})


def slope_bounds(declared: Function) -> tuple[list[Expr], list[Expr]]:
    """The lower bounds and the upper ones."""
    constants = constants_of(declared)
    bounds = [PROPERTIES[declared.kind][name].slopes for name in sorted(closure(declared.kind, declared.properties))]
    low, high = ([substitute(template(pair[side]), constants) for pair in bounds if pair[side]] for side in (0, 1))
    return low, high

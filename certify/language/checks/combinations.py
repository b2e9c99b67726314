"""Refuses what is well formed in each part, and has no meaning as a whole."""

from __future__ import annotations

from certify.language.checks.names import check_kind
from certify.language.derivatives import derivative
from certify.language.draft import Draft
from certify.language.errors import InputError
from certify.language.objectives import check_minimum
from certify.language.parts import expressions_of
from certify.language.problem import Function, Problem, Sort
from certify.language.reads import Reads
from certify.language.series import SEARCHES
from certify.language.syntax import Aggregate, Apply, At, Call, Cycle, Derivative, Name, free_variables, walk
from certify.vocabulary import PROPERTIES

_MOST_VARIABLES = 3


def check_combinations(problem: Problem, draft: Draft) -> None:
    for function in problem.functions.values():
        _check_class(function, problem)
    for term, gradient in draft.zero_terms:
        if gradient == problem.functions[term.name].is_operator:
            mend = f"write `{'grad ' * (not gradient)}{term.name}`"
            raise InputError(f"`{term.name}` is {'an operator' if gradient else 'a function'}", term.place, mend)
    for given in problem.assumptions:
        if (variables := free_variables(given)) and (given.op in ("in", "<", ">") or len(variables) > _MOST_VARIABLES):
            mend = f"write `<=`, `>=` or `=`, with at most {_MOST_VARIABLES} points"
            raise InputError("`for all` cannot state this", given.place, mend)
    for node in (node for expr in expressions_of(problem) for node in walk(expr) if isinstance(node, Call)):
        if node.name == "argmin":
            check_minimum(node, problem)
        if node.name in SEARCHES and problem.functions[getattr(node.args[0], "name", "")].has("extended"):
            raise InputError("a line search needs a finite function", node.place, "drop `extended`")
    if problem.is_flow:
        _check_flow(problem)


def _check_class(function: Function, problem: Problem) -> None:
    name, place, own = function.name, function.place, function.properties
    is_drawn = name in problem.draws or any(draw.of == name for draw in problem.draws.values())
    if any(given.place.line == 0 for given in own.values()) and not is_drawn:
        quantified = (node for given in problem.assumptions if free_variables(given) for node in walk(given))
        if not any(isinstance(node, Apply) and getattr(node.function, "name", "") == name for node in quantified):
            example = f"{function.kind} {name}: {'monotone' if function.is_operator else 'convex, smooth(L)'}"
            raise InputError(
                "expected `:` and the properties", place, f"write as in `{example}`, or add an `assume for all`"
            )
    if function.is_operator and problem.norm != "euclidean":
        raise InputError("an operator needs the Euclidean norm", place, "remove the `norm` line")
    for given in (given for given in own.values() if given.relative_to):
        check_kind(Name(given.relative_to, place=given.place), "mirror map", problem)
        if given.relative_to != function.relative_to:
            raise InputError(f"`{name}` is measured against two mirror maps", given.place, "name the same one twice")
    for word in ("pl", "quadratic_upper_bound"):
        if word in own and problem.least_point(name) is None:
            mend = f"add `minimizer x^* of {name}`"
            raise InputError(f"`{word}` needs the least value of `{name}`", own[word].place, mend)
    if "block_smooth" in own and not problem.blocks and all(draw.kind != "block" for draw in problem.draws.values()):
        mend = "add `random P[t]: block(n)`, or `operator P[t]: cyclic_block(n)`"
        raise InputError("`block_smooth` needs blocks", own["block_smooth"].place, mend)
    if "extended" in own:
        if is_drawn:
            raise InputError("a draw and its mean are finite", own["extended"].place, "drop `extended`")
        finite = [one for one in own if PROPERTIES["function"][one].differentiable or one == "lipschitz"]
        if finite or problem.is_flow:
            raise InputError(
                f"with `{(finite or ['flow'])[0]}`, `{name}` is finite", own["extended"].place, "drop `extended`"
            )
        if not (function.has("convex") or function.has("weakly_convex")):
            raise InputError("`extended` needs a convex or weakly convex function", place, "add `convex`")


def _check_flow(problem: Problem) -> None:
    reads = Reads(problem)
    each_step = [(name, given.place) for name, given in problem.parameters.items() if given.indexed]
    for name, place in each_step + [(name, given.place) for name, given in problem.functions.items() if given.online]:
        raise InputError(f"in a flow `{name}` cannot be chosen at each step", place, "give it by a `let`")
    for sequence in problem.sequences.values():
        if sequence.sort is Sort.NUMBER:
            raise InputError(
                f"the number `{sequence.name}[t]` cannot flow", sequence.place, "give it in closed form, by a `let`"
            )
    steps = [relation for claim in problem.claims if claim.kind == "step" for relation in claim.relations]
    for expr in expressions_of(problem):
        for node in walk(expr):
            if isinstance(node, Aggregate | Cycle) or (isinstance(node, At) and node.time.anchor and node.time.offset):
                raise InputError("a flow has no steps to count", node.place, "index by `t`, `T` or the first time")
            if isinstance(node, Derivative):
                if not any(expr is step for step in steps):
                    raise InputError("`d/dt` stands only in a `step`", node.place)
                derivative(node.operand, reads)

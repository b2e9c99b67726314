"""Checks that each name is declared, and is used as the kind of thing that it is."""

from __future__ import annotations

from certify.language.checks.declarations import COUNTERS
from certify.language.errors import InputError
from certify.language.grammar.literals import not_the_counter
from certify.language.printer import show
from certify.language.problem import Definition, Problem
from certify.language.series import is_series
from certify.language.sorts import names_an_operator
from certify.language.suggestions import listed, suggest, with_article
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Call,
    Expectation,
    Expr,
    Name,
    Num,
    Place,
    Relation,
    Variable,
    children,
    walk,
)
from certify.language.words import CALLABLE_WORDS
from certify.vocabulary import OPERATIONS

_DECLARATIONS = {
    "set": "set {}: convex",
    "simplex": "set {}: simplex(n)",
    "function": "function {}: convex",
    "convex function": "function {}: convex",
    "operator": "operator {}: monotone",
    "linear operator": "operator {}: linear",
    "mirror map": "mirror {}: strongly_convex(1)",
}


def quantity_is_indexed(name: str, problem: Problem) -> bool | None:
    """Whether a number, vector or value takes an index; None if `name` is none of those."""
    declared = problem.parameters.get(name) or problem.definitions.get(name) or problem.unknowns.get(name)
    if declared is not None:
        return declared.indexed
    if name in problem.sequences or (name in problem.draws and name not in problem.functions):
        return True
    return False if name in COUNTERS or name in problem.points or name in problem.minimizers else None


def declared_names(problem: Problem) -> list[str]:
    return [
        *(*problem.parameters, *problem.unknowns, *problem.definitions, *problem.sequences),
        *(*problem.points, *problem.minimizers, *problem.functions, *problem.sets),
        *(name for name, draw in problem.draws.items() if draw.kind == "coin"),
    ]


def check_names(expr: Expr, problem: Problem) -> None:
    match expr:
        case Num():
            pass
        case Name() | At():
            _check_quantity(expr, problem)
        case Variable(_, home):
            if home:
                check_kind(Name(home, place=expr.place), "set", problem)
        case Binary(_, left, right):
            check_names(left, problem)
            check_names(right, problem)
        case Apply(function, point):
            _check_applied(function, expr, problem)
            check_names(point, problem)
        case Call(_, (first, _, last)) if is_series(expr):
            check_names(last, problem)
            check_names(first, problem)
        case Call(name, args):
            for argument, wanted in zip(args, OPERATIONS[name].arguments(len(args)), strict=True):
                if isinstance(wanted, str):
                    check_kind(argument, wanted, problem)
                else:
                    check_names(argument, problem)
        case Expectation(operand, time):
            if time is None and "E" in declared_names(problem):
                raise InputError("`E` is a name of this file, so it is no expectation", expr.place, "rename it")
            check_names(operand, problem)
        case Relation("in", left, right):
            check_names(left, problem)
            check_kind(right, "set", problem)
        case _:
            for child in children(expr):
                check_names(child, problem)


def check_kind(expr: Expr, wanted: str, problem: Problem) -> None:
    """Refuses all but the name of a declared thing of the `wanted` kind, such as a set."""
    if not isinstance(expr, Name | At):
        raise InputError(f"expected the name of {with_article(wanted)} here", expr.place)
    name = expr.name
    function, convex_set = problem.functions.get(name), problem.sets.get(name)
    if function is None and convex_set is None and quantity_is_indexed(name, problem) is None:
        mend = _new_function(name, problem) if wanted == "function" else f"add `{_DECLARATIONS[wanted].format(name)}`"
        raise InputError(f"`{name}` is not declared", expr.place, mend)
    if wanted in ("set", "simplex"):
        fits = convex_set is not None and (wanted == "set" or "simplex" in convex_set.properties)
    elif function is None:
        fits = False
    elif function.is_operator or wanted.endswith("operator"):
        fits = function.is_operator and (
            wanted == "operator" or (wanted == "linear operator" and function.has("linear"))
        )
    elif wanted == "convex function":
        fits = not function.mirror and (function.has("convex") or function.has("weakly_convex"))
    else:
        fits = function.mirror or wanted == "function"
    if not fits:
        mend = f"{with_article(wanted)} is declared as in `{_DECLARATIONS[wanted].format(name)}`"
        raise InputError(f"`{name}` is not {with_article(wanted)}", expr.place, mend)
    _check_index(expr, function is not None and function.online)


def _check_applied(function: Expr, application: Apply, problem: Problem) -> None:
    if isinstance(function, Name | At) and function.name not in problem.functions:
        name = function.name
        indexed = quantity_is_indexed(name, problem)
        if indexed is not None:
            argument = _brief(application.point)
            is_term = indexed and isinstance(function, Name)
            mend = f"write `{name}[{argument}]`" if is_term else f"for a product write `{show(function)}*({argument})`"
            raise InputError(f"`{name}` is not a function", function.place, "" if application.gradient else mend)
        if name not in problem.sets:
            mend = suggest(name, [*problem.functions, *CALLABLE_WORDS], _new_function(name, problem))
            if name.lower() in problem.functions and len(problem.functions) > 1 and name.isupper():
                mend = _new_function(name, problem)  # papers call a sum by the capital of its first part
            if name.lower() == "grad" or (name.startswith("grad") and name[4:].lstrip("_") in problem.functions):
                mend = "a gradient is written `grad f(x)`"
            raise InputError(f"`{name}` is not declared", function.place, mend)
    declared = problem.functions.get(function.name) if isinstance(function, Name | At) else None
    if declared and declared.is_operator and application.gradient:
        raise InputError(
            f"`{declared.name}` is an operator, and has no gradient", application.place, "leave out `grad`"
        )
    check_kind(function, "operator" if declared and declared.is_operator else "function", problem)


def _new_function(name: str, problem: Problem) -> str:
    """A function that is declared afresh has nothing to do with the others, so a sum is offered first."""
    parts = [one.name for one in problem.functions.values() if one.kind == "function" and not one.online]
    if len(parts) < 2:
        return f"add `function {name}: convex`"
    return f"add `function {name} = {' + '.join(parts[:5])}` if it is their sum, or else `function {name}: convex`"


def _brief(expr: Expr) -> str:
    text = show(expr)
    return text if len(text) <= 40 else "..."


def _check_quantity(reference: Name | At, problem: Problem) -> None:
    name = reference.name
    indexed = quantity_is_indexed(name, problem)
    if indexed is not None:
        _check_index(reference, indexed)
    elif name in problem.functions:
        raise InputError(
            f"`{name}` is {'an operator' if problem.functions[name].is_operator else 'a function'}",
            reference.place,
            f"apply it to a point, as in `{name}(x)`",
        )
    elif name in problem.sets:
        raise InputError(f"`{name}` is a set", reference.place, f"use it as in `x in {name}` or `proj({name}, x)`")
    else:
        raise _undeclared(reference, problem)


def _check_index(reference: Name | At, indexed: bool) -> None:
    name = reference.name
    if indexed and isinstance(reference, Name):
        raise InputError(f"`{name}` changes with the step and needs an index", reference.place, f"write `{name}[t]`")
    if not indexed and isinstance(reference, At):
        raise InputError(f"`{name}` is declared with no index", reference.place, f"write `{name}`")


def _unsolved(name: str, place: Place, problem: Problem) -> InputError:
    """For a starred name that nothing declares."""
    stem, fixed = name[:-2], [one for one in problem.functions.values() if not (one.online or one.mirror)]
    functions = [one.name for one in fixed if not one.is_operator]
    if stem in functions:
        point = next(
            one for one in ("x^*", "u^*", "w^*", f"x_{stem}^*") if one not in declared_names(problem) or "_" in one
        )
        return InputError(f"`{name}` needs a minimizer of `{stem}`", place, f"add `minimizer {point} of {stem}`")
    if stem in problem.functions:
        mend = f"write `adjoint({stem}, v)`" if problem.functions[stem].is_operator else "compare with a `point`"
        return InputError(f"`{name}` is not declared", place, mend)
    solved = {function for minimizer in problem.minimizers.values() for function in minimizer.functions}
    if problem.minimizers and solved >= {one.name for one in fixed}:
        mend = f"write `{next(iter(problem.minimizers))}` for the solution, or add `point {name}`"
    elif functions and len(functions) == len(fixed):
        mend = f"add `minimizer {name} of {' + '.join(functions[:5])}`"
    elif fixed:
        mend = f"add `zero {name} of {' + '.join('grad ' * (not one.is_operator) + one.name for one in fixed[:5])}`"
    else:
        mend = f"add `point {name}`"
    return InputError(f"`{name}` is not declared", place, mend)


def _undeclared(reference: Name | At, problem: Problem) -> InputError:
    name, place = reference.name, reference.place
    if name.endswith("^*"):
        stem = name[:-2]
        minimizers = [minimizer.name for minimizer in problem.minimizers.values() if stem in minimizer.functions]
        if minimizers:
            message = f"`{name}` is ambiguous, since `{stem}` has the minimizers {listed(minimizers)}"
            return InputError(message, place, f"write `{stem}({minimizers[0]})`")
        return _unsolved(name, place, problem)
    stem, _, subscript = name.rpartition("_")
    if len(subscript) == 1 and subscript.isalpha() and quantity_is_indexed(stem, problem):
        return not_the_counter(subscript, place)
    known = declared_names(problem)
    if isinstance(reference, At):
        mend = suggest(name, known, f"define it with `update {name}[t+1] = ...` or `let {name}[t] = ...`")
    elif name in ("k", "n", "i", "N", "K"):
        mend = f"steps are counted by `t`, and the horizon is `T`; or declare `{name}` with `param`"
    elif name == "e":
        mend = "write `exp(...)` for a power of e, or declare `e` with `param`"
    else:
        mend = suggest(name, known, "declare it with `param`, `point` or `let`")
        factors = {*known, *COUNTERS}
        for cut in range(1, len(name)):
            if name[:cut] in factors and name[cut:] in factors:
                mend = f"for a product write `{name[:cut]}*{name[cut:]}`"
    return InputError(f"`{name}` is not declared", place, mend)


def _refuse_sum_of_functions(definition: Definition, problem: Problem) -> None:
    terms = [node for node in walk(definition.body) if not (isinstance(node, Binary) and node.op == "+")]
    if all(isinstance(term, Name | At) and term.name in problem.functions for term in terms):
        kind = "operator" if names_an_operator(terms[0], problem) else "function"
        head = definition.name + "[t]" * definition.indexed
        mend = f"write `{kind} {head} = {_brief(definition.body)}`"
        raise InputError(f"a `{definition.origin}` cannot name a sum of {kind}s", definition.place, mend)


def check_declarations(problem: Problem) -> None:
    """Checks the names that declarations mention outside expressions."""
    for definition in problem.definitions.values():
        _refuse_sum_of_functions(definition, problem)
    for point in problem.points.values():
        for name in point.sets:
            check_kind(Name(name, place=point.place), "set", problem)
    for minimizer in problem.minimizers.values():
        place = minimizer.place
        for name in minimizer.functions:
            function = problem.functions.get(name)
            if function is not None and function.online:
                raise InputError(f"the online function `{name}` has no minimizer", place, "compare with a `point`")
            if function is not None and function.mirror:
                raise InputError(f"the mirror map `{name}` has no minimizer", place, "use a `point`")
            is_operator = minimizer.kind == "fixed_point" or (
                minimizer.kind == "zero" and (not function or function.is_operator)
            )
            if minimizer.kind == "minimizer" and function and function.is_operator:
                raise InputError(f"the operator `{name}` has no minimizer", place, "write `zero` or `fixed_point`")
            check_kind(Name(name, place=place), "operator" if is_operator else "function", problem)
        if len(set(minimizer.functions)) < len(minimizer.functions):
            raise InputError("a function appears twice in this sum", place, "name each function once")
        if minimizer.over is not None:
            check_kind(Name(minimizer.over, place=place), "set", problem)
    simplices = [given.properties["simplex"] for given in problem.sets.values() if "simplex" in given.properties]
    entropies = [given.properties["entropy"] for given in problem.functions.values() if "entropy" in given.properties]
    for given in simplices + entropies:
        if problem.norm != "l1":
            raise InputError(f"`{given.name}` needs the l1 norm", given.place, "write `norm l1`")
    if entropies and len(simplices) != 1:
        raise InputError("`entropy` needs exactly one simplex", entropies[0].place, "declare one `set K: simplex(n)`")

"""Gathers a draft's declarations into a problem, with each name declared once. Sorts are inferred later."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from certify.language.draft import Draft, Equation
from certify.language.errors import InputError
from certify.language.limits import MAX_NAMES
from certify.language.printer import show
from certify.language.problem import Definition, Parameter, Point, Problem, Sequence, Sort, Source
from certify.language.syntax import Apply, At, Expr, Name, Place, Relation, Time, at_time, walk
from certify.language.words import RESERVED_WORDS

COUNTERS = ("t", "T")
_DEFINING = ("let", "potential", "setting", "minimum")


def declare(draft: Draft, source: Source) -> Problem:
    for equation in draft.equations:
        _check_head(equation)
    if draft.written_with("flow") and (updates := draft.written_with("update")):
        raise InputError(
            "a file has either flows or updates", updates[0].head.place, "write this one as `flow d/dt ...`"
        )
    parameters = find_parameters(draft)
    _check_distinct([*_declared(draft), *((name, given.place) for name, given in parameters.items())])
    _check_distinct((given.name, given.place) for group in (draft.draws, draft.tables) for given in group)
    for item in draft.param_items:
        is_set = isinstance(item, Name | At) and any(item.name == s.head.name for s in draft.written_with("setting"))
        if isinstance(item, Name | At) and item.name not in parameters and not is_set:
            _check_distinct([*_declared(draft), (item.name, item.place)])
    for function in draft.functions:
        if function.name in RESERVED_WORDS:
            raise InputError(f"`{function.name}` is a built-in", function.place, "give the function another name")
    definitions = {
        equation.head.name: Definition(
            equation.head.name,
            isinstance(equation.head, At),
            equation.body,
            Sort.NUMBER,
            equation.keyword,
            equation.head.place,
        )
        for equation in draft.written_with(*_DEFINING)
        if equation.body is not None
    }
    taken = {name for name, _ in _declared(draft)} | parameters.keys()
    sequences = _sequences(draft, taken)
    if len(taken | sequences.keys()) > MAX_NAMES:
        raise InputError(f"the file declares more names than the limit of {MAX_NAMES}", Place(1, 1))
    return Problem(
        source=source,
        title=" ".join(draft.prose.get("title", ())),
        citation=" ".join(draft.prose.get("source", ())),
        note=" ".join(draft.prose.get("note", ())),
        norm=draft.norm.name if draft.norm else "euclidean",
        parameters=parameters,
        ranges=tuple(item for item in draft.param_items if isinstance(item, Relation)),
        unknowns={given.name: Parameter(given.name, isinstance(given, At), given.place) for given in draft.unknowns},
        functions={function.name: function for function in draft.functions},
        sets={given.name: given for given in draft.sets},
        minimizers={minimizer.name: minimizer for minimizer in draft.minimizers},
        points=_merged_points(draft.points),
        definitions=definitions | _minimum_values(draft, taken | sequences.keys()),
        sequences=sequences,
        start_memberships=tuple(draft.start_memberships),
        first_time=max([0, *(term.time.offset for term in start_terms(draft))]),
        assumptions=tuple(draft.assumptions),
        claims=tuple(draft.claims),
        draws={draw.name: draw for draw in draft.draws},
        tables={table.name: table for table in draft.tables},
    )


def find_parameters(draft: Draft) -> dict[str, Parameter]:
    """The names in `param` lines that nothing else declares."""
    taken = {*COUNTERS, *(name for name, _ in _declared(draft))}
    parameters: dict[str, Parameter] = {}
    for item in draft.param_items:
        for node in walk(item):
            if isinstance(node, Name | At) and node.name not in taken:
                parameters.setdefault(node.name, Parameter(node.name, isinstance(node, At), node.place))
    return parameters


def start_terms(draft: Draft) -> list[At]:
    """Each term with a whole number for its index, on either side of a `start` line."""
    nodes = (node for expr in draft.start_expressions() for node in walk(expr))
    return [node for node in nodes if isinstance(node, At) and node.time.anchor is None]


def _sequence_heads(draft: Draft) -> list[Name | At]:
    heads = [*draft.arbitrary, *(equation.head for equation in draft.written_with("start", "update", "flow"))]
    heads += [At(table.name, Time("t", 0), place=table.place) for table in draft.tables]
    heads += [membership.left for membership in draft.start_memberships if isinstance(membership.left, Name | At)]
    return sorted(heads, key=lambda head: head.place)


def _declared(draft: Draft) -> list[tuple[str, Place]]:
    """Every declaration but those of parameters. Points and sequences, which may be named again, come once."""
    heads = [*draft.unknowns, *(equation.head for equation in draft.written_with(*_DEFINING))]
    heads += [abbreviation.head for abbreviation in draft.abbreviations]
    return [
        *((given.name, given.place) for given in heads),
        *((given.name, given.place) for group in (draft.functions, draft.sets, draft.minimizers) for given in group),
        *((draw.name, draw.place) for draw in draft.draws if draw.kind == "coin"),
        *{point.name: point.place for point in reversed(draft.points)}.items(),
        *{head.name: head.place for head in reversed(_sequence_heads(draft))}.items(),
    ]


def _check_distinct(declarations: Iterable[tuple[str, Place]]) -> None:
    first_places: dict[str, Place] = {}
    for name, place in sorted(declarations, key=lambda declaration: declaration[1]):
        if name in COUNTERS:
            role = "counts the steps" if name == "t" else "is the horizon"
            raise InputError(f"`{name}` {role} and cannot be declared", place, "choose another name")
        if name in first_places:
            raise _defined_twice(name, place, first_places[name])
        first_places[name] = place


def _defined_twice(name: str, place: Place, first: Place) -> InputError:
    return InputError(f"`{name}` is defined twice, first on line {first.line}", place, "rename or remove one of them")


def _check_head(equation: Equation) -> None:
    head, keyword = equation.head, equation.keyword
    time = head.time if isinstance(head, At) else None
    if keyword == "update" and time != Time("t", 1):
        mend = "shift the indexes on both sides, or use `let` for an abbreviation"
        if time and time.anchor == "t" and equation.body:
            shifted = show(at_time(equation.body, Time("t", 1 - time.offset)))
            recurs = any(isinstance(node, At) and node.name == head.name for node in walk(equation.body))
            abbreviation = f", or `let {show(head)} = {show(equation.body)}`" * (not recurs and not time.offset)
            mend = f"write `update {head.name}[t+1] = {shifted}`{abbreviation}" if len(shifted) < 200 else mend
        raise InputError(
            f"an update defines `{head.name}[t+1]`, not `{show(head)}`",
            head.place,
            mend,
        )
    if keyword == "flow" and time != Time("t", 0):
        raise InputError(f"a flow defines `d/dt {head.name}[t]`", head.place)
    if keyword == "start":
        _check_start_term(head)
    elif keyword != "update" and time not in (None, Time("t", 0)):
        raise InputError(
            f"a {keyword} defines `{head.name}[t]`, not `{show(head)}`",
            head.place,
            "use `update` for a recurrence and `start` for a first value",
        )


def _check_start_term(term: Name | At) -> At:
    if not isinstance(term, At) or term.time.anchor is not None:
        raise InputError("a first value has a whole number for its index", term.place, f"write `{term.name}[0]`")
    return term


def _sequences(draft: Draft, taken: set[str]) -> dict[str, Sequence]:
    places: dict[str, Place] = {}
    heads = _sequence_heads(draft)
    for term in sorted([*heads, *(term for term in start_terms(draft) if term.name not in taken)], key=_place):
        places.setdefault(term.name, term.place)
    starts: dict[str, dict[int, Expr | None]] = {name: {} for name in places}
    updates: dict[str, Equation] = {}
    valued: dict[Expr, Place] = {}
    for membership in draft.start_memberships:
        if isinstance(membership.left, Name | At):
            term = _check_start_term(membership.left)
            starts[term.name][term.time.offset] = None
    for equation in draft.written_with("start", "update", "flow"):
        head = equation.head
        if earlier := next((term for term in draft.arbitrary if term.name == head.name), None):
            raise _defined_twice(head.name, head.place, earlier.place)
        if equation.body is not None:
            if head in valued:
                raise _defined_twice(show(head), head.place, valued[head])
            valued[head] = head.place
        if equation.keyword != "start":
            updates[head.name] = equation
        elif equation.body is not None or head not in valued:
            starts[head.name][_check_start_term(head).time.offset] = equation.body
    arbitrary = {term.name for term in draft.arbitrary}
    sequences = {
        name: Sequence(name, Sort.VECTOR, starts[name], None, place, None, name in arbitrary)
        for name, place in places.items()
    }
    for name, equation in updates.items():
        formula = {equation.keyword: equation.body}
        sequences[name] = replace(
            sequences[name], update=formula.get("update"), flow=formula.get("flow"), place=equation.head.place
        )
    return sequences


def _place(expr: Expr) -> Place:
    return expr.place


def _merged_points(mentions: list[Point]) -> dict[str, Point]:
    points: dict[str, Point] = {}
    for mention in mentions:
        first = points.get(mention.name, mention)
        points[mention.name] = replace(first, sets=tuple(dict.fromkeys(first.sets + mention.sets)))
    return points


def _minimum_values(draft: Draft, taken: set[str]) -> dict[str, Definition]:
    """`f^*` for each function with exactly one minimizer, unless the user gave that name a meaning."""
    definitions = {}
    for function in draft.functions:
        name = f"{function.name}^*"
        minimizers = [minimizer for minimizer in draft.minimizers if function.name in minimizer.functions]
        if len(minimizers) == 1 and not function.is_operator and name not in taken:
            place = minimizers[0].place
            body = Apply(Name(function.name, place=place), Name(minimizers[0].name, place=place), place=place)
            definitions[name] = Definition(name, False, body, Sort.VALUE, "minimum", place)
    return definitions

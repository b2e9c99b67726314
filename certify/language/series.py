"""`span(g[0], ..., g[t])` and `sum(f[0](u), ..., f[t](u))`: a run of terms that is given by its first and its last.

The two differ only in indexes, all by the same amount. That stays so when a number is put for `t`, so a series binds
no index and is substituted into like any other call. If the last comes before the first, there are no terms.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeGuard

from certify.language.errors import InputError
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    At,
    Call,
    Cycle,
    Expr,
    Name,
    Time,
    at_time,
    children,
    map_children,
    number,
    walk,
)

DOTS = Name("...")
SERIES = ("span", "sum")
SEARCHES = ("line_search", "search_gradient")
MOST_TERMS = 301

_NOW = Time("t", 0)


def is_series(expr: Expr) -> TypeGuard[Call]:
    return isinstance(expr, Call) and expr.name in SERIES


def series(over: Aggregate) -> Call:
    return Call(over.kind, (at_time(over.body, over.low), DOTS, at_time(over.body, over.high)), place=over.place)


def _differences(first: Expr, last: Expr, whole: Call) -> Iterator[tuple[Time, Time]]:
    if first == last:
        return
    if isinstance(first, At) and isinstance(last, At) and first.name == last.name:
        yield first.time, last.time
    elif children(first) and _shell(first) == _shell(last):
        for pair in zip(children(first), children(last), strict=True):
            yield from _differences(*pair, whole)
    else:
        mend = "give a number that changes a name, as in `let w[t] = t + 1`"
        raise InputError(f"the terms of this `{whole.name}` may differ only in their indexes", whole.place, mend)


def _shell(expr: Expr) -> Expr:
    return map_children(expr, lambda _: number(0))


def limits(call: Call) -> tuple[Time, Time]:
    """The first value of one index that moves, and its last. With only one term, both are 0."""
    found = list(_differences(call.args[0], call.args[2], call)) or [(Time(None, 0), Time(None, 0))]
    (low, high), lengths = found[0], {(a.anchor, b.anchor, b.offset - a.offset) for a, b in found}
    if len(lengths) > 1 or low.anchor not in (None, high.anchor) or high.anchor == BACKWARDS:
        mend = f"write as in `{'span(g[0], ..., g[t])' if call.name == 'span' else 'sum(f[0](u), ..., f[t](u))'}`"
        raise InputError(f"the indexes in this `{call.name}` must all go up by the same steps", call.place, mend)
    return low, high


def grows(expr: Expr) -> TypeGuard[Call]:
    """Whether it is a series whose number of terms depends on `t` or `T`."""
    return is_series(expr) and len({time.anchor for time in limits(expr)}) > 1


def term_at(call: Call, index: Time) -> Expr:
    """`index` is on the scale of the `limits`."""
    low = limits(call)[0]

    def between(first: Expr, last: Expr) -> Expr:
        if first == last:
            return first
        if isinstance(first, At):
            return replace(last, time=index.shifted(first.time.offset - low.offset))  # type: ignore[call-arg]
        others = iter(children(first))
        return map_children(last, lambda child: between(next(others), child))

    return between(call.args[0], call.args[2])


def terms_of(call: Call) -> list[Expr]:
    """All of them; or of a series that `grows`, the last."""
    low, high = limits(call)
    if low.anchor != high.anchor:
        return [call.args[2]]
    if high.offset - low.offset >= MOST_TERMS:
        raise InputError(f"at most {MOST_TERMS} terms of a `{call.name}` are written out", call.place)
    return [term_at(call, low.shifted(step)) for step in range(high.offset - low.offset + 1)]


def as_aggregate(call: Call) -> Aggregate:
    """Of one that `grows`. Its `t` is the running index, so what stays the same in all terms must have none."""
    for node in walk(call.args[0]):
        if node == Name("t") or (isinstance(node, At | Cycle) and node.time.anchor in ("t", BACKWARDS)):
            mend = "move it out of the sum" if call.name == "sum" else "give it as a further direction"
            raise InputError(f"the first term of a growing `{call.name}` cannot depend on `t`", node.place, mend)
    return Aggregate(call.name, term_at(call, _NOW), *limits(call), place=call.place)

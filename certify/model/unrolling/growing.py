"""An operation on a series that grows, at a general time. The latest terms are written out, and the rest is forgotten.

A search is also one over its latest directions. The early terms of an objective are some convex function.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from certify.language.arithmetic import ONE, added_up
from certify.language.objectives import arguments_of, weighted_terms
from certify.language.printer import show
from certify.language.problem import Sort
from certify.language.series import as_aggregate, grows, series
from certify.language.syntax import Aggregate, Binary, Call, Expr, Time, Variable, at_time
from certify.model.exact.domain import EmptyDomain
from certify.model.exact.linear import Named, Quantity
from certify.model.knowledge.constants import with_sign
from certify.model.knowledge.oracles import Unseen
from certify.model.unrolling.aggregates import Unrolling


def operate(frame: Unrolling, call: Call, label: Expr) -> Quantity:
    """The result of any operation."""
    variable = call.args[1] if call.name == "argmin" else None
    is_objective = isinstance(variable, Variable)
    parts = weighted_terms(call.args[0], variable) if isinstance(variable, Variable) else [(ONE, a) for a in call.args]
    seen, unseen = list[Expr](), list[str]()
    for weight, part in parts:
        if grows(part):
            over = as_aggregate(part)
            _check_every_term(frame, over, variable, label)
            with_sign(frame.domain, Named(weight, frame.evaluator.number(weight)), "a weight in `argmin`")
            cut = _last_unseen(frame, over)
            unseen.append(f"{show(weight)} times {show(series(replace(over, high=cut)))}")
            part = series(replace(over, low=cut.shifted(1)))
        seen.append(Binary("*", weight, part) if is_objective else part)
    if not unseen:
        return _call(frame, call, label, Unseen())
    latest = replace(call, args=(added_up(seen), call.args[1]) if is_objective else tuple(seen))
    return _call(frame, latest, label, Unseen(", ".join(map(show, call.args)), ", ".join(unseen)))


def _call(frame: Unrolling, call: Call, label: Expr, unseen: Unseen) -> Quantity:
    def thing(arg: Expr, wanted: Sort | str) -> Quantity | None:
        if wanted is Sort.VECTOR:
            return frame.evaluator.vector(arg)
        return frame.evaluator.number(arg) if wanted is Sort.NUMBER else None

    given = [Named(arg, thing(arg, wanted)) for arg, wanted in arguments_of(call, frame.problem)]
    return frame.oracles.call(call.name, given, label, unseen)


def _last_unseen(frame: Unrolling, over: Aggregate) -> Time:
    """The terms from the state on are written out, as far as they are surely in the series, and of a span the last."""
    anchor, state = over.high.anchor, frame.scope.state.offset if frame.scope.state else 0
    if (earliest := frame.scope.earliest(Time(anchor, 0))) is None:
        return over.high
    wanted = min(state, over.high.offset + (over.kind == "sum")) - 1
    return Time(anchor, min(over.high.offset, max(wanted, over.low.offset - 1 - earliest)))


def _check_every_term(frame: Unrolling, over: Aggregate, variable: Expr | None, label: Expr) -> None:
    """That it is defined, and in an objective convex. It is read from a state that holds all its iterates."""
    ahead = max([0, *(term.time.offset for term in frame.reads.iterates(over.body) if term.time.anchor == "t")])
    body = at_time(over.body, Time("t", -ahead))
    with suppress(EmptyDomain):  # then no run has a term
        inner = frame.summand_frame(Aggregate(over.kind, body, over.low.shifted(ahead), over.high.shifted(ahead)))
        if variable is None:
            inner.evaluator.vector(body)
        else:
            _call(inner, Call("argmin", (body, variable)), label, Unseen("the others", "the others"))

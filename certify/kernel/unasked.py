"""A claim speaks of the runs on which the file's own minimizers exist. A lemma may not assume that others do.

That `argmin(f(u) - t*<d, u>, u)` exists bounds `d`, and the more so the later `t` is. So it matters when it is asked.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.language import show
from certify.language.parts import formulas_of, names_that_hold
from certify.language.problem import Problem
from certify.language.series import SEARCHES
from certify.language.syntax import Aggregate, At, Call, Expr, Name, Relation, Time, at_time, children
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.scope import ANY_TIME

_NEAR = range(-3, 4)  # the shifts by which a step that is written out is known for one of the file's
_NEVER = 10**9


@frozen
class _Question:
    """Something that may have no value. If it has a `t`, it is asked at each from `begins` to `T + ends`."""

    expr: Expr
    begins: int
    ends: int


def refuse_unasked(relation: Relation, start: int, claim: Statement) -> None:
    """Of a lemma that holds from `t = start` to `T`."""
    problem = claim.problem
    names = _names_that_ask(problem)
    needed = list(_within(_Question(relation, start, 0), names, problem))
    asked = [one for whole in (_stated(problem, names) if needed else ()) for one in _within(whole, names, problem)]
    least_horizon = claim.start if claim.clock == "T" else problem.first_time
    for wanted in needed:
        if isinstance(wanted.expr, At) and _is_in_the_run(wanted.expr, wanted, asked, least_horizon, problem):
            continue
        if not any(_covers(one, wanted, least_horizon) for one in asked):
            raise Rejected(f"{show(wanted.expr)} may not exist, and the file does not ask for it")


def _stated(problem: Problem, names: set[str]) -> Iterator[_Question]:
    first = problem.first_time
    for name, given in problem.definitions.items():
        if name in names:
            yield _Question(At(name, ANY_TIME) if given.indexed else Name(name), first, 0)
            yield _Question(given.body, first, 0)
    yield from (_Question(formula, first, -1) for one in problem.sequences.values() for formula in formulas_of(one))
    yield from (_Question(assumption, first, 0) for assumption in problem.assumptions)
    for claim in problem.claims:
        begins = _NEVER if claim.since else first
        yield from (_Question(relation, begins, -(claim.kind == "step")) for relation in claim.relations)


def _is_in_the_run(term: At, wanted: _Question, asked: list[_Question], least_horizon: int, problem: Problem) -> bool:
    """Every name has its terms from the first time to `T`, and as many more in a row as the file reads."""
    read = {_past_the_end(one) for one in asked if isinstance(one.expr, At) and one.expr.name == term.name}
    further = next(count for count in range(len(read) + 1) if count + 1 not in read)
    earliest = term.time.offset + {"t": wanted.begins, "T": least_horizon}.get(term.time.anchor or "", 0)
    beyond = _past_the_end(wanted) if term.time.anchor else term.time.offset - least_horizon
    return beyond <= further and (earliest >= problem.first_time or term.name in problem.sequences)


def _past_the_end(question: _Question) -> int:
    assert isinstance(question.expr, At)
    anchor, offset = question.expr.time
    return offset + {"t": question.ends, "T": 0}.get(anchor or "", _NEVER)


def _covers(asked: _Question, wanted: _Question, least_horizon: int) -> bool:
    if at_time(asked.expr, ANY_TIME.shifted(1)) == asked.expr:
        return asked.expr == wanted.expr
    times = [Time("t", k) for k in _NEAR if wanted.begins + k >= asked.begins and wanted.ends + k <= asked.ends]
    times += [Time("T", k) for k in _NEAR if least_horizon + k >= asked.begins and k <= asked.ends]
    times += [Time(None, asked.begins + k) for k in range(4) if asked.begins + k <= least_horizon + asked.ends]
    return any(at_time(asked.expr, time) == wanted.expr for time in times)


def _within(whole: _Question, names: set[str], problem: Problem) -> Iterator[_Question]:
    expr = whole.expr
    if _may_have_no_answer(expr, problem) or (isinstance(expr, At | Name) and expr.name in names):
        yield whole
        return
    parts = children(expr)
    if isinstance(expr, Aggregate) and expr.high.anchor:
        whole = _Question(expr, expr.low.offset, expr.high.offset + whole.ends * (expr.high.anchor == "t"))
    elif isinstance(expr, Aggregate):
        indexes = range(expr.low.offset, expr.high.offset + 1)
        parts = tuple(at_time(part, Time(None, index)) for part in parts for index in indexes)
    for part in parts:
        yield from _within(replace(whole, expr=part), names, problem)


def _names_that_ask(problem: Problem) -> set[str]:
    """The abbreviations and the sequences that are computed by such a step, at once or through each other."""
    formulas = {name: [given.body] for name, given in problem.definitions.items()}
    formulas |= {name: formulas_of(sequence) for name, sequence in problem.sequences.items()}
    return names_that_hold(lambda node: _may_have_no_answer(node, problem), formulas)


def _may_have_no_answer(expr: Expr, problem: Problem) -> bool:
    if not isinstance(expr, Call):
        return False
    name = getattr(expr.args[0], "name", "")
    if expr.name == "lmo":
        return problem.sets[name].properties.keys().isdisjoint(("diameter", "simplex"))
    if expr.name in ("mirror_step", "mirror_proj", "resolvent"):
        return not any(map(problem.functions[name].has, ("strongly_convex", "entropy", "monotone")))
    return expr.name in ("argmin", *SEARCHES)

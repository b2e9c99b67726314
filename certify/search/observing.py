"""Turns what the search went through into something a reader can act on."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import product

from certify.kernel.observations import Observations, Room, WorstCase
from certify.kernel.verdicts import CheckedClaim
from certify.language import InputError, as_written, show
from certify.language.syntax import Name, Relation, Time, at_time, number
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.scope import ANY_TIME, Hypothesis, Scope
from certify.search.excluding import missing_line
from certify.search.options import Effort, OutOfTime
from certify.search.proving.arguments import Trail, accepted
from certify.search.room import room_of
from certify.search.worst_increase import worst_case

_LATER = (1, 3)
_GRACE = 2.0  # seconds for the report's own SDPs when the search has used all its time


def observe(
    checked: CheckedClaim,
    earlier: Sequence[CheckedClaim],
    known: tuple[Hypothesis, ...],
    trail: Trail,
    effort: Effort,
    timed_out: bool,
) -> Observations:
    statement = checked.statement
    if checked.evidence is not None:
        advice = missing_line(checked, earlier, effort)
        if statement.kind != "step":
            return Observations(advice=advice)
        cases = _worst(statement.tasks(known, 0, False)[-1], effort)
        # Under a proof, a positive value is the solver's error, or comes from a hypothesis that its program lacks.
        return Observations(
            tuple(case for case in cases if not checked.proof or float(case.increase) <= 0), advice=advice
        )
    effort = replace(effort, deadline=effort.deadline + _GRACE)
    task, room = trail.open_task, tuple(room_of(statement, known, effort))
    return Observations(
        worst_cases=_worst(task, effort) if task and not room else (),
        open_obligation=_describe(task) if task else "",
        proved_part=_proved_part(statement, trail),
        advice=_advice(statement, known, trail, timed_out, room, effort),
        room=room,
    )


def _worst(task: Task, effort: Effort) -> tuple[WorstCase, ...]:
    """A general time is replaced by whole numbers, at which each recurrence has its real value."""
    scope, found = task.scope, list[WorstCase]()
    if task.background.reads.measures:
        return ()  # its weights depend on its own unknowns, so it is no SDP
    for seed, later in enumerate(_LATER if scope.present.anchor else (0, 0)):
        with suppress(InputError, OutOfTime):
            numbered = at_whole_time(task, scope.low + later) if scope.present.anchor else task
            timed = scope.now or scope.state or scope.present.anchor is None
            when = f"{'t' if scope.now else 'T'} = {numbered.scope.present.offset}" * bool(timed)
            # A number of outcomes is whole too.
            counts = [
                Relation("=", n, number(2 + seed))
                for n in set(task.background.problem.counts.values())
                if isinstance(n, Name)
            ]
            for case in worst_case(
                Obligation(reduce(Task.narrowed, counts, numbered if timed else task)), effort, seed
            ):
                found.append(replace(case, sample=", ".join(filter(None, [case.sample, *map(show, counts), when]))))
    return tuple(dict.fromkeys(found))


def at_whole_time(task: Task, index: int) -> Task:
    scope = task.scope

    def fixed(time: Time | None) -> Time | None:
        return Time(None, index + time.offset) if time and time.anchor == task.scope.present.anchor else time

    hypotheses = tuple(replace(one, until=fixed(one.until)) for one in task.hypotheses)
    scope = replace(
        scope, now=fixed(scope.now), horizon=fixed(scope.horizon) or scope.horizon, state=fixed(scope.state), low=index
    )
    return replace(task, scope=scope, at=fixed(task.at), hypotheses=hypotheses)


def _range(task: Task) -> list[str]:
    present = task.scope.present
    clock = "t" if task.scope.now else "T"
    timed = task.scope.now or task.scope.state or present.anchor is None
    when = f"{clock} >= {task.scope.low}" if present.anchor else f"{clock} = {present.offset}"
    return ([when] if timed else []) + [show(condition) for condition in task.scope.conditions]


def _describe(task: Task) -> str:
    where = " and ".join(_range(task))
    return show(at_time(task.relation, task.at or ANY_TIME)) + (f", for {where}" if where else "")


def _proved_part(statement: Statement, trail: Trail) -> str:
    """Only a part of the claim itself counts, and only one that the kernel accepts with no lemma or induction."""
    for task, combination, conditions in trail.partial[:6]:
        unaided = all(h.kind in ("assumption", "invariant", "step") for h in task.hypotheses)
        if unaided and [task.relation] == statement.parts:
            for condition in conditions:
                task = task.narrowed(condition)
            with suppress(InputError):
                Obligation(task)  # an empty part is not worth a mention
                if accepted(task, combination):
                    return " and ".join(_range(task))
    return ""


def _advice(
    statement: Statement,
    known: tuple[Hypothesis, ...],
    trail: Trail,
    timed_out: bool,
    room: tuple[Room, ...],
    effort: Effort,
) -> tuple[str, ...]:
    advice = ["The time ran out: allow more with --timeout."] if timed_out else []
    problem = statement.problem
    if any(one.is_exceeded for one in room):
        advice.append("Doubt the theorem: try a larger constant, `for T >= ...`, or a further hypothesis.")
    elif trail.reason == "infeasible":
        if statement.kind == "rate" and not any(h.kind != "assumption" for h in known):
            unaided = "No potential was found for it" if effort.seeks_potentials else "No step above it is proved"
            advice.append(f"{unaided}: add a step that sums to this bound.")
            advice += ["Without --no-search, a potential is sought."] * (not effort.seeks_potentials)
        elif statement.kind == "rate":
            advice.append("The steps above do not seem to give this bound: try a larger constant, or `for T >= ...`.")
        elif statement.kind == "lemma":
            advice.append("The known inequalities do not seem to imply it, yet no exact counterexample was found.")
        else:
            advice.append("It seems to fail from some states: add an invariant that excludes them.")
        if problem.norm == "general":
            advice.append("It may fail in a norm that was not searched: try `norm euclidean`.")
    elif trail.reason == "no closed form":
        advice.append("It held at the samples tried, but no formula for the weights was found.")
    elif trail.reason:
        advice.append(f"{trail.reason[0].upper()}{trail.reason[1:]}; an invariant on the numbers may settle that.")
    free = [name for name, parameter in problem.parameters.items() if not parameter.indexed]
    if free:
        advice.append(f"Narrow the range of the parameters, or fix one{_example_setting(statement, free)}.")
    return tuple(as_written(sentence, problem) for sentence in advice)


def _example_setting(statement: Statement, names: list[str]) -> str:
    """One that lies inside the range."""
    with suppress(InputError):
        frame = Frame(statement.background, Scope())
        for value, name in product((1, 2), names):
            if not frame.domain.nonzero(frame.numbers.known[Name(name)] - value):
                return f", as in --set {name}={value}"
    return ""

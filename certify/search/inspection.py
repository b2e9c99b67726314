"""The worst-increase SDP of one claim as a `cvxpy.Problem`, for a person to look into. It decides nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cvxpy

from certify.language import InputError, as_written, show
from certify.language.suggestions import listed
from certify.language.syntax import Time
from certify.model.unrolling.obligation import Obligation
from certify.model.unrolling.theory import Theory
from certify.sampling.points import samples
from certify.search.observing import at_whole_time
from certify.search.proving.weights.columns import ingredients_of
from certify.search.proving.weights.numeric import Layout


def worst_increase_problem(
    theory: Theory, proved: Sequence[bool], time: int | None, horizon: int | None
) -> cvxpy.Problem:
    """Of the claim that follows those whose verdicts are in `proved`, with every number fixed."""
    obligation = _obligation(theory, proved, time, horizon)
    ingredients, domain = ingredients_of(obligation), obligation.frame.domain
    forms = [form for one in ingredients for form in one.forms] + [obligation.goal]
    used = {index for form in forms for coefficient in form.terms.values() for index in coefficient.atoms()}
    for atom in reversed(domain.atoms):
        used |= {index for argument in atom.args for index in argument.atoms()} if atom.index in used else set()
    free = [show(atom.expr) for atom in domain.atoms if atom.index in used and not atom.args]
    sample = next(samples(domain, [0.3], whole_times=True), None)
    if free or sample is None:
        mend = "give the `horizon`" if free == ["T"] else "fix each parameter in `settings`"
        raise InputError(f"the program needs a number for {listed(free) or 'each parameter'}", None, mend)
    layout = Layout.of(forms, list(obligation.frame.space.vectors))
    weights, linear = layout.evaluate(forms, sample)

    size = max(len(layout.labels), 1)
    gram = cvxpy.Variable((size, size), PSD=True, name=as_written(f"Gram({', '.join(layout.labels)})", theory.problem))
    values = [cvxpy.Variable(name=as_written(label, theory.problem)) for label in layout.values]

    def affine(column: int) -> Any:
        terms = [linear[row, column] * value for row, value in enumerate(values) if linear[row, column]]
        terms += [cvxpy.trace(weights[:, :, column] @ gram)] if weights[:, :, column].any() else []
        return sum(terms, cvxpy.Constant(linear[-1, column]))

    # Most claims scale, so without these bounds a false one would be unbounded.
    constraints = [cvxpy.trace(gram) <= 1, *(cvxpy.abs(value) <= 1 for value in values)]
    position = 0
    for ingredient in ingredients:
        own = [affine(column) for column in range(position, position + len(ingredient.forms))]
        position += len(own)
        if ingredient.is_block:
            constraints.append(cvxpy.bmat([[own[0], own[1] / 2], [own[1] / 2, own[2]]]) >> 0)
        else:
            constraints.append(own[0] == 0 if ingredient.signed else own[0] >= 0)
    return cvxpy.Problem(cvxpy.Maximize(-affine(position)), constraints)


def _obligation(theory: Theory, proved: Sequence[bool], time: int | None, horizon: int | None) -> Obligation:
    statement = theory.statements[len(proved)]
    if statement.kind not in ("step", "lemma") or len(statement.parts) != 1:
        raise InputError("only a step or a lemma of one inequality is one SDP", None, "for a rate, see `worst_case`")
    if theory.background.reads.measures:
        raise InputError("a value serves as a number in this file, so the claim is no SDP")
    known = theory.hypotheses(statement, [one for one, holds in zip(theory.statements, proved, strict=False) if holds])
    task = statement.tasks(known, 0, False)[-1]
    if task.scope.present.anchor:
        if time is not None and time < task.scope.low:
            raise InputError(f"the claim begins at {task.scope.low}", None, "give a later `time`")
        task = at_whole_time(task, task.scope.low if time is None else time)
    if horizon is not None:
        if horizon <= task.scope.low:
            raise InputError(f"the horizon must come after the time {task.scope.low}")
        task = replace(task, scope=replace(task.scope, horizon=Time(None, horizon)))
    return Obligation(task)

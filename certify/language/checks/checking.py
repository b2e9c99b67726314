"""Takes a draft through the checks of names, sorts and time, in the order that finds a cause before its effects."""

from __future__ import annotations

from dataclasses import replace

from certify.language.checks.abbreviations import written_out
from certify.language.checks.blocks import with_blocks_understood
from certify.language.checks.causes import misdeclaration
from certify.language.checks.combinations import check_combinations
from certify.language.checks.declarations import declare, start_terms
from certify.language.checks.dependencies import Dependencies
from certify.language.checks.draw_checks import check_draws
from certify.language.checks.draws import with_draws_understood
from certify.language.checks.growing import check_series, with_sums_as_series
from certify.language.checks.inference import infer_sorts
from certify.language.checks.names import check_declarations, check_names
from certify.language.checks.readings import refuse_two_readings, with_means_understood, with_norms_written_out
from certify.language.checks.timing import TimingCheck
from certify.language.draft import Draft
from certify.language.errors import InputError
from certify.language.parts import expressions_of, formulas_of, property_arguments
from certify.language.problem import Problem, Source
from certify.language.sorts import NUMBER, VALUE, MixedSumError, require, sort_of
from certify.language.syntax import Aggregate, walk


def check_draft(draft: Draft, source: Source) -> Problem:
    draft = with_sums_as_series(with_norms_written_out(written_out(draft)))
    problem, dependencies = _with_sorts(draft, source)
    if any(isinstance(node, Aggregate) for expr in expressions_of(problem) for node in walk(expr)):
        means = with_means_understood(draft, problem)
        if means != draft:
            problem, dependencies = _with_sorts(means, source)
    refuse_two_readings(problem, draft)
    try:
        _check_sorts(problem, dependencies)
    except InputError as error:
        raise misdeclaration(error, draft, lambda changed: _is_well_sorted(changed, source)) or error from None
    check_series(problem)
    problem = with_blocks_understood(problem)
    check_draws(problem, dependencies)
    TimingCheck(problem, dependencies).run()
    check_combinations(problem, draft)
    return problem


def _check_sorts(problem: Problem, dependencies: Dependencies) -> None:
    _check_defining_formulas(problem, dependencies.order)
    _check_roles(problem)


def _is_well_sorted(draft: Draft, source: Source) -> bool:
    try:
        _check_sorts(*_with_sorts(draft, source))
    except InputError:
        return False
    return True


def _with_sorts(draft: Draft, source: Source) -> tuple[Problem, Dependencies]:
    problem = declare(draft, source)
    check_declarations(problem)
    for expr in expressions_of(problem):
        check_names(expr, problem)
    problem = with_draws_understood(problem)
    dependencies = Dependencies(problem)
    for expr in expressions_of(problem):
        dependencies.depth(expr)
    return _with_free_starts(infer_sorts(problem), draft), dependencies


def _with_free_starts(problem: Problem, draft: Draft) -> Problem:
    """Records the `x[0]` of `y[0] = x[0]` as a start with no value. A term of a sequence of numbers is never free."""
    starts = {name: dict(sequence.starts) for name, sequence in problem.sequences.items()}
    for term in start_terms(draft):
        if term.name in starts and problem.sequences[term.name].sort is not NUMBER:
            starts[term.name].setdefault(term.time.offset, None)
    sequences = {name: replace(sequence, starts=starts[name]) for name, sequence in problem.sequences.items()}
    return replace(problem, sequences=sequences)


def _check_defining_formulas(problem: Problem, let_order: list[str]) -> None:
    formulas = [problem.definitions[name].body for name in let_order]
    formulas += [formula for sequence in problem.sequences.values() for formula in formulas_of(sequence)]
    errors: list[InputError] = []
    for formula in formulas:
        try:
            sort_of(formula, problem)
        except InputError as error:
            errors.append(error)
    for name in let_order:
        if problem.definitions[name].origin == "setting":
            require(problem.definitions[name].body, NUMBER, "a parameter", problem)
    if errors:
        raise next((error for error in errors if isinstance(error, MixedSumError)), errors[0])


def _check_roles(problem: Problem) -> None:
    """Checks that each expression has the sort that its statement calls for."""
    for definition in problem.definitions.values():
        if definition.origin == "potential":
            require(definition.body, VALUE, "a potential", problem)
    for name, sequence in problem.sequences.items():
        for formula in formulas_of(sequence):
            require(formula, sequence.sort, f"like its other terms, this term of `{name}`", problem)
    for _, argument in property_arguments(problem):
        require(argument, NUMBER, "the argument of a property", problem)
    for relation in problem.ranges:
        require(relation.left, NUMBER, "each side of a `param` condition", problem)
        require(relation.right, NUMBER, "each side of a `param` condition", problem)
    for relation in (*problem.start_memberships, *problem.assumptions):
        sort_of(relation, problem)
    for claim in problem.claims:
        for relation in claim.relations:
            sort_of(relation, problem)
        if claim.since is not None:
            require(claim.since.right, NUMBER, "the time from which a claim holds", problem)

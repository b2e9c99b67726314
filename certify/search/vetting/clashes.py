"""Proofs that no run is so long, and the hypotheses that such a proof needs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import cast

from certify.frozen import frozen
from certify.kernel.evidence import Rejected
from certify.kernel.proofs import CheckedProof, check_proof
from certify.language import InputError, Problem, Sort, show
from certify.language.reads import Reads
from certify.language.relations import shape, without_norm
from certify.language.syntax import At, Binary, Expr, Name, Norm, Place, Relation, Time, at_time, number, walk
from certify.model.exact.domain import EmptyDomain
from certify.model.knowledge.facts import total
from certify.model.unrolling.background import assumptions_of, study
from certify.model.unrolling.claims import Statement
from certify.sampling.witnesses import suspect_line
from certify.search.options import Effort, OutOfTime
from certify.search.proving.arguments import Prover, Trail
from certify.search.proving.statements import prove
from certify.search.vetting.boxes import has_empty_range

UNROLLED = 4  # steps that are written out, at most


@frozen
class End:
    """That no run has `T >= horizon` and meets the `conditions`. The run is written out up to `t = unrolled`."""

    horizon: int
    unrolled: int
    conditions: tuple[Relation, ...] = ()


def shown(problem: Problem, end: End, effort: Effort) -> list[str] | None:
    """If the kernel accepts a proof of it: the functions and sets whose classes that proof uses."""
    try:
        background = study(problem)
    except InputError as error:
        return [] if isinstance(error, EmptyDomain) else None
    known = assumptions_of(problem)
    for relation in _absurdities(problem, end.unrolled):
        statement = Statement(background, "rate", (relation,), "T", end.horizon, end.conditions)
        with suppress(InputError, Rejected):
            if proof := prove(statement, known, Prover(effort, Trail(), thorough=False)):
                return _subjects(check_proof(statement, known, proof))
    return [] if end == End(problem.first_time + 1, problem.first_time) and has_empty_range(problem, effort) else None


def _absurdities(problem: Problem, unrolled: int) -> Iterator[Relation]:
    """`0 >= 1`, and the opposite of each strict assumption. A term of no weight brings each time into view."""
    times = [Time(None, index) for index in range(problem.first_time, unrolled + 1)]
    terms: list[Expr] = [
        At(name, time) for name, given in problem.parameters.items() if given.indexed for time in times
    ]
    for name, sequence in problem.sequences.items():
        if sequence.update is not None:
            terms.append(Norm(At(name, times[-1])) if sequence.sort is Sort.VECTOR else At(name, times[-1]))
    nothing = Binary("*", number(0), total(terms))
    yield Relation(">=", nothing, number(1))
    for given in (r for r in problem.assumptions if r.op in ("<", ">") and shape(r, problem) == "value"):
        relation = at_time(given, times[-1])
        assert isinstance(relation, Relation)
        small, large = (relation.left, relation.right) if given.op == "<" else (relation.right, relation.left)
        if isinstance(small, Norm) and not small.squared:
            norms = [replace(node, squared=True) for node in walk(large) if isinstance(node, Norm)]
            small, large = replace(small, squared=True), Binary("^", without_norm(large), number(2))
            large = Binary("*", large, norms[0]) if norms else large
        yield Relation(">=", Binary("+", small, nothing), large)


def _subjects(proof: CheckedProof) -> list[str]:
    found = [name for lemma in proof.lemmas for name in _subjects(lemma)]
    return found + [used.fact.subject.partition("[")[0] for d in proof.derivations for used in d.facts]


def culprits(problem: Problem, end: End, effort: Effort) -> list[tuple[Place, str]]:
    """The hypotheses that clash, in the order of the file. One is left out if the proof does without it."""
    subjects: list[str] = []
    with suppress(OutOfTime):
        subjects = shown(problem, end, effort) or []
        for given in (*problem.assumptions, *problem.ranges, *problem.start_memberships):
            fewer = replace(
                problem,
                assumptions=tuple(r for r in problem.assumptions if r is not given),
                ranges=tuple(r for r in problem.ranges if r is not given),
                start_memberships=tuple(r for r in problem.start_memberships if r is not given),
            )
            if (still := shown(fewer, end, effort)) is not None:
                problem, subjects = fewer, still
    found = [(r.place, f"`{show(r)}`") for r in (*problem.assumptions, *problem.ranges, *problem.start_memberships)]
    classes = {name: one.place for group in (problem.functions, problem.sets) for name, one in group.items()}
    found += [(classes[name], f"the class of {name}") for name in dict.fromkeys(subjects) if name in classes]
    return sorted(found)


def most_suspect(problem: Problem, lines: list[int]) -> int:
    assumed = {given.place.line for given in problem.assumptions}
    return max(lines, key=lambda line: (line in assumed, line), default=suspect_line(problem))


def refusal(problem: Problem, end: End, opening: str, effort: Effort) -> EmptyDomain:
    """Names the hypotheses that clash, and when they do."""
    clashing = culprits(problem, end, effort)
    listed = [f"{text} (line {place.line})" if place.line > 0 else text for place, text in clashing]
    what = " and ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]])) or "the declarations"
    first, when = problem.first_time, f" once T >= {end.horizon}"
    if end.conditions:
        when = f" where {show(end.conditions[0])}"
    elif not problem.sequences and not any(map(Reads(problem).of, (*problem.ranges, *problem.assumptions))):
        when = ""
    elif end == End(first + 1, first):
        ranges, assumptions = (
            tuple(cast(Relation, at_time(r, Time(None, first))) for r in group)
            for group in (problem.ranges, problem.assumptions)
        )
        with suppress(OutOfTime):
            if shown(replace(problem, ranges=ranges, assumptions=assumptions), end, effort) is not None:
                when = f" at t = {first}"
    line = most_suspect(problem, [place.line for place, _ in clashing])
    place = max((place for place, _ in clashing if place.line == line), default=Place(line, 1))
    message = f"{opening}: {what} cannot hold{' together' * (len(listed) > 1)}{when}"
    return EmptyDomain(message, place, f"remove or loosen {'one of them' if len(listed) > 1 else 'it'}")


def refuse_if_no_run(problem: Problem, horizon: int, effort: Effort) -> None:
    """Raises `EmptyDomain` if it is shown that no run has just this horizon."""
    first = problem.first_time
    end = End(horizon, min(horizon, first + UNROLLED), (Relation("=", Name("T"), number(horizon)),))
    with suppress(OutOfTime):
        for one in (End(first + 1, first), end):
            if shown(problem, one, effort) is not None:
                raise refusal(problem, one, "no run meets the conditions", effort)

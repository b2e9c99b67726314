"""Chooses the search that fits a file, and lists what it guesses from the best downwards."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import field, replace
from fractions import Fraction

from certify.frozen import frozen
from certify.language import InputError, Problem, Sort, show
from certify.language.parts import property_arguments
from certify.language.problem import Claim
from certify.language.reads import Reads
from certify.language.syntax import At, Binary, Expectation, Expr, Name, Place, Relation, number, walk
from certify.model.exact.express import signed_sum
from certify.model.unrolling.scope import ANY_TIME
from certify.model.unrolling.theory import theory_of
from certify.search.discovery import discover
from certify.search.finding.templates import Template, Terms, fresh_name
from certify.search.finding.unknowns.constants import best_values
from certify.search.finding.unknowns.contraction import Contraction, contracting, geometric_weights
from certify.search.finding.unknowns.weights import growing_weights, rest_is_nonnegative
from certify.search.fitting.arithmetic import Arithmetic
from certify.search.fitting.conditions import claim_of, opened, unknowns_in, with_values
from certify.search.fitting.optimum import Notes
from certify.search.fitting.written_terms import UNIT, Step, Term, step_of, times
from certify.search.options import Effort, OutOfTime

_CONTRACTING = frozenset({"strongly_convex", "strongly_monotone", "pl"})
_GAPS = (1e-4, 3e-4, 1e-3, 1e-2)  # a potential that gives up a little of the best factor has fewer and shorter numbers


@frozen
class Guess:
    """Values of the file's unknowns, and statements to add. `floor` is a term that the potential lies above."""

    values: Mapping[str, Expr] = field(default_factory=dict)
    statements: tuple[str, ...] = ()
    floor: Term | None = None
    factor: tuple[str, Expr] | None = None


def guesses(problem: Problem, notes: Notes, effort: Effort) -> Iterator[Guess]:
    _require_answerable(problem)
    theory_of(opened(problem, [], []))  # refuses a method that is not defined
    stated = [claim for claim in problem.claims if not claim.expect_refuted]
    potentials = [name for name, known in problem.definitions.items() if known.origin == "potential" and known.indexed]
    if any(
        claim.kind == "step" or (claim.kind != "rate" and unknowns_in(problem, *claim.relations)) for claim in stated
    ):
        yield from map(Guess, _filled(problem, notes, effort))
    elif potentials:
        now, factor = At(potentials[0], ANY_TIME), _named_factor(problem)
        shrinks = factor is not None and factor not in unknowns_in(problem, now)
        (relation,) = step_of(problem, now, Name(factor or "") if shrinks else UNIT).relations
        plain = [claim for claim in problem.claims if claim.kind != "rate"]
        stepped = replace(problem, claims=(*plain, claim_of("step", relation), *problem.claims[len(plain) :]))
        yield from (Guess(values, (f"step {show(relation)}",)) for values in _filled(stepped, notes, effort))
    else:
        yield from _discovered(problem, effort)
        yield from _invented(problem, notes, effort)


def _require_answerable(problem: Problem) -> None:
    if problem.is_flow or Reads(problem).measures:
        what = "a flow" if problem.is_flow else "a method whose numbers depend on its run"
        mend = "its search needs steps that are linear in the vectors; write the potential out, and use `certify check`"
        raise InputError(f"`find` cannot search for a proof of {what}", None, mend)
    method = [formula for one in problem.sequences.values() for formula in (one.update, *one.starts.values())]
    method += [*problem.assumptions, *(argument for _, argument in property_arguments(problem))]
    for name in unknowns_in(problem, *method):
        message = f"`{name}` is part of the method, and `find` only chooses the numbers of a proof"
        raise InputError(message, problem.unknowns[name].place, "make it a `param`, and compare values with `sweep`")


def _require_used(problem: Problem) -> None:
    used = unknowns_in(problem, *(r for claim in problem.claims if not claim.expect_refuted for r in claim.relations))
    for name in (name for name in problem.unknowns if name not in used):
        raise InputError(f"no claim uses `{name}`", problem.unknowns[name].place, "use it in a step, or remove it")


def _filled(problem: Problem, notes: Notes, effort: Effort) -> Iterator[dict[str, Expr]]:
    """Claim by claim; a step first, since it says most about what it shares with the others."""
    _require_used(problem)
    waiting = [claim for claim in problem.claims if not claim.expect_refuted and unknowns_in(problem, *claim.relations)]
    if not waiting:
        yield {}
        return
    numbers = Arithmetic(problem)
    for rough in _of_claim(problem, min(waiting, key=lambda claim: claim.kind != "step"), notes, effort):
        values = {name: numbers.tidy(value) for name, value in rough.items()}
        yield from ({**values, **more} for more in _filled(with_values(problem, values), notes, effort))


def _of_claim(problem: Problem, claim: Claim, notes: Notes, effort: Effort) -> Iterator[dict[str, Expr]]:
    names = unknowns_in(problem, *claim.relations)
    step = Step.read(problem, claim) if claim.kind == "step" else None
    weights = unknowns_in(problem, step.potential) if step else []
    if len(names) == 1 and not (weights and problem.unknowns[names[0]].indexed):
        yield from ({names[0]: value} for value in best_values(problem, claim, names[0], notes, effort))
    elif step is None:
        mend = "leave one unknown in it, or write a step such as `Phi[t+1] <= Phi[t]`"
        raise InputError("this claim has several unknowns, and does not say which is to be best", claim.place, mend)
    elif factors := [name for name in unknowns_in(problem, step.shrink) if name not in weights]:
        yield from contracting(problem, step, factors[0], notes, effort)
    else:
        if _may_contract(problem):
            yield from geometric_weights(problem, step, notes, effort)
        yield from growing_weights(problem, step, notes, effort)


def _may_contract(problem: Problem) -> bool:
    return any(_CONTRACTING & one.properties.keys() and not one.mirror for one in problem.functions.values())


def _discovered(problem: Problem, effort: Effort) -> Iterator[Guess]:
    """The potential that `check` would find for the first rate: with a step if it has one, or as an invariant."""
    rates = [claim for claim in problem.claims if claim.kind == "rate" and not claim.expect_refuted]
    if problem.unknowns or not rates:
        return
    theory, found = theory_of(opened(problem, [], rates[:1])), None
    *earlier, rate = theory.statements
    effort.tell(f"line {rates[0].place.line}: looking for a potential")
    with suppress(OutOfTime):
        found = discover(rate, theory.hypotheses(rate, earlier), effort.share(0.5), set())
    if found is None:
        return
    now, (*helpers, own) = At(fresh_name(problem, "Phi"), ANY_TIME), found.proof.lemmas
    potential = found.potential
    defined = [f"potential {show(now)} = {show(potential.value)}"]
    (step,) = step_of(problem, now, potential.ratio, potential.increase).relations
    bounded = Relation("<=", Expectation(now) if problem.draws else now, potential.bound)
    later = f" for t >= {own.start}" * (own.start > problem.first_time)
    growth = [f"invariant {lemma.relation} for t >= {lemma.start}" for lemma in helpers]
    yield Guess(statements=(*defined, f"step {show(step)}{later}"))
    yield Guess(statements=(*growth, *defined, f"invariant {show(bounded)}{later}"))


def _invented(problem: Problem, notes: Notes, effort: Effort) -> Iterator[Guess]:
    if not problem.minimizers or not any(one.update and one.sort is Sort.VECTOR for one in problem.sequences.values()):
        if any(claim.kind == "rate" for claim in problem.claims) and Reads(problem).updates:
            notes.reason = "no potential was found for the stated rate"
            return
        mend = "add an `update` and a `minimizer`, `zero` or `fixed_point`; or a potential with unknowns"
        raise InputError(
            "there is nothing to find: the file has no unknown, and no method to analyse", Place(1, 1), mend
        )
    terms = Terms(problem)
    if _may_contract(problem):
        notes.reason = "no potential of this form was found: a quadratic in the state's points and gradients, plus gaps"
        yield from _two_terms(problem, terms, notes, effort)
        yield from _quadratic(problem, terms, notes, effort)
        return
    _require_used(problem)
    notes.reason = "no potential of this form was found: a gap and a squared distance, with polynomial weights"
    for values in terms.growing():
        template = Template.of(problem, values, None)
        for weights in growing_weights(template.problem, template.step, notes, effort):
            yield from _written(problem, template, weights, None, notes, effort)


def _named_factor(problem: Problem) -> str | None:
    """An unknown that a rate raises to a power, or that nothing uses, is meant for the contraction factor."""
    relations = [relation for claim in problem.claims for relation in claim.relations]
    potentials = [known.body for known in problem.definitions.values() if known.origin == "potential"]
    bases = [node.left for r in relations for node in walk(r) if isinstance(node, Binary) and node.op == "^"]
    unused = [name for name in problem.unknowns if name not in unknowns_in(problem, *relations, *potentials)]
    return next((name for name in [*unknowns_in(problem, *bases), *unused] if not problem.unknowns[name].indexed), None)


def _two_terms(problem: Problem, terms: Terms, notes: Notes, effort: Effort) -> Iterator[Guess]:
    for values, factor in terms.shrinking():
        template = Template.of(problem, values, _named_factor(problem) or fresh_name(problem, "rho"))
        assert template.factor
        claims = [template.step.claim, *rest_is_nonnegative(template.step, template.terms, template.terms[0])]
        contraction = Contraction(template.problem, claims, template.factor, template.weights, template.weights[0])
        if found := contraction.at(factor, factor, effort):
            yield from _written(problem, template, {**found, template.factor: factor}, None, notes, effort)


def _quadratic(problem: Problem, terms: Terms, notes: Notes, effort: Effort) -> Iterator[Guess]:
    template = Template.of(problem, terms.quadratic(), _named_factor(problem) or fresh_name(problem, "rho"))
    step, floor = template.step, Term(UNIT, terms.first_distance)
    assert template.factor
    claims = [step.claim, claim_of("step", Relation(">=", step.potential, floor.value))]
    contraction = Contraction(template.problem, claims, template.factor, template.weights, None)
    for values in contraction.solutions(notes, effort, _GAPS):
        # The solver may have left no room above the floor.
        alone = sum(values[name] != number(0) for name in template.weights) == 1
        lowered = floor if alone else replace(floor, weight=number(Fraction(1, 2)))
        yield from _written(problem, template, values, lowered, notes, effort)
    if not notes.lines:
        notes.add("the SDP for such a potential has no solution with a factor below 1")


def _written(
    problem: Problem, template: Template, values: dict[str, Expr], floor: Term | None, notes: Notes, effort: Effort
) -> Iterator[Guess]:
    tidy, step = Arithmetic(problem).tidy, template.step
    values = {name: tidy(value) for name, value in values.items()}
    terms = [replace(term, weight=values[name]) for term, name in zip(template.terms, template.weights, strict=True)]
    potential = signed_sum([times(term.weight, term.value) for term in terms if term.weight != number(0)])
    named = {name: value for name, value in values.items() if name in problem.unknowns}
    factor = (template.factor, values[template.factor]) if template.factor and not named else None
    statements = [f"let {factor[0]} = {show(factor[1])}"] if factor else []
    statements += [f"potential {show(step.potential)} = {show(potential)}", f"step {show(step.claim.relations[0])}"]
    stepped = replace(with_values(template.problem, values), claims=(step.claim, *problem.claims))
    yield from (Guess({**named, **more}, tuple(statements), floor, factor) for more in _filled(stepped, notes, effort))

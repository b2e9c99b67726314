"""Checks proofs. There are four rules: a nonnegative combination, a split into cases, induction, and a lemma.

In a flow, integration takes the place of induction.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from certify.frozen import frozen
from certify.kernel.evidence import Argument, Combination, Lemma, Proof, Rejected, Split, Square, Terms
from certify.kernel.unasked import refuse_unasked
from certify.language import parse_formula, show
from certify.language.relations import OPPOSITE, shape
from certify.language.syntax import Expr, Relation, free_variables
from certify.model.exact.domain import EmptyDomain
from certify.model.exact.express import express_sum
from certify.model.exact.linear import Form, Named, Vector
from certify.model.exact.scalar import Scalar
from certify.model.knowledge.facts import Fact
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.obligation import Obligation, Task
from certify.model.unrolling.scope import Hypothesis


@frozen
class WeightedFact:
    weight: Named[Scalar]
    fact: Fact


@frozen
class WeightedSquare:
    """As `evidence.Square`. `form` is the square without its weight."""

    weight: Named[Scalar]
    vector: Named[Vector]
    dual: Named[Vector] | None
    form: Form


@frozen
class Derivation:
    """A checked identity: the obligation's goal is the sum of the weighted facts, the squares and the constant."""

    obligation: Obligation
    facts: tuple[WeightedFact, ...]
    squares: tuple[WeightedSquare, ...]
    constant: Named[Scalar]


@frozen
class CheckedProof:
    """`derivations` cover every case that is not empty; each one's scope says which case it is."""

    statement: Statement
    induction: bool
    lemmas: tuple[CheckedProof, ...]
    derivations: tuple[Derivation, ...]


def check_proof(statement: Statement, known: tuple[Hypothesis, ...], proof: Proof) -> CheckedProof:
    """The tasks are derived from the statement, never read from the evidence, so that none can be left out.

    With induction the general task assumes the statement up to `t` and shows it at `t + 1`; the numbered tasks before
    it are the base.
    """
    if proof.lemmas and statement.kind == "step":
        raise Rejected("a step must hold from every admissible state, so it may use no lemma about runs")
    lemmas, claimed, statement = [], statement, statement.termwise
    for lemma in proof.lemmas:
        if lemma.proof.lemmas:
            raise Rejected("lemmas are listed in order, not nested")
        lemmas.append(check_proof(lemma_statement(claimed, lemma), known, lemma.proof))
        known += lemmas[-1].statement.as_hypotheses("lemma")
    tasks = statement.tasks(known, proof.unrolled, proof.induction, proof.back)
    if len(tasks) != len(proof.arguments):
        raise Rejected(f"there are {len(tasks)} obligations, and arguments for {len(proof.arguments)}")
    derivations = [d for task, argument in zip(tasks, proof.arguments, strict=True) for d in check_task(task, argument)]
    return CheckedProof(statement, proof.induction, tuple(lemmas), tuple(derivations))


def lemma_statement(claim: Statement, lemma: Lemma) -> Statement:
    """A lemma is an invariant, proved and then used only for the horizons that the claim speaks of."""
    relation = parse_formula(lemma.relation, claim.problem)
    if (
        not isinstance(relation, Relation)
        or relation.op in ("<", ">")
        or free_variables(relation)
        or lemma.start < claim.problem.first_time
    ):
        raise Rejected(f"{lemma.relation} from t = {lemma.start} is not an invariant")
    refuse_unasked(relation, lemma.start, claim)
    conditions = claim.conditions if claim.clock == "T" else ()
    return Statement(claim.background, "invariant", (relation,), "t", lemma.start, conditions)


def check_task(task: Task, argument: Argument) -> Iterator[Derivation]:
    if isinstance(argument, Split):
        # An inequality and its opposite cover the whole range.
        condition = parse_formula(argument.condition, task.background.problem)
        if not isinstance(condition, Relation) or condition.op not in OPPOSITE:
            raise Rejected(f"{argument.condition} is not an inequality")
        if shape(condition, task.background.problem) != "number":
            raise Rejected(f"{argument.condition} is not about numbers")
        yield from check_task(task.narrowed(condition), argument.holds)
        yield from check_task(task.narrowed(replace(condition, op=OPPOSITE[condition.op])), argument.fails)
        return
    probes = tuple(parse_formula(text, task.background.problem) for text in argument.probes)
    try:
        obligation = Obligation(replace(task, probes=probes))
        facts = obligation.facts
    except EmptyDomain:
        if argument != Combination():
            raise Rejected("there is an argument for a case that cannot occur") from None
        return
    yield _check_combination(obligation, facts, argument)


def _check_combination(obligation: Obligation, facts: dict[str, Fact], combination: Combination) -> Derivation:
    """Nonnegative multiples of nonnegative values add up to a nonnegative value.

    Evaluating a weight shows it to be defined on the whole range, so the identity holds at every point of it.
    """
    frame = obligation.frame
    used = []
    for key, text in combination.facts.items():
        if key not in facts:
            raise Rejected(f"there is no such fact as: {key}")
        # An equation may be multiplied by anything.
        used.append(WeightedFact(_number(frame, text) if facts[key].equality else _weight(frame, text), facts[key]))
    squares = [_square(frame, square) for square in combination.squares]
    constant = _weight(frame, combination.constant)
    summands = [(term.weight, term.fact.form) for term in used] + [(term.weight, term.form) for term in squares]
    total = Form((key, c * weight.value) for weight, form in summands for key, c in form.terms.items())
    if not frame.space.is_zero(obligation.goal - total - Form.of(constant.value)):
        raise Rejected(f"the weighted facts and squares do not add up to {show(obligation.relation)}")
    if not frame.domain.nonnegative(obligation.side_condition):
        raise Rejected("a bound on a norm may be negative, so comparing squares does not prove it")
    return Derivation(obligation, tuple(used), tuple(squares), constant)


def _square(frame: Frame, square: Square) -> WeightedSquare:
    """A dot product of a vector with itself is nonnegative. So is the other form, as |<g, v>| <= ||g||_* ||v||."""
    space, weight, vector = frame.space, _weight(frame, square.weight), _vector(frame, square.vector)
    if square.dual is None:
        return WeightedSquare(weight, vector, None, space.inner(vector.value, vector.value))
    dual = _vector(frame, square.dual)
    cross = space.inner(vector.value, dual.value)
    return WeightedSquare(
        weight, vector, dual, space.square(vector.value) + cross + cross + space.square(dual.value, True)
    )


def _number(frame: Frame, text: str) -> Named[Scalar]:
    expr = _read(frame, text)
    return Named(expr, frame.evaluator.number(expr))


def _weight(frame: Frame, text: str) -> Named[Scalar]:
    weight = _number(frame, text)
    if not frame.domain.nonnegative(weight.value):
        raise Rejected(f"the weight {text} is not shown to be nonnegative on the whole range")
    return weight


def _vector(frame: Frame, terms: Terms) -> Named[Vector]:
    total, written = Vector(), []
    for text, coefficient in terms.items():
        expr = frame.space.exprs[text] if text in frame.space.vectors else _read(frame, text)
        scale = _number(frame, coefficient)
        total += (frame.space.vectors.get(text) or frame.evaluator.vector(expr)) * scale.value
        written.append((scale, expr))
    return Named(express_sum(written), total)


def _read(frame: Frame, text: str) -> Expr:
    return frame.closed(parse_formula(text, frame.problem), frame.scope.now)

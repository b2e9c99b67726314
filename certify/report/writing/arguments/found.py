"""A potential that the file does not give and the search found: it is named, and its induction told as one step."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import NamedTuple

from certify.kernel.evidence import Verdict
from certify.kernel.proofs import CheckedProof, Derivation
from certify.language import InputError
from certify.language.relations import has_bare_norm, shape
from certify.language.syntax import At, Binary, Expectation, Expr, Relation, at_time, number
from certify.model.exact.express import scaled
from certify.model.exact.linear import CONSTANT, Form, Named
from certify.model.exact.scalar import ZERO
from certify.model.unrolling.scope import ANY_TIME
from certify.report.document import Block, Paragraph, Text
from certify.report.grounds import Reader
from certify.report.symbols import fresh_name
from certify.report.tidy import size
from certify.report.writing.algebra.forms import reworded, written
from certify.report.writing.identities import derivations
from certify.report.writing.identities.signs import why_nonnegative, why_ordered
from certify.report.writing.narrator import Narrator
from certify.report.writing.setting import steps_of

_SHORT = 12  # nodes of a potential that needs no name
_NEXT = ANY_TIME.shifted(1)


class Introduced(NamedTuple):
    """`n` writes the potential by its name, if it has one."""

    n: Narrator
    blocks: list[Block]


def potential_of(n: Narrator, proof: CheckedProof) -> Expr | None:
    """The left side of the last lemma of a rate, if that is proved by an induction which uses no step of the file."""
    if proof.statement.kind != "rate" or not proof.lemmas or not (lemma := proof.lemmas[-1]).induction:
        return None
    (relation,), facts = lemma.statement.relations, [used.fact for d in lemma.derivations for used in d.facts]
    if relation.op != "<=" or has_bare_norm(relation) or shape(relation, n.problem) != "value":
        return None
    if any(fact.rule.name == "step" for fact in facts) or not any(fact.subject for fact in facts):
        return None
    body = relation.left.operand if isinstance(relation.left, Expectation) else relation.left
    return None if isinstance(body, At) else body


def not_by_the_steps(n: Narrator, proof: CheckedProof) -> Text:
    """Where a step of the file fails and the rate is proved without it."""
    rules = {used.fact.rule.name for part in (proof, *proof.lemmas) for d in part.derivations for used in d.facts}
    claims = n.checked.claims
    above = claims[: next((i for i, claim in enumerate(claims) if claim.proof is proof), 0)]
    failed = [n.link(i) for i, c in enumerate(above) if c.claim.kind == "step" and c.verdict is Verdict.REFUTED]
    if proof.statement.kind != "rate" or not failed or "step" in rules:
        return ()
    verb = "fails" if len(failed) == 1 else "fail"
    return n.say("Although {} {}, the rate is true, and is proved in another way.", n.listing(failed), verb)


def introduce(n: Narrator, body: Expr, lemma: CheckedProof) -> Introduced:
    lead = "The following potential was not given, but found by a search"
    if size(body) <= _SHORT:
        return Introduced(n, [n.paragraph("A search found that {} itself will do as the potential.", n.neat(body))])
    name = fresh_name(n.problem, ("Phi", "Psi", "V", "W"))
    times = [ANY_TIME, _NEXT, *(d.obligation.task.scope.present for d in lemma.derivations)]
    named = n
    for time in dict.fromkeys(times):
        named = named.with_letter(At(name, time), at_time(body, time))
    definition = named.quoted(Relation("=", At(name, ANY_TIME), n.neat(body)))
    for time in dict.fromkeys(time for time in times if time.anchor):
        named = named.with_alias(at_time(body, time), At(name, time))
    return Introduced(named, [n.paragraph("{}:", lead), definition])


def as_one_step(n: Narrator, lemma: CheckedProof, general: Derivation) -> list[Block]:
    """The inductive case without its hypothesis, and then the hypothesis. Nothing where the two do not come apart."""
    obligation, frame, (relation,) = general.obligation, general.obligation.frame, lemma.statement.relations
    hypotheses = [used for used in general.facts if used.fact.rule.name == "induction hypothesis"]
    if len(hypotheses) != 1 or hypotheses[0].fact.statement != relation:
        return []
    factor, reader = reworded(frame, hypotheses[0].weight), Reader(frame)
    fixed = [one for one in general.squares if not frame.reads.mentions(one.vector.expr, "t")]
    spare = sum((one.form * one.weight.value for one in fixed), Form.of(general.constant.value))
    try:
        added = reader.value(obligation.relation.right) - reader.value(relation.right) * factor.value - spare
    except InputError:
        return []
    if not frame.space.is_zero(added - Form.of(added[CONSTANT])):
        return []
    extra = number(0) if frame.domain.is_zero(added[CONSTANT]) else written(frame, added[CONSTANT])
    step = copy(obligation)
    step.relation = Relation("<=", obligation.relation.left, Binary("+", scaled(factor.expr, relation.left), extra))
    step.goal = obligation.goal - hypotheses[0].fact.form * factor.value - spare
    facts = tuple(used for used in general.facts if used is not hypotheses[0])
    squares = tuple(one for one in general.squares if one not in fixed)
    opening = n.say(
        "Now let {}. We show the step {}.", steps_of(lemma.statement, frame.scope.low), n.neat(step.relation)
    )
    blocks = derivations.tell(replace(n, aim="step"), Derivation(step, facts, squares, Named(number(0), ZERO)), opening)
    carried, wanted = n.neat(Binary("+", scaled(factor.expr, relation.right), extra)), n.neat(obligation.relation.right)
    line = Relation("<=", n.neat(obligation.relation.left), carried)
    whole = line if carried == wanted else Relation("=" if frame.space.is_zero(spare) else "<=", line, wanted)
    weights = [*(one.weight.value for one in fixed), *([general.constant.value] if general.constant.value else [])]
    reasons = [why_ordered(n, obligation, weight) for weight in weights[:1] if len(weights) == 1]
    sign = why_nonnegative(n, obligation, [factor.expr]) if not factor.value.is_rational() else ()
    after = n.join([*reasons, n.say("The factor of the hypothesis is nonnegative, because {}.", sign) if sign else ()])
    slacks = [obligation.goal - spare, spare]
    shown = n.derived(frame, whole, nonnegative=slacks, end="," if reasons else ".")
    if len(weights) > 1 or not shown.formulas[0].is_checked():
        return []
    return [*blocks, n.paragraph("So by the induction hypothesis,"), shown, *([Paragraph(after)] if after else [])]

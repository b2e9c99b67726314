"""A lemma that adds up the steps from the start to the horizon, told as the sum that it is."""

from __future__ import annotations

from collections.abc import Sequence

from certify.kernel.proofs import CheckedProof, Derivation, WeightedFact
from certify.language.syntax import Expectation, Name, Relation, at_time, number, time_expr, walk
from certify.model.exact.linear import CONSTANT
from certify.model.unrolling.scope import ANY_HORIZON
from certify.report.document import Block, Paragraph, Text
from certify.report.tidy import UNIT
from certify.report.writing.algebra.forms import reworded, written
from certify.report.writing.arguments import totals
from certify.report.writing.identities import derivations
from certify.report.writing.identities.facts import citation
from certify.report.writing.identities.signs import why_nonnegative
from certify.report.writing.narrator import Narrator, T, counted, t

NUMBERED_CASES = 3  # written out in a handout; the certificate has the rest


def is_general(derivation: Derivation) -> bool:
    return derivation.obligation.task.scope.present.anchor is not None


def is_trivial(derivation: Derivation) -> bool:
    return not (derivation.facts or derivation.squares or derivation.constant.value)


def left_out(n: Narrator, proof: CheckedProof, cases: Sequence[Derivation]) -> list[Block]:
    times = sorted({d.obligation.task.scope.present.offset for d in cases})
    if not times:
        return []
    clock = Name(proof.statement.clock or "t")
    span = Relation("<=", Relation("<=", number(times[0]), clock), number(times[-1]))
    which = span if len(times) > 1 else Relation("=", clock, number(times[0]))
    if all(map(is_trivial, cases)):
        return [n.paragraph("For {} it holds by the definitions.", which)]
    how = "is checked on its own" if len(times) == 1 else f"makes {counted(len(times))} cases, each checked on its own"
    return [n.paragraph("{} {} {}.", "The case" if len(times) == 1 else "The range", which, how)]


def _integrated(n: Narrator, lemma: CheckedProof, slope: Derivation) -> list[Block]:
    """Where the derivative of the lemma is just a multiple of one step."""
    cited = citation(n, slope.obligation.frame, slope.facts[0].fact) if len(slope.facts) == 1 else None
    if (
        not cited
        or slope.squares
        or slope.constant.value
        or not all(is_trivial(d) for d in lemma.derivations if d is not slope)
    ):
        return []
    weight, result = n.neat(slope.facts[0].weight.expr), n.neat(at_time(lemma.statement.relations[0], ANY_HORIZON))
    scaled = n.say(", multiplied by {},", weight) if weight != UNIT else ()
    span = n.say("from {} to {}", Relation("=", t, number(lemma.statement.start)), T)
    lead = n.say("Integrating {}{} {} gives", n.link(cited[0]), scaled, span)
    return [n.paragraph("{} {}.", lead, result)] if n.brief else [Paragraph(lead), n.quoted(result)]


def _summed_and_bounded(n: Narrator, lemma: CheckedProof, step: Derivation) -> list[Block]:
    summed = _summed_step(n, step, "minimality")
    if not summed or not (found := totals.tell(n, lemma, step, summed[1])):
        return []
    lead = n.paragraph("{} gives", _summing(n, step, *summed, found[0], by_the_minimum=False))
    result = n.neat(at_time(lemma.statement.relations[0], ANY_HORIZON))
    return [lead, *found[1], n.paragraph("Therefore"), n.quoted(result)]


def _summed_step(n: Narrator, step: Derivation, *allowed: str) -> tuple[int, WeightedFact] | None:
    """The claim that is added at each step, if the induction is no more than that and the definition of a minimum."""
    frame = step.obligation.frame
    names = [used.fact.rule.name for used in step.facts]
    others = [used for used in step.facts if used.fact.rule.name not in ("induction hypothesis", "minimum", *allowed)]
    cited = citation(n, frame, others[0].fact) if len(others) == 1 else None
    if step.squares or names.count("induction hypothesis") != 1 or cited is None or cited[1] != frame.scope.now:
        return None
    return cited[0], others[0]


def _telescoped(n: Narrator, lemma: CheckedProof, step: Derivation, index: int, used: WeightedFact) -> list[Block]:
    """A first case that only adds up the same claim is part of the sum. Any other is told on its own."""
    first, bases = step.obligation.frame.scope.low, []
    for base in (d for d in lemma.derivations if not is_general(d)):
        cited = [citation(n, base.obligation.frame, other.fact) for other in base.facts]
        times = [entry[1].offset for entry in cited if entry and entry[0] == index]
        if len(times) == len(cited) and not base.squares and not base.constant.value:
            first = min([first, *times])
        else:
            bases.append(base)
    result = n.neat(at_time(lemma.statement.relations[0], ANY_HORIZON))
    lead = n.say("{} gives", _summing(n, step, index, used, first))
    blocks: list[Block] = [n.paragraph("{} {}.", lead, result)] if n.brief else [Paragraph(lead), n.quoted(result)]
    blocks += _slack(n, step)
    if n.brief or len(bases) > NUMBERED_CASES:
        return blocks + left_out(n, lemma, bases)
    for base in bases:
        start = Relation("=", T, time_expr(base.obligation.task.scope.present))
        blocks += derivations.tell(n, base, n.say("The sum starts from the case {}.", start))
    return blocks + [n.paragraph("Now return to a general {}.", T)] * bool(bases)


def _summing(
    n: Narrator, step: Derivation, index: int, used: WeightedFact, first: int, by_the_minimum: bool = True
) -> Text:
    span = n.say("from {} to {}", Relation("=", t, number(first)), time_expr(ANY_HORIZON.shifted(-1)))
    weight = n.neat(reworded(step.obligation.frame, used.weight).expr)
    scaled = n.say(", multiplied by {},", weight) if weight != UNIT else ()
    least = ", with each term bounded by the minimum," * any(u.fact.rule.name == "minimum" for u in step.facts)
    least *= by_the_minimum
    if any(isinstance(node, Expectation) for node in walk(step.obligation.relation)):
        scaled = n.say(" in expectation over all draws (the tower rule){}", scaled or ",")
    if all(u.weight.value == 1 for u in step.facts if u.fact.rule.name == "induction hypothesis"):
        return n.say("Summing {}{} {}{}", n.link(index), scaled, span, least)
    series = ", and summing the geometric series," * _is_geometric(step, used)
    return n.say("Applying {}{} at each step {}{}{}", n.link(index), scaled, span, least, series)


def _is_geometric(step: Derivation, used: WeightedFact) -> bool:
    frame, added = step.obligation.frame, used.fact.form[CONSTANT] * used.weight.value
    numbers = [added, *(u.weight.value for u in step.facts)]
    return bool(added) and not any(frame.reads.mentions(written(frame, value), "t") for value in numbers)


def _slack(n: Narrator, step: Derivation) -> list[Block]:
    reason = why_nonnegative(n, step.obligation, [*(used.weight.expr for used in step.facts), step.constant.expr])
    because = n.say(", because {}", reason) if reason else ()
    if step.constant.value:
        spare = n.neat(reworded(step.obligation.frame, step.constant).expr)
        return [
            n.paragraph("The bound keeps up, with {} to spare at each step. That is nonnegative{}.", spare, because)
        ]
    return [n.paragraph("The factors are nonnegative{}.", because)] if reason and not n.brief else []


def by_summing(n: Narrator, lemma: CheckedProof) -> list[Block]:
    """Nothing unless the lemma only adds up, or integrates, one earlier claim."""
    general = [d for d in lemma.derivations if is_general(d)]
    if len(general) != 1:
        return []
    if n.problem.is_flow and (integrated := _integrated(n, lemma, general[0])):
        return integrated
    if lemma.induction and not n.brief and (bounded := _summed_and_bounded(n, lemma, general[0])):
        return bounded
    summed = _summed_step(n, general[0]) if lemma.induction else None
    return _telescoped(n, lemma, general[0], *summed) if summed else []

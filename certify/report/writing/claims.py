"""A claim as a result with its verdict, and the argument that goes with it."""

from __future__ import annotations

import re

from certify.kernel.evidence import Verdict
from certify.language import InputError, parse_formula
from certify.language.syntax import Aggregate, At, Binary, Expr, Name, Relation, number, time_expr, walk
from certify.model.unrolling.aggregates import weight_sum, weighted_sum
from certify.model.unrolling.claims import Statement
from certify.report.document import Block, Code, Paragraph, Result, Text
from certify.report.tidy import UNIT, tidy
from certify.report.writing import setting
from certify.report.writing.arguments import proofs
from certify.report.writing.narrator import Narrator, Piece, T
from certify.report.writing.setting import is_finite

_REMARKS = {"step": "one step", "invariant": "invariant"}
_MARKS = {Verdict.REFUTED: "false", Verdict.UNDECIDED: "undecided: neither proved nor refuted"}


def quantifier(n: Narrator, statement: Statement) -> Text:
    """For which times a statement was proved. It says `t <= T` unless the horizon plays no part at all."""
    if statement.clock is None:
        return n.say("whenever {}", n.listing(statement.conditions)) if statement.conditions else ()
    clock, reads = Name(statement.clock), statement.background.reads
    conditions: list[Expr] = list(statement.conditions)
    if statement.clock == "t" and is_finite(statement):
        span = Relation("<" if statement.steps_after else "<=", Relation("<=", number(statement.start), clock), T)
        return n.say("for {}", n.listing([span, *conditions], " with "))
    first = reads.problem.first_time
    if not any(given.left == clock for given in statement.conditions) or statement.start <= first:
        after_the_start = reads.problem.is_flow and clock == T and statement.start <= first
        conditions.insert(0, Relation(">" if after_the_start else ">=", clock, number(statement.start)))
    return n.say("for every {}", n.listing(conditions, " with "))


def caveats(n: Narrator) -> list[Block]:
    return [n.paragraph("Caveat (line {}): {}.", str(one.line), one.message) for one in n.checked.vetted.caveats]


def result(n: Narrator, index: int, in_full: bool = False) -> Result:
    """`in_full` repeats every hypothesis, so that a theorem can be quoted alone."""
    claim, n = n.checked.claims[index], n.about(index)
    when, relations = quantifier(n, claim.statement), claim.claim.relations
    if n.brief:
        line = n.paragraph("{}{}", n.listing(relations), n.say(" {}", when) if when else ())
        expected = ", as expected" if claim.as_expected else ", but expected to be refuted"
        remark = f"line {claim.claim.place.line}{expected * claim.claim.expect_refuted}"
        return Result(claim.verdict, n.link(index), f"{claim.claim.kind}, {remark}", (line,))
    if claim.verdict is not Verdict.PROVED:
        opening = n.say("The claim is that{}", n.say(", {},", when) if when else ())
    elif in_full:
        given = n.join(
            [
                setting.hypotheses(n),
                setting.norm(n) * (n.problem.norm != "euclidean"),
                setting.assumptions(n),
                setting.choices(n),
            ]
        )
        opening = n.join([given, n.say("Then {}, the method above satisfies", when)])
    else:
        opening = n.say("In this setting{}", n.say(", {},", when) if when else ",")
    averages = list(dict.fromkeys(node for r in relations for node in walk(r) if _is_average(node)))
    blocks: list[Block] = [Paragraph(opening), n.quoted(*relations, end="," if averages else ".")]
    if averages:
        blocks.append(n.paragraph("where {}.", n.listing([_average(node) for node in averages])))
    blocks += caveats(n) if claim.proof else []
    on_a_state = claim.counterexample and not claim.counterexample.evidence.from_start
    remark = "fails from some state" if on_a_state else _MARKS.get(claim.verdict) or _remark(n, claim.claim.kind)
    return Result(claim.verdict, n.link(index), remark, tuple(blocks))


def _remark(n: Narrator, kind: str) -> str:
    return "along the flow" if kind == "step" and n.problem.is_flow else _REMARKS.get(kind, "")


def speak_of_the_potential(n: Narrator, indexes: list[int]) -> bool:
    names = {given.name for given in setting.potentials(n.problem)}
    nodes = (
        node for index in indexes for relation in n.checked.claims[index].claim.relations for node in walk(relation)
    )
    return any(isinstance(node, Name | At) and node.name in names for node in nodes)


def _is_average(expr: Expr) -> bool:
    return isinstance(expr, Aggregate) and expr.kind == "average"


def _average(expr: Expr) -> Expr:
    assert isinstance(expr, Aggregate)
    count = tidy(Binary("-", time_expr(expr.high.shifted(1)), time_expr(expr.low)))
    total = weighted_sum(expr, expr.body)
    if expr.weight is None:
        return Relation("=", expr, Binary("*", Binary("/", UNIT, count), total))
    return Relation("=", expr, Binary("/", total, weight_sum(expr)))


def argument(n: Narrator, index: int) -> list[Block]:
    claim, n = n.checked.claims[index], n.about(index)
    if claim.proof:
        return proofs.prove(n, claim.proof)
    if claim.counterexample:
        # Only a counterexample needs the explicit functions, which are slow to import.
        from certify.report.writing.refutations.counterexamples import refute

        return refute(n, claim.counterexample, _with_code(" ".join(n.observations(index).advice)))
    return _undecided(n, index)


def worst_increase(n: Narrator, index: int) -> list[Block]:
    """What the numerical search saw, which no verdict rests on."""
    cases = n.observations(index).worst_cases
    if not cases:
        return []
    worst = max(cases, key=lambda case: _magnitude(case.increase))
    refuted = n.checked.claims[index].counterexample is not None
    if refuted and _magnitude(worst.increase) <= 0:
        return []  # the samples missed the place where it fails
    samples = f"{len(cases)} samples" if len(cases) > 1 else "1 sample"
    where = n.say(", at {}", _typeset(n, worst.sample)) if worst.sample and refuted else ()
    return [Paragraph(n.say("Worst increase found by the SDP over {}: {}{}.", samples, worst.increase, where), True)]


def _typeset(n: Narrator, text: str) -> Text:
    """The search describes what it saw in relations of the language. Whatever does not read as one stays text."""
    pieces: list[Piece] = []
    for part in re.split(r"(, for | and |, (?=\S+ = ))", text):
        try:
            found = parse_formula(part, n.problem)
        except InputError:
            found = None
        pieces.append(found if isinstance(found, Relation) else part)
    return n.join(pieces, "")


def _with_code(advice: str) -> Text:
    parts = re.split(r"(`[^`]*`|--[a-z]+(?: \S+=\w+)?)", advice)
    return tuple(Code(part.strip("`")) if position % 2 else part for position, part in enumerate(parts) if part)


def _magnitude(decimal: str) -> float:
    try:
        return float(decimal)
    except ValueError:
        return float("-inf")


def _undecided(n: Narrator, index: int) -> list[Block]:
    seen = n.observations(index)
    blocks: list[Block] = [n.paragraph("No proof and no counterexample was found, so the claim may be true or false.")]
    for title, text in (("Still open: {}.", seen.open_obligation), ("Proved so far for {}.", seen.proved_part)):
        if text:
            blocks.append(n.paragraph(title, _typeset(n, text)))
    if seen.room:
        shares = n.join([n.join([one.share, _typeset(n, f"T = {one.horizon}")], " at ") for one in seen.room], ", ")
        where = n.say(" with {}", _typeset(n, seen.room[0].sample)) if seen.room[0].sample else ()
        reading = "fail" if any(one.is_exceeded for one in seen.room) else "hold at these horizons"
        evidence = "Numerical evidence{}, which proves nothing: the worst case divided by the bound is {}."
        blocks.append(n.paragraph(evidence + " So the bound seems to {}.", where, shares, reading))
    samples = [n.join([case.increase, _typeset(n, case.sample)], " at ") for case in seen.worst_cases]
    if samples:
        blocks.append(n.paragraph("Worst increase found by the SDP: {}.", n.join(samples, "; ")))
    return blocks + [n.paragraph("What to try: {}", _with_code(" ".join(seen.advice)))] * bool(seen.advice)

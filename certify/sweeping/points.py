"""The work at one point, inside a worker. Searched or replayed, a row's verdicts are those of the kernel."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from certify.kernel.evidence import Rejected, Verdict
from certify.kernel.verdicts import CheckedClaim, check_claim
from certify.language import InputError, parse_syntax
from certify.model.exact.domain import EmptyDomain
from certify.model.unrolling.theory import Theory, load
from certify.runner.session import require_solver
from certify.search.finding import find
from certify.search.options import Effort
from certify.search.vetting import vet
from certify.sweeping.grids import Point
from certify.sweeping.plans import OUTSIDE, SKIPPED, Plan, Record, SweepRow

_FINDING_SHARE = 0.75  # of a point's time; the rest is for the evidence


class Answer(NamedTuple):
    """With no `record` there is nothing to save. `refusal` is why the file cannot be read at this point."""

    row: SweepRow
    record: Record | None = None
    refusal: InputError | None = None


def prepare(plan: Plan) -> None:
    """Imports the search, so that no point's time is spent on that."""
    require_solver(plan.solver)
    for module in ("decide", "refuting", *(["finding.completion"] if plan.unknowns else [])):
        importlib.import_module(f"certify.search.{module}")


def search(plan: Plan, point: Point) -> Answer:
    try:
        return _search(plan, point, time.monotonic())
    except EmptyDomain as error:
        return Answer(replace(plan.row(point), verdict=OUTSIDE, reason=error.message.removeprefix("empty range: ")))
    except InputError as error:
        row = replace(plan.row(point), reason=f"the file is refused here: {error.message}", cut_short=True)
        return Answer(row, refusal=InputError(error.message, error.place, error.mend))


def replay(plan: Plan, point: Point, record: Record) -> SweepRow:
    """Raises `Rejected` or `InputError` unless the record stands."""
    if not any(record.evidence):
        return without_evidence(plan, point, record)
    if set(record.values) != set(plan.unknowns) or len(record.evidence) != len(plan.claims):
        raise Rejected("the record is of another file")
    theory = load(plan.source_at(point, record.values))
    checked = _walk(theory, lambda earlier: check_claim(theory, earlier, record.evidence[len(earlier)]))
    return _row(plan, point, record, theory, checked)


def out_of_time(plan: Plan) -> Record:
    return Record(reason="the search ran out of time", timeout=repr(plan.timeout))


def without_evidence(plan: Plan, point: Point, record: Record) -> SweepRow:
    return replace(plan.row(point), reason=record.reason, cut_short=bool(record.timeout))


def _search(plan: Plan, point: Point, began: float) -> Answer:
    values: dict[str, str] = {}
    if plan.unknowns:
        finding = find(plan.source_at(point), Effort(plan.solver, began + _FINDING_SHARE * plan.timeout))
        if not finding.proved:
            late = time.monotonic() > began + _FINDING_SHARE * plan.timeout
            record = out_of_time(plan) if late else Record(reason=finding.reason)
            return Answer(without_evidence(plan, point, record), record)
        values = {name: finding.values[name] for name in plan.unknowns}
    theory = load(plan.source_at(point, values))
    checked, late = _attempts(theory, Effort(plan.solver, began + plan.timeout))
    record = Record()
    if _verdict(theory, checked) is Verdict.UNDECIDED:
        record = out_of_time(plan) if late else Record(reason="no proof and no counterexample was found")
    evidence = [claim.evidence for claim in checked] + [None] * (len(plan.claims) - len(checked))
    record = replace(record, evidence=tuple(evidence), values=values)
    row = _row(plan, point, record, theory, checked) if any(evidence) else without_evidence(plan, point, record)
    return Answer(row, record)


def _attempts(theory: Theory, effort: Effort) -> tuple[list[CheckedClaim], bool]:
    """The claims share the time that is left. Also tells whether it ran out on one that stayed undecided."""
    from certify.search.decide import attempt

    late = False

    def settle(earlier: Sequence[CheckedClaim]) -> CheckedClaim:
        nonlocal late
        waiting = len(theory.statements) - len(earlier)
        checked, _, timed_out = attempt(theory, earlier, effort.share(1 / min(waiting, 2)))
        late |= timed_out and checked.verdict is Verdict.UNDECIDED
        return checked

    return _walk(theory, settle), late


def _walk(theory: Theory, settle: Callable[[Sequence[CheckedClaim]], CheckedClaim]) -> list[CheckedClaim]:
    """Stops once the point is refuted: what leans on a false claim is slow to search, and changes nothing."""
    checked: list[CheckedClaim] = []
    while len(checked) < len(theory.statements) and _verdict(theory, checked) is not Verdict.REFUTED:
        checked.append(settle(checked))
    return checked


def _verdict(theory: Theory, checked: Sequence[CheckedClaim]) -> Verdict:
    """A claim that is kept because it is false counts only in a file that has no other kind."""
    claims = theory.problem.claims
    counted = [index for index, claim in enumerate(claims) if not claim.expect_refuted] or range(len(claims))
    verdicts = {checked[index].verdict if index < len(checked) else Verdict.UNDECIDED for index in counted}
    return next(one for one in (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.PROVED) if one in verdicts)


def _row(plan: Plan, point: Point, record: Record, theory: Theory, checked: Sequence[CheckedClaim]) -> SweepRow:
    verdict = _verdict(theory, checked)
    claims = [claim.verdict.value for claim in checked] + [SKIPPED] * (len(plan.claims) - len(checked))
    row = replace(plan.row(point), verdict=verdict.value, claims=tuple(claims))
    if verdict is Verdict.UNDECIDED:
        return replace(row, reason=record.reason, cut_short=bool(record.timeout))
    if verdict is Verdict.REFUTED:
        return row
    decimal = _decimal(record.values[plan.quantity], theory) if plan.quantity else None
    caveats = vet(theory, Effort(plan.solver, time.monotonic() + plan.timeout / 4)).caveats
    reason = "; ".join(f"caveat (line {caveat.line}): {caveat.message}" for caveat in caveats)
    return replace(row, values=record.values, decimal=decimal, reason=reason)


def _decimal(text: str, theory: Theory) -> float | None:
    """None for a formula in a parameter that was left free."""
    try:
        return float(Fraction(text))
    except ValueError:
        from certify.concrete.sympy_forms import to_sympy

        value = to_sympy(parse_syntax(text), theory.problem.definitions)
        return float(value) if value.is_number else None

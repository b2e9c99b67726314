"""The verdicts. `check_claim` is the one way to get a `CheckedClaim`, and so the one way to `proved` or `refuted`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import field, replace

from certify.frozen import frozen
from certify.kernel.counterexamples import CheckedCounterexample, check_counterexample, granted_by
from certify.kernel.evidence import Evidence, Proof, Rejected, Verdict
from certify.kernel.observations import Observations, Vetted
from certify.kernel.proofs import CheckedProof, check_proof
from certify.kernel.replay.occasions import Occasion
from certify.language.errors import InputError
from certify.language.problem import Claim
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.scope import Hypothesis
from certify.model.unrolling.theory import Theory

_SEAL = object()


@frozen
class CheckedClaim:
    claim: Claim
    statement: Statement
    evidence: Evidence | None
    proof: CheckedProof | None
    counterexample: CheckedCounterexample | None
    _seal: object = field(repr=False)

    def __post_init__(self) -> None:
        if self._seal is not _SEAL:
            raise TypeError("only check_claim makes a CheckedClaim")

    @property
    def verdict(self) -> Verdict:
        return Verdict.PROVED if self.proof else Verdict.REFUTED if self.counterexample else Verdict.UNDECIDED

    @property
    def as_expected(self) -> bool:
        return self.verdict is (Verdict.REFUTED if self.claim.expect_refuted else Verdict.PROVED)


@frozen
class CheckedFile:
    """Every claim of a file, in order. `observations` is empty, or has one entry for each claim."""

    theory: Theory
    claims: tuple[CheckedClaim, ...]
    observations: tuple[Observations, ...] = ()
    vetted: Vetted = Vetted()


def known_for_proof(theory: Theory, earlier: Sequence[CheckedClaim]) -> tuple[Hypothesis, ...]:
    """What a proof of the next claim may use: only what has been proved."""
    return theory.hypotheses(theory.statements[len(earlier)], [c.statement for c in earlier if c.proof])


def occasion_for(
    theory: Theory, earlier: Sequence[CheckedClaim], horizon: int, time: int | None, from_start: bool
) -> Occasion:
    """To refute the next claim, a state must also meet the invariants above it that may yet be true."""
    invariants = [c.claim for c in earlier if c.claim.kind == "invariant" and not c.counterexample]
    invariants = [
        replace(claim, relations=tuple(r for r in claim.relations if not theory.background.reads.is_about_all_runs(r)))
        for claim in invariants
    ]
    granted, claim = granted_by(theory.background, invariants), theory.problem.claims[len(earlier)]
    return Occasion(theory.background.reads, horizon, granted, claim, time, from_start)


def check_claim(theory: Theory, earlier: Sequence[CheckedClaim], evidence: Evidence | None) -> CheckedClaim:
    """The verdict on the claim that follows `earlier`. Raises `Rejected` if the evidence does not stand."""
    if any(checked.statement is not own for checked, own in zip(earlier, theory.statements, strict=False)):
        raise ValueError("the earlier claims are not this theory's")
    claim, statement = theory.problem.claims[len(earlier)], theory.statements[len(earlier)]
    proof = counterexample = None
    with rejecting():
        if isinstance(evidence, Proof):
            proof = check_proof(statement, known_for_proof(theory, earlier), evidence)
        elif evidence is not None:
            occasion = occasion_for(theory, earlier, evidence.horizon, evidence.time, evidence.from_start)
            counterexample = check_counterexample(occasion, evidence)
    return CheckedClaim(claim, statement, evidence, proof, counterexample, _SEAL)


@contextmanager
def rejecting() -> Iterator[None]:
    """Evidence that cannot be read or evaluated establishes nothing."""
    try:
        yield
    except InputError as error:
        raise Rejected(error.message) from error
    except (ZeroDivisionError, RecursionError) as error:
        raise Rejected("the evidence cannot be evaluated") from error

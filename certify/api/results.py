"""What `check` and `verify` return: views of what the kernel accepted."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from certify.files import write_atomically
from certify.kernel.certificate import write_certificate
from certify.kernel.evidence import Verdict
from certify.kernel.observations import Caveat
from certify.kernel.proofs import Derivation
from certify.kernel.verdicts import CheckedFile
from certify.kernel.verifying import certificate_of
from certify.language import InputError, Problem, as_written, parse_as_written, show
from certify.language.messages import in_users_notation
from certify.language.problem import Claim
from certify.language.syntax import Expr
from certify.model.unrolling.theory import load
from certify.runner.options import Style
from certify.runner.session import render_text

if TYPE_CHECKING:
    import sympy

    from certify.api.checking import Changes
    from certify.api.counterexamples import Counterexample


_LONGEST_REPR = 80


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_REPR else text[: _LONGEST_REPR - 3] + "..."


@dataclass(frozen=True, repr=False)
class Case:
    """Where the `conditions` hold, the slack of `goal` is the weighted facts, plus the squares, plus the constant."""

    goal: str
    conditions: tuple[sympy.Expr, ...]
    multipliers: dict[str, sympy.Expr]  # by the name of the fact
    squares: tuple[tuple[sympy.Expr, str], ...]  # each weight, and what it multiplies
    constant: sympy.Expr

    def __repr__(self) -> str:
        return f"<Case of {len(self.multipliers)} facts and {len(self.squares)} squares: {shortened(self.goal)}>"


class ClaimResult:
    """One claim. `ok` says that it came out as the file expects, and `reason` why a search was cut short."""

    def __init__(self, file: CheckedFile, index: int, reason: str = "") -> None:
        self._file, self._index, self._checked = file, index, file.claims[index]
        self.line: int = self._checked.claim.place.line
        self.kind: str = self._checked.claim.kind
        self.statement: str = as_written(_text(self._checked.claim), file.theory.problem)
        self.verdict: Verdict = self._checked.verdict
        self.ok: bool = self._checked.as_expected
        self.reason: str = reason

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """The identities that prove the claim: the first few times one by one, if need be, then all later ones."""
        return tuple(map(_case, self._checked.proof.derivations)) if self._checked.proof else ()

    @property
    def multipliers(self) -> dict[str, sympy.Expr]:
        """Those of the last case, which is the only one in most proofs. Empty unless the claim is proved."""
        return self.cases[-1].multipliers if self.cases else {}

    @property
    def bound(self) -> sympy.Expr:
        """The greater side of the claim, as in `measure <= bound`. Of an equation, it is the right side."""
        return self._side(greater=True)

    @property
    def measure(self) -> sympy.Expr:
        """The side that `bound` is not."""
        return self._side(greater=False)

    def _side(self, greater: bool) -> sympy.Expr:
        relation, *others = self._checked.claim.relations
        if others or relation.op == "in":
            raise ValueError("only a claim that is one comparison has sides; ask `Result.expression` for a formula")
        return _symbolic(
            relation.left if greater == (relation.op == ">=") else relation.right, self._file.theory.problem
        )

    def sdp(self, settings: Changes = (), *, time: int | None = None, horizon: int | None = None) -> Any:
        """A `cvxpy.Problem` for the most by which a step or a lemma can fail, at `time` or else at its first.

        `settings` must fix each parameter that the file leaves open, and `horizon` is for a step that reads it.
        The program is in floating point, and proves nothing.
        """
        from certify.api.checking import as_equations
        from certify.search.inspection import worst_increase_problem

        source = self._file.theory.problem.source
        proved = [claim.proof is not None for claim in self._file.claims[: self._index]]
        try:
            theory = load(replace(source, settings=source.settings + as_equations(settings)))
            return worst_increase_problem(theory, proved, time, horizon)
        except InputError as error:
            raise in_users_notation(error, source.text) from None

    @cached_property
    def counterexample(self) -> Counterexample | None:
        if self._checked.counterexample is None:
            return None
        from certify.api.counterexamples import Counterexample

        return Counterexample(self._checked.counterexample)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<{self.kind} on line {self.line} {self.verdict}: {shortened(self.statement)}>"

    def __str__(self) -> str:
        return render_text(self._file, Style(), [self._index])

    def _repr_latex_(self) -> str:
        from certify.api.typesetting import claims_in_latex

        return claims_in_latex([self._checked], self._file.vetted.caveats)


class Result:
    """One checked file. It is true when every claim came out as the file expects, and prints as the full report."""

    def __init__(self, checked: CheckedFile, path: str, reasons: Sequence[str] = (), strict: bool = False) -> None:
        self._checked = checked
        self.path: str = path
        self.title: str = checked.theory.problem.title
        self.caveats: tuple[Caveat, ...] = checked.vetted.caveats
        self._strict = strict
        self.claims: tuple[ClaimResult, ...] = tuple(
            ClaimResult(checked, index, reasons[index] if reasons else "") for index in range(len(checked.claims))
        )

    @property
    def ok(self) -> bool:
        return all(self.claims) and not (self._strict and self.caveats)

    @property
    def verdicts(self) -> list[str]:
        return [claim.verdict.value for claim in self.claims]

    @property
    def potentials(self) -> dict[str, sympy.Expr]:
        """Each `potential` of the file, by name."""
        problem = self._checked.theory.problem
        return {
            as_written(name, problem): _symbolic(given.body, problem)
            for name, given in problem.definitions.items()
            if given.origin == "potential"
        }

    @property
    def potential(self) -> sympy.Expr:
        """The one potential, where there is just one: the file's own, or else the one that the search found."""
        potentials = self.potentials or self._found_potentials()
        if len(potentials) != 1:
            raise ValueError(f"there is not just one potential; pick from `potentials`: {list(potentials)}")
        return next(iter(potentials.values()))

    def _found_potentials(self) -> dict[str, sympy.Expr]:
        from certify.report.writing.arguments.found import potential_of
        from certify.report.writing.narrator import Narrator

        n = Narrator(self._checked)
        found = {potential_of(n, one.proof): one.claim.place.line for one in self._checked.claims if one.proof}
        return {f"line {line}": _symbolic(body, n.problem) for body, line in found.items() if body is not None}

    def expression(self, formula: str) -> sympy.Expr:
        """Any formula in the file's names, such as `eta[t]` or `Phi[0]`, with the lets written out."""
        problem = self._checked.theory.problem
        return _symbolic(parse_as_written(formula, problem), problem)

    @property
    def certificate(self) -> str:
        """The JSON text that `verify` takes."""
        return write_certificate(certificate_of(self._checked))

    def save_certificate(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.certificate)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        parts = [f"{claim.kind} {claim.verdict}" for claim in self.claims]
        if len(parts) > 4:
            parts = [f"{count} {verdict}" for verdict, count in Counter(self.verdicts).items()]
        parts += ["with a caveat"] * bool(self.caveats)
        return f"<Result {os.path.basename(self.path)!r}: {', '.join(parts)}>"

    def __str__(self) -> str:
        return render_text(self._checked, Style(), None)

    def _repr_html_(self) -> str:
        from certify.report.formats.html import fragment

        return fragment(self._checked)

    def _repr_latex_(self) -> str:
        from certify.api.typesetting import claims_in_latex

        return claims_in_latex(self._checked.claims, self.caveats)


def _text(claim: Claim) -> str:
    return ", ".join(map(show, claim.relations)) + (f" for {show(claim.since)}" if claim.since else "")


def _symbolic(expr: Expr, problem: Problem) -> sympy.Expr:
    from certify.api.symbolic import symbolic

    return symbolic(expr, problem)


def _case(derivation: Derivation) -> Case:
    import sympy

    from certify.api.symbolic import in_users_names
    from certify.concrete.sympy_forms import to_sympy

    frame = derivation.obligation.frame

    def closed_form(expr: Expr) -> sympy.Expr:
        return in_users_names(to_sympy(expr, frame.problem.definitions), frame.problem)

    def written(text: str) -> str:
        return as_written(text, frame.problem)

    squares = []
    for square in derivation.squares:
        vector, dual = show(square.vector.expr), square.dual and show(square.dual.expr)
        text = f"||{vector}||^2" + (f" + 2*<{dual}, {vector}> + ||{dual}||_*^2" if dual else "")
        squares.append((sympy.factor(closed_form(square.weight.expr)), written(text)))
    return Case(
        goal=written(show(derivation.obligation.relation)),
        conditions=tuple(closed_form(condition) for condition in frame.scope.conditions),
        multipliers={written(term.fact.key): sympy.factor(closed_form(term.weight.expr)) for term in derivation.facts},
        squares=tuple(squares),
        constant=closed_form(derivation.constant.expr),
    )

"""What the search hands to the kernel, and what a certificate stores. None of it is trusted.

Every number, vector and relation here is text in the language, in the file's own names.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from enum import StrEnum
from typing import TypeAlias

from certify.frozen import frozen

# A vector, as the coefficient of each of its terms: {"x[t] - x^*": "1", "grad f(x[t])": "-1/L"}.
Terms: TypeAlias = Mapping[str, str]


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@frozen
class Square:
    """`weight*<v, v>`; or with `dual`, in any norm, `weight*(||v||^2 + 2*<dual, v> + ||dual||_*^2)`."""

    weight: str
    vector: Terms
    dual: Terms | None = None


@frozen
class Combination:
    """The goal is the weighted facts, which are cited by key, plus the squares, plus the constant.

    `probes` are further values and gradients that are looked at first, so that there are facts about them.
    """

    facts: Mapping[str, str] = field(default_factory=dict)
    squares: tuple[Square, ...] = ()
    constant: str = "0"
    probes: tuple[str, ...] = ()


@frozen
class Split:
    """One argument where an inequality between numbers holds, and one where it fails."""

    condition: str
    holds: Argument
    fails: Argument


Argument: TypeAlias = Combination | Split


@frozen
class Lemma:
    """An invariant that the file does not state, such as the telescoped steps: `relation` for all `t >= start`."""

    relation: str
    start: int
    proof: Proof


@frozen
class Proof:
    """One argument for each task of `Statement.tasks(..., unrolled, induction, back)`, given the lemmas."""

    arguments: tuple[Argument, ...]
    unrolled: int = 0
    induction: bool = False
    back: int = 0
    lemmas: tuple[Lemma, ...] = ()


@frozen
class Affine:
    """The gradient, or the operator, is `matrix*x + shift`. A function has the value `height` at the origin."""

    matrix: tuple[tuple[str, ...], ...]
    shift: tuple[str, ...]
    height: str = "0"


@frozen
class Polyline:
    """On a line: the graph of the derivative, or of the operator, joins the `knots`, each a point and the slope there.

    It rises by `before` for each unit up to the first, and by `after` beyond the last. Two knots at one point make a
    kink. A function has the value `height` at the first knot.
    """

    knots: tuple[tuple[str, ...], ...]
    before: str
    after: str
    height: str = "0"


Formula: TypeAlias = Affine | Polyline


@frozen
class Outcome:
    """One outcome of a draw. A drawn vector is then its mean times `scale`, plus `shift`."""

    probability: str
    scale: str = "1"
    shift: tuple[str, ...] = ()


@frozen
class Counterexample:
    """Data that breaks part number `part` of a claim at `t = time`, in a run of horizon `horizon`.

    `numbers`, `vectors` and `values` give each unknown by its label. All else is computed from them. A `separator` is
    a direction in which a point lies beyond a set, for a claim of membership. A function that is in `formulas`, by
    its label or by the name of all its losses, needs no values and no gradients. `laws` go by the label of a draw or by
    its name, and outcome number `k` of a drawn function `g` has the formula `g[k]`. A draw with no law has one outcome.
    """

    horizon: int
    time: int | None
    from_start: bool
    dimension: int
    numbers: Mapping[str, str]
    vectors: Mapping[str, tuple[str, ...]]
    values: Mapping[str, str]
    part: int = 0
    separator: tuple[str, ...] = ()
    norm: str = "euclidean"  # or "l1"
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    laws: Mapping[str, tuple[Outcome, ...]] = field(default_factory=dict)


Evidence: TypeAlias = Proof | Counterexample


def needs_format_2(evidence: Evidence | Argument | None) -> bool:
    match evidence:
        case Proof():
            return any(map(needs_format_2, (*evidence.arguments, *(lemma.proof for lemma in evidence.lemmas))))
        case Split():
            return needs_format_2(evidence.holds) or needs_format_2(evidence.fails)
        case Combination():
            return bool(evidence.probes)
    return evidence is not None and bool(evidence.formulas or evidence.laws)


class Rejected(Exception):
    """The evidence does not establish what it is offered for."""

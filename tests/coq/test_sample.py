"""A sample of proofs that uses every rule, each of which Coq must accept whole."""

from functools import cache
from pathlib import Path

import pytest

import certify
from certify.coq.text.library import library_text
from certify.kernel.evidence import Split
from certify.vocabulary import OPERATIONS, PROPERTIES
from tests.coq.compiler import AXIOMS, ESCAPES, accepted, axioms_in, needs_coq, without_printing

TESTS = Path(__file__).parents[1]
CASES = ("further/between-the-integers", "further/prox-lemmas", "further/subgradient-cube-root", "oracles/adagrad-norm")
SAMPLE = [*sorted(TESTS.glob("coq/sample/*.proof")), *(TESTS / "cases" / f"{name}.proof" for name in CASES)]
# These serve only draws and other norms.
OUT_OF_REACH = {"block_smooth", "entropy", "uniform"}
NOT_EXPORTED = {"quadratic_upper_bound", "relatively_weakly_convex"}
NOT_EXPORTED |= {"block_smooth_in_turn", "search_gradient", "span"}  # docs/coq.md lists them
pytestmark = pytest.mark.wide


@cache
def checked(path):
    return certify.check(path)


@needs_coq
@pytest.mark.parametrize("path", SAMPLE, ids=lambda path: path.stem)
def test_every_proved_claim_is_a_theorem_that_compiles(path):
    export = certify.export(checked(path))
    assert len(export.theorems) == checked(path).verdicts.count("proved") > 0
    assert not ESCAPES.search(export.text)
    # One term that names them all costs a single `Print Assumptions`.
    together = f"Definition together := ({', '.join(export.theorems)}).\nPrint Assumptions together.\n"
    found = axioms_in(accepted(without_printing(export.text) + together))
    assert found and found <= AXIOMS


def test_the_sample_has_every_rule():
    claims = [claim for path in SAMPLE for claim in checked(path)._checked.claims if claim.proof]
    proofs = [proof for claim in claims for proof in (claim.proof, *claim.proof.lemmas)]
    cited = {used.fact.rule.name for proof in proofs for case in proof.derivations for used in case.facts}
    classes = [known for kind in ("function", "operator") for known in PROPERTIES[kind].values()]
    left_out = {*OUT_OF_REACH, *NOT_EXPORTED}
    rules = {entry.rule.name for known in classes if known.name not in left_out for entry in known.rules}
    assert rules <= cited
    assert any(proof.induction for proof in proofs) and any(proof.lemmas for proof in proofs)
    assert any(isinstance(argument, Split) for claim in claims for argument in claim.evidence.arguments)
    text = "".join(path.read_text() for path in SAMPLE)
    assert {name for name in OPERATIONS if f"{name}(" not in text} <= left_out


def test_a_class_with_no_definition_in_coq_is_named():
    export = certify.export("function f: quadratic_upper_bound(1)\nminimizer u of f\npoint v\nlemma f(u) <= f(v)")
    assert not export and not export.theorems and "quadratic_upper_bound" in export.left_out[0].reason


@pytest.mark.parametrize(
    "method",
    [
        "function f: smooth(1)\nupdate x[t+1] = line_search(f, x[t], span(x[0], ..., x[t]))",
        "function f: convex\nupdate x[t+1] = search_gradient(f, x[t], x[t])",
        "operator P[t]: cyclic_block(2)\nfunction f: block_smooth(cycle(1, 2))\nupdate x[t+1] = P[t](grad f(x[t]))",
    ],
)
def test_a_step_with_no_definition_in_coq_is_left_out(method):
    export = certify.export(f"{method}\nstep ||x[t+1]||^2 >= 0")
    assert not export.theorems and export.left_out[0].verdict == "proved" and "Coq" in export.left_out[0].reason


@needs_coq
def test_a_rule_with_no_lemma_in_coq_costs_only_its_claim():
    text = "mirror h: convex\nfunction f: relatively_weakly_convex(1, h)\nminimizer u of f\npoint v\n"
    export = certify.export(text + "lemma f(u) <= f(v)\nlemma bregman(f, v, u) >= -bregman(h, v, u)")
    assert len(export.theorems) == 1 and "relative weak convexity" in export.left_out[0].reason
    accepted(export.text)


@needs_coq
def test_the_whole_library_compiles():
    text = "\n".join(map(library_text, ("space", "definitions", "algebra", "functions", "numbers")))
    assert not ESCAPES.search(text)
    assert accepted(f"{text}\nEnd Certified.\n") == ""

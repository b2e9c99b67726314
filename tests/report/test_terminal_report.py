import re
import subprocess
import sys
from dataclasses import replace

import pytest

from certify.kernel.evidence import Counterexample
from certify.kernel.observations import Observations, WorstCase
from certify.kernel.verdicts import CheckedFile, check_claim
from certify.language import Source
from certify.model.unrolling.theory import load
from certify.report.formats import html
from certify.report.terminal import render


def plain(checked, width=100, **options):
    return render(checked, width=width, unicode=False, color=False, **options)


def words(checked, **options):
    return " ".join(plain(checked, **options).split())


def test_agm2_is_the_papers_proof_on_one_screen(saved):
    checked = saved("agm2/smooth")
    assert len(plain(checked, 80).splitlines()) <= 32
    for phrase in (
        "Let f be convex and L-smooth",
        "2*(t + 1) * convexity between x[t] and x^*",
        "(t + 1)*(t + 2) * the descent lemma from x[t] to y[t+1]",
        "give x[t] = (1 - tau[t])*y[t] + tau[t]*z[t]",
        "nonnegative, because t >= 0 and L > 0",
        "Summing the step from t = 0 to T - 1 gives Phi[T] <= Phi[0]",
    ):
        assert phrase in words(checked)


@pytest.mark.wide
def test_every_entry_is_plain_text_within_the_width(everything):
    for checked in everything:
        text = plain(checked, 80)
        assert text.isascii() and "\x1b" not in text and "\0" not in text
        assert max(map(len, text.splitlines())) <= 80, text


def test_colour_changes_nothing_else(saved):
    coloured = render(saved("agm2/smooth"), width=100, unicode=False, color=True)
    assert "\x1b[1;32mPROVED" in coloured
    assert re.sub("\x1b\\[[0-9;]*m", "", coloured) == plain(saved("agm2/smooth"))


def test_only_details_the_claims_asked_for(saved):
    text = words(saved("agm2/smooth"), only=[1])
    assert text.count("PROVED") == 2 and "Summing" in text and "descent lemma" not in text


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("hedge/online", "Pinsker's inequality (an outside fact)"),
        ("subgradient/strongly-convex", "Jensen's inequality (an outside fact)"),
        ("subgradient/strongly-convex", "Assume that ||grad f(x[t])|| <= G for 1 <= t <= T"),
        ("fw/smooth-constrained", "By induction, x[t] stays in K"),
        ("agm1/smooth", "lam[t]^2 - lam[t] = lam[t-1]^2"),
        ("agm2/smooth-general-norm", "Young's inequality"),
        ("agm2/smooth.failed-attempt", "This is a run from the start"),
    ],
)
def test_what_a_proof_rests_on_is_named(saved, name, phrase):
    assert phrase in words(saved(name))


def test_a_state_is_labelled_and_worked_out():
    theory = load(
        Source(
            "param a > 0\nstart x[0] = 0\nupdate x[t+1] = a*x[t]\npoint u\n"
            "potential P[t] = ||x[t]||^2\nstep P[t+1] <= P[t]"
        )
    )
    state = Counterexample(2, 1, False, 1, {"a": "sqrt(2)"}, {"x[1]": ("3",), "u": ("0",)}, {})
    text = words(CheckedFile(theory, (check_claim(theory, [], state),)))
    assert "a = sqrt(2) ~ 1.414" in text
    assert "a state at t = 1" in text and "an invariant can exclude it" in text
    assert "P[1] = 3^2 = 9" in text and "= 18" in text and "larger than the right, by 9" in text


def test_a_point_is_never_said_to_lie_outside_itself():
    theory = load(Source("set K: convex\nupdate x[t+1] = x[t]\ninvariant x[t] in K"))
    outside = Counterexample(1, 0, True, 1, {}, {"x[0]": ("0",)}, {}, separator=("1",))
    text = words(CheckedFile(theory, (check_claim(theory, [], outside),)))
    assert "Let K be any single point other than x[0]" in text and "x[0] = 0 lies outside K" in text


def test_an_undecided_claim_never_reads_as_a_theorem(saved):
    proved = saved("agm2/smooth")
    rate = check_claim(proved.theory, proved.claims[:1], None)
    seen = Observations((WorstCase("L = 2", "0.25"),), "the bound, for T >= 3", "T = 1", ("Fix L.",))
    checked = replace(proved, claims=(proved.claims[0], rate), observations=(Observations(), seen))
    for phrase in ("Still open: the bound, for T >= 3", "so far for T = 1", "0.25 at L = 2", "What to try: Fix L."):
        assert phrase in words(checked)
    assert "UNDECIDED (rate" in words(checked)
    assert "neither proved nor refuted" in html.fragment(checked) and "<b>Theorem" not in html.fragment(checked)


def test_the_report_imports_nothing_heavy():
    code = (
        "import sys; from certify.entries import entry\n"
        "from certify.report import terminal; from certify.report.formats import html; from reports import make\n"
        "for name in ('agm2/smooth', 'agm2/smooth.failed-attempt'):\n"
        "    checked = make.saved(entry(name))\n"
        "    terminal.render(checked, width=80, unicode=True, color=True), html.fragment(checked)\n"
        "print(sorted({'numpy', 'sympy', 'cvxpy', 'matplotlib', 'typst'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"

"""`--rename`, and the names that a file's author typed."""

import re
from dataclasses import replace

import pytest

import certify
from certify.language import InputError, parse_formula
from certify.report import terminal
from certify.report.document import Formula
from certify.report.formats import latex
from certify.report.notation import read_renames
from certify.report.writing.handouts import Choices, Subject, compose
from reports import make
from tests.report.conftest import plain_text


def renamed(checked, text, figures=False):
    return compose([Subject(checked)], Choices(figures=figures, renames=read_renames(text)))


def typed_with(checked, **notation):
    problem = replace(checked.theory.problem, notation=notation)
    return replace(
        checked, theory=replace(checked.theory, background=replace(checked.theory.background, problem=problem))
    )


def test_no_old_name_is_left_in_a_formula_a_sentence_or_a_figure(saved):
    document = renamed(saved("agm2/smooth"), "η=alpha, t=k, T=N, x=w, z=d", figures=True)
    source = latex.render(replace(document, blocks=document.blocks[2:]))
    formulas = " ".join(re.findall(r"\$[^$]*\$|\\\[.*?\\\]|\\begin\{align\*\}.*?\\end", source, re.DOTALL))
    assert not re.search(r"(?<![\\a-zA-Z])[tTxz](?![a-zA-Z])|\\eta", formulas)
    text = plain_text(document.blocks[2:])
    assert "d[k+1] = d[k] - alpha[k]*grad f(w[k])" in text and "||w[0] - w^*||^2/(N*(N + 1))" in text


def test_a_note_keeps_its_names_and_a_line_says_what_they_have_become(saved):
    text = plain_text(renamed(saved("linear-coupling/smooth-general-norm"), "tau=c").blocks)
    assert "The mixing weight tau" in text and "Below, tau is written c." in text


def test_names_can_be_swapped_and_the_proofs_own_letters_give_way(saved):
    text = plain_text(renamed(saved("fista/smooth-composite"), {"f": "g", "g": "f", "L": "d"}).blocks)
    assert "prox(f, 1/d, y[t] - grad g(y[t])/d)" in text and " d = z" not in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eta=tau", "`eta` and `tau` would both be written `tau`"),
        ("eta=lam, tau=lambda", "would both be written"),
        ("t=T", "would both be written"),
        ("zeta=a", "there is no `zeta` to rename"),
        ("eta", "is not an old name"),
        ("eta[t]=a", "is not a name"),
        ("eta=<b>", "is not a name"),
        ("eta=log", "is a word of the language"),
        ("eta=a, eta=b", "is renamed twice"),
    ],
)
def test_a_bad_rename_is_refused_and_writes_nothing(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        certify.handout(make.HERE / "agm2/smooth.json", output=tmp_path / "a.md", rename=text)
    assert not list(tmp_path.iterdir())


def test_a_terminal_uses_the_authors_counter(saved):
    text = terminal.render(typed_with(saved("gd/online"), t="k", T="N"), width=110, unicode=False, color=False)
    assert "sum(f[k](x[k]) - f[k](u), k = 0..N-1)" in text and not re.search(r"\b[tT]\b", text)


def test_one_letter_for_the_counter_and_the_horizon_never_stands_for_both(saved):
    text = plain_text(renamed(typed_with(saved("gd/online"), t="k", T="k"), "").blocks)
    assert "x[k+1] = x[k]" in text and "i = 0..k-1" in text and "0 <= k < N" in text
    assert "k = 0..k" not in text and "k < k" not in text


def test_a_derivative_and_an_expectation_follow_the_counter(saved):
    for name, text, shown in [
        ("gradient-flow/convex", "d/dt Phi[t]", "d/ds Phi[s]"),
        ("sgd/smooth", "E_t[x[t+1]]", "E_s[x[s+1]]"),
    ]:
        problem = saved(name).theory.problem
        formula = Formula(parse_formula(text, problem), replace(problem, notation={"t": "s"}))
        assert terminal.plain_formula(formula, False) == shown

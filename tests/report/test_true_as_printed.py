"""A page may not make two things look like one, by a shared symbol or by rounding."""

import pytest

import certify
from certify.language import Source, parse_formula, read_problem
from certify.report.document import Formula
from certify.report.typeset.layout import lay_out

HALVING = "point x0, x1, x_T\nstart x[0] = x1\nupdate x[t+1] = x[t]/2\n"
LONG = f"(1 + 1/{3**90})"


def boxes(text, formula):
    problem = read_problem(Source(text))
    return lay_out(Formula(parse_formula(formula, problem), problem))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("x0", "x[0]"),
        ("x_T", "x[T]"),
        ("average(x[t], t = 0..T)", "average(x[t], t = 1..T)"),
        ("average(x[t], t = 0..T-1)", "average(x[t+1], t = 0..T-1)"),
        ("average(x[t], t = 0..T, weight = t + 1)", "average(x[t], t = 0..T, weight = t + 2)"),
    ],
)
def test_two_vectors_get_two_symbols(first, second):
    text = f"{HALVING}rate ||{first} - {second}||^2 <= 0"
    assert boxes(text, first) != boxes(text, second)


def test_a_first_value_may_look_like_the_term_that_it_is():
    text = f"{HALVING.replace('= x1', '= x0')}rate ||x[T]||^2 >= 0"
    assert boxes(text, "x0") == boxes(text, "x[0]")


def test_a_negative_bound_is_not_squared():
    assert "But here the bound is negative" in str(certify.check("point u\nlemma ||u|| <= -2"))


def test_squares_that_round_to_one_number_are_told_by_their_difference():
    report = " ".join(str(certify.check(f"point u\nlemma ||u|| <= 0.99999*{LONG}*||u||")).split())
    assert "in squares the norm exceeds the bound by about" in report


def test_rounded_arithmetic_is_not_said_to_equal_its_result():
    report = str(certify.check(f"point u\nassume ||u||^2 = 1\nlet c = {LONG}\nlemma c*||u||^2 + (2 - c) <= 1"))
    (line,) = (line for line in report.splitlines() if " ~ " in line)
    assert line.endswith("~ 2")


def test_a_false_claim_between_plain_numbers_has_no_empty_display(tmp_path):
    page = certify.handout("lemma 2 <= 1\n", output=tmp_path / "a.md").read_text()
    assert "But the left side is larger than the right, by $`1`$." in page

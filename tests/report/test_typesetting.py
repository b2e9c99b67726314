import pytest

from certify.language import Source, parse_syntax, read_problem
from certify.report.document import Formula
from certify.report.terminal import plain_formula
from certify.report.typeset.boxes import Atom, Kind, width
from certify.report.typeset.breaking import lines, pieces
from certify.report.typeset.layout import lay_out
from certify.report.typeset.tex import Tex

PROBLEM = read_problem(
    Source("param L > 0, mu, eta[t], lam, lambda, psi1[t], gap, a, b\nfunction f: convex\npoint x, x_bar\nlemma L >= 0")
)


def formula(text):
    return Formula(parse_syntax(text), PROBLEM)


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("eta[t+1]^2", r"\eta_{t + 1}^{2}"),
        ("psi1[t]*x_bar", r"\psi_{1, t}\bar{x}"),
        ("lam + lambda", r"\lambda  + \mathit{lambda}"),
        ("x - grad f(x)/L", r"x - \frac{1}{L}\nabla f(x)"),
        ("2*L*||x||^2/(a*(a + 1))", r"\frac{2L}{a(a + 1)}\lVert x\rVert^{2}"),
        ("a - (b - L)", "a - (b - L)"),
        ("a*(-b)", "a(-b)"),
        ("(a^2)^b", "(a^{2})^{b}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("a^(1/(2*b))", "a^{1/(2b)}"),
        ("a/(b/L)", r"\frac{aL}{b}"),
        ("span(x[0], ..., x[t])", r"\mathrm{span}(x_{0}, \dots , x_{t})"),
        ("2*3*a", r"2 \cdot 3a"),
        ("2*(1/2)", r"2 \cdot \frac{1}{2}"),
        ("sum(eta[t] - a, t = 0..t-1)", r"\sum_{s = 0}^{t - 1}(\eta_{s} - a)"),
        ("sum(t, t = 1..T)*a", r"\left(\sum_{t = 1}^{T}t\right)a"),
    ],
)
def test_notation(text, tex):
    assert Tex(str).row(lay_out(formula(text))) == tex


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("2*L*||x - x^*||^2 <= <grad f(x), x>", "2L·‖x - x*‖² ≤ ⟨∇f(x), x⟩"),
        ("a^2*(a + 1)*(b + 1) < a^25", "a²·(a + 1)(b + 1) < a^25"),
        ("a/2*b + a^(-b)*(a + b)", "a/2·b + a^(-b)·(a + b)"),
        ("sqrt(a)*b + sqrt(a*b)", "√a·b + √(a·b)"),
    ],
)
def test_symbols_on_a_terminal(text, shown):
    assert plain_formula(formula(text), unicode=True) == shown


@pytest.mark.parametrize("shape", ["{0} <= {0}", "||({0})*x||^2", "({0})/({0})", "sqrt({0})", "1" * 150])
def test_no_line_is_wider_than_the_page(shape):
    row = lay_out(formula(shape.format(" + ".join(f"{k}*a^{k}*b" for k in range(2, 30)))))
    found = lines([row], 30)
    assert len(found) > 1
    assert max(width(line.left) for line in found) + max(width(line.right) + line.indent for line in found) <= 30


def test_breaking_loses_nothing():
    row = lay_out(formula("||(a + b + L + mu)*x - (a - b)*x_bar||^2 <= a + b"))
    texts = [box.text for piece in pieces(row, 4) for box in piece if isinstance(box, Atom) and box.kind is Kind.BINARY]
    assert len(pieces(row, 4)) > 4
    assert texts[:4] == ["+", "+", "+", "−"]

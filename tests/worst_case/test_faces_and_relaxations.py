"""Equations, worst cases of zero, mirror maps, roots, and the classes that have no interpolation theorem."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import pytest

from certify.kernel.enclosing.intervals import IntervalDomain
from certify.kernel.enclosing.lower_ends import Instance, RelaxedInstance
from certify.kernel.enclosures import whole_line
from certify.kernel.evidence import Rejected
from certify.language.syntax import number
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import ONE, Scalar, TooLarge
from certify.search.options import Effort
from certify.search.worst_case.enclose import enclose
from certify.search.worst_case.worst_runs import flattest_run
from tests.worst_case.conftest import DESCENT, GAP, NEAR, ask, assert_encloses, search

DISTANCE = "||x[T] - x^*||^2"
STRONG = "function f: strongly_convex(1/10), smooth(1)\nminimizer x^* of f\n"
SEARCHING = STRONG + "update x[t+1] = line_search(f, x[t], grad f(x[t]))"
RELATIVE = """
mirror h: convex
function f: convex, relatively_smooth(1, h)
minimizer x^* of f
update x[t+1] = mirror_step(h, x[t], grad f(x[t]))
rate f(x[T]) - f^* <= bregman(h, x^*, x[0])/T
"""
SECANT = """
function f: differentiable
minimizer x^* of f
assume for all u: <grad f(u), u - x^*> >= ||u - x^*||^2/2
assume for all u: ||grad f(u)|| <= ||u - x^*||
update x[t+1] = x[t] - grad f(x[t])/2
"""
TWINS = DESCENT + "update y[t+1] = y[t] - grad f(y[t])\nassume y[1] = x[1]"


@pytest.mark.parametrize(
    ("text", "steps", "measure", "given", "value"),
    [
        (DESCENT, 2, GAP, ("||x[0] - x^*||^2 = 1",), Fraction(1, 10)),
        (DESCENT, 2, GAP, (NEAR, "||x[0] - x^*||^2 >= 1"), Fraction(1, 10)),
        (DESCENT, 2, GAP, ("||x[0] - x^*||^2 = sqrt(2)",), math.sqrt(2) / 10),
        (TWINS, 2, "f(y[T]) - f^*", (NEAR,), Fraction(1, 10)),
        (STRONG.replace("1/10", "1") + "update x[t+1] = x[t] - grad f(x[t])/2", 3, GAP, (NEAR,), Fraction(1, 128)),
        (SEARCHING, 2, GAP, ("f(x[0]) - f^* <= 1",), Fraction(9, 11) ** 4),
        (RELATIVE, 3, None, (), Fraction(1, 3)),
        (
            STRONG + "update x[t+1] = x[t] - grad f(x[t]), y[t+1] = y[t] - grad f(y[t])",
            2,
            "||x[T] - y[T]||^2",
            ("||x[0] - y[0]|| <= 1",),
            Fraction(9, 10) ** 4,
        ),
    ],
)
def test_values_from_the_literature(text, steps, measure, given, value):
    assert_encloses(search(ask(text, steps, measure=measure, given=given)), value)


@pytest.mark.parametrize("given", [(NEAR,), ("f(x[0]) >= f^*",)])
def test_a_true_potential_has_the_worst_case_zero(given):
    measure = "f(x[1]) - f^* + ||x[1] - x^*||^2/2 - ||x[0] - x^*||^2/2"
    found = search(ask(DESCENT, 1, measure=measure, given=given)).enclosure
    assert found.lower == found.upper == 0 and found.is_tight


def test_conditions_that_leave_no_unknown():
    found = search(ask("update x[t+1] = x[t]/2\n", 2, measure="||x[T]||^2", given=("||x[t]||^2 <= 0",))).enclosure
    assert found.lower == found.upper == 0


def test_a_simple_value_is_exact():
    found = search(ask(DESCENT, 10)).enclosure
    assert found.lower == found.upper == Fraction(1, 42)


def test_a_value_next_to_a_simple_one_is_not_called_so():
    found = search(ask(DESCENT, 2, given=("||x[0] - x^*||^2 <= 1 + 1e-12",))).enclosure
    assert found.is_tight and found.lower <= Fraction(1, 10) + Fraction(1, 10**13) <= found.upper


def test_a_finer_tolerance():
    found = enclose(ask("subgradient/convex", 3, "G=1", "D=1"), Effort(), Fraction(1, 10**9)).enclosure
    assert 3 * found.lower**2 <= 1 <= 3 * found.upper**2 and found.upper - found.lower <= found.lower / 10**9


@pytest.mark.wide
def test_nested_roots_with_any_step():
    text = """
        function  f: convex, smooth(1)
        minimizer x^* of f
        start  th[0] = 1
        update th[t+1] = (1 + sqrt(1 + 4*th[t]^2))/2, x[t+1] = x[t] - grad f(x[t])/th[t]
    """
    theta, total = 1.0, 0.0
    for _ in range(50):
        theta, total = (1 + math.sqrt(1 + 4 * theta**2)) / 2, total + 1 / theta
    assert_encloses(search(ask(text, 50, measure=GAP, given=(NEAR,))), 1 / (4 * total + 2))


def test_nested_roots_that_mix_the_answers_of_a_prox():
    """The rate of Guler's method holds with these weights. No shift of all points may be lost in the intervals."""
    text = """
        function  f: convex
        minimizer x^* of f
        start  th[0] = 1, z[0] = x[0]
        update th[t+1] = (1 + sqrt(1 + 4*th[t]^2))/2
        let    y[t] = (1 - 1/th[t])*x[t] + z[t]/th[t]
        update x[t+1] = prox(f, 1, y[t]), z[t+1] = z[t] + th[t]*(x[t+1] - y[t])
    """
    found = search(ask(text, 9, measure=GAP, given=(NEAR,))).enclosure
    assert found.question.in_intervals and found.is_tight and 0 < found.lower <= found.upper < Fraction(2, 10**2)
    ((own, shift),) = found.multipliers.null_directions.items()
    for wrong in ({own: {**shift, "x[0]": Fraction(2)}}, {own: shift, "x[0]": {}}, {own: {}}):
        with pytest.raises(Rejected, match="not constant"):
            found.with_end(replace(found.multipliers, null_directions=wrong))


def test_intervals_cancel_sums_and_guess_no_sign():
    domain = IntervalDomain(128)
    root = domain.apply("sqrt", Scalar.of(2), at=number(2))
    share = ONE / (root + 1)
    assert (1 - share) + share == 1 and (root + 1) * share == 1 and (-Vector([("a", root)]))["a"] + root == 0
    assert domain.positive(root - Scalar.of(Fraction(141421356, 10**8))) and domain.positive(-(root - 2))
    doubtful = root * root - 2
    assert not domain.nonnegative(doubtful) and not domain.is_zero(doubtful) and not domain.nonzero(doubtful)
    with pytest.raises(TooLarge):
        ONE / doubtful


def test_a_face_must_be_negated_squares():
    found = search(ask(TWINS, 1, measure="f(y[T]) - f^*", given=(NEAR,))).enclosure
    good = found.multipliers
    flipped = [{key: -weight for key, weight in face.items()} for face in good.faces]
    loose = [{"convexity of f at x[0], x^*": Fraction(1)}], [{f"assumption: {NEAR}": Fraction(1)}]
    assert good.faces
    for faces in ((), flipped, *loose):
        with pytest.raises(Rejected):
            found.with_end(replace(good, faces=faces))


def test_data_is_no_instance_of_a_class_without_a_theorem():
    found = search(ask(SECANT, 2, measure=DISTANCE, given=(NEAR,))).enclosure
    assert found.lower is None and not found.is_tight and found.relaxed_lower <= Fraction(9, 16) <= found.upper
    data = found.relaxed.data
    with pytest.raises(Rejected, match="for all"):
        found.with_end(data)
    still = Instance(Fraction(1), {"x[0]": [Fraction(1)]}, {})
    for wrong in (replace(data, bound=Fraction(57, 100)), still):
        with pytest.raises(Rejected):
            found.with_end(RelaxedInstance(wrong))


def test_relative_smoothness_is_checked():
    data = search(ask(RELATIVE, 1)).enclosure.instance
    with pytest.raises(Rejected, match="relative smoothness"):
        whole_line(ask(RELATIVE.replace("smooth(1,", "smooth(1/2,"), 1)).with_end(data)


def test_a_relaxed_line_search_is_no_run():
    found = search(ask(SEARCHING, 1, measure=GAP, given=("f(x[0]) - f^* <= 1",))).enclosure
    aside = {**found.instance.vectors, "x[1]": [*found.instance.vectors["x[1]"], Fraction(1, 10**30)]}
    with pytest.raises(Rejected, match="not on the line"):
        found.with_end(replace(found.instance, vectors=aside))


def test_the_run_is_flattened():
    text = "operator A: monotone\nzero x^* of A\nupdate x[t+1] = resolvent(A, 1, x[t])"
    run = flattest_run(search(ask(text, 4, measure="||x[T] - x[T-1]||^2", given=(NEAR,))).enclosure, Effort())
    assert run.dimension == 2 and run.value == pytest.approx(27 / 256, rel=1e-5)
    assert math.dist(run.points["x[4]"], run.points["x[3]"]) ** 2 == pytest.approx(run.value, rel=1e-4)


def test_a_worst_case_that_is_approached_only_by_an_ever_longer_shift():
    """Halpern's iteration with no fixed point. The rows that the multipliers leave out must still be met."""
    text = (
        "operator S: nonexpansive\npoint p\nlet v = p - S(p)\nassume for all u: <u - S(u) - v, v> >= 0\n"
        "update x[t+1] = x[0]/(t + 2) + (t + 1)/(t + 2)*S(x[t])\n"
    )
    assert search(ask(text, 8, measure="||x[T] - S(x[T]) - v||^2", given=("||x[0] - p||^2 <= 1",))).is_relaxed

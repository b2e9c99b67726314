"""The enclosures contain the values that the literature gives."""

from __future__ import annotations

import math
from fractions import Fraction

import pytest

from certify.search.options import Effort
from certify.search.worst_case.enclose import enclose
from tests.worst_case.conftest import DESCENT, ask, assert_encloses, search

BEST_GAP = "min(f(x[t]) - f^*, t = 0..T)"
NONSMOOTH = DESCENT.replace(", smooth(1)", "")


@pytest.mark.parametrize("steps", [1, 2, 7, pytest.param(70, marks=pytest.mark.wide)])
def test_gradient_descent(steps):
    assert_encloses(search(ask("gd/smooth", steps, "L=1")), Fraction(1, 4 * steps + 2))


@pytest.mark.parametrize("smoothness", [Fraction(10**6), Fraction(1, 10**6)])
def test_the_scale_does_not_matter(smoothness):
    assert_encloses(search(ask("gd/smooth", 5, f"L={smoothness}")), smoothness / 22)


@pytest.mark.parametrize(("steps", "value"), [(1, "1/6"), (2, "3/26"), (5, "3/68")])
def test_agm2(steps, value):
    assert_encloses(search(ask("agm2/smooth", steps, "L=1")), Fraction(value))


@pytest.mark.parametrize("steps", [1, 6])
def test_proximal_point(steps):
    assert_encloses(search(ask("proximal-point/convex", steps, "a=1")), Fraction(1, 4 * steps))


@pytest.mark.parametrize("steps", [1, 3, 6])
def test_best_subgradient_iterate(steps):
    question = ask("subgradient/constrained", steps, "G=1", "R=1", "eta=1/sqrt(T + 1)", measure=BEST_GAP)
    assert_encloses(search(question), 1 / math.sqrt(steps + 1))


def test_average_of_subgradient_iterates():
    assert_encloses(search(ask("subgradient/convex", 5, "G=1", "D=1")), 1 / math.sqrt(5))


def test_online_regret():
    assert_encloses(search(ask("gd/online", 5, "G=1", "D=1")), math.sqrt(5))


def test_projected_gradient():
    assert_encloses(search(ask("gd/smooth-constrained", 4, "L=1")), Fraction(1, 16))


def test_nonconvex_gradient_norm():
    question = ask("gd/smooth-nonconvex", 4, "L=1", "h=1", measure="min(||grad f(x[t])||^2, t = 0..T)")
    assert_encloses(search(question), Fraction(4, 3 * 4 + 2))


def test_tiny_values_keep_their_relative_width():
    assert_encloses(search(ask("gd/smooth-strongly-convex", 20, "L=1", "mu=1/2")), Fraction(1, 4**20))
    assert_encloses(search(ask("gd/smooth-strongly-convex.contraction", 10, "L=1", "mu=1/2")), Fraction(1, 9**10))


@pytest.mark.wide
def test_nested_roots_and_rows_that_must_be_added():
    """The optimized gradient method, whose gradient steps have the worst case 1/(4*theta^2 + 2) (Kim and Fessler)."""
    theta = 0.0
    for _ in range(17):
        theta = (1 + math.sqrt(1 + 4 * theta**2)) / 2
    method = """
        function  f: convex, smooth(1)
        minimizer x^* of f
        start  th[0] = 1, z[0] = x[0], y[0] = x[0]
        update th[t+1] = (1 + sqrt(1 + 4*th[t]^2))/2
        update y[t+1] = x[t] - grad f(x[t])
        update z[t+1] = z[t] - 2*th[t]*grad f(x[t])
        update x[t+1] = (1 - 1/th[t+1])*y[t+1] + z[t+1]/th[t+1]
    """
    question = ask(method, 17, measure="f(y[T]) - f^*", given=("||x[0] - x^*|| <= 1",))
    assert_encloses(search(question), 1 / (4 * theta**2 + 2))


def test_a_root_in_the_weight_of_a_function_value():
    assert_encloses(search(ask(DESCENT, 2, measure="sqrt(2)*(f(x[T]) - f^*)")), math.sqrt(2) / 10)


@pytest.mark.parametrize(
    ("text", "measure", "given"),
    [(DESCENT, "||x[T] - x^*||^2", "f(x[0]) - f^* <= 1"), (NONSMOOTH, "f(x[T]) - f^*", "||x[0] - x^*|| <= 1")],
)
def test_unbounded_by_a_run_that_scales(text, measure, given):
    assert search(ask(text, 3, measure=measure, given=(given,))).enclosure.unbounded


def test_slower_growth_is_only_numerical_evidence():
    found = search(ask(DESCENT, 2, given=("||grad f(x[0])|| <= 1",)))
    assert found.diverges and not found.enclosure.unbounded and found.enclosure.upper is None


def test_contradictory_conditions_have_no_run():
    found = search(ask(DESCENT, 2, given=("||x[0] - x^*||^2 <= -1",)))
    assert found.enclosure.lower is None and not found.diverges and "contradict" in found.obstacle


@pytest.mark.parametrize("measure", [BEST_GAP.replace("min", "max"), f"-{BEST_GAP}"])
def test_a_choice_among_the_steps_is_named_as_the_obstacle(measure):
    found = search(ask(DESCENT, 1, measure=measure, given=("||x[0] - x^*|| <= 1",)))
    assert found.enclosure.upper is None and "each of its terms" in found.obstacle


def test_no_time_gives_no_claim_of_accuracy():
    found = enclose(ask(DESCENT, 5), Effort(deadline=0))
    assert not found.enclosure.is_tight and "time" in found.obstacle


def test_a_class_without_an_exact_description_gets_two_true_ends():
    text = "function f: smooth(1)\nset K: convex, diameter(1)\nstart x[0] in K\nminimizer x^* of f over K\n"
    found = search(ask(text + "update x[t+1] = proj(K, x[t] - grad f(x[t]))", 2, measure="f(x[T]) - f^*"))
    # A concave function can hold the method at a local minimum, half above the true one.
    assert found.enclosure.lower < Fraction(1, 2) <= found.enclosure.upper
    assert "no exact description" in found.obstacle

"""The interpreter computes what the language says, and the instances are of the declared classes."""

import subprocess
import sys

import numpy as np
import pytest

from certify.concrete.functions import Separable
from certify.concrete.geometry import DUALS, Hull, length
from certify.concrete.runs import Instance, NoInstance, Run, RunError, counterexample_run, example, pick_instance
from certify.concrete.witness import explicit_functions, explicit_sets
from certify.kernel.evidence import Counterexample
from certify.kernel.verdicts import check_claim
from certify.language import Source, parse_formula, parse_syntax, read_problem
from certify.model.unrolling.theory import load

GD = """
param L > 0
function f: convex, smooth(L)
minimizer x^* of f
update x[t+1] = x[t] - grad f(x[t])/(2*L)
potential Phi[t] = t*(f(x[t]) - f^*) + L*||x[t] - x^*||^2
rate L*||x[0] - x^*||^2/T >= f(x[T]) - f^* for T >= 3
"""


def problem_of(text):
    return read_problem(Source(text))


def halving(horizon):
    """Gradient descent on x^2/2 from 8."""
    zero, one = np.zeros(1), np.ones(1)
    free = {("L", None): 1.0, ("x^*", None): zero, ("x", 0): 8 * one}
    parabola = Separable(zero, np.eye(1), np.inf * one, one, 0.0, zero)
    return Run(problem_of(GD), Instance(1, "l2", free.get, lambda _: parabola, {}), horizon)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Phi[t+1]", 2 * 2 + 4),
        ("sum(t*f(x[t]), t = 0..T-1)", 8 + 2 * 2),
        ("min(f(x[t]) + 3*t, t = 0..T)", 8),
        ("f(average(x[t], t = 1..2, weight = t))", (8 / 3) ** 2 / 2),
        ("bregman(f, x[0], x[1]) + <prox(f, 3, x[0]), steepest(x[0], x[2])>", 8 + 2 * 6),
        ("sqrt(T + 1)^3 - log(exp(t))", 7),
    ],
)
def test_expressions_along_a_run(text, expected):
    run = halving(3)
    assert run.number(parse_formula(text, run.problem), 1) == pytest.approx(expected)


def test_a_long_run_needs_no_deep_recursion():
    run = halving(5000)
    assert run.number(parse_formula("f(x[T])", run.problem)) == 0


@pytest.mark.parametrize("text", ["1/(t - 1)", "sqrt(-t)", "exp(1000*t)", "(-t)^(1/2)", "x[t]/(t - 1)"])
def test_what_is_not_defined_is_an_error(text):
    run = halving(3)
    with pytest.raises(RunError):
        run.evaluate(parse_formula(text, run.problem), 1)


CLASSES = """
norm general
param 0 < mu < L, G > 0, D > 0
function f: strongly_convex(mu), smooth(L)
function g: convex, lipschitz(G)
function w: smooth(L)
mirror h: strongly_convex(mu)
set K: convex, diameter(D)
minimizer a of f + g over K
minimizer b of w
point u in K, v, p
"""
OF_THE_CLASSES = [
    "bregman(f, u, v) >= mu/2*||u - v||^2",
    "bregman(f, u, v) <= L/2*||u - v||^2",
    "bregman(g, u, v) >= 0",
    "||grad g(v)||_* <= G",
    "||grad w(u) - grad w(v)||_* <= L*||u - v||",
    "bregman(h, u, v) >= mu/2*||u - v||^2",
    "f(u) + g(u) >= f(a) + g(a)",
    "w(v) >= w(b)",
    "a in K",
    "||lmo(K, v) - lmo(K, -v)|| <= D",
    "<v, lmo(K, v) - u> <= 0",
    "<v - proj(K, v), u - proj(K, v)> <= 0",
    "g(u) >= g(prox(g, 2, v)) + <v - prox(g, 2, v), u - prox(g, 2, v)>/2",
    "<p, steepest(v, p) - v> + ||steepest(v, p) - v||^2/2 = -||p||_*^2/2",
    "grad h(mirror_step(h, v, p)) = grad h(v) - p",
    "<grad h(mirror_proj(h, v, K)) - grad h(v), u - mirror_proj(h, v, K)> >= 0",
]


@pytest.mark.parametrize("norm", DUALS)
def test_instances_are_of_their_classes(norm):
    problem = problem_of(CLASSES)
    relations = {text: parse_formula(text, problem) for text in OF_THE_CLASSES}
    for seed in [None, *range(25)]:
        run = Run(problem, pick_instance(problem, [1], seed, norm), 1)
        assert run.instance.norm == norm
        assert [text for text, relation in relations.items() if run.margin(relation) < -1e-9] == []


def test_an_instance_meets_the_assumptions_at_every_horizon():
    text = GD.replace("(2*L)", "(L*sqrt(T))") + "param 0 < G < 1/10, c = 3*G\nassume ||grad f(x[t])|| <= c"
    found = example(problem_of(text), steps=6)
    assert found.parameters["c"] == pytest.approx(3 * found.parameters["G"])
    assert [run.meets_assumptions() for run in found.runs] == [True] * 6


def test_no_instance_is_an_error_that_says_so():
    with pytest.raises(NoInstance, match="no concrete problem"):
        pick_instance(problem_of(GD + "param 1/L = 0"), [2])


@pytest.mark.parametrize(
    ("properties", "rule"),
    [
        ("monotone, lipschitz(2)", "||A(u) - A(v)||^2 <= 4*||u - v||^2"),
        ("strongly_monotone(1/2), lipschitz(2)", "<A(u) - A(v), u - v> >= ||u - v||^2/2"),
        ("cocoercive(3)", "<A(u) - A(v), u - v> >= 3*||A(u) - A(v)||^2"),
    ],
)
def test_the_operator_of_a_figure_is_of_its_class_and_turns(properties, rule):
    problem = problem_of(f"operator A: {properties}\nstart x[0]\nupdate x[t+1] = x[t]\nlemma 0 <= 1")
    run = Run(problem, pick_instance(problem, [1]), 1)
    relation = parse_formula(rule.replace("u", "x[0]").replace("v", "(-x[0])"), problem)
    matrix = run.instance.function(("A", None)).matrix
    assert run.holds(relation) and abs(matrix - matrix.T).max() > 0.01


def test_the_series_of_a_figure():
    problem = problem_of(GD)
    found = example(problem, steps=10)
    error, bound = found.sides(problem.claims[0])
    assert error.times == bound.times == tuple(range(3, 11))
    assert all(0 < low < high for low, high in zip(error.values, bound.values, strict=True))
    assert (np.diff(found.over_time(parse_syntax("Phi[t]")).values) < 0).all()
    assert (found.run.instance.function(("f", None)).words, found.run.instance.dimension) == ("a quadratic", 8)
    assert example(problem, steps=10).over_time(parse_syntax("Phi[t]")) == found.over_time(parse_syntax("Phi[t]"))


def test_the_projection_onto_a_hull():
    generator = np.random.default_rng(0)
    for _ in range(50):
        hull, point = Hull(generator.integers(-2, 3, (7, 3)).astype(float)), generator.normal(size=3) * 2
        nearest = hull.project(point)
        assert ((hull.corners - nearest) @ (point - nearest)).max() < 1e-9
        assert length(hull.project(nearest) - nearest) < 1e-9


def test_a_counterexample_with_a_set_and_a_root():
    text = "set K: convex\nfunction f: convex\npoint u in K, v\nlemma f(proj(K, v)) <= f(u)"
    vectors = {"u": ("0",), "v": ("3",), "proj(K, v)": ("sqrt(2)",), "grad f(u)": ("1",), "grad f(proj(K, v))": ("1",)}
    evidence = Counterexample(1, None, True, 1, {}, vectors, {"f(u)": "0", "f(proj(K, v))": "sqrt(2)"})
    checked = check_claim(load(Source(text)), [], evidence)
    assert explicit_sets(checked.counterexample)["K"].text() == "K = [0, sqrt(2)]"
    assert explicit_functions(checked.counterexample)["f"].lines() == ["f(x) = x"]
    assert counterexample_run(checked.counterexample).number(checked.claim.relations[0].left) == pytest.approx(2**0.5)


def test_writing_a_function_out_needs_no_numpy():
    script = "import sys, certify.concrete.witness; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

"""Operators, further classes and steps, and flows: each rule against evidence that is good but for one thing."""

from dataclasses import replace

import pytest

from certify.kernel.evidence import Affine, Combination, Lemma, Polyline, Proof, Rejected, Square
from certify.kernel.proofs import lemma_statement
from certify.language import InputError, Source
from certify.model.unrolling.theory import load

from .evidence_by_hand import data, proof, sampled, verdict

FALSE = "\npoint u, v\nlemma ||u - v||^2 <= 0"


def matrix(*rows, shift=("0", "0")):
    return Affine(tuple(tuple(map(str, row)) for row in rows), shift)


def in_the_plane(name, formula, **vectors):
    return data({"u": (1, 0), "v": (0, 0), **vectors}, formulas={name: formula})


ROTATION, IDENTITY = matrix((0, -1), (1, 0)), matrix((1, 0), (0, 1))


@pytest.mark.parametrize(
    ("properties", "member", "stranger"),
    [
        ("monotone", ROTATION, matrix((1, 3), (0, 1))),
        ("strongly_monotone(1)", IDENTITY, ROTATION),
        ("cocoercive(1)", IDENTITY, matrix((1, -1), (1, 1))),
        ("cohypomonotone(1)", matrix((-1, 0), (0, 0)), matrix(("-1/2", 0), (0, 0))),
        ("monotone, lipschitz(1)", ROTATION, matrix((0, "-101/100"), ("101/100", 0))),
        ("nonexpansive", ROTATION, matrix((1, "1/10"), (0, 1))),
        ("averaged(1/2)", matrix(("1/2", "-1/2"), ("1/2", "1/2")), ROTATION),
        ("linear", ROTATION, replace(ROTATION, shift=("1", "0"))),
        ("symmetric", IDENTITY, ROTATION),
        ("skew", ROTATION, IDENTITY),
    ],
)
def test_a_matrix_must_be_of_its_class(properties, member, stranger):
    text = f"operator A: {properties}{FALSE}"
    assert verdict(text, in_the_plane("A", member)) == "refuted"
    with pytest.raises(Rejected, match="formula of A"):
        verdict(text, in_the_plane("A", stranger))


def parabola(curvature):
    return Affine(((str(curvature),),), ("0",))


HUBER = Polyline((("-1", "-1"), ("1", "1")), "0", "0", "1/2")
ABSOLUTE = Polyline((("0", "-1"), ("0", "1")), "0", "0")


@pytest.mark.parametrize(
    ("declared", "member", "stranger"),
    [
        ("function f: pl(1)\nminimizer w of f", parabola(1), HUBER),
        ("function f: weakly_convex(1)", parabola(-1), parabola(-2)),
        ("function f: quadratic", parabola(1), HUBER),
        ("function f: differentiable", HUBER, ABSOLUTE),
        ("mirror h: convex\nfunction f: relatively_smooth(2, h)", parabola(2), parabola(3)),
        ("mirror h: convex\nfunction f: relatively_strongly_convex(1, h)", parabola(1), HUBER),
        ("mirror h: convex\nfunction f: relatively_weakly_convex(1, h)", parabola(-1), parabola(-2)),
        ("function f: quadratic_upper_bound(1)\nminimizer w of f", parabola(1), ABSOLUTE),
        ("function f: convex\nassume for all p: f(p) >= ||p||^2/2", parabola(1), HUBER),
    ],
)
def test_a_class_with_no_interpolation_theorem_takes_only_a_formula_of_it(declared, member, stranger):
    text, points = declared + FALSE, {"u": 1, "v": 0, "w": 0}
    assert verdict(text, data(points, formulas={"f": member, "h": parabola(1)})) == "refuted"
    with pytest.raises(Rejected, match="formula"):
        verdict(text, data(points, formulas={"f": stranger, "h": parabola(1)}))
    with pytest.raises(Rejected, match="needs a formula"):
        verdict(text, data(*sampled("f", u=(1, "1/2", 1), v=(0, 0, 0), w=(0, 0, 0)), formulas={"h": parabola(1)}))


def test_data_shows_one_property_of_an_operator_but_not_two():
    claim, given = "\npoint u, v\nlemma ||A(u) - A(v)||^2 <= 0", data({"u": 1, "v": 0, "A(u)": 1, "A(v)": 0})
    assert verdict("operator A: monotone" + claim, given) == "refuted"
    with pytest.raises(Rejected, match="needs a formula"):
        verdict("operator A: monotone, lipschitz(1)" + claim, given)
    with pytest.raises(Rejected, match="breaks"):
        verdict("operator A: monotone" + claim, data({"u": 1, "v": 0, "A(u)": -1, "A(v)": 0}))


@pytest.mark.parametrize(
    ("statement", "good"), [("zero w of A", (0, 0)), ("fixed_point w of A", (0, 0)), ("zero w of A + A2", (0, 0))]
)
def test_a_solution_must_be_one(statement, good):
    text = f"operator A: monotone, lipschitz(1)\noperator A2: linear\n{statement}{FALSE}"
    formulas = {"A": ROTATION, "A2": IDENTITY}
    assert verdict(text, data({"u": (1, 0), "v": (0, 0), "w": good}, formulas=formulas)) == "refuted"
    with pytest.raises(Rejected, match="breaks the formula"):
        verdict(text, data({"u": (1, 0), "v": (0, 0), "w": (1, 0)}, formulas=formulas))


@pytest.mark.parametrize(
    ("step", "good", "bad", "reason"),
    [
        ("resolvent(A, 1, u)", ("1/2", "-1/2"), ("1/2", "1/2"), "breaks the formula"),
        ("line_search(f, u, v)", ("1/2", "-1/2"), (0, 0), "not on the line"),
        ("line_search(f, u, v)", ("1/2", "-1/2"), (2, 1), "breaks"),
        ("argmin(f(p) + ||p - u||^2, p)", ("2/3", 0), ("1/2", 0), "breaks the formula"),
    ],
)
def test_an_answer_must_meet_its_condition(step, good, bad, reason):
    text = f"operator A: monotone\nfunction f: convex, smooth(1)\npoint u, v\nlet y = {step}\nlemma ||y - u||^2 <= 0"
    given = {"u": (1, 0), "v": (1, 1)}
    assert verdict(text, data(given | {"y": good}, formulas={"A": ROTATION, "f": IDENTITY})) == "refuted"
    with pytest.raises(Rejected, match=reason):
        verdict(text, data(given | {"y": bad}, formulas={"A": ROTATION, "f": IDENTITY}))


def test_a_run_on_which_a_step_size_is_not_defined_refutes_nothing():
    text = "function f: convex\nupdate x[t+1] = x[t] - grad f(x[t])/||grad f(x[t])||^2\nrate ||x[T]||^2 <= -1"
    assert verdict(text, data({"x[0]": 1}, formulas={"f": parabola(1)})) == "refuted"
    with pytest.raises(Rejected, match="division by zero"):
        verdict(text, data({"x[0]": 0}, formulas={"f": parabola(1)}))


@pytest.mark.parametrize(
    ("declared", "probe"),
    [
        ("operator A: monotone", "A(2*u)"),
        ("operator A: monotone", "resolvent(A, 1, u)"),
        ("function f: convex, extended", "f(u)"),
        ("update x[t+1] = x[t]", "x[7]"),
    ],
)
def test_a_proof_may_look_only_at_what_surely_exists(declared, probe):
    text, squares = f"{declared}\npoint u\nlemma ||u||^2 >= 0", (Square("1", {"u": "1"}),)
    assert verdict(text, proof(squares=squares)) == "proved"
    with pytest.raises(Rejected, match="cannot ask|may be infinite"):
        verdict(text, Proof((Combination({}, squares, "0", (probe,)),)))


def test_a_hypothesis_on_a_set_is_not_used_outside_it():
    text = "function f: convex\nset K: convex\npoint u{}\nassume for all p in K: f(p) >= 0\nlemma f(u) >= 0"
    assert verdict(text.format(" in K"), proof({"assumption: f(u) >= 0": "1"})) == "proved"
    with pytest.raises(Rejected, match="no such fact"):
        verdict(text.format(""), proof({"assumption: f(u) >= 0": "1"}))


def test_only_a_linear_operator_is_linear():
    text = "operator A: {}\npoint u, v\nlemma A(u + v) = A(u) + A(v)"
    assert verdict(text.format("linear"), proof()) == "proved"
    with pytest.raises(Rejected, match="do not add up"):
        verdict(text.format("monotone, lipschitz(1)"), proof())


FLOW = "flow d/dt x[t] = {}x[t]\ninvariant ||x[t]||^2 <= {}||x[0]||^2"


def test_integration_needs_both_the_start_and_the_slope():
    falling = Combination(squares=(Square("2", {"x[t]": "1"}),))
    good = Proof((Combination(), falling), unrolled=1, induction=True)
    assert verdict(FLOW.format("-", ""), good) == "proved"
    for text in (FLOW.format("", ""), FLOW.format("-", "1/2*")):
        with pytest.raises(Rejected, match="do not add up"):
            verdict(text, good)
    with pytest.raises(Rejected, match="all times at once"):
        verdict(FLOW.format("-", ""), replace(good, induction=False))


def test_a_flow_is_not_replayed_as_steps():
    with pytest.raises(Rejected, match="not followed in time"):
        verdict(FLOW.format("-", ""), data({"x[0]": 1, "x[1]": 2}, time=1, formulas={}))


@pytest.mark.parametrize(
    ("claim", "wrong"),
    [
        ("max(a, b) >= a", "max(a, b) <= a"),
        ("min(a, b) <= b", "min(a, b) >= b"),
        ("abs(a) >= a", "abs(a) <= a"),
        ("(if a < b then 1 else 2) >= 1", "(if a < b then 1 else 2) >= 2"),
    ],
)
def test_a_number_by_cases_is_known_only_as_far_as_all_cases_agree(claim, wrong):
    def slack(text):
        left, op, right = text.partition(" >= " if " >= " in text else " <= ")
        return f"{left} - {right}" if op == " >= " else f"{right} - {left}"

    assert verdict(f"param a, b\nlemma {claim}", proof(constant=slack(claim))) == "proved"
    with pytest.raises(Rejected, match="not shown to be nonnegative"):
        verdict(f"param a, b\nlemma {wrong}", proof(constant=slack(wrong)))


@pytest.mark.parametrize(
    "declared",
    [
        "operator A: strongly_monotone(2), lipschitz(1)",
        "operator A: strongly_monotone(2), cocoercive(1)",
        "operator A: strongly_monotone(1), skew",
        "mirror h: strongly_convex(1)\nfunction f: relatively_strongly_convex(2, h), relatively_smooth(1, h)",
    ],
)
def test_an_empty_class_is_refused(declared):
    with pytest.raises(InputError, match="empty class"):
        load(Source(declared + FALSE))


def test_a_product_of_two_bounded_numbers_has_no_sign_for_free():
    text = "param 0 < a, 0 < b, a*b <= {}\nlemma a*b <= 1"
    assert verdict(text.format(1), proof(constant="1 - a*b")) == "proved"
    with pytest.raises(Rejected, match="not shown to be nonnegative"):
        verdict(text.format(2), proof(constant="1 - a*b"))


def test_a_lemma_may_not_assume_that_a_minimizer_exists():
    """A linear function meets the assumption and has no minimizer, so the claim is false."""
    text = "function f: convex, smooth(1)\nassume for all u: ||grad f(u)||^2 >= 1\n"
    text += "update x[t+1] = x[t] - grad f(x[t])\nrate 1 <= 0"
    least = "argmin(f(u), u)"
    absurd = Lemma(f"f({least}) + 1 <= f({least})", 0, proof({f"assumption: ||grad f({least})||^2 >= 1": "1"}))
    with pytest.raises(Rejected, match="may not exist"):
        verdict(text, Proof((Combination({f"lemma: {absurd.relation}": "1"}),), lemmas=(absurd,)))


LATER = "argmin(f(u) - (t + 1)*<d, u>, u)"


@pytest.mark.parametrize(
    ("method", "asked", "unasked"),
    [
        (f"update x[t+1] = {LATER}", ["x[t]", "x[T]", "x[1]"], ["x[t+1]", "x[T+1]", "x[2]", LATER]),
        (f"update x[t+1] = {LATER}\nassume f(x[t+1]) <= f(x[t])", ["x[t+1]", "x[2]"], ["x[t+2]"]),
        (f"update x[t+1] = {LATER}\nlet y[t] = x[t]", ["y[t]"], ["y[t+1]"]),
        (f"let p[t] = {LATER}\nupdate x[t+1] = p[t]", ["p[t]", "p[0]", LATER], ["p[t+1]", "p[t-1]", "p[-1]", "p[T-t]"]),
        ("update x[t+1] = x[t] - d", ["x[t+5]"], ["argmin(f(u), u)"]),
    ],
)
def test_a_lemma_may_name_a_minimizer_only_at_the_times_of_the_run(method, asked, unasked):
    """That `x[t]` exists gives `t*||d|| <= 1`, so a later one would give a bound that the run does not."""
    (rate,) = load(Source(f"function f: convex, lipschitz(1)\npoint d\n{method}\nrate f(x[T]) <= f(x[0])")).statements
    for point in asked:
        assert lemma_statement(rate, Lemma(f"f({point}) <= 0", 0, proof())).start == 0
    for point in unasked:
        with pytest.raises(Rejected, match="may not exist"):
            lemma_statement(rate, Lemma(f"f({point}) <= 0", 0, proof()))


def test_a_sum_in_a_lemma_may_not_run_past_the_minimizers_that_are_asked():
    text = f"function f: convex, lipschitz(1)\npoint d\nupdate x[t+1] = {LATER}\nrate f(x[T]) <= f(x[0])"
    (rate,) = load(Source(text)).statements
    assert lemma_statement(rate, Lemma(f"sum(f({LATER}), t = 0..t-1) <= 0", 0, proof())).start == 0
    for limits in ("0..t", "0..T", "0..2"):
        with pytest.raises(Rejected, match="may not exist"):
            lemma_statement(rate, Lemma(f"sum(f({LATER}), t = {limits}) <= 0", 0, proof()))

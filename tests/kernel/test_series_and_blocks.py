"""Growing sums and spans, and blocks that take turns: what is refused, and evidence that is good but for one thing."""

import pytest

from certify.kernel.evidence import Affine, Combination, Proof, Rejected
from certify.language import InputError, Source, read_problem, show
from certify.model.unrolling.theory import load

from .evidence_by_hand import data, proof, verdict

METHOD = """function f: convex, smooth(1)
function h[t]: convex, lipschitz(1)
set K: convex
let g[t] = grad f(x[t]), w[t] = t - 2
update x[t+1] = {}
step f(x[t+1]) <= f(x[t])
"""
LEADER = "argmin(sum(h[0](u), ..., h[t](u)), u in K)"


def matrix(*rows):
    return Affine(tuple(tuple(map(str, row)) for row in rows), ("0",) * len(rows))


@pytest.mark.parametrize(
    "written",
    [
        LEADER,
        "argmin(sum(h[s](u), s = 0..t), u in K)",
        "argmin(sum(h[t](u), t = 0..t), u in K)",
        r"\arg\min_{u \in K} \sum_{s=0}^{t} h_s(u)",
        "argmin(F[t](u), u in K)\nlet F[t](v) = sum(h[s](v), s = 0..t)",
    ],
)
def test_the_spellings_of_a_growing_sum(written):
    assert show(read_problem(Source(METHOD.format(written))).sequences["x"].update) == LEADER


@pytest.mark.parametrize("declared", ["param span > 0", "let span = 2", "function span: convex"])
def test_a_file_may_have_its_own_span(declared):
    load(Source(METHOD.format(f"x[t] - span({'x[t]' if 'function' in declared else '1 + 1'})*g[t]\n{declared}")))


@pytest.mark.parametrize(
    ("update", "message"),
    [
        ("line_search(f, x[t], span(g[0], ..., g[t+1]))", "refers to itself"),
        ("line_search(f, x[t], span(g[0], ..., g[T]))", "comes later"),
        ("line_search(f, x[t], span(g[t], ..., g[0]))", "same steps"),
        ("line_search(f, x[t], span(g[0] + x[0], ..., g[t] + x[t-1]))", "same steps"),
        ("line_search(f, x[t], span(g[0], ..., x[t]))", "only in their indexes"),
        ("line_search(f, x[t], span(x[0] - x[t], ..., x[t-1] - x[t]))", "first term"),
        ("line_search(f, x[t], 2*span(g[0], ..., g[t]))", "only among the directions"),
        ("line_search(f, span(g[0], ..., g[t]), g[t])", "only among the directions"),
        ("line_search(f, x[t], span(g[0]/w[0], ..., g[t]/w[t]))", "division by zero"),
        ("argmin(sum(h[s](u) + h[t](u), s = 0..t), u in K)", "cannot depend on `t` as well"),
        (r"\arg\min_{u \in K} \sum_{s=0}^{t} \langle g_s, u - x_t \rangle", "cannot depend on `t` as well"),
        ("argmin(F[t](u - x[t]), u)\nlet F[t](v) = sum(||v - x[s]||^2, s = 0..t)", "means something else"),
        ("argmin(sum(h[s](u), s = 0..t) + h[s](u), u in K)", "outside its sum"),
        ("argmin(sum(||u||^2, s = 0..t), u)", "no index moves"),
        ("argmin(-sum(h[s](u), s = 0..t-1), u in K)", "a weight"),
        ("argmin(sum(w[s]*h[s](u), s = 2..t-5), u in K)", "a weight"),
        ("argmin(sum(<g[s], u>, s = 0..t), u)", "no minimizer"),
        ("argmin(sum(h[s](u), s = 0..t)^2, u in K)", "only in the objective"),
        (f"{LEADER}\nrandom c[t]: coin(1/2)", "with draws"),
        ("P[t](x[t])\noperator P[t]: cyclic_block(5/2)", "whole number"),
        ("P[t](x[t])\noperator P[t]: cyclic_block(t + 1)", "a fixed number"),
        ("P(x[t])\noperator P: cyclic_block(2)", "needs an index"),
        ("x[t]\noperator P[t]: cyclic_block(2)\nrandom Q[t]: block(2)", "no other blocks"),
        ("x[t]\noperator P[t]: cyclic_block(2)\nfunction q: block_smooth(cycle(1, 2, 3))", "must repeat"),
        ("x[t]\noperator P[t]: cyclic_block(2)\nfunction q: block_smooth(t + 1)", "must repeat"),
        ("x[t]\noperator P[t]: cyclic_block(2)\nfunction q: block_smooth(cycle(1, -2))", "block_smooth needs"),
        ("x[t]\nrandom P[t]: block(2)\nfunction q: block_smooth(cycle(1, 2))", "cannot depend on `t`"),
    ],
)
def test_what_is_refused(update, message):
    with pytest.raises(InputError) as refusal:
        load(Source(METHOD.format(update)))
    assert message in refusal.value.message and refusal.value.place.line >= 4


def test_a_search_is_orthogonal_only_to_what_is_surely_in_its_span():
    text = "function f: convex, smooth(1)\nlet g[t] = grad f(x[t])\nupdate x[t+1] = line_search(f, x[t], span({}))\n"
    text, evidence = text + "step <g[t+1], g[t]> <= 0", proof({"line search of f at x[t+1], g[t]": "1"})
    assert verdict(text.format("g[0], ..., g[t]"), evidence) == "proved"
    for directions in ("g[1], ..., g[t]", "g[0], ..., g[t-1]"):
        with pytest.raises(Rejected):
            verdict(text.format(directions), evidence)


def test_a_growing_search_is_not_the_search_along_its_latest_direction():
    text = "function f: convex, smooth(1)\nlet g[t] = grad f(x[t])\nupdate x[t+1] = line_search(f, x[t], span({}))\n"
    text += "step x[t+1] = line_search(f, x[t], g[t])"
    assert verdict(text.format("g[t], ..., g[t]"), proof()) == "proved"
    with pytest.raises(Rejected):
        verdict(text.format("g[0], ..., g[t]"), proof())


def test_a_search_inside_another_keeps_its_whole_span():
    text = "function f: convex\npoint d[t]\nlet y[t] = line_search(f, 0, {})\n"
    text += "step line_search(f, line_search(f, 0, S), S) = line_search(f, y[t], S)"
    whole = "span(d[0], ..., d[t])"
    with pytest.raises(Rejected):
        verdict(text.format("d[t]").replace("S", whole), proof())


def test_two_leaders_are_compared_only_where_they_share_their_early_terms():
    text = "function f[t]: convex\nlet x[t] = argmin(sum(f[s](u), s = 0..t-1) + ||u||^2/2, u)\n"
    text += "let y[t] = argmin({}sum(f[s](u), s = {}..t-1) + ||u||^2, u)\nstep <x[t] - 2*y[t], y[t] - x[t]> >= 0"
    evidence = proof({"optimality of two minimizers of a sum at x[t], y[t]": "1"})
    assert verdict(text.format("", 0), evidence) == "proved"
    for other in (("2*", 0), ("", 1)):
        with pytest.raises(Rejected):
            verdict(text.format(*other), evidence)


def test_a_run_must_search_its_whole_span():
    text = "function f: convex, smooth(2)\nupdate x[t+1] = line_search(f, x[t], span({}))\nrate f(x[T]) <= {}"
    formulas, run = {"f": matrix((1, 0), (0, 2))}, {"x[0]": (4, 2), "x[1]": ("4/3", "-2/3")}
    steepest = data({**run, "x[2]": ("4/9", "2/9")}, horizon=2, formulas=formulas)
    conjugate = data({**run, "x[2]": (0, 0)}, horizon=2, formulas=formulas)
    latest, whole = (text.format(f"grad f(x[{first}]), ..., grad f(x[t])", "{}") for first in "t0")
    assert verdict(latest.format(0), steepest) == verdict(whole.format(-1), conjugate) == "refuted"
    for claim, evidence in ((whole.format(0), steepest), (latest.format(-1), conjugate)):
        with pytest.raises(Rejected):
            verdict(claim, evidence)


def test_a_leader_must_be_best_for_every_term():
    text = "function f[t]: convex\nupdate x[t+1] = argmin(sum(f[s](u), s = 0..t), u)\nrate ||x[T]||^2 <= 0"
    losses = {"f[0]": matrix((1,)), "f[1]": Affine((("1",),), ("-2",))}

    def ending_at(last):
        slopes = {"subgradient(f[0], x[2])": last, "subgradient(f[1], x[2])": last - 2}
        return data({"x[1]": 0, "x[2]": last, **slopes}, horizon=2, formulas=losses)

    assert verdict(text, ending_at(1)) == "refuted"
    with pytest.raises(Rejected):
        verdict(text, ending_at(2))


def test_each_block_has_its_own_constant():
    text = "operator P[t]: cyclic_block(2)\nfunction f: convex, block_smooth(cycle(1, 4))\npoint v\nlemma f(v) <= 0"
    assert verdict(text, data({"v": (1, 1)}, formulas={"f": matrix((1, 2), (2, 4))})) == "refuted"
    for stranger in (matrix((2, 0), (0, 4)), matrix((1, 0), (0, 5))):
        with pytest.raises(Rejected, match="block smoothness"):
            verdict(text, data({"v": (1, 1)}, formulas={"f": stranger}))


def test_the_evidence_does_not_choose_the_blocks():
    text = "operator P[t]: cyclic_block(2)\npoint v\nlemma <P[0](v), P[1](v)> <= 0"
    with pytest.raises(Rejected, match="does not break"):
        verdict(text, data({"v": (1, 1)}, formulas={"P": matrix((1, 0), (0, 1))}))


@pytest.mark.parametrize(("count", "later"), [("1", 1), ("n", 1), ("2", 2)])
def test_blocks_are_orthogonal_only_where_they_surely_differ(count, later):
    text = "param n >= 1\noperator P[t]: cyclic_block({})\npoint v\nstep <P[t](v), P[t+{}](v)> <= 0"
    evidence = Proof((Combination({"orthogonal blocks of P[t] at v, v with P[t+1]": "1"}, (), "0"),))
    assert verdict(text.format(3, 1), evidence) == "proved"
    with pytest.raises(Rejected):
        verdict(text.format(count, later), evidence)


def test_only_all_the_blocks_make_up_a_vector():
    text = "operator P[t]: cyclic_block({})\npoint v\nstep P[t](v) + P[t+1](v) = v"
    assert verdict(text.format(2), proof()) == "proved"
    with pytest.raises(Rejected):
        verdict(text.format(3), proof())

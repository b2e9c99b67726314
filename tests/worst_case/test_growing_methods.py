"""Leaders, conjugate gradients and cyclic coordinates, against values that are known."""

from __future__ import annotations

import math
from fractions import Fraction

import pytest

from certify.kernel.enclosing.lower_ends import Instance
from certify.kernel.enclosing.saved import saved, verify_enclosure
from certify.kernel.enclosures import whole_line
from certify.kernel.evidence import Rejected
from certify.language import Source
from tests.worst_case.conftest import GAP, NEAR, ask, assert_encloses, search

CONJUGATE = """function f: {}
minimizer x^* of f
start g[0] = grad f(x[0])
update x[t+1] = line_search(f, x[t], span(g[0], ..., g[t]))
update g[t+1] = search_gradient(f, x[t], span(g[0], ..., g[t]))
"""
LEADER = """function f[t]: convex, lipschitz(1)
set K: convex, diameter(1/2)
point p in K
start x[0] in K
update x[t+1] = argmin(sum(f[s](u), s = 0..t) + {}, u in K)
"""
CYCLIC = """operator P[t]: cyclic_block({})
function f: convex, {}
minimizer x^* of f
update x[t+1] = x[t] - P[t](grad f(x[t]))/{}
"""
REGRET = "sum(f[t](x[t]) - f[t](p), t = 0..T-1)"


def test_conjugate_gradients_match_the_optimized_method():
    theta = 1.0
    for factor in (4, 4, 8):
        theta = (1 + math.sqrt(factor * theta**2 + 1)) / 2
    question = ask(CONJUGATE.format("convex, smooth(1)"), 3, measure=GAP, given=(NEAR,))
    assert_encloses(search(question), 1 / (2 * theta**2))


@pytest.mark.wide
def test_many_equations_are_met_in_numbers_that_can_be_saved():
    text = CONJUGATE.format("quadratic_upper_bound(1)")
    assert_encloses(found := search(ask(text, 6, measure=GAP, given=(NEAR,))), Fraction(1, 14))
    assert verify_enclosure(Source(text), saved(found.enclosure)).is_tight


def test_the_leader():
    assert_encloses(search(ask(LEADER.format(0), 2, measure=REGRET)), (2 + math.sqrt(3)) / 4)


@pytest.mark.wide
def test_the_regularized_leader_meets_its_bound():
    assert_encloses(search(ask(LEADER.format("2*||u - x[0]||^2"), 4, measure=REGRET)), 1)


def test_one_block_is_gradient_descent_but_has_no_theorem():
    found = search(ask(CYCLIC.format(1, "block_smooth(1)", 1), 2, measure=GAP, given=(NEAR,)))
    assert found.is_relaxed and found.enclosure.lower is None
    assert found.enclosure.relaxed_lower <= Fraction(1, 10) <= found.enclosure.upper


@pytest.mark.wide
def test_cyclic_coordinates_agree_with_pepit():
    text = CYCLIC.format(3, "block_smooth(cycle(1, 2, 10))", "cycle(1, 2, 10)")
    found = search(ask(text, 9, measure=GAP, given=(NEAR,)))
    assert found.is_relaxed and abs(found.enclosure.upper - Fraction("1.489276")) < 1e-5


def test_blocks_of_a_smooth_function_are_enclosed():
    """The first block may see nothing of the gradient."""
    assert_encloses(search(ask(CYCLIC.format(2, "smooth(1)", 1), 1, measure=GAP, given=(NEAR,))), Fraction(1, 2))


def test_the_blocks_of_a_run_must_be_orthogonal():
    question = ask("operator P[t]: cyclic_block(2)\npoint v\n", 1, measure="||P[0](v)||^2", given=("||v||^2 <= 1",))
    assert whole_line(question).with_end(Instance(Fraction(1), {"v": [Fraction(1)], "P[0](v)": [Fraction(1)]}, {}))
    with pytest.raises(Rejected, match="orthogonal blocks"):
        whole_line(question).with_end(Instance(Fraction(1), {"v": [Fraction(1)], "P[0](v)": [Fraction(2)]}, {}))

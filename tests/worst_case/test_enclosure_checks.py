"""The kernel turns down evidence that is wrong, by however little."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import pytest

from certify.kernel.enclosing.lower_ends import Instance
from certify.kernel.enclosing.upper_ends import Multipliers
from certify.kernel.enclosures import Enclosure, whole_line
from certify.kernel.evidence import Rejected
from certify.kernel.expansions import Table
from certify.language import parse_syntax
from certify.model.exact.linear import Form
from certify.search.options import Effort
from certify.search.worst_case.enclose import enclose
from tests.worst_case.conftest import DESCENT, ask, search

TRUTH, HAIR = Fraction(1, 6), Fraction(1, 10**100)
HUBER = Instance(
    TRUTH,
    {"x[0]": [Fraction(1)], "grad f(x[0])": [Fraction(1, 3)], "grad f(x[1])": [Fraction(1, 3)]},
    {"f(x[0])": Fraction(5, 18), "f(x[1])": TRUTH},
)


@pytest.fixture(scope="module")
def found() -> Enclosure:
    return enclose(ask(DESCENT, 1), Effort(), simplify=False).enclosure


def test_an_instance_on_the_boundary_stands(found):
    assert whole_line(found.question).with_end(HUBER).lower == TRUTH


@pytest.mark.parametrize(
    "wrong",
    [
        replace(HUBER, bound=TRUTH + HAIR),
        replace(HUBER, values={**HUBER.values, "f(x[1])": TRUTH + HAIR}),
        replace(HUBER, vectors={**HUBER.vectors, "x[0]": [1 + HAIR]}),
        replace(HUBER, scales=True),
        replace(HUBER, stretches=[1 + HAIR]),
        replace(HUBER, vectors={**HUBER.vectors, "x[0]": [Fraction(1), Fraction(1)]}, stretches=[Fraction(1), -HAIR]),
    ],
)
def test_a_wrong_instance_is_rejected(found, wrong):
    with pytest.raises(Rejected):
        found.with_end(wrong)


def test_the_run_that_stands_still_does_not_show_unboundedness(found):
    assert not found.with_end(Instance(Fraction(0), {}, {}, scales=True)).unbounded


def tampered(good: Multipliers) -> dict[str, Multipliers]:
    (start,) = (key for key in good.weights if key.startswith("assumption"))
    other = next(key for key in good.weights if key != start)
    below = TRUTH - HAIR
    (own,) = good.null_directions
    return {
        "negative constant": replace(good, bound=below),
        "sum of squares": replace(good, bound=below, weights={**good.weights, start: below}),
        "function value": replace(good, weights={**good.weights, other: good.weights[other] + HAIR}),
        "is negative": replace(good, weights={**good.weights, other: Fraction(-1)}),
        "no such fact": replace(good, weights={**good.weights, "a wish": Fraction(1)}),
        "not a constant": replace(good, weights={**good.weights, other: parse_syntax("sqrt(||x[0]||^2)")}),
        "along the direction of x.0.": replace(good, null_directions={"x[0]": {"x[0]": Fraction(1)}}),
        "along the direction of grad": replace(good, null_directions={"grad f(x[0])": good.null_directions[own]}),
        "not constant": replace(
            good, null_directions={own: good.null_directions[own], "x[0]": good.null_directions[own]}
        ),
    }


def test_wrong_multipliers_are_rejected(found):
    assert whole_line(found.question).with_end(found.multipliers).upper == found.upper
    for reason, wrong in tampered(found.multipliers).items():
        with pytest.raises(Rejected, match=reason):
            found.with_end(wrong)


def test_evidence_holds_only_for_its_question(found):
    with pytest.raises(Rejected):
        whole_line(ask(DESCENT.replace("smooth(1)", "smooth(1.001)"), 1)).with_end(found.multipliers)
    with pytest.raises(Rejected):
        whole_line(ask(DESCENT.replace("smooth(1)", "smooth(0.999)"), 1)).with_end(found.instance)


def test_only_the_kernel_makes_an_enclosure(found):
    with pytest.raises(TypeError):
        Enclosure(found.question, HUBER, None, object())


@pytest.mark.parametrize("name", ["gd/smooth-strongly-convex-constrained", "agd/smooth-strongly-convex"])
def test_an_expansion_is_the_fact(name):
    obligation = ask(name, 2, "L=2", "mu=1/3").obligation()
    space, table = obligation.frame.space, Table(obligation.frame.domain)
    assert len(obligation.facts) > 20
    for fact in obligation.facts.values():
        shape, rows, values = table.of_fact(fact)
        total = Form()
        for key, coefficient in shape.terms.items():
            if len(key) == 2:
                total += space.inner(*(table.vectors[rows[name]] for name in key)) * coefficient
            else:
                total += values[key[0]] * coefficient if key else Form.of(coefficient)
        assert space.is_zero(total - fact.form), fact.key


def test_the_choice_of_arithmetic_does_not_change_the_answer():
    question = ask("agm2/smooth", 2, "L=3")
    found = search(replace(question, in_intervals=True)).enclosure
    assert found.is_tight and found.lower <= Fraction(9, 26) <= found.upper

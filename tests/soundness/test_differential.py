"""The quick mode of the differential test."""

from collections import Counter

import pytest

from certify.model.unrolling.dependence import Dependence
from certify.model.unrolling.premises import Premises

from .differential import KINDS, examine, run


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=[pytest.mark.wide] * (kind == "past")) for kind in KINDS])
def test_no_claim_is_both_proved_and_refuted(kind):
    counts = sum((run(kind, seed) for seed in range(20)), Counter())
    assert counts["proved"] >= 2 and counts["refuted"] >= 2


def test_a_hypothesis_used_past_the_horizon_would_be_noticed(monkeypatch):
    text = "update x[t+1] = 2*x[t]\nassume ||x[t]||^2 <= 1\nrate ||x[T+1]||^2 <= 1"
    assert examine(text, 0)["refuted"] == 1
    monkeypatch.setattr(Premises, "_holds", lambda *_: True)
    with pytest.raises(AssertionError, match="line 3"):
        examine(text, 0)


def test_a_draw_taken_for_independent_of_its_own_point_would_be_noticed(monkeypatch):
    monkeypatch.setattr(Dependence, "may_depend", lambda *_: False)
    with pytest.raises(AssertionError, match="of seed"):
        for seed in range(40):
            run("drawn", seed)

"""Seeded properties that hold if the verdicts are sound, checked by code that the verdicts do not rest on."""

import re
from random import Random

import pytest

from certify.entries import entry
from certify.language import InputError, Source, read_problem
from certify.language.checks.names import declared_names
from certify.model.unrolling.theory import load
from certify.search.options import Effort
from certify.search.refuting import find_counterexample
from reports import make

from .outside import (
    BUILT,
    ROOT,
    ROUNDS,
    RUN_TOLERANCE,
    SDP_TOLERANCE,
    UNBUILT,
    assert_the_run_breaks_the_claim,
    decided,
    margins,
    runs,
    samples,
    sdp_violations,
)

# A number that is no index, no square of a norm and no part of a name.
CONSTANT = re.compile(r"\[[^\]]*\]|(?:\|\||_\*)\^2|t = [^,)]*|(?<![\w.])(\d+(?:\.\d+)?)(?![\w.])")
CLAIMS = ("lemma", "invariant", "step", "rate")


def statements(path):
    """Without comments and free text, each on one line."""
    try:
        load(Source(path.read_text()))
    except InputError:
        pytest.skip("this sample is meant to be refused")
    lines = re.sub(r"\n[ \t]+", " ", re.sub("#.*", "", path.read_text())).splitlines()
    return [line for line in lines if line.strip() and line.split()[0] not in ("title", "source", "note")]


def cross_examine(claims, seeds):
    problem = claims[0].statement.problem
    some_runs = list(runs(problem, seeds))
    for checked in claims:
        where = f"line {checked.claim.place.line} of\n{problem.source.text}"
        if checked.proof:
            assert min(margins(checked.claim, some_runs), default=0) > -RUN_TOLERANCE, where
            assert max(sdp_violations(problem, checked.claim, some_runs[:2]), default=0) < SDP_TOLERANCE, where
        elif checked.counterexample:
            assert_the_run_breaks_the_claim(checked.counterexample)


@pytest.mark.wide
@pytest.mark.parametrize("path", BUILT, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_run_violates_a_theorem_of_the_catalogue(path):
    problem = read_problem(Source(path.read_text()))
    some_runs = list(runs(problem, range(6 * ROUNDS)))
    assert some_runs
    for claim in problem.claims:
        assert claim.expect_refuted or min(margins(claim, some_runs), default=0) > -RUN_TOLERANCE


@pytest.mark.wide
@pytest.mark.parametrize(
    "path", UNBUILT[:: 3 if ROUNDS == 1 else 1], ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_no_matrix_or_polyline_breaks_the_other_theorems(path):
    checked = make.saved(entry(f"{path.parent.name}/{path.stem}"))
    for index, claim in enumerate(checked.claims):
        assert not claim.proof or not find_counterexample(checked.theory, checked.claims[:index], Effort())


def test_runs_tell_the_norms_apart():
    problem = read_problem(Source("norm general\npoint u, v\nlemma 2*<u, v> <= ||u||^2 + ||v||^2"))
    broken = {
        r.instance.norm for r in runs(problem, range(60)) if min(margins(problem.claims[0], [r])) < -RUN_TOLERANCE
    }
    assert broken == {"linf"}


def test_runs_and_the_sdp_both_notice_a_false_rate():
    text = (ROOT / "tests/cases/core/gd-smooth.proof").read_text()
    problem = read_problem(Source(text + "\nrate f(x[T]) - f^* <= L*||x[0] - x^*||^2/(4*T + 8)"))
    some_runs = list(runs(problem, range(40)))
    assert min(margins(problem.claims[-1], some_runs)) < -RUN_TOLERANCE
    assert max(sdp_violations(problem, problem.claims[-1], some_runs[:2])) > SDP_TOLERANCE


@pytest.mark.wide
@samples(
    "core/agm2-failed-attempt",
    "core/heavy-ball",
    "core/smooth-lemmas",
    "beyond/gd-nonconvex",
    "papers/agm2-constrained-as-printed",
    "papers/bregman-lemmas",
    "papers/frank-wolfe-as-printed",
    "papers/ogd",
    "papers/projection-lemmas",
    "papers/steepest-descent",
    "papers/subgradient-strongly-convex-as-printed",
    "papers/trap-euclidean-only",
    "further/hedge-too-good",
    "further/pgd-nonconvex",
    "traps/late-failure",
    "traps/start-breaks-the-coupling",
)
def test_a_proved_claim_survives_and_a_counterexample_breaks_its_claim(path):
    statements(path)
    claims = decided(path.read_text())
    assert ROUNDS > 1 or all(checked.proof or checked.counterexample for checked in claims)
    cross_examine(claims, range(12 * ROUNDS))


def disguised(lines, random):
    """Other names, and the statements that are not claims in another order."""
    names = {name.removesuffix("^*") for name in declared_names(read_problem(Source("\n".join(lines))))}
    fresh = random.sample([f"{letter}{letter}{end}" for letter in "abkmqz" for end in ("", "1", "x", "Q")], len(names))
    renamed = dict(zip(sorted(names), fresh, strict=True))
    rest = [line for line in lines if line.split()[0] not in CLAIMS]
    lines = random.sample(rest, len(rest)) + [line for line in lines if line not in rest]
    return "\n".join(re.sub(r"(?<=\W)[A-Za-z][\w']*", lambda m: renamed.get(m[0], m[0]), line) for line in lines)


@pytest.mark.wide
@samples("core/agm2-failed-attempt", "papers/ogd", "papers/steepest-descent", "papers/frank-wolfe")
def test_names_and_order_change_no_verdict(path):
    text = disguised(statements(path), Random(path.stem))
    assert [c.verdict for c in decided(text, 60)] == [c.verdict for c in decided(path.read_text(), 60)], text


def with_one_constant_changed(lines, random):
    """A written constant, or the unwritten 1 in front of a gradient, a norm or a value."""
    places = [
        (index, match.span(1), match[1])
        for index, line in enumerate(lines)
        for match in CONSTANT.finditer(line)
        if match[1] and match[1] != "0"
    ]
    places += [
        (index, (match.start(), match.start()), "")
        for index, line in enumerate(lines)
        for match in re.finditer(r"(?<=[ *(])(grad |\|\|\w|bregman|\(f[(\[])|(?<=<= )\S", line)
        if line.split()[0] in (*CLAIMS, "update", "potential", "let")
    ]
    index, (begin, end), old = random.choice(places)
    factor = random.choice(["0.5", "0.9", "0.999", "1.001", "1.1", "2"])
    line = f"{lines[index][:begin]}{f'({old}*{factor})' if old else f'{factor}*'}{lines[index][end:]}"
    return "\n".join([*lines[:index], line, *lines[index + 1 :]])


@pytest.mark.wide
@samples("core/gd-smooth-from-one", "papers/pgd-smooth", "papers/frank-wolfe", "papers/ogd-projected")
@pytest.mark.parametrize("seed", range(2 if ROUNDS == 1 else ROUNDS))
def test_a_changed_constant_gives_no_verdict_that_numbers_contradict(path, seed):
    random, lines = Random(f"{path.stem} {seed}"), statements(path)
    for _ in range(20):
        try:
            claims = decided(with_one_constant_changed(lines, random), seconds=2 * ROUNDS)
        except InputError:
            continue
        return cross_examine(claims, range(12))
    pytest.fail("every change was refused")

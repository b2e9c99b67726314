import copy
import json
import random
from contextlib import suppress
from pathlib import Path

import pytest

import certify
from certify.kernel import documents
from certify.kernel.certificate import (
    Certificate,
    Record,
    read_certificate,
    write_certificate,
)
from certify.kernel.evidence import Combination, Proof, Rejected, Split, Square
from certify.kernel.verifying import verify_certificate
from certify.language import InputError
from certify.runner import checking, verifying

from . import faults
from .proofs import FALSE_RATE

SAMPLES = sorted((Path(__file__).parent.parent / "samples").glob("format-*/*.json"))


@pytest.fixture(scope="module")
def saved():
    """A proved step and a refuted rate."""
    return certify.check(FALSE_RATE).certificate


@pytest.fixture
def verify(run, folder):
    return lambda document, *more: run("verify", folder("c.json", json.dumps(document)), *more)


def test_there_are_samples():
    assert len(SAMPLES) >= 5


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_saved_certificates_still_verify(path):
    checked = verify_certificate(read_certificate(path.read_bytes()))
    assert [claim.verdict for claim in checked.claims] == [c["verdict"] for c in json.loads(path.read_text())["claims"]]


def test_a_certificate_that_stands_exits_0_and_says_what_it_establishes(saved, verify):
    result = verify(json.loads(saved))
    assert result.exit_code == 0 and "certificate verified: 1 proved, 1 refuted" in result.stdout
    assert "Phi[t+1] <= Phi[t]" in result.stdout


def test_undecided_entries_are_printed_as_such(saved, verify):
    document = json.loads(saved)
    document["claims"][1] = {"line": 8, "kind": "rate", "verdict": "undecided"}
    result = verify(document, "--quiet")
    assert result.exit_code == 0 and "line 8: rate undecided" in result.stdout


def facts(document):
    return document["claims"][0]["evidence"]["arguments"][-1]["facts"]


ALTERATIONS = {
    "statement": lambda d: d.update(source=d["source"].replace("L/2*", "L/3*")),
    "source that is refused": lambda d: d.update(source=d["source"] + "nonsense"),
    "replacement": lambda d: d.update(replacements=["eta = 3/L"]),
    "weight": lambda d: facts(d).update({next(iter(facts(d))): "7"}),
    "code for a weight": lambda d: facts(d).update({next(iter(facts(d))): "__import__('os').getcwd()"}),
    "fact dropped": lambda d: facts(d).popitem(),
    "obligation dropped": lambda d: d["claims"][0]["evidence"]["arguments"].clear(),
    "evidence dropped": lambda d: d["claims"][0].pop("evidence"),
    "evidence null": lambda d: d["claims"][1].update(evidence=None),
    "claim dropped": lambda d: d["claims"].pop(),
    "claim added": lambda d: d["claims"].append(d["claims"][0]),
    "claims reordered": lambda d: d["claims"].reverse(),
    "line": lambda d: d["claims"][0].update(line=1),
    "verdict": lambda d: d["claims"][1].update(verdict="proved"),
    "verdict hidden": lambda d: d["claims"][1].update(verdict="undecided"),
    "counterexample's parameter": lambda d: d["claims"][1]["evidence"]["numbers"].update(L="-1"),
}
MALFORMATIONS = {
    "no format": (lambda d: d.pop("format"), "not a certificate"),
    "format true": (lambda d: d.update(format=True), "not a certificate"),
    "future format": (lambda d: d.update(format=3), "upgrade certify"),
    "no source": (lambda d: d.pop("source"), "source is missing"),
    "unknown field": (lambda d: d.update(trusted=True), "unknown field 'trusted'"),
    "float": (lambda d: facts(d).update(any=0.5), "facts['any'] must be a string"),
    "unknown verdict": (lambda d: d["claims"][0].update(verdict="fine"), "claims[0].verdict"),
    "unknown type": (lambda d: d["claims"][0]["evidence"].update(type=[]), '"proof" or "counterexample"'),
    "long integer": (lambda d: d["claims"][0].update(line=10**400), "300 digits"),
}


@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_certificate_is_rejected(name, saved, verify):
    ALTERATIONS[name](document := json.loads(saved))
    result = verify(document)
    assert result.exit_code == 1 and "certificate rejected" in result.stderr and not result.stdout


@pytest.mark.parametrize("name", MALFORMATIONS)
def test_a_malformed_certificate_is_bad_input(name, saved, verify):
    change, message = MALFORMATIONS[name]
    change(document := json.loads(saved))
    result = verify(document)
    assert result.exit_code == 2 and message in result.stderr


def nested(depth):
    argument = Combination()
    for _ in range(depth):
        argument = Split("t <= 1", argument, Combination())
    return write_certificate(Certificate("", (Record(1, "step", "proved", Proof((argument,))),))).encode()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not a certificate"),
        (b"\xff\xff\xff", "UTF-8"),
        (b'{"format": 1, "format": 1}', "one key twice"),
        (b"[" * 100_000, "nested"),
        (nested(documents.MAX_NESTING), "nested"),
        (b"[" + b"0," * documents.MAX_ITEMS + b"0]", "limit"),
    ],
    ids=range(6),
)
def test_the_reader_has_limits(data, message):
    with pytest.raises(InputError, match=message):
        read_certificate(data)


def test_a_large_certificate_is_read_back_as_written():
    squares = tuple(Square("1" * 200, {f"x[{i}]": "1/3" for i in range(100)}) for _ in range(300))
    certificate = Certificate("μ\n", (Record(1, "rate", "proved", Proof((Combination({}, squares),))),), ("L=1",))
    assert read_certificate(write_certificate(certificate).encode("utf-16")) == certificate


def test_a_certificate_that_takes_too_long_is_not_verified(saved, verify, monkeypatch):
    monkeypatch.setattr(verifying, "Session", faults.StuckKernel)
    result = verify(json.loads(saved), "--timeout", "1")
    assert result.exit_code == 3 and "ran out of time" in result.stderr


def test_a_certificate_stands_even_if_its_report_fails(saved, verify, monkeypatch):
    monkeypatch.setattr(checking, "Session", faults.RaisingReport)
    result = verify(json.loads(saved))
    assert result.exit_code == 0 and "line 7: step proved" in result.stdout and "oops" in result.stderr


JUNK = [None, True, -1, 0, 2, 41, 0.5, "", "0", "-1", "1/0", "t", "x[t]", "9^9^9^9", "L <= 1", "\ud800", [], {}, ["1"]]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


def mutated(text, generator):
    if generator.random() < 0.3:
        data, at = text.encode(), generator.randrange(len(text))
        return data[:at] + generator.randbytes(generator.randrange(3)) + data[at + generator.randrange(4) :]
    every = list(places(document := json.loads(text)))
    (node, key), (other, other_key) = generator.choices(every, k=2)
    if generator.random() < 0.2:
        del node[key]
    else:
        node[key] = copy.deepcopy(generator.choice([*JUNK, *[other[other_key]] * 5]))
    return json.dumps(document).encode()


def test_any_damage_gives_a_clear_refusal_or_leaves_the_verdicts(saved):
    generator, refused = random.Random(1), 0
    for _ in range(300):
        refused += 1
        with suppress(InputError, Rejected):
            checked = verify_certificate(read_certificate(mutated(saved, generator)))
            assert [claim.verdict for claim in checked.claims] == ["proved", "refuted"]
            refused -= 1
    assert refused > 250

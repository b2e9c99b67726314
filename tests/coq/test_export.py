"""`certify export` and `certify.export`. None of this needs Coq."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import certify
from certify.cli import cli
from certify.runner import exporting
from tests.coq import mishaps

TRUE = "point u, v\nlemma 2*<u, v> <= ||u||^2 + ||v||^2\n"
# The last proof bounds a subgradient that only a complete space is sure to have.
PARTLY = """param G > 0
function f: convex, lipschitz(G)
function g: strongly_convex(1)
minimizer x^* of f + g
point u
lemma f(u) + g(u) >= f(x^*) + g(x^*)
lemma g(u) >= g(x^*) - G^2/2
"""
GENERAL = "norm general\npoint u, v\nlemma 2*<u, v> <= ||u||_*^2 + ||v||^2\n"


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Runs the command in an empty folder, with nothing on the path, after writing `text` to a.proof."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")

    def run(*arguments, text=TRUE):
        Path("a.proof").write_text(text)
        return CliRunner().invoke(cli, ["export", *arguments], catch_exceptions=False)

    return run


def test_a_file_its_certificate_and_the_api_give_one_text(export):
    done = export("a.proof", "-o", "a.v")
    assert (done.exit_code, done.stdout) == (0, "a.proof:2: the lemma is Theorem lemma\nWrote a.v\n")
    result = certify.check(TRUE)
    result.save_certificate("a.json")
    assert export("a.json", "-o", "b.v").exit_code == 0
    written = certify.export("a.json", "c.v")
    assert written and written.theorems == ["lemma"] and written.path == Path("c.v")
    assert {Path(name).read_text() for name in ("a.v", "b.v", "c.v")} == {certify.export(result).text}


def test_an_entry_of_the_catalogue_is_a_target(export):
    assert export("gd", "--smooth", "--set", "L=2", "-o", "gd.v").exit_code == 0
    text = Path("gd.v").read_text()
    assert "Theorem rate" in text and "Definition L : R := 2." in text and "--set L=2" in text


def test_a_claim_out_of_reach_is_named_and_the_rest_are_written(export):
    done = export("a.proof", "-o", "a.v", text=PARTLY)
    assert done.exit_code == 3
    assert done.stderr.startswith("a.proof:7: the lemma is left out: the proof needs a subgradient")
    text = Path("a.v").read_text()
    assert text.count("\nTheorem ") == 1 and "The lemma on line 7 is left out" in text
    partial = certify.export(PARTLY)
    assert not partial and [(claim.line, claim.verdict) for claim in partial.left_out] == [(7, "proved")]


def test_with_no_theorem_an_earlier_file_is_kept(export):
    Path("a.v").write_text("mine")
    done = export("a.proof", "-o", "a.v", text=GENERAL)
    assert done.exit_code == 3 and "a.proof:3: the lemma is left out: norms other than" in done.stderr
    nothing = certify.export(GENERAL, "a.v")
    assert not nothing and nothing.path is None
    assert Path("a.v").read_text() == "mine"


@pytest.mark.parametrize("ending, code", [("", 1), (" expect refuted", 0)])
def test_a_refuted_claim_is_left_out(export, ending, code):
    done = export("a.proof", "-o", "a.v", text=f"{TRUE}lemma <u, v> >= 0{ending}\n")
    assert done.exit_code == code and "a.proof:3: the lemma is left out: it is refuted" in done.stderr
    assert Path("a.v").read_text().count("\nTheorem ") == 1


def test_a_forged_certificate_is_rejected(export):
    document = json.loads(certify.check(TRUE).certificate)
    Path("a.json").write_text(json.dumps({**document, "source": TRUE.replace("2*", "3*")}))
    done = export("a.json", "-o", "a.v")
    assert done.exit_code == 1 and "certificate rejected" in done.stderr and not Path("a.v").exists()


@pytest.mark.parametrize(
    "arguments, text, said",
    [
        (["a.proof", "-o", "my-proof.v"], TRUE, "call it my_proof.v"),
        (["a.proof", "-o", "2.v"], TRUE, "call it proof_2.v"),
        (["a.proof", "-o", "a.proof"], TRUE, "it is an input"),
        ([".", "-o", "a.v"], TRUE, "name one file"),
        (["a.proof", "-o", "a.v"], "lemma u <=\n", "a.proof:1:"),
    ],
)
def test_bad_input_writes_nothing(export, arguments, text, said):
    done = export(*arguments, text=text)
    assert done.exit_code == 2 and said in done.stderr
    assert [path.name for path in Path().iterdir()] == ["a.proof"] and Path("a.proof").read_text() == text


def test_the_api_refuses_a_name_that_coq_would(tmp_path):
    with pytest.raises(certify.InputError, match="Coq takes only"):
        certify.export(TRUE, tmp_path / "a b.v")


def test_a_lost_export_costs_one_claim(export, monkeypatch):
    monkeypatch.setattr(exporting, "Exporter", mishaps.Dying)
    done = export("a.proof", "-o", "a.v", text=f"{TRUE}lemma ||u||^2 >= 0\nlemma ||v||^2 >= 0\n")
    assert done.exit_code == 3 and "a.proof:3: the lemma is left out: its export lost its process" in done.stderr
    assert Path("a.v").read_text().count("\nTheorem ") == 2


def test_a_crash_that_no_claim_explains_leaves_all_out(monkeypatch):
    monkeypatch.setattr(exporting, "Exporter", mishaps.Raising)
    written = certify.export(TRUE)
    assert not written.text and "the export met an internal error" in written.left_out[0].reason


@pytest.mark.wide
def test_an_export_that_would_take_hours_is_stopped():
    halves = "".join(f"let c{k + 1} = (c{k} + c{k})/2\n" for k in range(30))
    written = certify.export(f"point u\nparam c0 > 0\n{halves}lemma c30*||u||^2 >= 0\n", timeout=5)
    assert "ran out of time" in written.left_out[0].reason


def test_a_form_feed_does_not_shift_the_lines_that_are_cited():
    assert "(* line 3: lemma 2*<u, v>" in certify.export(f"# one \f two\n{TRUE}").text

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import certify
from certify.cli.formats.github import annotation
from certify.files import write_atomically
from certify.language import Source, read_problem

from .proofs import FALSE_LEMMA, FALSE_RATE, LEMMAS, MISTYPED, TRUE


@pytest.fixture
def paper(folder):
    for name, text in {"a": TRUE, "b/false": FALSE_RATE, "c": MISTYPED, ".venv/hidden": MISTYPED}.items():
        folder(f"paper/{name}.proof", text)
    return "paper"


def test_one_file_gets_the_full_report_in_plain_text(run, folder):
    result = run("check", folder("a.proof", TRUE))
    assert result.exit_code == 0 and "convexity" in result.stdout
    assert result.stdout.isascii() and "\x1b" not in result.stdout


def test_a_folder_gets_a_line_a_claim_and_details_only_for_what_fails(run, paper):
    result = run("check", paper)
    lines = [line for line in result.stdout.splitlines() if line[:1].strip()]
    assert [line.rpartition(":")[0] for line in lines] == [
        "paper/a.proof:7: step proved",
        "paper/a.proof:8: rate proved",
        "paper/b/false.proof:7: step proved",
        "paper/b/false.proof:8: rate refuted",
        "4 claims in 3 files",
    ]
    assert lines[-1].endswith("3 proved, 1 refuted; 1 file refused") and result.stdout.count("REFUTED") == 1
    assert result.exit_code == 2 and "paper/c.proof:2:21:" in result.stderr and "^" in result.stderr
    assert "a.proof" not in run("check", paper, "--quiet").stdout


def test_json_has_every_file_as_given(run, paper):
    result = run("check", "./paper/b/false.proof", "paper/c.proof", "absent.proof", "--json")
    document = json.loads(result.stdout)
    false, mistyped, absent = document["files"]
    assert document["format"] == 1 and false["path"] == "./paper/b/false.proof" and result.exit_code == 2
    assert [(c["line"], c["kind"], c["verdict"]) for c in false["claims"]] == [
        (7, "step", "proved"),
        (8, "rate", "refuted"),
    ]
    assert false["claims"][1]["evidence"]["type"] == "counterexample"
    assert (mistyped["error"]["line"], mistyped["error"]["column"]) == (2, 21) and "claims" not in mistyped
    assert "cannot read" in absent["error"]["message"]


def test_junit_and_annotations_put_the_counterexample_on_its_line(run, paper):
    result = run("check", paper, "--junit", "out/junit.xml", "--format", "github")
    root = ElementTree.parse("out/junit.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["5", "1", "1"]
    (case,) = root.findall(".//testcase[failure]")
    assert case.attrib.keys() == {"classname", "name", "time"} and case.get("name") == "rate"
    assert case[0].text.startswith("paper/b/false.proof:8: ") and "f(x) =" in case[0].text
    refuted, refused = (line for line in result.stdout.splitlines() if line.startswith("::"))
    assert refuted.startswith("::error file=paper/b/false.proof,line=8,title=rate refuted::") and "f(x) =" in refuted
    assert refused.startswith("::error file=paper/c.proof,line=2,col=21,")


def test_annotations_are_escaped():
    assert annotation("error", "50%\r\n::x,y", file="a:b,%\n") == "::error file=a%3Ab%2C%25%0A::50%25%0D%0A::x,y"


def test_a_strange_name_and_title_stay_text(run, folder):
    name = folder("a<&\x1b[31m.proof", "title ]]> \x1b[2J <b>\n" + FALSE_LEMMA)
    assert "\x1b" not in run("check", name, "--junit", "out.xml", color=True).output
    assert "]]>" in ElementTree.parse("out.xml").find(".//failure").text


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (FALSE_LEMMA, [], 1),
        (FALSE_LEMMA.rstrip() + " expect refuted", [], 0),
        (LEMMAS.rstrip() + " expect refuted", [], 1),
        (TRUE, ["--timeout", "1e-9", "--no-cache"], 3),
        (TRUE, ["--with", "eta = 3/L"], 1),
        (TRUE, ["--set", "M=1"], 2),
        (LEMMAS, ["--solver", "scs"], 0),
    ],
    ids=range(7),
)
def test_exit_codes(run, text, options, code):
    assert run("check", "-", *options, input=text).exit_code == code


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "empty"], "no .proof file"),
        (["check", "a.proof", "a.proof", "--certificate", "c.json"], "for one file"),
        (["check", "a.proof", "--certificate", "a.proof"], "it is an input"),
        (["check", "a.proof", "--junit", "empty"], "not a folder"),
        (["check", "a.proof", "--timeout", "nan"], "above 0"),
        (["check", "a.proof", "--solver", "none"], "CLARABEL"),
        (["check", "a.proof", "--json", "--format", "github"], "exclude"),
        (["verify", "a.proof"], "not a certificate"),
        (["agm3", "--smooth"], "linear-coupling"),
        (["a.proof"], "certify check a.proof"),
        (["agm2", "--online"], "agm2 --smooth --constrained"),
        (["agm2", "--smoth"], "agm2 --smooth --constrained"),
        (["show", "gd/smooth.none"], "--variant"),
        (["new", "a"], "exists already"),
    ],
)
def test_bad_usage_says_what_to_do(run, folder, arguments, message):
    os.mkdir("empty")
    folder("a.proof", LEMMAS)
    result = run(*arguments)
    assert result.exit_code == 2 and message in result.stderr and Path("a.proof").read_text() == LEMMAS


def test_a_certificate_records_what_was_set_and_replaced(run):
    changes = ["--set", "L=2", "--with", "eta[t] = (t + 1)/4"]
    assert run("agm2", "--smooth", *changes, "--certificate", "c.json").exit_code == 0
    saved = json.loads(Path("c.json").read_text())
    assert (saved["settings"], saved["replacements"]) == (["L=2"], ["eta[t] = (t + 1)/4"])
    assert saved["source"] == run("show", "agm2", "--smooth").stdout
    assert all("--set L=2" in run("verify", "c.json", *quiet).stdout for quiet in ([], ["-q"]))


def test_a_method_names_its_other_proofs(run):
    assert "gd/smooth.log" in run("gd", "--smooth").stdout


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("gd", "gd/smooth"),
        ("gd --strongly-convex", "gd/smooth-strongly-convex"),
        ("gd --strongly-convex --online", "gd/strongly-convex-online"),
        ("gd --constrained", "gd/smooth-constrained"),
        ("gd --smooth --variant log", "gd/smooth.log"),
        ("gd/smooth --variant log", "gd/smooth.log"),
        ("subgradient --convex", "subgradient/convex"),
        ("fw --smooth", "fw/smooth-constrained"),
        ("md --online", "md/online-constrained-general-norm"),
    ],
)
def test_flags_select_an_entry(run, words, name):
    assert run("show", *words.split()).stdout == certify.entry(name).text


def test_every_entry_is_listed_by_a_name_that_reaches_it(run):
    lines = run("list").stdout.splitlines()
    assert {"Gradient methods:", "Splitting:"} <= set(lines) and "Others:" not in lines
    listed = dict(line.split(maxsplit=1) for line in lines if line and not line.endswith(":"))
    assert len(listed) == len(list((Path(__file__).parents[2] / "potentials").rglob("*.proof")))
    for name, title in listed.items():
        assert certify.entry(name).name == name
        assert read_problem(Source(run("show", name).stdout)).title == title.removesuffix(" [false on purpose]")
    assert [each["name"] for each in json.loads(run("list", "ogm", "--json").stdout)["entries"]] == ["ogm/smooth"]


def test_the_starter_file_checks_and_breaks_as_it_says(run):
    assert run("new", "proofs/mine").exit_code == 0 and run("check", "proofs").exit_code == 0
    assert run("check", "-", input=Path("proofs/mine.proof").read_text().replace("(2*T)", "(20*T)")).exit_code == 1


def test_a_failed_write_leaves_the_old_file(folder, monkeypatch):
    def full(*_):
        raise OSError

    folder("out", "old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(OSError):
        write_atomically("out", "new")
    assert os.listdir() == ["out"] and Path("out").read_text() == "old"


def imports_of(*arguments):
    """Of the command and of its workers."""
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1", "CERTIFY_DEBUG": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "certify", *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("argument", ["--help", "--version", "list"])
def test_the_quick_commands_import_no_mathematics(argument):
    imported = imports_of(argument)
    assert "click" in imported and not imported & {"certify.language", "flint", "rich"}


def test_verifying_and_cached_checking_import_no_solver(run, folder):
    run("check", folder("a.proof", FALSE_RATE.rstrip() + " expect refuted"), "--certificate", "c.json")
    for imported in (imports_of("verify", "c.json"), imports_of("check", "a.proof")):
        assert "certify.report.terminal" in imported
        assert not imported & {"cvxpy", "clarabel", "numpy", "sympy", "certify.search"}


def test_the_command_leaves_the_algebra_to_its_workers():
    modules = ", ".join(f"certify.cli.{name}" for name in ("check", "verify", "method", "find"))
    code = f"import sys, {modules}; print(*sys.modules)"
    imported = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "certify.runner.checking" in imported and not imported & {"flint", "certify.model"}


def test_output_survives_an_ascii_pipe(folder):
    command = [sys.executable, "-m", "certify", "check", folder("μ.proof", "title ∇ é\n" + FALSE_LEMMA), "é.proof"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True)
    assert done.returncode == 2 and b"lemma refuted" in done.stdout and b"Traceback" not in done.stderr

"""Each format, put through the program that will read it."""

import json
import os
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from certify.report.document import Argument, Figure
from certify.report.formats import html, latex, markdown, pdf
from certify.report.writing.handouts import Choices, Subject, compose

PACK = ("agm1/smooth", "md/online-constrained-general-norm", "fw/smooth-constrained", "agm2/smooth.failed-attempt")
PACK += (
    "subgradient/convex.last-iterate",
    "subgradient/strongly-convex.as-printed",
    "subgradient/constrained.decaying",
)


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


@pytest.fixture(scope="module")
def pack(saved, hostile):
    subjects = [Subject(checked, "certify check 'a b.proof' --set L=1") for checked in (hostile, *map(saved, PACK))]
    return compose(subjects, Choices(exercise=True))


def run_pdflatex(folder, text):
    """The log of the second pass, when the references are known."""
    (folder / "main.tex").write_text(text, encoding="ascii")
    for _ in range(2):
        command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=300)
        if re.search(r"File `\S+\.sty' not found", done.stdout):
            pytest.skip("the TeX installation lacks one of the usual packages")
        assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def words_on_pages(path):
    """The text of a PDF, and how far right any word reaches, in points."""
    boxes = subprocess.run(
        [program("pdftotext"), "-bbox", path, "-"], capture_output=True, text=True, check=True
    ).stdout
    found = re.findall(r'xMax="([\d.]+)"[^>]*>([^<]*)</word>', boxes)
    return unescape(" ".join(word for _, word in found)), max(float(right) for right, _ in found)


def test_the_latex_compiles_and_stays_on_the_page(pack, tmp_path):
    log = run_pdflatex(tmp_path, latex.render(pack))
    assert "Overfull" not in log and "undefined" not in log
    text, _ = words_on_pages(tmp_path / "main.pdf")
    assert r"\input{x} $5 or $6, 100% @ref" in text


@pytest.mark.parametrize("own", ["", r"\newtheorem{theorem}{Theorem}[section]\newtheorem{lemma}[theorem]{Lemma}"])
def test_fragments_go_into_a_paper(saved, hostile, tmp_path, own):
    for name, checked in (("one", hostile), ("two", saved("subgradient/convex.last-iterate"))):
        text = latex.render(compose([Subject(checked)], Choices(fragment=True)), fragment=True)
        assert r"\documentclass" not in text and r"\section" not in text
        (tmp_path / f"{name}.tex").write_text(text)
    paper = r"\documentclass{article}\usepackage{amsmath,amsthm}%s\begin{document}\input{one}\input{two}\end{document}"
    log = run_pdflatex(tmp_path, paper % own)
    assert "undefined" not in log and "multiply" not in log


def test_the_pdf_stays_on_the_page(pack, tmp_path):
    pytest.importorskip("typst")
    (tmp_path / "pack.pdf").write_bytes(pdf.render(pack))
    text, reach = words_on_pages(tmp_path / "pack.pdf")
    assert r"<script>alert(1)</script> \input{x} $5 or $6, 100% @ref *b* _i_" in text
    assert reach < 595 - 68  # A4, less nearly all of the margin


# The page goes in frames of each width, since a headless window cannot be as narrow as a phone.
PROBE = """<body><script>
const found = [];
function measure(frame) {
  const page = frame.contentDocument, room = page.documentElement.clientWidth;
  const spills = [...page.querySelectorAll("html, .display")].filter(box => box.scrollWidth > box.clientWidth + 1);
  found.push({spills: spills.map(box => box.textContent.slice(0, 60)), formulas: page.querySelectorAll("math").length,
              requests: frame.contentWindow.performance.getEntriesByType("resource").length});
  document.title = JSON.stringify(found);
}
</script><iframe width="360" src="pack.html" onload="measure(this)"></iframe>
<iframe width="1200" src="pack.html" onload="measure(this)"></iframe>"""
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@pytest.mark.wide
def test_the_page_fits_a_phone_and_asks_for_nothing(pack, tmp_path):
    command = [program("chromium", "chromium-browser", "google-chrome"), "--headless", *QUIET.split(), "--disable-sync"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    (tmp_path / "pack.html").write_text(html.render(pack), encoding="utf-8")
    (tmp_path / "probe.html").write_text(PROBE)
    done = subprocess.run([*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=300)
    frames = json.loads(unescape(re.search("<title>(.*)</title>", done.stdout)[1]))
    assert [(frame["spills"], frame["requests"]) for frame in frames] == [([], 0)] * 2
    assert all(frame["formulas"] > 300 for frame in frames)


def test_the_page_has_no_script_and_links_only_to_itself(pack):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page := html.render(pack))
    assert not {"script", "img", "iframe"} & {tag for tag, _ in tags} and not re.search(r"url\(|@import|//", page)
    targets = {f"#{attributes['id']}" for _, attributes in tags if "id" in attributes}
    assert {attributes["href"] for _, attributes in tags if "href" in attributes} - targets == {"data:,"}


def test_markdown_keeps_a_users_text_as_text(pack, hostile):
    from markdown_it import MarkdownIt

    text, figures = markdown.render(pack, "my pack")
    page = MarkdownIt("commonmark").enable("table").render(text)
    heading = re.search(r"<h2><a name=.*?</h2>", page)[0]
    assert unescape(re.sub("<.*?>", "", heading)) == f"1. {hostile.theory.problem.title}"
    assert set(re.findall(r"<(\w+)", heading)) == {"h2", "a", "span"}
    assert page.count("<img") == len(figures) > 3
    assert all(ElementTree.fromstring(picture).tag.endswith("svg") for picture in figures.values())


def test_an_exercise_keeps_its_weights_for_the_solutions(saved):
    text, _ = markdown.render(compose([Subject(saved("agm2/smooth"))], Choices(exercise=True, figures=False)), "")
    questions, solutions = text.split("## Solutions")
    assert questions.count(r"with weight \_") == 3 and "(t + 1)(t + 2)" not in questions
    assert "with weight $`(t + 1)(t + 2)`$" in solutions


def test_a_summary_shows_no_false_rate(saved):
    subjects = [Subject(saved(name)) for name in ("agm2/smooth", "subgradient/convex.last-iterate")]
    text, _ = markdown.render(compose(subjects, Choices(figures=False)), "")
    true, false = (line.split(" | ")[-1] for line in text.splitlines() if line.startswith("| ["))
    assert r"\frac{2L}{T(T + 1)}" in true and "refuted" in false and "$" not in false


def figure_of(checked):
    blocks = compose([Subject(checked)], Choices()).blocks
    inside = [inner for block in blocks if isinstance(block, Argument) for inner in block.blocks]
    return next(block for block in (*blocks, *inside) if isinstance(block, Figure))


def test_a_proofs_figure_has_the_error_under_the_bound(saved):
    potential, rate = figure_of(saved("agm2/smooth")).plots
    heights = [value for _, value in potential.series[0].points]
    assert heights == sorted(heights, reverse=True)
    error, bound = (dict(series.points) for series in rate.series)
    assert len(error) > 20 and all(0 < error[time] <= bound[time] for time in error)


def test_a_counterexamples_figure_has_the_potential_going_up(saved):
    (_, before), (_, after) = figure_of(saved("agm2/smooth.failed-attempt")).plots[-1].series[-1].points
    assert after > before

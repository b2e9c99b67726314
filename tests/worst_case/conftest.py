from __future__ import annotations

from fractions import Fraction

from certify import entry
from certify.kernel.enclosing.question import Question
from certify.language import Source
from certify.search.options import Effort
from certify.search.worst_case.enclose import enclose
from certify.search.worst_case.ends.progress import Progress
from certify.search.worst_case.questions import pose

GAP, NEAR = "f(x[T]) - f^*", "||x[0] - x^*||^2 <= 1"
DESCENT = """
function  f: convex, smooth(1)
minimizer x^* of f
update x[t+1] = x[t] - grad f(x[t])
rate f(x[T]) - f^* <= ||x[0] - x^*||^2/(2*T)
"""


def ask(name: str, steps: int, *settings: str, measure: str | None = None, given: tuple[str, ...] = ()) -> Question:
    """`name` is an entry of the catalogue, or the text of a file."""
    text = name if "\n" in name else entry(name).text
    return pose(Source(text, settings), steps, measure, given, Effort()).question


def assert_encloses(found: Progress, value: Fraction | float) -> None:
    lower, upper = found.enclosure.lower, found.enclosure.upper
    assert lower is not None and upper is not None, found.obstacle
    assert lower <= value <= upper
    assert upper - lower <= Fraction(1, 10**6) * abs(lower)


def search(question: Question) -> Progress:
    return enclose(question, Effort())

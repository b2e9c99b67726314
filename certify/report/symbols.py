"""How a name of the file is written as a symbol: `eta` in Greek, `x_bar` with a bar, `psi1` with a subscript."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from certify.language.checks.names import quantity_is_indexed
from certify.language.problem import Problem
from certify.language.syntax import Name

_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _spelling(letter: str) -> str:
    word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return word.capitalize() if letter.isupper() else word.lower()


GREEK = {_spelling(letter): letter for letter in _LETTERS}
_SHORT = {"lam": "lambda", "lmbda": "lambda", "Lam": "Lambda", "eps": "epsilon", "th": "theta", "sig": "sigma"}
_PARTS = re.compile(
    r"(?P<stem>.+?)(?:_?(?P<accent>bar|hat|tilde))?(?:_(?P<word>[^_']+)|(?P<digits>\d+))?(?P<primes>'*)"
)


class Symbol(NamedTuple):
    stem: str
    accent: str = ""  # `bar`, `hat` or `tilde`
    below: str = ""
    primes: int = 0
    starred: bool = False


def declared_names(problem: Problem) -> set[str]:
    groups = (problem.parameters, problem.functions, problem.sets, problem.minimizers, problem.points, problem.draws)
    return {"t", "T", *problem.definitions, *problem.sequences, *(name for group in groups for name in group)}


def shown_name(name: str, problem: Problem) -> str:
    return problem.notation.get(name, name)


def looks_the_same(first: str, second: str) -> bool:
    return _read(first) == _read(second)


def fresh_name(problem: Problem, wanted: tuple[str, ...]) -> str:
    """As `fresh_letter`, of names such as `Phi`."""
    used = [shown for name in declared_names(problem) for shown in (name, shown_name(name, problem))]
    free = (name for name in wanted if not any(looks_the_same(name, other) for other in used))
    return next(free, None) or fresh_letter(problem, wanted[-1])


def fresh_letter(problem: Problem, wanted: str, taken: tuple[str, ...] = ()) -> str:
    """The first of the `wanted` letters that the file does not use."""
    names = declared_names(problem)
    used = {name.removesuffix("^*") for own in names for name in (own, shown_name(own, problem))} | set(taken)
    primed = (wanted[0] + "'" * count for count in range(1, len(used) + 2))
    return next(letter for letter in (*wanted, *primed) if letter not in used)


def symbol(name: str, problem: Problem) -> Symbol:
    """Two names never share a symbol: where they would, the longer is spelled as it was typed."""
    own, name = name, shown_name(name, problem)
    found, others = _read(name), (shown_name(other, problem) for other in declared_names(problem))
    rivals = (other for other in others if (len(other), other) < (len(name), name))
    if found.stem != name and (any(_read(other) == found for other in rivals) or _passes_for_a_term(own, problem)):
        return Symbol(name.removesuffix("^*"), starred=found.starred)
    return found


def _passes_for_a_term(name: str, problem: Problem) -> bool:
    """As a point `x0` would for `x[0]`. That does no harm if the file starts `x` there."""
    found = _read(shown_name(name, problem))
    is_time = found.below.isdecimal() or found.below in (shown_name("t", problem), shown_name("T", problem))
    if not is_time or quantity_is_indexed(name, problem) is not False:
        return False
    for other in declared_names(problem):
        if quantity_is_indexed(other, problem) and _read(shown_name(other, problem)) == found._replace(below=""):
            starts = problem.sequences[other].starts if other in problem.sequences else {}
            return not (found.below.isdecimal() and starts.get(int(found.below)) == Name(name))
    return False


def _read(name: str) -> Symbol:
    plain = name.removesuffix("^*")
    parts = _PARTS.fullmatch(plain)
    assert parts is not None
    stem = _letter(parts["stem"])
    if "_" in stem or (parts["accent"] and len(stem) > 1):
        return Symbol(plain, starred=plain != name)
    below = _letter(parts["word"] or parts["digits"] or "")
    return Symbol(stem, parts["accent"] or "", below, len(parts["primes"]), plain != name)


def _letter(word: str) -> str:
    return GREEK.get(_SHORT.get(word, word), word)

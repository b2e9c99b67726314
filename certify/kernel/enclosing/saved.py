"""Enclosures as a certificate: a file's text, and each question with the evidence for its ends."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from fractions import Fraction

from flint import fmpq, fmpz

from certify.frozen import frozen
from certify.kernel import documents
from certify.kernel.enclosing.lower_ends import Instance, RelaxedInstance
from certify.kernel.enclosing.question import Constant, Question
from certify.kernel.enclosing.upper_ends import Multipliers
from certify.kernel.enclosures import Enclosure, End, whole_line
from certify.kernel.evidence import Rejected
from certify.kernel.verdicts import rejecting
from certify.language import InputError, Sort, Source, parse_formula, parse_syntax, read_problem, show, sort_of
from certify.language.syntax import Relation
from certify.model.unrolling.frame import MAX_RUN
from certify.model.unrolling.theory import theory_of

FORMAT = 1
_FRACTION = re.compile(r"(-?[0-9]{1,100000})(?:/([1-9][0-9]{0,100000}))?")


@frozen
class SavedUpper:
    bound: str
    weights: Mapping[str, str]
    null_directions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    faces: tuple[Mapping[str, str], ...] = ()


@frozen
class SavedLower:
    bound: str
    vectors: Mapping[str, tuple[str, ...]]
    values: Mapping[str, str]
    scales: bool = False
    stretches: tuple[str, ...] = ()


@frozen
class SavedEnclosure:
    steps: int
    measure: str
    given: tuple[str, ...]
    tolerance: str
    in_intervals: bool = False
    upper: SavedUpper | None = None
    lower: SavedLower | None = None
    relaxed: SavedLower | None = None


@frozen
class SavedEnclosures:
    source: str
    enclosures: tuple[SavedEnclosure, ...]
    settings: tuple[str, ...] = ()
    replacements: tuple[str, ...] = ()

    @property
    def stated(self) -> Source:
        return Source(self.source, self.settings, self.replacements)


def write_enclosures(source: Source, enclosures: Iterable[SavedEnclosure]) -> str:
    document = SavedEnclosures(source.text, tuple(enclosures), source.settings, source.replacements)
    return json.dumps({"format": FORMAT} | documents.encode(document), indent=1) + "\n"


def read_enclosures(data: bytes) -> SavedEnclosures | None:
    """None for any other document. Raises `InputError` if it is malformed. What it says is not looked at."""
    document = documents.parse(data)
    if not isinstance(document, dict) or "enclosures" not in document:
        return None
    if type(version := document.pop("format", None)) is not int or version != FORMAT:
        raise InputError(f"this version reads saved enclosures of format {FORMAT} only", None, "upgrade certify")
    found = documents.decode(SavedEnclosures, document)
    if not found.enclosures:
        raise InputError("malformed certificate: it has no enclosure")
    return found


def saved(enclosure: Enclosure) -> SavedEnclosure:
    question, upper = enclosure.question, enclosure.multipliers
    return SavedEnclosure(
        question.horizon - question.background.problem.first_time,
        show(question.measure),
        tuple(map(show, question.given)),
        _text(enclosure.width),
        question.in_intervals,
        _saved_upper(upper) if upper else None,
        _saved_lower(enclosure.instance) if enclosure.instance else None,
        _saved_lower(enclosure.relaxed.data) if enclosure.relaxed else None,
    )


def _saved_upper(upper: Multipliers) -> SavedUpper:
    directions = {own: _texts(direction) for own, direction in upper.null_directions.items()}
    return SavedUpper(_text(upper.bound), _texts(upper.weights), directions, tuple(map(_texts, upper.faces)))


def _saved_lower(data: Instance) -> SavedLower:
    vectors = {label: tuple(map(_text, entries)) for label, entries in data.vectors.items()}
    return SavedLower(_text(data.bound), vectors, _texts(data.values), data.scales, tuple(map(_text, data.stretches)))


def _text(constant: Constant) -> str:
    return str(fmpq(constant.numerator, constant.denominator)) if isinstance(constant, Fraction) else show(constant)


def _texts(constants: Mapping[str, Constant]) -> dict[str, str]:
    return {key: _text(constant) for key, constant in constants.items()}


def verify_enclosure(source: Source, record: SavedEnclosure) -> Enclosure:
    """Raises `Rejected` unless each end stands. There is no time limit here: the runner sets one."""
    with rejecting():
        problem = replace(read_problem(source), claims=())
        measure, given = parse_formula(record.measure, problem), [parse_formula(x, problem) for x in record.given]
        conditions = tuple(condition for condition in given if isinstance(condition, Relation))
        if isinstance(measure, Relation) or sort_of(measure, problem) is Sort.VECTOR or len(conditions) < len(given):
            raise Rejected("its measure is no value, or one of its conditions is no relation")
        if not 1 <= record.steps <= MAX_RUN or not 0 < (width := _fraction(record.tolerance)) < 1:
            raise Rejected("its number of steps or its tolerance is out of range")
        horizon = problem.first_time + record.steps
        question = Question(theory_of(problem).background, measure, conditions, horizon, record.in_intervals)
        ends: list[End] = [_upper(record.upper)] if record.upper else []
        ends += [_lower(record.lower)] if record.lower else []
        ends += [RelaxedInstance(_lower(record.relaxed))] if record.relaxed else []
    enclosure = whole_line(question, width)
    for end in ends:
        enclosure = enclosure.with_end(end)
    return enclosure


def _upper(upper: SavedUpper) -> Multipliers:
    directions = {own: _constants(direction) for own, direction in upper.null_directions.items()}
    return Multipliers(
        _fraction(upper.bound), _constants(upper.weights), directions, tuple(map(_constants, upper.faces))
    )


def _lower(data: SavedLower) -> Instance:
    vectors = {label: tuple(map(_constant, entries)) for label, entries in data.vectors.items()}
    stretches = tuple(map(_constant, data.stretches))
    return Instance(_fraction(data.bound), vectors, _constants(data.values), data.scales, stretches)


def _fraction(text: str) -> Fraction:
    if not (found := _FRACTION.fullmatch(text)):
        raise Rejected(f"{text[:50]!r} is not a fraction")
    return Fraction(int(fmpz(found[1])), int(fmpz(found[2] or "1")))


def _constant(text: str) -> Constant:
    return _fraction(text) if _FRACTION.fullmatch(text) else parse_syntax(text)


def _constants(texts: Mapping[str, str]) -> dict[str, Constant]:
    return {key: _constant(text) for key, text in texts.items()}

"""The ways in: a whole file, or one formula."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from certify.language.checks.abbreviations import written_out
from certify.language.checks.checking import check_draft
from certify.language.checks.names import check_names, declared_names, quantity_is_indexed
from certify.language.checks.readings import with_updates_shifted
from certify.language.draft import Draft, Equation
from certify.language.errors import InputError
from certify.language.grammar.expressions import ExpressionParser
from certify.language.grammar.overrides import apply_overrides, blame_override, list_overrides
from certify.language.grammar.statements import parse_statements
from certify.language.grammar.subscripts import Subscripts, find_subscripts
from certify.language.limits import MAX_FILE_BYTES, MAX_FORMULA_DIGITS
from certify.language.notation import error_in_notation, in_notation
from certify.language.printer import show
from certify.language.problem import Problem, Source
from certify.language.scanning.layout import split_statements
from certify.language.scanning.lexicon import Vocabulary, scan_vocabulary
from certify.language.scanning.scripts import tidied
from certify.language.scanning.tokens import Cursor, Statement, tokenize
from certify.language.sorts import sort_of
from certify.language.source import check_size
from certify.language.suggestions import listed
from certify.language.syntax import Expr, Name, Place


class Reading(NamedTuple):
    """A file as far as it is read before `--set` and `--with`."""

    statements: list[Statement]
    vocabulary: Vocabulary
    subscripts: Subscripts
    draft: Draft
    notation: dict[str, str]


def read_draft(text: str) -> Reading:
    check_size(len(text))
    statements = split_statements(text)
    vocabulary = scan_vocabulary(statements)
    assert vocabulary.spelling is not None
    notation = vocabulary.spelling.notation
    with _errors_in(notation):
        draft = parse_statements(statements, vocabulary)
        words = {token.text for statement in vocabulary.spelling.statements for token in statement.tokens}
        subscripts = find_subscripts(draft, words)
        draft = subscripts.draft(draft)
        return Reading(
            statements, vocabulary, subscripts, with_updates_shifted(draft) if vocabulary.is_pasted else draft, notation
        )


@contextmanager
def _errors_in(notation: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error_in_notation(error, notation) from None


def read_problem(source: Source) -> Problem:
    """Parses and checks a file, with its `--set` and `--with`. It may have unknowns, or no claim."""
    _, vocabulary, subscripts, draft, notation = read_draft(source.text)
    overrides = list_overrides(source)
    if overrides:
        # A first pass with places in the options' text locates errors. The result must hold none of those places.
        try:
            with _errors_in(notation):
                check_draft(apply_overrides(draft, overrides, vocabulary, subscripts, located=True), source)
        except InputError as error:
            raise (blame_override(error, overrides) if error.place.line < 0 else error) from None
        draft = apply_overrides(draft, overrides, vocabulary, subscripts, located=False)
    with _errors_in(notation):
        problem = check_draft(draft, source)
    names = {"t", "T", *declared_names(problem)}
    return replace(problem, notation={ours: written for ours, written in notation.items() if ours in names})


def as_written(expr: Expr | str, problem: Problem) -> str:
    """An expression, or text that holds what `show` wrote, in the user's own names and counter."""
    return in_notation(expr if isinstance(expr, str) else show(expr), problem.notation, declared_names(problem))


def parse_as_written(text: str, problem: Problem, keyword: str = "") -> Expr:
    """As `parse_formula`, for one that the user typed as in a statement of the file with this `keyword`."""
    _, vocabulary, subscripts, draft, notation = read_draft(problem.source.text)
    with _errors_in(notation):
        asked = Equation("question", Name(""), subscripts.resolve(_parse_one(text, vocabulary, keyword)))
        written = written_out(replace(draft, equations=[asked])).equations[0].body
        assert written is not None
        check_names(written, problem)
        sort_of(written, problem)
    return written


def require_checkable(problem: Problem) -> None:
    """Refuses a problem that has unknowns or no claim."""
    if problem.unknowns:
        place = next(iter(problem.unknowns.values())).place
        mend = "run certify find to fill in unknowns, or fix them with --set"
        raise InputError(f"the file leaves {listed(problem.unknowns)} unknown", place, mend)
    if not problem.claims:
        raise InputError("the file has no claim", Place(1, 1), "add a `lemma`, `invariant`, `step` or `rate`")


def parse_syntax(text: str) -> Expr:
    """One expression or one relation, with no check of names or sorts."""
    return _parse_one(text, Vocabulary(max_digits=MAX_FORMULA_DIGITS))


def parse_formula(text: str, problem: Problem) -> Expr:
    """One expression or one relation in the names of `problem`, type checked."""
    expr = _parse_one(
        text, Vocabulary(functions=problem.functions, max_digits=MAX_FORMULA_DIGITS, has_flow=problem.is_flow)
    )
    if "_" in text or not text.isascii():
        names = set(declared_names(problem))
        indexed = {name for name in names if quantity_is_indexed(name, problem)}
        indexed |= {name for name, function in problem.functions.items() if function.online}
        expr = Subscripts(names - indexed, indexed).resolve(expr)
    check_names(expr, problem)
    sort_of(expr, problem)
    return expr


def _parse_one(text: str, vocabulary: Vocabulary, keyword: str = "") -> Expr:
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"this formula is longer than the limit of {MAX_FILE_BYTES} characters", Place(1, 1))
    tokens = tokenize(text, 1)
    tokens = (
        vocabulary.spelling.translate(tokens, keyword)
        if vocabulary.spelling
        else tidied(tokens)
        if "{" in text or "\\" in text
        else tokens
    )
    cursor = Cursor(tokens, Place(1, 1))
    parser = ExpressionParser(cursor, vocabulary)
    parser.compares_strictly = vocabulary.spelling is None
    expr = parser.expression()
    relations = parser.chain(expr)
    if len(relations) > 1:
        raise InputError("expected one relation, but found a chain of them", relations[1].place)
    cursor.expect("end")
    return relations[0] if relations else expr

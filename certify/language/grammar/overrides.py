"""Applies `--set` and `--with` to a draft."""

from __future__ import annotations

from dataclasses import replace

from certify.frozen import frozen
from certify.language.checks.declarations import find_parameters
from certify.language.draft import Draft, Equation
from certify.language.errors import InputError
from certify.language.grammar.expressions import ExpressionParser
from certify.language.grammar.statements import blaming_decimal_commas
from certify.language.grammar.subscripts import Subscripts, as_term
from certify.language.limits import MAX_FILE_BYTES, MAX_NAMES
from certify.language.printer import show
from certify.language.problem import Source
from certify.language.scanning.lexicon import Vocabulary
from certify.language.scanning.tokens import Cursor, tokenize
from certify.language.suggestions import listed
from certify.language.syntax import At, Expr, Name, Place, Time, map_children

_LEADING_KEYWORDS = ("let", "potential", "update", "start", "param", "flow")


@frozen
class Override:
    option: str
    text: str
    line: int  # negative, so that an error in it is never taken for one in the file


def list_overrides(source: Source) -> list[Override]:
    options = [*(("--with", text) for text in source.replacements), *(("--set", text) for text in source.settings)]
    if len(options) > MAX_NAMES or sum(len(text) for _, text in options) > MAX_FILE_BYTES:
        raise InputError(f"`--set` and `--with` are beyond the limit of {MAX_NAMES} uses or the size of a file")
    return [Override(option, text, -position) for position, (option, text) in enumerate(options, 1)]


def blame_override(error: InputError, overrides: list[Override]) -> InputError:
    """An error at a negative line, reworded to quote the option that it is in."""
    override = overrides[-error.place.line - 1]
    quoted = override.text if len(override.text) <= 80 else override.text[:77] + "..."
    return InputError(
        f"in {override.option} '{quoted}', column {error.place.column}: {error.message}", None, error.mend, True
    )


def apply_overrides(
    draft: Draft, overrides: list[Override], vocabulary: Vocabulary, subscripts: Subscripts, located: bool
) -> Draft:
    """Unless `located`, the new nodes have no place, like any others that are not in the file."""
    draft = replace(draft, equations=list(draft.equations))
    for override in overrides:
        for equation in _parse(override, vocabulary, located):
            (_set if override.option == "--set" else _replace)(draft, subscripts.equation(equation))
    return draft


def _parse(override: Override, vocabulary: Vocabulary, located: bool) -> list[Equation]:
    tokens = tokenize(override.text.partition("#")[0], override.line)
    if len(tokens) > 1 and tokens[0].text.lower() in _LEADING_KEYWORDS and tokens[1].kind == "name":
        del tokens[0]
    tokens = vocabulary.spelling.translate(tokens) if vocabulary.spelling else tokens
    cursor = Cursor(tokens, Place(override.line, 1))
    parser = ExpressionParser(cursor, vocabulary)
    parser.compares_strictly = False
    usage = "write as in `L=1`" if override.option == "--set" else "write as in `eta[t] = (t + 1)/L`"
    equations: list[Equation] = []
    with blaming_decimal_commas(cursor):
        while not equations or cursor.accept(","):
            parser.accept_derivative()
            if cursor.token.kind != "name":
                raise cursor.unexpected("a name", usage)
            head = parser.reference()
            cursor.expect("=", usage)
            equations.append(Equation("setting", head, parser.expression()))
        cursor.expect("end")
    return equations if located else [_without_places(equation) for equation in equations]


def _without_places(equation: Equation) -> Equation:
    body = equation.body and unplaced(equation.body)
    return Equation(equation.keyword, replace(equation.head, place=Place()), body)


def unplaced(expr: Expr) -> Expr:
    return replace(map_children(expr, unplaced), place=Place())


def _set(draft: Draft, setting: Equation) -> None:
    head = setting.head
    if any(head.name == earlier.head.name for earlier in draft.written_with("setting")):
        raise InputError(f"`{head.name}` is set twice", head.place, "keep one")
    indexed = {name: parameter.indexed for name, parameter in find_parameters(draft).items()}
    indexed |= {unknown.name: isinstance(unknown, At) for unknown in draft.unknowns}
    if head.name not in indexed:
        mend = f"the parameters are {listed(indexed)}" if indexed else "the file has none left to set"
        if any(head.name == equation.head.name for equation in draft.equations):
            mend = "use --with to replace a definition"
        raise InputError(f"`{head.name}` is not a parameter", head.place, mend)
    whole = At(head.name, Time("t", 0), place=head.place) if indexed[head.name] else Name(head.name, place=head.place)
    if isinstance(head, At) and head != whole:
        raise InputError(f"`{show(head)}` cannot be set", head.place, f"set `{show(whole)}`")
    draft.unknowns = [unknown for unknown in draft.unknowns if unknown.name != head.name]
    draft.equations.append(replace(setting, head=whole))


def _replace(draft: Draft, replacement: Equation) -> None:
    head = replacement.head
    for wanted in (head, as_term(head)):
        for position, equation in enumerate(draft.equations):
            if equation.head == wanted:
                draft.equations[position] = replace(equation, body=replacement.body)
                return
    heads = [show(equation.head) for equation in draft.equations]
    mend = f"the file defines {listed(heads)}" if heads else "the file defines nothing"
    if head.name in find_parameters(draft) or any(head.name == unknown.name for unknown in draft.unknowns):
        mend = "use --set to fix a parameter"
    raise InputError(f"there is no definition of `{show(head)}` to replace", head.place, mend)

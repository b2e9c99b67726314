"""Groups the lines of a file into statements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from certify.language.errors import InputError
from certify.language.limits import MAX_STATEMENTS, MAX_TOKENS
from certify.language.scanning.characters import INVISIBLE, plain_text
from certify.language.scanning.outline import heads_of
from certify.language.scanning.tokens import Statement as Statement
from certify.language.scanning.tokens import tokenize, too_many_tokens
from certify.language.suggestions import closest, suggest
from certify.language.syntax import Place
from certify.vocabulary import PROPERTIES

PROSE_KEYWORDS = ("title", "source", "note")
CLAIM_KEYWORDS = ("lemma", "invariant", "step", "rate")
_PLAIN_KEYWORDS = (
    *PROSE_KEYWORDS,
    *("param", "function", "set", "norm", "mirror", "minimizer", "point", "let", "start", "update", "assume"),
    *("potential", "unknown"),
    *CLAIM_KEYWORDS,
)

_INDEX = r"(\[\w\]|[_^]\w|[_^]\{\w\}|[ₜₖₙ])"
# These are ordinary words too, so in an indented line they open a statement only if it goes on like one.
_OPENINGS = {
    "operator": rf"(?i)\s+\S+\s*:\s*({'|'.join(PROPERTIES['operator'])})\s*($|[(,])",
    "zero": r"(?i)\s+(\S{1,2}|\S*[*_^]\S*)\s+of\s+(grad\s+|∇\s*|\\nabla\s*)?\w+\s*($|\+|over\s)",
    "fixed_point": r"(?i)\s+\S+\s+of\s+\S+\s*$",
    "random": rf"(?i)\s+\S+{_INDEX}\s*(:|of\s)",
    "table": rf"(?i)\s+\S+{_INDEX}\s+of\s",
    "flow": r"\s+\$?(d\s*/\s*dt\s|\\frac\{)",
}
KEYWORDS = (*_PLAIN_KEYWORDS, *_OPENINGS)
_LINE_START = re.compile(rf"(?P<indent>[\s{INVISIBLE}]*)(?P<word>[\w']*)(?:\s*:(?!=))?")
# No statement goes on like this, so the word before it is a name of the user's, such as `step[t]`.
_AFTER_A_NAME = re.compile(r"\s*(?:[\[\]*/^+),=>·×≤≥]|<=)")


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them; `str.splitlines` breaks at more characters than that."""
    return re.split(r"\r\n|\n|\r", text)


def split_statements(text: str) -> list[Statement]:
    """An indented line of a note may go on with one of the ordinary words, unless the file needs it as a statement."""
    statements, swallowed = _split(text, in_prose=False)
    if not swallowed:
        return statements
    declared = {head.token.text.partition("_")[0] for statement in statements for head in heads_of(statement)}
    used = {token.text.partition("_")[0] for statement in statements for token in statement.tokens}
    is_needed = any(one.keyword in _OPENINGS for one in statements) or any(
        name in used - declared or (name == "d" and "dt" in used - declared) for name in swallowed
    )
    return _split(text, in_prose=True)[0] if is_needed else statements


def _split(text: str, in_prose: bool) -> tuple[list[Statement], list[str]]:
    """Also gives the name that each line would declare, if `in_prose` had let it open a statement."""
    statements: list[Statement] = []
    swallowed: list[str] = []
    token_count = 0
    for number, whole_line in enumerate(split_lines(text), 1):
        line = whole_line.partition("#")[0]
        opening = _LINE_START.match(line)
        if opening is None or opening.end("indent") == len(line):
            continue
        word, rest = opening["word"], line[opening.end() :]
        indent = sum(8 if space == "\t" else space not in INVISIBLE for space in opening["indent"])
        place = Place(number, opening.end("indent") + 1)
        above = statements[-1] if statements else None
        start = 0
        continues = above is not None and _continues(above, indent, word, rest)
        if above and above.keyword in PROSE_KEYWORDS and word.lower() in _OPENINGS and not (continues or in_prose):
            continues = _continues(above, indent, "", rest)
            swallowed += re.findall(r"[^\W_]+", plain_text(rest)[0])[:1] if continues else []
        if not continues:
            if line.lstrip().startswith(("\\", "$")) and not tokenize(line, number):
                continue
            if word.lower() not in KEYWORDS:
                raise _not_a_keyword(word, place)
            if len(statements) == MAX_STATEMENTS:
                raise InputError(f"the file has more statements than the limit of {MAX_STATEMENTS}", place)
            is_in_a_note = above is not None and above.keyword in PROSE_KEYWORDS and indent > above.indent
            statements.append(Statement(word.lower(), place, indent, is_in_a_note=is_in_a_note))
            start = opening.end()
        if statements[-1].keyword in PROSE_KEYWORDS:
            statements[-1].prose.extend(line[start:].split())
            continue
        with minding_notes(statements[-1]):
            tokens = tokenize(line, number, start)
        statements[-1].tokens.extend(tokens)
        token_count += len(tokens)
        if token_count > MAX_TOKENS:
            raise too_many_tokens(place)
    return statements, swallowed


@contextmanager
def minding_notes(statement: Statement) -> Iterator[None]:
    """A line that was meant to go on with a note is told why it was read as a statement."""
    try:
        yield
    except InputError as error:
        if not statement.is_in_a_note:
            raise
        mend = f"`{statement.keyword}` opens a statement; if this is text, move that word to the line above"
        raise InputError(error.message, error.place, f"{error.mend}. {mend}" if error.mend else mend) from None


def _continues(above: Statement, indent: int, word: str, rest: str) -> bool:
    deeper = indent > above.indent
    if word.lower() in _PLAIN_KEYWORDS or (word.lower() in _OPENINGS and re.match(_OPENINGS[word.lower()], rest)):
        return deeper and (above.is_unfinished() or _AFTER_A_NAME.match(rest) is not None)
    if deeper or indent == 0:
        return deeper
    # In a file that is indented as a whole, a misspelt keyword must not vanish into the title above it.
    return len(word) < 3 or above.is_unfinished() or closest(word, _PLAIN_KEYWORDS) is None


def _not_a_keyword(word: str, place: Place) -> InputError:
    mend = "start the line with a keyword such as `let`, or indent it to continue the line above"
    if not word:
        return InputError("this line does not start with a keyword", place, mend)
    return InputError(f"`{word[:30]}` is not a keyword", place, suggest(word, KEYWORDS, mend))

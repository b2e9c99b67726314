"""Changes single statements of a file, and leaves the rest of the user's text as it is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from certify.language import Source, show
from certify.language.draft import Draft, Equation
from certify.language.grammar.overrides import apply_overrides, list_overrides
from certify.language.notation import in_notation
from certify.language.reader import read_draft
from certify.language.scanning.layout import CLAIM_KEYWORDS, Statement, split_lines
from certify.language.syntax import At, Expr, Name, Place, walk


class Editor:
    """Starts with `--set` and `--with` written into the text, so that the result stands alone."""

    def __init__(self, source: Source) -> None:
        self._newline = "\r\n" if "\r\n" in source.text else "\n"
        self._lines = [[line] for line in split_lines(source.text.rstrip())]
        self._statements, vocabulary, subscripts, self._written, self._notation = read_draft(source.text)
        self._taken = {token.text for one in self._statements for token in one.tokens}
        self._draft = apply_overrides(self._written, list_overrides(source), vocabulary, subscripts, located=False)
        self._settings = {one.head.name: one for one in self._draft.written_with("setting")}
        self._write_replacements(self._written, self._draft)
        self._write_settings()

    @property
    def text(self) -> str:
        return "".join(line + self._newline for group in self._lines for line in group)

    def fill(self, values: Mapping[str, Expr]) -> None:
        """Turns each unknown that has a value into a `let`."""
        known = {name: one.body for name, one in self._settings.items() if one.body} | dict(values)
        for statement in self._with_keyword("unknown"):
            heads = [head for head in self._written.unknowns if _holds(statement, head.place)]
            lets = [
                f"let {show(h)} = {show(known[h.name])}" if h.name in known else f"unknown {show(h)}" for h in heads
            ]
            self._rewrite(statement, lets)

    def add(self, statements: Iterable[str]) -> None:
        """At the end, but a step goes above the first rate, which is proved from it."""
        rates, new = self._with_keyword("rate"), list(statements)
        if rates:
            self._lines[rates[0].place.line - 1][:0] = [self._indented(rates[0], line) for line in new]
        elif new:
            gap = [] if self._statements[-1].keyword in (*CLAIM_KEYWORDS, "potential") else [""]
            self._lines.append(gap + [self._indented(self._statements[-1], line) for line in new])

    def replace(self, place: Place, text: str) -> None:
        self._rewrite(next(one for one in self._statements if _holds(one, place)), [text])

    def narrow(self, condition: str) -> None:
        last = self._with_keyword("param")[-1]
        self._lines[_last_line(last) - 1].append(self._indented(last, f"param {condition}"))

    def _with_keyword(self, keyword: str) -> list[Statement]:
        return [one for one in self._statements if one.keyword == keyword]

    def _write_replacements(self, before: Draft, after: Draft) -> None:
        changed = [new.head.place for old, new in zip(before.equations, after.equations, strict=False) if old != new]
        for statement in self._statements:
            if any(_holds(statement, place) for place in changed):
                items = [_equation(one) for one in after.equations if _holds(statement, one.head.place)]
                items += [show(one) for one in after.start_memberships if _holds(statement, one.place)]
                self._rewrite(statement, [f"{statement.keyword} {', '.join(items)}"])

    def _write_settings(self) -> None:
        """The conditions on a parameter stay, and are then conditions on the number that it stands for."""
        waiting = dict(self._settings)
        for statement in self._with_keyword("param"):
            items = [item for item in self._written.param_items if _holds(statement, item.place)]
            kept = [item for item in items if not (isinstance(item, Name | At) and item.name in self._settings)]
            if kept != items:
                self._rewrite(statement, [f"param {', '.join(map(show, kept))}"] if kept else [])
            named = [node.name for item in items for node in walk(item) if isinstance(node, Name | At)]
            lets = [f"let {_equation(waiting.pop(name))}" for name in dict.fromkeys(named) if name in waiting]
            self._lines[_last_line(statement) - 1] += [self._indented(statement, let) for let in lets]
        if waiting:
            self.fill({})

    def _rewrite(self, statement: Statement, new: Sequence[str]) -> None:
        """Comments stay: that of the first line on it, and the others below."""
        first, lines = statement.place.line - 1, [self._indented(statement, line) for line in new]
        for index in range(first, _last_line(statement)):
            comments = ["#" + line.partition("#")[2] for line in self._lines[index] if "#" in line]
            if lines and comments:
                lines[0] += "  " + comments.pop(0)
            self._lines[index], lines = lines + comments, []

    def _indented(self, statement: Statement, line: str) -> str:
        return " " * statement.indent + in_notation(line, self._notation, self._taken)


def _last_line(statement: Statement) -> int:
    return statement.tokens[-1].place.line if statement.tokens else statement.place.line


def _holds(statement: Statement, place: Place) -> bool:
    return statement.place.line <= place.line <= _last_line(statement)


def _equation(equation: Equation) -> str:
    return show(equation.head) + (f" = {show(equation.body)}" if equation.body else "")

"""Terms of Coq. Two are equal when their text is, which is also how the tactics of the library compare them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field
from enum import Enum
from functools import reduce

from certify.frozen import frozen


class OutOfReach(Exception):
    """Something cannot be stated or proved in Coq. The message says what."""


class Kind(Enum):
    """A `NUMBER` and a `VALUE` are both real. A `THING` is a function, a set or the like."""

    WHOLE, NUMBER, VALUE, VECTOR, STATEMENT, THING = range(6)


RELATIONS = ("<", "<=", ">", ">=", "=")
_LEVELS = {"^": 30, "*": 40, "/": 40, "+": 50, "-": 50, **dict.fromkeys((*RELATIONS, "<>"), 70), "/\\": 80}
_CALL, _NEGATION, _BINDER = 10, 35, 200


@frozen
class Term:
    """`head` is an operator, `neg`, `inner`, `fun`, a whole number or a name. A `fun` binds its first argument."""

    head: str = field(compare=False)
    args: tuple[Term, ...] = field(compare=False)
    kind: Kind = field(compare=False)
    text: str
    level: int = field(compare=False)
    is_whole: bool

    def __str__(self) -> str:
        return self.text

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"

    @property
    def argument(self) -> str:
        """As it is handed to a lemma."""
        return f"({self.text})%Z" if self.is_whole and (self.args or self.literal is not None) else self.within(0)

    @property
    def literal(self) -> int | None:
        return int(self.head) if self.head.lstrip("-").isdecimal() else None

    @property
    def sides(self) -> tuple[Term, Term]:
        """Of an inequality: the smaller, and then the larger."""
        left, right = self.args
        return (right, left) if ">" in self.head else (left, right)

    def __add__(self, other: Term) -> Term:
        return binary("+", self, other)

    def __sub__(self, other: Term) -> Term:
        return binary("-", self, other)

    def __mul__(self, other: Term) -> Term:
        return binary("*", self, other)

    def __truediv__(self, other: Term) -> Term:
        return binary("/", self, other)

    def __pow__(self, exponent: int) -> Term:
        return binary("^", self, literal(exponent))

    def __neg__(self) -> Term:
        return call("opposite", self.kind, self) if self.kind is Kind.VECTOR else call("neg", self.kind, self)


def call(head: str, kind: Kind, *args: Term) -> Term:
    if head == "IZR" and args[0].literal is not None:
        return literal(args[0].literal)  # which is what a real literal stands for
    if head in _LEVELS:
        level = _LEVELS[head]
        prime = "'" * (kind is Kind.VECTOR)
        left, right = (level - 1, level) if head in ("^", "/\\") else (level, level - 1)
        # A sign is kept apart from its neighbours, since Coq reads `a * - b * c` in a way of its own.
        second = args[1].within(0 if args[1].head == "neg" and level < 70 else right)
        text = f"{args[0].within(left)} {head}{prime} {second}"
        if head in RELATIONS and args[0].is_whole:
            text, level = f"({text})%Z", 0
    elif head == "neg":
        operand = f"({args[0]})" if args[0].literal is not None else args[0].within(_CALL)
        text, level = f"- {operand}", _NEGATION
    elif head == "inner":
        text, level = f"<< {args[0]}, {args[1]} >>", 1
    elif head == "fun":
        text, level = f"fun {args[0]} : {'Z' if args[0].is_whole else 'Vec'} => {args[1]}", _BINDER
    else:
        text, level = " ".join([head, *(arg.within(0) for arg in args)]), _CALL if args else 0
    return Term(head, args, kind, text, level, kind is Kind.WHOLE)


def literal(value: int, kind: Kind = Kind.NUMBER) -> Term:
    return Term(str(value), (), kind, f"({value})" if value < 0 else str(value), 0, kind is Kind.WHOLE)


def binary(op: str, left: Term, right: Term) -> Term:
    """A multiple of a vector has the number first."""
    if op == "*" and left.kind is Kind.VECTOR:
        left, right = right, left
    return call(op, max(left.kind, right.kind, key=lambda kind: kind.value), left, right)


def relation(op: str, left: Term, right: Term) -> Term:
    return call(op, Kind.STATEMENT, left, right)


def conjunction(statements: list[Term]) -> Term:
    return reduce(lambda right, left: relation("/\\", left, right), reversed(statements))


def applied(function: Term, kind: Kind, *args: Term) -> Term:
    return call(function.head, kind, *function.args, *args)


def function_of(variable: Term, body: Term) -> Term:
    return call("fun", Kind.THING, variable, body)


def value_at(function: Term, argument: Term) -> Term:
    return substituted(function.args[1], {function.args[0]: argument})


def inner(left: Term, right: Term) -> Term:
    return call("inner", Kind.VALUE, left, right)


def norm2(vector: Term) -> Term:
    return call("norm2", Kind.VALUE, vector)


def total(terms: list[Term]) -> Term:
    return reduce(Term.__add__, terms)


def substituted(term: Term, meanings: Mapping[Term, Term]) -> Term:
    """With terms for variables. No bound variable is caught, since one is bound only around terms that are closed."""
    if not term.args:
        return meanings.get(term, term)
    if term.head == "fun":
        meanings = {variable: meaning for variable, meaning in meanings.items() if variable != term.args[0]}
    return call(term.head, term.kind, *(substituted(arg, meanings) for arg in term.args))


def replaced(term: Term, parts: Mapping[Term, Term]) -> Term:
    if term in parts or not term.args:
        return parts.get(term, term)
    return call(term.head, term.kind, *(replaced(arg, parts) for arg in term.args))


def subterms(term: Term) -> Iterator[Term]:
    """Children first, and none under a binder."""
    for arg in term.args if term.head != "fun" else ():
        yield from subterms(arg)
    yield term


ZERO, ONE = literal(0), literal(1)
ORIGIN = call("zero_vector", Kind.VECTOR)
NOW, HORIZON = call("t", Kind.WHOLE), call("T", Kind.WHOLE)


def whole(value: int) -> Term:
    return literal(value, Kind.WHOLE)


def real(index: Term) -> Term:
    return call("IZR", Kind.NUMBER, index)


def shifted(index: Term, steps: int) -> Term:
    return index + whole(steps) if steps > 0 else index - whole(-steps) if steps else index

"""Random expressions, printed as LaTeX in random styles, read back; and damaged pastes give only located errors."""

import os
import random
import re

import pytest

from certify.language import InputError, Source, decode, describe_error, read_problem, show
from certify.language.scanning.layout import split_lines
from certify.language.syntax import Apply, At, Binary, Call, Inner, Name, Neg, Norm, Time, number
from tests.language.test_as_typed import meaning
from tests.language.test_pasted import FILES, PRELUDE, READINGS, REFUSED

ROUNDS = int(os.environ.get("CERTIFY_ROUNDS", "1"))
DECLARATIONS = r"""
param L > 0, \mu > 0, \eta_k > 0
function f: convex
function g: convex
minimizer x^* of f
point \bar{u}
update x_{k+1} = x_k
"""
SPELLINGS = {
    "t": ["k"],
    "L": ["L", r"\mathrm{L}"],
    "mu": [r"\mu", "μ"],
    "eta": [r"\eta", "η"],
    "x": ["x", r"\mathbf{x}", r"\bm{x}"],
    "ubar": [r"\bar u", r"\overline{u}", r"\bar{\mathbf{u}}"],
    "x^*": [r"x^\star", "x_*", r"x^{\ast}", r"x_{\star}"],
    "f^*": [r"f^\star", "f_*", "f^{*}"],
}


class Trees:
    def __init__(self, rng):
        self.rng = rng

    def term(self, name):
        return At(name, self.rng.choice([Time("t", 0), Time("t", 1), Time("t", -1), Time(None, 0)]))

    def build(self, depth, leaves, *forms):
        return self.rng.choice(leaves) if depth <= 0 or self.rng.random() < 0.15 else self.rng.choice(forms)(depth - 1)

    def number(self, depth):
        return self.build(
            depth,
            [Name("t"), Name("L"), Name("mu"), self.term("eta"), number(2), number(13)],
            *(lambda d, op=op: Binary(op, self.number(d), self.number(d)) for op in "+-**/"),
            lambda d: Binary("^", self.number(d), self.rng.choice([number(2), Name("t"), Neg(Name("mu"))])),
            lambda d: Call(self.rng.choice(["sqrt", "log", "exp"]), (self.number(d),)),
            lambda d: Neg(self.number(d)),
        )

    def vector(self, depth):
        return self.build(
            depth,
            [self.term("x"), Name("x^*"), Name("ubar")],
            *(lambda d, op=op: Binary(op, self.vector(d), self.vector(d)) for op in "+-"),
            lambda d: Binary("*", self.number(d), self.vector(d)),
            lambda d: Apply(Name("f"), self.vector(d), gradient=True),
            lambda d: Call("prox", (Name("g"), self.number(d), self.vector(d))),
        )

    def value(self, depth):
        return self.build(
            depth,
            [Name("f^*")],
            *(lambda d, op=op: Binary(op, self.value(d), self.value(d)) for op in "+-"),
            lambda d: Binary("*", self.number(d), self.value(d)),
            lambda d: Binary("/", self.value(d), self.number(d)),
            lambda d: Apply(Name("f"), self.vector(d)),
            lambda d: Inner(self.vector(d), self.vector(d)),
            lambda d: Norm(self.vector(d)),
        )


def latex(expr, rng, needed=0):
    """`needed` is 0 in a sum, 1 in a product, 2 for its later factors and 3 under a power."""
    pick, tightness = rng.choice, 3

    def inner(part, needed=0):
        return latex(part, rng, needed)

    def bracketed(text):
        return pick(["(%s)", r"\left( %s \right)", r"\bigl(%s\bigr)", r"\left\{ %s \right\}"]) % text

    match expr:
        case Name(name):
            text, tightness = pick(SPELLINGS[name]), 2 if "*" in name else 3
        case At(name, time):
            index = str(time.offset) if time.anchor is None else f"k{time.offset:+}" if time.offset else "k"
            text = pick(SPELLINGS[name]) + "_" + pick([f"{{{index}}}", index if len(index) == 1 else f"{{ {index} }}"])
        case Binary("+" | "-" as op, left, right):
            text, tightness = inner(left) + pick([op, f" {op} ", f" &{op}\\, "]) + inner(right, 1), 0
        case Binary("*", left, right):
            left, right = inner(left, 1), inner(right, 2)
            needs_dot = right[0].isdigit() or (left[-1].isdigit() and re.match(r"\\.?frac\{\d+\}\{\d+\}", right))
            bare = [] if needs_dot else [" ", r"\,", *[""] * (not (right[0].isalpha() and left[-1].isalnum()))]
            text, tightness = left + pick([r" \cdot ", r"\times ", *bare, *bare]) + right, 1
        case Binary("/", left, right):
            text, tightness = f"\\{pick(['frac', 'tfrac'])}{{{inner(left)}}}{{{inner(right)}}}", 2
        case Binary("^", left, right):
            text, tightness = f"{inner(left, 3)}^{{{inner(right)}}}", 2
        case Neg(operand):
            text, tightness = "-" + inner(operand, 1), 0
        case Call("sqrt", (argument,)):
            text = f"\\sqrt{{{inner(argument)}}}"
        case Call("prox", (_, step, point)):
            text = f"\\operatorname{{prox}}_{{{inner(step, 1)} g}}" + bracketed(inner(point))
        case Call(name, (argument,)):
            text = f"\\{name}" + bracketed(inner(argument))
        case Apply(_, point, gradient):
            text = r"\nabla " * gradient + "f" + bracketed(inner(point))
        case Inner(left, right):
            text = pick([r"\langle %s, %s\rangle", r"\left\langle %s,\, %s \right\rangle"]) % (
                inner(left),
                inner(right),
            )
        case Norm(operand):
            text = pick([r"\|%s\|^2", r"\lVert %s \rVert_2^2", r"\left\| %s \right\|^{2}"]) % inner(operand)
        case _:
            text = show(expr)
    return text if tightness >= needed else bracketed(text)


def test_random_expressions_read_back_from_latex():
    rng = random.Random(0)
    for _ in range(20 * ROUNDS):
        trees = [Trees(rng).value(4) for _ in range(20)]
        lines = [f"step {latex(tree, rng)} \\le 0" for tree in trees]
        text = DECLARATIONS + "\n".join(lines)
        try:
            claims = read_problem(Source(text)).claims
        except InputError as error:
            pytest.fail(describe_error(error, text, "random"))
        for tree, line, claim in zip(trees, lines, claims, strict=True):
            assert claim.relations[0].left == tree, line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_paste_reads_the_same_however_it_is_saved(encoding, newline):
    for text in (PRELUDE.replace(r"\mu", "µ"), FILES["aligned lines"][0]):
        saved = decode(text.replace("\n", newline).encode(encoding))
        assert meaning(read_problem(Source(saved))) == meaning(read_problem(Source(text)))


def test_a_damaged_paste_gives_a_problem_or_a_located_error():
    rng = random.Random(0)
    texts = [pasted for pasted, _, _ in FILES.values()]
    texts += [f"{PRELUDE}let z_k = {pasted}" for pasted, _ in READINGS[::3]]
    piece = re.compile(r"\\[A-Za-z]+|\\.|[a-z]{3,}|\s+|.")
    extras = piece.findall(" ".join([*texts, *(marked[:60] for marked, _ in REFUSED), *(one for one, _ in READINGS)]))
    accepted, attempts = 0, 500 * ROUNDS
    for _ in range(attempts):
        pieces = piece.findall(rng.choice(texts))
        for _ in range(rng.randint(1, 3)):
            position = len(pieces) - 1 - rng.randrange(rng.choice([25, len(pieces)]))
            pieces[position : position + rng.randint(0, 2)] = rng.choices(extras, k=rng.randint(0, 2))
        text = "".join(pieces)
        try:
            read_problem(Source(text))
            accepted += 1
        except InputError as error:
            line, column = error.place
            assert line >= 1 and 1 <= column <= len(split_lines(text)[line - 1]) + 1, text
            assert describe_error(error, text, "a").replace("\n", "").isprintable()
    assert 0 < accepted < attempts

import random
import re

import pytest

from certify.language import InputError, Source, decode, describe_error, read_problem
from certify.language.scanning.layout import split_lines

PRELUDE = """\
param L > 0
function f: convex, smooth(L)
set K: convex
point u, v
update x[t+1] = x[t] - grad f(x[t])/L
"""

# Each text follows the prelude; @ marks the place that the error must name.
REFUSED = [
    ("let a = 1/2@L", "`1/(2*L)` or `(1/2)*L`"),
    ("let a[t] = 1/t@(t+1)", "`1/(t*(t + 1))` or `(1/t)*(t + 1)`"),
    ("let a = L @2", "write `*`"),
    ("let a = 0@,5*L", "write `0.5`"),
    ("param 0 < h < 1@,5", "write `1.5`"),
    ("let a = sqrt(0@,5)", "write `0.5`"),
    ("let a[@k] = 1", "counted by `t`"),
    ("let a[t] = 1/(@k + 1)", "counted by `t`"),
    ("step f(@x_k) <= 0", "counted by `t`"),
    ("rate sum(1, @L = 0..T) <= 0", "counted by `t`"),
    ("step f(x[@2*t]) <= 0", "an index is"),
    ("step f(@x(t)) <= 0", "write `x[t]`"),
    ("@updat y[t+1] = u", "did you mean `update`"),
    ("@+ 1", "indent it"),
    ("function g: @convx", "did you mean `convex`"),
    ("function @g", "properties"),
    ("function g: smooth@", "smooth(L)"),
    ("function g: convex, @convex", "given twice"),
    ("function g: smooth(@t)", "cannot depend on `t`"),
    ("function g: smooth(@u)", "must be a number"),
    ("function @log: convex", "built-in"),
    ("mirror @h: smooth(L)", "must be convex"),
    ("mirror h: @entropy", "norm l1"),
    ("norm l1\nmirror h: @entropy", "exactly one simplex"),
    ("set S: @simplex(3)", "norm l1"),
    ("norm @euclidian", "did you mean `euclidean`"),
    ("let @u = 1", "defined twice, first on line 4"),
    ("param @u", "defined twice"),
    ("update @x[t+1] = u", "defined twice"),
    ("start x[0] = u, @x[0] = v", "defined twice"),
    ("let @T = 1", "horizon"),
    ("let a = @b\nlet b = a", "`a` refers to itself through `b`"),
    ("let a[t] = @a[t-1] + 1", "update a[t+1]"),
    ("update y[t+1] = @y[t+1]/2", "refers to itself"),
    ("start x[0] = @y[0], y[0] = x[0]", "refers to itself"),
    ("start a[1] = @b[1], b[0] = 1\nupdate b[t+1] = a[t+1]\nupdate a[t+1] = a[t]", "refers to itself"),
    ("update @y[t] = u", "defines `y[t+1]`"),
    ("let w[t] = x[t+1]\nupdate y[t+1] = @w[t+1]", "`x[t+2]`, which comes later"),
    ("update y[t+1] = @x[T]", "comes later"),
    ("start y[0] = @x[t]", "cannot depend on `t`"),
    ("start @y[t] = u", "write `y[0]`"),
    ("start y[0] = u\nstep f(@y[t]) <= 0", "no update"),
    ("start x[0] = @u, y[1] = u", "the first time is 1"),
    ("update @a[t+1] = sqrt(1 + a[t]^2)", "needs a first value"),
    ("let a = @t", "define `a[t]`"),
    ("let w = u + @L", "a vector and a number"),
    ("update y[t+1] = y[t] + @1 + 0*grad f(y[t])", "a vector and a number"),
    ("lemma u*@v <= 0", "`<a, b>`"),
    ("lemma @u^2 <= 0", "`||v||^2`"),
    ("lemma f(@L) <= 0", "must be a vector"),
    ("lemma @u <= v", "compare their norms"),
    ("lemma @||u|| + ||v|| <= 1", "unsquared"),
    ("lemma @||u|| >= 1", "unsquared"),
    ("lemma ||u|| <= 1/@||v||", "unsquared"),
    ("lemma ||u|| <= @f(u)", "must be a number"),
    ("lemma @|u| <= 1", "two bars"),
    ("lemma <u, v @>= 0", "close the `<`"),
    ("lemma @f(u) < 1", "strict"),
    ("lemma 0 <= @f(u) <= 1", "one relation"),
    ("lemma @u in K", "invariant"),
    ("lemma f(u) <= @f^*", "minimizer x^* of f"),
    ("lemma ||u - @x*||^2 <= 1", "minimizer x^* of f"),
    ("minimizer p of f\nminimizer q of f over K\nlemma @f^* <= 0", "ambiguous"),
    ("function g[t]: convex\nminimizer @p of g", "online"),
    ("function g[t]: convex\nlemma @g(u) <= 0", "write `g[t]`"),
    ("function g: smooth(L)\nlet w = prox(@g, 1, u)", "not a convex function"),
    ("let w = mirror_step(@f, u, v)", "not a mirror map"),
    ("let w = uniform(@K)", "not a simplex"),
    ("let w = @proj(u)", "proj(K, v)"),
    ("point @w in S", "set S: convex"),
    ("potential P[t] = @x[t]", "must be a value"),
    ("param a > @f(u)", "must be a number"),
    ("rate f(@x[t]) <= 0", "write `T`"),
    ("rate f(x[T]) <= 0 for @t >= 1", "for T >= 1"),
    ("let s = sum(t, t = 0..T)\nstep @s <= 0", "only in a rate"),
    ("rate sum(@min(t, t = 0..T), t = 0..T) <= 0", "inside another"),
    ("rate @sum(t, t = 0..t) <= 0", "upper limit"),
    ("lemma ‖∇f(u)‖² ≤ L·@ν", "`nu` is not declared"),
    ("lemma f(u) <=\n    L +@", "statement ends"),
    ("let a = 9^9^@9^9", "exponent is beyond the limit"),
    ("let a = ((@9^999)^999)^999", "more digits than the limit"),
    ("let a = @1e999999", "limit"),
    ("let a = @" + "1" * 301, "limit"),
    ("let a = x[@t+101]", "limit"),
    ("let a = " + "(" * 50 + "@1" + ")" * 50, "nested deeper"),
    ("let a = @L" + " + L" * 2000, "150 levels"),
]


def refusal(text):
    with pytest.raises(InputError) as caught:
        read_problem(Source(text))
    return caught.value


@pytest.mark.parametrize(("marked", "cause"), REFUSED, ids=[marked[:40] for marked, _ in REFUSED])
def test_place_and_cause(marked, cause):
    before = (PRELUDE + marked).partition("@")[0].split("\n")
    error = refusal(PRELUDE + marked.replace("@", ""))
    assert cause in str(error)
    assert error.place == (len(before), len(before[-1]) + 1)


def test_a_misspelt_keyword_in_an_indented_file_is_not_part_of_the_title():
    assert "did you mean `assume`" in str(refusal("  title A\n  asume 1 <= 2"))


@pytest.mark.parametrize(
    "text",
    [
        "let a0 = 1\n" + "".join(f"let a{i + 1} = a{i} + 1\n" for i in range(400)),
        "update a0[t+1] = a0[t]\n" + "".join(f"update a{i + 1}[t+1] = a{i}[t+1]/2\n" for i in range(400)),
        "".join(f"point p{i}\n" for i in range(501)),
        "".join(f"param p{i}[t]\n" for i in range(100))
        + ("let a[t] = " + " + ".join(f"p{i}[t]" for i in range(100)))
        + ("\nlet b[t] = " + " + ".join(f"a[t-{i}]" for i in range(40)))
        + "".join(f"\nlet c{i}[t] = b[t]" for i in range(100)),
        "note\n" * 1001,
        "param " + "a, " * 20_000,
        "let a = " + "-" * 5000 + "1",
        "let a = " + "√" * 5000 + "1",
        "param " + "a" * 101,
        "#" * 300_000,
    ],
    ids=lambda text: text[:12],
)
def test_limits(text):
    assert "limit" in refusal(text).message


def test_a_sum_of_a_hundred_terms_is_within_the_limits():
    problem = read_problem(Source(PRELUDE + "step 0 <= " + " + ".join(["L*f(x[t])"] * 100)))
    assert len(problem.claims) == 1


def test_description():
    text = "param L\n\tlet a = 1/2L # \x1b[2J\n"
    assert describe_error(refusal(text), text, "a.proof").split("\n") == [
        "a.proof:2:13: an operator is missing between `2` and `L`",
        "   let a = 1/2L # ?[2J",
        "              ^",
        "  write `1/(2*L)` or `(1/2)*L`, whichever you mean",
    ]


@pytest.mark.wide
def test_any_bytes_give_a_problem_or_a_located_error(agm2):
    rng = random.Random(0)
    pieces = re.findall(r"\w+|\s+|.", agm2)
    extras = [*pieces, *re.findall(r"\w+|.", " ".join(marked[:60] for marked, _ in REFUSED)), *"²ₜ½{}_\0\r\u2028"]
    accepted = 0
    for attempt in range(1500):
        mutated = list(pieces)
        for _ in range(rng.randint(1, 3)):
            position = rng.randrange(len(mutated))
            mutated[position : position + rng.randint(0, 2)] = rng.choices(extras, k=rng.randint(0, 2))
        text = decode("".join(mutated).encode() if attempt % 10 else rng.randbytes(rng.randrange(200)))
        try:
            read_problem(Source(text))
            accepted += 1
        except InputError as error:
            line, column = error.place
            assert line >= 1 and 1 <= column <= len(split_lines(text)[line - 1]) + 1, text
            assert describe_error(error, text, "a").replace("\n", "").isprintable()
    assert 0 < accepted < 1500

"""Writes the kernel's numbers, vectors and values back as expressions, for the lines between a proof's two ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from certify.language import InputError
from certify.language.problem import Problem, Sort
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Expr,
    Name,
    Neg,
    Relation,
    Time,
    map_children,
    number,
    walk,
)
from certify.model.exact.atoms import split_on_root
from certify.model.exact.domain import Domain
from certify.model.exact.express import express, scaled, signed_sum
from certify.model.exact.linear import Form, Named, Vector
from certify.model.exact.scalar import Scalar, coefficients
from certify.model.unrolling.frame import Frame
from certify.report.tidy import factors, negated, product, size, tidy, with_squares_joined

_Linear = TypeVar("_Linear", Vector, Form)
_ABBREVIATION = 2.5
_WRITTEN: WeakKeyDictionary[Frame, dict[Scalar, Expr]] = WeakKeyDictionary()


def written(frame: Frame, scalar: Scalar) -> Expr:
    """The shortest of a few ways to write a number, one of them through each name that the file has for a number."""
    if (value := scalar.rational()) is not None:
        return number(value)
    known = _WRITTEN.setdefault(frame, {})
    if scalar not in known:
        options = [(_tidied(expr), cost) for expr, cost in dict.fromkeys(_spellings(frame, scalar))]
        known[scalar] = min(options, key=lambda option: _length(option[0]) + option[1])[0]
    return known[scalar]


def reworded(frame: Frame, named: Named[Scalar]) -> Named[Scalar]:
    """The number as the search wrote it, unless there is a shorter way."""
    own, other = _tidied(named.expr), written(frame, named.value)
    is_roundabout = any(_is_a_formula_at_another_time(frame, node) for node in walk(own))
    return Named(other if is_roundabout or _length(other) + 1 < _length(own) else own, named.value)


def _tidied(expr: Expr) -> Expr:
    """The sign of `-(t + 1)` stays outside, where a sum can take it."""
    return negated(_tidied(expr.operand)) if isinstance(expr, Neg) else with_squares_joined(tidy(expr))


def _length(expr: Expr) -> float:
    return size(expr) + 2 * _roots(expr)


def _spellings(frame: Frame, scalar: Scalar) -> Iterator[tuple[Expr, float]]:
    """Each with what it costs the reader beyond its length: an abbreviation has to be looked up."""
    domain = frame.domain
    lowered = without_squared_roots(domain, domain.reduce(scalar))
    yield from ((express(domain, option), 0) for option in dict.fromkeys([scalar, domain.reduce(scalar), lowered]))
    is_plain = all(isinstance(domain.atoms[index].expr, Name) for index in lowered.atoms())
    bases = [Named(a.expr.left, a.args[0]) for a in domain.atoms if a.kind == "power" and isinstance(a.expr, Binary)]
    for named in (named for named in (*frame.number_names(), *bases) if not named.value.is_rational()):
        is_a_root = any(domain.atoms[index].kind == "root" for index in named.value.atoms())
        for power in (1, 2, *([-1, -2] * is_a_root)) if domain.nonzero(named.value) else ():
            with suppress(InputError):
                rest = domain.reduce(lowered / without_squared_roots(domain, named.value**power))
                factor = Binary("^", named.expr, number(abs(power)))
                for option in dict.fromkeys(
                    without_squared_roots(domain, r) for r in (rest, _without_roots(domain, rest))
                ):
                    if is_plain and _terms(option) >= _terms(lowered):
                        continue  # the name only adds to it
                    own, cost = express(domain, option), 0 if option.is_rational() else _ABBREVIATION
                    cost += _ABBREVIATION * _is_a_formula_at_another_time(frame, named.expr)
                    yield scaled(own, factor) if power > 0 else _over(own, factor), cost + (power < 0)
        yield from ((expr, 0) for expr in _affine_in(domain, lowered, named))
    yield from ((expr, 0) for expr in (*_with_a_power(frame, lowered), *_with_a_square(frame, lowered)))


def _terms(scalar: Scalar) -> int:
    return sum(len(factor.num) * abs(power) for factor, power in scalar.factors())


def _is_a_formula_at_another_time(frame: Frame, name: Expr) -> bool:
    """`eta[0]` or `eta[T-1]`, which the reader would have to work out."""
    if not isinstance(name, At) or name.name not in frame.problem.definitions:
        return False
    return name.time.anchor is None or (name.time.anchor == "T" and name.time.offset != 0)


def _affine_in(domain: Domain, scalar: Scalar, named: Named[Scalar]) -> Iterator[Expr]:
    """As in `lam[t] - 1`, where the name stands for a root."""
    for index in (index for index in named.value.atoms() & scalar.atoms() if domain.atoms[index].kind == "root"):
        if index not in Scalar(scalar.den).atoms() | Scalar(named.value.den).atoms():
            own, name = coefficients(scalar.num, index), coefficients(named.value.num, index)
            if len(own) == len(name) == 2:
                slope = own[1] / name[1] * Scalar(named.value.den) / Scalar(scalar.den)
                if slope.is_rational() and (rest := (scalar - slope * named.value).rational()) is not None:
                    yield signed_sum([scaled(express(domain, slope), named.expr), number(rest)])


def _over(top: Expr, bottom: Expr) -> Expr:
    if isinstance(top, Neg):
        return Neg(_over(top.operand, bottom))
    above, below = factors(top)
    return Binary("/", product(above), product([*below, bottom]))


def _without_roots(domain: Domain, scalar: Scalar) -> Scalar:
    """The same number with no root below the line, where that leaves none above it."""
    for atom in reversed(domain.atoms):
        if atom.kind == "root" and atom.index in scalar.atoms():
            (a, b), (c, d) = (
                split_on_root(coefficients(p, atom.index), atom.args[0]) for p in (scalar.num, scalar.den)
            )
            if d and domain.is_zero(a * d - b * c) and domain.nonzero(d):
                scalar = b / d
    return scalar


def _with_a_power(frame: Frame, scalar: Scalar) -> Iterator[Expr]:
    """`(1 + g)^(t + 1)` takes in a factor of `1 + g`."""
    domain = frame.domain
    for atom in map(domain.atoms.__getitem__, sorted(scalar.atoms())):
        if atom.kind == "power" and isinstance(atom.expr, Binary) and domain.nonzero(atom.args[0]):
            for shift in (0, 1) if atom.index not in (scalar / atom.scalar).atoms() else ():
                rest = scalar / (atom.scalar * atom.args[0] ** shift)
                power = Binary("^", atom.expr.left, Binary("+", atom.expr.right, number(shift)))
                yield scaled(written(frame, _without_roots(domain, rest)), power)


def _with_a_square(frame: Frame, scalar: Scalar) -> Iterator[Expr]:
    """`2*t + 3 - 2*sqrt(t + 1)*sqrt(t + 2)` is a square."""
    domain = frame.domain
    roots = [atom for atom in map(domain.atoms.__getitem__, sorted(scalar.atoms())) if atom.kind == "root"]
    for a, b in combinations(roots, 2):
        square = without_squared_roots(domain, (b.scalar - a.scalar) ** 2)
        if square and len((rest := scalar / square).num) < len(scalar.num) and len(rest.den) <= len(scalar.den):
            yield scaled(written(frame, rest), Binary("^", Binary("-", b.expr, a.expr), number(2)))


def without_squared_roots(domain: Domain, scalar: Scalar) -> Scalar:
    """The same number, with the square of each root replaced by its radicand."""
    for atom in reversed(domain.atoms):
        if atom.kind == "root" and atom.index in scalar.atoms():
            (a, b), (c, d) = (
                split_on_root(coefficients(p, atom.index), atom.args[0]) for p in (scalar.num, scalar.den)
            )
            scalar = (a + b * atom.scalar) / (c + d * atom.scalar)
    return scalar


def _roots(expr: Expr) -> int:
    return sum(isinstance(node, Call) for node in walk(expr))


def quadratic_for(frame: Frame, term: At) -> Expr | None:
    """For a number `a + b*sqrt(c)`, the equation `term^2 - 2*a*term = b^2*c - a^2` that it solves."""
    value = frame.numbers.known[term]
    roots = [atom for atom in map(frame.domain.atoms.__getitem__, value.atoms()) if atom.kind == "root"]
    if len(roots) != 1 or roots[0].index in Scalar(value.den).atoms():
        return None
    a, b = (
        part / Scalar(value.den) for part in split_on_root(coefficients(value.num, roots[0].index), roots[0].args[0])
    )
    left = Binary("-", Binary("^", term, number(2)), scaled(written(frame, 2 * a), term))
    return Relation("=", left, written(frame, b * b * roots[0].args[0] - a * a))


def unfolded(frame: Frame, expr: Expr) -> Expr:
    return unfolded_in(frame.problem, frame.closed, expr)


def unfolded_in(problem: Problem, closed: Callable[[Expr, Time | None], Expr], expr: Expr) -> Expr:
    """`expr` with each abbreviation of a value, the potential among them, written out."""
    given = problem.definitions.get(expr.name) if isinstance(expr, Name | At) else None
    if given and given.sort is Sort.VALUE and given.origin != "minimum":
        return unfolded_in(problem, closed, closed(given.body, expr.time if isinstance(expr, At) else None))
    if isinstance(expr, Aggregate) and expr.low.anchor != expr.high.anchor:
        return expr  # the kernel knows such a sum only as it is written
    return map_children(expr, lambda child: unfolded_in(problem, closed, child))


def one_step_back(frame: Frame, expr: Expr) -> Expr:
    """`expr` with each term of a recurrence that the frame computed replaced by its update."""
    sequence = frame.problem.sequences.get(expr.name) if isinstance(expr, At) and expr.time.anchor else None
    if isinstance(expr, At) and sequence and sequence.update and expr not in frame.numbers.unknowns:
        return frame.closed(sequence.update, expr.time.shifted(-1))
    return map_children(expr, lambda child: one_step_back(frame, child))


def ratio(frame: Frame, whole: _Linear, unit: _Linear) -> Scalar | None:
    """The number that `unit` is multiplied by to give `whole`, if there is one."""
    key: Any = next((key for key, c in unit.terms.items() if frame.domain.nonzero(c)), None)
    if key is None or not frame.space.is_zero(whole - unit * (share := whole[key] / unit[key])):
        return None
    return share


def split_values(frame: Frame, form: Form) -> tuple[Form, Form]:
    """The function values in a form, and the rest."""
    values = Form((key, c) for key, c in form.terms.items() if len(key) == 1 and key[0] in frame.space.values)
    return values, form - values


def gaps(frame: Frame, values: Form) -> Iterator[Expr]:
    """The values of one function add up with total weight 0, so each can be measured from one of them."""
    exprs = frame.space.exprs
    groups: dict[Expr, dict[Expr, Scalar]] = {}
    for (label,), coefficient in values.terms.items():
        expr = exprs[label]
        groups.setdefault(expr.function if isinstance(expr, Apply) else expr, {})[expr] = coefficient
    for group in groups.values():
        fixed = [e for e in group if isinstance(e, Apply) and isinstance(e.point, Name)]
        base = fixed[0] if fixed else next((e for e in group if not frame.domain.nonnegative(group[e])), None)
        balanced = base is not None and frame.domain.is_zero(sum(group.values(), Scalar.of(0)))
        for expr, coefficient in sorted(group.items(), key=lambda entry: not frame.domain.nonnegative(entry[1])):
            if not balanced:
                yield scaled(written(frame, coefficient), expr)
            elif base is not None and expr != base:
                yield scaled(written(frame, coefficient), Binary("-", expr, base))


def factored(frame: Frame, vector: Vector) -> tuple[Scalar, Expr]:
    """A number and a short vector whose product is `vector`. A fixed point is subtracted, as in `x[t] - x^*`."""
    exprs, domain = frame.space.exprs, frame.domain
    fixed = [-c for label, c in vector.terms.items() if isinstance(exprs[label], Name)]
    options = []
    for scale in [*filter(domain.nonzero, [*fixed, *vector.terms.values()]), Scalar.of(1)]:
        rest = vector * (1 / scale)
        terms = [scaled(written(frame, c), exprs[label]) for label, c in rest.terms.items()]
        options += [(scale, expr) for expr in (*_differences(frame, rest), signed_sum(terms))]
    return min(options, key=lambda option: size(option[1]))


def _differences(frame: Frame, vector: Vector) -> Iterator[Expr]:
    """The vector as a difference of two points that have names."""
    points = [(expr, value) for expr, value in frame.named.items() if isinstance(value, Vector)]
    for a, start in points if len(vector.terms) > 2 else ():
        yield from (Binary("-", a, b) for b, end in points if frame.space.same(start - end, vector))

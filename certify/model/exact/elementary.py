"""Roots, powers, `exp` and `log` as atoms, each with the inequalities that may be used about it.

The inequalities all come from `1 + u <= exp(u)` and from the monotonicity of powers.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations, product

from flint import fmpz

from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.syntax import At, Binary, Call, Expr
from certify.model.exact.atoms import Atom
from certify.model.exact.domain import Domain
from certify.model.exact.express import express
from certify.model.exact.scalar import MAX_ATOMS, ONE, ZERO, Scalar, coefficients
from certify.model.exact.signs import NONNEGATIVE, NONPOSITIVE

_MAX_WHOLE_POWER = 2000  # above it a constant power stays an atom, known by its enclosure
_HIGHEST_ROOT = 6
_SMALL_POWERS = (1, -1, 2, -2)


class Undefined(InputError):
    """A number is not shown to meet what an operation needs of it."""

    def __init__(self, message: str, expr: Expr, mend: str = "") -> None:
        super().__init__(message, expr.place, mend or "narrow the range of the parameters, or start at a later t")


def divide(domain: Domain, top: Scalar, bottom: Scalar, expr: Expr) -> Scalar:
    if not domain.nonzero(bottom):
        raise Undefined(f"division by zero: {show(expr)} may be 0 inside the range", expr)
    return top / bottom


def square_root(domain: Domain, radicand: Scalar, expr: Expr) -> Scalar:
    """`expr` is the radicand as written."""
    if not domain.nonnegative(radicand):
        raise Undefined(f"root of a negative number: {show(expr)} may be negative inside the range", expr)
    radicand = domain.reduce(radicand)
    if (value := radicand.rational()) is not None:
        return _root_of_rational(domain, value)
    roots = [atom for atom in domain.live_atoms() if atom.kind == "root"]
    # sqrt(a*b) must come out as sqrt(a)*sqrt(b), or the two could never be seen to cancel.
    for group in [(), *combinations(roots, 1), *combinations(roots[-6:], 2)]:
        inside = math.prod((atom.args[0] for atom in group), start=ONE)
        if inside and (outside := _exact_root(domain, radicand / inside)) is not None:
            return math.prod((atom.scalar for atom in group), start=outside)
    return _new_root(domain, radicand, Call("sqrt", (expr,), place=expr.place))


def _exact_root(domain: Domain, square: Scalar) -> Scalar | None:
    value, factors = square.content(), square.factors()
    if value <= 0 or any(power % 2 for _, power in factors):
        return None
    root = math.prod((factor ** (power // 2) for factor, power in factors), start=ONE)
    signs = domain.sign(root)
    if not domain.nonzero(Scalar(root.den)) or not (signs <= NONNEGATIVE or signs <= NONPOSITIVE):
        return None
    return (root if signs <= NONNEGATIVE else -root) * _root_of_rational(domain, value)


def _root_of_rational(domain: Domain, value: Fraction) -> Scalar:
    root = Scalar.of(Fraction(1, value.denominator))
    whole = value.numerator * value.denominator
    if math.isqrt(whole) ** 2 == whole:
        return root * math.isqrt(whole)
    for prime, power in fmpz(whole).factor_smooth(15):
        base = Scalar.of(int(prime))
        root *= base ** (int(power) // 2)
        if power % 2:
            known = [a.scalar for a in domain.live_atoms() if a.kind == "root" and a.args[0] == base]
            root *= known[0] if known else _new_root(domain, base, Call("sqrt", (express(domain, base),)))
    return root


def _new_root(domain: Domain, radicand: Scalar, expr: Expr) -> Scalar:
    root = domain.new_atom(expr, "root", (radicand,))
    atom = domain.atoms[-1]
    used = sorted((domain.atoms[index] for index in radicand.atoms()), key=lambda a: a.rank, reverse=True)
    domain.know(root, domain.positive(radicand))
    if not any(other.args for other in used):
        # With q = sqrt(L/mu), take q as the parameter and L = mu*q^2: then nothing is irrational.
        # A parameter is not given up for a root that changes with a sequence: its range would be lost from view.
        for other in [a for a in used if isinstance(a.expr, At)] or used:
            parts = coefficients((root * root - radicand).num, other.index)
            if other.kind == "free" and len(parts) == 2 and domain.nonzero(parts[1]):
                # Every condition on the parameter now has q squared, so q ranks below all that they can bound.
                atom.kind, atom.args, atom.rank = "free", (), (1, atom.index - MAX_ATOMS)
                domain.eliminate(other, -parts[0] / parts[1])
                break
    return root


def logarithm(domain: Domain, argument: Scalar, expr: Expr) -> Scalar:
    if not domain.positive(argument):
        raise Undefined(f"logarithm of a number that is not positive: {show(expr)} may be 0 or less", expr)
    argument = domain.reduce(argument)
    others = [(ONE, ZERO)] + [(atom.args[0], atom.scalar) for atom in domain.live_atoms() if atom.kind == "log"]
    for other, its_log in others:
        for power in _SMALL_POWERS:
            if domain.is_zero(argument - other**power):
                return its_log * power
    log = domain.new_atom(Call("log", (expr,), place=expr.place), "log", (argument,))
    if not domain.is_constant(argument):
        for other, its_log in others:
            domain.know(log - its_log - (1 - other / argument))
            domain.know(argument / other - 1 - (log - its_log))
    return log


def exponential(domain: Domain, exponent: Scalar, expr: Expr) -> Scalar:
    rest, slopes = _split_on_time(domain, exponent)
    if not slopes:
        return _plain_exponential(domain, rest, expr)
    total = _plain_exponential(domain, rest, express(domain, rest))
    for time, slope in slopes:
        base = _plain_exponential(domain, slope, express(domain, slope))
        written = expr if not rest and len(slopes) == 1 else express(domain, slope * time.scalar)
        total *= _power_atom(domain, base, time.scalar, Call("exp", (written,)))
    return total


def _plain_exponential(domain: Domain, exponent: Scalar, expr: Expr) -> Scalar:
    if domain.is_zero(exponent):
        return ONE
    for atom in domain.live_atoms():
        for power in _SMALL_POWERS:
            if atom.kind == "exp" and domain.is_zero(exponent - atom.args[0] * power):
                return atom.scalar**power
            if atom.kind == "log" and domain.is_zero(exponent - atom.scalar * power):
                return atom.args[0] ** power
    value = domain.new_atom(Call("exp", (expr,)), "exp", (exponent,))
    domain.know(value, strict=True)
    if not domain.is_constant(exponent):
        domain.know(value - 1 - exponent)
        if domain.nonnegative(1 + exponent / 2):
            domain.know(value - (1 + exponent / 2) ** 2)
        if domain.positive(1 - exponent):
            domain.know(1 / (1 - exponent) - value)
    return value


def power(domain: Domain, base: Scalar, exponent: Scalar, expr: Binary) -> Scalar:
    rest, slopes = _split_on_time(domain, exponent)
    total = ONE
    for time, slope in slopes:
        steps = slope.rational()
        repeats = int(steps) if steps is not None and steps.denominator == 1 else None
        factor = base if repeats is not None else _plain_power(domain, base, slope, expr.left)
        # Where the base may be 0, b^(t - 1) is not b^t/b, so it is an atom of its own.
        lag = (-rest / slope).rational()
        first = ZERO if domain.nonzero(factor) or lag is None or lag < 0 else Scalar.of(math.ceil(lag))
        elapsed = time.scalar - first
        if not domain.nonnegative(elapsed) or (repeats or 0) < 0:
            divide(domain, ONE, factor, expr.left)
        written = Binary("^", expr.left, express(domain, elapsed if repeats is not None else slope * elapsed))
        total *= _power_atom(domain, factor, elapsed, written) ** (1 if repeats is None else repeats)
        rest += first * slope
    return total * _plain_power(domain, base, rest, expr.left)


def _plain_power(domain: Domain, base: Scalar, exponent: Scalar, expr: Expr) -> Scalar:
    value = domain.reduce(exponent).rational()
    huge = value is not None and abs(value) > _MAX_WHOLE_POWER and domain.is_constant(base) and domain.positive(base)
    if value is not None and value.denominator <= 2 and not huge:
        if value < 0:
            divide(domain, ONE, base, expr)
        return (square_root(domain, base, expr) if value.denominator == 2 else base) ** value.numerator
    if not (domain.positive(base) or (domain.nonnegative(base) and domain.positive(exponent))):
        raise Undefined(f"this power needs a positive base, and {show(expr)} may be 0 or less", expr)
    if value is not None and 2 < value.denominator <= _HIGHEST_ROOT and not huge:
        share = Scalar.of(Fraction(1, value.denominator))
        root = _power_atom(domain, base, share, Binary("^", expr, express(domain, share)))
        if not domain.is_constant(root):
            domain.know(root**value.denominator - base)
            domain.know(base - root**value.denominator)
        return root**value.numerator
    return _power_atom(domain, base, exponent, Binary("^", expr, express(domain, exponent)))


def _power_atom(domain: Domain, base: Scalar, exponent: Scalar, expr: Expr) -> Scalar:
    """`base^exponent`, where the base is positive or the exponent is a natural number or positive."""
    if domain.is_zero(base - 1):
        return ONE
    positive = domain.positive(base)
    if (whole := domain.reduce(exponent).rational()) is not None and whole.denominator == 1 and abs(whole) <= 64:
        return base ** int(whole)
    if _is_square(domain.reduce(base).content()) and (root := _exact_root(domain, domain.reduce(base))):
        # (r^2)^t and r^(2*t) must be one number.
        return _power_atom(domain, root, exponent, Binary("^", express(domain, root), express(domain, exponent))) ** 2
    peers = [a for a in domain.live_atoms() if a.kind == "power" and domain.is_zero(a.args[1] - exponent)]
    for peer in peers:
        for k in _SMALL_POWERS if positive else (1,):
            if (k == 1 or domain.positive(peer.args[0])) and domain.is_zero(base - peer.args[0] ** k):
                return peer.scalar**k
    for other in [a for a in domain.live_atoms() if a.kind == "power" and domain.is_zero(a.args[0] - base)]:
        gap = domain.reduce(exponent - other.args[1]).rational()
        if gap is not None and gap.denominator == 1 and (gap > 0 or positive):
            return other.scalar * base ** int(gap)
        if gap is not None and gap.denominator == 1:
            value = domain.new_atom(expr, "power", (base, exponent))
            domain.eliminate(other, value * base ** int(-gap))
            return _with_its_bounds(domain, base, exponent, value, peers)
    return _with_its_bounds(domain, base, exponent, domain.new_atom(expr, "power", (base, exponent)), peers)


def _with_its_bounds(domain: Domain, base: Scalar, exponent: Scalar, value: Scalar, peers: list[Atom]) -> Scalar:
    """`peers` are the other powers with this exponent."""
    if not domain.nonnegative(base):
        if domain.nonzero(base):
            domain.know(value * value, strict=True)
        if domain.nonnegative(1 - base * base) and domain.nonnegative(exponent):
            domain.know(1 - value)
            domain.know(1 + value)
        return value
    domain.know(value, strict=domain.positive(base))
    if domain.is_constant(value) or not domain.nonnegative(exponent):
        return value
    rivals = [(ONE, ONE)] + [(a.args[0], a.scalar) for a in peers if domain.nonnegative(a.args[0])]
    pairs = [(base - b, value - p) for b, p in rivals] + [(base**2 - b, value**2 - p) for b, p in rivals[1:]]
    pairs += [(base - b**k, value - p**k) for b, p in rivals[1:] for k in (2, -1, -2) if k > 0 or domain.positive(b)]
    for of_bases, of_powers in pairs:
        order = domain.sign(of_bases)
        if order <= NONNEGATIVE or order <= NONPOSITIVE:
            domain.know(of_powers if order <= NONNEGATIVE else -of_powers, 0 not in order and domain.positive(exponent))
    _compare_with_logarithms(domain, base, exponent, value)
    if _is_whole(domain, exponent):
        # Bernoulli's inequality, and the first factor alone.
        domain.know(value - 1 - exponent * (base - 1))
        if domain.nonnegative(1 - base) and domain.nonnegative(exponent - 1):
            domain.know(base - value)
    return value


def _compare_with_logarithms(domain: Domain, base: Scalar, exponent: Scalar, value: Scalar) -> None:
    """`log(value)` lies between `exponent*(1 - 1/base)` and `exponent*(base - 1)`, which may place it beside a log."""
    exact = [atom.args[0] for atom in domain.live_atoms() if atom.kind == "exp" and atom.scalar == base]
    for log in [atom for atom in domain.live_atoms() if atom.kind == "log"]:
        # The square of the value is compared too, since a distance that contracts is mostly claimed in squares.
        for k, times in product((1, -1), (1, 2)):
            if domain.nonnegative(log.scalar * k - exponent * times * (exact[0] if exact else base - 1)):
                domain.know(log.args[0] ** k - value**times)
            elif domain.positive(base) and domain.nonnegative(exponent * times * (1 - 1 / base) - log.scalar * k):
                domain.know(value**times - log.args[0] ** k)


def _is_square(value: Fraction) -> bool:
    return value > 0 and all(math.isqrt(n) ** 2 == n for n in value.as_integer_ratio())


def _is_whole(domain: Domain, scalar: Scalar) -> bool:
    rest, slopes = _split_on_time(domain, scalar)
    values = [part.rational() for part in (rest, *(slope for _, slope in slopes))]
    return all(value is not None and value.denominator == 1 for value in values)


def _split_on_time(domain: Domain, scalar: Scalar) -> tuple[Scalar, list[tuple[Atom, Scalar]]]:
    """`c` and the slopes in `a*t + b*T + c`. A scalar of another shape is all `c`."""
    scalar = domain.reduce(scalar)
    times = {atom.index for atom in domain.live_atoms() if atom.kind == "time"}
    rest, slopes = scalar, []
    for index in sorted(times & scalar.atoms()):
        parts = coefficients(rest.num, index)
        if len(parts) != 2 or times & (Scalar(rest.den).atoms() | parts[1].atoms()):
            return scalar, []
        slopes.append((domain.atoms[index], parts[1] / Scalar(rest.den)))
        rest = parts[0] / Scalar(rest.den)
    return rest, slopes

"""Exact numbers: ratios of polynomials over the rationals in a fixed stock of atoms.

A `Scalar` knows nothing of what its atoms mean; a `Domain` does. Arithmetic only ever multiplies denominators and
cancels factors, so a denominator cannot vanish anywhere unless somebody divided by a number that does.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from certify.language.errors import InputError

MAX_ATOMS = 48
MAX_TERMS = 20_000
MAX_DEGREE = 400
MAX_BITS = 200_000

Polynomial: TypeAlias = fmpq_mpoly
RING = fmpq_mpoly_ctx.get(("a", MAX_ATOMS), "lex")
_GENERATORS = RING.gens()
_UNIT = RING.constant(1)
_ONE = fmpq(1)
_HASH_POINT = [fmpz(1009 + 7919 * index**2) for index in range(MAX_ATOMS)]


class TooLarge(InputError):
    """A computation went past one of the limits."""


class Scalar:
    """`num/den` in lowest terms, with a monic `den`. `constant` is its value, if it has no atom.

    It never changes. So it keeps what takes a walk over all the atoms of the ring, and may be its own product with 1.
    """

    __slots__ = ("num", "den", "constant", "_atoms", "_hash", "_factors")

    def __init__(self, num: Polynomial, den: Polynomial = _UNIT) -> None:
        if den is not _UNIT and not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError("division by zero")
            if not den.is_constant():
                common = num.gcd(den)
                if not common.is_one():
                    num, den = num / common, den / common
            lead = den.leading_coefficient()
            if lead != 1:
                num, den = num / lead, den / lead
        self.num: Polynomial = num
        self.den: Polynomial = den
        self.constant: fmpq | None = None
        if len(num) <= 1 and den.is_one() and num.is_constant():
            self.constant = num.leading_coefficient() if len(num) else fmpq(0)
        self._atoms: tuple[int, ...] | None = None
        self._hash: int | None = None
        self._factors: tuple[tuple[Scalar, int], ...] | None = None

    @staticmethod
    def of(value: Scalar | int | Fraction | fmpq) -> Scalar:
        if isinstance(value, Scalar):
            return value
        if type(value) is int and value in _SMALL:
            return _SMALL[value]
        return _constant(value if isinstance(value, fmpq) else fmpq(value.numerator, value.denominator))

    @staticmethod
    def atom(index: int) -> Scalar:
        return Scalar(_GENERATORS[index])

    def __bool__(self) -> bool:
        return len(self.num) > 0

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Scalar):
            return self.num == other.num and self.den == other.den
        return isinstance(other, int) and self.constant == other

    def __hash__(self) -> int:
        if self._hash is None:
            # Not by its text: python-flint leaks memory whenever it prints a polynomial.
            value = self.num(*_HASH_POINT) if self.constant is None else self.constant
            self._hash = hash((value.p, value.q, len(self.den)))
        return self._hash

    def __repr__(self) -> str:
        return str(self.num) if self.den.is_one() else f"({self.num})/({self.den})"

    def __neg__(self) -> Scalar:
        return _varying(-self.num, self.den) if self.constant is None else _constant(-self.constant)

    def __add__(self, other: Scalar | int) -> Scalar:
        other = Scalar.of(other)
        if self.constant is not None:
            return other._plus(self.constant)
        if other.constant is not None:
            return self._plus(other.constant)
        if self.den == other.den:
            return Scalar(self.num + other.num, self.den)
        if self.den.is_one() or other.den.is_one():
            return _varying(_times(self.num, other.den) + _times(other.num, self.den), self.den * other.den)
        return Scalar(_times(self.num, other.den) + _times(other.num, self.den), _times(self.den, other.den))

    def _plus(self, constant: fmpq) -> Scalar:
        if not constant:
            return self
        if self.constant is not None:
            return _constant(self.constant + constant)
        return _varying(self.num + self.den * constant, self.den)

    def __sub__(self, other: Scalar | int) -> Scalar:
        return self + -other

    def __rsub__(self, other: int) -> Scalar:
        return -self + other

    def __mul__(self, other: Scalar | int) -> Scalar:
        other = Scalar.of(other)
        if self.constant is not None:
            return other._scaled(self.constant)
        if other.constant is not None:
            return self._scaled(other.constant)
        if self.den.is_one() and other.den.is_one():
            return _varying(_times(self.num, other.num), _UNIT)
        return Scalar(_times(self.num, other.num), _times(self.den, other.den))

    def _scaled(self, constant: fmpq) -> Scalar:
        if constant == _ONE:
            return self
        if self.constant is not None:
            return _constant(self.constant * constant)
        return _varying(self.num * constant, self.den) if constant else ZERO

    def __truediv__(self, other: Scalar | int) -> Scalar:
        other = Scalar.of(other)
        if other.constant:
            return self._scaled(1 / other.constant)
        return self * Scalar(other.den, other.num)

    def __rtruediv__(self, other: int) -> Scalar:
        return Scalar.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Scalar:
        if exponent < 0:
            return (1 / self) ** -exponent
        degree = int(max(self.num.total_degree(), self.den.total_degree()))
        if degree * exponent > MAX_DEGREE or (self.bits() - 1) * exponent > MAX_BITS:
            raise TooLarge("this power is too large to work with exactly")
        if exponent <= 1:
            return self if exponent else ONE
        if self.constant in (0, 1, -1):  # no limit stops these, and their exponent may have thousands of digits
            return self if exponent % 2 else self * self
        if self.constant is not None:
            return _constant(self.constant**exponent)
        half = self ** (exponent // 2)
        square = _varying(_times(half.num, half.num), _times(half.den, half.den))
        return square * self if exponent % 2 else square

    def is_rational(self) -> bool:
        return self.constant is not None

    def rational(self) -> Fraction | None:
        return None if self.constant is None else Fraction(int(self.constant.p), int(self.constant.q))

    def bits(self) -> int:
        return max([c.height_bits() for c in (*self.num.coeffs(), *self.den.coeffs())])

    def atoms(self) -> set[int]:
        if self._atoms is None:
            self._atoms = () if self.constant is not None else (*atoms_of(self.num), *atoms_of(self.den))
        return set(self._atoms)

    def content(self) -> Fraction:
        """The rational that multiplies its `factors`."""
        lead = self.num.leading_coefficient() if self else fmpq(0)
        return Fraction(int(lead.p), int(lead.q))

    def factors(self) -> tuple[tuple[Scalar, int], ...]:
        """The monic irreducible factors and their powers, which are negative for the denominator."""
        if self._factors is None:
            self._factors = () if self.constant is not None else _factors(self)
        return self._factors

    def substitute(self, index: int, value: Scalar) -> Scalar:
        return horner(coefficients(self.num, index), value) / horner(coefficients(self.den, index), value)


def _varying(num: Polynomial, den: Polynomial) -> Scalar:
    """Of a quotient that is known to be in lowest terms, and to have an atom."""
    scalar = object.__new__(Scalar)
    scalar.num, scalar.den = num, den
    scalar.constant = scalar._atoms = scalar._hash = scalar._factors = None
    return scalar


def _constant(value: fmpq) -> Scalar:
    scalar = _varying(RING.constant(value), _UNIT)
    scalar.constant = value
    return scalar


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > 100 * MAX_TERMS or len(product := left * right) > MAX_TERMS:
        raise TooLarge("this expression is too large to expand exactly")
    return product


_SMALL = {value: _constant(fmpq(value)) for value in range(-4, 5)}
ZERO, ONE = _SMALL[0], _SMALL[1]


def atoms_of(polynomial: Polynomial) -> list[int]:
    return [] if polynomial.is_constant() else list(compress(range(MAX_ATOMS), polynomial.degrees()))


def coefficients(polynomial: Polynomial, index: int) -> list[Scalar]:
    """The coefficients of the powers of one atom, from the constant term up."""
    found = []
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, _GENERATORS[index])
        found.append(Scalar(rest))
    return found or [ZERO]


def horner(terms: Sequence[Scalar], value: Scalar) -> Scalar:
    total = terms[-1]
    for term in reversed(terms[:-1]):
        total = total * value + term
    return total


@lru_cache(maxsize=8192)
def _factors(scalar: Scalar) -> tuple[tuple[Scalar, int], ...]:
    """Equal scalars get the very same factors, with all that those have kept."""
    if not scalar.den.is_one():
        below = [(factor, -power) for factor, power in Scalar(scalar.den).factors()]
        return (*Scalar(scalar.num).factors(), *below)
    if (lead := scalar.num.leading_coefficient()) != 1:
        return Scalar(scalar.num / lead).factors()
    if scalar.num.total_degree() == 1:
        return ((scalar, 1),)
    # Factoring costs time for every variable of the ring, used or not, so move to a ring of just the used ones.
    small = fmpq_mpoly_ctx.get(tuple(f"a{index}" for index in sorted(scalar.atoms())), "lex")
    found = scalar.num.project_to_context(small).factor()[1]
    return tuple((Scalar((one / one.leading_coefficient()).project_to_context(RING)), int(n)) for one, n in found)


@lru_cache(maxsize=1024)
def monomials(polynomial: Scalar) -> tuple[tuple[dict[int, int], fmpq], ...]:
    """For each term, the powers of the atoms that it has, and its coefficient."""
    used = sorted(polynomial.atoms())
    return tuple(({i: int(powers[i]) for i in used if powers[i]}, c) for powers, c in polynomial.num.terms())

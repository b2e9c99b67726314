"""Vectors and values, as sparse linear combinations with scalar coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import neg
from typing import Generic, Self, TypeAlias, TypeVar

from certify.frozen import frozen_by_identity
from certify.language.syntax import Expr
from certify.model.exact.scalar import ZERO, Scalar

K = TypeVar("K")


class Linear(Generic[K]):
    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[K, Scalar]] = ()) -> None:
        total: dict[K, Scalar] = {}
        for key, coefficient in terms:
            total[key] = total[key] + coefficient if key in total else coefficient
        self.terms: dict[K, Scalar] = {key: coefficient for key, coefficient in total.items() if coefficient}

    def __getitem__(self, key: K) -> Scalar:
        return self.terms.get(key, ZERO)

    def __add__(self, other: Self) -> Self:
        return type(self)((*self.terms.items(), *other.terms.items()))

    def __neg__(self) -> Self:
        return self.map(neg)

    def __sub__(self, other: Self) -> Self:
        return self + -other

    def __mul__(self, factor: Scalar) -> Self:
        return self.map(lambda coefficient: coefficient * factor)

    def map(self, change: Callable[[Scalar], Scalar]) -> Self:
        mapped = object.__new__(type(self))  # the keys are distinct already
        mapped.terms = {key: new for key, coefficient in self.terms.items() if (new := change(coefficient))}
        return mapped

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.terms})"


class Vector(Linear[str]):
    """Keyed by the labels of basis vectors."""


Monomial: TypeAlias = tuple[str, ...]
CONSTANT: Monomial = ()


class Form(Linear[Monomial]):
    """A value. A key is `()` for the constant, `(label,)` for an opaque value, or a sorted pair for a dot product."""

    @staticmethod
    def of(quantity: Form | Scalar) -> Form:
        return quantity if isinstance(quantity, Form) else Form([(CONSTANT, quantity)])


Quantity: TypeAlias = Scalar | Vector | Form
Q = TypeVar("Q", covariant=True)


@frozen_by_identity
class Named(Generic[Q]):
    """A quantity, with an expression that denotes it."""

    expr: Expr
    value: Q

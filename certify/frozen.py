"""Frozen dataclasses that cost little to define.

`dataclass(frozen=True)` compiles six methods for each class, which for our hundreds of classes takes as long as
checking a proof. Here `dataclass` only collects the fields, so `fields`, `replace`, `asdict` and `match` work as ever.
Public classes use `dataclass` itself, since it gives them a signature that a user can look up.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: type[T]) -> type[T]:
    """As `dataclass(frozen=True)`: two are equal if they have one class and equal fields."""
    frozen_by_identity(kind)
    compared = [one.name for one in fields(kind) if one.compare]  # type: ignore[arg-type]
    key: Callable[[Any], object] = attrgetter("__class__", *compared)

    def equals(self: object, other: object) -> Any:
        return key(self) == key(other) if type(self) is type(other) else NotImplemented

    # A class hashes by its address, and the order of a set should be the same in every process.
    content: Callable[[Any], object] = attrgetter(*compared or ["__class__.__name__"])
    _define(kind, __eq__=equals, __hash__=lambda self: hash(content(self)))
    return kind


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen_by_identity(kind: type[T]) -> type[T]:
    """As `dataclass(frozen=True, eq=False)`: each is equal only to itself."""
    kind.__doc__ = kind.__doc__ or kind.__name__  # or else `dataclass` works one out, slowly
    dataclass(kind, init=False, repr=False, eq=False)
    _define(kind, __init__=_initializer(kind), __repr__=_describe, __setattr__=_refuse, __delattr__=_refuse)
    return kind


def _define(kind: type, **methods: object) -> None:
    for name, method in methods.items():
        if name in vars(kind):
            raise TypeError(f"{kind.__name__} has its own {name}, so it must be a plain dataclass")
        setattr(kind, name, method)


def _initializer(kind: Any) -> Callable[..., None]:
    every = fields(kind)
    names = frozenset(one.name for one in every if one.init)
    positional = [one.name for one in every if one.init and not one.kw_only]
    defaults = {one.name: one.default for one in every if one.default is not MISSING}
    factories = [(one.name, one.default_factory) for one in every if one.default_factory is not MISSING]
    finish = getattr(kind, "__post_init__", None)
    most, required = len(positional), sum(name not in defaults for name in positional)
    is_plain = not finish and {*positional[:required], *defaults} == {one.name for one in every}

    def initialize(self: object, /, *values: object, **named: object) -> None:
        state = self.__dict__
        state |= defaults
        state |= zip(positional, values)  # noqa: B905 (the counts are checked below)
        if is_plain and not named and required <= len(values) <= most:
            return
        if named:
            if not names.issuperset(named) or not named.keys().isdisjoint(positional[: len(values)]):
                raise TypeError(f"{kind.__name__} got an unknown or repeated argument among {sorted(named)}")
            state.update(named)
        for name, factory in factories:
            if name not in state:
                state[name] = factory()
        if len(values) > most or len(state) != len(every):
            raise TypeError(f"{kind.__name__} takes {positional}, and got {len(values) + len(named)} arguments")
        if finish:
            finish(self)

    return initialize


def _describe(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse(self: object, name: str, *_: object) -> NoReturn:
    raise FrozenInstanceError(f"cannot change field {name!r}")

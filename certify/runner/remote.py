"""What a worker can be asked to run, by name alone. The parent never loads the algebra just to hand out work."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING

__all__ = ["Session", "outline", "require_solver"]


class _Name:
    """It is unpickled as the thing that it names."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> _Name:
        return _Name(f"{self._name}.{attribute}")

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return resolve_name, (self._name,)


if TYPE_CHECKING:
    from certify.runner.session import Session, outline, require_solver
else:
    Session, outline, require_solver = (_Name(f"certify.runner.session:{name}") for name in __all__)

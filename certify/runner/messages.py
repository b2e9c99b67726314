"""What goes through a worker's pipes."""

from typing import Any, Literal, NamedTuple


class Call(NamedTuple):
    """`keep` holds on to the result, and `ask` passes what is held as the first argument."""

    mode: Literal["call", "keep", "ask"]
    seconds: float
    payload: bytes  # the function and its arguments, pickled apart because loading them may import, or fail


class Answer(NamedTuple):
    status: Literal["started", "news", "returned", "raised", "crashed"]
    value: Any = None

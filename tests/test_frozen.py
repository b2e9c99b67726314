"""`frozen` is held against the dataclass that it stands for."""

import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace
from itertools import product

import pytest

from certify.frozen import frozen, frozen_by_identity


def classes(decorate):
    @decorate
    class Base:
        place: int = field(default=0, compare=False, kw_only=True, repr=False)

    @decorate
    class Pair(Base):
        left: object
        right: object = 2
        more: tuple = field(default_factory=tuple)

        def __post_init__(self):
            if self.left == "bad":
                raise ValueError

    @decorate
    class Twin(Pair):
        pass

    return Pair, Twin


@frozen
class Single:
    value: object


OURS, THEIRS = classes(frozen), classes(dataclass(frozen=True))
VALUES = [(), (1,), ("bad",), (1, 2), (1, 3), (1, 2, (4,)), (1, 2, (), 5)]
NAMED = [{}, {"left": 1}, {"right": 3}, {"more": (4,)}, {"place": 7}, {"other": 1}, {"left": 1, "place": 7}]


def made(kinds):
    for kind, values, named in product(kinds, VALUES, NAMED):
        try:
            yield kind(*values, **named)
        except (TypeError, ValueError) as error:
            yield type(error)


def test_the_same_arguments_are_taken_and_refused():
    def seen(kinds):
        return [one if isinstance(one, type) else (repr(one), asdict(one)) for one in made(kinds)]

    assert seen(OURS) == seen(THEIRS)
    assert {TypeError, ValueError} <= set(made(OURS))


def test_the_same_pairs_are_equal():
    def equal(kinds):
        return [(a == b, a != b, b in {a}) for a, b in product(made(kinds), repeat=2)]

    assert equal(OURS) == equal(THEIRS)
    assert Single(1) != (Single, 1) and Single(1) != 1


def test_nothing_can_be_changed_in_place():
    one = Single(1)
    for change in (lambda: setattr(one, "value", 2), lambda: setattr(one, "new", 2), lambda: delattr(one, "value")):
        with pytest.raises(FrozenInstanceError):
            change()
    assert (one, replace(one, value=2)) == (Single(1), Single(2))


def test_it_can_be_pickled_and_matched():
    match pickle.loads(pickle.dumps(Single(3))):
        case Single(value):
            assert value == 3
        case _:
            pytest.fail("no match")


def test_by_identity_equal_fields_do_not_make_equal():
    pair, _ = classes(frozen_by_identity)
    one = pair([])
    assert one in {one} and pair([]) != one


def test_a_method_of_the_class_is_never_overwritten():
    with pytest.raises(TypeError, match="its own __repr__"):
        frozen(type("Own", (), {"__repr__": lambda self: "own"}))

"""What the definition of a class or of an operation consists of. Every formula here is text in the language."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from enum import Enum

from certify.frozen import frozen

TEXTBOOK, SHARP = 0, 1


class Sort(Enum):
    NUMBER = "number"
    VECTOR = "vector"
    VALUE = "value"


@frozen
class Rule:
    """An inequality over placeholders. The search tries `TEXTBOOK` rules before `SHARP` ones.

    Certificates cite `name`, so it must not change. `words` name it in a report, and are filled from the end of
    (function, first point, second point). `for_mirrors` is the same inequality as a report shows it for a mirror map.
    """

    name: str
    text: str
    tier: int = TEXTBOOK
    words: str = ""
    for_mirrors: str = ""


@frozen
class ClassRule:
    """A rule at points `a` and `b`, with the values `fa` and `fb` and the (sub)gradients `ga` and `gb` there.

    It holds where the class also has all of `needs`, and is left out where one of `unless` gives a better one. The
    `defining` rules are those that a counterexample's data must meet, but for those that `outdone_by` implies.
    """

    rule: Rule
    needs: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    defining: bool = False
    outdone_by: tuple[str, ...] = ()
    euclidean_only: bool = False
    one_point: bool = False
    within_a_block: bool = False  # whether it holds only of points that differ in one block of coordinates
    symmetric: bool = False  # whether swapping the points gives the same inequality


@frozen
class Clash:
    """Together with the property `other`, the class is empty where the constants make `slack` negative.

    Such parameters are left out of the range; or with `refused`, the file is refused unless there are none.
    """

    other: str
    slack: str
    message: str
    mend: str = "check the order of the two constants"
    refused: bool = False
    mirror_is: str = ""  # what the mirror map of a relative class must be, for that to be so


@frozen
class PropertyDefinition:
    """A word such as `smooth`, which may stand in the statements `of`. `constant` is the placeholder of its argument.

    The constant is at least 0, and above it if `positive`. Rules of an earlier `rank` are offered first. One that is
    `relative` also names a mirror map, with the values `ha` and `hb` and the gradient `gha`. `fmin` is the least
    value, at `xmin`.

    `evidence` says what shows a counterexample to be of the class: `data` that meets the defining rules, such data
    only if no other property is there (`alone`), or only a `formula`. `slopes` are the least and the greatest rate at
    which the gradient can change on a line, where the class bounds them. They only guide the search.
    """

    name: str
    of: tuple[str, ...]
    words: str
    constant: str = ""
    positive: bool = False
    implies: tuple[str, ...] = ()
    differentiable: bool = False  # or, of an operator, with one value at each point
    rules: tuple[ClassRule, ...] = ()
    clashes: tuple[Clash, ...] = ()
    rank: int = 10
    relative: bool = False
    evidence: str = "data"
    slopes: tuple[str, str] = ("", "")
    closed_under_means: bool = True


@frozen
class Stationary:
    """The answer `y` is a point at which `pull`, which is affine in `y`, is a subgradient of `function` plus a vector
    that points out of the set `over`. For a convex problem that is necessary and sufficient for a minimum.

    `reason` is the inequality that this gives against the other points of the set.
    """

    pull: str
    function: str = ""
    over: str = ""
    reason: Rule | None = None


@frozen
class Operation:
    """A built-in. `parameters` gives each placeholder its sort, or the kind of declared name that it is.

    Its result is `formula`; or else a new point `y`, which is `stationary` or of which the `rules` hold. `glossary`
    explains it to a reader: a sentence, and then the formulas that fill it, the first of which is the call.
    """

    name: str
    parameters: Mapping[str, Sort | str]
    result: Sort = Sort.VECTOR
    optional: int = 0
    repeats: bool = False  # whether the last argument may be given several times
    positive: Mapping[str, str] = field(
        default_factory=dict
    )  # placeholders that must be, and what a message calls them
    formula: str = ""
    euclidean_formula: str = ""
    stationary: Stationary | None = None
    rules: tuple[Rule, ...] = ()
    glossary: tuple[tuple[str, ...], ...] = ()  # one for each number of arguments

    @property
    def usage(self) -> str:
        return f"{self.name}({', '.join(self.parameters)}{', ...' * self.repeats})"

    def arguments(self, count: int) -> list[Sort | str]:
        wanted = list(self.parameters.values())
        return (wanted + wanted[-1:] * count)[:count]


def supporting(name: str, words: str) -> Rule:
    """That `a` has the least product with the direction `d` among the points `b` of a set."""
    return Rule(name, "<d, b - a> >= 0", words=words)

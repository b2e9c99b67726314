"""The words of expressions that are the language's own."""

from certify.vocabulary import OPERATIONS

AGGREGATES = ("sum", "min", "max", "average")
JOINING_WORDS = ("in", "for", "expect", "of", "over")
ALIASES = {"ln": "log"}
CALLABLE_WORDS = tuple(dict.fromkeys([*OPERATIONS, *AGGREGATES, *ALIASES, "cycle"]))
# A number of the file with one of these names is a factor before a bracket, as any other is.
YIELDING_WORDS = ("span", "search_gradient")
# No function may have one of these names. A file may take any other for its own, and then it means just that.
RESERVED_WORDS = (
    *("sqrt", "log", "ln", "exp", "sum", "min", "average", "proj", "lmo", "prox", "steepest"),
    *("bregman", "mirror_step", "mirror_proj", "uniform"),
)

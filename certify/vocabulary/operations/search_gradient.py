"""The subgradient that shows the answer of a line search to be one. At a kink, `grad` may give any other."""

from certify.vocabulary.definitions import Operation, Sort

DEFINITION = Operation(
    "search_gradient",
    {"f": "function", "x": Sort.VECTOR, "d": Sort.VECTOR},
    repeats=True,
    glossary=(
        (
            "{} is a subgradient of {} at {} that is orthogonal to the directions of that search",
            "search_gradient(f, w, v)",
            "f",
            "line_search(f, w, v)",
        ),
    ),
)

"""A minimizer of a convex formula in `u`. `language.objectives` works out its first-order condition."""

from certify.vocabulary.definitions import Operation, Rule, Sort, supporting

OPTIMALITY = supporting("optimality of the minimizer", "optimality of the minimizer {}, against {}")
# Two objectives share a convex part, and the rest has the subgradient `d` at `a` and `e` at `b`. Then `-d` and `-e` are
# subgradients of the shared part, and those are monotone.
SHARED_PART = Rule(
    "optimality of two minimizers", "<d - e, b - a> >= 0", words="optimality of the minimizers {} and {}"
)

DEFINITION = Operation("argmin", {"F": Sort.VALUE, "u": Sort.VECTOR})

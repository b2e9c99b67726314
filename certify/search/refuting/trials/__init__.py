"""Counterexamples that are given by formulas: many are run at once in floating point, and the best is made exact.

`genes` describe a batch. `members` makes `shapes` and `laws` of them, the `world` runs the method on those, and
`scoring` says how it went. `evolution` breeds them at one place, `pursuit` at ever longer horizons, and `exact` writes
the winner down.
"""

from certify.search.refuting.trials.evolution import formula_examples

__all__ = ["formula_examples"]

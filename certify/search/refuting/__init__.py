"""Looks for a counterexample that a student can check by hand. Only the kernel says whether it is one.

1. `hunt` orders the places to look, within a `budget`: the times of the `calendar`, and those `near_hints`.
2. `examples` looks at one place. It fills in a `sketch` from `named` functions or by `gram` from an SDP, or runs
   `trials` on formulas.

`late` is a search of its own, for a rate that fails only after many steps.
"""

from certify.search.refuting.hunt import find_counterexample

__all__ = ["find_counterexample"]

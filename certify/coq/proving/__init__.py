"""From a checked proof to a theorem.

`theorems` follows the proof through its `induction` and its cases, with the `knowledge` that needs no certificate. In
each case it proves the cited `facts`, most of them by the `rules` of a class, in the form that `relations` gives.
"""

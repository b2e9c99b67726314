"""Concrete functions, sets and runs, for figures and for users. No verdict rests on them.

A counterexample, in exact numbers: its `data` is fitted on the `line` or by an `envelope`, and written out by `witness`
and `operators`. `interpolants` and `maps` evaluate those in floating point, and `sympy_forms` converts numbers.

A run, in floating point: `instances` picks `parameters`, `functions`, `rotations` and sets from `geometry`. `floating`
runs the kernel's interpreter on them, and `runs` is the way in.
"""

"""Picks numbers and runs that a file allows. It only guesses, and needs no solver and no numpy.

`points` are generic numbers, and `parameters` simple ones. `witnesses` asks whether one of the `simple_runs` meets the
hypotheses; those take their `slopes` from the classes and their `answers` from formulas, and `recording` keeps them.
"""

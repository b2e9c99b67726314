"""Fits open numbers so that claims hold, for `discovery` and `finding` alike. The stages, in order:

1. `written_terms` reads a potential and its step; `conditions` makes each claim affine in its open numbers.
2. `joint` is one SDP for them at many samples; `ansatz` and `optimum` pose it for polynomials and for one best value.
3. `units`, `rounding` and `formulas` turn floats into formulas, which `arithmetic` tidies. `spans` finds a basis.
"""

"""The worst case of a measure after N steps: the performance-estimation problem, solved and then made exact.

`questions` poses it and `enclose` answers it. That seeks the `ends` in turn, each by `stating` a program, `solving` it
in floats and `rounding` the solution for the kernel. `worst_runs` then makes `pictures` of the lower end.
"""

"""Checks one file at every point of a grid, here or on a cluster, and saves the evidence as it goes.

`grids` and `plans` say what is asked. `running` takes each point through `calls` to a worker, or through the `cluster`,
and `points` does the work there. `saved` keeps the evidence, and `tables` shows the rows.
"""

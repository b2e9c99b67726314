"""Data from runs on named functions, on the `line` or in the l1 `plane`. Both answer the `queries` of a sketch."""

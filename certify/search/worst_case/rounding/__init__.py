"""From a solution in floats to evidence in exact numbers."""

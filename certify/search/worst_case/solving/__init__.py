"""Semidefinite programs in floats, and linear equations in exact numbers. Nothing here knows of methods."""

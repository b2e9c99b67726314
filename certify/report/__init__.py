"""Checked results, put before a reader: on the terminal, as a handout, or for another program.

`writing` makes a `document`, whose lines have `grounds` and whose names follow `notation` and `symbols`. The `terminal`
prints it. The `formats` write it, with mathematics from `typeset` and with `figures`. The two plots stand apart.
"""

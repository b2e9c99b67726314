"""From a question to a program in which both sides have room. Start at `unrolled`."""

"""Turns what the kernel checked into a document. Nothing here knows of any one method, or of any format.

`handouts` puts a page together from `notes`, the `setting`, its `glossary` and the `claims`; a terminal takes only
the setting and the claims. A claim is backed by `arguments`, which are made of `identities`, or by `refutations`. All
speak through the `narrator`, with words for draws from `expectations` and formulas from `algebra`.
"""

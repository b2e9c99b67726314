"""The directions of a line search, from a first term to a last. `language.series` lists them."""

from certify.vocabulary.definitions import Operation, Sort

DEFINITION = Operation("span", {"first": Sort.VECTOR, "...": Sort.NUMBER, "last": Sort.VECTOR})

"""Terms of the objective of an `argmin`, from a first to a last. `language.series` lists them."""

from certify.vocabulary.definitions import Operation, Sort

DEFINITION = Operation("sum", {"first": Sort.VALUE, "...": Sort.NUMBER, "last": Sort.VALUE}, result=Sort.VALUE)

"""What a proof may use: hypotheses, and all that has been proved."""

from __future__ import annotations

from collections.abc import Sequence

from certify.coq.text.terms import Kind, Term, conjunction
from certify.frozen import frozen
from certify.language.syntax import Relation

TYPES = {Kind.WHOLE: "Z", Kind.NUMBER: "R", Kind.VALUE: "R", Kind.VECTOR: "Vec"}


def binders(variables: Sequence[Term]) -> str:
    return " ".join(f"({variable} : {TYPES[variable.kind]})" for variable in variables)


@frozen
class Law:
    """For all `variables`, the `premises` give the `conclusions`. `sources` are those as the file has them."""

    name: str
    conclusions: tuple[Term, ...]
    variables: tuple[Term, ...] = ()
    premises: tuple[Term, ...] = ()
    sources: tuple[Relation, ...] = ()
    subject: str = ""  # the sequence whose term at `t` it bounds or gives, if that is all that it does

    @property
    def is_timed(self) -> bool:
        return any(variable.is_whole for variable in self.variables)

    @property
    def statement(self) -> str:
        premises = "".join(f"{premise} -> " for premise in self.premises)
        opening = f"forall {binders(self.variables)}, {premises}" if self.variables else premises
        conclusion = conjunction(list(self.conclusions)).text
        return opening + conclusion if len(opening + conclusion) < 80 else f"{opening.rstrip()}\n  {conclusion}"

"""Defines the operations that a method uses, for a reader who does not know the language."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from certify.language import parse_syntax
from certify.language.parts import expressions_of
from certify.language.syntax import (
    Call,
    Expr,
    Name,
    substitute,
    walk,
)
from certify.report.document import Text
from certify.report.symbols import fresh_letter
from certify.report.writing.narrator import Narrator
from certify.vocabulary import OPERATIONS


def glossary(n: Narrator) -> Text:
    calls = [node for expr in expressions_of(n.problem) for node in walk(expr) if isinstance(node, Call)]
    calls += [Call("bregman", call.args[:1] * 3) for call in calls if call.name.startswith("mirror")]
    used = {(call.name, len(call.args)): call for call in reversed(calls)}
    letters: dict[str, str] = {}
    for placeholder, wanted in (("v", "vpq"), ("w", "wzpq"), ("y", "yuzpqr"), ("a", "asr")):
        letters[placeholder] = fresh_letter(n.problem, wanted, tuple(letters.values()))
    sentences = []
    for template, *formulas in (entry for operation in OPERATIONS.values() for entry in operation.glossary):
        pattern = parse_syntax(formulas[0])
        assert isinstance(pattern, Call)
        if call := used.get((pattern.name, len(pattern.args))):
            own = {p.name: a for p, a in zip(pattern.args, call.args, strict=True) if isinstance(p, Name)}
            meanings = own | {placeholder: Name(letter) for placeholder, letter in letters.items()}
            sentences.append(n.say(template, *(substitute(parse_syntax(text), meanings) for text in formulas)))
    return n.join(
        [n.say("Here {}.", n.listing(sentences, ", and ")) if sentences else (), _of_entropy(n, used, letters)]
    )


def _of_entropy(n: Narrator, used: Collection[tuple[str, int]], letters: Mapping[str, str]) -> Text:
    """On the simplex the step has a closed form, which is how the method is known."""
    if not any(function.has("entropy") for function in n.problem.functions.values() if function.mirror):
        return ()
    index = fresh_letter(n.problem, "ijl", tuple(letters.values()))
    entries: dict[str, Expr] = {own: Name(f"{letter}_{index}") for own, letter in letters.items()}
    entropy, weighted = (substitute(parse_syntax(text), entries) for text in ("w*log(w)", "w*exp(-v)"))
    step = "So the mirror step is multiplicative: {} is {}, divided by the sum of these over {}."
    return n.join(
        [
            n.say("The negative entropy of {} is the sum of {} over its entries.", Name(letters["w"]), entropy),
            n.say(step, entries["y"], weighted, Name(index)) * (("mirror_step", 4) in used),
        ]
    )

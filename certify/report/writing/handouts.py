"""Puts a handout together, and several of them into a course pack."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from certify.frozen import frozen
from certify.kernel.evidence import Verdict
from certify.kernel.verdicts import CheckedFile
from certify.language.syntax import At, Name
from certify.model.unrolling.scope import ANY_TIME
from certify.report.document import (
    Argument,
    Block,
    Code,
    Contents,
    Document,
    Heading,
    Link,
    Paragraph,
    Table,
    Text,
)
from certify.report.notation import Renames, require_renames
from certify.report.writing import claims, notes, setting
from certify.report.writing.arguments import proofs
from certify.report.writing.arguments.found import potential_of
from certify.report.writing.glossary import glossary
from certify.report.writing.narrator import Narrator, Piece

PACK_TITLE = "Convergence proofs for first-order methods"
_ARGUMENTS = {Verdict.PROVED: "Proof", Verdict.REFUTED: "Counterexample", Verdict.UNDECIDED: "What is known"}


class Subject(NamedTuple):
    """`command` checks the file again. `name` stands in for a title that the file lacks."""

    checked: CheckedFile
    command: str = ""
    name: str = "Untitled"

    @property
    def title(self) -> str:
        return self.checked.theory.problem.title or self.name


@frozen
class Choices:
    """A `fragment` is the statements and their proofs alone."""

    exercise: bool = False
    fragment: bool = False
    figures: bool = True
    title: str = ""
    renames: Renames = ()


def compose(subjects: Sequence[Subject], choices: Choices) -> Document:
    """Raises `InputError` if the renames do not fit the files."""
    require_renames([subject.checked.theory.problem for subject in subjects], choices.renames)
    pack = len(subjects) > 1
    handouts = [
        _Handout(Narrator(s.checked, prefix=str(i + 1) * pack, renames=choices.renames), s, choices)
        for i, s in enumerate(subjects)
    ]
    solutions = [block for handout in handouts for block in handout.solutions()]
    ending = [Heading(1 if pack else 2, "Solutions", "solutions"), *solutions] if solutions else []
    if not pack:
        subtitle = subjects[0].checked.theory.problem.citation
        return Document(choices.title or subjects[0].title, subtitle, (*handouts[0].blocks(), *ending))
    blocks: list[Block] = []
    if not choices.fragment:
        entries = [handout.link for handout in handouts] + [Link("Solutions", "", "solutions")] * bool(solutions)
        table = summary([(handout.n, (handout.link,)) for handout in handouts])
        blocks += [Heading(2, "Contents"), Contents(tuple(entries)), Heading(2, "Summary"), table]
    for handout in handouts:
        blocks += [*handout.opening(), *handout.blocks()]
    return Document(choices.title or PACK_TITLE, "", (*blocks, *ending))


def summary(entries: Sequence[tuple[Narrator, Text]]) -> Table:
    """A row for each file, which begins with the given text."""
    rows = [(name, _in_short(n), _potentials(n), _outcome(n)) for n, name in entries]
    return Table((("Method",), ("Setting",), ("Potential",), ("Rate",)), tuple(rows), prose=True)


def _in_short(n: Narrator) -> Text:
    """The classes alone, for a cell of a table."""
    problem = n.problem
    functions = [
        function
        for function in problem.functions.values()
        if not function.mirror and "projection" not in function.properties
    ]
    parts = [
        n.say("{} {}", At(f.name, ANY_TIME) if f.online else Name(f.name), setting.function_class(n, f))
        for f in functions
    ]
    parts += [
        n.say("on {}", "the simplex" if "simplex" in s.properties else "a convex set") for s in problem.sets.values()
    ]
    parts += [n.say("any norm")] * (problem.norm == "general") + [n.say("with assumptions")] * bool(problem.assumptions)
    return n.join(parts, "; ")


def _potentials(n: Narrator) -> Text:
    searched = dict.fromkeys(potential_of(n, claim.proof) for claim in n.checked.claims if claim.proof)
    own: list[Piece] = [given.body for given in setting.potentials(n.problem)]
    return n.listing([*own, *(n.say("{} (found)", n.neat(body)) for body in searched if body is not None)])


def _outcome(n: Narrator) -> Text:
    """Only a proved rate is ever shown as a formula."""
    found = n.checked.claims
    rates = [claim for claim in found if claim.proof and claim.claim.kind == "rate"]
    parts = [
        n.join([rate.claim.relations[0], rate.claim.since and n.say("for {}", rate.claim.since) or ()])
        for rate in rates[:1]
    ]
    for verdict in (Verdict.REFUTED, Verdict.UNDECIDED, *([] if rates else [Verdict.PROVED])):
        kinds = [claim.claim.kind for claim in found if claim.verdict is verdict]
        what = "claim" if len(set(kinds)) > 1 else "".join(kinds[:1])
        parts += [n.say("{} {}{} {}", str(len(kinds)), what, "s" * (len(kinds) > 1), verdict.value)] * bool(kinds)
    return n.join([*parts, *(f"caveat: {caveat.message}" for caveat in n.checked.vetted.caveats)], "; ")


@frozen
class _Handout:
    n: Narrator
    subject: Subject
    choices: Choices

    @property
    def link(self) -> Link:
        return Link(f"{self.n.prefix}.", self.subject.title, self.n.anchor)

    def opening(self) -> Iterator[Block]:
        yield Heading(1, self.link.text, self.link.anchor)
        if self.n.problem.citation:
            yield Paragraph((self.n.problem.citation,), aside=True)

    def blocks(self) -> Iterator[Block]:
        n, whole = self.n, not self.choices.fragment
        if whole and n.problem.note:
            yield from notes.note(n)
        if n.problem.source.settings or n.problem.source.replacements:
            changes = n.listing([Code(text) for text in (*n.problem.source.settings, *n.problem.source.replacements)])
            yield Paragraph(n.say("This differs from the original file, by {}.", changes), aside=True)
        runs = any(sequence.update or sequence.flow for sequence in n.problem.sequences.values())
        stated = [*setting.setting(n), *setting.method(n, glossary(n))]
        yield from self._section("Setting and method" if runs else "Setting", stated)
        if not any(claim.proof for claim in n.checked.claims):
            yield from claims.caveats(n)
        yield from self._claims()
        if whole:
            yield Paragraph(self._closing(), aside=True)

    def _example(self) -> list[Block]:
        if self.choices.fragment or not self.choices.figures:
            return []
        # Running a method needs numpy, which a handout with no figures does without.
        from certify.report.figures.examples import example_figure

        return [*filter(None, [example_figure(self.n)])]

    def _section(self, title: str, blocks: Sequence[Block]) -> list[Block]:
        return [Heading(2, title), *blocks] if blocks and not self.choices.fragment else [*blocks]

    def _claims(self) -> Iterator[Block]:
        """The theorems are stated first and proved last, unless they speak of the potential."""
        n, found = self.n, self.n.checked.claims
        theorems = [index for index, claim in enumerate(found) if claim.proof and claim.claim.kind == "rate"]
        early = [] if claims.speak_of_the_potential(n, theorems) or len(theorems) == len(found) else theorems
        stated = [claims.result(n, index, in_full=index == early[0]) for index in early]
        yield from self._section("Result", stated)
        rates = [index for index, claim in enumerate(found) if claim.claim.kind == "rate"]
        before = [block for index in range(len(found)) if index not in rates for block in self._claim(index)]
        title = "The potential argument" if setting.potentials(n.problem) else "Claims"
        # A figure stands before the last proof, so that it never has a page to itself.
        yield from self._section(title, [*setting.potential(n), *([] if rates else self._example()), *before])
        figure, after = self._example() if rates else [], list[Block]()
        yield from figure if early else ()
        for index in rates:
            # The figure cites the first theorem, so that is stated before it.
            is_parted = not early and index in theorems[:1]
            after += [claims.result(n, index, in_full=True), *figure] if is_parted else []
            after += self._claim(index, stated=is_parted or index in early)
        after += figure if not theorems else []
        yield from self._section("The rate", after)

    def _claim(self, index: int, stated: bool = False) -> Iterator[Block]:
        n, claim = self.n, self.n.checked.claims[index]
        if not stated:
            yield claims.result(n, index, in_full=claim.claim.kind == "rate")
        if not self.choices.exercise or claim.verdict is Verdict.UNDECIDED:
            title = _ARGUMENTS[claim.verdict]
            yield from self._argument(index, n.say("Proof of {}", n.link(index)) if stated else (title,))
        elif claim.proof:
            title_text = n.say("Exercise for {}", n.link(index)) if stated else ("Exercise",)
            yield Argument(title_text, tuple(proofs.exercise(n.about(index), claim.proof)))
        else:
            yield Argument(("Exercise",), (n.paragraph("Find a counterexample."),))

    def _argument(self, index: int, title: Text) -> Iterator[Block]:
        claim = self.n.checked.claims[index]
        blocks = claims.argument(self.n, index)
        if claim.counterexample and self.choices.figures and not self.choices.fragment:
            from certify.report.figures.witnesses import witness_figure

            # It follows the table of what it shows, and so is never alone on a last page.
            place = next((i + 1 for i, block in enumerate(blocks) if isinstance(block, Table)), len(blocks))
            blocks[place:place] = filter(None, [witness_figure(self.n.about(index), claim.counterexample)])
        yield Argument(title, tuple(blocks), proves=claim.proof is not None)

    def solutions(self) -> Iterator[Block]:
        for index, claim in enumerate(self.n.checked.claims) if self.choices.exercise else ():
            if claim.verdict is not Verdict.UNDECIDED:
                title = "Proof of {}" if claim.proof else "Counterexample to {}"
                yield from self._argument(index, self.n.say(title, self.n.link(index)))

    def _closing(self) -> Text:
        n, verdicts = self.n, {claim.verdict for claim in self.n.checked.claims}
        kinds = [
            word
            for verdict, word in ((Verdict.PROVED, "proof"), (Verdict.REFUTED, "counterexample"))
            if verdict in verdicts
        ]
        checked = n.say("Every {} here was checked in exact arithmetic.", n.listing(kinds)) if kinds else ()
        again = n.say("To {} again, run {}", "check" if kinds else "try", Code(self.subject.command))
        return n.join([checked, again if self.subject.command and not self.choices.exercise else ()])

"""The frame of a proof: its premises, the cases of its clock, and its induction."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from certify.coq.cases.case import Given
from certify.coq.text import terms
from certify.coq.text.laws import Law
from certify.coq.text.names import Names
from certify.coq.text.terms import NOW, Kind, Term, call, relation, whole
from certify.frozen import frozen


@frozen
class Branch:
    """What is given in one case, and what is to be shown there. `time` is the value of the clock, if it has one."""

    time: int | None
    givens: tuple[Given, ...]
    hypothesis: tuple[Law, ...]
    goals: tuple[Term, ...]


def braced(lines: Sequence[str]) -> list[str]:
    if len(lines) == 1:
        return [f"{{ {lines[0]} }}"]
    return ["{ " + lines[0], *(f"  {line}" for line in lines[1:-1]), f"  {lines[-1]} }}"]


def each_of(opening: str, proofs: Sequence[list[str]]) -> list[str]:
    """A tactic that leaves several goals, with the proof of each."""
    return proofs[0] if len(proofs) == 1 else [opening, *(line for proof in proofs for line in braced(proof))]


def all_of(proofs: Sequence[list[str]]) -> list[str]:
    """Of a conjunction."""
    return each_of(f"refine {'(conj _ ' * (len(proofs) - 1)}_{')' * (len(proofs) - 1)}.", proofs)


def by_cases(
    law: Law, names: Names, clock: Term | None, numbered: range, induction: bool, prove: Callable[[Branch], list[str]]
) -> list[str]:
    """Proves a law at each of the `numbered` times, and then at all later ones.

    The first premise is the lower bound of the clock. With `induction`, the last case goes from `t` to `t + 1`.
    """
    premises = [(premise, names.local()) for premise in law.premises]
    introduced, lines, hypothesis = [name for _, name in premises], [], list[Law]()
    if induction:
        motive = " -> ".join(term.text for term in (*law.premises[1:], terms.conjunction(list(law.conclusions))))
        lines.append(f"refine (induction_from {whole(numbered.start).argument} (fun t : Z => {motive}) _).")
        k = call(names.local(), Kind.WHOLE)
        earlier = _at(replace(law, name=names.local(), variables=(k,)), {NOW: k})
        hypothesis.append(replace(earlier, premises=(relation("<", k, NOW), *earlier.premises)))
        introduced.insert(1, earlier.name)
    introduced = [*map(str, law.variables), *introduced]
    lines += [f"intros {' '.join(introduced)}."] * bool(introduced)
    general = Branch(None, tuple(premises), tuple(hypothesis), law.conclusions)
    if clock is None or not numbered:
        return lines + prove(general)
    name = names.local()
    cases = [*(relation("=", clock, whole(time)) for time in numbered), relation("<=", whole(numbered.stop), clock)]
    either = " \\/ ".join(map(str, cases))
    lines.append(f"assert ({name} : {either}) by (clear - {premises[0][1]}; lia).")
    proofs = [
        prove(replace(general, time=time, givens=(*premises, (said, name))))
        for time, said in zip(numbered, cases, strict=False)
    ]
    general, opening = replace(general, givens=(*premises, (cases[-1], name))), []
    if induction:
        step, before = {NOW: terms.shifted(NOW, 1)}, names.local()
        opening = [f"destruct (predecessor t) as [{before} ->]. rename {before} into t."]
        givens = tuple((terms.substituted(said, step), proof) for said, proof in general.givens)
        general = Branch(None, givens, (_at(hypothesis[0], step),), _at(law, step).conclusions)
    pattern = f"[{name} | " * len(numbered) + name + "]" * len(numbered)
    return lines + each_of(f"destruct {name} as {pattern}.", [*proofs, opening + prove(general)])


def _at(law: Law, meanings: dict[Term, Term]) -> Law:
    premises, conclusions = (
        tuple(terms.substituted(t, meanings) for t in part) for part in (law.premises, law.conclusions)
    )
    return replace(law, premises=premises, conclusions=conclusions)

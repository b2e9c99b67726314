"""The problem as variables and hypotheses. It is written from the problem alone, and never from a proof."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from certify.coq.stating.classes import Classes
from certify.coq.stating.definedness import conditions_of
from certify.coq.stating.translation import KINDS, Translation
from certify.coq.text import terms
from certify.coq.text.blocks import comment
from certify.coq.text.laws import TYPES, Law
from certify.coq.text.names import Names
from certify.coq.text.terms import HORIZON, NOW, OutOfReach, Term, call, relation, whole
from certify.language.checks.names import declared_names
from certify.language.parts import expressions_of
from certify.language.problem import Claim, Definition, Problem
from certify.language.reads import Reads
from certify.language.scanning.layout import split_lines
from certify.language.syntax import At, Expr, Name, Place, Relation, free_variables, walk


@dataclass
class Abbreviation:
    indexed: bool
    body: Term


@dataclass
class Hypotheses:
    """Those of a setting, by what they are about. `about` goes by a declared name, and a property or an operation."""

    ranges: list[Law] = field(default_factory=list)
    assumptions: list[Law] = field(default_factory=list)
    memberships: list[Law] = field(default_factory=list)
    starts: dict[tuple[str, int], Law] = field(default_factory=dict)
    updates: dict[str, Law] = field(default_factory=dict)
    about: dict[tuple[str, str], Law] = field(default_factory=dict)
    defined: list[tuple[Term, Law]] = field(default_factory=list)  # each after the term that it is about


class Setting:
    """Raises `OutOfReach` unless all of the problem can be stated. It assumes nothing that the file does not."""

    def __init__(self, problem: Problem) -> None:
        _require_in_reach(problem)
        self.problem, self.reads = problem, Reads(problem)
        self.names = Names(declared_names(problem))
        self.translation = Translation(problem, self.names)
        self.laws = Hypotheses()
        self.abbreviations: dict[str, Abbreviation] = {}
        self.roles: dict[str, tuple[str, str]] = {}  # of each name in Coq: the declared name, and its part
        self._source = split_lines(problem.source.text)
        self._variables: list[str] = []
        self._definitions: list[str] = []
        self._hypotheses: list[tuple[int, str]] = []
        self.nodes = [node for expr in expressions_of(problem) for node in walk(expr)]
        self._declare()
        self._assume_ranges()
        Classes(self).assume_all()
        self._assume_method()
        for claim in problem.claims:
            with suppress(OutOfReach):
                self._assume_claim_defined(claim)
        for name, question in self.translation.questions.items():
            self._variables.append(f"Variable {name} : {''.join(f'{TYPES[h.kind]} -> ' for h in question.holes)}Vec.")

    @property
    def paragraphs(self) -> list[str]:
        by_line: dict[int, list[str]] = {}
        for line, hypothesis in sorted(self._hypotheses, key=lambda entry: entry[0]):
            by_line.setdefault(line, []).append(hypothesis)
        hypotheses = ["\n".join([*self.cited(line), *found]) for line, found in by_line.items()]
        return [text for text in ("\n".join(self._variables), "\n".join(self._definitions), *hypotheses) if text]

    @property
    def has_time(self) -> bool:
        """Whether the problem speaks of `t` or `T` at all."""
        return any(isinstance(node, At) or node in (Name("t"), Name("T")) for node in self.nodes) or bool(
            self.problem.sequences or any(function.online for function in self.problem.functions.values())
        )

    def cited(self, line: int) -> list[str]:
        """The statement that begins on a line of the file, as a comment."""
        if not 0 < line <= len(self._source):
            return []
        found = [self._source[line - 1]]
        depth = len(found[0]) - len(found[0].lstrip())
        for later in self._source[line:]:
            if not later[: depth + 1].isspace():
                break
            found.append(later)
        return [comment(f"line {line}: " + " ".join(word for text in found for word in text.partition("#")[0].split()))]

    def variable(self, name: str, role: str, kind: str, indexed: bool = False, remark: str = "") -> None:
        symbol = self.translation.symbol(role, name) if role else self.names.of(name)
        self.roles[symbol] = (name, role)
        remark = remark or (name if symbol != name and not role else "")
        self._variables.append(f"Variable {symbol} : {'Z -> ' * indexed}{kind}." + f" {comment(remark)}" * bool(remark))

    def _declare(self) -> None:
        problem = self.problem
        self._variables += ["Variable T : Z. (* the last step *)"] * self.has_time
        for name, parameter in problem.parameters.items():
            self.variable(name, "", "R", parameter.indexed)
        for name, function in problem.functions.items():
            is_map = self.translation.is_single_valued(name)
            if function.is_operator:
                self.variable(name, "", "Vec -> Vec" if is_map else "Vec -> Vec -> Prop", function.online)
            else:
                self.variable(name, "", "Vec -> R", function.online)
                self.variable(name, "grad", "Vec -> Vec", function.online)
            if function.has("extended"):
                self.variable(name, "dom", "Vec -> Prop", function.online, f"Elsewhere {name} is infinite.")
        for name in problem.sets:
            self.variable(name, "", "Vec -> Prop")
        for name in (*problem.minimizers, *problem.points):
            self.variable(name, "", "Vec")
        for name, sequence in problem.sequences.items():
            self.variable(name, "", TYPES[KINDS[sequence.sort]], indexed=True)
        for definition in problem.definitions.values():
            self._define(definition)

    def _define(self, definition: Definition) -> None:
        if (name := self.names.of(definition.name)) in self.abbreviations:
            return
        for node in walk(definition.body):
            if isinstance(node, Name | At) and node.name in self.problem.definitions:
                self._define(self.problem.definitions[node.name])
        kind = KINDS[definition.sort]
        body = self.translation.of_kind(kind, definition.body)
        self.abbreviations[name] = Abbreviation(definition.indexed, body)
        self._definitions += self.cited(definition.place.line) if definition.origin in ("let", "potential") else []
        self._definitions.append(f"Definition {name}{' (t : Z)' * definition.indexed} : {TYPES[kind]} := {body}.")

    def assume(
        self,
        wish: str,
        place: Place,
        conclusion: Term,
        premises: Sequence[Term] = (),
        variables: Sequence[Term] = (),
        source: Relation | None = None,
    ) -> Law:
        law = Law(self.names.fresh(wish), (conclusion,), tuple(variables), tuple(premises), (source,) if source else ())
        self._hypotheses.append((place.line, f"Hypothesis {law.name} : {law.statement}."))
        return law

    def _assume_defined(self, law: Law, place: Place, *premises: Term) -> None:
        """That the formulas of a law are, wherever its own premises and these hold."""
        bodies = {name: abbreviation.body for name, abbreviation in self.abbreviations.items()}
        premises = (*law.premises, *premises)
        for said in law.conclusions:
            for subject, needed in conditions_of(said, bodies, self.translation.questions):
                if all((old.conclusions, old.premises) != ((needed,), premises) for _, old in self.laws.defined):
                    wish = f"defined_{len(self.laws.defined) + 1}"
                    self.laws.defined.append((subject, self.assume(wish, place, needed, premises, law.variables)))

    def _assume_claim_defined(self, claim: Claim) -> None:
        first, is_timed = whole(self.problem.first_time), self.reads.clock_of(claim) == "t"
        premises = [relation("<=", first, NOW)] * is_timed
        premises += [relation("<=", terms.shifted(NOW, int(claim.kind == "step")), HORIZON)] * is_timed
        premises += [relation("<", first, HORIZON)] * (self.has_time and claim.kind != "step")
        premises += [self.translation.term(claim.since)] if claim.since else []
        conclusions = tuple(map(self.translation.term, claim.relations))
        if not claim.expect_refuted:
            self._assume_defined(Law("", conclusions, (NOW,) * is_timed), claim.place, *premises)

    def during_the_run(self) -> list[Term]:
        return [relation("<=", whole(self.problem.first_time), NOW), relation("<=", NOW, HORIZON)]

    def _assume_ranges(self) -> None:
        reads, term = self.reads, self.translation.term
        for count, given in enumerate((*reads.fixed_ranges, *reads.sequence_ranges), 1):
            premises = []
            if given in reads.sequence_ranges:
                premises = [relation("<=", whole(reads.first_time_of(given)), NOW)]
                premises += [relation("<=", NOW, HORIZON)] * reads.mentions(given, "T")
            law = self.assume(f"range_{count}", given.place, term(given), premises, [NOW] * bool(premises), given)
            self.laws.ranges.append(law)
        for count, given in enumerate(reads.assumptions, 1):
            premises = self.during_the_run() * reads.mentions(given, "t")
            variables = [NOW] * bool(premises) + [term(variable) for variable in free_variables(given)]
            premises += [term(Relation("in", v, Name(v.home))) for v in free_variables(given) if v.home]
            law = self.assume(f"assumption_{count}", given.place, term(given), premises, variables, given)
            self.laws.assumptions.append(law)
            self._assume_defined(law, given.place)

    def _assume_method(self) -> None:
        for name, sequence in self.problem.sequences.items():
            symbol, kind = self.names.of(name), KINDS[sequence.sort]
            for index, given in sequence.starts.items():
                if given is not None:
                    equation = relation("=", call(symbol, kind, whole(index)), self.translation.of_kind(kind, given))
                    place = _place(given, sequence.place)
                    self.laws.starts[name, index] = self.assume(f"{symbol}_start", place, equation)
                    self._assume_defined(self.laws.starts[name, index], place)
            if sequence.update is not None:
                following = self.translation.of_kind(kind, sequence.update)
                equation = relation("=", call(symbol, kind, terms.shifted(NOW, 1)), following)
                since = [relation("<=", whole(self.reads.last_start(name)), NOW)]
                place = _place(sequence.update, sequence.place)
                self.laws.updates[name] = self.assume(f"{symbol}_update", place, equation, since, [NOW])
                self._assume_defined(self.laws.updates[name], place, relation("<=", terms.shifted(NOW, 1), HORIZON))


def _place(expr: Expr, otherwise: Place) -> Place:
    return min((node.place for node in walk(expr) if node.place.line), default=otherwise)


def _require_in_reach(problem: Problem) -> None:
    obstacles = {
        "random draws": bool(problem.draws or problem.tables),
        "flows": problem.is_flow,
        "norms other than the Euclidean": problem.norm != "euclidean" or bool(problem.simplices),
    }
    for what, is_there in obstacles.items():
        if is_there:
            raise OutOfReach(f"{what} have no counterpart in Coq yet")

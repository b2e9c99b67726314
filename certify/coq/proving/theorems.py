"""A claim as a theorem. The statement comes from the claim, and the proof follows the checked one, case by case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certify.coq.arithmetic import positives
from certify.coq.arithmetic.positives import Positive
from certify.coq.cases.case import Case, Contradiction, Given, Stretch, shape
from certify.coq.proving.facts import Facts
from certify.coq.proving.induction import Branch, all_of, by_cases, each_of
from certify.coq.proving.knowledge import Knowledge
from certify.coq.proving.relations import halves, squared
from certify.coq.text.blocks import comment
from certify.coq.text.laws import Law
from certify.coq.text.terms import HORIZON, NOW, ZERO, Kind, OutOfReach, Term, norm2, relation, shifted, whole
from certify.kernel.evidence import Argument, Proof, Split
from certify.kernel.proofs import Derivation, check_task, lemma_statement
from certify.language import parse_formula
from certify.language.relations import OPPOSITE
from certify.language.syntax import At, Name, Relation
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.obligation import Task
from certify.model.unrolling.scope import Hypothesis

_CASES = {"<=": "cases_le", "<": "cases_lt", ">=": "cases_ge", ">": "cases_gt"}


class Theorems:
    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge, self._setting = knowledge, knowledge.setting
        self._translation, self._names = self._setting.translation, self._setting.names
        self._proved: list[Law] = []

    def add(self, wish: str, line: int, statement: Statement, known: tuple[Hypothesis, ...], proof: Proof) -> Law:
        """Writes the theorem, after its lemmas. Raises `OutOfReach` if it cannot."""
        law, laws = self._stated(wish, statement), list(self._proved)
        for count, lemma in enumerate(proof.lemmas, 1):
            helper = lemma_statement(statement, lemma)
            laws.append(self._stated(f"{wish}_lemma_{count}", helper))
            lines = self._proof(laws[-1], helper, known, lemma.proof, laws[:-1])
            self.knowledge.write("Lemma", laws[-1], lines, [comment(f"For the {statement.kind} on line {line}.")])
            known += helper.as_hypotheses("lemma")
        if (each := statement.termwise) is statement:
            lines = self._proof(law, statement, known, proof, laws)
        else:
            lines = self._of_a_maximum(law, self._stated(f"{wish}_termwise", each), each, known, proof, laws)
        self.knowledge.write("Theorem", law, lines, self._setting.cited(line))
        self._proved += [law] * (statement.kind in ("step", "invariant"))
        return law

    def _of_a_maximum(
        self, law: Law, termwise: Law, each: Statement, known: tuple[Hypothesis, ...], proof: Proof, laws: list[Law]
    ) -> list[str]:
        self.knowledge.write("Lemma", termwise, self._proof(termwise, each, known, proof, laws))
        opening = "intros; apply Rle_ge" if law.conclusions[0].head == ">=" else "intros"
        holes = " _" * len(termwise.premises)
        return [
            f"{opening}; apply max_below; [intros t ? ?; refine ({termwise.name} t{holes}) |]; (assumption || lia)."
        ]

    def _first_time(self, statement: Statement) -> int:
        """The kernel may have worked out that a condition puts off the start. The theorem has just the condition."""
        is_put_off = statement.stated and any(
            given.left == Name(statement.clock or "") for given in statement.conditions
        )
        return self._setting.problem.first_time if is_put_off else statement.start

    def _stated(self, wish: str, statement: Statement) -> Law:
        start, problem, premises = whole(self._first_time(statement)), self._setting.problem, []
        if statement.clock == "t":
            premises = [relation("<=", start, NOW), relation("<=", shifted(NOW, statement.steps_after), HORIZON)]
        if statement.clock == "T":
            premises = [relation("<=", start, HORIZON)]
        elif not statement.steps_after and (statement.clock or self._setting.has_time):
            premises.append(relation("<", whole(problem.first_time), HORIZON))
        premises += map(self._translation.term, statement.conditions)
        conclusions, variables = (
            tuple(map(self._translation.term, statement.relations)),
            (NOW,) * (statement.clock == "t"),
        )
        return Law(self._names.fresh(wish), conclusions, variables, tuple(premises), statement.relations)

    def _proof(
        self, law: Law, statement: Statement, known: tuple[Hypothesis, ...], proof: Proof, laws: Sequence[Law]
    ) -> list[str]:
        tasks = statement.tasks(known, proof.unrolled, proof.induction, proof.back)
        work = iter(zip(tasks, proof.arguments, strict=True))

        def prove(branch: Branch) -> list[str]:
            usable = [*self.knowledge.background, *laws, *branch.hypothesis]
            if branch.time is not None and branch.time < statement.start:
                return self._contradiction(branch.givens, usable, Stretch())
            return all_of([self._in_parts(goal, branch.givens, usable, work, True) for goal in branch.goals])

        clock = {"t": NOW, "T": HORIZON, None: None}[statement.clock]
        numbered = range(self._first_time(statement), statement.start + proof.unrolled)
        return by_cases(law, self._names, clock, numbered, proof.induction, prove)

    def _in_parts(
        self,
        goal: Term,
        givens: Sequence[Given],
        laws: Sequence[Law],
        work: Iterator[tuple[Task, Argument]],
        may_halve: bool,
    ) -> list[str]:
        if goal.head == "=" and shape(goal) is not Kind.VECTOR:
            parts = [relation(op, *goal.args) for op in ("<=", ">=")]
            return each_of("apply both_ways.", [self._in_parts(part, givens, laws, work, False) for part in parts])
        if may_halve and (split := halves(goal)):
            opening = f"cut ({split[1]} /\\ {split[2]}); [clear; by_cases_of {split[0]} | split]."
            return each_of(opening, [self._in_parts(half, givens, laws, work, True) for half in split[1:]])
        return self._argued(goal, givens, laws, *next(work))

    def _argued(
        self, goal: Term, givens: Sequence[Given], laws: Sequence[Law], task: Task, argument: Argument
    ) -> list[str]:
        if isinstance(argument, Split):
            condition, name = parse_formula(argument.condition, self._setting.problem), self._names.local()
            assert isinstance(condition, Relation)
            sides = (condition, argument.holds), (replace(condition, op=OPPOSITE[condition.op]), argument.fails)
            proofs = [
                self._argued(goal, [*givens, (self._translation.term(side), name)], laws, task.narrowed(side), inner)
                for side, inner in sides
            ]
            left, right = self._translation.term(condition).args
            return each_of(
                f"destruct ({_CASES[condition.op]} {left.argument} {right.argument}) as [{name} | {name}].", proofs
            )
        derivation = next(check_task(task, argument), None)
        if derivation is None:
            present = task.scope.present
            return self._contradiction(givens, laws, Stretch(task.scope.state, {present.anchor: present.offset + 1}))
        case = Case(self.knowledge, laws, _stretch_of(derivation))
        try:
            case.begin(givens)
        except Contradiction as found:
            return case.script.ending_in(f"{found}.")
        return case.script.ending_in(f"{self._derived(case, goal, derivation)}.")

    def _contradiction(self, givens: Sequence[Given], laws: Sequence[Law], stretch: Stretch) -> list[str]:
        case = Case(self.knowledge, laws, stretch, is_empty=True)
        try:
            case.begin(givens)
        except Contradiction as found:
            return case.script.ending_in(f"{found}.")
        raise OutOfReach("no reason was found why one of its cases cannot occur")

    def _derived(self, case: Case, goal: Term, derivation: Derivation) -> str:
        """The tactic that closes the goal: its two sides differ by the weighted facts, the squares and a constant."""
        opening, facts = "", Facts(case, derivation.obligation.frame, [used.fact for used in derivation.facts])
        if shape(goal) is Kind.THING:
            case.algebra.value(goal.args[0])
            case.settle()
            return f"exact {case.prove(goal)}"
        if shape(goal) is Kind.VECTOR:
            if case.algebra.same(*goal.args):
                return case.algebra.tactic(*goal.args)
            opening, goal = "apply equal_by_distance; ", relation("<=", norm2(goal.args[0] - goal.args[1]), ZERO)
        elif found := squared(goal):
            opening = "apply Rle_ge; " * (goal.head == ">=")
            goal, large, factor, other = found
            lemma = (
                f"both_from_squares {{}} {case.algebra.equal(large, factor * other)}" if other else "from_squares {}"
            )
            opening += f"refine ({lemma.format(case.prove(relation('<=', ZERO, factor)))} _); "
        small, large = goal.sides
        case.algebra.value(large - small)
        for used in derivation.facts:
            facts.look_at(used.fact)
        case.settle()
        facts.know_zeros(derivation.obligation.facts.values())
        facts.know_measured(derivation.obligation.facts.values())
        cited = [(self._translation.term(term.weight.expr), facts.prove(term.fact)) for term in derivation.facts]
        squares = [
            (self._translation.term(s.weight.expr), self._translation.vector(s.vector.expr)) for s in derivation.squares
        ]
        for term in (*(given[0].args[0] - given[0].args[1] for _, given in cited if given), *(v for _, v in squares)):
            case.algebra.value(term)
        case.settle()
        parts = [_weighted(case, weight, given) for weight, given in cited if given]
        parts += [_size(case, weight) * positives.square(vector) for weight, vector in squares]
        total = positives.total(parts)
        rest = case.algebra.folded(case.algebra.value(large - small - total.term))
        assert not isinstance(rest, Vector)
        constant = Form.of(rest)[CONSTANT]
        return opening + case.closing(goal, total + case.size_of(constant))


def _size(case: Case, weight: Term) -> Positive:
    if weight.literal is not None and weight.literal >= 0:
        return positives.constant(weight.literal)
    return Positive(weight, case.prove(relation("<=", ZERO, weight)), False)


def _weighted(case: Case, weight: Term, given: Given) -> Positive:
    if given[0].head == "=":
        return positives.multiple_of_equation(weight, *given)
    return _size(case, weight) * positives.slack(*given)


def _stretch_of(derivation: Derivation) -> Stretch:
    """The very unknowns that the kernel had, so that the same bounds are known of them."""
    frame, scope = derivation.obligation.frame, derivation.obligation.task.scope
    unknown: dict[tuple[str, str | None], int] = {}
    for term in (term for term in frame.numbers.unknowns if isinstance(term, At)):
        key = term.name, term.time.anchor
        unknown[key] = max(unknown.get(key, term.time.offset), term.time.offset)
    times = [term.time for term in frame.reads.of(derivation.obligation.relation) if term.name not in ("t", "T")]
    latest: dict[str | None, int] = {}
    for time in (*times, scope.present, *([scope.state] if scope.state else [])):
        if time.anchor in (None, scope.present.anchor):
            latest[time.anchor] = max(latest.get(time.anchor, time.offset), time.offset)
    return Stretch(scope.state, latest, unknown)

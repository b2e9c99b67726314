"""Checks the use of time: where `t` may stand, and that each iterate is computed from what is already there."""

from __future__ import annotations

from collections.abc import Iterable

from certify.language.checks.dependencies import AGGREGATE, Dependencies, Use, dependency_order, refers_to_itself
from certify.language.errors import InputError
from certify.language.limits import MAX_TOTAL_DEPTH
from certify.language.parts import laws_of, property_arguments
from certify.language.problem import IN_TURN, Problem, Sequence, Sort
from certify.language.syntax import BACKWARDS, Expr, Name, Time

_NEXT = Time("t", 1)


class TimingCheck:
    def __init__(self, problem: Problem, dependencies: Dependencies) -> None:
        self.problem = problem
        self.dependencies = dependencies

    def run(self) -> None:
        problem = self.problem
        for definition in (problem.definitions[name] for name in self.dependencies.order):
            self._check(definition.body, aggregates=definition.origin == "let")
            if not definition.indexed:
                self._forbid_t(
                    definition.body, f"`{definition.name}`, which has no index,", f"define `{definition.name}[t]`"
                )
        for owner, argument in property_arguments(problem):
            self._check(argument)
            function = problem.functions.get(owner)
            in_turn = function.properties.get(IN_TURN) if function else None
            if not (function and function.online) and not (in_turn and in_turn.argument is argument):
                self._forbid_t(argument, f"a property of `{owner}`")
        for sequence in problem.sequences.values():
            self._check_starts(sequence)
            if sequence.update is not None:
                self._check_update(sequence, sequence.update)
            if sequence.flow is not None:
                self._check(sequence.flow)
        for relation in (*problem.ranges, *problem.assumptions, *laws_of(problem)):
            self._check(relation)
        self._check_claims()
        self._check_total_depth(max(self._update_depth(), self._start_depth()))

    def _check(self, expr: Expr, aggregates: bool = False) -> None:
        for use, place in self.dependencies.uses(expr).items():
            if use == AGGREGATE and not aggregates:
                mend = "keep a running total with `start` and `update`"
                raise InputError("`sum`, `min` and `average` may stand only in a rate", place, mend)
            sequence = self.problem.sequences.get(use.name)
            if use.time.anchor == BACKWARDS and (
                use.name in self.problem.functions or (sequence and sequence.sort is not Sort.NUMBER)
            ):
                raise InputError(f"only a sequence of numbers can be read backwards, and `{use.name}` is none", place)
            if sequence is None or sequence.update is not None or sequence.flow is not None or sequence.arbitrary:
                continue
            if use.time.anchor is not None or use.time.offset > max([self.problem.first_time, *sequence.starts]):
                mend = f"add `update {use.name}[t+1] = ...`"
                raise InputError(f"`{use.name}` has no update, so there is no `{use}`", place, mend)

    def _forbid_t(self, expr: Expr, where: str, mend: str = "") -> None:
        for use, place in self.dependencies.uses(expr).items():
            if use.time.anchor == "t":
                raise InputError(f"{where} cannot depend on `t`", place, mend)

    def _check_claims(self) -> None:
        for claim in self.problem.claims:
            for relation in claim.relations:
                self._check(relation, aggregates=claim.kind == "rate")
                if claim.kind == "rate":
                    self._forbid_t(relation, "a rate", "write `T` for the last step")
            if claim.since is not None:
                self._check(claim.since.right)
                self._forbid_t(claim.since.right, "the time from which a claim holds")
                for use, place in self.dependencies.uses(claim.since.right).items():
                    if use.time.anchor == "T" and claim.since.left == Name("T"):
                        raise InputError("the least horizon cannot depend on `T`", place)

    def _check_starts(self, sequence: Sequence) -> None:
        name, first_time = sequence.name, self.problem.first_time
        values = [value for value in sequence.starts.values() if value is not None]
        for value in values:
            self._forbid_t(value, "a first value", "write the index as a whole number")
            self._check(value)
            for use, place in self.dependencies.uses(value).items():
                if self._is_unavailable(use, sequence):
                    raise InputError(f"a first value cannot use `{use}`, which comes later", place)
        if sequence.sort is Sort.NUMBER:
            if not values or len(values) < len(sequence.starts):
                index = next((index for index, value in sequence.starts.items() if value is None), first_time)
                mend = f"add `start {name}[{index}] = ...`"
                raise InputError(f"the sequence of numbers `{name}` needs a first value", sequence.place, mend)
        elif values and (sequence.update or sequence.flow) and first_time not in sequence.starts:
            raise InputError(
                f"the first time is {first_time}, but `{name}` starts at {max(sequence.starts)}",
                values[0].place if values[0].place.line > 0 else sequence.place,
                f"give `{name}[{first_time}]` in a `start` line, or start every iterate at the same index",
            )

    def _is_unavailable(self, use: Use, user: Sequence) -> bool:
        """Whether `use`, with an index free of `t`, may lie ahead of what the run has computed."""
        function, sequence = self.problem.functions.get(use.name), self.problem.sequences.get(use.name)
        if function is None and sequence is None:
            return False
        is_number_for_iterate = sequence is not None and sequence.sort is Sort.NUMBER and user.sort is not Sort.NUMBER
        return not is_number_for_iterate and (use.time.anchor is not None or use.time.offset > self.problem.first_time)

    def _check_update(self, sequence: Sequence, update: Expr) -> None:
        problem = self.problem
        self._check(update)
        for use, place in self.dependencies.uses(update).items():
            if use.time.anchor == "t":
                is_term = use.name != "t" and use.name not in problem.definitions
                too_late = is_term and use.time.offset > 1
            else:
                too_late = self._is_unavailable(use, sequence)
                used = problem.sequences.get(use.name)
                if used is not None and used.sort is sequence.sort is Sort.NUMBER and used.starts:
                    too_late = too_late or use.time.offset > max(used.starts)
            if too_late:
                mend = "use first values, earlier steps, and other iterates at `t+1`"
                raise InputError(f"an update cannot use `{use}`, which comes later", place, mend)

    def _update_depth(self) -> int:
        """How deep one step's updates go through one another. Refuses a circle of them."""
        updates = {Use(name, _NEXT): given.update for name, given in self.problem.sequences.items() if given.update}
        return self._chain_depth(updates, updates, "an update must be explicit; for an implicit step use `prox`")

    def _start_depth(self) -> int:
        values = {
            Use(name, Time(None, index)): value
            for name, sequence in self.problem.sequences.items()
            for index, value in sequence.starts.items()
            if value is not None
        }
        formulas = dict(values)
        # A sequence of numbers that starts early reaches the first time by its update, which may close a circle.
        for name, sequence in self.problem.sequences.items():
            if sequence.sort is Sort.NUMBER and sequence.update is not None:
                for index in range(max(sequence.starts), self.problem.first_time):
                    formulas[Use(name, Time(None, index + 1))] = sequence.update
        return self._chain_depth(values, formulas, "leave one of the first values free")

    def _chain_depth(self, roots: Iterable[Use], formulas: dict[Use, Expr], mend: str) -> int:
        uses = {
            id(formula): self.dependencies.uses(formula) for formula in {id(f): f for f in formulas.values()}.values()
        }

        def needs(term: Use) -> list[Use]:
            terms = (Use(name, time.given(term.time.shifted(-1))) for name, time in uses[id(formulas[term])])
            return [needed for needed in terms if needed in formulas]

        def cycle_error(terms: list[Use]) -> InputError:
            place = min(formulas[term].place for term in terms)
            first = next(position for position, term in enumerate(terms) if formulas[term].place == place)
            return refers_to_itself([str(term) for term in terms[first:] + terms[:first]], place, mend)

        depths: dict[Use, int] = {}
        for term in dependency_order(roots, needs, cycle_error):
            formula = formulas[term]
            depths[term] = self.dependencies.depth(formula) + max((depths[other] for other in needs(term)), default=0)
            if depths[term] > MAX_TOTAL_DEPTH:
                raise _too_deep(formula)
        return max(depths.values(), default=0)

    def _check_total_depth(self, method_depth: int) -> None:
        claimed = (relation for claim in self.problem.claims for relation in claim.relations)
        for relation in (*self.problem.assumptions, *claimed):
            if self.dependencies.depth(relation) + method_depth > MAX_TOTAL_DEPTH:
                raise _too_deep(relation)


def _too_deep(expr: Expr) -> InputError:
    return InputError(f"with the method written out, this is deeper than the limit of {MAX_TOTAL_DEPTH}", expr.place)

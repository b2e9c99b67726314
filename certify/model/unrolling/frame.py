"""A stretch of a run, unrolled: gives every expression its number, vector or value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from certify.frozen import frozen
from certify.language import sort_of
from certify.language.derivatives import derivative
from certify.language.errors import InputError
from certify.language.objectives import label_for
from certify.language.printer import show
from certify.language.problem import Sort
from certify.language.relations import shape
from certify.language.syntax import (
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Conditional,
    Cycle,
    Derivative,
    Expectation,
    Expr,
    Name,
    Relation,
    Time,
    at_horizon,
    at_time,
    number,
    walk,
)
from certify.model.exact.cases import NeedsCases, decide, one_of
from certify.model.exact.domain import Domain
from certify.model.exact.elementary import Undefined
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import Form, Named, Quantity, Vector
from certify.model.exact.scalar import Scalar, TooLarge
from certify.model.exact.space import Space
from certify.model.knowledge.consequences import facts_of
from certify.model.knowledge.facts import Fact
from certify.model.knowledge.oracles import Oracles
from certify.model.knowledge.sets import domain_of
from certify.model.unrolling.aggregates import Aggregates
from certify.model.unrolling.averaging import Averaging, AveragingEvaluator
from certify.model.unrolling.growing import operate
from certify.model.unrolling.scope import ANY_TIME, Background, Membership, Scope
from certify.model.unrolling.sequences import Numbers
from certify.vocabulary import OPERATIONS

MAX_RUN = 300
MAX_POINTS = 40


@frozen
class Picture:
    """For a frame of one numbered run: its numbers by label, its space, and the iterates that a state leaves alone."""

    numbers: Mapping[str, Expr] | None = None
    space: Callable[[Domain], Space] | None = None
    anchored: frozenset[At] = frozenset()


GENERAL = Picture()


class Frame:
    """All that a frame records is true of every run that its scope covers.

    An expression is *closed* when its `t` and `T` are the frame's own; `closed` makes it so, and the evaluator takes
    nothing else. `focus` is what the frame is for, and only decides how far back recurrences are unrolled. Of a file
    with draws, the `goal` decides what the expectation of each value is given.
    """

    def __init__(
        self,
        background: Background,
        scope: Scope,
        focus: Sequence[Expr] = (),
        picture: Picture = GENERAL,
        goal: Expr | None = None,
    ) -> None:
        self.background = background
        self.problem = background.problem
        self.reads = background.reads
        self.scope = scope
        # A tie that reads a tied first value must not be asked to give it.
        ties = self.reads.origins(self.reads.updates[name] for name in background.ties)
        self._anchored = picture.anchored | {term for term in ties if term.name in background.ties}
        self.pinned = picture.numbers is not None
        self.domain = Domain()
        euclidean = self.problem.norm == "euclidean"
        self.space = picture.space(self.domain) if picture.space else Space(self.domain, euclidean)
        self.averaging = Averaging(self, goal and self.closed(goal, None))
        self.evaluator = Evaluator(self.space, self._resolve)
        if self.problem.draws:
            self.evaluator = AveragingEvaluator(self.space, self._resolve, self.averaging, self.problem)
        self.numbers = Numbers(background, scope, self.evaluator, self.closed, picture.numbers, self._depth(focus))
        self.oracles = Oracles(self)
        self.aggregates = Aggregates(self)
        self.named: dict[Expr, Quantity] = {}  # each iterate and abbreviation met so far
        self._free: list[str] = []
        self.numbers.declare()
        if self.problem.draws:
            self.averaging.begin()
        for condition in scope.conditions:
            self.numbers.require(self.closed(condition, scope.now))

    def _depth(self, focus: Sequence[Expr]) -> int:
        reads, state = self.reads, self.scope.state
        offsets = [0, *(term.time.offset for term in reads.numbers(*focus) if term.time.anchor)]
        if state and state.anchor:
            moves = any(term.time.anchor and term.time.offset > state.offset for term in reads.iterates(*focus))
            for name, update in reads.updates.items():
                for back in [0] * moves + [1] * (name in self.background.ties):
                    offsets += [
                        n.time.given(state.shifted(-back)).offset for n in reads.numbers(update) if n.time.anchor
                    ]
        return min(offsets)

    def constant(self, expr: Expr, now: Time | None) -> Named[Scalar]:
        expr = self.closed(expr, now)
        return Named(expr, self.evaluator.number(expr))

    def point(self, name: str) -> Named[Vector]:
        return self.evaluator.named(Name(name))

    def require_nonnegative(self, slack: Scalar) -> None:
        self.domain.assume(slack)

    def summand_frame(self, aggregate: Aggregate) -> Frame:
        """A frame whose `t` is any index of the aggregate."""
        steps_after, first = -aggregate.high.offset if aggregate.high.anchor else 0, self.problem.first_time
        plain = [c for c in self.scope.conditions if not any(isinstance(node, Aggregate) for node in walk(c))]
        about_horizon = tuple(c for c in plain if not self.reads.mentions(c, "t"))
        assumed = tuple(
            given
            for given in self.reads.assumptions
            if shape(given, self.problem) == "number"
            if not self.reads.mentions(given, "t") or (aggregate.low.offset >= first and steps_after >= 0)
        )
        scope = Scope(
            ANY_TIME,
            low=aggregate.low.offset,
            steps_after=steps_after,
            state=ANY_TIME,
            conditions=assumed + about_horizon,
        )
        frame = Frame(self.background, scope, [aggregate.body])
        frame.oracles.declare()
        frame.place()
        return frame

    def place(self, memberships: Sequence[Membership] | None = None) -> None:
        """Put the state, or else the start, in its sets."""
        state = self.scope.state
        earliest = state and self.scope.earliest(state)
        if state and earliest is not None and earliest >= self.problem.first_time:
            kept = self.background.memberships if memberships is None else memberships
            # Free iterates first, so that tied ones are seen as their combinations.
            for membership in sorted(kept, key=lambda m: m.name in self.background.ties):
                term = At(membership.name, state.shifted(membership.offset))
                self.oracles.sets[membership.home].add(self.evaluator.named(term))
        if state is None:
            for given in self.problem.start_memberships:
                self.admit(given)

    def recall_the_start(self) -> None:
        """In a state, what the `start` lines say of points, and of the first values that have been met, still holds."""
        for given in self.problem.start_memberships if self.scope.state else ():
            terms = [term for term in self.reads.origins([given.left]) if self.reads.is_iterate(term.name)]
            free = [term for term in terms if self.problem.sequences[term.name].starts.get(term.time.offset) is None]
            formula = given.left
            while isinstance(formula, At) and formula in terms and formula not in free:
                formula = self.problem.sequences[formula.name].starts[formula.time.offset] or formula
            unsettled = [term for term in self.reads.origins([formula]) if term in terms and self._in_state(term)]
            if not unsettled and all(term in self.named for term in free):
                with suppress(Undefined):
                    point = self.evaluator.named(self.closed(formula, None))
                    if not (home := self.oracles.sets[show(given.right)]).contains(point.value):
                        home.add(point)

    def admit(self, membership: Relation) -> None:
        self.oracles.sets[show(membership.right)].add(self.evaluator.named(self.closed(membership.left, None)))

    def closed(self, expr: Expr, now: Time | None) -> Expr:
        expr = at_time(expr, now) if now and now != ANY_TIME else expr
        return expr if self.scope.horizon.anchor else at_horizon(expr, self.scope.horizon.offset)

    def _resolve(self, expr: Expr, name: Expr) -> Quantity:
        match expr:
            case Apply(function, point, gradient):
                sampled, at = self.oracles.function(function), self.evaluator.named(point)
                return (
                    self.oracles.gradient(sampled, at).value
                    if gradient or sampled.is_operator
                    else self.oracles.value(sampled, at)
                )
            case Cycle() | Conditional() if expr in self.numbers.known:
                return self.numbers.known[expr]
            case Cycle(args, Time(anchor, 0)) if anchor and args[1:] and args == tuple(map(number, range(len(args)))):
                return self.numbers.phase(len(args), anchor).value
            case Cycle(args):
                turn = self.numbers.turn(expr)
                return (
                    self._either(expr, turn, args) if isinstance(turn, Relation) else self.evaluator.number(args[turn])
                )
            case Conditional(Relation(_, left, right) as condition, then, otherwise):
                holds = decide(self.domain, condition, self.evaluator.number(Binary("-", left, right)))
                if isinstance(holds, Relation):
                    return self._either(expr, holds, (then, otherwise))
                return self._as(sort_of(expr, self.problem), then if holds else otherwise, name)
            case Derivative(operand, time):
                return self._as(sort_of(expr, self.problem), self.closed(derivative(operand, self.reads), time), name)
            case Call(operation) if operation in OPERATIONS:
                return operate(self, expr, label_for(expr, name))
            case Aggregate():
                return self.aggregates.evaluate(self.averaging.summed(expr))
            case Expectation():
                return self.averaging.expectation(expr)
            case Name() | At() if expr in self.numbers.known:
                return self.numbers.known[expr]
            case Name() | At():
                if expr not in self.named:
                    with self.evaluator.taking_as_defined(self.evaluator.is_defined or self._is_in_the_run(expr)):
                        self.named[expr] = self._look_up(expr)
                return self.named[expr]
        raise InputError(f"{show(expr)} has no meaning here", expr.place)

    def _either(self, expr: Expr, condition: Relation, cases: Sequence[Expr]) -> Scalar:
        """A number may wait for the range to be split, if each of its cases is defined."""
        if sort_of(expr, self.problem) is Sort.NUMBER:
            with suppress(Undefined):
                self.numbers.known[expr] = one_of(self.domain, list(map(self.evaluator.number, cases)), expr, condition)
                return self.numbers.known[expr]
        raise NeedsCases(condition, expr)

    def _is_in_the_run(self, expr: Name | At) -> bool:
        """Whether it is a formula of the file that has a value for a number, at a time from the first to `T`."""
        if not self.reads.measures or isinstance(expr, Name):
            return self.reads.measures
        index, horizon = self.numbers.time(expr.time), self.numbers.time(self.scope.horizon)
        return self.domain.nonnegative(index - self.problem.first_time) and self.domain.nonnegative(horizon - index)

    def _look_up(self, expr: Name | At) -> Quantity:
        time = expr.time if isinstance(expr, At) else None
        if time:
            self.numbers.time(time)  # which refuses a counter that has no meaning here
        if definition := self.problem.definitions.get(expr.name):
            return self._as(definition.sort, self.closed(definition.body, time), expr)
        if isinstance(expr, At) and expr.name in self.problem.draws and expr.name not in self.problem.sequences:
            return self.averaging.coin(expr)
        if isinstance(expr, At):
            return self._iterate(expr) if self.reads.is_iterate(expr.name) else self.numbers.term(expr)
        if expr.name in self.problem.points or expr.name in self.problem.minimizers:
            return self.space.vector(expr)
        raise InputError(f"{expr.name} has no meaning here", expr.place)

    def _as(self, sort: Sort, expr: Expr, name: Expr) -> Quantity:
        if sort is Sort.VECTOR:
            return self.evaluator.vector(expr, name)
        return self.evaluator.value(expr) if sort is Sort.VALUE else self.evaluator.number(expr)

    def _iterate(self, term: At) -> Quantity:
        sequence, time, state = self.problem.sequences[term.name], term.time, self.scope.state
        if time.anchor is None and time.offset <= self.problem.first_time and not self._in_state(term):
            return self._start(term)
        if sequence.arbitrary or self.problem.is_flow or term.name in self.problem.tables:
            return self._unknown(term)
        follows = time.anchor is None and not self._in_state(term)
        if state and time.anchor == state.anchor and not follows:
            earliest = self.scope.earliest(time)
            tied = earliest is not None and earliest >= self.background.ties.get(term.name, earliest + 1)
            follows = tied or (time.offset > state.offset and (earliest or 0) > self.problem.first_time)
        if not follows:
            return self._landed(term, self._unknown(term))
        if sequence.update is None:
            raise InputError(f"{term.name} has no update", term.place)
        self._catch_up(term)
        return self._as(sequence.sort, self.closed(sequence.update, time.shifted(-1)), term)

    def _landed(self, term: At, value: Quantity) -> Quantity:
        """After the first time, an iterate that an `extended` function's own step gives lies in its domain."""
        earliest = self.scope.earliest(term.time)
        if earliest is not None and earliest > self.problem.first_time and isinstance(value, Vector):
            for name in self.reads.lands_in(term.name):
                self.oracles.function(Name(name))
                self.oracles.sets[domain_of(name)].add(Named(term, value))
        return value

    def _in_state(self, term: At) -> bool:
        """Whether a numbered iterate is one of the unknowns of a state at a numbered time."""
        state = self.scope.state
        memory = self.reads.memory[term.name]
        held = state is not None and state.anchor is None and 0 <= state.offset - term.time.offset <= memory
        return held and term not in self._anchored

    def _catch_up(self, term: At) -> None:
        """Work forwards to a late iterate, since working backwards would recurse as deep as the run is long."""
        state, last = self.scope.state, term.time.offset
        from_state = state and state.anchor == term.time.anchor and (state.anchor or state.offset <= last)
        begin = state.offset if state and from_state else self.problem.first_time
        if last - begin > MAX_RUN:
            raise TooLarge(f"a run is followed for at most {MAX_RUN} steps", term.place)
        if last - begin > 2 and At(term.name, term.time.shifted(-1)) not in self.named:
            for index in range(begin + 1, last):
                self.evaluator.evaluate(At(term.name, Time(term.time.anchor, index)))

    def _start(self, term: At) -> Quantity:
        sequence = self.problem.sequences[term.name]
        given = sequence.starts.get(term.time.offset)
        value = self._unknown(term) if given is None else self._as(sequence.sort, self.closed(given, None), term)
        for membership in self.problem.start_memberships:
            if membership.left == term and isinstance(value, Vector) and self.oracles.sets:
                self.oracles.sets[show(membership.right)].add(Named(term, value))
        return value

    def _unknown(self, term: At) -> Quantity:
        if self.problem.sequences[term.name].sort is Sort.VALUE:
            return self.space.value(term)
        self._free.append(show(term))
        return self.space.vector(term)

    def equate(self, difference: Vector) -> None:
        """Use `difference = 0` to do without one free iterate, so that equal points are seen to be equal."""
        for label in reversed(self._free):
            if label not in self.oracles.queried and self.domain.nonzero(difference[label]):
                shift = difference * (1 / difference[label])
                for key, value in self.named.items():
                    if isinstance(value, Vector):
                        self.named[key] = value - shift * value[label]
                self.space.vectors |= {key: value - shift * value[label] for key, value in self.space.vectors.items()}
                return

    def facts(self) -> Iterator[Fact]:
        """All that the classes, sets and aggregates give at the points met so far."""
        from_aggregates = list(self.aggregates.facts())
        self.averaging.take_means()
        if not self.pinned and any(len(f.sites) > MAX_POINTS for f in self.oracles.functions.values()):
            raise TooLarge(f"a function is used at more than {MAX_POINTS} points in one step")
        yield from from_aggregates
        yield from self.averaging.facts()
        yield from facts_of(self.oracles)

    def number_names(self) -> list[Named[Scalar]]:
        """The numbers that the file has a name for."""
        known: dict[Expr, Scalar | Vector | Form] = {**self.numbers.known, **self.named}
        return [Named(expr, value) for expr, value in known.items() if isinstance(value, Scalar)]

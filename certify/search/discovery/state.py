"""What a potential may be made of: the points, gaps, distances and residuals that the state fixes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from certify.language import InputError, Sort, sort_of
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Call,
    Expectation,
    Expr,
    Name,
    Neg,
    Norm,
    Time,
    at_time,
    number,
    walk,
)
from certify.model.exact.express import signed_sum
from certify.model.exact.linear import Form
from certify.model.exact.scalar import ZERO
from certify.model.unrolling.frame import Frame
from certify.model.unrolling.scope import ANY_TIME, Scope
from certify.sampling.points import samples
from certify.sampling.slopes import constants_of
from certify.search.discovery.target import Target
from certify.search.fitting.spans import first_basis
from certify.search.fitting.written_terms import BEFORE, NEXT, written_out


def minus(left: Expr, right: Expr) -> Expr:
    return Binary("-", left, right)


class State:
    """The points and vectors that are known at time `t`. Each list has those that one would rather keep first."""

    def __init__(self, target: Target) -> None:
        self._target, self._problem, self._reads = target, target.problem, target.reads
        self.euclidean = self._problem.norm == "euclidean"
        stated = [
            node.name for node in walk(written_out(self._problem, target.view.relation)) if isinstance(node, Name)
        ]
        fixed = [*self._problem.minimizers, *self._problem.points]
        self.centre = next(
            (Name(name) for name in [*(n for n in stated if n in fixed), *self._problem.minimizers]), None
        )
        self._updates = {
            n: u
            for n, u in self._reads.updates.items()
            if self._problem.sequences[n].sort is Sort.VECTOR and n not in self._problem.tables
        }
        self.iterates: list[Expr] = [
            At(n, ANY_TIME.shifted(-k)) for n in self._updates for k in range(self._reads.memory[n] + 1)
        ]
        self.points = [one for one in self.iterates if not self._is_direction(one)] or self.iterates
        self.directions = [one for one in self.iterates if one not in self.points]
        first = Time(None, self._problem.first_time)
        self.anchors = [term for term in self._reads.iterates(*self._updates.values()) if term.time == first]

    def frame(self, focus: Sequence[Expr]) -> Frame:
        """One step from the earliest iterate that the focus reads."""
        read = [term for term in self._reads.iterates(*focus) if term.time.anchor]
        back = max([0, *(-term.time.offset - self._reads.memory[term.name] for term in read)])
        scope = Scope(ANY_TIME, low=self._target.start + back, steps_after=1, state=ANY_TIME.shifted(-back))
        frame = Frame(self._target.rate.background, scope, focus, goal=number(0))
        frame.oracles.declare()
        frame.place()
        return frame

    def _is_point(self, expr: Expr) -> bool:
        """Whether it moves along when all points are shifted alike, which a gradient or a residual does not."""
        with suppress(InputError):
            frame = self.frame([expr])
            vector, exprs = frame.evaluator.vector(expr), frame.space.exprs
            moved = [
                c
                for label, c in vector.terms.items()
                if not isinstance(exprs[label], Apply) and exprs[label] not in self.directions
            ]
            return frame.domain.is_zero(sum(moved, ZERO) - 1)
        return False

    def _is_known(self, expr: Expr) -> bool:
        read = [term for term in self._reads.iterates(expr) if term.time.anchor]
        online = any(
            isinstance(node, Apply) and isinstance(node.function, At) for node in walk(written_out(self._problem, expr))
        )
        return bool(read) and all(term in self.iterates for term in read) and not self._reads.drawn(expr) and not online

    @cached_property
    def named(self) -> list[Expr]:
        lets = [At(n, ANY_TIME) for n, d in self._problem.definitions.items() if d.indexed and d.sort is Sort.VECTOR]
        return [let for let in lets if self._is_known(let) and self._is_point(let)]

    @cached_property
    def asked(self) -> list[Expr]:
        """What a step asks of its functions, sets and operators."""
        bodies = [written_out(self._problem, update) for update in self._updates.values()]
        return list(dict.fromkeys(node for body in bodies for node in walk(body) if isinstance(node, Apply | Call)))

    @cached_property
    def queries(self) -> list[Apply]:
        """At the latest time at which the state determines them."""
        bodies = [*self._updates.values(), *(given.body for given in self._problem.definitions.values())]
        asked = [
            node
            for body in bodies
            for node in walk(body)
            if isinstance(node, Apply) and isinstance(node.function, Name)
        ]
        asked = [node for node in asked if node.gradient or sort_of(node, self._problem) is Sort.VECTOR]
        shifted = [at_time(n, BEFORE) if any(t.time == NEXT for t in self._reads.iterates(n)) else n for n in asked]
        return [node for node in dict.fromkeys(shifted) if isinstance(node, Apply) and self._is_known(node)]

    def gap(self, point: Expr) -> list[Expr]:
        problem = self._problem
        least = next((one for one in problem.minimizers.values() if one.kind == "minimizer"), None)
        plain = [
            n for n, f in problem.functions.items() if f.kind == "function" and not f.online and n not in problem.draws
        ]
        functions = [Name(name) for name in (least.functions if least else plain)]
        centre = self.centre or At(next(iter(self._updates)), Time(None, problem.first_time))
        floor: list[Expr] = [Apply(function, centre) for function in functions]
        if (
            least
            and centre == Name(least.name)
            and len(functions) == 1
            and f"{functions[0].name}^*" in problem.definitions
        ):
            floor = [Name(f"{functions[0].name}^*")]
        return [signed_sum([*(Apply(function, point) for function in functions), *map(Neg, floor)])] * bool(functions)

    def distances(self, point: Expr) -> list[Expr]:
        if self.centre is None:
            return []
        mirrors = [Name(name) for name, given in self._problem.functions.items() if given.mirror]
        bregman: list[Expr] = [Call("bregman", (mirror, self.centre, point)) for mirror in mirrors]
        return bregman or [Norm(minus(point, self.centre))]

    def _slack(self, query: Apply) -> list[Expr]:
        """Of the interpolation inequality between the point and the minimizer: what optimal methods weigh for a gap."""
        assert isinstance(query.function, Name)
        declared = self._problem.functions[query.function.name]
        constants = constants_of(declared)
        if not (query.gradient and self.euclidean and self.centre and declared.has("convex") and "L" in constants):
            return []
        if self._residual(query) != query or not declared.has("smooth"):
            return []
        shift, two = minus(query.point, self.centre), number(2)
        if (least := constants.get("mu")) is None:
            owed = [Binary("/", Norm(query), Binary("*", two, constants["L"]))]
        else:
            excess, width = minus(query, Binary("*", least, shift)), minus(constants["L"], least)
            owed = [
                Binary("*", Binary("/", least, two), Norm(shift)),
                Binary("/", Norm(excess), Binary("*", two, width)),
            ]
        slacks = [signed_sum([gap, *map(Neg, owed)]) for gap in self.gap(query.point)]
        if least is None:
            return slacks
        # Without its denominator, it has a weight that is a plain product of the constants.
        return [Binary("*", minus(number(1), Binary("/", least, constants["L"])), slack) for slack in slacks]

    def slacks(self) -> list[Expr]:
        return [slack for query in self.queries for slack in self._slack(query)]

    def _residual(self, query: Apply) -> Expr:
        """The answer, less what it is at the solution."""
        least = next(iter(self._problem.minimizers.values()), None)
        if least is None or (len(least.functions) == 1 and not least.over and least.kind != "fixed_point"):
            return query
        if least.kind == "fixed_point":
            return minus(query.point, query)
        return minus(query, Apply(query.function, Name(least.name), query.gradient))

    @cached_property
    def residuals(self) -> list[Expr]:
        """Gradients and the like; and where a step solves a problem, the way that it goes."""
        found = [self._residual(query) for query in self.queries]
        solved = [node for node in self.asked if isinstance(node, Call) and node.name in ("prox", "resolvent", "proj")]
        return found + [minus(node.args[-1], node) for node in solved if self._is_known(node)]

    @cached_property
    def moves(self) -> list[Expr]:
        base, *others = self.points
        stated = [term.operand for term in self._target.summands if isinstance(term, Norm)]
        return [*stated, *(minus(base, other) for other in (*others, *self.anchors)), *self.directions]

    def square(self, vector: Expr) -> Expr:
        return Norm(vector, dual=not self.euclidean and isinstance(vector, Apply))

    def errors_of_tables(self) -> list[Expr]:
        """The mean squared distance of a table's entries from what each would be at the solution."""
        found: list[Expr] = []
        for name, table in self._problem.tables.items() if self.centre else ():
            assert self.centre is not None
            entry = Apply(At(table.of, ANY_TIME), self.centre, self._problem.functions[table.of].kind == "function")
            found.append(Expectation(Norm(minus(At(name, ANY_TIME), entry)), ANY_TIME))
        return found

    def independent(self, vectors: list[Expr]) -> list[Expr]:
        """Those that are no combination of earlier ones."""
        vectors = [vector for vector in dict.fromkeys(vectors) if self.defined([Norm(vector)])]
        frame = self.frame(vectors)
        values = [frame.evaluator.vector(vector) for vector in vectors]
        if (sample := next(samples(frame.domain, [0.3]), None)) is None:
            return []
        rows = np.array([[sample(value[label]) for label in frame.space.vectors] for value in values])
        return [vectors[index] for index in first_basis(rows)]

    def defined(self, terms: list[Expr]) -> list[Expr]:
        """Without those that may have no value, or that repeat an earlier one."""
        frame, found = self.frame(terms), dict[Expr, Form]()
        for term in terms:
            with suppress(InputError):
                form = frame.evaluator.value(term)
                if form.terms and all((form - other).terms for other in found.values()):
                    found[term] = form
        return list(found)

    def _is_direction(self, iterate: Expr) -> bool:
        """Such as a buffer of momentum, which starts at zero or at a gradient."""
        assert isinstance(iterate, At)
        given = self._problem.sequences[iterate.name].starts.get(self._problem.first_time)
        is_gradient = isinstance(given, Apply) and given.gradient
        return given is not None and (is_gradient or not self._reads.iterates(given))

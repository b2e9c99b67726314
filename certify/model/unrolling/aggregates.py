"""`sum`, `min` and `average`: written out over a numbered range, and otherwise unknowns with a few facts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from certify.language import sort_of
from certify.language.parts import expressions_of
from certify.language.problem import Problem, Sort
from certify.language.reads import Reads
from certify.language.syntax import (
    Aggregate,
    Apply,
    Binary,
    Call,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Relation,
    Time,
    number,
    rewrite,
    walk,
)
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.elementary import Undefined, divide
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import Form, Named, Quantity, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar, TooLarge
from certify.model.exact.signs import NONNEGATIVE, NONPOSITIVE, Signs
from certify.model.exact.space import Space
from certify.model.knowledge.facts import Fact, stated
from certify.model.knowledge.oracles import Oracles
from certify.model.knowledge.sets import domain_of
from certify.model.unrolling.scope import Scope
from certify.model.unrolling.sequences import MAX_STEPS, Numbers


class Unrolling(Protocol):
    """What aggregates need of the frame that holds them."""

    problem: Problem
    reads: Reads
    scope: Scope
    pinned: bool
    domain: Domain
    space: Space
    evaluator: Evaluator
    numbers: Numbers
    oracles: Oracles
    named: dict[Expr, Quantity]

    def closed(self, expr: Expr, now: Time | None) -> Expr: ...

    def summand_frame(self, aggregate: Aggregate) -> Unrolling: ...


def weight_sum(average: Aggregate) -> Aggregate:
    return Aggregate("sum", average.weight or number(1), average.low, average.high)


def weighted_sum(average: Aggregate, measure: Expr) -> Aggregate:
    body = Binary("*", average.weight, measure) if average.weight else measure
    return Aggregate("sum", body, average.low, average.high)


class Aggregates:
    def __init__(self, frame: Unrolling) -> None:
        self._frame = frame
        self._values: dict[Aggregate, Quantity] = {}
        self._summands: dict[Aggregate, Unrolling] = {}

    def evaluate(self, expr: Aggregate) -> Quantity:
        if expr not in self._values:
            if expr.kind != "sum" and not self._frame.domain.positive(self._count(expr)):
                raise Undefined(f"this {expr.kind} may be over no terms at all", expr, "add `for T >= ...`")
            compute = {"sum": self._sum, "min": self._extreme, "max": self._extreme, "average": self._average}[
                expr.kind
            ]
            self._values[expr] = compute(expr)
        return self._values[expr]

    def _count(self, expr: Aggregate) -> Scalar:
        return self._frame.numbers.time(expr.high) - self._frame.numbers.time(expr.low) + 1

    def _numbered(self, expr: Aggregate) -> list[Time] | None:
        if expr.low.anchor != expr.high.anchor:
            return None
        if expr.high.offset - expr.low.offset > MAX_STEPS:
            raise TooLarge(f"at most {MAX_STEPS} terms are written out", expr.place)
        return [Time(expr.low.anchor, index) for index in range(expr.low.offset, expr.high.offset + 1)]

    def _is_number(self, expr: Expr) -> bool:
        return sort_of(expr, self._frame.problem) is Sort.NUMBER

    def _summand(self, expr: Aggregate) -> tuple[Unrolling, Quantity]:
        """The general term. Evaluating it also shows that every term is defined."""
        try:
            if expr not in self._summands:
                self._summands[expr] = self._frame.summand_frame(expr)
            return self._summands[expr], self._summands[expr].evaluator.evaluate(expr.body)
        except EmptyDomain:
            # That there is no term says nothing about the frame that asked.
            raise Undefined(f"this {expr.kind} has no terms", expr, "check its two ends") from None

    def _summand_sign(self, expr: Aggregate) -> Signs:
        frame, term = self._summand(expr)
        assert isinstance(term, Scalar)
        return frame.domain.sign(term)

    def _sum(self, expr: Aggregate) -> Quantity:
        frame, is_number = self._frame, self._is_number(expr.body)
        times = self._numbered(expr)
        total: Scalar | Form = ZERO if is_number else Form()
        if times is None:
            # One unknown holds the terms before the state, and the rest are written out. It may be the empty sum.
            anchor, earliest = expr.high.anchor, frame.scope.earliest(Time(expr.high.anchor, 0))
            state = frame.scope.state.offset if frame.scope.state else 0
            base = expr.high.offset
            if earliest is not None:
                base = min(base, max(state - 1, expr.low.offset - 1 - earliest))
            total = self._general_sum(replace(expr, high=Time(anchor, base)), is_number)
            times = [Time(anchor, offset) for offset in range(base + 1, expr.high.offset + 1)]
        terms = [frame.closed(expr.body, time) for time in times]
        if isinstance(total, Scalar):
            return sum(map(frame.evaluator.number, terms), total)
        return sum(map(frame.evaluator.value, terms), total)

    def _general_sum(self, expr: Aggregate, is_number: bool) -> Scalar | Form:
        frame = self._frame
        if isinstance(known := self._values.get(expr), Scalar | Form):
            return known
        if not is_number:
            self._summand(expr)
            return frame.space.value(expr)
        total = self._polynomial_sum(expr)
        if total is None:
            total, signs = frame.domain.new_atom(expr), self._summand_sign(expr)
            if signs <= NONNEGATIVE or signs <= NONPOSITIVE:
                strict = 0 not in signs and frame.domain.positive(self._count(expr))
                frame.domain.know(total if signs <= NONNEGATIVE else -total, strict)
        self._values[expr] = total
        return total

    def _polynomial_sum(self, expr: Aggregate) -> Scalar | None:
        """Newton's formula: the sum of `n` terms of a polynomial, from the differences of its first few."""
        inner, term = self._summand(expr)
        assert isinstance(term, Scalar)
        (clock,) = inner.numbers.known[Name("t")].atoms()
        reads, count = self._frame.reads, self._count(expr)
        fixed = all(
            a.index == clock or not reads.mentions(a.expr, "t")
            for a in map(inner.domain.atoms.__getitem__, term.atoms())
        )
        if not fixed or term.den.degrees()[clock] > 0 or not self._frame.domain.nonnegative(count):
            return None
        times = [expr.low.shifted(step) for step in range(max(0, int(term.num.degrees()[clock])) + 1)]
        try:
            differences = [self._frame.evaluator.number(self._frame.closed(expr.body, time)) for time in times]
        except Undefined:
            return None
        # The terms past the end of a short sum must lie on the same polynomial, which only a plain formula ensures.
        if reads.numbers(expr.body) or any(atom.args and reads.mentions(atom.expr, "t") for atom in inner.domain.atoms):
            return None
        total = ZERO
        for order in range(len(times)):
            total += differences[0] * math.prod(((count - k) / (k + 1) for k in range(order + 1)), start=ONE)
            differences = [b - a for a, b in zip(differences, differences[1:], strict=False)]
        return total

    def _extreme(self, expr: Aggregate) -> Quantity:
        frame, times = self._frame, self._numbered(expr)
        is_number = self._is_number(expr.body)
        if times is None:
            self._summand(expr)
        elif frame.pinned and is_number:
            return frame.evaluator.number(Call(expr.kind, tuple(frame.closed(expr.body, time) for time in times)))
        if not is_number:
            return frame.space.value(expr)
        # It is one of its terms.
        terms = [frame.evaluator.number(frame.closed(expr.body, time)) for time in times or ()]
        signs = frozenset[int]().union(*map(frame.domain.sign, terms)) if times else self._summand_sign(expr)
        minimum = frame.domain.new_atom(expr)
        if signs <= NONNEGATIVE:
            frame.domain.know(minimum, strict=0 not in signs)
        return minimum

    def _average(self, expr: Aggregate) -> Vector:
        frame, times = self._frame, self._numbered(expr)
        weights = weight_sum(expr)
        scale = divide(frame.domain, ONE, frame.evaluator.number(weights), replace(weights, place=expr.place))
        if times is None:
            inner, term = self._summand(expr)
            found = frame.space.vector(expr)
            for name in [domain_of(f) for f in frame.oracles.functions if domain_of(f) in frame.oracles.sets]:
                is_inside = (
                    isinstance(term, Vector) and name in inner.oracles.sets and inner.oracles.sets[name].contains(term)
                )
                if is_inside and self._summand_sign(weights) <= NONNEGATIVE:
                    frame.oracles.sets[name].add(Named(expr, found))
            return found
        terms = [frame.closed(Binary("*", weights.body, expr.body), time) for time in times]
        return sum(map(frame.evaluator.vector, terms), Vector()) * scale

    def facts(self) -> Iterator[Fact]:
        for expr in list(self._values):
            if expr.kind in ("min", "max"):
                yield from self._beyond_each_term(expr)
            elif expr.kind == "average" and self._numbered(expr) is None:
                yield from self._jensen(expr)

    def _beyond_each_term(self, expr: Aggregate) -> Iterator[Fact]:
        frame, present = self._frame, self._frame.scope.present
        for time in self._numbered(expr) or [present.shifted(k) for k in range(0 if present.anchor else -3, 2)]:
            index = frame.numbers.time(time)
            inside = (index - frame.numbers.time(expr.low), frame.numbers.time(expr.high) - index)
            if all(map(frame.domain.nonnegative, inside)):
                relation = Relation("<=" if expr.kind == "min" else ">=", expr, frame.closed(expr.body, time))
                yield stated(f"{expr.kind}imum", frame.space, relation, frame.evaluator.compare(relation).slack)

    def _jensen(self, average: Aggregate) -> Iterator[Fact]:
        """A convex function of an average is at most the average of its values."""
        frame = self._frame
        if not self._summand_sign(weight_sum(average)) <= NONNEGATIVE:
            return
        for at_average, at_term in convex_measures(frame.problem, average):
            relation = Relation("<=", Binary("*", weight_sum(average), at_average), weighted_sum(average, at_term))
            is_linear = isinstance(at_average, Inner)
            with suppress(Undefined):  # an extended function may be infinite there
                slack = frame.evaluator.compare(relation).slack
                name, written = (
                    ("linearity", replace(relation, op="=")) if is_linear else ("Jensen's inequality", relation)
                )
                yield stated(name, frame.space, written, slack, is_linear)


def convex_measures(problem: Problem, average: Aggregate) -> list[tuple[Expr, Expr]]:
    """The convex functions that Jensen's inequality is offered for, each at the average and at its general term."""
    convex = [
        n for n, f in problem.functions.items() if f.has("convex") and not f.online and "entropy" not in f.properties
    ]
    centres = [*problem.minimizers, *problem.points]
    found: list[Expr] = [Apply(Name(name), average) for name in convex]
    found += [Norm(Binary("-", average, Name(centre))) for centre in centres]
    # The inner products that the file takes of the average, such as the gap of a variational inequality.
    reads, nodes = Reads(problem), [node for expr in expressions_of(problem) for node in walk(expr)]
    names: dict[Expr, Expr] = {
        Name(name): given.body for name, given in problem.definitions.items() if given.body == average
    }
    for node in dict.fromkeys(rewrite(node, names) for node in nodes if isinstance(node, Inner)):
        assert isinstance(node, Inner)
        for moving, fixed in ((node.left, node.right), (node.right, node.left)):
            alone = not any(isinstance(n, Aggregate) for n in walk(rewrite(node, {average: number(0)})))
            is_plain = (
                alone and average in walk(moving) and average not in walk(fixed) and not reads.mentions(node, "t")
            )
            found += [node] * (is_plain and _is_affine(moving, average, problem))
    return [(measure, rewrite(measure, {average: average.body})) for measure in found]


def _is_affine(vector: Expr, part: Expr, problem: Problem) -> bool:
    """Whether the vector is plainly an affine function of `part`, which it may also hand to linear operators."""

    def has_it(expr: Expr) -> bool:
        return part in walk(expr)

    match vector:
        case _ if vector == part or not has_it(vector):
            return True
        case Neg(operand) | Call("adjoint", (_, operand)):
            return _is_affine(operand, part, problem)
        case Apply(Name(name), operand, False) if problem.functions[name].has("linear"):
            return _is_affine(operand, part, problem)
        case Binary(op, left, right) if (
            op in "+-" or (op == "*" and not has_it(left)) or (op in "*/" and not has_it(right))
        ):
            return _is_affine(left, part, problem) and _is_affine(right, part, problem)
    return False

"""The functions and sets of one stretch of a run, and the operations that query them.

An operation with no formula returns a new point, and records the condition that characterizes it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from certify.frozen import frozen_by_identity
from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.problem import Function, Minimizer
from certify.language.syntax import Apply, At, Binary, Call, Expr, Name, Neg, number, substitute
from certify.model.exact.elementary import Undefined
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import Form, Named, Quantity, Vector
from certify.model.exact.scalar import ONE, Scalar
from certify.model.knowledge.blocks import Blocks
from certify.model.knowledge.constants import Setting, class_constants, require_count, with_sign
from certify.model.knowledge.facts import Fact, instance, template, total
from certify.model.knowledge.functions import SampledFunction
from certify.model.knowledge.sets import SampledSet, domain_of, interior_of
from certify.vocabulary import OPERATIONS
from certify.vocabulary.definitions import Operation, Rule, Stationary, supporting
from certify.vocabulary.operations.argmin import OPTIMALITY, SHARED_PART
from certify.vocabulary.operations.line_search import ORTHOGONAL

# By placeholder: a number or a vector, or a function or a set, each with the expression that names it.
Arguments: TypeAlias = Mapping[str, Named[Any]]

_OPTIMALITY = supporting("first-order optimality", "first-order optimality of {}, against {}")
_SOLUTION = supporting("variational inequality", "the variational inequality at {}, against {}")
_ANSWER = "the answer"  # no name of the language has a space


@frozen_by_identity
class Question:
    """What an operation was asked.

    A `stationary` one wants a `y` at which `vectors[0] - numbers[0]*y` is a subgradient of the sum of `functions`,
    times the other numbers, but for a vector that points out of the set `home`. Any other has its own arguments here.
    """

    kind: str
    vectors: tuple[Vector, ...]
    numbers: tuple[Scalar, ...] = ()
    functions: tuple[SampledFunction, ...] = ()
    home: str = ""
    unseen: str = ""  # the whole of it as written, if some of it is not here

    def is_like(self, other: Question) -> bool:
        """Whether they can differ only in their vectors and numbers."""
        return all(a == b for a, b in zip(self._shape, other._shape, strict=True))

    @property
    def fingerprint(self) -> int | None:
        """If all its coefficients are fractions. Equal questions have equal ones, so a long run needs no search."""
        terms = [(k, label, c.rational()) for k, v in enumerate(self.vectors) for label, c in v.terms.items() if c]
        return None if any(value is None for *_, value in terms) else hash(frozenset(terms))

    @property
    def _shape(self) -> tuple[object, ...]:
        return self.kind, len(self.vectors), len(self.numbers), self.functions, self.home, self.unseen


class Unseen(NamedTuple):
    """The early terms of the series in a `question`, which are not given. Equal `terms` are one convex function."""

    question: str = ""
    terms: str = ""


_ALL_SEEN = Unseen()


class Oracles:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.problem = setting.reads.problem
        self.space = setting.space
        self.functions: dict[str, SampledFunction] = {}
        self.sets: dict[str, SampledSet] = {}
        self.minimizers: dict[str, Named[Vector]] = {}
        self.queried: set[str] = set()  # basis vectors that an operation has seen
        self.answers: list[tuple[Question, Named[Vector]]] = []
        self._fingerprints: set[int | None] = set()  # of all that was asked
        self.operation_facts: list[Fact] = []
        self.adjoints: dict[str, SampledFunction] = {}
        self.searches: list[tuple[Question, Named[Vector]]] = []  # the line searches among the answers
        self.blocks = Blocks(setting, self.function)
        self._slopes: dict[Expr, Named[Vector]] = {}  # at the answer of each line search
        self._steps: list[tuple[Named[Vector], set[Vector]]] = []  # of each search, with all its directions
        self._sharing: dict[tuple[str, str], list[tuple[Named[Vector], Named[Vector]]]] = {}
        self._simplex = next(iter(self.problem.simplices), "")

    def declare(self) -> None:
        setting, domain = self.setting, self.space.domain
        for name, declared in self.problem.sets.items():
            given, simplex = declared.properties.get("diameter"), declared.properties.get("simplex")
            size = given.argument if given else number(2) if simplex else None
            self.sets[name] = SampledSet(
                self.space, name, with_sign(domain, setting.constant(size, None), "a diameter") if size else None
            )
            if simplex and simplex.argument:
                with_sign(domain, setting.constant(simplex.argument, None), "the size of a simplex", positive=True)
                self.sets[interior_of(name)] = SampledSet(self.space, name)
        for size in self.problem.counts.values():
            require_count(setting, size)
        self.blocks.declare()
        for name, function in self.problem.functions.items():
            if not function.online:
                self.function(Name(name))
            elif not setting.reads.class_moves(function):
                class_constants(setting, function, None)  # its class narrows the range even where no loss is looked at
        for minimizer in self.problem.minimizers.values():
            self._minimize(minimizer)
        for name, point in self.problem.points.items():
            for home in point.sets:
                self.sets[home].add(self._seen(setting.point(name)))

    def function(self, expr: Expr) -> SampledFunction:
        expr = self.blocks.first_turn(expr)
        assert isinstance(expr, Name | At)
        if (label := show(expr)) not in self.functions:
            declared = self.problem.functions[expr.name]
            constants = class_constants(self.setting, declared, expr.time if isinstance(expr, At) else None)
            self.functions[label] = function = self.new_function(expr, declared, constants)
            function.differentiable |= self.problem.is_flow and not declared.is_operator
            if declared.relative_to:
                function.relative_to = self.function(Name(declared.relative_to))
            if "extended" in function.properties and not self.space.concrete:
                self.sets[domain_of(label)] = SampledSet(self.space, domain_of(label))
        return self.functions[label]

    def new_function(self, expr: Expr, declared: Function, constants: dict[str, Named[Scalar]]) -> SampledFunction:
        return SampledFunction(self.space, expr, declared, constants)

    def new_point(self, name: Expr, question: Question) -> Vector:
        return self.space.vector(name)

    def _seen(self, point: Named[Vector]) -> Named[Vector]:
        self.queried.update(point.value.terms)
        return point

    def _minimize(self, minimizer: Minimizer) -> None:
        point = self.minimizers[minimizer.name] = self._seen(self.setting.point(minimizer.name))
        functions = [self.function(Name(name)) for name in minimizer.functions]
        if minimizer.kind == "fixed_point" and not functions[0].differentiable:
            functions[0].prescribe(point, point)
            functions[0].site(point).chosen = point
            return
        reason = _OPTIMALITY if minimizer.kind == "minimizer" else _SOLUTION
        self._balance(
            point,
            point if minimizer.kind == "fixed_point" else None,
            dict.fromkeys(functions),
            minimizer.over or "",
            reason,
        )
        for function in functions:
            # The subgradients of a draw average to that of its mean, which at the solution is the one that shows it so.
            is_first = next(m for m in self.problem.minimizers.values() if function.label in m.functions) is minimizer
            if is_first and any(draw.of == function.label for draw in self.problem.draws.values()):
                function.settle(point)
        if self.problem.least_point(functions[0].label) == minimizer.name:
            functions[0].least = functions[0].site(point)

    def _balance(
        self,
        point: Named[Vector],
        pull: Named[Vector] | None,
        weights: Mapping[SampledFunction, Named[Scalar] | None],
        home: str,
        reason: Rule | None,
        unseen: str = "",
    ) -> None:
        """Weighted subgradients add up to `pull`, or exceed it by a direction that is least at the point on `home`."""
        domains = [self.sets[name] for f in weights if (name := domain_of(f.label)) in self.sets]
        for domain in domains:
            domain.add(point)
        if len(domains) + bool(home) > 1 and reason is not _SOLUTION:
            # Two domains may only touch, and then a minimizer of the sum need not have such subgradients.
            if home:
                self.sets[home].add(point)
            for function in weights:
                self.value(function, point)
            return
        functions = sorted(weights, key=lambda f: (not f.differentiable, "extended" in f.properties))
        asked = functions if home or unseen else functions[:-1]
        parts = [_weighted(self._subgradient(f, point), "*", weights[f]) for f in asked]
        found = (
            Named(total([part.expr for part in parts]), sum((part.value for part in parts), Vector()))
            if parts
            else None
        )
        if unseen:
            self._share(unseen, home, point, _difference(found, pull))
        elif home:
            assert reason is not None
            self.sets[home].add_support(reason, point, _difference(found, pull))
        else:
            functions[-1].prescribe(point, _weighted(_difference(pull, found), "/", weights[functions[-1]]))

    def _share(self, unseen: str, home: str, point: Named[Vector], slope: Named[Vector]) -> None:
        """All that is known is that `-slope` is a subgradient of the unseen terms, over the set."""
        if home:
            self.sets[home].add(point)
        for other, its_slope in (earlier := self._sharing.setdefault((unseen, home), [])):
            meanings = {"a": other, "d": its_slope, "b": point, "e": slope}
            self.operation_facts.append(
                instance(SHARED_PART, self.space, "a sum", (other.expr, point.expr), **meanings)
            )
        earlier.append((point, slope))

    def _subgradient(self, function: SampledFunction, point: Named[Vector]) -> Named[Vector]:
        if function.differentiable:
            return self.gradient(function, point)
        written = Call("subgradient", (function.expr, point.expr))
        found = Named(written, self.space.vector(written))
        function.prescribe(point, found)
        return found

    def gradient(self, function: SampledFunction, point: Named[Vector]) -> Named[Vector]:
        self._check_domain(function, point, interior_of(self._simplex))
        if domain_of(function.label) in self.sets and not ((site := function.find(point.value)) and site.gradients):
            mend = f"`{function.label}` is known to have one only where a `prox` or a minimizer lands"
            raise Undefined(f"{function.label} may have no subgradient at {show(point.expr)}", point.expr, mend)
        self.blocks.complete(function, point)
        return function.gradient(self._seen(point))

    def value(self, function: SampledFunction, point: Named[Vector]) -> Form:
        self._check_domain(function, point, self._simplex)
        if (domain := self.sets.get(domain_of(function.label))) and not domain.contains(point.value):
            mend = "it is finite where a `prox` or a minimizer lands, and between such points; add `for t >= 1`"
            raise Undefined(f"{function.label} may be infinite at {show(point.expr)}", point.expr, mend)
        return function.value(self._seen(point))

    def _check_domain(self, function: SampledFunction, point: Named[Vector], home: str) -> None:
        if "entropy" in function.properties and not self.sets[home].contains(point.value):
            mend = f"start at uniform({self._simplex}), and take mirror steps over {self._simplex}"
            raise Undefined(f"entropy needs {show(point.expr)} to lie in {home}", point.expr, mend)

    def call(self, name: str, given: Sequence[Named[Any]], label: Expr, unseen: Unseen = _ALL_SEEN) -> Quantity:
        """The result of an operation. A function or a set is given by its name alone. A new point is called `label`."""
        operation, things = OPERATIONS[name], [self._thing(named) for named in given]
        special = {"argmin": self._argmin, "line_search": self._line_search, "search_gradient": self._search_gradient}
        if name in special:
            return special[name](things, label, unseen).value
        if name == "adjoint":
            return self._adjoint(things).value
        arguments = dict(zip(operation.parameters, things, strict=False))
        for placeholder, what in operation.positive.items():
            with_sign(self.space.domain, arguments[placeholder], what, positive=True)
        if formula := operation.formula or (self.space.euclidean and operation.euclidean_formula):
            return self._evaluate(template(formula), arguments)
        if operation.stationary:
            return self._stationary(operation.stationary, arguments, label).value
        return self._characterized(operation, arguments, label).value

    def _thing(self, named: Named[Any]) -> Named[Any]:
        if named.value is None:
            return Named(named.expr, self.sets.get(show(named.expr)) or self.function(named.expr))
        return self._seen(named) if isinstance(named.value, Vector) else named

    def _evaluate(self, formula: Expr, arguments: Arguments) -> Quantity:
        def resolve(expr: Expr, _name: Expr) -> Quantity:
            if not isinstance(expr, Apply):
                found: Quantity = arguments[show(expr)].value
                return found
            function, point = arguments[show(expr.function)].value, arguments[show(expr.point)]
            return self.gradient(function, point).value if expr.gradient else self.value(function, point)

        return Evaluator(self.space, resolve).evaluate(formula)

    def _stationary(self, condition: Stationary, arguments: Arguments, label: Expr) -> Named[Vector]:
        functions = tuple(arguments[name].value for name in [condition.function] if name)
        home = arguments[condition.over].value.name if condition.over in arguments else ""
        unknown, formula = Vector([(_ANSWER, ONE)]), template(condition.pull)
        pull = self._evaluate(formula, {**arguments, "y": Named(label, unknown)})
        assert isinstance(pull, Vector)
        stiffness = -pull[_ANSWER]

        def written(found: Expr) -> Expr:
            return substitute(formula, {"y": found} | {name: named.expr for name, named in arguments.items()})

        return self._solve(
            pull + unknown * stiffness, stiffness, written, dict.fromkeys(functions), home, condition.reason, label
        )

    def _argmin(self, given: Sequence[Named[Any]], label: Expr, unseen: Unseen) -> Named[Vector]:
        """The arguments are those that `language.objectives` lists."""
        (target, stiffness, *rest), domain = given, self.space.domain
        home = rest.pop().value.name if len(rest) % 2 else ""
        with_sign(domain, Named(replace(stiffness.expr, place=label.place), stiffness.value), "a convex `argmin`")
        weights = {
            f.value: with_sign(domain, w, "a weight in `argmin`", positive=True)
            for w, f in zip(rest[::2], rest[1::2], strict=True)
        }
        if not (weights or home or unseen.terms):
            if not stiffness.value:
                raise Undefined("this `argmin` has nothing to minimize", label, "give it a set, or a squared distance")
            with_sign(
                domain,
                Named(replace(stiffness.expr, place=label.place), stiffness.value),
                "this `argmin`",
                positive=True,
            )
            found: Named[Vector] = Named(label, target.value * (1 / stiffness.value))
            return found

        def written(found: Expr) -> Expr:
            return Binary("-", target.expr, Binary("*", stiffness.expr, found)) if stiffness.value else target.expr

        return self._solve(target.value, stiffness.value, written, weights, home, OPTIMALITY, label, unseen)

    def _solve(
        self,
        target: Vector,
        stiffness: Scalar,
        pull: Callable[[Expr], Expr],
        weights: Mapping[SampledFunction, Named[Scalar] | None],
        home: str,
        reason: Rule | None,
        label: Expr,
        unseen: Unseen = _ALL_SEEN,
    ) -> Named[Vector]:
        entropic = any("entropy" in function.properties for function in weights)
        if entropic and home != self._simplex:
            raise InputError("entropy lives on the simplex", label.place, f"take the step over {self._simplex}")
        for function in (f for f in weights if not f.is_operator and "convex" not in f.properties):
            # Then the objective is strongly convex after all.
            if not self.space.domain.positive(stiffness - function.constants["r"].value):
                mend = f"add that it is below 1/{show(function.constants['r'].expr)} to the `param` line"
                raise Undefined(f"this step may be too long for the weakly convex {function.label}", label, mend)
        numbers = (stiffness, *(ONE if weight is None else weight.value for weight in weights.values()))
        found, is_new = self._answer(
            Question("stationary", (target,), numbers, tuple(weights), home, unseen.question), label
        )
        if is_new:
            # An answer counts as given only once its condition is on record, whatever fails in between.
            asked = self.answers.pop()
            if entropic:
                self.sets[interior_of(home)].add(found)
                self.sets[home].add(found)
            rest = Named(pull(found.expr), target - found.value * stiffness)
            self._balance(found, rest, weights, home, reason, unseen.terms)
            self.answers.append(asked)
        return found

    def _line_search(self, given: Sequence[Named[Any]], label: Expr, unseen: Unseen) -> Named[Vector]:
        named, origin, *directions = given
        function: SampledFunction = named.value
        vectors = tuple(one.value for one in given[1:])
        question = Question("line_search", vectors, functions=(function,), unseen=unseen.question)
        found, is_new = self._answer(question, label)
        if is_new:
            asked = self.answers.pop()
            self.value(function, origin)
            slope, step = self._subgradient(function, found), _difference(found, origin)
            for along in (*directions, step, *self._steps_within(directions)):
                self.operation_facts.append(
                    instance(ORTHOGONAL, self.space, function.label, (found.expr, along.expr), g=slope, d=along)
                )
            self._slopes[found.expr] = slope
            self._steps += [] if unseen.terms else [(step, {*vectors[1:]})]
            self.answers.append(asked)
            self.searches.append(asked)
        return found

    def _steps_within(self, directions: Sequence[Named[Vector]]) -> Iterator[Named[Vector]]:
        """An earlier search along some of these directions made a step in their span."""
        known = {direction.value for direction in directions}
        for step, its_own in () if self.space.concrete else self._steps:
            if its_own <= known and step.value not in known:
                known.add(step.value)
                yield step

    def _search_gradient(self, given: Sequence[Named[Any]], label: Expr, unseen: Unseen) -> Named[Vector]:
        """`label` is that of the search."""
        return self._slopes[self._line_search(given, label, unseen).expr]

    def _adjoint(self, given: Sequence[Named[Any]]) -> Named[Vector]:
        operator, point = given[0].value, given[1]
        if not operator.properties.isdisjoint(("symmetric", "skew")):
            image = self.gradient(operator, point)
            return image if "symmetric" in operator.properties else _difference(None, image)
        if operator.label not in self.adjoints:
            self.adjoints[operator.label] = operator.transposed()
        return self.adjoints[operator.label].gradient(point)

    def _characterized(self, operation: Operation, arguments: Arguments, label: Expr) -> Named[Vector]:
        vectors = {name: named for name, named in arguments.items() if isinstance(named.value, Vector)}
        home = next((named.value.name for named in arguments.values() if isinstance(named.value, SampledSet)), "")
        found, is_new = self._answer(
            Question(operation.name, tuple(v.value for v in vectors.values()), home=home), label
        )
        for rule in operation.rules if is_new else ():
            self.operation_facts.append(instance(rule, self.space, "the norm", (found.expr,), y=found, **vectors))
        for name in (home, interior_of(home)) if home else ():
            self.sets[name].add(found)
        return found

    def _answer(self, question: Question, label: Expr) -> tuple[Named[Vector], bool]:
        """The same question always gets the same point. Also tells whether it was asked for the first time."""
        own = question.fingerprint if self.space.concrete else None
        is_surely_new = own is not None and self._fingerprints.isdisjoint((own, None))
        self._fingerprints.add(own)
        for earlier, answer in () if is_surely_new else self.answers:
            if (
                question.is_like(earlier)
                and all(map(self.space.same, earlier.vectors, question.vectors))
                and all(
                    self.space.domain.is_zero(a - b) for a, b in zip(earlier.numbers, question.numbers, strict=True)
                )
            ):
                return answer, False
        answer = self._seen(Named(label, self.new_point(label, question)))
        self.answers.append((question, answer))
        return answer, True

    def centres(self) -> list[Named[Vector]]:
        return [answer for question, answer in self.answers if question.kind == "uniform"]

    def set_facts(self) -> Iterator[Fact]:
        for sampled in self.sets.values():
            yield from sampled.facts()


def _weighted(vector: Named[Vector], op: str, weight: Named[Scalar] | None) -> Named[Vector]:
    if weight is None or weight.value == 1:
        return vector
    written = Binary("*", weight.expr, vector.expr) if op == "*" else Binary("/", vector.expr, weight.expr)
    return Named(written, vector.value * (weight.value if op == "*" else 1 / weight.value))


def _difference(left: Named[Vector] | None, right: Named[Vector] | None) -> Named[Vector]:
    """None stands for zero."""
    if right is None:
        return left or Named(number(0), Vector())
    if left is not None:
        return Named(Binary("-", left.expr, right.expr), left.value - right.value)
    match right.expr:
        case Neg(operand):
            return Named(operand, -right.value)
        case Binary("-", first, second):
            return Named(Binary("-", second, first), -right.value)
    return Named(Neg(right.expr), -right.value)

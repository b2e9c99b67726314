"""The expressions of a problem as terms of Coq, symbol for symbol."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from certify.coq.stating.questions import Question, holes_for, outline
from certify.coq.text import terms
from certify.coq.text.names import Names
from certify.coq.text.terms import HORIZON, NOW, ORIGIN, Kind, OutOfReach, Term, applied, call, literal, relation, whole
from certify.language import show, sort_of
from certify.language.checks.names import declared_names
from certify.language.problem import Problem, Sort
from certify.language.sorts import is_zero
from certify.language.syntax import (
    BACKWARDS,
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Conditional,
    Cycle,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Num,
    Relation,
    Time,
    Variable,
)
from certify.model.knowledge.sets import domain_of
from certify.vocabulary import OPERATIONS, PROPERTIES

KINDS = {Sort.NUMBER: Kind.NUMBER, Sort.VALUE: Kind.VALUE, Sort.VECTOR: Kind.VECTOR}
_ELEMENTARY = {"sqrt": "sqrt", "log": "ln", "exp": "exp", "abs": "Rabs"}
_ORACLES = ("proj", "lmo", "prox", "resolvent", "adjoint")


def index_of(time: Time) -> Term:
    if time.anchor is None:
        return whole(time.offset)
    return terms.shifted({"t": NOW, "T": HORIZON, BACKWARDS: HORIZON - NOW}[time.anchor], time.offset)


class Translation:
    """`meanings` gives the terms for placeholders, where what is translated is a rule and no part of the file."""

    def __init__(self, problem: Problem, names: Names, meanings: Mapping[str, Term] | None = None) -> None:
        self.problem = problem
        self.names = names
        self._meanings = meanings or {}
        self.questions: dict[str, Question] = {}  # those met so far, by the name of their variable

    def symbol(self, role: str, name: str) -> str:
        """The name of something that goes with a declared one, as `grad_f` does with `f`."""
        return self.names.of(f"{role} {name}")

    def bound(self, wish: str) -> Term:
        """A vector that a binder ranges over. It never has the name of something declared."""
        return call(self.names.of(f"any {wish}" if wish in declared_names(self.problem) else wish), Kind.VECTOR)

    def thing(self, expr: Expr, role: str = "") -> Term:
        """A function, an operator or a set; or what goes with it."""
        assert isinstance(expr, Name | At)
        if owners := [name for name in self.problem.functions if domain_of(name) == expr.name]:
            return self.thing(Name(owners[0]), "dom")
        name = self.symbol(role, expr.name) if role else self.names.of(expr.name)
        return call(name, Kind.THING, *([index_of(expr.time)] if isinstance(expr, At) else []))

    def is_single_valued(self, name: str) -> bool:
        """Of a function: whether it is differentiable."""
        function = self.problem.functions[name]
        known = PROPERTIES[function.kind]
        return function.mirror or any(known[word].differentiable and function.has(word) for word in known)

    def vector(self, expr: Expr) -> Term:
        return ORIGIN if is_zero(expr) else self._as_vector(self.term(expr))

    def _as_vector(self, term: Term) -> Term:
        if term.kind is Kind.VECTOR:
            return term
        if term == terms.ZERO:
            return ORIGIN
        raise OutOfReach(f"`{term}` stands for a vector")

    def of_kind(self, kind: Kind, expr: Expr) -> Term:
        return self.vector(expr) if kind is Kind.VECTOR else self.term(expr)

    def term(self, expr: Expr) -> Term:
        match expr:
            case Num(value):
                top = literal(value.numerator)
                return top if value.denominator == 1 else top / literal(value.denominator)
            case Name(name) if name in self._meanings:
                return self._meanings[name]
            case Name("t" | "T" as anchor):
                return terms.real(index_of(Time(anchor, 0)))
            case Name(name):
                return call(self.names.of(name), KINDS[sort_of(expr, self.problem)])
            case At(name, time):
                return call(self.names.of(name), KINDS[sort_of(expr, self.problem)], index_of(time))
            case Variable(name):
                return self.bound(name)
            case Neg(operand):
                return -self.term(operand)
            case Binary("^", base, exponent):
                return self._power(self.term(base), exponent)
            case Binary("+" | "-" as op, left, right):
                return terms.binary(op, *self._alike(left, right))
            case Binary(op, left, right):
                return terms.binary(op, self.term(left), self.term(right))
            case Inner(left, right):
                return terms.inner(self.vector(left), self.vector(right))
            case Norm(operand, _, squared):
                return call("norm2" if squared else "norm", Kind.VALUE, self.vector(operand))
            case Apply(Name(name) | At(name) as function, point, gradient):
                is_operator = self.problem.functions[name].is_operator
                if is_operator and not self.is_single_valued(name):
                    return self._value_of(self.thing(function), self.symbol("value", name), self.vector(point))
                kind = Kind.VECTOR if gradient or is_operator else Kind.VALUE
                return applied(self.thing(function, "grad" * gradient), kind, self.vector(point))
            case Call():
                return self._call(expr)
            case Aggregate():
                return self._aggregate(expr)
            case Conditional(Relation(op, left, right), then, otherwise):
                a, b, (yes, no) = self.term(left), self.term(right), self._alike(then, otherwise)
                order = {"<=": (b, a, no, yes), ">": (b, a, yes, no), ">=": (a, b, no, yes)}.get(op, (a, b, yes, no))
                return call("if_equal" if op == "=" else "if_less", (yes + no).kind, *order)
            case Cycle(items, time):
                return self._cycle(list(map(self.term, items)), time)
            case Relation("in", left, right):
                return applied(self.thing(right), Kind.STATEMENT, self.vector(left))
            case Relation(op, left, right):
                return relation(op, *self._alike(left, right))
        raise OutOfReach(f"`{show(expr)}` has no counterpart in Coq yet")

    def _alike(self, left: Expr, right: Expr) -> tuple[Term, Term]:
        """Beside a vector, `0` is one."""
        a, b = self.term(left), self.term(right)
        if (a.kind is Kind.VECTOR) == (b.kind is Kind.VECTOR):
            return a, b
        return (a, self.vector(right)) if a.kind is Kind.VECTOR else (self.vector(left), b)

    def _call(self, expr: Call) -> Term:
        name, args = expr.name, expr.args
        if name in _ELEMENTARY:
            inside = self.term(args[0])
            return call(_ELEMENTARY[name], inside.kind, inside)
        if name in ("max", "min"):
            found = self.term(args[0])
            for other in map(self.term, args[1:]):
                found = call(f"R{name}", (found + other).kind, found, other)
            return found
        if name == "bregman":
            return self._divergence(args[0], self.vector(args[1]), self.vector(args[2]))
        if name == "line_search":
            return self._line_search(args[0], list(map(self.vector, args[1:])))
        if name == "resolvent" and isinstance(args[0], Name | At) and not self.is_maximal(args[0].name):
            return self._resolvent(args[0], self.term(args[1]), self.vector(args[2]))
        if name == "argmin":
            assert isinstance(args[1], Variable)
            return self._argmin(self.term(args[0]), args[1])
        if name in ("mirror_step", "mirror_proj") or (name == "lmo" and not self.is_bounded(args[0])):
            return self._least_point(expr)
        if name == "steepest":
            return self.vector(args[0]) - self.vector(args[1])
        if name == "subgradient" and isinstance(args[0], Name) and isinstance(args[1], Name):
            return call(self.symbol(f"{args[0].name} at", args[1].name), Kind.VECTOR)
        if name not in _ORACLES:
            raise OutOfReach(f"`{name}` has no counterpart in Coq yet")
        sorts = OPERATIONS[name].arguments(len(args))[1:]
        given = [
            self.vector(arg) if sort is Sort.VECTOR else self.term(arg)
            for arg, sort in zip(args[1:], sorts, strict=True)
        ]
        return applied(self.thing(args[0], name), Kind.VECTOR, *given)

    def is_bounded(self, home: Expr) -> bool:
        return "diameter" in self.problem.sets[show(home)].properties

    def is_maximal(self, operator: str) -> bool:
        return self.problem.functions[operator].has("monotone")

    def graph(self, operator: Name | At) -> Term:
        found = self.thing(operator)
        return call("graph", Kind.THING, found) if self.is_single_valued(operator.name) else found

    def _resolvent(self, operator: Name | At, step: Term, point: Term) -> Term:
        times = self.thing(operator).args

        def meaning(given: Sequence[Term]) -> Term:
            graph = terms.replaced(self.graph(operator), dict(zip(times, given, strict=False)))
            return call("resolves", Kind.THING, graph, *given[-2:])

        return self._answer(self.symbol("resolvent", operator.name), [*times, step, point], meaning)

    def _divergence(self, h: Expr, point: Term, base: Term) -> Term:
        near, far = (applied(self.thing(h), Kind.VALUE, at) for at in (point, base))
        return near - far - terms.inner(applied(self.thing(h, "grad"), Kind.VECTOR, base), point - base)

    def _answer(self, name: str, arguments: Sequence[Term], meaning: Callable[[Sequence[Term]], Term]) -> Term:
        """`meaning` takes the arguments, and gives a statement that lacks only the answer."""
        holes = holes_for(arguments)
        self.questions[name] = Question(holes, applied(meaning(holes), Kind.STATEMENT, call(name, Kind.VECTOR, *holes)))
        return call(name, Kind.VECTOR, *arguments)

    def _value_of(self, operator: Term, name: str, point: Term) -> Term:
        return self._answer(name, [*operator.args, point], lambda given: call(operator.head, Kind.THING, *given))

    def home(self, over: str, functions: Iterable[str]) -> list[Term]:
        """Where a sum of these is minimized, unless that is everywhere."""
        found = [self.thing(Name(f), "dom") for f in functions if self.problem.functions[f].has("extended")]
        found += [self.thing(Name(over))] if over else []
        if len(found) > 1:
            raise OutOfReach("a minimum over two domains at once has no counterpart in Coq yet")
        return found

    def _minimizes(self, objective: Term, home: str) -> Term:
        used = {node.head for node in terms.subterms(objective.args[1]) if objective.args[0] in node.args}
        over = self.home(home, [name for name in self.problem.functions if self.names.of(name) in used])
        return call("minimizes_over" if over else "minimizes", Kind.THING, *over, objective)

    def _argmin(self, formula: Term, variable: Variable) -> Term:
        bound = self.term(variable)
        empty, parts = outline(formula, bound)
        meaning = self._minimizes(terms.function_of(bound, empty), variable.home)
        return self._answer(self.names.of(f"argmin {meaning}", "argmin"), list(parts.values()), lambda _: meaning)

    def _least_point(self, expr: Call) -> Term:
        """Of `lmo`, `mirror_step` and `mirror_proj`, each of which minimizes a formula of its own."""
        things = [arg for arg in expr.args if show(arg) in (*self.problem.sets, *self.problem.functions)]
        home = show(things[-1]) if show(things[-1]) in self.problem.sets else ""
        y = call(self.names.of("any point", "u"), Kind.VECTOR)

        def meaning(given: Sequence[Term]) -> Term:
            parts = [] if expr.name == "mirror_proj" else [terms.inner(given[-1], y)]
            parts += [] if expr.name == "lmo" else [self._divergence(things[0], y, given[0])]
            return self._minimizes(terms.function_of(y, terms.total(parts)), home)

        name = self.symbol(expr.name, " ".join(map(show, things)))
        return self._answer(name, [self.vector(arg) for arg in expr.args if arg not in things], meaning)

    def _line_search(self, function: Expr, vectors: list[Term]) -> Term:
        assert isinstance(function, Name | At)
        if self.problem.functions[function.name].has("extended"):
            raise OutOfReach("a line search on an `extended` function has no counterpart in Coq yet")
        f = self.thing(function)

        def meaning(given: Sequence[Term]) -> Term:
            span = call("eq", Kind.THING, given[len(f.args)])
            for direction in given[len(f.args) + 1 :]:
                span = call("along", Kind.THING, span, direction)
            return call("minimizes_over", Kind.THING, span, call(f.head, Kind.THING, *given[: len(f.args)]))

        name = self.names.of(f"line_search {function.name} {len(vectors)}", f"line_search {function.name}")
        return self._answer(name, [*f.args, *vectors], meaning)

    def _cycle(self, items: list[Term], time: Time) -> Term:
        phase = call("phase", Kind.NUMBER, whole(len(items)), index_of(time.shifted(-self.problem.first_time)))
        if items == list(map(literal, range(len(items)))):
            return phase
        found = items[-1]
        for turn, item in reversed(list(enumerate(items[:-1]))):
            found = call("if_less", Kind.NUMBER, phase, literal(turn + 1), item, found)
        return found

    def _aggregate(self, expr: Aggregate) -> Term:
        body, limits = self.term(expr.body), (index_of(expr.low), index_of(expr.high))
        if expr.kind != "average":
            return call(expr.kind.capitalize(), body.kind, terms.function_of(NOW, body), *limits)
        weight = terms.function_of(NOW, self.term(expr.weight) if expr.weight else terms.ONE)
        return call("Average", Kind.VECTOR, weight, terms.function_of(NOW, body), *limits)

    def _power(self, base: Term, exponent: Expr) -> Term:
        """With a whole exponent where it has one, since the base may then be negative."""
        if isinstance(exponent, Num) and exponent.value.denominator == 1:
            return base ** int(exponent.value)
        if (index := self._whole(exponent)) is not None:
            return call("powerRZ", base.kind, base, index)
        match exponent:
            case Neg(operand):
                return terms.ONE / self._power(base, operand)
            case Binary("/", top, Num(bottom)) if bottom == 2:
                return self._power(call("sqrt", base.kind, base), top)
            case Num(value) if value.denominator == 2:
                return self._power(call("sqrt", base.kind, base), Num(Fraction(value.numerator)))
        return call("real_power", base.kind, base, self.term(exponent))

    def _whole(self, expr: Expr) -> Term | None:
        match expr:
            case Num(value) if value.denominator == 1:
                return whole(int(value))
            case Name("t" | "T" as anchor):
                return index_of(Time(anchor, 0))
            case Neg(operand) if (inside := self._whole(operand)) is not None:
                return -inside
            case Binary("+" | "-" | "*" as op, left, right):
                a, b = self._whole(left), self._whole(right)
                return None if a is None or b is None else terms.binary(op, a, b)
        return None

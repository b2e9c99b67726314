"""The hypotheses on functions, operators and sets, on the operations that query them, and on solutions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from certify.coq.text import terms
from certify.coq.text.terms import NOW, Kind, OutOfReach, Term, applied, call, relation
from certify.language import show
from certify.language.problem import Function, Minimizer
from certify.language.syntax import Apply, At, Call, Name, Relation, Time, substitute
from certify.model.knowledge.facts import template
from certify.vocabulary import PROPERTIES

if TYPE_CHECKING:
    from certify.coq.stating.setting import Setting

_OF_FUNCTIONS = ("convex", "strongly_convex", "weakly_convex", "lipschitz", "quadratic")
_OF_MAPS = {"linear": "linear", "skew": "skew", "symmetric": "is_adjoint", "projection": "orthogonal_projection"}
_OF_GRAPHS = ("monotone", "strongly_monotone", "cocoercive", "cohypomonotone", "nonexpansive", "averaged", "lipschitz")


class Classes:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._problem, self._laws = setting, setting.problem, setting.laws
        self._translation, self._names = setting.translation, setting.names

    def assume_all(self) -> None:
        for function in self._problem.functions.values():
            (self._assume_extended if function.has("extended") else self._assume_class)(function)
        self._assume_sets()
        self._assume_operations()
        for minimizer in self._problem.minimizers.values():
            self._assume_solution(minimizer)

    def _state(self, function: Function, word: str, head: str, *args: Term, over: Sequence[Term] = ()) -> None:
        """Of an online loss, at each time of the run."""
        premises, variables = self._setting.during_the_run() * function.online, [*[NOW] * function.online, *over]
        statement = call(head, Kind.STATEMENT, *args)
        law = self._setting.assume(
            f"{self._names.of(function.name)}_{word}", function.place, statement, premises, variables
        )
        self._laws.about[function.name, word] = law

    def _assume_class(self, function: Function) -> None:
        translation, name = self._translation, function.name
        written = _general(function)
        f = translation.thing(written)
        for word, given in function.properties.items():
            constant = [translation.term(given.argument)] if given.argument else []
            if function.is_operator and word in _OF_GRAPHS:
                head = "lipschitz_operator" if word == "lipschitz" else word
                self._state(function, word, head, *constant, self._translation.graph(written))
            elif function.is_operator and word in _OF_MAPS:
                self._state(function, word, _OF_MAPS[word], *[f] * (1 + (word == "symmetric")))
            elif word == "pl" and (least := self._problem.least_point(name)):
                lowest = translation.term(Apply(written, Name(least)))
                self._state(
                    function, word, "polyak_lojasiewicz", *constant, f, translation.thing(written, "grad"), lowest
                )
            elif word in ("smooth", "differentiable"):
                self._state(function, word, word, *constant, f, translation.thing(written, "grad"))
            elif given.relative_to:
                self._state(function, word, word, *constant, translation.thing(Name(given.relative_to)), f)
            elif word in _OF_FUNCTIONS:
                self._state(function, word, word, *constant, f)
            elif word != "single_valued":
                raise OutOfReach(f"the property `{word}` has no counterpart in Coq yet")
        if function.has("linear") and "linear" not in function.properties:
            self._state(function, "linear", "linear", f)
        if not function.is_operator and function.properties.keys().isdisjoint(("smooth", "differentiable")):
            self._assume_slopes(function, f, translation.thing(written, "grad"))
        self._assume_not_empty(function)

    def _assume_extended(self, function: Function) -> None:
        if function.online or not function.properties.keys() <= {"extended", "convex", "strongly_convex"}:
            raise OutOfReach("an `extended` function has a counterpart in Coq only if it is convex, and no more")
        f, domain = (self._translation.thing(Name(function.name), role) for role in ("", "dom"))
        self._state(function, "extended", "convex_set", domain)
        for word in sorted(function.properties.keys() - {"extended"}):
            modulus = function.properties[word].argument
            constant = self._translation.term(modulus) if modulus else terms.ZERO
            self._state(function, f"{word}_on", "strongly_convex_on", domain, constant, f)

    def _assume_slopes(self, function: Function, f: Term, gradient: Term) -> None:
        point = self._translation.bound("v")
        if self._translation.is_single_valued(function.name):
            self._state(function, "differentiable", "differentiable", f, gradient)
        elif function.has("convex") or function.has("weakly_convex"):
            head = "subgradient" if function.has("convex") else "local_subgradient"
            self._state(function, head, head, f, point, applied(gradient, Kind.VECTOR, point), over=[point])
        else:
            raise OutOfReach(f"`{function.name}` is neither convex nor differentiable")

    def _assume_not_empty(self, function: Function) -> None:
        """Parameters that leave a class empty, such as `mu > L`, are not in the range."""
        known = PROPERTIES[function.kind]
        constants = {
            known[word].constant: given.argument for word, given in function.properties.items() if given.argument
        }
        for clash in (clash for word in function.properties for clash in known[word].clashes):
            mirror = self._problem.functions.get(function.relative_to)
            applies = not clash.mirror_is or (mirror is not None and mirror.has(clash.mirror_is))
            if function.has(clash.other) and applies and not clash.refused:
                slack = self._translation.term(substitute(template(clash.slack), constants))
                self._state(function, f"fits_{clash.other}", "<=", terms.ZERO, slack)
                self._laws.ranges.append(self._laws.about[function.name, f"fits_{clash.other}"])

    def _assume_sets(self) -> None:
        for name, declared in self._problem.sets.items():
            home, symbol = self._translation.thing(Name(name)), self._names.of(name)
            convex = call("convex_set", Kind.STATEMENT, home)
            self._laws.about[name, "convex"] = self._setting.assume(f"{symbol}_convex", declared.place, convex)
            if (given := declared.properties.get("diameter")) and given.argument:
                bound = call("diameter", Kind.STATEMENT, self._translation.term(given.argument), home)
                self._laws.about[name, "diameter"] = self._setting.assume(f"{symbol}_diameter", declared.place, bound)
        placed = [
            Relation("in", Name(p.name), Name(k), place=p.place) for p in self._problem.points.values() for k in p.sets
        ]
        for inside in (*placed, *self._problem.start_memberships):
            wish = f"{show(inside.left).partition('[')[0][:20]}_in_{show(inside.right)}"
            self._laws.memberships.append(self._setting.assume(wish, inside.place, self._translation.term(inside)))

    def _assume_operations(self) -> None:
        """Those that answer every question."""
        translation, problem = self._translation, self._problem
        calls = [(node.name, node.args[0]) for node in self._setting.nodes if isinstance(node, Call)]
        for role, name in dict.fromkeys((role, of.name) for role, of in calls if isinstance(of, Name | At)):
            if role == "proj" or (role == "lmo" and translation.is_bounded(Name(name))):
                self._setting.variable(name, role, "Vec -> Vec")
                head, oracle = (
                    "is_projection" if role == "proj" else "is_linear_minimizer",
                    translation.thing(Name(name), role),
                )
                statement = call(head, Kind.STATEMENT, translation.thing(Name(name)), oracle)
                self._laws.about[name, role] = self._setting.assume(
                    f"{oracle}_spec", problem.sets[name].place, statement
                )
            elif role in ("prox", "adjoint") or (role == "resolvent" and translation.is_maximal(name)):
                self._assume_oracle(problem.functions[name], role)

    def _assume_oracle(self, function: Function, role: str) -> None:
        name, written = function.name, _general(function)
        f, oracle = self._translation.thing(written), self._translation.thing(written, role)
        self._setting.variable(name, role, "R -> " * (role in ("prox", "resolvent")) + "Vec -> Vec", function.online)
        if function.has("extended"):
            self._state(function, role, "is_prox_map_on", self._translation.thing(written, "dom"), f, oracle)
        elif role == "prox":
            weak = function.properties.get("weakly_convex")
            modulus = (
                self._translation.term(weak.argument)
                if weak and weak.argument and not function.has("convex")
                else terms.ZERO
            )
            self._state(function, role, "is_prox_map", modulus, f, oracle)
        elif role == "resolvent":
            self._state(function, role, "is_resolvent", self._translation.graph(written), oracle)
        else:
            self._state(function, role, "is_adjoint", f, oracle)

    def _assume_solution(self, solution: Minimizer) -> None:
        translation, point = self._translation, self._translation.term(Name(solution.name))
        home = translation.home(solution.over or "", solution.functions)
        if solution.kind == "minimizer":
            bound = self._translation.bound("v")
            values = [applied(translation.thing(Name(name)), Kind.VALUE, bound) for name in solution.functions]
            objective = (
                terms.function_of(bound, terms.total(values))
                if values[1:]
                else translation.thing(Name(solution.functions[0]))
            )
            statement = call("minimizes_over" if home else "minimizes", Kind.STATEMENT, *home, objective, point)
        else:
            value = terms.total([self._value_at(name, solution) for name in solution.functions])
            statement = relation("=", value, point if solution.kind == "fixed_point" else terms.ORIGIN)
            statement = call("solves_inequality", Kind.STATEMENT, *home, point, value) if home else statement
        self._laws.about[solution.name, "solution"] = self._setting.assume(
            f"{point}_{solution.kind}", solution.place, statement
        )

    def _value_at(self, name: str, solution: Minimizer) -> Term:
        """Where there are several, the one that makes it a solution is a variable."""
        translation, function = self._translation, self._problem.functions[name]
        if function.has("extended"):
            raise OutOfReach("a zero of an `extended` function has no counterpart in Coq yet")
        if translation.is_single_valued(name):
            return translation.term(Apply(Name(name), Name(solution.name), not function.is_operator))
        self._setting.variable(solution.name, f"{name} at", "Vec")
        value = translation.term(Call("subgradient", (Name(name), Name(solution.name))))
        f, point = translation.thing(Name(name)), translation.term(Name(solution.name))
        head = "subgradient" if function.has("convex") else "local_subgradient"
        statement = applied(f if function.is_operator else call(head, Kind.THING, f), Kind.STATEMENT, point, value)
        self._laws.about[name, f"at {solution.name}"] = self._setting.assume(f"{value}_spec", solution.place, statement)
        return value


def _general(function: Function) -> Name | At:
    return At(function.name, Time("t", 0)) if function.online else Name(function.name)

"""Writes out the definitions that take arguments, and the sums of functions that have a name."""

from __future__ import annotations

from dataclasses import replace

from certify.language.draft import Abbreviation, Draft, Equation
from certify.language.errors import InputError
from certify.language.grammar.literals import check_powers
from certify.language.limits import MAX_DEPTH, MAX_NESTING, MAX_TOKENS
from certify.language.printer import show
from certify.language.syntax import (
    BACKWARDS,
    USE,
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Cycle,
    Derivative,
    Expectation,
    Expr,
    Name,
    Place,
    Time,
    Variable,
    at_time,
    children,
    map_children,
    substitute,
    walk,
)


def written_out(draft: Draft) -> Draft:
    if not draft.abbreviations:
        return draft
    writer = _Writer(draft)
    for abbreviation in draft.abbreviations:
        writer.body(abbreviation.head)
    minimizers = [replace(one, functions=writer.summands(one.functions, one.place)) for one in draft.minimizers]
    zero_terms = [
        (term if name == term.name else Name(name, place=term.place), gradient)
        for term, gradient in draft.zero_terms
        for name in writer.summands((term.name,), term.place)
    ]
    draft = replace(draft.mapped(writer.whole), minimizers=minimizers, zero_terms=zero_terms)
    return replace(draft, equations=[*draft.equations, *writer.least_values(draft)])


class _Writer:
    def __init__(self, draft: Draft) -> None:
        self.known = {one.head.name: one for one in draft.abbreviations}
        self.functions = {function.name for function in draft.functions}
        self.bodies: dict[str, Expr] = {}
        self.open: list[str] = []
        self.starred: dict[str, Place] = {}  # where each `F^*` is first used
        self.level = 0
        self.budget = 5 * MAX_TOKENS

    def whole(self, expr: Expr) -> Expr:
        written = self._write(expr)
        if written != expr:
            check_powers(self._within_limits(written, expr.place))
        return written

    def body(self, head: Name | At) -> Expr:
        name = head.name
        if name in self.open:
            raise InputError(f"`{name}` refers to itself", head.place, "a recurrence is written with `update`")
        if name not in self.bodies:
            if len(self.open) > MAX_NESTING:
                raise InputError(f"this is nested deeper than the limit of {MAX_NESTING}", head.place)
            self.open.append(name)
            self.bodies[name] = self._within_limits(self._write(self.known[name].body), head.place)
            self.open.pop()
            self._refuse_time(self.known[name], self.bodies[name])
        return self.bodies[name]

    def summands(self, names: tuple[str, ...], place: Place) -> tuple[str, ...]:
        terms = {name: self._terms(Name(name, place=place)) for name in names if name in self.known}
        found = (
            one for name in names for one in ([t.function for t in terms[name]] if name in terms else [Name(name)])
        )
        return tuple(one.name for one in found if isinstance(one, Name | At))

    def least_values(self, draft: Draft) -> list[Equation]:
        """`F^*`, for each sum with exactly one minimizer, unless the user gave that name a meaning."""
        taken = {equation.head.name for equation in draft.equations} | {one.name for one in draft.minimizers}
        taken |= {node.name for item in draft.param_items for node in walk(item) if isinstance(node, Name)}
        equations = []
        for name, abbreviation in self.known.items():
            parts = {show(term.function) for term in self._sum_of_functions(abbreviation)}
            found = [one for one in draft.minimizers if parts and parts <= {*one.functions} and one.kind == "minimizer"]
            if len(found) == 1 and f"{name}^*" not in taken:
                point = Name(found[0].name, place=found[0].place)
                body = self._write(Apply(abbreviation.head, point, place=point.place))
                equations.append(Equation("minimum", Name(f"{name}^*", place=point.place), body))
            elif parts and f"{name}^*" not in taken and (use := self.starred.get(name)):
                point_name = "u^*" if "x^*" in taken else "x^*"
                mend = f"write `{name}({found[0].name})`" if found else f"add `minimizer {point_name} of {name}`"
                raise InputError(f"`{name}^*` needs exactly one minimizer of `{name}`", use, mend)
        return equations

    def _sum_of_functions(self, abbreviation: Abbreviation) -> list[Apply]:
        """Its terms, if it is `f(u) + g(u) + ...`; and else none."""
        terms, pending = [], [self.body(abbreviation.head)]
        while pending:
            match pending.pop():
                case Binary("+", left, right):
                    pending += [right, left]
                case Apply(_, Name(name), False) as term if (name,) == abbreviation.arguments:
                    terms.append(term)
                case _:
                    return []
        return terms

    def _terms(self, head: Name | At) -> list[Apply]:
        terms = self._sum_of_functions(self.known[head.name])
        if not terms:
            mend = "only a `function` line gives a name a gradient or a minimizer"
            raise InputError(f"`{head.name}` is not a sum of functions", head.place, mend)
        return terms

    def _write(self, expr: Expr) -> Expr:
        self.level += 1
        if self.level > MAX_DEPTH + 2:
            raise _too_large(expr.place)
        match expr:
            case Apply(Name(name) | At(name) as head, point, gradient) if name in self.known:
                expr = self._use(head, [self._write(point)], gradient)
            case Call(word, (Name() | At() as head, *arguments)) if word == USE:
                expr = self._use(head, [self._write(argument) for argument in arguments], False)
            case Name(name) | At(name) if name in self.known and not self._is_argument(name):
                usage = f"{show(self.known[name].head)}({', '.join(self.known[name].arguments)})"
                raise InputError(f"`{name}` cannot stand alone", expr.place, f"apply it, as in `{usage}`")
            case Name(name) if name.endswith("^*"):
                self.starred.setdefault(name[:-2], expr.place)
            case _:
                expr = map_children(expr, self._write)
        self.level -= 1
        return expr

    def _is_argument(self, name: str) -> bool:
        return bool(self.open) and name in self.known[self.open[-1]].arguments

    def _use(self, head: Name | At, arguments: list[Expr], gradient: bool) -> Expr:
        if head.name not in self.known:
            raise InputError(f"`{head.name}` takes one point", head.place)
        known, body = self.known[head.name], self.body(head)
        if len(arguments) != len(known.arguments) or isinstance(head, At) != isinstance(known.head, At):
            usage = f"{show(known.head)}({', '.join(known.arguments)})"
            raise InputError(f"`{head.name}` is defined as `{usage}`", head.place, "use it in that form")
        if gradient:
            first, *others = (replace(term, gradient=True) for term in self._terms(head))
            body = first
            for term in others:
                body = Binary("+", body, term, place=first.place)
        self._refuse_capture(known, body, arguments, head)
        body = at_time(body, head.time) if isinstance(head, At) else body
        return self._within_limits(substitute(body, dict(zip(known.arguments, arguments, strict=True))), head.place)

    def _refuse_capture(self, known: Abbreviation, body: Expr, arguments: list[Expr], head: Name | At) -> None:
        """Written out, one name must not stand for two things."""
        nodes = [node for node in walk(body) if isinstance(node, Name | Variable)]
        inner = {node.name for node in nodes if isinstance(node, Variable)}
        free = {node.name for node in nodes} - {*known.arguments}
        outer = self.known[self.open[-1]].arguments if self.open else ()
        clashes = [name for name in outer if name in free]
        for node in (node for argument in arguments for node in walk(argument) if isinstance(node, Name | Variable)):
            clashes += [node.name] * (node.name in inner or (isinstance(node, Variable) and node.name in free))
        if any(isinstance(node, Aggregate) and node.high.anchor == "t" for node in walk(body)):
            clashes += ["t"] * any(at_time(argument, Time(None, 0)) != argument for argument in arguments)
        for name in clashes:
            raise InputError(f"`{name}` means something else in `{head.name}`", head.place, "rename one of them")

    def _refuse_time(self, known: Abbreviation, body: Expr) -> None:
        """With no index, `t` may be an argument, but then only as a number."""
        head = known.head
        if isinstance(head, Name):
            for part in walk(body):
                time = part.time if isinstance(part, At | Cycle | Derivative | Expectation) else None
                is_argument = "t" in known.arguments
                if (time and time.anchor in ("t", BACKWARDS)) or (
                    isinstance(part, Aggregate) if is_argument else part == Name("t")
                ):
                    others = ", ".join(name for name in known.arguments if name != "t")
                    message = f"`{head.name}`, which has no index, cannot depend on `t`"
                    raise InputError(message, part.place, f"define `{head.name}[t]{f'({others})' * bool(others)}`")

    def _within_limits(self, expr: Expr, place: Place) -> Expr:
        pending = [(expr, 1)]
        while pending:
            node, level = pending.pop()
            self.budget -= 1
            if self.budget < 0 or level > MAX_DEPTH:
                raise _too_large(place)
            pending.extend((child, level + 1) for child in children(node))
        return expr


def _too_large(place: Place) -> InputError:
    return InputError("with its definitions written out, this is beyond the limit on size or depth", place)

"""All that a proof may cite of the functions and sets, at the points where they were asked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, product

from certify.language.problem import Minimizer
from certify.language.syntax import Call, Name, Relation
from certify.model.exact.elementary import Undefined, logarithm
from certify.model.exact.linear import Form, Named, Quantity, Vector
from certify.model.exact.span import Span
from certify.model.knowledge.facts import Fact, instance, stated, total, vector_equation
from certify.model.knowledge.oracles import Oracles
from certify.vocabulary.functions.smooth import ABOVE_THE_MINIMUM
from certify.vocabulary.operations.adjoint import ADJOINT
from certify.vocabulary.operations.line_search import NO_HIGHER


def facts_of(oracles: Oracles) -> Iterator[Fact]:
    for function in [function for function in oracles.functions.values() if function.relative_to]:
        for site, ask in product(list(function.sites), (oracles.value, oracles.gradient)):
            with suppress(Undefined):
                ask(function.relative_to or function, site.point)
    for sampled in oracles.sets.values():
        for site in [site for function in oracles.functions.values() for site in function.sites]:
            if sampled.contains(site.point.value):
                sampled.add(site.point)
    for minimizer in oracles.problem.minimizers.values():
        yield from minimality(oracles, minimizer) if minimizer.kind == "minimizer" else ()
    yield from oracles.blocks.facts(oracles.functions)
    blocks = list(_blocks(oracles))
    for function in (*oracles.functions.values(), *oracles.adjoints.values()):
        yield from function.facts(blocks)
    yield from _adjointness(oracles)
    yield from _gains_of_searches(oracles)
    yield from oracles.set_facts()
    yield from oracles.operation_facts
    yield from _entropy_range(oracles)


def _blocks(oracles: Oracles) -> Iterator[Span]:
    """All that one drawn block returns lies in that block."""
    for function in oracles.functions.values():
        if (draw := oracles.problem.draws.get(function.declared.name)) and draw.kind == "block":
            span = Span(oracles.space.domain)
            for image in (image for site in function.sites for image in site.gradients):
                span.add(image.value)
            yield span


def minimality(oracles: Oracles, minimizer: Minimizer) -> Iterator[Fact]:
    functions = [oracles.function(Name(name)) for name in minimizer.functions]
    best = [function.site(oracles.minimizers[minimizer.name]) for function in functions]
    least = total([site.value.expr for site in best])
    for site in functions[0].sites:
        here = [found for function in functions if (found := function.find(site.point.value))]
        inside = not minimizer.over or oracles.sets[minimizer.over].contains(site.point.value)
        if site is best[0] or len(here) < len(functions) or not inside:
            continue
        slack = sum((a.value.value - b.value.value for a, b in zip(here, best, strict=True)), Form())
        yield stated("minimality", oracles.space, Relation(">=", total([s.value.expr for s in here]), least), slack)
        if len(functions) == 1 and not minimizer.over and "L" in functions[0].constants and site.chosen:
            meanings: dict[str, Named[Quantity]] = {"fa": best[0].value, "fb": site.value, "gb": site.chosen}
            where = (site.point.expr, best[0].point.expr)
            subject, smoothness = functions[0].label, functions[0].constants["L"]
            yield instance(ABOVE_THE_MINIMUM, oracles.space, subject, where, L=smoothness, **meanings)


def _adjointness(oracles: Oracles) -> Iterator[Fact]:
    for label, adjoint in oracles.adjoints.items():
        for a, b in product(oracles.functions[label].sites, adjoint.sites):
            if a.chosen and b.chosen and a.point.value.terms and b.point.value.terms:
                where = (a.point.expr, b.point.expr)
                yield instance(ADJOINT, oracles.space, label, where, a=a.point, ga=a.chosen, b=b.point, gb=b.chosen)


def _gains_of_searches(oracles: Oracles) -> Iterator[Fact]:
    """No point that the search could have reached is lower."""
    for question, found in oracles.searches:
        (function,), (origin, *directions), span = question.functions, question.vectors, Span(oracles.space.domain)
        for direction in directions:
            span.add(direction)
        best = function.site(found)
        for site in function.sites:
            if site is not best and span.contains(site.point.value - origin):
                where = (found.expr, site.point.expr)
                yield instance(NO_HIGHER, oracles.space, function.label, where, fy=best.value, fb=site.value)


def _entropy_range(oracles: Oracles) -> Iterator[Fact]:
    """The divergence from the uniform point is `log(n)` less an entropy, which is never negative."""
    centres = oracles.centres()
    for function in [f for f in oracles.functions.values() if "entropy" in f.properties and centres]:
        size = oracles.setting.constant(next(iter(oracles.problem.simplices.values())), None)
        for site in list(function.sites):
            written = Call("bregman", (function.expr, site.point.expr, centres[0].expr))
            divergence = oracles.call("bregman", [Named(function.expr, None), site.point, centres[0]], written)
            assert isinstance(divergence, Form)
            slack = Form.of(logarithm(oracles.space.domain, size.value, size.expr)) - divergence
            yield stated("range of entropy", oracles.space, Relation("<=", written, Call("log", (size.expr,))), slack)


def same_answers(oracles: Oracles, zeros: Sequence[Vector]) -> Iterator[Fact]:
    """Given vectors that are assumed to vanish: equal points have one value, one `grad` and one answer."""
    space, span = oracles.space, Span(oracles.space.domain)
    for zero in zeros:
        span.add(zero)
    pairs = list(_pairs(oracles)) if span.rank else []
    while equal := [pair for pair in pairs if all(span.contains(gap) for gap in pair[0])]:
        pairs = [pair for pair in pairs if pair not in equal]
        for _, first, second in equal:
            relation = Relation("=", first.expr, second.expr)
            if isinstance(first.value, Vector) and isinstance(second.value, Vector):
                span.add(first.value - second.value)
                yield from vector_equation("equal points", space, relation, first.value - second.value)
            elif isinstance(first.value, Form) and isinstance(second.value, Form):
                yield stated("equal points", space, relation, first.value - second.value, equality=True)


def _pairs(oracles: Oracles) -> Iterator[tuple[list[Vector], Named[Quantity], Named[Quantity]]]:
    """Two answers, after the differences between their questions."""
    for function in oracles.functions.values():
        for a, b in combinations(function.sites, 2):
            yield [a.point.value - b.point.value], a.value, b.value
            if a.chosen and b.chosen:
                yield [a.point.value - b.point.value], a.chosen, b.chosen
    for (first, one), (second, other) in combinations(oracles.answers, 2):
        if first.is_like(second) and first.numbers == second.numbers:
            yield [u - v for u, v in zip(first.vectors, second.vectors, strict=True)], one, other

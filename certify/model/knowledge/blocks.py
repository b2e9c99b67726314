"""Blocks of coordinates that take turns: which times have the same one, and what is known of them together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations, permutations, product

from certify.language.problem import IN_TURN
from certify.language.syntax import At, Expr, Time
from certify.model.exact.linear import Named, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.span import Span
from certify.model.knowledge.constants import Setting, class_constants, require_count
from certify.model.knowledge.facts import Fact, instance
from certify.model.knowledge.functions import SampledFunction
from certify.vocabulary.definitions import Rule
from certify.vocabulary.functions.block_smooth import ALONG_A_BLOCK, CO_COERCIVE
from certify.vocabulary.operators.cyclic_block import ORTHOGONAL

MOST_BLOCKS = 32  # that are looked at all together


class Blocks:
    """`function` finds the operator of one time. In a file with no such blocks, nothing here does anything."""

    def __init__(self, setting: Setting, function: Callable[[Expr], SampledFunction]) -> None:
        self._setting, self._function = setting, function
        self._problem = setting.reads.problem
        self.name = self._problem.blocks.name if self._problem.blocks else ""

    @cached_property
    def count(self) -> int | None:
        """If it is known."""
        if (size := self._problem.block_count) is None:
            return None
        require_count(self._setting, size, "blocks")
        exact = self._setting.space.domain.reduce(self._setting.constant(size, None).value).rational()
        return None if exact is None else int(exact)

    def declare(self) -> None:
        """Each block's constants must be those of a class."""
        count = self.count or 0
        for declared in (one for one in self._problem.functions.values() if IN_TURN in one.properties):
            for turn in range(count):
                class_constants(self._setting, declared, Time(None, self._problem.first_time + turn))

    def _origin(self, anchor: str | None) -> int:
        return 0 if anchor else self._problem.first_time

    def first_turn(self, expr: Expr) -> Expr:
        """One name for the operators of all the times that surely have the same block."""
        if not (isinstance(expr, At) and expr.name == self.name and self.count):
            return expr
        anchor, offset = expr.time
        return At(self.name, Time(anchor, self._origin(anchor) + (offset - self._origin(anchor)) % self.count))

    def round(self, anchor: str | None) -> list[SampledFunction]:
        """All of them, unless they are too many or their number is not known."""
        turns = range(self.count if self.count and self.count <= MOST_BLOCKS else 0)
        return [self._function(At(self.name, Time(anchor, self._origin(anchor) + turn))) for turn in turns]

    def complete(self, operator: SampledFunction, point: Named[Vector]) -> None:
        """The last block of a vector is what the others leave, so it needs no unknown."""
        if operator.declared.name == self.name and not operator.site(point).chosen:
            anchor, offset = _time(operator)
            if offset - self._origin(anchor) + 1 == self.count and (found := self.round(anchor)):
                others = (other.gradient(point).value for other in found[:-1])
                operator.prescribe(point, Named(point.expr, point.value - sum(others, Vector())))

    def facts(self, functions: dict[str, SampledFunction]) -> list[Fact]:
        """It asks the blocks at further points, so it comes before their own facts."""
        smooth = [f for f in functions.values() if self.name and not f.properties.isdisjoint(("block_smooth", IN_TURN))]
        if smooth and any(_time(block).anchor is None for block in self._among(functions)):
            self.round(None)
        found = [fact for block in self._among(functions) for f in smooth for fact in self._smoothness(f, block)]
        return [*found, *self.orthogonality(functions)]

    def _among(self, functions: dict[str, SampledFunction]) -> list[SampledFunction]:
        return [function for function in functions.values() if function.declared.name == self.name]

    def orthogonality(self, functions: dict[str, SampledFunction]) -> Iterator[Fact]:
        for one, other in combinations(self._among(functions) if self.count else (), 2):
            for a, b in product(one.sites, other.sites) if _time(one).anchor == _time(other).anchor else ():
                if a.chosen and b.chosen and a.chosen.value.terms and b.chosen.value.terms:
                    fact = instance(
                        ORTHOGONAL, one.space, one.label, (a.point.expr, b.point.expr), ga=a.chosen, gb=b.chosen
                    )
                    fact.key += f" with {other.label}"
                    yield fact

    def constant(self, function: SampledFunction, block: SampledFunction) -> Named[Scalar]:
        given = function.declared.properties.get(IN_TURN)
        return (
            self._setting.constant(given.argument, _time(block))
            if given and given.argument
            else function.constants["Lb"]
        )

    def _smoothness(self, function: SampledFunction, block: SampledFunction) -> Iterator[Fact]:
        sites, constant = [site for site in function.sites if site.chosen], self.constant(function, block)
        parts, inside = dict[int, Named[Vector]](), Span(function.space.domain)
        for site in sites if "convex" in function.properties and function.space.domain.positive(constant.value) else ():
            assert site.chosen is not None
            self.complete(block, site.chosen)
            parts[id(site)] = block.gradient(site.chosen)
        for image in (image for site in block.sites for image in site.gradients):
            inside.add(image.value)
        for a, b in permutations(sites, 2):
            assert a.chosen is not None
            rules: list[tuple[Rule, dict[str, Named[Vector]]]] = [(ALONG_A_BLOCK, {})] * inside.contains(
                b.point.value - a.point.value
            )
            rules += [(CO_COERCIVE, {"pa": parts[id(a)], "pb": parts[id(b)]})] if parts else []
            for rule, more in rules:
                where, vectors = (a.point.expr, b.point.expr), {"a": a.point, "b": b.point, "ga": a.chosen, **more}
                fact = instance(
                    rule, function.space, function.label, where, fa=a.value, fb=b.value, Lb=constant, **vectors
                )
                fact.key += f" along {block.label}"
                yield fact


def _time(block: SampledFunction) -> Time:
    assert isinstance(block.expr, At)
    return block.expr.time

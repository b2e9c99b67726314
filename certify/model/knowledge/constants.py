"""The constants of classes, such as the `L` of `smooth(L)`: their signs, and when they leave a class empty."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

from certify.language.errors import InputError
from certify.language.printer import show
from certify.language.problem import IN_TURN, Function
from certify.language.reads import Reads
from certify.language.syntax import Expr, Name, Time, walk
from certify.model.exact.domain import Domain, EmptyDomain
from certify.model.exact.elementary import Undefined
from certify.model.exact.linear import Named, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.space import Space
from certify.model.knowledge.facts import fill, template
from certify.vocabulary import PROPERTIES
from certify.vocabulary.definitions import Clash


class Setting(Protocol):
    """Whoever follows the method: the prover's frame, or the kernel's replay."""

    reads: Reads
    space: Space

    def constant(self, expr: Expr, now: Time | None) -> Named[Scalar]: ...

    def point(self, name: str) -> Named[Vector]: ...

    def require_nonnegative(self, slack: Scalar) -> None:
        """A proof narrows its range to where this holds, and a counterexample shows it. Raises `EmptyDomain`."""


def with_sign(domain: Domain, constant: Named[Scalar], what: str, positive: bool = False) -> Named[Scalar]:
    if not (domain.positive if positive else domain.nonnegative)(constant.value):
        need = f"{show(constant.expr)} {'>' if positive else '>='} 0"
        raise Undefined(f"{what} needs {need} on the whole range", constant.expr, f"add {need} to the `param` line")
    return constant


def require_count(setting: Setting, size: Expr, of: str = "outcomes") -> None:
    """A number of outcomes is whole. A proof remembers only that it is at least 1."""
    count = setting.constant(size, None).value
    try:
        setting.require_nonnegative(count - 1)
        exact = setting.space.domain.reduce(count).rational()
        if (exact is None and setting.space.concrete) or (exact is not None and exact.denominator > 1):
            raise EmptyDomain
    except EmptyDomain:
        raise EmptyDomain(f"{show(size)} counts {of}, so it must be a whole number, at least 1", size.place) from None


def class_constants(setting: Setting, declared: Function, now: Time | None) -> dict[str, Named[Scalar]]:
    """By placeholder. Raises `InputError` if the class is not defined, or is empty."""
    definitions, constants = PROPERTIES[declared.kind], {}
    own = {name: given for name, given in declared.properties.items() if now or name != IN_TURN}
    for name, given in own.items():
        if given.argument is not None and definitions[name].constant:
            value, positive = setting.constant(given.argument, now), definitions[name].positive or declared.mirror
            constants[definitions[name].constant] = with_sign(
                setting.space.domain, value, f"the constant of {name.removesuffix('_in_turn')}", positive
            )
    if "entropy" in declared.properties and constants:
        raise InputError("entropy takes no other property", declared.place, "write `entropy` alone")
    clashes = [c for name in own for c in definitions[name].clashes if declared.has(c.other)]
    mirror = setting.reads.problem.functions.get(declared.relative_to)
    clashes = [c for c in clashes if not c.mirror_is or (mirror and mirror.has(c.mirror_is))]
    for clash in sorted(clashes, key=lambda clash: not clash.refused):
        _avoid(setting, declared, clash, constants)
    return constants


def _avoid(setting: Setting, declared: Function, clash: Clash, constants: dict[str, Named[Scalar]]) -> None:
    domain, slack = setting.space.domain, fill(clash.slack, setting.space, constants)
    assert isinstance(slack.value, Scalar)
    if clash.refused and not domain.nonnegative(slack.value):
        raise InputError(f"empty class: {clash.message}", declared.place, clash.mend)
    used = {node.name for node in walk(template(clash.slack)) if isinstance(node, Name)}
    written = [
        p.argument for name, p in declared.properties.items() if PROPERTIES[declared.kind][name].constant in used
    ]
    read = [term for expr in written if expr for term in setting.reads.of(expr) if term.time.anchor == "t"]
    if any(term.name not in setting.reads.problem.parameters for term in read):
        # Leaving out the cases where the class is empty would leave out times, not parameters.
        with_sign(domain, Named(replace(slack.expr, place=declared.place), slack.value), "a class that is not empty")
    try:
        setting.require_nonnegative(slack.value)
    except EmptyDomain:
        raise EmptyDomain(f"empty class: {clash.message}", declared.place, clash.mend) from None

"""Further classes of which data at some points shows that there is a member, each with the reason why.

`kernel.replay.existence` has the common ones, and it also checks the defining rules of these.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement, product

from certify.kernel.enclosing.linear_maps import pairs_of, room, spectrum_of
from certify.kernel.evidence import Rejected
from certify.kernel.replay.existence import check_mirror, least_points
from certify.model.exact.domain import Domain
from certify.model.exact.linear import CONSTANT, Named, Vector
from certify.model.exact.scalar import ONE, ZERO, Scalar
from certify.model.knowledge.blocks import MOST_BLOCKS
from certify.model.knowledge.facts import Fact
from certify.model.knowledge.functions import SampledFunction, Site
from certify.model.knowledge.oracles import Oracles
from certify.vocabulary import data_suffices
from certify.vocabulary.functions.convex import CONVEXITY

_NORM = {"linear", "lipschitz"}, {"linear", "nonexpansive"}
_LINEAR = [
    *_NORM,
    *(norm | more for norm in _NORM for more in ({"skew", "monotone"}, {"symmetric"}, {"symmetric", "monotone"})),
    *(norm | {"symmetric", "monotone", "strongly_monotone"} for norm in _NORM),
    {"quadratic", "smooth", "convex"},
    {"quadratic", "smooth", "convex", "strongly_convex"},
]


def without_theorem(oracles: Oracles) -> str:
    """The part of the problem, if any, of which data that meets the known inequalities may come from no instance."""
    if oracles.setting.reads.universals:
        return "a `for all`"
    lacking = (f for f in oracles.functions.values() if not has_common_theorem(f) and not _theorem_for(f, oracles))
    return next((f"the class of {function.declared.name}" for function in lacking), "")


def has_common_theorem(function: SampledFunction) -> bool:
    return data_suffices(function.kind, function.declared.properties)


def check_interpolation(oracles: Oracles) -> None:
    """It may ask functions at further points, so the defining rules are checked after it."""
    if feature := without_theorem(oracles):
        raise Rejected(f"data at some points does not show that {feature} is met")
    for function in list(oracles.functions.values()):
        if check := _theorem_for(function, oracles):
            check(function, oracles)


def _theorem_for(function: SampledFunction, oracles: Oracles) -> Callable[[SampledFunction, Oracles], None] | None:
    has, mirror = function.properties, function.relative_to
    if has_common_theorem(function):
        return None
    if has == {"convex", "quadratic_upper_bound"}:
        return _check_tangents
    if "cyclic_block" in has:
        return _check_blocks if (oracles.blocks.count or 0) <= MOST_BLOCKS and not oracles.adjoints else None
    if has in _LINEAR:
        return _check_linear
    if function.is_operator and "linear" not in has and len(pairs_of(function)) == 1:
        return _check_two_points
    sharing = [
        other for other in oracles.problem.functions.values() if other.relative_to == function.declared.relative_to
    ]
    if mirror and mirror.properties == {"convex"} and len(sharing) == 1 and not function.declared.online:
        is_least = any(other is function for other, _ in least_points(oracles))
        lower_bounds = ["convex"] if is_least else ["convex", "relatively_weakly_convex"]
        if any(has == {"relatively_smooth", bound} for bound in lower_bounds):
            return _check_relative
    return None


def _require(facts: Iterable[Fact], what: str) -> None:
    for fact in facts:
        domain = fact.space.domain
        if not (domain.is_zero if fact.equality else domain.nonnegative)(fact.form[CONSTANT]):
            raise Rejected(f"the data breaks {what or fact.key}")


def _check_tangents(function: SampledFunction, _oracles: Oracles) -> None:
    """The largest of the tangents is convex and takes the data. It is below the parabola, since each of them is."""
    _require(function.facts(), "")


def _check_blocks(function: SampledFunction, oracles: Oracles) -> None:
    """If each point is the sum of its blocks, and different blocks are orthogonal, their spans are such subspaces."""
    blocks = oracles.blocks.round(None)
    for site in list(function.sites):
        parts = [oracles.gradient(block, site.point).value for block in blocks]
        if len(site.gradients) > 1 or not function.space.same(sum(parts, Vector()), site.point.value):
            raise Rejected(f"{site.label} is not the sum of its blocks")
    _require(oracles.blocks.orthogonality(oracles.functions), "")


def _check_two_points(function: SampledFunction, _oracles: Oracles) -> None:
    """Some multiple of a rotation takes the one difference to the other, in an even number of dimensions.

    It stretches and turns every difference alike, so each rule holds at all pairs if it holds at this one.
    """
    _require(function.facts(), "")
    if len([site for site in function.sites if site.gradients]) != 2:
        raise Rejected(f"{function.label} has two values at one point")


def _check_linear(function: SampledFunction, oracles: Oracles) -> None:
    """A map that keeps within its bounds on the span of the points extends to the whole space within them.

    So it does if it is to be symmetric or skew, or to have the given adjoint, and the data agrees with that (Bousselmi,
    Hendrickx and Glineur, 2024). The trapezoid rule makes the gradient of a quadratic symmetric, and fixes its values.
    """
    space, pairs, adjoint = function.space, pairs_of(function), oracles.adjoints.get(function.label)
    _require(function.facts(), "")
    sign = -ONE if "skew" in function.properties else ONE
    is_own_adjoint = not function.properties.isdisjoint(("symmetric", "skew"))
    for (x, y), (u, v) in product(pairs, pairs if is_own_adjoint else pairs_of(adjoint) if adjoint else ()):
        if not space.is_zero(space.inner(y, u) - space.inner(x, v) * sign):
            raise Rejected(f"the data of {function.label} and of its adjoint do not agree")
    for each in filter(None, (function, adjoint)):
        entries = {place: entry[CONSTANT] for place, entry in room(each, pairs_of(each)).items()}
        low, high = spectrum_of(each) or (ZERO, ZERO)
        if not (space.domain.nonnegative(high - low) and _is_semidefinite(entries, len(pairs_of(each)), space.domain)):
            raise Rejected(f"the data of {each.label} is beyond its bounds at a combination of its points")


def _is_semidefinite(upper: dict[tuple[int, int], Scalar], size: int, domain: Domain) -> bool:
    """By Gaussian elimination on the upper triangle, which it overwrites."""
    for k in range(size):
        if domain.positive(upper[k, k]):
            for i, j in combinations_with_replacement(range(k + 1, size), 2):
                upper[i, j] -= upper[k, i] * upper[k, j] / upper[k, k]
        elif not all(domain.is_zero(upper[k, j]) for j in range(k, size)):
            return False
    return True


def _check_relative(function: SampledFunction, _oracles: Oracles) -> None:
    """If the data of `L*h - f` and `r*h + f` is of differentiable convex functions, `h` is their sum over `L + r`.

    It is then a mirror map, and `f` is in its class (Dragomir, Taylor, d'Aspremont and Bolte, 2022). A convex `f` has
    `r = 0`.
    """
    mirror, space, constants = function.relative_to, function.space, function.constants
    assert mirror is not None
    above, below = constants["Lh"].value, constants["rh"].value if "rh" in constants else ZERO
    if not space.domain.positive(above + below):
        raise Rejected(f"the class of {function.label} says nothing of its mirror map")
    for size, sign, what in ((above, -ONE, "relative smoothness"), (below, ONE, "lower bound")):
        part = SampledFunction(space, mirror.expr, mirror.declared, {})
        for point in [site.point for site in (*function.sites, *mirror.sites)]:
            if part.find(point.value) is None:
                height = Named(point.expr, mirror.value(point) * size + function.value(point) * sign)
                slope = Named(point.expr, mirror.gradient(point).value * size + function.gradient(point).value * sign)
                part.sites.append(Site(point, height, [slope], slope))
        _require(part.instances(CONVEXITY), f"the {what} of {function.label}")
        check_mirror(part, 0)
    if any(not space.same(g.value, site.gradients[0].value) for site in function.sites for g in site.gradients):
        raise Rejected(f"{function.label} has two gradients at one point")

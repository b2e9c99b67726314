"""Where a claim is an equality on a quadratic function, every square of its proof must vanish there.

That gives linear equations for the weights, exactly, which a solver would only find to half its digits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from certify.language import show
from certify.model.exact.linear import CONSTANT, Form, Vector
from certify.model.exact.scalar import MAX_ATOMS, ONE, ZERO, Scalar, coefficients
from certify.model.unrolling.obligation import Obligation
from certify.search.proving.weights.columns import Ingredient
from certify.search.proving.weights.numeric import ONE_KEY, Affine

_MOST_STARTS = 4
_MOST_ERRORS = 3


def tight_equations(
    obligation: Obligation, ingredients: Sequence[Ingredient], simplify: Callable[[Scalar], Scalar]
) -> list[Affine]:
    frame, equations = obligation.frame, []
    arbitrary = {name for name, sequence in frame.problem.sequences.items() if sequence.arbitrary}
    errors = [label for label in _free(obligation) if label.partition("[")[0] in arbitrary][:_MOST_ERRORS]
    for line, values in _on_quadratics(obligation, errors, [fact.form for fact in obligation.premises.facts]):
        heights = ((one, simplify(_height(one.forms[0], line, values))) for one in ingredients)
        admissible = (not height or (not one.signed and frame.domain.nonnegative(height)) for one, height in heights)
        if not simplify(_height(obligation.goal, line, values)) and all(admissible):
            equations += _stationary(obligation, ingredients, line, simplify)
    return equations


def likely_equations(
    obligation: Obligation, ingredients: Sequence[Ingredient], simplify: Callable[[Scalar], Scalar]
) -> Iterator[list[Affine]]:
    """A worst case in the plane is two such lines, neither of which need meet the assumed equations on its own.

    So these are guesses, for the samples to judge: all free points but one make an inequality or the goal an equality.
    """
    free = _free(obligation)
    forms = [*(fact.form for fact in obligation.premises.facts if not fact.equality), obligation.goal]
    for start in free[:_MOST_STARTS] if 1 < len(free) <= _MOST_ERRORS + 1 else ():
        for line, values in _on_quadratics(obligation, [label for label in free if label != start], forms):
            if not simplify(_height(obligation.goal, line, values)):
                yield _stationary(obligation, ingredients, line, simplify)


def _stationary(
    obligation: Obligation, ingredients: Sequence[Ingredient], line: Vector, simplify: Callable[[Scalar], Scalar]
) -> list[Affine]:
    forms = {ONE_KEY: obligation.goal} | {(i, 0): -one.forms[0] for i, one in enumerate(ingredients)}
    slopes = {column: _slope(form, line) for column, form in forms.items()}
    labels = obligation.frame.space.vectors
    rows = (Affine((column, slope[label]) for column, slope in slopes.items()).map(simplify) for label in labels)
    return [row for row in rows if row.terms]


def _free(obligation: Obligation) -> list[str]:
    frame = obligation.frame
    sites = [(function, site) for function in frame.oracles.functions.values() for site in function.sites]
    taken = {*frame.problem.minimizers, *(show(function.written(site.point.expr)) for function, site in sites)}
    return [label for label in frame.space.vectors if label not in taken] if frame.space.euclidean else []


def _height(form: Form, line: Vector, values: Vector) -> Scalar:
    products = (c * line[key[0]] * line[key[1]] for key, c in form.terms.items() if len(key) == 2)
    return sum((*products, *(c * values[key[0]] for key, c in form.terms.items() if len(key) == 1)), form[CONSTANT])


def _slope(form: Form, line: Vector) -> Vector:
    pairs = ((key, c) for key, c in form.terms.items() if len(key) == 2)
    return Vector((a, c * line[b]) for key, c in pairs for a, b in (key, key[::-1]) if b in line.terms)


def _on_quadratics(obligation: Obligation, errors: list[str], forms: list[Form]) -> Iterator[tuple[Vector, Vector]]:
    """The coordinate of each basis vector, and each value, with one free point at 1 and every function `c/2*x^2`."""
    frame = obligation.frame
    sites = [(function, site) for function in frame.oracles.functions.values() for site in function.sites]
    gradients = {show(function.written(site.point.expr)): (function, site) for function, site in sites}
    unknowns = {label: MAX_ATOMS - 1 - position for position, label in enumerate(errors)}
    for constant in ("mu", "L"):
        for start in [label for label in _free(obligation) if label not in errors][:_MOST_STARTS]:
            line = Vector([(start, ONE), *((label, Scalar.atom(index)) for label, index in unknowns.items())])
            curvature = {f.label: f.constants[constant].value if constant in f.constants else ZERO for f, _ in sites}
            values = Vector()
            for label in filter(gradients.__contains__, frame.space.vectors):
                function, site = gradients[label]
                line += Vector([(label, curvature[function.label] * _along(site.point.value, line))])
            for function, site in sites:
                value = curvature[function.label] * _along(site.point.value, line) ** 2 / 2
                values += Vector((key[0], value) for key in site.value.value.terms)
            if any(curvature.values()):
                yield from _with_the_largest_errors(forms, line, values, list(unknowns.values()))


def _with_the_largest_errors(
    forms: list[Form], line: Vector, values: Vector, unknowns: list[int]
) -> Iterator[tuple[Vector, Vector]]:
    """Each unknown error in turn takes each size at which the first of the forms that has it is an equality."""
    if not unknowns:
        yield line, values
        return
    index, *later = unknowns
    heights = (_height(form, line, values) for form in forms)
    height = next((height for height in heights if index in height.atoms()), Scalar.atom(index))
    for factor, _ in Scalar(height.num).factors():
        if len(parts := coefficients(factor.num, index)) == 2:
            size = -parts[0] / parts[1]
            first, second = (Vector((k, c.substitute(index, size)) for k, c in v.terms.items()) for v in (line, values))
            yield from _with_the_largest_errors(forms, first, second, later)


def _along(vector: Vector, line: Vector) -> Scalar:
    return sum((c * line[label] for label, c in vector.terms.items()), ZERO)

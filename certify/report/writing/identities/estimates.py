"""Inequalities between numbers, in steps that need one idea each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from certify.kernel.proofs import Derivation
from certify.language import InputError
from certify.language.relations import shape
from certify.language.syntax import At, Binary, Call, Expr, Name, Neg, Relation, number, rewrite, walk
from certify.model.exact.atoms import Atom
from certify.model.exact.express import express
from certify.model.exact.scalar import ONE, Scalar, coefficients
from certify.model.unrolling.frame import Frame
from certify.report.document import Display, Text
from certify.report.symbols import fresh_letter
from certify.report.tidy import UNIT, chain, summands
from certify.report.writing.algebra.forms import one_step_back, written
from certify.report.writing.narrator import Narrator

_STEPS = 3


def between_numbers(n: Narrator, derivation: Derivation) -> Display | None:
    """From a term of a recurrence to its bound: by the update, by dropping a term of a root, and by the hypothesis."""
    frame, relation = derivation.obligation.frame, derivation.obligation.relation
    start = one_step_back(frame, relation.left)
    if start == relation.left or relation.op == "=":
        return None
    op = relation.op[0] + "="
    hypotheses = [h.relation for h in derivation.obligation.task.hypotheses if shape(h.relation, n.problem) == "number"]
    bounds = [frame.closed(given, frame.scope.now) for given in hypotheses if given.op[0] in (op[0], "=")]
    paths = [[start]]
    for _ in range(_STEPS):
        for path in paths:
            with suppress(InputError):
                gap = frame.domain.reduce(frame.evaluator.number(Binary("-", path[-1], relation.right)))
                if gap.is_rational():
                    steps = [(op, step) for step in path[1:]] + [(relation.op if gap else "=", relation.right)]
                    line = chain(relation.left, *((link, n.neat(side)) for link, side in [("=", start), *steps]))
                    if (shown := n.derived(frame, line)).formulas[0].is_checked():
                        return shown
        paths = [[*path, step] for path in paths for step in _looser(frame, path[-1], bounds)]
    return None


def _looser(frame: Frame, expr: Expr, bounds: list[Expr]) -> Iterator[Expr]:
    for root in (node for node in walk(expr) if isinstance(node, Call) and node.name == "sqrt"):
        for term in summands(root.args[0]):
            if not isinstance(term, Neg) and (exact := _root_of(frame, term)) is not None:
                yield rewrite(expr, {root: exact})
    for bound in bounds:
        if isinstance(bound, Relation) and isinstance(bound.left, At) and bound.left in walk(expr):
            yield rewrite(expr, {bound.left: bound.right})


def _root_of(frame: Frame, square: Expr) -> Expr | None:
    """Of a term such as `4*lam[t]^2`."""
    for node in walk(square):
        if isinstance(node, Binary) and node.op == "^" and node.right == number(2):
            scale = frame.evaluator.number(rewrite(square, {node: UNIT})).rational()
            if scale is not None and scale > 0 and (root := round(float(scale) ** 0.5)) ** 2 == scale:
                return Binary("*", number(root), node.left)
    return None


def outside_facts(n: Narrator, frame: Frame, needs: list[Expr]) -> Iterator[Text]:
    """The facts on `exp` and `log` that make these nonnegative, and where they are taken, if that is seen."""
    u = Name(fresh_letter(n.problem, "usv"))
    try:
        values = [frame.domain.reduce(frame.evaluator.number(need)) for need in needs]
    except InputError:
        values = []
    nodes = [node for need in needs for node in walk(need)]
    atoms = [frame.domain.atoms[index] for value in values for index in sorted(value.atoms())]
    atoms += [frame.domain.atoms[index] for atom in atoms for arg in atom.args for index in sorted(arg.atoms())]
    nodes += [node for atom in atoms for node in walk(atom.expr)]
    calls = {
        node.name for node in nodes if isinstance(node, Call) and any(isinstance(e, Name | At) for e in walk(node))
    }
    if "exp" in calls:
        rule = Relation("<=", Binary("+", UNIT, u), Call("exp", (u,)))
        found = next(_exponential_at(frame, atoms), None)
        at = n.say(" (at {} it reads {})", Relation("=", u, n.neat(found[0])), n.neat(found[1])) if found else ()
        yield n.say("{}{}", rule, at)
    if "log" in calls:
        point = next((point for value in values for point in _logarithm_at(frame, value)), None)
        at = n.say(" at {}", Relation("=", u, n.neat(point))) if point else ()
        yield n.say("{}{}", Relation("<=", Call("log", (u,)), Binary("-", u, UNIT)), at)


def _exponential_at(frame: Frame, atoms: list[Atom]) -> Iterator[tuple[Expr, Expr]]:
    """Where a power is compared with an exponential of the same time, the comparison of their bases."""
    domain = frame.domain
    for power, exponential in product(atoms, (atom for atom in atoms if atom.kind == "exp")):
        if power.kind == "power" and isinstance(power.expr, Binary) and domain.positive(power.args[0]):
            rates = (exponential.args[0] / power.args[1], exponential.args[0])
            bases = ((power.args[0], power.expr.left), (1 / power.args[0], Binary("/", UNIT, power.expr.left)))
            for u, (value, base) in product((rate * sign for rate in rates for sign in (1, -1)), bases):
                if domain.is_zero(1 + u - value):
                    yield written(frame, u), Relation("<=", base, Call("exp", (written(frame, u),)))
    if len(lone := {atom.index: atom for atom in atoms if atom.kind in ("exp", "power")}) == 1:
        (atom,) = lone.values()
        if atom.kind == "exp":
            yield (
                written(frame, atom.args[0]),
                Relation("<=", Binary("+", UNIT, written(frame, atom.args[0])), atom.expr),
            )


def _logarithm_at(frame: Frame, value: Scalar) -> Iterator[Expr]:
    """A quotient such that `value` stays nonnegative once its logarithm has given way to the bound."""
    domain = frame.domain
    for factor in (f * sign for f, _ in value.factors() for sign in (1, -1)):
        logs = [atom for atom in map(domain.atoms.__getitem__, sorted(factor.atoms())) if atom.kind == "log"]
        parts = [coefficients(factor.num, atom.index) for atom in logs]
        if len(logs) == 2 and all(len(part) == 2 for part in parts) and parts[0][1] == -parts[1][1]:
            (a, b), scale = (logs, parts[1][1]) if domain.nonnegative(parts[1][1]) else (logs[::-1], parts[0][1])
            ratio = a.args[0] / b.args[0]
            if domain.nonnegative(scale) and domain.nonnegative(factor + scale * (a.scalar - b.scalar - ratio + ONE)):
                yield express(domain, ratio)

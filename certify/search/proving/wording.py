"""Writes the numbers and vectors of a proof briefly, in the file's own names."""

from __future__ import annotations

from functools import cached_property

from certify.kernel.evidence import Terms
from certify.language import show
from certify.language.syntax import At, Binary, Expr, walk
from certify.model.exact.express import express
from certify.model.exact.linear import Vector
from certify.model.exact.scalar import MAX_ATOMS, Scalar, coefficients, monomials
from certify.model.unrolling.frame import Frame
from certify.search.proving.rewriting import Rewriter, root_relations, simplifier

_SPARE_ATOMS = 16
_ABBREVIATION_COST = 2.6  # an abbreviation has to save more than a token, or `t + 2` would turn into `2/tau[t]`


class Wording:
    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._domain = frame.domain
        self._simplify = simplifier(frame.domain)
        self._costs: dict[int, float] = {}
        self._written: dict[Scalar, Expr] = {}

    @cached_property
    def _rewriter(self) -> Rewriter:
        domain = self._domain
        for named in self._frame.number_names():
            value = domain.reduce(named.value)
            is_atom = len(named.value.atoms()) == 1 and named.value == Scalar.atom(*named.value.atoms())
            has_room = len(domain.atoms) < MAX_ATOMS - _SPARE_ATOMS
            recursive = isinstance(named.expr, At) and named.expr.name in self._frame.problem.sequences
            if has_room and not value.is_rational() and (not is_atom or domain.atoms[min(named.value.atoms())].args):
                (index,) = domain.alias(named.expr, value).atoms()
                self._costs[index] = 1 if recursive else _ABBREVIATION_COST
        aliases = [atom.scalar - atom.value for atom in domain.atoms if atom.value is not None]
        roots = root_relations(domain)
        return Rewriter([*aliases, *roots, *filter(lambda r: r not in roots, map(self._by_terms, roots))], self._size)

    def _by_terms(self, relation: Scalar) -> Scalar:
        """With each root as the term of a recurrence that it gives: `lam[t+1]^2 - lam[t+1] - lam[t]^2`."""
        atoms = self._domain.atoms
        for term in (atom for atom in reversed(atoms) if atom.value is not None and self._costs.get(atom.index) == 1):
            assert term.value is not None
            root = max(term.value.atoms(), default=term.index)
            parts = coefficients((term.scalar - term.value).num, root)
            if atoms[root].kind == "root" and len(parts) == 2:
                relation = relation.substitute(root, -parts[0] / parts[1])
        return relation

    def _size(self, scalar: Scalar) -> float:
        """Roughly the number of tokens that it takes to print."""
        size = 0.0 if abs(scalar.content()) == 1 else 1.5
        for factor, power in scalar.factors():
            size += abs(power) > 1
            for powers, coefficient in monomials(factor):
                atoms = sum(self._cost(index) + (exponent > 1) for index, exponent in powers.items())
                size += 1 + (not powers or abs(coefficient) != 1) + atoms
        return size

    def _cost(self, index: int) -> float:
        if index not in self._costs:
            self._costs[index] = sum(1 for _ in walk(self._domain.atoms[index].expr)) ** 0.8
        return self._costs[index]

    def expr(self, scalar: Scalar) -> Expr:
        if scalar not in self._written:
            domain, signs = self._domain, self._domain.sign(scalar)

            def as_good(option: Scalar) -> bool:
                return domain.nonzero(Scalar(option.den)) and domain.sign(option) <= signs

            self._written[scalar] = express(domain, self._rewriter.smallest(scalar, as_good))
        return self._written[scalar]

    def text(self, scalar: Scalar) -> str:
        return show(self.expr(scalar))

    def terms(self, vector: Vector) -> Terms:
        """The vector in as few of the file's vectors as a greedy choice finds, with opposite terms as differences."""
        entries = self._shortened(vector)
        terms = {}
        while entries:
            expr, coefficient = entries.pop(0)
            partner = next((entry for entry in entries if entry[1] == -coefficient), None)
            if partner and all(self._is_readable(part) for part in (expr, partner[0])):
                entries.remove(partner)
                if self._domain.nonnegative(-coefficient):
                    expr, coefficient = Binary("-", partner[0], expr), -coefficient
                else:
                    expr = Binary("-", expr, partner[0])
            terms[show(expr)] = self.text(coefficient)
        return terms

    def _is_readable(self, expr: Expr) -> bool:
        return expr in self._frame.named or show(expr).startswith("grad ")

    def _shortened(self, vector: Vector) -> list[tuple[Expr, Scalar]]:
        named = [
            (expr, value.map(self._simplify))
            for expr, value in self._frame.named.items()
            if isinstance(value, Vector) and len(value.terms) > 1
        ]
        chosen: list[tuple[Expr, Scalar]] = []
        while True:
            options = [
                (expr, share, (vector - value * share).map(self._simplify))
                for expr, value in named
                for label in value.terms
                if label in vector.terms
                for share in [self._simplify(vector[label] / value[label])]
            ]
            shorter = [o for o in options if len(o[2].terms) + 1 < len(vector.terms)]
            shorter = [o for o in shorter if all(self._is_defined(c) for c in (o[1], *o[2].terms.values()))]
            if not shorter:
                return chosen + [(self._frame.space.exprs[label], c) for label, c in vector.terms.items()]
            expr, share, vector = min(shorter, key=lambda option: len(option[2].terms))
            chosen.append((expr, share))

    def _is_defined(self, scalar: Scalar) -> bool:
        return self._domain.nonzero(Scalar(scalar.den))

"""The set of real points that a statement ranges over: its atoms, and all that is assumed of them."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product

from certify.language.errors import InputError
from certify.language.syntax import Aggregate, At, Expr, Place, Relation
from certify.model.exact.atoms import Atom, is_constant, split_on_root
from certify.model.exact.probes import Bound
from certify.model.exact.scalar import MAX_ATOMS, ONE, Scalar, TooLarge, coefficients
from certify.model.exact.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    NULL,
    POSITIVE,
    SignProver,
    Signs,
    leading_sign,
    one_sided,
    times,
)

_ROOT_DIGITS = 10**9


class EmptyDomain(InputError):
    """The conditions are proved to contradict each other."""

    def __init__(
        self, message: str = "no values meet these conditions", place: Place | None = None, mend: str = ""
    ) -> None:
        super().__init__(message, place, mend)


class Domain:
    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self.constraints: list[Bound] = []  # each is `value > 0` or `value >= 0`
        self.prover = SignProver(self.atoms, self.constraints)
        self.open_cases: list[Relation] = []  # inequalities that would tell which case of some formula applies
        self._eliminated: set[int] = set()
        self._unused: list[Bound] = []
        self._unsolved: dict[Scalar, None] = {}  # factors of known sign that have given no bound yet

    def new_atom(self, expr: Expr, kind: str = "free", args: tuple[Scalar, ...] = ()) -> Scalar:
        index = len(self.atoms)
        if index == MAX_ATOMS:
            raise TooLarge(f"this needs more than {MAX_ATOMS} parameters, roots and powers at once", expr.place)
        level = 1 if not args else 0 if all(map(self.is_constant, args)) else 2
        self.atoms.append(Atom(index, expr, kind, tuple(map(self.reduce, args)), (level, index)))
        return Scalar.atom(index)

    def alias(self, expr: Expr, value: Scalar) -> Scalar:
        """An atom that is just another name for a number."""
        atom = self.new_atom(expr)
        self.atoms[-1].value = self.reduce(value)
        self._eliminated.add(self.atoms[-1].index)
        return atom

    def live_atoms(self) -> list[Atom]:
        return sorted((atom for atom in self.atoms if atom.value is None), key=lambda atom: atom.rank)

    def reduce(self, scalar: Scalar) -> Scalar:
        """The same number, without the eliminated atoms."""
        for index in scalar.atoms() & self._eliminated if self._eliminated else ():
            value = self.atoms[index].value
            assert value is not None
            scalar = scalar.substitute(index, value)
        return scalar

    def is_constant(self, scalar: Scalar) -> bool:
        return is_constant(self.reduce(scalar), self.atoms)

    def is_zero(self, scalar: Scalar) -> bool:
        """True only if it is zero everywhere: its numerator vanishes once each root's square is replaced."""
        if scalar.is_rational():
            return not scalar
        top = self.reduce(scalar if scalar.den.is_one() else Scalar(scalar.num))
        for atom in reversed(self.atoms):
            if atom.kind == "root" and atom.index in top.atoms():
                return all(map(self.is_zero, split_on_root(coefficients(top.num, atom.index), atom.args[0])))
        return not top

    def sign(self, scalar: Scalar) -> Signs:
        """The signs that it may take somewhere. Any other is proved impossible."""
        scalar = self.reduce(scalar)
        if scalar.is_rational():
            return leading_sign(scalar)
        return NULL if self.is_zero(scalar) else self.prover.sign(scalar)

    def nonnegative(self, scalar: Scalar) -> bool:
        return self.sign(scalar) <= NONNEGATIVE

    def positive(self, scalar: Scalar) -> bool:
        return self.sign(scalar) <= POSITIVE

    def nonzero(self, scalar: Scalar) -> bool:
        return self.sign(scalar) <= NONZERO

    def assume(self, scalar: Scalar, strict: bool = False) -> None:
        """Keep only the points where it is nonnegative, or positive. Raises `EmptyDomain` if there are none."""
        signs = self.sign(scalar)
        left = signs & (POSITIVE if strict else NONNEGATIVE)
        if not left:
            raise EmptyDomain
        if left == NULL:
            self.assume_zero(scalar)
        else:
            self.know(scalar, strict)
            if Bound(self.reduce(scalar), strict) in self._unused:
                self._cross(self.prover.nonnegative[-1])
            self._fix_pinched()

    def _cross(self, given: Bound) -> None:
        """A positive combination of two constraints is one too. Here it is one in which an atom cancels."""
        for other, index in product(list(self.prover.nonnegative), sorted(given.value.atoms())):
            mine, theirs = (coefficients(bound.value.num, index) for bound in (given, other))
            whole = given.value.den.is_one() and other.value.den.is_one()
            if whole and len(mine) == len(theirs) == 2 and self.positive(-mine[1] * theirs[1]):
                combined = (given.value * theirs[1] - other.value * mine[1]) * theirs[1]
                if len(combined.factors()) > 1:  # one that factors tells the most
                    self._absorb(Bound(combined, given.strict or other.strict))

    def _fix_pinched(self) -> None:
        """An atom whose two bounds meet has that value, as `t` has where `0 <= t < 1`."""
        for index, lower in self.prover.lower.items():
            for low, high in product(lower, self.prover.upper.get(index, [])):
                if low.value == high.value:
                    return self.assume_zero(Scalar.atom(index) - low.value)

    def know(self, scalar: Scalar, strict: bool = False) -> None:
        """As `assume`, without first asking whether it can hold."""
        constraint = Bound(self.reduce(scalar), strict)
        if not constraint.value.is_rational() and constraint not in self.constraints:
            self.constraints.append(constraint)
            self._learn([constraint])

    def assume_zero(self, scalar: Scalar) -> None:
        scalar = self.reduce(scalar)
        if self.is_zero(scalar):
            return
        vanishing = [factor for factor, power in scalar.factors() if power > 0 and not self.nonzero(factor)]
        if not vanishing:
            raise EmptyDomain
        if len(vanishing) > 1 or not self._solve(vanishing[0]):
            self.know(scalar)
            self.know(-scalar)

    def _solve(self, polynomial: Scalar) -> bool:
        """Eliminate an atom of `polynomial = 0`, if one is linear and no atom would come to depend on itself."""
        top = self.prover.top(polynomial)
        used = [self.atoms[index] for index in polynomial.atoms()]
        plain = sorted((a for a in used if not a.args), key=lambda a: a.rank, reverse=True)
        inside = {index for atom in self.atoms for arg in atom.args for index in arg.atoms()}
        # A sum is best given its closed form, whatever that is made of. So is a term of a geometric sequence.
        kinds = (Aggregate, At) if top.kind == "power" else (Aggregate,)
        solvable = [a for a in plain if isinstance(a.expr, kinds) and a.index not in inside]
        for atom in solvable + ([top] if top.args else plain):
            parts = coefficients(polynomial.num, atom.index)
            if len(parts) == 2 and self.nonzero(parts[1]):
                value = -parts[0] / parts[1]
                self.eliminate(atom, value)
                if atom.kind == "root":
                    self.assume_zero(value * value - atom.args[0])
                return True
        return False

    def eliminate(self, atom: Atom, value: Scalar) -> None:
        """Record `atom = value`, which the caller has established, and restate all that is known without it."""
        atom.value = value
        self._eliminated.add(atom.index)
        for other in self.atoms:
            other.args = tuple(map(self.reduce, other.args))
            other.value = other.value and self.reduce(other.value)
        self.constraints = [Bound(self.reduce(given.value), given.strict) for given in self.constraints]
        self.prover, self._unused, self._unsolved = SignProver(self.atoms, self.constraints), [], {}
        self._learn(self.constraints)

    def _learn(self, constraints: list[Bound]) -> None:
        # A constraint may be of no use until another has given the sign of one of its factors.
        waiting = [*constraints, *self._unused]
        while waiting:
            self._unused = []
            if not any([self._absorb(constraint) for constraint in waiting]):  # noqa: C419 (each must be tried)
                break
            waiting = self._unused
        while any(self._solve_noted(key) for key in list(self._unsolved)):
            pass

    def _solve_noted(self, key: Scalar) -> bool:
        """So that the order in which conditions are written does not matter."""
        solved = self._bound(key, self.prover.known[key])
        if solved:
            del self._unsolved[key]
        return solved

    def _absorb(self, constraint: Bound) -> bool:
        """Turn a constraint into signs of its factors and bounds on atoms. False if it must wait."""
        allowed = POSITIVE if constraint.strict else NONNEGATIVE
        content, factors = leading_sign(constraint.value), constraint.value.factors()
        allowed = allowed & NULL if content == NULL else times(allowed, content)
        open_factors = []
        for factor, power in factors:
            signs = self.prover.sign(factor, thorough=False)
            if 0 in signs and (power < 0 or constraint.strict):
                signs = self._note(factor, signs - NULL)
            elif signs <= NONZERO and len(factors) == 1 and self.prover.top(factor).kind == "root":
                self._bound(factor, signs)
            if len(signs) == 1 and signs != NULL:
                allowed = times(allowed, signs) if power % 2 else allowed
            elif power % 2 or 0 in signs:
                open_factors.append((factor, 1 if power % 2 else 2, signs))
        if not open_factors:
            if not allowed & (NULL if content == NULL else POSITIVE):
                raise EmptyDomain
            return True
        if len(open_factors) == 1 and open_factors[0][1] == 1:
            factor, _, signs = open_factors[0]
            if signs <= allowed and self.prover.top(factor).kind != "root":
                return True
            rest, signs = factor, self._note(factor, signs & allowed)
        else:
            rest, signs = math.prod((factor**power for factor, power, _ in open_factors), start=ONE), allowed
        entry = Bound(rest if signs <= NONNEGATIVE else -rest, 0 not in signs)
        if entry not in self.prover.nonnegative:
            self.prover.nonnegative.append(entry)
        if self._bound(rest, signs):
            return True
        self._unused.append(constraint)
        return False

    def _note(self, factor: Scalar, signs: Signs) -> Signs:
        if not signs:
            raise EmptyDomain
        self.prover.known[factor] = self.prover.known.get(factor, ANY) & signs
        self.prover.forget_failures()
        if not self._bound(factor, signs):
            self._unsolved[factor] = None
        return signs

    def _bound(self, polynomial: Scalar, signs: Signs) -> bool:
        """Solve a one-sided polynomial for its top atom."""
        atom = self.prover.top(polynomial)
        parts = coefficients(polynomial.num, atom.index)
        slope = self.prover.sign(parts[-1], thorough=False)
        if not one_sided(signs) or slope not in (POSITIVE, NEGATIVE):
            return False
        from_below = times(slope, signs) <= NONNEGATIVE
        if len(parts) == 2:
            self._add_bound(atom, Bound(-parts[0] / parts[1], 0 not in signs), from_below)
            return True
        square = (-parts[0] / parts[2]).rational() if len(parts) == 3 and not parts[1] else None
        if square is None or square <= 0:
            return False
        # An irrational bound, such as q^2 >= 2, is rounded outwards.
        root = Fraction(math.isqrt(math.floor(square * _ROOT_DIGITS**2)), _ROOT_DIGITS)
        root += Fraction(not from_below and root * root < square, _ROOT_DIGITS)
        nonnegative = self.prover.sign(atom.scalar, thorough=False) <= NONNEGATIVE
        if nonnegative or not from_below:
            self._add_bound(atom, Bound(Scalar.of(root), 0 not in signs), from_below)
        if not nonnegative and not from_below:
            self._add_bound(atom, Bound(Scalar.of(-root), 0 not in signs), True)
        return nonnegative or not from_below

    def _add_bound(self, atom: Atom, bound: Bound, from_below: bool) -> None:
        value = bound.value.rational()
        if atom.kind == "time" and value is not None:
            if from_below:
                bound = Bound(Scalar.of(math.floor(value) + 1 if bound.strict else math.ceil(value)), False)
            else:
                bound = Bound(Scalar.of(math.ceil(value) - 1 if bound.strict else math.floor(value)), False)
        same_side = (self.prover.lower if from_below else self.prover.upper).setdefault(atom.index, [])
        if any(_implies(old, bound, from_below) for old in same_side):
            return
        same_side[:] = [bound, *(old for old in same_side if not _implies(bound, old, from_below))]
        self.prover.forget_failures()
        if atom.kind in ("free", "time", "root"):
            # The atom has a value, so its lower bounds lie under its upper ones: news about the atoms below it.
            for other in list((self.prover.upper if from_below else self.prover.lower).get(atom.index, [])):
                gap = other.value - bound.value
                self._absorb(Bound(gap if from_below else -gap, bound.strict or other.strict))


def _implies(first: Bound, second: Bound, from_below: bool) -> bool:
    gap = (first.value - second.value).rational()
    if gap is None:
        return False
    return (gap > 0) == from_below if gap else first.strict or not second.strict

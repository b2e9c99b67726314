"""Powers whose exponent is a time or a real number."""

from __future__ import annotations

from itertools import combinations_with_replacement, product

from certify.coq.cases.elementary.operations import Operations, number
from certify.coq.text import terms
from certify.coq.text.terms import HORIZON, NOW, ONE, ZERO, Term, literal, relation, whole


class Powers(Operations):
    def power(self, term: Term) -> None:
        case, (base, index) = self._case, term.args
        exponent, value = case.times.value(index), self._algebra.scalar(base)
        if exponent.anchor == (0, 0) and exponent.offset >= 0:
            return self._rule(term, base**exponent.offset, f"eq_refl {term.argument}")
        if exponent.anchor <= (0, 0) and exponent.horizon <= 0:
            opposite = exponent.times(-1).term
            lemma = f"power_of_opposite {opposite.argument} {index.argument} {case.nonzero(base)}"
            return self._rule(term, ONE / number("powerRZ", base, opposite), lemma, relation("=", index, -opposite))
        unit, is_nonzero = HORIZON if exponent.horizon > 0 else NOW, case.is_nonzero(value)
        if not is_nonzero:
            # Where the base may be 0, no exponent may be negative.
            unit = terms.shifted(unit, -(case.times.least(unit) or 0))
        if unit != index:
            rest = case.times.value(index - unit).term
            given = f"{unit.argument} {rest.argument} {index.argument}"
            lemma = (
                f"power_of_sum {given} {case.nonzero(base)}"
                if is_nonzero
                else f"power_of_natural_sum {base.argument} {given}"
            )
            natural = [] if is_nonzero else [relation("<=", whole(0), part) for part in (unit, rest)]
            result = number("powerRZ", base, unit) * number("powerRZ", base, rest)
            return self._rule(term, result, lemma, *natural, relation("=", index, unit + rest))
        if not case.is_known(term) and not self._is_in_known_powers(term):
            earlier = self._atom(term)
            self._bound_power(term, [p for p in earlier if case.times.value(p.args[1] - index).anchor == (0, 0)])

    def _is_in_known_powers(self, term: Term) -> bool:
        algebra, (base, index) = self._algebra, term.args
        if algebra.same(base, ONE):
            self._rule(term, ONE, f"power_of_one {index.argument}", relation("=", base, ONE))
            return True
        peers = [peer.args[0] for peer in self._atoms.get("powerRZ", []) if peer.args[1] == index]
        root = self._case.signs.exact_root(algebra.scalar(base))
        for a, b in combinations_with_replacement(peers + ([algebra.written(root[0])] if root else []), 2):
            if algebra.same(base, a * b):
                result = number("powerRZ", a, index) * number("powerRZ", b, index)
                self._rule(term, result, f"power_of_product {index.argument}", relation("=", base, a * b))
                return True
        for a, b in product([ONE, *peers], [*peers, *(peer * peer for peer in peers)]):
            if algebra.same(base * b, a) and self._case.is_nonzero(algebra.scalar(b)):
                lemma = f"power_of_ratio {index.argument} {self._case.nonzero(b)}"
                self._rule(
                    term, number("powerRZ", a, index) / number("powerRZ", b, index), lemma, relation("=", base * b, a)
                )
                return True
        return False

    def _bound_power(self, term: Term, peers: list[Term]) -> None:
        base, index = term.args
        natural, at_least_one, signed = (
            relation("<=", whole(0), index),
            relation("<=", whole(1), index),
            relation("<=", ZERO, base),
        )
        is_positive = self._bound("<", ZERO, term, f"powerRZ_lt _ {index.argument}", relation("<", ZERO, base))
        if not (is_positive or self._bound("<=", ZERO, term, "power_nonnegative", signed, natural)):
            self._bound("<=", term, ONE, "small_power_below", relation("<=", base**2, ONE), natural)
            self._bound("<=", -ONE, term, "small_power_above", relation("<=", base**2, ONE), natural)
        self._compare_powers(base, ONE, index)
        for peer, its_index in (power.args for power in peers):
            later = max(index, its_index, key=lambda exponent: self._case.times.value(exponent).offset)
            for other in (peer, peer * peer, ONE / peer, ONE / (peer * peer)):
                self._compare_powers(base, other, later)
            self._compare_powers(base * base, peer, later)
        self._bound("<=", ONE + terms.real(index) * (base - ONE), term, "bernoulli", signed, natural)
        self._bound("<=", term, base, "power_below_base", signed, relation("<=", base, ONE), at_least_one)
        self._bound("<", ONE, term, "power_above_one", relation("<", ONE, base), at_least_one)
        logs = [log.args[0] for log in self._atoms.get("ln", [])]
        for bound, count in product([*logs, *(ONE / inside for inside in logs)], (1, 2)):
            level, steps, power = number("ln", bound), literal(count) * terms.real(index), term**count
            positive, below, above = relation("<", ZERO, bound), f"below_by_logs {count}", f"above_by_logs {count}"
            small = relation("<=", steps * (base - ONE), level)
            if self._bound("<=", power, bound, f"power_{below} eq_refl", signed, positive, natural, small):
                continue
            large = relation("<=", level, steps * (ONE - ONE / base))
            self._bound(
                "<=", bound, power, f"power_{above} eq_refl", relation("<", ZERO, base), positive, natural, large
            )
            if base.head == "exp":
                small = relation("<=", steps * base.args[0], level)
                self._bound("<=", power, bound, f"exp_{below} eq_refl", positive, small)

    def _compare_powers(self, a: Term, b: Term, index: Term) -> None:
        for low, high in ((a, b), (b, a)):
            premises = relation("<=", ZERO, low), relation("<=", low, high), relation("<=", whole(0), index)
            powers = number("powerRZ", low, index), number("powerRZ", high, index)
            if self._bound("<=", *powers, "power_monotone", *premises):
                return

    def real_power(self, term: Term) -> None:
        """A rational power is a whole power of a root."""
        case, (base, exponent) = self._case, term.args
        share = self._algebra.scalar(exponent).rational()
        if share is not None and share.numerator != 1:
            root = number("real_power", base, ONE / literal(share.denominator))
            count, equation = whole(share.numerator), relation("=", exponent, literal(share.numerator) * root.args[1])
            lemma = f"real_power_of_multiple {count.argument}"
            return self._rule(term, number("powerRZ", root, count), lemma, relation("<", ZERO, base), equation)
        if case.is_known(term):
            return
        self._atom(term)
        given = f"{base.argument} {exponent.argument}"
        if not self._bound("<", ZERO, term, f"real_power_positive {given}", relation("<", ZERO, base)):
            self._bound("<=", ZERO, term, f"real_power_nonnegative {given}")
        self._bound("<=", ONE, term, "real_power_above_one", relation("<=", ONE, base), relation("<=", ZERO, exponent))
        if share is not None:
            premises = relation("<=", ZERO, base), relation("=", literal(share.denominator) * exponent, ONE)
            self._bound("=", term**share.denominator, base, f"real_root {share.denominator} eq_refl", *premises)

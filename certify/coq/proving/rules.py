"""Each inequality of a class of functions, operators or sets, at the points of a fact, by its lemma in the library."""

from __future__ import annotations

from certify.coq.cases.case import Case, Given
from certify.coq.cases.oracles import Pair
from certify.coq.stating.translation import Translation
from certify.coq.text.terms import ZERO, Kind, OutOfReach, Term, applied, relation
from certify.language.syntax import (
    Apply,
    Call,
    Name,
)
from certify.model.knowledge.facts import Fact

_OF_OPERATORS = {
    "monotonicity": "monotone",
    "strong monotonicity": "strongly_monotone",
    "cocoercivity": "cocoercive",
    "cohypomonotonicity": "cohypomonotone",
    "averagedness": "averaged",
    "Lipschitz continuity": "lipschitz",
    "nonexpansiveness": "nonexpansive",
}
_RELATIVE = {"relative smoothness": "relatively_smooth", "relative strong convexity": "relatively_strongly_convex"}
_OF_SMOOTH = {"smoothness": "smoothness", "smoothness from below": "smoothness_from_below"}


class Rules:
    def __init__(self, case: Case) -> None:
        self._case, self._oracles, self._translation = case, case.oracles, case.setting.translation

    def subject(self, fact: Fact) -> tuple[Term, bool]:
        """The set, function or operator that it is about, and whether it is about the adjoint of that."""
        value = fact.meanings["fa"].expr if "fa" in fact.meanings else None
        written = value.function if isinstance(value, Apply) else Name(fact.subject)
        if isinstance(written, Call):
            return self._translation.thing(written.args[0]), True
        return self._translation.thing(written), False

    def vector(self, fact: Fact, placeholder: str) -> Term:
        return self._translation.vector(fact.meanings[placeholder].expr)

    def _instance(self, fact: Fact, proof: str, **meanings: Term) -> Given:
        statement = Translation(self._translation.problem, self._translation.names, meanings).term(fact.template)
        return statement, self._case.script.exact(statement, proof)

    def _pair(self, fact: Fact, f: Term, side: str) -> Pair:
        point = self.vector(fact, side)
        if self._oracles.is_single_valued(f):
            return self._oracles.chosen(f, point)
        return self._oracles.recorded(f, point, self.vector(fact, f"g{side}")) or self._oracles.chosen(f, point)

    def of_function(self, fact: Fact, f: Term) -> Given:
        oracles, name = self._oracles, fact.rule.name
        if name == "descent to the minimum":
            return self._descent(fact, f)
        a = self._pair(fact, f, "a")
        b = self.vector(fact, "b") if "b" in fact.meanings else a.point
        meanings = {"a": a.point, "ga": a.vector, "fa": applied(f, Kind.VALUE, a.point), "b": b}
        meanings |= {"fb": applied(f, Kind.VALUE, b), "gb": applied(oracles.beside(f, "grad"), Kind.VECTOR, b)}
        at_both = f"{a.point.argument} {b.argument}"
        if name == "convexity":
            proof = f"convexity {oracles.convex(f)} {a.proof} {b.argument}"
        elif name in ("strong convexity", "weak convexity"):
            said, proof = oracles.given(f, name.replace(" convexity", "ly_convex"))
            meanings |= dict.fromkeys(("mu", "r"), said.args[0])
            proof = f"{name.replace(' ', '_')} {proof} {a.proof} {b.argument}"
        elif name in _RELATIVE:
            said, proof = oracles.given(f, _RELATIVE[name])
            constant, h, _ = said.args
            meanings |= {"Lh": constant, "muh": constant, "gha": oracles.chosen(h, a.point).vector}
            meanings |= {"ha": applied(h, Kind.VALUE, a.point), "hb": applied(h, Kind.VALUE, b)}
            slope = a.proof if "convexity" in name else f"(gradient_above {oracles.differentiable(f)} _)"
            sign = self._case.prove(relation("<=", ZERO, constant))
            proof = f"{name.replace(' ', '_')} {proof} {sign} {oracles.differentiable(h)} {slope} {b.argument}"
        elif name == "trapezoid rule":
            proof = f"trapezoid {oracles.given(f, 'quadratic')[1]} {oracles.differentiable(f)} {at_both}"
        elif name == "Lipschitz bound":
            said, proof = oracles.given(f, "lipschitz")
            meanings["G"], proof = said.args[0], f"lipschitz_bound {proof} {a.proof}"
        elif name == "Polyak-Lojasiewicz inequality":
            said, proof = oracles.given(f, "pl")
            meanings["pl"], meanings["fmin"], proof = said.args[0], said.args[-1], f"{proof} {a.point.argument}"
        elif name in (*_OF_SMOOTH, "co-coercivity", "interpolation"):
            smooth, meanings["L"] = self._smooth(f)
            if name == "interpolation" and oracles.has(f, "strongly_convex"):
                said, strong = oracles.given(f, "strongly_convex")
                meanings["mu"], fits = said.args[0], self._case.prove(relation("<=", said.args[0], meanings["L"]))
                proof = f"interpolation {smooth} {strong} {fits} {at_both}"
            elif name == "co-coercivity":
                proof = f"cocoercivity {smooth} {oracles.convex(f)} {at_both}"
            else:
                proof = f"{_OF_SMOOTH.get(name, 'nonconvex_interpolation')} {smooth} {at_both}"
        else:
            raise OutOfReach(f"the rule `{name}` has no counterpart in Coq yet")
        return self._instance(fact, proof, **meanings)

    def _descent(self, fact: Fact, f: Term) -> Given:
        b, a = map(self._translation.vector, fact.points)
        least = self._case.setting.laws.about[self._oracles.name_of(a), "solution"].name
        smooth, constant = self._smooth(f)
        values = {"fa": applied(f, Kind.VALUE, a), "fb": applied(f, Kind.VALUE, b)}
        proof = f"descent_to_the_minimum {smooth} {least} {b.argument}"
        return self._instance(fact, proof, L=constant, gb=self._oracles.chosen(f, b).vector, **values)

    def _smooth(self, f: Term) -> tuple[str, Term]:
        said, proof = self._oracles.given(f, "smooth")
        return f"{proof} {self._case.prove(relation('<', ZERO, said.args[0]))}", said.args[0]

    def of_operator(self, fact: Fact, operator: Term, is_adjoint: bool) -> Given:
        oracles, name = self._oracles, fact.rule.name
        sides = [side for side in "ab" if side in fact.meanings]
        pairs = [self._pair(fact, operator, side) for side in sides]
        for position in range(len(pairs)) if is_adjoint else [1] * (name == "adjointness"):
            value = applied(oracles.beside(operator, "adjoint"), Kind.VECTOR, pairs[position].point)
            pairs[position] = Pair(pairs[position].point, value, f"(eq_refl {value.argument})")
        meanings = {
            key: term
            for side, pair in zip(sides, pairs, strict=True)
            for key, term in ((side, pair.point), (f"g{side}", pair.vector))
        }
        points = " ".join(pair.point.argument for pair in pairs)
        if name in ("projection", "projections"):
            both = f"{pairs[0].point.argument} {pairs[-1].point.argument}"
            return self._instance(
                fact, f"projected_products {oracles.given(operator, 'projection')[1]} {both}", **meanings
            )
        if name not in _OF_OPERATORS:
            word = {"adjointness": "adjoint", "symmetry": "symmetric"}.get(name, "skew")
            proof = f"{'skew_orthogonal ' * (name == 'orthogonality')}{oracles.given(operator, word)[1]} {points}"
            return self._instance(fact, proof, **meanings)
        word = _OF_OPERATORS[name]
        constant, proof = self._class_of(operator, word)
        if is_adjoint:
            linear, adjoint = oracles.given(operator, "linear")[1], oracles.given(operator, "adjoint")[1]
            sign = f" {self._case.prove(relation('<=', ZERO, constant))}" if word == "lipschitz" else ""
            proof = f"(adjoint_{word} {linear} {adjoint} {proof}{sign})"
        proof = " ".join(
            [proof, *(f"{p.point.argument} {p.vector.argument}" for p in pairs), *(p.proof for p in pairs)]
        )
        proof = {"lipschitz": f"both_in_squares ({proof}) eq_refl", "nonexpansive": f"norms_in_squares ({proof})"}.get(
            word, proof
        )
        return self._instance(fact, proof, **meanings, **dict.fromkeys(("L", "mu", "beta", "rho", "alpha"), constant))

    def _class_of(self, operator: Term, word: str) -> tuple[Term, str]:
        """Its constant, and the proof that the operator is in it."""
        oracles = self._oracles
        stronger = [other for other in ("strongly_monotone", "cocoercive", "skew") if oracles.has(operator, other)]
        if oracles.has(operator, word) or word != "monotone" or not stronger:
            said, proof = oracles.given(operator, word)
            return said.args[0], proof
        said, proof = oracles.given(operator, stronger[0])
        more = (
            oracles.given(operator, "linear")[1]
            if stronger[0] == "skew"
            else self._case.prove(relation("<=", ZERO, said.args[0]))
        )
        return ZERO, f"({stronger[0]}_is_monotone {proof} {more})"

    def of_set(self, fact: Fact) -> Given:
        home, a, b = self._translation.thing(Name(fact.subject)), self.vector(fact, "a"), self.vector(fact, "b")
        inside = self._case.prove(applied(home, Kind.STATEMENT, b))
        if fact.rule.name == "diameter":
            said, proof = self._oracles.given(home, "diameter")
            proof = f"in_squares ({proof} _ _ {self._case.prove(applied(home, Kind.STATEMENT, a))} {inside})"
            return self._instance(fact, proof, a=a, b=b, D=said.args[0])
        if (pair := self._oracles.recorded(home, a, self.vector(fact, "d"))) is None:
            raise OutOfReach(f"`{fact.key}` has no counterpart in Coq yet")
        return self._instance(fact, f"proj2 {pair.proof} _ {inside}", a=pair.point, d=pair.vector, b=b)

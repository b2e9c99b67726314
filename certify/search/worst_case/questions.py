"""From a file and the user's options to a question. What is left out is taken from the file's rate."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from certify.frozen import frozen
from certify.kernel.enclosing.question import Question, beyond_reach
from certify.language import InputError, Problem, Sort, Source, parse_formula, read_problem, show, sort_of
from certify.language.grammar.overrides import Override, blame_override, unplaced
from certify.language.parts import written
from certify.language.problem import Claim
from certify.language.reads import Reads
from certify.language.relations import without_norm
from certify.language.suggestions import listed
from certify.language.syntax import At, Binary, Call, Expr, Name, Norm, Place, Relation, number, walk
from certify.model.unrolling.scope import Background
from certify.model.unrolling.theory import theory_of
from certify.search.options import Effort
from certify.search.worst_case.enclose import enclose

_REASONS = {
    "random draws": "dot products in expectation do not fix a law, so write the mean over the outcomes out",
    "a flow": "it has no steps, so write the derivative at one state as the measure",
}


@frozen
class Posed:
    """`claimed` is the right side of the file's rate for this measure, if it has one that speaks of this horizon."""

    question: Question
    claimed: Expr | None


def pose(source: Source, steps: int, measure: str | None, given: tuple[str, ...], effort: Effort) -> Posed:
    """Raises `InputError` for a file or a formula that is refused."""
    problem = read_problem(source)
    _require_one_method(problem)
    rates = sorted((c for c in problem.claims if c.kind == "rate"), key=lambda claim: claim.expect_refuted)
    sides = [(claim, *_sides(relation)) for claim in rates for relation in claim.relations if relation.op != "in"]
    sides = [side for side in sides if sort_of(side[1], problem) is not Sort.VECTOR]
    if measure is None and not sides:
        raise InputError(
            "the file has no rate to take the measure from", None, "give one, as in --measure 'f(x[T]) - f^*'"
        )
    measured = sides[0][1] if measure is None else _measure(measure, problem)
    conditions = tuple(_condition(text, problem) for text in given)
    in_intervals = steps > 2 and _has_nested_roots(problem)
    question = Question(_background(problem), measured, conditions, problem.first_time + steps, in_intervals)
    _require_a_gram_matrix(question.out_of_reach)
    own = [side for side in sides if side[1] == measured]
    if sides and not given:
        question = replace(question, given=_normalization(question, (own or sides)[0][2], effort))
    return Posed(question, next((right for claim, _, right in own if _speaks_of(claim, question)), None))


def claimed_bound(posed: Posed, effort: Effort) -> Fraction | None:
    """The most that the rate's right side can be under the conditions."""
    if posed.claimed is None:
        return None
    try:
        found = enclose(replace(posed.question, measure=posed.claimed), effort, simplify=False).enclosure
    except InputError:  # it may hold an unknown
        return None
    return found.upper if found.is_tight else None


def _require_a_gram_matrix(feature: str) -> None:
    if feature:
        reason = _REASONS.get(feature, "it needs a Gram matrix that describes the runs")
        mend = f"{reason}; `certify check` can still prove the rate"
        raise InputError(f"the worst case cannot be enclosed for a file with {feature}", None, mend)


def _require_one_method(problem: Problem) -> None:
    _require_a_gram_matrix(beyond_reach(replace(problem, claims=())))
    if problem.parameters:
        mend = "add " + " ".join(f"--set {name}=..." for name in problem.parameters)
        place = next(iter(problem.parameters.values())).place
        raise InputError(f"the worst case needs a number for {listed(problem.parameters)}", place, mend)


def _has_nested_roots(problem: Problem) -> bool:
    """With Nesterov's weights an iterate is a huge formula in the gradients before it."""
    reads = Reads(problem)
    roots = (node for expr in written(problem) for node in walk(expr) if isinstance(node, Call) and node.name == "sqrt")
    return any(term.name in problem.sequences for root in roots for term in reads.numbers(root))


def _background(problem: Problem) -> Background:
    """The claims play no part, so only an unknown in the method itself has to be set."""
    try:
        return theory_of(replace(problem, claims=())).background
    except InputError as error:
        error.mend = error.mend or ("fix it with --set" if problem.unknowns else "")
        raise


def _sides(rate: Relation) -> tuple[Expr, Expr]:
    """The smaller side and the larger one, with a comparison of norms in squares."""
    small, large = (rate.right, rate.left) if ">" in rate.op else (rate.left, rate.right)
    if not isinstance(small, Norm) or small.squared:
        return small, large
    factor = Binary("^", without_norm(large), number(2))
    norms = [replace(node, squared=True) for node in walk(large) if isinstance(node, Norm)]
    return replace(small, squared=True), Binary("*", factor, norms[0]) if norms else factor


def _normalization(question: Question, right: Expr, effort: Effort) -> tuple[Relation, ...]:
    """`value <= 1` for the value on a rate's right side, unless the file bounds it already."""
    problem, reads = question.background.problem, question.background.reads
    if sort_of(right, problem) is Sort.NUMBER:
        return ()
    value = _value_in(right, problem)
    if problem.assumptions or any("diameter" in home.properties for home in problem.sets.values()):
        horizon = question.horizon if reads.mentions(value, "T") else problem.first_time + 1
        if (
            enclose(replace(question, measure=value, horizon=horizon), effort, simplify=False).enclosure.upper
            is not None
        ):
            return ()
    return (Relation("<=", value, number(1)),)


def _value_in(expr: Expr, problem: Problem) -> Expr:
    """The expression without the numbers that scale it or are added to it."""
    if isinstance(expr, Binary):
        values = [side for side in (expr.left, expr.right) if sort_of(side, problem) is not Sort.NUMBER]
        if len(values) == 1 and (expr.op != "-" or values[0] is expr.left):
            return _value_in(values[0], problem)
    return expr


def _speaks_of(rate: Claim, question: Question) -> bool:
    if rate.since is None:
        return True
    try:
        replace(question, measure=number(0), given=(rate.since,)).obligation()
    except InputError:
        return False
    return True


def _measure(text: str, problem: Problem) -> Expr:
    expr = _formula("--measure", text, problem)
    if isinstance(expr, Relation) or sort_of(expr, problem) is Sort.VECTOR:
        raise InputError(
            f"the measure {show(expr)} is not a value", None, "write as in 'f(x[T]) - f^*' or '||x[T] - x^*||^2'"
        )
    if Reads(problem).mentions(expr, "t"):
        raise InputError(
            f"the measure {show(expr)} depends on t", None, "write T for the last step, or take a `min` or `sum` over t"
        )
    return expr


def _condition(text: str, problem: Problem) -> Relation:
    expr = _formula("--given", text, problem)
    if not isinstance(expr, Relation):
        raise InputError(
            f"the condition {show(expr)} is not an inequality or an equation",
            None,
            "write as in '||x[0] - x^*||^2 <= 1'",
        )
    return expr


def _formula(option: str, text: str, problem: Problem) -> Expr:
    try:
        expr = parse_formula(text, problem)
        for node in walk(expr):
            if isinstance(node, Name | At) and node.name in problem.unknowns:
                raise InputError(f"`{node.name}` is left unknown", node.place, "fix it with --set")
        return unplaced(expr)
    except InputError as error:
        error.place = Place(-1, error.place.column)
        raise blame_override(error, [Override(option, text, -1)]) from None

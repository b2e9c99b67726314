"""The hypotheses, the method and the potential, in words and symbols."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from certify.language import show
from certify.language.parts import expressions_of
from certify.language.problem import ConvexSet, Definition, Function, Minimizer, Problem, Property, Sort
from certify.language.syntax import (
    Apply,
    At,
    Call,
    Derivative,
    Expr,
    Name,
    Norm,
    Relation,
    Time,
    free_variables,
    number,
    walk,
)
from certify.model.knowledge.facts import total
from certify.model.unrolling.claims import Statement
from certify.model.unrolling.scope import ANY_TIME
from certify.report.document import Block, Paragraph, Text
from certify.report.symbols import fresh_letter
from certify.report.writing import expectations
from certify.report.writing.narrator import Narrator, T, t
from certify.vocabulary import OPERATIONS, PROPERTIES, closure

POINT_MAKERS = [name for name, operation in OPERATIONS.items() if operation.stationary or operation.rules]
TIES = ("lmo", "line_search", "argmin")  # the operations that may have several answers


def defined(definition: Definition) -> Expr:
    return At(definition.name, ANY_TIME) if definition.indexed else Name(definition.name)


def equation(definition: Definition) -> Relation:
    return Relation("=", defined(definition), definition.body)


def potentials(problem: Problem) -> list[Definition]:
    return [given for given in problem.definitions.values() if given.origin == "potential"]


def is_finite(statement: Statement) -> bool:
    """Whether what holds up to `T` might fail after it."""
    reads = statement.background.reads
    return reads.horizon_matters or any(reads.mentions(r, "T") for r in (*statement.relations, *statement.conditions))


def steps_of(statement: Statement, first: int) -> Relation:
    """The times from which an induction goes on to the next."""
    if is_finite(statement):
        return Relation("<", Relation("<=", number(first), t), T)
    return Relation(">=", t, number(first))


def ranges(problem: Problem) -> list[Relation]:
    return _chains(problem.ranges)


def _chains(conditions: Iterable[Relation]) -> list[Relation]:
    """The conditions, with their chains put together again."""
    joined: list[Relation] = []
    for given in conditions:
        if joined and joined[-1].right == given.left and joined[-1].op[0] == given.op[0] != "=":
            given = Relation(given.op, joined.pop(), given.right)
        joined.append(given)
    return joined


def function_class(n: Narrator, function: Function) -> Text:
    if "entropy" in function.properties:
        return n.say("the negative entropy")
    definitions = PROPERTIES[function.kind]
    implied = {name for own in function.properties for name in definitions[own].implies}
    words = [_worded(n, function.kind, given) for name, given in function.properties.items() if name not in implied]
    if function.mirror:
        return n.say("a differentiable, {} mirror map", n.listing(words) or "convex")
    if function.is_operator:
        return n.listing(words) or n.say("arbitrary")
    convex = function.has("convex") or function.has("weakly_convex")
    return n.join([n.listing(words), "" if convex else "(not necessarily convex)"])


def _worded(n: Narrator, kind: str, given: Property) -> Text:
    pieces = [*([given.argument] if given.argument else []), *([Name(given.relative_to)] if given.relative_to else [])]
    return n.say(PROPERTIES[kind][given.name].words, *pieces)


def _set_class(n: Narrator, declared: ConvexSet) -> Text:
    given = {name: _worded(n, "set", one) for name, one in declared.properties.items()}
    return n.join([given.pop("simplex", "a closed convex set"), *given.values()])


def _solution(n: Narrator, minimizer: Minimizer) -> Text:
    names = [Name(name) for name in minimizer.functions]
    if minimizer.kind == "fixed_point":
        return n.say("a fixed point of {}", names[0])
    if minimizer.kind == "minimizer":
        return n.say(
            "a minimizer of {}{}", total(names), n.say(" over {}", Name(minimizer.over)) if minimizer.over else ()
        )
    terms = total([name if n.problem.functions[name.name].is_operator else Name(f"grad {name.name}") for name in names])
    if minimizer.over:
        return n.say("a solution of the variational inequality of {} over {}", terms, Name(minimizer.over))
    return n.say("a zero of {}", terms)


def _is_maximal(function: Function) -> bool:
    """A continuous monotone operator is so of itself."""
    return function.has("monotone") and not _is_single_valued(function)


def _is_single_valued(function: Function) -> bool:
    definitions = PROPERTIES[function.kind]
    return function.mirror or any(
        definitions[name].differentiable for name in closure(function.kind, function.properties)
    )


def _objects(n: Narrator) -> Iterator[tuple[Text, Text]]:
    problem = n.problem
    for name, function in (item for item in problem.functions.items() if item[0] not in problem.draws):
        subject = n.say("each {}", At(name, ANY_TIME)) if function.online else n.say("{}", Name(name))
        kind = function_class(n, function)
        if function.is_operator:
            kind = n.say("an operator that is {}{}", kind, " (and maximal)" * _is_maximal(function))
        yield subject, kind
    for name, declared in problem.sets.items():
        yield n.say("{}", Name(name)), _set_class(n, declared)
    for name, minimizer in problem.minimizers.items():
        yield n.say("{}", Name(name)), _solution(n, minimizer)
    for name in (
        name for name, sequence in problem.sequences.items() if sequence.arbitrary and name not in problem.draws
    ):
        yield n.say("each {}", At(name, ANY_TIME)), n.say("any vector")
    for sets in dict.fromkeys(point.sets for point in problem.points.values()):
        names = [Name(name) for name, point in problem.points.items() if point.sets == sets]
        home = n.say(" of {}", n.listing([Name(name) for name in sets])) if sets else ()
        yield n.listing(names), n.say("any point{}{}", "s" * (len(names) > 1), home)


def _numbers(n: Narrator) -> Text:
    problem, reads = n.problem, n.checked.theory.background.reads
    bounded = {
        node.name
        for given in (*reads.fixed_ranges, *reads.sequence_ranges)
        for node in walk(given)
        if isinstance(node, Name | At)
    }
    free = [At(name, ANY_TIME) if p.indexed else Name(name) for name, p in problem.parameters.items()]
    free = [expr for expr in free if expr.name not in bounded]
    fixed = _chains(reads.fixed_ranges)
    fixed += [equation(given) for given in problem.definitions.values() if given.origin == "setting"]
    spans: dict[Expr, list[Relation]] = {}
    for given in reads.sequence_ranges:
        first = number(reads.first_time_of(given))
        span = Relation("<=", Relation("<=", first, t), T) if reads.mentions(given, "T") else Relation(">=", t, first)
        spans.setdefault(span, []).append(given)
    timed = [n.say("{} for {}", n.listing(_chains(conditions)), span) for span, conditions in spans.items()]
    return n.listing([*fixed, *timed, *(n.say("{} be real", expr) for expr in free)])


def hypotheses(n: Narrator) -> Text:
    """All that the file declares, as one or two sentences."""
    objects = [n.say("{} {}{}", name, "be " * (i == 0), kind) for i, (name, kind) in enumerate(_objects(n))]
    clauses = [clause for clause in (_numbers(n), n.listing(objects, ", and ")) if clause]
    kinds = {name: function_class(n, function) for name, function in n.problem.functions.items()}
    return n.join([*(n.say("Let {}.", clause) for clause in clauses), expectations.draws(n, kinds)])


def assumptions(n: Narrator) -> Text:
    reads = n.checked.theory.background.reads
    given = reads.assumptions
    parts = [_quantified(n, relation) for relation in given if not reads.mentions(relation, "t")]
    if timed := [_quantified(n, relation) for relation in given if reads.mentions(relation, "t")]:
        span = Relation("<=", Relation("<=", number(n.problem.first_time), t), T)
        parts.append(n.say("{} for {}", n.listing(timed), span))
    return n.say("Assume that {}.", n.listing(parts)) if parts else ()


def _quantified(n: Narrator, relation: Relation) -> Text:
    variables = [Relation("in", v, Name(v.home)) if v.home else v for v in sorted(free_variables(relation), key=show)]
    return n.say("{}{}", relation, n.say(" for all {}", n.listing(variables)) if variables else ())


def norm(n: Narrator) -> Text:
    v = Name(fresh_letter(n.problem, "vwz"))
    plain, dual = Norm(v, squared=False), Norm(v, dual=True, squared=False)
    if n.problem.norm == "euclidean":
        return () if n.brief else n.say("The space is Euclidean, of any dimension.")
    if n.problem.norm == "l1":
        return n.say("The norm {} is the sum of the absolute entries, and its dual {} the largest.", plain, dual)
    return n.say("The norm {} is arbitrary, and {} is its dual.", plain, dual)


def setting(n: Narrator) -> list[Block]:
    lets = [d for d in n.problem.definitions.values() if (d.origin, d.sort, d.indexed) == ("let", Sort.NUMBER, False)]
    constants = [equation(given) for given in (*lets, *([] if n.brief else n.minima))]
    written = n.say("Write {}.", n.listing(constants)) if constants else ()
    sentences = [hypotheses(n), norm(n), written, choices(n)]
    return [Paragraph(text)] if (text := n.join(sentences)) else []


def choices(n: Narrator) -> Text:
    """Where there is a choice, a proof may rely on its being made in one way."""
    used = [node for expr in expressions_of(n.problem) for node in walk(expr)]
    queried = [node.function for node in used if isinstance(node, Apply) and node.gradient]
    queried += [node.args[0] for node in used if isinstance(node, Call) and node.name == "bregman"]
    functions = [n.problem.functions[expr.name] for expr in queried if isinstance(expr, Name | At)]
    rough = not n.problem.is_flow and not all(map(_is_single_valued, functions))
    ties = {*TIES, *(["steepest"] if n.problem.norm != "euclidean" else [])}
    sentences = ["At a kink, the gradient is any subgradient, but always the same one at the same point."] * rough
    if any(draw.of and not _is_single_valued(n.problem.functions[draw.name]) for draw in n.problem.draws.values()):
        sentences.append(
            "The choices for a draw average to that for its mean, which at the solution is one that shows it so."
        )
    if any(isinstance(node, Call) and node.name in ties for node in used):
        sentences.append("Among several minimizers any may be taken, but always the same one for the same problem.")
    asked = [
        n.problem.functions[node.function.name]
        for node in used
        if isinstance(node, Apply) and isinstance(node.function, Name | At)
    ]
    if any(function.is_operator and not _is_single_valued(function) for function in asked):
        sentences.append(
            "Of several values of an operator any may be taken, but always the same one at the same point."
        )
    may_fail = {"line_search", "argmin", *(["mirror_step", "mirror_proj"] if _has_flat_mirror(n.problem) else [])}
    if n.checked.theory.background.reads.measures or any(isinstance(e, Call) and e.name in may_fail for e in used):
        sentences.append("Only runs on which every formula is defined are spoken of.")
    if n.problem.is_flow:
        sentences.append("Time is real, the functions are differentiable, and the flow is taken to have a solution.")
    return n.join(sentences)


def _has_flat_mirror(problem: Problem) -> bool:
    """Then a mirror step need not exist."""
    return any(f.mirror and not (f.has("strongly_convex") or f.has("entropy")) for f in problem.functions.values())


def method(n: Narrator, glossary: Text = ()) -> list[Block]:
    """The start, the updates and the other abbreviations, in the order of the file."""
    problem = n.problem
    lets = [given for given in problem.definitions.values() if given.origin == "let"]
    steps = [equation(given) for given in lets if given.indexed and given.sort is Sort.NUMBER]
    lines = [(given.place, equation(given)) for given in lets if given.sort is not Sort.NUMBER]
    updates = [(name, s.update) for name, s in problem.sequences.items() if s.update is not None]
    lines += [(update.place, Relation("=", At(name, ANY_TIME.shifted(1)), update)) for name, update in updates]
    flows = [(name, s.flow) for name, s in problem.sequences.items() if s.flow is not None]
    lines += [(flow.place, Relation("=", Derivative(At(name, ANY_TIME)), flow)) for name, flow in flows]
    formulas = [line for _, line in sorted(lines, key=lambda entry: entry[0])]
    given = n.say("Set {}. ", n.listing(steps)) if steps else ()
    if updates or flows:
        opening = n.say("{}Start from {} and {}", given, _start(n), "follow" if flows else "repeat")
    else:
        opening, formulas = n.say("Write"), [*steps, *formulas]
    blocks: list[Block] = [Paragraph(opening), n.quoted(*formulas)] if formulas else []
    start = n.say("Start from {}.", _start(n)) if _start(n) and not (updates or flows) else ()
    closing = n.join([start, glossary, assumptions(n)])
    return [*blocks, Paragraph(closing)] if closing else blocks


def _start(n: Narrator) -> Text:
    problem = n.problem
    runs = any(sequence.update or sequence.flow for sequence in problem.sequences.values())
    placed = {given.left for given in problem.start_memberships}
    free: list[Expr] = list(problem.start_memberships)
    fixed: list[Expr] = []
    for name, sequence in ((name, given) for name, given in problem.sequences.items() if not given.arbitrary):
        for index, value in (sequence.starts or {problem.first_time: None}).items():
            term = At(name, Time(None, index))
            if value is not None:
                fixed.append(Relation("=", term, value))
            elif term not in placed:
                free.append(term)
    if not free:
        return n.listing(fixed)
    return n.say("any {}{}", n.listing(free), n.say(", with {}{}", n.listing(fixed), "," * runs) if fixed else ())


def potential(n: Narrator) -> list[Block]:
    equations = [equation(given) for given in potentials(n.problem)]
    if not equations:
        return []
    opening = "The potential is" if len(equations) == 1 else "The potentials are"
    if n.brief:
        return [n.paragraph("{} {}.", opening, n.listing(equations))]
    return [n.paragraph(opening), n.quoted(*equations)]

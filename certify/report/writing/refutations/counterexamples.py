"""A counterexample, laid out so that it can be checked by hand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from certify.concrete.operators import ExplicitOperator, explicit_operators
from certify.concrete.witness import ExplicitFunction, explicit_functions, explicit_sets
from certify.kernel.counterexamples import CheckedCounterexample
from certify.language import parse_syntax, show
from certify.language.parts import expressions_of
from certify.language.syntax import (
    Apply,
    At,
    Binary,
    Call,
    Expectation,
    Expr,
    Name,
    Norm,
    Relation,
    number,
    substitute,
    walk,
)
from certify.model.exact.linear import Quantity
from certify.model.unrolling.scope import ANY_TIME
from certify.report.document import Block, Paragraph, Table, Text
from certify.report.symbols import fresh_letter
from certify.report.tidy import chain, rational
from certify.report.writing.narrator import Narrator, T, t
from certify.report.writing.refutations.outcomes import Outcomes
from certify.report.writing.refutations.replay import Replay, row, with_decimals
from certify.report.writing.setting import POINT_MAKERS, TIES, function_class, potentials

_ROWS = 12  # a longer table keeps its two ends
_FUNCTIONS = 6
_REGIONS = {"point": "the single point", "interval": "the interval between", "hull": "the convex hull of"}


def refute(n: Narrator, checked: CheckedCounterexample, advice: Text = ()) -> list[Block]:
    replay = Replay(checked)
    outcomes = Outcomes(n, replay)
    blocks = [
        Paragraph(_choice(n, replay)),
        *_operators(n, checked, outcomes.names),
        *_functions(n, checked, outcomes.names),
        *outcomes.laws(),
        *outcomes.this_branch(),
        *_run(n, replay),
        *outcomes.expectations(checked.relation),
        *_arithmetic(n, replay),
    ]
    if replay.rounded:
        blocks.append(Paragraph(("Long numbers are rounded here. The certificate has them exactly.",), aside=True))
    if advice:
        blocks.append(Paragraph(advice))
    elif not checked.evidence.from_start:
        caution = "This does not show that a run breaks it. If no run reaches this state, an invariant can exclude it."
        blocks.append(n.paragraph(caution))
    return blocks


def _choice(n: Narrator, replay: Replay) -> Text:
    reads, evidence, problem = replay.world.reads, replay.checked.evidence, n.problem
    fixed: list[Expr] = [Name(name) for name, given in problem.parameters.items() if not given.indexed]
    fixed += [Name(name) for name in (*problem.minimizers, *problem.points)]
    values = [chain(name, *replay.links(value)) for name in fixed if (value := replay.quantity(name)) is not None]
    others = {relation for other in problem.claims for relation in (*other.relations, other.since)}
    claim = replay.world.occasion.claim
    assert claim is not None
    stated = [*claim.relations, *(expr for expr in expressions_of(problem) if expr not in others)]
    if reads.clock_of(claim) == "T" or any(reads.mentions(expr, "T") for expr in stated):
        values.append(Relation("=", T, number(evidence.horizon)))
    space = {1: "on the real line", 2: "in the plane"}.get(evidence.dimension, f"in {evidence.dimension} dimensions")
    norm = ", with the Euclidean norm" * (problem.norm == "general" and evidence.dimension > 1)
    if evidence.norm == "l1":
        norm = ", with the l1 norm (the sizes of the entries add up, and the dual norm takes the largest)"
    take = n.say(", and take {}", n.listing(values)) if values else ()
    return n.say("Work {}{}{}.", space, norm, take)


def _operators(n: Narrator, checked: CheckedCounterexample, names: Mapping[Expr, Expr]) -> Iterator[Block]:
    operators = list(explicit_operators(checked).values())
    shown = len(operators) if names else _FUNCTIONS
    for operator in operators[:shown]:
        sampled = checked.world.oracles.functions[operator.label]
        if (name := names.get(sampled.expr, sampled.expr)) != sampled.expr and show(name) in n.problem.functions:
            continue
        if operator.kind == "table":
            kind = function_class(n, sampled.declared)
            exists = "They meet the inequality of its class in pairs, so by Kirszbraun's theorem there is one"
            yield n.paragraph("Let {} be an operator that is {}, with these values. {}:", name, kind, exists)
            cells = [tuple(n.say("{}", with_decimals(row(list(v)))) for v in pair) for pair in operator.table]
            yield Table((("point",), ("value",)), tuple(cells))
            continue
        if operator.kind == "piecewise":
            yield n.paragraph(
                "Let {} be piecewise linear{}:",
                name,
                ", with all the values in between where it jumps" * operator.has_jumps,
            )
        else:
            kind = n.say("linear" if all(entry == number(0) for entry in operator.shift) else "affine")
            rows = n.listing([with_decimals(row(list(entries))) for entries in operator.matrix])
            matrix = n.say(" whose matrix has the rows {}", rows) if len(operator.matrix) > 1 else ()
            yield n.paragraph("Let {} be the {} map{}:", name, kind, matrix)
        yield n.quoted(*_definition(name, operator))
    if len(operators) > shown:
        yield n.paragraph("The certificate has the data of the other {} operators.", str(len(operators) - shown))


def _functions(n: Narrator, checked: CheckedCounterexample, names: Mapping[Expr, Expr]) -> Iterator[Block]:
    functions = list(explicit_functions(checked).values())
    for function in functions[:_FUNCTIONS]:
        own = checked.world.oracles.functions[function.label].expr
        if (name := names.get(own, own)) != own and show(name) in n.problem.functions:
            continue  # a draw with one outcome is its mean
        words, _, envelope = function.words.partition(", where ")
        yield n.paragraph("Let {} be {}:", name, words)
        yield n.quoted(*_definition(name, function))
        if envelope:
            m, c, y, p = (Name(fresh_letter(n.problem, wanted)) for wanted in ("mMF", "cCk", "yzv", "pqw"))
            meaning = substitute(parse_syntax("m(y) + c/2*||y - p||^2"), {"m": m, "c": c, "y": y, "p": p})
            yield n.paragraph(
                "At a point {}, {} is the least value of {} over {}.", p, Call("envelope", (m, c)), meaning, y
            )
    if len(functions) > _FUNCTIONS:
        yield n.paragraph("The certificate has the data of the other {} functions.", str(len(functions) - _FUNCTIONS))
    for label, region in explicit_sets(checked).items():
        if not checked.world.oracles.sets[label].members:
            claimed = checked.relation
            away = n.say(" other than {}", claimed.left) if claimed.right == Name(label) else ()
            yield n.paragraph("Let {} be any single point{}.", Name(label), away)
            continue
        points = n.listing([row(list(point)) for point in region.points])
        yield n.paragraph("Let {} be {} {}.", Name(label), _REGIONS[region.kind], points)


def _definition(name: Expr, function: ExplicitFunction | ExplicitOperator) -> Iterator[Expr]:
    head = Apply(name, row(list(function.variables)))
    for piece in function.pieces:
        line = Relation("=", head, with_decimals(piece.formula))
        first, *rest = [end for end in (piece.low, function.variables[0], piece.high) if end is not None]
        yield Relation("for", line, chain(first, *(("<=", end) for end in rest))) if rest else line


def times_of(replay: Replay) -> list[int]:
    """The times of the iterates that the kernel worked out."""
    world = replay.checked.world
    runs, met = [world.run], set[Name | At]()
    while runs:
        met |= (run := runs.pop()).terms.keys()
        runs += run.forks.values()
    iterates = [term for term in met if isinstance(term, At) and world.reads.is_iterate(term.name)]
    return sorted(
        {term.time.offset for term in iterates if not world.problem.draws or replay.quantity(term) is not None}
    )


def _run(n: Narrator, replay: Replay) -> Iterator[Block]:
    evidence, times = replay.checked.evidence, times_of(replay)
    if times:
        state = replay.run.state
        if evidence.from_start or state is None:
            yield n.paragraph("This is a run from the start:")
        else:
            now = Relation("=", t, number(state.time))
            yield n.paragraph("This is a state at {} that meets every hypothesis. It need not lie on a run:", now)
        yield _iterates(n, replay, times)
        if any(isinstance(node, Call) and node.name in TIES for e in expressions_of(n.problem) for node in walk(e)):
            yield n.paragraph(
                "Where several points minimize, any may be taken; the table shows the one that this run takes."
            )
    if (not times or not n.brief) and not n.problem.draws:
        yield from _sites(n, replay, _queries(n) if times else [])


def _queries(n: Narrator) -> list[Expr]:
    """The values and gradients that the file takes at its iterates, each at time `t`."""
    found: list[Expr] = []
    for node in (node for expr in expressions_of(n.problem) for node in walk(expr)):
        if isinstance(node, Apply) and isinstance(node.point, At) and node.point.time.anchor:
            function = At(node.function.name, ANY_TIME) if isinstance(node.function, At) else node.function
            found.append(Apply(function, At(node.point.name, ANY_TIME), node.gradient))
    return list(dict.fromkeys(found))


def _answers(n: Narrator) -> list[Expr]:
    """The points that an operation returns inside an update, and that therefore have no name."""
    updates = [sequence.update for sequence in n.problem.sequences.values() if sequence.update]
    inside = (node for update in updates for node in walk(update) if node is not update and isinstance(node, Call))
    return list(dict.fromkeys(node for node in inside if node.name in POINT_MAKERS))


def _iterates(n: Narrator, replay: Replay, times: list[int]) -> Table:
    problem, now = n.problem, ANY_TIME
    lets = [name for name, d in problem.definitions.items() if d.indexed and d.origin == "let"]
    arbitrary = [name for name, parameter in problem.parameters.items() if parameter.indexed]
    columns: list[Expr] = [At(name, now) for name in (*arbitrary, *problem.sequences, *lets)]
    columns += [*_queries(n), *_answers(n)]
    columns += [At(given.name, now) for given in potentials(problem) if given.indexed]
    shown = _ends(times)
    cells = [[_cell(n, replay, column, time) for column in columns] for time in shown]
    used = [index for index in range(len(columns)) if any(line[index] for line in cells)]
    rows = [
        (n.say("{}", "..." if time is None else number(time)), *(line[index] for index in used))
        for time, line in zip(shown, cells, strict=True)
    ]
    return Table((n.say("{}", t), *(n.say("{}", columns[index]) for index in used)), tuple(rows))


def _ends(times: Sequence[int]) -> list[int | None]:
    return [*times] if len(times) <= _ROWS else [*times[: _ROWS // 2], None, *times[-_ROWS // 3 :]]


def _cell(n: Narrator, replay: Replay, column: Expr, time: int | None) -> Text:
    quantity = None if time is None else replay.quantity(column, time)
    return () if quantity is None else n.say("{}", replay.cell(quantity))


def _sites(n: Narrator, replay: Replay, listed: Sequence[Expr]) -> Iterator[Block]:
    """The functions at the points that the table of iterates does not have."""
    rows: list[tuple[Text, ...]] = []
    functions = [f for f in replay.checked.world.oracles.functions.values() if not f.is_operator]
    shown = {(show(q.function), q.point.name) for q in listed if isinstance(q, Apply) and isinstance(q.point, At)}
    for function in functions:
        label = show(At(function.expr.name, ANY_TIME) if isinstance(function.expr, At) else function.expr)
        for site in function.sites:
            where = site.point.expr
            point, value = replay.quantity(where), replay.quantity(site.value.expr)
            if point is not None and value is not None and not (isinstance(where, At) and (label, where.name) in shown):
                gradient = replay.quantity(Apply(function.expr, where, True)) if site.chosen else None
                place = Relation("=", n.neat(where), replay.entry(point))
                cells = [function.expr, place, replay.cell(value), "" if gradient is None else replay.cell(gradient)]
                rows.append(tuple(n.say("{}", cell) for cell in cells))
    if bool(listed) < len(rows) <= 2 * _ROWS:
        header = tuple((word,) for word in ("function", "point", "value", "gradient"))
        skip = int(len(functions) == 1)
        yield n.paragraph("At the other points:" if listed else "At the points:")
        yield Table(header[skip:], tuple(cells[skip:] for cells in rows))


def _arithmetic(n: Narrator, replay: Replay) -> Iterator[Block]:
    relation, evidence, run = replay.checked.relation, replay.checked.evidence, replay.run
    when = n.say("At {}, ", Relation("=", t, number(evidence.time))) if evidence.time is not None else ()
    claimed = n.say("{}{} claim reads {}", when, "the" if when else "The", with_decimals(n.neat(relation)))
    if replay.checked.shape == "set":
        point = chain(relation.left, *replay.links(run.vector(relation.left)))
        yield n.paragraph("{}. But {} lies outside {}.", claimed, point, relation.right)
        return
    sides = [relation.left, relation.right]
    if any(isinstance(side, Norm) and not side.squared for side in sides):
        yield n.paragraph("{}. {}", claimed, _norm_exceeds(n, replay, relation))
        return
    named = [
        node for node in dict.fromkeys(walk(relation)) if replay.unfolded(node) != node and isinstance(node, Name | At)
    ]
    inside = {node for mean in walk(relation) if isinstance(mean, Expectation) for node in walk(mean.operand)}
    named = [name for name in named if name not in inside and replay.quantity(name) is not None]
    named.sort(key=lambda name: name.time.offset if isinstance(name, At) else 0)
    lines = [replay.worked(name, replay.unfolded(name)) for name in named]
    lines += [
        _neatly(n, replay.worked(side, side), side)
        for side in sides
        if side not in named and rational(n.neat(side)) is None
    ]
    if not lines:  # both sides are plain numbers
        yield n.paragraph("{}. But {}", claimed, _verdict(n, replay, relation))
        return
    yield n.paragraph("{}. But", claimed)
    yield n.display(*lines, by=replay, end=",")
    yield n.paragraph("so {}", _verdict(n, replay, relation))


def _norm_exceeds(n: Narrator, replay: Replay, relation: Relation) -> Text:
    """The kernel compares squares, and gives that of the bound the sign of the bound."""
    norm = relation.right if ">" in relation.op else relation.left
    assert isinstance(norm, Norm)
    square, slack = replay.run.evaluate(Norm(norm.operand, norm.dual)), replay.run.slack(relation)
    if replay.reals.sign(square + slack) < 0:
        return n.say("But here the bound is negative, and no norm is.")
    if replay.is_long(square) or replay.is_long(square + slack):
        return n.say("But in squares the norm exceeds the bound by {}.", _amount(n, replay, -slack))
    false = Relation("<=", replay.entry(square), replay.entry(square + slack))
    return n.say("In squares it would give {}, which is false.", false)


def _amount(n: Narrator, replay: Replay, quantity: Quantity) -> Text:
    (op, first), *rest = replay.links(quantity)
    return n.say("{}{}", "about " * (op == "~"), chain(first, *rest))


def _neatly(n: Narrator, line: Expr, side: Expr) -> Expr:
    """The chain with its first link tidied, and its arithmetic left as it is."""
    if line == side or not isinstance(line, Relation):
        return with_decimals(n.neat(line))
    left = _neatly(n, line.left, side)
    return left if left == line.right else Relation(line.op, left, line.right)


def _verdict(n: Narrator, replay: Replay, relation: Relation) -> Text:
    if replay.checked.shape == "vector":
        return n.say("the two sides differ.")
    excess = replay.run.evaluate(Binary("-", relation.left, relation.right))
    larger = replay.reals.sign(replay.scalars(excess)[0]) > 0
    by = _amount(n, replay, excess if larger else -excess)
    ending = "The claim is false." if replay.checked.evidence.from_start else "The step fails from this state."
    return n.say("the left side is {} than the right, by {}. {}", "larger" if larger else "smaller", by, ending)

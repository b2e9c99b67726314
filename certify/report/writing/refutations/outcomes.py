"""The draws of a counterexample: their laws, a table of the outcomes, and each expectation added up."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from certify.kernel.replay.run import Branch, entry_name
from certify.language import Problem
from certify.language.problem import Draw, Sort
from certify.language.syntax import Aggregate, At, Binary, Expectation, Expr, Name, Relation, Time, children, number
from certify.model.exact.express import signed_sum
from certify.model.exact.scalar import ONE
from certify.model.unrolling.scope import ANY_TIME
from certify.report.document import Block, Table, Text
from certify.report.symbols import declared_names, shown_name
from certify.report.tidy import tidy
from certify.report.writing.narrator import Narrator
from certify.report.writing.refutations.replay import Replay

_ROWS, _TABLES = 9, 4


def outcome_names(problem: Problem, drawn: list[Expr]) -> dict[Expr, Expr]:
    """The outcomes of a draw of `f` are `f_1`, `f_2` and so on, since `g[1]` is the draw at time 1."""
    names: dict[Expr, Expr] = {}
    for term in drawn:
        if isinstance(term, At) and term.name in problem.draws and (mean := problem.draws[term.name].of):
            if sum(isinstance(other, At) and other.name == term.name for other in drawn) == 1:
                names[term] = Name(mean)
                continue
            free = (Name(f"{shown_name(mean, problem)}_{k}") for k in count(1))
            names[term] = next(n for n in free if n not in names.values() and n.name not in declared_names(problem))
    return names


class Outcomes:
    def __init__(self, n: Narrator, replay: Replay) -> None:
        self._n = n
        self._replay = replay
        self._world = replay.world
        self.names = outcome_names(n.problem, [function.expr for function in replay.world.oracles.functions.values()])

    def laws(self) -> Iterator[Block]:
        sentences = [sentence for draw in self._n.problem.draws.values() for sentence in self._law(draw)]
        if sentences:
            yield self._n.paragraph("{}", self._n.join([*sentences, *self._entries()]))

    def _law(self, draw: Draw) -> Iterator[Text]:
        n, world, term = self._n, self._world, At(draw.name, ANY_TIME)
        if draw.kind == "block":
            size = world.evidence.dimension // len(world.chances(term))
            yield n.say("Each block is {}.", "one coordinate" if size == 1 else f"{size} coordinates in a row")
        elif draw.kind == "member":
            outcomes = [self.names[At(draw.name, Time(None, k + 1))] for k in range(len(world.chances(term)))]
            yield self._takes(term, outcomes, "")
        elif draw.kind == "mean":
            timed = [
                int(label.partition("[")[2][:-1]) for label in world.evidence.laws if label.startswith(f"{draw.name}[")
            ]
            for own in (*(At(draw.name, Time(None, time)) for time in timed), term):
                mean = (
                    self._replay.run.closed(draw.argument or number(0), own.time.offset)
                    if own is not term
                    else draw.argument
                )
                exact, entry = self._replay.exact, self._replay.entry
                outcomes = [
                    tidy(
                        Binary(
                            "+",
                            Binary("*", exact(one.scale), mean or number(0)),
                            entry(one.shift) if one.shift.terms else number(0),
                        )
                    )
                    for one in world.law(own)
                ]
                yield self._takes(own, outcomes, "At other times " * bool(timed and own is term))

    def _takes(self, term: At, outcomes: list[Expr], opening: str) -> Text:
        n, chances = self._n, self._world.chances(term)
        if len(outcomes) == 1:
            return n.say("{}{} is always {}.", opening or "The draw ", term, outcomes[0])
        parts = [
            n.say("{} with probability {}", one, self._replay.exact(p))
            for one, p in zip(outcomes, chances, strict=True)
        ]
        return n.say("{}{} is {}.", opening or "The draw ", term, n.listing(parts, ", and "))

    def _entries(self) -> Iterator[Text]:
        n, state = self._n, self._replay.run.state
        time = Time(None, state.time if state else n.problem.first_time)
        for name, table in n.problem.tables.items():
            entries = []
            for k in range(len(self._world.chances(At(table.of, time)))):
                if (found := self._world.space.vectors.get(f"{entry_name(name, k)}[{time.offset}]")) is not None:
                    entries.append(
                        n.say("{} for {}", self._replay.entry(found), self.names[At(table.of, Time(None, k + 1))])
                    )
            if entries:
                yield n.say(
                    "At {} the table {} holds {}.",
                    Relation("=", Name("t"), number(time.offset)),
                    Name(name),
                    n.listing(entries),
                )

    def _outcome(self, branch: Branch, draw: At) -> Text:
        n, kind, outcome = self._n, self._n.problem.draws[draw.name].kind, branch.run.outcomes.get(draw)
        if outcome is None:
            return n.say("any")
        if kind in ("member", "block"):
            return n.say("{}", self.names.get(At(draw.name, Time(None, outcome + 1))) or f"block {outcome + 1}")
        return n.say("{}", self._replay.entry(branch.run.term(draw)))

    def _is_random(self, draw: At) -> bool:
        return self._n.problem.draws[draw.name].kind == "coin" or len(self._world.chances(draw)) > 1

    def this_branch(self) -> Iterator[Block]:
        """Where the claim fails for some outcomes only."""
        n, run = self._n, self._replay.run
        drawn = sorted(filter(self._is_random, run.outcomes), key=lambda draw: draw.time.offset)
        parts = [n.say("{} is {}", draw, self._outcome(Branch(ONE, run, None), draw)) for draw in drawn]
        if parts:
            yield n.paragraph(
                "Outside an expectation the claim must hold for every outcome. It may happen that {}.", n.listing(parts)
            )

    def _outermost(self, expr: Expr) -> Iterator[Expectation]:
        if isinstance(expr, Expectation):
            yield expr
        elif isinstance(expr, Aggregate):
            for time in range(expr.low.offset, expr.high.offset + 1):
                yield from self._outermost(self._replay.run.closed(expr.body, time))
        elif isinstance(expr, Name | At) and (opened := self._replay.unfolded(expr)) != expr:
            yield from self._outermost(opened)
        else:
            for child in children(expr):
                yield from self._outermost(child)

    def expectations(self, claim: Relation) -> Iterator[Block]:
        for expr in list(dict.fromkeys(self._outermost(claim)))[:_TABLES]:
            since = expr.time.offset if expr.time else self._n.problem.first_time
            branches = self._replay.run.before(since).branches(lambda run: run.evaluate(expr.operand), since)  # noqa: B023
            if 1 < len(branches) <= _ROWS:
                yield from self._added_up(expr, branches, since)
            elif len(branches) > 1:
                yield self._n.paragraph(
                    "{} is a mean over {} outcomes, each of which was followed.", expr, str(len(branches))
                )

    def _table_after(self, branch: Branch, term: At) -> Text:
        """Each entry is the one that the next draw would meet."""
        draw = At(self._n.problem.tables[term.name].of, term.time)
        entries = (branch.run.given(draw, k).term(term) for k in range(len(self._world.chances(draw))))
        return self._n.join(map(self._replay.entry, entries), "; ")

    def _added_up(self, expr: Expectation, branches: list[Branch], since: int) -> Iterator[Block]:
        n, replay = self._n, self._replay
        drawn = {draw for branch in branches for draw in branch.run.outcomes if draw.time.offset >= since}
        draws = sorted(filter(self._is_random, drawn), key=lambda draw: (draw.time.offset, draw.name))
        moved = [
            term
            for term in sorted(set(self._world.reads.iterates(expr.operand)), key=repr)
            if term.time.offset > since
            and term.name not in n.problem.draws
            and n.problem.sequences[term.name].sort is Sort.VECTOR
            if all(term in branch.run.terms for branch in branches)
        ]
        following = (At(name, Time(None, since + 1)) for name in n.problem.tables)
        tables = [term for term in following if term in self._world.reads.of(expr.operand)]
        moved = [term for term in moved if term not in tables]
        rows = [
            (
                *(self._outcome(branch, draw) for draw in draws),
                n.say("{}", replay.exact(branch.chance)),
                *(n.say("{}", replay.entry(branch.run.terms[term])) for term in moved),
                *(self._table_after(branch, term) for term in tables),
                n.say("{}", replay.cell(branch.found)),
            )
            for branch in branches
        ]
        header = (
            *(n.say("{}", draw) for draw in draws),
            ("probability",),
            *(n.say("{}", one) for one in moved),
            *(n.say("the table {}", term) for term in tables),
            n.say("{}", expr.operand),
        )
        yield n.paragraph("The outcomes are:")
        yield Table(header, tuple(rows))

        def total() -> Expr:
            return signed_sum([Binary("*", replay.exact(one.chance), replay.entry(one.found)) for one in branches])

        yield n.paragraph("So")
        yield n.display(replay.by_way_of(expr, total, replay.run.evaluate(expr)), by=replay)

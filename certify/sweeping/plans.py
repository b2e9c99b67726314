"""What a sweep asks at each point, and the two forms of its answer: a record to keep, and a row to show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certify.frozen import frozen
from certify.kernel.evidence import Evidence
from certify.language import InputError, Problem, Source, parse_syntax, read_problem, require_checkable, show
from certify.language.suggestions import listed, suggest
from certify.runner.options import Options
from certify.sweeping.grids import Grid, Point

OUTSIDE = "outside"
SKIPPED = "skipped"
VERDICTS = ("proved", "refuted", "undecided", OUTSIDE)


@frozen
class Record:
    """What a search left. It holds no verdict, so it need not be trusted: the kernel gives one each time it is read.

    `evidence` has an item for each claim. `values` fill in the unknowns. `timeout` is the limit that ran out, if any.
    """

    evidence: tuple[Evidence | None, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict)
    reason: str = ""
    timeout: str = ""


@dataclass(frozen=True)
class SweepRow:
    """One `point` of a sweep. Its `verdict` is `proved`, `refuted`, `undecided`, or `outside` the file's range.

    `claims` has the verdict of each claim, if it came to that. `values` are the unknowns that were found and proved,
    and `decimal` is the sweep's `quantity` as a float. A row is `cut_short` by a time-out, a crash or a refusal.
    The `reason` of a proved row holds its caveats.
    """

    point: Mapping[str, Fraction]
    verdict: str = "undecided"
    claims: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict)
    decimal: float | None = None
    reason: str = ""
    cut_short: bool = False


@frozen
class Plan:
    """`quantity` is the unknown that the map shows, if there is one, and `is_factor` whether a step shrinks by it."""

    source: Source
    names: tuple[str, ...]
    timeout: float
    solver: str
    title: str
    claims: tuple[str, ...]
    unknowns: tuple[str, ...]
    quantity: str
    is_factor: bool

    def row(self, point: Point) -> SweepRow:
        return SweepRow(dict(zip(self.names, point, strict=True)))

    def source_at(self, point: Point, values: Mapping[str, str] | None = None) -> Source:
        # Each value is parsed alone first, so that it cannot bring a second setting with it.
        found = {name: show(parse_syntax(value)) for name, value in (values or {}).items()}
        return _with_settings(self.source, {**self.row(point).point, **found})


def plan_for(source: Source, grids: Sequence[Grid], options: Options) -> Plan:
    """Raises `InputError` for what is wrong at every point alike. Runs in a worker, as it imports the search."""
    whole = read_problem(source)
    for grid in grids:
        _require_parameter(whole, grid.name)
    problem = read_problem(_with_settings(source, {grid.name: grid.values[0] for grid in grids}))
    require_checkable(replace(problem, unknowns={}))
    factors = _factors(problem)
    numbers = [name for name in (*factors, *problem.unknowns) if not problem.unknowns[name].indexed]
    quantity = next(iter(numbers), "")
    return Plan(
        source,
        tuple(grid.name for grid in grids),
        options.timeout,
        options.solver,
        problem.title,
        tuple(f"{claim.kind} on line {claim.place.line}" for claim in problem.claims),
        tuple(f"{name}[t]" if unknown.indexed else name for name, unknown in problem.unknowns.items()),
        quantity,
        quantity in factors,
    )


def _with_settings(source: Source, values: Mapping[str, object]) -> Source:
    return replace(source, settings=(*source.settings, *(f"{name} = {value}" for name, value in values.items())))


def _require_parameter(problem: Problem, name: str) -> None:
    free = [*problem.parameters, *problem.unknowns]
    if name in free:
        return
    if name not in problem.definitions:
        mend = suggest(name, free, f"the parameters are {listed(free)}" if free else "the file has none")
        raise InputError(f"there is a grid for `{name}`, which is not a parameter", None, mend)
    definition = problem.definitions[name]
    if definition.origin == "setting":
        raise InputError(f"`{name}` has both --set and --grid", None, "keep one")
    raise InputError(f"there is a grid for `{name}`, which the file defines", definition.place, "make it a `param`")


def _factors(problem: Problem) -> list[str]:
    if not problem.unknowns:
        return []
    from certify.search.fitting.conditions import unknowns_in
    from certify.search.fitting.written_terms import Step

    steps = [Step.read(problem, claim) for claim in problem.claims if claim.kind == "step"]
    return [
        name
        for step in filter(None, steps)
        for name in unknowns_in(problem, step.shrink)
        if name not in unknowns_in(problem, step.potential)
    ]

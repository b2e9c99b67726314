"""Blocks that take turns, and a constant of smoothness for each."""

from __future__ import annotations

from dataclasses import replace

from certify.language.errors import InputError
from certify.language.limits import MAX_INDEX
from certify.language.problem import IN_TURN, Problem
from certify.language.reads import Reads
from certify.language.syntax import At, Cycle, Expr, Name, Num, Time, at_time, children


def with_blocks_understood(problem: Problem) -> Problem:
    declared = [function for function in problem.functions.values() if "cyclic_block" in function.properties]
    reads, functions = Reads(problem), dict(problem.functions)
    for blocks in declared:
        count = blocks.properties["cyclic_block"].argument
        if len(declared) > 1 or problem.draws:
            raise InputError("a file with blocks that take turns has no other blocks, and no draws", declared[-1].place)
        if not blocks.online or len(blocks.properties) > 1 or (count and reads.mentions(count, "t")):
            mend = f"write as in `operator {blocks.name}[t]: cyclic_block(3)`"
            raise InputError("`cyclic_block` needs an index, a fixed number and no other property", blocks.place, mend)
    for name, function in problem.functions.items():
        own = dict(function.properties)
        if IN_TURN in own:
            raise InputError(f"`{IN_TURN}` is not written out", own[IN_TURN].place, "write `block_smooth`")
        given = own.get("block_smooth")
        if declared and given and given.argument and reads.mentions(given.argument, "t") and not function.online:
            if _cycles(given.argument, _whole_number(problem.block_count, problem), reads, given.argument):
                own[IN_TURN] = replace(own.pop("block_smooth"), name=IN_TURN)
            else:
                own["block_smooth"] = replace(given, argument=at_time(given.argument, Time(None, problem.first_time)))
            functions[name] = replace(function, properties=own)
    return replace(problem, functions=functions)


def _whole_number(expr: Expr | None, problem: Problem) -> int | None:
    if isinstance(expr, Name) and expr.name in problem.definitions:
        return _whole_number(problem.definitions[expr.name].body, problem)
    return int(expr.value) if isinstance(expr, Num) and expr.value.denominator == 1 else None


def _cycles(expr: Expr, count: int | None, reads: Reads, whole: Expr) -> bool:
    """Whether it changes with `t`. Raises unless a block has the same constant at each of its turns."""
    if not reads.mentions(expr, "t"):
        return False
    if isinstance(expr, At) and expr.name in reads.problem.definitions and expr.time.anchor == "t":
        return _cycles(reads.problem.definitions[expr.name].body, count, reads, whole)
    is_in_step = isinstance(expr, Cycle) and count and count <= MAX_INDEX and count % len(expr.args) == 0
    if isinstance(expr, Name | At | Cycle) and not is_in_step:
        mend = "write as in `block_smooth(cycle(1, 2, 10))`, with `cyclic_block(3)`"
        raise InputError("this constant must repeat as the blocks do", whole.place, mend)
    inside = [_cycles(child, count, reads, whole) for child in children(expr)]
    return isinstance(expr, Cycle) or any(inside)

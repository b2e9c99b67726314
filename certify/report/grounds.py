"""Why a displayed line is true. A ground reads the line as it is printed, and works it out again exactly."""

from __future__ import annotations

from collections.abc import Iterator

from certify.frozen import frozen_by_identity
from certify.language import InputError, Sort, show, sort_of
from certify.language.relations import has_bare_norm
from certify.language.syntax import Binary, Expectation, Expr, Inner, Neg, Norm, Num, Relation, rewrite
from certify.model.exact.evaluate import Evaluator
from certify.model.exact.linear import CONSTANT, Form, Quantity, Vector
from certify.model.exact.scalar import Scalar
from certify.model.exact.space import Space
from certify.model.unrolling.frame import Frame
from certify.report.tidy import tidy


def links(chain: Expr) -> Iterator[Relation]:
    """`a <= b = c` as `a <= b` and `b = c`."""
    assert isinstance(chain, Relation)
    if isinstance(chain.left, Relation):
        yield from links(chain.left)
        yield Relation(chain.op, chain.left.right, chain.right)
    else:
        yield chain


class Reader(Evaluator):
    """The frame's evaluator, which also reads the labels of its unknowns, since not all of those are in the language.

    Another `space` may give inner products another meaning.
    """

    def __init__(self, frame: Frame, space: Space | None = None) -> None:
        super().__init__(space or frame.space, frame.evaluator.evaluate)
        self._frame = frame
        self._outcomes = {tidy(frame.space.exprs[label]): form for label, form in frame.space.values.items()}

    def evaluate(self, expr: Expr, name: Expr | None = None) -> Quantity:
        frame = self._frame
        if expr in self._outcomes:
            return self._outcomes[expr]
        if not isinstance(expr, Binary | Neg | Num | Inner | Norm) and show(expr) in frame.space.vectors:
            return frame.space.vectors[show(expr)]
        if isinstance(expr, Expectation) and is_averaged(frame, expr):
            return self.evaluate(expr.operand)
        return super().evaluate(expr, name)


def is_averaged(frame: Frame, mean: Expectation) -> bool:
    """Whether each value of the frame already stands for this mean of it."""
    if has_bare_norm(mean.operand) or not frame.averaging.averages(mean.time):
        return False
    try:
        return sort_of(mean.operand, frame.problem) is not Sort.VECTOR
    except KeyError:  # a label with no sort of its own stands only inside a value
        return True


@frozen_by_identity
class Quoted:
    """The line is one of these, each of which the file states or the kernel proved."""

    statements: tuple[Expr, ...]

    def covers(self, line: Expr) -> bool:
        return line in self.statements


@frozen_by_identity
class Follows:
    """Each link of the line is an identity, or its slack is a nonnegative number, or one of the given values.

    That holds for the times that the frame covers. `letters` say what the line's own abbreviations stand for.
    """

    frame: Frame
    nonnegative: tuple[Form, ...] = ()
    zero: tuple[Form, ...] = ()
    letters: tuple[tuple[Expr, Expr], ...] = ()

    def covers(self, line: Expr) -> bool:
        line = rewrite(line, dict(self.letters))
        try:
            return all(map(self._holds, links(line)))
        except InputError:
            return False

    def _holds(self, link: Relation) -> bool:
        reader, space, domain = Reader(self.frame), self.frame.space, self.frame.domain
        if link.op == "=":
            gap = reader.evaluate(Binary("-", link.right, link.left))
            if isinstance(gap, Vector):
                return space.is_zero(gap)
            return any(space.is_zero(Form.of(gap) - z) for given in (Form(), *self.zero) for z in (given, -given))
        slack = reader.compare(self.frame.averaging.in_squares(link)).slack
        for known in (*self.nonnegative, *self.zero, Form()):
            rest = slack - known
            if space.is_zero(rest - Form.of(rest[CONSTANT])) and self._has_sign(rest[CONSTANT], link.op):
                return True
        spares = (space.measurements.known(slack - known) for known in (Form(), *self.nonnegative))
        return link.op not in "<>" and any(spare is not None and domain.nonnegative(spare) for spare in spares)

    def _has_sign(self, spare: Scalar, op: str) -> bool:
        return self.frame.domain.positive(spare) if op in "<>" else self.frame.domain.nonnegative(spare)

"""Places the marks of a plot, in points from its top left corner, so that SVG and TikZ draw the same picture."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from certify.frozen import frozen
from certify.report.document import Formula, Plot, Point, Series

WIDTH, HEIGHT = 220, 172
_LEFT, _RIGHT, _TOP, _BOTTOM = 34, 212, 20, 134
_MARGIN = 0.07
_MARKED = 16  # points of a path that each get a dot
_CHARACTER = 4.2
_FEW_DECADES = 2.4
_UNSEEN = 0.15

# The colour of each style on a light page and on a dark one, and the width of its line.
STYLES = {
    "line": ("#1f5fa8", "#7db4f0", 1.2),
    "path": ("#c2410c", "#fb9a5b", 1.0),
    "points": ("#222222", "#e4e4e4", 1.0),
    "bound": ("#c2410c", "#fb9a5b", 1.2),
    "contour": ("#9db8d6", "#46617f", 0.6),
    "region": ("#15803d", "#6fcf8f", 1.6),
    "grid": ("#e4e4e4", "#33363b", 0.4),
    "axis": ("#777777", "#8b9098", 0.6),
}


@frozen
class Stroke:
    style: str
    points: tuple[Point, ...]


@frozen
class Dot:
    style: str
    at: Point


@frozen
class Label:
    """`at` is on the baseline. `anchor` is `start`, `middle` or `end`. A `power` is a raised suffix."""

    content: str | Formula
    at: Point
    anchor: str = "middle"
    power: str = ""
    title: bool = False


Mark: TypeAlias = Stroke | Dot | Label


@frozen
class _Axis:
    low: float
    high: float
    start: float
    end: float

    def place(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    def ticks(self, whole: bool) -> list[float]:
        rough = (self.high - self.low) / 5.5
        unit = 10.0 ** math.floor(math.log10(rough))
        step = max(next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough), whole)
        return [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def _span(values: Sequence[float], margin: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    flat = high - low <= 1e-9 * max(abs(low), abs(high))
    room = (abs(high) or 1) / 2 if flat else (high - low) * margin
    return low - room, high + room


def draw(plot: Plot) -> list[Mark]:
    def height(value: float) -> float:
        return math.log10(value) if plot.logarithmic else value

    points = [point for series in plot.series for point in series.points]
    x = _Axis(*_span([a for a, _ in points], _MARGIN / 2 * (not plot.to_scale)), _LEFT, _RIGHT)
    y = _Axis(
        *_span([height(b) for _, b in points], _MARGIN * (1 + bool(plot.labels)) * (not plot.to_scale)), _BOTTOM, _TOP
    )

    def place(point: Point) -> Point:
        return x.place(point[0]), y.place(height(point[1]))

    marks = list(_frame(plot, x, y))
    for series in plot.series:
        marks += _series(series.style, tuple(map(place, series.points)))
    taken: list[Point] = []
    for point, formula in plot.labels:
        a, b = place(point)
        spots = [(a, b - 5), (a, b + 11), (a, b - 15), (a + 13, b + 3), (a - 13, b + 3)]
        free = (s for s in spots if all(abs(s[0] - u) > 12 or abs(s[1] - v) > 9 for u, v in taken))
        if spot := next(free, None):
            taken.append(spot)
            marks.append(Label(formula, spot))
    return [*marks, *_legend(plot.series)]


def window(points: Sequence[Point]) -> tuple[Point, Point]:
    """The corners of a box around the points that has the shape of a plot, so that both axes get one unit."""
    (left, right), (bottom, top) = (_span([point[axis] for point in points], 0.25) for axis in (0, 1))
    unit = max((right - left) / (_RIGHT - _LEFT), (top - bottom) / (_BOTTOM - _TOP)) / 2
    a, b, across, up = (left + right) / 2, (bottom + top) / 2, unit * (_RIGHT - _LEFT), unit * (_BOTTOM - _TOP)
    return (a - across, b - up), (a + across, b + up)


def _frame(plot: Plot, x: _Axis, y: _Axis) -> Iterator[Mark]:
    yield Label(plot.title, ((_LEFT + _RIGHT) / 2, 11), title=True)
    for value, text, power in _heights(y, plot.logarithmic):
        yield Stroke("grid", ((_LEFT, y.place(value)), (_RIGHT, y.place(value))))
        yield Label(text, (_LEFT - 3, y.place(value) + 2.5), "end", power)
    for value in x.ticks(plot.steps):
        yield Stroke("axis", ((x.place(value), _BOTTOM), (x.place(value), _BOTTOM + 2.5)))
        yield Label(_tick(value), (x.place(value), _BOTTOM + 11))
    yield Stroke("axis", ((_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)))
    if plot.across:
        yield Label(plot.across, ((_LEFT + _RIGHT) / 2, _BOTTOM + 22))


def _heights(y: _Axis, logarithmic: bool) -> list[tuple[float, str, str]]:
    """Each tick, with its label and the power in it. A short logarithmic axis has ticks between the powers of ten."""
    if not logarithmic:
        return [(value, _tick(value), "") for value in y.ticks(False)]
    if y.high - y.low > _FEW_DECADES:
        return [(value, "10", _tick(value)) for value in y.ticks(True)]
    values = (digit * 10.0**power for power in range(math.floor(y.low), math.ceil(y.high)) for digit in (1, 2, 5))
    return [(math.log10(value), _tick(value), "") for value in values if y.low <= math.log10(value) <= y.high]


def _straightened(points: tuple[Point, ...]) -> tuple[Point, ...]:
    """Without the points that no eye would miss (Douglas and Peucker)."""
    (a, b), (c, d) = points[0], points[-1]
    length = math.hypot(c - a, d - b)

    def offset(index: int) -> float:
        x, y = points[index]
        along = min(1, max(0, ((x - a) * (c - a) + (y - b) * (d - b)) / length**2)) if length else 0
        return math.hypot(x - a - along * (c - a), y - b - along * (d - b))

    far = max(range(len(points)), key=offset)
    if offset(far) < _UNSEEN:
        return points[0], points[-1]
    return _straightened(points[: far + 1])[:-1] + _straightened(points[far:])


def _tick(value: float) -> str:
    return f"{value + 0.0:.5g}".replace("e+0", "e").replace("e-0", "e-").replace("-", "−")


def _series(style: str, points: tuple[Point, ...]) -> Iterator[Mark]:
    if style != "points" and len(points) > 1:
        yield Stroke(style, _straightened(points))
    if style == "points" or (style in ("path", "line", "bound") and len(points) <= _MARKED):
        yield from (Dot(style, point) for point in points)


def _legend(series: Sequence[Series]) -> Iterator[Mark]:
    left = float(_LEFT)
    for entry in (entry for entry in series if entry.legend):
        yield Stroke(entry.style, ((left, HEIGHT - 6.5), (left + 14, HEIGHT - 6.5)))
        yield Label(entry.legend, (left + 17, HEIGHT - 4), "start")
        left += 28 + _CHARACTER * len(entry.legend)

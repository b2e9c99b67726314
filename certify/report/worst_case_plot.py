"""Draws the true worst case under the bound that a file's rate claims, or the worst run itself."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
_MOST_NAMES = 12
_SIDES = ((0, 1), (-1, 1), (1, 1), (0, -1), (1, -1), (-1, -1), (1, 0), (-1, 0))

_Label: TypeAlias = tuple[str, Sequence[float]]


def draw_worst_cases(worst: Mapping[int, float], claimed: Mapping[int, float], measure: str, suffix: str) -> bytes:
    """Both series are by the number of steps. `suffix` is the picture's format."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(6.4, 4.2), dpi=150, layout="constrained")
    axes = figure.subplots()
    if claimed:
        axes.plot(list(claimed), list(claimed.values()), "s--", color="#D55E00", ms=4, label="bound of the file's rate")
    axes.plot(list(worst), list(worst.values()), "o-", color="#0072B2", ms=4, label="true worst case")
    shared = [steps for steps in worst if steps in claimed]
    axes.fill_between(
        shared, [worst[n] for n in shared], [claimed[n] for n in shared], color="#D55E00", alpha=0.1, lw=0
    )
    if all(value > 0 for value in (*worst.values(), *claimed.values())):
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("steps")
    axes.set_ylabel(measure, parse_math=False, wrap=True)
    axes.grid(alpha=0.25, which="both", lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return _saved(figure, suffix)


def draw_run(run: Mapping[str, Any], measure: str, suffix: str) -> bytes:
    """On a line, each function's graph through its points. Otherwise the iterates, on the two main axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.2), dpi=150, layout="constrained")
    axes, dimension, names = figure.subplots(), run["dimension"], list[_Label]()
    if dimension == 1 and run["functions"]:
        for index, (name, samples) in enumerate(run["functions"].items()):
            names += _graph(axes, name, samples, _COLOURS[index % len(_COLOURS)])
        axes.set_xlabel("position on the line")
    else:
        names = _paths(axes, {name: (*point, 0.0)[:2] for name, point in run["points"].items()})
    where = {1: "on a line", 2: "in the plane"}.get(
        dimension, f"in {dimension} dimensions, seen along its two main axes"
    )
    axes.set_title(f"The worst run, {where}\n{measure} = {run['value']:.6g}", parse_math=False, wrap=True, fontsize=10)
    axes.grid(alpha=0.25, lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    if 0 < len(axes.get_legend_handles_labels()[0]) <= _MOST_NAMES:
        axes.legend(frameon=False)
    _place(axes, names)
    return _saved(figure, suffix)


def _graph(axes: Any, name: str, samples: Sequence[Mapping[str, Any]], colour: str) -> list[_Label]:
    """Only the points and their tangents are known, so nothing is drawn between them."""
    places = [sample["point"][0] for sample in samples]
    heights = [sample["gradient"][0] if sample["value"] is None else sample["value"] for sample in samples]
    axes.plot(places, heights, "o", color=colour, ms=4, label=name)
    half_width = (max(places) - min(places)) / 25
    for sample, place, height in zip(samples, places, heights, strict=True):
        if sample["value"] is not None:
            rise = half_width * sample["gradient"][0]
            axes.plot([place - half_width, place + half_width], [height - rise, height + rise], color=colour, lw=1)
    names = [(sample["name"], spot) for sample, *spot in zip(samples, places, heights, strict=True)]
    return list(names) if len(names) <= _MOST_NAMES else []


def _paths(axes: Any, points: Mapping[str, Sequence[float]]) -> list[_Label]:
    paths, names = dict[str, dict[int, Sequence[float]]](), list[_Label]()
    for name, point in points.items():
        sequence, _, written = name.partition("[")
        paths.setdefault(sequence, {})[int(written[:-1] or 0)] = point
    for index, (sequence, path) in enumerate(paths.items()):
        across, up = zip(*(path[time] for time in sorted(path)), strict=True)
        style = "o-" if len(path) > 1 else "*"
        axes.plot(
            across, up, style, color=_COLOURS[index % len(_COLOURS)], ms=4 if len(path) > 1 else 9, label=sequence
        )
        names += [(f"{sequence}[{time}]", path[time]) for time in (min(path), max(path)) if len(path) > 1]
    axes.set_aspect("equal", adjustable="datalim")
    return names


def _place(axes: Any, names: Sequence[_Label]) -> None:
    """Each name goes on the nearest side of its point where it meets nothing. With no such side it is left out."""
    from matplotlib.transforms import Bbox

    axes.margins(0.08)
    axes.figure.draw_without_rendering()
    lines = [line.get_path().transformed(line.get_transform()) for line in axes.lines]
    joined = [path for path, line in zip(lines, axes.lines, strict=True) if line.get_linestyle() != "None"]
    taken = [Bbox([spot, spot]).padded(4) for path in lines for spot in path.vertices]
    taken += [legend.get_window_extent() for legend in [axes.get_legend()] if legend]
    for text, point in names:
        label = axes.annotate(text[:24], point, (0, 0), textcoords="offset points", fontsize=8, parse_math=False)
        label.set_in_layout(False)
        for distance, (across, up) in product((5, 10), _SIDES):
            label.set(ha=("center", "left", "right")[across], va=("center", "bottom", "top")[up])
            label.xyann = (across * distance, up * distance)
            box = label.get_window_extent().padded(1)
            is_inside = all(axes.bbox.contains(*corner) for corner in box.corners())
            if is_inside and not box.count_overlaps(taken) and not any(p.intersects_bbox(box, False) for p in joined):
                taken.append(box)
                break
        else:
            label.remove()


def _saved(figure: Any, suffix: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=suffix)
    return stream.getvalue()

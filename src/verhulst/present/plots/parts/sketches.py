"""The points and curves within a mosaic's cells."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from verhulst.data.dataset import Axes as Scales
from verhulst.data.parsing.times import to_time
from verhulst.engine.job import Floats
from verhulst.present.look import End
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.mosaic import Mosaic, shared_ranges
from verhulst.wording import date_text, plain

_MARGIN = 0.09


@dataclass(frozen=True, eq=False)
class Sketch:
    """What one cell shows. Points and curve are each a row of times above a row of values."""

    points: Floats
    curve: Floats = field(default_factory=lambda: np.empty((2, 0)))
    is_dotted: bool = False
    sign: str = ""
    stretch: tuple[float, float] = (math.nan, math.nan)
    """The times between which the curve is marked."""


def fill(mosaic: Mosaic, ax: Axes, sketches: Mapping[str, Sketch], scales: Scales) -> None:
    """Wells share one scale, and so do other series unless they are too unlike."""
    aside = {each.series: np.array([each.time, each.value]) for each in style.left_out()}
    seen = {name: _on_axis(each) for name, each in aside.items()}
    seen |= {name: _on_axis(each.points) for name, each in sketches.items()}
    ranges = {name: _range_of(each) for name, each in seen.items() if np.isfinite(each[1]).any()}
    if not ranges:
        return
    shared = _shared(
        mosaic, np.array([ranges[name] for name in ranges if name in sketches] or [*ranges.values()]), scales
    )
    dots, lines, marked, pale, crosses = ([np.empty((0, 2))] for _ in range(5))
    dashes = ["-"]
    for name, place in zip(mosaic.names, mosaic.places, strict=True):
        if name not in ranges:
            continue
        box = np.array(
            [own if whole is None else whole for own, whole in zip(ranges[name], shared, strict=True)]
        )
        if name in aside:
            (crosses if name in sketches else pale).append(_placed(mosaic, aside[name], place, box))
        if (sketch := sketches.get(name)) is not None:
            dots.append(_placed(mosaic, sketch.points, place, box))
            lines.append(_placed(mosaic, sketch.curve, place, box))
            marked.append(
                lines[-1][(sketch.stretch[0] <= sketch.curve[0]) & (sketch.curve[0] <= sketch.stretch[1])]
            )
            dashes.append(":" if sketch.is_dotted else "-")
    per_cell = sum(map(len, dots + pale)) / len(ranges)
    size = float(np.clip(16 * mosaic.cell_inches(ax) / math.sqrt(max(per_cell, 1)), 1.0, 3.5))
    style.points(ax, *np.vstack(dots).T, markersize=size, color=style.GREY)
    style.points(ax, *np.vstack(pale).T, markersize=size, color=style.PALE)
    style.points(ax, *np.vstack(crosses).T, markersize=4, color=style.GREY, marker="x", markeredgewidth=0.8)
    ax.add_collection(LineCollection(lines, colors=style.BLUE, linewidths=0.9, linestyles=dashes, zorder=4))
    ax.add_collection(LineCollection(marked, colors=style.VERMILION, linewidths=1.5, zorder=5))
    _sign(mosaic, ax, sketches)
    ax.set_xlabel(_scale_text(mosaic, shared, scales), fontsize=style.SMALL)


def _sign(mosaic: Mosaic, ax: Axes, sketches: Mapping[str, Sketch]) -> None:
    for name, (row, column) in zip(mosaic.names, mosaic.places, strict=True):
        if name in sketches and (sign := sketches[name].sign):
            ax.text(column + 0.96, row + 0.04, sign, ha="right", va="top", fontsize=8, in_layout=False)


def _shared(mosaic: Mosaic, ranges: Floats, scales: Scales) -> list[Floats | None]:
    look, whole = style.look(), np.array([ranges[:, :, 0].min(axis=0), ranges[:, :, 1].max(axis=0)]).T
    found: list[Floats | None] = list(whole) if mosaic.holds_wells else shared_ranges(ranges)
    times: list[End] = [None if end is None else to_time(end, scales) for end in look.xlim]
    values: list[End] = [np.log10(end) if look.log and isinstance(end, float) else end for end in look.ylim]
    for k, asked in enumerate((times, values)):
        if any(end is not None for end in asked):
            found[k] = np.array(
                [own if end is None else end for end, own in zip(asked, whole[k], strict=True)]
            )
    return found


def _placed(mosaic: Mosaic, pairs: Floats, place: tuple[int, int], box: Floats) -> Floats:
    """Where times and values go in the cell at `place`, whose ranges are `box`. A row a point."""
    top, span = _MARGIN if mosaic.is_plate else 0.22, np.ptp(box, axis=1)
    shares = (_on_axis(pairs).T - box[:, 0]) / np.where(span > 0, span, 1)
    corner = np.array([place[1] + _MARGIN, place[0] + 1 - _MARGIN])
    extent = np.array([1 - 2 * _MARGIN, top + _MARGIN - 1])
    return np.asarray(corner + extent * np.where(np.abs(shares - 0.5) < 0.6, shares, np.nan))


def _scale_text(mosaic: Mosaic, shared: Sequence[Floats | None], scales: Scales) -> str:
    look, (times, values) = style.look(), shared
    value = style.label(scales.value_name if look.ylabel is None else look.ylabel)
    time = style.time_label(scales) if look.xlabel is None else style.label(look.xlabel)
    if values is None:
        value += " on its own log scale" if look.log else " on its own scale"
    else:
        least, most = 10**values if look.log else values
        value += f" from {plain(least, 3)} to {plain(most, 3)}" + (" (log scale)" if look.log else "")
    if times is None:
        time += " over its own span"
    else:
        start, end = ((scales.origin and date_text(each, scales)) or plain(each, 3) for each in times)
        time += f" from {start} to {end}"
    return f"Each {'well' if mosaic.holds_wells else 'cell'}: {value}, {time}"


def _on_axis(pairs: Floats) -> Floats:
    if not style.look().log:
        return pairs
    return np.array([pairs[0], np.log10(np.where(pairs[1] > 0, pairs[1], np.nan))])


def _range_of(pairs: Floats) -> Floats:
    return np.array([np.nanmin(pairs, axis=1), np.nanmax(pairs, axis=1)]).T

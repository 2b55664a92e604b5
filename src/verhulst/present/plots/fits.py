"""Many fits: a panel each for a few, a plate or mosaic for more, and histograms for a multitude."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from verhulst.errors import OptionError
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.landmarks import POOR_FIT, is_poor, verdict
from verhulst.present.plots import fit
from verhulst.present.plots.parts import groups, seasons, style
from verhulst.present.plots.parts.curves import draw_bands, draw_curve, draw_points, hold_range
from verhulst.present.plots.parts.mosaic import MOST_PANELS, Mosaic, series_panels, with_left_out
from verhulst.present.plots.parts.quantities import Column, draw_quantity, histograms
from verhulst.present.plots.parts.sketches import Sketch, fill
from verhulst.present.plots.parts.smooth import mark_growth, stretches_of
from verhulst.present.traces import traces_of
from verhulst.present.treatments import Replicate, check_count

# A tint, and a sign for those who cannot tell tints apart.
_VERDICTS = {
    "ok": ("#E8F3FA", ""),
    POOR_FIT: ("#F6BDB0", "!"),
    "unidentified": ("#FAD98C", "?"),
    "no-growth": ("#DEDEDE", "="),
    "too-few-points": ("#E9C2D8", "<"),
    "failed": ("#EDA572", "×"),
}
_POINTS_IN_A_CELL = 96
# The log scale of wells spans at most this factor, so that noise about zero does not take up the cells.
_WIDEST_FOLD = 300.0


def draw(
    subject: tuple[Any, pd.DataFrame, Any],
    ax: Axes | None,
    *,
    quantity: str | None = None,
    group: tuple[str, ...] = (),
    log: bool | None = None,
) -> Figure:
    results, table, _ = subject
    if group:
        check_count(len(table))
        replicates = [Replicate.of(results[k]) for k in range(len(table))]
        if quantity is not None:
            return groups.draw_quantity(replicates, Column.of(table, quantity, results[0]), group, ax)
        return groups.draw(replicates, group, ax)
    mosaic = Mosaic.of(table["series"] if not style.left_out() else with_left_out(table["series"]))
    if quantity is not None:
        return draw_quantity(table, quantity, results[0], mosaic, ax)
    if mosaic is not None and len(mosaic.names) == 1:
        return fit.draw(results[0], ax, log=log)
    if mosaic is None:
        if log:
            raise OptionError("So many series are drawn as histograms. For --log, add --group or --where.")
        return histograms(table, results[0].estimate.spec.model.names, results[0], ax)
    each = [results[k] for k in range(len(table))]
    if len(mosaic.names) <= (MOST_PANELS if ax is None else len(style.COLOURS)):
        return _panels(each, mosaic.names, ax)
    return _mosaic(mosaic, each, ax)


def _heading(results: list[FitResult]) -> str:
    return f"{len(results)} series: {results[0].estimate.spec.model.name}"


def _panels(results: list[FitResult], names: list[str], ax: Axes | None) -> Figure:
    axes = dict(zip(names, series_panels(names, ax), strict=True))
    for k, result in enumerate(results):
        _panel(axes[result.series], result, None if ax is None else k)
    for aside in style.left_out():
        if aside.is_whole and ax is None:
            style.name_axes(axes[aside.series], aside.axes)
            style.title(axes[aside.series], f"{aside.series} (left out)")
    style.finish(list(axes.values()), ax, _heading(results))
    return style.figure_of(axes[names[0]])


def _panel(ax: Axes, result: FitResult, place: int | None) -> None:
    """`place` is its number among those that share the caller's axes."""
    name, poor = style.shortened(result.series, 60), is_poor(result)
    if poor:
        name += f" ({verdict(result)})"
    for j, trace in enumerate(traces_of(result)):
        colour = style.COLOURS[(j if place is None else place) % len(style.COLOURS)]
        text = " ".join(filter(None, [None if place is None else name, trace.state]))
        look = {"color": colour, "label": style.label(text)} if text else {}
        draw_points(ax, trace, marker=style.MARKERS[j % len(style.MARKERS)], gid="observed", **look)
        draw_curve(ax, trace, color=style.GREY if poor else colour)
        if not poor:
            draw_bands(ax, trace, colour, named=place is None and not j)
            seasons.draw_broods(ax, result, trace.grid(), named=False)
            seasons.mark_percentiles(ax, result, named=False)
    style.name_axes(ax, result.axes)
    if place is None:
        style.title(ax, name)
        if result.estimate.spec.model.is_model_free:
            mark_growth(ax, result, named=False)
        hold_range(
            ax, np.concatenate([each.get_ydata() for each in ax.lines if each.get_gid() in style.SEEN])
        )


def _sketch(result: FitResult, said: str) -> Sketch:
    trace = traces_of(result)[0]
    times = trace.grid(_POINTS_IN_A_CELL) if result.estimate.has_curve else np.empty(0)
    curve = np.array([times, trace.band(times)[0] if len(times) else times])
    return Sketch(np.array([trace.time, trace.value]), curve, said != "ok", _VERDICTS[said][1])


def _above(sketch: Sketch, floor: float, stretch: tuple[float, float]) -> Sketch:
    points, curve = (
        np.array([time, np.maximum(value, floor)]) for time, value in (sketch.points, sketch.curve)
    )
    return replace(sketch, points=points, curve=curve, stretch=stretch)


def _mosaic(mosaic: Mosaic, results: list[FitResult], given: Axes | None) -> Figure:
    said = {each.series: verdict(each) for each in results}
    ax = mosaic.panel(given, {name: _VERDICTS[each][0] for name, each in said.items()})
    sketches = {each.series: _sketch(each, said[each.series]) for each in results}
    stretches, look = stretches_of(results), style.look()
    floor = max(each.points[1].max(initial=0) for each in sketches.values()) / _WIDEST_FOLD
    marks = []
    if stretches is not None and floor > 0:
        # A rate is a slope on the log scale.
        look = replace(look, log=True)
        sketches = {
            name: _above(each, floor, stretch)
            for (name, each), stretch in zip(sketches.items(), stretches, strict=True)
        }
        marks = [Line2D([], [], color=style.VERMILION, label="stretch that gave the rate")]
    with style.looking(look, style.left_out()):
        fill(mosaic, ax, sketches, results[0].axes)
    counts = Counter(said.values())
    keys = [
        Patch(facecolor=tint, edgecolor=style.GREY, lw=0.5, label=f"{sign} {name} ({counts[name]})".strip())
        for name, (tint, sign) in _VERDICTS.items()
        if counts[name]
    ]
    style.finish([ax], given, _heading(results), [*keys, *marks, *mosaic.left_out_keys()])
    return style.figure_of(ax)

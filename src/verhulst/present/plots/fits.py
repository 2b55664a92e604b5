"""Many fits: a panel each for a few, a plate or mosaic for more, and histograms for a multitude."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from verhulst.fitting.status import Status
from verhulst.present.plots import fit, style
from verhulst.present.plots.curves import draw_bands, draw_curve, hold_range, traces_of
from verhulst.present.plots.mosaic import MOST_PANELS, Mosaic, series_panels
from verhulst.present.plots.quantities import draw_quantity, histograms

# A tint, and a sign for those who cannot tell tints apart.
_STATUSES = {
    "ok": ("#E8F3FA", ""),
    "unidentified": ("#FAD98C", "?"),
    "no-growth": ("#DEDEDE", "="),
    "too-few-points": ("#E9C2D8", "<"),
    "failed": ("#EDA572", "×"),
}


def draw(subject: tuple[Any, pd.DataFrame, Any], ax: Axes | None, *, quantity: str | None = None) -> Figure:
    results, table, _ = subject
    mosaic = Mosaic.of(table["series"])
    if quantity is not None:
        return draw_quantity(table, quantity, mosaic, ax)
    if len(table) == 1:
        return fit.draw(results[0], ax)
    if len(table) <= (MOST_PANELS if ax is None else len(style.COLOURS)):
        return _panels([results[k] for k in range(len(table))], ax)
    if mosaic is None:
        return histograms(table, results[0].estimate.spec.model.names, ax)
    return _mosaic(mosaic, [results[k] for k in range(len(table))], ax)


def _panels(results: list[Any], ax: Axes | None) -> Figure:
    axes = series_panels([each.series for each in results], ax)
    for k, (result, own) in enumerate(zip(results, axes, strict=True)):
        status, traces = result.estimate.status, traces_of(result)
        name = style.shortened(result.series, 28 if status == Status.OK else 16) + f" ({status})" * (
            status != Status.OK
        )
        for j, trace in enumerate(traces):
            colour = style.COLOURS[(j if ax is None else k) % len(style.COLOURS)]
            text = " ".join(filter(None, [None if ax is None else name, trace.state]))
            look = {"color": colour, "label": style.label(text)} if text else {}
            style.points(own, trace.x(trace.time), trace.value, marker=style.MARKERS[j % 6], **look)
            draw_curve(own, trace, color=colour if status == Status.OK else style.GREY)
            if status == Status.OK:
                draw_bands(own, trace, colour, named=ax is None and not j)
        style.name_axes(own, result.axes)
        if ax is None:
            style.title(own, name)
            hold_range(own, result.estimate.points.value)
    style.finish(axes, ax, f"{len(results)} series: {results[0].estimate.spec.model.name}")
    return style.figure_of(axes[0])


def _mosaic(mosaic: Mosaic, results: list[Any], given: Axes | None) -> Figure:
    statuses = [each.estimate.status for each in results]
    ax = mosaic.panel(given, [_STATUSES[status][0] for status in statuses])
    traces, curves = [traces_of(each)[0] for each in results], []
    for trace, status, (row, column) in zip(traces, statuses, mosaic.places, strict=True):
        times = trace.grid(48) if trace.result.estimate.has_curve else np.empty(0)
        curves.append(np.array([times, trace.band(times)[0] if len(times) else times]))
        if sign := _STATUSES[status][1]:
            ax.text(column + 0.96, row + 0.04, sign, ha="right", va="top", fontsize=8, in_layout=False)
    data = [np.array([each.time, each.value]) for each in traces]
    mosaic.fill(ax, data, curves, [status != Status.OK for status in statuses], results[0].axes)
    counts = Counter(statuses)
    keys = [
        Patch(
            facecolor=tint, edgecolor=style.GREY, lw=0.5, label=f"{sign} {status} ({counts[status]})".strip()
        )
        for status, (tint, sign) in _STATUSES.items()
        if counts[status]
    ]
    style.finish([ax], given, f"{len(results)} series: {results[0].estimate.spec.model.name}", keys)
    return style.figure_of(ax)

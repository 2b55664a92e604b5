"""One fit: data, curve and bands, with residuals beneath and, where errors last, increments beside."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.engine.job import Floats
from verhulst.errors import listing
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.landmarks import has_note, is_poor, misfits, verdict
from verhulst.present.plots.parts import groups, seasons, style
from verhulst.present.plots.parts.curves import (
    draw_bands,
    draw_curve,
    draw_points,
    hold_range,
    mark_landmarks,
)
from verhulst.present.plots.parts.smooth import mark_growth
from verhulst.present.traces import Trace, traces_of
from verhulst.present.treatments import Replicate

_TWO_COLUMNS = 10.0
# Over this range, all but the largest values lie on a linear axis' zero.
_DECADES = 1e3


def draw(
    result: FitResult,
    ax: Axes | None,
    *,
    residuals: bool | None = None,
    increments: bool | None = None,
    log: bool | None = None,
    group: tuple[str, ...] = (),
) -> Figure:
    """On the caller's `ax` there is room for the levels only."""
    if group:
        return groups.draw([Replicate.of(result)], group, ax)
    traces, estimate = traces_of(result), result.estimate
    log = _spans_decades(result) if log is None else log
    if ax is not None:
        _levels(ax, traces, log)
        style.time_axis(ax, result.axes)
        style.finish([ax], ax, _heading(result))
        return style.figure_of(ax)
    is_full = not style.look().bare
    residuals = is_full if residuals is None else residuals
    if increments is None:
        errors_last = estimate.noise.covariance.is_correlated or has_note(result, "serial-correlation")
        increments = errors_last and is_full and style.width_for(_TWO_COLUMNS) > style.SIZE[0]
    increments = increments and len(traces) == 1 and len(np.unique(traces[0].time)) > 2
    columns, rows = len(traces) + increments, 1 + (residuals and traces[0].has_line)
    size = (min(3.6 + 3.2 * columns, 14), 3.6 + 0.8 * rows)
    axes = style.panels(rows, columns, size, sharex=True, height_ratios=[3, 1][:rows])
    for k, trace in enumerate(traces):
        _levels(axes[k], [trace], log)
        if rows > 1:
            _residuals(axes[columns + k], trace)
    if increments:
        _increments(axes[1], axes[3] if rows > 1 else None, traces[0])
    for each in axes[-columns:]:
        style.time_axis(each, result.axes)
    figure = style.figure_of(axes[0])
    style.finish(axes, None, _heading(result))
    figure.align_ylabels()
    return figure


def _spans_decades(result: FitResult) -> bool:
    """Whether the small values, which count as much as the large here, would be lost on a linear axis."""
    values, ylim = result.estimate.points.value, style.look().ylim
    if result.estimate.noise.errors != Lognormal() or not len(values):
        return False
    shows_zero = any(isinstance(end, float) and end <= 0 for end in ylim)
    return bool(0 < _DECADES * values.min() <= values.max()) and not shows_zero


def _heading(result: FitResult) -> str:
    text = f"{style.shortened(result.series, 100)}: {style.shortened(result.estimate.spec.model.name, 100)}"
    if is_poor(result):
        return f"{text} ({verdict(result)})"
    return f"{text} (plateau not seen)" if has_note(result, "plateau-not-seen") else text


def _curve_name(result: FitResult) -> str:
    if misfits(result):
        return "poor fit: the curve misses the data"
    if result.estimate.status == Status.UNIDENTIFIED:
        return style.label(f"one of many curves: {listing(result.unidentified, 3)} not determined")
    return "fitted curve" if result.estimate.has_curve else "constant: no growth shown"


def _levels(ax: Axes, traces: list[Trace], log: bool) -> None:
    result, several = traces[0].result, len(traces) > 1
    # A second fit on the same axes takes the next colour.
    drawn = sum(line.get_gid() == "observed" for line in ax.lines)
    for k, trace in enumerate(traces, drawn):
        colour = style.COLOURS[k % len(style.COLOURS)]
        name = style.label(trace.name if several else result.series if k else "observed")
        look = {"color": colour} if several or k else {}
        draw_points(ax, trace, label=name, gid="observed", **look)
        colour = style.GREY if is_poor(result) else colour
        draw_curve(ax, trace, color=colour, label=None if k else _curve_name(result))
        if result.estimate.has_curve:
            draw_bands(ax, trace, colour, named=not k)
        mark_landmarks(ax, trace)
    ax.set_ylabel(style.label(", ".join(trace.name for trace in traces)))
    if traces[0].state is None:
        style.name_series(ax, result.series, result.axes)
        _season(ax, traces[0], log)
    observed = np.concatenate([line.get_ydata() for line in ax.lines if line.get_gid() in style.SEEN])
    if log:
        style.log_axis(ax, observed)
    elif drawn:
        ax.autoscale(axis="y")
    if result.estimate.spec.model.is_model_free:
        mark_growth(ax, result)
    hold_range(ax, observed)


def _season(ax: Axes, trace: Trace, log: bool) -> None:
    result = trace.result
    if not is_poor(result):
        seasons.draw_broods(ax, result, trace.grid())
        seasons.mark_percentiles(ax, result, named=not log)
    if result.axes.calendar is not None:
        seasons.date_axis(ax, result.axes.calendar)


def _residuals(ax: Axes, trace: Trace) -> None:
    errors, fitted = trace.result.estimate.noise.errors, trace.band(trace.time)[0]
    _around_zero(ax, trace.x(trace.time), errors.residuals(trace.value, fitted), errors.residual_name)


def _around_zero(ax: Axes, x: Floats, residuals: Floats, name: str) -> None:
    ax.set_gid(style.ASIDE)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    style.points(ax, x, residuals, gid="residuals")
    ax.set_ylabel(name)
    reach = np.abs(residuals[np.isfinite(residuals)]).max(initial=0)
    if reach > 0:
        ax.set_ylim(-1.2 * reach, 1.2 * reach)


def _increments(ax: Axes, beneath: Axes | None, trace: Trace) -> None:
    """Each step's change per unit of time, which shows misfit that running totals hide."""
    ax.set_gid(style.ASIDE)
    times, which = np.unique(trace.time, return_inverse=True)
    means = np.bincount(which, trace.value) / np.bincount(which)
    middles, observed = trace.x((times[1:] + times[:-1]) / 2), np.diff(means) / np.diff(times)
    style.points(ax, middles, observed, gid="increments")
    unit = trace.result.axes.time_unit
    ax.set_ylabel(f"change per {unit[:-1] if unit else 'unit of time'}")
    if trace.has_line:
        fitted, is_ok = np.diff(trace.band(times)[0]) / np.diff(times), not is_poor(trace.result)
        ax.plot(middles, fitted, color=style.BLUE if is_ok else style.GREY, linestyle="-" if is_ok else ":")
        if beneath is not None:
            _around_zero(beneath, middles, observed - fitted, "residual")

"""A forecast: the series so far, and the fan of what may follow."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.record import Forecasts, SeriesForecast
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.mosaic import first_series, series_panels

_MOST_MARKED = 24
# So many letters of a label fit along an inch.
_LETTERS_AN_INCH = 11


def draw(forecasts: Forecasts, ax: Axes | None, *, series: str | None = None) -> Figure:
    entries = {each.name: each for each in forecasts.series}
    names, remark = first_series(list(entries), series, ax)
    axes = series_panels(names, ax)
    for name, own in zip(names, axes, strict=True):
        _panel(own, entries[name], forecasts.level)
    _name_values(axes, entries[names[0]].axes.value_name)
    style.finish(axes, ax, (f"{names[0]}: forecast" if len(names) == 1 else "forecasts") + remark)
    return style.figure_of(axes[0])


def _name_values(axes: Sequence[Axes], name: str) -> None:
    """Once for all the panels, on as many lines as it needs."""
    figure = style.figure_of(axes[0])
    width = int(_LETTERS_AN_INCH * figure.get_figheight())
    text = textwrap.fill(style.label(name, 2 * width), width)
    if len(axes) == 1:
        axes[0].set_ylabel(text)
    else:
        figure.supylabel(text, fontsize="medium")


def _panel(ax: Axes, series: SeriesForecast, level: float) -> None:
    style.points(ax, style.positions(series.time, series.axes), series.value, label="observed")
    style.time_axis(ax, series.axes)
    if series.axes.origin is None and not np.any(series.time % 1):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if np.isfinite(series.fan.estimate).any():
        _fan(ax, series, level)
    else:
        ax.text(0.5, 0.9, "no forecast", transform=ax.transAxes, ha="center", color=style.GREY)


def _fan(ax: Axes, series: SeriesForecast, level: float) -> None:
    fan, asked = series.fan, series.asked
    x = style.positions(fan.time, series.axes)
    ax.plot(x, fan.estimate, color=style.BLUE, linewidth=1.7, label="forecast")
    shown = np.concatenate([series.value, fan.estimate[np.isfinite(fan.estimate)]])
    # An open end of the band runs off the axes.
    far, near = 10 * np.ptp(shown), 1.5 * np.ptp(shown)
    lower = np.where(np.isfinite(fan.lower), fan.lower, fan.estimate - far)
    upper = np.where(np.isfinite(fan.upper), fan.upper, fan.estimate + far)
    ax.fill_between(x, lower, upper, color=style.BLUE, alpha=0.2, lw=0, label=f"{level * 100:g}% band")
    ax.axvline(x[0], color=style.FAINT, linewidth=0.8, zorder=0)
    if len(asked.time) <= _MOST_MARKED:
        at = style.positions(asked.time, series.axes)
        style.points(ax, at, asked.estimate, color=style.BLUE, marker="s", markersize=4)
    for crossing in filter(None, (series.reach, series.below)):
        label = f"threshold {written(crossing.value)}"
        ax.axhline(crossing.value, color=style.VERMILION, lw=1, ls="--", label=label)
        shown = np.append(shown, crossing.value)
        if math.isfinite(crossing.estimate):
            at = style.positions([crossing.estimate], series.axes)
            ax.plot(at, crossing.value, "D", color=style.VERMILION, label="crossing", zorder=5)
    if near > 0:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, shown.min() - near), min(top, shown.max() + near))

"""What a season adds to a plot: its percentiles, each of its broods, and the dates of its degree-days."""

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.data.thermal_time import Calendar
from verhulst.engine.job import Floats
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Role
from verhulst.models.model import Model
from verhulst.models.named.broods import SIZE, heights, peaks_of
from verhulst.models.quantities import percentile_names
from verhulst.present.plots.parts import style
from verhulst.wording import date_text, number

# As a share of the axes: the height of the percentiles' row, and the least room between two months' names.
_ROW, _MONTH_ROOM = 0.965, 0.06
_HEADROOM = 0.12


def draw_broods(ax: Axes, result: FitResult, times: Floats, named: bool = True) -> None:
    """Each in the colour of its number, which is the same in every series."""
    estimate = result.estimate
    if not (estimate.spec.model.traits.has_broods and estimate.has_curve):
        return
    peaks, x = peaks_of(estimate.parameters), style.positions(times, result.axes)
    for place in np.flatnonzero(peaks[:, SIZE] > 0).tolist():
        share, time = (result.reported.of(f"{name}_{place + 1}")[0] for name in ("share", "t_max"))
        if share == 1 and place == 0 and not np.any(peaks[1:]):
            continue
        text = f"brood {place + 1}"
        if named and np.isfinite(share + time):
            text += f": {share:.0%}, peak at {date_text(time, result.axes) or number(time, digits=3)}"
        look: dict[str, Any] = {"color": style.COLOURS[place + 1], "alpha": 0.35, "lw": 0, "zorder": 2}
        ax.fill_between(x, heights(peaks[place], times), label=text, gid="brood", **look)


def _wants_percentiles(model: Model) -> bool:
    """A rise has its inflection marked instead, unless percentiles were asked for by name."""
    is_seasonal = bool(model.names_of(Role.PEAK_SIZE)) or model.traits.has_broods or model.traits.from_zero
    return is_seasonal or model.percentiles != Model.percentiles


def mark_percentiles(ax: Axes, result: FitResult, named: bool = True) -> None:
    """A dotted line at each that lies within the data; if `named`, with its percent and its interval."""
    model, (first, last) = result.estimate.spec.model, result.estimate.span
    names = percentile_names(model) if _wants_percentiles(model) else []
    shown = [name for name in names if first <= result.reported.of(name)[0] <= last]
    for name in shown:
        x = style.positions(result.reported.of(name)[0], result.axes)
        ax.axvline(x, ymax=_ROW if named else 1, color=style.GREY, lw=0.8, ls=":", zorder=1, gid="percentile")
        if named:
            limits = np.clip(result.limits[result.reported.names.index(name)], first, last)
            along = ax.get_xaxis_transform()
            look: dict[str, Any] = {"transform": along, "color": style.GREY, "gid": "percentile-interval"}
            ax.plot(style.positions(limits, result.axes), [_ROW - 0.035] * 2, lw=2, **look)
            ax.text(x, _ROW, f"{name[1:]}%", ha="center", va="center", fontsize=8, transform=along)
    if shown and named and ax.get_yscale() == "linear":
        ax.margins(y=_HEADROOM)


def date_axis(ax: Axes, calendar: Calendar) -> None:
    """The first of each month, along the top of an axis of degree-days."""
    low, high = ax.get_xlim()
    ticks: dict[float, str] = {}
    for month in range(calendar.start.month, calendar.start.month + len(calendar.totals) // 30 + 1):
        start = datetime(calendar.start.year + month // 12, month % 12 + 1, 1)
        eve = (start - calendar.start).days - 1
        if not 0 <= eve < len(calendar.totals) or not low <= calendar.totals[eve] <= high:
            continue
        # A winter month takes up no room on this axis.
        if calendar.totals[min(eve + 30, len(calendar.totals) - 1)] - calendar.totals[eve] > _MONTH_ROOM * (
            high - low
        ):
            ticks[calendar.totals[eve]] = f"1 {start:%b}" if ticks else f"1 {start:%b %Y}"
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(ticks), list(ticks.values()), fontsize=8)

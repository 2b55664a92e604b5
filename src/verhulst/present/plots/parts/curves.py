"""One result's points, curve and landmarks: the parts from which the plots of fits are made."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.engine.job import Floats
from verhulst.models.definition import Role
from verhulst.models.quantities import describe
from verhulst.present.landmarks import capacity_name, is_poor
from verhulst.present.plots.parts import style
from verhulst.present.traces import Trace
from verhulst.present.traces import traces_of as traces_of
from verhulst.wording import date_text, number

_MOMENTS: dict[Role | None, str] = {Role.INFLECTION: "inflection", Role.PEAK_TIME: "peak"}
_MOST_STEPS_MARKED = 60
DOTTED = (0, (2, 2))


def draw_points(ax: Axes, trace: Trace, **options: Any) -> None:
    """A value that is only a limit is an open triangle, which points to where the truth lies."""
    points = trace.result.estimate.points
    side = np.zeros(len(trace.time)) if points.side is None or points.stacked else points.side
    exact = side == 0
    style.points(ax, trace.x(trace.time[exact]), trace.value[exact], **options)
    for sign, marker, words in ((-1, "v", "at most"), (1, "^", "at least")):
        if (own := side == sign).any():
            hollow = {"marker": marker, "fillstyle": "none", "markeredgewidth": 0.8, "label": words}
            style.points(ax, trace.x(trace.time[own]), trace.value[own], **options | hollow)


def draw_curve(ax: Axes, trace: Trace, **options: Any) -> None:
    """Only a fit with status ok that resembles its data gets a full line."""
    if not trace.has_line:
        return
    times, estimate = trace.grid(), trace.result.estimate
    look: dict[str, Any] = {"color": style.BLUE, "linewidth": 1.7, "zorder": 4}
    if trace.is_map and estimate.has_curve and len(times) <= _MOST_STEPS_MARKED:
        look |= {"marker": "s", "markersize": 6.5, "markerfacecolor": "none", "linewidth": 0.9}
    doubt: dict[str, Any] = {"linestyle": DOTTED, "linewidth": 1.2} if is_poor(trace.result) else {}
    ax.plot(trace.x(times), trace.band(times)[0], **look | options | doubt)


def draw_bands(ax: Axes, trace: Trace, colour: str, named: bool = True) -> None:
    times, level = trace.grid(), f"{trace.result.confidence.level * 100:g}%"
    for interval, alpha in (("confidence", 0.28), ("prediction", 0.11)):
        _, lower, upper = trace.band(times, interval)
        name = f"{level} {interval} band" if named else None
        shade = ax.fill_between(trace.x(times), lower, upper, color=colour, alpha=alpha, lw=0, label=name)
        shade.set_gid(f"{interval}-band")


def hold_range(ax: Axes, values: Floats) -> None:
    """Keep the data readable where a band or a poor curve runs far from them."""
    if len(values) and np.ptp(values) > 0 and ax.get_yscale() == "linear":
        room, (lower, upper) = 0.6 * np.ptp(values), ax.get_ylim()
        if lower < values.min() - room or upper > values.max() + room:
            ax.set_ylim(max(lower, values.min() - room), min(upper, values.max() + room))


def mark_landmarks(ax: Axes, trace: Trace) -> None:
    """The capacity, and each peak or inflection, where the data have shown them."""
    result, model = trace.result, trace.result.estimate.spec.model
    if is_poor(result) or trace.state is not None:
        return
    if (name := capacity_name(result)) is not None:
        value, error = result.reported.of(name)
        text = f"capacity {number(value, error)}"
        ax.axhline(value, color=style.VERMILION, linewidth=1, linestyle="--", label=text, zorder=2)
    for name in result.reported.names:
        kind, (time, error) = _MOMENTS.get(describe(model, name).role), result.reported.of(name)
        if kind and trace.time[0] <= time <= trace.time[-1]:
            text = f"{kind} at {date_text(time, result.axes) or number(time, error)}"
            look: dict[str, Any] = {"color": style.VERMILION, "markeredgecolor": "white", "markersize": 7}
            ax.plot(trace.x([time]), trace.band(np.array([time]))[0], "D", label=text, zorder=5, **look)

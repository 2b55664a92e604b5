"""One result's points, curve and landmarks: the parts from which the plots of fits are made."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.engine.job import Floats
from verhulst.fitting.status import Status
from verhulst.inference.intervals.bands import band
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Role
from verhulst.models.quantities import describe
from verhulst.present.landmarks import capacity_name
from verhulst.present.plots import style
from verhulst.wording import date_text, number

_MOMENTS: dict[Role | None, str] = {Role.INFLECTION: "inflection", Role.PEAK_TIME: "peak"}
_MOST_STEPS_MARKED = 60


@dataclass(frozen=True)
class Trace:
    """One measured state of a result. Most results have just the one, whose `state` is None."""

    result: FitResult
    state: str | None
    time: Floats
    value: Floats

    @property
    def name(self) -> str:
        return self.state or self.result.axes.value_name

    @property
    def has_line(self) -> bool:
        return self.result.estimate.has_curve or self.result.estimate.status == Status.NO_GROWTH

    @property
    def is_map(self) -> bool:
        return self.result.estimate.spec.model.equation.form == "map"

    def x(self, times: Any) -> Any:
        return style.positions(times, self.result.axes)

    def grid(self, count: int = 240) -> Floats:
        """The times at which the curve is drawn. A map has values at whole steps only."""
        first, last = self.result.estimate.points.time.min(), self.result.estimate.points.time.max()
        even = np.linspace(0, last - first, count)
        return np.asarray(first + (np.unique(even.round()) if self.is_map else even))

    def band(self, times: Floats, interval: str = "confidence") -> Floats:
        found = band(self.result.estimate, times, interval, self.result.confidence.level, self.state)
        return np.where(np.isfinite(found), found, np.nan)


def traces_of(result: FitResult) -> list[Trace]:
    points, spec = result.estimate.points, result.estimate.spec
    if not points.stacked:
        return [Trace(result, None, points.time, points.value)]
    owns = {state: points.state == spec.model.state_index(state) for state in spec.observe}
    return [Trace(result, state, points.time[own], points.value[own]) for state, own in owns.items()]


def draw_curve(ax: Axes, trace: Trace, **options: Any) -> None:
    """Only a fit with status ok gets a full line."""
    if not trace.has_line:
        return
    times, estimate = trace.grid(), trace.result.estimate
    look: dict[str, Any] = {"color": style.BLUE, "linewidth": 1.7, "zorder": 4}
    if trace.is_map and estimate.has_curve and len(times) <= _MOST_STEPS_MARKED:
        look |= {"marker": "s", "markersize": 6.5, "markerfacecolor": "none", "linewidth": 0.9}
    doubt: dict[str, Any] = (
        {} if estimate.status == Status.OK else {"linestyle": (0, (2, 2)), "linewidth": 1.2}
    )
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
    if result.estimate.status != Status.OK or trace.state is not None:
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

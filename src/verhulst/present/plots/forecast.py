"""A forecast: the series so far, and the fan of what may follow."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.inference.results.records import Record, axes_from
from verhulst.present.plots import style
from verhulst.present.plots.mosaic import first_series, series_panels
from verhulst.wording import plain

_BAND = ("time", "estimate", "lower", "upper")


def draw(record: Record, ax: Axes | None, *, series: str | None = None) -> Figure:
    entries = {each["series"]: each for each in record["series"]}
    names, remark = first_series(list(entries), series, ax)
    axes = series_panels(names, ax)
    for name, own in zip(names, axes, strict=True):
        _fan(own, record, entries[name])
    style.finish(axes, ax, (f"{names[0]}: forecast" if len(names) == 1 else "forecasts") + remark)
    return style.figure_of(axes[0])


def _fan(ax: Axes, record: Record, entry: Record) -> None:
    scales, seen = axes_from(entry["axes"]), np.array(entry["data"]["value"], dtype=float)
    style.points(ax, style.positions(entry["data"]["time"], scales), seen, label="observed")
    style.name_axes(ax, scales)
    time, estimate, lower, upper = (np.array(entry["fan"][key], dtype=float) for key in _BAND)
    if not np.isfinite(estimate).any():
        ax.text(0.5, 0.9, "no forecast", transform=ax.transAxes, ha="center", color=style.GREY)
        return
    x = style.positions(time, scales)
    ax.plot(x, estimate, color=style.BLUE, linewidth=1.7, label="forecast")
    shown = np.concatenate([seen, estimate[np.isfinite(estimate)]])
    # An open end of the band runs off the axes.
    far, near = 10 * np.ptp(shown), 1.5 * np.ptp(shown)
    lower = np.where(np.isnan(lower), estimate - far, lower)
    upper = np.where(np.isnan(upper), estimate + far, upper)
    ax.fill_between(
        x, lower, upper, color=style.BLUE, alpha=0.2, lw=0, label=f"{record['level'] * 100:g}% band"
    )
    ax.axvline(x[0], color=style.FAINT, linewidth=0.8, zorder=0)
    asked = [row for row in record["forecasts"] if row["series"] == entry["series"]]
    if len(asked) <= 24:
        at, values = (np.array([row[key] for row in asked], dtype=float) for key in _BAND[:2])
        style.points(ax, style.positions(at, scales), values, color=style.BLUE, marker="s", markersize=4)
    for row in (row for row in record["reach"] if row["series"] == entry["series"]):
        ax.axhline(
            row["value"], color=style.VERMILION, lw=1, ls="--", label=f"threshold {plain(row['value'], 10)}"
        )
        shown = np.append(shown, row["value"])
        if row["estimate"] is not None:
            crossing = style.positions([row["estimate"]], scales)
            ax.plot(crossing, row["value"], "D", color=style.VERMILION, label="expected crossing", zorder=5)
    if near > 0:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, shown.min() - near), min(top, shown.max() + near))

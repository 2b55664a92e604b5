"""A response against dose on a log axis, with the zero dose set apart at its left."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from verhulst.engine.job import Floats
from verhulst.inference.comparison.relation import Explained
from verhulst.present.plots.parts import style
from verhulst.wording import plain

# Zero is drawn at the lowest dose over this factor.
_ZERO_AT = 5.0


def draw_doses(ax: Axes, explained: Explained, values: Floats, errors: Floats) -> None:
    doses = np.concatenate([curve.trend.observed for curve in explained.doses])
    least, most = doses[doses > 0].min(), doses.max()
    zero = least / _ZERO_AT
    ax.set_xscale("log")
    for k, curve in enumerate(explained.doses):
        colour, trend, own = style.COLOURS[k % len(style.COLOURS)], curve.trend, list(curve.members)
        marker, ec50 = style.MARKERS[k % len(style.MARKERS)], explained.coefficients[curve.ec50_key]
        x = np.maximum(trend.observed, zero)
        ax.errorbar(x, values[own], errors[own], fmt=marker, color=colour, markersize=3.5, linewidth=0.8)
        found = f"EC50 {plain(ec50.estimate, 3)}" if math.isfinite(ec50.estimate) else "EC50 not found"
        name = style.label(f"{style.shortened(curve.group, 30)}: {found}" if curve.group else found)
        ax.plot(trend.at[1:], trend.estimate[1:], color=colour, linewidth=1.7, label=name)
        ax.plot([zero, trend.at[1]], trend.estimate[:2], color=colour, linewidth=1.2, linestyle=":")
        ax.fill_between(trend.at[1:], trend.lower[1:], trend.upper[1:], color=colour, alpha=0.18, linewidth=0)
        if least <= ec50.estimate <= most:
            ax.axvline(ec50.estimate, color=colour, linewidth=0.9, linestyle="--")
    subs = (1.0,) if most > 100 * least else (1.0, 2.0, 5.0)
    ticks = [
        each for each in LogLocator(subs=subs).tick_values(least, most) if least / 2 <= each <= 1.5 * most
    ]
    ax.set_xticks([zero, *ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: "0" if x == zero else plain(x)))
    room = 0.15 * float(np.ptp(values)) + float(np.median(errors)) or 1.0
    ax.set(xlim=(zero / 1.5, 1.5 * most), ylim=(values.min() - room, values.max() + room))
    ax.set_xlabel(style.label(explained.doses[0].trend.term, 40))

"""A simulation's states over time or, by chance, its spread and its risk of extinction."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from verhulst.present.plots.parts import style
from verhulst.present.texts.simulation import Simulated, simulation_heading

# Rows this few are marked, so that the lines between them are not taken for the curve.
_FEW_ROWS, _FEW_STEPS = 25, 120


def spread(ax: Axes, x: Any, columns: Mapping[str, Any] | pd.DataFrame, of: str) -> None:
    """The mean, within bands that hold half and nine tenths of the outcomes."""
    for low, high, share, alpha in (("q05", "q95", "90%", 0.13), ("q25", "q75", "50%", 0.25)):
        shading: dict[str, Any] = {"color": style.BLUE, "alpha": alpha, "linewidth": 0}
        ax.fill_between(x, columns[low], columns[high], label=f"{share} of {of}", **shading)
    ax.plot(x, columns["mean"], color=style.BLUE, label="mean")


def draw(simulated: Simulated, ax: Axes | None, *, log: bool = False) -> Figure:
    scales, order, course, data = simulated.axes, np.argsort(simulated.time), simulated.course, simulated.data
    x = style.positions(simulated.time, scales)[order]
    columns = {name: np.array(each, dtype=float)[order] for name, each in course.values.items()}
    by_chance = course.rates is not None
    if by_chance and ax is None:
        axes = style.panels(2, 1, (6.8, 5.2), sharex=True, height_ratios=[3, 1])
        axes[1].plot(x, columns["p_extinct"], color=style.INK)
        axes[1].set(ylabel="extinct", ylim=(0, max(0.01, 1.08 * columns["p_extinct"].max())))
        axes[1].yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes = [style.panel(ax)]
    main = axes[0]
    if by_chance:
        for k, path in enumerate([] if course.paths is None else course.paths):
            main.plot(
                x, np.array(path)[order], color=style.GREY, linewidth=0.5, label=None if k else "single runs"
            )
        spread(main, x, columns, "outcomes")
        main.plot(x, columns["deterministic"], color=style.VERMILION, linestyle="--", label="deterministic")
    else:
        is_marked = len(x) <= (_FEW_STEPS if course.method == "map" else _FEW_ROWS)
        for k, (name, values) in enumerate(columns.items()):
            label = style.label(name) if len(columns) > 1 else "model" if data else None
            main.plot(
                x, values, marker="o" if is_marked else "", markersize=3, label=label, **style.line_style(k)
            )
    if data:
        style.points(main, style.positions(data.time, scales), data.value, label="data")
    if log:
        style.log_axis(main, np.concatenate([columns["q95"]] if by_chance else list(columns.values())))
    name = "value" if len(columns) > 1 else scales.value_name if data else next(iter(columns))
    main.set_ylabel("number alive" if by_chance else style.label(name, 40))
    style.time_axis(axes[-1], scales)
    style.finish(axes, ax, simulation_heading(simulated))
    return style.figure_of(main)

"""A column of the table of many fits: as a plate's heat map, with error bars, or as a histogram."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.present.plots import style
from verhulst.present.plots.mosaic import Mosaic
from verhulst.wording import MISSING, number

_MOST_BARS = 48
_MOST_HISTOGRAMS = 6


def quantities_of(table: pd.DataFrame) -> list[str]:
    """The columns that can be drawn, less the errors and limits of others."""
    names = [str(name) for name in table.select_dtypes("number") if name != "series"]
    beside = {f"{name}_{part}" for name in names for part in ("se", "lower", "upper")}
    return [name for name in names if name not in beside]


def _determined(table: pd.DataFrame, name: str) -> Floats:
    """A value whose range is open has no error, and is not drawn."""
    values = table[name].to_numpy(dtype=float)
    is_open = table[f"{name}_se"].isna().to_numpy() if f"{name}_se" in table else False
    return np.where(np.isfinite(values) & ~(is_open & (table["status"] != "ok")), values, np.nan)


def draw_quantity(table: pd.DataFrame, name: str, mosaic: Mosaic | None, ax: Axes | None) -> Figure:
    if name not in table.select_dtypes("number").columns.tolist():
        raise OptionError(unknown("quantity", name, quantities_of(table)))
    if mosaic is not None and mosaic.is_plate:
        return _heat_map(mosaic, _determined(table, name), name, ax)
    return _bars(table, name, ax) if len(table) <= _MOST_BARS else histograms(table, [name], ax)


def _heat_map(mosaic: Mosaic, values: Floats, name: str, given: Axes | None) -> Figure:
    known = values[np.isfinite(values)]
    scale = ScalarMappable(Normalize(*((known.min(), known.max()) if len(known) else (0, 1))))
    scale.set_cmap(colormaps["viridis"].with_extremes(bad="#EEEEEE"))
    colours = scale.to_rgba(values)
    ax = mosaic.panel(given, colours.tolist())
    inches = ax.get_position().width * style.figure_of(ax).get_figwidth()
    size = min(8.5, 1.25 * inches)
    for value, colour, (row, column) in zip(values, colours, mosaic.places, strict=True):
        if mosaic.shape[0] <= 8 or np.isnan(value):
            ink = "white" if colour[:3] @ [0.3, 0.6, 0.1] < 0.5 else "black"
            text = number(value, digits=3)
            centre = (column + 0.5, row + 0.5)
            ax.text(*centre, text, ha="center", va="center", fontsize=size, color=ink, in_layout=False)
    if len(known):
        ax.figure.colorbar(scale, ax=ax, label=style.label(name), fraction=0.04, pad=0.02)
    if len(known) < len(values):
        ax.set_xlabel(f"{MISSING} not determined", fontsize=style.SMALL)
    style.finish([ax], given, f"{name} by well")
    return style.figure_of(ax)


def _bars(table: pd.DataFrame, name: str, given: Axes | None) -> Figure:
    ax, values = style.panel(given, (6.8, 1.4 + 0.2 * len(table))), _determined(table, name)
    errors = table.get(f"{name}_se")
    ax.errorbar(values, np.arange(len(table)), xerr=errors, fmt="o", color=style.BLUE, markersize=4)
    names = [
        style.label(series, 30) + " (not determined)" * bool(np.isnan(value))
        for series, value in zip(table["series"], values, strict=True)
    ]
    ax.set_yticks(range(len(table)), names)
    ax.set(ylim=(len(table) - 0.4, -0.6), xlabel=style.label(name) + " ± SE" * (errors is not None))
    return style.figure_of(ax)


def histograms(table: pd.DataFrame, names: Sequence[str], given: Axes | None) -> Figure:
    known = quantities_of(table)
    names = [name for name in names if name in known][: _MOST_HISTOGRAMS if given is None else 1] or ["rss"]
    size = (max(6.8, 2.6 * len(names)), 3.4)
    axes = style.panels(1, len(names), size) if given is None else [given]
    for ax, name in zip(axes, names, strict=True):
        values = _determined(table, name)
        values = values[np.isfinite(values)]
        # A few wild values would squeeze all the rest into one bar.
        low, high = np.quantile(values, [0.25, 0.75]) if len(values) else (0, 0)
        near = values[np.abs(values - (low + high) / 2) <= 6 * (high - low)]
        ax.hist(near, 40 if len(near) and np.ptp(near) > 1e-9 * np.abs(near).max() else 1, color=style.BLUE)
        ax.locator_params(axis="x", nbins=4)
        ax.set_xlabel(style.label(name))
        left_out = {"not determined": len(table) - len(values), "off the scale": len(values) - len(near)}
        remarks = [f"{count:,} {why}" for why, count in left_out.items() if count]
        ax.set_title("\n".join(remarks), loc="right", fontsize=style.SMALL)
    axes[0].set_ylabel("series")
    style.finish(axes, given, f"{len(table):,} series: {table['model'].iloc[0]}")
    return style.figure_of(axes[0])

"""A column of the table of many fits: as a plate's heat map, with error bars, or as a histogram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from verhulst.engine.job import Floats, Mask
from verhulst.errors import OptionError, unknown
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.landmarks import POOR_FIT
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.mosaic import MOST_CELLS, Mosaic
from verhulst.present.units import with_unit
from verhulst.wording import MISSING, number

_MOST_BARS = 48
_MOST_HISTOGRAMS = 6


def quantities_of(table: pd.DataFrame) -> list[str]:
    """The columns that can be drawn, less the errors and limits of others."""
    names = [str(name) for name in table.select_dtypes("number") if name != "series"]
    beside = {f"{name}_{part}" for name in names for part in ("se", "lower", "upper")}
    return [name for name in names if name not in beside]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    label: str
    """With its unit."""
    values: Floats
    """NaN where the range is open, or the curve misses the data."""
    errors: Floats | None
    misfits: Mask

    @classmethod
    def of(cls, table: pd.DataFrame, name: str, first: FitResult) -> "Column":
        if name not in table.select_dtypes("number").columns.tolist():
            raise OptionError(unknown("quantity", name, quantities_of(table)))
        values, model = table[name].to_numpy(dtype=float), first.estimate.spec.model
        errors = table[f"{name}_se"].to_numpy(dtype=float) if f"{name}_se" in table else None
        # The warnings are the last column, under whatever name the labels leave free.
        misfits = table.iloc[:, -1].str.contains("misfit").to_numpy(dtype=bool) & (errors is not None)
        is_open = errors is not None and np.isnan(errors) & (table["status"] != "ok").to_numpy()
        is_shown = np.isfinite(values) & ~misfits & np.logical_not(is_open)
        text = with_unit(model, name, first.axes) if name in first.reported.names else name
        return cls(name, style.label(text), np.where(is_shown, values, np.nan), errors, misfits)


def draw_quantity(
    table: pd.DataFrame, name: str, first: FitResult, mosaic: Mosaic | None, ax: Axes | None
) -> Figure:
    column, names = Column.of(table, name, first), [str(each) for each in table["series"][:MOST_CELLS]]
    if mosaic is not None and mosaic.is_plate:
        return _heat_map(mosaic, names, column, ax)
    return _bars(names, column, ax) if len(table) <= _MOST_BARS else histograms(table, [name], first, ax)


def _colour_scale(known: Floats) -> ScalarMappable:
    look = style.look()
    if look.log:
        known = known[known > 0]
    least, most = (known.min(), known.max()) if len(known) else (1, 2)
    ends: list[Any] = [own if end is None else end for end, own in zip(look.ylim, (least, most), strict=True)]
    colours = colormaps["viridis"].with_extremes(bad="#EEEEEE")
    return ScalarMappable((LogNorm if look.log else Normalize)(*ends), colours)


def _heat_map(mosaic: Mosaic, names: list[str], column: Column, given: Axes | None) -> Figure:
    values, places = column.values, dict(zip(mosaic.names, mosaic.places, strict=True))
    known = values[np.isfinite(values)]
    scale = _colour_scale(known)
    colours = scale.to_rgba(values)
    ax = mosaic.panel(given, dict(zip(names, colours.tolist(), strict=True)))
    # Five figures at 6 points or more, or none.
    has_room = mosaic.cell_inches(ax) > 7 * 8 * style.scale() * style.LETTER_WIDTH
    for name, value, colour, misfit in zip(names, values, colours, column.misfits, strict=True):
        if has_room or np.isnan(value):
            ink = "white" if colour[:3] @ [0.3, 0.6, 0.1] < 0.5 else "black"
            text, (row, place) = "!" if misfit else number(value, digits=3), places[name]
            ax.text(
                place + 0.5, row + 0.5, text, ha="center", va="center", fontsize=8, color=ink, in_layout=False
            )
    look = style.look()
    if len(known):
        text = column.label if look.ylabel is None else style.label(look.ylabel)
        ax.figure.colorbar(scale, ax=ax, label=text, fraction=0.04, pad=0.02).ax.set_gid(style.ASIDE)
    signs = {f"{MISSING} not determined": np.isnan(values) & ~column.misfits, f"! {POOR_FIT}": column.misfits}
    remark = "    ".join(sign for sign, where in signs.items() if where.any())
    ax.set_xlabel(remark if look.xlabel is None else style.label(look.xlabel), fontsize=style.SMALL)
    style.finish([ax], given, f"{column.name} by well", mosaic.left_out_keys()[:1])
    return style.figure_of(ax)


def _bars(names: list[str], column: Column, given: Axes | None) -> Figure:
    ax = style.panel(given, (6.8, 1.4 + 0.22 * len(names)))
    ax.errorbar(
        column.values, np.arange(len(names)), xerr=column.errors, fmt="o", color=style.BLUE, markersize=4
    )
    texts = [style.label(name, 30) for name in names]
    for k in np.flatnonzero(np.isnan(column.values)):
        texts[k] += f" ({POOR_FIT if column.misfits[k] else 'not determined'})"
    ax.set_yticks(range(len(names)), texts)
    ax.set(
        ylim=(len(names) - 0.4, -0.6),
        xlabel=column.label if column.errors is None else f"{column.label} ± SE",
    )
    if style.look().log:
        ax.set_xscale("log")
    return style.figure_of(ax)


def histograms(table: pd.DataFrame, names: Sequence[str], first: FitResult, given: Axes | None) -> Figure:
    known = quantities_of(table)
    names = [name for name in names if name in known][: _MOST_HISTOGRAMS if given is None else 1] or ["rss"]
    size = (max(6.8, 2.6 * len(names)), 3.4)
    axes = style.panels(1, len(names), size) if given is None else [given]
    for ax, name in zip(axes, names, strict=True):
        column = Column.of(table, name, first)
        values = column.values[np.isfinite(column.values)]
        # A few wild values would squeeze all the rest into one bar.
        low, high = np.quantile(values, [0.25, 0.75]) if len(values) else (0, 0)
        near = values[np.abs(values - (low + high) / 2) <= 6 * (high - low)]
        ax.hist(near, 40 if len(near) and np.ptp(near) > 1e-9 * np.abs(near).max() else 1, color=style.BLUE)
        ax.locator_params(axis="x", nbins=4)
        ax.set_xlabel(column.label)
        left_out = {"not determined": len(table) - len(values), "off the scale": len(values) - len(near)}
        remarks = [f"{count:,} {why}" for why, count in left_out.items() if count]
        ax.set_title("\n".join(remarks), loc="right", fontsize=style.SMALL)
    axes[0].set_ylabel("series")
    style.finish(axes, given, f"{len(table):,} series: {table['model'].iloc[0]}")
    return style.figure_of(axes[0])

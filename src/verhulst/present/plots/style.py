"""What all plots share: their figure, colours, labels and time axis.

Everything is set on the artists and nothing in `rcParams`, so a caller's own style is left alone.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.data.dataset import Axes as Scales
from verhulst.data.parsing.units import SECONDS
from verhulst.errors import OptionError
from verhulst.present.safety import printable

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, FAINT = "#222222", "#6B6B6B", "#D0D0D0"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
SIZE = (6.8, 4.4)
SMALL = 8.5
_MOST_VECTOR_POINTS = 2000
_TIGHTEST = 0.62

_on_screen = ContextVar("on_screen", default=True)
_widest = ContextVar("widest", default=math.inf)


class ShownOnce(Figure):
    """A notebook shows a returned figure and then every open one, which would be this one twice."""

    def _repr_mimebundle_(self, **_: object) -> None:
        if "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)


@contextmanager
def off_screen(widest: float = math.inf) -> Iterator[None]:
    """Figures made inside are unknown to pyplot, need no display, and keep near `widest` inches."""
    token, width = _on_screen.set(False), _widest.set(widest)
    try:
        yield
    finally:
        _on_screen.reset(token)
        _widest.reset(width)


def new_figure(size: tuple[float, float] = SIZE) -> Figure:
    if (width := _widest.get()) < size[0]:
        # Lettering keeps its size, so a figure can only be squeezed so far.
        share = max(width / size[0], _TIGHTEST)
        size = (size[0] * share, size[1] * math.sqrt(share))
    if not _on_screen.get():
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained", FigureClass=ShownOnce)


def panel(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """The caller's axes as they are, or ours on a new figure."""
    return tidy(new_figure(size).add_subplot()) if ax is None else ax


def panels(rows: int, columns: int, size: tuple[float, float] = SIZE, **grid: Any) -> list[Axes]:
    """Axes on a new figure, row by row. `grid` goes to `Figure.subplots`."""
    return [tidy(ax) for ax in new_figure(size).subplots(rows, columns, squeeze=False, **grid).ravel()]


def figure_of(ax: Axes) -> Figure:
    """The whole figure, also where `ax` is in a subfigure."""
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    ax.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    return ax


def shortened(text: object, most: int) -> str:
    shown = printable(str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def label(text: object, most: int = 60) -> str:
    """Users' text for Matplotlib, which reads $...$ as mathematics and hides a legend entry led by _."""
    shown = shortened(text, most)
    return " " * shown.startswith("_") + shown.replace("$", r"\$")


def title(ax: Axes, text: str, most: int = 72) -> None:
    ax.set_title(label(text, most), loc="left", fontsize=10.5)


def legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"loc": "best", "fontsize": SMALL, "edgecolor": "none", "framealpha": 0.8} | options)


def heading(figure: Figure, text: str) -> None:
    figure.suptitle(label(text, 110), x=0.012, ha="left", fontsize=11, wrap=True)


def _keys(axes: Sequence[Axes]) -> list[Any]:
    """The legend's entries, each name once."""
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    return list({name: handle for each in pairs for handle, name in each}.values())


def legend_below(figure: Figure, keys: Sequence[Any] = ()) -> None:
    """One legend under all the panels, where it can hide no data, in as many columns as fit."""
    if keys := keys or _keys(figure.axes):
        inches = 0.55 + 0.062 * max(len(key.get_label()) for key in keys)
        rows = math.ceil(len(keys) / max(1, figure.get_figwidth() // inches))
        columns = math.ceil(len(keys) / rows)
        figure.set_figheight(figure.get_figheight() + 0.19 * max(0, rows - 2))
        figure.legend(handles=keys, loc="outside lower center", ncols=columns, fontsize=SMALL, frameon=False)


def finish(axes: Sequence[Axes], given: Axes | None, text: str, keys: Sequence[Any] = ()) -> None:
    """Add the heading and legend: to our own figure, or within the axes that the caller gave."""
    if given is None:
        heading(figure_of(axes[0]), text)
        legend_below(figure_of(axes[0]), keys)
    else:
        title(given, text)
        if keys := keys or _keys([given]):
            given.legend(handles=keys, fontsize=SMALL, edgecolor="none")


def line_style(index: int) -> dict[str, Any]:
    """Colour and dashes both differ between neighbours, so that lines stay apart in grey print."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def points(ax: Axes, x: Any, y: Any, **options: Any) -> None:
    """Observations, the smaller the more there are."""
    size = float(np.clip(36 / np.sqrt(max(len(x), 1)), 1.5, 4.5))
    look: dict[str, Any] = {"color": INK, "marker": "o", "markersize": size, "markeredgewidth": 0}
    look |= {"linestyle": "none", "zorder": 3, "rasterized": len(x) > _MOST_VECTOR_POINTS}
    ax.plot(x, y, **look | options)


def time_label(scales: Scales) -> str:
    name, unit = scales.time_name, scales.time_unit
    is_told = unit is None or scales.origin is not None or unit[:-1] in name.casefold()
    # What a header says in brackets, as in "Time (hh:mm:ss)", is how the file wrote its times.
    bare = re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", name) or name
    return label(name if is_told else f"{bare} ({unit})")


def positions(times: Any, scales: Scales) -> Any:
    """Where times go on the x axis: themselves or, where the data had dates, Matplotlib's date numbers."""
    times = np.asarray(times, dtype=float)
    if scales.origin is None:
        return times
    days = timedelta(seconds=SECONDS[scales.time_unit or "days"]) / timedelta(days=1)
    return dates.date2num(scales.origin) + times * days  # type: ignore[no-untyped-call]


def time_axis(ax: Axes, scales: Scales, named: bool = True) -> None:
    """Label the x axis of what was placed with `positions`."""
    if scales.origin is not None:
        ax.xaxis_date()
        ticks = dates.AutoDateLocator(minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(ticks)
        formatter = dates.ConciseDateFormatter(ticks)  # type: ignore[no-untyped-call]
        # Bare days would be read as of the one month in the corner, which is that of the last tick.
        formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%d %b"
        formatter.offset_formats[2] = "%Y"
        ax.xaxis.set_major_formatter(formatter)
    if named:
        ax.set_xlabel(time_label(scales))


def name_axes(ax: Axes, scales: Scales) -> None:
    time_axis(ax, scales)
    ax.set_ylabel(label(scales.value_name, 40))


def log_axis(ax: Axes, values: Any) -> None:
    """A logarithmic y axis that spans the positive values, however near zero a band comes."""
    positive = values[values > 0]
    if not len(positive):
        raise OptionError("No value is above zero, so there is nothing to show on a log scale. Drop log.")
    ax.set_yscale("log")
    ax.set_ylim(positive.min() / 2, positive.max() * 2)


def category_ticks(ax: Axes, names: Sequence[str]) -> None:
    """Name the positions 0, 1, ... of the x axis, slanted where the names would collide."""
    crowded = len(names) * max(map(len, names), default=0) > 36
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(range(len(names)), [label(name, 20) for name in names], **slant)
    ax.set_xlim(-0.6, len(names) - 0.4)

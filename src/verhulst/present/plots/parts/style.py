"""What all plots share: their figure, colours, labels and time axis.

Everything is set on the artists and nothing in `rcParams`, so a caller's own style is left alone.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from verhulst.data.dataset import Axes as Scales
from verhulst.data.dataset import LeftOut
from verhulst.data.parsing.units import SECONDS
from verhulst.errors import OptionError
from verhulst.present.look import Look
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
PALE = "#A8A8A8"
"""What was left out."""
SEEN = ("observed", "left-out")
"""The ids of lines that hold data."""
ASIDE, CELLS = "aside", "cells"
"""The ids of axes whose scales and labels are not the figure's own: residuals, and a mosaic."""
OF_GRID = "of-grid"
"""The id of an axis label that speaks for all the panels."""
_TIGHTEST = 0.62
# Journals want 6 to 8 points at any width up to a full page's, and our lettering is drawn at 8.5 to 10.
_PRINT_SCALE, _PAGE_INCHES = 0.78, 7.9
LETTER_WIDTH = 0.56 / 72
"""Inches that a letter takes on average, for each point of its size."""
_YEARS = (1500, 2500)

_on_screen = ContextVar("on_screen", default=True)
_widest = ContextVar("widest", default=math.inf)
_tallest = ContextVar("tallest", default=math.inf)
_look = ContextVar("look", default=Look())  # noqa: B039
_left_out: ContextVar[Sequence[LeftOut]] = ContextVar("left_out", default=())
series_of: "WeakKeyDictionary[Axes, tuple[str, Scales]]" = WeakKeyDictionary()
"""The axes that show one series each, so that a page can tell which point was clicked."""


class ShownOnce(Figure):
    """A notebook shows a returned figure and then every open one, which would be this one twice."""

    def _repr_mimebundle_(self, **_: object) -> None:
        if "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)


@contextmanager
def off_screen(widest: float = math.inf, tallest: float = math.inf) -> Iterator[None]:
    """Figures made inside are unknown to pyplot, need no display, and keep near these inches."""
    token, width, height = _on_screen.set(False), _widest.set(widest), _tallest.set(tallest)
    try:
        yield
    finally:
        _on_screen.reset(token)
        _widest.reset(width)
        _tallest.reset(height)


@contextmanager
def looking(look: Look, left_out: Sequence[LeftOut]) -> Iterator[None]:
    """What every part of a plot drawn inside may ask for, so that no plot has to hand it down."""
    token, aside = _look.set(look), _left_out.set(left_out)
    try:
        yield
    finally:
        _look.reset(token)
        _left_out.reset(aside)


def look() -> Look:
    return _look.get()


def left_out() -> Sequence[LeftOut]:
    return _left_out.get()


def scale() -> float:
    """Of lettering, markers and lines, against those drawn for a screen."""
    width = look().width
    if width is None:
        return 1.0 if _widest.get() >= SIZE[0] * _TIGHTEST else _PRINT_SCALE
    return _PRINT_SCALE * max(1, width / _PAGE_INCHES)


def width_for(natural: float) -> float:
    """Inches. Lettering keeps its size, so a screen can only squeeze a figure so far."""
    return look().width or min(natural, max(_widest.get(), SIZE[0] * _TIGHTEST))


def new_figure(size: tuple[float, float] = SIZE) -> Figure:
    width = width_for(size[0])
    # Labels and legends take their room at any width, so a narrow figure is less flat.
    share = width / size[0]
    size = (width, look().height or size[1] * (share**0.65 if share < 1 else share))
    if look().width is None:
        size = (width, min(size[1], max(_tallest.get(), _TIGHTEST * size[1])))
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


def label(text: object, most: int = 160) -> str:
    """Users' text for Matplotlib, which reads $...$ as mathematics and hides a legend entry led by _."""
    shown = shortened(text, most).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def wrapped(text: str, inches: float, points: float) -> str:
    """On as many lines as it takes to fit. Words stay whole, unless one is longer than two lines."""
    letters = max(8, int(inches / (points * LETTER_WIDTH)))
    breaks = any(len(word) > 2 * letters for word in text.split()) and "\\$" not in text
    lines = (textwrap.fill(line, letters, break_long_words=breaks) for line in text.split("\n"))
    return "\n".join(lines)


def title(ax: Axes, text: str, most: int = 160) -> None:
    ax.set_title(label(text, most), loc="left", fontsize=10.5)


def heading(figure: Figure, text: str) -> None:
    if (own := look().title) is not None or not look().bare:
        figure.suptitle(label(text if own is None else own, 240), x=0.012, ha="left", fontsize=11)


def _keys(axes: Sequence[Axes]) -> list[Any]:
    """The legend's entries, each name once."""
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    return list({name: handle for each in pairs for handle, name in each}.values())


def legend_below(figure: Figure, keys: Sequence[Any] = (), name: str | None = None) -> None:
    """One legend under all the panels, where it can hide no data, in as many columns as fit."""
    if not (keys := keys or _keys(figure.axes)):
        return
    size, width = SMALL * scale(), figure.get_figwidth()
    sign = 3.3 * size / 72
    texts = [wrapped(key.get_label(), width - 2 * sign, size) for key in keys]
    lengths = [sign + size * LETTER_WIDTH * max(map(len, text.split("\n"))) for text in texts]
    # Matplotlib fills a column at a time.
    columns = max(
        count
        for count in range(1, len(keys) + 1)
        if count == 1 or sum(part.max() for part in np.array_split(lengths, count)) <= width
    )
    rows = math.ceil(len(keys) / columns)
    if look().height is None:
        figure.set_figheight(figure.get_figheight() + 1.5 * size / 72 * max(0, rows - 2))
    spacing: dict[str, Any] = {
        "columnspacing": 1.1,
        "handlelength": 1.8,
        "handletextpad": 0.5,
        "labelspacing": 0.3,
    }
    figure.legend(
        keys,
        texts,
        loc="outside lower center",
        ncols=math.ceil(len(keys) / rows),
        fontsize=size,
        frameon=False,
        title=name,
        title_fontsize=size,
        **spacing,
    )


def finish(
    axes: Sequence[Axes], given: Axes | None, text: str, keys: Sequence[Any] = (), name: str | None = None
) -> None:
    """Add the heading and legend, which `name` heads: to our own figure, or within the caller's axes."""
    if given is None:
        heading(figure_of(axes[0]), text)
        legend_below(figure_of(axes[0]), keys, name)
        return
    if (own := look().title) is not None or not look().bare:
        title(given, text if own is None else own)
    if keys := keys or _keys([given]):
        given.legend(handles=keys, fontsize=SMALL, edgecolor="none", title=name, title_fontsize=SMALL)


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


def _are_years(ax: Axes, scales: Scales) -> bool:
    first, last = ax.dataLim.intervalx
    is_told = scales.time_unit == "years" or "year" in scales.time_name.casefold()
    return is_told or (scales.time_unit is None and _YEARS[0] < first <= last < _YEARS[1])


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
    elif _are_years(ax, scales):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if named:
        ax.set_xlabel(time_label(scales))


def name_axes(ax: Axes, scales: Scales) -> None:
    time_axis(ax, scales)
    ax.set_ylabel(label(scales.value_name))


def name_grid(axes: Sequence[Axes], across: str | None, up: str | None) -> None:
    """One label beneath panels that stand in rows, and one at their left. None leaves them their own."""
    spec = axes[0].get_subplotspec()
    columns = spec.get_geometry()[1] if spec and len(axes) > 1 else 1
    bottom, left = axes[(len(axes) - 1) // columns * columns :], axes[::columns]
    for side, text, bearer in (
        ("xaxis", across, bottom[min((columns - 1) // 2, len(bottom) - 1)]),
        ("yaxis", up, left[(len(left) - 1) // 2]),
    ):
        for ax in axes if text is not None else ():
            getattr(ax, side).label.set(
                text=text if ax is bearer else "", gid=OF_GRID if len(axes) > 1 else None
            )


def log_axis(ax: Axes, values: Any) -> None:
    """A logarithmic y axis that spans the positive values, however near zero a band comes."""
    positive = values[values > 0]
    if not len(positive):
        raise OptionError("No value is above zero, so there is nothing to show on a log scale. Drop --log.")
    ax.set_yscale("log")
    ax.set_ylim(positive.min() / 1.5, positive.max() * 1.5)


def category_ticks(ax: Axes, names: Sequence[str]) -> None:
    """Name the positions 0, 1, ... of the x axis, slanted where the names would collide."""
    room = ax.get_position().width * figure_of(ax).get_figwidth() / max(len(names), 1)
    size = 9 * scale()
    texts = [wrapped(label(name, 48), room, size) for name in names]
    longest = max((len(line) for text in texts for line in text.split("\n")), default=0)
    if (longest + 1) * size * LETTER_WIDTH > room:
        slanted = [label(name, 28) for name in names]
        ax.set_xticks(range(len(names)), slanted, rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(range(len(names)), texts)
    ax.set_xlim(-0.6, len(names) - 0.4)


def name_series(ax: Axes, series: str, scales: Scales) -> None:
    """Say whose points these axes hold, and draw those of them that were left out."""
    series_of[ax] = (series, scales)
    for aside in left_out():
        if aside.series == series:
            draw_left_out(ax, aside)


def draw_left_out(ax: Axes, aside: LeftOut) -> None:
    grey: dict[str, Any] = {"color": PALE, "label": "left out", "gid": "left-out"}
    if not aside.is_whole:
        grey |= {"marker": "X", "markersize": 7}
    points(ax, positions(aside.time, aside.axes), aside.value, **grey)

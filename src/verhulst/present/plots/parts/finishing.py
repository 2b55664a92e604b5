"""What is done to every plot once it is drawn: the scales, labels and print size that were asked for."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.present.look import End
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.mosaic import Cell, shared_ranges

_LEAST_POINTS = 6.0
# Inches of each panel that its ticks and labels take, at the size of lettering for a screen.
_MARGIN = 0.55
# A log axis within these is numbered 0.01, 0.1, 1, and beyond them in powers of ten.
_PLAIN_NUMBERS = (1e-4, 1e5)
_FEW_DECADES = 2.0


def finish_figure(figure: Figure, given: Axes | None) -> None:
    """Of the caller's figure, only `given` is touched."""
    look, every = style.look(), figure.axes if given is None else [given]
    main = [ax for ax in every if ax.get_gid() not in (style.ASIDE, style.CELLS)]
    panels = [ax for ax in main if ax.findobj(Cell)]
    for ax in main:
        if look.log and "log" not in (ax.get_xscale(), ax.get_yscale()):
            style.log_axis(ax, _values_in(ax))
    shared = _share(panels) if len(panels) > 1 else (False, False)
    for ax in main:
        _limit(ax)
        _number_logs(ax)
    _relabel(main, every)
    if len(panels) > 1:
        _name_once(panels, *shared)
    if given is None:
        if look.title is not None:
            style.heading(figure, look.title)
        if (scale := style.scale()) != 1:
            _rescale(figure, scale)
        _wrap(figure)
        _space_ticks(figure)


def _values_in(ax: Axes) -> Floats:
    """The points, if there are any: a curve's tails go down for ever."""
    lines = [each for each in ax.lines if each.get_transform() == ax.transData]
    dots = [each for each in lines if each.get_linestyle() == "None" and len(np.ravel(each.get_ydata())) > 1]
    values = [np.asarray(each.get_xydata())[:, 1] for each in dots or lines]
    if not values:
        bundles = [each for each in ax.collections if isinstance(each, LineCollection)]
        values = [line[:, 1] for each in bundles for line in each.get_segments() if len(line)]
    found = np.concatenate([np.empty(0), *values])
    # A panel of nothing but zeros still has a range.
    return found if (found > 0).any() or not ax.findobj(Cell) else np.array([1.0])


def _share(panels: Sequence[Axes]) -> tuple[bool, bool]:
    """Give panels of series one scale, across and up, unless they are too unlike."""
    ranges = np.array([[ax.get_xlim(), ax.get_ylim()] for ax in panels])
    across, up = shared_ranges(ranges)
    if panels[0].get_yscale() == "log":
        up = np.array([ranges[:, 1].min(), ranges[:, 1].max()])
    for ax in panels:
        if across is not None:
            ax.set_xlim(*across)
        if up is not None:
            ax.set_ylim(*up)
    return across is not None, up is not None


def _name_once(panels: Sequence[Axes], shares_x: bool, shares_y: bool) -> None:
    """Labels that are all alike stand once, and the numbers of a shared scale along the outer edges."""
    places = {ax: (spec.rowspan.start, spec.colspan.start) for ax in panels if (spec := ax.get_subplotspec())}
    same_x, same_y = (len(set(map(get, panels))) == 1 for get in (Axes.get_xlabel, Axes.get_ylabel))
    for ax, (row, column) in places.items():
        if (row + 1, column) in places.values():
            ax.tick_params(labelbottom=not shares_x)
        if column:
            ax.tick_params(which="both", labelleft=not shares_y)
    style.name_grid(
        panels, panels[0].get_xlabel() if same_x else None, panels[0].get_ylabel() if same_y else None
    )


def _position(end: End, has_dates: bool) -> float | None:
    if end is not None and isinstance(end, datetime) != has_dates:
        kind = "dates, as in --xlim 2024-05-01:2024-09-01" if has_dates else "numbers, as in --xlim 0:24"
        raise OptionError(f"The horizontal axis takes {kind}.")
    return float(dates.date2num(end)) if isinstance(end, datetime) else end  # type: ignore[no-untyped-call]


def _limit(ax: Axes) -> None:
    look, has_dates = style.look(), isinstance(ax.xaxis.get_major_locator(), dates.DateLocator)
    for flag, ends, now, change in (
        ("--xlim", [_position(end, has_dates) for end in look.xlim], ax.get_xlim(), ax.set_xlim),
        ("--ylim", [_position(end, False) for end in look.ylim], ax.get_ylim(), ax.set_ylim),
    ):
        if ends != [None, None]:
            low, high = (own if end is None else end for end, own in zip(ends, now, strict=True))
            if low >= high and now[0] < now[1]:
                raise OptionError(
                    f"{flag} leaves nothing to show. Give both its ends, or one within the data."
                )
            change(low, high)


def _number_logs(ax: Axes) -> None:
    low, high = ax.get_ylim()
    if ax.get_yscale() == "log" and _PLAIN_NUMBERS[0] <= low and high <= _PLAIN_NUMBERS[1]:
        if np.log10(high / low) < _FEW_DECADES:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())


def _relabel(main: Sequence[Axes], every: Sequence[Axes]) -> None:
    """Labels go where the plot had its own: beneath the residuals, say."""
    look = style.look()
    if look.xlabel is not None:
        for ax in [ax for ax in every if ax.get_xlabel() and ax.get_gid() != style.CELLS] or main:
            ax.set_xlabel(style.label(look.xlabel))
    if look.ylabel is not None:
        for ax in [ax for ax in main if ax.get_ylabel()] or main[:1]:
            ax.set_ylabel(style.label(look.ylabel))


def _titles(ax: Axes) -> list[Any]:
    return [
        each
        for each in ax.get_children()
        if each in (ax.title, vars(ax)["_left_title"], vars(ax)["_right_title"])
    ]


def _rescale(figure: Figure, scale: float) -> None:
    """Lettering, markers and lines, for print. The legend below was set at its size already."""
    texts = list(figure.texts)
    for ax in figure.axes:
        texts += [
            *ax.texts,
            ax.xaxis.label,
            ax.yaxis.label,
            ax.xaxis.offsetText,
            ax.yaxis.offsetText,
            *_titles(ax),
        ]
        for each in (ax, *ax.child_axes):
            each.tick_params(labelsize=9 * scale, width=0.8 * scale, pad=2.5 * scale)
            if ax.get_gid() != style.CELLS:
                each.tick_params(length=3.2 * scale)
        stroked: list[Any] = [*ax.spines.values(), *ax.collections]
        for part in stroked:
            part.set_linewidth(np.asarray(part.get_linewidth()) * scale)
        if (legend := ax.get_legend()) is not None:
            texts += legend.get_texts()
    for text in texts:
        text.set_fontsize(max(_LEAST_POINTS, float(text.get_fontsize()) * scale))
    keys = [line for legend in figure.legends for line in legend.findobj(Line2D)]
    for line in (*(line for ax in figure.axes for line in ax.lines), *keys):
        line.set(linewidth=line.get_linewidth() * scale, markersize=line.get_markersize() * scale)


def _wrap(figure: Figure) -> None:
    """By the room that each panel will have, which is known well enough before the layout is worked out."""
    width, height = figure.get_size_inches()
    rooms = [(text, 0.97 * width) for text in figure.texts]
    margin = _MARGIN * style.scale()
    for ax in figure.axes:
        box = ax.get_position()
        across, up = 1.2 * box.width * width - margin / 2, 1.15 * box.height * height - margin
        rooms += [(text, across) for text in _titles(ax)]
        rooms.append((ax.xaxis.label, 0.8 * width if ax.xaxis.label.get_gid() == style.OF_GRID else across))
        rooms.append(
            (ax.yaxis.label, 0.6 * height if ax.yaxis.label.get_gid() == style.OF_GRID else max(up, margin))
        )
    for text, inches in rooms:
        if len(text.get_text()) * float(text.get_fontsize()) * style.LETTER_WIDTH > inches:
            text.set_text(style.wrapped(text.get_text(), inches, float(text.get_fontsize())))


def _space_ticks(figure: Figure) -> None:
    """Matplotlib allows for numbers of three figures, and counts in steps of 2.5."""
    for ax in figure.axes:
        locator, inches = ax.xaxis.get_major_locator(), ax.get_position().width * figure.get_figwidth()
        if isinstance(locator, MaxNLocator) and ax.get_gid() != style.CELLS:
            letters = 2.5 + len(f"{np.abs(ax.get_xlim()).max():.4g}".partition(".")[0])
            bins = inches / (max(letters, 5) * 9 * style.scale() * style.LETTER_WIDTH)
            locator.set_params(nbins=int(np.clip(bins, 2, 9)), steps=[1, 2, 5, 10])
            low, high = sorted(ax.get_xlim())
            ticks = [each for each in locator() if low <= each <= high]
            if len(ticks) > 1 and bins < 0.8 * (high - low) / (ticks[1] - ticks[0]):
                ax.tick_params(axis="x", labelrotation=90)

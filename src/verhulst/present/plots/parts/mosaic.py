"""Many series as the cells of one axes, which is a hundred times quicker than an axes for each."""

import math
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from verhulst.data.parsing.wells import ROW_NAMES, well_name
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.present.plots.parts import style

MOST_PANELS = 12
# Up to the first number, cells have room for whole names. The second is two Bioscreen runs.
_MOST_ROOMY_CELLS, _MOST_NAMED_CELLS = 120, 400
_PLATES = ((8, 12), (16, 24), (32, 48))
MOST_CELLS = math.prod(_PLATES[-1])
# One scale is no use where the typical series would fill less than this share of it.
_LEAST_HEIGHT, _LEAST_WIDTH = 0.05, 0.3
_HATCH: dict[str, Any] = {"facecolor": "white", "edgecolor": style.FAINT, "hatch": "////"}


class Cell(Rectangle):
    """The part of a figure that shows one series, so that a page can tell what was clicked."""

    def __init__(self, series: str, corner: tuple[float, float], **options: Any) -> None:
        super().__init__(corner, 1, 1, **options)
        self.series = series
        self.set_in_layout(False)


def regions(figure: Figure) -> dict[str, tuple[float, float, float, float]]:
    """Left, top, width and height of each series' cell in a drawn figure, as shares of the whole."""
    found = {}
    for cell in figure.findobj(Cell):
        box = cell.get_window_extent().transformed(figure.transFigure.inverted())
        found[cell.series] = (box.xmin, 1 - box.ymax, abs(box.width), abs(box.height))
    return found


def first_series(names: Sequence[str], wanted: str | None, ax: Axes | None) -> tuple[list[str], str]:
    """The series to draw, and words for the heading where some had no room."""
    names = list(dict.fromkeys(names))
    if wanted is not None:
        if wanted not in names:
            raise OptionError(unknown("series", wanted, names))
        return [wanted], ""
    shown = names[: MOST_PANELS if ax is None else 1]
    return shown, f" (the first {len(shown)} of {len(names):,} series)" if len(shown) < len(names) else ""


def with_left_out(names: Iterable[object]) -> list[str]:
    """The series, and those that were left out whole, each in the place that it had."""
    every = [str(name) for name in names]
    for aside in style.left_out():
        if aside.is_whole:
            every.insert(aside.place, aside.series)
    return every


def shared_ranges(ranges: Floats) -> list[Floats | None]:
    """For x and for y, the range that holds all the series' own, or None where they are too unlike."""
    found: list[Floats | None] = []
    for own, least in zip(ranges.transpose(1, 0, 2), (_LEAST_WIDTH, _LEAST_HEIGHT), strict=True):
        whole = np.array([own[:, 0].min(), own[:, 1].max()])
        # Wells that did not grow are flat on any scale, so it is judged by the upper quartile.
        found.append(
            whole if np.quantile(np.ptp(own, axis=1), 0.75, method="lower") >= least * np.ptp(whole) else None
        )
    return found


def series_panels(names: Sequence[str], ax: Axes | None) -> list[Axes]:
    """A titled axes for each of a few series; the caller's one axes serves for them all.

    They already hold the points that were left out.
    """
    axes = (
        _titled_panels(names) if ax is None and len(names) > 1 else [style.panel(ax, (6.8, 4.8))] * len(names)
    )
    for aside in style.left_out():
        if aside.series in names:
            style.draw_left_out(axes[list(names).index(aside.series)], aside)
    return axes


def _titled_panels(names: Sequence[str]) -> list[Axes]:
    columns = 2 if len(names) in (2, 4) else 3
    rows = math.ceil(len(names) / columns)
    axes = style.panels(rows, columns, (9.0, 1.4 + 2.2 * rows))
    for each in axes[len(names) :]:
        each.remove()
    for each, name in zip(axes, names, strict=False):
        style.title(each, name, 60)
        each.add_artist(Cell(name, (0, 0), transform=each.transAxes, fill=False, linewidth=0))
    return axes[: len(names)]


@dataclass(frozen=True)
class Mosaic:
    names: list[str]
    places: list[tuple[int, int]]
    """Each series' row and column."""
    shape: tuple[int, int]
    is_plate: bool

    @classmethod
    def of(cls, names: Any) -> "Mosaic | None":
        """Wells where they lie on their plate, other series in reading order; None for too many."""
        if len(names) > MOST_CELLS:
            return None
        names = [str(name) for name in names]
        wells = {well: None for name in names if (well := well_name(name))}
        if len(wells) == len(names):
            letters = [well.rstrip("0123456789") for well in wells]
            places = [
                (ROW_NAMES.index(row), int(well[len(row) :]) - 1)
                for well, row in zip(wells, letters, strict=True)
            ]
            shape = next(each for each in _PLATES if (np.max(places, axis=0) < each).all())
            # Sites named s01 to s30 are no row of the largest plate.
            if shape == _PLATES[0] or len({row for row, _ in places}) > 1 or len(names) > _MOST_NAMED_CELLS:
                return cls(names, places, shape, True)
        if len(names) > _MOST_NAMED_CELLS:
            return None
        columns = min(8, math.ceil(math.sqrt(len(names)))) if len(names) <= _MOST_ROOMY_CELLS else 20
        places = [divmod(k, columns) for k in range(len(names))]
        return cls(names, places, (places[-1][0] + 1, columns), False)

    def panel(self, ax: Axes | None, colours: Mapping[str, Any]) -> Axes:
        """The grid, with each series' cell filled. One with no colour was left out, and is hatched."""
        rows, columns = self.shape
        height = 6.6 if self.is_plate else 1.3 + rows * min(1.15, max(7 / columns, 0.45))
        ax = style.panel(ax, (9.0, height))
        ax.set_gid(style.CELLS)
        for name, (row, column) in zip(self.names, self.places, strict=True):
            fill = {"facecolor": colours[name]} if name in colours else _HATCH
            ax.add_artist(Cell(name, (column, row), linewidth=0, zorder=0, **fill))
        ax.hlines(range(rows + 1), 0, columns, color=style.FAINT, linewidth=0.6, zorder=1, clip_on=False)
        ax.vlines(range(columns + 1), 0, rows, color=style.FAINT, linewidth=0.6, zorder=1, clip_on=False)
        ax.set(xlim=(0, columns), ylim=(rows, 0), xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        inches = self.cell_inches(ax)
        if self.is_plate:
            # Every second name or fewer, where they would touch.
            step = math.ceil(2.6 * 9 * style.scale() * style.LETTER_WIDTH / inches)
            ax.set_xticks(np.arange(0, columns, step) + 0.5, [str(k + 1) for k in range(0, columns, step)])
            ax.set_yticks(np.arange(0, rows, step) + 0.5, ROW_NAMES[:rows:step])
            ax.tick_params(length=0, labeltop=True, labelbottom=False)
        else:
            letters = max(3, int(0.8 * inches / (7.7 * style.scale() * style.LETTER_WIDTH)))
            # Where room is short, the words with which all names begin are left out, as of "Well 101".
            stems = {name.rstrip(string.digits) for name in self.names}
            shared = stems.pop() if len(stems) == 1 and max(map(len, self.names)) > letters else ""
            for name, (row, column) in zip(self.names, self.places, strict=True):
                text = style.label(_telling_part(name.removeprefix(shared), letters))
                ax.text(column + 0.04, row + 0.04, text, va="top", fontsize=7.7, in_layout=False)
        return ax

    @property
    def holds_wells(self) -> bool:
        """A Bioscreen numbers its wells."""
        return self.is_plate or all(name.casefold().startswith("well") for name in self.names)

    def cell_inches(self, ax: Axes) -> float:
        return float(1.15 * ax.get_position().width * style.figure_of(ax).get_figwidth() / self.shape[1])

    def left_out_keys(self) -> list[Any]:
        wholes = sum(aside.is_whole for aside in style.left_out())
        keys: list[Any] = [Patch(label=f"left out ({wholes})", **_HATCH)] if wholes else []
        if wholes < len(style.left_out()):
            keys.append(
                Line2D([], [], color=style.GREY, marker="x", linestyle="none", label="point left out")
            )
        return keys


def _telling_part(name: str, letters: int) -> str:
    """Names often differ only at their ends, so the middle goes."""
    if len(name) <= letters:
        return name
    tail = letters // 2
    return f"{name[: letters - tail - 1]}…{name[-tail:]}"

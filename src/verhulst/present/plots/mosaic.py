"""Many series as the cells of one axes, which is a hundred times quicker than an axes for each."""

import math
import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from verhulst.data.dataset import Axes as Scales
from verhulst.data.parsing.wells import ROW_NAMES, well_name
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.present.plots import style
from verhulst.wording import plain, when

MOST_PANELS = 12
# Up to the first number, cells have room for whole names. The second is two Bioscreen runs.
_MOST_ROOMY_CELLS, _MOST_NAMED_CELLS = 120, 400
# A log scale spans at most this factor, so that noise about zero does not take up the cells.
_WIDEST_FOLD = 300.0
_PLATES = ((8, 12), (16, 24), (32, 48))
_MARGIN = 0.09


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
    return shown, f" (the first {len(shown)} of {len(names):,} series)" * (len(shown) < len(names))


def series_panels(names: Sequence[str], ax: Axes | None) -> list[Axes]:
    """A titled axes for each of a few series; the caller's one axes serves for them all."""
    if ax is not None or len(names) == 1:
        return [style.panel(ax, (6.8, 4.8))] * len(names)
    columns = 2 if len(names) in (2, 4) else 3
    rows = math.ceil(len(names) / columns)
    axes = style.panels(rows, columns, (9.0, 1.4 + 2.2 * rows))
    for each in axes[len(names) :]:
        each.remove()
    for each, name in zip(axes, names, strict=False):
        style.title(each, name, 28)
        each.add_artist(Cell(name, (0, 0), transform=each.transAxes, fill=False, linewidth=0))
    return axes[: len(names)]


def _logged(pairs: Floats, floor: float) -> Floats:
    return np.array([pairs[0], np.log(np.maximum(pairs[1], floor))])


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
        if len(names) > math.prod(_PLATES[-1]):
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

    def panel(self, ax: Axes | None, colours: Sequence[Any]) -> Axes:
        """The grid, with each series' cell filled."""
        rows, columns = self.shape
        height = 6.6 if self.is_plate else 1.3 + rows * min(1.15, max(7 / columns, 0.45))
        ax = style.panel(ax, (9.0, height))
        for name, (row, column), colour in zip(self.names, self.places, colours, strict=True):
            ax.add_artist(Cell(name, (column, row), facecolor=colour, linewidth=0, zorder=0))
        ax.hlines(range(rows + 1), 0, columns, color=style.FAINT, linewidth=0.6, zorder=1, clip_on=False)
        ax.vlines(range(columns + 1), 0, rows, color=style.FAINT, linewidth=0.6, zorder=1, clip_on=False)
        ax.set(xlim=(0, columns), ylim=(rows, 0), xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        if self.is_plate:
            ax.set_xticks(np.arange(columns) + 0.5, [str(k + 1) for k in range(columns)])
            ax.set_yticks(np.arange(rows) + 0.5, ROW_NAMES[:rows])
            ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=9 if rows <= 16 else 6)
        else:
            is_crowded = len(self.names) > _MOST_ROOMY_CELLS
            # In a crowded grid, the words with which all names begin are left out, as of "Well 101".
            stems = {name.rstrip(string.digits) for name in self.names}
            shared = stems.pop() if is_crowded and len(stems) == 1 else ""
            for name, (row, column) in zip(self.names, self.places, strict=True):
                text = style.label(name.removeprefix(shared), 140 // columns)
                ax.text(
                    column + 0.04,
                    row + 0.04,
                    text,
                    va="top",
                    fontsize=5 if is_crowded else 7,
                    in_layout=False,
                )
        return ax

    def fill(
        self,
        ax: Axes,
        data: Sequence[Floats],
        curves: Sequence[Floats],
        dashed: Sequence[bool],
        scales: Scales,
        stretches: Sequence[tuple[float, float]] | None = None,
    ) -> None:
        """Draw each series' points and curve, given as rows of time and value. Wells share one scale.

        With `stretches`, the times that gave each a rate, the scale is logarithmic and those are marked.
        """
        everything = np.hstack(data)
        if not everything.size:
            return
        is_log = stretches is not None and everything[1].max() > 0
        text = self._scale_text(everything, scales)
        if is_log:
            floor = everything[1].max() / _WIDEST_FOLD
            data, curves = ([_logged(each, floor) for each in part] for part in (data, curves))
            text = self._scale_text(np.array([everything[0], np.maximum(everything[1], floor)]), scales)
            everything, text = (
                np.hstack(data),
                f"{text}; log scale, with the stretch that gave the rate in red",
            )
        dots: list[Floats] = []
        lines: list[Floats] = []
        top = _MARGIN if self.is_plate else 0.22
        for (row, column), seen, curve in zip(self.places, data, curves, strict=True):
            scaled_by = everything if self._shares_scales or not seen.size else seen
            least, span = scaled_by.min(axis=1)[:, None], np.ptp(scaled_by, axis=1)[:, None]
            corner, extent = np.array(
                [[column + _MARGIN, row + 1 - _MARGIN], [1 - 2 * _MARGIN, top + _MARGIN - 1]]
            )
            for found, pairs in ((dots, seen), (lines, curve)):
                shares = ((pairs - least) / np.where(span > 0, span, 1)).T
                found.append(corner + extent * np.where(np.abs(shares - 0.5) < 0.6, shares, np.nan))
        size = float(np.clip(90 / self.shape[1] / math.sqrt(everything.shape[1] / len(data)), 0.7, 3))
        style.points(ax, *np.vstack(dots).T, markersize=2 * size if self.is_plate else size, color=style.GREY)
        dashes = [":" if each else "-" for each in dashed]
        ax.add_collection(
            LineCollection(lines, colors=style.BLUE, linewidths=0.9, linestyles=dashes, zorder=4)
        )
        if stretches is not None:
            marked = [
                line[(first <= curve[0]) & (curve[0] <= last)]
                for line, curve, (first, last) in zip(lines, curves, stretches, strict=True)
            ]
            ax.add_collection(LineCollection(marked, colors=style.VERMILION, linewidths=1.5, zorder=5))
        ax.set_xlabel(text, fontsize=style.SMALL, wrap=True)

    @property
    def _shares_scales(self) -> bool:
        """A Bioscreen numbers its wells."""
        return self.is_plate or all(name.casefold().startswith("well") for name in self.names)

    def _scale_text(self, everything: Floats, scales: Scales) -> str:
        value, time = style.label(scales.value_name, 30), style.time_label(scales)
        if not self._shares_scales:
            return f"Each cell: {value} against {time}, on its own scales"
        (first, least), (last, most) = everything.min(axis=1), everything.max(axis=1)
        start, end = (when(each, scales).removeprefix("t = ") for each in (first, last))
        return f"Each well: {value} from {plain(least, 3)} to {plain(most, 3)}, {time} from {start} to {end}"

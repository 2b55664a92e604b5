"""A result's figure on the page, with the places in it that can be clicked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.present import figures
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.mosaic import regions
from verhulst.present.report import image_address
from verhulst.web.marks import mark_of
from verhulst.wording import date_text, plain

PIXELS_AN_INCH = 96
# For the points of a dense plot, which are drawn as a picture within the SVG.
_DPI = 144
# A figure at its printed size is too small to judge on a screen.
_PROOF_ZOOM = 1.6
_MOST_POINTS = 1500


@dataclass(frozen=True)
class Point:
    mark: str
    """As `leave_out` takes it."""
    text: str
    left: float
    top: float
    is_out: bool


@dataclass(frozen=True)
class Picture:
    address: str
    description: str
    pixels: int
    cells: Mapping[str, tuple[float, float, float, float]]
    points: list[Point]


def _points_of(ax: Axes, result: Any) -> Iterator[Point]:
    series, scales = style.series_of[ax]
    points = result._result.estimate.points
    aside = [each for each in result._call.left_out if each.series == series]
    time = np.concatenate([points.time, *(each.time for each in aside)])
    value = np.concatenate([points.value, *(each.value for each in aside)])
    ranks = np.concatenate([_ranks_kept(points.time, aside), *(each.ranks for each in aside)])
    to_figure = ax.transData + style.figure_of(ax).transFigure.inverted()
    places = to_figure.transform(np.column_stack([style.positions(time, scales), value]))
    box = ax.get_position().padded(0.01)
    for k in np.argsort(time, kind="stable"):
        if box.contains(*places[k]):
            mark = mark_of(series, time[k])
            if np.count_nonzero(time == time[k]) > 1:
                mark += f"#{ranks[k]}"
            when = date_text(time[k], scales) or f"{scales.time_name} {plain(time[k], 6)}"
            yield Point(
                mark, f"{when}: {plain(value[k], 6)}", places[k, 0], 1 - places[k, 1], k >= len(points.time)
            )


def _ranks_kept(time: Any, aside: list[Any]) -> list[int]:
    """Each kept point's number among all the values at its time, those left out included."""
    taken = {pair for each in aside for pair in zip(each.time, each.ranks, strict=True)}
    last: dict[float, int] = {}
    ranks = []
    for each in time:
        rank = last.get(each, 0) + 1
        while (each, rank) in taken:
            rank += 1
        last[each] = rank
        ranks.append(rank)
    return ranks


def picture_of(result: Any, options: Mapping[str, Any], room: tuple[float, float], single: Any) -> Picture:
    """`single` is the one fit whose points can be clicked, if there is one."""
    drawn: list[Figure] = []

    def draw() -> Figure:
        drawn.append(result.plot(**options))
        return drawn[-1]

    svg = figures.render(draw, "svg", _DPI, *room)
    figure, points = drawn[-1], []
    if single is not None and single.n <= _MOST_POINTS:
        points = [point for ax in figure.axes if ax in style.series_of for point in _points_of(ax, single)]
    zoom = _PROOF_ZOOM if options.get("size") else 1
    return Picture(
        image_address(svg),
        " ".join(figure.get_suptitle().replace(r"\$", "$").split()) or "the result",
        round(figure.get_figwidth() * PIXELS_AN_INCH * zoom),
        regions(figure),
        points,
    )

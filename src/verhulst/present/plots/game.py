"""A game's cases by round beside the map's prediction, and the picture of who infected whom."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from verhulst.errors import OptionError, unknown
from verhulst.game.lesson import Infection, Lesson
from verhulst.present.plots.parts import style
from verhulst.present.plots.simulation import spread
from verhulst.present.texts.game import game_heading

_VIEWS = ("totals", "infections")
_MOST_NAMED_ROWS, _MOST_NAMED_ROUNDS = 40, 16


def _whole_ticks() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10])


def name_axes(ax: Axes) -> None:
    ax.set(xlabel="round", ylabel="players infected")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(_whole_ticks())


def draw(lesson: Lesson, ax: Axes | None, *, view: str = "totals", round: int | None = None) -> Figure:
    if view not in _VIEWS:
        raise OptionError(unknown("view", view, _VIEWS))
    if round is not None:
        if round not in range(lesson.rounds + 1):
            raise OptionError(f"The game has the rounds 0 to {lesson.rounds}. Give one of those.")
        lesson = replace(lesson, paused_at=int(round))
    return _totals(lesson, ax) if view == "totals" else _infections(lesson, ax)


def _totals(lesson: Lesson, given: Axes | None) -> Figure:
    ax, rounds = style.panel(given), np.arange(lesson.last_shown + 1)
    ax.axhline(lesson.players, color=style.GREY, linewidth=0.8, linestyle=":")
    ax.bar(rounds, lesson.new[rounds], 0.35, color=style.FAINT, zorder=0, label="newly infected")
    if lesson.spread:
        spread(
            ax, rounds, {name: each[rounds] for name, each in lesson.spread.items()}, f"{lesson.runs:,} games"
        )
    style.points(ax, rounds, lesson.totals[rounds], markersize=6, label="total infected")
    ax.plot(
        rounds, lesson.predicted[rounds], "s--", color=style.VERMILION, fillstyle="none", label="predicted"
    )
    if lesson.curve is not None and lesson.last_shown == lesson.rounds:
        times = np.linspace(0, lesson.rounds, 200)
        ax.plot(times, lesson.curve.at(times), color=style.GREEN, label="fitted curve")
    ax.set_xlim(-0.4, lesson.rounds + 0.4)
    name_axes(ax)
    style.finish([ax], given, game_heading(lesson))
    return style.figure_of(ax)


def _rows(infections: tuple[Infection, ...]) -> dict[str, float]:
    """A tree: each who infected nobody has a row, and every other stands amid those whom they infected."""
    children: dict[str, list[str]] = defaultdict(list)
    for each in infections[1:]:
        children[each.by[0]].append(each.player)
    rows: dict[str, float] = {}

    def place(player: str, top: int) -> int:
        bottom = top
        for child in children[player]:
            bottom = place(child, bottom)
        bottom = max(bottom, top + 1)
        rows[player] = (top + bottom - 1) / 2
        return bottom

    place(infections[0].player, 0)
    return rows


def _infections(lesson: Lesson, given: Axes | None) -> Figure:
    if not lesson.infections:
        raise OptionError("Totals do not show who infected whom. Give the class's records for that.")
    rows = _rows(lesson.infections)
    at = {each.player: (each.round, rows[each.player]) for each in lesson.infections}
    shown, height = (
        [each for each in lesson.infections if each.round <= lesson.last_shown],
        max(rows.values()) + 1,
    )
    ax = style.panel(given, (6.8, float(np.clip(1.4 + 0.2 * height, 3, 9))))
    first = [(at[each.by[0]], at[each.player]) for each in shown[1:]]
    others = [(at[giver], at[each.player]) for each in shown for giver in each.by[1:]]
    ax.add_collection(LineCollection(first, colors=style.BLUE, linewidths=1.1, gid="infected"))
    ax.add_collection(LineCollection(others, colors=style.PALE, linewidths=0.7, linestyles=":", zorder=1))
    if height <= _MOST_NAMED_ROWS and lesson.rounds <= _MOST_NAMED_ROUNDS:
        for each in shown:
            tint = "#FAD9C2" if each.round == lesson.last_shown else "#E8F3FA"
            box = {"boxstyle": "round,pad=0.2", "facecolor": tint, "edgecolor": style.GREY, "linewidth": 0.5}
            ax.text(
                *at[each.player], style.label(each.player, 9), ha="center", va="center", fontsize=8, bbox=box
            )
    else:
        style.points(ax, *np.transpose([at[each.player] for each in shown]))
    ax.set(xlim=(-0.5, lesson.rounds + 0.5), ylim=(height, -1), yticks=[], xlabel="round")
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_locator(_whole_ticks())
    keys = [Line2D([], [], color=style.BLUE, label="passed it on")]
    if others:
        keys.append(Line2D([], [], color=style.PALE, linestyle=":", label="may have passed it on too"))
    style.finish([ax], given, "Who infected whom", keys)
    return style.figure_of(ax)

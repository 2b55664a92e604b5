"""A game's cases by round, beside the map's prediction, the fitted curve and the spread of many games."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from verhulst.dynamics.system import System
from verhulst.inference.results.records import Record
from verhulst.models.resolve import resolve_model
from verhulst.present.plots import style
from verhulst.present.plots.simulation import spread
from verhulst.present.texts.dynamics import game_heading


def name_axes(ax: Axes) -> None:
    ax.set(xlabel="round", ylabel="players infected")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def draw(record: Record, ax: Axes | None) -> Figure:
    graph, table = style.panel(ax), pd.DataFrame(record["by_round"])
    rounds = table["round"]
    graph.axhline(record["players"], color=style.GREY, linewidth=0.8, linestyle=":")
    graph.bar(rounds, table["new"], 0.35, color=style.FAINT, zorder=0, label="newly infected")
    if record["runs"] > 1:
        spread(graph, rounds, table, f"{record['runs']:,} games")
    style.points(graph, rounds, table["total"], markersize=6, label="total infected")
    graph.plot(rounds, table["predicted"], "s--", color=style.VERMILION, fillstyle="none", label="predicted")
    if fit := record["fit"]:
        values = {name: each["estimate"] for name, each in fit["params"].items()}
        times = np.linspace(0, record["rounds"], 200)
        curve = System(resolve_model(fit["model"]), values).curve_at(times)
        graph.plot(times, curve, color=style.GREEN, label="fitted curve")
    name_axes(graph)
    style.finish([graph], ax, game_heading(record))
    return style.figure_of(graph)

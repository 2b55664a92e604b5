"""The handout's empty graph, for the board."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.inference.results.records import Record
from verhulst.present.plots import style
from verhulst.present.plots.game import name_axes


def draw(record: Record, ax: Axes | None) -> Figure:
    graph = style.panel(ax)
    graph.set(xlim=(0, record["rounds"]), ylim=(0, record["players"]))
    graph.grid(color=style.FAINT)
    name_axes(graph)
    style.finish([graph], ax, "The dice epidemic")
    return style.figure_of(graph)

"""The handout's empty graph, for the board."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.game.dice import Rules
from verhulst.present.plots.game import name_axes
from verhulst.present.plots.parts import style


def draw(rules: Rules, ax: Axes | None) -> Figure:
    graph = style.panel(ax)
    graph.set(xlim=(0, rules.rounds), ylim=(0, rules.players))
    graph.grid(color=style.FAINT)
    name_axes(graph)
    style.finish([graph], ax, "The dice epidemic")
    return style.figure_of(graph)

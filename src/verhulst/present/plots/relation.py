"""A fitted quantity against each label: the series with their errors, and the regression's mean."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.errors import OptionError, unknown
from verhulst.inference.comparison.linear_effects import Trend
from verhulst.inference.comparison.relation import RelationResult
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.doses import draw_doses


def draw(relation: RelationResult, ax: Axes | None, *, term: str | None = None) -> Figure:
    """A panel for each term; on the caller's `ax`, the first or the one named."""
    if relation.explained.doses and term in (None, relation.explained.doses[0].trend.term):
        own = style.panel(ax)
        draw_doses(own, relation.explained, relation.values, relation.standard_errors)
        own.set_ylabel(style.label(relation.response))
        style.finish([own], ax, relation.formula)
        return style.figure_of(own)
    trends = {each.term: each for each in relation.explained.trends}
    if not trends:
        raise OptionError("The formula names no label to plot against. Add one, as in K ~ conc.")
    if term is not None and term not in trends:
        raise OptionError(unknown("term", term, trends))
    terms = [term] if term is not None else list(trends)
    columns = min(len(terms), 3)
    rows = math.ceil(len(terms) / columns)
    size = (5.4 + 1.4 * columns, 1 + 3.6 * rows)
    axes = style.panels(rows, columns, size, sharey=True) if ax is None else [ax]
    for spare in axes[len(terms) :]:
        spare.remove()
    for own, name in zip(axes, terms, strict=False):
        _trend(own, relation, trends[name])
    for own in axes[::columns]:
        own.set_ylabel(style.label(relation.response))
    style.finish(axes[: len(terms)], ax, relation.formula)
    return style.figure_of(axes[0])


def _trend(ax: Axes, relation: RelationResult, trend: Trend) -> None:
    values, errors = relation.values, relation.standard_errors
    mean, lower, upper = trend.estimate, trend.lower, trend.upper
    kind = "adjusted mean" if len(relation.explained.trends) > 1 else "mean"
    name = f"{kind}, {relation.level * 100:g}% interval"
    if trend.is_factor:
        level_of = np.array([trend.at.index(each) for each in trend.observed])
        # Steps of the golden ratio spread the bars evenly, without making a slope of the file's order.
        x = level_of - 0.3 + 0.36 * (np.arange(len(level_of)) * 0.618 % 1)
        at, spread = np.arange(len(mean)) + 0.22, [mean - lower, upper - mean]
        ax.errorbar(at, mean, spread, fmt="s", color=style.BLUE, capsize=4, linewidth=1.8, label=name)
        style.category_ticks(ax, [str(each) for each in trend.at])
    else:
        x = np.array(trend.observed, dtype=float)
        ax.plot(trend.at, mean, color=style.BLUE, linewidth=1.7, label=name)
        ax.fill_between(trend.at, lower, upper, color=style.BLUE, alpha=0.2, linewidth=0)
    ax.errorbar(x, values, errors, fmt="o", color=style.INK, markersize=3.5, lw=0.8, label="series ± SE")
    ax.set_xlabel(style.label(trend.term, 40))

"""A pooled fit: each group's typical curve among its series, or each series with its own curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.errors import OptionError, unknown
from verhulst.inference.pooling.population import Typical
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_results import table_of
from verhulst.present.plots import fits
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.curves import hold_range, traces_of
from verhulst.present.plots.parts.mosaic import MOST_PANELS, series_panels
from verhulst.present.treatments import check_count
from verhulst.thinning import evenly_spread

_VIEWS = ("groups", "series")
# More series than this hide one another.
_MOST_DRAWN, _MOST_CELLS = 40, 96
_GRID = 120


def draw(
    result: PooledResult,
    ax: Axes | None,
    *,
    view: str | None = None,
    group: tuple[str, ...] = (),
    log: bool = False,
) -> Figure:
    """`view` is `groups` or `series`. `group` overlays the series' own curves by any labels."""
    if view not in (None, *_VIEWS):
        raise OptionError(unknown("view", view, _VIEWS))
    if group:
        check_count(len(result.series))
    # Series with inputs of their own have no one curve between them.
    if group or view == "series" or (view is None and result.population.spec.model.equation.inputs):
        places = evenly_spread(len(result.series), len(result.series) if group else _MOST_CELLS)
        shown = [result.series[k] for k in places.tolist()]
        return fits.draw((shown, table_of(shown), ()), ax, group=group, log=log)
    groups = result.population.groups[: MOST_PANELS if ax is None else len(style.COLOURS)]
    names = [group.name for group in result.groups[: len(groups)]]
    axes, values = series_panels(names, ax), []
    for k, (typical, own) in enumerate(zip(groups, axes, strict=True)):
        colour, name = (
            (style.BLUE, "typical curve") if ax is None else (style.COLOURS[k], style.label(names[k]))
        )
        values.append(_group(own, result, typical, colour, name, is_alone=ax is None or len(groups) == 1))
    for own in axes[1:] if ax is None else ():
        own.sharey(axes[0])
    axes[0].autoscale()
    hold_range(axes[0], np.concatenate(values))
    style.finish(axes, ax, _heading(result, len(groups)))
    return style.figure_of(axes[0])


def _heading(result: PooledResult, shown: int) -> str:
    text = (
        f"{len(result.series):,} series in one fit: {style.shortened(result.population.spec.model.name, 40)}"
    )
    if averaged := result.population.averaged_labels:
        text += f"; bands at the mean {', '.join(averaged)}"
    return (
        text
        if shown == len(result.groups)
        else f"{text} (the first {shown} of {len(result.groups):,} groups)"
    )


def _group(
    ax: Axes, result: PooledResult, typical: Typical, colour: str, name: str, is_alone: bool
) -> np.ndarray:
    """Returns the values that were drawn."""
    members = typical.members[evenly_spread(len(typical.members), _MOST_DRAWN)].tolist()
    traces = [traces_of(result.series[k])[0] for k in members]
    first, population = traces[0], result.population
    times, values = (
        np.concatenate([each.time for each in traces]),
        np.concatenate([each.value for each in traces]),
    )
    style.points(
        ax,
        first.x(times),
        values,
        color=style.GREY if is_alone else colour,
        alpha=0.7,
        label="observed" if is_alone else None,
    )
    for each in traces if is_alone else ():
        # Seasons with calendars of their own are laid over the first.
        grid = each.grid(_GRID)
        ax.plot(
            first.x(grid),
            each.band(grid)[0],
            color=style.GREY,
            lw=0.6,
            alpha=0.5,
            zorder=2,
            label="each series",
        )
    grid = population.grid(typical, _GRID)
    bands = {
        "confidence": (0.3, "band of the typical curve"),
        "prediction": (0.12, "band of a new series' curve"),
    }
    for interval, (alpha, text) in bands.items():
        mean, lower, upper = population.band(
            typical, first.result.estimate, grid, interval, result.level, first.state
        )
        if interval == "confidence":
            ax.plot(first.x(grid), mean, color=colour, linewidth=2.2, zorder=5, label=name)
        if is_alone or interval == "confidence":
            label = f"{result.level * 100:g}% {text}" if is_alone else None
            ax.fill_between(first.x(grid), lower, upper, color=colour, alpha=alpha, lw=0, label=label)
    style.name_axes(ax, first.result.axes)
    return values

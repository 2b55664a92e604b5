"""Treatments overlaid on one scale: their curves over time, or one quantity side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from verhulst.data.dataset import Axes as Scales
from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.curves import DOTTED, hold_range
from verhulst.present.plots.parts.quantities import Column
from verhulst.present.treatments import (
    MOST_PANELS,
    Replicate,
    Treatment,
    are_numbers,
    in_order,
    label_names,
    treatments_of,
)

# More lines than this cannot be told apart, unless their colours run in the order of a dose.
_MOST_OVERLAID, _MOST_DOSES = 8, 16
_MOST_ERROR_BARS = 30
_FEWEST_DOSES = 4
_NAMED_LENGTH = 60


def _name(names: Sequence[str], levels: Sequence[str]) -> str:
    return ", ".join(
        f"{name} {level}" if are_numbers([level]) else level
        for name, level in zip(names, levels, strict=True)
    )


def _looks(levels: Sequence[str]) -> list[dict[str, Any]]:
    """Doses run from dark to light. Other treatments differ in colour and marker."""
    if len(levels) > _MOST_DOSES or (len(levels) >= _FEWEST_DOSES and are_numbers(levels)):
        colours: Sequence[Any] = [
            tuple(each) for each in colormaps["viridis"](np.linspace(0, 0.9, len(levels)))
        ]
    else:
        colours = (*style.COLOURS, style.GREY)
    markers = style.MARKERS
    return [
        {"color": colours[k % len(colours)], "marker": markers[k % len(markers)]} for k in range(len(levels))
    ]


def _overlaid(treatments: Sequence[Treatment], on_one_axes: bool) -> list[int]:
    """The places of the labels that are told apart within a panel. The others get panels."""
    columns = [in_order(each) for each in zip(*(one.levels for one in treatments), strict=True)]
    if (
        on_one_axes
        or (len(columns) == 1 and len(treatments) <= _MOST_OVERLAID)
        or len(treatments) <= len(style.MARKERS)
    ):
        return list(range(len(columns)))
    doses = [k for k, levels in enumerate(columns) if len(levels) >= _FEWEST_DOSES and are_numbers(levels)]
    if doses and (len(columns) == 1 or len(columns[doses[-1]]) <= _MOST_DOSES):
        return doses[-1:]
    fewest = min(range(len(columns)), key=lambda k: len(columns[k]))
    return [fewest] if len(columns[fewest]) <= _MOST_OVERLAID else []


def _common_scales(replicates: Sequence[Replicate]) -> Scales:
    """Seasons of different years are laid over each other, by the time since each one's start."""
    first = replicates[0].axes
    if first.origin is None or all(each.axes.origin == first.origin for each in replicates):
        return first
    days = {f"{origin.day} {origin:%B}" for each in replicates if (origin := each.axes.origin)}
    since = days.pop() if len(days) == 1 else "the start"
    return replace(first, origin=None, time_name=f"{first.time_unit or 'days'} since {since}")


def _axes(titles: Sequence[str], given: Axes | None) -> list[Axes]:
    if len(titles) == 1:
        return [style.panel(given)]
    if len(titles) > MOST_PANELS:
        raise OptionError(
            f"--group would need {len(titles):,} panels, and {MOST_PANELS} is the most. "
            "Group by fewer labels, or choose some series with --where."
        )
    columns = len(titles) if len(titles) <= 3 else math.ceil(math.sqrt(len(titles)))
    rows = math.ceil(len(titles) / columns)
    axes = style.panels(rows, columns, (9.0, 1.5 + rows * min(2.8, 6 / columns)), sharex=True, sharey=True)
    for spare in axes[len(titles) :]:
        spare.remove()
    for ax, title in zip(axes, titles, strict=False):
        style.title(ax, title, _NAMED_LENGTH)
    return axes[: len(titles)]


def _draw_one(ax: Axes, treatment: Treatment, scales: Scales, look: dict[str, Any]) -> Floats:
    """Gives the values that the axis must hold."""
    seen, fitted, colour = treatment.seen, treatment.fitted, look["color"]
    band: dict[str, Any] = {"color": colour, "alpha": 0.2, "linewidth": 0, "gid": "spread"}
    x, along = style.positions(seen.index, scales), style.positions(fitted.index, scales)
    if not treatment.shares_times:
        time, held = (
            np.concatenate([getattr(one, part) for one in treatment.replicates]) for part in ("time", "value")
        )
        style.points(ax, style.positions(time, scales), held, alpha=0.45, gid="observed", **look)
        ax.fill_between(along, *_spread(fitted["estimate"], fitted["estimate_sd"], held), **band)
    else:
        held = seen["mean"].to_numpy()
        low, high = _spread(held, seen["sd"], np.concatenate([one.value for one in treatment.replicates]))
        if len(seen) <= _MOST_ERROR_BARS:
            ax.vlines(x, low, high, color=colour, linewidth=0.8, alpha=0.7, gid="spread")
        else:
            ax.fill_between(x, low, high, **band)
        # Markers stay apart, so that the curve shows between them.
        room = 72 * ax.get_position().width * style.figure_of(ax).get_figwidth() / style.scale()
        style.points(ax, x, held, gid="observed", markersize=np.clip(0.7 * room / len(x), 1, 4.5), **look)
        held = np.concatenate([held, high])
    dashes = DOTTED if _is_mostly_poor(treatment) else "-"
    ax.plot(
        along, fitted["estimate"], color=colour, linewidth=1.4, linestyle=dashes, zorder=4, gid="mean-curve"
    )
    return np.asarray(held[np.isfinite(held)])


def _spread(mean: Any, sd: Any, values: Floats) -> tuple[Floats, Floats]:
    """Mean ± SD, which stops at zero where no value is below it."""
    mean, sd = np.asarray(mean, dtype=float), np.asarray(sd, dtype=float)
    return np.maximum(mean - sd, 0 if values.min() >= 0 else -np.inf), mean + sd


def _is_mostly_poor(treatment: Treatment) -> bool:
    return 2 * sum(one.is_poor for one in treatment.replicates) >= len(treatment.replicates)


def _key(text: str, members: Sequence[Treatment], look: dict[str, Any], counted: bool) -> Line2D:
    sizes = sorted({len(each.replicates) for each in members})
    remarks = [f"n = {sizes[0]}" if len(sizes) == 1 else f"n = {sizes[0]}–{sizes[-1]}"] if counted else []
    if poor := sum(one.is_poor for each in members for one in each.replicates):
        remarks.append(f"{poor} in doubt")
    text += f" ({', '.join(remarks)})" if remarks else ""
    has_line = any(len(each.fitted) for each in members)
    dashes: Any = "none" if not has_line else DOTTED if all(map(_is_mostly_poor, members)) else "-"
    return Line2D([], [], label=style.label(text.strip()), linestyle=dashes, markersize=4, **look)


def _caption(treatments: Sequence[Treatment], names: Sequence[str], counted: bool) -> str:
    """What the marks are, since a figure must say so even without its title."""
    size = len(treatments[0].replicates)
    if not counted and size == 1:
        return ", ".join(names)
    of_what = "mean ± SD" if all(each.shares_times for each in treatments) else "mean ± SD of the curves"
    return f"{', '.join(names)}: {of_what}" + ("" if counted else f", n = {size}")


def _heading(
    what: str, names: Sequence[str], treatments: Sequence[Treatment], every: Sequence[Replicate]
) -> str:
    text = f"{what} by {' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}"
    bare = len(every) - sum(len(each.replicates) for each in treatments)
    return f"{text} (not the {bare} series with no label)" if bare else text


def draw(replicates: Sequence[Replicate], group: Sequence[str], given: Axes | None) -> Figure:
    names = label_names(group, list(replicates[0].labels))
    treatments, scales = treatments_of(replicates, names), _common_scales(replicates)
    within = _overlaid(treatments, given is not None)
    across = [k for k in range(len(names)) if k not in within]
    lines: dict[str, list[Treatment]] = {}
    panels: dict[str, list[tuple[str, Treatment]]] = {}
    for each in treatments:
        line = ", ".join(each.levels[k] for k in within)
        lines.setdefault(line, []).append(each)
        panels.setdefault(_name([names[k] for k in across], [each.levels[k] for k in across]), []).append(
            (line, each)
        )
    looks = dict(zip(order := in_order(list(lines)), _looks(order), strict=True))
    axes = _axes(list(panels), given)
    held = [
        _draw_one(ax, each, scales, looks[line])
        for ax, members in zip(axes, panels.values(), strict=True)
        for line, each in members
    ]
    if style.look().log:
        style.log_axis(axes[0], np.concatenate(held))
    hold_range(axes[0], np.concatenate(held))
    _name_axes(axes, scales)
    counted = len({len(each.replicates) for each in treatments}) > 1
    keys = [_key(line, lines[line], looks[line], counted) for line in order]
    if len(keys) > _MOST_DOSES:
        keys = [keys[k] for k in np.linspace(0, len(keys) - 1, _MOST_OVERLAID).round().astype(int)]
    if len(axes) == 1:
        for aside in style.left_out():
            style.draw_left_out(axes[0], replace(aside, axes=scales))
        keys += [each for each in axes[0].lines if each.get_gid() == "left-out"][:1]
    caption = _caption(treatments, [names[k] for k in within] or names, counted)
    style.finish(
        axes, given, _heading(scales.value_name, names, treatments, replicates), keys, style.label(caption)
    )
    return style.figure_of(axes[0])


def _name_axes(axes: Sequence[Axes], scales: Scales) -> None:
    spec = axes[0].get_subplotspec()
    columns = spec.get_geometry()[1] if spec and len(axes) > 1 else 1
    for ax in axes[-columns:]:
        style.time_axis(ax, scales, named=False)
        ax.tick_params(labelbottom=True)
    style.name_grid(axes, style.time_label(scales), style.label(scales.value_name))


def _draw_values(ax: Axes, at: float, room: float, values: Floats, look: dict[str, Any]) -> None:
    # Steps of the golden ratio spread the points evenly, without making a slope of the file's order.
    x = at - 0.4 * room + 0.45 * room * (np.arange(len(values)) * 0.618 % 1)
    style.points(ax, x, values, alpha=0.55, markersize=4, gid="observed", **look)
    if len(values) > 1:
        reach = values.std(ddof=1)
        ax.errorbar(
            at + 0.25 * room, values.mean(), reach, fmt="_", color=look["color"], linewidth=1.4, markersize=7
        )


def draw_quantity(
    replicates: Sequence[Replicate], column: Column, group: Sequence[str], given: Axes | None
) -> Figure:
    """Each series' value, beside its treatment's mean. The last of several labels gives the colours."""
    names = label_names(group, list(replicates[0].labels))
    treatments, value_of = treatments_of(replicates, names), dict(zip(replicates, column.values, strict=True))
    along = names[:-1] or names
    places = list(dict.fromkeys(each.levels[: len(along)] for each in treatments))
    shades = in_order([each.levels[-1] for each in treatments]) if len(names) > 1 else [""]
    if len(places) > MOST_PANELS or len(shades) > _MOST_DOSES:
        raise OptionError(
            f"--group makes {len(treatments):,} treatments, too many to draw. Choose some with --where."
        )
    ax, looks, room = style.panel(given), _looks(shades), 0.8 / len(shades)
    for each in treatments:
        shade = shades.index(each.levels[-1]) if len(names) > 1 else 0
        values = np.array([value_of[one] for one in each.replicates])
        at = places.index(each.levels[: len(along)]) + room * (shade - (len(shades) - 1) / 2)
        _draw_values(ax, at, room, values[np.isfinite(values)], looks[shade])
    style.category_ticks(ax, [", ".join(levels) for levels in places])
    ax.set(xlabel=style.label(", ".join(along)), ylabel=column.label)
    keys = [
        Line2D([], [], linestyle="none", markersize=4, label=style.label(shade or "one series"), **look)
        for shade, look in zip(shades, looks, strict=True)
    ]
    keys.append(Line2D([], [], color=style.GREY, marker="_", linestyle="none", label="mean ± SD"))
    lacking = sum(np.isnan(value_of[one]) for each in treatments for one in each.replicates)
    remark = f"{lacking} series with no value to trust are not shown" if lacking else None
    style.finish([ax], given, _heading(column.name, names, treatments, replicates), keys, remark)
    return style.figure_of(ax)

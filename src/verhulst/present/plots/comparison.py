"""Compared curves together: each model of a ranking, or each series fitted apart and jointly."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.fitting.status import Status
from verhulst.inference.results.fit_record import result_from
from verhulst.inference.results.records import Record
from verhulst.present.plots import style
from verhulst.present.plots.curves import draw_curve, hold_range, traces_of
from verhulst.present.plots.mosaic import first_series, series_panels


def draw(record: Record, ax: Axes | None, *, series: str | None = None) -> Figure:
    names, remark = first_series([each["series"] for each in record["fits"]], series, ax)
    axes = series_panels(names, ax)
    for name, own in zip(names, axes, strict=True):
        places = [k for k, each in enumerate(record["fits"]) if each["series"] == name]
        first = result_from(record["fits"][places[0]])
        for trace in traces_of(first):
            style.points(own, trace.x(trace.time), trace.value, label="observed")
        for place in places:
            if record["shared"]:
                _apart_and_jointly(own, record, place)
            else:
                _ranked(own, record, place, len(names) == 1)
        hold_range(own, first.estimate.points.value)
        style.name_axes(own, first.axes)
    what = f"{', '.join(record['shared'])} shared or not" if record["shared"] else "models compared"
    style.finish(axes, ax, (f"{names[0]}: {what}" if len(names) == 1 else what) + remark)
    return style.figure_of(axes[0])


def _ranked(ax: Axes, record: Record, place: int, alone: bool) -> None:
    """A model keeps its colour from panel to panel."""
    row, result = record["ranking"][place], result_from(record["fits"][place])
    if not result.estimate.has_curve:
        return
    rivals = list(dict.fromkeys((each["model"], each["errors"]) for each in record["ranking"]))
    name = style.shortened(row["model"], 30)
    name += f", {row['errors']}" * (len({errors for _, errors in rivals}) > 1)
    if row["status"] != "ok":
        name += f" ({row['status']})"
    elif alone and row["delta_aicc"] is not None:
        name += f" (ΔAICc {row['delta_aicc']:.1f})"
    look = style.line_style(rivals.index((row["model"], row["errors"])))
    # The best is the thickest, so it lies beneath the others, which may run along it.
    look |= {"linewidth": 2.8} if row["delta_aicc"] == 0 else {"linewidth": 1.2, "zorder": 4.5}
    for trace in traces_of(result):
        draw_curve(ax, trace, label=style.label(name), **look)


def _apart_and_jointly(ax: Axes, record: Record, place: int) -> None:
    apart = result_from(record["fits"][place])
    estimate, row = apart.estimate, record["joint"][place]
    values = np.array([row[name] for name in estimate.spec.model.names], dtype=float)
    parameters = np.concatenate([values, estimate.parameters[len(values) :]])
    joint = replace(apart, estimate=replace(estimate, parameters=parameters, identifiability=None))
    for k, (result, name) in enumerate([(apart, "fitted apart"), (joint, "fitted jointly")]):
        remark = f" ({estimate.status} apart)" * (estimate.status != Status.OK)
        for trace in traces_of(result):
            draw_curve(ax, trace, label=name + remark, **style.line_style(k))

"""Compared curves together: each model of a ranking, or each series fitted apart and jointly."""

import math
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.engine.job import Floats
from verhulst.fitting.status import Status
from verhulst.inference.comparison.comparison_record import ComparisonResult
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.plots.parts import style
from verhulst.present.plots.parts.curves import draw_curve, hold_range, traces_of
from verhulst.present.plots.parts.mosaic import first_series, series_panels


def draw(result: ComparisonResult, ax: Axes | None, *, series: str | None = None) -> Figure:
    names, remark = first_series([each.series for each in result.fits], series, ax)
    axes, sharing = series_panels(names, ax), result.sharing
    for name, own in zip(names, axes, strict=True):
        places = [k for k, each in enumerate(result.fits) if each.series == name]
        first = result.fits[places[0]]
        for trace in traces_of(first):
            style.points(own, trace.x(trace.time), trace.value, label="observed")
        for place in places:
            if sharing is None:
                _ranked(own, result, place, len(names) == 1)
            else:
                _apart_and_jointly(own, result.fits[place], sharing.parameters[place])
        hold_range(own, first.estimate.points.value)
        style.name_axes(own, first.axes)
    what = "models compared" if sharing is None else f"{', '.join(sharing.shared)} shared or not"
    style.finish(axes, ax, (f"{names[0]}: {what}" if len(names) == 1 else what) + remark)
    return style.figure_of(axes[0])


def _ranked(ax: Axes, result: ComparisonResult, place: int, alone: bool) -> None:
    """A model keeps its colour from panel to panel."""
    rank, fit = result.ranking[place], result.fits[place]
    if not fit.estimate.has_curve:
        return
    rivals = list(dict.fromkeys((each.model, each.errors) for each in result.ranking))
    name = style.shortened(rank.model, 30)
    if len({errors for _, errors in rivals}) > 1:
        name += f", {rank.errors}"
    if rank.status != Status.OK:
        name += f" ({rank.status})"
    elif alone and math.isfinite(rank.delta_aicc):
        name += f" (ΔAICc {rank.delta_aicc:.1f})"
    look = style.line_style(rivals.index((rank.model, rank.errors)))
    # The best is the thickest, so it lies beneath the others, which may run along it.
    look |= {"linewidth": 2.8} if rank.delta_aicc == 0 else {"linewidth": 1.2, "zorder": 4.5}
    for trace in traces_of(fit):
        draw_curve(ax, trace, label=style.label(name), **look)


def _apart_and_jointly(ax: Axes, apart: FitResult, parameters: Floats) -> None:
    estimate = apart.estimate
    status = estimate.status if estimate.has_curve else Status.OK
    joint = replace(
        apart, estimate=replace(estimate, parameters=parameters, status=status, identifiability=None)
    )
    remark = "" if estimate.status == Status.OK else f" ({estimate.status} apart)"
    for k, (result, name) in enumerate([(apart, "fitted apart"), (joint, "fitted jointly")]):
        for trace in traces_of(result):
            draw_curve(ax, trace, label=name + remark, **style.line_style(k))

"""A well under the model with no formula: a log axis, the stretch that gave the rate, and its tangent."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.fitting.smooth import evidence_of
from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.plots.parts import style
from verhulst.wording import number

# The axis reaches this factor under the first density, or under the noise where that is lost in it.
_ROOM_BELOW = 2.5


def mark_growth(ax: Axes, result: FitResult, named: bool = True) -> None:
    """On axes that hold the well's points. One that did not grow stays on a linear axis."""
    estimate, evidence = result.estimate, evidence_of(result.estimate)
    time, value = estimate.points.time, estimate.points.value

    def x(*times: float) -> np.ndarray:
        return np.asarray(style.positions(times, result.axes))

    def name(text: str) -> str | None:
        return text if named else None

    if (left_out := np.isin(time, result.diagnostics.outliers)).any():
        ax.plot(
            x(*time[left_out]),
            value[left_out],
            "x",
            color=style.VERMILION,
            zorder=5,
            label=name("spike, not used"),
        )
    if estimate.status != Status.OK:
        return
    (rate, error), when, peak = result.reported.of("mu_max"), result.reported.of("t_mu_max")[0], value.max()
    first, (lag, lag_error) = result.reported.of("y0")[0], result.reported.of("lag")
    floor = min(max(first, math.sqrt(estimate.statistics.dispersion)), evidence.tangent) / _ROOM_BELOW
    floor = min(floor, value[-1] / _ROOM_BELOW) if value[-1] > floor / _ROOM_BELOW else floor
    ends = np.clip(when + np.log(np.array([floor, peak]) / evidence.tangent) / rate, *estimate.span)
    line: dict[str, Any] = {"color": style.VERMILION, "linewidth": 1.1, "zorder": 5}
    tangent = evidence.tangent * np.exp(rate * (ends - when))
    ax.plot(x(*ends), tangent, **line, label=name(f"mu_max {number(rate, error)}"))
    shade: dict[str, Any] = {"alpha": 0.16, "linewidth": 0, "zorder": 1}
    stretch = x(evidence.stretch_from, evidence.stretch_to)
    ax.axvspan(*stretch, color=style.ORANGE, **shade, gid="stretch", label=name("stretch that gave the rate"))
    if math.isfinite(evidence.second_from):
        ax.axvspan(
            *x(evidence.second_from, evidence.second_to),
            color=style.GREEN,
            **shade,
            label=name("second phase"),
        )
    if lag > 0:
        text = name(f"lag {number(lag, lag_error)}")
        ax.plot(x(time[0], time[0] + lag), [first, first], **line, linestyle="--", label=text)
    ax.set_yscale("log")
    ax.set_ylim(floor, 1.6 * peak)


def stretches_of(results: Sequence[FitResult]) -> list[tuple[float, float]] | None:
    """When each well's rate was read; None under a model with a formula."""
    if not results[0].estimate.spec.model.is_model_free:
        return None
    found = [(evidence_of(each.estimate), each.estimate.status == Status.OK) for each in results]
    return [(own.stretch_from, own.stretch_to) if grew else (math.nan, math.nan) for own, grew in found]

"""A result's points and its curve, as they are drawn and exported."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.status import Status
from verhulst.inference.intervals.bands import band
from verhulst.inference.results.fit_result import FitResult

CURVE_POINTS = 240


@dataclass(frozen=True)
class Trace:
    """One measured state of a result. Most results have just the one, whose `state` is None."""

    result: FitResult
    state: str | None
    time: Floats
    value: Floats

    @property
    def name(self) -> str:
        return self.state or self.result.axes.value_name

    @property
    def has_line(self) -> bool:
        return self.result.estimate.has_curve or self.result.estimate.status == Status.NO_GROWTH

    @property
    def is_map(self) -> bool:
        return self.result.estimate.spec.model.equation.form == "map"

    def x(self, times: Any) -> Any:
        # Late, since a table of the curves should not wait for Matplotlib.
        from verhulst.present.plots.parts.style import positions

        return positions(times, self.result.axes)

    def grid(self, count: int = CURVE_POINTS) -> Floats:
        """The times at which the curve is drawn. A map has values at whole steps only."""
        estimate = self.result.estimate
        has_ties = any(own.has_ties for each in estimate.points.inputs for own in each.values())
        if estimate.spec.model.is_stepwise or has_ties:
            # The model says nothing useful between counts, or between points with inputs of their own.
            return np.sort(self.time)
        first, last = estimate.points.time.min(), estimate.points.time.max()
        even = np.linspace(0, last - first, count)
        return np.asarray(first + (np.unique(even.round()) if self.is_map else even))

    def band(self, times: Floats, interval: str = "confidence") -> Floats:
        found = band(self.result.estimate, times, interval, self.result.confidence.level, self.state)
        return np.where(np.isfinite(found), found, np.nan)


def traces_of(result: FitResult) -> list[Trace]:
    points, spec = result.estimate.points, result.estimate.spec
    if not points.stacked:
        return [Trace(result, None, points.time, points.value)]
    owns = {state: points.state == spec.model.state_index(state) for state in spec.observe}
    return [Trace(result, state, points.time[own], points.value[own]) for state, own in owns.items()]

"""The ways to look ahead, each with what it would have said at earlier origins."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.points import Points
from verhulst.fitting.starts.driver import least_squares_optima, search_of
from verhulst.inference.intervals.bands import band
from verhulst.thinning import evenly_spread

LINE, LAST = "straight line", "last value"
# They come last among the forecasters.
NAIVE_COUNT = 4
_MOST_ORIGINS, _MOST_POINTS, _FEWEST_POINTS = 24, 200, 4
_LINE_STEPS = 5


@dataclass(frozen=True)
class History:
    """One series, thinned if it is long, and the moments from which its past is forecast again."""

    points: Points
    time: Floats
    value: Floats
    origins: Integers
    """Each is the place in `time` of the last point that was then known."""

    @classmethod
    def of(cls, points: Points) -> "History":
        if len(points.time) > _MOST_POINTS and not points.stacked:
            kept = points.time[evenly_spread(len(points.time), _MOST_POINTS)]
            points = points.only(np.isin(points.time, kept))
        own = points.only(points.state == points.state[0]).without_replicates()
        n = len(own.time)
        first = max(_FEWEST_POINTS, n // 3) - 1
        # Closer together towards the end, which says the most of what comes next.
        back = np.linspace(0, 1, _MOST_ORIGINS) ** 1.3 * (n - 2 - first)
        return cls(
            points,
            own.time,
            own.value,
            np.unique(n - 2 - np.rint(back).astype(int))[: _MOST_ORIGINS * (n - 2 >= first)],
        )

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])


@dataclass(frozen=True)
class Forecaster:
    name: str
    ahead: Callable[[Floats], Floats]
    """Its forecast at any later times, from the whole series."""
    past: Floats
    """By origin and time of the history, what it would have said."""
    estimate: Estimate | None = None


def naive_forecasters(history: History) -> list[Forecaster]:
    """The last value, and the latest slope carried on, as it is or dying away."""
    usual = max(_LINE_STEPS, len(history.time) // 10)
    return [
        _carried_on(history, LINE, usual, np.inf),
        _carried_on(history, "latest slope", max(2, usual // 3), np.inf),
        _carried_on(history, "damped slope", usual, history.span / 8),
        _carried_on(history, LAST, usual, 1e-300),
    ]


def _carried_on(history: History, name: str, steps: int, life: float) -> Forecaster:
    """The slope of the last `steps` steps, which fades over the time `life`."""
    time, value = history.time, history.value

    def path(origins: Integers, times: Floats) -> Floats:
        earlier = np.maximum(origins - steps, 0)
        slope = (value[origins] - value[earlier]) / (time[origins] - time[earlier])
        gap = np.maximum(times - time[origins, None], 0)
        with np.errstate(over="ignore"):
            effective = gap if life == np.inf else -life * np.expm1(-gap / life)
        return np.asarray(value[origins, None] + slope[:, None] * effective)

    return Forecaster(
        name, lambda times: path(np.array([len(time) - 1]), times)[0], path(history.origins, time)
    )


def curve_forecaster(estimate: Estimate, history: History) -> Forecaster:
    name = f"{estimate.spec.model.name} ({estimate.noise.errors.name})"
    return Forecaster(
        name, lambda times: band(estimate, times, "confidence", 0.95)[0], _refits(estimate, history), estimate
    )


def _refits(estimate: Estimate, history: History) -> Floats:
    """Each origin's fit starts afresh, so that it knows nothing of what came after."""
    past = np.full((len(history.origins), len(history.time)), np.nan)
    spec, noise, points, moments = (
        estimate.spec,
        estimate.noise,
        history.points,
        history.time[history.origins],
    )
    if points.stacked:
        for row, moment in zip(past, moments, strict=True):
            earlier = fit_points(spec, points.only(points.time <= moment))
            row[:] = band(earlier, history.time, "confidence", 0.95)[0] if earlier.has_curve else np.nan
        return past
    if noise.covariance.correlated_share == 1:
        points = points.without_replicates()
    lengths = np.searchsorted(points.time, moments, side="right")
    usable = np.flatnonzero(lengths > len(spec.free) + (not noise.covariance.anchored))
    if not len(usable):
        return past
    each = np.zeros(len(usable), dtype=np.int64)
    parameters = least_squares_optima(spec, replace(points.rows()[each], length=lengths[usable]))[
        0
    ].parameters
    rows = noise.rows(points, run.evaluate(estimate.curve, estimate.parameters, points.time)[0][0])
    if noise.errors.refits or noise.covariance.power:
        parameters = run.solve(
            estimate.curve, replace(rows[each], length=lengths[usable]), parameters, search_of(spec)
        ).parameters
    past[usable] = run.evaluate(estimate.curve, parameters, history.time)[0]
    if noise.covariance.is_correlated:
        assert rows.noise is not None
        states = run.kalman_filter(
            rows.noise, points.value - run.evaluate(estimate.curve, parameters, points.time)[0]
        )[0]
        gaps = np.maximum(history.time - moments[usable, None], 0)
        past[usable] += states[np.arange(len(usable)), lengths[usable] - 1, None] * np.exp(
            -noise.covariance.decay_rate * gaps
        )
    return past

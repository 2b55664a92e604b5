"""A band as wide as the past misses say that it must be.

A band from a model takes the model as true, and on real series holds the truth far less often than it claims.
Here the miss expected h steps ahead is the latest miss of one step times h to a power, and is then corrected
by how the misses at all lags have compared with that. All are measured on the stabilised scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.significance import t_critical
from verhulst.inference.forecasting.history import ALL, PRESENT, History

# The say of a miss of one step halves over so many origins.
_MEMORY = 6.0
# A series is as steady as it is by the lesser of two memories, in shares of its points, so that a plateau is
# not judged by the rise before it. Neither is shorter than so many points.
_STEADINESS_MEMORIES, _SHORTEST_MEMORY = (1 / 4, 1 / 10), 2.0
# The expected miss counts as borne out by so many tests, and no test counts as more than so many times it.
_PRIOR_TESTS, _WORST = 4.0, 3.0
# However well it has done, a trend may change: this share of the change that is forecast is in doubt.
_DOUBT, _DOUBT_OF_GAIN = 0.15, 0.05
# Misses follow Student's t, whose scale is this many times its mean size at 20 degrees of freedom.
_SCALE = 1.2
# The degrees of freedom that a band starts with. Forecasts overlap, so it takes several origins to add one.
_LEAST_DOF, _ORIGINS_A_DOF = 2.0, 3.0
# Other series' misses count as much as the assumed distribution once they come from so many series.
_LENDERS = 10
# The least and the most that they scale a band by: series of one file share their luck, and their take-offs.
_LENT = (0.75, 1.5)


@dataclass(frozen=True)
class Calibration:
    history: History
    past: Floats
    """By test, the forecast."""
    level: float

    @cached_property
    def _latest(self) -> Floats:
        return self.history.tamed[self.history.origins, None]

    @cached_property
    def _steps(self) -> Floats:
        """By test, how far ahead it looks."""
        history = self.history
        return (history.time[history.targets] - history.time[history.origins, None]) / history.step

    @cached_property
    def _misses(self) -> Floats:
        history = self.history
        truth, said = (
            history.scale.stabilised(each, self._latest, self._steps)
            for each in (history.value[history.targets], self.past)
        )
        return np.asarray(np.abs(truth - said))

    @cached_property
    def _stabilised(self) -> Floats:
        """The series itself; of a total, each step's gain, with the second standing in for the first."""
        history, value = self.history, self.history.value
        steps = np.diff(history.time, prepend=history.time[0]) / history.step
        series = history.scale.stabilised(value, np.roll(value, 1), steps)
        return np.concatenate([series[1:2], series[1:]]) if history.scale.is_total else series

    @cached_property
    def _power(self) -> Floats:
        """By origin, Hurst's exponent: 0 where the series only scatters, ½ for a random walk, 1 if smooth."""
        history, series = self.history, self._stabilised
        singles = np.abs(np.diff(series))
        age = history.origins[:, None] - np.arange(2, len(series))
        half_lives = np.maximum(_SHORTEST_MEMORY, np.multiply.outer(_STEADINESS_MEMORIES, history.origins))
        say = np.where(age >= 0, 0.5 ** (age / half_lives[:, :, None]), 0)
        ratios = (say @ np.abs(series[2:] - series[:-2])) / (say @ (singles[1:] + singles[:-1]) / 2)
        power = np.clip(np.nan_to_num(np.log2(ratios.min(axis=0)), nan=0.5), 0, 1)[:, None]
        # A total's gain is an average over the horizon, in which the scatter of its steps evens out.
        return np.asarray(power / 2 if history.scale.is_total else power)

    @cached_property
    def _one_step(self) -> Floats:
        """By origin, the mean miss of one step. At the first, with no miss to go by, it is the mean step."""
        places = np.arange(len(self.past))
        say = np.tri(len(places), k=-1) * 0.5 ** ((places[:, None] - places) / _MEMORY)
        misses = self._misses[:, :1] / np.maximum(self._steps[:, :1], 1) ** self._power
        means = say @ misses / say.sum(axis=1, keepdims=True)
        means[0] = np.mean(np.abs(np.diff(self._stabilised[: self.history.origins[0] + 1])))
        return np.asarray(means)

    def _expected(self, at: slice, steps: Floats) -> Floats:
        return np.asarray(self._one_step[at] * np.maximum(steps, 1) ** self._power[at])

    @cached_property
    def _correction(self) -> Floats:
        """By origin, how the misses seen by then compared with what had been expected."""
        ratios = np.nan_to_num(self._misses / self._expected(ALL, self._steps), nan=1)
        say = self.history.say
        total = np.einsum("tl,otl->o", np.minimum(ratios, _WORST), say) + _PRIOR_TESTS
        return np.asarray(total / (say.sum(axis=(1, 2)) + _PRIOR_TESTS))[:, None]

    def _half_width(self, at: slice, forecasts: Floats, steps: Floats) -> Floats:
        scale, latest = self.history.scale, self._latest[at]
        change = scale.stabilised(forecasts, latest, steps) - scale.stabilised(latest, latest, steps)
        missed = self._correction[at] * self._expected(at, steps)
        doubted = (_DOUBT_OF_GAIN if scale.is_total else _DOUBT) * change
        dof = _LEAST_DOF + np.arange(len(self.past))[at, None] / _ORIGINS_A_DOF
        return np.asarray(t_critical(dof, self.level) * _SCALE * np.hypot(missed, doubted))

    def limits(self, forecasts: Floats, times: Floats, widening: float) -> Floats:
        """The lower and upper limits about the present's forecasts."""
        steps = (times - self.history.time[-1]) / self.history.step
        half_width = self._half_width(PRESENT, forecasts, steps)[0]
        return self.history.scale.limits(forecasts, widening * half_width, self._latest[-1], steps)

    @cached_property
    def overshoots(self) -> Floats:
        """By test, its miss over the half width that its band had: the band held where that is at most 1."""
        scale = self.history.scale
        rounding = np.ptp(
            [scale.stabilised(self.past + k * scale.resolution, self._latest, self._steps) for k in (0, 1)],
            axis=0,
        )
        half_widths = np.maximum(self._half_width(ALL, self.past, self._steps), rounding)
        return np.asarray(np.where(self._misses > 0, self._misses / half_widths, 0))


def lent_widening(calibrations: Sequence[Calibration], level: float) -> float:
    """The factor by which the bands of a file's series should have been wider, to hold as they claim.

    One series has too few misses to show how heavy their tails are, and many together have enough.
    """
    overshoots, weights = [], []
    for each in calibrations:
        kept = each.history.is_tested & (each.overshoots > 0) & np.isfinite(each.overshoots)
        if kept.any():
            say = each.history.say[-1][kept]
            overshoots.append(each.overshoots[kept])
            weights.append(say / say.sum())
    if len(overshoots) < 2:
        return 1.0
    needed = np.quantile(
        np.concatenate(overshoots), level, weights=np.concatenate(weights), method="inverted_cdf"
    )
    return float(np.clip(needed ** (len(overshoots) / (len(overshoots) + _LENDERS)), *_LENT))

"""A band as wide as the past misses say that it must be.

A band from a model takes the model as true, and on real series holds the truth far less often than it claims.
Here the miss expected h steps ahead has three parts, added in quadrature on the stabilised scale: the recent
miss of one step times h to a power, how far the forecasters disagree, and a share of the change forecast.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.fitting.significance import t_critical
from verhulst.inference.forecasting.ensemble import Ensemble
from verhulst.inference.forecasting.history import ALL, PRESENT, History

# The say of a step, and of its miss, halves over so many more.
_MEMORY = 2.5
# The powers of the horizon that misses grow by, in a series that only scatters and in a smooth one. Scatter
# can hide a trend, so the first is above Hurst's 0; the other two parts take the second on towards 1.
_POWERS = (0.2, 0.8)
# A total's gain a step is a mean over the horizon, in which its scatter evens out and its trend does not.
_POWER_OF_TOTALS = 0.1
# The share of the forecasters' mean distance from the forecast that counts as a miss to come.
_DISCORD = 0.75
# However well it has done, a trend may change: this share of the change that is forecast is in doubt.
_DOUBT = 0.25
# The degrees of freedom of a band with no miss to go by. Each miss adds one.
_LEAST_DOF = 2
# Of a normal distribution, σ over the mean size.
_SIGMAS = math.sqrt(math.pi / 2)
# Other series' misses count as much as the assumed distribution once they come from so many series.
_LENDERS = 10
# The least and the most that they scale a band by: series of one file share their luck, and their take-offs.
_LENT = (0.75, 1.5)


@dataclass(frozen=True)
class Calibration:
    ensemble: Ensemble
    level: float

    @property
    def history(self) -> History:
        return self.ensemble.history

    @cached_property
    def _steps(self) -> Floats:
        """By test, how far ahead it looks."""
        history = self.history
        return (history.time[history.targets] - history.time[history.origins, None]) / history.step

    @cached_property
    def _misses(self) -> Floats:
        history = self.history
        truth, said = (
            history.scale.stabilised(each, history.latest, self._steps)
            for each in (history.value[history.targets], self.ensemble.past)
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
        """By origin. Double steps are as large as single ones in scatter, and twice as large if smooth."""
        history, series = self.history, self._stabilised
        if history.scale.is_total:
            return np.full_like(history.latest, _POWER_OF_TOTALS)
        singles = np.abs(np.diff(series))
        doubles, pairs = np.abs(series[2:] - series[:-2]), (singles[1:] + singles[:-1]) / 2
        ages = history.origins[:, None] - np.arange(2, len(series))
        # It must be smooth both of late and all along: a plateau is not judged by the rise before it.
        say = np.array([_fading(ages), ages >= 0])
        hurst = np.nan_to_num(np.log2(np.min((say @ doubles) / (say @ pairs), axis=0)), nan=0.5)
        return np.asarray(np.interp(hurst, (0, 1), _POWERS))[:, None]

    @cached_property
    def _one_step(self) -> Floats:
        """By origin, the mean miss of one step. At the first, with no miss to go by, it is the mean step."""
        misses = self._misses[:, :1] / np.maximum(self._steps[:, :1], 1) ** self._power
        places = np.arange(len(misses))
        say = _fading(places[:, None] - places - 1)
        means = say @ misses / say.sum(axis=1, keepdims=True)
        means[0] = np.mean(np.abs(np.diff(self._stabilised[: self.history.origins[0] + 1])))
        return np.asarray(means)

    def _half_width(self, at: slice, forecasts: Floats, members: Floats, steps: Floats) -> Floats:
        """From the origins `at`. `members` are the forecasts of each forecaster."""
        scale, latest = self.history.scale, self.history.latest[at]
        own, others, now = (scale.stabilised(each, latest, steps) for each in (forecasts, members, latest))
        missed = _SIGMAS * self._one_step[at] * np.maximum(steps, 1) ** self._power[at]
        discord = _DISCORD * np.sum(self.ensemble.shares[:, at] * np.abs(others - own), axis=0)
        # A total that goes on gaining as it has is no change to doubt.
        doubt = 0 if scale.is_total else _DOUBT * (own - now)
        dof = _LEAST_DOF + np.arange(len(self.history.origins), dtype=float)[at, None]
        return np.asarray(t_critical(dof, self.level) * np.hypot(np.hypot(missed, discord), doubt))

    def limits(self, forecasts: Floats, times: Floats, widening: float) -> Floats:
        """The lower and upper limits about the present's forecasts."""
        history = self.history
        steps = (times - history.time[-1]) / history.step
        half_width = self._half_width(PRESENT, forecasts, self.ensemble.aheads(times), steps)[0]
        return history.scale.limits(forecasts, widening * half_width, history.latest[-1], steps)

    @cached_property
    def overshoots(self) -> Floats:
        """By test, its miss over the half width that its band had: the band held where that is at most 1."""
        scale, past = self.history.scale, self.ensemble.past
        said, next_up = (
            scale.stabilised(each, self.history.latest, self._steps)
            for each in (past, past + scale.resolution)
        )
        half_widths = np.maximum(
            self._half_width(ALL, past, self.ensemble.pasts, self._steps), next_up - said
        )
        return np.asarray(np.where(self._misses > 0, self._misses / half_widths, 0))


def _fading(ages: Integers) -> Floats:
    """What is yet to come has no say."""
    return np.where(ages >= 0, 0.5 ** (ages / _MEMORY), 0)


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

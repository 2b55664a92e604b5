"""A band as wide as the past misses say that it must be.

A band from a model takes the model as true, and on real series holds the truth far less often than it claims.
Here the miss expected h steps ahead has three parts, added in quadrature on the stabilised scale: the recent
miss of one step times h to a power, how far the forecasters disagree, and doubt that the trend will last.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.significance import t_critical
from verhulst.inference.forecasting.band.miss_growth import fading, miss_powers
from verhulst.inference.forecasting.forecasters.ensemble import Ensemble
from verhulst.inference.forecasting.series.history import ALL, PRESENT, History

# A total's gain a step is a mean over the horizon, in which scatter evens out, if more slowly than by -1/2.
_POWER_OF_TOTALS = -1 / 3
# The share of the forecasters' mean distance from the forecast that counts as a miss to come.
_DISCORD = 0.75
# However well it has done, a trend may change: this share of the change that is forecast is in doubt.
_DOUBT = 0.25
# A total's gains may pick up again, or stop: by this share of the largest so far, over as long as it has run.
_DOUBT_OF_TOTALS = 1 / 3
# Even on the root, gains pick up by more than they fall off: a total's band reaches this much farther up.
_SKEW_OF_TOTALS = 1.25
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
        return self.history.horizons / self.history.step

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
    def _largest(self) -> Floats:
        """By origin, on the stabilised scale."""
        return np.maximum.accumulate(np.abs(self._stabilised))[self.history.origins, None]

    @cached_property
    def _one_step(self) -> Floats:
        """By origin, the mean miss of one step. At the first, with no miss to go by, it is the mean step."""
        misses = self._misses[:, :1]
        if not self.history.scale.is_total:
            # Over a gap they are taken to have grown as those of a random walk.
            misses = misses / np.sqrt(np.maximum(self._steps[:, :1], 1))
        places = np.arange(len(misses))
        say = fading(places[:, None] - places - 1)
        means = say @ misses / say.sum(axis=1, keepdims=True)
        means[0] = np.mean(np.abs(np.diff(self._stabilised[: self.history.origins[0] + 1])))
        return np.asarray(means)

    @cached_property
    def _powers(self) -> Floats:
        """By side and origin."""
        history = self.history
        if history.scale.is_total:
            return np.full((2, *history.latest.shape), _POWER_OF_TOTALS)
        relative = np.nan_to_num(history.scale.relative(self._one_step, self._largest))
        return miss_powers(self._stabilised, history.origins, relative)

    def _doubt(self, at: slice, change: Floats, steps: Floats) -> Floats:
        history = self.history
        if not history.scale.is_total:
            return _DOUBT * change
        # The longer a total has stood still, the likelier it is over.
        last_gain = np.maximum.accumulate(np.where(self._stabilised > 0, history.time - history.time[0], 0))
        rising = last_gain[history.origins[at], None] / history.watched[at]
        ahead = np.minimum(steps * history.step / history.watched[at], 1)
        return np.asarray(_DOUBT_OF_TOTALS * self._largest[at] * rising * ahead)

    def _reaches(self, at: slice, forecasts: Floats, members: Floats, steps: Floats) -> Floats:
        """How far the band goes down and up, from the origins `at`. `members` are each forecaster's own."""
        scale, latest = self.history.scale, self.history.latest[at]
        own, others, now = (scale.stabilised(each, latest, steps) for each in (forecasts, members, latest))
        missed = _SIGMAS * self._one_step[at] * np.maximum(steps, 1) ** self._powers[:, at]
        discord = _DISCORD * np.sum(self.ensemble.shares[:, at] * np.abs(others - own), axis=0)
        spread = np.hypot(np.hypot(missed, discord), self._doubt(at, own - now, steps))
        if scale.is_total:
            spread[1] *= _SKEW_OF_TOTALS
        dof = _LEAST_DOF + np.arange(len(self.history.origins), dtype=float)[at, None]
        return np.asarray(t_critical(dof, self.level) * spread)

    def limits(self, forecasts: Floats, times: Floats, widening: float) -> Floats:
        """The lower and upper limits about the present's forecasts."""
        history = self.history
        steps = (times - history.time[-1]) / history.step
        reaches = self._reaches(PRESENT, forecasts, self.ensemble.aheads(times), steps)[:, 0]
        return history.scale.limits(forecasts, widening * reaches, history.latest[-1], steps)

    @cached_property
    def overshoots(self) -> Floats:
        """By test, its miss over its band's reach on that side: the band held where that is at most 1."""
        history, past = self.history, self.ensemble.past
        said, next_up = (
            history.scale.stabilised(each, history.latest, self._steps)
            for each in (past, past + history.scale.resolution)
        )
        down, up = self._reaches(ALL, past, self.ensemble.pasts, self._steps)
        reach = np.maximum(np.where(history.value[history.targets] < past, down, up), next_up - said)
        return np.asarray(np.where(self._misses > 0, self._misses / reach, 0))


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

"""One series as the forecasters see it, and the earlier origins from which they are tested."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Integers, Mask
from verhulst.fitting.points import Points
from verhulst.inference.forecasting.series.scale import Scale
from verhulst.inference.forecasting.series.waves import Phase, find_phase
from verhulst.inference.forecasting.series.weekly import Week
from verhulst.thinning import evenly_spread

FEWEST_TIMES = 3
ALL, PRESENT = slice(None), slice(-1, None)
"""Of the origins."""
# Enough to weigh and band by; more would only cost time.
_MOST_ORIGINS, _MOST_POINTS = 26, 2000
# Forecasts are tested up to this share of the points ahead, and a test's say halves over this much time.
_HORIZON, _HALF_LIFE = 0.3, 0.25
# The last step is a leap where it is this many times the largest of so many steps before it.
_LEAP, _STEPS_BEFORE = 3.0, (4, 12)


@dataclass(frozen=True)
class History:
    """Arrays "by test" have a row for each origin and a column for each lag."""

    points: Points
    """Without replicates or the weekly cycle, which a total loses by being timed on the week's clock."""
    scale: Scale
    week: Week | None = None

    @classmethod
    def of(cls, points: Points, scale: Scale, week: Week | None) -> "History":
        if week is not None:
            points = points.only(week.is_telling(points.time))
            if scale.is_total:
                points = replace(points, time=week.clock(points.time))
            else:
                points = replace(points, value=points.value / week.factor(points.time))
        points = points.only(evenly_spread(len(points.time), _MOST_POINTS))
        history = cls(replace(points, value=scale.clip(points.value)), scale, week)
        return replace(history, scale=replace(scale, is_logarithmic=True)) if history.is_waning else history

    @property
    def time(self) -> Floats:
        return self.points.time

    @property
    def value(self) -> Floats:
        return self.points.value

    @cached_property
    def step(self) -> float:
        return float(np.median(np.diff(self.time)))

    @cached_property
    def origins(self) -> Integers:
        """The places of the last point that was known at each. The last origin is the present."""
        last = len(self.time) - 1
        reach = min(last - FEWEST_TIMES + 1, max(_MOST_ORIGINS - 1, 2 * last // 3))
        count = min(reach + 1, _MOST_ORIGINS)
        # Closer together towards the end, which says the most of what comes next.
        back = np.arange(count) + np.rint(np.linspace(0, 1, count) ** 2 * (reach + 1 - count))
        return last - back[::-1].astype(np.int64)

    @cached_property
    def watched(self) -> Floats:
        """By origin, the time since the first point, as a column."""
        return np.asarray(self.time[self.origins, None] - self.time[0])

    @cached_property
    def _lagged(self) -> Integers:
        """Lags double, so that near and far forecasts have an equal say."""
        lags = 2 ** np.arange(int(np.log2(max(2, _HORIZON * len(self.time)))) + 1)
        return np.asarray(self.origins[:, None] + lags)

    @cached_property
    def is_tested(self) -> Mask:
        """By test: whether its value has been seen."""
        return self._lagged < len(self.time)

    @cached_property
    def targets(self) -> Integers:
        """By test: the place of the value that is forecast."""
        return np.minimum(self._lagged, len(self.time) - 1)

    @cached_property
    def horizons(self) -> Floats:
        """By test: the time from its origin to the value that is forecast."""
        return np.asarray(self.time[self.targets] - self.time[self.origins, None])

    @cached_property
    def say(self) -> Floats:
        """For each origin, the weight of each test: none until its value is seen, and less as it ages."""
        now = self.time[self.origins, None, None]
        age = (now - self.time[self.targets]) / self.watched[:, None]
        return np.where(self._lagged <= self.origins[:, None, None], 0.5 ** (age / _HALF_LIFE), 0)

    @cached_property
    def tamed(self) -> Floats:
        """The values with a leap at the end drawn in, since one point cannot show whether it will last."""
        scale, value, gaps = self.scale, self.value, np.diff(self.time)
        fewest, most = _STEPS_BEFORE
        if len(value) < fewest + 3:
            return value
        if scale.is_total:
            rates = np.diff(value) / gaps
            usual = max(rates[-most - 1 : -1].max(), scale.resolution / self.step)
            return np.append(value[:-1], min(value[-1], value[-2] + _LEAP * usual * gaps[-1]))
        logs = scale.straightened(value)
        least = np.ptp(scale.straightened(value[-2] + scale.resolution * np.array([-0.5, 0.5])))
        longer = max(1, gaps[-1] / self.step)
        reach = _LEAP * longer * max(np.abs(np.diff(logs))[-most - 1 : -1].max(), least)
        if abs(logs[-1] - logs[-2]) <= reach:
            return value
        drawn_in = scale.unstraightened(logs[-2:-1] + np.sign(logs[-1] - logs[-2]) * reach)
        return np.append(value[:-1], scale.clip(drawn_in))

    @cached_property
    def latest(self) -> Floats:
        """By origin, the value that the forecasters start from, as a column."""
        return self.tamed[self.origins, None]

    @property
    def leap(self) -> float:
        """The part of the last step that the forecasters are not shown."""
        return float(self.value[-1] - self.tamed[-1])

    @property
    def is_waning(self) -> bool:
        """Whether the values themselves, and not a total's gains, are on the decline after a peak."""
        return self.phase.is_declining and not self.scale.is_total

    @cached_property
    def phase(self) -> Phase:
        if self.scale.is_total:
            return find_phase(self.time[1:], np.maximum(np.diff(self.tamed), 0) / np.diff(self.time))
        return find_phase(self.time, self.tamed)

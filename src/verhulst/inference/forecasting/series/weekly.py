"""The weekly cycle of daily counts, which is mostly one of reporting."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats, Integers, Mask
from verhulst.fitting.significance import f_test_p

DAYS = 7
# Habits of reporting change, so only the latest weeks count; each weekday must be seen twice in them.
_WEEKS, _FEWEST_OF_EACH = 8, 2
_CHANCE = 0.005
# A cycle whose days differ by less than this share of the mean is not worth a word.
_LEAST_SWING = 0.1
# A day that gets less than this share of the mean says next to nothing of the trend.
_SILENT = 0.2


@dataclass(frozen=True)
class Week:
    start: float
    """A time on the day that has the first factor."""
    day: float
    """A day's length in the data's unit of time."""
    factors: Floats
    """Each day's count as a share of the week's mean."""

    def _days(self, times: Floats) -> Floats:
        return (times - self.start) / self.day

    def weekday(self, times: Floats) -> Integers:
        return np.rint(self._days(times)).astype(np.int64) % DAYS

    def factor(self, times: Floats) -> Floats:
        return self.factors[self.weekday(times)]

    def is_telling(self, times: Floats) -> Mask:
        return self.factor(times) >= _SILENT

    def clock(self, times: Floats) -> Floats:
        """Time that passes on each day in proportion to its factor, on which a total gains evenly."""
        weeks, days = np.divmod(self._days(times), DAYS)
        passed = np.concatenate([[0], np.cumsum(np.roll(self.factors, -1))])
        return np.asarray(self.start + self.day * (DAYS * weeks + np.interp(days, range(DAYS + 1), passed)))


def find_week(time: Floats, value: Floats, day: float, is_total: bool) -> Week | None:
    """By each day's ratio to the mean of the week around it, and an F test of whether weekdays differ."""
    recent = time >= time[-1] - (_WEEKS + 1) * DAYS * day
    days = (time[recent] - time[recent][0]) / day
    if not np.allclose(days, np.rint(days), atol=1e-3) or days[-1] < (_FEWEST_OF_EACH + 1) * DAYS - 2:
        return None
    counts = np.full(round(days[-1]) + 1, np.nan)
    counts[np.rint(days).astype(int)] = value[recent]
    if is_total:
        counts = np.maximum(np.diff(counts, prepend=np.nan), 0)
    if np.any(counts < 0):
        return None
    around = np.convolve(counts, np.ones(DAYS) / DAYS, "valid")
    places = np.flatnonzero(around > 0)
    ratios, weekday = counts[places + DAYS // 2] / around[places], (places + DAYS // 2) % DAYS
    if np.bincount(weekday, minlength=DAYS).min() < _FEWEST_OF_EACH:
        return None
    # A ratio of small counts is rough, so it weighs less.
    weight = np.sqrt(around[places] / around[places].max())
    means = np.bincount(weekday, weight * ratios) / np.bincount(weekday, weight)
    between = weight @ (means[weekday] - np.average(ratios, weights=weight)) ** 2
    dof = len(ratios) - DAYS
    within = weight @ (ratios - means[weekday]) ** 2 / dof
    if not f_test_p(between, DAYS - 1, within, dof) < _CHANCE or np.ptp(means) < _LEAST_SWING:
        return None
    # Noise alone would make the weekdays differ somewhat, so that much is taken off.
    factors = 1 + (means / means.mean() - 1) * (1 - (DAYS - 1) * within / between)
    return Week(float(time[recent][0]), day, factors)

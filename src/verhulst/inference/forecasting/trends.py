"""Forecasters that carry the latest trend on. Each forgets the past at its own pace."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.history import ALL, PRESENT, History

# Half-lives of memory, in steps. More follow, each so many times longer, up to this share of the points.
_MEMORIES, _LONGER, _LONGEST_SHARE = (0.5, 1.5, 4.5), 3, 1 / 3
# However long the gap before a point, it costs the earlier ones no more halvings, so that a slope remains.
_MOST_HALVINGS = 4
# A damped trend dies away over this share of the time that the series had been watched. A total's trend is
# only the level of its gains, which lasts longer.
_LIFE, _LIFE_OF_TOTAL = 0.5, 1.0
# The slope of one memory may be so many times that of the next; beyond that it is noise, or has turned.
_BENDS = (0.05, 3.0)
# Midpoints, at which a bending slope is averaged.
_ALONG = (np.arange(5) + 0.5) / 5


@dataclass(frozen=True)
class Forecaster:
    name: str
    past: Floats
    """By test, what it would have said."""
    ahead: Callable[[Floats], Floats]
    """Its forecast at any later times, from the whole series."""


def trend_forecasters(history: History) -> list[Forecaster]:
    half_lives = list(_MEMORIES)
    while _LONGER * half_lives[-1] <= _LONGEST_SHARE * len(history.time):
        half_lives.append(_LONGER * half_lives[-1])
    memories = [_Memory(history, each * history.step) for each in half_lives]
    return [_forecaster(history, name, path) for memory in memories for name, path in _paths(memory)]


Path = Callable[[slice, Floats], Floats]
"""From some of the origins, the values so long after each."""


def _forecaster(history: History, name: str, path: Path) -> Forecaster:
    gaps = history.time[history.targets] - history.time[history.origins, None]
    return Forecaster(name, path(ALL, gaps), lambda times: path(PRESENT, times[None] - history.time[-1])[0])


@dataclass(frozen=True)
class _Memory:
    history: History
    half_life: float

    def _weights(self, time: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """By origin and point: how long before the origin it lies, and its share of the say."""
        age = self.history.time[self.history.origins, None] - time
        points_back = np.cumsum((age >= 0)[:, ::-1], axis=1)[:, ::-1]
        halvings = np.minimum(age / self.half_life, _MOST_HALVINGS * points_back)
        weights = np.where(age >= 0, weight * 0.5**halvings, 0)
        return age, weights / weights.sum(axis=1, keepdims=True)

    def line(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Discounted least squares: at each origin the mean, the fitted value and the slope, as columns."""
        history = self.history
        age, weights = self._weights(history.time, history.points.weight)
        mean_age = np.sum(weights * age, axis=1, keepdims=True)
        mean = (weights @ values)[:, None]
        earlier = mean_age - age
        slope = np.sum(weights * earlier * (values - mean), axis=1, keepdims=True)
        slope /= np.sum(weights * earlier**2, axis=1, keepdims=True)
        # A total's last value is no noisy reading of it: all that follows is added to that.
        now = values[history.origins, None] if history.scale.is_total else mean + slope * mean_age
        return mean, now, slope

    def mean_slope(self) -> tuple[Floats, Floats]:
        """Of the steps before each origin, and how long before it that slope held."""
        time, gaps = self.history.time, np.diff(self.history.time)
        age, weights = self._weights(time[1:] - gaps / 2, gaps)
        slopes = np.diff(self.history.tamed) / gaps
        return (weights @ slopes)[:, None], np.sum(weights * age, axis=1, keepdims=True)


def _damped(gaps: Floats, life: Floats) -> Floats:
    """The time for which a trend would have to last in full, to go as far as one that dies away."""
    return np.asarray(-life * np.expm1(-gaps / life))


def _paths(memory: _Memory) -> Iterator[tuple[str, Path]]:
    history, scale = memory.history, memory.history.scale
    watched = history.time[history.origins, None] - history.time[0]
    life = watched * (_LIFE_OF_TOTAL if scale.is_total else _LIFE)
    mean_log, log, growth = memory.line(scale.straightened(history.tamed))
    if history.is_waning:
        # A wave dies away by a share a day: it neither stays where it is nor runs straight into the floor.
        yield (
            "steady decay",
            lambda at, gaps: scale.unstraightened(log[at] + np.minimum(growth[at], 0) * gaps),
        )
    else:
        _, now, slope = memory.line(history.tamed)
        latest = history.tamed[history.origins, None]
        yield "level", lambda at, gaps: scale.unstraightened(mean_log[at]) + 0 * gaps
        yield "line", lambda at, gaps: scale.landed(now[at] + slope[at] * gaps, latest[at])
        yield (
            "damped line",
            lambda at, gaps: scale.landed(now[at] + slope[at] * _damped(gaps, life[at]), latest[at]),
        )
    yield (
        "damped growth",
        lambda at, gaps: scale.unstraightened(log[at] + growth[at] * _damped(gaps, life[at])),
    )
    if memory.half_life > history.step:
        yield "bending line", _bending(memory, life)


def _bending(memory: _Memory, life: Floats) -> Path:
    """The slope goes on shrinking as it has of late; or on growing, for the time `life`."""
    history = memory.history
    slope, age = memory.mean_slope()
    older_slope, older_age = _Memory(history, _LONGER * memory.half_life).mean_slope()
    pace = np.log(np.clip(np.nan_to_num(slope / older_slope, nan=1), *_BENDS)) / (older_age - age)
    latest = history.tamed[history.origins, None]

    def path(at: slice, gaps: Floats) -> Floats:
        since = age[at] + gaps * _ALONG[:, None, None]
        bent = np.exp(pace[at] * np.where(pace[at] > 0, _damped(since, life[at]), since))
        return history.scale.landed(latest[at] + slope[at] * gaps * bent.mean(axis=0), latest[at])

    return path

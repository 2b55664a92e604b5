"""Forecasters that carry the latest trend on. Each forgets the past at its own pace."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.forecaster import Forecaster
from verhulst.inference.forecasting.history import ALL, PRESENT, History

# Memories have half-lives from half a step, each this many times the last, for as long as the next longer
# one fits in the series. A short series has the first three all the same.
_LONGER = 3
# A damped trend dies away over this share of the time that the series had been watched.
_LIFE = 0.5
# One memory's slope may differ by this factor from the next one's; beyond that it is noise, or has turned.
_MOST_BEND = 3.0


def trend_forecasters(history: History) -> list[Forecaster]:
    return [
        _forecaster(history, name, path) for memory in _memories(history) for name, path in _paths(memory)
    ]


def _memories(history: History) -> list["_Memory"]:
    half_lives = [0.5 * _LONGER**power for power in range(3)]
    while _LONGER**2 * half_lives[-1] <= len(history.time):
        half_lives.append(_LONGER * half_lives[-1])
    return [_Memory(history, each * history.step) for each in half_lives]


Path = Callable[[slice, Floats], Floats]
"""From some of the origins, the values so long after each."""


def _forecaster(history: History, name: str, path: Path) -> Forecaster:
    gaps = history.time[history.targets] - history.time[history.origins, None]
    return Forecaster(
        name, path(ALL, gaps), lambda times: path(PRESENT, times[None] - history.time[-1])[0]
    ).held_to(history)


@dataclass(frozen=True)
class _Memory:
    history: History
    half_life: float

    def _weights(self, time: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """By origin and point: how long before the origin it lies, and its share of the say."""
        age = self.history.time[self.history.origins, None] - time
        weights = np.where(age >= 0, weight * 0.5 ** (age / self.half_life), 0)
        return age, weights / weights.sum(axis=1, keepdims=True)

    def mean(self, values: Floats) -> Floats:
        """By origin, as a column."""
        return (self._weights(self.history.time, self.history.points.weight)[1] @ values)[:, None]

    def line(self, values: Floats) -> tuple[Floats, Floats]:
        """Discounted least squares: at each origin the fitted value and the slope, as columns."""
        history = self.history
        age, weights = self._weights(history.time, history.points.weight)
        mean_age = np.sum(weights * age, axis=1, keepdims=True)
        mean = (weights @ values)[:, None]
        earlier = mean_age - age
        slope = np.sum(weights * earlier * (values - mean), axis=1, keepdims=True)
        slope /= np.sum(weights * earlier**2, axis=1, keepdims=True)
        # A total's last value is no noisy reading of it: all that follows is added to that.
        now = values[history.origins, None] if history.scale.is_total else mean + slope * mean_age
        return now, slope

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
    life = _LIFE * (history.time[history.origins, None] - history.time[0])
    log, growth = memory.line(scale.straightened(history.tamed))
    yield (
        "damped growth",
        lambda at, gaps: scale.unstraightened(log[at] + growth[at] * _damped(gaps, life[at])),
    )
    if history.is_waning:
        # A wave dies away by a share a day: it neither stays where it is nor runs straight into the floor.
        return
    level = scale.unstraightened(memory.mean(scale.straightened(history.tamed)))
    yield "level", lambda at, gaps: np.broadcast_to(level[at], gaps.shape)
    now, slope = memory.line(history.tamed)
    yield "damped line", lambda at, gaps: now[at] + slope[at] * _damped(gaps, life[at])
    if memory.half_life > history.step:
        yield "bending line", _bending(memory)


def _bending(memory: _Memory) -> Path:
    """The slope goes on as it has of late: shrinking by a share a step, or growing by an amount."""
    history = memory.history
    slope, age = memory.mean_slope()
    older_slope, older_age = _Memory(history, _LONGER * memory.half_life).mean_slope()
    bend = np.clip(np.nan_to_num(slope / older_slope, nan=1), 1 / _MOST_BEND, _MOST_BEND)
    pace = np.log(bend) / (older_age - age)

    def path(at: slice, gaps: Floats) -> Floats:
        slowing = np.exp(pace[at] * age[at]) * _damped(gaps, -1 / pace[at])
        quickening = gaps * (1 + pace[at] * (age[at] + gaps / 2))
        return np.asarray(history.latest[at] + slope[at] * np.where(pace[at] < 0, slowing, quickening))

    return path

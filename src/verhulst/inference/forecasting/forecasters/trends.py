"""Forecasters that carry the latest trend on. Each forgets the past at its own pace."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.forecasters.forecaster import Forecaster
from verhulst.inference.forecasting.series.history import ALL, PRESENT, History

# Memories have half-lives from half a step, each this many times the last, for as long as the next longer
# one fits in the series. A short series has the first three all the same.
_LONGER = 3
# A damped trend dies away over this share of the time that the series had been watched.
_LIFE = 0.5
# One memory's slope may differ by this factor from the next one's; beyond that it is noise, or has turned.
_MOST_BEND = 3.0
# The rise before a peak says nothing of the fall. It counts only at the origins that had nothing else.
_SAY_OF_RISE = 1e-9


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
    return Forecaster(
        name, path(ALL, history.horizons), lambda times: path(PRESENT, times[None] - history.time[-1])[0]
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
        weight = history.points.weight
        if history.is_waning and history.phase.peak is not None:
            is_rise = history.time < history.phase.peak - history.step / 2
            weight = np.where(is_rise, _SAY_OF_RISE * weight, weight)
        age, weights = self._weights(history.time, weight)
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
    life = _LIFE * history.watched
    # A slope's own change shows only over several steps.
    bend = _Bend.of(memory) if memory.half_life > history.step else None
    if not scale.is_total:
        log, growth = memory.line(scale.straightened(history.tamed))
        yield (
            "damped growth",
            lambda at, gaps: scale.unstraightened(log[at] + growth[at] * _damped(gaps, life[at])),
        )
    elif bend:
        # A total always grows: only the growth of its gains says whether an outbreak does.
        yield "damped growth", bend.compounding(life)
    if history.is_waning:
        # A wave dies away by a share a day: it neither stays where it is nor runs straight into the floor.
        return
    level = scale.unstraightened(memory.mean(scale.straightened(history.tamed)))
    yield "level", lambda at, gaps: np.broadcast_to(level[at], gaps.shape)
    now, slope = memory.line(history.tamed)
    yield "damped line", lambda at, gaps: now[at] + slope[at] * _damped(gaps, life[at])
    if bend:
        yield "bending line", bend.line


@dataclass(frozen=True)
class _Bend:
    """By origin: the latest value, a slope, how long before that held, and the rate at which slopes grow."""

    latest: Floats
    slope: Floats
    age: Floats
    pace: Floats

    @classmethod
    def of(cls, memory: _Memory) -> "_Bend":
        slope, age = memory.mean_slope()
        older_slope, older_age = _Memory(memory.history, _LONGER * memory.half_life).mean_slope()
        ratio = np.clip(np.nan_to_num(slope / older_slope, nan=1), 1 / _MOST_BEND, _MOST_BEND)
        return cls(memory.history.latest, slope, age, np.log(ratio) / (older_age - age))

    def line(self, at: slice, gaps: Floats) -> Floats:
        """The slope goes on as it has of late: shrinking by a share a step, or growing by an amount."""
        pace, age = self.pace[at], self.age[at]
        slowing = np.exp(pace * age) * _damped(gaps, -1 / pace)
        quickening = gaps * (1 + pace * (age + gaps / 2))
        return np.asarray(self.latest[at] + self.slope[at] * np.where(pace < 0, slowing, quickening))

    def compounding(self, life: Floats) -> Path:
        """Gompertz's curve with the present slope and pace, whose growth dies away over `life`."""
        slope, rate = self.slope * np.exp(self.pace * self.age), self.pace + 1 / life
        return lambda at, gaps: self.latest[at] + slope[at] * _damped(_damped(gaps, life[at]), -1 / rate[at])

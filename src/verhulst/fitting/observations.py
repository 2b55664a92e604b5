"""A dataset as the engine's rows: weights attached, measured states stacked, replicates merged if need be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset
from verhulst.engine.job import Floats, Integers
from verhulst.engine.problem import Rows
from verhulst.errors import DataError
from verhulst.fitting.specification import Specification
from verhulst.thinning import evenly_spread


@dataclass(frozen=True)
class Points:
    """Series end to end, with no gaps. Within a series they run by state, then by time."""

    time: Floats
    value: Floats
    weight: Floats
    channel: Integers
    length: Integers
    stacked: bool = False
    """Whether more than one state is measured."""

    @classmethod
    def single(cls, time: Floats, value: Floats, weight: Floats | None, channel: Integers | None) -> "Points":
        n = len(time)
        weight = np.ones(n) if weight is None else weight
        states = np.zeros(n, dtype=np.int64) if channel is None else channel
        return cls(time, value, weight, states, np.array([n]), channel is not None)

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.length) - self.length

    @cached_property
    def owner(self) -> Integers:
        return np.repeat(np.arange(len(self.length)), self.length)

    @cached_property
    def steps(self) -> Floats:
        """The time since the point before, which is infinite at the first of each series and state."""
        steps = np.diff(self.time, prepend=np.inf)
        steps[(np.diff(self.owner, prepend=-1) != 0) | (np.diff(self.channel, prepend=-1) != 0)] = np.inf
        return steps

    @cached_property
    def mean_step(self) -> Floats:
        """For each series."""
        real = np.isfinite(self.steps) & (self.steps > 0)
        total, count = self.totals(np.where(real, self.steps, 0)), self.totals(real.astype(float))
        return np.where(count > 0, total / np.maximum(count, 1), 1.0)

    def totals(self, each: Floats) -> Floats:
        return np.bincount(self.owner, each, len(self.length)).astype(float)

    def rows(self) -> Rows:
        """For least squares with the weights."""
        channel = self.channel if self.stacked else None
        rows = Rows(self.time, self.value, self.length, self.starts, self.starts, channel=channel)
        if np.all(self.weight == 1):
            return rows
        noise = np.zeros((len(self.time), 3))
        noise[:, 2] = 1 / self.weight
        return replace(rows, noise=noise, noise_at=self.starts)

    def only(self, kept: np.ndarray | slice, length: Integers | None = None) -> "Points":
        length = np.bincount(self.owner[kept], minlength=len(self.length)) if length is None else length
        return Points(
            self.time[kept], self.value[kept], self.weight[kept], self.channel[kept], length, self.stacked
        )

    def series(self, index: int) -> "Points":
        return self.only(
            slice(self.starts[index], self.starts[index] + self.length[index]), self.length[[index]]
        )

    def without_replicates(self) -> "Points":
        """Values at one time give way to their weighted mean."""
        first = self.steps != 0
        if first.all():
            return self
        group = np.cumsum(first) - 1
        weight = np.bincount(group, self.weight)
        mean = np.bincount(group, self.weight * self.value) / weight
        return replace(self.only(first), value=mean, weight=weight / np.bincount(group))


@dataclass(frozen=True)
class Observations:
    """A dataset and how to read it for one spec. Pieces are taken as needed, so nothing is copied whole."""

    dataset: Dataset
    weights: str | None = None
    others: Sequence[str] = ()
    """The columns of the measured states after the first."""

    def __post_init__(self) -> None:
        if self.weights is not None and np.any(self.dataset.columns[self.weights] < 0):
            raise DataError(
                f"The weights in {self.weights!r} include negative ones. Use 1/variance, or 0 to skip."
            )

    @classmethod
    def of(cls, points: Points, spec: Specification) -> "Observations":
        """One series' points as a dataset again. Stacked states get their weights anew."""
        columns, time, value = {"weight": points.weight}, points.time, points.value
        if points.stacked:
            order = np.argsort(time, kind="stable")
            states = [
                np.where(points.channel == spec.model.state_index(name), value, np.nan)
                for name in spec.observe
            ]
            time, value = time[order], states[0][order]
            columns = {name: state[order] for name, state in zip(spec.observe[1:], states[1:], strict=True)}
        dataset = Dataset(pd.RangeIndex(1), np.array([0, len(time)]), time, value, columns=columns)
        return cls(dataset, None, spec.observe[1:]) if points.stacked else cls(dataset, "weight")

    def __len__(self) -> int:
        return len(self.dataset)

    @property
    def is_plain(self) -> bool:
        return self.weights is None and not self.others

    def sample(self, most: int) -> "Observations":
        """At most `most` series, evenly spread."""
        if len(self) <= most:
            return self
        kept = np.zeros(len(self), dtype=bool)
        kept[evenly_spread(len(self), most)] = True
        return replace(self, dataset=self.dataset.keep_series(kept))

    def rows(self, which: slice | Integers) -> Rows:
        """The values as they lie, gaps included."""
        data = self.dataset
        starts = np.ascontiguousarray(data.offsets[:-1][which], dtype=np.int64)
        length = data.offsets[1:][which] - starts
        return Rows(data.time, data.value, length, 0 * starts if data.shared_time else starts, starts)

    def points(self, which: slice | Integers, spec: Specification) -> Points:
        data, rows = self.dataset, self.rows(which)
        owner = np.repeat(np.arange(len(rows)), rows.length)
        within = np.arange(len(owner)) - (np.cumsum(rows.length) - rows.length)[owner]
        place, time = rows.value_at[owner] + within, data.time[rows.time_at[owner] + within]
        weight = np.ones(len(place)) if self.weights is None else data.columns[self.weights][place]
        points = Points(time, data.value[place], weight, 0 * place, rows.length)
        if self.others:
            values = np.array([data.value[place], *(data.columns[name][place] for name in self.others)])
            largest = np.zeros((len(values), len(rows)))
            for state, row in zip(values, largest, strict=True):
                np.fmax.at(row, owner, np.abs(state))
            weights = weight / np.where(largest > 0, largest, 1)[:, owner] ** 2
            channels = np.repeat([spec.model.state_index(name) for name in spec.observe], len(place))
            order = np.argsort(np.tile(owner, len(values)), kind="stable")
            time, length = np.tile(time, len(values))[order], rows.length * len(values)
            points = Points(
                time, values.ravel()[order], weights.ravel()[order], channels[order], length, True
            )
        usable = np.isfinite(points.value) & (points.weight > 0) & np.isfinite(points.weight)
        points = points if usable.all() else points.only(usable)
        return points.without_replicates() if spec.errors in ("increments", "ar1") else points

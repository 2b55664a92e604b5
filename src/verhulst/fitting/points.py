"""Series as the fitting code holds them: end to end, with weights, and with no gaps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.engine.problem import Rows


@dataclass(frozen=True)
class Points:
    """Series end to end, with no gaps. Within a series they run by state, then by time."""

    time: Floats
    value: Floats
    weight: Floats
    state: Integers
    length: Integers
    stacked: bool = False
    """Whether more than one state is measured."""

    @classmethod
    def single(cls, time: Floats, value: Floats, weight: Floats | None, state: Integers | None) -> "Points":
        n = len(time)
        weight = np.ones(n) if weight is None else weight
        states = np.zeros(n, dtype=np.int64) if state is None else state
        return cls(time, value, weight, states, np.array([n]), state is not None)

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
        steps[(np.diff(self.owner, prepend=-1) != 0) | (np.diff(self.state, prepend=-1) != 0)] = np.inf
        return steps

    @cached_property
    def mean_step(self) -> Floats:
        """For each series."""
        real = np.isfinite(self.steps) & (self.steps > 0)
        total, count = self.totals(np.where(real, self.steps, 0)), self.totals(real.astype(float))
        return np.where(count > 0, total / np.maximum(count, 1), 1.0)

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.owner, values, len(self.length)).astype(float)

    def rows(self) -> Rows:
        """For least squares with the weights."""
        state = self.state if self.stacked else None
        rows = Rows(self.time, self.value, self.length, self.starts, self.starts, state=state)
        if np.all(self.weight == 1):
            return rows
        noise = np.zeros((len(self.time), 3))
        noise[:, 2] = 1 / self.weight
        return replace(rows, noise=noise, noise_at=self.starts)

    def only(self, kept: np.ndarray | slice, length: Integers | None = None) -> "Points":
        length = np.bincount(self.owner[kept], minlength=len(self.length)) if length is None else length
        return Points(
            self.time[kept], self.value[kept], self.weight[kept], self.state[kept], length, self.stacked
        )

    def series(self, index: int) -> "Points":
        return self.only(
            slice(self.starts[index], self.starts[index] + self.length[index]), self.length[[index]]
        )

    def of_first_state(self) -> "Points":
        """The series' own values, without those of other measured states."""
        return self.only(self.state == self.state[:1]) if self.stacked else self

    def without_replicates(self) -> "Points":
        """Values at one time give way to their weighted mean."""
        first = self.steps != 0
        if first.all():
            return self
        group = np.cumsum(first) - 1
        weight = np.bincount(group, self.weight)
        mean = np.bincount(group, self.weight * self.value) / weight
        return replace(self.only(first), value=mean, weight=weight / np.bincount(group))

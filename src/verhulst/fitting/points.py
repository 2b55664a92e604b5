"""Series as the fitting code holds them: end to end, with weights, and with no gaps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.engine.job import Floats, Integers, Mask
from verhulst.engine.problem import Rows
from verhulst.models.inputs import Inputs

# Of the mean step.
_SHORTEST_TYPICAL = 1 / 8
_BESIDE = ("time", "value", "weight", "state", "exposure", "side")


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
    exposure: Floats | None = None
    """The effort or the total behind each count. `value` is then the count per unit of it."""
    side: Floats | None = None
    """-1 where the truth is at most the value, 1 where at least, and 0 where the value is exact."""
    cumulated: bool = False
    """Whether the values are running totals of what was counted."""
    inputs: tuple[Inputs, ...] = ()
    """Each series', where the model has any. They stay whole when points are left out."""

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

    @cached_property
    def typical_step(self) -> float:
        """The median time between visits, unless a few long gaps would then hold nearly all the steps."""
        gaps = self.steps[np.isfinite(self.steps) & (self.steps > 0)]
        return max(float(np.median(gaps)), _SHORTEST_TYPICAL * float(gaps.mean())) if len(gaps) else 1.0

    def totals(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.owner, values, len(self.length)).astype(float)

    def means(self, values: Floats | Mask) -> Floats:
        return self.totals(values) / np.maximum(self.length, 1)

    def maxima(self, values: Floats) -> Floats:
        """-∞ for a series with no points."""
        maxima, filled = np.full(len(self.length), -np.inf), self.length > 0
        if filled.any():
            maxima[filled] = np.maximum.reduceat(values, self.starts[filled])
        return maxima

    def in_order(self, values: Floats) -> Floats:
        """Each series' own, sorted."""
        return values[np.lexsort((values, self.owner))]

    def medians(self, values: Floats) -> Floats:
        ordered = np.append(self.in_order(values), np.nan)
        lower, upper = (ordered[self.starts + (self.length - k) // 2] for k in (1, 0))
        return np.asarray((lower + upper) / 2)

    def rises(self, values: Floats) -> Floats:
        """From the point before, or from zero at the first."""
        return np.where(np.isinf(self.steps), values, np.diff(values, prepend=0))

    def as_counts(self, values: Floats) -> Floats:
        """The values, or a curve's, as what was counted at each visit."""
        counts = self.rises(values) if self.cumulated else values
        return counts if self.exposure is None else counts * self.exposure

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
        beside: dict[str, Any] = {
            name: own[kept] for name in _BESIDE if (own := getattr(self, name)) is not None
        }
        return replace(self, length=length, **beside)

    def of_series(self, which: Integers) -> "Points":
        """Just these series, which must be in order."""
        if len(which) == len(self.length):
            return self
        kept = np.zeros(len(self.length), dtype=bool)
        kept[which] = True
        inputs = tuple(self.inputs[k] for k in which) if self.inputs else ()
        return replace(self.only(kept[self.owner], self.length[which]), inputs=inputs)

    def series(self, index: int) -> "Points":
        own = self.only(
            slice(self.starts[index], self.starts[index] + self.length[index]), self.length[[index]]
        )
        return replace(own, inputs=(self.inputs[index],)) if self.inputs else own

    def if_exact(self, values: Floats) -> Floats:
        """With zeros at the points that are only limits."""
        return values if self.side is None else np.where(self.side == 0, values, 0.0)

    def without_limits(self) -> "Points":
        """Each limit taken as a value."""
        return replace(self, side=None)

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

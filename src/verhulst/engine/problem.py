"""What the engine is asked about: a compiled curve, the limits on its parameters, and rows of data."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from verhulst.engine.job import Caution, Filtering, Floats, Integers, Loss, Stepping


def _none() -> Integers:
    return np.zeros(0, dtype=np.int64)


def input_table(knots: Floats, values: Floats) -> Floats:
    """One series' inputs as the engine reads them: the number of knots, the knots, and the values.

    The knots are rising times; where several points share a time, each has a knot, in the points' order.
    An input has a row of `values`: one for each knot, and then one for beyond them, which is NaN unless the
    input is constant. It runs straight between the knots, and a single knot stands for all times.
    """
    return np.concatenate([[len(knots)], knots, values.ravel()])


@dataclass(frozen=True)
class OneStep:
    """Rows whose counts are each predicted from those before. Their `shape` is observation error's share."""

    noise_step: float
    """Chance enters a differential equation this often, and a map at every step."""
    filtering: Filtering = Filtering.FIT


@dataclass(frozen=True)
class Equations:
    """A right-hand side to be integrated or iterated."""

    initial: Integers
    """For each state, the parameter that is its first value, or -1 where it starts at 0."""
    stepping: Stepping = Stepping.INTEGRATE
    observed: int = 0
    tolerance: float = 1e-9
    budget: int = 30_000_000
    """Evaluations of the right-hand side that one short series may use in one task: a second or two."""
    further_steps: int = 0
    """Allowed beyond those at which a trial in a fit is given up."""
    sets_firsts: bool = False
    """Whether the kernel gives the first values, some of which are formulas."""
    output_count: int = 0
    """Definitions that can be observed, numbered after the states."""
    lagged: Integers = field(default_factory=_none)
    """The state of each delayed value."""
    stop_events: Integers = field(default_factory=_none)
    """For each time that must be landed on, its event, or -1."""
    lead: int = 0
    """Of a map: how many values beyond the present one each state carries."""

    @property
    def is_map(self) -> bool:
        return self.stepping is Stepping.ITERATE


@dataclass(frozen=True)
class Curve:
    """A compiled model. With `equations`, `kernel` is their right-hand side."""

    kernel: int
    linear: Integers
    kind: Integers
    dimensions: Floats
    """Each parameter's powers of time and of value."""
    scales: Floats
    """A further factor in each parameter's unit."""
    lower: Floats
    upper: Floats
    held: Integers
    start_rule: int = 0
    equations: Equations | None = None
    input_count: int = 0
    inputs: Floats = field(default_factory=lambda: np.zeros(1))
    """As `input_table` makes them. With no knots, as here, every input is NaN."""
    first_time: float = math.nan
    """The time of the first values, where that is not the first observation's."""

    @property
    def free(self) -> Integers:
        return np.flatnonzero(self.held == 0)

    @property
    def size(self) -> int:
        return len(self.linear)

    def for_refits(self) -> "Curve":
        """With less to spend on each row, for the many fits that start near a known optimum."""
        if self.equations is None:
            return self
        return replace(self, equations=replace(self.equations, budget=self.equations.budget // 20))


@dataclass(frozen=True)
class Search:
    """Starts to try where the first one is not trusted; see `compiled.search`."""

    draws: Floats
    descents: int
    caution: Caution = Caution.IF_IN_DOUBT

    def shortened(self, most: int) -> "Search":
        """With at most so many descents, each the best of as many draws as before."""
        descents = min(self.descents, most)
        return replace(
            self, draws=self.draws[: len(self.draws) // self.descents * descents], descents=descents
        )


@dataclass(frozen=True)
class Rows:
    """Series as stretches of flat arrays. Rows may share any of them, so refits copy no data."""

    time: Floats
    value: Floats
    length: Integers
    time_at: Integers
    value_at: Integers
    loss: Loss = Loss.SQUARES
    shape: Floats | None = None
    """The loss's own parameter, a row each."""
    noise: Floats | None = None
    """Three numbers a point, for `compiled.kalman`. No gaps are allowed then."""
    noise_at: Integers | None = None
    state: Integers | None = None
    """Which state each value measures, where there are several."""
    exposure: Floats | None = None
    """Beside `value`, which is then a count per unit of this. No gaps are allowed."""
    side: Floats | None = None
    """Beside `value`: -1 where it is an upper limit, 1 a lower, and 0 exact. No gaps are allowed."""
    cumulated: bool = False
    """Whether a count's loss is that of the steps between values."""
    one_step: OneStep | None = None

    @classmethod
    def of(cls, time: Floats, value: Floats) -> "Rows":
        """One series, or a matrix of them with the same times."""
        n = len(time)
        starts = np.arange(len(value) if value.ndim == 2 else 1) * n
        flat = np.ascontiguousarray(value, dtype=float).ravel()
        return cls(np.ascontiguousarray(time, dtype=float), flat, np.full(len(starts), n), 0 * starts, starts)

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, which: slice | Integers) -> "Rows":
        return replace(
            self,
            length=self.length[which],
            time_at=self.time_at[which],
            value_at=self.value_at[which],
            shape=None if self.shape is None else self.shape[which],
            noise_at=None if self.noise_at is None else self.noise_at[which],
        )

    def repeated(self, count: int) -> "Rows":
        """The first row so many times over."""
        return self[np.zeros(count, dtype=np.int64)]

    def with_values(self, values: Floats) -> "Rows":
        """The first row again for each row of `values`, with its times and its error model."""
        count, n = values.shape
        beside = {name: getattr(self, name) for name in ("state", "exposure", "side")}
        tiled: dict[str, Any] = {name: np.tile(own, count) for name, own in beside.items() if own is not None}
        return replace(self.repeated(count), value=values.ravel(), value_at=np.arange(count) * n, **tiled)

    def points(self, row: int) -> tuple[Floats, Floats]:
        """A row's times and values, without its gaps."""
        n, time_at, value_at = self.length[row], self.time_at[row], self.value_at[row]
        time, value = self.time[time_at : time_at + n], self.value[value_at : value_at + n]
        present = np.isfinite(value)
        return time[present], value[present]

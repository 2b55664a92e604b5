"""Tidy series: what reading produces and fitting consumes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.notes import Note

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Axes:
    """What one series' numbers stand for."""

    time_name: str = "time"
    value_name: str = "value"
    time_unit: str | None = None
    """One of seconds, minutes, hours, days, weeks, years; None where the data do not say."""
    origin: datetime | None = None
    """The moment of time 0, where the data had dates."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Any number of series in flat arrays, each sorted by time.

    Series `i` is `value[offsets[i]:offsets[i + 1]]`. `time` runs beside `value`, unless `shared_time`:
    then it is one row that serves every series, and `value` is a view of the caller's matrix, so that
    a million series cost no copy. A NaN in `value` is a gap.
    """

    names: pd.Index
    """One unique name a series: text, or the row numbers of a matrix."""
    offsets: Integers
    time: Floats
    value: Floats
    shared_time: bool = False
    labels: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    """What else is known of each series, as text; an empty string where nothing is."""
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Further numeric columns that were asked for (weights, other measured states), beside `value`."""
    axes: Axes = Axes()
    origins: tuple[datetime, ...] | None = None
    """Each series' own time 0, where they differ (seasons split by year)."""
    summary: str = ""
    """What was understood, in one line."""
    notes: tuple[Note, ...] = ()
    """Remarks that hold for every series."""
    series_notes: Mapping[int, tuple[Note, ...]] = field(default_factory=dict)
    """Remarks on single series, by position."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def axes_of(self, index: int) -> Axes:
        if self.origins is None:
            return self.axes
        return Axes(self.axes.time_name, self.axes.value_name, self.axes.time_unit, self.origins[index])

    def labels_of(self, index: int) -> dict[str, str]:
        return {name: column[index] for name, column in self.labels.items()}

    def notes_of(self, index: int) -> tuple[Note, ...]:
        return self.notes + self.series_notes.get(index, ())

"""Tidy series: what reading produces and fitting consumes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.cultures.growth import Background
from verhulst.data.thermal_time import Calendar, ThermalTime
from verhulst.data.timed_table import TimedTable
from verhulst.notes import Note

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]
Sides = NDArray[np.int8]


@dataclass(frozen=True)
class Axes:
    """What one series' numbers stand for."""

    time_name: str = "time"
    value_name: str = "value"
    time_unit: str | None = None
    """One of seconds, minutes, hours, days, weeks, years; None where the data do not say."""
    origin: datetime | None = None
    """The moment of time 0, where the data had dates."""
    thermal: ThermalTime | None = None
    """Given where the times are degree-days."""

    @property
    def calendar(self) -> Calendar | None:
        return None if self.thermal is None else self.thermal.calendar

    @property
    def has_dates(self) -> bool:
        return self.origin is not None or self.calendar is not None


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The points of one series that `--leave-out` set aside."""

    series: str
    place: int
    """The series' position, before any was left out."""
    time: Floats
    value: Floats
    ranks: Integers
    """Each one's number among the series' values at its time, from 1."""
    axes: Axes
    is_whole: bool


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
    censoring: Sides | None = None
    """Beside `value`: -1 where the truth is at most the value, +1 where at least, and 0 where it is exact."""
    spare: Mapping[str, Floats] = field(default_factory=dict)
    """Numeric columns that nobody has asked for yet, beside `value`. Only `verhulst.read` keeps them."""
    preparations: frozenset[str] = frozenset()
    """Which of logged, blank, cumulate, relative and differences have been applied."""
    suggestions: Mapping[str, Any] = field(default_factory=dict)
    """By keyword, the options that the data suggest and the user did not give."""
    is_plate: bool = False
    """Whether this is an instrument's export, or its series were named as wells."""
    background: Background | None = None
    """What is known of the blank that was subtracted."""
    piece_labels: tuple[str, ...] = ()
    """The labels that tell which file and plate a series is from, where several were joined."""
    drivers: tuple[TimedTable, ...] = ()
    """Tables over time, whose rows each series finds by its labels; see `transforms.drivers.driver_of`."""
    thermal: tuple[ThermalTime, ...] | None = None
    """Each series' seasons, where the times are degree-days."""
    left_out: tuple[LeftOut, ...] = ()

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def axes_of(self, index: int) -> Axes:
        if self.thermal is not None:
            return replace(self.axes, thermal=self.thermal[index])
        if self.origins is None:
            return self.axes
        return Axes(self.axes.time_name, self.axes.value_name, self.axes.time_unit, self.origins[index])

    def labels_of(self, index: int) -> dict[str, str]:
        return {name: column[index] for name, column in self.labels.items()}

    def notes_of(self, index: int) -> tuple[Note, ...]:
        return self.notes + self.series_notes.get(index, ())

    def owners(self) -> Integers:
        """The position of each point's series."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def every_time(self) -> Floats:
        """The time of each point, whether or not the series share their times."""
        return np.tile(self.time, len(self)) if self.shared_time else self.time

    def remark(self, words: str) -> "Dataset":
        """The same series, with one more clause in the summary."""
        return replace(self, summary=f"{self.summary}; {words}" if self.summary else words)

    def without_suggestion(self, keyword: str) -> "Dataset":
        return replace(
            self, suggestions={key: hint for key, hint in self.suggestions.items() if key != keyword}
        )

    def _at(self, points: Mask | Integers | slice) -> "Dataset":
        """Every array that runs beside `value` at these points. The caller sees to times and offsets."""
        censoring = None if self.censoring is None else self.censoring[points]
        return replace(
            self.with_further(lambda column: column[points]),
            value=self.value[points],
            censoring=censoring if censoring is not None and censoring.any() else None,
        )

    def with_further(self, change: Callable[[Floats], Floats]) -> "Dataset":
        """With one change made to every further column, asked for or spare."""
        return replace(
            self,
            columns={name: change(column) for name, column in self.columns.items()},
            spare={name: change(column) for name, column in self.spare.items()},
        )

    def keep_points(self, kept: Mask) -> "Dataset":
        """Only these points. A series that loses them all stays, empty."""
        if kept.all():
            return self
        before = np.concatenate(([0], np.cumsum(kept)))
        return replace(
            self._at(kept), offsets=before[self.offsets], time=self.every_time()[kept], shared_time=False
        )

    def keep_series(self, kept: Mask) -> "Dataset":
        if kept.all():
            return self
        sizes = np.diff(self.offsets)
        points = np.repeat(kept, sizes)
        position = np.cumsum(kept) - 1
        return replace(
            self._at(points),
            names=self.names[kept],
            offsets=offsets_of(sizes[kept]),
            time=self.time if self.shared_time else self.time[points],
            labels={name: column[kept] for name, column in self.labels.items()},
            origins=self.origins and tuple(self.origins[index] for index in np.flatnonzero(kept)),
            thermal=self.thermal and tuple(self.thermal[index] for index in np.flatnonzero(kept)),
            series_notes={int(position[old]): notes for old, notes in self.series_notes.items() if kept[old]},
        )

    def arranged(self, owners: Integers, time: Floats, points: Mask | slice = slice(None)) -> "Dataset":
        """These of the points, dealt anew to the series in `names`. Replicates keep their order."""
        owners, time = owners[points], time[points]
        order = _order(owners, time)
        starts = np.searchsorted(owners[order], np.arange(len(self.names) + 1))
        return replace(
            self._at(points)._at(order), offsets=starts.astype(np.int64), time=time[order], shared_time=False
        )

    def tidy(self) -> pd.DataFrame:
        """A row a point: series, time, value, any censoring, then the labels and any further columns."""
        points = self.keep_points(holds_a_number(self.value, self.columns))
        owners = points.owners()
        table: dict[str, object] = {
            "series": points.names.take(owners),
            "time": points.every_time(),
            "value": points.value,
        }
        if points.censoring is not None:
            table["censoring_" if "censoring" in self.labels else "censoring"] = points.censoring
        labels = {name: column[owners] for name, column in points.labels.items()}
        for name, column in (*labels.items(), *points.columns.items()):
            table[f"{name}_" if name in table else name] = column
        return pd.DataFrame(table)


def without_headline(summary: str) -> str:
    """A summary less its counts of series and points, which go stale."""
    return re.sub(r"^[\d,]+ series[^;]*(?:; )?", "", summary)


def offsets_of(sizes: Integers) -> Integers:
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int64)


def holds_a_number(value: Floats, columns: Mapping[str, Floats]) -> Mask:
    held: Mask = np.isfinite(value)
    for column in columns.values():
        held |= np.isfinite(column)
    return held


def _order(owners: Integers, time: Floats) -> Integers | slice:
    """What sorts points by series, then time. Most files need no sort, or only the first."""
    order: Integers | slice = slice(None)
    if (owners[1:] < owners[:-1]).any():
        # NumPy sorts the smallest integer types by radix, in linear time.
        order = np.argsort(owners.astype(np.min_scalar_type(owners.max())), kind="stable")
    grouped, times = owners[order], time[order]
    if ((times[1:] < times[:-1]) & (grouped[1:] == grouped[:-1])).any():
        ranks, distinct = pd.factorize(time, sort=True, use_na_sentinel=False)
        return np.argsort(owners * len(distinct) + ranks, kind="stable")
    return order

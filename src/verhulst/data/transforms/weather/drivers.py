"""`--drivers`: what else went on over time, such as the weather or the catches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from verhulst.data.dataset import Dataset, Floats, Integers
from verhulst.data.options import Options, find_name
from verhulst.data.table import Table
from verhulst.data.timed_table import Clock, TimedTable
from verhulst.data.transforms.weather.timed_tables import (
    EPOCH,
    days_of,
    key_of,
    on_series_clock,
    place_of,
    read_timed,
)
from verhulst.errors import DataError, OptionError, listing, unknown


@dataclass(frozen=True, eq=False)
class Driver:
    """One driver of one series, on that series' clock: in order, one value a time, and with no gaps."""

    time: Floats
    value: Floats


def join_drivers(dataset: Dataset, tables: Sequence[Table], options: Options) -> Dataset:
    for table in tables:
        timed, dataset = read_timed(table, dataset, options, "--drivers")
        if not timed.numbers:
            raise DataError("The table of --drivers has no column of numbers beside its times. Add one.")
        dataset = replace(dataset, drivers=(*dataset.drivers, timed))
    return dataset


def driver_names(dataset: Dataset) -> list[str]:
    return list(dict.fromkeys(name for table in dataset.drivers for name in table.numbers))


def rows_for(table: TimedTable, dataset: Dataset, index: int) -> Integers:
    rows = table.rows_by_key.get(key_of(table, dataset, index))
    if rows is None:
        label = next(iter(table.keys))
        raise DataError(
            f"The table of --drivers has no rows for {listing(table.keys)} "
            f"{place_of(table, dataset, index)!r}. Add them, or leave it out with "
            f'--where "{label}!={dataset.labels[label][index]}".'
        )
    return rows


def several_values(table: TimedTable, name: str, when: str) -> DataError:
    lacking = [label for label in table.labels if label not in table.keys]
    remedy = f"Give the data its label {lacking[0]!r} (--layout can), or keep" if lacking else "Keep"
    return DataError(f"The table of --drivers has different values of {name!r} for {when}. {remedy} one row.")


def driver_of(dataset: Dataset, index: int, name: str) -> Driver:
    """From the first table that has this column. It may reach beyond the series' times, or fall short."""
    table = next((each for each in dataset.drivers if find_name(name, each.numbers)), None)
    if table is None:
        raise OptionError(unknown("driver", name, driver_names(dataset)))
    column, rows = table.numbers[find_name(name, table.numbers) or name], rows_for(table, dataset, index)
    rows = rows[np.isfinite(column[rows])]
    time, value = table.time[rows], column[rows]
    repeats = np.diff(time, prepend=np.nan) == 0
    if (differs := repeats & (np.diff(value, prepend=np.nan) != 0)).any():
        at = time[differs][0]
        when = f"{EPOCH + timedelta(days=at):%Y-%m-%d}" if table.clock is Clock.DATES else f"time {at:g}"
        raise several_values(table, name, when)
    time, value = time[~repeats], value[~repeats]
    if dataset.thermal is not None:
        return _in_degree_days(Driver(time, value), table, dataset, index)
    return Driver(on_series_clock(table, time, dataset, index), value)


def _in_degree_days(driver: Driver, table: TimedTable, dataset: Dataset, index: int) -> Driver:
    """Of days too cold to move the clock, the first stands."""
    thermal = dataset.axes_of(index).thermal
    calendar = None if thermal is None or thermal.is_pooled else thermal.calendar
    if calendar is None or table.clock is not Clock.DATES:
        raise OptionError(
            "Under --degree-days a driver needs dates, and series that each have one season at one place. "
            "Leave out --degree-days, or --by."
        )
    days = np.floor(driver.time - days_of(calendar.start)).astype(np.int64)
    within = (days >= 0) & (days < len(calendar.totals))
    time, firsts = np.unique(np.array(calendar.totals)[days[within]], return_index=True)
    return Driver(time, driver.value[within][firsts])

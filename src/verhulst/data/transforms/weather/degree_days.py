"""`--degree-days`: time becomes the warmth summed since the season's start."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes, Dataset, Floats, Integers, holds_a_number
from verhulst.data.options import Options
from verhulst.data.parsing.units import convert
from verhulst.data.thermal_time import Calendar, ThermalTime
from verhulst.data.timed_table import Clock, TimedTable
from verhulst.data.transforms.origins import split_by_year
from verhulst.data.transforms.weather.daily_heat import (
    Thresholds,
    check_scale,
    daily_extremes,
    single_sine,
    temperature_columns,
)
from verhulst.data.transforms.weather.drivers import driver_names, rows_for, several_values
from verhulst.data.transforms.weather.timed_tables import (
    EPOCH,
    day_zero,
    days_of,
    key_of,
    place_of,
    without_dates,
)
from verhulst.errors import DataError, OptionError, listing
from verhulst.notes import Note

TIME_NAME = "degree-days"
# Warm and cold spells last about this many days, so a longer gap could hide a whole one.
_LONGEST_FILLED_GAP = 5
_SEASON_DAYS = 366
# A normal year is averaged over this many days about each, which evens out the spells of the few years in it.
_NORMAL_WINDOW = 15
_YEAR_DAYS = 365
# A series with times past this is not one season, and would take gigabytes.
_MOST_DAYS = 40_000


@dataclass(frozen=True, eq=False)
class _Weather:
    """At one place."""

    place: str
    heat: "pd.Series[float]"
    """The degree-days of each day from the first to the last that was measured, with short gaps filled."""
    filled: Integers
    normal: Floats
    """Those of each day of a normal year; NaN where there is none."""
    is_dated: bool
    calendars: dict[tuple[int, int, int], Calendar] = field(default_factory=dict)

    def totals(self, first: int, zero: int, last: int) -> tuple[Floats, int]:
        """By the end of each day from `first`, as far as known, and how many of those days were measured."""
        days = np.arange(first, max(last + 1, zero + _SEASON_DAYS))
        heat = np.array(self.heat.reindex(days), dtype=np.float64)
        measured = _known(heat)
        if self.is_dated:
            heat[measured:] = np.where(np.isnan(heat), self.normal[_day_of_year(days)], heat)[measured:]
        before = heat[: zero - first].sum()
        return np.cumsum(heat[: _known(heat)]) - before, measured

    def calendar(self, first: int, zero: int, last: int) -> Calendar:
        key = first, zero, max(last, zero + _SEASON_DAYS - 1)
        if key not in self.calendars:
            totals, measured = self.totals(*key)
            start = EPOCH + timedelta(days=first)
            self.calendars[key] = Calendar(self.place, start, tuple(totals.tolist()), measured)
        return self.calendars[key]

    def named(self, days: Integers) -> str:
        """Runs of days, as "2024-05-03 to 2024-05-09, 2024-06-01"."""

        def name(day: int) -> str:
            return f"{EPOCH + timedelta(days=day):%Y-%m-%d}" if self.is_dated else f"day {day}"

        runs = [run.tolist() for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)]
        texts = (name(run[0]) if len(run) == 1 else f"{name(run[0])} to {name(run[-1])}" for run in runs)
        return listing(texts, 6) + (f" at {self.place}" if self.place else "")


def _known(heat: Floats) -> int:
    return int(np.argmax(np.append(np.isnan(heat), True)))


def _day_of_year(days: Integers) -> Integers:
    """From 0. A leap year's last day counts as the one before."""
    dates = days.astype("datetime64[D]")
    elapsed: Integers = (dates - dates.astype("datetime64[Y]")).astype(np.int64)
    return np.minimum(elapsed, _YEAR_DAYS - 1)


def in_degree_days(dataset: Dataset, given: object, options: Options) -> Dataset:
    """A visit has the degree-days up to the end of its day."""
    thresholds = Thresholds.parse(given)
    if dataset.thermal is not None:
        raise OptionError("These times are degree-days already. Give --degree-days only once.")
    if options.time_unit is not None and dataset.axes.time_unit != "days":
        raise OptionError("--degree-days makes its own unit of time. Leave out --time-unit.")
    has_origin = options.origin is not None or options.is_from_first
    tables = _weather_tables(dataset, thresholds)
    dataset = dataset.keep_points(holds_a_number(dataset.value, dataset.columns))
    if not has_origin and dataset.axes.origin is not None:
        dataset = _from_new_year(dataset)
    places: dict[tuple[tuple[str, ...], ...], _Weather] = {}
    time, thermal, notes = dataset.every_time().copy(), [], dict(dataset.series_notes)
    for index in range(len(dataset)):
        key = tuple(key_of(table, dataset, index) for table, _ in tables)
        if key not in places:
            places[key] = _weather_for(tables, dataset, index, thresholds)
        own = slice(dataset.offsets[index], dataset.offsets[index + 1])
        days, zero = _days(dataset, index, time[own], tables[0][0], has_origin)
        time[own], seasons, said = _warmth(places[key], days, zero)
        thermal.append(seasons)
        if said:
            notes[index] = (*notes.get(index, ()), *said)
    since = _since(dataset, tables[0][0], has_origin)
    columns = " and ".join(map(repr, dict.fromkeys(tables[0][1])))
    return replace(
        dataset,
        time=time,
        shared_time=False,
        axes=Axes(TIME_NAME, dataset.axes.value_name),
        origins=None,
        thermal=tuple(thermal),
        series_notes=notes,
    ).remark(f"time in degree-days {thresholds} since {since}, by the single sine on {columns}")


def _weather_tables(dataset: Dataset, thresholds: Thresholds) -> list[tuple[TimedTable, tuple[str, str]]]:
    """The tables that have temperatures, with any normal year last."""
    if not dataset.drivers:
        raise OptionError("--degree-days needs the daily minima and maxima. Give their table as --drivers.")
    found = [(table, columns) for table in dataset.drivers if (columns := temperature_columns(table))]
    if not found:
        raise DataError(
            f"--degree-days finds no daily minimum and maximum among {listing(driver_names(dataset), 8)}. "
            "Call those columns of --drivers tmin and tmax."
        )
    for table, columns in found:
        check_scale(table, columns, thresholds)
    return sorted(found, key=lambda each: each[0].clock is Clock.DAYS_OF_YEAR)


def _from_new_year(dataset: Dataset) -> Dataset:
    """Names change only where there are several years to tell apart."""
    split = split_by_year(dataset, 1, 1)
    if len(set(split.origins or ())) > 1:
        return split
    return replace(dataset, time=split.time, shared_time=False, axes=split.axes_of(0))


def _since(dataset: Dataset, table: TimedTable, has_origin: bool) -> str:
    origins = set(dataset.origins or filter(None, [dataset.axes.origin]))
    if not origins:
        if has_origin:
            return f"day {table.shift:g}"
        return "the weather's first day" if table.clock is Clock.NUMBERS else "1 January (day 1)"
    days = {f"{origin.day} {origin:%B}" for origin in origins}
    return days.pop() if len(days) == 1 else "each series' origin"


def _weather_for(
    tables: Sequence[tuple[TimedTable, tuple[str, str]]], dataset: Dataset, index: int, thresholds: Thresholds
) -> _Weather:
    """Later tables fill in what earlier ones lack, and one with no years is the normal year."""
    first = tables[0][0]
    is_dated = first.clock is Clock.DATES or (
        first.clock is Clock.DAYS_OF_YEAR and dataset.axes_of(index).origin is not None
    )
    measured, normal = [], None
    for table, columns in tables:
        days = _extremes(table, columns, dataset, index)
        if is_dated and table.clock is Clock.DAYS_OF_YEAR:
            year = days.reindex(range(1, _YEAR_DAYS + 1))
            normal = single_sine(year["lowest"].to_numpy(), year["highest"].to_numpy(), thresholds)
        else:
            measured.append(days)
    place = max((place_of(table, dataset, index) for table, _ in tables), key=len)
    if not measured:
        raise OptionError(
            "The weather in --drivers has days of the year but no years, and the data have dates. "
            "Add a column of years, or of dates."
        )
    days = pd.concat(measured)
    days, filled = _with_short_gaps_filled(days[~days.index.duplicated()].sort_index())
    heat = pd.Series(
        single_sine(days["lowest"].to_numpy(), days["highest"].to_numpy(), thresholds), days.index
    )
    return _Weather(place, heat, filled, _normal_year(heat) if normal is None else normal, is_dated)


def _extremes(table: TimedTable, columns: tuple[str, str], dataset: Dataset, index: int) -> pd.DataFrame:
    if table.unit not in (None, "days"):
        table = replace(table, time=table.time * convert(table.unit or "days", "days"))
    days = daily_extremes(table, rows_for(table, dataset, index), columns)
    if days["disagrees"].any():
        day = int(days.index[days["disagrees"]][0])
        when = f"{EPOCH + timedelta(days=day):%Y-%m-%d}" if table.clock is Clock.DATES else f"day {day}"
        raise several_values(table, columns[1], when)
    if days.empty or np.ptp(days.index) > 10 * _MOST_DAYS:
        raise DataError(
            f"The weather in --drivers has no run of days on which {columns[0]!r} is at most {columns[1]!r}. "
            "Check those columns and the times."
        )
    return days[["lowest", "highest"]]


def _with_short_gaps_filled(days: pd.DataFrame) -> tuple[pd.DataFrame, Integers]:
    """By straight lines between the extremes on either side."""
    known = days.index.to_numpy()
    every = np.arange(known[0], known[-1] + 1)
    gaps = known[np.searchsorted(known, every)] - known[np.searchsorted(known, every, "right") - 1] - 1
    whole = days.reindex(every).interpolate()
    whole[gaps > _LONGEST_FILLED_GAP] = np.nan
    return whole, every[(gaps > 0) & (gaps <= _LONGEST_FILLED_GAP)]


def _normal_year(heat: "pd.Series[float]") -> Floats:
    """The mean over the years in the table, for the days of the year that it has."""
    means = heat.groupby(_day_of_year(heat.index.to_numpy())).mean().reindex(range(_YEAR_DAYS))
    around = pd.concat([means] * 3).rolling(_NORMAL_WINDOW, center=True, min_periods=1).mean()
    return np.where(means.isna(), np.nan, around.to_numpy()[_YEAR_DAYS:-_YEAR_DAYS])


def _days(
    dataset: Dataset, index: int, time: Floats, table: TimedTable, has_origin: bool
) -> tuple[Integers, int]:
    """The day of each point as the weather numbers them, and the first day that counts."""
    axes = dataset.axes_of(index)
    elapsed = time * convert(axes.time_unit or "days", "days")
    if table.clock is Clock.NUMBERS or (table.clock is Clock.DAYS_OF_YEAR and axes.origin is None):
        zero = table.shift
        start = zero if has_origin else 1 if table.clock is Clock.DAYS_OF_YEAR else table.time[0]
    elif (found := day_zero(dataset, index, table)) is not None:
        zero = found
        start = zero if has_origin or axes.origin else zero + 1
    else:
        raise without_dates(table, axes)
    if np.abs(elapsed).max(initial=0) > _MOST_DAYS:
        raise DataError(f"--degree-days needs times in days or dates, and {axes.time_name!r} is neither.")
    return np.floor(zero + elapsed + 1e-6).astype(np.int64), int(np.floor(start))


def _warmth(weather: _Weather, days: Integers, zero: int) -> tuple[Floats, ThermalTime, list[Note]]:
    """One series' degree-days, its seasons, and what is to be said of them."""
    # On the eve of the first day the sum is nothing, whatever the weather was.
    first, last = min(int(days.min(initial=zero)) + 1, zero), int(days.max(initial=zero))
    needed = np.arange(first, max(last, zero) + 1)
    if len(missing := needed[np.isnan(weather.heat.reindex(needed).to_numpy())]):
        later = " Or start the count later, with --origin." if missing[0] == zero else ""
        raise DataError(
            f"The weather in --drivers lacks {weather.named(missing)}. Only gaps of up to "
            f"{_LONGEST_FILLED_GAP} days are filled, so add these, as from a station nearby.{later}"
        )
    calendar = weather.calendar(first, zero, last)
    eve = calendar.totals[0] - weather.heat[first]
    warmth = np.append(calendar.totals, eve)[days - first]
    notes = []
    if len(filled := weather.filled[(weather.filled >= first) & (weather.filled <= last)]):
        message = f"The weather lacks {weather.named(filled)}, filled in from the days on either side."
        notes.append(Note("weather-filled", message))
    if not weather.is_dated:
        return warmth, ThermalTime(), notes
    return warmth, ThermalTime(calendar, (_latest(weather, zero) or calendar,)), notes


def _latest(weather: _Weather, zero: int) -> Calendar | None:
    """The last season that starts on the same day of the year and has weather, if that is a later one."""
    start = EPOCH + timedelta(days=zero)
    end = EPOCH + timedelta(days=int(weather.heat.index[-1]))
    day = min(start.day, 28) if start.month == 2 else start.day
    for year in range(end.year, start.year, -1):
        later = int(days_of(datetime(year, start.month, day)))
        if weather.calendar(later, later, later).measured:
            return weather.calendar(later, later, later)
    return None

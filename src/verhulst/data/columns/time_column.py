"""A column of numbers, dates or durations as times on one scale."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes, Floats
from verhulst.data.options import Options
from verhulst.data.parsing.cell_types import kind_of
from verhulst.data.parsing.dates import Moments, parse_dates
from verhulst.data.parsing.durations import clock_fields, counted, counts_long_periods, seconds_in
from verhulst.data.parsing.time_headers import months_as_steps, seasons_as_years
from verhulst.data.parsing.times import as_moment, as_number, as_seconds, to_time
from verhulst.data.parsing.units import SECONDS, UNIT_OF_WORD, convert, unit_in, unit_named, words_of
from verhulst.data.table import Column, Table
from verhulst.errors import DataError, OptionError

_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_IN_A_SECOND = {"ms": 1000, "tenth": 10}


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times with NaN where a cell held none."""

    name: str
    times: Floats
    unit: str | None = None
    origin: datetime | None = None
    is_clock: bool = False
    remarks: tuple[str, ...] = ()
    are_numbers: bool = False
    """Whether the cells were plain numbers."""

    def axes(self, value_name: str) -> Axes:
        return Axes(self.name, value_name, self.unit, self.origin)


def time_kind(column: Column) -> str | None:
    """The kind of time that most of a column's cells are."""
    if not column.is_text:
        return {"M": "date", "m": "duration"}.get(column.levels.dtype.kind, "number")
    kinds = [kind_of(text) for text in months_as_steps(seasons_as_years(column.sample))]
    if 2 * kinds.count(None) > len(kinds) or not kinds:
        return None
    # A bare 0 is common at the head of durations.
    said = [kind for kind, text in zip(kinds, column.sample, strict=True) if kind and text != "0"]
    return max(dict.fromkeys(said), key=said.count, default="number")


def read_timeline(column: Column, table: Table, options: Options) -> Timeline:
    return as_asked(written_timeline(column, table, options), table, options)


def written_timeline(column: Column, table: Table, options: Options) -> Timeline:
    """In the file's own unit, from its own origin."""
    kind = time_kind(column)
    if kind is None:
        shown = f"it holds {column.sample[0][:40]!r}" if column.sample else "it is empty"
        raise DataError(
            f"Column {column.name!r} cannot be the time: {shown}. "
            "Name a column of numbers, dates or durations with --time."
        )
    if kind == "date":
        line = of_moments(column.name, moments_of(column, options))
    elif kind == "duration":
        line = _of_durations(column, table.minutes_first)
    elif kind == "step":
        line = _of_steps(column)
    else:
        years = seasons_as_years(column.levels.tolist()) if column.is_text else column.levels
        line = _of_numbers(
            column.name, table.numbers(replace(column, levels=np.asarray(years, column.levels.dtype)))
        )
    return replace(line, are_numbers=kind == "number")


def as_asked(line: Timeline, table: Table, options: Options) -> Timeline:
    in_hours = table.from_instrument and line.unit in ("seconds", "minutes")
    return rescaled(line, options, "hours" if in_hours else None)


def moments_of(column: Column, options: Options) -> Moments:
    if not column.is_text:
        return column.levels
    return column.spread(
        parse_dates(column.levels.tolist(), options.dates, as_moment(options.origin, options.dates))
    )


def step_between_readings(options: Options) -> tuple[float, str | None]:
    """`--every` in hours, or as a bare number with no unit."""
    number, seconds = as_number(options.every), as_seconds(options.every)
    step = number if seconds is None else seconds / SECONDS["hours"]
    if step is None or not 0 < step < 1e100:
        raise OptionError(f"--every takes a positive step such as 10min, 2h or 1, not {options.every!r}.")
    return step, None if seconds is None else "hours"


def evenly_spaced(count: int, options: Options) -> Timeline:
    """Times for readings that came with none."""
    step, unit = step_between_readings(options)
    return rescaled(Timeline("time", np.arange(count, dtype=np.float64) * step, unit), options)


def of_moments(name: str, moments: Moments) -> Timeline:
    known = moments[~np.isnat(moments)]
    if not len(known):
        raise DataError(f"Column {name!r} holds no date that exists. Write dates as 2020-03-31.")
    first = known.min().astype("datetime64[us]")
    origin = first.item()
    if not isinstance(origin, datetime):
        raise DataError(f"Column {name!r} holds a date outside the years 1 to 9999. Give times as numbers.")
    return Timeline(name, (moments - first) / np.timedelta64(1, "D"), "days", origin)


def rescaled(line: Timeline, options: Options, usual_unit: str | None = None) -> Timeline:
    """The times in the unit and from the origin that the user asked for."""
    unit = unit_named(options.time_unit) if options.time_unit else usual_unit
    # Beside plain numbers, a bare number is in their unit.
    shift = as_number(options.origin) if line.are_numbers and not usual_unit and line.origin is None else None
    line = line if shift is None else replace(line, times=line.times - shift)
    if unit and unit != line.unit:
        times = line.times * SECONDS[line.unit] / SECONDS[unit] if line.unit else line.times
        line = replace(line, times=times, unit=unit)
    if options.origin is None or shift is not None:
        return line
    moment = as_moment(options.origin, options.dates)
    if moment is not None and line.origin is None and line.unit != "years":
        return replace(line, origin=moment, unit=line.unit or "days")
    if moment is None and line.origin is not None:
        raise OptionError(
            "These times are dates, so --origin takes a date such as 2020-03-01, "
            "a month and day such as 07-01, year or first."
        )
    shift = to_time(moment or options.origin, line.axes(""))
    return replace(line, times=line.times - shift, origin=moment)


def _of_numbers(name: str, numbers: Floats) -> Timeline:
    known = numbers[~np.isnan(numbers)] if np.isnan(numbers[:1]).any() else numbers
    if len(known) and 1800_01_01 <= known[0] <= 2200_12_31 and unit_in(name) in (None, "days"):
        moments = _packed_dates(numbers)
        if moments is not None:
            return of_moments(name, moments)
    if (
        words_of(name) in (["date"], ["datum"])
        and len(known)
        and 20_000 < np.nanmin(known) <= np.nanmax(known) < 80_000
    ):
        line = of_moments(name, _SPREADSHEET_EPOCH + np.rint(numbers * 86400) * np.timedelta64(1, "s"))
        return replace(line, remarks=("numbers read as a spreadsheet's dates",))
    if parts := next((_IN_A_SECOND[word] for word in words_of(name) if word in _IN_A_SECOND), None):
        return Timeline(name, numbers / parts, "seconds")
    return Timeline(name, numbers, unit_in(name))


def _packed_dates(numbers: Floats) -> Moments | None:
    """Dates written as 20200331, if every number is one."""
    codes, distinct = pd.factorize(numbers, use_na_sentinel=False)
    texts = [f"{number:.10g}" for number in distinct]
    moments = pd.to_datetime(texts, format="%Y%m%d", errors="coerce").to_numpy()
    return moments[codes] if (np.isnat(moments) == np.isnan(distinct)).all() else None


def _of_durations(column: Column, minutes_first: bool) -> Timeline:
    if not column.is_text:
        return Timeline(column.name, column.levels / np.timedelta64(1, "h"), "hours")
    texts = column.levels.tolist()
    fields = {clock_fields(text) for text in texts}
    remarks: tuple[str, ...] = ()
    if 2 in fields:
        minutes_first = _minutes_come_first(column, texts, minutes_first)
        example = [text for text in texts if clock_fields(text) == 2][-1]
        remarks = (f"{example} read as {'minutes:seconds' if minutes_first else 'hours:minutes'}",)
    seconds = [0.0 if text == "0" else seconds_in(text, minutes_first=minutes_first) for text in texts]
    unit = "years" if any(map(counts_long_periods, column.sample)) else "hours"
    times = column.spread(np.array(seconds) / SECONDS[unit])
    return Timeline(column.name, times, unit, is_clock=bool(fields - {0}), remarks=remarks)


def _minutes_come_first(column: Column, texts: list[str], usual: bool) -> bool:
    if re.search(r"\bm+(?:in)?:s|\bh+:m+:s", column.name, re.IGNORECASE):
        return True
    if re.search(r"\bh+:m", column.name, re.IGNORECASE):
        return False
    full = [seconds_in(text) for text in texts if clock_fields(text) == 3]
    if not full:
        return usual or unit_in(column.name) == "minutes"
    # Read as hours, the short readings would run past the long ones that follow them.
    longest = max(seconds_in(text, minutes_first=True) for text in texts if clock_fields(text) == 2)
    return longest < 3600 and min(filter(None, full), default=0) <= 60 * longest


def _of_steps(column: Column) -> Timeline:
    steps = [
        counted(text) if kind_of(text) == "step" else None for text in months_as_steps(column.levels.tolist())
    ]
    units = [step and UNIT_OF_WORD.get(step[0]) for step in steps]
    unit = next(filter(None, units), None)
    numbers = [
        np.nan if step is None else step[1] * (convert(own, unit) if own and unit else 1)
        for step, own in zip(steps, units, strict=True)
    ]
    return Timeline(column.name, column.spread(np.array(numbers)), unit or unit_in(column.name))

"""Joins a second table to the series, by its times and by the labels that both have."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from verhulst.data.columns.groups import count_pairs, group_by
from verhulst.data.columns.roles import find_time, is_row_number
from verhulst.data.columns.time_column import time_kind, written_timeline
from verhulst.data.dataset import Axes, Dataset, Floats, Texts
from verhulst.data.options import Options, find_name, fold
from verhulst.data.parsing import header_words
from verhulst.data.parsing.times import as_number
from verhulst.data.parsing.units import SECONDS, convert, unit_in, words_of
from verhulst.data.parsing.wells import plain_name
from verhulst.data.table import Column, Table
from verhulst.data.timed_table import Clock, TimedTable
from verhulst.data.transforms.select import series_names
from verhulst.errors import DataError, OptionError, listing

EPOCH = datetime(1970, 1, 1)
_DAY_OF_YEAR = re.compile(r"doy|yday|jday|julian|ordinal|day of (the )?year|year day|dayofyear")
_MONTHS = ("month", "mo", "mon", "mm", "monat", "mois", "mes")
_DAYS = ("day", "dy", "dd", "tag", "jour", "dia", "día")
_YEARS = range(1600, 2300)
_COMMON_YEAR = 2001
_YEAR_DAYS = 365.2425


def read_timed(table: Table, dataset: Dataset, options: Options, flag: str) -> tuple[TimedTable, Dataset]:
    """The table, and the series with a label for their own names if it goes by those."""
    if not len(table):
        raise DataError(f"The table of {flag} has no rows. Give one with a row for each time.")
    if options.is_from_first and dataset.axes.origin is None and dataset.origins is None:
        raise OptionError(
            f"With --origin first, only dates can join {flag} to the data. Leave one of them out."
        )
    time, clock, unit, used = _times(table, dataset, options, flag)
    order = np.argsort(time, kind="stable")[: np.count_nonzero(np.isfinite(time))]
    rest = [each for each in table.columns if each not in used and not is_row_number(each, table)]
    keys, dataset = _key_columns(rest, time, dataset, flag)
    rest = [column for column in rest if column not in keys.values()]
    labels = keys | {column.name: column for column in rest if _is_label(column)}
    timed = TimedTable(
        flag,
        time[order],
        clock,
        unit,
        as_number(options.origin) or 0.0,
        {label: forms_of(column.texts_at(order)) for label, column in keys.items()},
        {column.name: table.numbers(column)[order] for column in rest if not _is_label(column)},
        {name: column.texts_at(order) for name, column in labels.items()},
    )
    joined = f"{flag.removeprefix('--')} joined by {listing(['time', *keys])}"
    if untimed := len(time) - len(order):
        joined += f", without {untimed:,} of their rows that have no time"
    return timed, dataset.remark(joined)


def matching_form(text: str) -> str:
    """A name as two files would agree on it: A01 is A1, 07 is 7, and Well 7 is 7 too."""
    text = fold(plain_name(text)).removeprefix("well ")
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def forms_of(texts: Texts) -> Texts:
    codes, levels = pd.factorize(texts)
    return np.array([matching_form(text) for text in levels], dtype=object)[codes]


def is_day_of_year(header: str) -> bool:
    return _DAY_OF_YEAR.search(" ".join(words_of(header))) is not None


def is_year(header: str) -> bool:
    return len(words_of(header)) == 1 and unit_in(header) == "years"


def _is_label(column: Column) -> bool:
    is_identifier = header_words.is_identifier(column.name) or header_words.is_code(column.name)
    return is_identifier or not column.is_numeric


def _times(
    table: Table, dataset: Dataset, options: Options, flag: str
) -> tuple[Floats, Clock, str | None, list[Column]]:
    """The times, what they count, their unit, and the columns that only repeat them."""
    numeric = [column for column in table.columns if column.is_numeric]
    year = next((each for each in numeric if is_year(each.name) and _are_years(table.numbers(each))), None)
    month, day = (
        next((each for each in table.columns if fold(each.name) in names), None) for names in (_MONTHS, _DAYS)
    )
    ordinal = next((column for column in numeric if is_day_of_year(column.name)), None)
    dated = next((column for column in table.columns if time_kind(column) == "date"), None)
    parts = [column for column in (year, month, day, ordinal) if column is not None]
    namesake = table.by_name.get(find_name(dataset.axes.time_name, table.by_name) or "")
    is_undated = dataset.axes.origin is None and dataset.origins is None
    if dated is None and month is not None and day is not None and month.is_numeric:
        return _of_parts(table, year, month, day), Clock.DATES if year else Clock.DAYS_OF_YEAR, "days", parts
    column = (namesake if is_undated else dated) or dated or ordinal or find_time(table, Options())
    if column is None:
        raise DataError(
            f"The table of {flag} has no column of times among {listing(table.by_name, 8)}. "
            f"Call one of them date, or {dataset.axes.time_name} as in the data."
        )
    line = written_timeline(column, table, Options(dates=options.dates))
    if line.origin is not None:
        return line.times + days_of(line.origin), Clock.DATES, "days", [column, *parts]
    counts_days = column is ordinal or line.unit == "days"
    if counts_days and year is not None:
        return _new_years(table.numbers(year)) + line.times - 1, Clock.DATES, "days", [column, *parts]
    if column is ordinal:
        return line.times, Clock.DAYS_OF_YEAR, "days", [column]
    if not is_undated and options.origin is None and line.unit != "years":
        raise OptionError(
            f"The data have dates, but {column.name!r} in {flag} has numbers. Write dates there, call the "
            "column doy if it is the day of the year, or give the date of its time 0 with --origin."
        )
    return line.times, Clock.NUMBERS, line.unit, [column]


def _are_years(numbers: Floats) -> bool:
    return bool(np.isin(numbers[np.isfinite(numbers)], _YEARS).all())


def _new_years(years: Floats) -> Floats:
    known = np.nan_to_num(years, nan=EPOCH.year).astype(np.int64) - EPOCH.year
    days = known.astype("datetime64[Y]").astype("datetime64[D]").astype(float)
    return np.where(np.isnan(years), np.nan, days)


def _of_parts(table: Table, year: Column | None, month: Column, day: Column) -> Floats:
    years = np.full(len(table), float(_COMMON_YEAR)) if year is None else table.numbers(year)
    parts = pd.DataFrame({"year": years, "month": table.numbers(month), "day": table.numbers(day)})
    days = ((pd.to_datetime(parts, errors="coerce") - EPOCH) / timedelta(days=1)).to_numpy()
    return np.asarray(days if year is not None else days - _new_years(years) + 1)


def days_of(moment: datetime) -> float:
    return (moment - EPOCH) / timedelta(days=1)


def _key_columns(
    columns: list[Column], time: Floats, dataset: Dataset, flag: str
) -> tuple[dict[str, Column], Dataset]:
    """By label, the column that answers to it: names always, and numbers as long as times still repeat."""
    keys: dict[str, Column] = {}
    for label, column, texts in _candidates(columns, dataset, flag):
        groups = group_by([each.factors[0] for each in keys.values()], len(time))
        repeats = count_pairs(groups, pd.factorize(time, use_na_sentinel=False)[0]) < len(time)
        is_plain = _is_label(column) and find_name(column.name, [label])
        if label not in keys and column not in keys.values() and (is_plain or repeats):
            keys[label] = column
            dataset = replace(dataset, labels={**dataset.labels, label: texts})
    return keys, dataset


def _candidates(columns: list[Column], dataset: Dataset, flag: str) -> Iterator[tuple[str, Column, Texts]]:
    """Labels and columns that have cells in common: namesakes, and then those under different headers."""
    cells = {
        column: set(forms_of(column.texts_at(np.arange(len(column))))) - {""}
        for column in columns
        if _is_label(column) or find_name(column.name, dataset.labels)
    }
    for column in sorted(cells, key=lambda each: not _is_label(each)):
        if label := find_name(column.name, dataset.labels):
            if cells[column] & set(forms_of(dataset.labels[label])):
                yield label, column, dataset.labels[label]
            elif header_words.is_identifier(label):
                raise DataError(
                    f"No {label} of the data ({listing(dict.fromkeys(dataset.labels[label]), 3)}) is in "
                    f"{flag}, which has {listing(sorted(cells[column]), 3)}. Spell them alike, or drop the "
                    "column if its rows hold for all."
                )
    names = series_names(dataset)
    if dataset.origins is not None:
        names = np.array([re.sub(r"/\d{4}$", "", name) for name in names], dtype=object)
    for column in (each for each in cells if not find_name(each.name, dataset.labels)):
        offered = {**dataset.labels, column.name: names}
        own = {label: set(forms_of(texts)) for label, texts in offered.items()}
        label = max(own, key=lambda name: (len(cells[column] & own[name]), header_words.is_identifier(name)))
        if 2 * len(cells[column] & own[label]) > min(len(own[label]), len(cells[column])):
            yield label, column, offered[label]


def key_of(table: TimedTable, dataset: Dataset, index: int) -> tuple[str, ...]:
    if lost := [label for label in table.keys if label not in dataset.labels]:
        raise OptionError(
            f"The table of {table.flag} has rows for each {lost[0]}, and these series pool several. "
            f"Keep {lost[0]} among the labels of --by or --sum-by."
        )
    return tuple(matching_form(dataset.labels[label][index]) for label in table.keys)


def place_of(table: TimedTable, dataset: Dataset, index: int) -> str:
    return "/".join(dataset.labels[label][index] for label in table.keys)


def day_zero(dataset: Dataset, index: int, table: TimedTable) -> float | None:
    """The day since 1970 of a series' time 0: by its dates, or else by its year and days of the year."""
    axes = dataset.axes_of(index)
    if axes.origin is not None:
        return days_of(axes.origin)
    if axes.time_unit not in (None, "days"):
        return None
    label = next(filter(is_year, dataset.labels), None)
    year = None if label is None else as_number(dataset.labels[label][index])
    if year is None and table.clock is Clock.DATES and is_day_of_year(axes.time_name):
        first, last = (EPOCH + timedelta(days=table.time[end]) for end in (0, -1))
        year = first.year if first.year == last.year else None
    if year is None or year not in _YEARS:
        return None
    return days_of(datetime(int(year), 1, 1)) - 1 + table.shift


def without_dates(table: TimedTable, axes: Axes) -> OptionError:
    return OptionError(
        f"The table of {table.flag} has dates, and the data's {axes.time_name!r} has none. Give the date of "
        "time 0 with --origin. Or, for days of the year, call the column doy, and give each series its year."
    )


def on_series_clock(table: TimedTable, times: Floats, dataset: Dataset, index: int) -> Floats:
    """Some of the table's times, as that series counts them."""
    axes, zero = dataset.axes_of(index), day_zero(dataset, index, table)
    if table.clock is Clock.NUMBERS or (table.clock is Clock.DAYS_OF_YEAR and axes.origin is None):
        return _of_numbers(table, times, axes)
    if zero is None and axes.time_unit == "years":
        return EPOCH.year + times / _YEAR_DAYS - table.shift
    if zero is None:
        raise without_dates(table, axes)
    if table.clock is Clock.DAYS_OF_YEAR:
        times = times - 1 + days_of(datetime((EPOCH + timedelta(days=zero)).year, 1, 1))
    return (times - zero) * convert("days", axes.time_unit or "days")


def _of_numbers(table: TimedTable, times: Floats, axes: Axes) -> Floats:
    if table.unit == "years" and axes.origin is not None:
        seconds = ((times - EPOCH.year) * _YEAR_DAYS - days_of(axes.origin)) * SECONDS["days"]
        return seconds / SECONDS[axes.time_unit or "days"]
    return (times - table.shift) * (
        convert(table.unit, axes.time_unit) if table.unit and axes.time_unit else 1
    )

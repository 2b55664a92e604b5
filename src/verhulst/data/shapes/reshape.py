"""Bring a table to one time column: dates in several parts, and series that each have their own times."""

import re
from dataclasses import replace

import numpy as np

from verhulst.data.columns.groups import first_rows, refine
from verhulst.data.columns.roles import free_columns
from verhulst.data.columns.time_column import moments_of, time_kind
from verhulst.data.dataset import Floats
from verhulst.data.options import Options, need_name, split_names
from verhulst.data.parsing import header_words
from verhulst.data.parsing.dates import is_date, month_number
from verhulst.data.parsing.durations import clock_fields, seconds_in
from verhulst.data.parsing.time_headers import loose_numbers
from verhulst.data.parsing.units import UNIT_OF_WORD, words_of
from verhulst.data.table import Column, Table, with_headers

_PARTS = {"month": "months", "monat": "months", "mois": "months", "mes": "months", "quarter": "quarters"}


def with_one_time(table: Table, options: Options) -> tuple[Table, Options]:
    """Join a date and a clock, or a year, month and day, unless `--time` names one column."""
    names = split_names(options.time, table.by_name)
    if len(names) == 1:
        return _stacked(table, names[0]) or table, options
    asked = [table.by_name[need_name(name, table.by_name, "column")] for name in names]
    parts = asked or free_columns(table, options)
    joined = _date_and_clock(parts, options) or _calendar_date(parts) or _day_and_clock(parts)
    if joined is None:
        return _stacked(table, None) or table, options
    column, used = joined
    columns = [column if each is used[0] else each for each in table.columns if each not in used[1:]]
    return replace(table, columns=columns), replace(options, time=column.name)


def _date_and_clock(columns: list[Column], options: Options) -> tuple[Column, list[Column]] | None:
    timely = [(each, time_kind(each)) for each in columns[:20] if not each.is_numeric]
    day = next((each for each, kind in timely if kind == "date"), None)
    clock = next((each for each, kind in timely if kind == "duration" and _is_time_of_day(each)), None)
    if day is None or clock is None:
        return None
    days = moments_of(day, options)
    if (days != days.astype("datetime64[D]"))[~np.isnat(days)].any():
        return None
    seconds = _seconds_on(clock)
    return Column(f"{day.name} + {clock.name}", days + seconds * np.timedelta64(1_000_000, "us")), [
        day,
        clock,
    ]


def _day_and_clock(columns: list[Column]) -> tuple[Column, list[Column]] | None:
    """Numbered days and the time of day. A clock that starts near 0:00 times each day's own run."""
    day = next((each for each in columns[:20] if UNIT_OF_WORD.get(each.name.casefold()) == "days"), None)
    if day is None or not day.is_numeric or not all(map(str.isdecimal, day.sample)):
        return None
    clocks = (each for each in columns[:20] if each.is_text and each.sample and _is_time_of_day(each))
    clock = next(clocks, None)
    if clock is None or seconds_in(clock.sample[0]) <= 3600 or len(day.factors[1]) == 1:
        return None
    days = day.spread(loose_numbers(day.levels.tolist())) if day.is_text else day.levels
    seconds = _seconds_on(clock)
    return Column(f"{day.name} + {clock.name}", days + seconds / 86400), [day, clock]


def _seconds_on(clock: Column) -> Floats:
    return clock.spread(np.array([seconds_in(text) for text in clock.levels]))


def _is_time_of_day(column: Column) -> bool:
    is_elapsed = not {"elapsed", "duration", "since"}.isdisjoint(words_of(column.name))
    is_clock = column.is_text and all(
        clock_fields(text) and seconds_in(text) <= 86400 for text in column.sample
    )
    return is_clock and not is_elapsed


def _calendar_date(columns: list[Column]) -> tuple[Column, list[Column]] | None:
    parts = {
        (UNIT_OF_WORD | _PARTS).get(each.name.casefold()): each
        for each in reversed(columns)
        if len(each.name) > 1
    }
    patterns = {
        ("years", "months", "days", "hours", "minutes"): "{}-{}-{} {}:{:0>2}",
        ("years", "months", "days", "hours"): "{}-{}-{} {}:00",
        ("years", "months", "days"): "{}-{}-{}",
        ("years", "months"): "{}-{}",
        ("years", "quarters"): "{}Q{}",
        ("years", "weeks"): "{}-W{}",
    }
    if "hours" in parts and not all(text.isdecimal() and int(text) <= 24 for text in parts["hours"].sample):
        del parts["hours"]
    units = next((units for units in patterns if all(unit in parts for unit in units)), None)
    if units is None or any(time_kind(each) == "date" for each in columns[:20]):
        return None
    used = [parts[unit] for unit in units]
    if len(used[0].factors[1]) == 1 and "months" not in units:
        return None
    codes = np.zeros(len(used[0]), dtype=np.int64)
    for column in used:
        codes = refine(codes, column.factors[0])
    # pandas writes 2018.0 in a column that has a gap.
    written = ([re.sub(r"[.,]0+$", "", text) for text in part.texts_at(first_rows(codes))] for part in used)
    cells = zip(*written, strict=True)
    texts = [
        patterns[units].format(year, month_number(second) or second.lstrip("QqWw"), *day)
        for year, second, *day in cells
    ]
    joined = Column(" + ".join(column.name for column in used), np.array(texts, dtype=object), codes)
    return (joined, used) if 10 * sum(map(is_date, texts)) >= 9 * len(texts) else None


def _stem(name: str, following: str) -> str:
    """A header without its number, or without the series' name, which the next header has too: t_A, od_A."""
    stem = re.sub(r"[\s_.(]*\d+\)?$", "", name)
    if header_words.time_rank(stem) == 3:
        return stem
    shared = set(re.split(r"[\s_.]+", following))
    own = " ".join(word for word in re.split(r"[\s_.]+", name) if word not in shared)
    return own if header_words.time_rank(own) > 1 else stem


def _stacked(table: Table, time_name: str | None) -> Table | None:
    """Series side by side, each after a time column of its own, as one long table."""
    names = [column.name for column in table.columns]
    stems = [_stem(name, following) for name, following in zip(names, [*names[1:], ""], strict=True)]
    is_time = [header_words.time_rank(stem) > 1 or stem == "x" for stem in stems]
    starts = [index for index, timely in enumerate(is_time) if timely and stems[index] == stems[0]]
    if len(starts) < 2 or np.diff([*starts, len(stems)]).min() < 2 or time_name not in (None, stems[0]):
        return None
    rows = np.arange(len(table))
    series, times, values = [], [], []
    for index, column in enumerate(table.columns):
        if index in starts:
            time = column.texts_at(rows)
        elif not column.is_numeric:
            return None
        else:
            present = (time != "") | column.filled()
            series += [column.name] * int(present.sum())
            times += time[present].tolist()
            values += column.texts_at(rows[present]).tolist()
    columns = [Column.of_texts("", cells) for cells in (series, times, values)]
    return replace(
        table, columns=with_headers(["series", stems[0], "value"], columns), headers_are_series=True
    )

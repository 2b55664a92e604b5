"""Dates in their many spellings, with one order of day and month for a whole column."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.data.parsing.durations import seconds_in
from verhulst.errors import DataError

Moments = NDArray[np.datetime64]

_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari jänner",
    "february februar février febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_CLOCK = r"(?:(?:,?\s+|t|_)(?P<clock>\d{1,2}:\d\d[\d:.,+\-\sa-z]*))?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"(?:[-/ ]| de )"
_SPELLINGS = [
    re.compile(_WEEKDAY + pattern + _CLOCK)
    for pattern in (
        r"(?P<year>\d{4})[-/._年] ?(?P<month>\d{1,2})[-/._月] ?(?P<day>\d{1,2})[日.]?",
        rf"(?P<day>\d{{1,2}})\. ?(?P<month>\d{{1,2}})\. ?{_YEAR}",
        rf"(?P<first>\d{{1,2}})[-/](?P<second>\d{{1,2}})[-/]{_YEAR}",
        rf"{_DAY}{_GAP}?{_NAME},?{_GAP}?{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}(?:, ?|{_GAP}){_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}{_GAP}(?P<year>\d{{4}})",
        r"(?P<year>[12]\d{3})[-/m年](?P<month>0?[1-9]|1[012])月?",
        r"(?P<month>0?[1-9]|1[012])[-/](?P<year>[12]\d{3})",
        r"(?P<year>\d{4})[- ]?q(?P<quarter>[1-4])",
        r"q(?P<quarter>[1-4])[- ]?(?P<year>\d{4})",
        r"(?P<year>\d{4})-?w(?P<week>[0-5]?\d)",
        rf"{_NAME}[-'](?P<year>\d\d)",
        rf"{_DAY}{_GAP}{_NAME}",
        rf"{_NAME} {_DAY}",
    )
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_LONGEST = 60
"""Characters. Longer text is prose, on which the patterns would be slow."""
_YEARS_AHEAD = 10
"""A two-digit year further ahead than this belongs to the last century."""


class _Readings(NamedTuple):
    """One date in ISO order, read day first and read month first."""

    dmy: str
    mdy: str


def is_date(text: str) -> bool:
    return _readings(text) is not None


def month_number(name: str) -> int | None:
    return _MONTHS.get(name.casefold().rstrip("."))


def parse_dates(texts: Sequence[str], order: str | None = None, start: date | None = None) -> Moments:
    """The moment in each text, or NaT. Refuses where day and month cannot be told apart.

    A date with no year, such as 25-May, is the first such day from `start` on.
    """
    readings = [_with_year(_readings(text) or _Readings("", ""), text, start) for text in texts]
    day_first = _moments([each.dmy for each in readings])
    doubtful = [index for index, each in enumerate(readings) if each.dmy != each.mdy]
    if not doubtful:
        return day_first
    month_first = _moments([each.mdy for each in readings])
    only_dmy = np.flatnonzero(~np.isnat(day_first) & np.isnat(month_first))
    only_mdy = np.flatnonzero(np.isnat(day_first) & ~np.isnat(month_first))
    if len(only_dmy) and len(only_mdy):
        raise DataError(
            f"The dates mix day first ({texts[only_dmy[0]]}) and month first ({texts[only_mdy[0]]}). "
            "Write them all one way, best as 2020-03-31."
        )
    shown, proof = ("dmy", only_dmy) if len(only_dmy) else ("mdy", only_mdy)
    if order and len(proof) and order != shown:
        raise DataError(f"The date {texts[proof[0]]} does not fit --dates {order}. Use --dates {shown}.")
    if not order and not len(proof):
        raise DataError(
            f"Day and month cannot be told apart in dates such as {texts[doubtful[0]]}. "
            "Give --dates dmy (day first) or --dates mdy (month first)."
        )
    return day_first if (order or shown) == "dmy" else month_first


def without_zone(moments: pd.DatetimeIndex) -> Moments:
    """Moments on the first one's clock, so that a change to summer time adds no hour."""
    if moments.tz is not None:
        known = moments.dropna()
        offset = known[0].utcoffset() if len(known) else None
        moments = moments.tz_convert(None) + (offset or timedelta())
    return moments.to_numpy().astype("datetime64[us]")


def _readings(text: str) -> _Readings | None:
    if not 5 <= len(text) <= _LONGEST:
        return None
    if _ISO.match(text) and (len(text) == 10 or text[10] in "T "):
        return _Readings(text, text)
    lower = text.casefold()
    found = next(filter(None, (spelling.fullmatch(lower) for spelling in _SPELLINGS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    if "name" in parts and parts["name"] not in _MONTHS:
        return None
    year = _full_year(parts["year"]) if "year" in parts else 0
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        return _Readings(_iso(year, second, first, parts["clock"]), _iso(year, first, second, parts["clock"]))
    iso = _iso(*_year_month_day(year, parts), parts["clock"])
    return _Readings(iso, iso)


def _with_year(readings: _Readings, text: str, start: date | None) -> _Readings:
    if not readings.dmy.startswith("0000") or text.startswith("0000"):
        return readings
    if start is None:
        raise DataError(
            f"Dates such as {text} have no year. Give the day that the series starts, as --origin 2020-03-31."
        )
    rest = readings.dmy[4:]
    iso = f"{start.year + (rest < f'{start:-%m-%d}'):04}{rest}"
    return _Readings(iso, iso)


def _full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    year = 2000 + int(digits)
    return year if year <= date.today().year + _YEARS_AHEAD else year - 100


def _year_month_day(year: int, parts: dict[str, str]) -> tuple[int, int, int]:
    if "week" in parts:
        first_monday = date.fromisocalendar(min(max(year, 2), 9997), 1, 1)
        monday = first_monday + timedelta(weeks=int(parts["week"]) - 1)
        return monday.year, monday.month, monday.day
    if "quarter" in parts:
        return year, 3 * int(parts["quarter"]) - 2, 1
    month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    return year, month, int(parts.get("day") or 1)


def _iso(year: int, month: int, day: int, clock: str | None) -> str:
    return f"{year:04}-{month:02}-{day:02}" + (f" {clock.upper()}" if clock else "")


def _moments(iso: list[str]) -> Moments:
    moments = without_zone(pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True))
    for index in np.flatnonzero(np.isnat(moments)):
        moments[index] = _with_loose_clock(iso[index])
    known = np.flatnonzero(~np.isnat(moments))
    zone = re.search(r":\d\d[.\d]* ?([+-])(\d\d):?(\d\d)?$", iso[known[0]]) if len(known) else None
    if zone:
        moments += np.timedelta64(int(zone[1] + "1") * (60 * int(zone[2]) + int(zone[3] or 0)), "m")
    return moments


def _with_loose_clock(text: str) -> np.datetime64:
    """What pandas refuses: a clock such as `4:22 PM` or `24:00`, and in pandas 2 a date before 1678."""
    seconds = seconds_in(re.sub(r"\s*(UTC|GMT|Z)$", "", text[11:] or "0:00"))
    try:
        return np.datetime64(date.fromisoformat(text[:10]), "us") + np.timedelta64(round(seconds * 1e6), "us")
    except (ValueError, OverflowError):
        return np.datetime64("NaT", "us")

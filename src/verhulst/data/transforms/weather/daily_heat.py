"""The degree-days of each day, from a table of the weather."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from verhulst.data.dataset import Floats, Integers
from verhulst.data.options import fold
from verhulst.data.parsing.header_words import is_temperature
from verhulst.data.parsing.times import as_number
from verhulst.data.parsing.units import words_of
from verhulst.data.timed_table import TimedTable
from verhulst.errors import DataError, OptionError, listing

_LOWEST = re.compile(r"min|\b(low|lo|tn|tnk|tmmn|tmn)\b")
_HIGHEST = re.compile(r"max|\b(high|hi|tx|txk|tmmx|tmx)\b")
_OF_THE_AIR = re.compile(r"temp|\bair\b|\bt(m[a-z]*|n|x|as\w*)?\b|m(in|ax)t\b")
_OF_SOMETHING_ELSE = re.compile(r"hum|\brh|rh\b|wind|gust|soil|dew|rain|prec|press|rad|snow|vp|time|minute")
# Beyond any air temperature in Celsius or Fahrenheit: such cells are codes for a missing reading, as -9999.
_COLDEST, _HOTTEST = -90.0, 140.0
# No air is this hot in Celsius, and no insect's base this low in Fahrenheit.
_HOTTEST_CELSIUS, _LOWEST_BASE_FAHRENHEIT = 60.0, 30.0
# Readings every three hours come within a degree of a day's extremes.
_FEWEST_READINGS_A_DAY = 8


@dataclass(frozen=True)
class Thresholds:
    base: float
    cutoff: float = np.inf

    @classmethod
    def parse(cls, given: object) -> "Thresholds":
        parts = given.split(":") if isinstance(given, str) else np.ravel(np.array(given, dtype=object))
        numbers = [None if isinstance(part, bool) else as_number(part) for part in parts]
        known = [number for number in numbers if number is not None]
        if len(known) != len(numbers) or len(known) not in (1, 2) or known != sorted(set(known)):
            raise OptionError(
                "--degree-days takes a base temperature, as 10, or a base and a higher cut-off, as 10:30, "
                f"not {str(given)[:40]!r}."
            )
        return cls(*known)

    def __str__(self) -> str:
        return (
            f"above {self.base:g}" if np.isinf(self.cutoff) else f"between {self.base:g} and {self.cutoff:g}"
        )


def single_sine(lowest: Floats, highest: Floats, thresholds: Thresholds) -> Floats:
    """The area between the thresholds, under a sine through each day's extremes (Baskerville and Emin)."""
    mean, swing = (highest + lowest) / 2, (highest - lowest) / 2

    def above(level: float) -> Floats:
        with np.errstate(all="ignore"):
            crossing = np.arcsin(np.clip((level - mean) / swing, -1, 1))
            area = ((mean - level) * (np.pi / 2 - crossing) + swing * np.cos(crossing)) / np.pi
        return np.where(highest <= level, 0.0, np.where(lowest >= level, mean - level, area))

    return above(thresholds.base) - above(thresholds.cutoff)


def temperature_columns(table: TimedTable) -> tuple[str, str] | None:
    """The daily minimum and maximum, or twice the one temperature of a logger that is read all day."""
    words = {name: " ".join(words_of(name)) for name in table.numbers}
    words = {name: text for name, text in words.items() if not _OF_SOMETHING_ELSE.search(text)}

    def the_one(names: list[str]) -> str | None:
        plain = [name for name in names if _OF_THE_AIR.search(words[name])] or names
        if len(plain) > 1:
            raise DataError(
                f"--degree-days cannot tell which of {listing(plain)} in --drivers is meant. Keep one."
            )
        return plain[0] if plain else None

    lowest, highest = (
        the_one([name for name, text in words.items() if pattern.search(text)])
        for pattern in (_LOWEST, _HIGHEST)
    )
    if lowest and highest:
        return lowest, highest
    logged = the_one([name for name in words if is_temperature(name) or "temp" in fold(name)])
    is_logger = len(np.unique(table.time)) >= _FEWEST_READINGS_A_DAY / 2 * len(
        np.unique(np.floor(table.time))
    )
    return (logged, logged) if logged and is_logger else None


def check_scale(table: TimedTable, columns: tuple[str, str], thresholds: Thresholds) -> None:
    """Refuse a base and a table that are plainly not in the same degrees."""
    highest = table.numbers[columns[1]]
    highest = highest[(highest > _COLDEST) & (highest < 900)]
    if not len(highest):
        raise DataError(f"Column {columns[1]!r} of --drivers holds no temperatures. Check the file.")
    warm = float(np.quantile(highest, 0.95))
    if warm > _HOTTEST:
        raise DataError(
            f"Column {columns[1]!r} of --drivers reaches {warm:.0f}, as tenths of a degree or kelvins would. "
            "Give degrees Celsius or Fahrenheit."
        )
    if warm > _HOTTEST_CELSIUS and thresholds.base < _LOWEST_BASE_FAHRENHEIT:
        raise OptionError(
            f"Column {columns[1]!r} of --drivers reaches {warm:.0f}, so it is in Fahrenheit. Give "
            f"--degree-days in Fahrenheit too: {thresholds.base:g} °C is {1.8 * thresholds.base + 32:g} °F."
        )
    if highest[highest < _HOTTEST].max() <= thresholds.base:
        raise OptionError(
            f"No day in --drivers is warmer than the base of {thresholds.base:g}. "
            "Give --degree-days in the table's own degrees."
        )


def daily_extremes(table: TimedTable, rows: Integers, columns: tuple[str, str]) -> pd.DataFrame:
    """`lowest` and `highest` by whole day, without the days whose readings are missing or impossible."""
    readings = pd.DataFrame(
        {"time": table.time[rows], "lowest": table.numbers[columns[0]][rows]}
        | {"highest": table.numbers[columns[1]][rows]}
    )
    is_sound = (readings["lowest"] > _COLDEST) & (readings["highest"] < _HOTTEST)
    readings = readings[is_sound & (readings["lowest"] <= readings["highest"])].drop_duplicates()
    days = readings.groupby(np.floor(readings["time"]).astype(np.int64)).agg(
        lowest=("lowest", "min"), highest=("highest", "max"), rows=("time", "size"), times=("time", "nunique")
    )
    days["disagrees"] = days["rows"] > days["times"]
    if columns[0] == columns[1]:
        # A clock that is put back in autumn repeats an hour.
        days["disagrees"] = days["rows"] > 1.5 * days["times"]
        days = days[days["times"] >= max(days["times"].median(), _FEWEST_READINGS_A_DAY) * 0.75]
    return days[["lowest", "highest", "disagrees"]]

"""Columns that follow the clock or the weather, and are no population."""

import re

import numpy as np
import pandas as pd

from verhulst.data.columns.sample import Sample, variety
from verhulst.data.columns.time_column import Timeline
from verhulst.data.dataset import Floats
from verhulst.data.parsing import header_words
from verhulst.data.parsing.units import SECONDS, words_of

_SEASONAL_CLOCK = re.compile(
    r"\b(?:julian|ordinal|[jy]day|jdate|jd|doy|[acg]?g?dds?|\w{3,}(?<!o)dds?|gdu|da[pstei]|deg(?:ree)? ?days?"
    r"|day ?degrees?|thermal (?:time|sum|units)|heat (?:sum|units))\b"
)
_WEATHER = re.compile(
    r"\b(?:rain(?:fall)?|precip\w*|prcp|humidity|wind(?:speed)?|cloud|sun(?:shine)?|photoperiod|day ?length"
    r"|salinity|t ?(?:min|max|mean|avg)|(?:min|max|mean|avg|air|soil|water) ?temp\w*)\b|^(?:dl|rh)\b"
)
_UNITS_OF_WEATHER = header_words.word_set(
    "mm c f h d m s km pct percent daily mean total relative speed cover"
)
_CONVERSIONS = np.array([larger / smaller for larger in SECONDS.values() for smaller in SECONDS.values()])
_FEWEST_NAMED, _FEWEST_DATED, _FEWEST_UNNAMED = 3, 5, 10
"""How many different times show a column to be a clock: with a header to say so, as a part of the date, and
by its steps alone. In fewer, a population may count 1, 2, 3 by chance."""
_MOST_FALLS = 0.1
"""The share of its steps in which a seasonal clock may fall, as it does at each new year."""
_ROUNDING = 0.01
"""Hours written as days to three decimals keep their steps to within this share."""


def is_weather(header: str) -> bool:
    """`rain_mm`, but not `rain frogs`."""
    words = " ".join(words_of(header))
    rest, count = _WEATHER.subn("", words)
    return count > 0 and _UNITS_OF_WEATHER.issuperset(rest.split())


def is_named_clock(header: str, numbers: Floats, sample: Sample) -> bool:
    """Day of the year, degree-days and the like, which the header names and the numbers bear out."""
    if _SEASONAL_CLOCK.search(" ".join(words_of(header))):
        steps = sample.steps(numbers)
        steps = steps[np.isfinite(steps) & (sample.steps(sample.times) > 0)]
        return len(steps) > 0 and (steps <= 0).mean() <= _MOST_FALLS
    is_timely = header_words.time_rank(header) > 1 and variety(numbers) >= _FEWEST_NAMED
    return is_timely and _pace(numbers, sample) is not None


def is_part_of_date(numbers: Floats, sample: Sample, line: Timeline) -> bool:
    if line.origin is None or variety(numbers) < _FEWEST_DATED:
        return False
    dates, known = dates_at(sample.times, line), np.isfinite(numbers)
    parts = (dates.day_of_year, dates.day_of_year - 1, dates.isocalendar().week, dates.month, dates.year)
    return any((part.to_numpy(dtype=float) == numbers)[known].all() for part in parts)


def keeps_time(numbers: Floats, sample: Sample) -> bool:
    """Whether the numbers are the time in another unit, or from another origin."""
    pace = _pace(numbers, sample) if variety(numbers) >= _FEWEST_UNNAMED else None
    return pace is not None and bool(np.isclose(pace, _CONVERSIONS, rtol=_ROUNDING / 10).any())


def dates_at(times: Floats, line: Timeline) -> pd.DatetimeIndex:
    seconds = np.rint(times * SECONDS[line.unit or "days"]).astype("timedelta64[s]")
    return pd.DatetimeIndex(np.datetime64(line.origin, "s") + seconds)


def _pace(numbers: Floats, sample: Sample) -> float | None:
    """The rise in a unit of time, if it is always the same."""
    rises, runs = sample.steps(numbers), sample.steps(sample.times)
    known = np.isfinite(rises)
    if not runs[known].any():
        return None
    pace = float(rises[known].sum() / runs[known].sum())
    return (
        pace if pace > 0 and np.allclose(rises[known], pace * runs[known], rtol=_ROUNDING, atol=0) else None
    )

"""An export's run of times: what a spreadsheet did to it, and where it starts again."""

from itertools import pairwise

import numpy as np

from verhulst.data.dataset import Floats
from verhulst.data.parsing.cell_types import Row
from verhulst.data.parsing.durations import clock_fields, seconds_in, without_day_zero
from verhulst.data.parsing.time_headers import loose_numbers

_HOUR, _DAY = 3600, 86400


def mended(times: Row) -> Row:
    """A spreadsheet takes `45:00` for hours, but the `1:00:00` that follows it for what it is."""
    times = without_day_zero(times)
    seconds = np.array([seconds_in(text) for text in times[:_HOUR]])
    falls = np.flatnonzero(np.diff(seconds) < 0)
    if not len(falls) or falls[0] < 1 or clock_fields(times[falls[0]]) == 2:
        return times
    count = falls[0] + 1
    early, next_time = seconds[:count] / 60, seconds[count]
    if early[-1] < _HOUR <= next_time <= early[-1] + 1.5 * (early[-1] - early[-2]):
        return [f"{each:g}s" for each in early] + times[count:]
    return times


def rounds(times: Row, minutes_first: bool) -> list[slice]:
    """About the same run of times over again, under one header, is the next wavelength."""
    numbers = _in_order(times, minutes_first)
    starts = [0, *(np.flatnonzero(np.diff(numbers) < 0) + 1).tolist()]
    lengths = np.diff([*starts, len(times)])
    if len(starts) == 1 or lengths.min() < max(2, lengths.max() - 1) or (numbers[starts] >= numbers[1]).any():
        return [slice(None)]
    last, step = numbers[starts[1] - 1], numbers[1] - numbers[0]
    passes_midnight = last < _DAY and abs(numbers[starts[1]] + _DAY - last - step) < step / 2
    if passes_midnight and clock_fields(times[0]) and not minutes_first:
        return [slice(None)]
    return [slice(*ends) for ends in pairwise([*starts, len(times)])]


def goes_on(earlier: str, later: str) -> bool:
    return bool(np.diff(_in_order([earlier, later], minutes_first=True))[0] > 0)


def _in_order(times: Row, minutes_first: bool) -> Floats:
    seconds = np.array([seconds_in(text, minutes_first=minutes_first) for text in times])
    return np.where(np.isnan(seconds), loose_numbers(times), seconds)

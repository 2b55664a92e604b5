"""Times that start again: a clock past midnight, weeks past the new year, two-digit years past 99."""

from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.data.columns.time_column import Timeline
from verhulst.data.dataset import Integers, Mask
from verhulst.data.parsing.units import words_of

# By unit: the lengths of its cycles, and the greatest time that each can show.
_CYCLES = {
    "hours": ((24, 23.999),),
    "days": ((365, 365), (366, 366)),
    "weeks": ((52, 52), (53, 53)),
    "months": ((12, 12),),
    "years": ((100, 99),),
}
_HALF_DAY = (12, 12.999)
"""A clock with no AM and PM."""


def unwrapped(line: Timeline, groups: Integers, wanted: Mask, is_export: bool) -> Timeline:
    """`groups` tells each row's series. Only the `wanted` rows count."""
    line = _past_midnight(line, groups, wanted, is_export) if line.is_clock else line
    times = line.times if wanted.all() else line.times[wanted]
    if line.origin is not None or not len(times) or not 0 <= times.min() < times[0]:
        return line
    unit = "months" if words_of(line.name) == ["month"] else line.unit or ""
    cycles = (_HALF_DAY,) if line.is_clock and unit == "hours" else _CYCLES.get(unit, ())
    cycle = next((length for length, greatest in cycles if times.max() <= greatest), None)
    if cycle is None:
        return line
    steps = pd.Series(times).groupby(groups[wanted]).diff().to_numpy()
    falls, rises = steps < 0, steps > 0
    if not falls.any() or not rises.any() or (steps[falls] + cycle).max() > 2 * steps[rises].max():
        return line
    # Every fall must cross one gap in the times, and no rise may: else these are replicates, or in no order.
    cut = (times[falls].max() + (times - steps)[falls].min()) / 2
    if not np.array_equal((times < cut) != (times - steps < cut), falls | (np.isnan(steps) & (times < cut))):
        return line
    # Numbered hours that leave no gap are more often the time since the start, in two blocks.
    gap = times[times > cut].min() - times[times < cut].max()
    if unit == "hours" and not line.is_clock and gap <= steps[rises].max():
        return line
    before, after = (times - steps)[falls][0], times[falls][0]
    remark = f"{cycle} {unit} added where the times start again, from {before:g} to {after:g}"
    return replace(line, times=line.times + cycle * (line.times < cut), remarks=(*line.remarks, remark))


def _past_midnight(line: Timeline, groups: Integers, wanted: Mask, is_export: bool) -> Timeline:
    """Add a day each time a series' clock, otherwise always advancing, starts again from 0:00."""
    if line.unit != "hours" or line.times.max() >= 24:
        return line
    hours = pd.Series(line.times[wanted])
    by_series = hours.groupby(groups[wanted])
    steps = by_series.diff().fillna(0)
    repeats = hours.groupby([groups[wanted], hours]).transform("size")
    stacked_replicates = repeats.min() == repeats.max() > 1 and not is_export
    if not (steps < 0).any() or (steps % 24 >= 12).any() or stacked_replicates:
        return line
    times = line.times.copy()
    times[wanted] += 24 * (steps < 0).groupby(groups[wanted]).cumsum().to_numpy()
    return replace(line, times=times, remarks=(*line.remarks, "a day added where the clock passes midnight"))

"""Phases of growth: rises that are parted by a clear pause."""

import math

from verhulst.cultures.compiled.stretches import fit_line
from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import compiled

# In a pause the rate is surely under this share of the rates before and after it, by so many standard errors.
_PAUSE, _SURE = 0.5, 2.5
# The local rate is taken over the time in which the fastest growth adds this much to the logarithm, each
# side.
_REACH = 0.25
# A phase adds this share of the whole rise or, while the culture is thin, multiplies it so many times.
_LEAST_SHARE, _LEAST_FOLD = 0.15, 4.0


@compiled
def _local_line(wells: Wells, i: int, reach: float) -> bool:
    t, weight, first, last = wells.work.t, wells.work.weight, i - 1, i + 1
    if weight[first] * weight[i] * weight[last] == 0.0:
        return False
    while first > 0 and t[i] - t[first - 1] <= reach and weight[first - 1] > 0.0:
        first -= 1
    while last < wells.work.n - 1 and t[last + 1] - t[i] <= reach and weight[last + 1] > 0.0:
        last += 1
    fit_line(wells, first, last)
    return True


@compiled
def _next_pause(wells: Wells, first: int, reach: float) -> int:
    """The slowest reading of the next pause after which growth resumes, or else the last reading."""
    fastest, slowest, pause = 0.0, math.inf, -1
    for i in range(first + 1, wells.work.n - 1):
        if _local_line(wells, i, reach):
            margin = _SURE * wells.stretch.slope_se
            lower, upper = wells.stretch.slope - margin, wells.stretch.slope + margin
            if pause >= 0 and _PAUSE * lower > max(slowest, 0.0):
                return pause
            fastest = max(fastest, lower)
            if fastest > 0.0 and upper < min(_PAUSE * fastest, slowest):
                slowest, pause = upper, i
    return wells.work.n - 1


@compiled
def _is_phase(wells: Wells, first: int, last: int, rise: float) -> bool:
    """What only regains a level lost a moment before is a ripple, so a rise counts from its last trough."""
    level, lowest = wells.work.level, math.inf
    for i in range(first, last + 1):
        lowest = min(lowest, max(level[i], 0.0) + 3.0 * math.sqrt(wells.work.variance[i]))
        if level[i] - lowest > _LEAST_SHARE * rise or level[i] > _LEAST_FOLD * lowest:
            return True
    return False


@compiled
def end_of_phase(wells: Wells, first: int, rate: float, rise: float) -> int:
    """The last reading of the first phase from `first` on, or −1 if there is none."""
    while first < wells.work.n - 1:
        last = _next_pause(wells, first, _REACH / rate)
        if _is_phase(wells, first, last, rise):
            return last
        first = last
    return -1

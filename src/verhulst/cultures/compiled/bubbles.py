"""Bubbles: short runs of readings that jump away from the curve and jump back.

A run must stand off the chord across it, and off the lines that lead into it from both sides. The corner of a
sharp stop lies on those lines, and a smooth bend lies between them and the chord, so neither is taken.
"""

import math

from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import compiled
from verhulst.engine.job import Doubles

# In standard deviations of one reading: 4.5 of those of its distance from a chord.
_FAR = 5.5
# Real cultures ripple by up to this share of their density from one reading to the next, however fine the
# reader.
_RIPPLE = 0.04
# The lines from the sides must leave at least this share of the distance from the chord; less for a run,
# whose ends may be lower than its middle.
_ABRUPT, _ABRUPT_RUN = 0.5, 0.35
# A run may be one reading longer for every so many readings, up to a limit. Dips are rarer, and short.
_READINGS_A_LENGTH, _LONGEST, _LONGEST_DIP = 10, 16, 3
# With fewer readings, a bubble cannot be told from the curve.
_FEWEST = 10
# Below this many deviations the scale is linear, and above it logarithmic.
_LINEAR_BELOW = 10.0


@compiled
def _off_line(t: Doubles, z: Doubles, i: int, a: int, b: int) -> float:
    """How far reading i lies above the line through a and b, which is level if they are the same."""
    slope = (z[b] - z[a]) / (t[b] - t[a]) if a != b else 0.0
    return z[i] - z[a] - slope * (t[i] - t[a])


@compiled
def _is_bubble(wells: Wells, before: int, first: int, after: int) -> bool:
    """Whether the readings from `first` up to `after` are one; `before` is the last that was kept."""
    t, z, spread = wells.work.t, wells.work.log, wells.work.weight
    far, farthest = max(_FAR * max(spread[before], spread[after]), _RIPPLE * math.sqrt(after - first)), 0.0
    sign = 1.0 if after - first > _LONGEST_DIP or _off_line(t, z, first, before, after) > 0.0 else -1.0
    for i in range(first, after):
        distance = sign * _off_line(t, z, i, before, after)
        if distance < far:
            return False
        farthest = max(farthest, distance)
    entering = sign * _off_line(t, z, first, before, max(before - 1, 0))
    leaving = sign * _off_line(t, z, after - 1, after, min(after + 1, wells.work.n - 1))
    return min(entering, leaving) > (_ABRUPT if after - first == 1 else _ABRUPT_RUN) * farthest


@compiled
def _drop_runs(wells: Wells, length: int) -> None:
    work, kept, i = wells.work, 1, 1
    while i < work.n:
        # Most readings are no jump from the one before, which is quick to see.
        step = work.log[i] - work.log[kept - 1]
        is_jump = abs(step - (work.log[kept - 1] - work.log[max(kept - 2, 0)])) > _ABRUPT_RUN * _RIPPLE
        has_room = i + length < work.n and kept + work.n - i - length >= _FEWEST - 2
        if is_jump and has_room and _is_bubble(wells, kept - 1, i, i + length):
            i += length
        work.t[kept], work.y[kept], work.variance[kept] = work.t[i], work.y[i], work.variance[i]
        work.log[kept], work.weight[kept] = work.log[i], work.weight[i]
        kept, i = kept + 1, i + 1
    work.n = kept


@compiled
def _ends_in_a_leap(wells: Wells) -> bool:
    """The last reading has nothing after it, so it must leap far beyond the steps before."""
    y, last = wells.work.y, wells.work.n - 1
    usual = abs(y[last - 1] - y[last - 3]) + math.sqrt(wells.work.variance[last - 1]) + wells.work.resolution
    return abs(y[last] - y[last - 1]) > _FAR * usual


@compiled
def drop_bubbles(wells: Wells) -> bool:
    """Take them out of the readings, and say whether there were any."""
    work = wells.work
    n, unit = work.n, math.inf
    if n < _FEWEST:
        return False
    for i in range(n):
        unit = min(unit, _LINEAR_BELOW * math.sqrt(work.variance[i]))
    for i in range(n):
        work.log[i] = math.asinh(work.y[i] / unit)
        work.weight[i] = math.sqrt(
            max(work.variance[i], work.resolution**2 / 4.0) / (unit**2 + work.y[i] ** 2)
        )
    # Short runs go first, or the good readings between two bubbles would be taken for a dip.
    for length in range(1, 1 + min(n // _READINGS_A_LENGTH, _LONGEST)):
        _drop_runs(wells, length)
    if _ends_in_a_leap(wells):
        work.n -= 1
    return work.n < n

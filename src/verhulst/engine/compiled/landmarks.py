"""The rough features of a series, from which start rules and parameters' units are made."""

import math

from verhulst.engine.compiled.tools import at, compiled
from verhulst.engine.job import LANDMARKS, Doubles, Job

_BINS = 24
_COUNT = len(LANDMARKS)
_LOGISTIC_QUARTILE_DISTANCE = 2.0 * math.log(3.0)


@compiled
def _crossing(t: Doubles, y: Doubles, start: int, end: int, level: float) -> float:
    """When the way from bin `start` to bin `end` first passes `level`."""
    direction = 1 if end > start else -1
    i = start
    while i != end:
        j = i + direction
        if (y[j] - level) * (y[end] - y[start]) >= 0.0:
            return t[i] + (t[j] - t[i]) * (level - y[i]) / (y[j] - y[i])
        i = j
    return t[end]


@compiled
def find_landmarks(job: Job) -> None:
    """Fill `job.work.landmarks`, in the order of LANDMARKS, and `job.work.unit`."""
    n, marks = job.work.n, job.work.landmarks
    t, y = at(marks, _COUNT), at(marks, _COUNT + _BINS)
    per_bin = (n + _BINS - 1) // _BINS
    bins, done, low, high, area = 0, 0, 0, 0, 0.0
    while done < n:
        count = per_bin if done + per_bin <= n else n - done
        time, value = 0.0, 0.0
        for i in range(done, done + count):
            time += job.work.t[i]
            value += job.work.y[i]
        t[bins], y[bins] = time / count, value / count
        low = bins if y[bins] < y[low] else low
        high = bins if y[bins] > y[high] else high
        if bins:
            area += 0.5 * (y[bins] + y[bins - 1]) * (t[bins] - t[bins - 1])
        bins += 1
        done += count
    if -y[low] > y[high]:
        low, high = high, low
    span = job.work.t[n - 1] - job.work.t[0]
    span = span if span > 0.0 else 1.0
    bottom, top = y[low], y[high]
    quarter = 0.25 * (top - bottom)
    rise = _crossing(t, y, low, high, top - quarter) - _crossing(t, y, low, high, bottom + quarter)
    half = _crossing(t, y, low, high, bottom + 2.0 * quarter)
    marks[0], marks[1], marks[2], marks[3], marks[4] = job.work.t[0], span, y[0], bottom, top
    marks[5], marks[6] = half, _LOGISTIC_QUARTILE_DISTANCE / rise
    marks[7], marks[8], marks[9] = t[high], area / top, 2.0 * quarter / (top * (t[high] - half))
    height = top if top != 0.0 else 1.0
    for j in range(job.model.size):
        in_time, in_value = job.model.dimensions[2 * j], job.model.dimensions[2 * j + 1]
        unit = 1.0 if in_time == 0.0 else 1.0 / span if in_time == -1.0 else span**in_time
        unit *= 1.0 if in_value == 0.0 else height if in_value == 1.0 else abs(height) ** in_value
        job.work.unit[j] = unit * job.model.scales[j]

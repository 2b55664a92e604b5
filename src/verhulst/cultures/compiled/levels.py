"""The smoothed curve, and the densities that are read from it: the rise, the peak, the end and the area."""

import math

from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import compiled

# A parabola takes at most so many readings on each side, and no more than this share of them all.
_WIDEST, _WIDEST_SHARE = 20, 1 / 8
# It fits while its chi-squared is within so many standard deviations of the mean.
_FITS = 1.5
# The largest of many smoothed values is too large by up to so many standard errors.
_CAUTION = 3.0
# The end of a run is this share of it.
_END = 0.1


@compiled
def _smooth_at(wells: Wells, i: int, widest: int) -> None:
    """By the widest parabola that fits within the noise. At a corner none does, and the reading stands."""
    work = wells.work
    t, y, n = work.t, work.y, work.n
    work.level[i], work.level_se[i] = y[i], math.sqrt(work.variance[i])
    by_time, by_variance = 1.0 / (t[min(i + 1, n - 1)] - t[max(i - 1, 0)]), work.scratch
    s0, s1, s2, s3, s4, r0, r1, r2, squares = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    reach, low, high = 1, i + 1, i
    while reach < widest:
        reach = min(reach + 1 + reach // 2, widest)
        # The window only grows, so its sums are added to on each side.
        for side in range(2):
            first, end = (high + 1, min(i + reach + 1, n)) if side else (max(i - reach, 0), low)
            for j in range(first, end):
                x, d, w = (t[j] - t[i]) * by_time, y[j] - y[i], by_variance[j]
                wx, wxx = w * x, w * x * x
                s0, s1, s2, s3, s4 = s0 + w, s1 + wx, s2 + wxx, s3 + wxx * x, s4 + wxx * x * x
                r0, r1, r2, squares = r0 + w * d, r1 + wx * d, r2 + wxx * d, squares + w * d * d
        low, high = max(i - reach, 0), min(i + reach, n - 1)
        count = high - low + 1
        if count < 5:
            continue
        # The constant term comes last in the elimination, so that it and its variance are at hand.
        by_s4 = 1.0 / s4
        by_a, b, c = 1.0 / (s2 - s3 * s3 * by_s4), s1 - s3 * s2 * by_s4, r1 - s3 * r2 * by_s4
        variance, right = 1.0 / (s0 - s2 * s2 * by_s4 - b * b * by_a), r0 - s2 * r2 * by_s4 - b * c * by_a
        misfit = squares - r2 * r2 * by_s4 - c * c * by_a - right * right * variance
        excess = (misfit - (count - 3)) / math.sqrt(2.0 * (count - 3))
        if excess < _FITS:
            work.level[i], work.level_se[i] = y[i] + right * variance, math.sqrt(variance)
        elif not excess < 3.0 * _FITS:
            return


@compiled
def smooth(wells: Wells) -> None:
    widest = min(max(int(_WIDEST_SHARE * wells.work.n), 2), _WIDEST)
    for i in range(wells.work.n):
        wells.work.scratch[i] = 1.0 / wells.work.variance[i]
    for i in range(wells.work.n):
        _smooth_at(wells, i, widest)


@compiled
def _time_at(wells: Wells, start: int, level: float) -> float:
    """When the curve first reaches a level that it is below at `start`, and is known to reach."""
    t, y, i = wells.work.t, wells.work.level, start + 1
    while i < wells.work.n - 1 and y[i] < level:
        i += 1
    return t[i] - (t[i] - t[i - 1]) * (y[i] - level) / (y[i] - y[i - 1])


@compiled
def measure_rise(wells: Wells, row: int) -> None:
    """The greatest rise from any level to a later one."""
    work, found = wells.work, wells.found
    level, error = work.level, work.level_se
    trough, bottom, top, sure = 0, 0, 0, -math.inf
    for i in range(work.n):
        if level[i] + _CAUTION * error[i] < level[trough] + _CAUTION * error[trough]:
            trough = i
        own = level[i] - level[trough] - _CAUTION * (error[i] + error[trough])
        if own > sure:
            bottom, top, sure = trough, i, own
    rise, leap = level[top] - level[bottom], 0.0
    found.lowest[row], found.rise[row], found.sure_rise[row] = level[bottom], rise, sure
    found.opening[row] = work.y[0]
    if rise > 0.0:
        for i in range(bottom, top):
            leap = max(leap, work.y[i + 1] - work.y[i])
        quarter = _time_at(wells, bottom, level[bottom] + 0.25 * rise)
        half = _time_at(wells, bottom, level[bottom] + 0.5 * rise)
        start = 0
        while start < bottom and level[start] > level[bottom] + 0.25 * rise:
            start += 1
        # A fall before the rise is no lag, and nor is the wait for the next reading.
        waited = quarter - work.t[start] - (work.t[start + 1] - work.t[start] if start else 0.0)
        found.take_off[row], found.leap[row] = waited / (half - quarter), leap / rise


@compiled
def measure_levels(wells: Wells, row: int, start: int) -> None:
    """The peak is sought from `start` on, which passes over a first reading raised by mist on the lid."""
    work, found = wells.work, wells.found
    t, level, error, n, top = work.t, work.level, work.level_se, work.n, start
    for i in range(start, n):
        if level[i] - error[i] > level[top] - error[top]:
            top = i
    # On a plateau the peak could be anywhere, so its time is as uncertain as the plateau is long.
    early, late = top, top
    for i in range(start, n):
        if level[i] + _CAUTION * math.hypot(error[i], error[top]) > level[top]:
            early, late = min(early, i), max(late, i)
    reach = max(t[top] - t[max(early - 1, 0)], t[min(late + 1, n - 1)] - t[top])
    found.peak_time[row], found.peak_time_se[row] = t[top], reach / 2.0
    found.peak[row], found.peak_se[row] = level[top], math.sqrt(work.variance[top])
    found.last[row], found.last_se[row] = level[n - 1], error[n - 1]
    late = n - 2
    while late > 0 and t[n - 1] - t[late - 1] <= _END * (t[n - 1] - t[0]):
        late -= 1
    found.late_gain[row] = level[n - 1] - level[late] - _CAUTION * math.hypot(error[n - 1], error[late])
    area, variance = 0.0, 0.0
    for i in range(n):
        width = (t[min(i + 1, n - 1)] - t[max(i - 1, 0)]) / 2.0
        area, variance = area + width * work.y[i], variance + width**2 * work.variance[i]
    found.area[row], found.area_se[row] = area, math.sqrt(variance)

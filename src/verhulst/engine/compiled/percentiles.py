"""The times at which any curve has made given shares of its change or, if it is a peak, of its area.

The curve is followed outwards from the observed times, in panels of doubling width, until it settles. Each
panel's end is a station: its time, the curve and the area there, and the gradients of those two.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import clear, copy
from verhulst.engine.compiled.tools import at, call, compiled, inlined, summing
from verhulst.engine.job import CONTEXT, INNER_PANELS, OUTER_PANELS, PANEL_POINTS, Doubles, Job

_ROOTS, _SHARES = np.polynomial.legendre.leggauss(PANEL_POINTS - 1)
_NODES, _WEIGHTS = np.append((_ROOTS + 1) / 2, 1), _SHARES / 2
_EXTRA = len(CONTEXT)
_TIME, _CURVE, _AREA = 0, 1, 2
_FIRST, _LAST = OUTER_PANELS, OUTER_PANELS + INNER_PANELS
# Past the last station: one for trials, and one for the level at which a change begins.
_TRIAL, _ORIGIN = _LAST + OUTER_PANELS + 1, _LAST + OUTER_PANELS + 2
# As shares of the curve's range: a change that is none, and ends that are at one level.
_SETTLED, _LEVEL = 1e-9, 1e-2
# How a march outwards ended.
_AT_REST, _AT_ZERO, _LOST = 0, 1, 2


@inlined
def _station(job: Job, k: int) -> Doubles:
    return at(job.task.stations, k * (3 + 2 * job.model.size))


@inlined
def _gradient(job: Job, station: Doubles, of: int) -> Doubles:
    return at(station, 3 + (of - _CURVE) * job.model.size)


@summing
def _mean(column: Doubles) -> float:
    """Over a panel, by Gauss's rule."""
    mean = 0.0
    for i in range(PANEL_POINTS - 1):
        mean += _WEIGHTS[i] * column[i]
    return mean


@compiled
def _sweep(job: Job, p: Doubles, start: int, target: int, count: int, width: float) -> None:
    """Fill `count` stations from `target` on, going on from station `start` in steps of `width`."""
    points = PANEL_POINTS if job.work.wants_area else 1
    n, t, curve, before = count * points, job.work.kept, job.work.curve, _station(job, start)
    origin = before[_TIME]
    for panel in range(count):
        for i in range(points):
            t[panel * points + i] = origin + width * (panel + _NODES[PANEL_POINTS - points + i])
    call(job.model.kernel, job, n, t, p, curve, job.work.jacobian)
    for panel in range(count):
        station, first = _station(job, target + panel), panel * points
        station[_TIME] = t[first + points - 1]
        for j in range(-1, job.model.size):
            column = at(curve, first) if j < 0 else at(job.work.jacobian, j * n + first)
            level, area = (_CURVE, _AREA) if j < 0 else (3 + j, 3 + job.model.size + j)
            station[level] = column[points - 1]
            if job.work.wants_area:
                station[area] = before[area] + width * _mean(column)
        before = station


@compiled
def _march(job: Job, p: Doubles, k: int, width: float, height: float) -> int:
    """From station `k`, the way that `width` points. Returns the last station, and sets the `ending`."""
    direction, turns, change = 1 if width > 0.0 else -1, 0, 0.0
    job.work.ending = _LOST
    for _ in range(OUTER_PANELS):
        here, there = _station(job, k), _station(job, k + direction)
        if direction < 0 and here[_TIME] == 0.0 and not abs(here[_CURVE]) > 0.0:
            job.work.ending = _AT_ZERO
            break
        # Many formulas begin at time zero, and mean nothing before it.
        to_zero = direction < 0 and 0.0 < here[_TIME] <= -width
        _sweep(job, p, k, k + direction, 1, -here[_TIME] if to_zero else width)
        step = there[_CURVE] - here[_CURVE]
        turns += step * change < 0.0
        if turns > 1 or not abs(step) < math.inf:
            job.work.ending = _AT_ZERO if here[_TIME] == 0.0 or to_zero else _LOST
            break
        k, width, change, height = k + direction, 2.0 * width, step, max(height, abs(step))
        if abs(step) <= _SETTLED * height and not to_zero:
            job.work.ending = _AT_REST
            break
    return k


@compiled
def _progress(job: Job, station: Doubles, j: int, of: int, end: Doubles) -> float:
    """The curve, or its area above the level at which it ends; for `j` ≥ 0, that entry of its gradient."""
    if of == _CURVE:
        return station[_CURVE] if j < 0 else _gradient(job, station, _CURVE)[j]
    elapsed = station[_TIME] - _station(job, _FIRST)[_TIME]
    if j < 0:
        return station[_AREA] - elapsed * end[_CURVE]
    return _gradient(job, station, _AREA)[j] - elapsed * _gradient(job, end, _CURVE)[j]


@compiled
def _solve(job: Job, p: Doubles, k: int, goal: float, of: int, end: Doubles) -> float:
    """Newton's method, within the panel after station `k`. Leaves the trial there and returns its slope."""
    start, trial = _station(job, k), _station(job, _TRIAL)
    below = _progress(job, start, -1, of, end) - goal
    low, high = 0.0, _station(job, k + 1)[_TIME] - start[_TIME]
    offset = high * below / (below + goal - _progress(job, _station(job, k + 1), -1, of, end))
    enough, nudge, slope = 1e-9 * high, 1e-6 * high, math.nan
    for _ in range(60):
        if of == _AREA:
            _sweep(job, p, k, _TRIAL, 1, offset)
            slope = trial[_CURVE] - end[_CURVE]
        else:
            t, curve = job.work.kept, job.work.curve
            trial[_TIME] = start[_TIME] + offset
            t[0], t[1], t[2] = trial[_TIME] - nudge, trial[_TIME], trial[_TIME] + nudge
            call(job.model.kernel, job, 3, t, p, curve, job.work.jacobian)
            trial[_CURVE], slope = curve[1], (curve[2] - curve[0]) / (t[2] - t[0])
            for j in range(job.model.size):
                _gradient(job, trial, _CURVE)[j] = job.work.jacobian[3 * j + 1]
        miss = _progress(job, trial, -1, of, end) - goal
        low, high = (offset, high) if miss * below > 0.0 else (low, offset)
        if not abs(miss / slope) > enough or high - low < enough:
            break
        offset -= miss / slope
        offset = offset if low < offset < high else 0.5 * (low + high)
    return slope


@compiled
def _beginning(job: Job, left: int, how: int, end: Doubles) -> int:
    """The station from which to count; the level there goes to the origin.

    A curve that has no level to come from begins where it crosses zero or, failing that, at the first time.
    """
    origin, first = _station(job, _ORIGIN), _station(job, _FIRST)
    crosses = how == _LOST and _station(job, left)[_CURVE] * (end[_CURVE] + first[_CURVE]) < 0.0
    if how == _LOST and not crosses:
        left = _FIRST
    while crosses and left < _LAST and _station(job, left + 1)[_CURVE] * (end[_CURVE] + first[_CURVE]) < 0.0:
        left += 1
    copy(_station(job, left), origin, 3 + 2 * job.model.size)
    if crosses or origin[_CURVE] == 0.0:
        origin[_CURVE] = 0.0
        clear(_gradient(job, origin, _CURVE), job.model.size)
    return left


@compiled
def _report(job: Job, p: Doubles, row: int, left: int, right: int, of: int) -> None:
    size, origin, end, trial = (
        job.model.size,
        _station(job, _ORIGIN),
        _station(job, right),
        _station(job, _TRIAL),
    )
    begins, ends = _progress(job, origin, -1, of, end), _progress(job, end, -1, of, end)
    for which in range(job.task.formula_count):
        share, k, place = job.task.thresholds[which], left, row * job.task.formula_count + which
        goal = begins + share * (ends - begins)
        while (
            k < right - 1
            and (_progress(job, _station(job, k + 1), -1, of, end) - goal) * (ends - begins) < 0.0
        ):
            k += 1
        slope = _solve(job, p, k, goal, of, end)
        job.task.out[place] = trial[_TIME] if abs(slope) > 0.0 else math.nan
        for j in range(size):
            moved = (1.0 - share) * _progress(job, origin, j, of, end) + share * _progress(
                job, end, j, of, end
            )
            job.task.out_gradients[place * size + j] = (moved - _progress(job, trial, j, of, end)) / slope


@compiled
def _farthest(job: Job, left: int, right: int, level: float) -> float:
    farthest = 0.0
    for k in range(left, right + 1):
        farthest = max(farthest, abs(_station(job, k)[_CURVE] - level))
    return farthest


@compiled
def _percentiles(job: Job, p: Doubles, row: int) -> bool:
    """False if the area turns out to be needed, and was not wanted."""
    size, first = job.model.size, _station(job, _FIRST)
    clear(first, 3 + 2 * size)
    first[_TIME], width = p[size], (p[size + 1] - p[size]) / INNER_PANELS
    call(job.model.kernel, job, 1, first, p, at(first, _CURVE), _gradient(job, first, _CURVE))
    _sweep(job, p, _FIRST, _FIRST + 1, INNER_PANELS, width)
    height = _farthest(job, _FIRST, _LAST, first[_CURVE])
    if not (0.0 < height < math.inf and width > 0.0):
        return True
    if abs(_station(job, _LAST)[_CURVE] - first[_CURVE]) < 0.5 * height and not job.work.wants_area:
        return False
    right = _march(job, p, _LAST, width, height)
    if job.work.ending != _AT_REST:
        return True
    end, left = _station(job, right), _march(job, p, _FIRST, -width, height)
    left = _beginning(job, left, job.work.ending, end)
    height, change = (
        _farthest(job, left, right, end[_CURVE]),
        abs(end[_CURVE] - _station(job, _ORIGIN)[_CURVE]),
    )
    is_cut_peak = job.work.ending != _AT_REST and change < 0.5 * height and abs(end[_CURVE]) < _LEVEL * height
    of = _AREA if change < _LEVEL * height or is_cut_peak else _CURVE
    if of == _AREA and not job.work.wants_area:
        return False
    _report(job, p, row, left, right, of)
    return True


def entry(job: Job) -> None:
    budget = job.model.budget
    for row in range(job.data.rows):
        # Areas are most of the cost, and only a peak needs them.
        for wants_area in range(2):
            job.model.budget, job.work.wants_area = budget, wants_area
            if _percentiles(job, at(job.task.parameters, row * (job.model.size + _EXTRA)), row):
                break

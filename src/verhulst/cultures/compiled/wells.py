"""The entry: each well from its readings to its figures."""

import math

from verhulst.cultures.compiled.bubbles import drop_bubbles
from verhulst.cultures.compiled.levels import measure_levels, measure_rise, smooth
from verhulst.cultures.compiled.noise import estimate_noise
from verhulst.cultures.compiled.phases import end_of_phase
from verhulst.cultures.compiled.rates import average_first, average_rate
from verhulst.cultures.compiled.stretches import find_stretch, take_logarithms
from verhulst.cultures.structure import FEWEST_READINGS, Wells
from verhulst.engine.compiled.tools import at, compiled

# First readings that lie so many standard deviations above a later level are mist or settling.
_SETTLING = 4.0
# To seek the background, the lowest level is put at this share of the rise, give or take the second share.
_TRIAL_INOCULUM, _TRIAL_SCATTER = 0.01, 0.05
# It is sought in this share of the rise.
_FOOT = 0.5
# As shares of the greatest rate: where the stretch that is shown ends, and a creep too slow to be a phase.
_SLOW, _CREEP = 0.6, 0.08


@compiled
def _take_readings(wells: Wells, row: int) -> None:
    """Without the gaps, and with those at one time averaged."""
    given, work = wells.given, wells.work
    time, value = at(given.time, given.time_at[row]), at(given.value, given.value_at[row])
    n, count = 0, 0
    for i in range(given.length[row]):
        if not (math.isfinite(value[i]) and math.isfinite(time[i])):
            continue
        if n and time[i] == work.t[n - 1]:
            count += 1
            work.y[n - 1] += (value[i] - work.y[n - 1]) / count
        else:
            work.t[n], work.y[n], n, count = time[i], value[i], n + 1, 1
    # The smallest step is the instrument's last digit only if some readings repeat.
    step, repeats = math.inf, False
    for i in range(n - 1):
        own = abs(work.y[i + 1] - work.y[i])
        step, repeats = min(step, own) if own > 0.0 else step, repeats or own == 0.0
    work.n, work.resolution = n, max(step if repeats and step < math.inf else 0.0, given.resolution)


@compiled
def _write_curve(wells: Wells, row: int, out: int) -> None:
    given, work, k = wells.given, wells.work, 0
    for i in range(given.length[row]):
        time = given.time[given.time_at[row] + i]
        while k < work.n - 2 and work.t[k + 1] <= time:
            k += 1
        share = min(max((time - work.t[k]) / (work.t[k + 1] - work.t[k]), 0.0), 1.0)
        given.curve[out + i] = work.level[k] + share * (work.level[k + 1] - work.level[k])
        given.curve_se[out + i] = work.level_se[k] + share * (work.level_se[k + 1] - work.level_se[k])
        given.reading_se[out + i] = math.sqrt(work.variance[k + 1 if share == 1.0 else k])
        is_read = math.isfinite(given.value[given.value_at[row] + i])
        given.left_out[out + i] = is_read and time != work.t[k] and time != work.t[k + 1]


@compiled
def _settled(wells: Wells, last: int) -> int:
    """The first reading that is not clearly above a later one, up to `last`."""
    work, trough, first = wells.work, 0, 0
    for i in range(last + 1):
        trough = i if work.level[i] < work.level[trough] else trough
    while first < trough and work.y[first] > work.level[trough] + _SETTLING * math.sqrt(
        work.variance[trough]
    ):
        first += 1
    return first


@compiled
def _deviation(total: float, value: float, square: float) -> float:
    return math.sqrt(max(square / total - (value / total) ** 2, 0.0))


@compiled
def _slope_at(wells: Wells, i: int) -> float:
    work = wells.work
    return math.log(work.level[i + 1] / work.level[i]) / (work.t[i + 1] - work.t[i])


@compiled
def _trim_stretch(wells: Wells) -> None:
    """The best fit may run on into the plateau, but it is the fast readings that give the rate."""
    mean, line = wells.average, wells.stretch
    slow = _SLOW * mean.value / mean.total
    while mean.first < line.first and _slope_at(wells, mean.first) < slow:
        mean.first += 1
    end = min(line.last, mean.last)
    while (
        end < mean.last and max(_slope_at(wells, end), _slope_at(wells, min(end + 1, mean.last - 1))) > slow
    ):
        end += 1
    mean.last = end


@compiled
def _end_of_take_off(wells: Wells, row: int) -> int:
    """Only the foot of the curve shows the background; higher up, any other bend would be taken for it."""
    work, lowest, last = wells.work, math.inf, wells.work.n - 1
    for i in range(work.n):
        lowest = min(lowest, work.level[i])
        if work.level[i] - lowest > _FOOT * wells.found.rise[row]:
            return min(max(i + 1, FEWEST_READINGS), last)
    return last


@compiled
def _measure_rate(wells: Wells, row: int, scatter: float) -> bool:
    found, mean, t = wells.found, wells.average, wells.work.t
    last = _end_of_take_off(wells, row) if wells.given.seeks_background else wells.work.n - 1
    if not find_stretch(wells, 0, last):
        return False
    average_rate(wells, 0, last, scatter)
    if not mean.total > 0.0:
        return False
    _trim_stretch(wells)
    rate, when = mean.value / mean.total, mean.time / mean.total
    found.rate[row], found.rate_se[row] = rate, _deviation(mean.total, mean.value, mean.square)
    found.pivot[row] = t[(wells.stretch.first + wells.stretch.last) // 2]
    found.rate_time[row] = found.pivot[row] + when
    found.rate_time_se[row] = _deviation(mean.total, mean.time, mean.time_square)
    found.log_density[row] = mean.height / mean.total + rate * when
    found.stretch_from[row], found.stretch_to[row] = t[mean.first], t[mean.last]
    found.offset[row] = mean.offset / mean.total
    found.offset_se[row] = _deviation(mean.total, mean.offset, mean.offset_square)
    return True


@compiled
def _measure_phases(wells: Wells, row: int, first: int) -> None:
    found, mean, count = wells.found, wells.average, 0
    last = end_of_phase(wells, first, found.rate[row], found.rise[row])
    while last >= 0:
        if count == 0 or (
            find_stretch(wells, first, last) and wells.stretch.slope > _CREEP * found.rate[row]
        ):
            count += 1
            if count == 2:
                average_rate(wells, first, last, wells.given.scatter)
                _trim_stretch(wells)
                found.second_rate[row] = mean.value / mean.total
                found.second_rate_se[row] = _deviation(mean.total, mean.value, mean.square)
                found.second_from[row], found.second_to[row] = (
                    wells.work.t[mean.first],
                    wells.work.t[mean.last],
                )
        first, last = last, end_of_phase(wells, last, found.rate[row], found.rise[row])
    found.phases[row] = max(count, 1)


@compiled
def _measure_growth(wells: Wells, row: int) -> int:
    """Returns the reading from which the culture counts."""
    work, found, mean = wells.work, wells.found, wells.average
    scatter, shift = wells.given.scatter, 0.0
    if wells.given.seeks_background:
        scatter = _TRIAL_SCATTER * found.rise[row]
        shift = found.lowest[row] - max(_TRIAL_INOCULUM * found.rise[row], 6.0 * found.noise[row])
        for i in range(work.n):
            work.y[i], work.level[i] = work.y[i] - shift, work.level[i] - shift
    take_logarithms(wells, found.lowest[row] + found.rise[row] - shift)
    has_rate = found.sure_rise[row] > 0.0 and _measure_rate(wells, row, scatter)
    last = wells.stretch.last if has_rate else work.n // 8
    first = _settled(wells, last)
    average_first(wells, first, last, found.rate[row] if has_rate else 0.0)
    found.first[row] = mean.value / mean.total + shift
    found.first_se[row] = _deviation(mean.total, mean.value, mean.square)
    found.offset[row] += shift
    for i in range(work.n):
        work.y[i], work.level[i] = work.y[i] + shift, work.level[i] + shift
    if has_rate and not wells.given.seeks_background:
        _measure_phases(wells, row, first)
    return first


def entry(wells: Wells) -> None:
    out, found = 0, wells.found
    for row in range(wells.given.rows):
        _take_readings(wells, row)
        if wells.work.n >= FEWEST_READINGS:
            # One bubble could set the noise of a short part by itself, so the first look is at the whole.
            estimate_noise(wells, False)
            drop_bubbles(wells)
            found.noise_dof[row] = estimate_noise(wells, True)
            if drop_bubbles(wells):
                found.noise_dof[row] = estimate_noise(wells, True)
            found.noise[row] = math.inf
            for i in range(wells.work.n):
                found.noise[row] = min(found.noise[row], math.sqrt(wells.work.variance[i]))
            smooth(wells)
            _write_curve(wells, row, out)
            measure_rise(wells, row)
            measure_levels(wells, row, _measure_growth(wells, row))
        found.readings[row] = wells.work.n
        out += wells.given.length[row]

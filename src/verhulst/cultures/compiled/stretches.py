"""Straight lines through the logarithms, and the steepest of them that can be trusted."""

import math

from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import at, compiled

# A level under so many standard deviations of a reading, or of an estimated background, has no useful
# logarithm. But the doubt of a background rules out no more than this share of the peak.
_DETECTION_LIMIT, _LOWEST_SHARE = 3.0, 0.1
# No culture follows a law of growth more closely than this share of its density.
TOLERANCE = 0.003
# The steepest of many noisy slopes is too steep, so each is marked down by so many standard errors.
_CAUTION = 4.0
# A stretch must rise by this much in the logarithm, or by this share of the whole rise: less is a ripple.
_LEAST_RISE, _LEAST_SHARE = 0.6, 0.3
# Three readings make a stretch only where they are so far apart that they rise by this much.
_RISE_OF_THREE = 1.0
# A stretch that owes more than this share of its rise to one step holds a jump, not growth.
_JUMP = 0.7


@compiled
def take_logarithms(wells: Wells, peak: float) -> None:
    """Each is linearised about the smoothed level, which leaves it unbiased near the limit of detection."""
    work = wells.work
    sums = work.sums
    for k in range(6):
        sums[k] = 0.0
    origin, in_doubt = math.nan, min(_DETECTION_LIMIT * wells.given.doubt, _LOWEST_SHARE * peak)
    for i in range(work.n):
        level, w, z = work.level[i], 0.0, 0.0
        if level > max(_DETECTION_LIMIT * math.sqrt(work.variance[i]), in_doubt):
            origin = level if math.isnan(origin) else origin
            w = 1.0 / (work.variance[i] / level**2 + TOLERANCE**2)
            z = math.log(level) + work.y[i] / level - 1.0
        work.log[i], work.weight[i] = z, w
        x, d = work.t[i] - work.t[0], z - math.log(origin) if w > 0.0 else 0.0
        old, new = at(sums, 6 * i), at(sums, 6 * i + 6)
        new[0], new[1], new[2] = old[0] + w, old[1] + w * x, old[2] + w * x * x
        new[3], new[4], new[5] = old[3] + w * d, old[4] + w * x * d, old[5] + w * d * d


@compiled
def fit_line(wells: Wells, first: int, last: int) -> None:
    """Set `stretch` to the line through these readings."""
    old, new, line = at(wells.work.sums, 6 * first), at(wells.work.sums, 6 * last + 6), wells.stretch
    w, x, z = new[0] - old[0], new[1] - old[1], new[3] - old[3]
    xx, xz, zz = new[2] - old[2] - x * x / w, new[4] - old[4] - x * z / w, new[5] - old[5] - z * z / w
    line.first, line.last, line.slope = first, last, xz / xx
    line.misfit = max((zz - xz * xz / xx) / max(last - first - 1, 1), 1.0)
    line.slope_se = math.sqrt(line.misfit / xx)


@compiled
def _is_growth(wells: Wells, least_rise: float) -> bool:
    line, work = wells.stretch, wells.work
    rise = line.slope * (work.t[line.last] - work.t[line.first])
    if rise < least_rise or (line.last - line.first < 3 and rise < _RISE_OF_THREE and work.n > 8):
        return False
    for i in range(line.first, line.last):
        step, share = work.log[i + 1] - work.log[i], (work.t[i + 1] - work.t[i]) * line.slope
        if step > _JUMP * rise and step > 1.5 * share:
            return False
    return True


@compiled
def _whole_rise(wells: Wells, first: int, last: int) -> float:
    lowest, rise = math.inf, 0.0
    for i in range(first, last + 1):
        if wells.work.weight[i] > 0.0:
            lowest = min(lowest, wells.work.level[i])
            rise = max(rise, wells.work.level[i] / lowest)
    return math.log(rise)


@compiled
def find_stretch(wells: Wells, first: int, last: int) -> bool:
    """Set `stretch` to the steepest between these readings, and say whether any rises for sure."""
    work, line = wells.work, wells.stretch
    least_rise = min(_LEAST_RISE, _LEAST_SHARE * _whole_rise(wells, first, last))
    scatter = math.hypot(wells.given.scatter, wells.given.doubt / 2.0)
    best, best_first, best_last, detected = 0.0, 0, 0, first
    for end in range(first, last + 1):
        if work.weight[end] == 0.0:
            detected = end + 1
        steps = 2
        while end - steps >= detected:
            fit_line(wells, end - steps, end)
            by_background = line.slope * scatter / work.level[end - steps // 2]
            sure = line.slope - _CAUTION * math.hypot(line.slope_se, by_background / 2.0)
            if sure > best and _is_growth(wells, least_rise):
                best, best_first, best_last = sure, end - steps, end
            steps += 1 + steps // 4
    if best > 0.0:
        fit_line(wells, best_first, best_last)
    return best > 0.0

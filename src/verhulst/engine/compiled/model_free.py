"""The model-free library's entry: area, largest value and greatest specific growth rate of the data.

The rate is the slope of log(value) in a sliding window. Near the detection limit that slope is mostly
noise, and the largest of many noisy slopes is far too large. So readings under five noise deviations are
not used, and windows are ranked by their slope less four standard errors. One with a bubble is passed over.
"""

import math

from verhulst.engine.compiled.algebra import count_repeats, greatest_of, total_of
from verhulst.engine.compiled.functions import log
from verhulst.engine.compiled.residuals import take_points
from verhulst.engine.compiled.tools import at, compiled, summing
from verhulst.engine.job import Doubles, Job

_DETECTION_LIMIT, _CAUTION = 5.0, 4.0
_FEWEST_FOR_NOISE = 12
_NO_RANK = 1e300
# A bubble raises up to so many readings, by so many deviations of the noise or more.
_LONGEST_BUBBLE, _BUBBLE = 4, 20.0
# A third difference of unit noise has mean size sqrt(20 × 2/π); trimming leaves about 0.8 of it.
_TRIMMED_THIRD_DIFFERENCE = 0.8 * math.sqrt(40.0 / math.pi)


@summing
def _area(t: Doubles, y: Doubles, n: int) -> float:
    total = 0.0
    for i in range(n - 1):
        total += (y[i] + y[i + 1]) * (t[i + 1] - t[i])
    return 0.5 * total


@summing
def _noise(y: Doubles, n: int, sizes: Doubles) -> float:
    """The readings' scatter, from third differences; the large ones are the curve's own, and are trimmed."""
    if n < _FEWEST_FOR_NOISE:
        return 0.0
    for i in range(n - 3):
        sizes[i] = abs(y[i + 3] - 3.0 * (y[i + 2] - y[i + 1]) - y[i])
    mean = total_of(sizes, n - 3) / (n - 3)
    for _ in range(2):
        total, count = 0.0, 0.0
        for i in range(n - 3):
            small = sizes[i] <= 2.5 * mean
            total += sizes[i] if small else 0.0
            count += 1.0 if small else 0.0
        mean = total / count
    return mean / _TRIMMED_THIRD_DIFFERENCE


@compiled
def _holds_a_bubble(y: Doubles, first: int, last: int, n: int, noise: float) -> bool:
    """Whether the readings leap up in this window, and fall most of the way back within a few more."""
    for i in range(max(first, 1), last + 1):
        leap = y[i] - y[i - 1]
        if noise > 0.0 and leap > _BUBBLE * noise:
            for j in range(i + 1, min(i + 1 + _LONGEST_BUBBLE, n - 1)):
                if y[j - 1] - y[j] > 0.5 * leap and y[j + 1] > y[j] > y[i - 1]:
                    return True
    return False


@compiled
def _slide(job: Job, least: float, window: int, spreads: Doubles, moments: Doubles) -> None:
    """The slope of `job.work.curve` in the window from each point is its moment over its spread, or NaN."""
    n, t, y, logs = job.work.n, job.work.t, job.work.y, job.work.curve
    for i in range(n):
        spreads[i], moments[i] = math.nan, math.nan
    run, origin = 0, 0.0
    sum_t = sum_tt = sum_l = sum_tl = 0.0
    for i in range(n):
        if not y[i] > least:
            run = 0
            continue
        if run == 0:
            origin, sum_t, sum_tt, sum_l, sum_tl = t[i], 0.0, 0.0, 0.0, 0.0
        x = t[i] - origin
        sum_t, sum_tt, sum_l, sum_tl = sum_t + x, sum_tt + x * x, sum_l + logs[i], sum_tl + x * logs[i]
        run += 1
        if run >= window:
            first = i - window + 1
            spreads[first], moments[first] = window * sum_tt - sum_t * sum_t, window * sum_tl - sum_t * sum_l
            x, old = t[first] - origin, logs[first]
            sum_t, sum_tt, sum_l, sum_tl = sum_t - x, sum_tt - x * x, sum_l - old, sum_tl - x * old


@compiled
def _specific_rate(job: Job) -> float:
    n, y, logs, spreads, moments = job.work.n, job.work.y, job.work.curve, job.work.terms, job.work.left
    noise = _noise(y, n, logs)
    window = 3 if n < 2 * _FEWEST_FOR_NOISE else max(5, n // 20)
    for i in range(n):
        logs[i] = log(y[i])
    _slide(job, _DETECTION_LIMIT * noise, window, spreads, moments)
    ranks, count = logs, max(n - window + 1, 0)
    for i in range(count):
        cautious = (moments[i] - _CAUTION * noise * math.sqrt(window * spreads[i]) / y[i]) / spreads[i]
        ranks[i] = cautious if abs(cautious) < _NO_RANK else -_NO_RANK
    best, top, rate = -_NO_RANK, greatest_of(ranks, count), math.nan
    if top == best:
        return rate
    # Bubbles are rare, and slow to look for, so the best window is tried first.
    for i in range(count):
        if ranks[i] == top and not _holds_a_bubble(y, i, i + window - 1, n, noise):
            return moments[i] / spreads[i]
    for i in range(count):
        if ranks[i] > best and not _holds_a_bubble(y, i, i + window - 1, n, noise):
            best, rate = ranks[i], moments[i] / spreads[i]
    return rate


@compiled
def _average_replicates(job: Job) -> None:
    times, means, count, first = job.work.gains, at(job.work.gains, job.work.n), 0, 0
    for i in range(job.work.n):
        if i + 1 == job.work.n or job.work.t[i + 1] != job.work.t[i]:
            times[count], means[count] = (
                job.work.t[i],
                total_of(at(job.work.y, first), i + 1 - first) / (i + 1 - first),
            )
            count, first = count + 1, i + 1
    job.work.n, job.work.t, job.work.y = count, times, means


def entry(job: Job) -> None:
    for row in range(job.data.rows):
        take_points(job, row)
        out, largest = at(job.task.out, 3 * row), greatest_of(job.work.y, job.work.n)
        if count_repeats(job.work.t, job.work.n):
            _average_replicates(job)
        if job.work.n:
            out[0], out[1], out[2] = _area(job.work.t, job.work.y, job.work.n), largest, _specific_rate(job)

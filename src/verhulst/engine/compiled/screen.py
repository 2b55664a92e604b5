"""A quick look at how each row's curve lies among its values, whatever the error model."""

import math

import numpy as np

from verhulst.engine.compiled.algebra import count_repeats, dot, subtract
from verhulst.engine.compiled.functions import log
from verhulst.engine.compiled.residuals import take_points
from verhulst.engine.compiled.tools import at, call, compiled, on_finite_values, summing
from verhulst.engine.job import CONTEXT, Doubles, Job, Loss, Screening

_EXTRA = len(CONTEXT)
_COUNT = len(Screening._fields)
(
    _POINTS,
    _MEAN,
    _TOTAL_MISS,
    _TOTAL_Z,
    _RANGE,
    _STRETCH_MISS,
    _STRETCH_FROM,
    _STRETCH_TO,
    _FIRST,
    _LAST,
    _LEAST,
    _MOST,
    _WATSON,
    _WHOLE,
    _LEAST_VALUE,
    _MOST_VALUE,
) = range(_COUNT)
# So many stretches show a wrong level, peak or shape, and each still averages some noise away.
_STRETCHES = 8
# A stretch's miss counts only this many standard errors out: skewed noise reaches 3 too often.
_CLEAR = 3.5


@summing
def _squared_steps(x: Doubles, n: int) -> float:
    total = 0.0
    for i in range(n - 1):
        total += (x[i + 1] - x[i]) ** 2
    return total


@on_finite_values
def _levels(y: Doubles, curve: Doubles, residual: Doubles, n: int, out: Doubles) -> None:
    """All in one pass, since on a short series most of a pass goes on starting and ending it."""
    least, most, least_value, most_value, size, miss = curve[0], curve[0], y[0], y[0], 0.0, 0.0
    for i in range(n):
        least, most = curve[i] if curve[i] < least else least, curve[i] if curve[i] > most else most
        least_value = y[i] if y[i] < least_value else least_value
        most_value = y[i] if y[i] > most_value else most_value
        size, miss = size + abs(y[i]), miss + residual[i]
    out[_LEAST], out[_MOST], out[_LEAST_VALUE], out[_MOST_VALUE] = least, most, least_value, most_value
    out[_MEAN], out[_TOTAL_MISS] = size / n, miss / n


@summing
def _share_whole(y: Doubles, n: int) -> float:
    whole = 0.0
    for i in range(n):
        whole += 1.0 if y[i] == np.floor(y[i]) else 0.0
    return whole / n


@summing
def _stretches(job: Job, n: int, residual: Doubles, variance: float, out: Doubles) -> None:
    """The range of the values' means over stretches of time, and the worst clear miss in any."""
    count, low, high = max(min(_STRETCHES, n // 2), 1), math.inf, -math.inf
    out[_STRETCH_MISS], end = 0.0, 0
    for k in range(count):
        first, end = end, (k + 1) * n // count
        size, level, miss = end - first, 0.0, 0.0
        for i in range(first, end):
            level, miss = level + job.work.y[i], miss + residual[i]
        level, miss = level / size, miss / size
        low, high = min(low, level), max(high, level)
        most_variance = miss * miss * size * (1.0 / _CLEAR**2)
        if not (most_variance > variance and abs(miss) > abs(out[_STRETCH_MISS])):
            continue
        if most_variance > _squared_steps(at(residual, first), size) / (2 * max(size - 1, 1)):
            out[_STRETCH_MISS], out[_STRETCH_FROM] = miss, job.work.t[first]
            out[_STRETCH_TO] = job.work.t[first + size - 1]
    out[_RANGE] = high - low


@compiled
def _screen(job: Job, n: int, out: Doubles) -> None:
    y, curve, residual = job.work.y, job.work.curve, job.work.carried
    squares = subtract(y, curve, residual, n)
    _levels(y, curve, residual, n, out)
    if math.isnan(squares):
        out[_LEAST] = out[_MOST] = out[_TOTAL_MISS] = math.nan
    out[_POINTS], out[_WHOLE], out[_FIRST], out[_LAST] = n, _share_whole(y, n), curve[0], curve[n - 1]
    # Steps between neighbours show the noise, and hardly feel a curve that is off.
    variance = _squared_steps(residual, n) / (2 * (n - 1))
    out[_TOTAL_Z] = out[_TOTAL_MISS] / math.sqrt(variance / n)
    _stretches(job, n, residual, variance, out)
    steps = 2 * (n - 1) * variance
    if job.data.loss == Loss.LOG_SQUARES:
        for i in range(n):
            residual[i] = log(y[i] / curve[i])
        steps, squares = _squared_steps(residual, n), dot(residual, residual, n)
    # Residuals of mere rounding have no pattern that means anything.
    scale = 1.0 if job.data.loss == Loss.LOG_SQUARES else out[_MOST_VALUE] - out[_LEAST_VALUE]
    # Nor has the order of replicates, so they get the statistic of no pattern.
    watson = 2.0 if count_repeats(job.work.t, n) else steps / squares
    out[_WATSON] = watson if squares > 1e-14 * n * scale**2 else math.nan


def entry(job: Job) -> None:
    budget = job.model.budget
    for row in range(job.data.rows):
        take_points(job, row)
        parameters, n = at(job.task.parameters, row * (job.model.size + _EXTRA)), job.work.n
        job.model.budget = budget
        if n > 1 and not math.isnan(parameters[0]):
            call(job.model.kernel, job, n, job.work.t, parameters, job.work.curve, job.work.jacobian)
            _screen(job, n, at(job.task.out, row * _COUNT))

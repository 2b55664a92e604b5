"""The losses other than squares.

Each turns `residual` into working residuals, leaves in `job.work.curve` the factor for each point's row of
the Jacobian, and returns its deviance.
"""

import math

from verhulst.engine.compiled.functions import log, log1p
from verhulst.engine.compiled.tools import compiled, inlined
from verhulst.engine.job import STUDENT_DOF, Doubles, Job, Loss

# A running total that falls by less than this share of itself has only been rounded, or integrated roughly.
_ROUNDED_FALL = 1e-7
# The least step of a running total, as a share of it: smaller ones are lost to rounding.
_LEAST_STEP = 1e-13
_LEAST_MEAN = 1e-100
# A share stays this far below 1, where its complement would be rounding.
_LEAST_REST = 1e-15


@inlined
def _weight(job: Job, i: int) -> float:
    return job.work.gains[3 * i + 2] ** 2 if job.data.has_noise else 1.0


@inlined
def _x_log_ratio(x: float, mean: float) -> float:
    return x * log(x / mean) if x > 0.0 else 0.0


@compiled
def log_ratios(job: Job, residual: Doubles) -> None:
    y, curve = job.work.y, job.work.curve
    for i in range(job.work.n):
        curve[i] = 1.0 / curve[i]
        residual[i] = log(y[i] * curve[i])


@compiled
def student_deviance(job: Job, residual: Doubles) -> float:
    scale, deviance = job.work.shape, 0.0
    for i in range(job.work.n):
        # A weight narrows this distribution, where it would repeat a count.
        squared = _weight(job, i) * (residual[i] / scale) ** 2
        deviance += (STUDENT_DOF + 1.0) * log1p(squared / STUDENT_DOF)
        job.work.curve[i] = 1.0 / math.sqrt(scale * scale * (STUDENT_DOF + squared) / (STUDENT_DOF + 1.0))
        residual[i] *= job.work.curve[i]
    return deviance


@inlined
def _half_deviance(loss: int, seen: float, mean: float, size: float) -> float:
    half = _x_log_ratio(seen, mean)
    if loss == Loss.POISSON:
        return half - (seen - mean)
    if loss == Loss.BINOMIAL:
        return half + _x_log_ratio(1.0 - seen, 1.0 - mean)
    return half - (seen + size) * log1p((seen - mean) / (mean + size))


@inlined
def _variance(loss: int, mean: float, size: float) -> float:
    if loss == Loss.POISSON:
        return mean
    return mean * (1.0 - mean) if loss == Loss.BINOMIAL else mean + mean * mean / size


@compiled
def count_deviance(job: Job, residual: Doubles) -> float:
    """Values are counts per unit of exposure, or running totals of such.

    A running total's likelihood is that of its steps; a running share's, of each step among those that were
    left. `job.work.carried` then gets the factor for the row of the point before.
    """
    y, curve, loss, deviance = job.work.y, job.work.curve, job.data.loss, 0.0
    for back in range(job.work.n):
        i = job.work.n - 1 - back
        exposure = job.work.exposure[i] if job.data.has_exposures else 1.0
        seen, mean, left, carried = y[i], curve[i], 1.0, 0.0
        if job.data.cumulated and i > 0:
            seen, mean, carried = seen - y[i - 1], mean - curve[i - 1], 1.0
            if mean > -_ROUNDED_FALL * curve[i]:
                mean = max(mean, 0.0) + _LEAST_STEP * curve[i]
            if loss == Loss.BINOMIAL:
                at_risk, left = max(1.0 - y[i - 1], 0.0), max(1.0 - curve[i - 1], _LEAST_STEP)
                seen, mean = min(seen / (at_risk + _LEAST_MEAN), 1.0), min(mean / left, 1.0)
                exposure, carried = exposure * at_risk, 1.0 - mean
        mean = mean + _LEAST_MEAN if mean >= 0.0 else math.nan
        if loss == Loss.BINOMIAL:
            mean = min(mean, 1.0 - _LEAST_REST) if curve[i] < 1.0 + _ROUNDED_FALL else math.nan
        size = job.work.shape / exposure
        deviance += 2.0 * abs(_half_deviance(loss, seen, mean, size)) * exposure * _weight(job, i)
        factor = math.sqrt(exposure / _variance(loss, mean, size))
        residual[i] = (seen - mean) * factor
        curve[i], job.work.carried[i] = factor / left, factor / left * carried
    return deviance


@compiled
def censored_squares(job: Job, residual: Doubles) -> float:
    """Tobin's likelihood, in units of squares, for residuals that are whitened already.

    A limit's working residual and factor make the Gauss–Newton step that of Newton's method.
    """
    deviation, total = job.work.shape, 0.0
    for i in range(job.work.n):
        side, job.work.curve[i] = job.work.side[i], 1.0
        if side == 0.0:
            total += residual[i] ** 2
            continue
        z = -side * residual[i] / deviation
        log_density = -0.5 * (z * z + math.log(2.0 * math.pi))
        if z > -30.0:
            log_chance = math.log(0.5 * math.erfc(-z / math.sqrt(2.0)))
        else:
            # The chance itself would underflow.
            log_chance = log_density - math.log(-z - 1.0 / z + 2.0 / z**3)
        mills = math.exp(log_density - log_chance)
        total -= 2.0 * deviation**2 * log_chance
        job.work.curve[i] = math.sqrt(mills * abs(z + mills))
        residual[i] = side * deviation * math.sqrt(mills / abs(z + mills))
    return total

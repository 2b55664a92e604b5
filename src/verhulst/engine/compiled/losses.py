"""The losses other than squares.

Each turns `residual` into working residuals, leaves in `job.work.curve` the factor for each point's row of
the Jacobian, and returns its deviance.
"""

import math

from verhulst.engine.compiled.algebra import total_of
from verhulst.engine.compiled.functions import log, log1p
from verhulst.engine.compiled.tools import compiled, inlined
from verhulst.engine.job import LANES, STUDENT_DOF, Doubles, Job, Loss

# A running total that falls by less than this share of itself has only been rounded, or integrated roughly.
_ROUNDED_FALL = 1e-7
# The least step of a running total, as a share of it: smaller ones are lost to rounding.
_LEAST_STEP = 1e-13
_LEAST_MEAN = 1e-100
# A share stays this far below 1, where its complement would be rounding.
_LEAST_REST = 1e-15


@inlined
def _in_whole_vectors(n: int) -> int:
    """The work arrays have room for the points that this adds, whose results are never read."""
    return (n + LANES - 1) // LANES * LANES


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
    n, scale, terms, factors = job.work.n, job.work.shape, job.work.terms, job.work.curve
    for i in range(n):
        # A weight narrows this distribution, where it would repeat a count.
        terms[i] = _weight(job, i)
    for i in range(_in_whole_vectors(n)):
        squared = terms[i] * (residual[i] / scale) ** 2
        terms[i] = log1p(squared / STUDENT_DOF)
        factors[i] = 1.0 / math.sqrt(scale * scale * (STUDENT_DOF + squared) / (STUDENT_DOF + 1.0))
        residual[i] *= factors[i]
    return (STUDENT_DOF + 1.0) * total_of(terms, n)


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
def _take_steps(job: Job, seen: Doubles, exposure: Doubles, left: Doubles) -> None:
    """A running total's likelihood is that of its steps; a running share's, of each among those left."""
    y, curve, carried = job.work.y, job.work.curve, job.work.carried
    left[0], carried[0] = 1.0, 0.0
    for back in range(1, job.work.n):
        i = job.work.n - back
        seen[i], mean, left[i], carried[i] = y[i] - y[i - 1], curve[i] - curve[i - 1], 1.0, 1.0
        if mean > -_ROUNDED_FALL * curve[i]:
            mean = max(mean, 0.0) + _LEAST_STEP * curve[i]
        if job.data.loss == Loss.BINOMIAL:
            at_risk, left[i] = max(1.0 - y[i - 1], 0.0), max(1.0 - curve[i - 1], _LEAST_STEP)
            seen[i], mean = min(seen[i] / (at_risk + _LEAST_MEAN), 1.0), min(mean / left[i], 1.0)
            exposure[i], carried[i] = exposure[i] * at_risk, 1.0 - mean
            mean = mean if curve[i] < 1.0 + _ROUNDED_FALL else math.nan
        curve[i] = mean


@inlined
def _count_terms(job: Job, loss: int, seen: Doubles, terms: Doubles) -> None:
    """Turns `seen` into working residuals, and `terms` from exposures into halves of deviances."""
    curve, shape = job.work.curve, job.work.shape
    for i in range(_in_whole_vectors(job.work.n)):
        exposure, mean = terms[i], curve[i] + _LEAST_MEAN if curve[i] >= 0.0 else math.nan
        if loss == Loss.BINOMIAL:
            mean = min(mean, 1.0 - _LEAST_REST) if mean < 1.0 + _ROUNDED_FALL else math.nan
        terms[i] = abs(_half_deviance(loss, seen[i], mean, shape / exposure)) * exposure
        curve[i] = math.sqrt(exposure / _variance(loss, mean, shape / exposure))
        seen[i] = (seen[i] - mean) * curve[i]


@compiled
def count_deviance(job: Job, residual: Doubles) -> float:
    """Values are counts per unit of exposure, or running totals of such.

    For totals, `job.work.carried` gets the factor for the row of the point before.
    """
    n, terms, left = job.work.n, job.work.terms, job.work.left
    for i in range(n):
        residual[i], terms[i] = job.work.y[i], job.work.exposure[i] if job.data.has_exposures else 1.0
    if job.data.cumulated:
        _take_steps(job, residual, terms, left)
    # With the loss a constant, each loop is free of branches and vectorises.
    if job.data.loss == Loss.POISSON:
        _count_terms(job, Loss.POISSON.value, residual, terms)
    elif job.data.loss == Loss.BINOMIAL:
        _count_terms(job, Loss.BINOMIAL.value, residual, terms)
    else:
        _count_terms(job, Loss.NEGATIVE_BINOMIAL.value, residual, terms)
    if job.data.cumulated:
        for i in range(n):
            job.work.curve[i] /= left[i]
            job.work.carried[i] *= job.work.curve[i]
    if job.data.has_noise:
        for i in range(n):
            terms[i] *= _weight(job, i)
    return 2.0 * total_of(terms, n)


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

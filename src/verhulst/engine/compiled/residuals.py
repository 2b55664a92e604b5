"""From a row of data and a parameter vector to working residuals, their Jacobian and an objective.

Every error model is least squares after two steps. A loss turns each residual into a working one (Fisher
scoring for counts, reweighting for wild points), and the objective is then its deviance. A filter whitens
what is left: errors are a state x[i] = carry·x[i-1] + N(0, drive), seen with independent N(0, white)
added, and Kalman's recursion gives their innovations. An infinite drive leaves a point out of the sum.
"""

import math

from verhulst.engine.compiled.algebra import dot, total_of
from verhulst.engine.compiled.functions import log, log1p
from verhulst.engine.compiled.tools import at, call, compiled, summing
from verhulst.engine.job import LOG_SQUARES, POISSON, SQUARES, STUDENT, STUDENT_DOF, Doubles, Job

_ROUNDING = 1e-15
# Where only steps count, a curve this far from the data would round them away, and seem to fit exactly.
_FARTHEST = 1e8


@compiled
def take_points(job: Job, row: int) -> None:
    """Point `job.t` and `job.y` at a row, or at a copy of it without its gaps."""
    n = job.length[row]
    t, y = at(job.times, job.time_at[row]), at(job.values, job.value_at[row])
    if not abs(total_of(y, n)) < math.inf:
        kept_t, kept_y = job.kept, at(job.kept, n)
        count = 0
        for i in range(n):
            if abs(y[i]) < math.inf:
                kept_t[count], kept_y[count] = t[i], y[i]
                count += 1
        t, y, n = kept_t, kept_y, count
    job.n, job.t, job.y = n, t, y
    job.channel = at(job.channels, job.value_at[row])


@compiled
def take_noise(job: Job, row: int) -> None:
    """Work out the row's filter, and the objective that mere rounding would give."""
    n = job.n
    job.shape = job.shapes[row]
    job.used, job.log_det = n, 0.0
    job.magnitude = math.sqrt(dot(job.y, job.y, n) / n)
    weight = float(n)
    if job.has_noise:
        noise, steps = at(job.noise, 3 * job.noise_at[row]), job.filter
        state, unexplained, weight = 0.0, 0.0, 0.0
        for i in range(n):
            carry, drive, white = noise[3 * i], noise[3 * i + 1], noise[3 * i + 2]
            ahead = carry * carry * state + drive
            variance = ahead + white
            steps[3 * i], steps[3 * i + 1] = carry, carry * unexplained
            steps[3 * i + 2] = 1.0 / math.sqrt(variance)
            unexplained = white / variance
            state = white * (1.0 - unexplained)
            weight += 1.0 / variance
            if variance < math.inf:
                job.log_det += math.log(variance)
            else:
                job.used -= 1
    weight = n if job.loss == STUDENT else weight
    job.floor = weight * (_ROUNDING * (job.magnitude if job.loss == SQUARES else 1.0)) ** 2


@compiled
def _whiten(steps: Doubles, x: Doubles, n: int) -> None:
    before, innovation = 0.0, 0.0
    for i in range(n):
        now = x[i]
        innovation = now - steps[3 * i] * before + steps[3 * i + 1] * innovation
        x[i] = steps[3 * i + 2] * innovation
        before = now


@summing
def _subtract(y: Doubles, curve: Doubles, residual: Doubles, n: int) -> float:
    total = 0.0
    for i in range(n):
        residual[i] = y[i] - curve[i]
        total += residual[i] * residual[i]
    return total


@compiled
def _apply_loss(job: Job, residual: Doubles) -> float:
    """Make the residuals working ones and return the deviance; `job.curve` gets the Jacobian's factors."""
    y, curve, shape, loss = job.y, job.curve, job.shape, job.loss
    if loss == LOG_SQUARES:
        for i in range(job.n):
            curve[i] = 1.0 / curve[i]
            residual[i] = log(y[i] * curve[i])
        return 0.0
    deviance = 0.0
    for i in range(job.n):
        weight = job.filter[3 * i + 2] ** 2 if job.has_noise else 1.0
        if loss == STUDENT:
            # A weight narrows this distribution, where it would repeat a count.
            squared, weight = weight * (residual[i] / shape) ** 2, 1.0
            part = (STUDENT_DOF + 1.0) * log1p(squared / STUDENT_DOF)
            variance = shape * shape * (STUDENT_DOF + squared) / (STUDENT_DOF + 1.0)
        else:
            mean = curve[i] + 1e-100 if curve[i] >= 0.0 else math.nan
            part = 2.0 * y[i] * log(y[i] / mean) if y[i] > 0.0 else 0.0
            if loss == POISSON:
                part, variance = part - 2.0 * (y[i] - mean), mean
            else:
                part -= 2.0 * (y[i] + shape) * log1p((y[i] - mean) / (mean + shape))
                variance = mean + mean * mean / shape
        deviance += abs(part) * weight
        curve[i] = 1.0 / math.sqrt(variance)
        residual[i] *= curve[i]
    return deviance


@compiled
def weigh(job: Job, columns: int) -> float:
    """The objective of `job.curve`. The working residuals go after the Jacobian's last column."""
    n, curve = job.n, job.curve
    residual = at(job.jacobian, job.size * n)
    objective = _subtract(job.y, curve, residual, n)
    if job.loss != SQUARES:
        objective = _apply_loss(job, residual)
        for j in range(columns):
            column = at(job.jacobian, j * n)
            for i in range(n):
                column[i] *= curve[i]
    if job.used < n and not abs(residual[0]) < _FARTHEST * job.magnitude + 1e-300:
        return math.inf
    if job.has_noise:
        _whiten(job.filter, residual, n)
        for j in range(columns):
            _whiten(job.filter, at(job.jacobian, j * n), n)
    if job.loss == LOG_SQUARES or (job.loss == SQUARES and job.has_noise):
        objective = dot(residual, residual, n)
    return objective if objective < math.inf else math.inf


@compiled
def evaluate(job: Job, parameters: Doubles) -> float:
    call(job.kernel, job, job.n, job.t, parameters, job.curve, job.jacobian)
    return weigh(job, job.size)

"""From a row of data and a parameter vector to working residuals, their Jacobian and an objective.

Every error model is least squares after two steps. A loss turns each residual into a working one (Fisher
scoring for counts, reweighting for wild points), and the objective is then its deviance. Kalman's
filter whitens what is left.
"""

import math

from verhulst.engine.compiled.algebra import dot, subtract, total_of
from verhulst.engine.compiled.kalman import set_gains, whiten
from verhulst.engine.compiled.losses import censored_squares, count_deviance, log_ratios, student_deviance
from verhulst.engine.compiled.tools import at, call, compiled, prefetch, summing
from verhulst.engine.job import Doubles, Job, Loss

_ROUNDING = 1e-15
# Where only steps count, a curve this far from the data would round them away, and seem to fit exactly.
_FARTHEST = 1e8
# In values.
_A_CACHE_LINE, _MOST_PREFETCHED = 8, 256


@compiled
def take_points(job: Job, row: int) -> None:
    """Point `job.work.t` and `job.work.y` at a row, or at a copy of it without its gaps."""
    n = job.data.length[row]
    t, y = at(job.data.times, job.data.time_at[row]), at(job.data.values, job.data.value_at[row])
    # The next row most often follows this one, and would otherwise keep the processor waiting.
    for i in range(n, n + min(n, _MOST_PREFETCHED), _A_CACHE_LINE):
        prefetch(at(y, i))
    if not abs(total_of(y, n)) < math.inf:
        kept_t, kept_y = job.work.kept, at(job.work.kept, n)
        count = 0
        for i in range(n):
            if abs(y[i]) < math.inf:
                kept_t[count], kept_y[count] = t[i], y[i]
                count += 1
        t, y, n = kept_t, kept_y, count
    job.work.n, job.work.t, job.work.y = n, t, y
    job.work.state = at(job.data.states, job.data.value_at[row])
    job.work.exposure = at(job.data.exposures, job.data.value_at[row])
    job.work.side = at(job.data.sides, job.data.value_at[row])


@compiled
def take_noise(job: Job, row: int) -> None:
    """Work out the row's filter, and the objective that mere rounding would give."""
    n = job.work.n
    job.work.shape = job.data.shapes[row]
    job.work.used, job.work.log_det = n, 0.0
    job.work.magnitude = math.sqrt(dot(job.work.y, job.work.y, n) / n)
    weight = float(n)
    if job.data.has_noise:
        weight = set_gains(job, row)
    weight = n if job.data.loss == Loss.STUDENT else weight
    job.work.floor = (
        weight * (_ROUNDING * (job.work.magnitude if job.data.loss == Loss.SQUARES else 1.0)) ** 2
    )


@compiled
def _scale_columns(job: Job, columns: int) -> None:
    """By the factors that a loss has left in `job.work.curve`."""
    n, factors = job.work.n, job.work.curve
    for j in range(columns):
        column = at(job.work.jacobian, j * n)
        if job.data.cumulated:
            for back in range(1, n):
                i = n - back
                column[i] = factors[i] * column[i] - job.work.carried[i] * column[i - 1]
            column[0] *= factors[0]
        else:
            for i in range(n):
                column[i] *= factors[i]


@compiled
def objective_of_curve(job: Job, columns: int) -> float:
    """The objective of `job.work.curve`. The working residuals go after the Jacobian's last column."""
    n, loss = job.work.n, job.data.loss
    residual = at(job.work.jacobian, job.model.size * n)
    objective = subtract(job.work.y, job.work.curve, residual, n)
    if loss != Loss.SQUARES:
        if loss == Loss.LOG_SQUARES:
            log_ratios(job, residual)
        else:
            objective = (
                student_deviance(job, residual) if loss == Loss.STUDENT else count_deviance(job, residual)
            )
        _scale_columns(job, columns)
    if job.work.used < n and not abs(residual[0]) < _FARTHEST * job.work.magnitude + 1e-300:
        return math.inf
    if job.data.has_noise:
        whiten(job.work.gains, residual, n)
        for j in range(columns):
            whiten(job.work.gains, at(job.work.jacobian, j * n), n)
    if job.data.has_sides:
        objective = censored_squares(job, residual)
        _scale_columns(job, columns)
    elif loss == Loss.LOG_SQUARES or (loss == Loss.SQUARES and job.data.has_noise):
        objective = dot(residual, residual, n)
    return objective if objective < math.inf else math.inf


@compiled
def evaluate(job: Job, parameters: Doubles) -> float:
    call(job.model.kernel, job, job.work.n, job.work.t, parameters, job.work.curve, job.work.jacobian)
    return objective_of_curve(job, job.model.size)


@summing
def durbin_watson(residual: Doubles, n: int) -> float:
    jumps = 0.0
    for i in range(n - 1):
        jumps += (residual[i + 1] - residual[i]) ** 2
    return jumps / dot(residual, residual, n)

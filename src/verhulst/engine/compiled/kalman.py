"""Kalman's filter for errors that last.

An error is a state x[i] = transition·x[i-1] + N(0, process variance), seen with independent
N(0, observation variance) added. A row's noise holds these three numbers for each point, and an infinite
process variance leaves a point out of the sum.
"""

import math

from verhulst.engine.compiled.tools import at, compiled
from verhulst.engine.job import Doubles, Job


@compiled
def set_gains(job: Job, row: int) -> float:
    """Work out what does not depend on the residuals, and return the sum of the innovations' precisions."""
    noise, gains = at(job.data.noise, 3 * job.data.noise_at[row]), job.work.gains
    state_variance, unexplained, precision = 0.0, 0.0, 0.0
    for i in range(job.work.n):
        transition, process, observation = noise[3 * i], noise[3 * i + 1], noise[3 * i + 2]
        predicted = transition * transition * state_variance + process
        variance = predicted + observation
        gains[3 * i], gains[3 * i + 1] = transition, transition * unexplained
        gains[3 * i + 2] = 1.0 / math.sqrt(variance)
        unexplained = observation / variance
        state_variance = observation * (1.0 - unexplained)
        precision += 1.0 / variance
        if variance < math.inf:
            job.work.log_det += math.log(variance)
        else:
            job.work.used -= 1
    return precision


@compiled
def whiten(gains: Doubles, x: Doubles, n: int) -> None:
    """Replace `x` by its standardised innovations."""
    before, innovation = 0.0, 0.0
    for i in range(n):
        now = x[i]
        innovation = now - gains[3 * i] * before + gains[3 * i + 1] * innovation
        x[i] = gains[3 * i + 2] * innovation
        before = now


@compiled
def filter_row(job: Job, row: int, states: Doubles, variances: Doubles) -> None:
    """Taking the row's values as residuals: the lasting part of each so far, and its variance."""
    n = job.work.n = job.data.length[row]
    residuals, noise = (
        at(job.data.values, job.data.value_at[row]),
        at(job.data.noise, 3 * job.data.noise_at[row]),
    )
    set_gains(job, row)
    for i in range(n):
        states[i] = residuals[i]
    whiten(job.work.gains, states, n)
    for i in range(n):
        observation, root_precision = noise[3 * i + 2], job.work.gains[3 * i + 2]
        passing = observation * root_precision * states[i] if observation > 0.0 else 0.0
        states[i] = residuals[i] - passing
        variances[i] = observation * (1.0 - observation * root_precision**2)

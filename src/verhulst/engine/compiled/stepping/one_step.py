"""A kernel that predicts each count from those before it, on the log scale: an extended Kalman filter.

Chance enters every `noise_step`, and `job.work.shape` is observation error's share of the two variances. With
none, each step starts from the last count. A system of several states must have none, and its steps'
variances go with their length. The first count is taken as it is.

The standardised innovations are scaled by the root of their variances' geometric mean, which makes their
sum of squares the likelihood, with its scale profiled out (Harvey 1989, Forecasting, Structural Time Series
Models and the Kalman Filter, 3.4). By `job.model.filtering`, the values are:

FIT       those from which the counts differ by that residual, in logarithms;
PREDICT   the predictions, with their variances in `job.task.out_errors`; a NaN count only asks for one;
GENERATE  a new series, whose standardised innovations are given in place of the counts.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import clear, clip, copy
from verhulst.engine.compiled.stepping.ode_integrator import advance, allow_steps, restart, resume
from verhulst.engine.compiled.stepping.right_side import STATE, block_of, system_size
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import Doubles, Filtering, Job

# In logarithms: the half-width of the difference that gives a step's slope. Integration's error would show
# through a much smaller one.
_NUDGE = 1e-3
# A first count has only observation error. Where there is none, this much keeps its residual finite.
_LEAST_FIRST_VARIANCE = 1e-8
# The rows of `job.work.filter`. Each is a number, and then its derivative by each parameter.
_VARIANCE, _KEPT_VARIANCE, _SLOPE, _LOG_DET, _KEPT_STATE, _START, _ROWS = range(7)


@inlined
def _row(job: Job, which: int) -> Doubles:
    """Long enough for the whole system."""
    return at(job.work.filter, which * system_size(job))


@compiled
def _find_slope(job: Job, p: Doubles, goal: float) -> None:
    """Of the logarithm at `goal` by the logarithm now, for one state. That is left as it was."""
    width, now = job.model.size + 1, job.course.now
    state, start, slope = block_of(job, STATE), _row(job, _START), _row(job, _SLOPE)
    copy(state, start, width)
    clear(slope, width)
    for side in range(2):
        nudge = _NUDGE if side else -_NUDGE
        for by in range(width):
            state[by] = start[by] * math.exp(nudge)
        resume(job, p, now)
        advance(job, p, goal)
        for by in range(width):
            slope[by] += (state[by] / state[0] if by else math.log(state[0])) / (2.0 * nudge)
    copy(start, state, width)
    resume(job, p, now)


@compiled
def _predict(job: Job, p: Doubles, goal: float) -> None:
    """Carry one state and its variance on to `goal`."""
    variance, slope, now = _row(job, _VARIANCE), _row(job, _SLOPE), job.course.now
    steps = (goal - now) / job.model.noise_step
    parts = max(int(np.rint(steps)), 1) if steps > 0.0 else 0
    for part in range(parts):
        target = goal if part == parts - 1 else now + (goal - now) * (part + 1) / parts
        allow_steps(job, 1)
        if variance[0] > 0.0:
            _find_slope(job, p, target)
            for by in range(1, job.model.size + 1):
                variance[by] = slope[0] * (slope[0] * variance[by] + 2.0 * slope[by] * variance[0])
            variance[0] *= slope[0] ** 2
        advance(job, p, target)
        variance[0] += (1.0 - job.work.shape) * steps / parts
        if job.course.lost:
            return


@compiled
def _update(job: Job, which: int, innovation: float, gain: float) -> None:
    d, share = job.model.state_count, job.work.shape
    state, variance = block_of(job, STATE), _row(job, _VARIANCE)
    updated = state[which] * math.exp(gain * innovation)
    for by in range(1, job.model.size + 1):
        gain_change = variance[by] * share / (variance[0] + share) ** 2 if gain < 1.0 else 0.0
        before = state[by * d + which] / state[which]
        state[by * d + which] = updated * ((1.0 - gain) * before + gain_change * innovation)
        variance[by] = gain_change * share
    state[which], variance[0] = updated, gain * share


@compiled
def _next_point(job: Job, n: int, t: Doubles, cursors: Doubles) -> int:
    """The points run by state and then by time, and are taken by time."""
    best = -1
    for k in range(job.model.state_count):
        if cursors[k] < n and (best < 0 or t[int(cursors[k])] < t[int(cursors[best])]):
            best = k
    i = int(cursors[best])
    has_more = i + 1 < n and (not job.data.has_states or job.work.state[i + 1] == job.work.state[i])
    cursors[best] = i + 1 if has_more else n
    return i


@compiled
def _as_residuals(job: Job, n: int, counted: int, values: Doubles, jacobian: Doubles) -> None:
    """From standardised innovations and their derivatives to the values of FIT."""
    log_det, power = _row(job, _LOG_DET), 0.5 / max(counted, 1)
    scale = math.exp(power * log_det[0])
    for i in range(n):
        standard = values[i]
        values[i] = job.work.y[i] * math.exp(-scale * standard)
        for j in range(job.model.size):
            jacobian[j * n + i] = (
                -values[i] * scale * (jacobian[j * n + i] + standard * power * log_det[j + 1])
            )


@compiled
def _take_count(
    job: Job, n: int, i: int, which: int, is_first: bool, values: Doubles, jacobian: Doubles
) -> None:
    d, state, variance, log_det = (
        job.model.state_count,
        block_of(job, STATE),
        _row(job, _VARIANCE),
        _row(job, _LOG_DET),
    )
    total = 1.0 if is_first else variance[0] + job.work.shape
    predicted, root = math.nan if job.course.lost else state[which], math.sqrt(total)
    if is_first:
        root = math.sqrt(max(job.work.shape, _LEAST_FIRST_VARIANCE))
    innovation = math.log(job.work.y[i] / predicted)
    if job.model.filtering == Filtering.FIT:
        values[i] = innovation / root
        log_det[0] += math.log(total)
        for by in range(1, job.model.size + 1):
            widens = 0.0 if is_first else variance[by] / total
            jacobian[(by - 1) * n + i] = -state[by * d + which] / predicted / root - 0.5 * values[i] * widens
            log_det[by] += widens
    elif job.model.filtering == Filtering.PREDICT:
        values[i], job.task.out_errors[i] = predicted, total
        for j in range(job.model.size):
            jacobian[j * n + i] = state[(j + 1) * d + which]
    else:
        innovation = job.work.y[i] * root
        values[i] = predicted * math.exp(innovation)
    if not math.isnan(job.work.y[i]):
        _update(job, which, innovation, 1.0 if is_first else variance[0] / total)


@compiled
def _begin(job: Job, n: int, p: Doubles, cursors: Doubles, seen: Doubles) -> None:
    allow_steps(job, 1)
    restart(job, p, 1.0)
    advance(job, p, 0.0)
    clear(_row(job, _VARIANCE), job.model.size + 1)
    clear(_row(job, _LOG_DET), job.model.size + 1)
    for k in range(job.model.state_count):
        cursors[k], seen[k] = n, -1.0
    for back in range(n):
        i = n - 1 - back
        cursors[job.work.state[i] if job.data.has_states else job.model.observed] = i


def entry(job: Job, n: int, t: Doubles, p: Doubles, values: Doubles, jacobian: Doubles) -> None:
    course, d, lead, variance = job.course, job.model.state_count, job.model.lead, _row(job, _VARIANCE)
    # For each state: its next point, and when it was last counted.
    cursors, seen = _row(job, _ROWS), at(_row(job, _ROWS), d)
    _begin(job, n, p, cursors, seen)
    counted = 0
    for _ in range(n):
        i = _next_point(job, n, t, cursors)
        # A map of higher order carries values ahead, and the count replaces the one just computed.
        elapsed, now = t[i] - course.origin, course.now
        goal, ahead = max(elapsed - lead, 0.0), int(np.rint(clip(elapsed, 0.0, lead)))
        which = (job.work.state[i] if job.data.has_states else job.model.observed) + ahead
        copy(block_of(job, STATE), _row(job, _KEPT_STATE), system_size(job))
        copy(variance, _row(job, _KEPT_VARIANCE), job.model.size + 1)
        if d == 1:
            _predict(job, p, goal)
        else:
            allow_steps(job, 1)
            advance(job, p, goal)
            variance[0] = (goal - max(seen[which], 0.0)) / job.model.noise_step
        is_first = goal == 0.0 and seen[which] < 0.0
        counted += not is_first
        _take_count(job, n, i, which, is_first, values, jacobian)
        if math.isnan(job.work.y[i]):
            copy(_row(job, _KEPT_STATE), block_of(job, STATE), system_size(job))
            copy(_row(job, _KEPT_VARIANCE), variance, job.model.size + 1)
            resume(job, p, now)
        else:
            seen[which] = goal
            resume(job, p, course.now)
    if job.model.filtering == Filtering.FIT:
        _as_residuals(job, n, counted, values, jacobian)

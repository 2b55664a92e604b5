"""Profile likelihood: how far each parameter can go, with the others refitted, before the fit is too poor.

The walk is in s = asinh((value − centre) / unit), which is a logarithm far out, so "no limit" is a few
steps away. It continues only from points inside the region, so a failed refit shortens a step and never
ends the walk early.
"""

import math

from verhulst.engine.compiled.algebra import clip, copy
from verhulst.engine.compiled.landmarks import find_landmarks
from verhulst.engine.compiled.levenberg_marquardt import (
    EXTRA,
    choose_free,
    evaluate_projected,
    levenberg_marquardt,
    vector,
)
from verhulst.engine.compiled.tools import at, compiled
from verhulst.engine.job import Doubles, Job, Kind

_MOST_STEPS = 150
_LONGEST_STEP = 1.5
# A longer step may have landed in another valley, so no limit is taken from it.
_SURE_STEP = 0.25
# In multiples of the estimate or its unit: a level profile beyond the first is open, and any beyond the
# second.
_FAR, _FAR_IN_TIME, _ENDLESS = 1e3, 4.0, 1e9


@compiled
def _extrapolate(job: Job, j: int, end: Doubles, step: float, direction: float, last_step: float) -> None:
    """The next trial: parameter `j` takes its step, and the others go on as they went."""
    centre, unit, before, trial = vector(job, 2), vector(job, 3), vector(job, 4), vector(job, 5)
    for k in range(job.model.size + EXTRA):
        trial[k] = end[k]
        if k < job.model.size and not job.model.held[k]:
            s = math.asinh((end[k] - centre[k]) / unit[k])
            trend = (s - math.asinh((before[k] - centre[k]) / unit[k])) / last_step
            value = centre[k] + unit[k] * math.sinh(s + step * (direction if k == j else trend))
            trial[k] = clip(value, job.model.lower[k], job.model.upper[k])


@compiled
def _refit(job: Job, j: int, end: Doubles, least: float, allowed: float) -> float:
    whole, trial, enough = job.model.size + EXTRA, vector(job, 5), job.task.precision * 1e-2
    objective = levenberg_marquardt(job, trial, True, 1e-5, enough * allowed / (least + allowed), 40)
    if objective > least + allowed:
        # The trend may have misled, so try from where the others stand.
        plain = vector(job, 6)
        copy(end, plain, whole)
        plain[j] = trial[j]
        if evaluate_projected(job, plain, 0.0, True) < objective:
            objective = levenberg_marquardt(job, plain, True, 1e-3, enough, 40)
            copy(plain, trial, whole)
    return objective


@compiled
def _walk(job: Job, best: Doubles, j: int, error: float, least: float, allowed: float, end: Doubles) -> float:
    """Go the way that `error` points. Returns the limit.

    `end` gets the last point, then the least objective met well away from the estimate.
    """
    whole, direction = job.model.size + EXTRA, math.copysign(1.0, error)
    centre, unit, before, trial = vector(job, 2), vector(job, 3), vector(job, 4), vector(job, 5)
    bound = job.model.upper[j] if direction > 0.0 else job.model.lower[j]
    scale = (
        abs(job.work.unit[j])
        if job.model.kind[j] == Kind.MOMENT
        else max(abs(best[j]), abs(job.work.unit[j]))
    )
    far = scale * (_FAR_IN_TIME if job.model.kind[j] == Kind.MOMENT else _FAR)
    copy(best, end, whole)
    copy(best, before, whole)
    end[whole] = math.inf
    # Aim just past the limit, so that a profile which levels off just short of it is seen to be open.
    goal, height, last = math.sqrt(allowed) * (1.0 + 0.5 * job.task.precision), 0.0, math.inf
    step = goal * abs(error) / math.hypot(best[j] - centre[j], unit[j])
    step = step if 0.0 < step < 0.1 else 0.1
    for _ in range(_MOST_STEPS):
        # A limit that could not be found within the budget must not pass for a finite one.
        if end[j] == bound or job.model.budget < 0:
            return bound
        _extrapolate(job, j, end, step, direction, last)
        objective = _refit(job, j, end, least, allowed)
        reached = math.sqrt(max(objective - least, 0.0))
        share = (goal - height) / (reached - height) if reached > height else math.inf
        is_at_goal = abs(reached - goal) < 0.45 * job.task.precision * goal
        if is_at_goal and step < _SURE_STEP:
            copy(trial, end, whole)
            return end[j]
        if is_at_goal or reached > goal:
            step *= 0.5 if is_at_goal else clip(share, 0.1, 0.999)
            if step * math.hypot(end[j] - centre[j], unit[j]) < 1e-3 * job.task.precision * abs(
                end[j] - best[j]
            ):
                break
            continue
        copy(end, before, whole)
        copy(trial, end, whole)
        distance = abs(end[j] - best[j])
        if distance > scale and objective < end[whole]:
            end[whole] = objective
        if distance > _ENDLESS * scale or (distance > far and share > 100.0):
            return direction * math.inf if abs(bound) == math.inf else bound
        height, last = reached, step
        step = min(step * min(share - 1.0, 3.0), _LONGEST_STEP)
    # A wall that is only another parameter overflowing is no limit.
    for k in range(job.model.size):
        if (
            abs(end[k]) > 1e20 * max(abs(best[k]), abs(job.work.unit[k]))
            and abs(end[j] - best[j]) > 0.5 * scale
        ):
            return bound
    return end[j]


@compiled
def profile_row(job: Job, best: Doubles, covariance: Doubles, row: int) -> None:
    size, whole = job.model.size, job.model.size + EXTRA
    find_landmarks(job)
    centre, unit = vector(job, 2), vector(job, 3)
    for j in range(size):
        natural = abs(job.work.unit[j])
        centre[j] = best[j] if job.model.kind[j] == Kind.MOMENT else 0.0
        small = natural if best[j] == 0.0 else clip(abs(best[j]), 1e-30 * natural, natural)
        unit[j] = 0.1 * (natural if job.model.kind[j] == Kind.MOMENT else small)
    least, allowed = job.task.thresholds[2 * row], job.task.thresholds[2 * row + 1]
    budget = job.model.budget // size
    for slot in range(2 * size):
        j, place = slot // 2, row * 2 * size + slot
        error = math.copysign(math.sqrt(abs(covariance[j * size + j])), slot % 2 - 0.5)
        job.task.out[row * size + j] = abs(job.work.unit[j])
        if not job.model.held[j] and math.isnan(job.task.limits[place]):
            choose_free(job, j)
            job.model.budget = budget
            job.task.limits[place] = _walk(
                job, best, j, error, least, allowed, at(job.task.ends, place * (whole + 1))
            )
            if job.task.until_open and math.isinf(job.task.limits[place]):
                return

"""Levenberg–Marquardt, with bounds and variable projection.

Each step minimises |R·δ − z|² + λ|D·δ|², where R and z come from the Jacobian and the residuals and D
holds the largest length that each column has had. No test involves a parameter's unit or origin.

With `project`, the parameters that enter linearly are solved for after every step and are not damped.
That straightens valleys such as K·exp(−r·t_mid) = constant, so a curve with no plateau reaches its
limit in a few steps and does not crawl.
"""

import math

from verhulst.engine.compiled.algebra import back_substitute, cholesky, clip, copy, gram_schmidt_qr
from verhulst.engine.compiled.residuals import evaluate
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import CONTEXT, LEVEL, MOMENT, Doubles, Job

EXTRA = len(CONTEXT)
# A step this small beside every parameter is the last one.
_FINAL_STEP = 2e-8
# A gain below this share of the objective cannot be seen in it.
_UNSEEN = 1e-13
_MOST_UNSEEN_STEPS = 25


@inlined
def vector(job: Job, which: int) -> Doubles:
    """A spare parameter vector. This module uses 0 and 1; its callers share the rest."""
    return at(job.vectors, which * (job.size + EXTRA))


@inlined
def scale_of(job: Job, j: int, value: float) -> float:
    if job.kind[j] == MOMENT or (job.kind[j] == LEVEL and abs(value) < abs(job.unit[j])):
        return abs(job.unit[j])
    return abs(value)


@compiled
def choose_free(job: Job, also_held: int) -> None:
    count = 0
    for j in range(job.size):
        job.every[j] = j
        if not job.held[j] and j != also_held:
            job.free[count] = j
            count += 1
    job.free_count = count


@compiled
def _factor(job: Job, linear_only: bool) -> int:
    """Factor the free columns into `triangle`, or the free linear ones into `small_triangle`."""
    count = 0
    for i in range(job.free_count):
        if not linear_only or job.linear[job.free[i]]:
            job.chosen[count] = job.free[i]
            count += 1
    n, residual = job.n, at(job.jacobian, job.size * job.n)
    triangle = job.small_triangle if linear_only else job.triangle
    if not cholesky(job.jacobian, n, job.chosen, count, residual, triangle):
        copy(residual, job.curve, n)
        gram_schmidt_qr(job.jacobian, n, job.chosen, count, job.curve, triangle)
    return count


@compiled
def evaluate_projected(job: Job, parameters: Doubles, project: bool) -> float:
    objective = evaluate(job, parameters)
    if not project or objective == math.inf:
        return objective
    count, change = _factor(job, True), vector(job, 1)
    if count == 0:
        return objective
    back_substitute(job.small_triangle, count, change)
    for i in range(count):
        j = job.chosen[i]
        parameters[j] = clip(parameters[j] + change[i], job.lower[j], job.upper[j])
    return evaluate(job, parameters)


@compiled
def _propose(job: Job, parameters: Doubles, damping: float) -> float:
    """Put the step in `job.step` and return its promised gain. Parameters pressed on a bound stay."""
    count, triangle = job.free_count, job.triangle
    width, height = count + 1, 2 * count
    moving = 0
    for i in range(count):
        j = job.free[i]
        push = 0.0
        for k in range(i + 1):
            push += triangle[k * width + i] * triangle[k * width + count]
        if not (parameters[j] <= job.lower[j] if push < 0.0 else parameters[j] >= job.upper[j]):
            job.chosen[moving] = i
            moving += 1
    if damping == 0.0 and moving == count:
        return back_substitute(triangle, count, job.step)
    for i in range(width):
        column = at(job.small, i * height)
        for k in range(count):
            column[k] = triangle[k * width + i] if k <= i else 0.0
            column[count + k] = math.sqrt(damping * job.damping[k]) if k == i else 0.0
    gram_schmidt_qr(job.small, height, job.chosen, moving, at(job.small, count * height), job.small_triangle)
    solution = vector(job, 1)
    gain = back_substitute(job.small_triangle, moving, solution)
    for i in range(count):
        job.step[i] = 0.0
    for i in range(moving):
        job.step[job.chosen[i]] = solution[i]
        gain += damping * job.damping[job.chosen[i]] * solution[i] ** 2
    return gain


@compiled
def _move(job: Job, parameters: Doubles, target: Doubles) -> float:
    """Take the step, within the bounds, and return its size relative to the parameters."""
    largest = 0.0
    for i in range(job.free_count):
        j = job.free[i]
        relative = abs(job.step[i]) / (scale_of(job, j, parameters[j]) + 1e-300)
        largest = relative if relative > largest else largest
        target[j] = clip(parameters[j] + job.step[i], job.lower[j], job.upper[j])
    return largest


@compiled
def levenberg_marquardt(
    job: Job, parameters: Doubles, project: bool, damping: float, enough: float, most: int
) -> float:
    """Improve `parameters` in place, by at most `most` trials, and return the objective.

    Stops early once a full step promises less than `enough` of the objective. `job.triangle` is left
    as the factor at the result.
    """
    trial, count, whole = vector(job, 0), job.free_count, job.size + EXTRA
    job.converged = 0
    objective = evaluate_projected(job, parameters, project)
    if objective == math.inf:
        return objective
    for i in range(count):
        job.damping[i] = 0.0
    copy(parameters, trial, whole)
    moved, growth, unseen, possible = True, 2.0, 0, 0.0
    for attempt in range(most + 1):
        if moved:
            _factor(job, False)
            possible = _propose(job, parameters, 0.0)
            size = _move(job, parameters, trial)
            if size < _FINAL_STEP and possible < 1e-8 * objective:
                copy(trial, parameters, whole)
                job.converged = 1
                break
            unseen += possible < _UNSEEN * objective
            flat = possible < _UNSEEN * objective and (size > 1e-3 or unseen > _MOST_UNSEEN_STEPS)
            if flat or possible <= enough * objective or objective <= job.floor:
                job.converged = 1
                break
            for i in range(count):
                length = 0.0
                for k in range(i + 1):
                    length += job.triangle[k * (count + 1) + i] ** 2
                if length > job.damping[i] and not (project and job.linear[job.free[i]]):
                    job.damping[i] = length
        if attempt == most:
            break
        promised = possible
        if damping > 0.0:
            promised = _propose(job, parameters, damping)
            _move(job, parameters, trial)
        reached = evaluate_projected(job, trial, project)
        moved = reached < objective or (possible < _UNSEEN * objective and reached < objective * (1 + 1e-11))
        if moved:
            agreement = (objective - reached) / promised if promised > _UNSEEN * objective else 1.0
            damping *= clip(1.0 - (2.0 * agreement - 1.0) ** 3, 0.1, 2.0)
            damping = damping if damping > 1e-30 else 0.0
            objective, growth = reached, 2.0
            copy(trial, parameters, whole)
        elif promised < _UNSEEN * objective + job.floor or damping > 1e30:
            job.converged = 1
            break
        else:
            damping = damping * growth if damping > 0.0 else 1e-4
            growth *= 2.0
    return objective

"""Levenberg–Marquardt, with bounds and variable projection.

Each step minimises |R·δ − z|² + λ|D·δ|², where R and z come from the Jacobian and the residuals and D
holds the largest length that each column has had. No test involves a parameter's unit or origin.

With `project`, the parameters that enter linearly are solved for after every step and are not damped.
That straightens valleys such as K·exp(−r·t_mid) = constant, so a curve with no plateau reaches its
limit in a few steps and does not crawl.

Where residuals are large, as on any real plate, Gauss–Newton steps shrink only by a steady factor. Near the
optimum they are therefore extrapolated from the step before (Anderson's acceleration, of depth one).
"""

import math

from verhulst.engine.compiled.algebra import back_substitute, cholesky, clear, clip, copy, gram_schmidt_qr
from verhulst.engine.compiled.residuals import evaluate
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import CONTEXT, Doubles, Job, Kind, Loss

EXTRA = len(CONTEXT)
# A step this small beside every parameter is the last one. So is one under the second size if, at the pace
# at which plain steps have been shrinking, the next would be negligible.
_FINAL_STEP, _SMALL_STEP, _NEGLIGIBLE = 2e-8, 5e-7, 5e-9
# A gain below this share of the objective cannot be seen in it.
_UNSEEN = 1e-13
_MOST_UNSEEN_STEPS = 25
# Steps are extrapolated once they are this small beside every parameter, unless each promises less than the
# second share of the last one's gain anyway. None is lengthened by more than the third number of times.
_NEAR, _QUICK, _MOST_LENGTHENING = 0.2, 1e-2, 20.0
# There, a projection that adds less than this share to a step's gain is not worth another evaluation.
_SLIGHT = 0.02
# A difference under this share of its terms has lost too many digits.
_CANCELLED = 1e-6


@inlined
def vector(job: Job, which: int) -> Doubles:
    """A spare parameter vector. This module uses 0 and 1; its callers share the rest."""
    return at(job.work.vectors, which * (job.model.size + EXTRA))


@inlined
def scale_of(job: Job, j: int, value: float) -> float:
    if job.model.kind[j] == Kind.MOMENT or (
        job.model.kind[j] == Kind.LEVEL and abs(value) < abs(job.work.unit[j])
    ):
        return abs(job.work.unit[j])
    return abs(value)


@compiled
def choose_free(job: Job, also_held: int) -> None:
    count = 0
    for j in range(job.model.size):
        if not job.model.held[j] and j != also_held:
            job.work.free[count] = j
            count += 1
    job.work.free_count = count


@compiled
def _factor_chosen(job: Job, count: int, r_factor: Doubles) -> bool:
    """False where the Jacobian's columns had to be overwritten."""
    n, residual = job.work.n, at(job.work.jacobian, job.model.size * job.work.n)
    if cholesky(job.work.jacobian, n, job.work.chosen, count, residual, r_factor):
        return True
    copy(residual, job.work.curve, n)
    gram_schmidt_qr(job.work.jacobian, n, job.work.chosen, count, job.work.curve, r_factor)
    return False


@compiled
def factor(job: Job) -> None:
    """Factor the free columns into `r_factor`."""
    for i in range(job.work.free_count):
        job.work.chosen[i] = job.work.free[i]
    _factor_chosen(job, job.work.free_count, job.work.r_factor)


@compiled
def evaluate_projected(job: Job, parameters: Doubles, slight: float, only_objective: bool) -> float:
    """Solve for the linear parameters, unless that gains less than `slight`, and return the objective.

    With `only_objective`, the residuals and the Jacobian may be left as they were before that.
    """
    objective, count, change = evaluate(job, parameters), 0, vector(job, 1)
    if slight == math.inf or objective == math.inf:
        return objective
    for i in range(job.work.free_count):
        job.work.chosen[count] = job.work.free[i]
        count += job.model.linear[job.work.free[i]]
    if count == 0:
        return objective
    is_intact = _factor_chosen(job, count, job.work.small_r_factor)
    gain = back_substitute(job.work.small_r_factor, count, change)
    if is_intact and gain < slight:
        return objective
    is_exact = is_intact and job.data.loss == Loss.SQUARES and not job.data.has_sides
    for i in range(count):
        j = job.work.chosen[i]
        wanted = parameters[j] + change[i]
        parameters[j] = clip(wanted, job.model.lower[j], job.model.upper[j])
        is_exact &= parameters[j] == wanted
    if only_objective and is_exact and objective - gain > _CANCELLED * objective:
        return objective - gain
    return evaluate(job, parameters)


@compiled
def _propose(job: Job, parameters: Doubles, damping: float) -> float:
    """Put the step in `job.work.step` and return its promised gain. Parameters pressed on a bound stay."""
    count, r_factor = job.work.free_count, job.work.r_factor
    width, height = count + 1, 2 * count
    moving = 0
    for i in range(count):
        j = job.work.free[i]
        push = 0.0
        for k in range(i + 1):
            push += r_factor[k * width + i] * r_factor[k * width + count]
        if not (parameters[j] <= job.model.lower[j] if push < 0.0 else parameters[j] >= job.model.upper[j]):
            job.work.chosen[moving] = i
            moving += 1
    if damping == 0.0 and moving == count:
        return back_substitute(r_factor, count, job.work.step)
    for i in range(width):
        column = at(job.work.small, i * height)
        for k in range(count):
            column[k] = r_factor[k * width + i] if k <= i else 0.0
            column[count + k] = math.sqrt(damping * job.work.damping[k]) if k == i else 0.0
    gram_schmidt_qr(
        job.work.small,
        height,
        job.work.chosen,
        moving,
        at(job.work.small, count * height),
        job.work.small_r_factor,
    )
    solution = vector(job, 1)
    gain = back_substitute(job.work.small_r_factor, moving, solution)
    clear(job.work.step, count)
    for i in range(moving):
        job.work.step[job.work.chosen[i]] = solution[i]
        gain += damping * job.work.damping[job.work.chosen[i]] * solution[i] ** 2
    return gain


@compiled
def _move(job: Job, parameters: Doubles, target: Doubles) -> float:
    """Take the step, within the bounds, and return its size relative to the parameters."""
    largest = 0.0
    for i in range(job.work.free_count):
        j = job.work.free[i]
        relative = abs(job.work.step[i]) / (scale_of(job, j, parameters[j]) + 1e-300)
        largest = relative if relative > largest else largest
        target[j] = clip(parameters[j] + job.work.step[i], job.model.lower[j], job.model.upper[j])
    return largest


@inlined
def _widen_damping_scales(job: Job, project: bool) -> None:
    count, scales = job.work.free_count, job.work.damping
    for i in range(count):
        length = 0.0
        for k in range(i + 1):
            length += job.work.r_factor[k * (count + 1) + i] ** 2
        if length > scales[i] and not (project and job.model.linear[job.work.free[i]]):
            scales[i] = length


@compiled
def _accelerate(job: Job, parameters: Doubles, is_wanted: bool) -> bool:
    """Remember the Gauss–Newton step and, if wanted, correct it by how it differs from the last one."""
    count, step, r_factor = job.work.free_count, job.work.step, job.work.r_factor
    last_step, last_point = job.work.secant, at(job.work.secant, count)
    overlap, length = 0.0, 0.0
    for i in range(count if is_wanted else 0):
        own, change = 0.0, 0.0
        for k in range(i, count):
            own += r_factor[i * (count + 1) + k] * step[k]
            change += r_factor[i * (count + 1) + k] * (step[k] - last_step[k])
        overlap, length = overlap + own * change, length + change * change
    is_used = -_MOST_LENGTHENING * length < overlap < length
    for i in range(count):
        plain, now = step[i], parameters[job.work.free[i]]
        if is_used:
            step[i] -= overlap / length * (now - last_point[i] + plain - last_step[i])
        last_step[i], last_point[i] = plain, now
    return is_used


@compiled
def levenberg_marquardt(
    job: Job, parameters: Doubles, project: bool, damping: float, enough: float, most: int
) -> float:
    """Improve `parameters` in place, by at most `most` trials, and return the objective.

    Stops early once a full step promises less than `enough` of the objective. `job.work.r_factor` is left
    as the factor at the result.
    """
    trial, count, whole = vector(job, 0), job.work.free_count, job.model.size + EXTRA
    job.work.converged = 0
    objective = evaluate_projected(job, parameters, 0.0 if project else math.inf, False)
    if objective == math.inf:
        return objective
    clear(job.work.damping, count)
    copy(parameters, trial, whole)
    moved, growth, unseen, possible, size = True, 2.0, 0, math.inf, math.inf
    plain_size = 0.0
    for attempt in range(most + 1):
        is_accelerated = False
        if moved:
            factor(job)
            before, possible = possible, _propose(job, parameters, 0.0)
            size = _move(job, parameters, trial)
            is_final = size < _FINAL_STEP or (size < _SMALL_STEP and size * size < _NEGLIGIBLE * plain_size)
            if is_final and possible < 1e-8 * objective:
                copy(trial, parameters, whole)
                job.work.converged = 1
                return objective - possible
            unseen += possible < _UNSEEN * objective
            flat = possible < _UNSEEN * objective and (size > 1e-3 or unseen > _MOST_UNSEEN_STEPS)
            if flat or possible <= enough * objective or objective <= job.work.floor:
                job.work.converged = 1
                break
            _widen_damping_scales(job, project)
            is_accelerated = _accelerate(job, parameters, size < _NEAR and possible > _QUICK * before)
        if attempt == most:
            break
        promised = (
            possible if is_accelerated or (damping == 0.0 and moved) else _propose(job, parameters, damping)
        )
        plain_size = 0.0 if is_accelerated or damping > 0.0 else size
        _move(job, parameters, trial)
        slight = _SLIGHT * promised if size < _NEAR else 0.0
        reached = evaluate_projected(job, trial, slight if project else math.inf, False)
        moved = reached < objective or (possible < _UNSEEN * objective and reached < objective * (1 + 1e-11))
        if moved:
            agreement = (objective - reached) / promised if promised > _UNSEEN * objective else 1.0
            damping *= clip(1.0 - (2.0 * agreement - 1.0) ** 3, 0.1, 2.0)
            damping = damping if damping > 1e-30 else 0.0
            objective, growth = reached, 2.0
            copy(trial, parameters, whole)
        elif is_accelerated:
            continue
        elif promised < _UNSEEN * objective + job.work.floor or damping > 1e30:
            job.work.converged = 1
            break
        else:
            damping = damping * growth if damping > 0.0 else 1e-4
            growth *= 2.0
    return objective

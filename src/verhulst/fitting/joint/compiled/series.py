"""One series' misfit, gradient and information, by the engine's own curves and losses."""

import math

from verhulst.engine.compiled.algebra import clear, clip, copy, dot
from verhulst.engine.compiled.landmarks import find_landmarks
from verhulst.engine.compiled.levenberg_marquardt import EXTRA, levenberg_marquardt, vector
from verhulst.engine.compiled.residuals import evaluate, take_noise, take_points
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import Doubles, Job
from verhulst.fitting.joint.compiled.tree import matrix_of, vector_of
from verhulst.fitting.joint.layout import SETTINGS, Link, Matrix, Number, Setting, Vector

# The engine's spare vectors that its solver leaves alone.
_PARAMETERS, _SLOPES = 6, 7
# So many knees from a bound, the bend is below rounding.
_FAR = 36.0
# A column that keeps less than this share of its squared length says nothing new.
_RANK_TOLERANCE = 1e-20


@compiled
def _link(setting: Doubles, position: float, value: Doubles, slope: Doubles) -> None:
    """As `study.value_at`."""
    value[0], slope[0] = position, 1.0
    if setting[Setting.LINK.value] == Link.LOG.value:
        value[0] = slope[0] = math.exp(position)
    knee = setting[Setting.KNEE.value]
    for end in range(2):
        side = 1.0 - 2.0 * end
        bound = setting[Setting.LOWER.value] if side > 0.0 else setting[Setting.UPPER.value]
        room = side * (value[0] - bound) / knee
        if knee > 0.0 and room < _FAR:
            value[0] = bound + side * knee * math.log1p(math.exp(room))
            slope[0] /= 1.0 + math.exp(-room)


@compiled
def _fit_own(job: Job, parameters: Doubles) -> None:
    find_landmarks(job)
    for j in range(job.model.size):
        parameters[j] = clip(parameters[j], job.model.lower[j], job.model.upper[j])
    levenberg_marquardt(job, parameters, False, 0.0, 0.0, 20)
    if not job.work.converged:
        levenberg_marquardt(job, parameters, True, 1e-3, 0.0, 500)


@compiled
def _project_out_own(job: Job) -> None:
    """Leave in the Jacobian only what the series' own parameters cannot do as well."""
    n, lengths = job.work.n, job.work.step
    for j in range(job.model.size):
        lengths[j] = dot(at(job.work.jacobian, j * n), at(job.work.jacobian, j * n), n)
    for i in range(job.work.free_count):
        own = at(job.work.jacobian, job.work.free[i] * n)
        length = dot(own, own, n)
        if length > _RANK_TOLERANCE * lengths[job.work.free[i]] + 1e-300:
            for j in range(job.model.size):
                other = at(job.work.jacobian, j * n)
                share = dot(own, other, n) / length if j != job.work.free[i] else 0.0
                for k in range(n):
                    other[k] -= share * own[k]


@compiled
def _weigh_as_observed(job: Job) -> None:
    """Turn the negative binomial's expected weights into the observed ones of the logarithm of its mean.

    Expected weights would make Laplace's approximation understate the size of a sparse population.
    """
    n, y, jacobian = job.work.n, job.work.y, job.work.jacobian
    for i in range(n):
        seen = y[i] - y[i - 1] if job.data.cumulated and i > 0 else y[i]
        size = job.work.shape / job.work.exposure[i] if job.data.has_exposures else job.work.shape
        factor = job.work.curve[i] * job.work.gains[3 * i + 2] if job.data.has_noise else job.work.curve[i]
        root = math.sqrt((size + seen) / (size + seen - jacobian[job.model.size * n + i] / factor))
        for j in range(job.model.size):
            jacobian[j * n + i] *= root


@inlined
def _cross_products(job: Job, slopes: Doubles, precision: float, target: Doubles) -> None:
    q, n, jacobian = job.model.size, job.work.n, job.work.jacobian
    for i in range(q):
        for j in range(i + 1):
            weight = precision * slopes[i] * slopes[j]
            product = weight * dot(at(jacobian, i * n), at(jacobian, j * n), n) if weight != 0.0 else 0.0
            target[i * q + j] = target[j * q + i] = product


@compiled
def _profile_own(job: Job, slopes: Doubles, precision: float, whole: Doubles) -> None:
    """Put the information with the series' own parameters in `whole`, and then project them out."""
    for i in range(job.work.free_count):
        slopes[job.work.free[i]] = 1.0
    _cross_products(job, slopes, precision, whole)
    _project_out_own(job)
    for i in range(job.work.free_count):
        slopes[job.work.free[i]] = 0.0


@compiled
def linearise(job: Job, settings: Doubles, node: Doubles, nudged: bool, shape_nudge: float) -> float:
    """The misfit at the series' POSITION, with its GRADIENT and INFORMATION; or all of these NUDGED.

    `shape_nudge` is added to the reciprocal of the loss's shape.
    After the parameters' settings come the curve's budget, whether to weigh as observed, and the inputs.
    """
    q, row, precision = job.model.size, int(node[Number.ROW.value]), node[Number.PRECISION.value]
    position = vector_of(node, Vector.NUDGED.value if nudged else Vector.POSITION.value, q)
    gradient = vector_of(node, Vector.NUDGED_GRADIENT.value if nudged else Vector.GRADIENT.value, q)
    parameters, slopes = vector(job, _PARAMETERS), vector(job, _SLOPES)
    job.model.budget = int(settings[q * SETTINGS])
    job.model.inputs = at(settings, int(node[Number.INPUTS.value]))
    take_points(job, row)
    take_noise(job, row)
    if shape_nudge != 0.0:
        job.work.shape = 1.0 / (1.0 / job.work.shape + shape_nudge)
    copy(at(job.task.parameters, row * (q + EXTRA)), parameters, q + EXTRA)
    clear(slopes, q)
    for j in range(q):
        if settings[j * SETTINGS + Setting.LINK.value] > Link.OWN.value:
            _link(at(settings, j * SETTINGS), position[j], at(parameters, j), at(slopes, j))
    if job.work.free_count:
        _fit_own(job, parameters)
    misfit, n = 0.5 * precision * evaluate(job, parameters), job.work.n
    for j in range(q):
        push = dot(at(job.work.jacobian, j * n), at(job.work.jacobian, q * n), n)
        gradient[j] = precision * slopes[j] * push if slopes[j] != 0.0 else 0.0
    if settings[q * SETTINGS + 1] != 0.0:
        _weigh_as_observed(job)
    if not nudged:
        copy(parameters, vector_of(node, Vector.PARAMETERS.value, q), q)
    if job.work.free_count:
        _profile_own(
            job, slopes, precision, matrix_of(node, Matrix.NUDGED.value if nudged else Matrix.WHOLE.value, q)
        )
    information = matrix_of(node, Matrix.NUDGED.value if nudged else Matrix.INFORMATION.value, q)
    _cross_products(job, slopes, precision, information)
    return misfit if misfit + dot(information, information, q * q) < math.inf else math.inf


@compiled
def differentiate(job: Job, settings: Doubles, node: Doubles) -> None:
    """By forward differences: the series' HESSIAN, and the DET_SLOPE that its COVARIANCE gives."""
    q = job.model.size
    position, nudged = vector_of(node, Vector.POSITION.value, q), vector_of(node, Vector.NUDGED.value, q)
    gradient, moved = (
        vector_of(node, Vector.GRADIENT.value, q),
        vector_of(node, Vector.NUDGED_GRADIENT.value, q),
    )
    information, hessian = (
        matrix_of(node, Matrix.INFORMATION.value, q),
        matrix_of(node, Matrix.HESSIAN.value, q),
    )
    covariance, det_slope = (
        matrix_of(node, Matrix.COVARIANCE.value, q),
        vector_of(node, Vector.DET_SLOPE.value, q),
    )
    copy(information, hessian, q * q)
    clear(det_slope, q)
    for j in range(q):
        setting = at(settings, j * SETTINGS)
        if setting[Setting.LINK.value] <= Link.OWN.value:
            continue
        nudge = setting[Setting.NUDGE.value] + setting[Setting.RELATIVE_NUDGE.value] * abs(position[j])
        copy(position, nudged, q)
        nudged[j] += nudge
        if linearise(job, settings, node, True, 0.0) < math.inf:
            for i in range(q):
                hessian[i * q + j] = (gradient[i] - moved[i]) / nudge
            changed = matrix_of(node, Matrix.NUDGED.value, q)
            for i in range(q * q):
                det_slope[j] += 0.5 * covariance[i] * (changed[i] - information[i]) / nudge
    for i in range(q):
        for j in range(i):
            hessian[i * q + j] = hessian[j * q + i] = 0.5 * (hessian[i * q + j] + hessian[j * q + i])


@compiled
def differentiate_by_shape(job: Job, settings: Doubles, node: Doubles, nudge: float) -> None:
    """By central differences: the SHAPE_SLOPE with the effects held, and the SHAPE_PUSH on them."""
    q = job.model.size
    push, covariance = (
        vector_of(node, Vector.SHAPE_PUSH.value, q),
        matrix_of(node, Matrix.COVARIANCE.value, q),
    )
    copy(vector_of(node, Vector.POSITION.value, q), vector_of(node, Vector.NUDGED.value, q), q)
    clear(push, q)
    for end in range(2):
        side = end - 0.5
        misfit = linearise(job, settings, node, True, 2.0 * side * nudge)
        misfit += 0.5 * dot(covariance, matrix_of(node, Matrix.NUDGED.value, q), q * q)
        node[Number.SHAPE_SLOPE.value] += side * misfit / nudge
        for j in range(q):
            push[j] += side * vector_of(node, Vector.NUDGED_GRADIENT.value, q)[j] / nudge

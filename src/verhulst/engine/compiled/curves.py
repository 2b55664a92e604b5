"""The curve library's entry: values at given times, or derived quantities with delta-method errors."""

import math

import numpy as np

from verhulst.engine.compiled.algebra import copy, dot
from verhulst.engine.compiled.tools import at, call, compiled
from verhulst.engine.job import CONTEXT, QUADRATURE_POINTS, Doubles, Job, Operation

_EXTRA = len(CONTEXT)
_PANELS = QUADRATURE_POINTS // 8
_ROOTS, _SHARES = np.polynomial.legendre.leggauss(8)
_NODES = ((np.arange(_PANELS)[:, None] + (_ROOTS + 1) / 2) / _PANELS).ravel()
_WEIGHTS = np.tile(_SHARES / (2 * _PANELS), _PANELS)
_ZOOM_POINTS, _ZOOMS = 17, 3


@compiled
def _report(job: Job, row: int, which: int, value: float, gradient: Doubles) -> None:
    size = job.model.size
    place = row * (job.task.formula_count + job.task.traced) + which
    covariance, variance = at(job.task.covariance, row * size * size), 0.0
    for i in range(size):
        for j in range(size):
            variance += gradient[i] * covariance[i * size + j] * gradient[j]
    job.task.out[place], job.task.out_errors[place] = value, math.sqrt(abs(variance))
    if job.task.wants_gradients:
        copy(gradient, at(job.task.out_gradients, place * size), size)


@compiled
def _steepest(t: Doubles, curve: Doubles, n: int) -> int:
    best, most = 0, 0.0
    for i in range(n - 1):
        slope = abs(curve[i + 1] - curve[i]) / (t[i + 1] - t[i])
        if slope > most:
            best, most = i, slope
    return best


@compiled
def _trace(job: Job, row: int, parameters: Doubles) -> None:
    """The area over the observed times; if asked, the first value and the steepest slope there too."""
    size, t, weights, curve, gradient = (
        job.model.size,
        job.work.kept,
        job.work.gains,
        job.work.curve,
        job.work.step,
    )
    first, last = parameters[size], parameters[size + 1]
    n = QUADRATURE_POINTS
    for i in range(n):
        t[i], weights[i] = first + (last - first) * _NODES[i], (last - first) * _WEIGHTS[i]
    call(job.model.kernel, job, n, t, parameters, curve, job.work.jacobian)
    for j in range(size):
        gradient[j] = dot(weights, at(job.work.jacobian, j * n), n)
    _report(job, row, job.task.formula_count, dot(weights, curve, n), gradient)
    if job.task.traced == 1:
        return
    for _ in range(_ZOOMS):
        i = _steepest(t, curve, n)
        left, right = t[i - 1] if i > 0 else first, t[i + 2] if i + 2 < n else last
        first, last, n = left, right, _ZOOM_POINTS
        for i in range(n):
            t[i] = left + (right - left) * i / (n - 1)
        call(job.model.kernel, job, n, t, parameters, curve, job.work.jacobian)
    i = _steepest(t, curve, n)
    for j in range(size):
        gradient[j] = (job.work.jacobian[j * n + i + 1] - job.work.jacobian[j * n + i]) / (t[i + 1] - t[i])
    _report(job, row, job.task.formula_count + 2, (curve[i + 1] - curve[i]) / (t[i + 1] - t[i]), gradient)
    call(job.model.kernel, job, 1, at(parameters, size), parameters, curve, gradient)
    _report(job, row, job.task.formula_count + 1, curve[0], gradient)


def entry(job: Job) -> None:
    data, task, work, size, budget = job.data, job.task, job.work, job.model.size, job.model.budget
    done = 0
    for row in range(data.rows):
        job.model.budget = budget
        parameters = at(task.parameters, row * (size + _EXTRA))
        if task.operation == Operation.EVALUATE:
            n, times = data.length[row], at(data.times, data.time_at[row])
            work.state = at(data.states, data.value_at[row])
            work.y, work.shape = at(data.values, data.value_at[row]), data.shapes[row]
            jacobian = at(task.out_gradients, done * size) if task.wants_gradients else work.jacobian
            call(job.model.kernel, job, n, times, parameters, at(task.out, done), jacobian)
            done += n
            continue
        if task.formula_count:
            call(task.formulas, job, task.formula_count, work.kept, parameters, work.curve, work.jacobian)
        for which in range(task.formula_count):
            _report(job, row, which, work.curve[which], at(work.jacobian, which * size))
        if task.traced:
            _trace(job, row, parameters)

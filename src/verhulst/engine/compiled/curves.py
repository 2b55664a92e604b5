"""The curve library's entry: values at given times, or derived quantities with delta-method errors."""

import math

import numpy as np

from verhulst.engine.compiled.algebra import copy, dot
from verhulst.engine.compiled.tools import at, call, compiled
from verhulst.engine.job import CONTEXT, EVALUATE, QUADRATURE_POINTS, Doubles, Job

_EXTRA = len(CONTEXT)
_PANELS = QUADRATURE_POINTS // 8
_ROOTS, _SHARES = np.polynomial.legendre.leggauss(8)
_NODES = ((np.arange(_PANELS)[:, None] + (_ROOTS + 1) / 2) / _PANELS).ravel()
_WEIGHTS = np.tile(_SHARES / (2 * _PANELS), _PANELS)
_ZOOM_POINTS, _ZOOMS = 17, 3


@compiled
def _report(job: Job, row: int, which: int, value: float, gradient: Doubles) -> None:
    size = job.size
    place = row * (job.formula_count + job.traced) + which
    covariance, variance = at(job.covariance, row * size * size), 0.0
    for i in range(size):
        for j in range(size):
            variance += gradient[i] * covariance[i * size + j] * gradient[j]
    job.out[place], job.out_errors[place] = value, math.sqrt(abs(variance))
    if job.wants_gradients:
        copy(gradient, at(job.out_gradients, place * size), size)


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
    size, t, weights, curve, gradient = job.size, job.kept, job.filter, job.curve, job.step
    first, last = parameters[size], parameters[size + 1]
    n = QUADRATURE_POINTS
    for i in range(n):
        t[i], weights[i] = first + (last - first) * _NODES[i], (last - first) * _WEIGHTS[i]
    call(job.kernel, job, n, t, parameters, curve, job.jacobian)
    for j in range(size):
        gradient[j] = dot(weights, at(job.jacobian, j * n), n)
    _report(job, row, job.formula_count, dot(weights, curve, n), gradient)
    if job.traced == 1:
        return
    for _ in range(_ZOOMS):
        i = _steepest(t, curve, n)
        left, right = t[i - 1] if i > 0 else first, t[i + 2] if i + 2 < n else last
        first, last, n = left, right, _ZOOM_POINTS
        for i in range(n):
            t[i] = left + (right - left) * i / (n - 1)
        call(job.kernel, job, n, t, parameters, curve, job.jacobian)
    i = _steepest(t, curve, n)
    for j in range(size):
        gradient[j] = (job.jacobian[j * n + i + 1] - job.jacobian[j * n + i]) / (t[i + 1] - t[i])
    _report(job, row, job.formula_count + 2, (curve[i + 1] - curve[i]) / (t[i + 1] - t[i]), gradient)
    call(job.kernel, job, 1, at(parameters, size), parameters, curve, gradient)
    _report(job, row, job.formula_count + 1, curve[0], gradient)


def entry(job: Job) -> None:
    size, count, budget = job.size, job.formula_count, job.budget
    for row in range(job.rows):
        job.budget = budget
        parameters = at(job.parameters, row * (size + _EXTRA))
        if job.task == EVALUATE:
            n = job.length[row]
            jacobian = at(job.out_gradients, row * size * n) if job.wants_gradients else job.jacobian
            call(
                job.kernel,
                job,
                n,
                at(job.times, job.time_at[row]),
                parameters,
                at(job.out, row * n),
                jacobian,
            )
            continue
        if count:
            call(job.formulas, job, count, job.kept, parameters, job.curve, job.jacobian)
        for which in range(count):
            _report(job, row, which, job.curve[which], at(job.jacobian, which * size))
        if job.traced:
            _trace(job, row, parameters)

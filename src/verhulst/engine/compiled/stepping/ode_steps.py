"""One step of a system with its sensitivities, and that step's error.

It is Dormand and Prince's 5(4) pair or, where that is held back by stability, linearly implicit Euler
steps, extrapolated (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.9).
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import copy
from verhulst.engine.compiled.stepping.right_side import MISS, NEXT, PEAK, STATE, TABLE, block_of, rates_at
from verhulst.engine.compiled.tools import at, compiled
from verhulst.engine.job import EXTRAPOLATION_ORDER, Doubles, Job

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_TABLEAU = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# So many steps that are this long beside the fastest rate of change show that the equations are stiff.
_STABILITY_LIMIT, STIFF_STEPS = 0.7, 60


@compiled
def explicit_step(job: Job, time: float, h: float, p: Doubles) -> bool:
    """Fill NEXT and MISS, and say whether the step was at the edge of stability."""
    total = job.model.state_count * (job.model.size + 1)
    rates, state, new, miss = job.work.stages, block_of(job, STATE), block_of(job, NEXT), block_of(job, MISS)
    for stage in range(1, 7):
        point = miss if stage == 5 else new
        for i in range(total):
            change = 0.0
            for k in range(stage):
                change += _TABLEAU[stage, k] * rates[k * total + i]
            point[i] = state[i] + h * change
        rates_at(job, time + _NODES[stage] * h, p, point, at(rates, stage * total))
    apart, spread = 0.0, 0.0
    for i in range(job.model.state_count):
        apart += (new[i] - miss[i]) ** 2
        spread += (rates[6 * total + i] - rates[5 * total + i]) ** 2
    for i in range(total):
        change = 0.0
        for k in range(7):
            change += _ERROR[k] * rates[k * total + i]
        miss[i] = h * change
    return h * h * spread > _STABILITY_LIMIT**2 * apart


@compiled
def _invert(matrix: Doubles, d: int) -> None:
    """Gauss–Jordan on [A | I], a row after a row."""
    width = 2 * d
    for i in range(d):
        pivot = i
        for k in range(i, d):
            pivot = k if abs(matrix[k * width + i]) > abs(matrix[pivot * width + i]) else pivot
        inverse = 1.0 / matrix[pivot * width + i]
        for j in range(width):
            entry = matrix[pivot * width + j] * inverse
            matrix[pivot * width + j] = matrix[i * width + j]
            matrix[i * width + j] = entry
        for k in range(d):
            share = matrix[k * width + i] if k != i else 0.0
            for j in range(width):
                matrix[k * width + j] -= share * matrix[i * width + j]


@compiled
def _state_jacobian(job: Job, time: float, p: Doubles, slopes: Doubles) -> None:
    """The derivatives of all the rates by each state, by forward differences."""
    d, total = job.model.state_count, job.model.state_count * (job.model.size + 1)
    start, rates, state, nudged = job.work.stages, block_of(job, 1), block_of(job, STATE), block_of(job, NEXT)
    for j in range(d):
        copy(state, nudged, total)
        nudge = 1e-7 * (abs(state[j]) + 1e-4 * block_of(job, PEAK)[j]) + 1e-150
        nudged[j] += nudge
        rates_at(job, time, p, nudged, rates)
        for i in range(total):
            slopes[j * total + i] = (rates[i] - start[i]) / nudge


@compiled
def _implicit_euler(job: Job, time: float, h: float, p: Doubles, slopes: Doubles, matrix: Doubles) -> None:
    """Move NEXT on by one step that ends at `time`. `matrix` ends with the inverse of I − h·J."""
    d, total = job.model.state_count, job.model.state_count * (job.model.size + 1)
    rates, change, new = block_of(job, 1), block_of(job, 2), block_of(job, NEXT)
    rates_at(job, time, p, new, rates)
    for block in range(job.model.size + 1):
        first = block * d
        for i in range(first, first + d):
            for j in range(d if block else 0):
                rates[i] += slopes[j * total + i] * change[j]
        for i in range(d):
            solved = 0.0
            for j in range(d):
                solved += matrix[i * 2 * d + d + j] * rates[first + j]
            change[first + i] = h * solved
            new[first + i] += h * solved


@compiled
def implicit_step(job: Job, time: float, h: float, p: Doubles) -> None:
    d, total = job.model.state_count, job.model.state_count * (job.model.size + 1)
    state, new, miss, table = (
        block_of(job, STATE),
        block_of(job, NEXT),
        block_of(job, MISS),
        block_of(job, TABLE),
    )
    slopes = block_of(job, TABLE + EXTRAPOLATION_ORDER)
    matrix = at(slopes, d * total)
    _state_jacobian(job, time, p, slopes)
    for order in range(EXTRAPOLATION_ORDER):
        small = h / (order + 1)
        for i in range(d):
            for j in range(d):
                matrix[i * 2 * d + j] = (i == j) - small * slopes[j * total + i]
                matrix[i * 2 * d + d + j] = i == j
        _invert(matrix, d)
        copy(state, new, total)
        for part in range(order + 1):
            _implicit_euler(job, time + (part + 1) * small, small, p, slopes, matrix)
        for i in range(total):
            for k in range(order):
                miss[i] = (new[i] - table[k * total + i]) * (order - k) / (k + 1)
                table[k * total + i] = new[i]
                new[i] += miss[i]
            table[order * total + i] = new[i]
    rates_at(job, time + h, p, new, block_of(job, 6))


@compiled
def error_ratio(job: Job, p: Doubles, distance: float) -> float:
    d, worst, largest = job.model.state_count, 0.0, 0.0
    new, miss, peak, rates = block_of(job, NEXT), block_of(job, MISS), block_of(job, PEAK), block_of(job, 6)
    for i in range(d):
        largest = max(largest, peak[i], abs(new[i]))
    for i in range(d):
        if not abs(new[i]) + abs(rates[i]) < 1e150:
            return math.inf
        size = max(abs(new[i]), abs(block_of(job, STATE)[i])) + 1e-6 * peak[i] + 1e-12 * largest + 1e-290
        if peak[i] == 0.0:
            # A state that leaves exactly 0 has no size yet, so it goes by where its rate would take it.
            size += distance * abs(rates[i])
        worst = max(worst, abs(miss[i]) / size)
        for j in range(job.model.size):
            k = (j + 1) * d + i
            worst = max(worst, 0.01 * abs(miss[k] * p[j]) / (size + abs(new[k] * p[j])))
    return worst / job.model.tolerance

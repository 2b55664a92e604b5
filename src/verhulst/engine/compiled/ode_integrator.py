"""A kernel for equations that must be stepped: differential equations and maps, with sensitivities.

`job.right_side` gives the rates of the states, then of their derivatives by each parameter, a block each.
Differential equations go by Dormand and Prince's 5(4) pair, and land on every time asked for. Where that
is held back by stability, linearly implicit Euler steps, extrapolated, take over (Hairer and Wanner,
Solving Ordinary Differential Equations II, IV.9). What cannot be reached is NaN.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import clip, copy
from verhulst.engine.compiled.tools import at, call, compiled, inlined
from verhulst.engine.job import EXTRAPOLATION_ORDER, ITERATE, SLOPE, Doubles, Job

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
# The blocks of `job.stages`; the seven rates come first.
_STATE, _NEXT, _MISS, _PEAK, _CLOCK, _TABLE = range(7, 13)
# So many steps that are this long beside the fastest rate of change show that the equations are stiff.
_STABILITY_LIMIT, _STIFF_STEPS = 0.7, 60


@inlined
def _block(job: Job, which: int) -> Doubles:
    return at(job.stages, which * job.states * (job.size + 1))


@inlined
def _rates(job: Job, time: float, p: Doubles, state: Doubles, rates: Doubles) -> None:
    clock = _block(job, _CLOCK)
    clock[0] = time
    job.budget -= 1 + job.states * (job.size + 1) // 8
    call(job.right_side, job, 1, clock, p, state, rates)


@compiled
def _explicit_step(job: Job, time: float, h: float, p: Doubles) -> bool:
    """Fill _NEXT and _MISS, and say whether the step was at the edge of stability."""
    total = job.states * (job.size + 1)
    rates, state, new, miss = job.stages, _block(job, _STATE), _block(job, _NEXT), _block(job, _MISS)
    for stage in range(1, 7):
        point = miss if stage == 5 else new
        for i in range(total):
            change = 0.0
            for k in range(stage):
                change += _TABLEAU[stage, k] * rates[k * total + i]
            point[i] = state[i] + h * change
        _rates(job, time + _NODES[stage] * h, p, point, at(rates, stage * total))
    apart, spread = 0.0, 0.0
    for i in range(job.states):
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
def _implicit_step(job: Job, time: float, h: float, p: Doubles) -> None:
    d, total = job.states, job.states * (job.size + 1)
    start, rates, change = job.stages, _block(job, 1), _block(job, 2)
    state, new, miss, table = _block(job, _STATE), _block(job, _NEXT), _block(job, _MISS), _block(job, _TABLE)
    slopes = _block(job, _TABLE + EXTRAPOLATION_ORDER)
    matrix = at(slopes, d * total)
    for j in range(d):
        copy(state, new, total)
        nudge = 1e-7 * (abs(state[j]) + 1e-4 * _block(job, _PEAK)[j]) + 1e-150
        new[j] += nudge
        _rates(job, time, p, new, rates)
        for i in range(total):
            slopes[j * total + i] = (rates[i] - start[i]) / nudge
    for order in range(EXTRAPOLATION_ORDER):
        small = h / (order + 1)
        for i in range(d):
            for j in range(d):
                matrix[i * 2 * d + j] = (i == j) - small * slopes[j * total + i]
                matrix[i * 2 * d + d + j] = i == j
        _invert(matrix, d)
        copy(state, new, total)
        for part in range(order + 1):
            _rates(job, time + (part + 1) * small, p, new, rates)
            for block in range(job.size + 1):
                first = block * d
                for i in range(first, first + d):
                    for j in range(d if block else 0):
                        rates[i] += slopes[j * total + i] * change[j]
                for i in range(d):
                    solved = 0.0
                    for j in range(d):
                        solved += matrix[i * 2 * d + d + j] * rates[first + j]
                    change[first + i] = small * solved
                    new[first + i] += small * solved
        for i in range(total):
            for k in range(order):
                miss[i] = (new[i] - table[k * total + i]) * (order - k) / (k + 1)
                table[k * total + i] = new[i]
                new[i] += miss[i]
            table[order * total + i] = new[i]
    _rates(job, time + h, p, new, _block(job, 6))


@compiled
def _error_ratio(job: Job, p: Doubles, distance: float) -> float:
    d, worst, largest = job.states, 0.0, 0.0
    new, miss, peak, rates = _block(job, _NEXT), _block(job, _MISS), _block(job, _PEAK), _block(job, 6)
    for i in range(d):
        largest = max(largest, peak[i], abs(new[i]))
    for i in range(d):
        if not abs(new[i]) + abs(rates[i]) < 1e150:
            return math.inf
        size = max(abs(new[i]), abs(_block(job, _STATE)[i])) + 1e-6 * peak[i] + 1e-12 * largest + 1e-290
        if peak[i] == 0.0:
            # A state that leaves exactly 0 has no size yet, so it goes by where its rate would take it.
            size += distance * abs(rates[i])
        worst = max(worst, abs(miss[i]) / size)
        for j in range(job.size):
            k = (j + 1) * d + i
            worst = max(worst, 0.01 * abs(miss[k] * p[j]) / (size + abs(new[k] * p[j])))
    return worst / job.tolerance


@compiled
def _restart(job: Job, p: Doubles) -> None:
    d, state, peak = job.states, _block(job, _STATE), _block(job, _PEAK)
    for i in range(d * (job.size + 1)):
        state[i] = 0.0
    for i in range(d):
        if job.initial[i] >= 0 and job.stepping != SLOPE:
            state[i], state[(job.initial[i] + 1) * d + i] = p[job.initial[i]], 1.0
        peak[i] = abs(state[i])


def entry(job: Job, n: int, t: Doubles, p: Doubles, values: Doubles, jacobian: Doubles) -> None:
    d, total, origin = job.states, job.states * (job.size + 1), p[job.size]
    state, new, peak = _block(job, _STATE), _block(job, _NEXT), _block(job, _PEAK)
    # Time is counted from the origin here, so that calendar times lose no digits.
    now, h, stiff, steps, lost = math.nan, 0.0, 0, 0, False
    most_steps = 10 * n + int(0.5 / job.tolerance**0.5)
    for i in range(n):
        goal, shown = t[i] - origin, state
        if not (goal >= now >= 0.0 or goal <= now <= 0.0):
            _restart(job, p)
            _rates(job, origin, p, state, job.stages)
            now, h, stiff, lost = 0.0, 0.0, 0, False
        if job.stepping == SLOPE:
            # The states are given: after the times, n values of each.
            for k in range(d):
                state[k] = t[(k + 1) * n + i]
            _rates(job, t[i], p, state, new)
            shown = new
        elif job.stepping == ITERATE:
            while now + 1.0 <= goal + 1e-9 and job.budget > 0:
                _rates(job, origin + now, p, state, new)
                copy(new, state, total)
                now += 1.0
            lost = not -1e-9 <= goal - now < 1.0
        else:
            h = h if h > 0.0 else abs(goal)
            while now != goal and not lost:
                last = h >= abs(goal - now)
                step = goal - now if last else math.copysign(h, goal - now)
                if stiff < _STIFF_STEPS:
                    stiff += _explicit_step(job, origin + now, step, p)
                else:
                    _implicit_step(job, origin + now, step, p)
                ratio = _error_ratio(job, p, abs(goal))
                factor = clip(0.9 * ratio**-0.2, 0.1, 5.0)
                h = max(h, abs(step) * factor) if last and ratio <= 1.0 else abs(step) * factor
                if ratio <= 1.0:
                    now = goal if last else now + step
                    copy(new, state, total)
                    copy(_block(job, 6), job.stages, total)
                    for k in range(d):
                        peak[k] = max(peak[k], abs(state[k]))
                steps += 1
                lost = steps > most_steps or job.budget < 0 or h < 1e-12 * abs(now) + 1e-20 * abs(goal)
        channel = job.channel[i] if job.has_channels else job.observed
        values[i] = math.nan if lost else shown[channel]
        for j in range(job.size):
            jacobian[j * n + i] = shown[(j + 1) * d + channel]

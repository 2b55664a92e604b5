"""A kernel for equations that must be stepped: differential equations and maps, with sensitivities.

The right-hand side gives the rates of the states, then of their derivatives by each parameter, a block each.
Differential equations go by Dormand and Prince's 5(4) pair, and land on every time asked for. Where that
is held back by stability, linearly implicit Euler steps, extrapolated, take over (Hairer and Wanner,
Solving Ordinary Differential Equations II, IV.9). What cannot be reached is NaN.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import clip, copy
from verhulst.engine.compiled.tools import at, call, compiled, inlined
from verhulst.engine.job import EXTRAPOLATION_ORDER, Doubles, Job, Stepping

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
# The blocks of `job.work.stages`; the seven rates come first.
_STATE, _NEXT, _MISS, _PEAK, _CLOCK, _TABLE = range(7, 13)
# So many steps that are this long beside the fastest rate of change show that the equations are stiff.
_STABILITY_LIMIT, _STIFF_STEPS = 0.7, 60


@inlined
def _block(job: Job, which: int) -> Doubles:
    return at(job.work.stages, which * job.model.state_count * (job.model.size + 1))


@inlined
def _rates(job: Job, time: float, p: Doubles, state: Doubles, rates: Doubles) -> None:
    clock = _block(job, _CLOCK)
    clock[0] = time
    job.model.budget -= 1 + job.model.state_count * (job.model.size + 1) // 8
    call(job.model.right_side, job, 1, clock, p, state, rates)


@compiled
def _explicit_step(job: Job, time: float, h: float, p: Doubles) -> bool:
    """Fill _NEXT and _MISS, and say whether the step was at the edge of stability."""
    total = job.model.state_count * (job.model.size + 1)
    rates, state, new, miss = job.work.stages, _block(job, _STATE), _block(job, _NEXT), _block(job, _MISS)
    for stage in range(1, 7):
        point = miss if stage == 5 else new
        for i in range(total):
            change = 0.0
            for k in range(stage):
                change += _TABLEAU[stage, k] * rates[k * total + i]
            point[i] = state[i] + h * change
        _rates(job, time + _NODES[stage] * h, p, point, at(rates, stage * total))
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
    start, rates, state, nudged = job.work.stages, _block(job, 1), _block(job, _STATE), _block(job, _NEXT)
    for j in range(d):
        copy(state, nudged, total)
        nudge = 1e-7 * (abs(state[j]) + 1e-4 * _block(job, _PEAK)[j]) + 1e-150
        nudged[j] += nudge
        _rates(job, time, p, nudged, rates)
        for i in range(total):
            slopes[j * total + i] = (rates[i] - start[i]) / nudge


@compiled
def _implicit_euler(job: Job, time: float, h: float, p: Doubles, slopes: Doubles, matrix: Doubles) -> None:
    """Move _NEXT on by one step that ends at `time`. `matrix` ends with the inverse of I − h·J."""
    d, total = job.model.state_count, job.model.state_count * (job.model.size + 1)
    rates, change, new = _block(job, 1), _block(job, 2), _block(job, _NEXT)
    _rates(job, time, p, new, rates)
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
def _implicit_step(job: Job, time: float, h: float, p: Doubles) -> None:
    d, total = job.model.state_count, job.model.state_count * (job.model.size + 1)
    state, new, miss, table = _block(job, _STATE), _block(job, _NEXT), _block(job, _MISS), _block(job, _TABLE)
    slopes = _block(job, _TABLE + EXTRAPOLATION_ORDER)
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
    _rates(job, time + h, p, new, _block(job, 6))


@compiled
def _error_ratio(job: Job, p: Doubles, distance: float) -> float:
    d, worst, largest = job.model.state_count, 0.0, 0.0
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
        for j in range(job.model.size):
            k = (j + 1) * d + i
            worst = max(worst, 0.01 * abs(miss[k] * p[j]) / (size + abs(new[k] * p[j])))
    return worst / job.model.tolerance


@compiled
def _restart(job: Job, p: Doubles) -> None:
    d, state, peak = job.model.state_count, _block(job, _STATE), _block(job, _PEAK)
    for i in range(d * (job.model.size + 1)):
        state[i] = 0.0
    for i in range(d):
        if job.model.initial[i] >= 0 and job.model.stepping != Stepping.SLOPE:
            state[i], state[(job.model.initial[i] + 1) * d + i] = p[job.model.initial[i]], 1.0
        peak[i] = abs(state[i])


@inlined
def _accept_step(job: Job) -> None:
    total = job.model.state_count * (job.model.size + 1)
    state, peak = _block(job, _STATE), _block(job, _PEAK)
    copy(_block(job, _NEXT), state, total)
    copy(_block(job, 6), job.work.stages, total)
    for k in range(job.model.state_count):
        peak[k] = max(peak[k], abs(state[k]))


@inlined
def _given_states_rates(job: Job, n: int, time: Doubles, p: Doubles) -> None:
    """For gradient matching, the states are given: after the n times come n values of each."""
    state = _block(job, _STATE)
    for k in range(job.model.state_count):
        state[k] = time[(k + 1) * n]
    _rates(job, time[0], p, state, _block(job, _NEXT))


def entry(job: Job, n: int, t: Doubles, p: Doubles, values: Doubles, jacobian: Doubles) -> None:
    d, total, origin = job.model.state_count, job.model.state_count * (job.model.size + 1), p[job.model.size]
    state, new = _block(job, _STATE), _block(job, _NEXT)
    # Time is counted from the origin here, so that calendar times lose no digits.
    now, h, stiff, steps, lost = math.nan, 0.0, 0, 0, False
    most_steps = 10 * n + int(0.5 / job.model.tolerance**0.5)
    for i in range(n):
        goal, shown = t[i] - origin, state
        if not (goal >= now >= 0.0 or goal <= now <= 0.0):
            _restart(job, p)
            _rates(job, origin, p, state, job.work.stages)
            now, h, stiff, lost = 0.0, 0.0, 0, False
        if job.model.stepping == Stepping.SLOPE:
            _given_states_rates(job, n, at(t, i), p)
            shown = new
        elif job.model.stepping == Stepping.ITERATE:
            while now + 1.0 <= goal + 1e-9 and job.model.budget > 0:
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
                    _accept_step(job)
                steps += 1
                lost = steps > most_steps or job.model.budget < 0 or h < 1e-12 * abs(now) + 1e-20 * abs(goal)
        state_index = job.work.state[i] if job.data.has_states else job.model.observed
        values[i] = math.nan if lost else shown[state_index]
        for j in range(job.model.size):
            jacobian[j * n + i] = shown[(j + 1) * d + state_index]

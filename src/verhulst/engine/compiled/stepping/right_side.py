"""Calls to a system's kernel, with all that it reads: the time, the inputs, and delayed values.

`job.work.clock` holds those three in that order, each delayed value followed by its derivatives. Earlier
values come from Dormand and Prince's interpolant of order 4 (Hairer, Nørsett and Wanner, Solving Ordinary
Differential Equations I, II.6). `job.work.history` holds a cursor for each delay, the first values, and then
a ring of steps: each one's start, its length, and five coefficients for each value and derivative.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import clip
from verhulst.engine.compiled.stepping.inputs import input_at, locate
from verhulst.engine.compiled.tools import at, call, compiled, inlined
from verhulst.engine.job import HISTORY_STEPS, Doubles, Job, Part

# The blocks of `job.work.stages`; the seven rates come first.
STATE, NEXT, MISS, PEAK, TABLE = range(7, 12)
_DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@inlined
def system_size(job: Job) -> int:
    """The states, then their derivatives by each parameter, a block each."""
    return job.model.state_count * (job.model.size + 1)


@inlined
def block_of(job: Job, which: int) -> Doubles:
    return at(job.work.stages, which * system_size(job))


@inlined
def scheduled(job: Job, which: int, by: int) -> float:
    """An entry of Part.SCHEDULE where `by` is 0, and else its derivative by the parameter before `by`."""
    return job.work.schedule[by * (2 * job.model.stop_count + job.model.lag_count) + which]


@inlined
def remembered_step(job: Job, index: int) -> Doubles:
    lagged = job.model.lag_count * (job.model.size + 1)
    return at(
        job.work.history, job.model.lag_count + lagged + (index & (HISTORY_STEPS - 1)) * (2 + 5 * lagged)
    )


@inlined
def before_first_time(job: Job, lag: int) -> Doubles:
    """The delayed state's value there, and its derivatives."""
    return at(job.work.history, job.model.lag_count + lag * (job.model.size + 1))


@compiled
def begin_history(job: Job) -> None:
    count, width, state = job.model.lag_count, job.model.size + 1, block_of(job, STATE)
    job.course.remembered = 0
    for lag in range(count):
        job.work.history[lag] = 0.0
        for by in range(width):
            before_first_time(job, lag)[by] = state[by * job.model.state_count + job.model.lagged[lag]]


@compiled
def remember_step(job: Job, h: float) -> None:
    """The explicit step that has just been taken from `now`, before it is accepted."""
    total, width, rates = system_size(job), job.model.size + 1, job.work.stages
    state, new, entry = block_of(job, STATE), block_of(job, NEXT), remembered_step(job, job.course.remembered)
    job.course.remembered += 1
    entry[0], entry[1] = job.course.now, h
    for lag in range(job.model.lag_count):
        for by in range(width):
            i, own = by * job.model.state_count + job.model.lagged[lag], at(entry, 2 + 5 * (lag * width + by))
            own[0], own[1] = state[i], new[i] - state[i]
            own[2] = h * rates[i] - own[1]
            own[3] = own[1] - h * rates[6 * total + i] - own[2]
            own[4] = 0.0
            for k in range(7):
                own[4] += h * _DENSE[k] * rates[k * total + i]


@compiled
def _recall(job: Job, lag: int, elapsed: float, out: Doubles) -> None:
    width, delay, count = job.model.size + 1, 2 * job.model.stop_count + lag, job.course.remembered
    when, history = elapsed - scheduled(job, delay, 0), job.work.history
    if when < 0.0 or count == 0:
        for by in range(width):
            out[by] = before_first_time(job, lag)[by]
        return
    oldest = max(count - HISTORY_STEPS, 0)
    index = max(int(history[lag]), oldest)
    while index > oldest and remembered_step(job, index)[0] > when:
        index -= 1
    while index + 1 < count and remembered_step(job, index + 1)[0] <= when:
        index += 1
    history[lag], entry = index, remembered_step(job, index)
    u = (when - entry[0]) / entry[1] if when >= entry[0] else math.nan
    v, own = 1.0 - u, at(entry, 2 + 5 * lag * width)
    slope = (own[1] + (v - u) * own[2] + u * (2.0 * v - u) * own[3] + 2.0 * u * v * (v - u) * own[4]) / entry[
        1
    ]
    for by in range(width):
        c = at(own, 5 * by)
        out[by] = c[0] + u * (c[1] + v * (c[2] + u * (c[3] + v * c[4])))
        if by:
            out[by] -= slope * scheduled(job, delay, by)


@compiled
def _look_up(job: Job, part: int, time: float) -> None:
    clock, count = job.work.clock, job.model.input_count
    if count:
        place = locate(job, time, 0)
        for which in range(count):
            clock[1 + which] = input_at(job, which, place)
    if part == Part.RATES or part == Part.OUTPUTS:
        for lag in range(job.model.lag_count):
            _recall(job, lag, time - job.course.origin, at(clock, 1 + count + lag * (job.model.size + 1)))


@compiled
def compute(job: Job, part: int, time: float, p: Doubles, state: Doubles, out: Doubles) -> None:
    job.work.clock[0] = time
    if job.model.input_count or job.model.lag_count:
        _look_up(job, part, time)
    call(job.model.right_side, job, part, job.work.clock, p, state, out)


@compiled
def rates_at(job: Job, time: float, p: Doubles, state: Doubles, rates: Doubles) -> None:
    job.model.budget -= 1 + system_size(job) // 8
    compute(job, Part.RATES.value, clip(time, job.course.earliest, job.course.latest), p, state, rates)

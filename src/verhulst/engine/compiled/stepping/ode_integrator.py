"""A kernel for equations that must be stepped: differential equations and maps, with sensitivities.

It lands on every time asked for and on every stop. At an event's own time the value is the one after it.
What cannot be reached is NaN.
"""

import math

from verhulst.engine.compiled.algebra import clear, clip, copy
from verhulst.engine.compiled.stepping.ode_steps import STIFF_STEPS, error_ratio, explicit_step, implicit_step
from verhulst.engine.compiled.stepping.ode_stops import NEAR, cross_stop, look_ahead
from verhulst.engine.compiled.stepping.right_side import (
    NEXT,
    PEAK,
    STATE,
    before_first_time,
    begin_history,
    block_of,
    compute,
    rates_at,
    remember_step,
    remembered_step,
    scheduled,
    system_size,
)
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import Doubles, Job, Part, Stepping

# Of the largest time: some hundreds of roundings.
_MARGIN = 1e-13
# A step longer than a delay reads its own beginning from the step before. It may be this share of the span.
_LONGEST_OVERLAP = 1 / 512
# Landing on a stop costs about so many steps that error control did not ask for.
_STEPS_A_STOP = 4


@inlined
def _span(job: Job, p: Doubles) -> float:
    return abs(p[job.model.size + 1] - p[job.model.size])


@compiled
def allow_steps(job: Job, n: int) -> None:
    job.course.steps_left = 10 * n + int(0.5 / job.model.tolerance**0.5) + job.model.further_steps
    if job.model.lag_count:
        job.course.steps_left += int(2 / _LONGEST_OVERLAP)


@compiled
def _first_values(job: Job, p: Doubles) -> None:
    d, state = job.model.state_count, block_of(job, STATE)
    clear(state, system_size(job))
    if job.model.stepping == Stepping.SLOPE:
        return
    if job.model.sets_firsts:
        compute(job, Part.FIRSTS.value, job.course.origin, p, block_of(job, NEXT), state)
    for i in range(d):
        if job.model.initial[i] >= 0:
            state[i], state[(job.model.initial[i] + 1) * d + i] = p[job.model.initial[i]], 1.0
        block_of(job, PEAK)[i] = abs(state[i])


@compiled
def restart(job: Job, p: Doubles, direction: float) -> None:
    course = job.course
    course.origin, course.direction = p[job.model.size], direction
    course.now, course.step, course.stiff_steps, course.lost = 0.0, 0.0, 0, 0
    course.margin = _MARGIN * (abs(course.origin) + (_span(job, p) if _span(job, p) > 0.0 else 1.0))
    _first_values(job, p)
    if job.model.stop_count or job.model.lag_count:
        compute(job, Part.SCHEDULE.value, course.origin, p, block_of(job, STATE), job.work.schedule)
    for lag in range(job.model.lag_count):
        course.lost |= not scheduled(job, 2 * job.model.stop_count + lag, 0) >= 0.0
    begin_history(job)
    # Going forwards, a stop at the first time is still to come.
    look_ahead(job, -NEAR * course.margin)
    rates_at(job, course.origin, p, block_of(job, STATE), job.work.stages)


@compiled
def resume(job: Job, p: Doubles, now: float) -> None:
    """Go on from a state that the caller has put in place, after any event at that time."""
    job.course.now = now
    look_ahead(job, now + NEAR * job.course.margin)
    if job.model.stepping == Stepping.INTEGRATE:
        rates_at(job, job.course.origin + now, p, block_of(job, STATE), job.work.stages)


@compiled
def _longest_step(job: Job, p: Doubles) -> float:
    """That the delays allow."""
    shortest, count = math.inf, job.course.remembered
    for lag in range(job.model.lag_count):
        shortest = min(shortest, scheduled(job, 2 * job.model.stop_count + lag, 0))
    before = remembered_step(job, count - 1)[1] if count else 0.0
    return max(shortest, min(_LONGEST_OVERLAP * _span(job, p), 2.0 * before) + 1e4 * job.course.margin)


@inlined
def _accept_step(job: Job, step: float) -> None:
    state, peak = block_of(job, STATE), block_of(job, PEAK)
    if job.model.lag_count:
        remember_step(job, step)
    copy(block_of(job, NEXT), state, system_size(job))
    copy(block_of(job, 6), job.work.stages, system_size(job))
    for k in range(job.model.state_count):
        peak[k] = max(peak[k], abs(state[k]))


@inlined
def _try_step(job: Job, p: Doubles, target: float, goal: float) -> None:
    course = job.course
    h, now = course.step, course.now
    if job.model.lag_count:
        h = min(h, _longest_step(job, p))
    last = h >= abs(target - now)
    step = target - now if last else math.copysign(h, target - now)
    # An implicit step leaves no interpolant for a delay to read.
    if course.stiff_steps < STIFF_STEPS or job.model.lag_count:
        course.stiff_steps += explicit_step(job, course.origin + now, step, p)
    else:
        implicit_step(job, course.origin + now, step, p)
    ratio = error_ratio(job, p, abs(goal))
    factor = clip(0.9 * ratio**-0.2, 0.1, 5.0)
    course.step = max(h, abs(step) * factor) if last and ratio <= 1.0 else abs(step) * factor
    if ratio <= 1.0:
        _accept_step(job, step)
        course.now = target if last else now + step
    course.steps_left -= 1
    is_stuck = course.step < 1e-12 * abs(course.now) + 1e-20 * abs(goal)
    course.lost = course.steps_left < 0 or job.model.budget < 0 or is_stuck


@inlined
def _integrate(job: Job, p: Doubles, goal: float) -> None:
    course = job.course
    course.step = course.step if course.step > 0.0 else abs(goal)
    while not course.lost:
        if (course.stop - course.now) * course.direction <= NEAR * course.margin:
            if course.now == goal and course.direction < 0.0:
                return
            cross_stop(job, p)
            course.steps_left += _STEPS_A_STOP
            course.lost |= job.model.budget < 0
        elif course.now == goal:
            return
        else:
            _try_step(job, p, course.stop if (course.stop - goal) * course.direction < 0.0 else goal, goal)


@inlined
def _iterate(job: Job, p: Doubles, goal: float) -> None:
    course, state, new = job.course, block_of(job, STATE), block_of(job, NEXT)
    while job.model.budget > 0:
        if course.stop <= course.now + 1e-9 and course.direction > 0.0:
            cross_stop(job, p)
        elif course.now + 1.0 <= goal + 1e-9:
            rates_at(job, course.origin + course.now, p, state, new)
            copy(new, state, system_size(job))
            course.now += 1.0
        else:
            break
    course.lost = not -1e-9 <= goal - course.now < 1.0


@compiled
def advance(job: Job, p: Doubles, goal: float) -> None:
    if job.model.stepping == Stepping.ITERATE:
        _iterate(job, p, goal)
    elif not (job.model.lag_count and goal < 0.0):
        # Before the first time, the states of a delay equation are their first values.
        _integrate(job, p, goal)


@inlined
def _given_states_rates(job: Job, n: int, time: Doubles, p: Doubles) -> None:
    """For gradient matching, all is given: after the n times come n values of each, and of each lag."""
    state = block_of(job, STATE)
    for k in range(job.model.state_count):
        state[k] = time[(k + 1) * n]
    for lag in range(job.model.lag_count):
        before_first_time(job, lag)[0] = time[(job.model.state_count + lag + 1) * n]
    rates_at(job, time[0], p, state, block_of(job, NEXT))


def entry(job: Job, n: int, t: Doubles, p: Doubles, values: Doubles, jacobian: Doubles) -> None:
    course, size = job.course, job.model.size
    allow_steps(job, n)
    for i in range(n):
        goal, shown, count = t[i] - p[size], block_of(job, STATE), job.model.state_count
        direction = -1.0 if goal < 0.0 else 1.0
        if i == 0 or direction != course.direction or not (goal - course.now) * direction >= 0.0:
            restart(job, p, direction)
        if job.model.stepping == Stepping.SLOPE:
            _given_states_rates(job, n, at(t, i), p)
            shown = block_of(job, NEXT)
        else:
            advance(job, p, goal)
        which = job.work.state[i] if job.data.has_states else job.model.observed
        if which >= count:
            compute(job, Part.OUTPUTS.value, t[i], p, shown, job.work.outputs)
            shown, which, count = job.work.outputs, which - count, job.model.output_count
        values[i] = math.nan if course.lost else shown[which]
        for j in range(size):
            jacobian[j * n + i] = shown[(j + 1) * count + which]

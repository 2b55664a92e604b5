"""Times that the integrator must land on: events, jumps and bends in the rates, and the inputs' knots.

Where such a time T depends on the parameters, the sensitivities gain (rate before − rate after)·∂T/∂p.
"""

import math

import numpy as np

from verhulst.engine.compiled.algebra import copy
from verhulst.engine.compiled.functions import finite
from verhulst.engine.compiled.stepping.inputs import knot_count, knots_before, knots_of
from verhulst.engine.compiled.stepping.right_side import (
    MISS,
    NEXT,
    PEAK,
    STATE,
    block_of,
    compute,
    rates_at,
    scheduled,
    system_size,
)
from verhulst.engine.compiled.tools import compiled, inlined
from verhulst.engine.job import Doubles, Job, Part, Stepping

# In margins: stops this near are one, which leaves room to read the rates between any two that are not.
NEAR = 3.0
# Of the margin: the half-width of the difference by which an event's own change with time is found.
_TIME_NUDGE = 1e5


@inlined
def _period(job: Job, stop: int) -> float:
    return scheduled(job, job.model.stop_count + stop, 0)


@compiled
def _next_of(job: Job, stop: int, beyond: float) -> float:
    """The first time of this stop, if it has a period, from `beyond` on; else its only one."""
    time, period = scheduled(job, stop, 0) - job.course.origin, _period(job, stop) * job.course.direction
    return time + np.ceil((beyond - time) / period) * period if period else time


@compiled
def look_ahead(job: Job, beyond: float) -> None:
    """Find the next stop from `beyond` on, and read the rates only between `now` and it."""
    course, direction = job.course, job.course.direction
    distance = math.inf
    for stop in range(job.model.stop_count):
        ahead = (_next_of(job, stop, beyond) - beyond) * direction
        distance = ahead if 0.0 <= ahead < distance else distance
    if knot_count(job) > 1 and job.model.stepping == Stepping.INTEGRATE:
        knot = knots_before(job, course.origin + beyond) - (direction < 0.0)
        if 0 <= knot < knot_count(job):
            distance = min(distance, abs(knots_of(job)[knot] - course.origin - beyond))
    course.stop = beyond + direction * distance
    course.earliest, course.latest = -math.inf, math.inf
    if job.model.stepping == Stepping.INTEGRATE and (job.model.stop_count or knot_count(job) > 1):
        course.earliest = course.origin + min(course.now, course.stop) + course.margin
        course.latest = course.origin + max(course.now, course.stop) - course.margin


@inlined
def _is_due(job: Job, stop: int) -> bool:
    reach = NEAR * job.course.margin
    return abs(_next_of(job, stop, job.course.stop - job.course.direction * reach) - job.course.stop) <= reach


@compiled
def _leading_stop(job: Job) -> int:
    """Of the stops that are due: the first event, or else the first that a parameter moves, or else -1."""
    for stop in range(job.model.stop_count):
        if _is_due(job, stop):
            if job.model.stop_events[stop] >= 0:
                return stop
            for by in range(1, job.model.size + 1):
                if scheduled(job, stop, by) or scheduled(job, job.model.stop_count + stop, by):
                    return stop
    return -1


@compiled
def _follow_stop(job: Job, stop: int, rates: Doubles, factor: float) -> None:
    """Add `factor`·rates·∂T/∂p to the sensitivities."""
    d, state, period = job.model.state_count, block_of(job, STATE), _period(job, stop)
    turns = (
        np.rint((job.course.origin + job.course.now - scheduled(job, stop, 0)) / period) if period else 0.0
    )
    for by in range(1, job.model.size + 1):
        moves = scheduled(job, stop, by) + turns * scheduled(job, job.model.stop_count + stop, by)
        for i in range(d if moves else 0):
            state[by * d + i] += finite(factor * rates[i] * moves)


@compiled
def _apply_event(job: Job, stop: int, p: Doubles) -> None:
    state, new, change = block_of(job, STATE), block_of(job, NEXT), block_of(job, MISS)
    part, time = Part.EVENTS.value + job.model.stop_events[stop], job.course.origin + job.course.now
    nudge = _TIME_NUDGE * job.course.margin
    compute(job, part, time + nudge, p, state, change)
    compute(job, part, time - nudge, p, state, new)
    for i in range(job.model.state_count):
        change[i] = (change[i] - new[i]) / (2.0 * nudge)
    compute(job, part, time, p, state, new)
    copy(new, state, system_size(job))
    _follow_stop(job, stop, change, 1.0)
    for i in range(job.model.state_count):
        block_of(job, PEAK)[i] = max(block_of(job, PEAK)[i], abs(state[i]))
    # What was there before an event cannot in general be told from what it left.
    job.course.lost |= job.course.direction < 0.0


@compiled
def cross_stop(job: Job, p: Doubles) -> None:
    """From just before the stop that has been reached to just after it."""
    course, rates = job.course, job.work.stages
    leading = _leading_stop(job)
    moves = leading >= 0 and job.model.stepping == Stepping.INTEGRATE
    if moves:
        _follow_stop(job, leading, rates, 1.0)
    for stop in range(job.model.stop_count):
        if job.model.stop_events[stop] >= 0 and _is_due(job, stop):
            _apply_event(job, stop, p)
    look_ahead(job, course.stop + course.direction * NEAR * course.margin)
    rates_at(job, course.origin + course.now, p, block_of(job, STATE), rates)
    if moves:
        _follow_stop(job, leading, rates, -1.0)
        rates_at(job, course.origin + course.now, p, block_of(job, STATE), rates)

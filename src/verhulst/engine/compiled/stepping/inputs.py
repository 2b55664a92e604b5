"""An input's value at any time, from the job's table; see `problem.input_table`."""

import math

from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import Doubles, Job

# A time within this share of an interval from its end is the knot itself, but for rounding.
_ON_A_KNOT = 1e-9


@inlined
def knot_count(job: Job) -> int:
    return int(job.model.inputs[0]) if job.model.input_count else 0


@inlined
def knots_of(job: Job) -> Doubles:
    return at(job.model.inputs, 1)


@compiled
def knots_before(job: Job, time: float) -> int:
    low, high = 0, knot_count(job)
    while low < high:
        middle = (low + high) >> 1
        if knots_of(job)[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def locate(job: Job, time: float, repeats: int) -> float:
    """The place among the knots, in fractions, or NaN. `repeats` earlier points had this same time."""
    count, knots = knot_count(job), knots_of(job)
    if count < 2:
        return 0.0 if count else math.nan
    after = knots_before(job, time)
    if after < count and knots[after] == time:
        return after + repeats if after + repeats < count and knots[after + repeats] == time else after
    after = min(max(after, 1), count - 1)
    share = (time - knots[after - 1]) / (knots[after] - knots[after - 1])
    if abs(share) < _ON_A_KNOT:
        return after - 1
    if abs(share - 1.0) < _ON_A_KNOT:
        return after
    return after - 1 + share if 0.0 < share < 1.0 else math.nan


@inlined
def input_at(job: Job, which: int, place: float) -> float:
    if math.isnan(place):
        # Beyond the knots only an input that never changes is known, and a last column holds it.
        place = knot_count(job)
        if not place:
            return math.nan
    values, index = at(knots_of(job), knot_count(job)), which * (knot_count(job) + 1) + int(place)
    share = place - int(place)
    return values[index] + share * (values[index + 1] - values[index]) if share else values[index]

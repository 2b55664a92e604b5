"""Steps of one length: Euler's method, or a map."""

import math

from verhulst.engine.compiled.tools import at, call
from verhulst.engine.job import Doubles, Job


def entry(
    job: Job,
    right_side: int,
    is_map: int,
    inputs: Doubles,
    states: int,
    state: Doubles,
    work: Doubles,
    origin: float,
    step: float,
    count: int,
    places: Doubles,
    out: Doubles,
) -> None:
    """Fill a row of `out` for each of the rising `places`, which are counted in steps from the origin.

    A place between two steps lies on the line between them. Rows after a blow-up are left alone.
    """
    clock, rates, taken = work, at(work, 1), 0
    for row in range(count):
        while True:
            clock[0] = origin + taken * step
            call(right_side, job, 1, clock, inputs, state, rates)
            if taken + 1 > places[row]:
                break
            for i in range(states):
                state[i] = rates[i] if is_map else state[i] + step * rates[i]
                if not abs(state[i]) < math.inf:
                    return
            taken += 1
        rest = (places[row] - taken) * step
        for i in range(states):
            out[row * states + i] = state[i] + rest * rates[i] if rest != 0.0 else state[i]

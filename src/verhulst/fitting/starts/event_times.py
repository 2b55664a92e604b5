"""The time of an event that is fitted. The sum of squares jumps as it passes each observation, so no descent
carries it from one gap to the next, and each gap is tried.
"""

import numpy as np

from verhulst.engine import run
from verhulst.engine.problem import Curve, Rows
from verhulst.engine.run import Solution
from verhulst.fitting.specification import Specification
from verhulst.thinning import evenly_spread

# So many gaps are tried at once; where there are more, the next pass tries those around the best.
_MOST_GAPS = 64
# With several such times, each is placed again once the others have moved.
_ROUNDS = 2


def best_event_times(spec: Specification, curve: Curve, rows: Rows, found: Solution) -> Solution:
    """For one row. A time that the user started is left where that led."""
    names = {time.name for event in spec.model.equation.events for time in event.times}
    unstarted = [
        j for j, name in enumerate(spec.model.names) if name in names and np.isnan(spec.start_vector[j])
    ]
    times = np.union1d(rows.time, found.parameters[0, curve.size])
    middles = (times[1:] + times[:-1]) / 2
    for j in unstarted * min(len(unstarted), _ROUNDS):
        gaps = middles[(curve.lower[j] <= middles) & (middles <= curve.upper[j])]
        while len(gaps):
            tried = evenly_spread(len(gaps), _MOST_GAPS)
            starts = np.tile(found.parameters, (len(tried), 1))
            starts[:, j] = gaps[tried]
            others = run.solve(curve.for_refits(), rows.repeated(len(tried)), starts)
            best = int(np.argmin(others.statistics.objective))
            if others.statistics.objective[best] < found.statistics.objective[0]:
                found = others[np.array([best])]
            if len(tried) == len(gaps):
                break
            gaps = gaps[tried[max(best - 1, 0)] : tried[min(best + 1, len(tried) - 1)] + 1]
    return found

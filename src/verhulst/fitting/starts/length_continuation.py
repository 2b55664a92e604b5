"""Starts for equations that oscillate: fit the first few points, then ever more of them.

A small error in a rate puts a long run of cycles out of step, so the whole series has countless false
optima. A short stretch has few, and each stretch's optimum lies close to that of the next.
"""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Curve, Search
from verhulst.engine.run import Solution
from verhulst.fitting.covariance import covariance_root
from verhulst.fitting.points import Points

# How much longer each stretch is, and how many starts go on to it. Maps can be chaotic, but cost little.
_PACES = {"map": (1.05, 24), "differential": (1.3, 2)}


@np.errstate(all="ignore")
def length_continuation_start(
    curve: Curve, form: str, points: Points, start: Floats, search: Search
) -> Floats:
    """`start` ends with the whole series' context, and may hold NaN."""
    (pace, count), times = _PACES[form], np.unique(points.time)
    generator, starts = np.random.default_rng(0), start[None]
    length = int(np.sum(curve.held == 0)) + 3
    while length < len(times):
        rows = points.only(points.time < times[length]).rows()
        # A short stretch can mislead, so the first start is tried again, with a search for what it lacks.
        fresh = run.solve(curve.for_refits(), rows, start, search if np.isnan(start).any() else None)
        carried = run.solve(curve.for_refits(), rows.repeated(len(starts)), starts)
        objectives = carried.statistics.objective
        if fresh.statistics.objective[0] < objectives.min():
            carried.put(0, fresh)
        if objectives.min() == np.inf:
            break
        starts = _around(curve, carried, int(np.argmin(objectives)), count, generator)
        length = max(length + 1, int(pace * length))
    return np.asarray(starts[0])


def _around(curve: Curve, found: Solution, row: int, count: int, generator: np.random.Generator) -> Floats:
    """A row's optimum, then others within a few of its standard errors."""
    solved, free = found.statistics, curve.free
    dispersion = solved.objective[row] / (solved.used[row] - len(free))
    covariance = dispersion * found.covariance[row][np.ix_(free, free)]
    starts = np.tile(found.parameters[row], (count, 1))
    starts[1:, free] += 2 * generator.normal(size=(count - 1, len(free))) @ covariance_root(covariance).T
    starts[:, free] = np.clip(starts[:, free], curve.lower[free], curve.upper[free])
    return starts

"""The optimum where each step starts from a count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Curve, Search
from verhulst.engine.run import Solution
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification

# Of the search where each step starts from a count; and the share of observation error that it assumes,
# which is enough for replicates to have a likelihood.
_DESCENTS_FOR_STEPS, _SOME_OBSERVATION_ERROR = 6, 0.1


def one_step_optimum(
    spec: Specification, curve: Curve, points: Points, start: Floats, search: Search
) -> Solution:
    """No error is carried from step to step, so there are few false optima, and a short search will do."""
    rows = Noise(spec.errors, _SOME_OBSERVATION_ERROR if spec.errors.estimates_shape else 0.0).rows(points)
    # A first value that was counted is no matter for a search.
    start, held = start.copy(), curve.held.copy()
    for j, value in _counted_first_values(spec, points, start[curve.size]):
        start[j], held[j] = np.clip(value, curve.lower[j], curve.upper[j]), 1
    short = search.shortened(_DESCENTS_FOR_STEPS)
    return run.solve(curve, rows, run.solve(replace(curve, held=held), rows, start, short).parameters)


def _counted_first_values(spec: Specification, points: Points, first: float) -> Iterator[tuple[int, float]]:
    """Each one's place among the parameters, and its count."""
    model = spec.model
    for name in spec.measured:
        own = model.state_index(name)
        for ahead in range(model.equation.order if model.equation.form == "map" else 1):
            initial = model.equation.states[own + ahead].initial
            counts = points.value[
                (points.time == first + ahead) & ((points.state == own) | (not points.stacked))
            ]
            if len(counts) and initial in model.names and initial not in spec.held:
                yield model.names.index(initial), float(counts[0])

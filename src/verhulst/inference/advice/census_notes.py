"""Counts that fluctuate, under an equation that was fitted as one trajectory."""

from collections.abc import Iterator

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.points import Points
from verhulst.fitting.status import Status
from verhulst.notes import Note

# With fewer counts, their steps say too little.
_FEWEST_COUNTS = 15
# A series fluctuates where it turns at this share of its steps, and where its falls and its rises, in
# logarithms, each add up to this share of the other.
_TURNS, _BALANCE = 0.2, 0.2
# Real cycles, seen with error, leave less than this share of a constant's squares.
_UNEXPLAINED = 0.1


def _fluctuates(values: Floats) -> bool:
    if len(values) < _FEWEST_COUNTS or not values.min() > 0:
        return False
    steps = np.diff(np.log(values))
    rises, falls = steps[steps > 0].sum(), -steps[steps < 0].sum()
    # A trajectory that has settled wavers only by rounding.
    turns = np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 1e-3])))
    return bool(turns >= _TURNS * len(steps) and min(rises, falls) >= _BALANCE * max(rises, falls))


def is_fluctuating_census(points: Points) -> bool:
    return _fluctuates(points.of_first_state().without_replicates().value)


def census_notes(estimate: Estimate) -> Iterator[Note]:
    model, statistics = estimate.spec.model, estimate.statistics
    equation = model.equation
    if model.is_stepwise or len(model.states) != 1 or equation.lags or equation.outputs:
        return
    if estimate.status == Status.NO_GROWTH:
        finding = "The counts fluctuate, and no one trajectory follows them."
    elif (
        estimate.has_curve
        and equation.form == "map"
        and equation.is_closed
        and statistics.objective > _UNEXPLAINED * statistics.null
        and _fluctuates(estimate.fitted)
    ):
        finding = "The fitted map swings up and down through the counts, and may only be tracing their noise."
    else:
        return
    if is_fluctuating_census(estimate.points):
        yield Note(
            "chance-in-growth",
            f"{finding} If chance moves the population itself, use --errors process or --errors state-space.",
        )

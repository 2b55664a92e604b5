"""Bands where chance is in the population itself: at each time, what the counts before it foretell."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Rows
from verhulst.fitting.estimates import Estimate


def foretold(estimate: Estimate, times: Floats, state: str | None) -> tuple[Floats, Floats, Floats]:
    """Values for each of the equally good vectors; and for the best, their slopes and a new count's scatter.

    The scatter is of its logarithm, per unit of the dispersion.
    """
    points, spec = estimate.points, estimate.spec
    own = spec.model.state_index(spec.measured[0])
    asked = np.full(len(times), own if state is None else spec.model.state_index(state))
    states = np.concatenate([asked, points.state if points.stacked else np.full(len(points.time), own)])
    time, value = np.append(times, points.time), np.append(np.nan * times, points.value)
    # The sort is stable, so a time that is asked for comes before the count made then.
    order = np.lexsort((time, states))
    rows = Rows.of(time[order], value[order])
    rows = replace(rows, state=states[order], shape=estimate.rows.shape, one_step=estimate.rows.one_step)
    back = np.argsort(order)
    wanted, counts = back[: len(times)], back[len(times) :]
    found = [run.predict_steps(estimate.curve, rows, vector) for vector in estimate.equally_good]
    values = np.where(times < estimate.span[0], np.nan, [each.values[wanted] for each in found])
    scale = np.exp(np.log(found[0].variances[counts]).sum() / estimate.statistics.n)
    return values, found[0].jacobian[:, wanted], found[0].variances[wanted] / scale

"""Intervals and bands under the model with no formula."""

import numpy as np

from verhulst.engine.job import Floats, Kind
from verhulst.errors import OptionError
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.significance import t_critical
from verhulst.fitting.smooth import remeasured


def smooth_limits(estimate: Estimate, reported: Reported, method: str, level: float) -> Floats:
    """Rates and the doubling time are on the log scale, so that their limits are each other's."""
    model = estimate.spec.model
    if method != "wald":
        raise OptionError(
            f"{model.name} has no formula to profile or refit. Leave out --ci, or name a curve with --model."
        )
    reach = float(t_critical(max(estimate.statistics.dof, 1), level)) * reported.errors[:, None] * [-1, 1]
    found = reported.values[:, None] + reach
    for k, about in enumerate(model.parameters.values()):
        if about.kind == Kind.FACTOR and about.unit in ((1, 0), (-1, 0)):
            found[k] = reported.values[k] * np.exp(reach[k] / reported.values[k])
        lower, upper = estimate.span if about.kind == Kind.MOMENT else (about.lower, about.upper)
        found[k] = np.minimum(np.maximum(found[k], lower), upper)
    return found


def smooth_band(estimate: Estimate, times: Floats, interval: str, level: float) -> Floats:
    """The smoothed curve and its limits, as three rows. Beyond the readings nothing is known."""
    points = estimate.points
    measured = remeasured(estimate)
    error = measured.curve_se
    if interval == "prediction":
        error = np.hypot(error, measured.reading_se)
    curve, spread = (np.interp(times, points.time, each, np.nan, np.nan) for each in (measured.curve, error))
    return np.asarray(curve + np.outer([0, -1, 1], spread * t_critical(estimate.statistics.dof, level)))

"""The curve at any times, with a confidence or a prediction band.

Where errors last, the latest one is still in the series, so the curve is carried on from the last
observation: under `increments` the forecast is y(last) + f(t) − f(last).
"""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.errors import DataError, OptionError, unknown
from verhulst.fitting.covariance import covariance_root, unscaled_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.significance import t_critical
from verhulst.fitting.status import Status
from verhulst.inference.intervals.one_step import foretold
from verhulst.inference.intervals.smooth import smooth_band

INTERVALS = ("confidence", "prediction")


@np.errstate(all="ignore")
def band(estimate: Estimate, times: Floats, interval: str, level: float, state: str | None = None) -> Floats:
    """The estimate, lower and upper limit at each time, as three rows."""
    if interval not in INTERVALS:
        raise OptionError(unknown("kind of band", interval, INTERVALS))
    if estimate.status == Status.NO_GROWTH:
        return _level_band(estimate, times, interval, level)
    if not estimate.has_curve:
        raise DataError(
            f"There is no curve to predict from: the fit's status is {estimate.status}. See its notes."
        )
    if estimate.spec.model.is_model_free and state is None:
        return smooth_band(estimate, times, interval, level)
    spec, noise, points, curve = estimate.spec, estimate.noise, estimate.points, estimate.curve
    own = points.state == points.state[0]
    if state is not None and state != next(iter(spec.measured), None):
        if state not in spec.model.observables:
            raise OptionError(unknown("state", state, spec.model.observables))
        curve = spec.showing(state, curve)
        own = (points.state == spec.model.state_index(state)) & points.stacked
    if spec.errors.follows_counts:
        return _with_limits(estimate, *foretold(estimate, times, state), interval, level)
    vectors = estimate.equally_good
    values, jacobians = run.evaluate(curve, vectors, times)
    slopes, scatter = jacobians[0], np.zeros(len(times))
    if own.any():
        last = np.flatnonzero(own)[-1]
        gaps, before = np.abs(times - points.time[last]), estimate.fitted[last] + 0 * times
        transition, process, observation = noise.covariance.over(
            gaps, before, values[0], noise.covariance.typical(points, estimate.fitted), points.mean_step
        ).T
        scatter = (process + observation) / np.median(noise.errors.weights(points)[own])
        if noise.covariance.is_correlated:
            assert estimate.rows.noise is not None
            seen, seen_slopes = run.evaluate(curve, vectors, points.time[own])
            stacked = np.vstack([points.value[own] - seen, seen_slopes[0]])
            states, variances = run.kalman_filter(estimate.rows.noise[own], stacked)
            values = values + transition * states[: len(vectors), -1:]
            slopes = slopes - transition * states[len(vectors) :, -1:]
            scatter += transition**2 * variances[-1]
    return _with_limits(estimate, values, slopes, scatter, interval, level)


def _with_limits(
    estimate: Estimate, values: Floats, slopes: Floats, scatter: Floats, interval: str, level: float
) -> Floats:
    variance = np.sum((_root(estimate).T @ slopes) ** 2, axis=0)
    wanted = scatter * (interval == "prediction")
    lower, upper = estimate.noise.errors.limits(estimate, values[0], variance, wanted, level)
    # Curves far along an open profile fit as well as the best, so the band must hold them.
    return np.array(
        [values[0], np.fmin(lower, np.fmin.reduce(values)), np.fmax(upper, np.fmax.reduce(values))]
    )


def _root(estimate: Estimate) -> Floats:
    """The covariance's square root, which loses half as many digits where that is nearly singular."""
    if estimate.identifiability is None:
        return covariance_root(estimate.covariance)
    # Those digits may be lost already, so go back to the Jacobian, and take only the scale from it.
    free, jacobian = estimate.spec.free, np.nan_to_num(estimate.working.jacobian, posinf=0, neginf=0)
    root = np.zeros((estimate.curve.size, len(jacobian)))
    root[free] = unscaled_root(jacobian, rcond=1e-12)
    scales = np.sqrt(estimate.covariance[free, free]) / np.linalg.norm(root[free], axis=1)
    return np.asarray(root * np.fmax(np.fmin.reduce(scales), np.sqrt(estimate.statistics.dispersion)))


def _level_band(estimate: Estimate, times: Floats, interval: str, level: float) -> Floats:
    values = estimate.points.value
    spread = values.std(ddof=1) * np.sqrt(1 / len(values) + (interval == "prediction"))
    found = values.mean() + np.outer([0, -1, 1], spread * t_critical(len(values) - 1.0, level) + 0 * times)
    return np.asarray(found if estimate.noise.errors.support is None else np.maximum(found, 0))

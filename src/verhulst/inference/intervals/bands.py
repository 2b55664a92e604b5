"""The curve at any times, with a confidence or a prediction band.

Where errors last, the latest one is still in the series, so the curve is carried on from the last
observation: under `increments` the forecast is y(last) + f(t) − f(last).
"""

import numpy as np
from scipy.special import gammaincinv

from verhulst.engine import run
from verhulst.engine.job import LOG_SQUARES, NEGATIVE_BINOMIAL, POISSON, STUDENT, STUDENT_DOF, Floats
from verhulst.errors import DataError, OptionError, unknown
from verhulst.fitting.covariance import covariance_root, unscaled_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.identifiability import t_critical

INTERVALS = ("confidence", "prediction")


def lasting_error(terms: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Kalman's filter along the last axis: the lasting part of each residual so far, and its variance."""
    if not terms[:, 2].any():
        return residuals, terms[:, 2]
    states, variances = np.empty_like(residuals), np.empty(len(terms))
    state, variance = 0 * residuals[..., 0], 0.0
    for i, (carry, drive, white) in enumerate(terms.tolist()):
        unexplained = white / (carry**2 * variance + drive + white)
        state = residuals[..., i] - unexplained * (residuals[..., i] - carry * state)
        states[..., i], variances[i] = state, (variance := white * (1 - unexplained))
    return states, variances


@np.errstate(all="ignore")
def band(estimate: Estimate, times: Floats, interval: str, level: float, state: str | None = None) -> Floats:
    """The estimate, lower and upper limit at each time, as three rows."""
    if interval not in INTERVALS:
        raise OptionError(unknown("kind of band", interval, INTERVALS))
    if estimate.status == "no-growth":
        return _level_band(estimate, times, interval, level)
    if not estimate.has_curve:
        raise DataError(
            f"There is no curve to predict from: the fit's status is {estimate.status}. See its notes."
        )
    spec, noise, points, curve = estimate.spec, estimate.noise, estimate.points, estimate.curve
    own = points.channel == points.channel[0]
    if state is not None and state != next(iter(spec.measured), None):
        if state not in spec.model.states:
            raise OptionError(unknown("state", state, spec.model.states))
        curve = spec.showing(state, curve)
        own = (points.channel == spec.model.state_index(state)) & points.stacked
    vectors = estimate.equally_good
    values, jacobians = run.evaluate(curve, vectors, times)
    slopes, scatter = jacobians[0], np.zeros(len(times))
    if own.any():
        last = np.flatnonzero(own)[-1]
        gaps, before = np.abs(times - points.time[last]), estimate.fitted[last] + 0 * times
        carry, drive, white = noise.over(gaps, before, values[0], estimate.fitted, points.mean_step).T
        scatter = (drive + white) / np.median(noise.weights(points)[own])
        if noise.lasting:
            assert estimate.rows.noise is not None
            seen, seen_slopes = run.evaluate(curve, vectors, points.time[own])
            stacked = np.vstack([points.value[own] - seen, seen_slopes[0]])
            states, variances = lasting_error(estimate.rows.noise[own], stacked)
            values = values + carry * states[: len(vectors), -1:]
            slopes = slopes - carry * states[len(vectors) :, -1:]
            scatter += carry**2 * variances[-1]
    variance = np.sum((_root(estimate).T @ slopes) ** 2, axis=0)
    wanted = scatter * (interval == "prediction")
    lower, upper = _limits(estimate, values[0], variance, wanted, level)
    # Curves far along an open profile fit as well as the best, so the band must hold them.
    return np.array(
        [values[0], np.fmin(lower, np.fmin.reduce(values)), np.fmax(upper, np.fmax.reduce(values))]
    )


def _root(estimate: Estimate) -> Floats:
    """The covariance's square root, which loses half as many digits where that is nearly singular."""
    if estimate.identifiability is None:
        return covariance_root(estimate.covariance)
    # Those digits may be lost already, so go back to the Jacobian, and take only the scale from it.
    free, jacobian = estimate.spec.free, np.nan_to_num(estimate.working[1], posinf=0, neginf=0)
    root = np.zeros((estimate.curve.size, len(jacobian)))
    root[free] = unscaled_root(jacobian, rcond=1e-12)
    scales = np.sqrt(estimate.covariance[free, free]) / np.linalg.norm(root[free], axis=1)
    return np.asarray(root * np.fmax(np.fmin.reduce(scales), np.sqrt(estimate.figures["dispersion"])))


def _limits(estimate: Estimate, mean: Floats, variance: Floats, scatter: Floats, level: float) -> Floats:
    """`variance` is the curve's; `scatter` a new observation's, in units of the dispersion."""
    noise, dispersion = estimate.noise, estimate.figures["dispersion"]
    sides = np.array([[-1.0], [1.0]])
    reach = sides * t_critical(estimate.figures["dof"], level)
    if noise.loss == LOG_SQUARES:
        return np.asarray(mean * np.exp(reach * np.sqrt(variance / mean**2 + dispersion * scatter)))
    if noise.loss == STUDENT:
        wild = t_critical(STUDENT_DOF, level) * noise.shape
        return np.asarray(mean + sides * np.sqrt(reach**2 * variance + wild**2 * scatter))
    if noise.loss in (POISSON, NEGATIVE_BINOMIAL):
        if not scatter.any():
            return np.asarray(np.maximum(mean + reach * np.sqrt(variance), 0))
        # A count with an uncertain mean is taken as the gamma of that mean and variance, rounded outwards.
        count = np.maximum(mean, 1e-12)
        spread = variance + dispersion * count + (count**2 / noise.shape if noise.shape else 0)
        lower, upper = gammaincinv(count**2 / spread, (1 + sides * level) / 2) * spread / count
        return np.array([np.floor(lower), np.ceil(upper)] if dispersion == 1 else [lower, upper])
    return np.asarray(mean + reach * np.sqrt(variance + dispersion * scatter))


def _level_band(estimate: Estimate, times: Floats, interval: str, level: float) -> Floats:
    values = estimate.points.value
    spread = values.std(ddof=1) * np.sqrt(1 / len(values) + (interval == "prediction"))
    found = values.mean() + np.outer([0, -1, 1], spread * t_critical(len(values) - 1.0, level) + 0 * times)
    may_be_negative = estimate.noise.loss not in (LOG_SQUARES, POISSON, NEGATIVE_BINOMIAL)
    return np.asarray(found if may_be_negative else np.maximum(found, 0))

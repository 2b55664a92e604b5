"""Growth curves as forecasters, each fitted afresh at every origin."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import least_squares_optima, search_of
from verhulst.inference.forecasting.forecasters.forecaster import Forecaster
from verhulst.inference.forecasting.series.history import History
from verhulst.inference.intervals.bands import band
from verhulst.models.definition import Family
from verhulst.thinning import evenly_spread

CURVES: tuple[tuple[str, str], ...] = (
    ("logistic4", "normal"),
    ("logistic", "increments"),
    ("gompertz", "increments"),
    ("richards-pdf", "normal"),
)
"""The models and error models that are tried where the user names none."""
# A curve is fitted to no more points than show its shape, and joins in only with so many for each parameter.
_MOST_POINTS, _POINTS_A_PARAMETER = 200, 3


def named_forecaster(estimate: Estimate, history: History) -> Forecaster:
    """The user's own model, just as it was fitted."""
    past = _refits(estimate, _thinned(estimate.points), history)
    return Forecaster(
        f"{estimate.spec.model.name} ({estimate.noise.errors.name})",
        np.take_along_axis(past, history.targets, axis=1),
        lambda times: _values(estimate, times),
    ).held_to(history)


def curve_forecaster(spec: Specification, history: History) -> Forecaster | None:
    """The curve, carried on from the last value. None where it does not suit the series, or does not fit."""
    if not _suits(spec, history):
        return None
    points = _thinned(replace(history.points, value=history.tamed))
    estimate = fit_points(spec, points, profiling=False)
    if not estimate.has_curve:
        return None
    refits = _refits(estimate, points, history)
    past = np.take_along_axis(refits, history.targets, axis=1)
    if _starts_from_last(estimate):
        return Forecaster(spec.model.name, past, lambda times: _values(estimate, times)).held_to(history)
    fitted = np.take_along_axis(refits, history.origins[:, None], axis=1)
    now = _values(estimate, history.time[-1:])
    return Forecaster(
        spec.model.name,
        _carried_on(past, fitted, history.latest),
        lambda times: _carried_on(_values(estimate, times), now, history.latest[-1]),
    ).held_to(history)


def _suits(spec: Specification, history: History) -> bool:
    """Each curve tells of one rise or of one peak, and so of no second wave."""
    if history.phase.trough is not None or len(history.time) < _POINTS_A_PARAMETER * len(spec.free):
        return False
    if spec.model.family is Family.PEAKED:
        return not history.scale.is_total and bool(history.tamed[-1] < history.tamed.max())
    return not history.is_waning


def _carried_on(ahead: Floats, fitted: Floats, latest: Floats) -> Floats:
    """A rise is added to the latest value, and a fall takes its share of it."""
    is_fall = (ahead >= 0) & (ahead < fitted) & (latest >= 0)
    return np.where(is_fall, latest * ahead / fitted, latest + ahead - fitted)


def _starts_from_last(estimate: Estimate) -> bool:
    return estimate.noise.covariance.is_correlated or estimate.spec.errors.follows_counts


def _values(estimate: Estimate, times: Floats) -> Floats:
    if _starts_from_last(estimate):
        return np.asarray(band(estimate, times, "confidence", 0.95)[0])
    return np.asarray(run.evaluate(estimate.curve, estimate.parameters, times)[0][0])


def _thinned(points: Points) -> Points:
    if len(points.time) <= _MOST_POINTS or points.stacked:
        return points
    return points.only(np.isin(points.time, points.time[evenly_spread(len(points.time), _MOST_POINTS)]))


def _refits(estimate: Estimate, points: Points, history: History) -> Floats:
    """By origin and time of the history. Each fit starts afresh, knowing nothing of what came after."""
    past = np.full((len(history.origins), len(history.time)), np.nan)
    spec, noise, moments = estimate.spec, estimate.noise, history.time[history.origins]
    if points.stacked or spec.errors.follows_counts or spec.model.equation.inputs:
        for row, moment in zip(past, moments, strict=True):
            earlier = fit_points(spec, points.only(points.time <= moment))
            row[:] = band(earlier, history.time, "confidence", 0.95)[0] if earlier.has_curve else np.nan
        return past
    if noise.covariance.correlated_share == 1:
        points = points.without_replicates()
    lengths = np.searchsorted(points.time, moments, side="right")
    usable = np.flatnonzero(lengths > len(spec.free) + (not noise.covariance.anchored))
    if not len(usable):
        return past
    each = np.zeros(len(usable), dtype=np.int64)
    parameters = least_squares_optima(spec, replace(points.rows()[each], length=lengths[usable]))[
        0
    ].parameters
    rows = noise.rows(points, run.evaluate(estimate.curve, estimate.parameters, points.time)[0][0])
    if noise.errors.refits or noise.covariance.power:
        parameters = run.solve(
            estimate.curve, replace(rows[each], length=lengths[usable]), parameters, search_of(spec)
        ).parameters
    past[usable] = run.evaluate(estimate.curve, parameters, history.time)[0]
    if noise.covariance.is_correlated:
        assert rows.noise is not None
        states = run.kalman_filter(
            rows.noise, points.value - run.evaluate(estimate.curve, parameters, points.time)[0]
        )[0]
        gaps = np.maximum(history.time - moments[usable, None], 0)
        past[usable] += states[np.arange(len(usable)), lengths[usable] - 1, None] * np.exp(
            -noise.covariance.decay_rate * gaps
        )
    return past

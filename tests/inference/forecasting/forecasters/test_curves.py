"""Curves as forecasters: from each origin, what a fit to the points up to it says."""

import numpy as np
import pytest

import verhulst as vh
from verhulst.api.request import Request
from verhulst.fitting.fit import fit_points
from verhulst.fitting.points import Points
from verhulst.inference.forecasting.forecasters import curves
from verhulst.inference.forecasting.forecasters.curves import curve_forecaster, named_forecaster
from verhulst.inference.intervals.bands import band

TIME = np.arange(16.0)
RISE = 100 / (1 + np.exp(-0.7 * (TIME - 6))) + np.sin(2 * TIME) + 1
PEAK = 1000 / np.cosh(0.3 * (TIME - 8)) ** 2 + 5 * np.sin(2 * TIME)


def spec(model, errors="normal"):
    return Request("forecast", None, {"time": TIME, "value": RISE}).spec(model, errors)


def fitted(values, model, times, errors="normal"):
    fit = vh.fit(time=TIME[: len(values)], value=values, model=model, errors=errors)
    return fit.predict(times)["estimate"].to_numpy()


def test_a_rise_is_added_to_the_latest_value(history_of):
    forecaster = curve_forecaster(spec("logistic"), history_of(RISE))
    now, later = fitted(RISE, "logistic", [15, 18])
    assert forecaster.ahead(np.array([18.0])) == pytest.approx([RISE[15] + later - now])
    then = fitted(RISE[:9], "logistic", [8, 9, 10, 12])
    assert forecaster.past[6] == pytest.approx(RISE[8] + then[1:] - then[0], rel=1e-5)


def test_a_fall_takes_its_share_of_the_latest_value(history_of):
    now, later = fitted(PEAK, "logistic-pdf", [15, 18])
    forecaster = curve_forecaster(spec("logistic-pdf"), history_of(PEAK))
    assert forecaster.ahead(np.array([18.0])) == pytest.approx([PEAK[15] * later / now], rel=1e-5)


def test_a_fall_through_zero_is_subtracted(history_of):
    values = 100.5 - RISE[:12]
    now, later = fitted(values, "logistic4", [11, 20])
    assert later < 0 < now
    forecaster = curve_forecaster(spec("logistic4"), history_of(values, floor=-1000))
    assert forecaster.ahead(np.array([20.0])) == pytest.approx([values[-1] + later - now], rel=1e-4)


@pytest.mark.parametrize(
    ("model", "values", "kind", "joins"),
    [
        ("logistic", RISE[:9], "sizes", True),
        ("logistic", RISE[:8], "sizes", False),
        ("logistic", PEAK, "sizes", False),
        ("logistic-pdf", PEAK[:10], "sizes", True),
        ("logistic-pdf", PEAK[:9], "sizes", False),
        ("logistic-pdf", PEAK[:10], "totals", False),
    ],
)
def test_which_curves_join_in(history_of, model, values, kind, joins):
    assert (curve_forecaster(spec(model), history_of(values, kind=kind)) is not None) == joins


@pytest.mark.parametrize("errors", ["normal", "lognormal", "increments", "poisson", "process"])
def test_a_named_curve_is_fitted_afresh_at_each_origin(history_of, errors):
    history = history_of(RISE.round())
    named = spec("logistic", errors)
    past = named_forecaster(fit_points(named, history.points), history).past
    earlier = fit_points(named, history.points.only(TIME <= 9))
    assert past[7] == pytest.approx(band(earlier, np.array([10.0, 11, 13]), "confidence", 0.95)[0], rel=1e-3)


@pytest.mark.parametrize(("errors", "too_few"), [("normal", 1), ("increments", 2)])
def test_a_curve_with_no_point_to_spare_says_that_nothing_will_change(history_of, errors, too_few):
    history = history_of(RISE)
    past = named_forecaster(fit_points(spec("logistic", errors), history.points), history).past
    assert np.flatnonzero(past[:4, 0] == RISE[2:6]).tolist() == list(range(too_few))


def test_a_correlated_error_dies_away_from_each_origin(history_of):
    history = history_of(50 + 5 * np.sin(TIME / 2))
    estimate = fit_points(spec("a + 0*t", "ar1"), history.points)
    left = np.exp(-estimate.noise.covariance.decay_rate * np.array([1, 2, 4]))
    error, level = np.polyfit(left, named_forecaster(estimate, history).past[7], 1)
    assert 45 < level < 55
    assert level + error == pytest.approx(history.value[9])


def test_increments_go_on_from_the_mean_of_replicates(history_of):
    points = Points.single(np.repeat(TIME, 2), np.repeat(RISE, 2) + np.tile([-1, 1], 16), None, None)
    history, named = history_of(RISE), spec("logistic", "increments")
    twice, once = (named_forecaster(fit_points(named, each), history) for each in (points, history.points))
    assert twice.past[7] == pytest.approx(once.past[7], rel=1e-4)


def test_a_long_series_is_thinned_for_its_curves(history_of, monkeypatch):
    counts = []

    def counting(spec, points, **options):
        counts.append(len(points.time))
        return fit_points(spec, points, **options)

    monkeypatch.setattr(curves, "fit_points", counting)
    curve_forecaster(spec("logistic"), history_of(np.interp(np.linspace(0, 15, 500), TIME, RISE)))
    assert counts == [200]


def test_independent_replicates_each_count_in_the_refits(history_of):
    counts = 1 + 4 * (TIME == 8).astype(int)
    value = np.repeat(RISE, counts) + np.cos(np.arange(20))
    points, named = Points.single(np.repeat(TIME, counts), value, None, None), spec("logistic")
    past = named_forecaster(fit_points(named, points), history_of(RISE)).past
    earlier = fit_points(named, points.only(points.time <= 9))
    assert past[7] == pytest.approx(band(earlier, np.array([10.0, 11, 13]), "confidence", 0.95)[0], rel=1e-6)

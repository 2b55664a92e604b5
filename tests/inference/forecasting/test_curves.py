"""Curves as forecasters: from each origin, what a fit to the points up to it says."""

import numpy as np
import pytest

import verhulst as vh
from verhulst.api.request import Request
from verhulst.fitting.fit import fit_points
from verhulst.inference.forecasting.curves import curve_forecaster, named_forecaster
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


@pytest.mark.parametrize("errors", ["normal", "lognormal", "increments", "poisson"])
def test_a_named_curve_is_fitted_afresh_at_each_origin(history_of, errors):
    history = history_of(RISE.round())
    named = spec("logistic", errors)
    past = named_forecaster(fit_points(named, history.points), history).past
    earlier = fit_points(named, history.points.only(TIME <= 9))
    assert past[7] == pytest.approx(band(earlier, np.array([10.0, 11, 13]), "confidence", 0.95)[0], rel=1e-3)

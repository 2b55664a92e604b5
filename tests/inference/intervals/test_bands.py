"""Bands under errors that last, against the conditional normal distribution."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

import verhulst as vh
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.inference.intervals.bands import band

TIME = np.arange(-8.0, 12)
UNIT = np.random.default_rng(0).normal(size=20)


def under(covariance, found):
    return replace(found, noise=replace(found.noise, covariance=covariance))


@pytest.mark.parametrize("share", [1, 0.6])
def test_a_prediction_is_the_kriged_one(share):
    values, times = 30 + 2 * TIME + UNIT, np.array([12.0, 14.5])
    found = under(
        ErrorCovariance(share, 0.3), vh.fit(time=TIME, value=values, model="a + b*t")._result.estimate
    )
    among = share * np.exp(-0.3 * np.abs(TIME[:, None] - TIME)) + (1 - share) * np.eye(20)
    between = share * np.exp(-0.3 * (times[:, None] - TIME))
    gains = np.linalg.solve(among, between.T).T
    middle = found.parameters[0] + found.parameters[1] * times + gains @ (values - found.fitted)
    rest = sm.add_constant(times) - gains @ sm.add_constant(TIME)
    variance = np.diag(
        rest @ found.covariance @ rest.T + found.statistics.dispersion * (1 - gains @ between.T)
    )
    expected = middle + np.outer([0, -1, 1], stats.t.ppf(0.95, 18) * np.sqrt(variance))
    assert band(found, times, "prediction", 0.9) == pytest.approx(expected)


def test_a_running_total_s_band_grows_with_its_rise_from_the_last_value():
    found = vh.fit(time=TIME - 20, value=30 + 2 * TIME + UNIT, model="a + b*t")._result.estimate
    found = replace(under(ErrorCovariance(1, power=1), found), covariance=0 * found.covariance)
    typical = np.abs(np.diff(found.fitted, prepend=0)).mean()
    variance = found.statistics.dispersion * 9 * (found.parameters[1] / typical + 0.01)
    middle, _, upper = band(found, np.zeros(1), "prediction", 0.9)[:, 0]
    assert upper - middle == pytest.approx(stats.t.ppf(0.95, 18) * np.sqrt(variance))


def test_each_state_s_band_has_its_own_scatter():
    equation, time = "S' = -b*S*I; I' = b*S*I - g*I", TIME + 8

    def rates(_, sizes):
        return [-0.002 * sizes.prod(), 0.002 * sizes.prod() - 0.2 * sizes[1]]

    truth = integrate.solve_ivp(rates, (0, 19), [300, 9], t_eval=time, rtol=1e-8).y
    frame = {"time": time, "S": truth[0] + UNIT, "I": truth[1] - UNIT[::-1]}
    found = vh.fit(frame, equation, observe=["S", "I"])._result.estimate
    weights = np.where(found.points.state == 0, 1.0, 4.0)
    found = replace(found, covariance=0 * found.covariance, points=replace(found.points, weight=weights))
    bands = np.array([band(found, time[[9]], "prediction", 0.9, state)[:, 0] for state in ("S", "I")])
    assert bands[:, 0] == pytest.approx(truth[:, 9], abs=1)
    assert np.ptp(bands[0]) / np.ptp(bands[1]) == pytest.approx(2)


def test_a_level_series_band_is_its_mean_s_at_any_time():
    fit = vh.fit(time=TIME, value=20 + UNIT, model="logistic")
    expected = stats.t.interval(0.95, 19, 20 + UNIT.mean(), stats.sem(UNIT))
    assert fit.predict([0, 5]).to_numpy()[:, 2:] == pytest.approx(np.array([expected] * 2))

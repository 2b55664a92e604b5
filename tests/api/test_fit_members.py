import numpy as np
import pytest
from scipy.optimize import curve_fit

import verhulst as vh


def logistic(t, capacity, rate, middle):
    return capacity / (1 + np.exp(-rate * (t - middle)))


@pytest.mark.parametrize("saved", [False, True])
def test_covariance_fitted_residuals_and_df_are_scipys(saved):
    data, fit = vh.read("example:yeast").table(), vh.fit("example:yeast", "logistic")
    fit = vh.load(fit.to_dict()) if saved else fit
    best, covariance = curve_fit(logistic, data["time"], data["value"], [660, 0.5, 8])
    np.testing.assert_allclose(
        fit.covariance.loc[["K", "r", "t_mid"], ["K", "r", "t_mid"]], covariance, rtol=1e-3
    )
    np.testing.assert_allclose(fit.fitted, logistic(data["time"], *best), rtol=1e-6)
    np.testing.assert_allclose(fit.fitted + fit.residuals, data["value"])
    assert (fit.df, fit.residuals.index.tolist()) == (16, data["time"].tolist())


def test_what_is_not_determined_has_no_covariance():
    time = np.arange(10.0)
    early = vh.fit(time=time, value=np.exp(time / 3) + 0.2 * np.cos(3 * time), model="logistic")
    assert early.covariance.loc["K"].isna().all()
    assert early.covariance.loc["r", "r"] == pytest.approx(early.stderr["r"] ** 2)


def test_a_flat_series_is_fitted_by_its_mean_and_a_short_one_by_nothing():
    flat = vh.fit(time=range(8), value=[5, 6, 5, 6, 5, 6, 6, 5], model="logistic")
    assert flat.fitted.tolist() == [5.5] * 8
    assert vh.fit(time=[0, 1], value=[1, 2], model="logistic").residuals.isna().all()


def test_several_states_are_told_apart():
    time = np.arange(8.0)
    states = {"A": 9 * np.exp(-time / 4) + 0.01 * np.cos(3 * time), "B": 10 - 9 * np.exp(-time / 4)}
    fit = vh.fit(time=time, model="A' = -k*A; B' = k*A", observe=states)
    np.testing.assert_allclose(fit.fitted["B"], states["B"], atol=0.02)

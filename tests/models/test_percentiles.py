import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

import verhulst as vh

TIME = np.linspace(1, 40, 30)
SHARES = np.array([0.025, 0.1, 0.25, 0.5, 0.9])
NAMES = ["t2.5", "t10", "t25", "t50", "t90"]
NOISE = np.random.default_rng(0).normal(0, 0.3, 30)


@pytest.mark.parametrize(
    ("model", "curve", "times"),
    [
        ("logistic", stats.logistic(18, 3).cdf, lambda p: p["t_mid"] + logit(SHARES) / p["r"]),
        ("logistic", stats.logistic(18, 3).sf, lambda p: p["t_mid"] - logit(SHARES) / p["r"]),
        ("logistic-pdf", stats.logistic(30, 3).pdf, lambda p: p["t_max"] + logit(SHARES) / p["b"]),
        (
            "gamma-pdf",
            stats.gamma(4, scale=4).pdf,
            lambda p: stats.gamma.ppf(SHARES, p["shape"]) * p["t_max"] / (p["shape"] - 1),
        ),
        (
            "K*(1 - exp(-(t/a)^b))",
            stats.weibull_min(2.5, scale=20).cdf,
            lambda p: p["a"] * (-np.log1p(-SHARES)) ** (1 / p["b"]),
        ),
        ("V*t/(k + t)", lambda t: t / (6 + t), lambda p: p["k"] * SHARES / (1 - SHARES)),
        (
            "c + h*exp(-((t - m)/s)^2/2)",
            lambda t: 0.01 + stats.norm(20, 4).pdf(t),
            lambda p: stats.norm.ppf(SHARES, p["m"], abs(p["s"])),
        ),
    ],
)
def test_percentiles_are_those_of_the_closed_form(model, curve, times):
    values = 100 * curve(TIME) / curve(TIME).max() + NOISE
    fit = vh.fit(time=TIME, value=values, model=model, percentiles="2.5,25")
    assert fit.derived[NAMES].tolist() == pytest.approx(times(fit.params), rel=1e-6)
    steps = 1e-6 * np.diag(fit.params)
    slopes = np.array(
        [(times(fit.params + step) - times(fit.params - step)) / (2 * step.sum()) for step in steps]
    )
    errors = np.sqrt(np.diag(slopes.T @ fit.covariance.to_numpy() @ slopes))
    assert fit.stderr[NAMES].tolist() == pytest.approx(errors, rel=1e-4)


def test_an_equation_has_the_percentiles_of_its_solution():
    values = 400 * stats.logistic(18, 3).pdf(TIME) + NOISE
    stepped, closed = (
        vh.fit(time=TIME, value=values, model=each, percentiles=25) for each in ("kindlmann", "logistic-pdf")
    )
    assert stepped.derived[NAMES[1:]].tolist() == pytest.approx(closed.derived[NAMES[1:]].tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("model", "values"), [("exponential", np.exp(TIME / 8)), ("c + a*sin(w*t)", 5 * np.sin(TIME / 3))]
)
def test_a_curve_that_never_settles_has_none(model, values):
    assert vh.fit(time=TIME, value=values + NOISE, model=model).derived[["t10", "t50", "t90"]].isna().all()


def test_they_are_dated_and_stored():
    days = np.datetime64("2024-05-01") + np.arange(30)
    values = 400 * stats.logistic(14.4, 2).pdf(np.arange(30)) + NOISE / 100
    fit = vh.fit(time=days, value=values, model="logistic-pdf", percentiles=[25])
    assert fit.table()[["t25_date", "t50_date"]].iloc[0].tolist() == ["2024-05-13", "2024-05-15"]
    assert np.isfinite(vh.load(fit.to_dict()).conf_int(method="bootstrap", draws=50).loc["t25"]).all()

"""The answer must not depend on units, origin or the order of rows."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

import verhulst as vh

TIME = np.sort(np.random.default_rng(1).uniform(0, 20, 45))
TRUTHS = {
    "exponential": (lambda t, y0, r: y0 * np.exp(r * (t - TIME[0])), [0.1, 0.12]),
    "logistic": (lambda t, K, r, m: K / (1 + np.exp(-r * (t - m))), [1, 0.6, 9]),
    "logistic4": (lambda t, b, K, r, m: b + (K - b) / (1 + np.exp(-r * (t - m))), [0.3, 1, -0.7, 11]),
    "gompertz": (lambda t, K, r, m: K * np.exp(-np.exp(-r * (t - m))), [1, 0.4, 7]),
    "richards": (lambda t, K, r, m, nu: K * (1 + nu * np.exp(-r * (t - m))) ** (-1 / nu), [1, 0.7, 10, 2]),
    "baranyi": (
        lambda t, y0, K, mu, lag: (
            K
            / (
                1
                + (K / y0 - 1)
                * np.exp(
                    -mu * (t - TIME[0])
                    - np.log(
                        np.exp(-mu * (t - TIME[0])) + np.exp(-mu * lag) - np.exp(-mu * (t - TIME[0] + lag))
                    )
                )
            )
        ),
        [0.1, 1, 0.7, 6],
    ),
    "bertalanffy": (lambda t, K, r, z: K * (1 - np.exp(-r * (t - z))), [1, 0.2, -1]),
    "logistic-pdf": (lambda t, N, m, b: N / np.cosh(b * (t - m) / 2) ** 2, [1, 9, 0.6]),
    "richards-pdf": (
        lambda t, N, m, b, nu: (
            N * np.exp(-b * (t - m)) * ((1 + nu) / (1 + nu * np.exp(-b * (t - m)))) ** (1 + 1 / nu)
        ),
        [1, 8, 0.5, 0.5],
    ),
    "constant": (lambda t, base: base + 0 * t, [1]),
    "gompertz+constant": (
        lambda t, K, r, m, base: base + K * np.exp(-np.exp(-r * (t - m))),
        [1, 0.5, 8, 0.2],
    ),
    "logistic+logistic": (
        lambda t, a, r, m, b, s, n: a / (1 + np.exp(-r * (t - m))) + b / (1 + np.exp(-s * (t - n))),
        [0.4, 1.5, 5, 0.6, 1.2, 14],
    ),
    "logistic-pdf+logistic-pdf": (
        lambda t, a, m, b, c, n, d: a / np.cosh(b * (t - m) / 2) ** 2 + c / np.cosh(d * (t - n) / 2) ** 2,
        [0.4, 5, 1, 1, 14, 0.9],
    ),
    "K/(1+exp(-r*(t-t0)))": (lambda t, K, r, m: K / (1 + np.exp(-r * (t - m))), [1, 0.6, 9]),
}


def values(model):
    function, truth = TRUTHS[model]
    return function(TIME, *truth) + np.random.default_rng(2).normal(0, 0.01, len(TIME))


@pytest.mark.parametrize("model", TRUTHS)
def test_agrees_with_scipy_started_at_the_truth(model):
    function, truth = TRUTHS[model]
    expected, covariance = curve_fit(function, TIME, values(model), truth, xtol=1e-14, ftol=1e-14)
    fit = vh.fit(time=TIME, value=values(model), model=model)
    assert fit.status == "ok"
    np.testing.assert_allclose(fit.params, expected, rtol=1e-6)
    np.testing.assert_allclose(fit.stderr[fit.params.index], np.sqrt(np.diag(covariance)), rtol=1e-4)


@pytest.mark.parametrize("model", [*TRUTHS, "P' = r*P*(1 - P/K)"])
@pytest.mark.parametrize(("origin", "unit", "scale"), [(1900, 5, 1e10), (1.7e9, 3600, 1e-12), (-40, 1e-3, 1)])
def test_units_origin_and_order(model, origin, unit, scale):
    y = values(model if model in TRUTHS else "logistic")
    order = np.random.default_rng(3).permutation(len(y))
    plain = vh.fit(time=TIME, value=y, model=model)
    moved = vh.fit(time=(origin + unit * TIME)[order], value=scale * y[order], model=model)
    assert moved.status == "ok"
    assert moved.rss == pytest.approx(plain.rss * scale**2, rel=1e-6, abs=0)
    np.testing.assert_allclose(moved.predict().iloc[:, 1:] / scale, plain.predict().iloc[:, 1:], atol=1e-6)


@pytest.mark.parametrize("model", ["a/(1+b*exp(c*t))", "a/(1+exp(b-c*t))"])
def test_typed_curve_in_calendar_years(model):
    assert vh.fit("example:us-census", model).params["a"] == pytest.approx(387.702, rel=1e-5)


def test_typed_curve_that_cannot_hold_unix_seconds_says_so():
    fit = vh.fit(time=1.7e9 + 60 * TIME, value=values("logistic"), model="a/(1+b*exp(c*t))")
    assert fit.status == "failed"
    assert "origin=" in fit.notes[0].message


def test_replicates_count_as_weights():
    y = values("logistic")
    twice = vh.fit(time=np.r_[TIME, TIME[:20]], value=np.r_[y, y[:20]], model="logistic")
    weighted = vh.fit(time=TIME, value=y, weights=1.0 + (np.arange(len(y)) < 20), model="logistic")
    np.testing.assert_allclose(twice.params, weighted.params, rtol=1e-7)
    assert twice.rss == pytest.approx(weighted.rss)


def test_a_long_series_is_fitted_whole():
    time = np.linspace(0, 20, 30_000)
    function, truth = TRUTHS["gompertz"]
    y = function(time, *truth) + np.random.default_rng(4).normal(0, 0.05, len(time))
    fit = vh.fit(time=time, value=y, model="gompertz")
    np.testing.assert_allclose(fit.params, curve_fit(function, time, y, truth)[0], rtol=1e-6)
    assert (fit.n, fit.notes) == (len(time), ())


def test_fixed_and_bounded_parameters():
    function, y = TRUTHS["logistic"][0], values("logistic")
    expected = curve_fit(lambda t, r, m: function(t, 0.9, r, m), TIME, y, [0.6, 9], xtol=1e-14, ftol=1e-14)[0]
    fixed = vh.fit(time=TIME, value=y, model="logistic", fixed={"K": 0.9})
    bounded = vh.fit(time=TIME, value=y, model="logistic", bounds={"K": (None, 0.9)})
    for fit in (fixed, bounded):
        np.testing.assert_allclose(fit.params, [0.9, *expected], rtol=1e-6)
    assert fixed.stderr["K"] == 0
    assert bounded.conf_int().loc["K", "upper"] == 0.9
    assert "at-bound" in {note.code for note in bounded.notes}


def test_everything_fixed_only_scores_the_curve():
    function, truth = TRUTHS["logistic"]
    fit = vh.fit(
        time=TIME,
        value=values("logistic"),
        model="logistic",
        fixed=dict(zip(("K", "r", "t_mid"), truth, strict=True)),
    )
    assert fit.status == "ok"
    assert fit.rss == pytest.approx(np.sum((values("logistic") - function(TIME, *truth)) ** 2))
    assert "fixed" in str(fit)


def test_a_poor_start_does_no_harm():
    poor = vh.fit(
        time=TIME, value=values("logistic"), model="logistic", start={"K": -5, "r": 90, "t_mid": 500}
    )
    assert poor.rss == pytest.approx(vh.fit(time=TIME, value=values("logistic"), model="logistic").rss)


def test_the_datas_own_figures_rest_on_the_means_of_replicates():
    time = np.arange(12.0)
    mean = 100 / (1 + np.exp(-0.9 * (time - 6)))
    for factors in ([0.8, 1, 1.2], [1.2, 0.8, 1]):
        found = vh.fit(time=np.tile(time, 3), value=np.outer(factors, mean).ravel(), model="logistic").derived
        assert found["auc_data"] == pytest.approx(np.sum(mean[1:] + mean[:-1]) / 2)
        assert found["mu_max_data"] == pytest.approx(vh.fit(time=time, value=mean).derived["mu_max_data"])


def test_a_level_that_runs_away_does_not_round_off_the_other():
    time = np.arange(60.0)
    fit = vh.fit(time=time, value=5 - 0.01 * np.exp(0.08 * time) + 0.002 * (-1) ** time, model="logistic4")
    assert fit.predict([0, 59])["estimate"].tolist() == pytest.approx([4.99, 3.878], abs=0.01)
    far = vh.simulate("logistic4", set={"base": -1e25, "K": 5, "r": -1, "t_mid": 100}, to=10).table()
    assert far.iloc[:, -1].tolist() == pytest.approx([5] * len(far))

"""Counts, shares and limits, against statsmodels and SciPy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit

import verhulst as vh

TIME = np.arange(1.0, 41)
QUADRATIC = np.vander(TIME, 3, increasing=True)


def flight(time=TIME, peak=40.0):
    return peak * np.exp(-((time - 18) ** 2) / 72)


def clumped(mean, size=3, seed=0, draws=None):
    random, shape = np.random.default_rng(seed), mean.shape if draws is None else (draws, len(mean))
    return random.poisson(random.gamma(size, mean / size, shape)).astype(float)


def peak_of(coefficients):
    """A log-quadratic is a Gaussian curve."""
    a, b, c = coefficients[:3]
    return [np.exp(a - b * b / (4 * c)), -b / (2 * c), np.sqrt(-0.5 / c)]


def likeliest(loglik, start):
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 20_000, "maxfev": 20_000}
    return optimize.minimize(lambda p: -loglik(*p), start, method="Nelder-Mead", options=options)


@pytest.mark.parametrize("errors", ["poisson", "counts"])
def test_effort_is_a_poisson_offset(errors):
    effort = np.random.default_rng(1).integers(1, 8, 40).astype(float)
    counts = clumped(flight() * effort)
    peer = sm.GLM(counts, QUADRATIC, sm.families.Poisson(), exposure=effort).fit()
    fit = vh.fit(time=TIME, value=counts, model="gaussian", errors=errors, effort=effort)
    assert fit.params.tolist() == pytest.approx(peak_of(peer.params), rel=1e-6)
    assert (fit.fitted.to_numpy() * effort).sum() == pytest.approx(counts.sum(), rel=1e-7)
    if errors == "poisson":
        assert fit.loglik == pytest.approx(peer.llf)


def test_effort_under_the_negative_binomial_leaves_its_size_alone():
    effort = np.random.default_rng(1).integers(1, 8, 40).astype(float)
    counts = clumped(flight() * effort)
    peer = sm.NegativeBinomial(counts, QUADRATIC, exposure=effort).fit(
        disp=0, method="newton", start_params=[0, 0.4, -0.012, 0.3]
    )
    fit = vh.fit(time=TIME, value=counts, model="gaussian", errors="negbin", effort=effort)
    assert fit.params.tolist() == pytest.approx(peak_of(peer.params), rel=1e-5)
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-6)


def test_the_covariance_of_counts_is_the_sandwich_of_their_own_variance():
    fit = vh.fit(time=TIME, value=clumped(flight(), seed=2), model="gaussian", errors="counts")
    noise, mean = fit.to_dict()["solution"]["noise"], fit.fitted.to_numpy()
    top, middle, sigma = fit.params
    slopes = mean[:, None] * np.column_stack(
        [np.full(40, 1 / top), (TIME - middle) / sigma**2, (TIME - middle) ** 2 / sigma**3]
    )
    bread = np.linalg.inv(slopes.T / mean @ slopes)
    variance = noise["clumping"] * mean + mean**2 / noise["shape"]
    np.testing.assert_allclose(
        fit.covariance, bread @ (slopes.T * variance / mean**2 @ slopes) @ bread, rtol=1e-6
    )


@pytest.mark.parametrize(("peak", "size", "points"), [(100, 2, 13), (8, 3, 13), (100, 10, 40)])
def test_intervals_of_counts_hold_and_are_not_much_wider_than_they_need_be(peak, size, points):
    time = np.linspace(1, 40, points)
    counts = clumped(flight(time, peak), size, 3, 400)
    fits = vh.fit_many(time=time, value=counts, model="gaussian", errors="counts", ci="log")
    table = fits.table().query("status == 'ok'")
    assert len(table) > 0.85 * 400
    for name, truth in {"N_max": peak, "t_max": 18, "sigma": 6}.items():
        assert ((table[f"{name}_lower"] < truth) & (truth < table[f"{name}_upper"])).mean() > 0.9
    assert 0.75 < table["t_max_se"].median() / table["t_max"].std() < 1.25


def test_the_variance_of_counts_is_estimated_without_much_bias():
    fits = vh.fit_many(
        time=TIME, value=clumped(flight(peak=300), 4, 5, 60), model="gaussian", errors="counts"
    )
    noises = pd.DataFrame([fit.to_dict()["solution"]["noise"] for fit in fits])
    assert (1 / noises["shape"]).mean() == pytest.approx(0.25, rel=0.15)
    assert noises["clumping"].median() < 1.6


def test_weather_that_lasts_widens_the_intervals_of_counts():
    time = np.linspace(1, 40, 120)
    weather = np.exp(0.4 * np.sin(time * 1.3))
    lasting, passing = (
        vh.fit(time=time, value=np.rint(flight(time, 200) * each), model="gaussian", errors="counts")
        for each in (weather, np.random.default_rng(0).permutation(weather))
    )
    assert lasting.stderr["N_max"] > 2 * passing.stderr["N_max"]


def test_stragglers_and_fractions_leave_a_flight_a_flight():
    time = np.arange(1.0, 90)
    counts = clumped(flight(time, 15), 1, 4)
    counts[[60, 75, 88]], counts[3] = 1, 0.1
    for errors in ("counts", "auto"):
        fit = vh.fit(time=time, value=counts, model="logistic-pdf", errors=errors)
        assert (fit.status, fit.errors) == ("ok", "counts")
        assert fit.params["t_max"] == pytest.approx(18, abs=3)


def test_counts_that_do_not_change_are_seldom_given_a_peak():
    flat = clumped(np.full(40, 8.0), 2, 6, 1500)
    table = vh.fit_many(time=TIME, value=flat, model="logistic-pdf", errors="counts").table()
    assert (table["status"] == "no-growth").mean() > 0.93


def test_means_of_counts_give_the_same_flight_on_any_scale():
    counts = clumped(flight(peak=12))
    whole, means = (vh.fit(time=TIME, value=counts / n, model="gaussian", errors="counts") for n in (1, 700))
    assert means.stderr["N_max"] * 700 == pytest.approx(whole.stderr["N_max"], rel=1e-5)


@pytest.mark.parametrize("errors", ["poisson", "negbin"])
def test_running_totals_get_the_likelihood_of_their_counts(errors, tmp_path):
    counts = clumped(np.diff(500 * expit(0.3 * (TIME - 18)), prepend=0))

    def loglik(top, rate, middle, size=None):
        mean = np.diff(top * expit(rate * (TIME - middle)), prepend=0)
        law = stats.poisson(mean) if size is None else stats.nbinom(size, size / (size + mean))
        return law.logpmf(counts).sum()

    peer = likeliest(loglik, [500, 0.3, 18] if errors == "poisson" else [500, 0.3, 18, 3])
    fit = vh.fit(
        time=TIME, value=counts, model="logistic", errors=errors, cumulate=True, report=tmp_path / "r.html"
    )
    assert fit.params.tolist() == pytest.approx(peer.x[:3], rel=1e-5)
    assert fit.loglik == pytest.approx(-peer.fun, abs=1e-6)
    name = "Poisson" if errors == "poisson" else "negative binomial"
    assert f"{name} likelihood, on the counts from which the totals" in (tmp_path / "r.html").read_text()


def test_binomial_is_logistic_regression():
    totals = np.random.default_rng(0).integers(5, 30, 40)
    counts = np.random.default_rng(1).binomial(totals, expit(0.3 * (TIME - 18)))
    peer = sm.GLM(np.column_stack([counts, totals - counts]), QUADRATIC[:, :2], sm.families.Binomial()).fit(
        tol=1e-13
    )
    fit = vh.fit(time=TIME, value=counts, model="logistic", errors="binomial", total=totals, fixed={"K": 1})
    assert [fit.params["r"], fit.stderr["r"], fit.loglik] == pytest.approx(
        [peer.params[1], peer.bse[1], peer.llf], rel=1e-6
    )
    band = fit.predict([-50, 18, 90], "prediction")
    assert band["lower"].min() >= 0
    assert band["upper"].max() <= 1


def test_clumped_shares_are_allowed_for():
    random = np.random.default_rng(1)
    counts = random.binomial(100, expit(0.3 * (TIME - 18) + random.normal(0, 0.7, 40)))
    peer = sm.GLM(np.column_stack([counts, 100 - counts]), QUADRATIC[:, :2], sm.families.Binomial()).fit(
        tol=1e-13
    )
    fit = vh.fit(time=TIME, value=counts, model="logistic", errors="binomial", total=100, fixed={"K": 1})
    assert fit.stderr["r"] == pytest.approx(peer.bse[1] * np.sqrt(peer.deviance / 38), rel=1e-6)
    assert "overdispersion-allowed" in {note.code for note in fit.notes}


def test_times_to_an_event_are_multinomial():
    def chances(top, rate, middle):
        return np.diff(top * expit(rate * (TIME - middle)), prepend=0, append=1)

    drawn = np.random.default_rng(3).multinomial(150, chances(0.7, 0.4, 18))

    def loglik(*p):
        return stats.multinomial.logpmf(drawn, 150, chances(*p))

    peer = likeliest(loglik, [0.7, 0.4, 18])
    errors = np.sqrt(np.diag(np.linalg.inv(-sm.tools.numdiff.approx_hess(peer.x, lambda p: loglik(*p)))))
    fit = vh.fit(time=TIME, value=drawn[:-1], model="logistic", errors="binomial", total=150, cumulate=True)
    assert [*fit.params, fit.loglik] == pytest.approx([*peer.x, -peer.fun], rel=1e-5)
    assert fit.stderr[:3].tolist() == pytest.approx(errors, rel=1e-3)
    drawn_again = fit.conf_int(method="bootstrap", draws=400)
    assert np.ptp(drawn_again.loc["K"]) == pytest.approx(3.92 * errors[0], rel=0.2)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_limits_get_the_censored_likelihood(errors):
    scale = np.log if errors == "lognormal" else lambda values: values
    curve, z = 1000 * expit(0.3 * (TIME - 18)), np.random.default_rng(5).normal(size=40)
    values = curve * np.exp(0.2 * z) if errors == "lognormal" else curve + 40 * z
    cells = ["<60" if each < 60 else ">1010" if each > 1010 else repr(each) for each in values.tolist()]

    def loglik(top, rate, middle, deviation):
        law = stats.norm(scale(top * expit(rate * (TIME - middle))), deviation)
        exact = law.logpdf(scale(values.clip(60))) - (np.log(values.clip(60)) if errors == "lognormal" else 0)
        return np.select(
            [values < 60, values > 1010], [law.logcdf(scale(60)), law.logsf(scale(1010))], exact
        ).sum()

    peer = likeliest(loglik, [1000, 0.3, 18, 0.2 if errors == "lognormal" else 40])
    frame = pd.DataFrame({"time": TIME, "y": cells})
    fit = vh.fit(frame, "logistic", errors=errors, censored=True)
    assert [*fit.params, fit.loglik] == pytest.approx([*peer.x[:3], -peer.fun], rel=1e-5)
    assert vh.fit(frame, "logistic", errors="auto", censored=True).errors == errors
    pd.testing.assert_frame_equal(
        vh.load(fit.to_dict()).conf_int(method="profile"), fit.conf_int(method="profile")
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"errors": "binomial"}, "out of how many"),
        ({"errors": "binomial", "total": 3}, "between 0 and its total"),
        ({"effort": 2, "total": 90}, "not both"),
        ({"effort": 0}, "above zero"),
        (
            {"effort": np.where(TIME == 18, np.nan, 1.0)},
            "empty or 0 beside 1 of the counts, the first at time 18",
        ),
        ({"effort": 2, "differences": True}, "is for counts"),
        ({"percentiles": [0]}, "For a quarter"),
    ],
)
def test_what_cannot_be_used_is_refused(options, words):
    with pytest.raises(vh.VerhulstError, match=words):
        vh.fit(time=TIME, value=np.rint(flight()), model="gaussian", **options)


def test_counts_cannot_be_limits():
    frame = pd.DataFrame({"time": TIME[:6], "y": ["<2", "3", "9", "20", "31", "33"]})
    with pytest.raises(vh.OptionError, match="cannot take values that are only limits"):
        vh.fit(frame, "logistic", errors="negbin", censored=True)


@pytest.mark.parametrize("errors", ["poisson", "negbin", "counts", "robust", "ar1", "auto"])
def test_a_series_gets_the_same_fit_among_others_as_alone(errors):
    series = [
        (TIME[:n], clumped(flight(TIME[:n], peak), seed=n))
        for n, peak in ((40, 40), (31, 400), (2, 9), (35, 9))
    ]
    frame = pd.concat(pd.DataFrame({"site": f"s{k}", "time": t, "y": y}) for k, (t, y) in enumerate(series))
    together = vh.fit_many(frame, "gaussian", errors=errors)
    for fit, (time, values) in zip(together, series, strict=True):
        alone = vh.fit(time=time, value=values, model="gaussian", errors=errors)
        assert (fit.status, fit.errors) == (alone.status, alone.errors)
        np.testing.assert_allclose([fit.params, fit.stderr[:3]], [alone.params, alone.stderr[:3]], rtol=1e-6)


def test_the_band_of_a_new_count_holds_that_of_the_curve():
    fit = vh.fit("example:moths", "logistic-pdf", errors="counts")
    curve, count = (fit.predict(np.arange(0, 80), kind) for kind in ("confidence", "prediction"))
    assert (count["lower"] <= curve["lower"]).all()
    assert (count["upper"] >= curve["upper"]).all()
    assert curve.loc[25, ["lower", "upper"]].tolist() == pytest.approx(
        fit.conf_int(method="log").loc["N_max"], rel=0.05
    )

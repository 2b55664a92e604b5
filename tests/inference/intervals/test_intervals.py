import numpy as np
import pytest

import verhulst as vh

TIME = np.linspace(0, 20, 40)
CURVE = 500 / (1 + np.exp(-0.6 * (TIME - 9)))


def test_a_derived_profile_is_that_of_the_curve_written_in_that_quantity():
    rewritten = vh.fit("example:moths", "K*b/4*sech(b*(t - m)/2)^2").conf_int(method="profile").loc["K"]
    np.testing.assert_allclose(
        vh.fit("example:moths", "logistic-pdf").conf_int(method="profile").loc["K"], rewritten, rtol=1e-5
    )
    rewritten = (
        vh.fit("example:us-census", "K/(1 + exp(-r*(t - t90) - log(9)))")
        .conf_int(method="profile")
        .loc["t90"]
    )
    np.testing.assert_allclose(
        vh.fit("example:us-census", "logistic").conf_int(method="profile").loc["t90"], rewritten, rtol=1e-6
    )


def test_a_line_has_the_textbook_intervals_and_bands():
    from scipy import stats

    y = 2 + 0.5 * TIME + np.random.default_rng(0).normal(0, 1, 40)
    line, fit = stats.linregress(TIME, y), vh.fit(time=TIME, value=y, model="a + b*t")
    reach = stats.t.ppf(0.95, 38)
    for method in ("wald", "profile"):
        np.testing.assert_allclose(
            fit.conf_int(0.9, method).loc["b"],
            line.slope + reach * line.stderr * np.array([-1, 1]),
            rtol=1e-6,
        )
    leverage = 1 / 40 + (30 - 10) ** 2 / np.sum((TIME - 10) ** 2)
    for interval, extra in (("confidence", 0), ("prediction", 1)):
        row = fit.predict([30], interval, 0.9).iloc[0]
        assert row["upper"] - row["estimate"] == pytest.approx(
            reach * np.sqrt(fit.rss / 38 * (leverage + extra))
        )


DRAW = {
    "normal": lambda random: CURVE + random.normal(0, 10, 40),
    "lognormal": lambda random: CURVE * random.lognormal(0, 0.1, 40),
    "increments": lambda random: CURVE + random.normal(0, 3, 40).cumsum(),
    "ar1": lambda random: CURVE + np.convolve(random.normal(0, 8, 49), 0.5 ** np.arange(10), "valid"),
    "poisson": lambda random: random.poisson(CURVE),
    "negbin": lambda random: random.negative_binomial(30, 30 / (30 + CURVE)),
    "robust": lambda random: CURVE + 5 * random.standard_t(3, 40),
}


@pytest.mark.parametrize("errors", DRAW)
@pytest.mark.parametrize("method", ["profile", "bootstrap"])
def test_other_methods_follow_the_error_model(errors, method):
    fit = vh.fit(time=TIME, value=DRAW[errors](np.random.default_rng(1)), model="logistic", errors=errors)
    wald, other = (fit.conf_int(method=each).dropna() for each in ("wald", method))
    assert list(wald.index) == list(other.index)
    np.testing.assert_allclose(other["upper"] - other["lower"], wald["upper"] - wald["lower"], rtol=0.25)
    assert not other.equals(wald)


@pytest.mark.parametrize("errors", DRAW)
def test_prediction_bands_hold_the_next_observation(errors):
    random = np.random.default_rng(2)
    matrix = np.array([DRAW[errors](random) for _ in range(150)], dtype=float)
    fits = vh.fit_many(time=TIME[:-3], value=matrix[:, :-3], model="logistic", errors=errors)
    bands = np.array([fit.predict(TIME[-1], "prediction", 0.8).iloc[0] for fit in fits])
    assert 0.69 < np.mean((bands[:, 2] <= matrix[:, -1]) & (matrix[:, -1] <= bands[:, 3])) < 0.91


def test_a_lopsided_interval_is_pointed_out():
    def advice(**options):
        fit = vh.fit("example:us-census", "logistic", errors="increments", **options)
        return [note.message for note in fit.notes if note.code == "skewed-interval"], fit.conf_int()

    (message,), _ = advice()
    silence, limits = advice(ci="profile")
    assert not silence
    assert f"to {limits.loc['K', 'upper']:.0f}." in message


def test_the_bootstrap_is_seeded(monkeypatch):
    fit = vh.fit("example:yeast", "logistic")
    first = fit.conf_int(method="bootstrap", draws=1200, seed=4)
    monkeypatch.setenv("VERHULST_THREADS", "1")
    assert first.equals(fit.conf_int(method="bootstrap", draws=1200, seed=4))
    assert not first.equals(fit.conf_int(method="bootstrap", draws=1200, seed=5))


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_an_open_end_is_shown_as_open(method):
    fit = vh.fit("example:yeast", "logistic", where="time<=4", ci=method)
    assert 71 < fit.conf_int().loc["K", "lower"] < fit.conf_int().loc["K", "upper"] == np.inf
    assert "to ∞" in str(fit)
    assert fit.predict([18])["upper"][0] > 10_000


@pytest.mark.parametrize(
    "options", [{"level": 95}, {"method": "jackknife"}, {"method": "bootstrap", "draws": 3}, {"seed": -1}]
)
def test_unusable_options(options):
    with pytest.raises(vh.OptionError):
        vh.fit("example:yeast", "logistic").conf_int(**options)


@pytest.mark.parametrize("errors", ["normal", "ar1", "auto"])
def test_a_runaway_capacity_leaves_the_band_near_the_data_tight(errors):
    time = np.arange(59.0)
    value = 4e6 * np.exp(0.034 * time) + 1e6 * np.exp(-time / 15) + 5e4 * np.sin(time)
    fit = vh.fit(time=time, value=value, model="logistic", errors=errors)
    (row,) = fit.predict([62], "prediction").to_dict("records")
    assert fit.status == "unidentified"
    assert 0.9 * row["estimate"] < row["lower"] < row["upper"] < 1.1 * row["estimate"]

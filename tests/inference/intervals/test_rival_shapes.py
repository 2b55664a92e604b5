import numpy as np
import pytest
from scipy import stats

import verhulst as vh

TIME = np.linspace(0, 20, 20)


def between(draws, seed=0):
    """Richards' curve with nu = 0.4, its inflection at 8, and a plateau not quite seen."""
    curve = 500 * (1 + 0.4 * np.exp(-0.35 * (TIME - 8))) ** (-1 / 0.4)
    return curve + np.random.default_rng(seed).normal(0, 6, (draws, 20))


def held(fits, name, truth):
    limits = np.array([fit.conf_int().loc[name] for fit in fits])
    return np.mean((limits[:, 0] < truth) & (truth < limits[:, 1]))


def test_intervals_cover_a_shape_between_two_of_ours():
    named = vh.fit_many(time=TIME, value=between(80), model="logistic")
    widened = vh.fit_many(time=TIME, value=between(80), model="logistic", rivals="gompertz,richards")
    assert held(named, "t_mid", 8) < 0.2
    assert min(held(widened, "t_mid", 8), held(widened, "K", 500)) >= 0.88


def test_auto_widens_the_intervals_and_nothing_else():
    chosen = vh.fit(time=TIME, value=between(1)[0])
    named = vh.fit(time=TIME, value=between(1)[0], model=chosen.model)
    assert chosen.table().drop(columns="warnings").equals(named.table().drop(columns="warnings"))
    wide, narrow = chosen.conf_int().dropna(), named.conf_int().dropna()
    assert (wide["lower"] <= narrow["lower"]).all()
    assert (wide["upper"] >= narrow["upper"]).all()


def test_where_the_asymmetry_is_known_the_interval_is_about_that_of_richards():
    values = 500 * stats.logistic(9, 1.6).cdf(TIME) + np.random.default_rng(4).normal(0, 2, 20)
    widened = vh.fit(time=TIME, value=values, model="logistic", rivals=["richards"]).conf_int()
    free = vh.fit(time=TIME, value=values, model="richards").conf_int()
    assert np.ptp(widened.loc["t_mid"]) == pytest.approx(np.ptp(free.loc["t_mid"]), rel=0.15)


def test_a_rival_must_be_of_the_same_kind():
    with pytest.raises(vh.OptionError, match="gaussian is no rival of logistic"):
        vh.fit(time=TIME, value=between(1)[0], model="logistic", rivals="gaussian")


def test_log_intervals_are_symmetric_in_the_logarithm_and_never_negative():
    fit = vh.fit(time=TIME, value=between(1)[0], model="gompertz", ci="log")
    limits, reach = fit.conf_int(), stats.t.ppf(0.975, 17)
    assert np.log(limits.loc["K"] / fit.params["K"]).tolist() == pytest.approx(
        np.array([-1, 1]) * reach * fit.stderr["K"] / fit.params["K"]
    )
    assert limits.loc["t_mid"].tolist() == pytest.approx(fit.conf_int(method="wald").loc["t_mid"].tolist())
    short = vh.fit(time=TIME[::4], value=between(1)[0, ::4], model="gompertz", ci="log")
    assert short.conf_int(method="wald").loc["y0", "lower"] < 0 < short.conf_int().loc["y0", "lower"]


def test_the_bootstrap_is_widened_as_t_is():
    time = np.linspace(0, 20, 7)
    fit = vh.fit(time=time, value=2 * time + np.random.default_rng(1).normal(0, 1, 7), model="a + b*t")
    drawn, exact = (np.ptp(fit.conf_int(method=each, draws=4000).loc["b"]) for each in ("bootstrap", "wald"))
    assert drawn == pytest.approx(exact, rel=0.08)


def test_a_profile_limit_is_found_where_a_parameter_is_at_its_bound(shared):
    fit = vh.fit(shared / "cases/noise/height.csv", "richards", ci="profile")
    assert fit.conf_int().loc["max_rate"].tolist() == pytest.approx([20.9, 40.0], abs=0.05)
    assert fit.diagnostics["durbin_watson_p"] > 1e-4


def test_a_profile_limit_that_is_not_found_is_open_and_said_to_be(monkeypatch):
    from verhulst.inference.intervals import limits

    monkeypatch.setattr(limits._Region, "extreme", lambda *_: np.nan)
    fit = vh.fit("example:yeast", "logistic", ci="profile")
    assert fit.conf_int().loc["max_rate"].tolist() == [-np.inf, np.inf]
    assert "profile-not-found" in {note.code for note in fit.notes}

"""No confident number where the data hold none."""

import numpy as np
import pytest

import verhulst as vh

TIME = np.arange(20.0)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


@pytest.mark.parametrize(
    "model", ["logistic", "gompertz", "logistic4", "richards", "baranyi", "K/(1+exp(-r*(t-m)))"]
)
@pytest.mark.parametrize("seed", range(3))
def test_unchecked_growth_gives_no_capacity(model, seed):
    fit = vh.fit(time=TIME, value=5 * np.exp(0.2 * TIME + 0.001 * TIME**2) + noise(1, seed), model=model)
    assert fit.status == "unidentified"
    assert "K" in fit.unidentified
    assert np.isnan(fit.params["K"])
    assert fit.to_dict()["params"]["K"]["upper"] is None
    assert "t90" not in fit.derived.dropna()
    assert "plateau-not-seen" in {note.code for note in fit.notes}


def test_unchecked_growth_still_gives_its_rate():
    y = 5 * np.exp(0.2 * TIME + 0.001 * TIME**2) + noise(1)
    fit, limit = vh.fit(time=TIME, value=y, model="logistic"), vh.fit(time=TIME, value=y, model="exponential")
    assert fit.rss == pytest.approx(limit.rss, rel=1e-7)
    assert fit.derived["doubling_time"] == pytest.approx(limit.derived["doubling_time"], rel=1e-5)


def test_a_typed_differential_equation_gives_no_capacity_either():
    fit = vh.fit(time=TIME, value=5 * np.exp(0.2 * TIME) + noise(1), model="P' = r*P*(1 - P/K)")
    assert (fit.status, fit.unidentified) == ("unidentified", ["K"])
    assert np.isnan(fit.derived["capacity"])


@pytest.mark.parametrize("size", [0, 0.02])
@pytest.mark.parametrize("model", ["logistic", "logistic4", "gompertz"])
def test_a_step_gives_levels_and_no_rate(model, size):
    fit = vh.fit(time=TIME, value=3.0 * (TIME > 8.5) + noise(size), model=model)
    assert (fit.status, fit.unidentified) == ("unidentified", ["r"])
    assert fit.params["K"] == pytest.approx(3, abs=0.03)
    assert np.isnan(fit.derived["max_rate"])
    assert "The levels are known" in {note.code: note.message for note in fit.notes}["step"]


def test_the_levels_of_a_late_step_are_not_said_to_be_known():
    time = np.arange(12.0)
    value = 10.0 * (time > 9) + np.random.RandomState(0).normal(0, 2, 12)
    fit = vh.fit(time=time, value=value, model="logistic")
    assert "K" in fit.unidentified
    assert "change. The rate has no upper bound" in {note.code: note.message for note in fit.notes}["step"]


def test_a_late_step_leaves_the_level_of_a_gompertz_curve_open_too():
    time = np.arange(12.0)
    value = 10.0 * (time > 9) + np.random.RandomState(0).normal(0, 2, 12)
    fit = vh.fit(time=time, value=value, model="gompertz")
    assert "K" in fit.unidentified
    assert not any("levels are known" in note.message for note in fit.notes)


def test_one_nights_catch_is_no_step():
    fit = vh.fit(time=TIME, value=6.0 * (TIME == 9) + 0.1 * (TIME == 2), model="logistic-pdf")
    message = {note.code: note.message for note in fit.notes}["step"]
    assert "whole peak, between t = 8 and t = 10" in message


def test_flat_wells_are_seldom_called_growing():
    matrix = np.random.default_rng(5).normal(0.1, 0.005, (300, 49))
    table = vh.fit_many(time=np.arange(49), value=matrix, model="logistic").table()
    flat = table[table["status"] == "no-growth"]
    assert len(flat) >= 290
    assert flat[["K", "r", "doubling_time"]].isna().all().all()
    np.testing.assert_allclose(flat["auc_data"], np.trapezoid(matrix)[flat.index])


@pytest.mark.parametrize("errors", ["normal", "increments", "ar1", "poisson", "negbin", "robust", "auto"])
@pytest.mark.parametrize("level", [0.0, 7.0])
def test_constant_values(errors, level):
    fit = vh.fit(time=TIME, value=level + 0 * TIME, errors=errors)
    assert fit.status == "no-growth"
    assert fit.params.isna().all()
    assert fit.predict([30])["estimate"][0] == level


def test_parameters_that_cannot_be_told_apart():
    fit = vh.fit(time=TIME, value=2 * TIME + 1 + noise(0.5), model="a*b*t + c")
    assert (fit.status, fit.unidentified) == ("unidentified", ["a", "b"])
    slope, intercept = np.polyfit(TIME, 2 * TIME + 1 + noise(0.5), 1)
    assert fit.params["c"] == pytest.approx(intercept)
    assert f"a * b ≈ {slope:.3g}" in fit.notes[0].message


def test_a_formula_that_is_nowhere_defined_fails_with_a_reason():
    fit = vh.fit(time=TIME, value=TIME, model="a*log(-1 - t^2)")
    assert (fit.status, fit.notes[0].code) == ("failed", "no-fit")


def test_a_hump_under_a_rising_curve_points_to_the_peak_model():
    assert 'model="logistic-pdf"' in str(vh.fit("example:moths", "logistic")).replace("\n ", "")


def test_one_bad_series_never_stops_the_rest():
    good = 10 / (1 + np.exp(9 - TIME)) + 1 + noise(0.05)
    matrix = np.array(
        [
            good,
            np.nan * good,
            np.where(TIME < 2, good, np.nan),
            -good,
            np.where(TIME == 3, np.inf, good),
            1e300 * good,
        ]
    )
    table = vh.fit_many(time=TIME, value=matrix, model="logistic4", errors="lognormal").table()
    assert list(table["status"][:5]) == ["ok", "too-few-points", "too-few-points", "failed", "ok"]


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("exponential", 5 * np.exp(0.2 * TIME)),
        ("logistic", 100 / (1 + np.exp(-0.7 * (TIME - 9)))),
        ("logistic4", 40 + 100 / (1 + np.exp(-0.7 * (TIME - 9)))),
        ("gompertz", 100 * np.exp(-np.exp(-0.4 * (TIME - 6)))),
        ("logistic-pdf", 100 / np.cosh(0.3 * (TIME - 9)) ** 2),
    ],
)
def test_auto_finds_the_curve_behind_many_series(model, values):
    matrix = values + np.random.default_rng(6).normal(0, 1, (12, len(TIME)))
    assert vh.fit_many(time=TIME, value=matrix).model == model


@pytest.mark.parametrize("seed", [7, 9, 12])
def test_two_stray_points_beside_a_step_do_not_pass_for_a_rate(seed):
    matrix = 3.0 * (TIME > 8.5) + np.random.default_rng(seed).normal(0, 0.05, (200, len(TIME)))
    for fit in vh.fit_many(time=TIME, value=matrix, model="logistic"):
        assert (fit.status == "ok") == np.isfinite(fit.conf_int(method="profile").loc["r", "upper"])


@pytest.mark.parametrize(
    "options", [{"fixed": {"K": 300}}, {"bounds": {"K": (0, 300)}}, {"fixed": {"base": 500}}]
)
def test_a_constraint_cannot_turn_the_ceiling_into_the_floor(options):
    fit = vh.fit("example:yeast", "logistic4", **options)
    assert fit.status == "no-growth" or fit.params["base"] <= fit.params["K"]


def test_a_fixed_capacity_below_the_data_is_pointed_out():
    assert any(
        "above the fixed K" in note.message for note in vh.fit("example:yeast", fixed={"K": 300}).notes
    )


def test_a_death_phase_is_named():
    rise = 1 / (1 + np.exp(5 - TIME))
    matrix = np.array([rise, rise * np.exp(-0.06 * np.maximum(TIME - 11, 0))]) + noise(0.01)
    fits = vh.fit_many(time=TIME, value=matrix, model="logistic")
    assert ["decline" in {note.code for note in each.notes} for each in (*fits, fits)] == [False, True, True]


def test_a_gompertz_doubling_time_is_not_taken_below_the_noise():
    fit = vh.fit(time=TIME, value=1 / (1 + np.exp(12 - TIME)) + noise(0.02), model="gompertz")
    before, after = np.log(fit.predict(fit.derived["t10"] + np.array([-1e-4, 1e-4]))["estimate"])
    assert fit.derived["doubling_time"] == pytest.approx(np.log(2) / ((after - before) / 2e-4), rel=1e-6)


def test_auto_chooses_the_curve_under_the_errors_it_takes():
    values = 1e9 / (1 + np.exp(-1.2 * (TIME - 11)))
    for seed in range(12):
        fit = vh.fit(time=TIME, value=values * np.exp(noise(0.25, seed)), errors="auto")
        assert fit.params["K"] == pytest.approx(1e9, rel=0.5)


def test_auto_keeps_a_short_boom_and_bust_as_counts(shared):
    assert vh.fit_many(shared / "tables/cotton-aphids.csv", errors="negbin").model == "logistic-pdf"


def test_a_profile_that_levels_off_just_inside_the_limit_is_open():
    assert vh.fit("example:yeast", "gompertz", fixed={"K": 300}).unidentified == ["r"]


def test_two_counts_are_too_few_for_diagnostics_only():
    fit = vh.fit(time=[0, 1], value=[3, 5], model="constant", errors="poisson")
    assert (fit.params["base"], fit.notes) == (pytest.approx(4), ())

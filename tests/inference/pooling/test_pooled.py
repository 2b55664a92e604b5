"""What a pooled fit reports, warns of and refuses."""

import json
import pickle
from contextlib import contextmanager

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import verhulst as vh
from verhulst.progress import watched_by

EFFECTS = ["log(K) ~ food + (1|series)", "r ~ 1", "t_mid ~ height + (1|site) + (1|series)"]


def codes(result):
    return {note.code for note in result.notes}


@pytest.fixture(scope="module")
def pooled(trial):
    return vh.pool(trial, "logistic", effects=EFFECTS)


def test_each_term_is_tested_at_the_level_where_it_varies(pooled):
    assert list(pooled.tests["df"]) == [[1, 22], [1, 4]]
    table = pooled.table().set_index(["parameter", "term"])
    for row, truth in [
        (("log(K)", "food[T.yes]"), 0.3),
        (("t_mid", "height"), 0.005),
        (("r", "Intercept"), 0.6),
    ]:
        assert table.loc[row, "lower"] < truth < table.loc[row, "upper"]
    assert not codes(pooled) - {"zero-spread"}
    assert pooled.aicc == pytest.approx(-2 * pooled.loglik + 2 * 9 * 216 / (216 - 10))


def test_a_parameter_with_no_effect_varies_between_series(trial):
    spelled = [f"{name} ~ (1|series)" for name in ("K", "r", "t_mid")]
    assert vh.pool(trial, "logistic").to_dict() == vh.pool(trial, "logistic", effects=spelled).to_dict()


def test_a_group_s_typical_curve_follows_from_the_coefficients(pooled, trial):
    log_k, fed, rate, middle, slope = pooled.table()["estimate"]
    groups = pooled.groups.set_index(["food", "quantity"])
    assert groups.loc[("yes", "K"), "estimate"] == pytest.approx(np.exp(log_k + fed))
    np.testing.assert_allclose(
        groups.loc[("no", "K"), ["lower", "upper"]].astype(float),
        np.exp(pooled.table().loc[0, ["lower", "upper"]].astype(float)),
    )
    found = pooled.predict([5, 12], labels={"food": "yes", "height": 300})
    np.testing.assert_allclose(
        found["estimate"],
        np.exp(log_k + fed) / (1 + np.exp(-rate * (np.array([5, 12]) - middle - 300 * slope))),
    )


def test_a_new_series_band_is_the_prediction_interval_of_the_means(tidy):
    random = np.random.default_rng(0)
    values = 5 + random.normal(0, 1, (9, 1)) + random.normal(0, 0.01, (9, 4))
    means, pooled = values.mean(axis=1), vh.pool(tidy(np.arange(4), values), "constant")
    for interval, share in (("confidence", 1 / 9), ("prediction", 1 + 1 / 9)):
        band = pooled.predict(1, interval, 0.9).iloc[0]
        assert band["upper"] - band["estimate"] == pytest.approx(
            stats.t.ppf(0.95, 8) * means.std(ddof=1) * share**0.5, rel=0.05
        )


@pytest.mark.parametrize("effects", [["log(N_max) ~ (1|series)", "b ~ 1"], []])
def test_a_series_of_zeros_or_of_two_points_still_counts(traps, effects):
    pooled = vh.pool(traps, "logistic-pdf", errors="negbin", effects=effects)
    table = pooled.fits.table().set_index("series")
    assert not pooled.left_out
    assert set(table["status"]) == {"ok"}
    assert table["N_max"].idxmin() == "s0"
    assert table.loc["s0", "N_max"] > 0
    assert table.loc["s1", "t_max"] == pytest.approx(40, abs=5)
    assert str(pooled.fits["s1"])


def test_auto_finds_the_peak_that_no_series_shows_alone(traps):
    assert vh.pool(traps, errors="counts").fits.model == "logistic-pdf"


def test_a_spread_of_zero_is_said_plainly(tidy):
    values = 5 + np.array([np.roll([-1.0, 0, 1, 0.3], k) for k in range(6)])
    pooled = vh.pool(tidy(np.arange(4), values), "constant")
    assert "zero-spread" in codes(pooled)
    assert pooled.random["estimate"][0] == pooled.random["lower"][0] == 0 < pooled.random["upper"][0]


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("pseudoreplication", {"effects": "K ~ food"}),
        ("pseudoreplication", {"effects": "t_mid ~ height + (1|series)"}),
        ("not-shared", {"effects": "t_mid ~ 1"}),
        ("at-bound", {"effects": "r ~ 1", "bounds": {"r": (0, 0.5)}}),
        ("plateau-not-seen", {"effects": EFFECTS, "where": "time<11"}),
        ("few-groups", {"where": "site=site0"}),
        ("changing-variance", {"errors": "lognormal", "where": "value>0"}),
    ],
)
def test_warnings(trial, code, options):
    assert code in codes(vh.pool(trial, "logistic", **options))


def test_a_curve_that_misses_in_runs_is_warned_of(tidy):
    random, time = np.random.default_rng(0), np.linspace(0, 20, 30)
    frame = tidy(time, 100 * np.exp(-np.exp(3 - 0.4 * time)) + random.normal(0, 0.5, (6, 30)))
    assert "serial-correlation" in codes(vh.pool(frame, "logistic"))
    assert "serial-correlation" not in codes(vh.pool(frame, "gompertz"))


def test_noise_is_not_taken_for_growth(tidy):
    frame = tidy(np.arange(12), np.random.default_rng(0).normal(5, 1, (10, 12)))
    assert "no-growth" in codes(vh.pool(frame, "logistic"))


def test_clumped_counts_under_poisson_errors_are_warned_of(tidy):
    random = np.random.default_rng(0)
    for size, is_said in ((2, True), (1e6, False)):
        frame = tidy(np.arange(10), random.poisson(random.gamma(size, 20 / size, (8, 10))))
        assert ("overdispersion" in codes(vh.pool(frame, "constant", errors="poisson"))) == is_said


def test_parameters_that_only_act_together_get_no_errors(trial):
    pooled = vh.pool(trial, "a*b/(1 + exp(-r*(t - m)))", effects=["a ~ 1", "b ~ 1", "r ~ 1"])
    assert "unidentified" in codes(pooled)
    assert list(pooled.table()["se"].isna()) == [True, True, False, False]


def test_a_series_with_no_label_is_left_out_and_named(trial):
    pooled = vh.pool(
        trial.assign(food=trial["food"].mask(trial["series"] == "s3")), "logistic", effects=EFFECTS
    )
    assert list(pooled.left_out) == ["s3"]
    assert "series-left-out" in codes(pooled)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"effects": "K"}, "needs a quantity"),
        ({"effects": "k ~ 1"}, "Did you mean 'K'"),
        ({"effects": "sqrt(K) ~ 1"}, "or its log"),
        ({"effects": ["K ~ 1", "log(K) ~ food"]}, "two effects"),
        ({"effects": "K ~ 1", "fixed": {"K": 100}}, "held by"),
        ({"effects": "K ~ 0"}, "no coefficient"),
        ({"effects": "K ~ series + food"}, "leaves nothing"),
        ({"effects": ["K ~ (1|site)", "r ~ (1|food)"]}, "cross"),
        ({"effects": "K ~ (1|site) + (1|height)"}, "same groups"),
        ({"effects": "K ~ site + (1|site)"}, "used up"),
        ({"effects": "K ~ site + height"}, "cannot be told apart"),
        ({"errors": "ar1"}, "cannot be pooled"),
        ({"errors": "process"}, "cannot be pooled"),
        ({"errors": "lognormal"}, "above zero"),
        ({"series": "s1"}, "needs two series"),
        ({"series": ["s1", "s2"], "where": "time<6"}, "cannot determine"),
    ],
)
def test_what_cannot_be_pooled(trial, options, words):
    with pytest.raises(vh.VerhulstError, match=words):
        vh.pool(trial, "logistic", **options)


@pytest.mark.parametrize("model", ["smooth", "broods"])
def test_models_with_no_one_formula_are_refused(trial, model):
    for call in (lambda: vh.pool(trial, model), lambda: vh.compare(trial, model, share="K")):
        with pytest.raises(vh.OptionError, match="relate"):
            call()


def test_the_logarithm_of_a_falling_rate_is_refused(trial):
    with pytest.raises(vh.DataError, match="needs r above zero"):
        vh.pool(trial.assign(time=-trial["time"]), "logistic", effects="log(r) ~ 1")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"labels": {"food": "yes"}}, "food, height"),
        ({"labels": {"food": "yea", "height": 1}}, "Did you mean 'yes'"),
        ({"labels": {"food": "yes", "height": "high"}}, "Give a number"),
        ({"interval": "wide"}, "no interval"),
    ],
)
def test_what_cannot_be_predicted(pooled, options, words):
    with pytest.raises(vh.OptionError, match=words):
        pooled.predict(**options)


def test_a_pooled_series_is_not_profiled_as_if_it_stood_alone(pooled):
    for result in (pooled, vh.load(pooled.to_dict())):
        with pytest.raises(vh.OptionError, match="not fitted alone"):
            result.fits[0].conf_int(method="profile")


def test_it_loads_again_and_is_the_same(pooled, tmp_path):
    pooled.save(tmp_path / "pooled.json")
    for again in (vh.load(tmp_path / "pooled.json"), pickle.loads(pickle.dumps(pooled))):
        assert str(again) == str(pooled)
        pd.testing.assert_frame_equal(again.fits.table(), pooled.fits.table())
        asked = {"interval": "prediction", "labels": {"food": "no", "height": 500}}
        pd.testing.assert_frame_equal(again.predict(**asked), pooled.predict(**asked))


def test_the_plot_has_each_group_s_typical_curve(pooled):
    figure = pooled.plot()
    x, y = next(line for line in figure.axes[1].lines if line.get_label() == "typical curve").get_data()
    np.testing.assert_allclose(y, pooled.predict(x)["estimate"][len(x) : 2 * len(x)])
    plt.close(figure)


def test_the_typical_curves_are_written_with_both_bands(trial, pooled, tmp_path):
    vh.pool(trial, "logistic", effects=EFFECTS, curves=tmp_path / "curves.csv")
    curves = pd.read_csv(tmp_path / "curves.csv")
    last, band = curves.iloc[-1], pooled.predict(20, "prediction").iloc[-1]
    assert last["food"] == "yes"
    assert (last["estimate"], last["new_series_upper"]) == pytest.approx((band["estimate"], band["upper"]))


def test_the_command_writes_json_and_a_report(run, trial, tmp_path):
    trial.to_csv(tmp_path / "trial.csv", index=False)
    flags = [word for effect in EFFECTS for word in ("--effect", effect)]
    done = run(
        "pool",
        tmp_path / "trial.csv",
        "--model",
        "logistic",
        *flags,
        "--json",
        "--report",
        tmp_path / "r.html",
    )
    record, report = json.loads(done.out), (tmp_path / "r.html").read_text()
    assert (record["kind"], len(record["fits"])) == ("pooled", 24)
    assert list(record["coefficients"]["log(K)"]) == ["Intercept", "food[T.yes]"]
    assert list(record["random"]["t_mid"]) == ["site", "series"]
    for words in ("log(K) varies with food", "Laplace", "--effect"):
        assert words in report


def test_progress_is_reported_and_never_overshoots(trial):
    steps = []

    @contextmanager
    def watcher(what, total):
        yield lambda done: steps.append(done / total) if what == "Fitting the study" else None

    with watched_by(watcher):
        vh.pool(trial, "logistic")
    assert 0.5 < sum(steps) <= 1

"""`--model broods`: the number of peaks, their quantities, and their numbers across series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import verhulst as vh
from verhulst.models.named.broods import brood_meanings, brood_quantities

DAYS = np.arange(90.0, 300, 5)
EARLY, MIDDLE, LATE = (30, 130, 0.2), (60, 195, 0.18), (25, 255, 0.2)


def mean_of(*peaks, days=DAYS):
    return sum(size / np.cosh(rate * (days - time) / 2) ** 2 for size, time, rate in peaks)


def counts_of(*peaks, seed=0, days=DAYS):
    random = np.random.default_rng(seed)
    return random.poisson(random.gamma(10, mean_of(*peaks, days=days) / 10)).astype(float)


def fitted(values, days=DAYS, errors="counts", **options):
    return vh.fit(time=days, value=values, model="broods", errors=errors, **options)


def study(sites, **labels):
    return pd.concat(
        pd.DataFrame({"site": f"s{k}", "day": DAYS, "count": counts_of(*peaks, seed=k)}).assign(
            **{name: each[k] for name, each in labels.items()}
        )
        for k, peaks in enumerate(sites)
    )


def codes(result):
    return {note.code for note in result.notes}


def test_quantities_are_those_of_the_sum_and_have_its_gradients():
    vector = np.array([[*EARLY, 0, 0, 0, 40, 160, 0.1, 90, 295, 0]])
    values, gradients = brood_quantities(vector, (10, 50, 90))
    found = dict(zip(brood_meanings((10, 50, 90)), values[0], strict=True))
    times = np.linspace(-100, 450, 550_001)
    curve = mean_of(EARLY, (40, 160, 0.1), days=times)
    done = (np.cumsum(curve) - curve / 2) / curve.sum()
    expected = {
        "broods": 2,
        "N_max": curve.max(),
        "t_max": times[curve.argmax()],
        "K": np.trapezoid(curve, times),
        "duration": 4 * np.sqrt(np.cov(times, aweights=curve, ddof=0)),
        **{f"t{percent}": np.interp(percent / 100, done, times) for percent in (10, 50, 90)},
        "share_1": 600 / 2200,
        "share_2": 0,
        "t10_3": stats.logistic(160, 10).ppf(0.1),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    change = np.array([[0.1, -0.2, 0.001, 0, 0, 0, -0.1, 0.1, 0.001, 0, 0, 0]]) * 1e-3
    moved = brood_quantities(vector + change, (10, 50, 90))[0] - values
    np.testing.assert_allclose(gradients[0] @ change[0, :9], moved[0], rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize("errors", ["counts", "negbin", "normal"])
@pytest.mark.parametrize("peaks", [[MIDDLE], [EARLY, MIDDLE], [EARLY, MIDDLE, LATE]])
def test_as_many_as_there_are(peaks, errors):
    fit = fitted(counts_of(*peaks), errors=errors)
    assert (fit.status, fit.derived["broods"]) == ("ok", len(peaks))
    times = [fit.derived[f"t_max_{k}"] for k in (1, 2, 3)]
    assert times == pytest.approx(
        [time for _, time, _ in peaks] + [np.nan] * (3 - len(peaks)), abs=4, nan_ok=True
    )
    assert ("counts-by-least-squares" in codes(fit)) == (errors == "normal")


def test_one_brood_is_the_plain_peak():
    counts = counts_of(MIDDLE)
    fit, plain = fitted(counts), vh.fit(time=DAYS, value=counts, model="logistic-pdf", errors="counts")
    names = ["N_max", "t_max", "K", "duration", "t10", "t50", "t90"]
    np.testing.assert_allclose(fit.conf_int().loc[names], plain.conf_int().loc[names], rtol=1e-4)
    assert fit.aicc == pytest.approx(plain.aicc)


def test_a_long_tail_a_warm_night_and_a_straggler_are_no_broods():
    assert fitted(np.rint(3000 * stats.gamma(3, 110, 14).pdf(DAYS))).derived["broods"] == 1
    days = np.arange(160.0, 240)
    counts = counts_of(MIDDLE, days=days)
    counts[55:58] += [20, 70, 15]
    counts[2] += 3
    assert fitted(counts, days).derived["broods"] == 1


def test_effort_does_not_make_a_brood():
    nights = np.where((DAYS > 177) & (DAYS < 213), 0.1, 1.0)
    data = {"day": DAYS, "count": np.rint(5 * mean_of((60, 195, 0.08)) * nights), "nights": nights}
    assert vh.fit(data, "broods", errors="counts", value="count").derived["broods"] == 2
    assert vh.fit(data, "broods", errors="counts", value="count", effort="nights").derived["broods"] == 1


def test_a_median_between_equal_broods_may_be_in_either():
    limits = fitted(counts_of(EARLY, (30, 230, 0.2))).conf_int()
    for name in ("t50", "t_max"):
        assert limits.loc[name, "lower"] < 150
        assert limits.loc[name, "upper"] > 210
    assert limits.loc["t10", "upper"] - limits.loc["t10", "lower"] < 12


def test_a_number_means_the_same_brood_at_every_site():
    fits = vh.fit_many(study([[EARLY, LATE]] * 3 + [[EARLY], [LATE]]), "broods", errors="counts")
    table = fits.table()
    assert table["t_max_1"].tolist() == pytest.approx([130] * 4 + [np.nan], abs=4, nan_ok=True)
    assert table["t_max_2"].tolist() == pytest.approx([255] * 3 + [np.nan, 255], abs=4, nan_ok=True)
    assert table["share_2"].tolist()[3:] == [0, 1]
    assert table["share_3"].isna().all()
    assert "brood-absent" in codes(fits)
    assert "Brood 1 is absent" in str(fits["s4"])


def test_a_late_site_keeps_its_order_and_a_split_flight_stays_one():
    late = [(30, 170, 0.2), (60, 235, 0.18)]
    split = [(30, 118, 0.4), (30, 142, 0.4)]
    table = vh.fit_many(study([[EARLY, MIDDLE]] * 4 + [late, split]), "broods", errors="counts").table()
    assert table["t_max_1"].tolist()[4:] == pytest.approx([170, 130], abs=6)
    assert table["broods"].tolist()[4:] == [2, 1]


def test_a_third_brood_at_one_site_is_found():
    table = vh.fit_many(
        study([[EARLY, MIDDLE]] * 5 + [[EARLY, MIDDLE, LATE]]), "broods", errors="counts"
    ).table()
    assert table["broods"].tolist() == [2] * 5 + [3]


def test_a_brood_that_was_not_looked_for_is_not_called_absent():
    data = study([[EARLY, LATE]] * 3)
    fit = vh.fit_many(data[(data["site"] != "s0") | (data["day"] < 200)], "broods", errors="counts")["s0"]
    assert np.isnan(fit.derived["share_2"])
    assert "brood-not-sampled" in codes(fit)


def test_each_species_has_its_own_broods():
    data = study([[EARLY, LATE]] * 2 + [[LATE]] * 2, species="aabb")
    table = vh.fit_many(data, "broods", errors="counts").table()
    assert table["t_max_1"].tolist() == pytest.approx([130, 130, 255, 255], abs=4)


def test_series_with_no_season_get_their_status():
    level = np.random.default_rng(1).poisson(5, len(DAYS))
    assert fitted(level).status == fitted(0 * DAYS).status == "no-growth"
    assert fitted([1, 5, 2], [1, 2, 3]).status == "too-few-points"


def test_a_saved_fit_is_the_same_fit():
    fit = fitted(counts_of(EARLY, LATE), percentiles=[5])
    for again in (vh.load(fit.to_dict()), pickle.loads(pickle.dumps(fit))):
        assert str(again) == str(fit)
        pd.testing.assert_frame_equal(again.predict([130, 200]), fit.predict([130, 200]))
    assert fit.to_dict()["derived"]["t5_2"]["estimate"] == pytest.approx(255 - np.log(19) / 0.2, abs=3)
    drawn, wald = fit.conf_int(method="bootstrap", draws=200), fit.conf_int()
    np.testing.assert_allclose(drawn.loc["t_max_2"], wald.loc["t_max_2"], atol=1.5)


@pytest.mark.parametrize("option", [{"fixed": {"b_1": 0.2}}, {"cumulate": True}])
def test_options_that_cannot_apply_are_refused(option):
    with pytest.raises(vh.OptionError, match="broods"):
        fitted(counts_of(EARLY), **option)


def test_no_peak_in_a_sum_is_negative():
    hollow = mean_of((50, 195, 0.05), (-25, 195, 0.3))
    fit = vh.fit(time=DAYS, value=hollow, model="logistic-pdf+logistic-pdf")
    assert min(fit.params[["N_max_1", "N_max_2"]]) > 0
    dip = vh.fit(time=DAYS, value=40 + mean_of((-25, 195, 0.3)), model="logistic-pdf+constant")
    assert dip.params["N_max"] == pytest.approx(-25)


def test_a_sum_of_unlike_peaks_has_the_percentiles_of_the_whole():
    values = mean_of(EARLY) + 40 * np.exp(-(((DAYS - 230) / 10) ** 2) / 2)
    fit = vh.fit(time=DAYS, value=values, model="logistic-pdf+gaussian")
    assert fit.derived["t10"] < 135
    assert fit.derived["t90"] > 230


def test_a_sum_says_when_its_parts_are_different_broods():
    alike, model = [[EARLY, LATE]] * 4, "logistic-pdf+logistic-pdf"
    assert "broods-differ" not in codes(vh.fit_many(study(alike), model))
    assert "broods-differ" in codes(vh.fit_many(study([*alike, [EARLY, (30, 165, 0.3)]]), model))


def test_advice_that_needs_a_refit_keeps_the_broods():
    values = mean_of(EARLY, LATE) + np.random.default_rng(0).normal(0, 0.5, len(DAYS))
    values[20] += 9
    fit = fitted(values, errors="normal")
    assert (fit.derived["broods"], "outlier" in codes(fit)) == (2, True)


@pytest.mark.parametrize(("until", "said"), [(300, set()), (262, {"season-cut-short"})])
def test_a_season_that_is_not_over_says_so(until, said):
    days = DAYS[(DAYS > 110) & (until > DAYS)]
    fit = fitted(np.rint(mean_of(EARLY, (60, 255, 0.2), days=days)), days)
    assert codes(fit) & {"season-cut-short", "plateau-not-seen", "peak-not-seen"} == said


def test_a_season_that_ends_high_has_no_plateau_to_wait_for():
    days = np.arange(100.0, 262, 4)
    fit = fitted(np.rint(mean_of((60, 130, 0.06), (90, 245, 0.06), days=days)), days)
    assert codes(fit) == {"season-cut-short"}

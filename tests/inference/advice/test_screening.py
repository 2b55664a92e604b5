"""The one check on every result, the ranking of warnings, and the table's column of them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import verhulst as vh

TIME = np.arange(1.0, 61)
RISE, PEAK = 500 * expit(0.25 * (TIME - 25)), 14 * np.exp(-((TIME - 28) ** 2) / 160)
NOISE = np.random.default_rng(0).normal(size=60)


def codes(fit):
    return [note.code for note in fit.notes]


def test_one_warm_night_is_a_misfit_that_names_its_remedy():
    counts = np.random.default_rng(1).poisson(PEAK / 2) + 90.0 * (TIME == 25) + 20 * (TIME == 26)
    fit = vh.fit(time=TIME, value=counts, model="logistic-pdf")
    assert codes(fit)[0] == "misfit"
    assert 'errors="counts"' in fit.notes[0].message
    assert "misfit" not in codes(vh.fit(time=TIME, value=counts, model="logistic-pdf", errors="counts"))


@pytest.mark.parametrize("errors", ["normal", "lognormal", "robust", "ar1"])
def test_a_wrong_shape_is_the_first_warning_under_any_errors(errors):
    values = 20 + RISE * np.where(TIME > 45, np.exp(-(TIME - 45) / 8), 1) + 3 * NOISE
    fit = vh.fit(time=TIME, value=values, model="logistic", errors=errors)
    assert codes(fit)[0] == "misfit"
    assert fit.table()["warnings"][0].split()[0] == "misfit"


def test_values_over_decades_are_named():
    values = 1e9 * expit(0.6 * (TIME - 30)) * np.exp(0.05 * NOISE)
    assert codes(vh.fit(time=TIME, value=values, model="logistic"))[0] == "wide-range"
    assert "wide-range" not in codes(vh.fit(time=TIME, value=values, model="logistic", errors="lognormal"))


def test_a_peak_in_a_gap_is_withheld():
    seen = np.abs(TIME - 28) > 13
    values = PEAK * np.exp(0.05 * NOISE)
    fit = vh.fit(time=TIME[seen], value=values[seen], model="gaussian", errors="lognormal")
    assert (fit.status, fit.unidentified, codes(fit)[0]) == ("unidentified", ["N_max"], "peak-in-gap")
    assert np.isnan([fit.params["N_max"], fit.derived["K"]]).all()
    assert fit.params["t_max"] == pytest.approx(28, abs=0.2)
    assert vh.fit(time=TIME, value=values, model="gaussian", errors="lognormal").status == "ok"


def test_exact_data_keep_their_errors_of_zero():
    fit = vh.fit(time=TIME, value=RISE, model="logistic")
    assert (fit.status, fit.notes, fit.derived["t90"]) == ("ok", (), pytest.approx(25 + 4 * np.log(9)))


def test_replicates_at_a_few_times_are_held_to_the_usual_level():
    time = np.repeat([0.0, 1, 2, 4, 8], 5)
    values = 16 + 15 * np.exp(-time / 2) + np.tile([-14, -7, 0, 7, 14.0], 5) * 0.9
    assert vh.fit(time=time, value=values, model="a + b*exp(-c*t)").params["a"] == pytest.approx(16)


def test_the_column_of_warnings_says_nothing_that_the_notes_do_not():
    random = np.random.default_rng(5)
    series = {
        "clean": RISE + 5 * NOISE,
        "walk": RISE + 9 * NOISE.cumsum(),
        "early": 500 * expit(0.15 * (TIME - 55)) + NOISE,
        "falling": RISE[::-1] + 5 * NOISE,
        "drift": 5e4 + RISE + 5 * NOISE,
        "flat": 100 + NOISE,
        "counts": random.poisson(RISE / 10),
    } | {f"r{k}": RISE + random.normal(0, 9, 60) + random.normal(0, 1.5, 60).cumsum() for k in range(25)}
    fits = vh.fit_many(pd.DataFrame({"time": TIME} | series), "logistic")
    table = fits.table()
    column = dict(zip(table["series"], table["warnings"], strict=True))
    assert table.columns[-1] == "warnings"
    assert column["clean"] == ""
    for name, code in {
        "walk": "serial-correlation",
        "early": "plateau-not-seen",
        "falling": "falling",
        "flat": "no-growth",
        "counts": "looks-like-counts",
    }.items():
        assert code in column[name].split()
    for fit in fits:
        assert column[fit.series].split() == [
            code for code in codes(fit) if code in column[fit.series].split()
        ]
    assert vh.load(fits.to_dict()).table()["warnings"].tolist() == table["warnings"].tolist()


def test_a_label_keeps_its_name_beside_the_new_columns():
    frame = pd.concat(
        pd.DataFrame({"warnings": name, "t50": name, "time": TIME, "y": RISE + NOISE}) for name in "ab"
    )
    table = vh.fit_many(frame, "logistic", time="time", value="y", by=["warnings", "t50"]).table()
    assert table["warnings"].tolist() == table["t50"].tolist() == ["a", "b"]
    assert {"warnings_", "t50_", "t50__se"} <= set(table)

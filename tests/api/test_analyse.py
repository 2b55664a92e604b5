import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import verhulst as vh

TIME = np.arange(1.0, 31)
RISE = expit(0.45 * (TIME - 14))
NOISE = np.random.default_rng(1).normal(size=30)


def numbers(fit):
    return fit.params.to_dict() | fit.derived.to_dict()


def assert_right(fit, **expected):
    """Within its interval, or within 10%."""
    found, limits = numbers(fit), fit.conf_int()
    for name, value in expected.items():
        lower, upper = limits.loc[name]
        assert lower <= value <= upper or found[name] == pytest.approx(value, rel=0.1), name
        assert np.isfinite(found[name]), name


def test_the_moths_in_plain_words(run):
    done = run("analyse", "example:moths")
    assert done.out.splitlines()[0] == "The flight peaked at about 760 moths on day 25, and lasted 29 days."
    assert len(done.out.splitlines()) <= 22
    assert run("analyze", "example:moths").out == done.out
    fit = vh.analyse("example:moths").fits[0]
    lower, upper = fit.conf_int().loc["N_max"]
    assert fit.params["N_max"] == pytest.approx(778, rel=0.1)
    assert 400 < lower < upper < 1500


@pytest.mark.parametrize("example", ["moths", "yeast", "us-census", "aphids", "field-trial"])
def test_its_command_gives_the_same_numbers(example, run):
    analysis = vh.analyse(f"example:{example}")
    again = json.loads(run(*shlex.split(analysis.command)[1:], "--json").out)["fits"]
    for own, other in zip(analysis.to_dict()["fits"], again, strict=True):
        assert (own["params"], own["derived"]) == (other["params"], other["derived"])


@pytest.mark.parametrize(
    ("columns", "measurement", "errors", "truth"),
    [
        ({"length": 80 * RISE + NOISE}, "sizes", "normal", {"K": 80, "t50": 14}),
        (
            {"n": stats.poisson.ppf(stats.norm.cdf(NOISE), 160 * RISE * (1 - RISE))},
            "counts",
            "counts",
            {"N_max": 40},
        ),
        (
            {"n": stats.poisson.ppf(stats.norm.cdf(NOISE), np.diff(400 * RISE, prepend=0)).cumsum()},
            "totals",
            "counts",
            {"K": 400},
        ),
        (
            {"hatched": stats.binom.ppf(stats.norm.cdf(NOISE), 40, 0.8 * RISE), "total": 40},
            "shares",
            "binomial",
            {"K": 0.8},
        ),
        (
            {"log10 cfu": 2 + np.log10(1 + 1e6 * expit(0.9 * (TIME - 20))) + NOISE / 20},
            "viable",
            "lognormal",
            {"mu_max": 0.9},
        ),
        (
            {"moths": np.rint(160 * RISE * (1 - RISE) * (1 + TIME % 3)), "nights": 1 + TIME % 3},
            "counts",
            "counts",
            {"N_max": 40},
        ),
    ],
)
def test_it_takes_up_from_the_file_what_was_measured(columns, measurement, errors, truth):
    analysis = vh.analyse(pd.DataFrame({"day": TIME} | columns))
    assert (analysis.measurement, analysis.fits[0].errors) == (measurement, errors)
    assert_right(analysis.fits[0], **truth)


def test_limits_are_taken_up_from_a_pipe_too(monkeypatch):
    values = 30 + 1e7 * expit(0.9 * (TIME - 20)) * np.exp(NOISE / 5)
    text = "hour,cfu\n" + "".join(
        f"{t},{'<100' if y < 100 else round(y)}\n" for t, y in zip(TIME, values, strict=True)
    )
    monkeypatch.setattr("sys.stdin", io.StringIO(text))
    analysis = vh.analyse("-")
    assert "--censored" in analysis.command
    assert analysis.fits[0].n == 30


def test_counts_that_use_up_a_total_are_times_to_an_event():
    germinated = np.random.default_rng(1).multinomial(200, np.diff(0.6 * RISE, prepend=0, append=1))[:-1]
    analysis = vh.analyse(pd.DataFrame({"day": TIME, "germinated": germinated}), total=200)
    assert "cumulate=True" in analysis.command
    assert_right(analysis.fits[0], K=0.6, t50=14)


def test_what_is_named_stays():
    analysis = vh.analyse("example:moths", "gaussian", errors="negbin", measurement="sizes", ci="wald")
    named = vh.fit("example:moths", "gaussian", errors="negbin")
    assert analysis.measurement == "sizes"
    pd.testing.assert_frame_equal(analysis.fits[0].conf_int(), named.conf_int())
    with pytest.raises(vh.OptionError, match="Did you mean 'counts'"):
        vh.analyse("example:moths", measurement="count")


def test_no_size_has_a_negative_limit_and_no_share_passes_the_whole():
    sparse = vh.analyse(time=TIME[::2], value=[0, 0, 0, 1, 0, 2, 6, 1, 4, 0, 1, 0, 0, 0, 0]).fits[0]
    assert (sparse.conf_int().loc[["N_max", "K", "duration", "auc"], "lower"] > 0).all()
    share = vh.analyse(pd.DataFrame({"year": TIME[:18], "share (%)": 99 * RISE[:18] + NOISE[:18] / 2 + 1}))
    assert share.fits[0].conf_int().loc["K", "upper"] <= 100


def test_groups_and_tests_take_the_series_as_replicates():
    analysis = vh.analyse("example:field-trial")
    table, row = analysis.table(), analysis.groups.query("water == 'low' and nitrogen == 'high'").iloc[0]
    own, errors = (
        table.query("water == 'low' and nitrogen == 'high'")[name] for name in ("N_max", "N_max_se")
    )
    assert [row["n"], row["N_max"]] == pytest.approx([3, own.mean()])
    # Replicates that happen to agree are no better than their own errors.
    reach = max(
        np.ptp(stats.ttest_1samp(own, 0).confidence_interval()) / 2, 1.959964 * errors.median() / 3**0.5
    )
    assert [row["N_max_lower"], row["N_max_upper"]] == pytest.approx([own.mean() - reach, own.mean() + reach])
    tests = analysis.tests.query("quantity == 't_max'").set_index("term")
    assert tests.loc["water", "p"] < 1e-6 < 0.05 < tests.loc["nitrogen", "p"]
    related = vh.relate(
        "example:field-trial", analysis.fits.model, errors="counts", formula=tests["formula"].iloc[0]
    )
    assert related.tests["p"].tolist() == pytest.approx(tests["p"].tolist())


def test_a_label_of_farms_is_tested_between_farms():
    random = np.random.default_rng(2)
    frame = pd.concat(
        pd.DataFrame(
            {"farm": f"f{farm}", "system": "ab"[farm % 2], "plant": f"p{farm}{k}", "day": TIME}
        ).assign(height=(top + random.normal()) * RISE + random.normal(0, 0.5, 30))
        for farm, top in enumerate(random.normal(80, 8, 6))
        for k in range(4)
    )
    tests = vh.analyse(frame, "logistic").tests.query("quantity == 'K'")
    assert tests[["term", "df2"]].to_numpy().tolist() == [["system", 4]]


def test_it_is_saved_loaded_drawn_and_reported(tmp_path):
    paths = {"output": tmp_path / "a.json", "plot": tmp_path / "a.png", "report": tmp_path / "a.html"}
    analysis = vh.analyse("example:field-trial", where="water=low", **paths)
    record, loaded = json.loads(paths["output"].read_text()), vh.load(paths["output"])
    assert record["kind"] == "analysis"
    assert {"fits", "measurement", "groups", "tests", "notes", "command"} <= set(record)
    assert str(loaded) == str(analysis)
    pd.testing.assert_frame_equal(loaded.groups, analysis.groups)
    pd.testing.assert_frame_equal(loaded.tests, analysis.tests)
    assert "unit of replication" in paths["report"].read_text()
    assert paths["plot"].stat().st_size > 10_000


@pytest.mark.parametrize("values", [np.zeros(30), np.full(30, 7.0), NOISE, [1.0, 4.0], -80 * RISE + NOISE])
def test_odd_series_get_an_answer_and_no_traceback(values):
    analysis = vh.analyse(time=TIME[: len(values)], value=values)
    assert str(analysis)
    assert (analysis.fits[0].status == "ok") == (np.min(values) < -50)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("warm_night.csv", {}, {"duration": 37.6, "t_max": 27.9}),
        ("warm_night.csv", {"cumulate": True}, {"t10": 17, "t90": 41, "K": 238}),
        ("auto_no_growth.csv", {}, {"t_max": 36.1, "N_max": 16.4}),
        ("cumulate_poisson.csv", {"cumulate": True}, {"K": 522, "t10": 22.4, "t90": 35.5}),
        ("uneven_nights.csv", {}, {"t_max": 36, "duration": 45.3}),
        ("listeria-log10.csv", {}, {"mu_max": 0.048323, "lag": 45.355, "doubling_time": 14.344}),
        ("growthcurve1.csv", {}, {"mu_max": 1.37722, "lag": 3.37135}),
        ("chickweed.csv", {"total": 200}, {"t50": 196.053, "K": 0.20011}),
        ("drum.csv", {"series": "male"}, {"K": 1196.72}),
        ("below-detection-growth.csv", {}, {"y0": 58.803, "K": 3.5636e8, "mu_max": 1.15675, "lag": 3.81969}),
        ("skewed-outbreak.csv", {"cumulate": True}, {"t90": 18.5}),
        ("cfu.txt", {}, {"lag": 2.5}),
    ],
)
def test_the_shared_cases_under_analyse(shared, name, options, right):
    assert_right(vh.analyse(shared / "cases/noise" / name, **options).fits[0], **right)


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("warm_night.csv", "--errors counts"),
        ("warm_night.csv --cumulate --errors increments --model logistic", "--errors counts"),
        ("uneven_nights.csv --value moths --errors negbin --model logistic-pdf", "--effort"),
        ("listeria-log10.csv --model baranyi", "--logged 10"),
        ("growthcurve1.csv --model baranyi", "--logged 10"),
        ("chickweed.csv --cumulate --errors increments --model d/(1+(t/e50)^(-b))", "--errors binomial"),
        ("below-detection-growth.csv --model baranyi --errors lognormal", "--censored"),
        ("cfu.txt", "--errors lognormal"),
    ],
)
def test_the_shared_cases_under_fit_name_their_remedy_first(shared, run, command, remedy):
    name, *options = command.split()
    (fit,) = json.loads(run("fit", shared / "cases/noise" / name, *options, "--json").out)["fits"]
    assert remedy in fit["notes"][0]["message"]


def test_every_budworm_flight_is_found_with_its_catch(shared):
    fits = [
        fit
        for fit in vh.analyse(shared / "studies/budworm.csv").fits
        if sum(fit.to_dict()["data"]["value"]) >= 50
    ]
    assert len(fits) > 20
    assert "no-growth" not in {fit.status for fit in fits}
    assert np.mean([abs(fit.derived["K"] / fit.derived["auc_data"] - 1) < 0.25 for fit in fits]) >= 0.9


def test_a_negative_cell_does_not_spoil_counts():
    counts = np.where(TIME == 27, -3, np.random.default_rng(3).poisson(80 * RISE * (1 - RISE)))
    analysis = vh.analyse(pd.DataFrame({"day": TIME, "moths": counts}))
    assert (analysis.fits[0].errors, analysis.fits[0].n) == ("counts", 29)
    assert "negative-counts" in {note.code for note in analysis.notes}


def test_on_dask_it_gives_the_same_table():
    import dask.array as da
    import dask.dataframe as dd

    counts = np.random.default_rng(4).poisson(400 * RISE * (1 - RISE), (6, 30)).astype(float)
    frame = pd.DataFrame(
        {"trap": np.repeat(list("abcdef"), 30), "day": np.tile(TIME, 6), "moths": counts.ravel()}
    )
    for lazy, whole in (
        (vh.analyse(dd.from_pandas(frame, 3)), vh.analyse(frame)),
        (vh.analyse(time=TIME, value=da.from_array(counts, (4, 30))), vh.analyse(time=TIME, value=counts)),
    ):
        assert lazy.measurement == "counts"
        assert "errors='counts'" in str(lazy)
        table = lazy.table().compute().sort_values("series").reset_index(drop=True)
        pd.testing.assert_frame_equal(table, whole.table(), check_dtype=False)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("listeria-log10.csv", {"model": "baranyi", "logged": 10}, {"mu": "0.048323", "lag": "45.355"}),
        ("growthcurve1.csv", {"model": "baranyi", "logged": 10}, {"mu": "1.3772", "lag": "3.371"}),
        ("drum.csv", {"model": "bertalanffy", "errors": "auto", "series": "male"}, {"K": "1196.72"}),
        ("drum.csv", {"model": "bertalanffy", "errors": "auto", "series": "female"}, {"K": "1226.98"}),
        ("four-points.csv", {"model": "a+b*exp(-c*x)"}, {"c": "0.70685"}),
        ("cumulate_poisson.csv", {"model": "logistic", "errors": "poisson", "cumulate": True}, {"K": "522"}),
        (
            "chickweed.csv",
            {"model": "d/(1+(t/e50)^(-b))", "errors": "binomial", "total": 200, "cumulate": True},
            {"e50": "196.053", "b": "20.767", "d": "0.20011"},
        ),
        (
            "below-detection-growth.csv",
            {"model": "baranyi", "errors": "lognormal", "censored": True},
            {"y0": "58.803", "mu": "1.15675", "lag": "3.8197"},
        ),
    ],
)
def test_the_shared_cases_under_their_own_estimators(shared, printed, name, options, right):
    fit = vh.fit(shared / "cases/noise" / name, **options)
    printed(fit.params, **right)
    assert name != "drum.csv" or 9 < fit.stderr["K"] < 16


def test_a_peak_on_a_base_is_said_to_be_and_a_file_name_names_no_unit(tmp_path):
    path = tmp_path / "deaths.csv"
    pd.DataFrame({"day": TIME, "cells": 50 + 400 * RISE * (1 - RISE) + NOISE / 3}).to_csv(path, index=False)
    assert "The population peaked at about 100 above a base of 49.9 on day 14" in str(vh.analyse(path))


def test_the_answer_for_a_plate_gives_its_units():
    answer = " ".join(str(vh.analyse("example:plate")).split())
    assert re.search(r"\(mu_max\) is typically 0\.7\d+ per hour", answer)
    assert re.search(r"\(doubling_time\) is typically 0\.9\d+ hours", answer)

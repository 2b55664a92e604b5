"""`--model smooth` on wells whose truth is known."""

import json
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import verhulst as vh


def smooth(time, value, **options):
    return vh.fit(time=time, value=value, model="smooth", **options)


def codes(result):
    return [note.code for note in result.notes]


def test_every_quantity_of_a_sharp_stop_and_a_decline(wells):
    stop = 2 + np.log(90) / 0.6
    density = wells.sharp() * np.exp(-0.03 * np.maximum(wells.time - stop, 0))
    fit = smooth(wells.time, wells.read(density))
    truth = {
        "mu_max": 0.6,
        "doubling_time": np.log(2) / 0.6,
        "y_max": 0.9,
        "t_max": stop,
        "auc": np.trapezoid(density, wells.time),
        "decline": 1 - np.exp(-0.03 * (24 - stop)),
        "phases": 1,
    }
    assert fit.params[list(truth)].to_dict() == pytest.approx(truth, rel=0.02)
    assert fit.params["lag"] == pytest.approx(2, abs=0.15)
    assert fit.params["y0"] == pytest.approx(0.01, abs=0.001)
    assert 2 < fit.params["t_mu_max"] < stop
    assert np.isfinite(fit.conf_int().loc["mu_max":"phases"]).all(axis=None)
    assert codes(fit) == ["lysis"]


def test_crowding_does_not_lower_the_rate(wells):
    fit = smooth(wells.time, wells.logistic())
    assert fit.params["mu_max"] == pytest.approx(0.8 * (1 - 0.005 / 0.6), rel=0.005)
    assert fit.params["lag"] == pytest.approx(0, abs=0.02)


def test_intervals_hold_the_rate_and_the_lag(wells):
    rate, lag = wells.rng.uniform(0.3, 1.2, (200, 1)), wells.rng.uniform(1, 5, (200, 1))
    fits = vh.fit_many(time=wells.time, value=wells.read(wells.sharp(rate, lag)), model="smooth")
    for name, truth, widest in (("mu_max", rate, 0.08), ("lag", lag, 1.0)):
        lower, upper = np.array([fit.conf_int().loc[name] for fit in fits]).T
        assert np.mean((lower <= truth[:, 0]) & (truth[:, 0] <= upper)) >= 0.9
        assert np.median(upper - lower) < widest


def test_the_limits_of_the_doubling_time_are_those_of_the_rate(wells):
    limits = smooth(wells.time, wells.read(wells.sharp())).conf_int()
    np.testing.assert_allclose(limits.loc["doubling_time"], np.log(2) / limits.loc["mu_max"].to_numpy()[::-1])


def test_two_phases(wells):
    density = wells.sharp(0.7, 1, top=0.25) * np.exp(0.25 * np.clip(wells.time - 8, 0, 5))
    fit = smooth(wells.time, wells.read(density))
    assert fit.params[["mu_max", "phases", "mu_max_2"]].tolist() == pytest.approx([0.7, 2, 0.25], rel=0.03)
    assert "several-phases" in codes(fit)


@pytest.mark.parametrize(("start", "length"), [(4, 1), (14, 3), (22, 2), (60, 4)])
def test_a_bubble_is_left_out(wells, start, length):
    clean = wells.read(wells.logistic())
    spoilt = clean.copy()
    spoilt[start : start + length] += 0.15
    fit, without = smooth(wells.time, spoilt), smooth(wells.time, clean)
    assert fit.diagnostics["outliers"] == wells.time[start : start + length].tolist()
    assert without.diagnostics["outliers"] == []
    names = ["mu_max", "y_max", "auc"]
    assert fit.params[names].tolist() == pytest.approx(without.params[names].tolist(), rel=0.02)
    assert fit.derived["mu_max_data"] == pytest.approx(without.derived["mu_max_data"], rel=0.15)


@pytest.mark.parametrize("kind", ["level", "drift", "settling", "bubble that stays", "constant"])
def test_a_sterile_well_has_no_rate(wells, kind):
    t = wells.time
    value = {
        "level": wells.read(wells.flat, 0.09),
        "drift": 0.09 + 0.004 * t / 24,
        "settling": wells.read(0.03 * np.exp(-t), 0.09),
        "bubble that stays": wells.read(0.3 * (t > 8), 0.09),
        "constant": 0.09 + wells.flat,
    }[kind]
    fit = smooth(t, value)
    assert fit.status == "no-growth"
    assert fit.params[["mu_max", "doubling_time", "lag"]].isna().all()
    assert fit.params["auc"] == pytest.approx(np.trapezoid(value, t), rel=0.01)


@pytest.mark.parametrize("model", ["smooth", "logistic"])
def test_min_growth(wells, model):
    value = wells.read(np.array([wells.logistic(top=0.06), wells.logistic()]))
    statuses = [
        vh.fit_many(time=wells.time, value=value, model=model, min_growth=least).table()["status"].tolist()
        for least in (None, 0.1)
    ]
    assert statuses == [["ok", "ok"], ["no-growth", "ok"]]


def test_units_do_not_matter(wells):
    value = wells.read(wells.sharp())
    fit, other = smooth(wells.time, value), smooth(60 * wells.time + 1e6, 1e9 * value)
    assert other.params["mu_max"] * 60 == pytest.approx(fit.params["mu_max"], rel=1e-4)
    assert other.params["lag"] / 60 == pytest.approx(fit.params["lag"], rel=1e-3)


@pytest.mark.parametrize("count", [5, 6, 8])
def test_a_few_readings_far_apart(wells, count):
    time = np.linspace(0, 12, count)
    assert smooth(time, wells.logistic(time=time)).params["mu_max"] == pytest.approx(0.79, rel=0.1)


def test_counts_over_decades(wells):
    time = np.arange(0, 25, 2.0)
    fit = smooth(time, wells.sharp(1, 4, 1e3, 1e9, time) * wells.rng.lognormal(0, 0.15, len(time)))
    assert fit.params[["mu_max", "lag"]].tolist() == pytest.approx([1, 4], rel=0.1)


def test_gaps_and_replicates(wells):
    time = np.repeat(wells.time, 2)
    value = np.where(wells.rng.random(len(time)) < 0.3, np.nan, wells.read(wells.sharp(time=time)))
    assert smooth(time, value).params["mu_max"] == pytest.approx(0.6, rel=0.03)


def test_what_cannot_give_a_rate_says_so(wells):
    assert smooth([0, 1, 2, 3], [0.1, 0.2, 0.4, 0.8]).status == "too-few-points"
    assert codes(smooth(wells.time, wells.logistic() - 0.7)) == ["no-rate"]
    assert "blank-too-high" in codes(smooth(wells.time, wells.read(wells.logistic(), -0.02)))
    assert "no-blank" in codes(smooth(wells.time, wells.read(wells.logistic(), 0.1)))
    assert "still-growing" in codes(smooth(wells.time, wells.read(wells.sharp(rate=0.2, top=9))))


def test_any_numbers_end_in_a_status():
    rng = np.random.default_rng(1)
    value = rng.standard_cauchy((300, 40)).cumsum(axis=1) * 10.0 ** rng.integers(-30, 30, (300, 1))
    value[rng.random(value.shape) < rng.random((300, 1))] = np.nan
    table = vh.fit_many(time=np.sort(rng.integers(0, 60, 40)), value=value, model="smooth").table()
    assert (table["mu_max"] > 0).equals(table["status"] == "ok")


@pytest.mark.parametrize(
    "options",
    [
        {"errors": "poisson"},
        {"fixed": {"lag": 0}},
        {"start": {"lag": 1}},
        {"weights": np.ones(97)},
        {"ci": "profile"},
        {"percentiles": [5]},
        {"min_growth": -1},
    ],
    ids=lambda options: next(iter(options)),
)
def test_an_option_that_it_cannot_use_is_refused(wells, options):
    with pytest.raises(vh.OptionError):
        smooth(wells.time, wells.logistic(), **options).table()


def test_what_needs_a_formula_refuses(wells):
    fit = smooth(wells.time, wells.logistic())
    for call in (
        lambda: vh.simulate("smooth", to=3),
        lambda: vh.simulate(fit, to=3),
        lambda: vh.forecast(time=wells.time, value=wells.logistic(), model="smooth", to=30),
        lambda: vh.compare(time=wells.time, value=wells.logistic(), model=["smooth", "logistic"]),
    ):
        with pytest.raises(vh.VerhulstError, match="formula"):
            call()


def test_it_is_saved_and_loaded_like_any_fit(wells):
    bubbly = wells.read(wells.sharp() + 0.2 * (wells.time == 3))
    fits = vh.fit_many(wells.plate(A1=bubbly, A2=wells.read(wells.flat)), "smooth")
    for again in (vh.load(json.loads(json.dumps(fits.to_dict()))), pickle.loads(pickle.dumps(fits))):
        pd.testing.assert_frame_equal(again.table(), fits.table())
        pd.testing.assert_frame_equal(again["A1"].predict([3, 6]), fits["A1"].predict([3, 6]))
        assert [each.notes for each in again] == [each.notes for each in fits]
    assert fits["A1"].predict([6, 30])["estimate"].tolist() == pytest.approx(
        [0.110, np.nan], abs=0.003, nan_ok=True
    )


def test_dask_gives_the_same_table(wells):
    array = pytest.importorskip("dask.array")
    value = wells.read(wells.sharp(np.linspace(0, 1, 6)[:, None]), 0.09)
    options = {"time": wells.time, "model": "smooth", "blank": 0.09}
    lazy = vh.fit_many(value=array.from_array(value, chunks=(2, -1)), **options).table()
    pd.testing.assert_frame_equal(
        lazy.compute(), vh.fit_many(value=value, **options).table(), check_dtype=False, check_index_type=False
    )


def test_the_plot_shows_the_stretch_on_a_log_axis(wells):
    figure = smooth(wells.time, wells.read(wells.sharp())).plot()
    (stretch,) = (patch for patch in figure.axes[0].patches if patch.get_gid() == "stretch")
    plt.close(figure)
    assert figure.axes[0].get_yscale() == "log"
    assert (stretch.get_x(), stretch.get_x() + stretch.get_width()) == pytest.approx((2, 9.5), abs=1)


def test_a_sigmoid_of_the_wrong_shape_says_so(wells):
    plate = wells.plate(A1=wells.read(wells.sharp()), A2=wells.read(wells.logistic()))
    fits = vh.fit_many(plate, "logistic")
    assert ["unlike-culture" in codes(fit) for fit in fits] == [True, False]
    assert "unlike-culture" in codes(fits)
    assert "unlike-culture" in fits.table()["warnings"][0]
    creeping = wells.read(0.1 + 0.9 * (1 - np.exp(-0.15 * np.maximum(wells.time - 1, 0))))
    (note,) = (
        each
        for each in vh.fit(wells.plate(A1=creeping, A2=creeping), "logistic4", series="A1").notes
        if each.code == "unlike-culture"
    )
    assert "below zero" in note.message


def test_the_kernel_is_stored_for_the_next_process(wells):
    smooth(wells.time, wells.logistic())
    program = (
        "import sys, verhulst.cultures.kernel as kernel; kernel._address(); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"

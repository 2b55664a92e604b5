from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.figure import Figure

import verhulst as vh

pytestmark = pytest.mark.usefixtures("offscreen")


def line(ax, start):
    return next((each for each in ax.lines if each.get_label().startswith(start)), None)


def marked(ax, gid):
    return next(each for each in [*ax.lines, *ax.collections] if each.get_gid() == gid)


def test_the_curve_residuals_and_landmarks_are_the_fits_own():
    fit = vh.fit("example:yeast", "logistic")
    levels, beneath = fit.plot().axes
    K, r, t_mid = fit.params
    x, y = line(levels, "fitted curve").get_data()
    np.testing.assert_allclose(y, K / (1 + np.exp(-r * (x - t_mid))))
    assert np.sum(marked(beneath, "residuals").get_ydata() ** 2) == pytest.approx(fit.rss)
    assert line(levels, "capacity").get_ydata()[0] == pytest.approx(K)
    np.testing.assert_allclose(line(levels, "inflection").get_xydata(), [[t_mid, K / 2]])
    assert (beneath.get_xlabel(), levels.get_ylabel()) == ("hour", "yeast")


@pytest.mark.parametrize("interval", ["confidence", "prediction"])
def test_bands_are_those_of_predict(interval):
    fit = vh.fit("example:yeast", "logistic", level=0.8)
    corners = marked(fit.plot().axes[0], f"{interval}-band").get_paths()[0].vertices
    at_end, expected = corners[corners[:, 0] == 18, 1], fit.predict([18], interval).iloc[0]
    assert (at_end.min(), at_end.max()) == pytest.approx((expected["lower"], expected["upper"]))


def test_a_peak_is_marked_and_its_area_is_not_taken_for_a_capacity():
    fit = vh.fit("example:moths", "logistic-pdf")
    levels = fit.plot().axes[0]
    np.testing.assert_allclose(line(levels, "peak").get_xydata()[0], fit.params[["t_max", "N_max"]])
    assert line(levels, "capacity") is None


def test_an_unseen_plateau_is_not_drawn():
    figure = vh.fit("example:us-census", "gompertz").plot()
    assert "plateau not seen" in figure.get_suptitle()
    assert line(figure.axes[0], "capacity") is line(figure.axes[0], "inflection") is None


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ([9.6, 18.3, 29.0, 47.2, 71.1], "unidentified"),
        ([5.0, 5.2, 4.9, 5.1, 4.8, 5.1, 5.0], "no-growth"),
        ([1.0, 2.0], "too-few-points"),
    ],
)
def test_only_status_ok_gets_a_full_line(values, status):
    figure = vh.fit(time=range(len(values)), value=values, model="logistic").plot()
    assert status in figure.get_suptitle()
    assert not [each for each in figure.axes[0].lines if each.get_linestyle() == "-"]
    assert line(figure.axes[0], "capacity") is None


def test_increments_stand_beside_serially_correlated_levels():
    fit = vh.fit("example:us-census", "logistic")
    people = np.array(fit.to_dict()["data"]["value"])
    np.testing.assert_allclose(marked(fit.plot().axes[1], "increments").get_ydata(), np.diff(people) / 10)
    assert len(fit.plot(increments=False, residuals=False).axes) == 1


def test_a_map_is_drawn_at_whole_steps():
    curve = line(vh.fit("example:dice", "logistic-map").plot().axes[0], "fitted curve")
    assert curve.get_xdata().tolist() == [0, 1, 2, 3, 4, 5]


def test_each_measured_state_has_a_panel():
    t = np.arange(12.0)
    wobble = 1 + 0.01 * np.cos(2.5 * t)
    frame = pd.DataFrame({"t": t, "A": 9 * np.exp(-t / 3) * wobble, "B": (10 - 9 * np.exp(-t / 3)) * wobble})
    axes = vh.fit(frame, "A' = -k*A; B' = k*A", time="t", observe=["A", "B"]).plot().axes
    for ax, state in zip(axes, "AB", strict=False):
        assert ax.get_ylabel() == state
        assert line(ax, "fitted curve").get_ydata()[-1] == pytest.approx(frame[state].iloc[-1], rel=0.05)


def test_dates_stay_dates():
    frame = vh.read("example:yeast").table()[["value"]].assign(date=pd.date_range("2021-03-01", periods=19))
    figure = vh.fit(frame, "logistic").plot()
    last = marked(figure.axes[0], "observed").get_xdata()[-1]
    assert dates.num2date(last).replace(tzinfo=None) == datetime(2021, 3, 19)
    assert line(figure.axes[0], "inflection at 2021-03-08")


def test_two_fits_share_the_callers_axes():
    figure = Figure()
    ax, other = figure.subplots(1, 2)
    assert vh.fit("example:dice", "logistic").plot(ax=ax) is figure
    vh.fit("example:yeast", "logistic").plot(ax=ax)
    assert len({each.get_color() for each in ax.lines if each.get_linestyle() == "-"}) == 2
    assert ax.get_ylim()[0] < 1 < 661 < ax.get_ylim()[1]
    assert (figure.axes, other.has_data(), figure.legends) == ([ax, other], False, [])


def test_a_log_scale_spans_the_data():
    ax = vh.fit("example:yeast", "logistic").plot(log=True).axes[0]
    assert ax.get_yscale() == "log"
    assert 1 < ax.get_ylim()[0] < 9.6


def test_each_day_on_an_axis_names_its_month():
    frame = vh.read("example:yeast").table()[["value"]].assign(date=pd.date_range("2021-01-22", periods=19))
    figure = vh.fit(frame, "logistic").plot()
    figure.draw_without_rendering()
    assert {"25 Jan", "01 Feb"} <= {tick.get_text() for tick in figure.axes[-1].get_xticklabels()}


def test_lognormal_errors_over_decades_get_a_log_axis():
    hours = np.arange(12.0)
    cells = 1e7 / (1 + np.exp(12 - 1.5 * hours)) * (1 + 0.1 * np.cos(2.5 * hours))
    fit = vh.fit(time=hours, value=cells, model="logistic", errors="lognormal")
    assert [fit.plot(**options).axes[0].get_yscale() for options in ({}, {"log": False})] == ["log", "linear"]

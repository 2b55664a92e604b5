"""The times that are forecast and drawn, the backtest's figures, and what is saved."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.data.dataset import Axes
from verhulst.inference.forecasting.backtest import backtest
from verhulst.inference.forecasting.record import Forecasts, Path, SeriesForecast
from verhulst.inference.forecasting.schedule import later_times

TIME = 10 + 2 * np.arange(11.0)
COUNTS = np.tile([50, 150, 100, 100, 100, 100, 100], 4)


def fan(*data, **options):
    return np.array(vh.forecast(*data, **options).to_dict()["series"][0]["fan"]["time"])


def test_the_fan_goes_to_the_last_time_asked_or_a_fifth_beyond():
    line = {"time": TIME, "value": 3 * TIME, "measurement": "sizes"}
    assert fan(**line, at=37) == pytest.approx(np.linspace(30, 37, 40))
    assert fan(**line, at=37)[0] - 30 == pytest.approx(20e-9, rel=1e-3)
    assert fan(**line, at=30)[-1] == pytest.approx(34)
    assert fan(**line, reach=90)[-1] == pytest.approx(34)
    assert fan(**line, reach=105)[-1] == pytest.approx(36, abs=0.01)
    assert fan(**line, reach=-5)[-1] == pytest.approx(34)


@pytest.mark.parametrize(("days", "drawn"), [(1, 40), (2, 2), (400, 400), (401, 40)])
def test_a_weekly_cycle_is_drawn_day_by_day(days, drawn):
    found = fan({"time (hours)": 24 * np.arange(28), "cases": COUNTS}, at=24 * (27 + days))
    assert (len(found), found[-1]) == (drawn, 24 * (27 + days))


def test_a_map_is_drawn_at_its_generations():
    values = 100 / (1 + 20 * 0.6 ** np.arange(12)) + np.sin(np.arange(12))
    assert fan(time=np.arange(12), value=values, model="beverton-holt", errors="normal", at=14).tolist() == [
        12,
        13,
        14,
    ]


@pytest.mark.parametrize(
    ("header", "first", "is_daily"),
    [
        ("t", 0, True),
        ("month", 0, False),
        ("t", 1499, True),
        ("t", 1500, False),
        ("t", 2173, False),
        ("t", 2174, True),
    ],
)
def test_months_and_years_have_no_weekly_cycle(header, first, is_daily):
    result = vh.forecast({header: first + np.arange(28), "cases": COUNTS}, time=header)
    assert ("weekly-cycle" in {note.code for note in result.notes}) == is_daily


def test_later_times_keep_to_the_usual_step_or_the_calendar():
    steps = np.array([1.0, 3])
    assert later_times(np.array([1.0, 3, 5, 10]), Axes(), steps).tolist() == [12, 16]
    dates = pd.date_range("2020-07-15", periods=6, freq=pd.DateOffset(months=6))
    days, axes = (dates - dates[0]).days.to_numpy(float), Axes(time_unit="days", origin=datetime(2020, 7, 15))
    assert later_times(days[:4], axes, steps[:1]).tolist() == [days[4]]
    assert later_times(days[:3], axes, steps).tolist() == [days[3], days[5]]
    # The calendar ends with the year 9999.
    last = 2 * (9999 - 2021)
    assert later_times(days[:3], axes, np.array([last]))[0] == 365 + 182.5 * last
    assert later_times(days[:3], axes, np.array([last - 1]))[0] == (datetime(9999, 1, 15) - axes.origin).days
    assert len(later_times(days, axes, np.empty(0))) == 0


def test_the_backtest_s_figures(history_of):
    time, values = 50 + np.array([0, 1, 2, 4, 5, 7, 8, 11, 13.0]), np.array([3, 5, 4, 9, 8, 14, 0, 21, 30.0])
    history = history_of(values, time)
    overshoots = np.tile([1, 1.1], (7, 1))
    outlook = SimpleNamespace(
        history=history,
        ensemble=SimpleNamespace(past=np.full((7, 2), 10)),
        calibration=SimpleNamespace(overshoots=overshoots),
    )
    origins, targets = np.array([(4, 5), (4, 6), (5, 6), (5, 7), (6, 7), (6, 8), (7, 8)]).T
    line = [
        np.polyval(np.polyfit(time[[max(k - 5, 0), k]], values[[max(k - 5, 0), k]], 1), time[target])
        for k, target in zip(origins, targets, strict=True)
    ]
    trials, truth = backtest(outlook), values[targets]
    for trial, said in zip(trials, (10, line, values[origins]), strict=True):
        errors = np.abs(said - truth)
        expected = 7, np.median(errors), np.median(errors[truth > 0] / truth[truth > 0])
        assert (trial.forecasts, trial.median_error, trial.median_relative_error) == pytest.approx(expected)
    assert [trial.coverage for trial in trials] == [4 / 7, None, None]


def test_open_limits_and_missing_forecasts_are_told_apart_when_loaded():
    path = Path(*np.array([[1, 2], [5, np.nan], [-np.inf, np.nan], [np.inf, np.nan]]))
    series = SeriesForecast("a", {}, Axes(), (), np.zeros(1), np.zeros(1), path)
    (loaded,) = Forecasts.from_json(Forecasts(0.95, (series,), ()).to_json()).series
    np.testing.assert_equal(loaded.asked.rows(), path.rows())
    assert not loaded.was_made


def test_two_series_have_their_notes_gathered():
    result = vh.forecast(time=TIME, value=[3 * TIME, 4 * TIME], at=32)
    assert result.notes[-1].message.startswith("Each series has its own forecast")

"""Degree-days: the day's formula, the weather's many forms, its gaps, and the way back to dates."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.data.transforms.weather.daily_heat import Thresholds, single_sine

DAYS = pd.date_range("2023-01-01", "2023-12-31")
STEADY = pd.DataFrame({"date": DAYS, "tmin": 12.0, "tmax": 28.0})
"""Ten degree-days a day."""
CATCHES = pd.DataFrame(
    {"date": pd.to_datetime(["2023-01-10", "2023-02-01", "2023-04-10"]), "moths": [0, 5, 2]}
)


def times(data=CATCHES, weather=STEADY, base="10:30", **options):
    return vh.read(data, drivers=weather, degree_days=base, **options).table()["time"].tolist()


@pytest.mark.parametrize(
    ("lowest", "highest", "expected"),
    [(5, 25, 6.090), (15, 35, 13.910), (5, 35, 10), (12, 28, 10), (0, 9, 0), (31, 40, 20), (15, 15, 5)],
)
def test_the_reference_days(lowest, highest, expected):
    found = single_sine(np.array([lowest], float), np.array([highest], float), Thresholds(10, 30))
    assert found[0] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("cutoff", [22, np.inf])
def test_a_day_is_the_area_under_its_sine(cutoff):
    lowest, highest = np.sort(np.random.default_rng(0).uniform(-5, 35, (2, 50)), axis=0)
    sine = np.sin(np.linspace(0, 2 * np.pi, 20_000, endpoint=False))[:, None]
    area = (np.clip((highest + lowest + (highest - lowest) * sine) / 2, 10, cutoff) - 10).mean(axis=0)
    np.testing.assert_allclose(single_sine(lowest, highest, Thresholds(10, cutoff)), area, atol=1e-5)


@pytest.mark.parametrize(
    "weather",
    [
        STEADY,
        STEADY[::-1].rename(columns={"date": "Datum", "tmin": "Min Temp (°C)", "tmax": "Max Temp (°C)"}),
        STEADY.assign(RHmin=30, RHmax=90, tavg=20, station="airport"),
        STEADY.drop(columns="date").assign(year=2023, yday=DAYS.day_of_year),
        STEADY.drop(columns="date").assign(Year=2023, Month=DAYS.month, Day=DAYS.day),
        pd.concat([STEADY, STEADY]),
        pd.DataFrame(
            {"time": pd.date_range("2023-01-01", periods=2400, freq="h"), "temp": [12.0, 28.0] * 1200}
        ),
    ],
)
def test_a_visit_has_the_sum_to_the_end_of_its_day(weather):
    assert times(weather=weather) == pytest.approx([100, 320, 1000])


def test_the_count_starts_at_the_origin():
    assert times(origin="2023-02-01") == pytest.approx([-210, 10, 690])
    assert times(CATCHES[1:], STEADY[31:], origin="02-01") == pytest.approx([10, 690])
    assert times(origin="first") == pytest.approx([10, 230, 910])


def test_days_of_the_year_need_no_dates():
    by_day = pd.DataFrame({"doy": [10, 32, 100], "moths": [0, 5, 2]})
    yearless = STEADY.drop(columns="date").assign(doy=DAYS.day_of_year)
    assert times(by_day) == times(by_day, yearless) == pytest.approx([100, 320, 1000])
    traps = pd.concat([by_day.assign(trap=trap, year=2023) for trap in "ab"]).rename(columns={"doy": "day"})
    assert times(traps) == pytest.approx([100, 320, 1000] * 2)
    assert times(by_day, origin=10) == times(by_day, yearless, origin=10) == pytest.approx([10, 230, 910])


def test_each_site_and_year_has_its_own_weather():
    later = STEADY.assign(date=DAYS + pd.DateOffset(years=-1), tmin=16.0)
    weather = pd.concat([STEADY.assign(site="a"), STEADY.assign(site="B", tmax=18.0), later.assign(site="a")])
    earlier = CATCHES.assign(date=CATCHES["date"] + pd.DateOffset(years=-1))
    data = pd.concat([CATCHES.assign(site="a"), CATCHES.assign(site="b"), earlier.assign(site="a")])
    table = vh.read(data, drivers=weather, degree_days=10).table()
    assert table.groupby("series")["time"].max().to_dict() == {"a/2022": 1200, "a/2023": 1000, "b/2023": 500}
    assert len(vh.read(data, drivers=weather, degree_days=10, by="none")) == 1
    wide = CATCHES.rename(columns={"moths": "a"}).assign(b=[1, 2, 3])
    assert times(wide, weather) == pytest.approx([100, 320, 1000, 50, 160, 500])


def test_conditions_are_on_dates_or_on_degree_days():
    assert times(where="date<2023-03-01") == times(where="time<500") == pytest.approx([100, 320])


def test_short_gaps_are_filled_and_named():
    weather = STEADY.drop(index=[20, 21, 22, 300])
    weather.loc[40, "tmax"] = -9999
    fit = vh.fit(CATCHES, "constant", drivers=weather, degree_days=10)
    assert fit.to_dict()["data"]["time"] == pytest.approx([100, 320, 1000])
    [note] = [note for note in fit.notes if note.code == "weather-filled"]
    assert "2023-01-21 to 2023-01-23, 2023-02-10," in note.message


@pytest.mark.parametrize(
    ("weather", "base", "words"),
    [
        (STEADY.drop(index=range(20, 30)), 10, "lacks 2023-01-21 to 2023-01-30"),
        (STEADY[5:], 10, "lacks 2023-01-01 to 2023-01-05.*origin"),
        (STEADY[:90], 10, "lacks 2023-04-01 to 2023-04-10"),
        (pd.concat([STEADY.assign(hut="x"), STEADY.assign(hut="y", tmax=20)]), 10, "label 'hut'"),
        (STEADY.drop(columns="tmin"), 10, "no daily minimum"),
        (STEADY.assign(tmin=54, tmax=82), 10, "Fahrenheit"),
        (STEADY.assign(tmin=120, tmax=280), 10, "tenths"),
        (STEADY.assign(tmin=28, tmax=12), 10, "at most"),
        (STEADY, 50, "No day"),
        (STEADY, "30:10", "higher cut-off"),
        (STEADY, "warm", "base temperature"),
        (None, 10, "drivers"),
    ],
)
def test_weather_that_cannot_serve_is_refused(weather, base, words):
    with pytest.raises(vh.VerhulstError, match=words):
        times(weather=weather, base=base)


def flight():
    days = DAYS[70:140:5]
    return pd.DataFrame({"date": days, "moths": 50 / np.cosh(0.01 * (10 * days.day_of_year - 1004)) ** 2})


def test_a_fit_gives_dates_and_keeps_them_when_saved():
    fit = vh.fit(flight(), "logistic-pdf", drivers=STEADY, degree_days=10)
    for result in (fit, vh.load(fit.to_dict())):
        peak = result.to_dict()["params"]["t_max"]
        assert (peak["estimate"], peak["date"]) == (pytest.approx(1004), "2023-04-11")
        assert result.predict(["2023-04-10"]).iloc[0, 0] == pytest.approx(1000)
    data = vh.load(vh.read(flight(), drivers=STEADY, degree_days=10).to_dict())
    assert vh.fit_many(data, "logistic-pdf").table()["t_max_date"][0] == "2023-04-11"

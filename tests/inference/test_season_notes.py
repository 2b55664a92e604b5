"""This year's dates, and a time zero that is not the start."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

LAST_YEAR = pd.DataFrame({"date": pd.date_range("2023-01-01", "2023-12-31"), "tmin": 12.0, "tmax": 28.0})
SO_FAR = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=20), "tmin": 22.0, "tmax": 38.0})
NORMALS = pd.DataFrame({"doy": range(1, 366), "tmin": 11.0, "tmax": 19.0})
DAYS = LAST_YEAR["date"][60:140:5]
# 10% has flown by 894.1 degree-days.
FLIGHT = pd.DataFrame({"date": DAYS, "moths": 50 / np.cosh(0.01 * (10 * DAYS.dt.day_of_year - 1004)) ** 2})


def notes(fit):
    return {note.code: note.message for note in fit.notes}


@pytest.mark.parametrize(
    ("weather", "said"),
    [
        # 400 so far; then the table's own mean of 10 a day, a little more beside this warm January; or 5.
        ([LAST_YEAR, SO_FAR], "on 2024-03-09"),
        ([NORMALS, LAST_YEAR, SO_FAR], "on 2024-04-28"),
    ],
)
def test_this_years_tenth_comes_by_the_weather_so_far_and_then_a_normal_years(weather, said):
    fit = vh.fit(FLIGHT, "logistic-pdf", drivers=weather, degree_days=10)
    assert fit.to_dict()["derived"]["t10"]["date"] == "2023-03-31"
    assert said in notes(fit)["latest-season"]
    assert "normal after 01-20" in notes(fit)["latest-season"]


def test_of_two_broods_the_first_ones_tenth_is_dated_and_the_shares_carry_a_warning():
    options = {"drivers": "example:weather", "degree_days": "10:30", "where": "site=valley", "by": "site"}
    fit = vh.fit("example:two-broods", "broods", errors="counts", **options)
    assert f"t10_1 ({fit.derived['t10_1']:.4g} degree-days)" in notes(fit)["latest-season"]
    assert "2025-05-12" in notes(fit)["latest-season"]
    assert "shares-by-warmth" in notes(fit)
    assert "shares-by-warmth" not in notes(vh.fit(FLIGHT, "broods", drivers=LAST_YEAR, degree_days=10))


def test_no_later_season_no_note():
    assert "latest-season" not in notes(vh.fit(FLIGHT, "logistic-pdf", drivers=LAST_YEAR, degree_days=10))


def test_a_date_past_the_weather_is_by_the_normal_year_or_not_given():
    early, weather = FLIGHT[:10], LAST_YEAR[:106]
    assert (
        vh.fit(early, "logistic-pdf", drivers=weather, degree_days=10).to_dict()["derived"]["t90"]["date"]
        is None
    )
    fit = vh.fit(early, "logistic-pdf", drivers=[weather, NORMALS], degree_days=10)
    assert fit.to_dict()["derived"]["t90"]["date"] == "2023-04-27"
    assert "normal-weather" in notes(fit)


def test_calendar_years_are_no_time_since_the_launch():
    years = np.arange(1.0, 20)
    sales = 100 * (1 - np.exp(-((years / 8) ** 2)))
    assert "time-zero" in notes(vh.fit(time=years + 2000, value=sales, model="weibull"))
    assert "time-zero" in notes(vh.fit(time=years - 5, value=sales, model="weibull"))
    assert "time-zero" not in notes(vh.fit(time=years, value=sales, model="weibull"))


def test_a_stored_fit_keeps_its_own_season_apart_from_the_latest():
    fit = vh.fit(FLIGHT, "logistic-pdf", drivers=[LAST_YEAR, SO_FAR], degree_days=10)
    assert vh.load(fit.to_dict())._result.axes.thermal == fit._result.axes.thermal

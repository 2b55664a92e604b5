from datetime import date, datetime, timedelta

import pytest

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_date, to_time
from verhulst.errors import DataError, OptionError


def table(times, header="when"):
    return f"{header};n\n" + "".join(f"{time};{index}\n" for index, time in enumerate(times.split("|"), 1))


@pytest.mark.parametrize(
    "dates",
    [
        "2020-02-28|2020-03-01|2020-03-13",
        "2020/2/28|2020/3/1|2020/3/13",
        "28/02/2020|01/03/2020|13/03/2020",
        "2/28/20|3/1/20|3/13/20",
        "28.02.2020|1.3.2020|13.03.20",
        "28-Feb-20|1-Mar-20|13-Mar-20",
        "Feb 28, 2020|March 1st, 2020|Friday, March 13, 2020",
        "28. Februar 2020|1. März 2020|13 mars 2020",
        "2020年2月28日|2020年3月1日|2020年3月13日",
        "20200228|20200301|20200313",
        "2/28/2020 12:00 AM|3/1/2020 0:00|3/12/2020 24:00:00",
        "2020-02-28T00:00:00+01:00|2020-03-01T01:00:00+02:00|2020-03-12T23:00:00Z",
    ],
)
def test_dates_are_days_since_the_first(read, dates):
    dataset = read(table(dates))
    assert dataset.time.tolist() == [0, 2, 14]
    assert dataset.axes == Axes("when", "n", "days", datetime(2020, 2, 28))


@pytest.mark.parametrize(
    ("header", "dates", "days"),
    [
        ("month", "2020-01|2020-02|2021-01", [0, 31, 366]),
        ("month", "Jan-20|Feb-20|Jan-21", [0, 31, 366]),
        ("period", "2020Q1|2020Q2|2021Q1", [0, 91, 366]),
        ("week", "2020-W52|2020-W53|2021-W01", [0, 7, 14]),
        ("date", "43889|43891|43903.5", [0, 2, 14.5]),
        ("year;month;day", "2019;12;31|2020;1;1|2020;2;1", [0, 1, 32]),
        ("Year;Month", "2019;Dec|2020;Jan|2020;Feb", [0, 31, 62]),
        ("year;week", "2019;51|2019;52|2020;1", [0, 7, 14]),
        ("year_week", "2020-11|2020-12|2020-14", [0, 7, 21]),
        ("epiweek", "202052|202053|202101", [0, 7, 14]),
        ("month", "201912|202001|202002", [0, 31, 62]),
        ("Year;Month", "2019;Nov|;Dec|2020;Jan|;Feb", [0, 30, 61, 92]),
        ("year;month;day;hour", "2020;1;1;0|2020;1;1;12|2020;1;2;6", [0, 0.5, 1.25]),
        ("day;time", "1;06:00|1;18:00|2;06:00", [1.25, 1.75, 2.25]),
        ("month", "March|April|June", [3, 4, 6]),
        ("date;time", "2020-03-01;06:00|2020-03-01;6:00 PM|2020-03-02;06:00", [0, 0.5, 1]),
    ],
)
def test_coarse_dates_and_dates_in_parts(read, header, dates, days):
    dataset = read(table(dates, header))
    assert (dataset.time.tolist(), list(dataset.names)) == (days, ["n"])


def test_days_that_each_start_their_own_clock_are_series(read):
    assert list(read(table("1;0:00|1;1:00|1;2:00|2;0:00|2;1:00|2;2:00", "day;time")).names) == ["1", "2"]


def test_day_and_month_that_cannot_be_told_apart(read):
    text = table("01/02/2020|01/03/2020|01/04/2020")
    with pytest.raises(DataError, match="dates="):
        read(text)
    assert read(text, dates="dmy").time.tolist() == [0, 29, 60]
    assert read(text, dates="mdy").time.tolist() == [0, 1, 2]
    with pytest.raises(DataError, match='13/04/2020 does not fit dates="mdy"'):
        read(table("01/02/2020|13/04/2020"), dates="mdy")
    with pytest.raises(DataError, match="mix day first"):
        read(table("13/01/2020|01/14/2020"))


def test_dates_with_no_year_take_it_from_the_origin(read):
    text = table("30-Dec|2-Jan|1-Mar")
    with pytest.raises(DataError, match="origin="):
        read(text)
    assert read(text, origin="2019-12-30").time.tolist() == [0, 3, 62]


@pytest.mark.parametrize(
    ("header", "durations", "hours"),
    [
        ("t", "0:00:00|12:30:00|25:30:00", [0, 12.5, 25.5]),
        ("t", "0:00|30:00|1:00:00", [0, 0.5, 1]),
        ("t", "0:00|0:30|1:00", [0, 0.5, 1]),
        ("t", "0:00|12:30|24:00:00", [0, 12.5, 24]),
        ("time (mm:ss)", "0:00|30:00|90:00", [0, 0.5, 1.5]),
        ("t", "0|1800s|5400 s", [0, 0.5, 1.5]),
        ("t", "0 sec|900 sec|1800 sec", [0, 0.25, 0.5]),
        ("t", "0 h|1 h 24 min|2d 1h", [0, 1.4, 49]),
        ("t", "23:00:00|1.00:30:00|2.01:00:00", [23, 24.5, 49]),
        ("t", "0 days 06:00:00|1 days 00:00:00|2 days, 1:00:00", [6, 24, 49]),
        ("t", "12:00:00|1900-01-01|1900-01-02 06:00:00", [12, 24, 54]),
        ("t", "22:00|23:30|1:00", [22, 23.5, 25]),
    ],
)
def test_durations_are_hours(read, header, durations, hours):
    dataset = read(table(durations, header))
    assert dataset.time.tolist() == pytest.approx(hours)
    assert (dataset.value.tolist(), dataset.axes.time_unit) == ([1, 2, 3], "hours")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("hour", "hours"),
        ("Time [s]", "seconds"),
        ("time_min", "minutes"),
        ("Jahr", "years"),
        ("day of year", "days"),
        ("time", None),
    ],
)
def test_numbers_stay_as_they_are_and_the_header_gives_the_unit(read, header, unit):
    dataset = read(table("0|60|120", header))
    assert (dataset.time.tolist(), dataset.axes.time_unit) == ([0, 60, 120], unit)


def test_time_unit_converts_a_known_unit_and_names_an_unknown_one(read):
    assert read(table("0|60|120", "minutes"), time_unit="h").time.tolist() == [0, 1, 2]
    assert read(table("2020-01-01|2020-01-15"), time_unit="weeks").time.tolist() == [0, 2]
    named = read(table("0|60|120", "time"), time_unit="hours")
    assert (named.time.tolist(), named.axes.time_unit) == ([0, 60, 120], "hours")


def test_origin(read):
    assert read(table("2020-01-11|2020-01-15"), origin="2020-01-01").time.tolist() == [10, 14]
    assert read(table("1960|1970", "year"), origin="1950").time.tolist() == [10, 20]
    dated = read(table("0|6", "day"), origin=date(2008, 5, 25))
    assert to_date(dated.time[1], dated.axes) == datetime(2008, 5, 31)


def test_origin_year_splits_seasons(read, points):
    text = table("2019-05-01|2019-06-01|2020-05-01|2020-06-01")
    dataset = read(text, origin="year")
    assert points(dataset) == {"2019": [(120, 1), (151, 2)], "2020": [(121, 3), (152, 4)]}
    assert to_date(121, dataset.axes_of(1)) == datetime(2020, 5, 1)
    assert list(read(text, origin="year", where="year=2020").origins) == [datetime(2020, 1, 1)]
    assert read(text, origin="year", where="date>2019-05-15").value.tolist() == [2, 3, 4]


def test_times_that_people_name():
    days = Axes(time_unit="days", origin=datetime(2020, 3, 1))
    for given in (31, "31", "2020-04-01", "1 April 2020", date(2020, 4, 1), "744h", timedelta(days=31)):
        assert to_time(given, days) == 31
    assert to_time("2020-07-02", Axes(time_unit="years")) == 2020.5
    for given, axes in [
        ("soon", days),
        ("1/4/2020", days),
        ("2020-04-01", Axes()),
        ("2h", Axes()),
        ("nan", days),
    ]:
        with pytest.raises(OptionError):
            to_time(given, axes)
    assert [to_date(1e30, days), to_date(float("nan"), days), to_date(1, Axes())] == [None] * 3


def test_seasons_are_years_and_no_months(read):
    assert read(table("2009-10|2010-11|2011-12", "season")).time.tolist() == [2009, 2010, 2011]
    assert read(table("2009-10|2009-11|2009-12", "month")).time.tolist() == [0, 31, 61]


@pytest.mark.parametrize(
    ("header", "written", "meant"),
    [
        ("week", [50, 51, 52, 1, 2], [50, 51, 52, 53, 54]),
        ("week", [52, 53, 1, 2], [52, 53, 54, 55]),
        ("month", [10, 11, 12, 1, 2], [10, 11, 12, 13, 14]),
        ("year", ["98", "99", "00", "01"], [98, 99, 100, 101]),
        ("hour", [22, 23, 0, 1], [22, 23, 24, 25]),
        ("day of year", [350, 360, 5, 15], [350, 360, 370, 380]),
        ("time", ["10:30", "12:00", "1:30", "3:00"], [10.5, 12, 13.5, 15]),
        # These are only out of order.
        ("week", [5, 6, 7, 1, 2], [1, 2, 5, 6, 7]),
        ("week", [52, 51, 50, 2, 1], [1, 2, 50, 51, 52]),
        ("hour", [12, 23, 0, 6, 18], [0, 6, 12, 18, 23]),
        ("hour", [12, 18, 0, 6], [0, 6, 12, 18]),
        ("hour", [12, 24, 0, 6], [0, 6, 12, 24]),
    ],
)
def test_times_that_start_again_are_counted_on(read, header, written, meant):
    dataset = read(table("|".join(map(str, written)), header))
    assert dataset.time.tolist() == meant
    assert ("start again" in dataset.summary) == (sorted(map(str, written)) != sorted(map(str, meant)))


def test_a_series_that_begins_after_the_new_year_is_counted_on_with_the_others(read, points):
    dataset = read("site,week,n\na,51,1\na,52,2\na,1,3\nb,1,4\nb,2,5\n")
    assert points(dataset) == {"a": [(51, 1), (52, 2), (53, 3)], "b": [(53, 4), (54, 5)]}


def test_months_and_years_of_age_are_years(read):
    dataset = read(table("6 months|1 year|18 months|2 years", "age"))
    assert (dataset.time.tolist(), dataset.axes.time_unit) == ([0.5, 1, 1.5, 2], "years")


def test_a_numeric_origin_is_in_the_files_own_unit(read):
    assert read("year,n\n1790,4\n1794,5\n", origin=1790, time_unit="days").time.tolist() == [0, 1461]


def test_times_are_counted_on_before_their_unit_or_origin_changes(read):
    weeks = table("51|52|1|2", "week")
    assert read(weeks, time_unit="days").time.tolist() == [357, 364, 371, 378]
    assert read(weeks, origin=51).time.tolist() == [0, 1, 2, 3]
    assert read(table("23:00|0:00|1:00", "t"), time_unit="minutes").time.tolist() == [1380, 1440, 1500]

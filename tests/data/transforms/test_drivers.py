"""A second table over time, joined to the series."""

import pandas as pd
import pytest

import verhulst as vh
from verhulst.data.read import read_prepared
from verhulst.data.transforms.weather.drivers import driver_names, driver_of

STOCKS = pd.DataFrame({"lake": [*"aaabbb"], "year": [2000, 2001, 2002] * 2, "fish": [9, 8, 7, 5, 6, 7]})
CATCHES = pd.DataFrame({"lake": [*"bbbbaa"], "year": [2003, 2000, 2001, 2002, 2000, 2001]}).assign(
    catch=[4, 1, None, 3, 10, 20]
)


def joined(data, drivers, index=0, name="catch", **options):
    driver = driver_of(read_prepared(data, drivers=drivers, **options), index, name)
    return driver.time.tolist(), driver.value.tolist()


def test_each_series_gets_its_own_rows_in_order_and_uncut():
    assert joined(STOCKS, CATCHES) == ([2000, 2001], [10, 20])
    assert (
        joined(STOCKS, CATCHES, 1) == joined(STOCKS, CATCHES, series="b") == ([2000, 2002, 2003], [1, 3, 4])
    )
    assert joined(STOCKS, CATCHES.rename(columns={"lake": "water"})) == ([2000, 2001], [10, 20])


def test_rows_with_no_label_hold_for_all():
    rain = pd.DataFrame({"year": [2000, 2001], "rain": [3, 4]})
    assert joined(STOCKS, [CATCHES, rain], 1, "Rain") == ([2000, 2001], [3, 4])
    assert driver_names(read_prepared(STOCKS, drivers=[CATCHES, rain])) == ["catch", "rain"]


def test_times_follow_the_origin_and_the_unit():
    assert joined(STOCKS, CATCHES, origin=2000)[0] == [0, 1]
    data = pd.DataFrame({"date": ["2020-03-08", "2020-03-15", "2021-03-08"], "n": [1, 2, 3]})
    dated = pd.DataFrame({"date": ["2020-03-01", "2021-01-02"], "catch": [1, 2]})
    assert joined(data, dated)[0] == [-7, 300]
    assert joined(data, dated, time_unit="weeks")[0][0] == -1
    assert joined(data, dated, 1, origin="year")[0] == [-306, 1]
    hours = pd.DataFrame({"hour": [0, 24, 48], "n": [1, 2, 3]})
    assert joined(hours, pd.DataFrame({"day": [0, 2], "catch": [1, 2]}))[0] == [0, 48]


@pytest.mark.parametrize(
    ("drivers", "options", "words"),
    [
        (CATCHES[:4], {}, "no rows for lake 'a'"),
        (CATCHES.drop(columns="lake"), {}, "different values of 'catch' for time 2000"),
        (CATCHES, {"by": "none"}, "pool several"),
        (CATCHES, {"origin": "first"}, "only dates"),
        (CATCHES.rename(columns={"catch": "catches"}), {}, "Did you mean 'catches'"),
        (CATCHES[["lake", "catch"]], {}, "no column of times"),
        (CATCHES[["lake", "year"]], {}, "no column of numbers"),
        ("nowhere.csv", {}, "nowhere.csv"),
    ],
)
def test_a_table_that_cannot_be_joined_is_refused(drivers, options, words):
    with pytest.raises(vh.VerhulstError, match=words):
        joined(STOCKS, drivers, **options)

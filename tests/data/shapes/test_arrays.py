import tracemalloc
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from verhulst.data.examples import EXAMPLES
from verhulst.data.read import read_prepared
from verhulst.errors import DataError, OptionError

TIME, VALUE = [0, 1, 3], [2.0, 5.0, 9.0]
DAYS = pd.to_datetime(["2020-03-28", "2020-03-29", "2020-03-31"])


def test_a_matrix_is_neither_copied_nor_mirrored_by_a_temporary():
    matrix = np.ones((2000, 500))
    matrix[3, 4] = np.nan
    tracemalloc.start()
    dataset = read_prepared(time=np.arange(500), value=matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.size // 10
    assert np.shares_memory(dataset.value, matrix)
    assert dataset.shared_time
    assert dataset.names.equals(pd.RangeIndex(2000))
    assert len(dataset.tidy()) == matrix.size - 1


def test_points_are_sorted_with_their_columns_and_gaps_are_counted():
    dataset = read_prepared(time=[3, 0, np.nan, 1], value=[9, 2, 7, 5], columns={"w": [1, 2, 3, 4]})
    assert (dataset.time.tolist(), dataset.value.tolist(), dataset.columns["w"].tolist()) == (
        TIME,
        VALUE,
        [2, 4, 1],
    )
    assert "1 point" in dataset.notes_of(0)[0].message


@pytest.mark.parametrize("time", [[3, 0, 1], [[3, 0, 1], [3, 0, 1]]])
def test_a_matrix_with_unsorted_times(points, time):
    dataset = read_prepared(time=time, value=np.asfortranarray([[9, 2, 5], [1, 2, 3]]))
    assert points(dataset) == {0: [(0, 2), (1, 5), (3, 9)], 1: [(0, 2), (1, 3), (3, 1)]}


@pytest.mark.parametrize(
    "value",
    [
        [2, None, 5, 9],
        ["2", "NA", "5", "9"],
        np.ma.masked_equal([2, 0, 5, 9], 0),
        pd.array([2, None, 5, 9], "Int64"),
    ],
)
def test_gaps_of_any_kind(value):
    assert read_prepared(time=[0, 0.5, 1, 3], value=value).value.tolist() == VALUE


@pytest.mark.parametrize(
    "time",
    [
        DAYS,
        DAYS.to_numpy(),
        DAYS.to_series(),
        list(DAYS.date),
        ["2020-03-28", "2020-03-29", "2020-03-31"],
        DAYS.tz_localize("Asia/Tokyo"),
    ],
)
def test_dates_as_times(time):
    dataset = read_prepared(time=time, value=VALUE)
    assert (dataset.time.tolist(), dataset.axes.origin) == (TIME, datetime(2020, 3, 28))


def test_durations_and_steps_as_times():
    assert read_prepared(time=pd.to_timedelta(TIME, "D"), value=VALUE).time.tolist() == [0, 24, 72]
    assert read_prepared(value=VALUE, every="15min").time.tolist() == [0, 0.25, 0.5]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time": TIME, "value": [1, 2]}, "one time for each value"),
        ({"time": TIME, "value": np.ones((3, 2))}, "transpose"),
        ({"time": TIME, "value": [[1, 2, 3], [1]]}, "differ in length"),
        ({"time": [], "value": []}, "shape"),
        ({"time": "day", "value": "count"}, "needs a file"),
        ({"value": VALUE}, "every="),
        ({}, "no data"),
        ({"source": np.ones((3, 2))}, "time= and value="),
        ({"source": "example:moths", "time": np.ones(3)}, "by name"),
        ({"source": pd.DataFrame()}, "no rows"),
        ({"source": "example:mouths"}, "Did you mean 'moths'"),
    ],
)
def test_unusable_arguments(arguments, cause):
    with pytest.raises((DataError, OptionError), match=cause):
        read_prepared(**arguments)


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame({"day": TIME, "n": VALUE}),
        pd.DataFrame({"day": TIME, "n": VALUE}, index=[7, 2, 5]),
        pd.DataFrame({"day": TIME, "n": VALUE}).set_index("day"),
        pd.DataFrame({"day": TIME, "n": VALUE}).astype(object),
        pd.DataFrame({"day": TIME, "n": VALUE}).astype("category"),
        pd.DataFrame({"day": TIME, "n": VALUE}).convert_dtypes(),
        pd.DataFrame({"n": VALUE}, index=DAYS),
        pd.DataFrame({"when": [date(2020, 3, day) for day in (28, 29, 31)], "n": VALUE}),
        pd.DataFrame([VALUE], index=["n"], columns=TIME),
        pd.DataFrame([VALUE], index=["n"], columns=DAYS),
        pd.Series(VALUE, index=TIME, name="n"),
        pd.Series(VALUE, index=DAYS.to_period("D"), name="n"),
        {"day": TIME, "n": VALUE},
    ],
)
def test_pandas_objects_and_dicts(points, source):
    assert points(read_prepared(source)) == {"n": list(zip(TIME, VALUE, strict=True))}


def test_a_series_takes_its_default_index_as_the_time():
    assert read_prepared(pd.Series(VALUE)).time.tolist() == [0, 1, 2]


def test_typed_labels_become_text():
    frame = pd.DataFrame({"dose": [0.0, 0.0, 2.5, 2.5], "fed": True, "day": [0, 1, 0, 1], "n": [1, 2, 3, 5]})
    assert read_prepared(frame.set_index(["dose", "day"])).labels_of(0) == {"dose": "0", "fed": "True"}


@pytest.mark.parametrize(
    ("name", "count", "last", "total", "unit"),
    [
        ("moths", 13, 78, 1706.3, "days"),
        ("yeast", 19, 18, 7084.3, "hours"),
        ("us-census", 21, 1990, 1798.9, "years"),
        ("aphids", 6, 8, 1822, "days"),
        ("dice", 6, 5, 74, None),
    ],
)
def test_published_examples(name, count, last, total, unit):
    dataset = read_prepared(f"example:{name}")
    assert (len(dataset.time), dataset.time[-1], dataset.axes.time_unit) == (count, last, unit)
    assert dataset.value.sum() == pytest.approx(total)
    assert EXAMPLES[name].credit.rstrip(".") in dataset.summary


def test_simulated_examples_say_so_and_hold_their_effects():
    plate, trial = read_prepared("example:plate"), read_prepared("example:field-trial")
    assert (len(plate), len(trial)) == (96, 27)
    assert "Simulated" in plate.summary
    assert "Simulated" in trial.summary
    assert plate.value.tolist() == read_prepared("example:plate").value.tolist()
    assert plate.tidy().query("strain == 'blank'").value.max() < 0.11
    means = trial.tidy().groupby("nitrogen").value.mean()
    assert means["none"] < means["medium"] < means["high"]

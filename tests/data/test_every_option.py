"""Each reading option, with each kind of source, takes effect or is refused."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.api.read import read_dataset
from verhulst.keywords.reading import DataOptions

HOURS, CELLS, WEIGHTS = [1.0, 2, 3, 4, 5, 6], [1.0, 2, 4, 7, 9, 9.5], [1.0, 3, 2, 8, 1, 5]
FRAME = pd.DataFrame({"hour": HOURS, "cells": CELLS})
KINDS = ["path", "example", "frame", "dict", "series", "arrays", "data", "loaded"]
OPTIONS = {
    "time": "nothing",
    "value": "nothing",
    "by": "series",
    "sum_by": "none",
    "encoding": "no such page",
    "series": "nothing",
    "where": "time>2",
    "leave_out": "nothing",
    "sheet": "other",
    "channel": "other",
    "layout": pd.DataFrame({"series": ["cells", "count", "value"], "strain": "wt"}),
    "visits": pd.DataFrame({"time": [0.5, 1.0]}),
    "drivers": pd.DataFrame({"time": [0.0, 9.0], "rain": [1.0, 2.0]}),
    "degree_days": 10,
    "every": "2h",
    "origin": 2,
    "time_unit": "minutes",
    "logged": 2,
    "blank": 0.5,
    "blank_by": "series",
    "relative": True,
    "differences": True,
    "cumulate": True,
}
HINTS = {"dates", "decimal", "censored"}
"""These say how to read cells of one kind, and are tested on such cells."""


def source_of(kind, frame, tmp_path, **options):
    frame.to_csv(tmp_path / "data.csv", index=False)
    return {
        "path": lambda: {"data": tmp_path / "data.csv"},
        "example": lambda: {"data": "example:aphids"},
        "frame": lambda: {"data": frame},
        "dict": lambda: {"data": frame.to_dict("list")},
        "series": lambda: {"data": frame.set_index(frame.columns[0]).iloc[:, 0]},
        "arrays": lambda: {"data": None, "time": list(frame.iloc[:, 0]), "value": list(frame.iloc[:, 1])},
        "data": lambda: {"data": vh.read(frame, **options)},
        "loaded": lambda: {"data": vh.load(vh.read(frame, **options).to_dict())},
    }[kind]()


def test_every_option_is_tried():
    assert {*OPTIONS, *HINTS} == set(DataOptions.__annotations__)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_takes_effect_or_is_refused(kind, option, tmp_path):
    source = source_of(kind, FRAME, tmp_path)
    if option in source:
        return  # The arrays themselves.
    given = OPTIONS[option]
    if option in (
        "time",
        "value",
        "series",
        "leave_out",
        "sheet",
        "channel",
        "every",
        "degree_days",
        "encoding",
        "blank_by",
    ):
        with pytest.raises(vh.OptionError):
            vh.read(**source, **{option: given})
    else:
        assert vh.read(**source, **{option: given}).to_dict() != vh.read(**source).to_dict()


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "example"])
@pytest.mark.parametrize(
    ("cells", "option", "times", "values"),
    [
        ({"day": ["1/2/2020", "3/2/2020"], "n": [1, 2]}, {"dates": "dmy"}, [0, 2], [1, 2]),
        ({"day": [0, 1], "n": ["1.500", "2.500"]}, {"decimal": "comma"}, [0, 1], [1500, 2500]),
        ({"day": [0, 1, 2], "n": ["<1", "2", "3"]}, {"censored": True}, [0, 1, 2], [1, 2, 3]),
    ],
)
def test_a_hint_takes_effect_or_comes_too_late(kind, cells, option, times, values, tmp_path):
    source = source_of(kind, pd.DataFrame(cells), tmp_path, **({"dates": "mdy"} if "dates" in option else {}))
    if kind in ("data", "loaded"):
        with pytest.raises(vh.OptionError, match="too late"):
            vh.read(**source, **option)
    else:
        table = vh.read(**source, **option).table()
        assert (list(table["time"]), list(table["value"])) == (times, values)


@pytest.mark.parametrize("kind", ["data", "loaded"])
@pytest.mark.parametrize("option", [{"origin": 2}, {"time_unit": "minutes"}, {"origin": "2020-03-01"}])
def test_times_are_rescaled_as_they_would_have_been(kind, option, tmp_path):
    again, direct = vh.read(**source_of(kind, FRAME, tmp_path), **option), vh.read(FRAME, **option)
    assert again.to_dict()["series"] == direct.to_dict()["series"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_array_of_weights_goes_with_any_source(kind, tmp_path):
    options = source_of(kind, FRAME, tmp_path)
    dataset = read_dataset(options.pop("data"), options, {"weights": WEIGHTS})
    assert list(dataset.columns["weights"]) == WEIGHTS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("read_with", [{}, {"value": "cells"}])
def test_weights_by_name(kind, read_with, tmp_path):
    source = source_of(kind, FRAME.assign(w=WEIGHTS), tmp_path, **read_with)
    if kind in ("example", "series", "arrays"):
        with pytest.raises(vh.OptionError, match="no column 'w'"):
            vh.fit(**source, model="logistic", weights="w")
    else:
        expected = vh.fit(time=HOURS, value=CELLS, weights=WEIGHTS, model="logistic")
        weighted = vh.fit(**source, model="logistic", weights="w")
        assert list(weighted.params) == pytest.approx(list(expected.params))


@pytest.mark.parametrize("kind", ["path", "frame", "dict", "data", "loaded"])
def test_a_second_state_keeps_the_times_that_only_it_has(kind, tmp_path):
    frame = pd.DataFrame(
        {"site": [*"aaabbb"], "day": [0, 1, 2] * 2, "prey": [1, None, 3, 4, 5, 6], "foe": WEIGHTS}
    )
    dataset = read_dataset(source_of(kind, frame, tmp_path)["data"], {"value": "prey"}, ("foe",))
    np.testing.assert_array_equal(dataset.value, frame["prey"])
    assert (len(dataset), list(dataset.columns["foe"])) == (2, WEIGHTS)


def test_a_column_may_come_from_the_layout_or_stand_beside_a_row():
    wide = pd.DataFrame(
        {"dish": ["a", "b"], "seeds": [20, 50], "day 1": [1, 2], "day 2": [5, 9], "day 3": [9, 30]}
    )
    assert list(read_dataset(wide, {}, ("seeds",)).columns["seeds"]) == [20] * 3 + [50] * 3
    dataset = read_dataset(wide.drop(columns="seeds"), {"layout": wide[["dish", "seeds"]]}, ("seeds",))
    assert list(dataset.columns["seeds"]) == [20] * 3 + [50] * 3


def test_what_cannot_be_redone_is_refused():
    with pytest.raises(vh.OptionError, match="6 rows"):
        vh.fit(vh.read(FRAME), weights=[1, 2])
    with pytest.raises(vh.OptionError, match="changes per hour"):
        vh.read(vh.read(FRAME, differences=True), time_unit="days")
    with pytest.raises(vh.OptionError, match="prepared as one"):
        vh.fit(vh.read(FRAME.assign(w=WEIGHTS), cumulate=True), weights="w")


def test_preparations_survive_json():
    data = vh.load(vh.read(FRAME, logged=2, blank=1, relative=True).to_dict())
    assert read_dataset(data, {"cumulate": True}).preparations == {"logged", "blank", "relative", "cumulate"}

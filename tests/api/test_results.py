import json

import numpy as np
import pandas as pd
import pytest

import verhulst as vh


@pytest.fixture(scope="module")
def plate():
    return vh.fit_many("example:plate", "logistic4")


def test_the_table_of_many(plate):
    table = plate.table()
    assert list(table.columns[:7]) == ["series", "well", "strain", "model", "status", "base", "base_se"]
    assert table.groupby(table["strain"] == "blank")["status"].agg(set).to_dict() == {
        False: {"ok"},
        True: {"no-growth"},
    }
    alone = vh.fit("example:plate", "logistic4", series="B7")
    pd.testing.assert_series_equal(plate["B7"].params, alone.params)
    pd.testing.assert_frame_equal(alone.table(), table[table["series"] == "B7"].reset_index(drop=True))
    assert "8 no-growth" in str(plate)


def test_indexing(plate):
    assert (len(plate), plate[-1].series, "A1" in plate, "Z9" in plate) == (96, "H12", True, False)
    with pytest.raises(KeyError, match="no series 'Z9'"):
        plate["Z9"]
    with pytest.raises(vh.DataError, match="fit_many"):
        vh.fit("example:plate")


def test_results_are_immutable():
    time, value = np.arange(6.0), np.array([1.0, 3, 5, 13, 23, 29])
    fit = vh.fit(time=time, value=value, model="logistic")
    before = fit.to_dict()
    with pytest.raises(AttributeError):
        fit.status = "failed"
    value[:] = 0
    params = fit.params
    params["K"] = 0
    fit.to_dict()["params"].clear()
    assert fit.to_dict() == before
    assert fit.params["K"] == before["params"]["K"]["estimate"]


def test_names_that_collide_with_columns_keep_both():
    frame = vh.read("example:yeast").table().assign(K="high", status="wet")
    table = vh.fit_many(frame, "K/(1 + exp(-n*(t - m)))", time="time", value="value", by="K,status").table()
    assert table.loc[0, ["K_", "status_", "status", "n"]].tolist() == ["high", "wet", "ok", 19]
    assert table.loc[0, ["K", "n_"]].tolist() == pytest.approx([663.022, 0.546995], rel=1e-5)


def test_an_unknown_keyword_is_not_ignored():
    with pytest.raises(vh.OptionError, match="Did you mean 'fixed'"):
        vh.fit("example:yeast", fix={"K": 1})


@pytest.mark.parametrize(
    "options",
    [
        {"model": "logistic"},
        {"model": "logistic", "errors": "auto", "ci": "profile", "level": 0.9},
        {"model": "logistic", "errors": "poisson", "bounds": {"r": (0, None)}, "fixed": {"K": 660}},
        {"model": "logistic", "where": "time<=4"},
        {"model": "logistic", "where": "time>=16"},
        {"model": "wu", "errors": "increments"},
    ],
)
def test_a_saved_fit_opens_whole(tmp_path, options):
    fit = vh.fit("example:yeast", output=tmp_path / "fit.json", **options)
    json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
    loaded = vh.load(tmp_path / "fit.json")
    assert (str(loaded), loaded.to_dict()) == (str(fit), fit.to_dict())
    pd.testing.assert_frame_equal(loaded.table(), fit.table())
    pd.testing.assert_frame_equal(loaded.conf_int(0.8), fit.conf_int(0.8))
    if fit.status != "too-few-points":
        pd.testing.assert_frame_equal(
            loaded.predict([3, 25], "prediction"), fit.predict([3, 25], "prediction")
        )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "not a whole"),
        ("[1]", "not a whole"),
        ('{"format": 1, "fits": [{}]}', "not a whole"),
        ('{"format": 2}', "Upgrade"),
    ],
)
def test_what_is_no_result_is_refused(tmp_path, content, words):
    (tmp_path / "x.json").write_text(content)
    with pytest.raises(vh.DataError, match=words):
        vh.load(tmp_path / "x.json")


def test_saving_spares_the_input(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text(text := "day,count\n0,1\n1,3\n2,5\n3,13\n4,23\n5,29\n")
    with pytest.raises(vh.OptionError, match="input"):
        vh.fit(path).save(path)
    assert path.read_text() == text


def test_a_workbook_names_the_series_that_have_a_warning(tmp_path):
    time = np.arange(30.0)
    rise, noise = 1 / (1 + np.exp(-0.6 * (time - 12))), np.random.default_rng(0).normal(0, 1e-4, 30)
    frame = pd.DataFrame({"time": time, "grows": 0.1 + rise + noise, "=drifts": 0.1 + 0.002 * rise + noise})
    vh.fit_many(frame, "logistic4", output=tmp_path / "wells.xlsx")
    table, notes = pd.read_excel(tmp_path / "wells.xlsx", sheet_name=None, engine="calamine").values()
    assert table["status"].tolist() == ["ok", "ok"]
    assert notes.dropna()[["series", "code"]].to_numpy().tolist() == [["=drifts", "small-change"]]

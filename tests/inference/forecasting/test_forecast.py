import numpy as np
import pandas as pd
import pytest

import verhulst as vh

TIME = np.arange(30.0)


def logistic(time):
    return 500 / (1 + np.exp(-0.3 * (time - 20)))


def test_the_census_of_2020_is_inside_the_band():
    result = vh.forecast("example:us-census", at=[2020])
    (row,) = result.table().to_dict("records")
    assert list(row) == ["series", "time", "estimate", "lower", "upper"]
    assert row["lower"] < 331.4 < row["upper"]
    assert row["estimate"] == pytest.approx(331.4, rel=0.05)
    assert vh.fit("example:us-census", "logistic").predict([2020], "prediction")["upper"][0] < 331.4
    assert "earlier origins" in result.notes[0].message


def test_a_named_model_and_error_model_give_that_fit_s_own_band():
    options = {"model": "logistic", "errors": "increments"}
    expected = vh.fit("example:us-census", **options).predict([2000, 2010, 2020], "prediction")
    result = vh.forecast("example:us-census", to=2020, **options)
    pd.testing.assert_frame_equal(result.table().drop(columns="series"), expected)
    assert "model-band" in {note.code for note in result.notes}


def test_bands_hold_and_curves_beat_the_line_on_saturating_series():
    random = np.random.default_rng(0)
    matrix = logistic(np.arange(37.0)) + random.normal(0, 5, (40, 37))
    table = vh.forecast(time=TIME, value=matrix[:, :30], at=36).table()
    assert np.mean((table["lower"] < matrix[:, 36]) & (matrix[:, 36] < table["upper"])) >= 0.85
    line = matrix[:, 29] + (matrix[:, 29] - matrix[:, 24]) / 5 * 7
    assert np.median(np.abs(table["estimate"] - matrix[:, 36])) < 0.5 * np.median(
        np.abs(line - matrix[:, 36])
    )


@pytest.mark.parametrize("model", ["auto", "logistic"])
def test_a_settled_series_gets_a_narrow_band(model):
    matrix = 100 / (1 + np.exp(-0.6 * (TIME[:20] - 7))) + np.random.default_rng(3).normal(0, 2, (20, 20))
    table = vh.forecast(time=TIME[:20], value=matrix, model=model, at=23).table()
    # The noise alone needs a width of 8.
    assert 8 < np.median(table["upper"] - table["lower"]) < 25
    assert table["estimate"].between(94, 106).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_reach(sign):
    value = 600 * (sign < 0) + sign * logistic(TIME[:24]) + np.random.default_rng(1).normal(0, 1, 24)

    def crossing(level):
        return (
            vh.forecast(time=TIME[:24], value=value, model="logistic4", reach=600 * (sign < 0) + sign * level)
            .table()
            .iloc[0]
        )

    for level in (100, 420):
        row, truth = crossing(level), 20 + np.log(level / (500 - level)) / 0.3
        assert truth - 4 < row["lower"] < truth < row["upper"]
        assert row["estimate"] == pytest.approx(truth, abs=0.3)
    assert np.isnan(crossing(590)["estimate"])


def test_dates_in_and_out():
    frame = pd.DataFrame({"date": pd.date_range("2024-05-01", periods=30), "moths": logistic(TIME).round()})
    result = vh.forecast(frame, at="2024-06-04", reach=480)
    assert (result.table()["time"][0], result.table()["date"][0]) == (34, "2024-06-04")
    assert result.reach["estimate_date"][0] in ("2024-05-31", "2024-06-01")


def test_a_backtest_sees_no_future():
    def backtest(values):
        return vh.forecast(time=TIME, value=values, backtest=True).backtest.set_index("method")

    assert backtest(3 * TIME + 1).loc["straight line", "median_error"] == pytest.approx(0, abs=1e-9)
    assert backtest(3 * TIME + 1).loc["last value", "median_error"] >= 3
    jump = 100 + 50.0 * (TIME > 21) + np.random.default_rng(2).normal(0, 0.1, 30)
    assert backtest(jump).loc["forecast", "coverage"] < 0.85


def test_short_and_flat_series_among_others():
    frame = pd.concat(
        pd.DataFrame({"site": name, "day": TIME[: len(values)], "count": values})
        for name, values in {
            "good": logistic(TIME),
            "one": [4.0],
            "three": [1.0, 2, 5],
            "flat": np.full(12, 7.0),
            "zero": np.zeros(12),
        }.items()
    )
    result = vh.forecast(frame, at=[32], reach=100, backtest=True)
    estimates = result.table().set_index("series")["estimate"]
    assert estimates[["good", "flat", "zero"]].tolist() == pytest.approx([logistic(32), 7, 0], rel=0.01)
    assert np.isnan(estimates["one"])
    assert "no-forecast" in {note.code for note in result.notes}


@pytest.mark.parametrize("options", [{"to": 1900}, {"to": 1e12}, {"at": "soon"}, {"reach": "high"}])
def test_unusable_options(options):
    with pytest.raises(vh.OptionError):
        vh.forecast("example:us-census", **options)


@pytest.mark.parametrize(("counts", "after"), [([0, 0, 1, 6, 14], 14 * 14 / 6), ([0, 0, 0, 0, 1], 3)])
def test_a_series_too_short_to_test_on_gets_a_band_that_holds_more_growth(counts, after):
    result = vh.forecast(time=np.arange(5), value=counts, at=5)
    row = result.table().iloc[0]
    assert row["lower"] < after < row["upper"] < 20 * max(counts)
    assert "few-origins" in {note.code for note in result.notes}


def test_many_series_keep_their_warnings():
    result = vh.forecast(time=TIME, value=[logistic(TIME), 2 * logistic(TIME)], at=[5, 90])
    assert {"far-ahead", "not-ahead"} <= {note.code for note in result.notes}


def test_a_value_that_the_data_never_had_was_not_already_reached():
    result = vh.forecast(
        time=[0, 1, 2, 3, 7, 8, 9, 10], value=[1, 3, 12, 40, 41, 11, 3, 1], model="logistic-pdf", reach=80
    )
    assert not result.reach["estimate"][0] <= 10


def test_a_running_total_is_not_forecast_to_fall():
    catches = [1, 2, 5, 9, 22, 31, 48, 40, 55, 30]
    table = vh.forecast(time=np.arange(10), value=catches, cumulate=True, at=[10, 14]).table()
    assert table["lower"].min() >= sum(catches)
    assert (table["estimate"] > sum(catches)).all()


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "YS", "W"])
def test_dated_forecasts_keep_to_the_calendar(frequency):
    dates = pd.date_range("1990-01-01", periods=37, freq=frequency)
    result = vh.forecast(pd.DataFrame({"date": dates[:30], "n": logistic(TIME)}), to=dates[-1])
    assert result.table()["date"].tolist() == dates[30:].strftime("%Y-%m-%d").tolist()


def test_a_bare_year_beside_dates_is_not_taken_for_days():
    frame = pd.DataFrame({"date": pd.date_range("1990-01-01", periods=30, freq="YS"), "n": logistic(TIME)})
    with pytest.raises(vh.OptionError, match="Write 2025-01-01 or '2025 days'"):
        vh.forecast(frame, at=2025)
    assert vh.forecast(frame, at="2025 days").table()["time"].tolist() == [2025]

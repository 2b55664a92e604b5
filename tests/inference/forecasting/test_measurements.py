"""Forecasts keep to what was measured, follow cycles and waves, and say when a value is crossed."""

import json

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

WEEK = np.array([0.6, 1.3, 1.3, 1.2, 1.2, 1.0, 0.4])
BAND = ["estimate", "lower", "upper"]


def codes(result):
    return {note.code for note in result.notes}


def wave(time):
    return 2000 * (time / 10 * np.exp(1 - time / 10)) ** 6


def past_peak():
    return {"week": np.arange(20), "cases": np.random.default_rng(0).poisson(wave(np.arange(20)))}


def shares():
    year = np.arange(2008, 2024)
    return {"year": year, "share (%)": (100 / (1 + np.exp(-0.4 * (year - 2017)))).round(1)}


def daily(counts, name="cases"):
    return pd.DataFrame({"date": pd.date_range("2023-03-06", periods=len(counts)), name: counts})


@pytest.mark.parametrize("named", [{}, {"model": "logistic", "fixed": {"K": 100}}])
def test_a_share_stays_within_its_whole(named):
    table = vh.forecast(shares(), at=[2028, 2040], **named).table()
    assert table["estimate"].tolist() == pytest.approx([98.8, 100], abs=1.5)
    assert table["upper"].max() <= 100
    assert (table["estimate"] - table["lower"] > table["upper"] - table["estimate"]).all()


def test_a_named_model_and_error_model_heed_only_explicit_limits():
    options = {"model": "exponential", "errors": "normal"}
    own = vh.fit(shares(), **options).predict([2030], "prediction")[BAND].to_numpy()
    assert own.min() > 100
    np.testing.assert_allclose(vh.forecast(shares(), at=2030, **options).table()[BAND], own)
    for limit in ({"ceiling": 100}, {"measurement": "shares"}):
        assert vh.forecast(shares(), at=2030, **options, **limit).table()[BAND].eq(100).all(axis=None)


def test_a_floor_holds_and_can_lie_below_zero():
    falling = {"time": np.arange(12), "value": 50 - 4.1 * np.arange(12)}
    assert vh.forecast(**falling, at=20).table()["lower"][0] > 0
    assert vh.forecast(**falling, at=20, floor=3).table()["lower"][0] >= 3
    assert vh.forecast(**falling, at=20, floor=-1000).table()["estimate"][0] < -10
    assert "beyond-limit" in codes(vh.forecast(**falling, at=20, floor=10))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ceiling": 1}, "Most of the values lie above 1"),
        ({"floor": 500}, "Most of the values lie below 500"),
        ({"floor": 5, "ceiling": 5}, "must be less than"),
        ({"ceiling": "high"}, "takes one number"),
        ({"below": float("nan")}, "takes one number"),
        ({"measurement": "total"}, "totals"),
        ({"percentiles": [5]}, "times on a fitted curve"),
    ],
)
def test_unusable_limits(options, words):
    with pytest.raises(vh.OptionError, match=words):
        vh.forecast("example:us-census", **options)


def test_no_limit_of_a_total_falls():
    totals = np.random.default_rng(1).poisson(wave(np.arange(12))).cumsum()
    table = vh.forecast({"day": np.arange(12), "total_cases": totals}, to=40).table()[BAND]
    assert table.min(axis=None) >= totals[-1]
    assert (table.diff()[1:] >= 0).all(axis=None)


def test_a_leap_at_the_end_is_followed_only_in_part():
    counts = np.append(np.random.default_rng(2).integers(54, 62, 21), 740)
    result = vh.forecast(time=np.arange(22), value=counts, at=[22, 26])
    table = result.table()
    assert table["estimate"].between(50, 110).all()
    assert (table["lower"] <= counts[-2]).all()
    assert (table["upper"] >= 740).all()
    assert "last-point" in codes(result)


def test_a_decline_goes_on_and_is_dated():
    result = vh.forecast(past_peak(), at=[22, 26], reach=100, below=100)
    table, truth = result.table(), wave(np.array([22, 26]))
    assert ((table["lower"] < truth) & (truth < table["upper"]) & (table["estimate"] < 2 * truth)).all()
    assert result.table()["upper"].max() < 600
    first = np.argmax(past_peak()["cases"] >= 100)
    assert result.reach.loc[0, ["lower", "upper"]].tolist() == [first - 1, first]
    fall = result.below.iloc[0]
    assert fall["lower"] < 23.5 < fall["upper"]
    then = vh.forecast(past_peak(), at=[fall["estimate"], fall["lower"]]).table()
    assert (then["estimate"][0], then["lower"][1]) == pytest.approx((100, 100), rel=0.01)
    text = str(result)
    assert text.index("reaches") < text.index("falls below") < text.index("estimate")
    assert vh.load(json.loads(json.dumps(result.to_dict()))).below.equals(result.below)


def test_falls_that_are_past_or_not_to_come():
    past = vh.forecast(past_peak(), below=1000, reach=50)
    assert past.table()["crossing"].tolist() == ["reach", "below"]
    assert past.below.loc[0, ["lower", "upper"]].tolist() == [15, 16]
    never_above = vh.forecast(past_peak(), below=5000)
    assert np.isnan(never_above.table()["estimate"][0])
    assert "already-below" in codes(past) & codes(never_above)
    assert "not-reached" in codes(vh.forecast("example:us-census", below=100))


@pytest.mark.parametrize("factors", [WEEK, np.array([2.2, 1.2, 1.2, 1.2, 1.2, 0, 0])])
@pytest.mark.parametrize("cumulate", [False, True])
def test_a_weekly_cycle_is_forecast(factors, cumulate):
    means = 2000 * np.exp(-0.01 * np.arange(49)) * np.tile(factors, 7)
    counts = np.random.default_rng(3).poisson(means[:42])
    result = vh.forecast(daily(counts), to="2023-04-23", cumulate=cumulate)
    found = result.table()["estimate"].to_numpy()
    if cumulate:
        found = np.diff(found, prepend=counts.sum())
    assert found == pytest.approx(means[42:], rel=0.1, abs=10)
    (note,) = (note for note in result.notes if note.code == "weekly-cycle")
    assert "Saturdays" in note.message or "Sundays" in note.message


def test_a_second_wave_is_forecast_to_rise():
    day = np.arange(50)
    counts = np.random.default_rng(4).poisson(wave(day) + 20 * np.exp(0.15 * (day - 28)))
    result = vh.forecast(daily(counts), at=54)
    row = result.table().iloc[0]
    assert row["estimate"] > 1.3 * counts[-1]
    assert row["lower"] < 20 * np.exp(0.15 * 26) < row["upper"]
    assert codes(result) == {"second-wave", "method"}


def test_a_flat_past_has_a_band_and_a_warning():
    result = vh.forecast({"day": np.arange(30), "total": np.minimum(np.arange(30) ** 2, 80)}, at=40)
    estimate, lower, upper = result.table().loc[0, BAND]
    assert (estimate, lower) == pytest.approx((80, 80))
    assert 81 <= upper < 85
    assert f"80 to {upper:.0f}\n" in str(result)
    assert "flat-past" in codes(result)


def test_counts_out_of_a_total_are_forecast_as_shares():
    hatched = np.random.default_rng(5).binomial(200, 1 / (1 + np.exp(-0.5 * (np.arange(14) - 8))))
    row = vh.forecast(time=np.arange(14), value=hatched, total=200, at=20).table().iloc[0]
    assert 0.9 < row["estimate"] <= row["upper"] <= 1


def test_inputs_must_reach_as_far_as_the_forecast():
    frame = pd.DataFrame({"t": np.arange(14.0), "food": np.cos(np.arange(14.0))})
    frame["n"] = (5 + 2 * frame["t"] + 3 * frame["food"] + 0.01 * (-1) ** frame["t"]).where(frame["t"] < 12)
    options = {"model": "a + b*t + c*food", "inputs": "food", "time": "t", "value": "n"}
    assert vh.forecast(frame, at=13, **options).table()["estimate"][0] == pytest.approx(33.72, abs=0.05)
    with pytest.raises(vh.DataError, match="is needed at 20"):
        vh.forecast(frame, at=20, **options)


def test_panels_share_one_label_and_have_whole_years():
    name = "Households that own the technology (percent of all that were surveyed)"
    frame = pd.concat(pd.DataFrame(shares()).assign(product=each) for each in "ab")
    figure = vh.forecast(frame.rename(columns={"share (%)": name})).plot()
    assert figure.get_supylabel().split() == name.split()
    assert not any(ax.get_ylabel() or np.any(ax.get_xticks() % 1) for ax in figure.axes)


def test_dates_on_a_clock_of_degree_days():
    where = ["site=valley", "date>2024-01-01", "date<2024-06-01"]
    options = {"drivers": "example:weather", "degree_days": "10:30", "where": where, "cumulate": True}
    result = vh.forecast("example:two-broods", **options, reach=10)
    assert "2024-04-01" < result.reach["estimate_date"][0] < "2024-06-01"

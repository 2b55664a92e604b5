"""Percentiles, broods and dates on a plot."""

import pytest
from matplotlib.figure import Figure

import verhulst as vh


def drawn(fit):
    ax = Figure().subplots()
    fit.plot(ax)
    return ax


def percentiles_on(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "percentile"]


def test_a_season_shows_its_broods_percentiles_and_months():
    options = {"drivers": "example:weather", "degree_days": "10:30", "series": "valley", "errors": "counts"}
    fit = vh.fit("example:two-broods", "broods", where="date<2023-01-01", **options)
    ax = drawn(fit)
    assert percentiles_on(ax) == pytest.approx(fit.derived[["t10", "t50", "t90"]].tolist())
    assert [each.get_label()[:7] for each in ax.collections if each.get_gid() == "brood"] == [
        "brood 1",
        "brood 2",
    ]
    months = {tick.get_text(): tick.get_position()[0] for tick in ax.child_axes[0].get_xticklabels()}
    assert months["1 Jul"] == pytest.approx(fit.predict(["2022-06-30"]).iloc[0, 0])


def test_a_rise_has_them_marked_on_request():
    assert percentiles_on(drawn(vh.fit("example:yeast", "logistic"))) == []
    assert len(percentiles_on(drawn(vh.fit("example:yeast", "logistic", percentiles=[25])))) == 4

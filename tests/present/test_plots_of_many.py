import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.present.plots.parts.mosaic import Cell, Mosaic

pytestmark = pytest.mark.usefixtures("offscreen")


def cells(figure):
    return {each.series: each for each in figure.findobj(Cell)}


def test_wells_lie_where_they_do_on_the_plate_coloured_by_status(plate):
    wells = cells(plate.plot())
    assert (wells["C5"].get_xy(), wells["H12"].get_xy()) == ((4, 2), (11, 7))
    table = plate.table().assign(
        colour=lambda table: [wells[name].get_facecolor() for name in table["series"]]
    )
    assert len(table[["status", "colour"]].drop_duplicates()) == table["colour"].nunique() == 2


@pytest.mark.parametrize(
    ("names", "shape"), [(["a01", "H12"], (8, 12)), (["A1", "B13"], (16, 24)), (["A1", "AF48"], (32, 48))]
)
def test_the_smallest_plate_that_holds_the_wells_is_taken(names, shape):
    assert Mosaic.of(names).shape == shape


def test_a_heat_map_brightens_with_the_quantity_and_leaves_out_blanks(plate):
    figure, table = plate.plot(quantity="r"), plate.table().dropna(subset="r").sort_values("r")
    wells = cells(figure)
    assert np.all(np.diff([wells[name].get_facecolor()[1] for name in table["series"]]) >= 0)
    assert sum(text.get_text() == "–" for text in figure.axes[0].texts) == 8


def test_an_unknown_quantity_is_refused_with_the_known_ones(plate):
    with pytest.raises(vh.OptionError, match="doubling_time"):
        plate.plot(quantity="status")


def test_a_multitude_is_shown_as_histograms_of_all_of_it():
    time, random = np.linspace(0, 20, 15), np.random.default_rng(0)
    values = 100 / (1 + np.exp(5 - 0.6 * time)) + random.normal(0, 2, (2000, 15))
    axes = vh.fit_many(time=time, value=values, model="logistic").plot().axes
    assert [ax.get_xlabel() for ax in axes] == ["K", "r", "t_mid"]
    assert sum(bar.get_height() for bar in axes[0].patches) == 2000


def test_compared_models_are_drawn_together_best_first():
    figure = vh.compare("example:yeast", ["gompertz", "logistic"]).plot()
    names = [text.get_text() for text in figure.legends[0].texts]
    assert names[:2] == ["observed", "logistic (ΔAICc 0.0)"]
    assert names[2].startswith("gompertz")


def test_the_joint_curve_has_the_shared_parameter():
    result = vh.compare("example:plate", "logistic", series=["A1", "A5"], share="r")
    K, r, t_mid = result.table().loc[1, ["K", "r", "t_mid"]]
    x, y = next(each for each in result.plot().axes[1].lines if "jointly" in each.get_label()).get_data()
    np.testing.assert_allclose(y, K / (1 + np.exp(-r * (x - t_mid))))


def test_the_fan_ends_on_the_forecast():
    result = vh.forecast("example:us-census", at=[2020])
    corners, row = result.plot().axes[0].collections[0].get_paths()[0].vertices, result.table().iloc[0]
    ends = corners[corners[:, 0] == 2020, 1]
    assert (ends.min(), ends.max()) == pytest.approx((row["lower"], row["upper"]))


def test_a_relation_has_error_bars_and_its_line():
    yeast = vh.read("example:yeast").table()[["time", "value"]]
    sizes = {1.5: 1.0, 2.5: 1.4, 4.0: 1.6, 8.0: 2.9}
    frame = pd.concat(yeast.assign(value=yeast["value"] * size, dose=dose) for dose, size in sizes.items())
    result = vh.relate(frame, "logistic", by="dose", formula="K ~ dose")
    ax, (intercept, slope) = result.plot().axes[0], result.table()["estimate"]
    x, y = np.array(ax.lines[0].get_data())
    np.testing.assert_allclose(y, intercept + slope * x)
    bars = [np.ptp(bar[:, 1]) / 2 for bar in ax.containers[0].lines[2][0].get_segments()]
    np.testing.assert_allclose(bars, [each["se"] for each in result.to_dict()["series"]])


def test_no_point_of_a_hard_series_is_cut_off(shared):
    for path in sorted((shared / "hard").glob("*.csv")):
        fit = vh.fit_many(path, "logistic")[0]
        (bottom, top), values = fit.plot().axes[0].get_ylim(), fit.to_dict()["data"]["value"]
        assert bottom <= min(values) <= max(values) <= top, path.name

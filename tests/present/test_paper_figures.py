import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from typer.testing import CliRunner

import verhulst as vh
from verhulst.cli.main import app
from verhulst.present.plots.parts.mosaic import Cell

pytestmark = pytest.mark.usefixtures("offscreen")
HOURS = np.arange(0.0, 21, 2)


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(1)
    tops = {"a1": 1.0, "a2": 1.2, "a3": 1.7, "b1": 0.4, "b2": 0.5, "b3": 0.7}
    parts = [
        pd.DataFrame(
            {"flask": name, "strain": name[0], "hours": HOURS, "OD": top / (1 + np.exp(4 - HOURS / 2))}
        )
        for name, top in tops.items()
    ]
    whole = pd.concat(parts, ignore_index=True)
    return whole.assign(OD=whole["OD"] * random.lognormal(0, 0.02, len(whole)))


@pytest.fixture(scope="module")
def fits(frame):
    return vh.fit_many(frame, "logistic")


@pytest.fixture(scope="module")
def yeast():
    return vh.fit("example:yeast", "logistic")


def with_id(ax, gid):
    return [each for each in [*ax.lines, *ax.collections] if each.get_gid() == gid]


def test_treatments_are_overlaid_with_their_replicates_mean_and_spread(frame, fits):
    (ax,) = fits.plot(group="strain").axes
    for k, (_, own) in enumerate(frame.groupby("strain")):
        at_times = own.groupby("hours")["OD"]
        np.testing.assert_allclose(with_id(ax, "observed")[k].get_ydata(), at_times.mean())
        bars = [np.ptp(bar[:, 1]) / 2 for bar in with_id(ax, "spread")[k].get_segments()]
        np.testing.assert_allclose(bars, at_times.std())
    ends = fits.predict([20])["estimate"]
    assert with_id(ax, "mean-curve")[1].get_ydata()[-1] == pytest.approx(ends[3:].mean())


def test_a_quantity_by_treatment_has_its_unit(fits):
    (ax,) = fits.plot(group="strain", quantity="r").axes
    assert ax.get_ylabel() == "r (per hour)"
    np.testing.assert_allclose(with_id(ax, "observed")[0].get_ydata(), fits.table()["r"][:3])


def test_panels_share_their_scales_unless_they_are_unlike(frame, fits):
    assert len({ax.get_ylim() for ax in fits.plot().axes}) == 1
    unlike = frame.assign(OD=frame["OD"].where(frame["flask"] != "a1", 1e4 * frame["OD"]))
    assert len({ax.get_ylim() for ax in vh.fit_many(unlike, "logistic").plot().axes}) == 6


def test_a_journals_column_from_the_shell(tmp_path):
    path = tmp_path / "a.png"
    line = ["fit", "example:yeast", "--model", "logistic", "--plot", str(path), "--size", "85x60mm", "--bare"]
    assert CliRunner().invoke(app, line).exit_code == 0
    image = Image.open(path)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert image.size == pytest.approx((85 / 25.4 * 300, 60 / 25.4 * 300), abs=1)


def test_lettering_is_legible_and_long_labels_stay_within_a_column(yeast):
    words = (
        "Cells of brewer's yeast in a hundredth of a millilitre of the culture, as counted under a microscope"
    )
    figure = yeast.plot(size="85x70mm", title=words, xlabel=words, ylabel=words[:60])
    figure.draw_without_rendering()
    assert all(6 <= text.get_fontsize() <= 9 for text in figure.findobj(Text) if text.get_text())
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 85 / 25.4
    assert 0 <= box.y0 < box.y1 <= 70 / 25.4
    assert figure.axes[1].get_xlabel().split() == words.split()


def test_bare_has_no_title_and_no_residuals(yeast):
    figure = yeast.plot(bare=True)
    assert (len(figure.axes), figure.get_suptitle()) == (1, "")


@pytest.mark.parametrize(
    "make",
    [
        lambda: vh.read("example:yeast"),
        lambda: vh.compare("example:yeast", ["logistic", "gompertz"]),
        lambda: vh.simulate("logistic", set={"K": 9, "r": 1, "t_mid": 4}, to=9),
        lambda: vh.play_game(),
    ],
)
def test_every_kind_of_plot_takes_the_options(make):
    figure = make().plot(log=True, xlim="1:4", ylim=(2, 50), xlabel="x", ylabel="y", title="T", size="10cm")
    ax = figure.axes[0]
    assert (ax.get_yscale(), ax.get_xlim(), ax.get_ylim()) == ("log", (1, 4), (2, 50))
    assert (ax.get_xlabel(), ax.get_ylabel(), figure.get_suptitle()) == ("x", "y", "T")
    assert figure.get_figwidth() == pytest.approx(10 / 2.54)


def test_a_plates_cells_take_the_ranges(plate):
    text = " ".join(plate.plot(log=True, xlim="2:10", ylim="0.1:1").axes[0].get_xlabel().split())
    assert "from 0.1 to 1 (log scale)" in text
    assert text.endswith("from 2 to 10")


def test_years_are_whole():
    figure = vh.read(pd.DataFrame({"year": [2019, 2020, 2021, 2022], "n": [1, 3, 6, 7]})).plot()
    assert all(tick == round(tick) for tick in figure.axes[0].get_xticks())


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"size": "85"}, "unit"),
        ({"size": "9000mm"}, "Each side"),
        ({"size": "1m"}, "unit"),
        ({"dpi": 1e5}, "number from"),
        ({"xlim": "5:1"}, "lower end first"),
        ({"xlim": "2020-01-01:"}, "takes numbers"),
        ({"xlim": "99:"}, "nothing to show"),
        ({"ylim": "0:9", "log": True}, "no zero"),
        ({"group": "strain"}, "no label to group by"),
        ({"size": "85mm", "ax": Figure().add_subplot()}, "yours to set"),
    ],
)
def test_what_cannot_be_done_is_refused(yeast, options, reason):
    with pytest.raises(vh.OptionError, match=reason):
        yeast.plot(**options)


def test_a_figure_option_with_no_figure_is_refused():
    with pytest.raises(vh.OptionError, match="none is written"):
        vh.fit("example:yeast", log=True)


def test_curves_are_those_that_are_drawn(frame, fits, tmp_path):
    vh.fit_many(frame, "logistic", curves=tmp_path / "each.csv")
    table = pd.read_csv(tmp_path / "each.csv").query("series == 'b2'")
    drawn = next(each for each in fits["b2"].plot().axes[0].lines if each.get_label() == "fitted curve")
    np.testing.assert_allclose(table[["time", "estimate"]], drawn.get_xydata())
    np.testing.assert_allclose(
        table["prediction_upper"], fits["b2"].predict(table["time"], "prediction")["upper"]
    )
    vh.fit_many(frame, "logistic", group="strain", curves=tmp_path / "means.csv")
    means = pd.read_csv(tmp_path / "means.csv").query("strain == 'a'").dropna(subset="mean")
    np.testing.assert_allclose(means["sd"], frame.query("strain == 'a'").groupby("hours")["OD"].std())


def test_a_series_with_no_curve_predicts_nothing(frame):
    short = frame[(frame["flask"] != "a1") | (frame["hours"] < 3)]
    table = vh.fit_many(short, "logistic").predict([5, 9])
    assert table["estimate"].isna().tolist() == [True] * 2 + [False] * 10
    assert list(table) == ["series", "time", "estimate", "lower", "upper"]


def test_what_is_left_out_stays_in_sight():
    fit = vh.fit("example:yeast", "logistic", leave_out="yeast@6")
    (grey,) = with_id(fit.plot().axes[0], "left-out")
    assert (fit.n, grey.get_xydata().tolist()) == (18, [[6, 174.6]])
    assert with_id(
        vh.compare("example:yeast", ["logistic", "gompertz"], leave_out="@6").plot().axes[0], "left-out"
    )
    cells = vh.fit_many("example:plate", "logistic4", leave_out="C5").plot().findobj(Cell)
    assert [(each.series, each.get_xy()) for each in cells if each.get_hatch()] == [("C5", (4, 2))]


def test_an_analysis_is_drawn_by_treatment(frame):
    analysis = vh.analyse(frame, "logistic")
    assert analysis.plot().get_suptitle() == "OD by strain"
    assert len(analysis.plot(view="series").axes) == 6


def test_a_curve_that_misses_its_data_is_not_drawn_as_a_good_one():
    hours = np.arange(0, 24, 0.5)
    good, noise = 1 / (1 + np.exp(4 - hours)), np.random.default_rng(0).normal(0, 0.005, (13, len(hours)))
    values = np.array([good * np.where(hours < 10, 1, 0.3), *(good for _ in range(12))]) + noise
    fits = vh.fit_many(time=hours, value=values, model="logistic", fixed={"r": 1})
    assert (fits[0].status, fits[0].notes[0].code) == ("ok", "misfit")
    figure = fits[0].plot()
    assert "poor fit" in figure.get_suptitle()
    assert not [each for each in figure.axes[0].lines if each.get_linestyle() == "-"]
    poor, *others = (each.get_facecolor() for each in fits.plot().findobj(Cell))
    assert poor not in others
    assert fits.plot(quantity="K").axes[0].get_yticklabels()[0].get_text() == "0 (poor fit)"


def test_a_spike_between_visits_does_not_carry_the_mean_curve():
    days, counts = [0, 7, 14, 21, 28, 35], {"a": [0, 0, 30, 28, 0, 0], "b": [1, 5, 12, 9, 4, 1]}
    frame = pd.concat(
        pd.DataFrame({"trap": name, "farm": "x", "day": days, "moths": n}) for name, n in counts.items()
    )
    fits = vh.fit_many(frame, "gaussian", by="trap")
    assert fits["a"].predict([17.5])["estimate"][0] > 60
    assert with_id(fits.plot(group="farm").axes[0], "mean-curve")[0].get_ydata().max() < 25

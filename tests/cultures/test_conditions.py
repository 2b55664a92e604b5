"""What `analyse` makes of a plate, and the published plates."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import verhulst as vh
from verhulst.present.plots.parts.mosaic import regions


@pytest.fixture
def analysis(wells):
    rates = [0.5, 0.51, 0.49, 0.25, 0.8, 0.79, 0.82, 0.81, 0.6, 0.61, 0.62, 0, 0, 0, 0, 0]
    strains = ["slow"] * 4 + ["wt"] * 4 + ["frail"] * 4 + ["dead"] * 4
    names = [f"{row}{k}" for row in "ABCD" for k in range(1, 5)]
    data = {name: wells.read(wells.sharp(rate), 0.09) for name, rate in zip(names, rates, strict=True)}
    layout = pd.DataFrame({"well": [*names, "E1"], "strain": [*strains, "blank"]})
    return vh.analyse(wells.plate(**data, E1=wells.read(wells.flat, 0.09)), layout=layout)


def test_a_well_that_did_not_grow_counts_as_zero(analysis):
    groups = analysis.groups.set_index("strain")
    assert groups["mu_max"].to_dict() == pytest.approx(
        {"slow": 0.4375, "wt": 0.805, "frail": 0.4575, "dead": 0}, abs=0.015
    )
    assert "4, 3 grew" in str(analysis)
    assert analysis.tests.set_index("quantity").loc["mu_max", "df2"] == 12


def test_each_group_is_tested_against_the_control(analysis):
    rates = analysis.table().fillna({"mu_max": 0}).groupby("strain")["mu_max"].agg(list)
    welch = {
        name: stats.ttest_ind(rates[name], rates["wt"], equal_var=False).pvalue for name in ("slow", "frail")
    }
    found = analysis.groups.set_index("strain")["p"]
    assert np.isnan(found["wt"])
    assert found[["slow", "frail"]].tolist() == pytest.approx([2 * welch["slow"], welch["frail"]])


def test_odd_replicates_are_named(analysis):
    (note,) = (each for each in analysis.notes if each.code == "odd-replicate")
    assert "A4 (mu_max 0.25 against 0.5), C4 (no growth)." in note.message


def test_the_workbook_and_the_report_lead_with_the_groups(analysis, tmp_path):
    analysis.save(tmp_path / "plate.xlsx")
    sheets = pd.read_excel(tmp_path / "plate.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets)[:3] == ["groups", "tests", "verhulst"]
    assert sheets["groups"]["n"].tolist() == [4, 4, 4, 4]
    analysis.save(tmp_path / "plate.html")
    page = (tmp_path / "plate.html").read_text("utf-8")
    assert page.index("4, 3 grew") < page.index(">D4<")


def test_a_bioscreen_run_is_drawn_as_curves(wells):
    time = np.arange(13.0)
    data = {f"Well {k}": wells.read(wells.logistic(time=time)) for k in range(101, 301)}
    figure = vh.fit_many({"time": time, **data}, "smooth").plot()
    plt.close(figure)
    assert len(regions(figure)) == 200


def test_the_phage_plate_gives_its_authors_rates(shared):
    folder = shared / "studies"
    layouts = [folder / f"phage-plate-{name}.csv" for name in ("phage", "strains")]
    ours = vh.analyse(folder / "phage-plate.csv", layout=layouts).table().set_index("series")
    theirs = (
        pd.read_csv(folder / "phage-plate-authors-rates.csv")
        .set_index("Well")["max_percap"]
        .loc[lambda rate: rate > 0.2]
    )
    assert set(ours.index[ours["status"] == "ok"]) == set(theirs.index)
    assert ((ours["mu_max"] / theirs - 1).abs() < 0.2).sum() >= 43


def test_spoilt_blanks_are_named_and_empty_wells_have_no_rate(shared):
    path = shared / "studies/spoilt-blanks.xlsx"
    labelled = vh.analyse(path, layout=path)
    assert "A4, A5, A6" in next(note.message for note in labelled.notes if note.code == "spoilt-blank")
    for table in (labelled.table(), vh.analyse(path).table()):
        assert table[table["series"].str.startswith("H")]["mu_max"].isna().all()


def test_the_plate_of_384_is_ok(shared):
    assert (vh.analyse(shared / "studies/plate-384.txt").table()["status"] == "ok").sum() >= 380


def test_tetracycline_has_an_ec50(shared):
    (doses,) = vh.analyse(shared / "studies/antibiotic.txt").to_dict()["doses"]
    assert 0.078 < doses["ec50"]["lower"] < doses["ec50"]["upper"] < 0.313


@pytest.mark.parametrize(
    ("name", "layout", "series", "right"),
    [
        ("tail_and_lysis", "tail_and_lysis_layout", "B1", {"mu_max": 0.42, "lag": 1.25}),
        ("tail_and_lysis", "tail_and_lysis_layout", "A1", {"mu_max": 0.5, "lag": 1.25}),
        ("sharp_stop", None, "A1", {"mu_max": 0.6, "lag": 0.5}),
        ("unblanked", None, "A1", {"mu_max": 0.79}),
        ("bubble", None, "A2", {"mu_max": 0.79}),
        ("diauxie", None, "A1", {"doubling_time": 0.99, "mu_max_2": 0.25, "phases": 2}),
        ("sterile_wells", None, "C1", {"phases": 0}),
        ("two_media", "two_media_layout", "B1", {"mu_max": 0.79, "y_max": 0.6}),
    ],
)
def test_cases(shared, name, layout, series, right):
    folder = shared / "cases/cultures"
    fit = vh.analyse(folder / f"{name}.csv", layout=layout and folder / f"{layout}.csv").fits[series]
    for quantity, value in right.items():
        lower, upper = fit.conf_int().loc[quantity]
        assert lower <= value <= upper

"""`--blank auto` and `--blank-by`."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh


def said(result, code):
    return " ".join(note.message for note in result.notes if note.code == code)


def layout(**labels):
    return pd.DataFrame({"well": [f"A{k + 1}" for k in range(len(next(iter(labels.values()))))], **labels})


def plate_of(wells, *columns):
    return wells.plate(**{f"A{k + 1}": column for k, column in enumerate(columns)})


@pytest.fixture
def two_media(wells):
    data = plate_of(
        wells, *(wells.read(each, b) for b in (0.04, 0.14) for each in (wells.logistic(), wells.flat))
    )
    return data, layout(strain=["wt", "blank"] * 2, medium=["M9", "M9", "LB", "LB"])


@pytest.mark.parametrize(
    "options",
    [
        {"blank": "auto"},
        {"blank": "auto", "blank_by": "medium"},
        {"blank": "strain=blank", "blank_by": "medium"},
    ],
)
def test_each_medium_has_its_own_blank(two_media, options):
    table = vh.fit_many(two_media[0], "smooth", layout=two_media[1], **options).table()
    assert table["series"].tolist() == ["A1", "A3"]
    assert table["y_max"].tolist() == pytest.approx([0.6, 0.6], abs=0.005)
    assert table["mu_max"].tolist() == pytest.approx([0.79, 0.79], rel=0.04)


def test_media_are_told_by_their_blanks_whatever_the_label(two_media):
    data = vh.read(two_media[0], layout=two_media[1].rename(columns={"medium": "sugar"}), blank="auto")
    assert data.table().groupby("series")["value"].max().tolist() == pytest.approx([0.6, 0.6], abs=0.005)


def test_the_plain_mean_stays_and_warns_but_analyse_parts_the_media(two_media):
    options = {"layout": two_media[1], "blank": "strain=blank"}
    fits = vh.fit_many(two_media[0], "smooth", **options)
    assert fits.table()["y_max"].tolist() == pytest.approx([0.55, 0.65], abs=0.005)
    assert "0.04 to 0.14" in said(fits, "blanks-differ")
    assert vh.analyse(two_media[0], **options).table()["y_max"].tolist() == pytest.approx(
        [0.6, 0.6], abs=0.005
    )


@pytest.mark.parametrize(
    ("fault", "why"), [("grows", "contaminated"), ("high", "more than"), ("low", "differs")]
)
def test_a_spoilt_blank_is_named_and_set_aside(wells, fault, why):
    spoilt = {"grows": wells.sharp(lag=10, first=0.001), "high": wells.flat + 0.5, "low": wells.flat - 0.05}[
        fault
    ]
    data = plate_of(
        wells, *(wells.read(each, 0.09) for each in (wells.sharp(), wells.flat, wells.flat, spoilt))
    )
    fits = vh.fit_many(data, "smooth", layout=layout(strain=["wt", "Blank", "Blank", "Blank"]), blank="auto")
    assert why in said(fits, "spoilt-blank")
    assert "A4" in said(fits, "spoilt-blank")
    assert said(fits, "blanks-found") == "The blanks are A2, A3."
    assert fits[0].params[["mu_max", "y_max"]].tolist() == pytest.approx([0.6, 0.9], rel=0.02)


def test_with_no_blank_the_background_is_estimated(wells):
    fits = vh.fit_many(
        plate_of(wells, *(wells.read(wells.sharp(), 0.12) for _ in range(4))), "smooth", blank="auto"
    )
    assert said(fits, "background-estimated")
    assert fits.table()["mu_max"].tolist() == pytest.approx([0.6] * 4, rel=0.03)
    assert fits.table()["y_max"].tolist() == pytest.approx([0.9] * 4, abs=0.008)


def test_the_interval_allows_for_cells_that_hide_in_the_estimate(wells):
    """Baranyi's lag is a constant plus an exponential, just as a background is."""
    fine = np.linspace(0, 24, 4801)
    density = 1 / (1 + (1 / 0.015 - 1) / (1 - np.exp(-0.7 * 3) + np.exp(0.7 * (fine - 3))))
    data = plate_of(wells, *(wells.read(density[::50], 0.09) for _ in range(6)))
    truth = np.gradient(np.log(density), fine).max()
    for fit in vh.fit_many(data, "smooth", blank="auto"):
        lower, upper = fit.conf_int().loc["mu_max"]
        assert lower < truth < upper
    group = vh.analyse(data, layout=layout(strain=list("aaabbb"))).groups.iloc[0]
    assert group["mu_max_lower"] < truth < group["mu_max_upper"]


def test_values_that_are_blanked_already_are_left(wells):
    value = wells.read(wells.sharp())
    data = vh.read(wells.plate(A1=value), blank="auto")
    assert said(data, "already-blanked")
    np.testing.assert_array_equal(data.table()["value"], value)


@pytest.mark.parametrize(("flat", "background"), [(0.086, 0.086), (0.04, None)])
def test_unlabelled_flat_wells_hold_medium_unless_they_read_as_dry(wells, flat, background):
    cultures = [wells.read(wells.sharp(0.45, 1, 0.12), 0.086) for _ in range(3)]
    data = vh.read(
        plate_of(wells, *cultures, *(wells.read(wells.flat, flat) for _ in range(2))), blank="auto"
    )
    assert ("hold medium" if background else "dry") in said(data, "background-estimated")
    taken = np.mean(cultures[0] - data.table().query("series == 'A1'")["value"])
    assert taken == pytest.approx(0.086, abs=0.002 if background else 0.03)


def test_empty_wells_are_left_out_but_an_empty_vector_is_not(wells):
    data = plate_of(wells, *(wells.read(each, 0.09) for each in [wells.sharp()] * 4 + [wells.flat] * 2))
    labels = layout(strain=["wt"] * 4 + ["Empty"] * 2, plasmid=["empty"] * 3 + ["pX"] * 3)
    fits = vh.fit_many(data, "smooth", layout=labels, blank="auto")
    assert fits.table()["series"].tolist() == ["A1", "A2", "A3", "A4"]
    assert "A5, A6" in said(fits, "empty-wells")


def test_growth_is_judged_against_the_plate(wells):
    creep, weak = 0.06 * (1 - np.exp(-wells.time / 2)), wells.sharp(0.3, top=0.06)
    data = plate_of(
        wells, *(wells.read(each, 0.09) for each in (wells.sharp(), wells.sharp(), creep, weak, wells.flat))
    )
    table = vh.fit_many(data, "smooth", layout=layout(strain=[*"abcd", "blank"]), blank="auto").table()
    assert table["status"].tolist() == ["ok", "ok", "no-growth", "ok"]


def test_what_is_known_of_the_background_is_saved_with_the_data(wells):
    data = vh.read(wells.plate(A1=wells.read(wells.logistic(), 0.1)), blank="auto")
    errors = [vh.fit(each, "smooth").stderr["mu_max"] for each in (data, vh.load(data.to_dict()))]
    assert errors[0] == errors[1] > 0.04


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"blank_by": "medium"}, "groups blank wells"),
        ({"blank": 0.1, "blank_by": "medium"}, "groups blank wells"),
        ({"blank": "auto", "blank_by": "broth"}, "broth"),
        ({"blank": "auto", "series": "A2"}, "Only blank"),
        ({"blank": "well=A2", "blank_by": "medium"}, "in LB"),
    ],
)
def test_mistakes(two_media, options, cause):
    with pytest.raises(vh.VerhulstError, match=cause):
        vh.read(two_media[0], layout=two_media[1], **options)


@pytest.mark.parametrize("length", [3, 14])
def test_a_bubble_in_a_blank_does_not_reach_the_cultures(wells, length):
    blanks = [wells.read(wells.flat, 0.09) for _ in range(3)]
    blanks[0][10 : 10 + length] += 0.1
    data = plate_of(wells, 0.09 + wells.sharp(), *blanks)
    table = vh.read(data, layout=layout(strain=["wt", "blank", "blank", "blank"]), blank="auto").table()
    np.testing.assert_allclose(table["value"], wells.sharp(), atol=0.002)

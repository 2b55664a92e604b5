"""`hill(conc)`, held to SciPy's least squares."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import verhulst as vh
from verhulst.inference.comparison.doses import dose_label, doses_in
from verhulst.inference.comparison.hill import Doses, Hill

DOSES = np.array([0, 0.03, 0.1, 0.3, 1, 3, 10])


def hill(dose, top=0.7, bottom=0.0, ec50=0.2, slope=1.5):
    return bottom + (top - bottom) / (1 + (dose / ec50) ** slope)


def study(wells, doses=DOSES, **ec50s):
    parts = [
        pd.DataFrame(
            {
                "well": f"{strain}-{dose}-{k}",
                "strain": strain,
                "conc": dose,
                "time": wells.time,
                "od": wells.read(wells.sharp(hill(dose, ec50=ec50) * wells.rng.normal(1, 0.02), lag=1)),
            }
        )
        for strain, ec50 in ec50s.items()
        for dose in doses
        for k in range(2)
    ]
    return vh.read(pd.concat(parts), time="time", value="od", by="well")


def test_the_curve_its_errors_and_its_profile_are_scipys():
    rng, dose = np.random.default_rng(0), np.repeat(DOSES, 3)
    sigma = rng.uniform(0.01, 0.03, len(dose))
    response = hill(dose, bottom=0.1) + rng.normal(0, sigma)
    best, covariance = curve_fit(hill, dose, response, [0.7, 0.1, 0.2, 1.5], sigma, absolute_sigma=True)
    own = Hill.through(Doses(dose, response, sigma**-2))
    assert [own.top, own.bottom, np.exp(own.log_ec50), np.exp(own.log_slope)] == pytest.approx(best, rel=1e-4)
    errors = np.linalg.norm(own.root, axis=1) * [1, 1, *best[2:]]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    for limit in own.ec50_limits(4.0):

        def held(x, top, bottom, slope, ec50=limit):
            return hill(x, top, bottom, ec50, slope)

        rest = curve_fit(held, dose, response, [0.7, 0.1, 1.5], sigma)[0]
        assert np.sum(((response - held(dose, *rest)) / sigma) ** 2) == pytest.approx(
            own.misfit + 4, abs=1e-3
        )


def test_ec50_and_mic(wells):
    relation = vh.relate(study(wells, a=0.2), formula="mu_max ~ hill(conc)")
    table = relation.table().set_index("term")
    assert table["estimate"].to_dict() == pytest.approx(
        {"top": 0.7, "bottom": 0, "ec50": 0.2, "slope": 1.5}, rel=0.1, abs=0.01
    )
    assert table.loc["ec50", "lower"] < 0.2 < table.loc["ec50", "upper"]
    # Wells that did not grow are zeros, and the doses of zero stay.
    assert relation.left_out == {}
    assert relation.mic[["mic", "grew_at"]].iloc[0].tolist() == [3, 1]
    again = vh.load(relation.to_dict())
    assert str(again) == str(relation)
    figure = again.plot()
    plt.close(figure)
    assert figure.axes[0].get_xscale() == "log"


def test_by_group(wells):
    data = study(wells, a=0.2, b=0.8)
    relation = vh.relate(data, formula="mu_max ~ hill(conc) * strain")
    found = relation.table().set_index("term")["estimate"]
    assert found[["ec50[a]", "ec50[b]"]].tolist() == pytest.approx([0.2, 0.8], rel=0.1)
    assert relation.contrasts["estimate"][0] == pytest.approx(np.log(4), abs=0.15)
    doses = vh.analyse(data, blank=0).to_dict()["doses"]
    assert [each["ec50"]["estimate"] for each in doses] == pytest.approx(
        found[["ec50[a]", "ec50[b]"]].tolist(), rel=0.03
    )


@pytest.mark.parametrize(
    ("ec50", "code"), [(1e9, "no-dose-response"), (40, "ec50-not-seen"), (0.001, "ec50-not-seen")]
)
def test_an_ec50_outside_the_doses_is_not_given(wells, ec50, code):
    relation = vh.relate(study(wells, a=ec50), formula="mu_max ~ hill(conc)")
    assert code in [note.code for note in relation.notes]
    assert np.isnan(relation.table().set_index("term").loc["ec50", "estimate"])


@pytest.mark.parametrize(
    ("ec50", "doses", "seen", "unseen"),
    [(40, DOSES, "top", "bottom"), (0.01, DOSES[1:], "bottom", "top")],
)
def test_a_level_that_no_dose_shows_is_not_given(wells, ec50, doses, seen, unseen):
    relation = vh.relate(study(wells, doses, a=ec50), formula="mu_max ~ hill(conc)")
    found = relation.table().set_index("term")["estimate"]
    assert np.isnan(found[unseen])
    assert found[seen] == pytest.approx({"top": 0.7, "bottom": 0}[seen], abs=0.02)


@pytest.mark.parametrize(
    ("right", "cause"),
    [("hill(dose)", "conc"), ("hill(conc) + log(conc)", "one label"), ("hill(conc)", "4 doses")],
)
def test_mistakes(wells, right, cause):
    with pytest.raises(vh.VerhulstError, match=cause):
        vh.relate(study(wells, DOSES[:3], a=0.2), formula=f"mu_max ~ {right}")


def test_doses_with_units():
    texts = np.array(["control", "0.5 mg/L", "1 mg/L", "2 mg/L", ""], dtype=object)
    np.testing.assert_array_equal(doses_in("drug", texts), [0, 0.5, 1, 2, np.nan])
    assert dose_label({"plot": np.array(list("1234")), "drug": texts}) == "drug"
    with pytest.raises(vh.DataError, match="different units"):
        doses_in("drug", np.array(["5 nM", "1 uM"], dtype=object))

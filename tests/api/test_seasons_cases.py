"""Seasons on which an earlier release went wrong, against closed forms and SciPy's likelihood fits."""

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

PEAK = "logistic-pdf"


@pytest.fixture
def cases(shared):
    return shared / "cases/seasons"


def test_a_percentile_on_the_left_of_a_formula(cases):
    table = vh.fit_many(cases / "farm_years.csv", PEAK, errors="poisson").table()
    np.testing.assert_allclose(table["t10"], table["t_max"] - np.log(9) / table["b"])
    relation = vh.relate(cases / "farm_years.csv", PEAK, errors="poisson", formula="t10 ~ elev")
    slope = np.polyfit(table["elev"].astype(float), table["t10"], 1)[0]
    assert relation.table()["estimate"][1] == pytest.approx(slope, rel=0.1)


@pytest.mark.parametrize("model", [{"model": "1-exp(-(t/a)^b)"}, {"model": "weibull", "fixed": {"K": 1}}])
def test_percentiles_of_a_pooled_share(cases, model):
    fit = vh.fit(cases / "pooled_cumulative.csv", time="dd", by="none", **model)
    assert fit.derived[["t10", "t50", "t90"]].tolist() == pytest.approx([504.5, 704.9, 872.4], abs=0.05)


def test_no_negative_brood(cases):
    three = vh.fit(cases / "negative_brood.csv", "+".join([PEAK] * 3), errors="negbin")
    assert not (three.params.filter(like="N_max") < 0).any()
    found = vh.fit(cases / "negative_brood.csv", "broods", errors="negbin").derived
    names = ["broods", "N_max_1", "t_max_1", "N_max_2", "t_max_2"]
    assert found[names].tolist() == pytest.approx([2, 19.2, 170.7, 55.8, 236.2], abs=0.05)


def test_the_late_brood_is_absent_uphill_and_no_earlier(cases):
    options = {"data": cases / "brood_labels.csv", "errors": "negbin", "formula": "t_max_2 ~ elev"}
    assert "broods-differ" in [note.code for note in vh.relate(model=f"{PEAK}+{PEAK}", **options).notes]
    relation = vh.relate(model="broods", **options)
    assert set(relation.left_out) == {"s7", "s8"}
    assert relation.tests["p"][0] > 0.05


def test_presences_alone(cases):
    options = {"data": cases / "presence_only.csv", "by": "none", "errors": "negbin", "model": PEAK}
    assert "no-zeros" in [note.code for note in vh.fit(**options).notes]
    fit = vh.fit(visits=pd.read_csv(cases / "all_visits.csv")[["site", "day"]], **options)
    assert fit.derived[["K", "duration"]].tolist() == pytest.approx([104.8, 54.6], abs=0.05)


def test_a_flight_across_new_year(cases):
    table = vh.fit_many(cases / "winter_flight.csv", PEAK, origin="07-01", errors="negbin").table()
    # 1 December is 153 days after 1 July.
    assert (table["t_max"] - 152).tolist() == pytest.approx([28.9, 27.4, 27.8], abs=0.05)

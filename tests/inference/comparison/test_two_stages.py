"""Flat series, groups of series and short series in `relate` and `compare --share`."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import verhulst as vh


def codes(result):
    return [note.code for note in result.notes]


@pytest.fixture(scope="module")
def farms():
    """Five farms at their own heights, each with six years of a line whose slope is the farm's, or nearly."""
    random, time = np.random.default_rng(0), np.arange(8.0)
    rows = []
    for farm, rate in enumerate(random.normal(0.2, 0.05, 5)):
        for year in range(6):
            values = 10 * np.exp((rate + random.normal(0, 0.01)) * time + random.normal(0, 0.01, 8))
            labels = {"farm": f"f{farm}", "height": 100.5 * farm, "season": f"y{year}"}
            rows.append(pd.DataFrame({**labels, "time": time, "value": values}))
    return pd.concat(rows)


def relate(frame, formula):
    return vh.relate(frame, "exponential", errors="lognormal", formula=formula)


def test_a_farm_s_label_is_tested_on_the_farms(farms):
    result = relate(farms, "r ~ height + (1|farm)")
    means = vh.fit_many(farms, "exponential", errors="lognormal").table().groupby("farm")["r"].mean()
    assert result.tests["df"][0] == [1, 3]
    assert result.tests["p"][0] == pytest.approx(stats.linregress(np.arange(5), means).pvalue, rel=0.02)
    assert "pseudoreplication" not in codes(result)
    assert str(vh.load(result.to_dict())) == str(result)


def test_groups_that_the_formula_omits_are_pointed_out(farms):
    (note,) = (note for note in relate(farms, "r ~ height").notes if note.code == "pseudoreplication")
    assert "(1|farm)" in note.message
    assert "on 3 df" in note.message
    assert "pseudoreplication" not in codes(relate(farms, "r ~ season"))
    assert "pseudoreplication" not in codes(relate(farms, "r ~ farm"))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("r ~ (1|farm) + (1|season)", "cross"),
        ("r ~ farm + (1|farm)", "used up"),
        ("r ~ (1|frm)", "Did you mean 'farm'"),
        ("r ~ (height|farm)", "takes no slope"),
        ("r ~ height:(1|farm)", "added on its own"),
    ],
)
def test_random_terms_that_cannot_be_used(farms, formula, words):
    with pytest.raises(vh.VerhulstError, match=words):
        relate(farms, formula)


def test_a_rate_near_zero_stays_in_but_its_doubling_time_does_not():
    random, time = np.random.default_rng(1), np.arange(6.0)
    logs = 3 + np.outer([0, 0.3] * 5, time) + random.normal(0, 0.1, (10, 6))
    frame = pd.concat(
        pd.DataFrame({"cage": f"c{k}", "net": ["no", "yes"][k % 2], "time": time, "value": np.exp(row)})
        for k, row in enumerate(logs)
    )
    result = relate(frame, "r ~ net")
    assert not result.left_out
    slopes = [each["estimate"] for each in result.to_dict()["series"]]
    np.testing.assert_allclose(slopes, np.polyfit(time, logs.T, 1)[0], atol=1e-7)
    assert set(relate(frame, "doubling_time ~ 1").left_out.values()) == {"no-growth"}


@pytest.mark.parametrize("lengths", [(3, 3, 3, 3, 3), (9, 9, 3, 2, 9)])
def test_series_too_short_to_fit_alone_still_share(lengths):
    random = np.random.default_rng(2)
    owner = np.repeat(np.arange(5), lengths)
    time = np.concatenate([np.linspace(3 + k / 2, 17, n) for k, n in enumerate(lengths)])

    def curves(p, owner=owner):
        return p[2:][owner] / (1 + np.exp(-p[0] * (time - p[1])))

    truth = np.array([0.5, 10, 80, 90, 100, 110, 120])
    value = curves(truth) + random.normal(0, 1, len(time))
    theirs, covariance = optimize.curve_fit(lambda _, *p: curves(np.array(p)), time, value, truth, xtol=1e-13)
    frame = pd.DataFrame({"series": [f"s{k}" for k in owner], "time": time, "value": value})
    result = vh.compare(frame, "logistic", share="r,t_mid")
    np.testing.assert_allclose([*result.shared["estimate"], *result.table()["K"]], theirs, rtol=1e-5)
    np.testing.assert_allclose(result.shared["se"], np.sqrt(np.diag(covariance))[:2], rtol=1e-3)
    if max(lengths) == 3:
        assert np.isnan(result.tests["p"][0])
    else:
        assert result.tests["df"][0] == [7, 18]
    assert str(vh.load(result.to_dict())) == str(result)


def test_merged_replicates_are_said_not_to_be_independent(farms):
    assert "pooled-replicates" in codes(vh.fit(farms, "exponential", by="none"))
    one = farms[(farms["farm"] == "f0") & (farms["season"] == "y0")]
    halves = one.assign(series=np.where(one["time"] < 4, "early", "late"))
    assert "pooled-replicates" not in codes(vh.fit(halves, "exponential", by="none"))

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import least_squares

import verhulst as vh


def test_ranking():
    table = vh.compare("example:yeast", ["gompertz", "logistic", "richards"]).table()
    assert list(table["model"]) == ["logistic", "richards", "gompertz"]
    fit = vh.fit("example:yeast", "logistic")
    assert (table["aicc"][0], table["bic"][0]) == pytest.approx((fit.aicc, -2 * fit.loglik + 4 * np.log(19)))
    assert table["weight"].sum() == pytest.approx(1)
    assert table["weight"][1] / table["weight"][0] == pytest.approx(np.exp(-table["delta_aicc"][1] / 2))


@pytest.mark.parametrize(
    "errors", [["normal", "lognormal"], ["normal", "lognormal", "increments", "ar1", "robust"]]
)
def test_error_models_are_ranked_alike_in_any_unit(errors):
    data = vh.read("example:yeast").table()
    tables = [
        vh.compare(data.assign(value=data["value"] * scale), "logistic", errors=errors).table()
        for scale in (1, 1e6)
    ]
    assert list(tables[0]["errors"]) == list(tables[1]["errors"])
    np.testing.assert_allclose(tables[0]["delta_aicc"], tables[1]["delta_aicc"], atol=1e-3)


def test_counts_and_measurements_are_not_compared():
    with pytest.raises(vh.OptionError, match="cannot be compared"):
        vh.compare("example:aphids", "logistic", errors=["normal", "poisson"])


def test_only_nested_models_are_tested_typed_ones_included():
    added = "P' = r*P*(1 - (P + a*P^2)/K)"
    tests = vh.compare("example:yeast", ["logistic", "gompertz", added]).tests
    assert list(zip(tests["simpler"], tests["richer"], strict=True)) == [("logistic", added)]


def test_serial_correlation_is_said_to_spoil_a_ranking():
    assert "unreliable" in vh.compare("example:us-census", ["logistic", "exponential"]).notes[0].message


def test_two_shared_parameters_against_one_large_fit():
    time, random = np.linspace(0, 20, 25), np.random.default_rng(0)
    matrix = 100 / (1 + np.exp(-0.6 * (time - np.array([[7], [9], [12]])))) + random.normal(0, 2, (3, 25))
    found = least_squares(
        lambda p: (p[0] / (1 + np.exp(-p[1] * (time - p[2:, None]))) - matrix).ravel(),
        [100, 0.6, 7, 9, 12],
        xtol=1e-14,
    )
    result = vh.compare(time=time, value=matrix, model="logistic", share="K,r")
    np.testing.assert_allclose(result.table()["t_mid"], found.x[2:], rtol=1e-6)
    np.testing.assert_allclose(result.shared["estimate"], found.x[:2], rtol=1e-6)
    errors = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)) * 2 * found.cost / 70)
    np.testing.assert_allclose(result.shared["se"], errors[:2], rtol=1e-4)
    apart = sum(fit.rss for fit in result.fits)
    assert result.tests["F"][0] == pytest.approx((2 * found.cost - apart) / 4 / (apart / 66), rel=1e-6)


@pytest.fixture(scope="module")
def trial():
    return vh.read("example:field-trial").table()


def test_a_figure_with_no_error_gives_ordinary_analysis_of_variance(trial):
    table = vh.fit_many(trial, "logistic-pdf").table()
    groups = {name: part["auc_data"] for name, part in table.groupby("nitrogen")}
    result = vh.relate(trial, "logistic-pdf", formula="auc_data ~ nitrogen")
    assert (result.tests["F"][0], result.tests["p"][0]) == pytest.approx(
        tuple(stats.f_oneway(*groups.values()))
    )
    contrasts = result.contrasts.set_index("contrast")
    assert contrasts.loc["none - high", "estimate"] == pytest.approx(
        groups["none"].mean() - groups["high"].mean()
    )
    raw = np.sort(2 * stats.t.sf(np.abs(contrasts["estimate"] / contrasts["se"]), 24))
    np.testing.assert_allclose(np.sort(contrasts["p"]), np.maximum.accumulate(raw * [3, 2, 1]))


def test_the_simulated_effects_are_found(trial):
    result = vh.relate(trial, "logistic-pdf", formula="log(N_max) ~ water * nitrogen + C(block)")
    p = result.tests.set_index("term")["p"]
    assert p["nitrogen"] < 1e-6 < 0.05 < p["water:nitrogen"]
    effect = result.contrasts.set_index("contrast").loc["none - high"]
    assert effect["lower"] < -np.log(1.9) < effect["upper"]


def test_series_left_out_are_named_with_the_reason(trial):
    names = trial["series"].unique()
    spoiled = trial.assign(value=trial["value"].mask(trial["series"] == names[0], 5.0))
    sites = pd.DataFrame(
        {"series": names, "site height": [100.0 * k if k != 3 else None for k in range(len(names))]}
    )
    result = vh.relate(spoiled, "logistic-pdf", formula="t_max ~ `site height`", layout=sites)
    assert result.left_out == {names[0]: "no-growth", names[3]: "a label is missing or unusable"}
    assert list(result.table()["term"]) == ["Intercept", "site height"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("N_max", "needs a quantity"),
        ("Nmax ~ water", "Did you mean 'N_max'"),
        ("N_max ~ watr", "Did you mean 'water'"),
        ("N_max ~ water +", "out of place"),
        ("N_max ~ series", "cannot determine"),
        ("N_max ~ water + C(water)", "cannot be told apart"),
        ("N_max ~ log(water)", "usable series"),
        ("N_max ~ print(1)", "may use"),
        ("N_max ~ {open('x', 'w')}", "cannot stand"),
        ("N_max ~ I(__import__('os'))", "cannot be used"),
    ],
)
def test_formulas_that_cannot_be_used(trial, formula, words):
    with pytest.raises(vh.VerhulstError, match=words):
        vh.relate(trial, "logistic-pdf", formula=formula)


def test_series_of_very_different_scatter_each_get_their_own_variance():
    time, random = np.arange(25.0), np.random.default_rng(0)

    def p(rates, sizes, scatters):
        curves = np.array(sizes)[:, None] / (1 + np.exp(-np.outer(rates, time - 12)))
        values = curves + np.array(scatters)[:, None] * random.normal(size=curves.shape)
        return vh.compare(time=time, value=values, model="logistic", share="r").tests["p"][0]

    assert p([0.5, 1], [1e6, 100], [1e4, 1]) < 1e-6
    assert np.mean([p([0.5] * 4, [100] * 4, [1, 1, 1, 8]) < 0.05 for _ in range(60)]) < 0.1

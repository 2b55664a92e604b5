"""Mixed models with exact answers by quadrature, and studies on which two stages go wrong."""

import pytest

import verhulst as vh

# Each coefficient with its standard error; then the standard deviations, the residual's last.
EXACT = {
    "orange": (
        {"model": "logistic", "effects": ["K ~ (1|tree)", "r ~ 1", "t_mid ~ 1"]},
        [(192.053, 15.66), (0.00287296, 0.0002235), (727.906, 35.25)],
        [31.646, 7.8430],
        pytest.approx(-131.5719, abs=1e-4),
    ),
    "soybean": (
        {
            "model": "logistic",
            "errors": "lognormal",
            "effects": ["log(K) ~ variety + (1|plot)", "r ~ 1", "t_mid ~ (1|plot)"],
        },
        [(2.65314, 0.04504), (0.276957, 0.05881), (0.134368, 0.001533), (51.5427, 0.5015)],
        [0.15882, 1.7499, 0.21745],
        pytest.approx(-355.8898, abs=0.05),
    ),
    "sparse-traps": (
        {
            "model": "logistic-pdf",
            "errors": "negbin",
            "effects": ["log(N_max) ~ (1|site)", "t_max ~ elevation + (1|site)", "b ~ 1"],
        },
        [(1.32014, 0.1741), (29.7333, 1.808), (0.0205643, 0.002887), (0.150573, 0.00776)],
        [0.75937, 1.9889, 1.9914],
        pytest.approx(-460.7611, abs=0.2),
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_exact_maximum_likelihood(shared, name):
    options, coefficients, spreads, loglik = EXACT[name]
    pooled = vh.pool(shared / f"studies/{name}.csv", **options)
    for row, (estimate, error) in zip(pooled.table().itertuples(), coefficients, strict=True):
        assert row.estimate == pytest.approx(estimate, abs=error / 5)
        assert row.se == pytest.approx(error, rel=0.04)
    assert [*pooled.random["estimate"], *pooled.residual.values()] == pytest.approx(spreads, rel=0.07)
    assert pooled.loglik == loglik


def test_predators_slow_the_aphids(shared):
    effects = ["r ~ treatment + C(year) + (1|series)", "log(y0) ~ C(year) + (1|series)"]
    options = {"time": "day", "value": "BCHO", "effort": "tillers", "errors": "negbin", "effects": effects}
    pooled = vh.pool(shared / "studies/exclusion-cages.txt", "exponential", **options)
    assert len(pooled.fits) == 54
    assert pooled.tests.set_index("term").loc["treatment", "p"] < 0.001


def test_flat_cages_enter_the_regression(shared):
    result = vh.relate(
        shared / "cases/pooling/exclusion.csv", "exponential", errors="negbin", formula="r ~ treatment"
    )
    assert not result.left_out
    assert result.table()["estimate"][1] == pytest.approx(-0.143, abs=0.009)
    assert result.tests["p"][0] < 1e-9


def test_running_totals_of_sites_are_not_independent_points(shared):
    path, options = shared / "cases/pooling/pooled_cumulative.csv", {"time": "dd", "fixed": {"K": 1}}
    assert "pooled-replicates" in [note.code for note in vh.fit(path, "logistic", by="none", **options).notes]
    errors = vh.pool(path, "logistic", **options).table().set_index("parameter")["se"]
    assert errors["t_mid"] == pytest.approx(41.4, rel=0.1)


def test_elevation_is_tested_on_five_farms_as_lme_does(shared):
    path, options = shared / "cases/pooling/farm_years.csv", {"model": "logistic-pdf", "errors": "poisson"}
    assert vh.relate(path, formula="t_max ~ elev", **options).notes[0].code == "pseudoreplication"
    (test,) = vh.relate(path, formula="t_max ~ elev + (1|farm)", **options).tests.to_dict("records")
    assert (test["df"], test["p"]) == ([1, 3], pytest.approx(0.165, abs=0.005))
    (test,) = vh.pool(path, effects="t_max ~ elev + (1|farm) + (1|series)", **options).tests.to_dict(
        "records"
    )
    assert (test["df"], test["p"]) == ([1, 3], pytest.approx(0.165, abs=0.01))


def test_three_points_a_tree_as_nls_has_them(shared, printed):
    result = vh.compare(shared / "cases/pooling/orange-sparse.csv", "logistic", share="r,t_mid")
    printed(result.shared["estimate"], r="0.0028677", t_mid="721.02")
    printed(result.shared["se"], r="0.00036", t_mid="52.7")
    assert list(result.table()["K"]) == pytest.approx([170.23, 220.71, 159.46, 229.63, 175.86], abs=0.006)

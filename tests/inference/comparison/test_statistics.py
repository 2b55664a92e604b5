"""Each hand-written formula of `relate` and `compare`, held to statsmodels or SciPy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats
from statsmodels.regression.linear_model import GLS, WLS
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.meta_analysis import combine_effects
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway

import verhulst as vh
from verhulst.inference.comparison.design import Design
from verhulst.inference.comparison.linear_effects import holm
from verhulst.inference.comparison.regression import regress


def regression(right, y, errors, **labels):
    labels = {"series": np.arange(len(y)), **labels}
    labels = {name: np.array(list(map(str, each)), dtype=object) for name, each in labels.items()}
    design = Design.read(right, labels)
    return regress(design, design.frame(labels), y, errors, design.groupings(labels))


def restricted_spreads(x, y, covariance_of, start):
    """By SciPy's density of the contrasts that are free of the coefficients."""
    contrasts = np.linalg.svd(x)[0][:, x.shape[1] :]

    def deviance(spreads):
        covariance = contrasts.T @ covariance_of(*spreads) @ contrasts
        return -stats.multivariate_normal.logpdf(contrasts.T @ y, cov=covariance)

    return np.abs(optimize.minimize(deviance, start, method="Nelder-Mead", tol=1e-10).x)


@pytest.fixture(scope="module")
def studies():
    random = np.random.default_rng(3)
    dose, errors = np.arange(12.0), random.uniform(0.2, 1.5, 12)
    return dose, errors, 2 + 0.3 * dose + random.normal(0, np.hypot(errors, 0.8))


def test_tau_is_that_of_restricted_likelihood(studies):
    dose, errors, y = studies
    (tau,) = restricted_spreads(np.vander(dose, 2), y, lambda tau: np.diag(errors**2 + tau**2), [1])
    assert regression("dose", y, errors, dose=dose).tau == pytest.approx(tau, rel=1e-5)


def test_knapp_and_hartung_s_inference_is_that_of_weighted_least_squares(studies):
    dose, errors, y = studies
    found = regression("dose", y, errors, dose=dose)
    theirs = WLS(y, np.vander(dose, 2, increasing=True), 1 / (errors**2 + found.tau**2)).fit()
    assert abs(theirs.scale - 1) > 0.01
    ours = [
        (each.estimate, each.se, each.lower, each.upper, each.p)
        for each in found.effects.coefficients(0.9).values()
    ]
    np.testing.assert_allclose(
        ours, np.column_stack([theirs.params, theirs.bse, theirs.conf_int(0.1), theirs.pvalues])
    )


def test_series_that_agree_too_well_get_knapp_and_hartung_s_narrow_interval():
    y, errors = np.array([1.0, 1.1, 0.95, 1.05]), np.array([0.5, 0.3, 0.4, 0.6])
    found, theirs = regression("1", y, errors), combine_effects(y, errors**2)
    assert found.tau == 0
    assert found.effects.coefficients(0.95)["Intercept"].se == pytest.approx(theirs.sd_eff_w_fe_hksj)


def test_groups_within_groups_against_the_whole_covariance_matrix():
    random = np.random.default_rng(4)
    plot = np.repeat(np.arange(15), [2, 3, 4] * 5)
    farm, errors, year = plot // 3, random.uniform(0.2, 0.6, 45), random.normal(size=45)
    height, dose = random.normal(size=5)[farm], random.normal(size=15)[plot]
    y = (
        2 * random.normal(size=5)[farm]
        + random.normal(size=15)[plot]
        + random.normal(0, np.hypot(errors, 0.5))
    )
    labels = {"farm": farm, "plot": plot % 3, "height": height, "dose": dose, "year": year}
    found = regression("height + dose + year + (1|farm/plot)", y, errors, **labels)

    def covariance(tau, of_plots, of_farms):
        blocks = of_plots**2 * (plot[:, None] == plot) + of_farms**2 * (farm[:, None] == farm)
        return np.diag(errors**2 + tau**2) + blocks

    x = np.column_stack([np.ones(45), height, dose, year])
    spreads = restricted_spreads(x, y, covariance, [0.5, 1, 2])
    assert [found.tau, found.spreads["farm:plot"], found.spreads["farm"]] == pytest.approx(spreads, rel=1e-3)
    ours, theirs = found.effects.coefficients(0.95).values(), GLS(y, x, covariance(*spreads)).fit()
    np.testing.assert_allclose(
        [(each.estimate, each.se) for each in ours], np.c_[theirs.params, theirs.bse], rtol=1e-3
    )
    # Those of R's nlme::lme, but for the intercept, which it tests at the finest level.
    assert [each.dof for each in ours] == [3, 3, 9, 29]


@pytest.fixture(scope="module")
def unbalanced():
    random = np.random.default_rng(2)
    frame = pd.DataFrame({"a": random.choice(list("pqrs"), 40), "b": random.choice(list("xy"), 40)})
    return frame.assign(y=frame["a"].map({"p": 0, "q": 0.4, "r": 0.5, "s": 1.5}) + random.normal(size=40))


def test_terms_are_tested_as_in_a_type_2_analysis_of_variance(unbalanced):
    found = regression(
        "a * b", unbalanced["y"].to_numpy(), np.zeros(40), a=unbalanced["a"], b=unbalanced["b"]
    )
    theirs = anova_lm(smf.ols("y ~ a * b", unbalanced).fit(), typ=2)[["F", "PR(>F)"]][:3]
    np.testing.assert_allclose(
        [(each.test.statistic, each.test.p) for each in found.effects.term_tests()], theirs
    )


def test_contrasts_have_holm_s_p_and_bonferroni_s_intervals(unbalanced):
    found = regression("a", unbalanced["y"].to_numpy(), np.zeros(40), a=unbalanced["a"])
    model = smf.ols("y ~ a", unbalanced).fit()
    pairs = model.t_test_pairwise("a", method="holm")
    ours = [each.difference for each in found.effects.contrasts(0.95)]
    np.testing.assert_allclose(
        [(each.estimate, each.p) for each in ours], pairs.result_frame[["coef", "pvalue-holm"]]
    )
    np.testing.assert_allclose(
        [(each.lower, each.upper) for each in ours], model.t_test(pairs.contrasts).conf_int(0.05 / 6)
    )


def test_holm_s_p_values_keep_their_order_and_stop_at_1():
    p = [0.04, 0.011, 0.6, 0.01, 0.55]
    np.testing.assert_allclose(holm(p), multipletests(p, method="holm")[1])


def levels(scatters):
    """Series whose shared parameter is their mean, so that the test is a one-way analysis of variance."""
    random = np.random.default_rng(0)
    groups = [random.normal(5 + 0.4 * k, scatter, 8 + 3 * k) for k, scatter in enumerate(scatters)]
    frame = pd.concat(
        pd.DataFrame({"series": f"s{k}", "time": range(len(y)), "value": y}) for k, y in enumerate(groups)
    )
    return groups, vh.compare(frame, "constant", share="base")


def test_series_of_unequal_scatter_get_welch_s_test():
    groups, result = levels([0.2, 0.5, 3, 1])
    theirs, (ours,) = anova_oneway(groups, use_var="unequal"), result.tests.to_dict("records")
    assert ours["F"] == pytest.approx(theirs.statistic)
    assert ours["df"] == [3, round(theirs.df[1], 1)]
    assert ours["p"] == pytest.approx(theirs.pvalue, rel=0.01)


def test_series_of_equal_scatter_get_fisher_s_test():
    groups, result = levels([1, 1, 1, 1])
    assert tuple(result.tests.loc[0, ["F", "p"]]) == pytest.approx(tuple(stats.f_oneway(*groups)))


@pytest.mark.parametrize("widest", np.linspace(1.2, 2.4, 7))
def test_unequal_scatter_is_noticed_where_bartlett_s_test_finds_it(widest):
    groups, result = levels([1, 1, widest, 1])
    is_said = any("scatters" in note.message for note in result.notes)
    assert is_said == (stats.bartlett(*groups).pvalue < 0.01)

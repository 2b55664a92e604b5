"""The diagnostics' p-values and limits, against their distributions found another way."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, linalg, stats
from statsmodels.stats.diagnostic import normal_ad

import verhulst as vh
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.inference.advice import diagnostics

TIME = np.arange(1.0, 41)
UNIT = np.random.default_rng(0).normal(size=40)


def fitted_out(count):
    """A basis, and the eigenvalues of Durbin and Watson's form on what it leaves."""
    time = np.linspace(0, 1, count)
    basis = linalg.orth(np.column_stack([time, np.exp(3 * time), np.sin(9 * time)]))
    steps = np.diff(linalg.null_space(basis.T), axis=0)
    return basis, np.linalg.eigvalsh(steps.T @ steps)


@pytest.mark.parametrize(("count", "statistic"), [(7, 2.2), (12, 1.2), (40, 0.9), (40, 2.3)])
def test_durbin_and_watson_s_p_is_imhof_s_integral(count, statistic):
    basis, roots = fitted_out(count)

    def integrand(u):
        return np.prod((1 - 1j * u * (roots - statistic)) ** -0.5).imag / u

    expected = 0.5 - integrate.quad(integrand, 0, np.inf, epsabs=1e-12, limit=500)[0] / np.pi
    assert diagnostics.durbin_watson_p(statistic, basis) == pytest.approx(expected, rel=1e-6, abs=1e-10)


def test_a_long_series_gets_the_beta_with_the_same_moments(monkeypatch):
    monkeypatch.setattr(diagnostics, "_LONGEST_EXACT", 20)
    basis, roots = fitted_out(30)
    mean, variance = roots.mean() / 4, 2 * roots.var() / (len(roots) + 2) / 16
    size = mean * (1 - mean) / variance - 1
    law = stats.beta(size * mean, size * (1 - mean), scale=4)
    assert diagnostics.durbin_watson_p(1.3, basis) == pytest.approx(law.cdf(1.3), rel=1e-9)


@pytest.mark.parametrize("skew", [0.001, 0.3, 0.38, 0.5, 0.9])
def test_each_branch_of_anderson_and_darling_s_p(skew):
    values = np.exp(skew * stats.norm.ppf((np.arange(30) + 0.5) / 30))
    assert diagnostics._normality_p(values) == pytest.approx(normal_ad(values)[1], rel=1e-9)


@pytest.mark.parametrize(("share", "is_named"), [(0.97, True), (1.03, False)])
def test_an_outlier_lies_beyond_bonferroni_s_limit(share, is_named):
    design, rest = sm.add_constant(TIME), np.arange(40) != 25
    others = sm.OLS(UNIT[rest], design[rest]).fit().get_prediction(design[25])
    values = np.where(rest, UNIT, others.predicted + others.se_obs * stats.t.isf(share * 0.005 / 80, 37))
    assert sm.OLS(values, design).fit().outlier_test()[25, 2] == pytest.approx(share * 0.005)
    found = vh.fit(time=TIME, value=values + 3 * TIME, model="a + b*t").diagnostics
    assert found["outliers"] == ([26] if is_named else [])


@pytest.mark.parametrize(("share", "count"), [(0.9, 2), (1.1, 1)])
def test_a_second_outlier_meets_a_limit_eight_times_as_strict(share, count):
    residuals = np.append(
        [30, stats.t.isf(share * 0.005 / 8 / 80, 38), 0], np.resize([1, -1], 37) * np.sqrt(38 / 37)
    )
    errors = SimpleNamespace(set_aside=lambda _: None)
    estimate = SimpleNamespace(noise=SimpleNamespace(errors=errors), fitted=TIME, counted=TIME > 0)
    assert diagnostics._outliers(estimate, residuals, residuals, 40).sum() == count


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_no_diagnostic_depends_on_the_unit(unit):
    time = np.repeat(TIME[:20], 2)
    found, expected = (
        vh.fit(time=time, value=each * (9 * np.exp(0.1 * time) + UNIT), model="exponential").diagnostics
        for each in (unit, 1)
    )
    assert found.pop("outliers") == expected.pop("outliers")
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("count", "has_p", "has_shape"), [(4, False, False), (5, True, False), (12, True, True)]
)
def test_few_residuals_get_few_tests(count, has_p, has_shape):
    found = vh.fit(time=TIME[:count], value=(9 * TIME + UNIT)[:count], model="a + b*t").diagnostics
    assert [(found[key] or 0) > 0 for key in ("durbin_watson_p", "variance_p")] == [has_p, has_shape]


@pytest.mark.parametrize(("place", "is_named"), [(3, True), (36, False)])
def test_a_far_point_is_no_outlier_where_those_of_its_level_scatter_too(place, is_named):
    residuals = np.resize([1.0, -1], 400) * np.where(np.arange(400) < 300, 0.01, 1)
    residuals[10 * place] = 2.9
    errors = SimpleNamespace(set_aside=lambda _: None)
    estimate = SimpleNamespace(
        noise=SimpleNamespace(errors=errors), fitted=np.arange(400.0), counted=residuals != 0
    )
    assert diagnostics._outliers(estimate, residuals, residuals, 400).sum() == is_named


def test_the_means_of_replicates_are_not_tested_under_shared_errors():
    found = vh.fit(time=TIME // 2, value=TIME + UNIT, model="a + b*t")._result.estimate
    shared = replace(found, noise=replace(found.noise, covariance=ErrorCovariance(0.5, 50)))
    assert [np.isnan(diagnostics._lack_of_fit_p(each, UNIT, 2)) for each in (found, shared)] == [False, True]


def test_ranks_are_scipy_s():
    assert diagnostics._ranks(np.rint(UNIT)).tolist() == stats.rankdata(np.rint(UNIT)).tolist()

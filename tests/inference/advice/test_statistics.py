"""Each hand-written test on residuals, against statsmodels or SciPy."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.sandbox.stats.runs import Runs
from statsmodels.stats.diagnostic import normal_ad

import verhulst as vh

TIME = np.repeat(np.arange(1.0, 16), 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_diagnostics_of_a_line(seed):
    noise = np.random.default_rng(seed).uniform(-1, 1, 45) ** (1 + 2 * (seed % 2)) * (1 + TIME / 30)
    values = 5 + 2 * TIME + noise + 0.2 * np.sin(TIME / 2)
    found = vh.fit(time=TIME, value=values, model="a + b*t").diagnostics
    line = sm.OLS(values, sm.add_constant(TIME)).fit()
    standard = line.get_influence().resid_studentized_internal
    assert found["outliers"] == []
    assert found["durbin_watson"] == pytest.approx(sm.stats.durbin_watson(line.resid))
    assert found["normality_p"] == pytest.approx(normal_ad(standard)[1], rel=1e-6)
    assert found["variance_p"] == pytest.approx(stats.spearmanr(np.abs(standard), TIME).pvalue, rel=1e-6)
    means = sm.OLS(values, (TIME[:, None] == np.unique(TIME)).astype(float)).fit()
    assert found["lack_of_fit_p"] == pytest.approx(means.compare_f_test(line)[1], rel=1e-6)
    runs = Runs((line.resid > 0).astype(int))
    z, pairs = runs.runs_test(correction=False)[0], 2 * runs.n_pos * (45 - runs.n_pos)
    half_a_run = 0.5 / np.sqrt(pairs * (pairs - 45) / (45**2 * 44))
    assert (found["runs"], found["runs_p"]) == (runs.n_runs, pytest.approx(stats.norm.cdf(z + half_a_run)))


def test_uneven_increments_get_the_sandwich():
    time = np.arange(1.0, 61)
    steps = np.random.default_rng(0).poisson(np.diff(0.05 * time**3, prepend=0)).astype(float)
    fit = vh.fit(time=time, value=steps.cumsum(), model="a*t^3", errors="increments")
    rises = np.diff(time**3)
    plain = sm.OLS(steps[1:], rises).fit()
    shares = np.abs(plain.fittedvalues) / np.abs(plain.fittedvalues).mean() + 0.05
    level = plain.ssr / np.sum(shares * (1 - plain.get_influence().hat_matrix_diag))
    assert fit.stderr["a"] == pytest.approx(
        np.sqrt(level * np.sum(shares * rises**2)) / np.sum(rises**2), rel=1e-3
    )
    assert fit.stderr["a"] > 1.3 * plain.bse[0]

"""The solver's short cuts end at the optimum, where a curve suits the data poorly too."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import expit

import verhulst as vh

TIME = np.linspace(0, 24, 97)


@pytest.mark.parametrize("seed", range(10))
def test_large_residuals_leave_nothing_for_scipy_to_gain(seed):
    random = np.random.default_rng(seed)
    stop, creep = random.uniform(6, 12), random.uniform(-0.02, 0.03)
    density = 0.08 + np.exp(0.6 * (np.minimum(TIME, stop) - stop)) + creep * np.maximum(TIME - stop, 0)
    density += random.normal(0, 0.003, len(TIME))
    fit = vh.fit(time=TIME, value=density, model="logistic4")
    found = [fit.params[name] for name in ("base", "K", "r", "t_mid")]

    def residuals(p):
        return density - p[0] - (p[1] - p[0]) * expit(p[2] * (TIME - p[3]))

    best = least_squares(residuals, [0.1, 1, 1, stop], xtol=1e-15, ftol=1e-15, gtol=1e-15)
    assert found == pytest.approx(best.x, rel=1e-6)


@pytest.mark.parametrize("count", range(5, 26))
def test_no_point_is_missed_whatever_is_left_over_from_whole_vectors(count):
    time = np.linspace(0, 20, count)
    counts = np.random.default_rng(count).poisson(300 * expit(0.5 * (time - 9))) + 1.0
    fit = vh.fit(time=time, value=counts, model="logistic", errors="poisson")
    mean = fit.params["K"] * expit(fit.params["r"] * (time - fit.params["t_mid"]))
    assert np.asarray(fit.fitted) == pytest.approx(mean, rel=1e-12)
    # At the Poisson optimum of a curve with a free factor, the totals agree.
    assert mean.sum() == pytest.approx(counts.sum(), rel=1e-7)

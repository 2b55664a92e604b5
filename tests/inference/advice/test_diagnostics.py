import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.inference.advice.diagnostics import durbin_watson_p

TIME = np.linspace(0, 20, 60)
CURVE = 500 / (1 + np.exp(-0.6 * (TIME - 9)))


def codes(values, time=TIME, **options):
    return {note.code for note in vh.fit(time=time, value=values, model="logistic", **options).notes}


@pytest.mark.parametrize(("n", "statistic"), [(6, 3.0), (30, 1.6), (600, 1.9)])
def test_durbin_watson_p_against_simulation(n, statistic):
    basis = np.linalg.qr(np.vander(np.linspace(0, 1, n), 3))[0]
    errors = np.random.default_rng(0).normal(size=(20_000, n))
    residuals = errors - errors @ basis @ basis.T
    share = np.mean(np.sum(np.diff(residuals) ** 2, axis=1) <= statistic * np.sum(residuals**2, axis=1))
    assert durbin_watson_p(statistic, basis) == pytest.approx(share, abs=4 * np.sqrt(share / 20_000))


def test_clean_data_seldom_get_a_note():
    matrix = CURVE + np.random.default_rng(1).normal(0, 10, (300, 60))
    assert sum(bool(fit.notes) for fit in vh.fit_many(time=TIME, value=matrix, model="logistic")) <= 12


def test_each_fault_gets_its_own_note():
    z = np.random.default_rng(2).normal(size=60)
    assert codes(CURVE + 10 * z) == set()
    assert codes(CURVE + 10 * z + 90 * (np.arange(60) == 20)) == {"outlier"}
    assert codes(CURVE * np.exp(0.1 * z)) == {"changing-variance"}
    assert codes(CURVE + 3 * z.cumsum()) == {"serial-correlation"}
    assert codes(CURVE + 10 * np.sign(z) + z) == {"non-normal"}


def test_lack_of_fit_against_replicates():
    time = np.repeat(np.linspace(0, 20, 10), 3)
    y = (
        500 / (1 + np.exp(-0.6 * (time - 9)))
        + np.repeat([0, 20] * 5, 3)
        + np.random.default_rng(3).normal(0, 4, 30)
    )
    fit = vh.fit(time=time, value=y, model="logistic")
    pure = np.sum(y.reshape(10, 3).var(axis=1) * 3)
    assert fit.diagnostics["lack_of_fit_p"] == pytest.approx(
        stats.f.sf((fit.rss - pure) / 7 / (pure / 20), 7, 20), rel=1e-6
    )
    assert "lack-of-fit" in codes(y, time)


def test_the_model_free_rate_is_not_fooled_by_readings_near_the_blank():
    time = np.arange(0, 24.1, 0.25)
    growth = 1 / (1 + np.exp(-0.7 * (time - 12)))
    noise = np.random.default_rng(4).normal(0, 0.002, (50, len(time)))
    table = vh.fit_many(time=time, value=np.vstack([growth + noise, noise]), model="logistic").table()
    assert table["mu_max_data"][:50].between(0.55, 0.8).all()
    assert table["mu_max_data"][50:].isna().all()
    np.testing.assert_allclose(table["max_data"][50:], noise.max(axis=1))


def test_the_summary_of_many_series_warns_of_overdispersion():
    time = np.arange(20.0)
    counts = np.random.default_rng(0).negative_binomial(5, 5 / (5 + 500 / (1 + np.exp(9 - time))), (3, 20))
    fits = vh.fit_many(time=time, value=counts, model="logistic", errors="poisson")
    assert "overdispersion" in {note.code for note in fits.notes}

"""Error models, each against the same fit done by hand with dense matrices."""

import numpy as np
import pytest
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import least_squares, minimize, minimize_scalar
from scipy.stats import poisson

import verhulst as vh

TIME = np.sort(np.random.default_rng(0).uniform(0, 20, 24))
TRUTH = [500, 0.6, 9]


def curve(p, time=TIME):
    return p[0] / (1 + np.exp(-p[1] * (time - p[2])))


def fit(values, errors, model="logistic", time=TIME, **options):
    return vh.fit(time=time, value=values, model=model, errors=errors, **options)


def by_hand(residuals):
    found = least_squares(residuals, TRUTH, x_scale=TRUTH, xtol=1e-14, ftol=1e-14)
    dispersion = 2 * found.cost / (len(found.fun) - 3)
    return found.x, np.sqrt(np.diag(dispersion * np.linalg.inv(found.jac.T @ found.jac)))


def test_increments_at_uneven_times():
    y = curve(TRUTH) + np.cumsum(
        np.random.default_rng(1).normal(0, 4, 24) * np.sqrt(np.diff(TIME, prepend=0))
    )
    expected, errors = by_hand(lambda p: np.diff(y - curve(p)) / np.sqrt(np.diff(TIME)))
    found = fit(y, "increments")
    np.testing.assert_allclose(found.params, expected, rtol=1e-6)
    np.testing.assert_allclose(found.stderr[:3], errors, rtol=1e-4)
    assert found.predict([25])["estimate"][0] == pytest.approx(
        y[-1] + np.diff(curve(expected, np.array([TIME[-1], 25])))[0]
    )

    shifted = fit(y + 100, "increments", "logistic4")
    assert shifted.status == "ok"
    assert shifted.params["K"] - shifted.params["base"] == pytest.approx(expected[0], rel=1e-6)
    assert shifted.loglik == pytest.approx(found.loglik)


def test_increments_average_replicates_and_say_so():
    y = curve(TRUTH) + np.random.default_rng(2).normal(0, 4, (2, 24))
    found = fit(y.ravel(), "increments", time=np.tile(TIME, 2))
    np.testing.assert_allclose(found.params, fit(y.mean(axis=0), "increments").params)
    assert "replicates-averaged" in {note.code for note in found.notes}


def test_ar1_is_restricted_likelihood_with_correlation_fading_in_time():
    def root(fading):
        return cholesky(np.exp(-fading * np.abs(TIME[:, None] - TIME)), lower=True)

    y = curve(TRUTH) + 8 * root(0.5) @ np.random.default_rng(3).normal(size=24)

    def whitened(fading):
        return least_squares(
            lambda p: solve_triangular(root(fading), y - curve(p), lower=True), TRUTH, x_scale=TRUTH
        )

    def deviance(fading):
        found = whitened(fading)
        return (
            21 * np.log(found.cost)
            + 2 * np.log(np.diag(root(fading))).sum()
            + np.linalg.slogdet(found.jac.T @ found.jac)[1]
        )

    found = fit(y, "ar1")
    fading = found.to_dict()["solution"]["noise"]["fading"]
    assert fading == pytest.approx(minimize_scalar(deviance, bounds=(0.02, 20)).x, rel=0.05)
    np.testing.assert_allclose(found.params, whitened(fading).x, rtol=1e-5)


def test_poisson_with_zeros():
    counts = np.random.default_rng(4).poisson(curve([20, 0.6, 9]))
    assert (counts == 0).any()
    expected = minimize(
        lambda p: -poisson.logpmf(counts, curve(p)).sum(), [20, 0.6, 9], method="Nelder-Mead", tol=1e-10
    )
    found = fit(counts, "poisson")
    np.testing.assert_allclose(found.params, expected.x, rtol=1e-5)
    assert found.loglik == pytest.approx(-expected.fun)


def test_counts_that_are_means_or_overdispersed_are_named():
    assert "not-counts" in {
        note.code for note in vh.fit("example:moths", "logistic-pdf", errors="poisson").notes
    }
    counts = np.random.default_rng(5).negative_binomial(5, 5 / (5 + curve(TRUTH)))
    assert "overdispersion" in {note.code for note in fit(counts, "poisson").notes}


def test_running_totals_of_counts_are_not_taken_as_independent():
    catches = np.random.default_rng(6).poisson(np.diff(curve(TRUTH), prepend=0))
    found = fit(catches, "poisson", cumulate=True)
    # The total of a Poisson process is as uncertain as any count of its size.
    assert found.stderr["K"] == pytest.approx(np.sqrt(500), rel=0.35)


@pytest.mark.parametrize(
    ("errors", "remedy"), [("lognormal", "counts"), ("poisson", "normal"), ("negbin", "normal")]
)
def test_unsuitable_values_are_named_with_the_alternatives(errors, remedy):
    with pytest.raises(vh.DataError, match=rf'time 3 \(-1\).*errors="{remedy}"'):
        fit([1, 2, 5, -1, 20, 30, 33], errors, time=np.arange(7))


def test_robust_sets_wild_points_aside():
    y = curve(TRUTH) + np.random.default_rng(7).normal(0, 4, 24)
    wild = y + 200 * np.isin(np.arange(24), [5, 20])
    clean, found = fit(y, "normal"), fit(wild, "robust")
    assert np.all(np.abs(found.params - clean.params) < 1.5 * clean.stderr[:3])
    assert found.diagnostics["outliers"] == list(TIME[[5, 20]])


@pytest.mark.parametrize(
    ("taken", "make"),
    [
        ("normal", lambda mean, z: mean + 10 * z),
        ("lognormal", lambda mean, z: mean * np.exp(0.1 * z)),
        ("increments", lambda mean, z: mean + 3 * z.cumsum(axis=1)),
    ],
)
def test_auto_mostly_reads_the_noise_and_its_intervals_hold(taken, make):
    time = np.linspace(0, 20, 60)
    fits = vh.fit_many(
        time=time,
        value=make(curve(TRUTH, time), np.random.default_rng(8).normal(size=(100, 60))),
        model="logistic",
        errors="auto",
    )
    assert np.mean([each.errors == taken for each in fits]) > 0.6
    limits = np.array([each.conf_int().loc["K"] for each in fits])
    assert np.mean((limits[:, 0] < 500) & (limits[:, 1] > 500)) >= 0.85
    assert "errors-chosen" in {note.code for note in fits[0].notes}


def test_auto_seldom_widens_a_long_series_with_independent_errors():
    time = np.linspace(0, 20, 100)
    values = curve(TRUTH, time) + np.random.default_rng(9).normal(0, 10, (200, 100))
    auto, plain = (
        vh.fit_many(time=time, value=values, model="logistic", errors=errors).table()["K_se"].mean()
        for errors in ("auto", "normal")
    )
    assert auto <= 1.15 * plain


@pytest.mark.parametrize("errors", ["lognormal", "increments", "ar1", "poisson", "negbin", "robust", "auto"])
def test_every_error_model_serves_differential_equations_too(errors):
    counts = 1 + np.random.default_rng(9).poisson(curve(TRUTH))
    if errors == "increments":
        counts = np.sort(counts)
    closed, stepped = fit(counts, errors), fit(counts, errors, "P' = r*P*(1 - P/K)")
    np.testing.assert_allclose(stepped.params[["K", "r"]], closed.params[["K", "r"]], rtol=1e-4)
    np.testing.assert_allclose(
        stepped.predict([30], "prediction"), closed.predict([30], "prediction"), rtol=5e-3
    )


@pytest.mark.parametrize(
    "errors", ["normal", "lognormal", "increments", "ar1", "poisson", "negbin", "robust"]
)
@pytest.mark.parametrize("factor", [1e-10, 1e3])
def test_weights_count_only_up_to_a_common_factor(errors, factor):
    random, time = np.random.default_rng(4), np.linspace(0, 20, 24)
    value = random.poisson(curve(TRUTH, time) + 5) + 150.0 * (np.arange(24) == 15) * (errors == "robust")
    weights = random.uniform(0.5, 2, 24)
    plain, scaled = (fit(value, errors, time=time, weights=weights * each) for each in (1, factor))
    assert scaled.params.tolist() == pytest.approx(plain.params.tolist(), rel=1e-4)
    assert scaled.stderr[:3].tolist() == pytest.approx(plain.stderr[:3].tolist(), rel=1e-3)


def test_ar1_errors_do_not_depend_on_how_the_curve_is_written():
    value = [15, 11, 14, 23, 67, 82, 106, 129, 248, 178, 239, 317, 259, 257, 336, 360, 369, 235]
    closed, stepped = (
        vh.fit(time=np.linspace(0, 25, 18), value=value, model=model, errors="ar1").stderr["K"]
        for model in ("logistic", "P' = r*P*(1 - P/K)")
    )
    assert stepped == pytest.approx(closed, rel=0.05)


def test_counts_with_tails_of_zeros_put_the_baseline_at_zero():
    counts = {"time": np.arange(20), "value": [0] * 6 + [1, 0, 3, 8, 15, 11, 6, 2] + [0] * 6}
    fit = vh.fit(**counts, model="logistic-pdf+constant", errors="poisson")
    assert (fit.status, fit.params["base"]) == ("ok", 0)
    flat = vh.fit(**counts, model="exponential", errors="negbin")
    assert (flat.status, flat.predict([10], "prediction")["lower"][0]) == ("no-growth", 0)


def test_counts_that_would_want_a_negative_baseline_are_not_fitted_upside_down():
    time = np.arange(5, 21.0)
    found = fit(np.round(curve(TRUTH, time) - 35), "poisson", "logistic4", time)
    assert found.params["base"] == 0
    assert found.params["r"] > 0


def test_robust_does_not_take_coarsely_rounded_values_for_exact():
    time = np.arange(60.0)
    value = np.round(4 / (1 + np.exp(-0.5 * (time - 30))) + np.random.default_rng(0).normal(0, 0.2, 60))
    assert fit(value, "robust", time=time).stderr["K"] > 0.02


def test_logarithms_have_errors_in_proportion_unless_named(run, tmp_path):
    logs = np.log10(curve(TRUTH)) + np.random.default_rng(3).normal(0, 0.05, len(TIME))
    given = {"time": TIME, "value": logs, "logged": 10}
    named = vh.fit(time=TIME, value=10**logs, model="logistic", errors="lognormal")
    for found in (vh.fit(**given, model="logistic"), vh.fit_many(vh.read(**given), "logistic")[0]):
        assert found.params.tolist() == pytest.approx(named.params.tolist())
    assert vh.fit(**given, model="logistic", errors="normal").errors == "normal"
    np.savetxt(tmp_path / "logs.csv", np.column_stack([TIME, logs]), delimiter=",", header="t,y", comments="")
    assert "lognormal errors" in run("fit", tmp_path / "logs.csv", "--logged", "10").out

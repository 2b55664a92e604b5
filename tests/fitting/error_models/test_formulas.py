"""Each error model's likelihood, variance and sampler, against SciPy or the moments that it should have."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

import verhulst as vh
from verhulst.engine.job import STUDENT_DOF
from verhulst.fitting.designs import Design, designs
from verhulst.fitting.error_models import negbin
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.error_models.restricted_likelihood import covering_covariance
from verhulst.fitting.fit_statistics import aicc
from verhulst.fitting.points import Points

TIME = np.arange(1.0, 31) / 2
MEAN = 8 * np.exp(0.15 * TIME)
UNIT = np.random.default_rng(0).normal(size=30)
WEIGHTS, EFFORT = np.tile([2.0, 0.5, 3.0], 10), np.tile([2.0, 5.0], 15)


def clumped(mean, size):
    random = np.random.default_rng(1)
    return random.poisson(random.gamma(size, mean / size)).astype(float)


def estimate_of(values, errors, model="exponential", **options):
    return vh.fit(time=TIME, value=values, model=model, errors=errors, **options)._result.estimate


def drawn(estimate):
    return estimate.noise.errors.sample(estimate, 6000, np.random.default_rng(0))


def assert_moments(draws, mean, variance):
    assert np.abs((draws.mean(axis=0) - mean) / np.sqrt(variance)).max() < 0.06
    assert draws.var(axis=0) == pytest.approx(variance, rel=0.15)
    assert np.mean(draws.var(axis=0) / variance) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize(
    ("errors", "scale"), [("normal", np.asarray), ("lognormal", np.log), ("robust", np.asarray)]
)
def test_residuals_are_drawn_again_about_zero_with_their_weights(errors, scale):
    estimate = estimate_of(MEAN * np.exp(0.1 * UNIT) + 9, errors, weights=WEIGHTS, fixed={"y0": 12})
    residuals = (scale(estimate.points.value) - scale(estimate.fitted)) * np.sqrt(WEIGHTS)
    assert_moments(scale(drawn(estimate)), scale(estimate.fitted), residuals.var(ddof=1) / WEIGHTS)


def test_errors_that_last_are_drawn_with_their_correlation():
    estimate = estimate_of(MEAN + np.convolve(UNIT, np.ones(4), "same"), "ar1")
    errors = drawn(estimate) - estimate.fitted
    expected = np.exp(-estimate.noise.covariance.decay_rate * 0.5)
    assert np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1] == pytest.approx(
        expected, abs=0.01
    )


def test_limits_stay_as_they_are_in_a_draw():
    cells = [f"{each:.3f}" if each > 12 else "<12" for each in MEAN + UNIT]
    estimate = vh.fit({"t": TIME, "y": cells}, "exponential", censored=True)._result.estimate
    assert (np.ptp(drawn(estimate), axis=0) == 0).tolist() == [each == "<12" for each in cells]


@pytest.mark.parametrize(
    ("errors", "unit"), [("poisson", 1), ("poisson", 0.3), ("negbin", 1), ("counts", 1), ("counts", 0.3)]
)
def test_counts_are_drawn_with_their_own_variance(errors, unit):
    estimate = estimate_of(unit * clumped(MEAN * EFFORT, 12), errors, effort=EFFORT)
    noise, mean = estimate.noise, estimate.fitted * EFFORT
    if errors == "poisson":
        variance = estimate.statistics.dispersion * mean
    else:
        variance = noise.clumping * mean + mean**2 / noise.shape
    assert_moments(drawn(estimate) * EFFORT, mean, variance)


@pytest.mark.parametrize("cumulate", [False, True])
def test_clumped_shares_are_drawn_from_fewer_trials(cumulate):
    shares = special.expit(0.4 * (TIME - 8))
    counts = (
        clumped(1000 * np.diff(shares, prepend=0), 8)
        if cumulate
        else np.rint(1500 * shares * (1 + 0.1 * UNIT))
    )
    estimate = estimate_of(counts, "binomial", "logistic", total=2000, cumulate=cumulate)
    share, dispersion = estimate.fitted, estimate.statistics.dispersion
    assert dispersion > 2
    assert_moments(drawn(estimate), share, dispersion * share * (1 - share) / 2000)


def test_new_populations_take_steps_of_the_fitted_size():
    estimate = estimate_of(50 * np.exp(0.1 * UNIT.cumsum()), "process", fixed={"r": 0.2})
    steps = np.diff(np.log(drawn(estimate)))
    assert_moments(steps, 0.1, np.full(29, estimate.statistics.dispersion))


def test_the_robust_likelihood_is_student_s():
    estimate = estimate_of(MEAN + UNIT**3, "robust", weights=WEIGHTS)
    scale, misses = estimate.noise.shape, estimate.points.value - estimate.fitted
    densities = stats.t.logpdf(misses, STUDENT_DOF, scale=scale / np.sqrt(WEIGHTS))
    assert estimate.statistics.loglik == pytest.approx(densities.sum())
    assert estimate.noise.errors.first_loglik(estimate) == pytest.approx(densities[0])
    # The scale solves its likelihood equation, less the two parameters.
    squares = WEIGHTS * (misses / scale) ** 2
    assert np.sum((STUDENT_DOF + 1) * squares / (STUDENT_DOF + squares)) == pytest.approx(28, rel=1e-4)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_the_first_point_s_part_in_the_likelihood(errors):
    estimate = estimate_of(MEAN + UNIT, errors, weights=WEIGHTS)
    first, fitted, spread = (
        estimate.points.value[0],
        estimate.fitted[0],
        np.sqrt(estimate.statistics.rss / 30 / 2),
    )
    law = stats.norm(fitted, spread) if errors == "normal" else stats.lognorm(spread, scale=fitted)
    assert estimate.noise.errors.first_loglik(estimate) == pytest.approx(law.logpdf(first))


def test_the_likelihood_of_a_curve_through_every_value():
    counts = clumped(MEAN, 5) + 1
    plain, weighted = (Points.single(TIME, counts, each, None) for each in (None, WEIGHTS))
    shares = replace(plain, value=counts / 200, exposure=np.full(30, 200.0))
    unit = stats.norm.logpdf(0)
    for name, points, expected in [
        ("normal", weighted, stats.norm.logpdf(0, scale=WEIGHTS**-0.5) - unit),
        ("lognormal", weighted, stats.lognorm.logpdf(counts, WEIGHTS**-0.5, scale=counts) - unit),
        ("poisson", plain, stats.poisson.logpmf(counts, counts)),
        ("negbin", plain, stats.nbinom.logpmf(counts, 4, 4 / (4 + counts))),
        ("binomial", shares, stats.binom.logpmf(counts, 200, counts / 200)),
    ]:
        assert error_model(name).saturated_loglik(points, 4.0) == pytest.approx([expected.sum()]), name


@pytest.mark.parametrize("first", [0.01, 10, 1e4])
@pytest.mark.parametrize("size", [0.5, 40])
def test_the_likeliest_size_is_found_from_any_start(size, first):
    counts, points = clumped(MEAN, size), Points.single(TIME, MEAN, None, None)
    best = optimize.minimize_scalar(
        lambda x: -WEIGHTS @ stats.nbinom.logpmf(counts, np.exp(x), special.expit(x - np.log(MEAN))), (0, 1)
    )
    found = negbin.likeliest_sizes(points, counts, MEAN, WEIGHTS, np.array([first]), 12)
    assert found == pytest.approx([np.exp(best.x)], rel=1e-4)


def test_counts_that_scatter_less_than_poisson_s_have_no_clumping():
    points, counts = (
        Points.single(TIME, MEAN, None, None),
        np.rint(MEAN + 0.8 * np.sqrt(MEAN) * np.sign(UNIT)),
    )
    sizes = [negbin.likeliest_sizes(points, counts, MEAN, WEIGHTS, np.array([10.0]), k)[0] for k in (1, 9)]
    assert sizes[0] <= 10 * np.exp(1.5)
    assert sizes[1] == 1e8


def test_the_quick_trigamma():
    x = np.geomspace(0.3, 100, 20)
    assert negbin._trigamma(x) == pytest.approx(special.polygamma(1, x), rel=3e-4)


def test_residuals_of_counts_are_those_of_the_negative_binomial_s_deviance():
    estimate = estimate_of(clumped(MEAN, 6) / 4, "counts", fixed={"r": 0.15, "y0": 2})
    unit, size = estimate.noise.clumping, estimate.noise.shape
    counts = estimate.points.value / unit
    mean = estimate.fitted / unit + 0.02 * counts.mean()
    gain = special.xlogy(counts, counts / mean) - (counts + size) * np.log((counts + size) / (mean + size))
    found, _ = estimate.noise.errors.standardised(estimate)
    assert found == pytest.approx(np.sign(counts - mean) * np.sqrt(2 * gain))


def test_the_band_of_a_curve_of_counts_is_a_gamma_s():
    fit = vh.fit(time=TIME, value=clumped(MEAN, 4), model="exponential", errors="counts")
    mean, spread = fit.params["y0"], fit.stderr["y0"] * stats.t.ppf(0.95, fit.df) / stats.norm.ppf(0.95)
    expected = stats.gamma((mean / spread) ** 2, scale=spread**2 / mean).interval(0.9)
    assert fit.predict(TIME[:1], level=0.9).iloc[0, 2:].tolist() == pytest.approx(expected)


def test_counts_with_no_clumping_are_described_so():
    estimate = estimate_of(np.rint(MEAN), "counts")
    assert estimate.noise.errors.described(estimate) == "counts with a variance of 1 × mean"


def test_the_method_says_what_the_counts_were():
    estimate = estimate_of(clumped(MEAN, 9) / 3, "poisson", effort=EFFORT)
    assert estimate.noise.errors.method(estimate) == (
        "quasi-likelihood, with a variance in proportion to the mean, "
        "with each mean in proportion to the effort"
    )


def test_a_covariance_counts_and_describes_its_own_numbers():
    covariance = ErrorCovariance(0.8, np.log(2) / 3)
    assert covariance.parameter_count == 2
    assert covariance.described(6) == "errors with a correlation of 0.20 between neighbours"


def test_running_totals_gain_variance_with_each_rise():
    curve = np.array([2.0, 3, 7, 16])
    terms = ErrorCovariance(1, power=1).terms(Points.single(TIME[:4], curve, None, None), np.ones(4), curve)
    assert terms[:, 1] == pytest.approx(np.array([2, 1, 4, 9]) / 4 + 0.01)


def test_the_covering_interval_holds_95_percent_of_the_mixture():
    chances, sizes, own = np.array([0.7, 0.25, 0.05]), np.array([1.0, 2, 9]), np.array([4.0, 0.01])
    moments = sizes[:, None, None, None] ** 2 * np.diag(own)
    reach = 1.96 * np.sqrt(covering_covariance(chances[:, None], moments, own[None])[0, 0, 0] / own[0])
    assert chances @ (2 * stats.norm.sf(reach / sizes)) == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize(
    ("repeats", "design"),
    [
        ([1] * 9, Design.SERIES),
        ([3, 3, 3, 3, 2], Design.REPLICATES),
        ([3, 3, 2, 2, 2], Design.INDIVIDUALS),
        ([2] + [1] * 7, Design.REPLICATES),
        ([2, 2] + [1] * 7, Design.INDIVIDUALS),
    ],
)
def test_how_a_series_was_sampled(repeats, design):
    time = np.repeat(np.arange(len(repeats)) * 1.0, repeats)
    assert [each for each, has_it in designs(Points.single(time, time, None, None)).items() if has_it[0]] == [
        design
    ]


def test_aicc_needs_two_points_to_spare():
    assert aicc(-10, 4, np.array([4, 4.5, 6])).tolist() == [np.inf, np.inf, 20 + 8 + 2 * 4 * 5]


def test_lognormal_errors_keep_their_skew_in_a_draw():
    estimate = estimate_of(MEAN * np.exp(0.05 * UNIT**2), "lognormal")
    skew = stats.skew(np.log(estimate.points.value / estimate.fitted))
    assert stats.skew(np.log(drawn(estimate) / estimate.fitted).ravel()) == pytest.approx(skew, abs=0.03)


def test_steps_keep_their_skew_in_a_draw():
    estimate = estimate_of(MEAN + np.cumsum(UNIT**2 - 1), "increments")
    steps = np.diff(drawn(estimate) - estimate.fitted).ravel()
    assert stats.skew(steps) == pytest.approx(stats.skew(estimate.working.residuals), abs=0.03)


def test_residuals_of_clumped_counts_are_in_units_of_their_clumping():
    estimate = estimate_of(clumped(MEAN, 6), "counts", fixed={"r": 0.15, "y0": 8})
    noise, points = estimate.noise, estimate.points
    # Each individual counted five times is the same catch.
    fivefold = replace(
        estimate,
        points=replace(points, value=5 * points.value),
        parameters=estimate.parameters * np.where(estimate.parameters == 8, 5, 1),
        noise=replace(noise, clumping=5 * noise.clumping),
    )
    assert noise.errors.standardised(fivefold)[0] == pytest.approx(noise.errors.standardised(estimate)[0])


def test_a_band_with_no_error_is_the_curve_itself():
    estimate = estimate_of(np.rint(MEAN), "binomial", "logistic", total=100)
    found = estimate.noise.errors.limits(estimate, np.array([0.3, 1]), np.zeros(2), np.zeros(2), 0.95)
    assert found.ravel() == pytest.approx([0.3, 1, 0.3, 1], rel=1e-4)
    assert found.max() <= 1


def test_a_serial_correlation_counts_as_a_parameter():
    values = MEAN + np.convolve(UNIT, np.ones(4), "same")
    fit = vh.fit(time=TIME, value=values, model="exponential", errors="ar1")
    assert fit.aicc == pytest.approx(aicc(fit.loglik, 4, 30))
    assert fit.to_dict()["rmse"] == pytest.approx(np.sqrt(fit.rss / 30))
    table = vh.fit_many(time=TIME, value=[values], model="exponential").table()
    assert table["rmse"][0] == pytest.approx(np.sqrt(table["rss"][0] / 30))
    assert [name for name in table if name.endswith("_data_se")] == []


def test_spells_in_counts_widen_a_profile_as_they_do_the_errors(monkeypatch):
    found = []
    for inflation in (1, 4):
        monkeypatch.setattr(
            "verhulst.fitting.error_models.counts._inflation", lambda *_, own=inflation: np.array([own])
        )
        estimate = estimate_of(clumped(MEAN, 9), "counts")
        found.append(np.array([estimate.statistics.dispersion, estimate.covariance[0, 0]]))
    assert found[1] == pytest.approx(4 * found[0])


def test_each_series_is_added_up_from_its_own_start():
    values = [clumped(MEAN, 9), clumped(2 * MEAN, 9)]
    fits = vh.fit_many(
        time=TIME, value=values, model="exponential", errors="poisson", cumulate=True, effort=EFFORT
    )
    found = fits._results.estimates
    assert found.data.points(slice(None), found.spec).value == pytest.approx(
        np.cumsum(values / EFFORT, axis=1).ravel()
    )

"""The scores by which kinds of noise are weighed, against whole covariance matrices."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, stats

import verhulst as vh
from verhulst.engine.job import SolverStatistics
from verhulst.engine.run import Solution
from verhulst.fitting.designs import Design
from verhulst.fitting.error_models import ar1, auto, increments, state_space
from verhulst.fitting.error_models.ar1 import Autoregressive
from verhulst.fitting.error_models.base import Noise, Problem
from verhulst.fitting.error_models.counts import Counts
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.error_models.restricted_likelihood import Scored, fit_under, scored, widened
from verhulst.fitting.starts.driver import search_of

TIME = 100 + 3 * np.arange(30.0)
UNIT = np.random.default_rng(0).normal(size=30)
LINE, RISE = 0.5 * TIME - 45, 80 / (1 + np.exp(-0.12 * (TIME - 140)))
DESIGN = sm.add_constant(TIME)
LASTING = np.linalg.cholesky(linalg.toeplitz(0.7 ** np.arange(30))) @ UNIT


def problem_of(values, model="a + b*t"):
    found = vh.fit(time=TIME, value=values, model=model)._result.estimate
    return Problem(found.curve, found.points, found.parameters[None], search_of(found.spec))


def fading(correlation, step=3):
    return Noise(Autoregressive(), covariance=ErrorCovariance(1, -np.log(correlation) / step))


@pytest.mark.parametrize("refit", [False, True])
def test_scores_differ_as_restricted_likelihoods_do(refit):
    def restricted(correlation):
        """That of the contrasts which no line changes."""
        rest = linalg.null_space(DESIGN.T)
        contrasts, covariance = (
            rest.T @ LASTING,
            rest.T @ linalg.toeplitz(correlation ** np.arange(30)) @ rest,
        )
        scale = contrasts @ np.linalg.solve(covariance, contrasts) / 28
        return stats.multivariate_normal.logpdf(contrasts, cov=scale * covariance)

    problem = problem_of(LINE + LASTING)
    scores = [
        scored(problem, fading(each), None, None, problem.start if refit else None).scores[0, 0]
        for each in (0.2, 0.8)
    ]
    assert scores[1] - scores[0] == pytest.approx(restricted(0.8) - restricted(0.2), rel=1e-6)


def test_a_runaway_is_scored_by_the_misfit_that_it_began_with():
    problem = problem_of(3 * (TIME > 140) + 4 * LASTING, "logistic")
    assert fit_under(fading(0.8), problem, problem.start).solution.statistics.relative_error > 1
    problem = problem.starting_at(np.append([3, 0.05, 140], problem.start[0, 3:])[None])
    linear, refitted = (scored(problem, fading(0.8), None, None, each) for each in (None, problem.start))
    assert refitted.scores == pytest.approx(linear.scores)


def test_the_chosen_correlation_is_that_between_neighbours_whatever_the_step():
    posterior = auto._Posterior(Normal(), Design.SERIES, problem_of(LINE + LASTING))
    found = posterior.fit(posterior.noises.index(fading(0.65, 1)), np.array([0]))
    expected = sm.GLS(LINE + LASTING, DESIGN, linalg.toeplitz(0.65 ** np.arange(30))).fit()
    assert found.solution.parameters[0, :2] == pytest.approx(expected.params)
    assert found.loglik == pytest.approx([expected.llf])
    assert found.noises[0].covariance.decay_rate == pytest.approx(-np.log(0.65) / 3)


def test_a_variance_that_follows_the_curve_settles_where_reweighting_does():
    values, weights = LINE * (1 + 0.2 * UNIT), np.ones(30)
    for _ in range(50):
        expected = sm.WLS(values, DESIGN, weights).fit()
        weights = 1 / (expected.fittedvalues**2 / np.mean(expected.fittedvalues**2) + 0.01**2)
    problem = problem_of(values)
    found = fit_under(Noise(Normal(), covariance=ErrorCovariance(power=2)), problem, problem.start)
    assert found.solution.parameters[0, :2] == pytest.approx(expected.params, rel=1e-6)
    assert found.loglik == pytest.approx([expected.llf], rel=1e-6)


def test_the_evidence_for_counts_is_laplace_s_with_their_prior_odds():
    problem = problem_of(np.random.default_rng(0).poisson(RISE), "logistic")
    fit = Counts().fit(problem)
    expected = fit.loglik + np.log(20 * np.sqrt(np.linalg.det(fit.covariance)))
    assert auto._evidence_for_counts(problem, np.ones(1, bool)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("least", "is_count", "is_able"), [(5, True, True), (4, True, False), (4, False, True)]
)
def test_small_counts_have_no_logarithm_to_speak_of(least, is_count, is_able):
    values = np.maximum(np.rint(4 * np.exp(0.04 * (TIME - 100) + 0.1 * UNIT)), 5)
    problem = problem_of(np.append(least, values[1:]), "exponential")
    assert (
        bool(list(auto._in_proportion(problem, Design.SERIES, np.array([is_count]), np.array([-np.inf]))))
        == is_able
    )


@pytest.mark.parametrize("noise", [0.05, 9])
@pytest.mark.parametrize(("times", "apart"), [(2, 1), (2, -9), (0.5, 9), (1e9, 0), (0.5, 0)])
def test_another_fit_adds_its_variance_and_its_distance_within_limits(noise, times, apart):
    problem = problem_of(RISE + noise * UNIT, "logistic")
    fit = fit_under(Noise(Normal()), problem, problem.start)
    best, own = fit.solution.parameters[0], np.sqrt(np.diag(fit.covariance[0]))
    other = Scored(None, (best + np.pad(apart * own, (0, 3)))[None, None], times**2 * fit.covariance[None])
    errors = np.minimum(times * own, np.maximum([best[0], best[1], 87], 10 * own))
    expected = np.maximum(errors**2 + np.minimum(abs(apart) * own, 3 * np.maximum(errors, own)) ** 2, own**2)
    found = widened(fit, other, np.full((1, 1), 900.0), problem.curve)
    assert np.diag(found.covariance[0]) == pytest.approx(expected)


def test_a_runaway_s_errors_are_all_scaled_as_its_sound_parameters_are():
    problem = problem_of(RISE + UNIT, "logistic")
    fit = replace(
        fit_under(Noise(Normal()), problem, problem.start), covariance=np.diag([1e9, 1e-4, 1])[None]
    )
    fit.solution.statistics.relative_error[:] = 400
    other = Scored(None, fit.solution.parameters[None], np.diag([9e9, 2e-4, 4])[None, None])
    found = widened(fit, other, np.zeros((1, 1)), problem.curve)
    assert found.covariance == pytest.approx(3 * fit.covariance)


@pytest.mark.parametrize("errors", ["negbin", "robust", "normal"])
def test_a_shape_and_a_curve_settle_in_a_few_rounds(errors, monkeypatch):
    counts, rounds, solve = (
        np.random.default_rng(0).negative_binomial(90, 90 / (90 + RISE)),
        [],
        Problem.solve,
    )
    monkeypatch.setattr(Problem, "solve", lambda *given: rounds.append(1) or solve(*given))
    cells = ["<5" if each < 5 and errors == "normal" else str(each) for each in counts]
    fit = vh.fit({"t": TIME, "y": cells}, "logistic", errors=errors, censored=errors == "normal")
    assert fit.status == "ok"
    assert 1 < len(rounds) < 20


def test_censored_errors_are_tobit_s():
    values = LINE + 3 * UNIT
    is_low = values < 14

    def loss(x):
        law = stats.norm(x[0] + x[1] * (TIME - 140), x[2])
        return -np.where(is_low, law.logcdf(14), law.logpdf(values)).sum()

    best = optimize.minimize(loss, [25, 0.5, 3], tol=1e-10)
    fit = vh.fit({"t": TIME, "y": np.where(is_low, "<14", values.astype(str))}, "a + b*t", censored=True)
    assert [fit.params["b"], fit.loglik] == pytest.approx([best.x[1], -best.fun], rel=1e-5)


def test_a_running_total_s_variance_grows_with_its_rise_and_its_step():
    points, curve = problem_of(RISE).points, RISE - 40
    rises = np.abs(np.diff(curve, prepend=0))
    terms = ErrorCovariance(0.8, power=1).terms(points, np.full(30, 2.0), curve)
    assert terms[1:, 1] == pytest.approx(0.8 * (rises / rises.mean() + 0.01)[1:] / 2)
    assert terms[:, 2] == pytest.approx(0.1)


@pytest.mark.parametrize("top", range(0, 21, 2))
def test_the_climb_reaches_any_place_in_its_grid(top, monkeypatch):
    grid = np.linspace(0.1, 0.9, 21)[:, None]
    monkeypatch.setattr(ar1, "_paces", lambda _, correlation: correlation)
    monkeypatch.setattr(ar1, "scored", lambda *given: Scored(-np.abs(given[3] - grid[top])[None], None, None))
    problem = problem_of(LINE + UNIT)
    assert ar1._climb(problem, None, grid, problem.start) == [top]


def test_a_state_space_fit_s_own_covariance_is_that_of_its_residuals(monkeypatch):
    monkeypatch.setattr(state_space, "widened", lambda fit, *_: fit)
    found = vh.fit(
        time=TIME, value=RISE * np.exp(0.1 * UNIT), model="logistic", errors="state-space"
    )._result.estimate
    jacobian = found.working.jacobian
    expected = found.statistics.dispersion * np.linalg.inv(jacobian.T @ jacobian)
    assert np.diag(found.covariance) == pytest.approx(np.diag(expected), rel=0.01)


def test_each_share_keeps_the_better_of_its_two_optima(monkeypatch):
    objectives = np.resize([5.0, 3, 4], len(state_space._SHARES))

    def at_shares(*given):
        own = objectives.copy() if len(given[3]) > 1 else np.array([3.5])
        return Solution(np.zeros((len(own), 1)), np.zeros((len(own), 1, 1)), SolverStatistics(*[own] * 9))

    monkeypatch.setattr(state_space, "_at_shares", at_shares)
    found = state_space._profile(None, None, None, None).statistics.objective
    assert found.tolist() == [5, *np.minimum(objectives[1:], 3.5)]


@pytest.mark.parametrize(("factor", "is_uneven"), [(0.99, True), (1.01, False)])
def test_steps_are_uneven_by_the_correlation_of_their_roots(factor, is_uneven, monkeypatch):
    values = 50 * np.exp(0.03 * (TIME - 100)) + np.cumsum(UNIT * np.exp(0.02 * (TIME - 100)))
    found = vh.fit(time=TIME, value=values, model="exponential", errors="increments")._result.estimate
    roots = (np.sqrt(np.abs(np.diff(each))) for each in (values - found.fitted, found.fitted))
    monkeypatch.setattr(increments, "_CLEAR_CORRELATION", factor * stats.pearsonr(*roots)[0] * np.sqrt(29))
    assert (vh.fit(time=TIME, value=values, model="exponential", errors="increments").df < 27) == is_uneven

"""So many out of a total. Added up over time, they are times to an event, such as germination."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import betaincinv, gammaln, xlogy

from verhulst.engine import run
from verhulst.engine.job import Floats, Loss
from verhulst.engine.problem import Rows
from verhulst.fitting.error_models.base import SIDES, FittedSeries, LikelihoodFit, Noise, Problem, Support
from verhulst.fitting.error_models.count_model import CountModel, less_the_fitted_part
from verhulst.fitting.points import Points
from verhulst.fitting.significance import f_test_p
from verhulst.notes import Note

# Strict, so that true binomial counts keep their own intervals.
_OVERDISPERSION_P = 0.01
# The curvature is taken over this share of a standard error.
_NUDGE = 1e-4
# A curvature this far from the expected one comes from a bound or a ridge, and is not used.
_LARGEST_CHANGE = 4.0


class Binomial(CountModel):
    name = "binomial"
    pooled_as = "binomial"
    title = "so many out of a total"
    description = "binomial counts"
    criterion = "binomial likelihood"
    loss = Loss.BINOMIAL
    support = Support(
        includes_zero=True,
        rule="A count must lie between 0 and its total",
        remedy="Check --total, and leave out --cumulate if the counts are running totals already.",
    )
    is_share = True
    parameter_count = 0

    def fit(self, problem: Problem) -> LikelihoodFit:
        noise, points = Noise(self), problem.points
        rows = noise.rows(points)
        solution = problem.solve(rows)
        deviance, spare = solution.statistics.objective, problem.spare
        is_clumped = f_test_p(deviance, spare, 1, math.inf) < _OVERDISPERSION_P
        dispersion, dof = np.where(is_clumped, deviance / spare, 1), np.where(is_clumped, spare, np.inf)
        loglik = self.saturated_loglik(points) - deviance / 2
        fit = LikelihoodFit.by_deviance(noise, problem, solution, dispersion, dof, loglik)
        if points.cumulated:
            fit.covariance = _observed_covariance(problem, rows, solution) * dispersion[:, None, None]
        return fit

    def saturated_loglik(self, points: Points, shape: float = 0.0) -> Floats:
        """Of a curve through every value."""
        assert points.exposure is not None
        counts, left = points.as_counts(points.value), np.maximum(1 - points.value, 0) * points.exposure
        trials = counts + left
        ways = gammaln(trials + 1) - gammaln(counts + 1) - gammaln(left + 1)
        own = ways + xlogy(counts, counts) + xlogy(left, left) - xlogy(trials, trials)
        return points.totals(self.weights(points) * own)

    def method(self, fit: FittedSeries) -> str:
        words = "the multinomial likelihood of the intervals in which the events fell"
        words = words if fit.points.cumulated else self.criterion
        return words if math.isinf(fit.statistics.dof) else f"{words}, scaled for overdispersion"

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        if math.isfinite(fit.statistics.dof):
            yield Note(
                "overdispersion-allowed",
                f"The counts scatter {fit.statistics.dispersion:.2g} times as much as binomial counts would, "
                "and the intervals allow for it.",
            )

    def standardised(self, fit: FittedSeries) -> tuple[Floats, Floats]:
        """Pearson's residual of one event where few were due is vast, so far ones are drawn in."""
        residuals = fit.working.residuals / math.sqrt(fit.statistics.dispersion)
        drawn_in = np.sign(residuals) * np.minimum(np.abs(residuals), 1 + np.log1p(residuals**2) / 2)
        return less_the_fitted_part(drawn_in, fit.working.jacobian)

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        """Those of a beta distribution with the same mean and variance, which stay between 0 and 1."""
        assert fit.points.exposure is not None
        share, total = np.clip(mean, 1e-12, 1 - 1e-12), float(np.median(fit.points.exposure))
        most = share * (1 - share)
        spread = variance + (scatter > 0) * fit.statistics.dispersion * most / total
        size = np.maximum(most / (spread + 1e-300) - 1, 1e-2).clip(max=1e12)
        lower, upper = betaincinv(share * size, (1 - share) * size, (1 + SIDES * level) / 2)
        if scatter.any():
            lower, upper = np.floor(lower * total) / total, np.minimum(np.ceil(upper * total) / total, 1)
        return np.array([np.minimum(lower, share), np.maximum(upper, share)])

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        """Clumped individuals count as fewer independent ones."""
        assert fit.points.exposure is not None
        shares = np.clip(fit.fitted, 0, 1)
        trials = np.maximum(np.rint(fit.points.exposure / fit.statistics.dispersion), 1).astype(int)
        if not fit.points.cumulated:
            return np.asarray(generator.binomial(trials, shares, (count, len(shares))) / trials)
        chances = np.diff(np.maximum.accumulate(shares), prepend=0, append=1)
        return np.asarray(generator.multinomial(trials[0], chances, count)[:, :-1].cumsum(axis=1) / trials[0])


def _observed_covariance(problem: Problem, rows: Rows, solution: run.Solution) -> Floats:
    """From the likelihood's own curvature, as is usual for times to an event, by differences of the score."""
    free, expected = problem.free, solution.covariance
    errors = np.sqrt(expected[:, free, free])

    def score(j: int, sign: int) -> Floats:
        nudged = solution.parameters.copy()
        nudged[:, free[j]] += sign * _NUDGE * errors[:, j]
        _, residuals, jacobian = run.linearise_points(problem.curve, rows, nudged)
        return np.column_stack([problem.points.totals(jacobian[k] * residuals) for k in free]) * errors

    curvature = np.stack([(score(j, -1) - score(j, 1)) / (2 * _NUDGE) for j in range(len(free))], axis=1)
    scaled = np.linalg.pinv(np.nan_to_num(curvature + curvature.swapaxes(1, 2), posinf=0, neginf=0) / 2)
    changes = np.diagonal(scaled, axis1=1, axis2=2)
    is_sound = np.all((changes > 1 / _LARGEST_CHANGE) & (changes < _LARGEST_CHANGE), axis=1)
    observed = expected.copy()
    observed[:, free[:, None], free] = scaled * errors[:, :, None] * errors[:, None, :]
    return np.where(is_sound[:, None, None], observed, expected)

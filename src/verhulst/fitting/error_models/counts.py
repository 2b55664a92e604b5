"""Counts of any kind: Poisson's score equations, with a sandwich covariance.

Those equations keep the fitted total equal to the catch, and give the tails, where no curve is quite right,
little say. The variance is clumping·m + m²/size. The tails set the first part and the large counts the
second, so that a wrong tail widens the intervals of the peak only a little.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, xlogy

from verhulst.engine import run
from verhulst.engine.job import Floats, Loss
from verhulst.engine.run import Linearised
from verhulst.fitting.error_models.base import SIDES, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import (
    CountModel,
    expected_counts,
    in_ones,
    less_the_fitted_part,
)
from verhulst.fitting.error_models.negbin import likeliest_sizes, log_chances
from verhulst.fitting.points import Points
from verhulst.fitting.significance import t_critical
from verhulst.wording import plain

# The tails are where the curve is under this share of its peak.
_TAIL = 0.1
# Clumping is drawn towards Poisson's as if this many more points showed none, since tails are mostly zeros.
_PRIOR_POINTS = 2.0
# The two parts of the variance are estimated in turn; this many rounds settle them to a percent or so.
_ROUNDS = 8
# A point that the curve all but passes through still counts as having this much of a residual.
_LEAST_FREEDOM = 0.05
# A variance rests on a few large counts, but a t with fewer degrees of freedom would exaggerate that.
_FEWEST_DOF = 3.0
_LARGEST_SIZE = 1e8
# In the likelihood this share of the catch may come at any time, so that a straggler has a chance.
_STRAGGLERS = 0.02
# The largest correlation between neighbours that is allowed for: it triples an interval.
_MOST_CORRELATION = 0.8


@dataclass(frozen=True)
class _Variance:
    """For each series, of counts in its own unit."""

    clumping: Floats
    inverse_size: Floats
    inverse_size_variance: Floats
    inflation: Floats
    """For serial correlation."""


class Counts(CountModel):
    name = "counts"
    pooled_as = "negbin"
    title = "counts of any kind"
    criterion = "Poisson's score equations, with a sandwich covariance for clumped counts"
    loss = Loss.POISSON
    is_quasi = True
    widens = True

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        return noise.clumping * mean + mean**2 / noise.shape

    def fit(self, problem: Problem) -> LikelihoodFit:
        points, noise, free = problem.points, Noise(self), problem.free
        rows = noise.rows(points)
        solution = problem.solve(rows)
        unit = count_units(points)
        counts = points.as_counts(points.value) / unit[points.owner]
        mean = expected_counts(points, problem.fitted(solution.parameters)) / unit[points.owner]
        _, residuals, jacobian = run.linearise_points(problem.curve, rows, solution.parameters)
        root = np.sqrt(unit)[points.owner]
        working = Linearised(solution.statistics.objective, residuals / root, jacobian / root)

        # The covariance is clumping × `linear` + `quadratic`/size.
        linear = solution.covariance * unit[:, None, None]
        influence = np.einsum("nij,jn->in", linear[points.owner], working.jacobian)
        quadratic = np.add.reduceat(np.einsum("in,jn->nij", influence * mean, influence), points.starts)
        leverage = np.sum(influence * working.jacobian, axis=0)
        spread = np.einsum("in,nij,jn->n", working.jacobian, quadratic[points.owner], working.jacobian)
        found = _fitted_variance(
            points, counts, mean, working.residuals, 1 - leverage, mean * (1 - 2 * leverage) + spread
        )
        covariance = found.clumping[:, None, None] * linear + found.inverse_size[:, None, None] * quadratic
        doubt = found.inverse_size_variance[:, None] * (quadratic / covariance)[:, free, free] ** 2
        dof = np.maximum(2 / np.nan_to_num(doubt).mean(axis=1) + 1, _FEWEST_DOF) if len(free) else np.inf
        per_point = found.clumping[points.owner] + found.inverse_size[points.owner] * mean
        dispersion = points.totals((leverage + 1e-9) * per_point) / points.totals(leverage + 1e-9)

        weights, level = self.weights(points), _level_counts(points, counts)
        loglik = _loglik(points, counts, (1 - _STRAGGLERS) * mean + _STRAGGLERS * level, weights)
        fit = LikelihoodFit.by_deviance(
            noise,
            problem,
            solution,
            dispersion * unit * found.inflation,
            np.minimum(dof, np.maximum(problem.spare, _FEWEST_DOF)),
            loglik - points.length * np.log(unit),
        )
        fit.covariance = covariance * found.inflation[:, None, None]
        fit.likelihood_gain = 2 * (loglik - _loglik(points, counts, level, weights))
        sizes = 1 / np.fmax(found.inverse_size, 1 / _LARGEST_SIZE)
        pairs = zip(sizes.tolist(), np.nan_to_num(found.clumping * unit, nan=1).tolist(), strict=True)
        fit.noises = [Noise(self, size, clumping=clumping) for size, clumping in pairs]
        return fit

    def described(self, fit: FittedSeries) -> str:
        noise = fit.noise
        square = f" + mean²/{plain(noise.shape, 3)}" if noise.shape < _LARGEST_SIZE / 2 else ""
        return f"counts with a variance of {plain(noise.clumping, 3)} × mean{square}"

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        """The curve's band is that of a gamma too, so it stays above zero, and a new count's holds it."""
        count = np.maximum(mean, 1e-12)
        spread = variance * (t_critical(fit.statistics.dof, level) / t_critical(np.inf, level)) ** 2 + 1e-300
        shape = np.minimum(count**2 / spread, 1e12)
        of_curve = gammaincinv(shape, (1 + SIDES * level) / 2) * count / shape
        edges = [
            mean,
            *of_curve,
            *(super().limits(fit, mean, spread, scatter, level) if scatter.any() else ()),
        ]
        return np.array([np.fmin.reduce(edges), np.fmax.reduce(edges)])

    def standardised(self, fit: FittedSeries) -> tuple[Floats, Floats]:
        """Deviance residuals, which are nearly normal where Pearson's are skewed."""
        counts, mean = fit.points.as_counts(fit.points.value), expected_counts(fit.points, fit.fitted)
        jacobian = fit.working.jacobian * np.sqrt(mean / self.variance(fit.noise, mean, 1))[:, None]
        mean, size = mean + _STRAGGLERS * counts.mean(), fit.noise.shape * fit.noise.clumping
        half = xlogy(counts, counts / mean) - (counts + size) * np.log1p((counts - mean) / (mean + size))
        return less_the_fitted_part(
            np.sign(counts - mean) * np.sqrt(2 * np.abs(half) / fit.noise.clumping), jacobian
        )

    def draw(self, fit: FittedSeries, means: Floats, generator: np.random.Generator) -> Floats:
        size, clumping = fit.noise.shape, fit.noise.clumping
        return np.asarray(clumping * generator.poisson(generator.gamma(size, means / size) / clumping), float)


def count_units(points: Points) -> Floats:
    """For each series, what one individual adds: 1, or the least value of means of counts."""
    counts = points.as_counts(points.value)
    is_caught = counts > 1e-9 * points.maxima(counts)[points.owner]
    return np.where(in_ones(points), 1, np.minimum(-points.maxima(np.where(is_caught, -counts, -np.inf)), 1))


def _level_counts(points: Points, counts: Floats) -> Floats:
    """Those expected of a population that does not change."""
    exposure = np.ones(len(counts)) if points.exposure is None else points.exposure
    return np.asarray((points.totals(counts) / points.totals(exposure))[points.owner] * exposure + 1e-100)


def _loglik(points: Points, counts: Floats, mean: Floats, weights: Floats) -> Floats:
    """The negative binomial's, at its likeliest size."""
    excess = points.totals((counts - mean) ** 2 - mean) / points.totals(mean**2)
    sizes = likeliest_sizes(points, counts, mean, weights, 1 / np.clip(np.nan_to_num(excess), 1e-4, 10), 4)
    return points.totals(weights * log_chances(counts, mean, sizes[points.owner]))


def _fitted_variance(
    points: Points, counts: Floats, mean: Floats, residuals: Floats, linear: Floats, quadratic: Floats
) -> _Variance:
    """By moments: a squared Pearson residual is expected to be clumping·`linear` + `quadratic`/size."""
    owner, height = points.owner, mean / points.maxima(mean)[points.owner]
    deviances = 2 * (xlogy(counts, counts / np.maximum(mean, _STRAGGLERS)) - counts + mean).clip(0)
    in_tail = np.minimum(mean + counts, 1) / (1 + (height / _TAIL) ** 2)
    freedom = np.maximum(linear, 0) + _LEAST_FREEDOM
    tail_deviance, tail_linear, tail_quadratic = (
        points.totals(in_tail * own) for own in (deviances, linear, quadratic)
    )
    clumping, inverse_size = np.ones(len(points.length)), np.full(len(points.length), 0.1)
    for _ in range(_ROUNDS):
        variance = clumping[owner] + inverse_size[owner] * mean
        # Efficient weights, but for `height`, which leaves the tails out.
        weights = (
            height
            * quadratic
            / (variance**2 * freedom * (1 + 3 * inverse_size[owner] + variance / (2 * mean)))
        )
        information = points.totals(weights * quadratic) + 1e-300
        inverse_size = np.maximum(
            points.totals(weights * (residuals**2 - clumping[owner] * linear)) / information, 0
        )
        clumping = (_PRIOR_POINTS + tail_deviance - inverse_size * tail_quadratic) / (
            _PRIOR_POINTS + tail_linear
        )
        clumping = np.maximum(clumping, 1)
    expected = clumping[owner] * linear + inverse_size[owner] * quadratic
    doubt = points.totals(2 * (weights * expected) ** 2 / freedom) / information**2
    return _Variance(clumping, inverse_size, doubt, _inflation(points, residuals / np.sqrt(variance), height))


def _inflation(points: Points, standard: Floats, height: Floats) -> Floats:
    """Weather lasts, and so does a misfit. Correlation beyond a standard error is taken as real."""
    weighted = np.sqrt(height) * np.clip(standard, -3, 3)
    neighbours = np.where(np.isfinite(points.steps), weighted * np.roll(weighted, 1), 0)
    correlation = points.totals(neighbours) / (points.totals(weighted**2) + 1e-300)
    error = np.sqrt(points.totals(height**2)) / points.totals(height)
    correlation = np.clip(np.nan_to_num(correlation - error), 0, _MOST_CORRELATION)
    return np.asarray((1 + correlation) / (1 - correlation))

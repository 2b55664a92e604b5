"""Clumped counts: the negative binomial, with variance m + m²/size, by maximum likelihood."""

from collections.abc import Iterator

import numpy as np
from scipy.special import digamma, gammaln, xlogy

from verhulst.engine.job import Floats, Loss, Mask
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import CountModel, are_whole, expected_counts
from verhulst.fitting.points import Points
from verhulst.notes import Note
from verhulst.wording import plain

# From clumped beyond any real count to Poisson's within rounding; the first round takes mild clumping.
_SIZES, _FIRST_SIZE = (1e-3, 1e8), 10.0
# At a size this many times the largest mean, clumping adds a twentieth to the variance at most.
_AS_POISSON = 20.0
_LONGEST_STEP = 1.5


class NegativeBinomial(CountModel):
    name = "negbin"
    pooled_as = "negbin"
    title = "clumped counts"
    criterion = "negative binomial likelihood"
    loss = Loss.NEGATIVE_BINOMIAL
    estimates_shape = True

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        return mean + mean**2 / noise.shape

    def fit(self, problem: Problem) -> LikelihoodFit:
        def better_sizes(points: Points, fitted: Floats, sizes: Floats) -> tuple[Floats, Mask]:
            counts = points.as_counts(points.value)
            better = likeliest_sizes(
                points, counts, expected_counts(points, fitted), self.weights(points), sizes, 2
            )
            return better, np.abs(1 / better - 1 / sizes) > 1e-6 * (
                1 / better + 1 / (points.maxima(counts) + 1)
            )

        points, first = problem.points, np.full(len(problem.start), _FIRST_SIZE)
        solution, sizes = problem.solve_in_turn(Noise(self), first, better_sizes)
        mean = expected_counts(points, problem.fitted(solution.parameters))
        chances = log_chances(points.as_counts(points.value), mean, sizes[points.owner])
        loglik, dof = points.totals(self.weights(points) * chances), problem.spare
        return LikelihoodFit.by_deviance(Noise(self), problem, solution, 1, dof, loglik, sizes)

    def saturated_loglik(self, points: Points, shape: float = 0.0) -> Floats:
        counts = np.maximum(points.as_counts(points.value), 0)
        return points.totals(self.weights(points) * log_chances(counts, counts, np.array(shape)))

    def described(self, fit: FittedSeries) -> str:
        return f"negative binomial counts of size {plain(fit.noise.shape)}"

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        if not are_whole(fit.points.as_counts(fit.points.value)).all():
            message = "The values are not whole numbers, so they were fitted by the same likelihood."
            yield Note("not-counts", message)

    def draw(self, fit: FittedSeries, means: Floats, generator: np.random.Generator) -> Floats:
        size = fit.noise.shape
        return generator.poisson(generator.gamma(size, means / size)).astype(float)


def log_chances(counts: Floats, mean: Floats, size: Floats) -> Floats:
    ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    return np.asarray(ways + xlogy(counts, mean / (mean + size)) - size * np.log1p(mean / size))


def likeliest_sizes(
    points: Points, counts: Floats, mean: Floats, weights: Floats, sizes: Floats, steps: int
) -> Floats:
    """So many of Newton's steps in each series' log size."""
    is_poisson_like = points.totals(weights * ((counts - mean) ** 2 - counts)) <= 0
    large = _AS_POISSON * (points.maxima(mean) + 1)
    for _ in range(steps):
        size = sizes[points.owner]
        total, ratio = counts + size, (mean - counts) / (mean + size)
        slopes = digamma(total) - digamma(sizes)[points.owner] - np.log1p(mean / size) + ratio
        bends = _trigamma(total) - _trigamma(sizes)[points.owner] + 1 / size - (1 + ratio) / (mean + size)
        slope = points.totals(weights * slopes)
        bend = sizes * points.totals(weights * bends) + slope
        step = np.clip(
            np.where(bend < 0, -slope / bend, np.sign(slope) * np.inf), -_LONGEST_STEP, _LONGEST_STEP
        )
        sizes = np.clip(sizes * np.exp(np.nan_to_num(step)), *_SIZES)
        # Out there the slope is lost in rounding, and its sign at infinity decides.
        sizes = np.where(
            is_poisson_like & (sizes > large), _SIZES[1], np.minimum(sizes, _AS_POISSON**3 * large)
        )
    return sizes


def _trigamma(x: Floats) -> Floats:
    """To a few digits, which is all that a step's length needs, at a twentieth of SciPy's cost."""
    z = 1 / (x + 1)
    return 1 / (x * x) + z * (1 + z * (0.5 + z * (1 / 6 - z * z / 48)))

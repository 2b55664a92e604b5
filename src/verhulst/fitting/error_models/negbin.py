"""Clumped counts: the negative binomial, with variance m + m²/size, by maximum likelihood."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import gammaln, xlogy

from verhulst.engine.job import Floats, Loss
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import CountModel, are_whole
from verhulst.fitting.error_models.increments import summed_counts
from verhulst.notes import Note
from verhulst.wording import plain

# The curve and the size are fitted in turn, which settles in a few rounds since they hardly interact.
_MOST_ROUNDS = 100
# From clumped beyond any real count to Poisson's within rounding; the first round takes mild clumping.
_SIZES, _FIRST_SIZE = (1e-3, 1e8), 10.0


class NegativeBinomial(CountModel):
    name = "negbin"
    title = "clumped counts"
    criterion = "negative binomial likelihood"
    loss = Loss.NEGATIVE_BINOMIAL
    estimates_shape = True

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        return mean + mean**2 / noise.shape

    def fit(self, problem: Problem) -> LikelihoodFit:
        from scipy.optimize import minimize_scalar

        if problem.cumulated:
            return summed_counts(problem)
        points, noise = problem.points, Noise(self, _FIRST_SIZE)
        counts, weights = points.value, self.weights(points)

        def loglik(size: float, mean: Floats) -> float:
            ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
            return float(
                weights @ (ways + xlogy(counts, mean / (mean + size)) - size * np.log1p(mean / size))
            )

        solution = problem.solve(noise.rows(points))
        for _ in range(_MOST_ROUNDS):
            mean = problem.fitted(solution.parameters)
            if not np.all(mean >= 0):
                break
            best = minimize_scalar(
                lambda log_size, mean=mean: -loglik(math.exp(log_size), mean),
                bounds=tuple(np.log(_SIZES)),
                options={"xatol": 1e-8},
            )
            change, noise = 1 / math.exp(best.x) - 1 / noise.shape, replace(noise, shape=math.exp(best.x))
            solution = problem.solve(noise.rows(points), solution.parameters)
            if abs(change) < 1e-6 * (1 / noise.shape + 1 / (counts.max() + 1)):
                break
        dof = len(counts) - len(problem.free)
        return LikelihoodFit.by_deviance(noise, problem, solution, 1, dof, loglik(noise.shape, mean))

    def described(self, fit: FittedSeries) -> str:
        return f"negative binomial counts of size {plain(fit.noise.shape)}"

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        if not are_whole(fit.points.value):
            message = "The values are not whole numbers, so they were fitted by the same likelihood."
            yield Note("not-counts", message)

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        size = fit.noise.shape
        means = generator.gamma(size, fit.fitted / size + 1e-300, (count, len(fit.fitted)))
        return generator.poisson(means).astype(float)

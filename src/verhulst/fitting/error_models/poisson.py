"""Poisson counts. Values that are not whole get quasi-likelihood: the same curve, with its own dispersion."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln, xlogy

from verhulst.engine.job import Floats, Loss
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import CountModel, are_whole
from verhulst.fitting.error_models.increments import summed_counts
from verhulst.fitting.significance import f_test_p
from verhulst.notes import Note
from verhulst.wording import plain

# Strict, so that true Poisson counts are seldom warned of.
_OVERDISPERSION_P = 0.01


class Poisson(CountModel):
    name = "poisson"
    title = "counts"
    description = "Poisson counts"
    criterion = "Poisson likelihood"
    loss = Loss.POISSON
    parameter_count = 0

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        return dispersion * mean

    def fit(self, problem: Problem) -> LikelihoodFit:
        if problem.cumulated:
            return summed_counts(problem)
        noise, counts, weights = Noise(self), problem.points.value, self.weights(problem.points)
        solution = problem.solve(noise.rows(problem.points))
        mean = problem.fitted(solution.parameters)
        loglik = float(weights @ (xlogy(counts, mean) - mean - gammaln(counts + 1)))
        if are_whole(counts):
            return LikelihoodFit.by_deviance(noise, problem, solution, 1, math.inf, loglik)
        dof = len(counts) - len(problem.free)
        dispersion = float(weights @ ((counts - mean) ** 2 / (mean + 1e-100))) / dof
        return LikelihoodFit.by_deviance(noise, problem, solution, dispersion, dof, loglik)

    def method(self, fit: FittedSeries) -> str:
        if math.isinf(fit.statistics.dof):
            return self.criterion
        return "quasi-likelihood, with a variance in proportion to the mean"

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        if math.isfinite(fit.statistics.dof):
            yield Note(
                "not-counts",
                "The values are not whole numbers, so they were fitted by quasi-likelihood, with variance "
                f"{plain(fit.statistics.dispersion, 3)} × mean.",
            )
            return
        residuals = fit.working.residuals
        dof, pearson = len(residuals) - len(fit.curve.free), residuals @ residuals
        if f_test_p(pearson, dof, 1, math.inf) < _OVERDISPERSION_P:
            yield Note(
                "overdispersion",
                f"The counts scatter {pearson / dof:.2g} times as much as Poisson counts would, so "
                "these intervals are too narrow. Use --errors negbin.",
            )

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        dispersion = fit.statistics.dispersion
        return np.asarray(
            dispersion * generator.poisson(fit.fitted / dispersion, (count, len(fit.fitted))), float
        )

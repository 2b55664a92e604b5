"""Poisson counts. Values that are not whole get quasi-likelihood: the same curve, with its own dispersion."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln, xlogy

from verhulst.engine.job import Floats, Loss
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import CountModel, are_whole, expected_counts, of_what
from verhulst.fitting.points import Points
from verhulst.fitting.significance import f_test_p
from verhulst.notes import Note
from verhulst.wording import plain

# Strict, so that true Poisson counts are seldom warned of.
_OVERDISPERSION_P = 0.01


class Poisson(CountModel):
    name = "poisson"
    pooled_as = "poisson"
    title = "counts"
    description = "Poisson counts"
    criterion = "Poisson likelihood"
    loss = Loss.POISSON
    parameter_count = 0

    def variance(self, noise: Noise, mean: Floats, dispersion: float) -> Floats:
        return dispersion * mean

    def fit(self, problem: Problem) -> LikelihoodFit:
        noise, points, weights = Noise(self), problem.points, self.weights(problem.points)
        solution = problem.solve(noise.rows(points))
        counts, mean = (
            points.as_counts(points.value),
            expected_counts(points, problem.fitted(solution.parameters)),
        )
        loglik = points.totals(weights * (xlogy(counts, mean) - mean - gammaln(counts + 1)))
        is_quasi = points.totals(~are_whole(counts)) > 0
        dof = np.where(is_quasi, problem.spare, np.inf)
        dispersion = np.where(is_quasi, points.totals(weights * (counts - mean) ** 2 / mean) / dof, 1)
        return LikelihoodFit.by_deviance(noise, problem, solution, dispersion, dof, loglik)

    def saturated_loglik(self, points: Points, shape: float = 0.0) -> Floats:
        counts = np.maximum(points.as_counts(points.value), 0)
        return points.totals(self.weights(points) * (xlogy(counts, counts) - counts - gammaln(counts + 1)))

    def method(self, fit: FittedSeries) -> str:
        if math.isinf(fit.statistics.dof):
            return super().method(fit)
        return "quasi-likelihood, with a variance in proportion to the mean" + of_what(fit.points)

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
                "these intervals are too narrow. Use --errors counts, or --errors negbin.",
            )

    def draw(self, fit: FittedSeries, means: Floats, generator: np.random.Generator) -> Floats:
        dispersion = fit.statistics.dispersion
        return np.asarray(dispersion * generator.poisson(means / dispersion), float)

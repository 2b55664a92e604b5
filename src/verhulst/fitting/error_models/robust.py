"""A few wild points: Student's t errors. The dispersion is Huber's, which holds for other errors too."""

import math

import numpy as np
from scipy.special import gammaln

from verhulst.engine.job import STUDENT_DOF, Floats, Loss, Mask
from verhulst.fitting.error_models.base import SIDES, ErrorModel, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.points import Points
from verhulst.fitting.significance import t_critical

# The curve and the scale are fitted in turn; a clean series settles in about twenty rounds.
_MOST_ROUNDS = 100
# A point this many scales off has under a tenth of the usual weight.
_SET_ASIDE = 7.0


class Robust(ErrorModel):
    name = "robust"
    title = "a few wild points"
    description = "errors with a few wild points"
    criterion = "a Student t likelihood, which gives little weight to wild points"
    loss = Loss.STUDENT
    is_gaussian = False
    has_one_scale = False
    estimates_shape = True

    def fit(self, problem: Problem) -> LikelihoodFit:
        points, nu = problem.points, STUDENT_DOF
        n, free, least = len(points.time), len(problem.free), _least_scale(points)
        scale = max(float(np.median(np.abs(_weighted(points, problem.fitted(problem.start))))), least)
        solution = problem.solve(Noise(self, scale).rows(points))
        for _ in range(_MOST_ROUNDS):
            squared = (_weighted(points, problem.fitted(solution.parameters)) / scale) ** 2
            factor = math.sqrt(np.sum((nu + 1) * squared / (nu + squared)) / (n - free))
            if not abs(factor - 1) > 1e-6 or scale * factor < least:
                break
            scale *= factor
            solution = problem.solve(Noise(self, scale).rows(points), solution.parameters)
        squared_score = (nu + 1) ** 2 * squared / (nu + squared) ** 2
        curvature = (nu + 1) * (nu - squared) / (nu + squared) ** 2
        small_sample = 1 + free / n * curvature.var() / curvature.mean() ** 2
        dispersion = small_sample**2 * squared_score.sum() / (n - free) / curvature.mean()
        loglik = (
            n * _log_constant(scale) + (np.log(points.weight).sum() - solution.statistics.objective[0]) / 2
        )
        fit = LikelihoodFit.by_deviance(Noise(self, scale), problem, solution, dispersion, n - free, loglik)
        # The solver's curvature is that of reweighted least squares, which overstates the loss's own.
        fit.covariance *= np.mean((nu + 1) / (nu + squared)) / curvature.mean()
        return fit

    def first_loglik(self, fit: FittedSeries) -> float:
        first, scale = np.isinf(fit.points.steps), fit.noise.shape
        squared = (self.residual_pool(fit)[first] / scale) ** 2
        deviances = (STUDENT_DOF + 1) * np.log1p(squared / STUDENT_DOF) - np.log(fit.points.weight[first])
        return float(np.sum(_log_constant(scale) - deviances / 2))

    def residual_pool(self, fit: FittedSeries) -> Floats:
        """Reweighting has flattened the working residuals, so these are the raw ones."""
        return _weighted(fit.points, fit.fitted)

    def set_aside(self, fit: FittedSeries) -> Mask:
        return np.abs(self.residual_pool(fit)) > _SET_ASIDE * fit.noise.shape

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        of_curve = t_critical(fit.statistics.dof, level) ** 2 * variance
        of_value = (t_critical(STUDENT_DOF, level) * fit.noise.shape) ** 2 * scatter
        return np.asarray(mean + SIDES * np.sqrt(of_curve + of_value))


def _weighted(points: Points, fitted: Floats) -> Floats:
    return np.asarray((points.value - fitted) * np.sqrt(points.weight))


def _log_constant(scale: float) -> float:
    nu = STUDENT_DOF
    return float(gammaln((nu + 1) / 2) - gammaln(nu / 2) - math.log(nu * math.pi * scale**2) / 2)


def _least_scale(points: Points) -> float:
    """Coarsely rounded values can be met exactly, which would shrink the scale to nothing."""
    least = 1e-10 * float(np.abs(points.value * np.sqrt(points.weight)).max()) + 1e-150
    levels = np.unique(points.value)
    if len(levels) > 1 and 2 * len(levels) < len(points.value):
        return max(least, float(np.diff(levels).min() * np.sqrt(points.weight.min() / 12)))
    return least

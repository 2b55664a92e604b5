"""A few wild points: Student's t errors. The dispersion is Huber's, which holds for other errors too."""

import math
from functools import partial

import numpy as np
from scipy.special import gammaln

from verhulst.engine.job import STUDENT_DOF, Floats, Loss, Mask
from verhulst.fitting.error_models.base import SIDES, ErrorModel, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.points import Points
from verhulst.fitting.significance import t_critical

# The scale takes several cheap steps for each costly one of the curve.
_STEPS_A_ROUND = 3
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
    fits_in_bulk = True

    def fit(self, problem: Problem) -> LikelihoodFit:
        points, nu, free = problem.points, STUDENT_DOF, len(problem.free)
        n, least = points.length.astype(float), _least_scales(points)
        first = np.fmax(points.medians(np.abs(_weighted(points, problem.fitted(problem.start)))), least)
        solution, scales = problem.solve_in_turn(Noise(self), first, partial(_better_scales, free=free))
        squared = (_weighted(points, problem.fitted(solution.parameters)) / scales[points.owner]) ** 2
        squared_score = (nu + 1) ** 2 * squared / (nu + squared) ** 2
        curvatures = (nu + 1) * (nu - squared) / (nu + squared) ** 2
        curvature = points.means(curvatures)
        small_sample = 1 + free / n * (points.means(curvatures**2) / curvature**2 - 1)
        dispersion = small_sample**2 * points.totals(squared_score) / (n - free) / curvature
        loglik = (
            n * _log_constant(scales)
            + (points.totals(np.log(points.weight)) - solution.statistics.objective) / 2
        )
        fit = LikelihoodFit.by_deviance(Noise(self), problem, solution, dispersion, n - free, loglik, scales)
        # The solver's curvature is that of reweighted least squares, which overstates the loss's own.
        fit.covariance *= (points.means((nu + 1) / (nu + squared)) / curvature)[:, None, None]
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


def _log_constant(scale: Floats | float) -> Floats:
    nu = STUDENT_DOF
    return np.asarray(gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(nu * math.pi * scale**2) / 2)


def _better_scales(points: Points, fitted: Floats, scales: Floats, free: int) -> tuple[Floats, Mask]:
    squared, factor = (_weighted(points, fitted) / scales[points.owner]) ** 2, np.ones(len(scales))
    for _ in range(_STEPS_A_ROUND):
        shares = squared / (STUDENT_DOF * factor[points.owner] ** 2 + squared)
        factor *= np.sqrt((STUDENT_DOF + 1) * points.totals(shares) / (points.length - free))
    moves = (np.abs(factor - 1) > 1e-6) & np.isfinite(factor)
    if (shrinking := np.flatnonzero(moves & (factor < 1))).size:
        moves[shrinking] = (scales * factor)[shrinking] >= _least_scales(points.of_series(shrinking))
    return np.where(moves, scales * factor, scales), moves


def _least_scales(points: Points) -> Floats:
    """Coarsely rounded values can be met exactly, which would shrink the scale to nothing."""
    least = 1e-10 * np.maximum(points.maxima(np.abs(points.value * np.sqrt(points.weight))), 0) + 1e-150
    gaps = np.diff(points.in_order(points.value), prepend=np.nan)
    is_gap = (gaps > 0) & (np.diff(points.owner, prepend=-1) == 0)
    levels = 1 + points.totals(is_gap.astype(float))
    rounding = -points.maxima(np.where(is_gap, -gaps, -np.inf)) * np.sqrt(-points.maxima(-points.weight) / 12)
    return np.where((levels > 1) & (2 * levels < points.length), np.maximum(least, rounding), least)

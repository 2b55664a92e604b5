"""Errors whose correlation decays with the time between points."""

import math

import numpy as np

from verhulst.fitting.error_models.base import ErrorModel, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.restricted_likelihood import fit_under, scored_fits, widened
from verhulst.fitting.points import Points

# Between neighbours. They lie closer towards 1, where the intervals change fastest.
CORRELATIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.77, 0.84, 0.9, 0.95)
_GRID = np.array([1e-6, *CORRELATIONS, 0.975])
# A second pass between the best one's neighbours places the correlation to about 0.01.
_FINER_POINTS = 21


class Autoregressive(ErrorModel):
    name = "ar1"
    title = "neighbours alike"
    criterion = "generalised least squares, with a serial correlation estimated by restricted likelihood"
    averages_replicates = True
    has_one_scale = False
    estimates_shape = True
    widens = True

    def noise(self, points: Points, correlation: float, share: float = 1.0) -> Noise:
        decay_rate = -math.log(correlation) / float(points.mean_step[0])
        return Noise(self, covariance=ErrorCovariance(share, decay_rate))

    def fit(self, problem: Problem) -> LikelihoodFit:
        points = problem.points
        scores, fits = scored_fits(problem, [self.noise(points, correlation) for correlation in _GRID])
        best = int(np.argmax(scores))
        finer = np.linspace(_GRID[max(best - 1, 0)], _GRID[min(best + 1, len(_GRID) - 1)], _FINER_POINTS)
        finer_scores, _ = scored_fits(problem, [self.noise(points, correlation) for correlation in finer])
        noise = self.noise(points, finer[np.argmax(finer_scores)])
        fit = fit_under(noise, problem, fits.solution.parameters[[best]])
        return widened(fit, fits, scores + np.log(np.gradient(_GRID)), problem.curve)

"""Errors whose correlation decays with the time between points."""

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.fitting.error_models.base import ErrorModel, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.restricted_likelihood import Scored, fit_under, scored, widened

# Between neighbours. They lie closer towards 1, where the intervals change fastest.
_GRID = np.array([1e-6, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.77, 0.84, 0.9, 0.95, 0.975])
# A second pass between the best one's neighbours places the correlation to about 0.01.
_FINER_POINTS, _STRIDES = 21, (5, 3, 2, 1)


class Autoregressive(ErrorModel):
    name = "ar1"
    title = "neighbours alike"
    criterion = "generalised least squares, with a serial correlation estimated by restricted likelihood"
    averages_replicates = True
    has_one_scale = False
    estimates_shape = True
    widens = True
    fits_in_bulk = True

    def fit(self, problem: Problem) -> LikelihoodFit:
        noise, every = Noise(self, covariance=ErrorCovariance(1.0, 1.0)), np.arange(len(problem.start))

        coarse = Scored.joined(
            [scored(problem, noise, None, _paces(problem, each), problem.start) for each in _GRID]
        )
        best = np.argmax(coarse.scores, axis=0)
        finer = np.linspace(
            _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, len(_GRID) - 1)], _FINER_POINTS
        )
        start = coarse.parameters[best, every]
        likeliest = finer[_climb(problem, noise, finer, start), every]
        fit = fit_under(noise, problem, start, _paces(problem, likeliest))
        return widened(fit, coarse, coarse.scores + np.log(np.gradient(_GRID))[:, None], problem.curve)


def _paces(problem: Problem, correlation: Floats) -> Floats:
    return np.asarray(-np.log(correlation) / problem.points.mean_step)


def _climb(problem: Problem, noise: Noise, grid: Floats, start: Floats) -> Integers:
    """Each series' likeliest place in its own column of the grid, by strides that halve."""
    every = np.arange(grid.shape[1])

    def scores(places: Integers, which: Integers) -> Floats:
        part = problem.of_series(which)
        return np.asarray(
            scored(part, noise, None, _paces(part, grid[places, which]), start[which]).scores[0]
        )

    best = np.full(len(every), len(grid) // 2)
    top = scores(best, every)
    for stride in _STRIDES:
        left = every
        for step in (-stride, stride):
            if len(which := left[(best[left] + step >= 0) & (best[left] + step < len(grid))]):
                found = scores(best[which] + step, which)
                risen = which[found > top[which]]
                best[risen], top[which] = best[risen] + step, np.maximum(found, top[which])
                left = np.setdiff1d(left, risen)
    return best

"""One series under each of several error covariances, scored by restricted likelihood (REML).

A short series cannot pin its covariance down, and intervals that pretend it can are too narrow. So the
estimates' variance is averaged over all the covariances, each weighted by its restricted likelihood.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Kind
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models.base import LikelihoodFit, Noise, Problem

# An error this many times its parameter, or the likeliest fit's error, has run away.
_RUNAWAY = 10.0
# Another fit's estimate counts as at most this many standard errors from the likeliest.
_FARTHEST = 3.0
# A variance that follows the curve is refitted until the curve stops moving, which takes a few rounds.
_MOST_ROUNDS = 20
_IMPOSSIBLE = -1e300


def fit_under(noise: Noise, problem: Problem, start: Floats) -> LikelihoodFit:
    """The fit under one noise, whose variances may follow the curve."""
    for _ in range(_MOST_ROUNDS if noise.covariance.power else 1):
        rows = noise.rows(problem.points, problem.fitted(start))
        solution = problem.solve(rows, start)
        start, before = solution.parameters, start
        if np.allclose(start, before, rtol=1e-7, atol=0):
            break
    fit = LikelihoodFit.by_squares(noise, rows, solution, len(problem.free))
    fit.rss = problem.rss(problem.fitted(start))
    return fit


def scored_fits(problem: Problem, noises: Sequence[Noise]) -> tuple[Floats, LikelihoodFit]:
    """The restricted log-likelihood under each noise, and the fits, a row each."""
    points, free, count = problem.points, problem.free, len(noises)
    mean = problem.fitted(problem.start)
    terms = np.concatenate([noise.terms(points, mean) for noise in noises])
    rows = replace(noises[0].rows(points).repeated(count), noise=terms, noise_at=np.arange(count) * len(mean))
    fits = LikelihoodFit.by_squares(noises[0], rows, problem.solve(rows, problem.start), len(free))
    # The information is taken at one common point; at each fit's own, it would reward a runaway.
    _, residuals, jacobians = run.linearise(problem.curve, rows, np.repeat(problem.start, count, axis=0))
    scores = restricted_loglik(fits, jacobians[:, free])
    # So is a runaway's misfit: by turning into a step it can swallow one large error whole.
    for k in np.flatnonzero(~(fits.solution.statistics.relative_error < 1) & (scores > _IMPOSSIBLE)):
        linearised = _pivots(np.vstack([jacobians[k, free], residuals[k]]))[-1] ** 2
        scores[k] -= fits.dof[k] / 2 * np.log(max(linearised / fits.rss[k], 1))
    return scores, fits


@np.errstate(all="ignore")
def restricted_loglik(fits: LikelihoodFit, jacobians: Floats) -> Floats:
    """The likelihood with the curve's parameters integrated out, by Laplace's approximation."""
    volumes = np.log(np.sqrt(fits.dispersion)[:, None] / (_pivots(jacobians) + 1e-150))
    scores = fits.loglik + volumes.sum(axis=1)
    return np.where(np.isfinite(scores), scores, _IMPOSSIBLE)


def _pivots(vectors: Floats) -> Floats:
    """The length of each vector, once those before it are fitted out."""
    r_factor = np.linalg.qr(np.nan_to_num(vectors).swapaxes(-1, -2), mode="r")
    return np.asarray(np.abs(np.diagonal(r_factor, axis1=-2, axis2=-1)))


def widened(fit: LikelihoodFit, others: LikelihoodFit, log_weights: Floats, curve: Curve) -> LikelihoodFit:
    """`fit`, with its covariance averaged over `others` unless that would narrow it."""
    weights, moments = np.exp(log_weights - log_weights.max()), _second_moments(fit, others, curve)
    usable = np.isfinite(weights) & np.isfinite(moments).all(axis=(1, 2)) & (weights > 1e-9)
    if not usable.any():
        return fit
    free = curve.free
    covariance = np.tensordot(weights[usable] / weights[usable].sum(), moments[usable], axes=1)[None]
    ratios = covariance[0, free, free] / fit.covariance[0, free, free]
    if fit.solution.statistics.relative_error[0] > _RUNAWAY:
        # A runaway's huge errors cancel in its curve, and still do only if all are scaled alike.
        settled = np.sqrt(fit.covariance[0, free, free]) < _sizes(fit, curve)[free]
        ratios = ratios[settled] if settled.any() else np.ones(1)
        covariance = fit.covariance * ratios.mean()
    return replace(fit, covariance=covariance) if ratios.mean() > 1 else fit


def _sizes(fit: LikelihoodFit, curve: Curve) -> Floats:
    """Each parameter's own size or, for a moment in time, the span."""
    vector = fit.solution.parameters[0]
    sizes: Floats = np.where(
        curve.kind == Kind.MOMENT, vector[curve.size + 1] - vector[curve.size], np.abs(vector[: curve.size])
    )
    return sizes


def _second_moments(fit: LikelihoodFit, others: LikelihoodFit, curve: Curve) -> Floats:
    """Each other fit's covariance about `fit`'s estimates.

    A parameter that runs away has no variance to speak of, so its error counts as its own size.
    """
    own_variances = np.diag(fit.covariance[0])
    most = np.maximum(_sizes(fit, curve), _RUNAWAY * np.sqrt(own_variances))
    shrink = np.fmin(most / np.sqrt(np.diagonal(others.covariance, axis1=1, axis2=2)), 1)
    covariances = others.covariance * shrink[:, :, None] * shrink[:, None, :]
    farthest = _FARTHEST * np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), own_variances))
    apart = np.clip(
        (others.solution.parameters - fit.solution.parameters)[:, : curve.size], -farthest, farthest
    )
    return np.asarray(covariances + apart[:, :, None] * apart[:, None, :])

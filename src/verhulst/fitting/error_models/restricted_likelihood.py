"""Series under each of several error covariances, scored by restricted likelihood (REML).

A short series cannot pin its covariance down, and intervals that pretend it can are too narrow. So the
estimates' variance is averaged over all the covariances, each weighted by its restricted likelihood.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Kind
from verhulst.engine.problem import Curve, Rows
from verhulst.fitting.error_models.base import LikelihoodFit, Noise, Problem
from verhulst.fitting.points import Points

# An error this many times its parameter, or the likeliest fit's error, has run away.
_RUNAWAY = 10.0
# Another fit's estimate counts as at most this many standard errors from the likeliest.
_FARTHEST = 3.0
# A variance that follows the curve is refitted until the curve stops moving, which takes a few rounds.
_MOST_ROUNDS = 20
IMPOSSIBLE = -1e300


@dataclass(frozen=True)
class Scored:
    """Fits by covariance, then by series."""

    scores: Floats
    parameters: Floats
    covariances: Floats

    @classmethod
    def joined(cls, parts: Sequence["Scored"]) -> "Scored":
        return cls(
            *(np.concatenate(each) for each in zip(*(vars(part).values() for part in parts), strict=True))
        )

    def of_series(self, which: Integers) -> "Scored":
        return Scored(self.scores[:, which], self.parameters[:, which], self.covariances[:, which])


def _rows(noise: Noise, points: Points, fitted: Floats | None, paces: Floats | None) -> Rows:
    """With `paces`, each series' correlation decays that many times as fast as the noise says."""
    if paces is None:
        return noise.rows(points, fitted)
    return replace(
        noise.rows(replace(points, time=points.time * paces[points.owner]), fitted), time=points.time
    )


def fit_under(noise: Noise, problem: Problem, start: Floats, paces: Floats | None = None) -> LikelihoodFit:
    """The fit under one noise, whose variances may follow the curve."""
    points, follows = problem.points, bool(noise.covariance.power)
    rows = _rows(noise, points, problem.fitted(start) if follows else None, paces)
    solution, moving = problem.solve(rows, start), np.arange(len(start))
    for _ in range(_MOST_ROUNDS - 1 if follows else 0):
        moving = moving[
            ~np.isclose(solution.parameters[moving], start, rtol=1e-7, atol=0, equal_nan=True).all(axis=1)
        ]
        if not len(moving):
            break
        part, start = problem.of_series(moving), solution.parameters[moving]
        solution.put(moving, part.solve(noise.rows(part.points, part.fitted(start)), start))
    fitted = problem.fitted(solution.parameters)
    fit = LikelihoodFit.by_squares(
        noise, noise.rows(points, fitted) if follows else rows, solution, len(problem.free)
    )
    fit.rss = problem.rss(fitted)
    if paces is not None and (decay_rate := noise.covariance.decay_rate):
        # Rates come from a grid, so series that share their times share a few noises.
        rates = (decay_rate * paces).tolist()
        noises = {
            own: replace(noise, covariance=replace(noise.covariance, decay_rate=own)) for own in set(rates)
        }
        fit.noises = [noises[own] for own in rates]
    return fit


def scored(
    problem: Problem, noise: Noise, fitted: Floats | None, paces: Floats | None, start: Floats | None
) -> Scored:
    """Under one noise, refitted from `start`. With none, the curve is only linearised at the problem's."""
    free, rows = len(problem.free), _rows(noise, problem.points, fitted, paces)
    # The information is taken at one common point; at each fit's own, it would reward a runaway.
    linear, log_volumes = run.step(problem.curve, rows, problem.start)
    fits = LikelihoodFit.by_squares(
        noise, rows, linear if start is None else run.solve_roughly(problem.curve, rows, start), free
    )
    scores = fits.loglik + free / 2 * np.log(fits.dispersion) - log_volumes
    if start is not None:
        # So is a runaway's misfit: by turning into a step it can swallow one large error whole.
        swallowed = fits.dof / 2 * np.log(np.maximum(linear.statistics.objective / fits.rss, 1))
        scores -= np.where(fits.solution.statistics.relative_error < 1, 0, swallowed)
    scores = np.where(np.isfinite(scores), scores, IMPOSSIBLE)
    return Scored(scores[None], fits.solution.parameters[None], fits.covariance[None])


def mean_covariance(weights: Floats, moments: Floats, own: Floats) -> Floats:
    return np.asarray(np.einsum("kr,krij->rij", weights, moments))


def covering_covariance(weights: Floats, moments: Floats, own: Floats) -> Floats:
    """The one whose 95% interval holds 95% of the mixture, in which an unlikely vast variance counts little.

    `own` are the fit's own variances, with NaN for a parameter that is held.
    """
    sizes = (
        np.sqrt(np.nansum(np.diagonal(moments, axis1=2, axis2=3) / own, axis=2) / np.sum(own > 0, axis=1))
        + 1e-150
    )
    low, high = np.zeros(sizes.shape[1]) - 3, np.zeros(sizes.shape[1]) + 7
    for _ in range(12):
        middle = (low + high) / 2
        outside = weights * 2 * ndtr(-1.96 * np.exp(middle) / sizes)
        is_short = outside.sum(axis=0) > 0.05
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    # Those that reach past the limit give it its shape.
    shares = outside / outside.sum(axis=0) * np.where(weights > 0, np.exp(middle) / sizes, 0) ** 2
    return mean_covariance(shares, moments, own)


def widened(
    fit: LikelihoodFit,
    others: Scored,
    log_weights: Floats,
    curve: Curve,
    average: Callable[[Floats, Floats, Floats], Floats] = mean_covariance,
) -> LikelihoodFit:
    """`fit`, with each covariance averaged over `others` unless that would narrow it."""
    weights, moments = np.exp(log_weights - log_weights.max(axis=0)), _second_moments(fit, others, curve)
    usable = np.isfinite(weights) & np.isfinite(moments).all(axis=(2, 3)) & (weights > 1e-9)
    weights, moments = np.where(usable, weights, 0), np.where(usable[..., None, None], moments, 0)
    free, variances = curve.free, np.diagonal(fit.covariance, axis1=1, axis2=2)
    covariance = average(weights / weights.sum(axis=0), moments, np.where(variances > 0, variances, np.nan))
    own = fit.covariance[:, free, free]
    ratios = covariance[:, free, free] / own
    # A runaway's huge errors cancel in its curve, and still do only if all are scaled alike.
    has_run_away = fit.solution.statistics.relative_error > _RUNAWAY
    counted = ~has_run_away[:, None] | (np.sqrt(own) < _sizes(fit, curve)[:, free])
    ratio = (np.where(counted, ratios, 0).sum(axis=1) / counted.sum(axis=1))[:, None, None]
    covariance = np.where(has_run_away[:, None, None], fit.covariance * ratio, covariance)
    return replace(fit, covariance=np.where(ratio > 1, covariance, fit.covariance))


def _sizes(fit: LikelihoodFit, curve: Curve) -> Floats:
    """Each parameter's own size or, for a moment in time, the span."""
    vectors, size = fit.solution.parameters, curve.size
    spans = vectors[:, [size + 1]] - vectors[:, [size]]
    return np.where(curve.kind == Kind.MOMENT, spans, np.abs(vectors[:, :size]))


def _errors(covariances: Floats) -> Floats:
    return np.asarray(np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1)))


def _second_moments(fit: LikelihoodFit, others: Scored, curve: Curve) -> Floats:
    """Each other fit's covariance about `fit`'s estimates.

    A parameter that runs away has no variance to speak of, so its error counts as its own size.
    """
    own = _errors(fit.covariance)
    shrink = np.fmin(np.maximum(_sizes(fit, curve), _RUNAWAY * own) / _errors(others.covariances), 1)
    covariances = others.covariances * shrink[..., None] * shrink[..., None, :]
    farthest = _FARTHEST * np.maximum(_errors(covariances), own)
    apart = np.clip((others.parameters - fit.solution.parameters)[..., : curve.size], -farthest, farthest)
    return np.asarray(covariances + apart[..., None] * apart[..., None, :])

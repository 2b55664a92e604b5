"""Error models that are read from the residuals: `ar1` and `auto`, by restricted likelihood.

One series is refitted under each of a grid of covariances. A short series cannot pin its covariance
down, and intervals that pretend it can are too narrow. So the estimate is that of the likeliest
covariance, and its variance is averaged over all of them, each weighted by its restricted likelihood.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import MOMENT, Floats
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models.increments import increments
from verhulst.fitting.error_models.likelihood import LikelihoodFit, by_squares, fitted_values, lognormal
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.observations import Points
from verhulst.fitting.specification import Specification

_CORRELATIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.77, 0.84, 0.9, 0.95)
_WALK_SHARES = (0.02, 0.05, 0.12, 0.25, 0.45, 0.7)
# Another covariance must beat independence by this much in restricted log-likelihood: a test at 5%.
_EVIDENCE = 1.92
# The lead at which errors that accumulate widen the intervals, by a series' length. In a short series they
# hide easily, and missing them costs the most; in a long one they show plainly, and a false alarm is dearer.
_HINT_LENGTHS, _HINTS = (40, 60, 80), (0.5, 2.6, 3.2)
_FEWEST_SPARE_POINTS = 5
# An error this many times its parameter, or the likeliest fit's error, has run away.
_RUNAWAY = 10.0


def _scores(
    spec: Specification, curve: Curve, points: Points, start: Floats, noises: Sequence[Noise]
) -> tuple[Floats, LikelihoodFit]:
    """The restricted log-likelihood under each noise, and the fits, a row each."""
    count, n, free = len(noises), len(points.time), spec.free
    mean = fitted_values(curve, points, start)
    terms = np.concatenate([noise.terms(points, mean) for noise in noises])
    rows = replace(points.rows()[np.zeros(count, dtype=np.int64)], noise=terms, noise_at=np.arange(count) * n)
    fits = by_squares(noises[0], rows, run.solve(curve.for_refits(), rows, start), len(free))
    # The information is taken at one common point; at each fit's own, it would reward a runaway.
    _, residuals, jacobians = run.residuals(curve, rows, np.repeat(start, count, axis=0))
    scores = _restricted(fits, jacobians[:, free])
    # So is a runaway's misfit: by turning into a step it can swallow one large error whole.
    for k in np.flatnonzero(~(fits.solution.statistics["doubt"] < 1) & (scores > -1e300)):
        both = np.vstack([jacobians[k, free], residuals[k]])
        linearised = _pivots(both)[-1] ** 2
        scores[k] -= fits.dof[k] / 2 * np.log(max(linearised / fits.rss[k], 1))
    return scores, fits


def _pivots(vectors: Floats) -> Floats:
    """The length of each vector, once those before it are fitted out."""
    triangle = np.linalg.qr(np.nan_to_num(vectors).swapaxes(-1, -2), mode="r")
    return np.asarray(np.abs(np.diagonal(triangle, axis1=-2, axis2=-1)))


def _restricted(fits: LikelihoodFit, jacobians: Floats) -> Floats:
    pivots = _pivots(jacobians)
    with np.errstate(all="ignore"):
        scores = fits.loglik + np.sum(np.log(np.sqrt(fits.dispersion)[:, None] / (pivots + 1e-150)), axis=1)
    return np.where(np.isfinite(scores), scores, -1e300)


def _under(noise: Noise, spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    """The fit under one noise, whose variances may follow the curve."""
    for _ in range(20 if noise.power else 1):
        mean = fitted_values(curve, points, start)
        rows = noise.rows(points, mean)
        solution = run.solve(curve.for_refits(), rows, start)
        start, before = solution.parameters, start
        if np.allclose(start, before, rtol=1e-7, atol=0):
            break
    fit = by_squares(noise, rows, solution, len(spec.free))
    fit.rss = points.totals(points.weight * (points.value - fitted_values(curve, points, start)) ** 2)
    return fit


def _widened(
    fit: LikelihoodFit, fits: LikelihoodFit, log_weights: Floats, spec: Specification
) -> LikelihoodFit:
    """`fit`, with its covariance averaged over `fits`."""
    size, free = spec.curve.size, spec.free
    weights = np.exp(log_weights - log_weights.max())
    apart = fits.solution.parameters[:, :size] - fit.solution.parameters[:, :size]
    # A parameter that runs away has no variance to speak of. Its error counts as its own size, or the span.
    values, (first, last) = fit.solution.parameters[0, :size], fit.solution.parameters[0, size : size + 2]
    sizes = np.where(spec.curve.kind == MOMENT, last - first, np.abs(values))
    most = np.maximum(sizes, _RUNAWAY * np.sqrt(np.diag(fit.covariance[0])))
    shrink = np.fmin(most / np.sqrt(np.diagonal(fits.covariance, axis1=1, axis2=2)), 1)
    tamed = fits.covariance * shrink[:, :, None] * shrink[:, None, :]
    reach = 3 * np.sqrt(np.maximum(np.diagonal(tamed, axis1=1, axis2=2), np.diag(fit.covariance[0])))
    apart = np.clip(apart, -reach, reach)
    spreads = tamed + apart[:, :, None] * apart[:, None, :]
    usable = np.isfinite(weights) & np.isfinite(spreads).all(axis=(1, 2)) & (weights > 1e-9)
    if not usable.any():
        return fit
    covariance = np.tensordot(weights[usable] / weights[usable].sum(), spreads[usable], axes=1)[None]
    ratios = covariance[0, free, free] / fit.covariance[0, free, free]
    if fit.solution.statistics["doubt"][0] > _RUNAWAY:
        # A runaway's huge errors cancel in its curve, and still do only if all are scaled alike.
        settled = np.sqrt(fit.covariance[0, free, free]) < sizes[free]
        ratios = ratios[settled] if settled.any() else np.ones(1)
        covariance = fit.covariance * ratios.mean()
    if not ratios.mean() > 1:
        return fit
    return replace(fit, covariance=covariance)


def _fading(points: Points, correlation: float, lasting: float = 1.0) -> Noise:
    return Noise("ar1", lasting=lasting, fading=-math.log(correlation) / float(points.mean_step[0]))


def ar1(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    grid = np.array([1e-6, *_CORRELATIONS, 0.975])
    scores, fits = _scores(spec, curve, points, start, [_fading(points, each) for each in grid])
    best = int(np.argmax(scores))
    finer = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)
    peak = finer[np.argmax(_scores(spec, curve, points, start, [_fading(points, each) for each in finer])[0])]
    fit = _under(_fading(points, peak), spec, curve, points, fits.solution.parameters[[best]])
    return _widened(fit, fits, scores + np.log(np.gradient(grid)), spec)


def summed_counts(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    """Running totals of counts: each step's variance is in proportion to its expected size."""
    return _under(Noise("increments", lasting=1, power=1), spec, curve, points, start)


def auto(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    plain = _under(Noise(), spec, curve, points, start)
    if plain.dof[0] < _FEWEST_SPARE_POINTS or not plain.rss[0] > plain.solution.statistics["floor"][0]:
        return plain
    # With replicates, errors must have a part of their own.
    whole = 0.8 if np.any(points.steps == 0) else 1.0
    # Each family has its prior odds, shared among its members.
    families = [
        (0.3, [Noise()]),
        (1, [Noise(power=power) for power in (1, 2)]),
        (1, [_fading(points, each, whole) for each in _CORRELATIONS]),
        (2, [Noise("increments", lasting=share) for share in _WALK_SHARES]),
        (2, [Noise("increments", lasting=whole)]),
        (1, [Noise("increments", lasting=whole, power=1)]),
    ]
    noises = [noise for _, family in families for noise in family]
    scores, fits = _scores(spec, curve, points, start, noises)
    log_weights = scores + np.log([odds / len(family) for odds, family in families for _ in family])
    if np.all(points.value > 0):
        logs = lognormal(spec, curve, points, start)
        jacobian = run.residuals(curve, logs.rows, start)[2][:, spec.free]
        if _restricted(logs, jacobian)[0] > max(scores[0] + _EVIDENCE, scores.max() - 1):
            return logs
    hint = float(np.interp(len(np.unique(points.time)), _HINT_LENGTHS, _HINTS))
    if scores.max() < scores[0] + max(_EVIDENCE, hint):
        hinted = any(
            noise.accumulates and score > scores[0] + hint
            for noise, score in zip(noises, scores, strict=True)
        )
        return _widened(plain, fits, log_weights, spec) if hinted else plain
    best = 1 + int(np.argmax(scores[1:]))
    begin = fits.solution.parameters[[best]]
    if noises[best] == Noise("increments", lasting=1):
        return increments(spec, curve, points, begin)
    return _widened(_under(noises[best], spec, curve, points, begin), fits, log_weights, spec)

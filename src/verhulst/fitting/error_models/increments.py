"""Errors that accumulate: each step of the data is fitted to the same step of the curve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Stepping
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models.base import ErrorModel, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.points import Points
from verhulst.notes import Note

# With fewer steps, a variance that changes cannot be told from chance.
_FEWEST_STEPS = 25
# Large steps plainly scatter more where their correlation is this many standard errors above zero.
_CLEAR_CORRELATION = 2.5
# No step is taken to have under this share of the mean variance.
_LEAST_SHARE = 0.05
# A curve is far from the data where it misses an end by this share of their range.
_FAR = 0.2


class Increments(ErrorModel):
    name = "increments"
    title = "they add up"
    criterion = "least squares on the steps between observations, taking the errors to accumulate"
    averages_replicates = True
    fits_in_bulk = True
    widens = True

    def fit(self, problem: Problem) -> LikelihoodFit:
        curve, points = problem.curve, problem.points
        anchored = not points.stacked and _can_shift(curve)
        noise = Noise(self, covariance=ErrorCovariance(correlated_share=1, anchored=anchored))
        rows = noise.rows(points)
        solution = problem.solve(rows)
        # A curve upside down, or far off, can have the same steps. The one near least squares' is neither.
        offsets = np.abs(far_offsets(curve, points, solution.parameters))
        for row in np.flatnonzero(offsets).tolist():
            near = run.solve(curve, rows[row : row + 1], problem.start[row])
            offset = far_offsets(curve, points.series(row), near.parameters)[0]
            if near.statistics.objective[0] < np.inf and abs(offset) < offsets[row] / 2:
                solution.put(row, near)
        fit = LikelihoodFit.by_squares(noise, rows, solution, len(problem.free), int(anchored))
        if not points.stacked:
            for length in np.unique(points.length[points.length > _FEWEST_STEPS]):
                which = np.flatnonzero((points.length == length) & np.isfinite(fit.rss))
                _allow_for_uneven_steps(curve, points, fit, which)
        return fit

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        if fit.is_widened:
            message = "Large steps scatter more than small ones, as counts do. The intervals allow for it."
            yield Note("changing-variance", message)


def far_offsets(curve: Curve, points: Points, parameters: Floats) -> Floats:
    """How far each series lies above its curve at the worse end; 0 where that is little beside its range."""
    offsets, filled = np.zeros(len(points.length)), np.flatnonzero(points.length)
    if len(filled):
        firsts = replace(points.rows()[filled], length=np.ones(len(filled), dtype=np.int64))
        along = points.length[filled] - 1
        lasts = replace(firsts, time_at=firsts.time_at + along, value_at=firsts.value_at + along)
        first, last = (
            points.value[ends.value_at] - run.fitted(curve, ends, parameters[filled])
            for ends in (firsts, lasts)
        )
        worse = np.where(np.abs(last) > np.abs(first), last, first)
        low, high = (end.reduceat(points.value, points.starts[filled]) for end in (np.minimum, np.maximum))
        offsets[filled] = np.where(np.abs(worse) > _FAR * (high - low), worse, 0)
    return offsets


def _can_shift(curve: Curve) -> bool:
    """Whether the curve can move up and down as a whole. Steps alone could not place such a curve."""
    if not len(curve.free):
        return False
    is_map = curve.equations is not None and curve.equations.stepping is Stepping.ITERATE
    times = 0.5 + (np.arange(12.0) if is_map else np.linspace(0, 2.5, 40))
    somewhere = np.append(np.geomspace(0.63, 1.41, curve.size), [times[0], times[-1], 1])
    columns = np.nan_to_num(run.evaluate(curve, somewhere, times)[1][0, curve.free].T, posinf=0, neginf=0)
    ones = np.ones(len(times))
    return bool(np.allclose(columns @ np.linalg.lstsq(columns, ones, rcond=None)[0], 1, rtol=0, atol=1e-10))


def _allow_for_uneven_steps(curve: Curve, points: Points, fit: LikelihoodFit, which: Integers) -> None:
    """Where large steps plainly scatter more, as counts do, put in the sandwich covariance."""
    if not len(which):
        return
    _, residuals, jacobians = run.linearise(curve, fit.rows[which], fit.solution.parameters[which])
    places = points.starts[which, None] + np.arange(1, residuals.shape[1])
    scale = np.sqrt(points.weight[places] * points.mean_step[which, None] / points.steps[places])
    errors = residuals[:, 1:]
    sizes = np.abs((points.value[places] - points.value[places - 1]) * scale - errors) * scale
    a, b = (roots - roots.mean(axis=1, keepdims=True) for roots in (np.sqrt(np.abs(errors)), np.sqrt(sizes)))
    correlation = np.sum(a * b, axis=1) / np.sqrt(np.sum(a * a, axis=1) * np.sum(b * b, axis=1))
    uneven = correlation * np.sqrt(errors.shape[1]) > _CLEAR_CORRELATION
    shares = sizes / sizes.mean(axis=1, keepdims=True) + _LEAST_SHARE
    unscaled, inner = fit.solution.covariance[which], jacobians[:, :, 1:]
    leverage = np.einsum("rin,rij,rjn->rn", inner, unscaled, inner)
    level = np.sum(errors**2, axis=1) / np.sum(shares * (1 - leverage), axis=1)
    sandwich = unscaled @ np.einsum("rin,rn,rjn->rij", inner, level[:, None] * shares, inner) @ unscaled
    fit.covariance[which[uneven]] = sandwich[uneven]
    # Satterthwaite: the few large steps carry most of what is known of the variance.
    effective = shares.sum(axis=1) ** 2 / np.sum(shares**2, axis=1) * (1 - leverage.mean(axis=1))
    fit.dof[which[uneven]] = effective[uneven]

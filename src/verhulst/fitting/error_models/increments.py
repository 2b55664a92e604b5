"""Errors that accumulate: each step of the data is fitted to the same step of the curve."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models.likelihood import LikelihoodFit, by_squares
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.observations import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import search_of

# With fewer steps, a variance that changes cannot be told from chance.
_FEWEST_STEPS = 25
_CLEAR_CORRELATION = 2.5
_FAR = 0.2


def increments(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    noise = Noise("increments", lasting=1, anchored=has_offset(spec))
    rows = noise.rows(points)
    solution = run.solve(curve, rows, start, search_of(spec))
    # A curve upside down, or far off, can have the same steps. The optimum nearest least squares' is neither.
    offsets = np.abs(far_offsets(curve, points, solution.parameters))
    for row in np.flatnonzero(offsets).tolist():
        near = run.solve(curve, rows[row : row + 1], start[row])
        offset = far_offsets(curve, points.series(row), near.parameters)[0]
        if near.statistics["objective"][0] < np.inf and abs(offset) < offsets[row] / 2:
            solution.put(row, near)
    fit = by_squares(noise, rows, solution, len(spec.free), noise.anchored)
    for length in np.unique(points.length[(points.length > _FEWEST_STEPS) & (not points.stacked)]):
        _allow_for_uneven_steps(
            curve, points, fit, np.flatnonzero((points.length == length) & np.isfinite(fit.rss))
        )
    return fit


def far_offsets(curve: Curve, points: Points, parameters: Floats) -> Floats:
    """How far each series lies above its curve at the worse end; 0 where that is little beside its range."""
    offsets, filled = np.zeros(len(points.length)), np.flatnonzero(points.length)
    if len(filled):
        firsts = replace(points.rows()[filled], length=np.ones(len(filled), dtype=np.int64), noise=None)
        along = points.length[filled] - 1
        lasts = replace(firsts, time_at=firsts.time_at + along, value_at=firsts.value_at + along)
        first, last = (run.residuals(curve, each, parameters[filled])[1][:, 0] for each in (firsts, lasts))
        found = np.where(np.abs(last) > np.abs(first), last, first)
        low, high = (each.reduceat(points.value, points.starts[filled]) for each in (np.minimum, np.maximum))
        offsets[filled] = np.where(np.abs(found) > _FAR * (high - low), found, 0)
    return offsets


def has_offset(spec: Specification) -> bool:
    """Whether the curve can move up and down as a whole. Steps alone could not place such a curve."""
    curve, is_map = spec.curve, spec.model.equation.form == "map"
    if len(spec.observe) > 1 or not len(spec.free):
        return False
    times = 0.5 + (np.arange(12.0) if is_map else np.linspace(0, 2.5, 40))
    somewhere = np.append(np.geomspace(0.63, 1.41, curve.size), [times[0], times[-1], 1])
    columns = np.nan_to_num(run.evaluate(curve, somewhere, times)[1][0, spec.free].T, posinf=0, neginf=0)
    ones = np.ones(len(times))
    return bool(np.allclose(columns @ np.linalg.lstsq(columns, ones, rcond=None)[0], 1, rtol=0, atol=1e-10))


def _allow_for_uneven_steps(curve: Curve, points: Points, fit: LikelihoodFit, which: Integers) -> None:
    """Where large steps plainly scatter more, as counts do, put in the sandwich covariance."""
    if not len(which):
        return
    _, residuals, jacobians = run.residuals(curve, fit.rows[which], fit.solution.parameters[which])
    places = points.starts[which, None] + np.arange(1, residuals.shape[1])
    scale = np.sqrt(points.weight[places] * points.mean_step[which, None] / points.steps[places])
    errors = residuals[:, 1:]
    sizes = np.abs((points.value[places] - points.value[places - 1]) * scale - errors) * scale
    a, b = (each - each.mean(axis=1, keepdims=True) for each in (np.sqrt(np.abs(errors)), np.sqrt(sizes)))
    correlation = np.sum(a * b, axis=1) / np.sqrt(np.sum(a * a, axis=1) * np.sum(b * b, axis=1))
    uneven = correlation * np.sqrt(errors.shape[1]) > _CLEAR_CORRELATION
    shares = sizes / sizes.mean(axis=1, keepdims=True) + 0.05
    unscaled, inner = fit.solution.covariance[which], jacobians[:, :, 1:]
    leverage = np.einsum("rin,rij,rjn->rn", inner, unscaled, inner)
    level = np.sum(errors**2, axis=1) / np.sum(shares * (1 - leverage), axis=1)
    sandwich = unscaled @ np.einsum("rin,rn,rjn->rij", inner, level[:, None] * shares, inner) @ unscaled
    fit.covariance[which[uneven]] = sandwich[uneven]
    # Satterthwaite: the few large steps carry most of what is known of the variance.
    effective = shares.sum(axis=1) ** 2 / np.sum(shares**2, axis=1) * (1 - leverage.mean(axis=1))
    fit.dof[which[uneven]] = effective[uneven]

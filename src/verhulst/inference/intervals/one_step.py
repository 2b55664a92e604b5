"""Intervals and bands where chance is in the population itself."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Rows
from verhulst.fitting.covariance import covariance_root, unscaled_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.significance import t_critical
from verhulst.models.quantities import derive, derived_names

# In standard errors: the half-width of the differences that show how an error moves with the estimates.
_NUDGE = 0.01


def _log_errors(estimate: Estimate, parameters: Floats) -> Floats:
    """Of the parameters and the derived quantities, but for a constant, if these were the estimates."""
    free, curve = estimate.spec.free, estimate.curve
    jacobian = run.linearise(curve, estimate.rows, parameters[None]).jacobian[0, free]
    gradients = np.vstack(
        [np.eye(curve.size), derive(estimate.spec.model, curve, parameters[None], None)[1][0]]
    )
    return np.asarray(
        np.log(np.linalg.norm(gradients[:, free] @ unscaled_root(np.nan_to_num(jacobian.T)), axis=1))
    )


def effective_dofs(estimate: Estimate) -> Floats:
    """Satterthwaite's, for each parameter and derived quantity.

    The error of K goes as 1/r, so it is no better known than r is, however many counts there are.
    """
    free, spread = estimate.spec.free, np.zeros(1)
    for axis in covariance_root(estimate.covariance[np.ix_(free, free)]).T:
        nudge = np.zeros(len(estimate.parameters))
        nudge[free] = _NUDGE * axis
        above, below = (_log_errors(estimate, estimate.parameters + side * nudge) for side in (1, -1))
        spread = spread + np.nan_to_num((above - below) / (2 * _NUDGE)) ** 2
    return np.asarray(np.maximum(1 / (1 / estimate.statistics.dof + 2 * spread), 1))


def widest_limits(estimate: Estimate, reported: Reported, level: float, by_profile: Floats) -> Floats:
    """On each side, the farther of the profile's limit and Wald's with those degrees of freedom.

    A short census makes the return to equilibrium seem faster than it is, so either alone is too narrow.
    """
    model, found = estimate.spec.model, by_profile.copy()
    for name, dof in zip(model.names + derived_names(model), effective_dofs(estimate), strict=True):
        value, error = reported.of(name)
        if error > 0:
            ends, reach = found[reported.names.index(name)], error * t_critical(dof, level)
            ends[:] = np.fmin(ends[0], value - reach), np.fmax(ends[1], value + reach)
    return found


def foretold(estimate: Estimate, times: Floats, state: str | None) -> tuple[Floats, Floats, Floats]:
    """What the counts before each time foretell.

    That is, values for each of the equally good vectors; and for the best, their slopes and the variance of
    a new count's logarithm, per unit of the dispersion.
    """
    points, spec = estimate.points, estimate.spec
    own = spec.model.state_index(spec.measured[0])
    asked = np.full(len(times), own if state is None else spec.model.state_index(state))
    states = np.concatenate([asked, points.state if points.stacked else np.full(len(points.time), own)])
    time, value = np.append(times, points.time), np.append(np.nan * times, points.value)
    # The sort is stable, so a time that is asked for comes before the count made then.
    order = np.lexsort((time, states))
    rows = Rows.of(time[order], value[order])
    rows = replace(rows, state=states[order], shape=estimate.rows.shape, one_step=estimate.rows.one_step)
    back = np.argsort(order)
    wanted, counts = back[: len(times)], back[len(times) :]
    found = [run.predict_steps(estimate.curve, rows, vector) for vector in estimate.equally_good]
    values = np.where(times < estimate.span[0], np.nan, [each.values[wanted] for each in found])
    scale = np.exp(np.log(found[0].variances[counts]).sum() / estimate.statistics.n)
    return values, found[0].jacobian[:, wanted], found[0].variances[wanted] / scale

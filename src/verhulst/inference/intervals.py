"""Intervals for parameters and derived quantities: Wald, profile likelihood or bootstrap."""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.verdict import quantile
from verhulst.inference.bootstrap import bootstrap_limits
from verhulst.models.quantities import derive

METHODS = ("wald", "profile", "bootstrap")
DRAWS = 2000


def check_interval(method: str, level: float) -> None:
    if method not in METHODS:
        raise OptionError(unknown("kind of interval", method, METHODS))
    if not (isinstance(level, int | float) and 0 < level < 1):
        raise OptionError(f"The level {level!r} is not between 0 and 1. For 95%, give 0.95.")


def limits(
    estimate: Estimate, reported: Reported, method: str, level: float, draws: int, seed: int
) -> Floats:
    """Lower and upper limits, a reported quantity a row. An open end is infinite; what is not given is NaN."""
    check_interval(method, level)
    size, curve = estimate.curve.size, estimate.curve
    if not estimate.has_curve:
        return np.full((len(reported.names), 2), np.nan)
    reach = float(quantile(estimate.figures["dof"], level))
    found = reported.values[:, None] + reach * reported.errors[:, None] * [-1, 1]
    free = estimate.recipe.free
    if estimate.doubts is not None:
        # Only the profile can show an open end, so it stands in for the other methods here.
        same = level == 0.95
        found[free] = (estimate.doubts.limits if same else _profile(estimate, reach).limits[0])[free]
    elif method != "wald" and len(free) and np.any(reported.errors > 0):
        other = (
            _profile_limits(estimate, reach)
            if method == "profile"
            else bootstrap_limits(estimate, level, draws, seed)
        )
        own, centre = slice(len(other)), reported.values[: len(other), None]
        widening = np.append(estimate.widening, np.full(len(other) - size, estimate.widening[free].mean()))
        found[own] = np.where(
            reported.errors[own, None] > 0, centre + (other - centre) * widening[:, None], found[own]
        )
    found[:size] = np.clip(found[:size], curve.lower[:, None], curve.upper[:, None])
    return found


def _profile(estimate: Estimate, reach: float) -> run.Profiles:
    dispersion, least = estimate.figures["dispersion"], np.array([estimate.figures["objective"]])
    allowed = np.array([max(dispersion, 1e-24 * estimate.figures["null"]) * reach**2])
    covariance = estimate.covariance[None] / (dispersion + 1e-300)
    return run.profile(
        estimate.curve, estimate.rows, estimate.parameters[None], covariance, least, allowed, 1e-6
    )


def _profile_limits(estimate: Estimate, reach: float) -> Floats:
    """A derived quantity's limits are its extremes over the region that bounds the parameters' own."""
    from scipy.optimize import minimize

    curve, best, free = estimate.curve, estimate.parameters, estimate.recipe.free
    profiles = _profile(estimate, reach)
    errors = np.sqrt(estimate.covariance[free, free])
    strengths, directions = np.linalg.eigh(estimate.covariance[np.ix_(free, free)] / np.outer(errors, errors))
    # In these coordinates the region is about the unit ball.
    axes = reach * errors[:, None] * directions * np.sqrt(np.maximum(strengths, 1e-16))
    allowed = estimate.figures["dispersion"] * reach**2

    def at(z: Floats) -> Floats:
        parameters = best.copy()
        parameters[free] += axes @ z
        return parameters[None]

    def room(z: Floats) -> Floats:
        objective = run.residuals(curve, estimate.rows, at(z))[0]
        inside = [
            (at(z)[0, free] - curve.lower[free]) / errors,
            (curve.upper[free] - at(z)[0, free]) / errors,
        ]
        return np.clip(
            np.concatenate([1 - (objective - estimate.figures["objective"]) / allowed, *inside]), -1e6, 1e6
        )

    ends = profiles.ends[0, free].reshape(-1, len(best) + 1)[:, :-1]
    known = derive(estimate.recipe.model, curve, np.vstack([ends, best]), None)[0]
    spread = np.fmax.reduce(np.abs(known - known[-1])) + 1e-300
    is_open = np.isinf(profiles.limits[0, free]).ravel()
    extremes = np.full((known.shape[1], 2), np.nan)
    for k in np.flatnonzero(np.isfinite(known[-1])):
        for side, sign in enumerate((-1, 1)):

            def negated(z: Floats, k: np.intp = k, sign: int = sign) -> tuple[float, Floats]:
                values, gradients = derive(estimate.recipe.model, curve, at(z), None)
                return -sign * (values[0, k] - known[-1, k]) / spread[k], -sign * gradients[
                    0, k, free
                ] @ axes / spread[k]

            farthest = int(np.argmax(np.nan_to_num(sign * known[:-1, k], nan=-np.inf)))
            if is_open[farthest] and abs(known[farthest, k] - known[-1, k]) > 100 * abs(known[-1, k]):
                extremes[k, side] = sign * np.inf
                continue
            z = np.linalg.solve(axes, (ends[farthest] - best)[free])
            with np.errstate(all="ignore"):
                result = minimize(
                    negated, z, jac=True, method="SLSQP", constraints={"type": "ineq", "fun": room}, tol=1e-9
                )
            better = result.fun < negated(z)[0] and room(result.x).min() > -1e-4
            extremes[k, side] = known[-1, k] - sign * result.fun * spread[k] if better else known[farthest, k]
    return np.vstack([profiles.limits[0], extremes])

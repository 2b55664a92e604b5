"""Intervals for parameters and derived quantities: Wald, profile likelihood or bootstrap."""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.fitting.broods.reported import correct_limits
from verhulst.fitting.covariance import covariance_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.significance import t_critical
from verhulst.inference.intervals.bootstrap import bootstrap_limits
from verhulst.models.quantities import derive, derived_names

METHODS = ("wald", "profile", "bootstrap")
DRAWS = 2000


def check_interval(method: str, level: float) -> None:
    if method not in METHODS:
        raise OptionError(unknown("kind of interval", method, METHODS))
    if not (isinstance(level, int | float) and 0 < level < 1):
        raise OptionError(f"The level {level!r} is not between 0 and 1. For 95%, give 0.95.")


@np.errstate(all="ignore")
def limits(
    estimate: Estimate, reported: Reported, method: str, level: float, draws: int, seed: int
) -> Floats:
    """Lower and upper limits, a quantity a row. An open end is infinite; what is not given is NaN."""
    check_interval(method, level)
    size, curve, model = estimate.curve.size, estimate.curve, estimate.spec.model
    if not estimate.has_curve:
        return np.full((len(reported.names), 2), np.nan)
    critical = float(t_critical(estimate.statistics.dof, level))
    found = reported.values[:, None] + critical * reported.errors[:, None] * [-1, 1]
    free = estimate.spec.free
    if estimate.identifiability is not None:
        # Only the profile can show an open end, so it stands in for the other methods here.
        same = level == 0.95
        found[free] = (estimate.identifiability.limits if same else parameter_profile(estimate, level))[free]
    elif method != "wald" and len(free) and np.any(reported.errors > 0):
        other = (
            _profile_limits(estimate, critical)
            if method == "profile"
            else bootstrap_limits(estimate, level, draws, seed)
        )
        widening = np.append(estimate.widening, np.full(len(other) - size, estimate.widening[free].mean()))
        # A result that was stored may lack quantities that are derived now.
        for name, ends, factor in zip(model.names + derived_names(model), other, widening, strict=True):
            centre, error = reported.of(name)
            if error > 0:
                found[reported.names.index(name)] = centre + (ends - centre) * factor
    if model.traits.has_broods and method == "wald":
        correct_limits(estimate, reported.names, critical, found)
    found[:size] = np.clip(found[:size], curve.lower[:, None], curve.upper[:, None])
    return found


def parameter_profile(estimate: Estimate, level: float) -> Floats:
    return np.asarray(_profile(estimate, float(t_critical(estimate.statistics.dof, level))).limits[0])


def _profile(estimate: Estimate, critical: float) -> run.Profiles:
    dispersion, least = estimate.statistics.dispersion, np.array([estimate.statistics.objective])
    allowed = np.array([max(dispersion, 1e-24 * estimate.statistics.null) * critical**2])
    covariance = estimate.covariance[None] / (dispersion + 1e-300)
    return run.profile(
        estimate.curve, estimate.rows, estimate.parameters[None], covariance, least, allowed, 1e-6
    )


def _profile_limits(estimate: Estimate, critical: float) -> Floats:
    """A derived quantity's limits are its extremes over the region that bounds the parameters' own."""
    profiles, free, region = _profile(estimate, critical), estimate.spec.free, _Region(estimate, critical)
    ends = profiles.ends[0, free].reshape(2 * len(free), -1)[:, :-1]
    known = derive(estimate.spec.model, estimate.curve, np.vstack([ends, estimate.parameters]), None)[0]
    moves, is_open = known[:-1] - known[-1], np.isinf(profiles.limits[0, free]).ravel()
    extremes = np.full((known.shape[1], 2), np.nan)
    for k in np.flatnonzero(np.isfinite(known[-1])).tolist():
        for side, sign in enumerate((-1, 1)):
            farthest = int(np.argmax(np.nan_to_num(sign * moves[:, k], nan=-np.inf)))
            if is_open[farthest] and abs(moves[farthest, k]) > 100 * abs(known[-1, k]):
                extremes[k, side] = sign * np.inf
            else:
                extremes[k, side] = region.extreme(
                    k, sign / (abs(moves[farthest, k]) + 1e-300), ends[farthest]
                )
    return np.vstack([profiles.limits[0], extremes])


class _Region:
    """The parameters that fit well enough, in coordinates z in which they are about the unit ball."""

    def __init__(self, estimate: Estimate, critical: float) -> None:
        self.estimate, self.free = estimate, estimate.spec.free
        self.axes = critical * covariance_root(estimate.covariance[np.ix_(self.free, self.free)])
        self.sizes = np.linalg.norm(self.axes, axis=1)
        self.allowed = estimate.statistics.dispersion * critical**2

    def at(self, z: Floats) -> Floats:
        parameters = self.estimate.parameters[None].copy()
        parameters[0, self.free] += self.axes @ z
        return parameters

    def room(self, z: Floats) -> Floats:
        """All positive inside the region and the bounds."""
        estimate, curve, parameters = self.estimate, self.estimate.curve, self.at(z)
        rise = run.linearise(curve, estimate.rows, parameters).objective - estimate.statistics.objective
        own, sizes = parameters[0, self.free], self.sizes
        margins = [(own - curve.lower[self.free]) / sizes, (curve.upper[self.free] - own) / sizes]
        return np.asarray(np.clip(np.concatenate([1 - rise / self.allowed, *margins]), -1e6, 1e6))

    def extreme(self, k: int, factor: float, start: Floats) -> float:
        """Derived quantity `k` where `factor` times it is greatest, sought from a point in the region."""
        from scipy.optimize import NonlinearConstraint, minimize

        def quantity(z: Floats) -> tuple[float, Floats]:
            values, gradients = derive(self.estimate.spec.model, self.estimate.curve, self.at(z), None)
            return values[0, k], gradients[0, k, self.free] @ self.axes

        z = np.linalg.lstsq(
            self.axes / self.sizes[:, None], (start - self.estimate.parameters)[self.free] / self.sizes
        )[0]
        first = quantity(z)[0]

        def loss(z: Floats) -> tuple[float, Floats]:
            value, gradient = quantity(z)
            return factor * (first - value), -factor * gradient

        with np.errstate(all="ignore"):
            found = minimize(
                loss,
                z,
                jac=True,
                method="SLSQP",
                constraints=NonlinearConstraint(self.room, 0, np.inf),
                tol=1e-9,
            )
        return quantity(found.x)[0] if found.fun < 0 and self.room(found.x).min() > -1e-4 else first

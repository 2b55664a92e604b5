"""Intervals for parameters and derived quantities: Wald, profile likelihood or bootstrap."""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Kind, Mask
from verhulst.errors import OptionError, unknown
from verhulst.fitting.broods.reported import correct_limits
from verhulst.fitting.covariance import covariance_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.significance import t_critical
from verhulst.inference.intervals.bootstrap import bootstrap_limits
from verhulst.inference.intervals.one_step import widest_limits
from verhulst.inference.intervals.rival_shapes import further_reach
from verhulst.models.definition import Family, Role
from verhulst.models.quantities import derive, derived_names, describe

METHODS = ("wald", "log", "profile", "bootstrap")
DRAWS = 2000
# A log interval that reaches farther than this goes on in a straight line, as a size near zero needs.
_LONGEST_LOG = 1.5
# The range of a withheld quantity is found to this precision, and is open past this many times its size.
_ROUGH, _FAR = 1e-2, 20.0


def check_interval(method: str, level: float) -> None:
    if method not in METHODS:
        raise OptionError(unknown("kind of interval", method, METHODS))
    if not (isinstance(level, int | float) and 0 < level < 1):
        raise OptionError(f"The level {level!r} is not between 0 and 1. For 95%, give 0.95.")


@np.errstate(all="ignore")
def limits(
    estimate: Estimate, reported: Reported, method: str, level: float, draws: int, seed: int
) -> Floats:
    """Lower and upper limits, a quantity a row. An open end is infinite; one not given, or not found, NaN."""
    check_interval(method, level)
    size, curve, free = estimate.curve.size, estimate.curve, estimate.spec.free
    if not estimate.has_curve:
        return np.full((len(reported.names), 2), np.nan)
    critical, values = float(t_critical(estimate.statistics.dof, level)), reported.values[:, None]
    in_logs = _keep_their_sign(estimate, reported) & (method == "log")
    reach = (critical * reported.errors / np.where(in_logs, np.abs(reported.values), 1))[:, None]
    if (
        method in ("profile", "bootstrap")
        and estimate.identifiability is None
        and np.any(reported.errors > 0)
    ):
        reach = _refitted_reach(estimate, reported, method, level, draws, seed)
    if estimate.spec.rivals:
        reach = reach + further_reach(estimate, reported, critical, in_logs)
    moves = reach * [-1, 1]
    found = np.where(in_logs[:, None], values * _damped_exp(moves * np.sign(values)), values + moves)
    if estimate.identifiability is not None:
        # Only the profile can show an open end, so it stands in for the other methods here.
        profile = estimate.identifiability.limits if level == 0.95 else parameter_profile(estimate, level)
        found[free] = np.where(np.isnan(profile), found[:size], profile)[free]
        if method == "log":
            _add_ranges_of_withheld(estimate, reported, critical, found)
    if estimate.spec.model.traits.has_broods and method in ("wald", "log"):
        correct_limits(estimate, reported.names, critical, found)
    if estimate.spec.errors.follows_counts and method in ("wald", "log") and estimate.identifiability is None:
        found = widest_limits(
            estimate, reported, level, limits(estimate, reported, "profile", level, draws, seed)
        )
    found[:size] = np.clip(found[:size], curve.lower[:, None], curve.upper[:, None])
    if method == "log" and estimate.points.value.min() >= 0:
        is_size = np.array([describe(estimate.spec.model, name).unit[1] > 0 for name in reported.names])
        found[is_size & ~(reported.values < 0)] = np.maximum(found[is_size & ~(reported.values < 0)], 0)
    return found


def _add_ranges_of_withheld(estimate: Estimate, reported: Reported, critical: float, found: Floats) -> None:
    """A quantity with no best value may still have limits: its range along the parameters' profiles."""
    model, free = estimate.spec.model, estimate.spec.free
    if estimate.identifiability is None or np.isnan(estimate.identifiability.limits[free]).any():
        return
    profiles = _profile(estimate, critical, _ROUGH)
    vectors = np.vstack([profiles.ends[0, free].reshape(2 * len(free), -1)[:, :-1], estimate.parameters])
    is_open, (first, last) = np.append(np.isinf(profiles.limits[0, free]), False), estimate.span
    for name, values in zip(
        derived_names(model), derive(model, estimate.curve, vectors, None)[0].T, strict=True
    ):
        known = values[~is_open & np.isfinite(values)]
        if name not in reported.names or not np.isnan(reported.of(name)[0]) or not len(known):
            continue
        middle, ends = np.median(known), np.array([np.nanmin(values), np.nanmax(values)])
        is_factor = describe(model, name).kind == Kind.FACTOR
        # Between the ends of two profiles an ellipse reaches up to √2 times as far.
        if is_factor and np.all(ends * middle > 0):
            lower, upper = middle * (ends / middle) ** np.sqrt(2)
        else:
            lower, upper = middle + np.sqrt(2) * (ends - middle)
        far = _FAR * np.median(np.abs(known)) if is_factor else last - first
        ranges = [-np.inf if lower < middle - far else lower, np.inf if upper > middle + far else upper]
        if np.isfinite(ranges).any():
            found[reported.names.index(name)] = ranges


def _damped_exp(x: Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(x, _LONGEST_LOG)) * (1 + np.maximum(x - _LONGEST_LOG, 0)))


def _keep_their_sign(estimate: Estimate, reported: Reported) -> Mask:
    """Sizes, and a named curve's rates and durations. Other typed parameters may be of either sign."""
    model = estimate.spec.model

    def keeps(name: str) -> bool:
        about = describe(model, name)
        if about.kind != Kind.FACTOR or about.role is Role.BASELINE:
            return False
        if model.typed and name in model.parameters:
            return about.unit == (0, 1) and reported.of(name)[0] > 0
        return about.role is not Role.RATE or model.family is not Family.OTHER

    return np.asarray(np.array([keeps(name) for name in reported.names]) & (np.abs(reported.values) > 0))


def _refitted_reach(
    estimate: Estimate, reported: Reported, method: str, level: float, draws: int, seed: int
) -> Floats:
    """How far below and above its estimate each quantity goes, by profile or by bootstrap."""
    critical, model = float(t_critical(estimate.statistics.dof, level)), estimate.spec.model
    ends = (
        _profile_limits(estimate, critical)
        if method == "profile"
        else bootstrap_limits(estimate, level, draws, seed)
    )
    own = estimate.widening
    widening = np.append(own, np.full(len(ends) - len(own), own[estimate.spec.free].mean()))
    reach = critical * np.column_stack([reported.errors, reported.errors])
    # A result that was stored may lack quantities that are derived now.
    for name, pair, factor in zip(model.names + derived_names(model), ends, widening, strict=True):
        centre, error = reported.of(name)
        if error > 0:
            reach[reported.names.index(name)] = (pair - centre) * [-1, 1] * factor
    return reach


def parameter_profile(estimate: Estimate, level: float) -> Floats:
    return np.asarray(_profile(estimate, float(t_critical(estimate.statistics.dof, level))).limits[0])


def _profile(estimate: Estimate, critical: float, precision: float = 1e-6) -> run.Profiles:
    dispersion, least = estimate.statistics.dispersion, np.array([estimate.statistics.objective])
    allowed = np.array([max(dispersion, 1e-24 * estimate.statistics.null) * critical**2])
    covariance = estimate.covariance[None] / (dispersion + 1e-300)
    return run.profile(
        estimate.curve, estimate.rows, estimate.parameters[None], covariance, least, allowed, precision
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
                factor = sign / (np.nanmax(np.abs(moves[:, k])) + 1e-300)
                # From the edge a search can stick, as where a parameter is at its bound.
                searches = (
                    region.extreme(k, factor, start) for start in (ends[farthest], estimate.parameters)
                )
                moved = (end for end in searches if sign * (end - known[-1, k]) > 1e-6 / abs(factor))
                extremes[k, side] = next(moved, np.nan)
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

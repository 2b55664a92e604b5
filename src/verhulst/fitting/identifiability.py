"""Which parameters the data determine, by profile likelihood."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Kind, Mask
from verhulst.engine.problem import Curve
from verhulst.engine.run import Profiles
from verhulst.fitting.error_models.base import LikelihoodFit
from verhulst.fitting.significance import t_critical
from verhulst.fitting.status import Status, floored_dispersion

# A Wald interval narrower than this share of its parameter, each way, shows that the true one is finite,
# provided that enough points speak for it: on a step, two stray points can mimic a sharp rate.
_SHARP, _SUPPORT = 0.5, 4.0
# A finite range that spans zero and this many natural units says as little as an open one.
_USELESS_RANGE = 100.0
# A fit at infinity that uses up no more than this share of the 95% allowance is as good as the best.
_AS_GOOD = 1e-3
# A level this many times the data has run away, even if rounding stopped it short of infinity.
_GONE = 1e5
# A parameter whose interval is this many times itself is not determined, whatever its profile.
_VAST = 2e3
# A rough walk finds whether a profile is open; only then are its limits worth finding well.
_ROUGH, _FINE = 0.1, 1e-3


@dataclass(frozen=True)
class Identifiability:
    """What the profiles showed of an unidentified fit."""

    limits: Floats
    """The 95% profile limits, by parameter and side."""
    unidentified: Mask
    runaway: Mask
    """Those with no best value: the fit is as good at infinity."""
    ends: Floats
    """Parameter vectors far along the open sides, which fit about as well as the best."""


@np.errstate(all="ignore")
def check_identifiability(curve: Curve, fit: LikelihoodFit, status: Integers) -> dict[int, Identifiability]:
    """Walk the profiles of the fits that are not plainly sharp, and correct `status` in place."""
    solved, critical = fit.solution.statistics, t_critical(fit.dof)
    converged, allowed = solved.converged == 1, floored_dispersion(fit) * critical**2
    sharp = (solved.relative_error * critical < _SHARP) & (solved.support >= _SUPPORT) & converged
    doubtful = np.flatnonzero((status == Status.OK.code) & ~sharp)
    status[doubtful[~converged[doubtful]]] = Status.FAILED.code
    unidentified: dict[int, Identifiability] = {}
    for precision in (_ROUGH, _FINE):
        if len(doubtful):
            unidentified = _profiled(curve, fit, doubtful, allowed[doubtful], precision)
            doubtful = np.array(list(unidentified), dtype=np.int64)
    status[doubtful] = Status.UNIDENTIFIED.code
    return unidentified


def _profiled(
    curve: Curve, fit: LikelihoodFit, rows: Integers, allowed: Floats, precision: float
) -> dict[int, Identifiability]:
    """Those of `rows` that have a parameter with an open range, a useless one, or no effect."""
    best, unscaled = fit.solution.parameters[rows], fit.solution.covariance[rows]
    least, values = fit.solution.statistics.objective[rows], best[:, : curve.size]
    half_widths = np.sqrt(np.diagonal(unscaled, axis1=1, axis2=2) * allowed[:, None])
    known, is_rough = None, precision == _ROUGH
    if is_rough:
        known = _wald_where_sharp(curve, best, half_widths, fit.solution.statistics.support[rows])
    profiles = run.profile(curve, fit.rows[rows], best, unscaled, least, allowed, precision, known, is_rough)

    is_open, useless = np.isinf(profiles.limits), _has_useless_range(curve, profiles)
    by_profile = is_open.any(axis=2) | useless
    idle = _has_no_effect(curve, values, half_widths, profiles.units) & ~by_profile.any(axis=1, keepdims=True)
    runaway = _is_as_good_at_infinity(curve, values, profiles, least + _AS_GOOD * allowed, useless) | idle
    outward = idle[..., None] & ((values[..., None] > 0) == [False, True])
    limits = np.where(outward, np.column_stack([curve.lower, curve.upper]), profiles.limits)
    unidentified, far = by_profile | idle, is_open | useless[..., None]
    return {
        int(rows[k]): Identifiability(
            limits[k], unidentified[k], runaway[k], profiles.ends[k][far[k]][:, :-1]
        )
        for k in np.flatnonzero(unidentified.any(axis=1))
    }


def _wald_where_sharp(curve: Curve, best: Floats, half_widths: Floats, support: Floats) -> Floats:
    """Limits that need no walk, and NaN for the rest."""
    values, spans = best[:, : curve.size], best[:, [curve.size + 1]] - best[:, [curve.size]]
    scales = np.where(curve.kind == Kind.MOMENT, spans, np.abs(values))
    sharp = (half_widths > 0) & (half_widths < _SHARP * scales) & (support[:, None] >= _SUPPORT)
    return np.asarray(values[..., None] + np.where(sharp, half_widths, np.nan)[..., None] * [-1, 1])


def _has_useless_range(curve: Curve, profiles: Profiles) -> Mask:
    lower, upper = profiles.limits[..., 0], profiles.limits[..., 1]
    is_vast = np.isfinite(upper - lower) & (upper - lower > _USELESS_RANGE * profiles.units)
    return np.asarray((lower <= 0) & (upper > 0) & is_vast & (curve.linear == 0))


def _has_no_effect(curve: Curve, values: Floats, half_widths: Floats, units: Floats) -> Mask:
    """On a sheer step the walk can lose its way, but the curvature shows that the rate has no effect."""
    is_flat = (half_widths == 0) | (half_widths > _VAST * np.maximum(np.abs(values), units))
    is_flat &= curve.held == 0
    # The step's time is flat too, but is known to lie between two samples.
    is_moment = curve.kind == Kind.MOMENT
    return np.asarray(is_flat & ~(is_moment & (is_flat & ~is_moment).any(axis=1, keepdims=True)))


def _is_as_good_at_infinity(
    curve: Curve, values: Floats, profiles: Profiles, enough: Floats, useless: Mask
) -> Mask:
    as_good = profiles.ends[..., -1] <= enough[:, None, None]
    gone = (np.abs(values) > _GONE * profiles.units) & (curve.linear == 1)
    return np.asarray(
        ((np.isinf(profiles.limits) | useless[..., None]) & (as_good | gone[..., None])).any(axis=2)
    )

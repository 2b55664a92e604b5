"""Each fit's status: whether it beats a constant, and which of its parameters the data determine."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtrit

from verhulst.engine import run
from verhulst.engine.job import MOMENT, Floats, Integers, Mask
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models.likelihood import LikelihoodFit
from verhulst.fitting.specification import Specification

STATUSES = ("ok", "unidentified", "no-growth", "too-few-points", "failed")
OK, UNIDENTIFIED, NO_GROWTH, TOO_FEW_POINTS, FAILED = range(len(STATUSES))

# A curve that may bend anywhere finds more in noise than the F test allows for, so one that explains
# under half of the variance is held to the stricter level.
_GROWTH_P, _STRICTER_P, _HALF = 0.05, 0.01, 0.5
# A curve that explains this much is no constant, even where few points keep the test from saying so.
_PLAIN_CHANGE = 0.8
# A Wald interval narrower than this share of its parameter, each way, shows that the true one is finite,
# provided that enough points speak for it: on a step, two stray points can mimic a sharp rate.
_SHARP, _SUPPORT = 0.5, 4.0
# A finite range that spans zero and this many natural units says as little as an open one.
_USELESS_RANGE = 100.0
# A fit at infinity that uses up no more than this share of the 95% allowance is as good as the best.
_AS_GOOD = 1e-3
# A level this many times the data has run away, even if rounding stopped it short of infinity.
_GONE = 1e5
# A rough walk finds whether a profile is open; only then are its limits worth result well.
_PRECISIONS = (0.1, 1e-3)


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


def t_critical(dof: Floats | float, level: float = 0.95) -> Floats:
    """How many standard errors a two-sided interval reaches."""
    distinct, back = np.unique(np.minimum(dof, 1e12), return_inverse=True)
    return np.asarray(stdtrit(distinct, (1 + level) / 2)[back].reshape(np.shape(dof)))


def explained(statistics: np.ndarray) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(
            statistics["null"] > statistics["floor"], 1 - statistics["objective"] / statistics["null"], 0
        )


def growth_p(gain: Floats, dispersion: Floats, dof: Floats, free: int) -> Floats:
    """The F test of the curve against a constant, whose objective is higher by `gain`."""
    extra = max(free - 1, 1)
    with np.errstate(all="ignore"):
        ratio = np.maximum(gain, 0) / dispersion
        return np.where(np.isinf(dof), chdtrc(extra, ratio), fdtrc(extra, dof, ratio / extra))


@np.errstate(all="ignore")
def first_status(spec: Specification, fit: LikelihoodFit, plainly: Floats) -> Integers:
    """All that can be said without profiles. `plainly` is the share that plain least squares explained."""
    statistics, free = fit.solution.statistics, len(spec.free)
    status = np.full(len(statistics), OK)
    weak = np.flatnonzero(~(plainly >= _PLAIN_CHANGE) & (spec.model.name != "constant"))
    gain = statistics["null"][weak] - statistics["objective"][weak] - statistics["floor"][weak]
    level = np.where(plainly[weak] >= _HALF, _GROWTH_P, _STRICTER_P)
    status[weak[~(growth_p(gain, _dispersion(fit)[weak], fit.dof[weak], free) < level)]] = NO_GROWTH
    status[~np.isfinite(statistics["objective"])] = FAILED
    status[~(statistics["used"] > free)] = TOO_FEW_POINTS
    return status


def _dispersion(fit: LikelihoodFit) -> Floats:
    """With a floor, so that noise-free data do not seem to determine everything."""
    return np.asarray(fit.dispersion + fit.solution.statistics["floor"] / fit.dof)


@np.errstate(all="ignore")
def probe(curve: Curve, fit: LikelihoodFit, status: Integers) -> dict[int, Identifiability]:
    """Walk the profiles of the fits that are not plainly sharp, and correct `status` in place."""
    statistics, reach = fit.solution.statistics, t_critical(fit.dof)
    converged, allowed = statistics["converged"] == 1, _dispersion(fit) * reach**2
    sharp = (statistics["doubt"] * reach < _SHARP) & (statistics["support"] >= _SUPPORT) & converged
    doubtful = np.flatnonzero((status == OK) & ~sharp)
    status[doubtful[~converged[doubtful]]] = FAILED
    identifiability: dict[int, Identifiability] = {}
    for precision in _PRECISIONS:
        if len(doubtful):
            identifiability = _profiled(curve, fit, doubtful, allowed[doubtful], precision)
            doubtful = np.array(list(identifiability), dtype=np.int64)
    status[doubtful] = UNIDENTIFIED
    return identifiability


def _profiled(
    curve: Curve, fit: LikelihoodFit, which: Integers, allowed: Floats, precision: float
) -> dict[int, Identifiability]:
    """The identifiability of those rows that have any."""
    best, unscaled = fit.solution.parameters[which], fit.solution.covariance[which]
    least, values = fit.solution.statistics["objective"][which], best[:, : curve.size]
    reach = np.sqrt(np.diagonal(unscaled, axis1=1, axis2=2) * allowed[:, None])
    known = None
    if precision == _PRECISIONS[0]:
        spans = best[:, [curve.size + 1]] - best[:, [curve.size]]
        sharp = (reach > 0) & (reach < _SHARP * np.where(curve.kind == MOMENT, spans, np.abs(values)))
        sharp &= fit.solution.statistics["support"][which, None] >= _SUPPORT
        known = values[..., None] + np.where(sharp, reach, np.nan)[..., None] * [-1, 1]
    found = run.profile(curve, fit.rows[which], best, unscaled, least, allowed, precision, known)
    limits, is_open = found.limits, np.isinf(found.limits)
    as_good = found.ends[..., -1] <= (least + _AS_GOOD * allowed)[:, None, None]
    gone = (np.abs(values) > _GONE * found.units) & (curve.linear == 1)
    runaway = (is_open & (as_good | gone[..., None])).any(axis=2)

    widths = limits[..., 1] - limits[..., 0]
    useless = (limits[..., 0] <= 0) & (limits[..., 1] > 0) & (widths > _USELESS_RANGE * found.units)
    useless &= (curve.linear == 0) & np.isfinite(widths)
    # On a sheer step the walk can lose its way, but the curvature still shows that the rate has no effect.
    unseen = (reach == 0) | (reach > _GONE * np.maximum(np.abs(values), found.units))
    unseen &= (curve.held == 0) & ~(is_open.any(axis=2) | useless).any(axis=1, keepdims=True)
    unseen &= (curve.kind != MOMENT) | ~(unseen & (curve.kind != MOMENT)).any(axis=1, keepdims=True)
    outward = unseen[..., None] & ((values[..., None] > 0) == [False, True])
    limits = np.where(outward, np.column_stack([curve.lower, curve.upper]), limits)

    unidentified, far = is_open.any(axis=2) | useless | unseen, is_open | useless[..., None]
    return {
        int(which[k]): Identifiability(
            limits[k], unidentified[k], runaway[k] | useless[k] | unseen[k], found.ends[k][far[k]][:, :-1]
        )
        for k in np.flatnonzero(unidentified.any(axis=1))
    }

"""Each fit's status: whether it beats a constant, and which of its parameters the data determine."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtrit

from verhulst.engine import run
from verhulst.engine.job import SHARP, Floats, Integers, Mask
from verhulst.engine.problem import Curve
from verhulst.fitting.likelihood import Weighed
from verhulst.fitting.recipe import Recipe

STATUSES = ("ok", "unidentified", "no-growth", "too-few-points", "failed")
OK, UNIDENTIFIED, NO_GROWTH, TOO_FEW_POINTS, FAILED = range(len(STATUSES))

# Stricter than 5%, because a curve that may bend anywhere finds more in noise than the F test allows for.
_GROWTH_P = 0.01
# A curve that explains this much is no constant, even where few points keep the test from saying so.
_PLAIN_CHANGE = 0.8
# A finite range that spans zero and this many natural units says as little as an open one.
_USELESS_RANGE = 100.0
# A fit at infinity that uses up no more than this share of the 95% allowance is as good as the best.
_AS_GOOD = 1e-3
# A level this many times the data has run away, even if rounding stopped it short of infinity.
_GONE = 1e5


@dataclass(frozen=True)
class Doubts:
    """What the profiles showed of an unidentified fit."""

    limits: Floats
    """The 95% profile limits, by parameter and side."""
    unidentified: Mask
    runaway: Mask
    """Those with no best value: the fit is as good at infinity."""
    ends: Floats
    """Parameter vectors far along the open sides, which fit about as well as the best."""


def quantile(dof: Floats | float, level: float = 0.95) -> Floats:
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
def judge(recipe: Recipe, curve: Curve, fit: Weighed, plainly: Floats) -> tuple[Integers, dict[int, Doubts]]:
    """`plainly` is the share of the variance that plain least squares explained."""
    statistics, free = fit.solution.statistics, recipe.free
    objective, floor = statistics["objective"], statistics["floor"]
    status = np.full(len(objective), OK)
    dispersion = fit.dispersion + floor / fit.dof
    weak = np.flatnonzero(~(plainly >= _PLAIN_CHANGE) & (recipe.model.name != "constant"))
    gain = statistics["null"][weak] - objective[weak] - floor[weak]
    status[weak[~(growth_p(gain, dispersion[weak], fit.dof[weak], len(free)) < _GROWTH_P)]] = NO_GROWTH
    status[~np.isfinite(objective)] = FAILED
    status[~(statistics["used"] > len(free))] = TOO_FEW_POINTS
    reach = quantile(fit.dof)
    sharp = (statistics["doubt"] * reach < SHARP) & (statistics["converged"] == 1)
    allowed = dispersion * reach**2
    doubtful = np.flatnonzero((status == OK) & ~sharp)

    def profiled(which: Integers, precision: float) -> tuple[run.Profiles, Mask, Mask]:
        best, unscaled = fit.solution.parameters[which], fit.solution.covariance[which]
        found = run.profile(
            curve, fit.rows[which], best, unscaled, objective[which], allowed[which], precision
        )
        lower, upper = found.limits[..., 0], found.limits[..., 1]
        useless = (lower <= 0) & (upper > 0) & (upper - lower > _USELESS_RANGE * found.units)
        useless &= (curve.linear == 0) & np.isfinite(found.limits).all(axis=2)
        unidentified = np.isinf(found.limits).any(axis=2) | useless
        unseen = (np.diagonal(unscaled, axis1=1, axis2=2) == 0) & (curve.held == 0)
        return found, np.where(unidentified.any(axis=1, keepdims=True), unidentified, unseen), useless

    if len(doubtful):
        suspect = profiled(doubtful, run.SCREENING)[1].any(axis=1)
        status[doubtful[~suspect & (statistics["converged"][doubtful] != 1)]] = FAILED
        doubtful = doubtful[suspect]
    doubts = {}
    if len(doubtful):
        found, unidentified, useless = profiled(doubtful, 1e-3)
        for k, row in enumerate(doubtful):
            if unidentified[k].any():
                is_open = np.isinf(found.limits[k]) | useless[k][:, None]
                level = found.ends[k, :, :, -1] <= objective[row] + _AS_GOOD * allowed[row]
                gone = np.abs(fit.solution.parameters[row, : curve.size]) > _GONE * found.units[k]
                runaway = (is_open & (level | (gone & (curve.linear == 1))[:, None])).any(axis=1) | useless[k]
                status[row] = UNIDENTIFIED
                doubts[int(row)] = Doubts(
                    found.limits[k], unidentified[k], runaway, found.ends[k][is_open][:, :-1]
                )
    return status, doubts

"""Maximises a marginal likelihood within bounds: Fisher scoring from afar, and BFGS once it is near."""

import math
from collections.abc import Callable

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.joint.information import inverse
from verhulst.fitting.joint.marginal import Evaluation

# The squared distance from the optimum, in standard errors. Random effects add the noise of their own search.
_AT_OPTIMUM, _AT_EXACT_OPTIMUM = 1e-6, 1e-13
# Where no step gains any more, this is still near enough: a tenth of a standard error.
_NEAR = 1e-2
# A step that gains more than this has left the old curvature behind.
_LONG_STEP = 2.0
_MOST_STEPS, _MOST_TRIALS, _MOST_STALLS = 300, 12, 3
# A dispersion may fall to no less than this share of itself at a step.
_STEEPEST_FALL = 0.02


def _direction(now: Evaluation, curvature: Floats) -> Floats:
    """Newton's, with whatever is pressed on a bound left there."""
    lower, upper = now.marginal.bounds
    at_lower, at_upper, step = now.x <= lower, now.x >= upper, np.zeros(len(now.x))
    moving = ~((at_lower & (now.gradient > 0)) | (at_upper & (now.gradient < 0)))
    while moving.any():
        step[:] = 0
        step[moving] = -inverse(curvature[np.ix_(moving, moving)]) @ now.gradient[moving]
        pressed = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not pressed.any():
            return step
        moving &= ~pressed
    return 0 * step


def _line_search(now: Evaluation, step: Floats) -> Evaluation | None:
    lower, upper = now.marginal.bounds
    if now.marginal.study.estimates_scale:
        lower, place = lower.copy(), now.marginal.variance_places.stop
        lower[place] = max(lower[place], _STEEPEST_FALL * now.dispersion)
    share, rounding = 1.0, 1e-14 * abs(now.objective)
    for _ in range(_MOST_TRIALS):
        trial = now.moved_to(np.clip(now.x + share * step, lower, upper))
        slope, change = float(now.gradient @ (trial.x - now.x)), trial.objective - now.objective
        if change < 0.05 * min(slope, 0) + rounding and np.isfinite(trial.gradient).all():
            return trial
        # The least of the parabola through what is known, within reason.
        best = -slope / (2 * (change - slope)) if slope < 0 and slope < change < math.inf else 0.2
        share *= min(max(best, 0.1), 0.5)
    return None


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """By BFGS, with Powell's damping to keep it positive."""
    expected = curvature @ step
    along = float(step @ expected)
    if not along > 0:
        return curvature
    if step @ change < 0.2 * along:
        share = 0.8 * along / (along - step @ change)
        change = share * change + (1 - share) * expected
    return np.asarray(
        curvature - np.outer(expected, expected) / along + np.outer(change, change) / (step @ change)
    )


@np.errstate(all="ignore")
def maximise(now: Evaluation, report: Callable[[float], None]) -> tuple[Evaluation, bool]:
    """The optimum, and whether it was reached. `report` is told the share of the way that has been gone."""
    enough = _AT_OPTIMUM if now.marginal.study.random_terms else _AT_EXACT_OPTIMUM
    curvature, farthest, stalls, distance = now.information, enough, 0, math.inf
    for _ in range(_MOST_STEPS):
        step = _direction(now, curvature)
        distance = -float(step @ now.gradient)
        if not distance > enough:
            break
        farthest = max(farthest, distance)
        report(math.log(farthest / distance) / math.log(farthest / enough))
        found = _line_search(now, step)
        if found is None or now.objective - found.objective < 1e-3 * enough:
            stalls += 1
            if distance < _NEAR or stalls == _MOST_STALLS:
                break
            now = found or now
            curvature = now.information
        elif now.objective - found.objective > _LONG_STEP + len(now.marginal.study) / 50:
            now, curvature = found, found.information
        else:
            now, curvature = found, _updated(curvature, found.x - now.x, found.gradient - now.gradient)
    return now, distance < _NEAR

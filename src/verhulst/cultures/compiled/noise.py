"""Each reading's variance: a constant, plus a part in proportion to the level.

It comes from how far each reading lies from the cubic through its four neighbours (after Gasser, Sroka and
Jennen-Steinmetz 1986), by Student's likelihood, so that bubbles and corners count for little.
"""

import math

from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.functions import log
from verhulst.engine.compiled.tools import at, compiled, summing
from verhulst.engine.job import Doubles

# Student's degrees of freedom, and the scale that they give to normal errors of unit variance.
_TAILS, _SCALE_OF_NORMAL = 3.0, 0.825
# The scale is sought from this multiple of the squares' geometric mean, in so many steps.
_OVER_GEOMETRIC_MEAN, _SCALE_STEPS = 2.5, 5
# The level at which the two parts are equal is sought in steps of this factor, down from the top.
_KNEE_STEP, _MOST_KNEES = 3.0, 24
# Neighbouring residuals share their readings, so a part in proportion must gain this much log-likelihood.
_WORTH_A_KNEE = 2.0
# A plateau has a noise of its own where it is this many times as rough as the growth before it, or as calm.
_NOISIER, _FEWEST_APART = 1.8, 16
# Each residual is worth about this many degrees of freedom, for the same reason.
_DOF_A_RESIDUAL = 0.45
# Up to so many readings that multiply so many times, and spend this share of their movement on it, scatter by
# at most the last share of themselves.
_SPARSE, _CLEAR_FOLD, _STEADY, _NOISIEST = 20, 3.0, 0.75, 0.15
# Five readings that span this factor rise, even if not at every step.
_STEEP = 10.0
# No reading is taken to be better than this share of itself.
_FINEST = 1e-7
# Keeps the variance of constant zeros, and its square, within the range of a float.
_TINY = 1e-120


@compiled
def _off_cubic(t: Doubles, y: Doubles, i: int) -> float:
    """On the log scale where the five readings rise, since a cubic cannot follow a fast exponential."""
    rising, is_steep = y[i - 2] > 0.0, y[i + 2] > _STEEP * y[i - 2]
    for j in range(i - 2, i + 2):
        rising = rising and (y[j] < y[j + 1] or (is_steep and y[j + 1] > 0.0))
    plain, logged, spread = y[i], 0.0, 1.0
    for j in range(i - 2, i + 3):
        if j != i:
            share = 1.0
            for k in range(i - 2, i + 3):
                if k != i and k != j:
                    share *= (t[i] - t[k]) / (t[j] - t[k])
            plain -= share * y[j]
            spread += share * share
            if rising:
                logged -= share * math.log(y[j] / y[i])
    return (logged * y[i] if rising else plain) / math.sqrt(spread)


@summing
def _likelihood(squares: Doubles, sizes: Doubles, n: int, knee: float, scaled: Doubles) -> float:
    """Student's log-likelihood at its best squared scale, which is left in `scaled[n]`."""
    stretch, logs, by_knee = 0.0, 0.0, 1.0 / knee
    for i in range(n):
        factor = 1.0 + (sizes[i] * by_knee) * (sizes[i] * by_knee)
        scaled[i] = squares[i] / factor
        stretch, logs = stretch + log(factor), logs + log(scaled[i])
    scale = _OVER_GEOMETRIC_MEAN * math.exp(logs / n)
    for _ in range(_SCALE_STEPS):
        total = 0.0
        for i in range(n):
            total += scaled[i] / (_TAILS * scale + scaled[i])
        scale *= (_TAILS + 1.0) * total / n
    tails = 0.0
    for i in range(n):
        tails += log(1.0 + scaled[i] / (_TAILS * scale))
    scaled[n] = scale
    return -0.5 * (stretch + n * math.log(scale) + (_TAILS + 1.0) * tails)


@compiled
def _fit_variances(wells: Wells, first: int, end: int) -> None:
    work = wells.work
    low, high = max(first, 2), min(end, work.n - 2)
    squares, sizes, n = at(work.scratch, low), at(work.level, low), high - low
    least, top = math.inf, 1e-150
    for i in range(n):
        least, top = min(least, sizes[i]), max(top, sizes[i])
    best, best_knee, best_scale, knee = -math.inf, math.inf, 0.0, math.inf
    for step in range(_MOST_KNEES):
        likelihood = _likelihood(squares, sizes, n, knee, work.sums) + (0.0 if step else _WORTH_A_KNEE)
        if likelihood > best:
            best, best_knee, best_scale = likelihood, knee, work.sums[n]
        if knee < least or likelihood < best - 4.0 * _WORTH_A_KNEE:
            break
        knee = min(top, knee / _KNEE_STEP)
    for i in range(first, end):
        variance = best_scale * (1.0 + (work.level[i] / best_knee) ** 2) / _SCALE_OF_NORMAL**2
        work.variance[i] = max(variance, work.resolution**2 / 12.0)


@compiled
def _mean_size(wells: Wells, first: int, end: int) -> float:
    """Of the standardised residuals, with the wild ones clipped."""
    total = 0.0
    for i in range(first, end):
        total += min(math.sqrt(wells.work.scratch[i] / wells.work.variance[i]), 3.0)
    return total / (end - first)


@compiled
def _differ(wells: Wells, grown: int) -> bool:
    ratio = _mean_size(wells, grown, wells.work.n - 2) / _mean_size(wells, 2, grown)
    return ratio > _NOISIER or ratio < 1.0 / _NOISIER


@compiled
def _cap_for_sparse_growth(wells: Wells) -> None:
    """Sparse readings miss the cubic by the curve's own bends, which a steady climb shows to be no noise."""
    y, n = wells.work.y, wells.work.n
    lowest, rise, travelled = y[0], 0.0, 0.0
    for i in range(1, n):
        if not min(y[i - 1], y[i]) > 0.0:
            return
        lowest = min(lowest, y[i])
        rise, travelled = max(rise, math.log(y[i] / lowest)), travelled + abs(math.log(y[i] / y[i - 1]))
    if rise > max(math.log(_CLEAR_FOLD), _STEADY * travelled):
        for i in range(n):
            wells.work.variance[i] = min(
                wells.work.variance[i], (_NOISIEST * y[i]) ** 2 + (_NOISIEST * lowest) ** 2
            )


@compiled
def estimate_noise(wells: Wells, in_parts: bool) -> float:
    """Fill `variance`, and return the degrees of freedom behind it. `in_parts` lets the plateau differ."""
    work = wells.work
    n, y, top = work.n, work.y, 0.0
    for i in range(n):
        before, after = y[max(i - 1, 0)], y[min(i + 1, n - 1)]
        work.level[i] = abs(max(min(before, after), min(max(before, after), y[i])))
        top = max(top, work.level[i])
    for i in range(2, n - 2):
        # Rounded readings often repeat exactly, which is no sign of a perfect instrument.
        floor = work.resolution**2 / 100.0 + (_FINEST * work.level[i]) ** 2 + _TINY
        work.scratch[i] = _off_cubic(work.t, y, i) ** 2 + floor
    _fit_variances(wells, 0, n)
    grown = 0
    while work.level[grown] < 0.8 * top:
        grown += 1
    grown = max(grown, _FEWEST_APART)
    if in_parts and n - grown >= _FEWEST_APART and _differ(wells, grown):
        _fit_variances(wells, 0, grown)
        _fit_variances(wells, grown, n)
        return _DOF_A_RESIDUAL * grown
    if n <= _SPARSE:
        _cap_for_sparse_growth(wells)
    return max(_DOF_A_RESIDUAL * n, 2.0)

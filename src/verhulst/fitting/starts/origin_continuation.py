"""Starts for a typed curve whose times lie far from zero, as calendar years do.

In a/(1 + b·exp(c·t)) the year 1900 needs b near 1e18, which no search would draw. So the curve is found
with time counted from the first observation, and the origin is then moved back in doubling steps. Under a
shift of time most parameters change by adding or by multiplying, and the steps so far show which.
"""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Mask
from verhulst.engine.problem import Curve, Rows, Search

# The first shift, as a share of the span: small enough for the old optimum to be a good start.
_FIRST_SHIFT = 0.02
# A shifted fit within this share of the objective is the same curve.
_SAME_FIT = 1e-3


def is_far(first: Floats, last: Floats) -> Mask:
    """Whether a series with these first and last times lies over twice its own span from zero."""
    return np.asarray((first < last) & (2 * (last - first) < np.abs(first)))


def origin_continuation_start(
    curve: Curve, rows: Rows, start: Floats, search: Search
) -> tuple[Floats | None, float]:
    """A start for one row, if one is found, and the objective that the curve would have with time from zero.

    That objective is infinite where a shift of time makes it another curve.
    """
    time = rows.time
    first, span = time[0], time[-1] - time[0]

    def solved(shift: float, guess: Floats, wider: Search | None = None) -> tuple[Floats, float]:
        found = run.solve(curve, replace(rows, time=time - first + shift), guess, wider)
        statistics = found.statistics
        return found.parameters[0, : curve.size], float(statistics.objective[0] + statistics.floor[0])

    base, least = solved(0, start, search)
    shift = first / 2 ** np.ceil(np.log2(abs(first) / (_FIRST_SHIFT * span)))
    before, objective = solved(shift / 2, base)
    now, objective = solved(shift, before)
    if not abs(objective - least) <= _SAME_FIT * least:
        return None, np.inf
    while shift != first:
        with np.errstate(all="ignore"):
            multiplies = np.abs(before**2 / base - now) < np.abs(2 * before - base - now)
            guess = np.where(multiplies, now * (now / base), 2 * now - base)
        shift *= 2
        before, (now, objective) = now, solved(shift, np.where(np.isfinite(guess), guess, now))
        if not objective <= (1 + _SAME_FIT) * least:
            return None, least
    return now, least

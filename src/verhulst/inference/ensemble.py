"""Forecasters weighed by their own past, and a band as wide as that past says it must be.

A band from a model takes the model as true, and on real series holds the truth far less often than it
claims. Here the size of the combined forecast's errors at earlier origins is fitted as a function of the
horizon h, s(h)² = a² + (c·h^γ)², and the band is Student's t times s(h).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.verdict import quantile
from verhulst.inference.forecasters import Forecaster, History

# Forecasts are judged up to this share of the series' span ahead, and their weight halves over this much of
# it.
_HORIZON, _HALF_LIFE = 0.3, 0.2
# A forecaster's weight goes as its mean error to this power.
_SHARPNESS = -3
_SHAPES = np.array(list(product((0, 0.03, 0.1, 0.3, 1, 3, 10), (0.5, 0.75, 1, 1.25, 1.5, 1.75))))
# An error is taken relative to the level at its origin, but to no less than this share of the largest so far.
_LOWEST_LEVEL = 0.2
_FEWEST_ERRORS = 3
# The degrees of freedom that a band starts with, and the share of the forecasters' variance that it adds.
_LEAST_DOF, _DISCORD = 1.5, 0.5


@dataclass(frozen=True)
class Ensemble:
    weights: Floats
    """Of the forecasters, in their order."""
    size: float
    """The error at a horizon of `reach`."""
    floor: float
    power: float
    reach: float
    tested: float
    """The stretch of time over which the errors were seen."""

    def combine(self, forecasts: Floats) -> Floats:
        """Along the first axis. A forecaster with nothing to say leaves its weight to the others."""
        weights = np.isfinite(forecasts) * self.weights.reshape(-1, *[1] * (forecasts.ndim - 1))
        with np.errstate(all="ignore"):
            return np.asarray(
                np.sum(weights * np.where(weights > 0, forecasts, 0), axis=0) / weights.sum(axis=0)
            )

    def half_width(self, forecasts: Floats, horizons: Floats, level: float) -> Floats:
        """The band also widens where the forecasters disagree."""
        error = self.size * _growth(horizons / self.reach, self.floor, self.power)
        discord = self.combine((forecasts - self.combine(forecasts)) ** 2)
        # Long forecasts overlap, so the past holds few independent tests of them.
        dof = np.clip(_LEAST_DOF + self.tested / np.maximum(horizons, 1e-300), 1, 30)
        return np.asarray(quantile(dof, level) * np.sqrt(error**2 + _DISCORD * discord))


def _growth(horizons: Floats, floor: Floats | float, power: Floats | float) -> Floats:
    return np.asarray(np.sqrt((floor**2 + horizons ** (2 * power)) / (floor**2 + 1)))


def weigh(
    history: History, forecasters: Sequence[Forecaster], known: int, eligible: Floats
) -> Ensemble | None:
    """From the first `known` points alone. None where they hold too little to test on."""
    time, value = history.time[:known], history.value[:known]
    origins = history.origins[history.origins < known - 1]
    span = time[-1] - time[0]
    horizons = time - time[origins, None]
    which, target = np.nonzero(
        (horizons > 0) & ((horizons <= _HORIZON * span) | (np.arange(known) <= origins[:, None] + 2))
    )
    if len(which) < _FEWEST_ERRORS:
        return None
    levels = (
        np.maximum(np.abs(value), _LOWEST_LEVEL * np.maximum.accumulate(np.abs(value)))
        + 1e-12 * np.abs(value).max()
        + 1e-300
    )
    scale = np.maximum(levels[origins[which]], levels[target])
    forecasts = np.array([each.past[which, target] for each in forecasters])
    ahead = horizons[which, target] / (_HORIZON * span)
    recency = 0.5 ** ((time[-1] - time[origins[which]]) / (_HALF_LIFE * span))
    # A forecast that failed or ran wild counts as off by the whole level, and no more.
    misses = np.fmin(np.abs(forecasts - value[target]) / scale, 1)
    losses = misses @ (recency / (ahead + 0.2)) / recency.sum() + 1e-9
    weights = eligible * (losses / losses[eligible > 0].min()) ** _SHARPNESS
    weights = np.where(weights > 0.02 * weights.max(), weights, 0)
    draft = Ensemble(weights / weights.sum(), 0, 0, 1, 1, 0)
    errors = np.fmin(np.abs(draft.combine(forecasts) - value[target]) / scale, 2)
    shapes = _growth(ahead, _SHAPES[:, :1], _SHAPES[:, 1:])
    sizes = np.sqrt((errors / shapes) ** 2 @ recency / recency.sum()) + 1e-12
    best = int(np.argmin(np.log(sizes) + np.log(shapes) @ recency / recency.sum()))
    floor, power = _SHAPES[best]
    return Ensemble(
        draft.weights, sizes[best] * levels[-1], floor, power, _HORIZON * span, time[-1] - time[origins[0]]
    )

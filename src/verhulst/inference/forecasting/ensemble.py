"""Forecasters weighed by their own past, and a band as wide as that past says it must be.

A band from a model takes the model as true, and on real series holds the truth far less often than it
claims. Here the variance of the combined forecast's misses at earlier origins is fitted as a sum of parts
(see `_parts`), and the band is Student's t times its root.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.significance import t_critical
from verhulst.inference.forecasting.forecasters import NAIVE_COUNT, Forecaster, History

# Forecasts are judged up to this share of the span ahead, and an origin's say halves over this much of it.
_HORIZON, _HALF_LIFE = 0.3, 0.2
# A forecaster's weight goes as its mean miss to this power.
_SHARPNESS = -3
# A miss is taken relative to the level, but to no less than this share of the largest value.
_LOWEST_LEVEL = 0.2
# The weight on each side whose forecasts are drawn in to the rest.
_TRIM = 0.2
# The degrees of freedom of the misses' distribution, and those that a band starts with.
_TAILS, _LEAST_DOF = 4.0, 1.5
_FEWEST_MISSES, _ROUNDS = 3, 30


@dataclass(frozen=True)
class Ensemble:
    weights: Floats
    """Of the forecasters, in their order."""
    variances: Floats
    """Of each of the parts."""
    span: float
    tested: float
    """The stretch of time over which the misses were seen."""

    def _tamed(self, forecasts: Floats) -> tuple[Floats, Floats]:
        """The forecasts, the outermost drawn in so that a wild one cannot rule; and their weights.

        A forecaster with nothing to say leaves its weight to the others.
        """
        weights = np.isfinite(forecasts) * self.weights[:, None]
        weights = weights / weights.sum(axis=0)
        order = np.argsort(forecasts, axis=0)
        ranked, shares = (
            np.take_along_axis(forecasts, order, 0),
            np.take_along_axis(weights, order, 0).cumsum(0),
        )
        low, high = (
            np.take_along_axis(ranked, np.argmax(shares >= q, 0)[None], 0) for q in (_TRIM, 1 - _TRIM)
        )
        return np.clip(np.nan_to_num(forecasts), low, high), weights

    def combine(self, forecasts: Floats) -> Floats:
        """A forecaster a row, and a time a column."""
        tamed, weights = self._tamed(forecasts)
        return np.asarray(np.sum(weights * tamed, axis=0))

    def _parts(self, forecasts: Floats, horizons: Floats) -> Floats:
        """What a squared miss may go with: plain scatter, the stir, and the stir times the horizon.

        The stir is how far the forecast lies from the naive ones. Misses are large while it is, as in the
        steep part of a curve, and they say little of a series that has since settled.
        """
        stir = np.mean((forecasts[-NAIVE_COUNT:] - self.combine(forecasts)) ** 2, axis=0)
        return np.array([np.ones(len(stir)), stir, stir * horizons / self.span])

    def calibrated(self, forecasts: Floats, horizons: Floats, truth: Floats, say: Floats) -> Floats:
        """The parts' variances, fitted to past misses, by multiplicative steps up the likelihood."""
        largest = np.max(truth**2)
        squares = np.fmin((self.combine(forecasts) - truth) ** 2, 4 * largest) + 1e-24 * largest + 1e-290
        parts = np.fmin(self._parts(forecasts, horizons), 1e4 * largest * np.array([[np.inf], [1], [1]]))
        scales = (squares @ say) / (parts @ say + 1e-290) / len(parts) * parts.any(axis=1)
        for _ in range(_ROUNDS):
            total = scales @ parts
            pull = (_TAILS + 1) * squares / (_TAILS * total + squares)
            scales = scales * np.sqrt((parts / total) @ (say * pull) / ((parts / total) @ say + 1e-290))
        return np.asarray(scales * _TAILS / (_TAILS - 2))

    def half_width(self, forecasts: Floats, horizons: Floats, level: float) -> Floats:
        """The band also widens where the forecasters disagree."""
        tamed, weights = self._tamed(forecasts)
        discord = np.sum(weights * (tamed - self.combine(forecasts)) ** 2, axis=0)
        # Long forecasts overlap, so the past holds few independent tests of them.
        dof = np.clip(_LEAST_DOF + self.tested / np.maximum(horizons, 1e-300), 1, 30)
        return np.asarray(
            t_critical(dof, level) * np.sqrt(self.variances @ self._parts(forecasts, horizons) + discord)
        )


def weigh(
    history: History, forecasters: Sequence[Forecaster], known: int, eligible: Floats
) -> Ensemble | None:
    """From the first `known` points alone. None where they hold too little to test on."""
    time, value = history.time[:known], history.value[:known]
    origins, span = history.origins[history.origins < known - 1], time[-1] - time[0]
    horizons = time - time[origins, None]
    judged = (horizons > 0) & ((horizons <= _HORIZON * span) | (np.arange(known) <= origins[:, None] + 2))
    which, target = np.nonzero(judged)
    if len(which) < _FEWEST_MISSES:
        return None
    start, horizons = origins[which], horizons[judged]
    levels = np.maximum(np.abs(value), _LOWEST_LEVEL * np.abs(value).max()) + 1e-300
    forecasts = np.array([each.past[which, target] for each in forecasters])
    say = 0.5 ** ((time[-1] - time[start]) / (_HALF_LIFE * span))
    # A forecast that failed or ran wild counts as off by the whole level, and no more.
    scale = np.maximum(levels[start], levels[target])
    misses = np.fmin(np.abs(forecasts - value[target]) / scale, 1)
    losses = misses @ (say / (horizons / (_HORIZON * span) + 0.2)) / say.sum() + 1e-9
    weights = eligible * (losses / losses[eligible > 0].min()) ** _SHARPNESS
    weights = np.where(weights > 0.02 * weights.max(), weights, 0)
    draft = Ensemble(weights / weights.sum(), np.empty(0), span, time[-1] - time[origins[0]])
    variances = draft.calibrated(forecasts, horizons, value[target], say)
    # A few lucky origins must not make a narrow band: with one, the whole stir counts as error.
    return replace(draft, variances=variances + np.array([0, 1 / len(origins) ** 2, 0]))


def untested(history: History, eligible: Floats) -> Ensemble:
    """For a series too short to test on: equal weights, and all the stir and more counts as error."""
    scatter = np.mean(np.diff(history.value, 2) ** 2) / 6
    return Ensemble(eligible / eligible.sum(), np.array([scatter, 1, 4]), history.span, 0)

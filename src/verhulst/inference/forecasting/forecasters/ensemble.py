"""Forecasters weighed by their own past, and combined so that no one of them can rule."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.forecasters.forecaster import Forecaster
from verhulst.inference.forecasting.series.history import PRESENT, History

# A forecaster's weight goes as the geometric mean of its misses to this power.
_SHARPNESS = -6
# The weight on each side whose forecasts are left out of the mean.
_TRIM = 0.25


@dataclass(frozen=True)
class Ensemble:
    history: History
    curves: Sequence[Forecaster]
    trends: Sequence[Forecaster]

    @property
    def forecasters(self) -> list[Forecaster]:
        return [*self.curves, *self.trends]

    def _capped(self, forecasts: Floats) -> Floats:
        if self.trends:
            # Fitted to a take-off, all the curves are exponentials, and would outvote the rest together.
            count = len(self.curves)
            forecasts[:count] = np.minimum(forecasts[:count], forecasts[count:].max(axis=0))
        return forecasts

    @cached_property
    def pasts(self) -> Floats:
        """By forecaster and test."""
        return self._capped(np.array([each.past for each in self.forecasters]))

    def aheads(self, times: Floats) -> Floats:
        """By forecaster, from the present, which is their one origin, and by time."""
        return self._capped(np.array([each.ahead(times)[None] for each in self.forecasters]))

    @cached_property
    def shares(self) -> Floats:
        """Weights by forecaster and origin, from the tests whose values had been seen by then."""
        history = self.history
        misses = np.abs(self.pasts - history.tamed[history.targets])
        # A near hit is mostly luck, so each miss has the median one added.
        losses = np.log(misses + np.median(misses, axis=0) + 1e-6 * history.scale.resolution)
        # One test more, which all did equally well in, keeps the first few from deciding.
        means = np.einsum("ftl,otl->fo", losses, history.say) / (history.say.sum(axis=(1, 2)) + 1)
        weights = np.exp(_SHARPNESS * (means - means.min(axis=0)))
        return np.asarray(weights / weights.sum(axis=0))[:, :, None]

    @cached_property
    def past(self) -> Floats:
        """By test, what the ensemble would have said."""
        return trimmed_mean(self.pasts, self.shares)

    def ahead(self, times: Floats) -> Floats:
        return np.asarray(trimmed_mean(self.aheads(times), self.shares[:, PRESENT])[0])

    @property
    def weights(self) -> dict[str, float]:
        """Those of the present, by name, the largest first."""
        totals: Counter[str] = Counter()
        for forecaster, weight in zip(self.forecasters, self.shares[:, -1, 0], strict=True):
            totals[forecaster.name] += weight
        return {name: float(weight) for name, weight in totals.most_common()}


def trimmed_mean(values: Floats, weights: Floats) -> Floats:
    """Along the first axis, over which the weights add up to 1: the mean of the middle of the weight."""
    order = np.argsort(values, axis=0)
    ranked = np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=0)
    reached = ranked.cumsum(axis=0)
    kept = np.clip(reached, _TRIM, 1 - _TRIM) - np.clip(reached - ranked, _TRIM, 1 - _TRIM)
    ordered = np.take_along_axis(values, order, axis=0)
    # Summed as distances from one of them, so that forecasts that agree give just their value.
    middle = np.take_along_axis(ordered, kept.argmax(axis=0)[None], axis=0)
    return np.asarray(middle[0] + np.sum(kept * (ordered - middle), axis=0) / kept.sum(axis=0))

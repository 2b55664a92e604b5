"""Forecasters weighed by their own past, and combined so that no one of them can rule."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.history import History
from verhulst.inference.forecasting.trends import Forecaster

# A forecaster's weight goes as the geometric mean of its misses to this power.
_SHARPNESS = -3
# A miss counts as no less than this share of the median one, since a near hit is mostly luck.
_LUCK = 0.3
# The weight on each side whose forecasts are left out of the mean.
_TRIM = 0.25
# Stands for infinity, which no weight of zero would cancel.
_LARGEST = 1e300


@dataclass(frozen=True)
class Ensemble:
    history: History
    curves: Sequence[Forecaster]
    trends: Sequence[Forecaster]

    @property
    def forecasters(self) -> list[Forecaster]:
        return [*self.curves, *self.trends]

    def _possible(self, forecasts: Floats, latest: Floats) -> Floats:
        """A forecaster with nothing to say is taken to say that nothing will change."""
        forecasts = self.history.scale.possible(np.where(np.isnan(forecasts), latest, forecasts), latest)
        forecasts = np.clip(forecasts, -_LARGEST, _LARGEST)
        if self.trends:
            # Fitted to a take-off, all the curves are exponentials, and would outvote the rest together.
            count = len(self.curves)
            forecasts[:count] = np.minimum(forecasts[:count], forecasts[count:].max(axis=0))
        return forecasts

    @cached_property
    def _pasts(self) -> Floats:
        latest = self.history.tamed[self.history.origins, None]
        return self._possible(np.array([each.past for each in self.forecasters]), latest)

    @cached_property
    def _weights(self) -> Floats:
        """By forecaster and origin, from the tests whose values had been seen by then."""
        history = self.history
        misses = np.abs(self._pasts - history.tamed[history.targets])
        losses = np.log(misses + _LUCK * np.median(misses, axis=0) + 1e-6 * history.scale.resolution)
        # One test more, which all did equally well in, keeps the first few from deciding.
        means = np.einsum("ftl,otl->fo", losses, history.say) / (history.say.sum(axis=(1, 2)) + 1)
        weights = np.exp(_SHARPNESS * (means - means.min(axis=0)))
        return np.asarray(weights / weights.sum(axis=0))

    @cached_property
    def past(self) -> Floats:
        """By test, what the ensemble would have said."""
        return trimmed_mean(self._pasts, self._weights[:, :, None])

    def ahead(self, times: Floats) -> Floats:
        forecasts = np.array([each.ahead(times) for each in self.forecasters])
        return trimmed_mean(self._possible(forecasts, self.history.tamed[-1:]), self._weights[:, -1:])

    @property
    def weights(self) -> dict[str, float]:
        """Those of the present, by name, the largest first."""
        totals: Counter[str] = Counter()
        for forecaster, weight in zip(self.forecasters, self._weights[:, -1], strict=True):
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

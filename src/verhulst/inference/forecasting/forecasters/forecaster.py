"""One way to look ahead, with what it would have said from the earlier origins."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.series.history import History

# Stands for infinity, which no weight of zero would cancel.
_LARGEST = 1e300


@dataclass(frozen=True)
class Forecaster:
    name: str
    past: Floats
    """By test, what it would have said."""
    ahead: Callable[[Floats], Floats]
    """Its forecast at any later times, from the whole series."""

    def held_to(self, history: History) -> "Forecaster":
        """Kept to what can follow each origin. With nothing to say, it says that nothing will change."""
        latest = history.latest

        def possible(forecasts: Floats, latest: Floats) -> Floats:
            forecasts = np.where(np.isnan(forecasts), latest, forecasts.clip(-_LARGEST, _LARGEST))
            return history.scale.possible(forecasts, latest)

        return Forecaster(
            self.name, possible(self.past, latest), lambda times: possible(self.ahead(times), latest[-1])
        )

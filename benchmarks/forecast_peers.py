"""General-purpose forecasts of evenly spaced series, by statsforecast with its defaults."""

import warnings

import numpy as np
from forecast_cases import Case

PEERS = ("AutoARIMA", "AutoETS", "Theta", "drift over ten steps")
_DRIFT_STEPS = 10


def peer_forecast(peer: str, case: Case) -> np.ndarray:
    """The estimate and the limits of its 95% band, as three rows."""
    from statsforecast import models

    steps = np.rint((case.later - case.time[-1]) / np.median(np.diff(case.time))).astype(int)
    if peer == PEERS[-1]:
        model, past = models.RandomWalkWithDrift(), case.value[-_DRIFT_STEPS - 1 :]
    else:
        model, past = getattr(models, peer)(), case.value
    with warnings.catch_warnings(action="ignore"):
        found = model.forecast(y=np.ascontiguousarray(past), h=int(steps.max()), level=[95])
    return np.array([np.asarray(found[key])[steps - 1] for key in ("mean", "lo-95", "hi-95")])

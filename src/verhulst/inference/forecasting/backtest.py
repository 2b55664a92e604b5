"""How the forecast did from earlier origins, beside two naive ones."""

import numpy as np

from verhulst.inference.forecasting.outlook import Outlook
from verhulst.inference.forecasting.record import Trial

_LINE_STEPS = 5
# The first origins have no misses yet to weigh and band by.
_UNTRIED = 2


def backtest(outlook: Outlook) -> tuple[Trial, ...]:
    """Each origin's forecast is weighed and banded on what was known then, so its coverage is fair."""
    history = outlook.history
    tested = history.is_tested.copy()
    tested[:_UNTRIED] = False
    if outlook.ensemble is None or not tested.any():
        return ()
    time, value, now = history.time, history.value, history.origins[:, None]
    earlier = np.maximum(now - _LINE_STEPS, 0)
    slope = (value[now] - value[earlier]) / (time[now] - time[earlier])
    truth = value[history.targets][tested]
    coverage = float(np.mean(outlook.calibration.overshoots[tested] <= 1)) if outlook.calibration else None
    methods = [
        ("forecast", outlook.ensemble.past, coverage),
        ("straight line", value[now] + slope * (time[history.targets] - time[now]), None),
        ("last value", np.broadcast_to(value[now], tested.shape), None),
    ]
    trials = []
    for method, said, held in methods:
        errors = np.abs(said[tested] - truth)
        relative = float(np.median(errors[truth != 0] / np.abs(truth[truth != 0]))) if truth.any() else None
        trials.append(Trial(method, len(truth), float(np.median(errors)), relative, held))
    return tuple(trials)

"""The times at which a series would be observed next: at its usual step, or by the calendar's months."""

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_date, to_time
from verhulst.engine.job import Floats

_LATEST = 24


def later_times(times: Floats, axes: Axes, steps: Floats) -> Floats:
    """The times so many whole `steps` after the last of the distinct `times`."""
    dates = pd.DatetimeIndex([to_date(each, axes) for each in times[-_LATEST:]])
    if axes.origin and not dates.hasnans and (dates.is_month_end.all() or len(set(dates.day)) == 1):
        months = int(np.median(np.diff(12 * dates.year + dates.month)))
        if 0 < months * steps.max(initial=0) < 12 * (9999 - dates.year[-1]):
            day = 31 if dates.is_month_end.all() else dates.day[-1]
            later = (dates[-1] + pd.DateOffset(months=int(months * each), day=day) for each in steps)
            return np.array([to_time(each, axes) for each in later])
    return np.asarray(times[-1] + np.median(np.diff(times)) * steps)

from types import SimpleNamespace

import numpy as np
import pytest

from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.fitting.points import Points
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.series.scale import Limits


@pytest.fixture
def outlook_of():
    """The outlook of a series by its trends alone. As in a forecast, NaN and infinity raise no warning."""

    def make(values, time=None, kind="sizes", day=None, weight=None, **limits):
        time = np.arange(len(values)) if time is None else time
        points = Points.single(np.array(time, dtype=float), np.array(values, dtype=float), weight, None)
        known = Limits(Recognised(Measurement(kind), "they were named", 100), **limits)
        return Outlook(SimpleNamespace(points=points), [], Basis.ENSEMBLE, known, 0.95, day)

    with np.errstate(all="ignore"):
        yield make


@pytest.fixture
def history_of(outlook_of):
    return lambda *series, **options: outlook_of(*series, **options).history

from types import SimpleNamespace

import numpy as np
import pytest

HOURS = np.arange(0, 24.1, 0.25)


@pytest.fixture
def wells():
    """Cultures whose rate and lag are known, and a reader with three decimals."""
    rng = np.random.default_rng(0)

    def sharp(rate=0.6, lag=2.0, first=0.01, top=0.9, time=HOURS):
        return np.minimum(first * np.exp(rate * np.maximum(time - lag, 0)), top)

    def logistic(rate=0.8, first=0.005, top=0.6, time=HOURS):
        return top / (1 + (top / first - 1) * np.exp(-rate * time))

    def read(density, background=0.0):
        return (background + density + rng.normal(0, 0.001, np.shape(density))).round(3)

    def plate(**columns):
        return {"Time [h]": HOURS, **columns}

    return SimpleNamespace(
        time=HOURS, flat=0 * HOURS, sharp=sharp, logistic=logistic, read=read, plate=plate, rng=rng
    )

import numpy as np
import pandas as pd
import pytest

import verhulst as vh

STEPS = np.arange(24)
RISE = 1 / (1 + np.exp(-0.5 * (STEPS - 11)))
WAVE = np.rint(400 * RISE * (1 - RISE))


@pytest.mark.parametrize(
    ("time", "header", "values", "kind"),
    [
        ("day", "y", WAVE, "counts"),
        ("day", "y", np.maximum(WAVE - 3, 0) / 7, "counts"),
        ("day", "y", WAVE.cumsum(), "totals"),
        ("day", "cumulative cases", WAVE.cumsum() + 0.5, "totals"),
        ("year", "population", np.rint(900 * RISE), "sizes"),
        ("day", "length (mm)", np.rint(900 * RISE), "sizes"),
        ("day", "y", 3.3 * RISE + 0.2, "sizes"),
        ("year", "adoption (%)", 80 * RISE, "shares"),
        ("hour", "CFU/mL", 100 * 10 ** (6 * RISE), "viable"),
        ("hour", "OD600", 0.1 + RISE, "culture"),
    ],
)
def test_what_was_measured(time, header, values, kind):
    assert (
        vh.analyse(pd.DataFrame({time: STEPS, header: values}), "logistic", errors="normal").measurement
        == kind
    )

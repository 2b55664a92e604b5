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


def test_totals_with_a_few_large_corrections_are_totals():
    totals = np.rint(3000 / (1 + np.exp(-(np.arange(80) - 40) / 12)))
    totals[[30, 50, 61]] -= 200
    assert vh.analyse(time=np.arange(80), value=totals, model="logistic").measurement == "totals"


def test_a_culture_that_dies_is_no_census(shared):
    assert vh.analyse(shared / "hard/huge-counts-death-phase.csv").fits[0].errors != "state-space"

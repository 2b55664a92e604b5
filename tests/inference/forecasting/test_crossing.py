"""Crossings, of forecasts that are straight lines."""

import math
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest

from verhulst.inference.forecasting.crossing import falling_below, horizon, reaching
from verhulst.inference.forecasting.outlook import Basis

NEVER = (math.inf,) * 3


def outlook(values, start, slope, basis=Basis.ENSEMBLE):
    """Observed at 10, 12, 16 and 20. The band is 1 on either side of a line that has `start` at 20."""
    return SimpleNamespace(
        observed=SimpleNamespace(time=np.array([10.0, 12, 16, 20]), value=np.array(values, dtype=float)),
        last=20,
        span=10,
        basis=basis,
        at=lambda times, *_, **__: start + slope * (times - 20) + np.array([[0], [-1], [1]]),
    )


@pytest.mark.parametrize(
    ("values", "start", "slope", "threshold", "expected"),
    [
        ([1, 2, 6, 8], 8, 0.5, 3, (13, 12, 16)),
        ([8, 6, 2, 1], 1, -0.5, 3, (15, 12, 16)),
        ([1, 2, 6, 5], 5, -1, 6, (16, 12, 16)),
        ([1, 2, 6, 8], 8, 0.5, 1, (10, 10, 10)),
        ([1, 2, 6, 8], 8, 0.5, 12, (28, 26, 30)),
        ([9, 8, 7, 6], 6, -0.5, 2, (28, 26, 30)),
        # Three spans ahead is 50.
        ([1, 2, 6, 8], 8, 0.5, 22.5, (49, 47, math.inf)),
        ([1, 2, 6, 8], 8, 0, 9, (math.inf, 20, math.inf)),
    ],
)
def test_reaching(values, start, slope, threshold, expected):
    assert astuple(reaching(outlook(values, start, slope), threshold, 1))[1:] == pytest.approx(expected)


def test_a_model_that_is_taken_as_true_dates_a_past_crossing():
    assert astuple(reaching(outlook([1, 2, 6, 8], 8, 0.5, Basis.MODEL), 5, 1)) == pytest.approx(
        (5, 14, 12, 16)
    )


@pytest.mark.parametrize(
    ("values", "start", "slope", "expected"),
    [
        ([9, 9, 9, 8], 8, -0.5, (26, 24, 28)),
        ([9, 9, 9, 4], 8, -0.5, (26, 24, 28)),
        ([9, 6, 2, 1], 1, 0, (13, 12, 16)),
        ([1, 5, 2, 1], 1, 0, (12, 12, 16)),
        ([1, 2, 3, 4], 4, -1, NEVER),
        # To be on the threshold is not to be below it.
        ([9, 9, 9, 5], 3, 0, (20, 20, 20)),
        ([9, 9, 9, 4], 5, 0, (math.inf, 20, math.inf)),
    ],
)
def test_falling_below(values, start, slope, expected):
    assert astuple(falling_below(outlook(values, start, slope), 5, 1))[1:] == pytest.approx(expected)


def test_a_spell_that_is_only_forecast_has_its_end_dated():
    ahead = outlook([1, 2, 3, 4], 0, 0)
    ahead.at = lambda times, *_, **__: np.tile(np.minimum(5, 8 - abs(times - 26)), (3, 1))
    assert falling_below(ahead, 5, 1).estimate == pytest.approx(29, abs=0.3)


def test_the_search_ends_three_spans_ahead():
    assert horizon(outlook([1, 2, 3, 4], 4, 1)) == pytest.approx(50)


def test_a_crossing_just_after_a_gap_in_the_forecast_is_not_interpolated():
    ahead = outlook([1, 2, 3, 4], 0, 0)
    ahead.at = lambda times, *_, **__: np.tile(np.where(times < 25, np.nan, 9), (3, 1))
    assert 25 <= reaching(ahead, 5, 1).estimate < 25.2

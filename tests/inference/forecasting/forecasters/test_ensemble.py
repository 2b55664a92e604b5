"""How forecasters are held to what is possible, weighed and combined."""

import numpy as np
import pytest
from scipy import stats

from verhulst.inference.forecasting.forecasters.ensemble import Ensemble, trimmed_mean
from verhulst.inference.forecasting.forecasters.forecaster import Forecaster

LATER = np.array([9.0])


def steady(value, name="steady"):
    """For a series of four points, which has two origins and two lags."""
    return Forecaster(name, np.full((2, 2), float(value)), lambda times: np.full(len(times), float(value)))


def test_the_trimmed_mean_is_scipy_s_at_equal_weights():
    values = np.random.default_rng(0).standard_cauchy((12, 5))
    assert trimmed_mean(values, np.full((12, 1), 1 / 12)) == pytest.approx(stats.trim_mean(values, 0.25))
    assert trimmed_mean(np.array([[1.0], [2], [1e9]]), np.array([[0.5], [0.3], [0.2]])) == pytest.approx(1.5)


def test_weights_follow_the_misses_that_have_been_seen(history_of):
    ensemble = Ensemble(history_of([7, 8, 9, 10]), [], [steady(11, "a"), steady(8, "b"), steady(16, "a")])
    # Misses of 1, 2 and 6 have their median added, and one test of two that count makes the power −3.
    weights = np.array([3.0, 4, 8]) ** -3
    weights /= weights.sum()
    assert pytest.approx(np.array([[1 / 3] * 3, weights]), rel=1e-5) == ensemble.shares[:, :, 0].T
    assert ensemble.weights == pytest.approx({"a": 1 - weights[1], "b": weights[1]}, rel=1e-5)
    assert ensemble.ahead(LATER) == pytest.approx(11 - 3 * (weights[1] - 0.25) / 0.5)
    assert ensemble.past[0] == pytest.approx([(8 + 4 * 11 + 16) / 6] * 2)


def test_a_miss_far_under_the_last_digit_is_as_good_as_none(history_of):
    ensemble = Ensemble(history_of([7, 8, 9.01, 10]), [], [steady(10), steady(10), steady(10 + 1e-8, "off")])
    assert ensemble.weights["off"] == pytest.approx(1 / (1 + 2 * 2**3), rel=1e-4)


def test_no_curve_counts_as_higher_than_the_boldest_trend(history_of):
    ensemble = Ensemble(history_of([7, 8, 9, 10]), [steady(1e9), steady(3)], [steady(11), steady(12)])
    assert ensemble.aheads(LATER).ravel().tolist() == [12, 3, 11, 12]


@pytest.mark.parametrize(
    ("kind", "said", "past", "ahead"),
    [
        ("sizes", np.nan, [9, 10], 10),
        ("sizes", -5, [0, 0], 0),
        ("totals", 9.5, [9.5, 10], 10),
        ("shares", np.inf, [100, 100], 100),
    ],
)
def test_forecasters_keep_to_what_can_follow_each_origin(history_of, kind, said, past, ahead):
    held = steady(said).held_to(history_of([7, 8, 9, 10], kind=kind))
    assert (held.past[:, 0].tolist(), held.ahead(LATER)[0]) == (past, ahead)

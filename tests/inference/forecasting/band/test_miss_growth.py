"""The powers by which misses grow with the horizon, worked by hand."""

import numpy as np
import pytest

from verhulst.inference.forecasting.band.miss_growth import miss_powers

FADE = 0.5 ** (1 / 2.5)


def powers(series, relative_miss=0.01):
    """Below and above the forecast from the series' end."""
    with np.errstate(all="ignore"):
        found = miss_powers(np.array(series, float), np.array([len(series) - 1]), np.array([[relative_miss]]))
    return found[:, 0, 0]


def test_a_steady_series_misses_farther_the_way_that_it_goes():
    assert powers([1, 2, 3, 4, 5]) == pytest.approx([0.6, 1])
    assert powers([5, 4, 3, 2, 1]) == pytest.approx([1, 0.6])


@pytest.mark.parametrize(("relative_miss", "power"), [(0, 0.8), (0.01, 0.8), (0.1, 0.5), (1, 0.2), (9, 0.2)])
def test_large_misses_are_scatter_which_does_not_add_up(relative_miss, power):
    assert powers([1, 2, 3, 4, 5], relative_miss).mean() == pytest.approx(power)


@pytest.mark.parametrize(
    ("series", "ratio"),
    [
        # Double steps of 4, 4 and 2 against mean single ones of 2, 2 and 2: rougher of late; then all along.
        ([-19, -18, -15, -14, -17], np.average([4, 4, 2], weights=[FADE**2, FADE, 1]) / 2),
        ([-17, -14, -15, -18, -19], 10 / 6),
    ],
)
def test_misses_grow_as_the_series_is_smooth(series, ratio):
    assert powers(series).mean() == pytest.approx(0.2 + 0.6 * np.log2(ratio))


def test_a_rough_series_persists_as_far_as_it_gets_anywhere():
    steps = np.array([3, -1] * 4)
    say = 0.5 ** (np.arange(8)[::-1] / 5)
    steadiness = say @ steps / (say @ np.abs(steps))
    expected = 0.2 + 0.6 * steadiness * np.array([1 - steadiness / 3, 1 + steadiness / 3])
    assert powers(np.cumsum([0, *steps])) == pytest.approx(expected)


def test_a_flat_series_is_taken_as_a_random_walk():
    assert powers([7, 7, 7, 7]) == pytest.approx([0.5, 0.5])

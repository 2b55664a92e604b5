"""When a series counts as past its peak, or in a second wave: each rule on either side of its threshold."""

import numpy as np
import pytest

from verhulst.inference.forecasting.series.waves import Phase, find_phase


def phase(values):
    return find_phase(np.arange(len(values), dtype=float), np.array(values, dtype=float))


def through(*corners):
    """Long straight lines between plateaus of seven points: so smooth that every turn is clear."""
    times = [47 * k + end for k in range(len(corners)) for end in (0, 6)]
    return np.interp(np.arange(times[-1] + 1), times, np.repeat(corners, 2))


@pytest.mark.parametrize(
    ("corners", "expected"),
    [
        ((10, 70, 55), Phase(50)),
        ((10, 70, 57), Phase()),
        ((0, 70, 0), Phase(50)),
        ((-1, 70, 0), Phase()),
        # It must have doubled on its way up, and be at its lowest since.
        ((34, 70, 20), Phase(50)),
        ((36, 70, 20), Phase()),
        ((10, 70, 20, 20.1), Phase()),
        # A second wave: it fell to half, and has doubled.
        ((10, 70, 34, 90), Phase(50, 97)),
        ((10, 70, 36, 90), Phase()),
        ((10, 70, 20, 41), Phase(50, 97)),
        ((10, 70, 20, 39), Phase()),
        ((10, 70, 5, 60, 49), Phase(50, 97)),
        ((10, 70, 5, 60, 47), Phase()),
        # The trough is the lowest point since the series was last as high as now.
        ((10, 70, 2, 60, 20, 50), Phase(50, 191)),
        ((10, 70, 2, 30, 20, 50), Phase(50, 97)),
    ],
)
def test_phases(corners, expected):
    found = phase(through(*corners))
    assert (found.peak, found.trough) == pytest.approx((expected.peak, expected.trough))


@pytest.mark.parametrize(("share", "is_clear"), [(0.97, False), (1.03, True)])
@pytest.mark.parametrize("turn", ["rise", "fall", "fall to a trough", "rise from a trough"])
def test_a_turn_must_be_five_standard_errors_of_the_running_mean(turn, share, is_clear):
    # The mean of four points spans the zigzag exactly. The turn that is tried is `size` on the root's scale.
    def values(size):
        low = 6 - size
        roots = {
            "rise": [low, 6, 6, 1],
            "fall": [1, 6, 6, low],
            "fall to a trough": [6, 6, low, 12],
            "rise from a trough": [12, 12, low, 6],
        }[turn]
        return np.repeat(roots, 8) ** 2 * (1 + 0.15 * (-1) ** np.arange(32))

    size = 3.0
    for _ in range(50):
        sigma = np.sqrt(np.pi / 2) * np.mean(np.abs(np.diff(np.sqrt(values(size)), 2))) / np.sqrt(6)
        size = 5 * sigma / np.sqrt(4)
    found = phase(values(share * size))
    assert ((found.trough if "trough" in turn else found.peak) is not None) == is_clear


def test_it_takes_six_points():
    assert phase([0, 400, 1600, 3600, 1600, 400]) == Phase(3)
    assert phase([0, 400, 1600, 400, 0]) == Phase()


def test_noise_is_seldom_taken_for_a_wave():
    assert (
        sum(
            phase(each).peak is not None
            for each in np.random.default_rng(5).negative_binomial(5, 0.1, (300, 50))
        )
        <= 9
    )

"""The origins and tests of a series, and the taming of its last point."""

import numpy as np
import pytest

from verhulst.inference.forecasting.series.history import History
from verhulst.inference.forecasting.series.weekly import Week


@pytest.mark.parametrize(("count", "first"), [(3, 2), (10, 2), (28, 2), (31, 5), (91, 30)])
def test_origins_go_back_25_steps_or_two_thirds_of_the_way(history_of, count, first):
    origins = history_of(np.ones(count)).origins
    assert (origins[0], origins[-1], len(origins)) == (first, count - 1, min(26, count - 2))


def test_origins_lie_closer_together_towards_the_end(history_of):
    back = 90 - history_of(np.ones(91)).origins[::-1]
    assert back.tolist() == [k + round(35 * (k / 25) ** 2) for k in range(26)]


@pytest.mark.parametrize(("count", "lags"), [(6, [1, 2]), (13, [1, 2]), (14, [1, 2, 4]), (27, [1, 2, 4, 8])])
def test_lags_double_up_to_three_tenths_of_the_series(history_of, count, lags):
    history = history_of(np.ones(count))
    assert (history.targets[0] - history.origins[0]).tolist() == lags


def test_a_test_has_say_once_seen_and_loses_half_in_a_quarter_of_the_span(history_of):
    history = history_of(np.ones(5), [10, 11, 12, 16, 18])
    assert history.targets.tolist() == [[3, 4], [4, 4], [4, 4]]
    assert history.is_tested.tolist() == [[True, True], [True, False], [False, False]]
    assert history.say.reshape(3, 6).tolist() == [[0] * 6, [1, 0, 0, 0, 0, 0], [0.5, 1, 1, 0, 0, 0]]


@pytest.mark.parametrize(
    ("values", "last_gap", "options", "tamed"),
    [
        ([-9, -7, -8, -7, -8, -7, 50], 2, {}, -1),
        ([-9, -7, -8, -7, -8, -7, 2], 2, {}, -1),
        ([-9, -7, -8, -7, -8, -7, -50], 2, {}, -13),
        ([-9, -7, -8, -7, -8, -7, 50], 6, {}, 11),
        ([-9, -7, -8, -7, -8, -7, -2], 2, {}, -2),
        # Too short to tell; then with a step of 5 just within the twelve before, and just beyond them.
        ([-7, -8, -7, -8, -7, 50], 2, {}, 50),
        ([-12, *[-7] * 12, 50], 2, {}, 8),
        ([-12, *[-7] * 13, 50], 2, {}, -4),
        # With the offset of 1, these double and halve.
        ([4, 9, 4, 9, 4, 9, 900], 2, {}, 79),
        ([9] * 6 + [900], 2, {}, 10 * (10.5 / 9.5) ** 3 - 1),
        ([0, 4, 6, 8, 10, 12, 900], 6, {"kind": "totals"}, 48),
        ([0, *[5] * 12, 900], 2, {"kind": "totals"}, 20),
        ([0, *[5] * 13, 900], 2, {"kind": "totals"}, 8),
    ],
)
def test_a_last_step_counts_up_to_three_times_those_before(history_of, values, last_gap, options, tamed):
    time = np.cumsum([2] * (len(values) - 1) + [last_gap])
    history = history_of(values, time, **options)
    assert history.tamed == pytest.approx([*values[:-1], tamed])
    assert history.leap == pytest.approx(values[-1] - tamed)


def test_the_weekly_cycle_is_taken_out(outlook_of):
    week, days = Week(0, 1, np.array([2, 0.5, 1.5, 1, 1, 1, 0])), np.arange(14)
    counts, totals = outlook_of(10 * week.factor(days)), outlook_of(days, kind="totals")
    assert History.of(counts.observed, counts.scale, week).value.tolist() == [10] * 12
    assert History.of(totals.observed, totals.scale, week).time[:7].tolist() == [0, 0.5, 2, 3, 4, 5, 7]


def test_a_total_s_phase_is_that_of_its_gains_in_a_unit_of_time(history_of):
    gaps, rates = (
        np.array([1, 9, 9, 1, 1, 1, 2, 2, 2, 2, 2]),
        100 * np.array([1, 4, 9, 16, 25, 36, 25, 16, 9, 4, 1]),
    )
    history = history_of(np.cumsum([0, *gaps * rates]), np.cumsum([0, *gaps]), "totals")
    assert (history.phase.peak, history.is_waning) == (22, False)
    assert history_of(rates).is_waning
    assert history_of(rates).scale.is_logarithmic

"""What is done to a forecast and its band once they are made: leaps, cycles, the last digit and the fence."""

from types import SimpleNamespace

import numpy as np
import pytest

import verhulst as vh
from verhulst.fitting.status import Status
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.series.scale import Limits

WEEK = np.array([0.5, 1.5, 1, 1, 1, 1, 1])


def finished(outlook, time, middle, lower, upper, **options):
    """The outlook at a time, where the ensemble and its band say these."""
    vars(outlook).update(
        ensemble=SimpleNamespace(ahead=lambda times: np.full(len(times), float(middle))),
        calibration=SimpleNamespace(
            limits=lambda _, times, __: np.outer([lower, upper], np.ones(len(times)))
        ),
    )
    return outlook.at(np.array([float(time)]), **options)[:, 0]


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([4, 6, 5], {}, (4, 5, 6)),
        # No more than half the way to a floor that it has never touched.
        ([5.5, 6.5, 4.6], {"floor": 4.55}, (4.9, 5, 5.1)),
        ([5, 6, 5], {"floor": 4}, (4.5, 5, 6)),
        ([4, 6, 5], {"floor": 4}, (4, 5, 6)),
    ],
)
def test_a_band_holds_the_last_digit(outlook_of, values, options, expected):
    assert finished(outlook_of(values, **options), 9, 5, 5, 5)[[1, 0, 2]] == pytest.approx(expected)


def test_the_fence_is_fifty_times_the_largest_value_or_the_line_through_five_steps(outlook_of):
    time, rising = 2 * np.arange(1, 9), np.array([1, 3, 10, 11, 15, 16, 22, 30])
    assert finished(outlook_of(rising, time), 21, 1, 1, 1e9)[2] == 50 * (30 + 2 * 5)
    assert finished(outlook_of(rising[::-1], time), 900, 1, 1, 1e9)[2] == 50 * 30
    assert finished(outlook_of(-rising, time), 21, 1, -1e9, 1e9)[1:].tolist() == [-2000, 2000]


@pytest.mark.parametrize(
    ("last", "band", "expected"),
    # The forecasters are shown a step of 3, and not the other 17.
    [(-30, (-49, -40), (-50, -23)), (-70, (-58, -51), (-75, -50))],
)
def test_a_band_holds_a_leap_both_ways(outlook_of, last, band, expected):
    assert finished(outlook_of([-51, -50] * 3 + [last]), 9, np.mean(band), *band)[1:] == pytest.approx(
        expected
    )


def test_a_total_keeps_the_leap_that_its_forecasters_were_not_shown(outlook_of):
    outlook = outlook_of([1, 2, 3, 4, 5, 6, 29], kind="totals")
    assert finished(outlook, 9, 12, 10, 15).tolist() == [32, 30, 35]


def test_a_dying_wave_stays_under_its_peak(outlook_of):
    outlook = outlook_of(100 * np.array([1, 4, 9, 16, 25, 36, 25, 16, 9, 4, 1]))
    assert finished(outlook, 15, 50, 10, 9000).tolist() == [50, 10, 3600]


def test_the_weekly_cycle_is_put_back(outlook_of):
    outlook = outlook_of(100 * np.tile(WEEK, 4), day=1)
    assert finished(outlook, 29, 100, 80, 120) == pytest.approx([150, 120, 180])
    assert finished(outlook, 29, 100, 80, 120, trend_only=True) == pytest.approx([100, 80, 120])


def test_a_total_s_limit_is_the_highest_that_it_was_on_the_way(outlook_of):
    outlook = outlook_of([1, 3, 5, 7], [10, 12, 14, 16], "totals")
    vars(outlook).update(
        ensemble=SimpleNamespace(ahead=lambda times: np.full(len(times), 30.0)),
        calibration=SimpleNamespace(limits=lambda _, times, __: np.array([20 - abs(times - 22), 40 + times])),
    )
    assert outlook.at(np.array([29.0, 19]))[1].tolist() == [20, 17]


def test_observed_times_get_the_curve_that_fits_best():
    time = np.arange(14.0)
    value = 200 + 100 / (1 + np.exp(-(time - 6))) + np.sin(2 * time)
    expected = vh.fit(time=time, value=value, model="logistic4").predict([4, 13], "prediction")
    found = vh.forecast(time=time, value=value, at=[4, 13]).table()
    assert found[list(expected)].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)


def test_it_takes_three_times(outlook_of):
    assert [outlook_of(np.ones(count)).possible for count in (2, 3)] == [False, True]
    assert outlook_of([1, 2, 3], [4, 5, 9]).span == 5


def test_a_sound_fit_leads_and_then_the_one_of_least_squares(monkeypatch):
    monkeypatch.setattr("verhulst.inference.forecasting.outlook.fit_points", lambda fit, _: fit)

    def leader(*fits):
        points = SimpleNamespace(value=np.array([5.0]))
        fits = [
            SimpleNamespace(status=status, has_curve=has_curve, points=points, fitted=fitted)
            for status, has_curve, fitted in fits
        ]
        return Outlook(fits[0], fits, Basis.ENSEMBLE, Limits(None), 0.95).leader.fitted

    assert leader((Status.UNIDENTIFIED, True, 5), (Status.OK, True, 9), (Status.OK, True, 4)) == 4
    assert leader((Status.FAILED, False, 5), (Status.NO_GROWTH, False, 7)) == 7

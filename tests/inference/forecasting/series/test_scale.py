"""The limits of a series, and the scales of its trends and misses, worked by hand."""

import math

import numpy as np
import pytest
from scipy.special import logit

from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.inference.forecasting.series.scale import Limits, Scale

INF = math.inf


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        # Floor, ceiling, resolution, offset, and whether it touches its floor.
        ([3, 8, 20], {}, (0, INF, 1, 1, False)),
        ([0, 0.25, 2], {}, (0, INF, 0.01, 0.125, True)),
        ([-1, 0.5, 2], {}, (-INF, INF, 0.1, 0.1, False)),
        ([10, 13.5, 20], {"floor": 10}, (10, INF, 0.1, 1.75, True)),
        ([12, 14, 20], {"floor": 10, "ceiling": 30}, (10, 30, 0.2, 1, False)),
        ([0.6, 5, 20], {"kind": "shares"}, (0, 100, 0.1, 0.3, False)),
        ([0.6, 5, 20], {"kind": "totals"}, (0, INF, 0.1, 0.1, False)),
        ([0, 0, 0], {"ceiling": 0}, (-INF, 0, 1, 1, False)),
        ([110, 120, 130], {"kind": "shares", "floor": 100}, (100, INF, 1, 1, False)),
        ([1, 2, 123.456], {}, (0, INF, 0.001, 0.5, False)),
        ([1, 2, 123.4567], {}, (0, INF, 123.4567e-6, 0.5, False)),
    ],
)
def test_what_is_read_from_the_values(outlook_of, values, options, expected):
    scale = outlook_of(values, **options).scale
    found = scale.floor, scale.ceiling, scale.resolution, scale.offset, scale.touches_floor
    assert found == pytest.approx(expected)


def test_a_total_may_have_lost_a_tenth():
    totals = Recognised(Measurement.TOTALS, "")
    assert Limits(totals).is_total(np.array([5.0, 100, 90]))
    assert not Limits(totals).is_total(np.array([5.0, 100, 89]))
    assert Limits(totals, measurement_named=True).is_total(np.array([5.0, 100, 89]))
    assert Limits(None, cumulated=True).is_total(np.array([5.0, 5, 6]))
    assert not Limits(None, cumulated=True).is_total(np.array([5.0, 4, 6]))


def test_growth_is_straight_on_the_logarithm_or_the_logit():
    values = np.array([10, 13, 60.0])
    assert Scale(10, INF, 1, 2).straightened(values) == pytest.approx(np.log([2, 5, 52]))
    # From the offset below the floor to a hundredth above the ceiling is 8 to 60.5.
    assert Scale(10, 60, 1, 2).straightened(values) == pytest.approx(logit((values - 8) / 52.5))
    assert Scale(-INF, INF, 1, 2).straightened(values) == pytest.approx(values)


@pytest.mark.parametrize(
    "scale", [Scale(10, INF, 1, 2), Scale(10, 60, 1, 2, is_logarithmic=True), Scale(-INF, INF, 1, 2)]
)
def test_scales_turn_back(scale):
    values = np.array([10.5, 13, 59])
    assert scale.unstraightened(scale.straightened(values)) == pytest.approx(values)
    assert scale.limits(values, np.zeros((2, 3)), values[:1], np.ones(3)) == pytest.approx(
        np.array([values] * 2)
    )


@pytest.mark.parametrize(
    ("scale", "half_width", "centre", "limits"),
    [
        (Scale(10, INF, 1, 2), 2, 5, (17, 57)),
        (Scale(10, INF, 1, 2), 9, 5, (10, 204)),
        (Scale(10, INF, 1, 2, is_logarithmic=True), math.log(5), math.log(25), (13, 133)),
        (Scale(-INF, 34, 1, 2), 2, 33, (31, 34)),
        # From 6, a gain of 9 in each of three steps.
        (Scale(0, INF, 1, 1, is_total=True), 1, 3, (18, 54)),
        (Scale(0, INF, 1, 1, is_total=True), 4, 3, (6, 153)),
    ],
)
def test_a_band_reaches_down_and_up_on_the_stabilised_scale(scale, half_width, centre, limits):
    middle, latest, steps = np.array([33.0]), np.array([6.0]), np.array([3.0])
    assert scale.stabilised(middle, latest, steps) == pytest.approx([centre])
    assert scale.limits(middle, [half_width] * 2, latest, steps)[:, 0] == pytest.approx(limits)
    assert scale.limits(middle, [0, half_width], latest, steps)[:, 0] == pytest.approx([33, limits[1]])


@pytest.mark.parametrize(
    "scale", [Scale(0, INF, 1, 0), Scale(0, INF, 1, 0, is_logarithmic=True), Scale(-INF, INF, 1, 0)]
)
def test_a_small_miss_is_the_same_share_on_every_scale(scale):
    largest, missed = scale.stabilised(np.array([400, 400.4]), None, None)
    assert scale.relative(missed - largest, largest) == pytest.approx(0.001, rel=1e-3)


def test_only_a_series_that_has_been_on_its_floor_is_forecast_there():
    values = np.array([10.0, 12])
    assert Scale(10, INF, 1, 2).aloft(values) == pytest.approx([10.002, 12])
    assert Scale(10, INF, 1, 2, touches_floor=True).aloft(values) == pytest.approx(values)

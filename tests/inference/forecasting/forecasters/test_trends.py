"""Each trend against NumPy's weighted fits, or SciPy's integral of its slope."""

import numpy as np
import pytest
from scipy.integrate import quad

from verhulst.inference.forecasting.forecasters.trends import trend_forecasters

TIME = np.array([3, 5, 6, 8, 10, 13, 15, 17, 19, 21.0])
RISING = np.array([20, 24, 23, 31, 36, 50, 57, 70, 81, 99.0])
WEIGHT = np.array([1, 2, 1, 3, 1, 1, 2, 1, 4, 2.0])
# Of 0.5, 1.5 and 4.5 steps.
HALF_LIVES = (1, 3, 9)


def forecasts(history, name, time=27.0):
    return [each.ahead(np.array([time]))[0] for each in trend_forecasters(history) if each.name == name]


def say(half_life):
    return WEIGHT * 0.5 ** ((21 - TIME) / half_life)


def damped(values, half_life, start=None):
    slope, now = np.polyfit(TIME - 21, values, 1, w=np.sqrt(say(half_life)))
    return (start or now) + quad(lambda gap: slope * np.exp(-gap / 9), 0, 6)[0]


def bend(values):
    """The slope of the middle memory, how long ago it held, and its growth since that of the longest."""

    def slope_and_age(half_life):
        ages = 21 - (TIME[1:] + TIME[:-1]) / 2
        weights = np.diff(TIME) * 0.5 ** (ages / half_life)
        return np.average([np.diff(values) / np.diff(TIME), ages], axis=1, weights=weights)

    (slope, age), (older_slope, older_age) = slope_and_age(3), slope_and_age(9)
    return slope, age, np.log(np.clip(slope / older_slope, 1 / 3, 3)) / (older_age - age)


def test_a_level_is_a_discounted_geometric_mean(history_of):
    expected = [np.exp(np.average(np.log(RISING + 1), weights=say(each))) - 1 for each in HALF_LIVES]
    assert forecasts(history_of(RISING, TIME, weight=WEIGHT), "level") == pytest.approx(expected)


def test_trends_are_discounted_least_squares_that_fade_over_half_the_span(history_of):
    history = history_of(RISING, TIME, weight=WEIGHT)
    assert forecasts(history, "damped line") == pytest.approx([damped(RISING, each) for each in HALF_LIVES])
    growth = [np.exp(damped(np.log(RISING + 1), each)) - 1 for each in HALF_LIVES]
    assert forecasts(history, "damped growth") == pytest.approx(growth)


def test_a_total_goes_on_from_its_last_value(history_of):
    history = history_of(RISING, TIME, "totals", weight=WEIGHT)
    assert forecasts(history, "damped line") == pytest.approx(
        [damped(RISING, each, 99) for each in HALF_LIVES]
    )
    assert forecasts(history, "level") == [99] * 3


@pytest.mark.parametrize(
    "values", [RISING, 100 - 90 * 0.9**TIME, 100 - 900 * 0.6**TIME, 2**TIME / 1e4 - 5000 * 0.5**TIME]
)
def test_a_bending_line_goes_on_from_the_slopes_of_two_memories(history_of, values):
    slope, age, pace = bend(values)
    gain = quad(lambda t: slope * (np.exp(pace * t) if pace < 0 else 1 + pace * t), age, age + 6)[0]
    assert forecasts(history_of(values, TIME), "bending line")[0] == pytest.approx(values[-1] + gain)


@pytest.mark.parametrize("values", [RISING, 100 - 90 * 0.9**TIME, 2 * TIME])
def test_a_total_grows_as_its_gains_do(history_of, values):
    slope, age, pace = bend(values)

    def gain(gap):
        # Gompertz's gains: their growth starts at the pace, and falls to -1/9 over half the span.
        growth = quad(lambda t: (pace + 1 / 9) * np.exp(-t / 9) - 1 / 9, 0, gap)[0]
        return slope * np.exp(pace * age + growth)

    found = forecasts(history_of(values, TIME, "totals"), "damped growth")[0]
    assert found == pytest.approx(values[-1] + quad(gain, 0, 6)[0])


def test_a_straight_line_does_not_bend(history_of):
    assert forecasts(history_of(2 * TIME, TIME), "bending line") == pytest.approx([54, 54])


@pytest.mark.parametrize(("count", "memories"), [(3, 3), (40, 3), (41, 4), (121, 4), (122, 5), (364, 5)])
def test_longer_series_have_longer_memories(history_of, count, memories):
    assert len(forecasts(history_of(np.arange(count)), "level", 200.0)) == memories


def test_what_a_trend_would_have_said_is_what_it_says_of_the_series_cut_there(history_of):
    whole, cut = (trend_forecasters(history_of(RISING[:end], TIME[:end])) for end in (10, 7))
    for then, now in zip(whole, cut, strict=True):
        assert then.past[4] == pytest.approx(now.ahead(TIME[7:9]))


def test_a_dying_wave_only_decays(history_of):
    history = history_of(100 * np.array([1, 4, 9, 16, 25, 36, 25, 16, 9, 4, 1]))
    assert {each.name for each in trend_forecasters(history)} == {"damped growth"}


def test_the_rise_before_a_peak_does_not_slow_the_fall(history_of):
    history = history_of(np.array([1, 4, 16, 64, 256, 1024, 512, 256, 128, 64]) * 100 - 1)
    halvings = quad(lambda gap: np.exp(-gap / 4.5), 0, 2)[0]
    assert forecasts(history, "damped growth", 11.0) == pytest.approx([6400 / 2**halvings - 1] * 3)

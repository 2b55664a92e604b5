"""The forecast's formulas, each held to an outside figure or to one worked by hand."""

import numpy as np
import pytest
from scipy import stats

from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.fitting.points import Points
from verhulst.inference.forecasting.calibration import Calibration, lent_widening
from verhulst.inference.forecasting.ensemble import Ensemble, trimmed_mean
from verhulst.inference.forecasting.history import History
from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.scale import Limits, Scale
from verhulst.inference.forecasting.trends import trend_forecasters
from verhulst.inference.forecasting.waves import find_phase
from verhulst.inference.forecasting.weekly import find_week


@pytest.fixture(autouse=True)
def _as_in_a_forecast():
    with np.errstate(all="ignore"):
        yield


def history_of(values, time=None, kind="sizes"):
    points = Points.single(np.arange(len(values), dtype=float) if time is None else time, values, None, None)
    return History.of(points, Scale.of(points, Limits(Recognised(Measurement(kind), "", 100))), None)


def calibrated(values):
    history = history_of(values)
    ensemble = Ensemble(history, [], trend_forecasters(history))
    return ensemble, Calibration(ensemble, 0.95)


def test_the_trimmed_mean_is_scipy_s_at_equal_weights():
    values = np.random.default_rng(0).standard_cauchy((12, 5))
    assert trimmed_mean(values, np.full((12, 1), 1 / 12)) == pytest.approx(stats.trim_mean(values, 0.25))
    assert trimmed_mean(np.array([[1.0], [2], [1e9]]), np.array([[0.5], [0.3], [0.2]])) == pytest.approx(1.5)


def test_a_line_is_discounted_least_squares():
    random = np.random.default_rng(1)
    time = np.cumsum(random.uniform(0.8, 1.2, 10))
    history = history_of(100 + 3 * time + random.normal(0, 2, 10), time)
    line = [each for each in trend_forecasters(history) if each.name == "damped line"][2]
    weights = 0.5 ** ((time[-1] - time) / (4.5 * history.step))
    life = np.ptp(time) / 2
    as_far_as = time[-1] + life * (1 - np.exp((time[-1] - 15) / life))
    expected = np.polyval(np.polyfit(time, history.value, 1, w=np.sqrt(weights)), as_far_as)
    assert line.ahead(np.array([15.0])) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["sizes", "shares", "viable", "totals"])
def test_scales_turn_back(kind):
    values = np.array([0.5, 3, 40, 99.5])
    scale = history_of(values, kind=kind).scale
    assert scale.unstraightened(scale.straightened(values)) == pytest.approx(values)
    assert scale.limits(values, np.zeros(4), values[:1], np.arange(1.0, 5)) == pytest.approx(
        np.array([values] * 2)
    )


def test_what_an_origin_said_does_not_depend_on_what_came_after():
    values = -500 + np.cumsum(np.random.default_rng(2).normal(1, 1, 20))
    (ensemble, calibration), (other, recalibration) = map(
        calibrated, (values, values + 9 * (np.arange(20) > 15))
    )
    history = ensemble.history
    assert other.past[history.origins <= 15] == pytest.approx(ensemble.past[history.origins <= 15])
    seen = history.targets <= 15
    assert recalibration.overshoots[seen] == pytest.approx(calibration.overshoots[seen])


@pytest.mark.parametrize(("sums", "widths"), [(0, (1, 2)), (1, (2, 4))])
def test_bands_hold_and_widen_as_the_series_wanders(sums, widths):
    random, held, growth = np.random.default_rng(3), [], []
    for _ in range(300):
        noise = random.normal(size=48)
        values = -100 + (noise.cumsum() if sums else noise)
        ensemble, calibration = calibrated(values[:40])
        times = np.array([40.0, 47])
        lower, upper = calibration.limits(ensemble.ahead(times), times, 1)
        held.append((lower < values[[40, 47]]) & (values[[40, 47]] < upper))
        growth.append((upper - lower)[1] / (upper - lower)[0])
    assert np.mean(held) > 0.9
    assert widths[0] <= np.median(growth) < widths[1]


def test_series_with_rare_shocks_widen_each_other_s_bands():
    random = np.random.default_rng(4)

    def widening(noise):
        return lent_widening([calibrated(-1000 + each.cumsum())[1] for each in noise], 0.95)

    assert widening(random.normal(size=(30, 25))) == pytest.approx(1, abs=0.1)
    assert widening(random.standard_t(1.5, (30, 25))) > 1.2
    assert widening(random.normal(size=(1, 25))) == 1


def test_noise_is_seldom_taken_for_a_cycle_or_a_wave():
    time, counts = (
        np.arange(50.0),
        np.random.default_rng(5).negative_binomial(5, 0.1, (300, 50)).astype(float),
    )
    assert sum(find_week(time, each, 1, False) is not None for each in counts) <= 9
    assert sum(find_phase(time, each).peak is not None for each in counts) <= 9


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((32_429_123.4, 25_000), "32,429,000"),
        ((32_429_123.4, 5e8), "32,400,000"),
        ((12_345.678, 0.2), "12,345.68"),
        ((80.2, 0.02, True), "80"),
        ((0.12345, 0.01), "0.123"),
        ((2.5e7,), "25,000,000"),
        ((1.234e20, 1e19), "1.23e20"),
    ],
)
def test_numbers_as_people_write_them(arguments, text):
    assert written(*arguments) == text

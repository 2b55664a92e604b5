"""The band: its parts worked by hand, and its coverage on series of known noise."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from verhulst.inference.forecasting.band.calibration import Calibration, lent_widening
from verhulst.inference.forecasting.forecasters.ensemble import Ensemble
from verhulst.inference.forecasting.forecasters.forecaster import Forecaster

SIGMAS = 1 / stats.halfnorm.mean()
FADE = 0.5 ** (1 / 2.5)


def calibrated(history, *values):
    """About forecasters that each always say one value."""
    forecasters = [
        Forecaster(
            "", np.full(history.targets.shape, each), lambda times, each=each: np.full(len(times), each)
        )
        for each in map(float, values)
    ]
    return Calibration(Ensemble(history, [], forecasters), 0.9)


def limits(calibration, time, widening=1):
    times = np.array([float(time)])
    return calibration.limits(calibration.ensemble.ahead(times), times, widening)[:, 0]


def test_a_band_has_past_misses_and_doubt_of_the_change(history_of):
    # The misses are 6 over a step, and then 4 over two steps: under 1% of a series that rises smoothly.
    calibration = calibrated(history_of([-1020, -1018, -1017, -1016, -1014], [0, 2, 4, 6, 10]), -1010)
    one_step = np.average([6, 4 / np.sqrt(2)], weights=[FADE, 1])
    down, up = stats.t.ppf(0.95, 4) * np.hypot(SIGMAS * one_step * 3 ** np.array([0.6, 1]), 0.25 * 4)
    assert limits(calibration, 16, 1.5) == pytest.approx([-1010 - 1.5 * down, -1010 + 1.5 * up])


def test_a_band_has_the_forecasters_discord(history_of):
    # With no miss to go by, the mean step of 2 stands in. The forecast is the last value.
    calibration = calibrated(history_of([-14, -11, -10]), -18, -2)
    half_width = stats.t.ppf(0.95, 2) * np.hypot(SIGMAS * 2, 0.75 * 8)
    assert limits(calibration, 3) == pytest.approx([-10 - half_width, -10 + half_width])


def test_a_total_misses_in_the_root_of_its_gain_a_step(history_of):
    # Steps of 2 and 6 make the usual one 4: the gains a step are 100 and 121, and the first is counted twice.
    calibration = calibrated(history_of([0, 100, 281.5], [0, 2, 8], "totals"), 281.5 + 3 * 400)
    # Three steps are longer than it has run, so its gains are in doubt by a third of the largest.
    reach = stats.t.ppf(0.95, 2) * np.hypot(SIGMAS * 0.5 * 3 ** (-1 / 3), 11 / 3)
    assert limits(calibration, 20) == pytest.approx(281.5 + 3 * (20 + np.array([-1, 1.25]) * reach) ** 2)


@pytest.mark.parametrize(("ahead", "doubt"), [(25, 1 / 4), (100, 1), (300, 1)])
def test_doubt_of_a_total_grows_with_the_horizon_and_lapses_as_it_stands_still(history_of, ahead, doubt):
    # It gained 900 a step for a fifth of its past.
    calibration = calibrated(history_of(900 * np.minimum(np.arange(101), 20), kind="totals"), 18_000)
    reach = 1.25 * stats.t.ppf(0.95, 27) * 30 / 3 / 5 * doubt
    assert limits(calibration, 100 + ahead) == pytest.approx([18_000, 18_000 + ahead * reach**2])


def test_an_overshoot_is_a_miss_over_the_reach_that_it_had(history_of):
    calibration = calibrated(history_of([-14, -11, -10, -5]), -10)
    assert calibration.overshoots[0, 0] == pytest.approx(5 / (stats.t.ppf(0.95, 2) * SIGMAS * 2))
    # After a flat past the band is the last digit.
    assert calibrated(history_of([-10, -10, -10, -7]), -10).overshoots[0, 0] == pytest.approx(3)
    assert calibrated(history_of([100] * 4, kind="shares"), 100).overshoots[0, 0] == 0


def test_an_overshoot_is_judged_on_the_side_of_its_miss(history_of):
    # Gains of 100 and 121 lead to a forecast of 400; the roots of those that follow miss it by 5 each way.
    low, high = (
        calibrated(history_of([0, 100, 221, 221 + gain], kind="totals"), 621).overshoots[0, 0]
        for gain in (225, 625)
    )
    assert low == pytest.approx(1.25 * high)


def lender(overshoots, say):
    history = SimpleNamespace(is_tested=np.ones(len(say), dtype=bool), say=np.array([say], dtype=float))
    return SimpleNamespace(history=history, overshoots=np.array(overshoots, dtype=float))


def test_lent_misses_count_by_the_number_of_series():
    assert lent_widening([lender([0.5, 1.44], [1, 1])] * 10, 0.95) == pytest.approx(1.2)
    assert lent_widening([lender([0.5, 2], [1, 1])] * 2, 0.95) == pytest.approx(2 ** (1 / 6))
    assert lent_widening([lender([0.5, 2], [1, 1])], 0.95) == 1
    assert lent_widening([lender([99], [1])] * 10, 0.95) == 1.5
    assert lent_widening([lender([0.01], [1])] * 10, 0.95) == 0.75


def test_each_series_lends_as_much_and_exact_hits_lend_nothing():
    lenders = [lender([0.81, 0, np.inf], [100, 900, 900])] * 9 + [lender([1.21], [1])]
    assert [lent_widening(lenders, level) for level in (0.5, 0.95)] == pytest.approx([0.9, 1.1])


def test_what_an_origin_said_does_not_depend_on_what_came_after(outlook_of):
    values = -500 + np.cumsum(np.random.default_rng(2).normal(1, 1, 20))
    one, other = outlook_of(values), outlook_of(values + 9 * (np.arange(20) > 15))
    early, seen = one.history.origins <= 15, one.history.targets <= 15
    assert other.ensemble.past[early] == pytest.approx(one.ensemble.past[early])
    assert other.calibration.overshoots[seen] == pytest.approx(one.calibration.overshoots[seen])


@pytest.mark.parametrize(("sums", "widths"), [(0, (1, 2)), (1, (2, 4))])
def test_bands_hold_and_widen_as_the_series_wanders(outlook_of, sums, widths):
    random, held, growth = np.random.default_rng(3), [], []
    for _ in range(300):
        noise = random.normal(size=48)
        values = -100 + (noise.cumsum() if sums else noise)
        _, lower, upper = outlook_of(values[:40]).at(np.array([40.0, 47]))
        held.append((lower < values[[40, 47]]) & (values[[40, 47]] < upper))
        growth.append((upper - lower)[1] / (upper - lower)[0])
    assert np.mean(held) > 0.9
    assert widths[0] <= np.median(growth) < widths[1]


def test_series_with_rare_shocks_widen_each_other_s_bands(outlook_of):
    random = np.random.default_rng(4)

    def widening(noise):
        return lent_widening([outlook_of(-1000 + each.cumsum()).calibration for each in noise], 0.95)

    assert widening(random.normal(size=(30, 25))) == pytest.approx(1, abs=0.1)
    assert widening(random.standard_t(1.5, (30, 25))) > 1.2

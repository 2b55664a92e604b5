"""The weekly cycle: its clock, and its test against statsmodels' weighted analysis of variance."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from verhulst.inference.forecasting.series.weekly import Week, find_week

FACTORS = np.array([0.1, 1.5, 1.4, 1.3, 1.3, 1.2, 0.2])


def found(counts, is_total=False):
    """In hours, from the 100th."""
    with np.errstate(all="ignore"):
        return find_week(100 + 24.0 * np.arange(len(counts)), np.array(counts, dtype=float), 24, is_total)


def test_days_have_their_factors_and_pass_in_proportion():
    week, times = Week(100, 24, FACTORS), 100 + 24 * np.array([-1, 0, 1, 2, 9.0])
    assert week.factor(times).tolist() == [0.2, 0.1, 1.5, 1.4, 1.4]
    assert week.is_telling(times).tolist() == [True, False, True, True, True]
    assert week.clock(times) == pytest.approx(100 + 24 * np.array([-0.1, 0, 1.5, 2.9, 9.9]))


@pytest.mark.parametrize("is_total", [False, True])
def test_factors_are_mean_ratios_shrunk_by_their_f_statistic(is_total):
    outcomes = set()
    for seed in range(40):
        days = np.arange(30)
        counts = np.random.default_rng(seed).poisson(20 * 1.05**days * (1 + 0.4 * (FACTORS[days % 7] - 1)))
        seen = pd.Series(counts).where((days > 0) | (not is_total))
        around = seen.rolling(7, center=True).mean()
        table = pd.DataFrame({"ratio": seen / around, "day": days % 7, "say": around**0.5}).dropna()
        fit = smf.wls("ratio ~ C(day)", table, weights=table["say"]).fit()
        means = fit.predict(pd.DataFrame({"day": np.arange(7)})).to_numpy()
        week = found(counts.cumsum() if is_total else counts, is_total)
        outcomes.add(week is not None)
        assert (week is not None) == (fit.f_pvalue < 0.005)
        if week is not None:
            assert week.factors == pytest.approx(1 + (means / means.mean() - 1) * (1 - 1 / fit.fvalue))
    assert outcomes == {False, True}


def test_each_weekday_must_be_seen_twice_with_the_week_around_it():
    counts = 100 * np.tile(FACTORS, 3) + np.arange(21) % 2
    assert found(counts[:19]) is None
    assert found(counts[:20]).factors == pytest.approx(FACTORS, abs=0.02)


def test_only_the_last_nine_weeks_count():
    counts = np.concatenate([np.full(20, 500), 100 * np.tile(FACTORS, 10)[:64]])
    week = found(counts)
    assert week.start == 100 + 24 * 20
    assert week.factors == pytest.approx(FACTORS)


def test_zeros_have_a_cycle_and_slight_or_negative_values_none():
    weekdays = np.tile([7, 7, 7, 7, 7, 0, 0], 4)
    assert found([0] * 14 + [*weekdays]).factors[5:] == pytest.approx([0, 0], abs=0.2)
    assert found(weekdays - 1) is None
    assert found(100 + weekdays) is None
    assert found(50 + weekdays) is not None


def test_noise_is_seldom_taken_for_a_cycle():
    assert (
        sum(found(each) is not None for each in np.random.default_rng(5).negative_binomial(5, 0.1, (300, 50)))
        <= 9
    )

import numpy as np
import pytest

import verhulst as vh

TIME = np.arange(30.0)
RISE = 100 * np.exp(-np.exp(-0.33 * (TIME - 13)))


def walk(seed):
    return np.random.default_rng(seed).normal(0, 1, 30).cumsum()


def codes(fit):
    return {note.code for note in fit.notes}


@pytest.mark.parametrize("seed", range(8))
def test_a_curve_upside_down_does_not_win_by_its_steps(seed):
    value = 100 / (1 + np.exp(-0.5 * (TIME - 14))) + 5 + walk(seed)
    fit = vh.fit(time=TIME, value=value, model="gompertz", errors="increments")
    assert fit.params["K"] == pytest.approx(100, abs=20)
    assert "level-not-fitted" not in codes(fit)


def test_a_curve_that_lies_far_from_the_data_says_so_and_auto_avoids_it():
    value = 500 + RISE + walk(0)
    assert "level-not-fitted" in codes(vh.fit(time=TIME, value=value, model="gompertz", errors="increments"))
    assert vh.fit(time=TIME, value=value, errors="increments").params["K"] == pytest.approx(600, abs=20)


@pytest.mark.parametrize("model", ["auto", "bertalanffy", "x' = r*(K - x)"])
def test_a_curve_that_shifts_with_its_start_is_placed_by_the_first_value(model):
    value = 100 * (1 - 0.9 * np.exp(-0.15 * TIME)) + 0.5 * walk(1)
    fit = vh.fit(time=TIME, value=value, model=model, errors="increments")
    assert fit.status == "ok"
    assert fit.params["K"] == pytest.approx(100, abs=8)


def test_one_spoilt_series_does_not_choose_the_model_for_all():
    values = 100 / (1 + np.exp(-0.6 * (TIME - 8))) + np.random.default_rng(9).normal(0, 2, (12, 30))
    values[11, 4] = 1e4
    table = vh.fit_many(time=TIME, value=values, errors="increments").table()
    assert table["K"][:11].between(85, 115).all()


def test_a_curve_so_far_off_that_it_rounds_the_data_away_is_no_perfect_fit():
    time = np.arange(1960.0, 2019)
    value = 4e6 + 9e7 / (1 + np.exp(-0.052 * (time - 2035))) + 2e4 * np.sin(time / 4)
    fit = vh.fit(time=time, value=value, model="logistic", errors="increments")
    assert fit.rss == pytest.approx(np.sum(np.diff(2e4 * np.sin(time / 4)) ** 2), rel=0.2)


def test_a_curve_that_ends_far_below_the_data_says_so():
    value = 100 / (1 + np.exp(-2 * (TIME - 20))) + 2 * TIME + 0.2 * walk(2)
    assert "level-not-fitted" in codes(vh.fit(time=TIME, value=value, model="logistic", errors="increments"))

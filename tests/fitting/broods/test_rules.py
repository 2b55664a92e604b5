"""The rules by which broods are counted, numbered and reported, on peaks that are given."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import verhulst as vh
from verhulst.fitting.broods import reported, sums, survey
from verhulst.fitting.broods.evidence import Evidence, evidence_of
from verhulst.fitting.broods.fit import _any_peak, spell_of
from verhulst.fitting.broods.numbering import numbered, typical_broods
from verhulst.fitting.broods.sums import Season
from verhulst.fitting.points import Points

DAYS = np.arange(90.0, 300, 5)
EARLY, MIDDLE, LATE = (30, 130, 0.2), (60, 195, 0.18), (25, 255, 0.2)
USUAL = np.array([EARLY, MIDDLE])


class Given(Evidence):
    """With log odds in place of the signs."""

    def log_odds(self, count):
        return self.signs.get(count, np.inf if count == 1 else -np.inf)


def given(*peaks, odds=9.0, caught=100, level_p=1e-9):
    """A series that has these peaks by so many log odds, and any fewer of them for sure."""
    fewer = {count: np.array(peaks[:count], dtype=float) for count in range(1, len(peaks) + 1)}
    signs = dict.fromkeys(range(2, len(peaks)), 9.0) | ({len(peaks): odds} if len(peaks) > 1 else {})
    return Given(SimpleNamespace(caught=caught, times=DAYS), fewer, signs, level_p)


def mean_of(*peaks, days=DAYS):
    return sum(size / np.cosh(rate * (days - time) / 2) ** 2 for size, time, rate in peaks)


def season_of(values, days=DAYS, exposure=None):
    points = Points(
        days, values, np.ones(len(days)), np.zeros(len(days), int), np.array([len(days)]), exposure=exposure
    )
    return Season.of(points, 0)


def test_troughs_that_have_passed_their_own_test_ease_that_of_a_season():
    assert [given(*peaks, level_p=0.02).is_seasonal for peaks in ([EARLY], USUAL)] == [False, True]


def test_only_series_with_enough_individuals_have_a_say():
    study = [given(EARLY, MIDDLE), *[given(LATE, caught=19)] * 5]
    assert typical_broods(study).tolist() == USUAL.tolist()
    assert typical_broods(study[1:]).tolist() == [list(LATE)]


def test_a_brood_is_usual_only_if_it_is_both_likely_and_seen():
    assert len(typical_broods([given(EARLY, MIDDLE, odds=-0.2)] * 3)) == 1
    assert len(typical_broods([given(EARLY, MIDDLE, odds=1), *[given(EARLY)] * 2])) == 1
    assert len(typical_broods([given(EARLY, MIDDLE, odds=1), given(EARLY)])) == 2


def test_series_with_three_broods_stand_in_where_none_has_just_the_usual_two():
    study = [given(EARLY, MIDDLE, LATE, odds=0.5), *[given((9, 100, 0.1), (9, 280, 0.1), odds=-0.5)] * 2]
    assert typical_broods(study).tolist() == USUAL.tolist()


@pytest.mark.parametrize(("odds", "spreads", "count"), [(4, 2.6, 3), (3.7, 2.6, 2), (4, 2.4, 2)])
def test_a_rare_brood_must_be_clear_among_so_many_and_lie_apart(odds, spreads, count):
    third = (25, 195 + spreads * stats.logistic(scale=1 / 0.18).std(), 0.2)
    study = [*[given(EARLY, MIDDLE)] * 5, given(EARLY, MIDDLE, third, odds=odds)]
    assert len(typical_broods(study)) == count


def test_close_peaks_are_two_broods_if_each_is_nearest_to_its_own():
    assert numbered(given((30, 150, 0.4), (30, 175, 0.4)), USUAL, False).places.tolist() == [0, 1]
    assert numbered(given((30, 180, 0.4), (30, 205, 0.4)), USUAL, False).places.tolist() == [1]


def test_a_broad_peak_is_shared_out_between_the_broods_that_it_covers():
    found = numbered(given((30, 170, 0.05)), USUAL, False).peaks
    early = stats.logistic(170, 20).cdf(162.5)
    assert found[:, 1:].tolist() == USUAL[:, 1:].tolist()
    assert 4 * found[:, 0] / found[:, 2] == pytest.approx(2400 * np.array([early, 1 - early]))


@pytest.mark.parametrize(("lead", "is_open"), [(0.98, True), (1.02, False)])
def test_a_lower_brood_may_be_the_peak_within_the_error_of_their_difference(lead, is_open):
    covariance = np.diag([9.0, 4, 1, 16, 1, 1, 0, 0, 0])
    covariance[0, 3] = covariance[3, 0] = 6
    peaks = np.array([(60 - lead * 2 * np.sqrt(9 + 16 - 12), 130, 0.2), MIDDLE, (0, 0, 0)])
    found = reported._of_the_highest(peaks, covariance, 2)
    assert list(found.get("t_max", [])) == ([126, 197] if is_open else [])


def test_a_sharp_percentile_has_the_delta_method_s_limits():
    fit = vh.fit(time=DAYS, value=mean_of(EARLY, MIDDLE) + 0.003 * np.sin(DAYS), model="broods")
    times = np.linspace(0, 400, 40_001)

    def median(vector):
        done = sum(
            size / rate * stats.logistic(time, 1 / rate).cdf(times)
            for size, time, rate in vector.reshape(2, 3)
        )
        return np.interp(0.5, done / done[-1], times)

    best, nudges = fit.params.to_numpy()[:6], 1e-5 * np.eye(6)
    gradient = np.array([median(best + each) - median(best - each) for each in nudges]) / 2e-5
    reach = stats.t.ppf(0.975, fit.df) * np.sqrt(gradient @ fit.covariance.to_numpy()[:6, :6] @ gradient)
    assert np.ptp(fit.conf_int().loc["t50"]) == pytest.approx(2 * reach, rel=0.02)


@pytest.mark.parametrize(
    ("values", "exposure", "unit"),
    [
        ([0, 1, 5, 3], None, 1),
        ([0, 0.5, 1.5, 2.5], None, 0.5),
        ([0, 0.5, 2, 3], None, 1),
        ([0, 1e-9, 0.7, 50.5], None, 0.0505),
        ([0, 1 / 7, 5 / 7, 3 / 7], np.full(4, 7.0), 1),
    ],
)
def test_what_one_individual_adds(values, exposure, unit):
    assert season_of(np.array(values, float), DAYS[:4], exposure).unit == pytest.approx(unit)


def test_a_season_s_areas_and_limits():
    season = season_of(np.array([2.0, 4, 9, 6, 1]), np.array([10.0, 10, 20, 30, 40]))
    spread = stats.logistic.std()
    assert season.areas.tolist() == [30, 90, 60, 10]
    np.testing.assert_allclose(season.limits, [[0, 7, spread / 30], [np.inf, 43, spread / 4.5]])


def test_deviances_differ_as_the_likelihoods_do():
    counts, curves = np.array([0.0, 3, 19, 4, 1]), np.array([[1.0, 5, 8, 5, 1], [4, 4, 4, 4, 4]])
    found, sizes = season_of(counts, DAYS[:5]).deviances(curves)
    logliks = stats.nbinom.logpmf(counts, sizes[:, None], sizes[:, None] / (sizes[:, None] + curves)).sum(
        axis=1
    )
    assert np.diff(found) == pytest.approx(-2 * np.diff(logliks))
    squares = np.sum((counts - 1 - curves) ** 2, axis=1)
    assert season_of(counts - 1, DAYS[:5]).deviances(curves)[0] == pytest.approx(5 * np.log(squares))


@pytest.mark.parametrize(("visits", "most"), [(7, 1), (8, 2)])
def test_each_brood_needs_three_visits_and_two_are_left_over(visits, most):
    values = np.array([9.0, 60, 12, 0, 0, 14, 50, 8])[:visits]
    assert max(evidence_of(Points.single(np.arange(visits) * 1.0, values, None, None)).peaks) == most


@pytest.mark.parametrize(("share", "count"), [(0.01, 1), (0.04, 2)])
def test_a_small_share_of_the_catch_is_no_brood(share, count):
    values = np.rint(mean_of((900 * share, 130, 0.2), (900, 220, 0.2)))
    assert evidence_of(Points.single(DAYS, values, None, None)).number() == count


@pytest.mark.parametrize(
    ("peaks", "level_p", "shows"),
    [
        ([EARLY, MIDDLE], 1e-9, True),
        ([EARLY, MIDDLE], 0.3, False),
        ([EARLY], 1e-9, False),
        # Each of these ends at its highest, with a trough of 17% and of 25%.
        ([(50, 220, 0.1), (50, 295, 0.1)], 1e-9, True),
        ([(50, 228, 0.1), (50, 295, 0.1)], 1e-9, False),
        # With no deep trough, these end at 32% and at 50% of their peak.
        ([(50, 220, 0.1), (50, 271, 0.1)], 1e-9, True),
        ([(50, 226, 0.1), (50, 277, 0.1)], 1e-9, False),
    ],
)
def test_a_season_ends_or_falls_between_its_broods(peaks, level_p, shows):
    assert survey._shows_broods(given(*peaks, level_p=level_p), 0) == shows


@pytest.mark.parametrize(
    ("likely", "clear", "has_several"), [(5, 0, True), (3, 0, False), (0, 2, True), (2, 1, False)]
)
def test_a_study_has_broods_if_many_series_show_them_or_some_clearly(likely, clear, has_several, monkeypatch):
    odds = [2.0] * likely + [9.0] * clear + [-0.3] * (10 - likely - clear)
    study = iter([given(EARLY, MIDDLE, odds=each) for each in odds])
    monkeypatch.setattr(survey, "evidence_of", lambda *_: counted(next(study)))
    monkeypatch.setattr(survey, "_size", lambda _: 1.0)
    dataset = vh.read(time=DAYS, value=np.ones((10, len(DAYS))))._dataset
    sample = SimpleNamespace(dataset=dataset, points=lambda *_: None)
    assert survey.surveyed(None, sample).has_several == has_several


def counted(evidence):
    evidence.season.are_counts = True
    return evidence


def test_a_spell_of_weather_lasts_half_a_week():
    dates = pd.date_range("2023-01-01", periods=40)
    catches, weather = (
        pd.DataFrame({"date": dates, "moths": 1}),
        pd.DataFrame({"date": dates, "tmin": 12, "tmax": 28}),
    )
    readings = [
        vh.read(catches),
        vh.read(catches, drivers=weather, degree_days=10),
        vh.read(time=DAYS, value=DAYS),
    ]
    assert [spell_of(each._dataset.axes_of(0)) for each in readings] == pytest.approx([3.5, 35, 0])


@pytest.mark.parametrize(("seasonal", "status"), [(1, "no-growth"), (2, "no-growth"), (3, "ok")])
def test_a_faint_season_counts_where_a_third_of_the_study_has_one(seasonal, status):
    faint = np.rint(mean_of((2.5, 195, 0.08)) + np.resize([2, 0, 4, 2, 0], len(DAYS)))
    level = np.resize([2.0, 3, 2], len(DAYS))
    values = np.array([faint, *[np.rint(mean_of(MIDDLE))] * seasonal, *[level] * (6 - seasonal)])
    found = vh.fit_many(time=DAYS, value=values, model="broods").table()["status"]
    assert (found[0], found[6]) == (status, "no-growth")


def test_a_series_with_nothing_to_go_by_starts_from_one_broad_peak():
    points = Points.single(np.array([10.0, 20, 60]), np.array([0.0, 7, 0]), None, None)
    assert _any_peak(points).peaks.tolist() == [[7, 30, 0.08]]


def test_a_start_for_one_brood_has_the_catch_s_moments_and_room_to_move():
    values = mean_of(MIDDLE)
    assert sums._starts(season_of(values), 1)[0, 0] == pytest.approx(MIDDLE, rel=0.01)
    lone = season_of(9.0 * (DAYS == 150))
    assert 0.5 < sums._starts(lone, 1)[0, 0, 2] / lone.limits[1, 2] < 1

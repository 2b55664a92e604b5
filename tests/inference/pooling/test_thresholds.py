"""A pooled fit's notes on either side of their thresholds, and its bands against their distributions."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import verhulst as vh
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.joint.layout import Link
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.inference.pooling import advice, choice, curve_advice, population
from verhulst.notes import Note

TIME = np.linspace(102, 122, 9)
UNIT = np.random.default_rng(0).normal(size=(12, 9))
RISES = 80 * np.exp(0.15 * UNIT[:, :1]) * special.expit(0.5 * (TIME - 111 - UNIT[:, 1:2]))
EITHER_SIDE = pytest.mark.parametrize(("factor", "is_over"), [(0.97, False), (1.03, True)])


def codes(notes):
    return [note.code for note in notes]


def pooled(values, model="logistic", time=TIME, **options):
    return vh.pool(time=time, value=values, model=model, **options)._result


@pytest.fixture(scope="module")
def rises():
    return pooled(RISES + UNIT, effects=["r ~ 1"])


def optimum(residuals, errors="normal", dispersion=1, **others):
    """With weights of 4, and a curve that rises through the points."""
    fitted = 10.0 + np.arange(len(residuals))
    points = Points.single(fitted, fitted + residuals / 2, 4 + 0 * fitted, None)
    study = SimpleNamespace(spec=SimpleNamespace(errors=error_model(errors), cumulated=False), points=points)
    marginal = SimpleNamespace(study=study, bounds=([1e-9], [np.inf]))
    return SimpleNamespace(marginal=marginal, fitted=fitted, dispersion=dispersion, **others)


@EITHER_SIDE
@pytest.mark.parametrize(("third", "ratio"), [(100, 2.5), (10, stats.f.isf(1e-4, 10, 10) ** 0.5)])
def test_scatter_must_change_much_and_clearly(factor, is_over, third, ratio):
    residuals = np.repeat([3, 4, 3 * ratio * factor], third)
    assert codes(advice._changing_variance(optimum(residuals))) == ["changing-variance"] * is_over


def test_scatter_is_not_judged_on_rounding_or_on_few_points():
    assert not list(advice._changing_variance(optimum(np.repeat([1, 1, 99], 10), dispersion=1e-9)))
    assert not list(advice._changing_variance(optimum(np.repeat([1, 1, 99], 9))))


@EITHER_SIDE
@pytest.mark.parametrize(("pairs", "limit"), [(300, 0.3), (24, stats.norm.isf(0.005) / 24**0.5)])
def test_a_correlation_must_be_large_and_clear(factor, is_over, pairs, limit):
    # A constant and a zigzag, whose correlations are 1 and -1.
    share = (1 + factor * limit) / 2
    residuals = 3 * (np.sqrt(share) + np.sqrt(1 - share) * (-1) ** np.arange(pairs + 1))
    assert codes(advice._serial_correlation(optimum(residuals))) == ["serial-correlation"] * is_over


@EITHER_SIDE
@pytest.mark.parametrize(("dof", "limit"), [(300, 1.4 * 300), (10, stats.chi2.isf(0.01, 10))])
def test_overdispersion_must_be_large_and_clear(factor, is_over, dof, limit):
    class Study(SimpleNamespace):
        def __len__(self):
            return 4

    nodes = SimpleNamespace(number=lambda _: np.array([factor * limit / 2]))
    found = optimum(np.zeros(dof + 21), "poisson", random_dof=5, nodes=nodes)
    found.fitted[:5] = 0.09
    found.marginal.study = Study(
        **vars(found.marginal.study), counts=found.fitted, coefficient_count=3, own=[0, 1]
    )
    assert codes(advice._overdispersion(found)) == ["overdispersion"] * is_over


@EITHER_SIDE
def test_only_a_size_with_a_wide_spread_calls_for_a_logarithm(rises, factor, is_over):
    wide = replace(rises.population, spreads=0.6 * factor * rises.population.parameters[:, :3].mean(axis=0))
    assert [advice._calls_for_a_logarithm(wide, j) for j in range(3)] == [is_over, False, False]
    vars(wide)["links"] = [Link.LOG] * 3
    assert not advice._calls_for_a_logarithm(wide, 0)


@EITHER_SIDE
def test_a_rise_is_clear_as_a_difference_or_as_a_ratio(factor, is_over):
    variance = np.eye(1) / (2.5 * factor) ** 2
    assert curve_advice._is_clear(np.array([-2.0, 4]), np.array([[3.0, 9]]), variance) == is_over
    slopes = np.array([[4 * 7.0, 4 * np.e**2 * 9]])
    assert curve_advice._is_clear(4 * np.exp([0, 2]), slopes, variance) == is_over


@pytest.mark.parametrize(("late", "expected"), [(4, []), (5, ["peak-not-seen"])])
def test_a_third_of_the_series_may_miss_their_peak(late, expected):
    middles = np.where(np.arange(12) < late, 123, 115)[:, None]
    found = pooled(
        60 / np.cosh(0.15 * (TIME - middles)) ** 2 + 0.3 * UNIT,
        "logistic-pdf",
        effects=["b ~ 1", "N_max ~ 1"],
    )
    assert [code for code in codes(found.notes) if code == "peak-not-seen"] == expected


@pytest.mark.parametrize("interval", ["confidence", "prediction"])
def test_the_band_of_a_level_is_student_s(interval):
    values = 5 + UNIT + 2 * UNIT[:, :1]
    found, means = pooled(values, "constant"), values.mean(axis=1)
    variance = means.var(ddof=1) / 12
    if interval == "prediction":
        variance += means.var(ddof=1) - values.var(axis=1, ddof=1).mean() / 9
    band = found.population.band(
        found.population.overall, found.series.estimates[0], TIME[:1], interval, 0.8, None
    )
    expected = stats.t(11, scale=np.sqrt(variance)).ppf([0.5, 0.1, 0.9])
    assert band[:, 0] - means.mean() == pytest.approx(expected, rel=0.06, abs=1e-3)


def test_a_group_s_grid_spans_its_times(rises):
    assert rises.population.grid(rises.population.overall, 9) == pytest.approx(TIME)


def test_too_many_groups_become_one(trial, monkeypatch):
    monkeypatch.setattr(population, "_MOST_GROUPS", 1)
    (group,) = vh.pool(
        trial, "logistic", effects=["K ~ food + (1|series)", "r ~ 1"]
    )._result.population.groups
    assert (group.labels, len(group.members)) == ({}, 24)


def test_a_series_objective_is_its_own_sum_of_squares():
    statistics = pooled(RISES + 3 * UNIT, effects=["r ~ 1"]).series.estimates.statistics
    assert statistics.objective == pytest.approx(statistics.rss)


def test_a_sample_of_the_series_votes_with_no_labels(trial):
    data = Observations(vh.read(trial)._dataset)
    found = choice._without_labels(["r ~ 1", "log(K) ~ food + (1|site)"], data)
    assert found == ["r ~ 1", "log(K) ~ (1|series)"]


def test_a_group_s_curve_runs_to_its_latest_time(rises):
    found = rises.population
    parameters = found.parameters.copy()
    parameters[0, 4] = 150
    vectors = replace(found, parameters=parameters).vectors(found.overall, found.overall.position[None])
    assert vectors[0, :5].tolist() == [*found.overall.position, 102, 150]
    assert rises.groups[0].name == "all series"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (RISES[:1, :3], "there is one. Tell series apart"),
        (RISES[:2, :3], "6 points cannot determine 6 numbers"),
    ],
)
def test_too_little_to_pool(values, words):
    with pytest.raises(vh.DataError, match=words):
        pooled(values, time=TIME[:3], effects=["K ~ series", "r ~ series"])


def test_a_series_that_does_not_determine_its_own_parameter_keeps_the_others_limits():
    values = np.vstack([RISES + 0.3 * UNIT, 0 * TIME])
    found = pooled(values, effects=["K ~ series", "t_mid ~ series", "r ~ 1"]).series.estimates[12]
    assert "t_mid" in found.unidentified
    expected = found.parameters[1] + np.array([-2, 2]) * np.sqrt(found.covariance[1, 1])
    assert found.identifiability.limits[1:].tolist() == [pytest.approx(expected), [-np.inf, np.inf]]


def test_a_median_of_own_values_has_the_series_less_one_for_degrees_of_freedom():
    found = pooled(RISES + UNIT, effects=["K ~ series", "r ~ 1"]).population
    assert found.overall.dofs[0] == 11
    assert found.overall.covariance[0, 0] == pytest.approx(np.pi / 2 * stats.sem(found.parameters[:, 0]) ** 2)


def test_a_typical_curve_with_no_errors_has_no_band(rises):
    typical = replace(rises.population.overall, covariance=np.full((3, 3), np.nan))
    band = rises.population.band(typical, rises.series.estimates[0], TIME, "confidence", 0.9, None)
    assert np.isnan(band).all(axis=1).tolist() == [False, True, True]


def test_an_unsound_fit_loses_to_a_sound_one_however_it_scores(monkeypatch):
    results = {
        "open": SimpleNamespace(aicc=0, notes=[Note("unidentified", "")]),
        "sound": SimpleNamespace(aicc=9, notes=[]),
    }
    specs = [type("Spec", (), {"name": name, "free": [0]}) for name in results]
    monkeypatch.setattr(choice, "pool_series", lambda spec, *_: results[spec.name])
    data = Observations(vh.read(time=TIME, value=RISES)._dataset)
    assert choice.best_pooled(specs, data, lambda _: [], None) is results["sound"]


def test_the_groups_that_have_not_reached_a_plateau_are_counted(tidy):
    middles = 111 + 11 * (np.arange(12) % 2)[:, None]
    frame = tidy(TIME, 80 * special.expit(0.5 * (TIME - middles)) + UNIT, food=["no", "yes"] * 6)
    found = vh.pool(frame, "logistic", effects=["K ~ 1", "r ~ 1", "t_mid ~ food + (1|series)"])
    assert any("not been seen in 1 of 2 groups" in note.message for note in found.notes)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_series_errors_scale_with_the_unit(unit):
    effects = ["log(K) ~ (1|series)", "r ~ 1"]
    found, expected = (
        pooled(own * (RISES + 0.01 * UNIT), effects=effects).series.estimates.covariance[0]
        for own in (unit, 1)
    )
    assert np.diag(found) / [unit**2, 1, 1] == pytest.approx(np.diag(expected), rel=0.01)


def test_a_new_series_own_parameter_varies_as_the_others_do():
    values = 5 + 0.1 * UNIT + 2 * UNIT[:, :1]
    found = pooled(values, "a + b*t", TIME - 112, effects=["a ~ series", "b ~ 1"])
    band = found.population.band(
        found.population.overall, found.series.estimates[0], np.zeros(1), "prediction", 0.8, None
    )
    spread = values.mean(axis=1).std(ddof=1) * np.sqrt(1 + np.pi / 24)
    assert np.ptp(band) == pytest.approx(2 * stats.t.ppf(0.9, 11) * spread, rel=0.06)

"""Each note just on either side of the threshold that the manual or its constant gives."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.cultures.growth import VAGUE
from verhulst.data.dataset import Axes
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.points import Points
from verhulst.fitting.reported import Reported, report
from verhulst.fitting.status import Status
from verhulst.inference.advice import (
    census_notes,
    culture_notes,
    residual_notes,
    rivals,
    screening,
    season_notes,
    shape_notes,
    sigmoid_notes,
    status_notes,
)
from verhulst.inference.advice.diagnostics import Diagnostics

TIME = np.arange(100.0, 136)
UNIT = np.random.default_rng(0).normal(size=36)
RISE = 80 / (1 + np.exp(-0.5 * (TIME - 112)))
AXES = Axes()
EITHER_SIDE = pytest.mark.parametrize(("factor", "is_over"), [(0.97, False), (1.03, True)])


def estimate_of(values, model="logistic", time=TIME, **options):
    return vh.fit(time=time, value=values, model=model, **options)._result.estimate


def with_values(estimate, values):
    return replace(estimate, points=replace(estimate.points, value=np.asarray(values, float)))


def codes(notes):
    return [note.code for note in notes]


@pytest.fixture(scope="module")
def plain():
    return estimate_of(RISE + UNIT)


@EITHER_SIDE
def test_a_decline_is_a_share_of_the_rise(plain, factor, is_over):
    values = np.repeat([20, 50, 100, 100, 100, 100 - factor * 0.15 * 80], 6)
    notes = list(shape_notes._decline_notes(with_values(plain, values), AXES))
    assert ["t = 114 and then fall by 12" in note.message for note in notes] == [True] * is_over


@EITHER_SIDE
def test_a_decline_is_five_standard_errors_deep(plain, factor, is_over):
    # A pattern that sums to nothing over three points, with second differences of median size 9.
    scatter, drop = np.resize([3, -3, 0], 36), factor * 5 * 9 / 1.65 * np.sqrt(2 / 3)
    values = np.repeat([70, 100, 100, 100, 100, 100 - drop], 6) + scatter
    assert bool(list(shape_notes._decline_notes(with_values(plain, values), AXES))) == is_over


@pytest.mark.parametrize(("start", "top"), [(100, 100), (-100, -5)])
def test_a_decline_needs_a_rise_above_zero_before_it(plain, start, top):
    values = np.repeat([start, top, top, top, top, top - 50], 6)
    assert not list(shape_notes._decline_notes(with_values(plain, values), AXES))


@EITHER_SIDE
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_plateau_is_seen_at_85_percent_of_the_way(factor, is_over, unit):
    middle = 135 + np.log(1 / (0.85 * factor) - 1) / 0.5
    fits = vh.fit_many(
        time=TIME, value=[unit * (30 + 80 / (1 + np.exp(-0.5 * (TIME - middle))))], model="logistic4"
    )
    assert ("plateau-not-seen" in codes(fits[0].notes)) != is_over
    assert ("plateau-not-seen" in fits.table()["warnings"][0]) != is_over


@EITHER_SIDE
def test_a_change_is_small_under_5_percent(factor, is_over):
    fits = vh.fit_many(time=TIME, value=[1600 / factor - 80 + RISE], model="logistic4")
    assert ("small-change" in codes(fits[0].notes)) != is_over
    assert ("small-change" in fits.table()["warnings"][0]) != is_over


@EITHER_SIDE
def test_values_lie_well_above_a_fixed_capacity(factor, is_over):
    found = estimate_of(RISE, fixed={"K": 80 / 1.15 / factor})
    assert any("well above" in note.message for note in shape_notes.parameter_notes(found)) == is_over


@EITHER_SIDE
def test_an_offset_is_four_times_the_usual_change_in_a_residual(factor, is_over):
    found = estimate_of(RISE + 0.1 * UNIT.cumsum(), errors="increments")
    values = found.fitted + 60 - np.resize([0, 15 / factor], 36)
    assert with_values(found, values).offset == pytest.approx(60 * is_over)


@pytest.mark.parametrize(
    ("middle", "rate", "is_step"),
    [(110.5, 99, True), (111, 4.7, True), (111, 4.5, False), (134.5, 99, False), (100.5, 99, False)],
)
@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_a_step_has_all_its_change_beside_one_point_and_both_levels_seen(plain, size, middle, rate, is_step):
    found = replace(plain, parameters=np.append([size, rate, middle], plain.parameters[3:]))
    notes = status_notes._step_notes(found, AXES)
    assert [f"from 0 to {size:g}," in note.message.replace("1,000", "1000") for note in notes] == [
        True
    ] * is_step


@EITHER_SIDE
def test_a_combination_is_steady_within_half_of_itself(factor, is_over):
    found, flags = estimate_of(3 + 2 * TIME + UNIT, "a + b*t"), np.ones(2, bool)
    best, far = (np.append(each, found.parameters[2:]) for each in ([30, 10], [900 + 10 * factor, 880]))
    found = replace(found, parameters=best, identifiability=Identifiability(None, flags, flags, far[None]))
    assert list(status_notes._steady_combinations(found)) == ([] if is_over else ["a - b ≈ 20.0"])


@pytest.mark.parametrize(
    ("values", "are_wild"),
    [([1, 9], True), ([4, 10], False), ([0, 3], False), ([1.5, 9], False), ([-1, 20], False)],
)
def test_wild_counts_scatter_by_half_their_mean(plain, values, are_wild):
    assert status_notes._are_wild_counts(with_values(plain, np.resize(values, 36))) == are_wild


@pytest.mark.parametrize(
    ("steps", "fluctuates"),
    [
        ([2, -0.42] * 10, True),
        ([2, -0.38] * 10, False),
        ([0.38, -2] * 10, False),
        (np.repeat([1, -1, 1, -1, 1], 4), True),
        (np.repeat([1, -1, 1, -1], 5), False),
        ([1, -1] * 6, False),
        ([9e-4, -9e-4] * 10, False),
    ],
)
def test_a_census_fluctuates_if_it_turns_often_and_falls_about_as_it_rises(steps, fluctuates):
    assert census_notes._fluctuates(np.exp(np.cumsum([0, *steps]))) == fluctuates


@EITHER_SIDE
def test_a_swinging_map_that_leaves_a_tenth_may_be_tracing_noise(factor, is_over):
    sizes = [30.0]
    for _ in range(35):
        sizes.append(sizes[-1] * np.exp(2.2 * (1 - sizes[-1] / 40)))
    found = estimate_of(sizes + 0.1 * UNIT, "ricker")
    found = replace(
        found, statistics=replace(found.statistics, objective=0.1 * factor * found.statistics.null)
    )
    assert codes(census_notes.census_notes(found)) == ["chance-in-growth"] * is_over


@pytest.mark.parametrize(
    ("least", "most", "whole", "are_counts"),
    [
        (4, 21, 1, True),
        (4, 19, 1, False),
        (11, 900, 1, False),
        (-1, 90, 1, False),
        (0, 6, 0.8, True),
        (0, 6, 0.79, False),
    ],
)
def test_counts_are_whole_and_rise_fivefold_from_a_few(least, most, whole, are_counts):
    assert (
        screening._are_counts(SimpleNamespace(least_value=least, most_value=most, whole=whole)) == are_counts
    )


@EITHER_SIDE
def test_a_wide_range_is_three_decades(factor, is_over):
    values = np.clip(RISE + 0.1 * UNIT, 0.079 / factor, 79)
    values[0] = 0.079 / factor
    assert ("wide-range" in codes(screening.screening_notes(estimate_of(values), AXES))) == is_over


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ({}, []),
        ({"lack_of_fit_p": 0.0019}, ["rival"]),
        (
            {"lack_of_fit_p": 0.0021, "durbin_watson_p": 0.021, "variance_p": 0.0021, "normality_p": 0.0021},
            [],
        ),
        ({"durbin_watson_p": 0.019, "variance_p": 0, "normality_p": 0}, ["rival", "serial-correlation"]),
        ({"variance_p": 0.0019, "normality_p": 0, "outliers": [105.0]}, ["changing-variance"]),
        ({"normality_p": 0, "outliers": [105.0]}, ["outlier"]),
        ({"normality_p": 0.0019}, ["non-normal"]),
    ],
)
def test_each_fault_of_the_residuals_is_named_once(plain, found, expected, monkeypatch):
    monkeypatch.setattr(residual_notes, "rival_advice", lambda *_: "rival")
    notes = residual_notes.residual_notes(plain, Diagnostics(**found), AXES)
    assert [note.message if note.message == "rival" else note.code for note in notes] == expected


@pytest.mark.parametrize(
    ("status", "wave", "expected"),
    [(Status.NO_GROWTH, 9, ["lack-of-fit"]), (Status.NO_GROWTH, 0, []), (Status.FAILED, 9, [])],
)
def test_a_flat_series_is_given_a_rival_only_if_its_residuals_run(plain, status, wave, expected, monkeypatch):
    monkeypatch.setattr(residual_notes, "rival_advice", lambda *_: "rival")
    found = replace(with_values(plain, plain.fitted + wave * np.sin(TIME / 4) + (-1) ** TIME), status=status)
    assert codes(residual_notes.residual_notes(found, Diagnostics(), AXES)) == expected


@EITHER_SIDE
def test_a_culture_s_notes(factor, is_over):
    known = {"mu_max": (3, 3 * VAGUE * factor), "decline": (0.2 * factor, 0), "t_max": (9, 0), "lag": (1, 0)}
    known |= {"y0": (-0.04 * factor, 0.01), "y_max": (1, 0)}
    reported = Reported(list(known), *np.array(list(known.values())).T)
    evidence = SimpleNamespace(late_gain=0.15 * factor, rise=3, is_blanked=True)
    notes = [
        *culture_notes._shape_notes(reported, evidence, AXES),
        *culture_notes._background_notes(reported, evidence),
    ]
    assert codes(notes) == ["vague-rate", "still-growing", "lysis", "blank-too-high"] * is_over


@pytest.mark.parametrize(("readings", "is_judged"), [(19, False), (20, True)])
def test_a_sigmoid_is_held_to_a_culture_of_twenty_readings(readings, is_judged):
    wells = {"hours": TIME[:readings], "OD a": RISE[:readings] / 90, "OD b": RISE[:readings] / 99}
    assert sigmoid_notes._is_culture(vh.read(wells)._dataset) == is_judged


@EITHER_SIDE
def test_time_zero_is_far_at_ten_spans_and_passed_at_a_tenth_of_the_size(factor, is_over):
    for first, size in [(40 * factor, 0), (0, 8 * factor)]:
        points = Points.single(np.array([first, first + 4]), np.array([size, 80.0]), None, None)
        found = SimpleNamespace(span=points.time, points=points)
        assert codes(season_notes._time_zero_notes(found)) == ["time-zero"] * is_over


def test_a_date_s_interval_is_that_of_its_degree_days():
    first = np.datetime64("2024-01-01").astype(object)
    season = SimpleNamespace(
        place="", last_measured=first.replace(month=6), date_of=lambda day: first.replace(day=day)
    )
    assert season_notes._dated(season, 12, 3) == "on 2024-01-12 (95%: 01-09 to 01-15)"


def test_degree_days_with_no_weather_have_no_dates(plain):
    axes = SimpleNamespace(thermal=SimpleNamespace(latest=()))
    assert not list(season_notes._date_notes(plain, report(plain), axes))


@pytest.mark.parametrize(("count", "is_credible"), [(7, True), (6, False)])
def test_a_rival_needs_four_spare_points_and_a_plateau(count, is_credible):
    time, values = TIME[::4][:count], (RISE + 0.1 * UNIT)[::4][:count]
    assert rivals._is_credible(estimate_of(values, time=time)) == is_credible
    assert not rivals._is_credible(estimate_of(np.exp(0.1 * (TIME - 100)) + UNIT))


def test_a_percentile_s_date_has_student_s_margin_and_says_when_the_weather_ran_out(plain, monkeypatch):
    monkeypatch.setattr(season_notes, "_dated", lambda _, value, margin: f"within {margin:.3f}")
    monkeypatch.setattr(season_notes, "normal_weather_note", lambda _: SimpleNamespace(message="normal"))
    margin = stats.t.ppf(0.975, 33) * report(plain).of("t10")[1]
    for measured, count in [(115, 2), (119, 1)]:
        season = SimpleNamespace(totals=np.arange(1, 200), measured=measured)
        axes = SimpleNamespace(thermal=SimpleNamespace(latest=(season,), calendar=season, is_pooled=True))
        said = [note.message for note in season_notes._date_notes(plain, report(plain), axes)]
        assert (f"within {margin:.3f}" in said[0], len(said)) == (True, count)


def test_a_step_between_high_levels_is_no_peak():
    found = estimate_of(RISE + UNIT, "logistic4")
    found = replace(found, parameters=np.append([-40, 40, 99, 110.5], found.parameters[4:]))
    assert "step from -40 to 40" in next(status_notes._step_notes(found, AXES)).message.replace("−", "-")


@EITHER_SIDE
def test_on_a_handful_of_points_an_open_plateau_needs_a_last_step_of_a_tenth(
    plain, factor, is_over, monkeypatch
):
    monkeypatch.setattr(shape_notes, "_plateau", lambda *_: np.inf)
    few = replace(plain, statistics=replace(plain.statistics, dof=2))
    assert bool(list(shape_notes._plateau_notes(few, None, np.array([20, 70 - 5 * factor, 70])))) == is_over


@pytest.mark.parametrize(("count", "says_more"), [(6, False), (7, True)])
def test_the_dates_of_six_places_are_listed(plain, count, says_more, monkeypatch):
    monkeypatch.setattr(season_notes, "_dated", lambda *_: "soon")
    axes = SimpleNamespace(thermal=SimpleNamespace(latest=(None,) * count, calendar=None, is_pooled=True))
    (note,) = season_notes._date_notes(plain, report(plain), axes)
    assert (note.message.count("soon"), "another place" in note.message) == (6, says_more)


def test_increments_need_one_more_point_than_their_parameters_and_the_first():
    found = estimate_of(RISE + UNIT.cumsum(), errors="increments")
    (note,) = status_notes.status_notes(replace(found, status=Status.TOO_FEW_POINTS), None, AXES)
    assert "at least 5 points" in note.message


@pytest.mark.parametrize(
    ("scatter", "errors", "has_p"), [(1, "normal", True), (0, "normal", False), (1, "ar1", False)]
)
def test_no_growth_comes_with_a_p_only_where_that_is_exact(scatter, errors, has_p):
    found = estimate_of(20 + scatter * UNIT, errors=errors)
    assert ("(p = " in next(status_notes.status_notes(found, None, AXES)).message) == has_p


def test_a_date_whose_interval_runs_past_the_weather_has_none():
    first = np.datetime64("2024-01-01").astype(object)
    season = SimpleNamespace(
        place="",
        last_measured=first.replace(day=14),
        date_of=lambda day: first.replace(day=day) if day < 15 else None,
    )
    assert season_notes._dated(season, 12, 3) == "on 2024-01-12"

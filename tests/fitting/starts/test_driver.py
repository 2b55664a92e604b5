"""Which way to a start each kind of model takes, and the times and inputs that none can."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.engine.job import Caution
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts import driver
from verhulst.models.resolve import resolve_model

TIME = np.arange(2.0, 23)
UNIT = np.random.default_rng(0).normal(size=21)
RISE = 80 / (1 + 19 * np.exp(-0.4 * (TIME - 2)))
LOGISTIC, WHOLE = "P' = r*P*(1 - P/K)", {"P0": 4, "r": 0.4, "K": 80}


def spec_of(model, errors="normal", **options):
    return Specification(resolve_model(model), error_model(errors), **options)


@pytest.mark.parametrize(
    ("model", "start", "is_trusted"),
    [(LOGISTIC, WHOLE, True), (LOGISTIC, {"r": 0.4}, False), ("a + b*t", {"a": 1, "b": 1}, False)],
)
def test_only_an_equation_s_whole_start_is_taken_at_its_word(model, start, is_trusted):
    assert (driver.search_of(spec_of(model, start=start)).caution == Caution.IF_POOR) == is_trusted


@pytest.mark.parametrize(
    ("model", "options", "time", "reason"),
    [
        ("ricker", {}, TIME + 0.3, None),
        ("ricker", {"first_time": 0.25}, TIME + 0.25, None),
        ("ricker", {}, TIME / 2, "whole steps"),
        ("ricker", {"first_time": 4}, TIME, "backwards"),
        ("logistic", {"first_time": 4}, TIME, None),
        (LOGISTIC, {"first_time": 4}, TIME, None),
        (LOGISTIC, {"first_time": 4, "errors": "process"}, TIME, "backwards"),
        ("hutchinson", {"first_time": 4}, TIME, "backwards"),
        ("P' = r*P; at 9: P = P/2", {"first_time": 4}, TIME, "backwards"),
        ("P' = r*P; at 1.5, 9: P = P/2", {}, TIME, "event at 1.5 comes before the first values, at 2"),
        ("P' = r*P; at T: P = P/2", {}, TIME, None),
    ],
)
def test_times_that_a_model_cannot_take(model, options, time, reason):
    found = driver.unsuitable_times(spec_of(model, **options), Points.single(time, RISE, None, None))
    assert found is None if reason is None else reason in found


def test_replicates_with_different_inputs_cannot_be_averaged():
    frame = pd.DataFrame({"time": TIME // 2, "u": UNIT, "y": 3 + 2 * UNIT + 0.01 * np.sin(TIME)})
    assert vh.fit(frame, "a + b*u", inputs="u", value="y").params["b"] == pytest.approx(2, abs=0.01)
    with pytest.raises(vh.DataError, match="averages values at one time"):
        vh.fit(frame, "a + b*u", inputs="u", value="y", errors="increments")


def test_an_equation_s_parameters_take_their_units_from_each_state():
    spec = spec_of("S' = -a*S*I; I' = b*S*I - g*I", observe=("S", "I"))
    points = Points.single(np.tile(TIME, 2), np.repeat([300.0, 7], 21), None, np.repeat([0, 1], 21))
    scales = dict(zip(spec.model.names, driver.curve_for(spec, points).scales, strict=True))
    assert [scales[name] for name in ("S0", "I0", "g")] == pytest.approx([300, 7, 1 / 20], rel=0.01)


@pytest.fixture
def ways(monkeypatch):
    """The special ways that finding one series' optimum takes, and how many points it is searched on."""

    def taken(spec, values=RISE + UNIT, time=TIME):
        seen = []

        def watch(name, note):
            own = getattr(driver, name)
            monkeypatch.setattr(driver, name, lambda *given: (seen.append(note(*given)), own(*given))[1])

        watch("_first_start", lambda _, __, sample, ___: len(sample.time))
        for name in (
            "gradient_matching_start",
            "origin_continuation_start",
            "length_continuation_start",
            "slowest",
        ):
            watch(name, lambda *_, name=name: name.split("_")[0])
        driver.least_squares_optima(spec, Points.single(time, values, None, None).rows())
        monkeypatch.undo()
        return seen

    return taken


def test_each_kind_of_model_takes_its_own_ways(ways):
    assert ways(spec_of("a + b*t")) == ways(spec_of("logistic"), time=TIME + 900) == []
    assert ways(spec_of("a + b*t", start={"a": 1, "b": 1}), time=TIME + 900) == []
    assert ways(spec_of("a + b*t"), time=TIME + 900) == [21, "origin"]
    assert ways(spec_of("a*sin(w*t + p)"), np.sin(TIME)) == [21, "slowest"]
    assert ways(spec_of(LOGISTIC)) == [21, "gradient"]
    assert ways(spec_of(LOGISTIC), RISE + 6 * UNIT) == ways(spec_of("ricker")) == [21, "gradient", "length"]
    assert ways(spec_of(LOGISTIC, start=WHOLE), RISE + 6 * UNIT) == [21]


@pytest.mark.parametrize(("errors", "searched"), [("normal", 10), ("process", 21)])
def test_a_long_series_is_thinned_unless_each_step_starts_from_a_count(ways, monkeypatch, errors, searched):
    monkeypatch.setattr(driver, "_LONGEST_SEARCHED", 20)
    assert ways(spec_of(LOGISTIC, errors))[0] == searched


def test_only_a_formula_reads_its_inputs_by_the_point():
    models = ["a + b*u; input u", "P' = r*u*P; input u", "a + b*t"]
    assert [driver._reads_by_point(spec_of(each)) for each in models] == [True, False, False]


def test_a_series_that_is_fitted_alone_keeps_its_context_and_its_weights():
    points = Points.single(np.append(TIME, 22), np.append(RISE, 70), np.linspace(1, 3, 22), None)
    assert driver._points_of(points.rows(), 0).weight == pytest.approx(points.weight)
    found, _ = driver.least_squares_optima(replace(spec_of(LOGISTIC), first_time=1), points.rows())
    assert found.parameters[0, 3:] == pytest.approx([1, 22, (RISE[-1] + 70) / 2])


def test_each_series_is_judged_far_from_zero_by_its_own_times(monkeypatch):
    alone, time = [], np.concatenate([TIME + 900, TIME, TIME + 900, TIME])
    own = driver._locate_one
    monkeypatch.setattr(driver, "_locate_one", lambda *given: alone.append(given[1].time[0]) or own(*given))
    points = Points(time, np.tile(RISE, 4), np.ones(84), np.zeros(84, int), np.full(4, 21))
    driver.least_squares_optima(spec_of("a + b*t"), points.rows())
    assert alone == [902, 902]


def test_an_empty_last_series_has_no_times_to_read():
    points = Points(TIME, RISE, np.ones(21), np.zeros(21, int), np.array([21, 0]))
    assert driver.least_squares_optima(spec_of("a + b*t"), points.rows())[0].statistics.used.tolist() == [
        21,
        0,
    ]
    spec = spec_of(LOGISTIC)
    assert driver.curve_for(spec, points.series(1)) is spec.curve


def test_a_parameter_takes_its_unit_from_its_input():
    frame = pd.DataFrame({"time": TIME, "u": 400 + UNIT, "y": RISE})
    found = vh.fit(frame, "a + b*u", inputs="u", value="y")._result.estimate
    assert found.curve.scales == pytest.approx([RISE.max(), RISE.max() / frame["u"].max()])

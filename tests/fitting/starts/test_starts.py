"""Each way to a start by itself, since the search that follows would hide a poor one."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, optimize

import verhulst as vh
from verhulst.engine import run
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts import aliases, driver, gradient_matching, length_continuation, one_step
from verhulst.fitting.starts.event_times import best_event_times
from verhulst.fitting.starts.origin_continuation import is_far, origin_continuation_start
from verhulst.models.resolve import resolve_model

TIME = np.linspace(2, 22, 81)
UNIT = np.random.default_rng(0).normal(size=81)
LOGISTIC = "P' = r*P*(1 - P/K)"
RISE = 80 / (1 + 19 * np.exp(-0.4 * (TIME - 2)))


def problem(model, values, time=TIME, state=None, **options):
    spec = Specification(resolve_model(model), **options)
    points = Points.single(time, np.asarray(values, float), None, state)
    return spec, driver.curve_for(spec, points), points


def matched(*arguments, **options):
    spec, curve, points = problem(*arguments, **options)
    return dict(
        zip(spec.model.names, gradient_matching.gradient_matching_start(spec, curve, points), strict=True)
    )


def iterated(step, *first, count=30):
    sizes = list(first)
    while len(sizes) < count:
        sizes.append(step(*sizes[-len(first) :]))
    return np.array(sizes)


@pytest.mark.parametrize(("count", "order", "width"), [(81, 1, 8), (30, 1, 5), (30, 2, 6)])
def test_slopes_are_those_of_a_polynomial_through_the_nearest_points(count, order, width):
    time, values = TIME[:count], (RISE + UNIT)[:count]
    found = gradient_matching.smooth(time, values, time[[0, 15, -1]], order)
    for column, (at, first) in enumerate([(0, 0), (15, 15 - width // 2), (-1, count - width)]):
        local = np.polynomial.Polynomial.fit(time[first:][:width], values[first:][:width], order + 1)
        assert found[:, column] == pytest.approx([local.deriv(k)(time[at]) for k in range(order + 1)])


def test_two_points_give_a_slope_and_no_bend():
    found = gradient_matching.smooth(np.array([1.0, 3]), np.array([5.0, 9]), np.array([2.0]), 2)
    assert found[:, 0] == pytest.approx([7, 2, 0])


def test_matched_slopes_give_nearly_the_true_parameters():
    assert matched(LOGISTIC, RISE) == pytest.approx({"P0": 4, "r": 0.4, "K": 80}, rel=0.02)
    assert matched(LOGISTIC, RISE, start={"P0": 3}) == pytest.approx({"P0": 3, "r": 0.4, "K": 80}, rel=0.02)


def test_two_measured_states_are_each_matched_on_their_own_scale():
    def rates(_, sizes):
        return [-0.002 * sizes[0] * sizes[1], 0.002 * sizes[0] * sizes[1] - 0.2 * sizes[1]]

    sizes = integrate.solve_ivp(rates, (2, 22), [300, 9], t_eval=TIME, rtol=1e-9).y
    equation, state = "S' = -b*S*I; I' = b*S*I - g*I", np.repeat([0, 1], 81)
    found = matched(equation, sizes.ravel(), np.tile(TIME, 2), state, observe=("S", "I"))
    assert found == pytest.approx({"S0": 300, "I0": 9, "b": 0.002, "g": 0.2}, rel=0.03)
    alone = matched(equation, sizes[1], observe=("I",))
    assert [name for name, value in alone.items() if not np.isnan(value)] == ["I0"]


def test_a_running_total_of_the_state_is_found_by_integration():
    sizes = 60 / np.cosh(0.2 * (TIME - 11)) ** 2
    spec, _, points = problem("kindlmann", sizes)
    states, slopes = gradient_matching._states(spec, points, TIME)
    size, total = states.values()
    assert total == pytest.approx(integrate.cumulative_trapezoid(size, TIME, initial=0))
    assert next(iter(slopes.values())) == pytest.approx(-0.4 * sizes * np.tanh(0.2 * (TIME - 11)), abs=0.4)


@pytest.mark.parametrize("missing", [[], [3, 8, 9, 20]])
def test_a_map_is_matched_on_its_whole_steps(missing):
    sizes, steps = iterated(lambda x: x * np.exp(2.8 * (1 - x / 40)), 2), np.arange(30.0)
    found = matched("ricker", np.delete(sizes, missing), np.delete(steps, missing))
    assert list(found.values()) == pytest.approx([2, 2.8, 40], rel=1e-4)


def test_a_map_of_second_order_is_matched():
    found = matched(
        "x(n) = a*x(n-1) + b*x(n-2)", iterated(lambda u, v: 1.2 * v - 0.9 * u, 1, 3), np.arange(30.0)
    )
    assert list(found.values()) == pytest.approx([1, 3, 1.2, -0.9], rel=1e-4)


@pytest.mark.parametrize(("first", "expected"), [([0.1, 0.1], 0.1), ([0, 0], 2.0), ([9, 4], None)])
def test_a_smoothed_first_value_stands_only_if_it_is_near_the_measured_one(first, expected):
    values = np.append(first, RISE[:-2])
    smoothed = gradient_matching.smooth(TIME, values, TIME[:1], 1)[0, 0]
    spec, curve, points = problem(LOGISTIC, values)
    for trial in (smoothed,) if expected is None else (-1.0, 0.3):
        start = gradient_matching._with_first_values(spec, curve, points, {"P": np.array([trial])})
        assert start[0] == pytest.approx(expected or smoothed)


def delayed(delay):
    """Hutchinson's equation, by Euler's method in very short steps."""
    behind = round(delay * 400)
    sizes = [10.0] * (behind + 1)
    for _ in range(8000):
        sizes.append(sizes[-1] * (1 + 0.9 * (1 - sizes[-1 - behind] / 50) / 400))
    return sizes[behind::100]


def test_a_delay_is_found_among_those_tried():
    found = matched("P' = r*P*(1 - P(t - tau)/K)", delayed(1.8))
    assert found == pytest.approx({"P0": 10, "r": 0.9, "tau": 1.8, "K": 50}, rel=0.01)
    known = matched("P' = r*P*(1 - P(t - tau)/K)", delayed(1.8), fixed={"tau": 1.8})
    assert known == pytest.approx(found, rel=0.1)


HARVEST = "P' = r*P; at {}: P = P/2"


def harvested(when, time=TIME):
    return 5 * np.exp(0.1 * (time - 2)) / (1 + (time >= when))


@pytest.mark.parametrize("when", [10.1, 21.9])
def test_no_slope_is_taken_across_an_event(when):
    assert matched(HARVEST.format(when), harvested(when)) == pytest.approx({"P0": 5, "r": 0.1}, rel=0.005)


@pytest.mark.parametrize("count", [21, 401])
@pytest.mark.parametrize("when", [3.52, 13.27, 13.42, 20.62])
def test_an_event_is_moved_to_the_gap_in_which_it_fell(when, count):
    time = np.linspace(2, 22, count)
    spec, curve, points = problem(HARVEST.format("T"), harvested(when, time), time, bounds={"T": (2.2, 21.7)})
    start = np.array([{"P0": 5, "r": 0.1, "T": 8.01}[name] for name in spec.model.names])
    found = best_event_times(spec, curve, points.rows(), run.solve(curve, points.rows(), start))
    assert time.searchsorted(found.parameters[0, spec.model.names.index("T")]) == time.searchsorted(when)


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (1 + 4 * math.pi, (0, 0), [1]),
        (3, (0, 0), []),
        (4 * math.pi + 0.3, (-1, 0), [0.3, 4 * math.pi + 0.3 - 12]),
        (1.3, (-1, 0), [0.7]),
        (0.9, (-1, 0), []),
        (1 / 1.6, (1, 0), [1 / 0.4]),
        (50, (0, 1), []),
        (0, (1, 0), []),
        (50, (-2, 0), []),
    ],
)
def test_the_slower_aliases_of_a_phase_a_frequency_and_a_period(value, unit, expected):
    assert list(aliases._equivalents(value, unit, 0.5)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "turns"), [({}, 0), ({"start": {"w": 26}}, 1), ({"bounds": {"w": (5, 40)}}, 1)]
)
def test_the_slowest_alias_is_kept_unless_the_user_chose_another(options, turns):
    spec, curve, points = problem("a*sin(w*t + p)", 3 * np.sin(0.9 * TIME + 1) + 0.01 * UNIT, **options)
    fast = run.solve(curve, points.rows(), np.array([3, 0.9 + 8 * math.pi, 1 + 4 * math.pi]))
    size, rate, phase = aliases.slowest(spec, curve, points.rows(), fast, driver.search_of(spec)).parameters[
        0, :3
    ]
    assert rate == pytest.approx(0.9 + 8 * math.pi * turns, abs=0.01)
    assert abs(phase) <= math.pi
    assert size * np.exp(1j * phase) == pytest.approx(3 * np.exp(1j), abs=0.02)


def test_times_are_far_when_they_lie_two_spans_from_zero():
    first, last = np.array([[21, 31], [19, 29], [-21, -11], [50, 50]]).T
    assert is_far(first, last).tolist() == [True, False, True, False]


@pytest.mark.parametrize(
    ("formula", "values", "truth"),
    [
        ("a/(1 + b*exp(c*t))", RISE, [80, 19 * np.exp(0.4 * 302), -0.4]),
        ("a/(1 + exp(b + c*t))", RISE, [80, np.log(19) + 0.4 * 302, -0.4]),
    ],
)
def test_the_origin_is_carried_back_to_zero(formula, values, truth):
    spec, curve, points = problem(formula, values + 0.01 * UNIT, TIME + 300)
    start, least = origin_continuation_start(curve, points.rows(), spec.start_vector, driver.search_of(spec))
    assert np.log(np.abs(start)) == pytest.approx(np.log(np.abs(truth)), abs=0.1)
    _, _, details, *_ = optimize.curve_fit(
        lambda t, a, b, c: a / (1 + b * np.exp(c * t)), TIME, points.value, [80, 40, -0.4], full_output=True
    )
    assert least == pytest.approx(np.sum(details["fvec"] ** 2), rel=1e-4)


def test_a_curve_that_changes_with_the_origin_is_not_carried():
    spec, curve, points = problem("a*t^b", RISE, TIME + 300)
    assert origin_continuation_start(curve, points.rows(), spec.start_vector, driver.search_of(spec)) == (
        None,
        np.inf,
    )


def test_ever_longer_stretches_follow_a_chaotic_map():
    sizes = iterated(lambda x: x * np.exp(2.8 * (1 - x / 40)), 2, count=40)
    spec, curve, points = problem("ricker", sizes + 0.01 * UNIT[:40], np.arange(40.0))
    start = np.array([2.1, 2.7, 41, 0, 39, sizes[-1]])
    found = length_continuation.length_continuation_start(curve, "map", points, start, driver.search_of(spec))
    alone, led = (run.solve(curve, points.rows(), each).statistics.objective[0] for each in (start, found))
    assert led < 0.01 < 100 < alone


def test_further_starts_lie_about_two_standard_errors_from_the_optimum():
    fit = vh.fit(time=TIME, value=RISE + UNIT, model=LOGISTIC)
    _, curve, points = problem(LOGISTIC, RISE + UNIT)
    found = run.solve(curve, points.rows(), fit.params.to_numpy())
    starts = length_continuation._around(curve, found, 0, 20_000, np.random.default_rng(0))[:, :3]
    assert starts[0] == pytest.approx(fit.params.to_numpy(), rel=1e-5)
    assert starts.std(axis=0) == pytest.approx(2 * fit.stderr.to_numpy()[:3], rel=0.015)


def test_first_values_that_were_counted_are_taken_from_the_counts():
    spec, _, points = problem("x(n) = a*x(n-1) + b*x(n-2)", [7, 9, 4, 5], np.arange(3.0, 7))
    assert list(one_step._counted_first_values(spec, points, 3)) == [(0, 7), (1, 9)]
    assert list(one_step._counted_first_values(spec, points, 2)) == [(1, 7)]
    held = replace(spec, fixed={spec.model.names[0]: 6})
    assert list(one_step._counted_first_values(held, points, 3)) == [(1, 9)]


def test_a_long_weighted_series_is_searched_on_a_sample_and_fitted_whole():
    time, random = np.linspace(0, 20, 2500), np.random.default_rng(0)
    weights = random.uniform(0.1, 9, 2500)
    values = 3 + 0.5 * time + random.normal(size=2500) / np.sqrt(weights)
    fit = vh.fit(time=time, value=values, model="a + b*t", weights=weights)
    assert fit.params[["b", "a"]].tolist() == pytest.approx(np.polyfit(time, values, 1, w=np.sqrt(weights)))


@pytest.mark.parametrize(
    ("objectives", "tried", "best"),
    [([9, 8, 20, 30], [6, 1], 1), ([11, 40, 12, 30], [6, 1, 4], 6), ([40, 30, 11, 9], [6, 1, 4], 4)],
)
def test_the_delays_at_which_the_match_dips_are_fitted_until_one_is_in_step(
    monkeypatch, objectives, tried, best
):
    seen, left = [], iter(objectives)

    def solve(_, __, start):
        seen.append(int(start[0]))
        return SimpleNamespace(
            parameters=start[None], statistics=SimpleNamespace(objective=[next(left)], null=[85])
        )

    _, curve, points = problem(LOGISTIC, RISE)
    monkeypatch.setattr(gradient_matching.run, "solve", solve)
    found = gradient_matching._best_delay(
        curve, points, np.outer(np.arange(8), [1, 1, 1]), np.array([5, 2, 4, 6, 3, 7, 1, 1.5])
    )
    assert (seen, found[0]) == (tried, best)


def test_each_measured_state_s_first_value_is_its_own_count():
    equation, state = "S' = -b*S*I; I' = b*S*I - g*I", np.array([0, 0, 1, 1])
    spec, _, points = problem(
        equation, [300, 290, 9, 12], np.array([2.0, 3, 2, 3]), state, observe=("S", "I")
    )
    found = {spec.model.names[j]: count for j, count in one_step._counted_first_values(spec, points, 2)}
    assert found == {"S0": 300, "I0": 9}


def test_a_running_total_is_integrated_from_time_zero_too():
    spec, _, points = problem("kindlmann", np.full(81, 3.0), TIME - 2)
    _, total = gradient_matching._states(spec, points, TIME - 2)[0].values()
    assert total == pytest.approx(3 * (TIME - 2))


def test_stretches_grow_from_three_spare_points_by_their_pace(monkeypatch):
    spec, curve, points = problem(LOGISTIC, RISE + 0.1 * UNIT, fixed={"K": 80})
    lengths, solve = [], run.solve
    monkeypatch.setattr(run, "solve", lambda *given: lengths.append(given[1].length[0]) or solve(*given))
    start = np.array([4, 0.4, 80, 2, 22, 80])
    length_continuation.length_continuation_start(
        curve, "differential", points, start, driver.search_of(spec)
    )
    assert lengths[::2] == [5, 6, 7, 9, 11, 14, 18, 23, 29, 37, 48, 62, 80]


@pytest.mark.parametrize("formula", ["a/(1 + b*exp(c*t))", "a/(1 + exp(b + c*t))"])
def test_the_origin_is_moved_by_guesses_that_need_no_descent(formula, monkeypatch):
    spec, curve, points = problem(formula, RISE + 0.01 * UNIT, TIME + 300)
    moves, solve = [], run.solve

    def watched(*given):
        found = solve(*given)
        moves.append(np.abs(found.parameters[0, :3] / given[2] - 1).max())
        return found

    monkeypatch.setattr(run, "solve", watched)
    origin_continuation_start(curve, points.rows(), spec.start_vector, driver.search_of(spec))
    # The shift doubles from a 1,024th of 302, the first that is under 2% of the span.
    assert len(moves) == 3 + 10
    assert max(moves[3:]) < 1e-4


@pytest.mark.parametrize("first", [0.6, 1.9, 7])
def test_a_first_value_is_smoothed_within_a_factor_of_two_of_the_count(first):
    spec, curve, points = problem(LOGISTIC, RISE)
    start = gradient_matching._with_first_values(spec, curve, points, {"P": np.array([first])})
    assert start[0] == (7 if first == 7 else 4)


def test_a_delayed_state_is_read_from_its_own_values():
    time, state = np.tile(TIME, 2), np.repeat([0, 1], 81)
    spec = Specification(resolve_model("x' = -y(t - tau); y' = x"), observe=("x", "y"))
    points = Points.single(time, time * (1 + 9 * state), None, state)
    assert gradient_matching._lagged(spec, points, np.array([9.0]), np.full(3, 2.0))[0] == pytest.approx([70])


def test_a_map_s_last_whole_step_stands_in_for_its_end():
    spec, _, points = problem("ricker", [3, 5, 8], np.arange(3.0))
    sizes, targets = gradient_matching._states(spec, points, points.time)
    assert [own.tolist() for own in (*sizes.values(), *targets.values())] == [[3, 5, 5], [5, 8, 8]]
    assert gradient_matching._states(spec, points.only(np.array([0])), points.time[:1]) == ({}, {})


def test_an_event_in_the_last_of_many_gaps():
    time = np.linspace(2, 22, 401)
    spec, curve, points = problem(HARVEST.format("T"), harvested(21.99, time), time)
    start = np.array([{"P0": 5, "r": 0.1, "T": 8.01}[name] for name in spec.model.names])
    found = best_event_times(spec, curve, points.rows(), run.solve(curve, points.rows(), start))
    assert 21.95 < found.parameters[0, spec.model.names.index("T")] <= 22


def test_one_time_has_no_aliases():
    spec, curve, points = problem("a*sin(w*t + p)", UNIT[:9], np.ones(9))
    found = run.solve(curve, points.rows(), np.array([3.0, 90, 1]))
    assert aliases.slowest(spec, curve, points.rows(), found, driver.search_of(spec)) is found

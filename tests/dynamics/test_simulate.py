import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import verhulst as vh

LOGISTIC = "P' = r*P*(1 - P/K)"
VALUES = {"P0": 2, "r": 0.7, "K": 50}


def logistic(t):
    return 50 / (1 + 24 * np.exp(-0.7 * np.asarray(t)))


def robertson(_, y):
    slow, back, fast = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [back - slow, slow - back - fast, fast]


@pytest.mark.parametrize(
    ("model", "values", "rates", "first", "to"),
    [
        (LOGISTIC, VALUES, lambda t, y: 0.7 * y * (1 - y / 50), [2], -6),
        (
            "y'' = -4*y - 0.1*y' + sin(t)",
            {"y0": 1, "dy0": -1},
            lambda t, y: [y[1], -4 * y[0] - 0.1 * y[1] + np.sin(t)],
            [1, -1],
            30,
        ),
        (
            "kindlmann",
            {"N0": 5, "lambda": 0.26, "delta": 4e-5},
            lambda t, y: [(0.26 - 4e-5 * y[1]) * y[0], y[0]],
            [5, 0],
            60,
        ),
        (
            "S' = -b*S*I; I' = b*S*I - g*I",
            {"S0": 762, "I0": 1, "b": 0.0022, "g": 0.44},
            lambda t, y: [-0.0022 * y[0] * y[1], (0.0022 * y[0] - 0.44) * y[1]],
            [762, 1],
            20,
        ),
        (
            "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2",
            {"a0": 1, "b0": 0, "c0": 0},
            robertson,
            [1, 0, 0],
            1e5,
        ),
        (
            "y'' = 1000*(1 - y^2)*y' - y",
            {"y0": 2, "dy0": 0},
            lambda t, y: [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]],
            [2, 0],
            1000,
        ),
    ],
    ids=["backwards", "forced", "memory", "system", "robertson", "van-der-pol"],
)
def test_the_integrator_agrees_with_solve_ivp(model, values, rates, first, to):
    table = vh.simulate(model, set=values, to=to).table().set_index("time")
    expected = solve_ivp(rates, (0, to), first, "LSODA", table.index, rtol=1e-12, atol=1e-16).y
    np.testing.assert_allclose(table.T, expected[: table.shape[1]], rtol=1e-6, atol=1e-9)


def test_rows_on_both_sides_of_the_first_values():
    table = vh.simulate(LOGISTIC, set=VALUES, t0=1960, since=1955, to=1970, every=2.5).table()
    assert list(table) == ["time", "P"]
    assert table["time"].tolist() == [1955, 1957.5, 1960, 1962.5, 1965, 1967.5, 1970]
    np.testing.assert_allclose(table["P"], logistic(table["time"] - 1960), rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "values", "time", "expected"),
    [
        ("y'' = -y", {"y0": 1, "dy0": 0}, 5000, np.cos(5000)),
        ("y' = step(t - 5) - y", {"y0": 0}, 8, 1 - np.exp(-3)),
        ("y' = t^7", {"y0": 0}, 2, 32),
        ("y' = exp(-4*(t - 503)^2)", {"y0": 1}, 1000, 1 + np.sqrt(np.pi) / 2),
    ],
    ids=["long", "dose", "flat-start", "pulse"],
)
def test_one_distant_row_is_right(model, values, time, expected):
    assert vh.simulate(model, set=values, at=time).table()["y"][0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("model", "end"), [("y' = y^2", 1), ("y' = 1/(t - 3)", 3), ("y' = -sqrt(y)", 2)])
def test_a_blow_up_says_when(model, end):
    result = vh.simulate(model, set={"y0": 1}, to=7, every=0.7)
    table = result.table()
    assert (table["y"].isna() == (table["time"] > end)).all()
    assert f"after t = {end}," in result.notes[0].message
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["values"]["y"][-1] is None


def test_euler_takes_the_step_as_given_at_any_order():
    table = vh.simulate(
        "y''' = -y", set={"y0": 1, "dy0": 2, "ddy0": 4}, to=2, step=0.5, method="euler"
    ).table()
    assert table["y"].tolist() == [1, 2, 4, 6.875, 10.375]


def test_rows_between_steps_leave_eulers_steps_alone():
    table = vh.simulate("y' = y", set={"y0": 1}, at=[0.5, 2, 2.5, -1], step=1, method="euler").table()
    assert table["y"].tolist() == [1.5, 4, 6, 0]


@pytest.mark.parametrize(
    ("model", "values", "exact"),
    [(LOGISTIC, VALUES, logistic(4)), ("y'' = -y", {"y0": 1, "dy0": 0}, np.cos(4))],
)
def test_euler_converges_at_first_order(model, values, exact):
    ends = [vh.simulate(model, set=values, at=4, step=h, method="euler").table() for h in (4e-3, 2e-3, 1e-3)]
    errors = np.abs([table.iloc[0, 1] - exact for table in ends])
    np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 1, atol=0.01)


def test_euler_is_halved_until_it_settles_and_reports_that_step():
    result = vh.simulate(LOGISTIC, set=VALUES, to=10, every=1, method="euler")
    np.testing.assert_allclose(result.table()["P"], logistic(range(11)), atol=50e-5)
    again = vh.simulate(LOGISTIC, set=VALUES, to=10, every=1, method="euler", step=result.step)
    assert again.table().equals(result.table())
    assert f"{result.step:.10g}" in result.notes[0].message


def test_euler_does_not_settle_on_a_coincidence():
    result = vh.simulate("y' = sin(2*pi*t)^2", set={"y0": 0}, at=100, method="euler")
    assert result.table()["y"][0] == pytest.approx(50)


def test_euler_says_when_it_has_not_settled(monkeypatch):
    monkeypatch.setattr("verhulst.dynamics.euler._MOST_STEPS", 1000)
    assert vh.simulate(LOGISTIC, set=VALUES, to=10, method="euler").notes[0].code == "not-settled"


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("exponential", {"y0": 2, "r": 0.3}),
        ("logistic", {"K": 50, "r": 0.7, "t_mid": 4}),
        ("logistic4", {"base": 5, "K": 50, "r": 0.7, "t_mid": 4}),
        ("gompertz", {"K": 50, "r": 0.4, "t_mid": 3}),
        ("richards", {"K": 50, "r": 0.7, "t_mid": 4, "nu": 2.5}),
        ("bertalanffy", {"K": 50, "r": 0.7, "t_zero": -1}),
        ("logistic-pdf", {"N_max": 50, "b": 0.7, "t_max": 4}),
    ],
)
def test_a_curve_obeys_the_equation_behind_it(model, values):
    curve, stepped = (vh.simulate(model, set=values, t0=1, to=9, method=how) for how in ("adaptive", "euler"))
    assert (curve.method, stepped.method) == ("formula", "euler")
    np.testing.assert_allclose(stepped.table()["value"], curve.table()["value"], atol=1e-3)


@pytest.mark.parametrize("name", ["y0", "N0", "P0"])
def test_a_curve_takes_a_first_value_even_above_its_capacity(name):
    table = vh.simulate("logistic", set={"r": 1, "K": 10, name: 20}, to=3).table()
    np.testing.assert_allclose(table["value"], 10 / (1 - 0.5 * np.exp(-table["time"])), rtol=1e-8)


def test_maps():
    dice = vh.simulate("logistic-map", set={"I0": 1, "c": 0.048, "N": 30}, to=5).table()["I"]
    np.testing.assert_allclose(dice, [1, 2.392, 5.56184, 12.08605, 22.47848, 30.59395], atol=5e-6)
    rabbits = vh.simulate("x(n) = x(n-1) + x(n-2)", set={"x0": 0, "x1": 1}, to=10, every=5)
    assert rabbits.table()["x"].tolist() == [0, 5, 55]
    assert vh.simulate("x[n] = n*x[n-1]", set={"x0": 1}, at=5).table()["x"][0] == 120


@pytest.mark.parametrize("model", ["logistic", "wu"])
def test_a_fit_is_simulated_as_it_predicts(model, tmp_path):
    fit = vh.fit("example:us-census", model, output=tmp_path / "fit.json")
    for source in (fit, tmp_path / "fit.json", str(tmp_path / "fit.json")):
        table = vh.simulate(source, since=1700).table()
        assert table["time"].iloc[-1] == 1990
        np.testing.assert_allclose(table.iloc[:, 1], fit.predict(table["time"])["estimate"], rtol=1e-6)
    with pytest.raises(vh.OptionError, match="input file"):
        vh.simulate(tmp_path / "fit.json", output=tmp_path / "fit.json")


def test_one_of_many_fits_with_a_parameter_changed():
    time = np.arange(12.0)
    fits = vh.fit_many(time=time, value=np.outer([1, 2], logistic(time)), model="logistic")
    with pytest.raises(vh.OptionError, match="series="):
        vh.simulate(fits)
    table = vh.simulate(fits, series="1", set={"r": 5}, at=40).table()
    assert table["value"][0] == pytest.approx(100)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (LOGISTIC, {"set": {"r": 1}}, r'set={"P0": \.\.\., "K": \.\.\.}'),
        ("logistic", {"set": {"r": 1, "K": 2}}, 'set={"y0": '),
        ("logistic", {"set": {"r": 1, "K": 2, "y0": 1, "t_mid": 3}}, "only one"),
        (LOGISTIC, {"set": VALUES | {"k": 1}}, "Did you mean 'K'"),
        (LOGISTIC, {"set": VALUES | {"r": np.nan}}, "outside its range"),
        (LOGISTIC, {"to": None}, "how far"),
        (LOGISTIC, {"step": 0}, "above 0"),
        (LOGISTIC, {"every": 1e-9}, "rows"),
        (LOGISTIC, {"step": 1e-12, "method": "euler"}, "steps"),
        (LOGISTIC, {"method": "eular"}, "Did you mean 'euler'"),
        (LOGISTIC, {"at": [1]}, "Leave out to="),
        (LOGISTIC, {"runs": 5}, "gillespie"),
        ("a*t", {"set": {"a": 1}, "method": "euler"}, "needs an equation"),
        ("linear-map", {"set": {"x0": 1, "a": 1, "b": 1}, "to": -2}, "backwards"),
        ("linear-map", {"set": {"x0": 1, "a": 1, "b": 1}, "step": 0.5}, "whole"),
    ],
)
def test_mistakes_name_their_remedy(model, options, message):
    with pytest.raises(vh.VerhulstError, match=message):
        vh.simulate(model, **{"set": VALUES, "to": 5} | options)


def test_the_work_of_the_integrator_is_bounded(monkeypatch):
    monkeypatch.setattr("verhulst.dynamics.adaptive._MOST_RESTARTS", 5)
    with pytest.raises(vh.OptionError, match="work allowed"):
        vh.simulate("y'' = -y", set={"y0": 1, "dy0": 0}, to=1e12)

"""Differential equations, systems and maps, fitted from no start."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import verhulst as vh


def solved(rates, first, time):
    return solve_ivp(rates, (time[0], time[-1]), first, "LSODA", time, rtol=1e-11, atol=1e-13).y


def noisy(values, size):
    return values + np.random.default_rng(0).normal(0, size, np.shape(values))


def both(fit):
    return pd.concat([fit.params, fit.derived]), fit.stderr


@pytest.mark.parametrize(
    ("example", "closed", "typed", "names"),
    [
        (
            "yeast",
            "logistic",
            "dP/dt = r*P*(1 - P/K)",
            ["r", "K", "y0", "max_rate", "lag", "t10", "t90", "auc"],
        ),
        ("moths", "logistic-pdf", "N' = (lambda - delta*integral(N))*N", ["N0", "lambda", "delta", "auc"]),
        (
            "moths",
            "logistic-pdf",
            "kindlmann",
            ["N0", "lambda", "delta", "N_max", "t_max", "b", "K", "duration"],
        ),
    ],
)
def test_equations_agree_with_their_closed_forms(example, closed, typed, names):
    for ours, expected in zip(
        both(vh.fit(f"example:{example}", typed)), both(vh.fit(f"example:{example}", closed)), strict=True
    ):
        np.testing.assert_allclose(ours[names], expected[names], rtol=5e-7)


def test_the_curve_runs_backwards_too():
    times = [25, -6, 3, -1, 0]
    typed, closed = (
        vh.fit("example:yeast", model).predict(times) for model in ("P' = r*P*(1 - P/K)", "logistic")
    )
    np.testing.assert_allclose(typed, closed, rtol=1e-6)


TIME = np.linspace(0, 12, 50)
EQUATIONS = {
    "y'' = -w^2*y - g*y'": (
        lambda t, y: [y[1], -4 * y[0] - 0.3 * y[1]],
        [1, 0.5],
        {"y0": 1, "dy0": 0.5, "w": 2, "g": 0.3},
    ),
    "P' = r*exp(-a*t)*P": (lambda t, y: 0.9 * np.exp(-0.3 * t) * y, [0.2], {"P0": 0.2, "r": 0.9, "a": 0.3}),
    "P' = r*P*(1 - P/K) + a*sin(t)": (
        lambda t, y: 0.8 * y * (1 - y / 3) + 0.2 * np.sin(t),
        [0.2],
        {"r": 0.8, "K": 3, "a": 0.2},
    ),
    "generalized-logistic": (lambda t, y: 0.9 * y**0.6 * (1 - y / 4), [0.1], {"r": 0.9, "p": 0.6, "K": 4}),
    "zheng": (lambda t, y: 1.2 * y * (1 - y / 4) ** 1.5, [0.1], {"r": 1.2, "K": 4, "alpha": 1.5}),
    "y' = -5000*(y - a*cos(w*t))": (lambda t, y: -5000 * (y - 2 * np.cos(0.7 * t)), [2], {"a": 2, "w": 0.7}),
}


@pytest.mark.parametrize("equation", EQUATIONS)
def test_equations_recover_what_made_the_data(equation):
    rates, first, truth = EQUATIONS[equation]
    fit = vh.fit(time=TIME, value=noisy(solved(rates, first, TIME)[0], 0.005), model=equation)
    assert fit.status == "ok"
    for name, value in truth.items():
        assert abs(abs(fit.params[name]) - value) < 4 * fit.stderr[name] < 0.3 * value


def test_two_states_are_each_weighted_by_their_own_scale():
    def curves(p):
        return solved(
            lambda t, y: [p[2] * y[0] - p[3] * y[0] * y[1], p[4] * y[0] * y[1] - p[5] * y[1]], p[:2], TIME
        )

    truth = [3000, 0.4, 1.0, 1.5, 3e-4, 0.8]
    data = curves(truth) * noisy(np.ones((2, len(TIME))), 0.03)
    frame = pd.DataFrame({"t": TIME, "hares": data[0], "lynx": np.where(np.arange(50) == 7, np.nan, data[1])})
    fit = vh.fit(frame, "x' = a*x - b*x*y; y' = c*x*y - d*y", observe=["x=hares", "y=lynx"])
    observed = frame[["hares", "lynx"]].to_numpy().T

    def scaled(p):
        return np.nan_to_num((curves(p) - observed) / np.nanmax(observed, axis=1, keepdims=True)).ravel()

    expected = least_squares(scaled, truth, x_scale=truth, diff_step=1e-6)
    np.testing.assert_allclose(fit.params, expected.x, rtol=1e-4)
    assert fit.n == 99
    np.testing.assert_allclose(fit.predict(TIME, state="y")["estimate"], curves(expected.x)[1], rtol=1e-3)
    assert vh.load(fit.to_dict()).predict([13], state="y").equals(fit.predict([13], state="y"))


def test_school_flu(shared):
    system = "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I"
    fit = vh.fit(shared / "tables/school-flu.csv", system, observe="I=in_bed")
    days, in_bed = (np.array(fit.to_dict()["data"][key]) for key in ("time", "value"))
    start = [762, 1, 0.002, 0.45]
    expected = least_squares(
        lambda p: (
            solved(lambda t, y: [-p[2] * y[0] * y[1], (p[2] * y[0] - p[3]) * y[1]], p[:2], days)[1] - in_bed
        ),
        start,
        x_scale=start,
        diff_step=1e-6,
    )
    assert fit.status == "ok"
    assert fit.rss == pytest.approx(2 * expected.cost, rel=1e-6)
    assert "not-fitted" in {note.code for note in fit.notes}


@pytest.mark.parametrize(
    ("model", "step", "first", "truth"),
    [
        ("logistic-map", lambda x: x[-1] + 0.01 * x[-1] * (50 - x[-1]), [1], [1, 0.01, 50]),
        ("ricker", lambda x: x[-1] * np.exp(1.8 * (1 - x[-1] / 40)), [2], [2, 1.8, 40]),
        ("ricker", lambda x: x[-1] * np.exp(2.8 * (1 - x[-1] / 40)), [2], [2, 2.8, 40]),
        ("beverton-holt", lambda x: 1.6 * x[-1] / (1 + 0.6 * x[-1] / 40), [2], [2, 1.6, 40]),
        ("linear-map", lambda x: -0.7 * x[-1] + 17, [1], [1, -0.7, 17]),
        ("x(n) = a*x(n-1) + b*x(n-2)", lambda x: x[-1] + x[-2], [1, 3], [1, 3, 1, 1]),
        ("x[n+1] = a*x[n] + b*n", lambda x: 0.5 * x[-1] + 2 * (len(x) - 1), [9], [9, 0.5, 2]),
    ],
)
def test_maps(model, step, first, truth):
    values = list(first)
    while len(values) < 18:
        values.append(step(values))
    kept = np.arange(18) != 12
    fit = vh.fit(time=np.arange(18)[kept], value=np.array(values)[kept], model=model)
    np.testing.assert_allclose(fit.params, truth, rtol=1e-6)


def test_a_map_reports_its_fixed_point():
    fit = vh.fit(time=np.arange(12), value=noisy(10 - 9 * 0.7 ** np.arange(12), 0.01), model="linear-map")
    assert fit.derived["capacity"] == pytest.approx(fit.params["b"] / (1 - fit.params["a"]), rel=1e-9)


def test_a_map_refuses_broken_steps():
    with pytest.raises(vh.DataError, match="whole steps"):
        vh.fit(time=TIME, value=TIME, model="ricker")


@pytest.mark.parametrize(
    "equation", ["P' = r*P^2", "P' = r*sqrt(K - P)*P", "P' = a/(P - b)", "P' = a*sin(1e7*t)/P"]
)
def test_equations_that_blow_up_end_in_a_status(equation):
    fit = vh.fit("example:yeast", equation)
    assert fit.rss > 194
    assert str(fit)


@pytest.mark.parametrize(
    ("equation", "values"),
    [("y' = a*step(t - 5) - y", 2 * (1 - np.exp(np.minimum(5 - TIME, 0)))), ("y' = a*t^7", TIME**8 / 4)],
)
def test_a_state_that_leaves_exactly_zero(equation, values):
    assert vh.fit(time=TIME, value=values, model=equation, fixed={"y0": 0}).params["a"] == pytest.approx(2)


def test_a_system_needs_to_be_told_what_was_measured():
    with pytest.raises(vh.OptionError, match="observe="):
        vh.fit("example:moths", "S' = -b*S*I; I' = b*S*I - g*I")


@pytest.mark.parametrize("step", [{"relative": True}, {"cumulate": True}, {"blank": 0.5}])
def test_a_step_that_would_prepare_one_state_of_two_is_refused(step):
    frame = {"time": [0, 1, 2, 3], "x": [1, 2, 3, 4], "y": [4, 3, 2, 1]}
    with pytest.raises(vh.OptionError, match="works on one column"):
        vh.fit(frame, "x' = a*y; y' = -b*x", observe=["x", "y"], **step)

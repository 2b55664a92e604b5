"""The integrator with all that can act on an equation, held to differences, closed forms and deSolve."""

import math
from dataclasses import replace

import numpy as np
import pytest

import verhulst as vh
from verhulst.engine import run
from verhulst.models.inputs import Input, table_of
from verhulst.models.resolve import resolve_model

KNOTS = np.arange(11.0)
DRIVER = (KNOTS, np.sin(KNOTS) + 2)
DOSES = "x' = -k*x; at 2, 4, T: x = f*x + D*t"
PULSE = "x' = -k*x + D/w*(step(t - T) - step(t - T - w))"
DELAY = "x' = r*x*(1 - x(t - tau)/K)"
PREY = "x' = r*u*x*(1 - x/50) - 0.02*x*y; y' = 0.01*x*y - m*y; at 2.5, 6: x = x/2, y = y + x/10; input u"
CATCH = "x[n] = x[n-1]*exp(r*(1 - x[n-1])) - q*u; at 3: x = f*x; input u"
WEEKLY = "S' = -b*S*I/N; I' = b*S*I/N - g*I; S0 = N - I0; c = rho*(S(t - 1) - S); observe c"


def simulated(text, times, **values):
    inputs = {"u": DRIVER} if "input u" in text else None
    return vh.simulate(text, set=values, at=times, inputs=inputs).table()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (DOSES, {"x0": 1, "k": 0.3, "f": 0.5, "D": 2, "T": 6.1}),
        (PULSE, {"x0": 1, "k": 0.3, "D": 2, "w": 0.01, "T": 6.1}),
        ("x' = -k*x + step(sin(w*t) - c)", {"x0": 1, "k": 0.3, "w": 3, "c": 0.9}),
        (DELAY, {"x0": 0.1, "r": 1.7, "K": 1, "tau": 1.03}),
        (DELAY, {"x0": 0.1, "r": 1.7, "K": 1, "tau": 0.003}),
        (DELAY + "; at T: x = x/2", {"x0": 0.1, "r": 1.7, "K": 1, "tau": 1.03, "T": 3.3}),
        (PREY, {"x0": 5, "y0": 2, "r": 0.4, "m": 0.3}),
        (CATCH, {"x0": 0.5, "r": 0.7, "q": 0.01, "f": 0.7}),
        (WEEKLY, {"I0": 1, "b": 1.5, "N": 100, "g": 0.4, "rho": 0.5}),
    ],
)
def test_sensitivities_are_the_differences(text, values):
    model = resolve_model(text)
    equations = replace(model.curve.equations, tolerance=1e-11, observed=len(model.equation.observables) - 1)
    curve = replace(
        model.curve, equations=equations, inputs=table_of(model.equation, {"u": Input(*DRIVER)}, 0)
    )
    times = KNOTS if equations.is_map else np.linspace(0, 9.9, 24)
    vector = np.array([*(values[name] for name in model.names), 0, 10, 1], dtype=float)
    nudges = 1e-5 * np.eye(len(model.names), len(vector))
    above, below = (run.evaluate(curve, vector + side * nudges, times)[0] for side in (1, -1))
    for found, difference in zip(
        run.evaluate(curve, vector, times)[1][0], (above - below) / 2e-5, strict=True
    ):
        assert np.abs(difference).max() > 0
        assert found == pytest.approx(difference, abs=1e-6 * np.abs(difference).max())


def test_doses_add_up_and_count_from_their_own_time():
    times = np.array([1, 2, 3, 4, 7, 9])
    exact = np.exp(-0.3 * times) + sum(
        2 * at * np.exp(-0.3 * (times - at)) * (times >= at) for at in (2, 4, 7)
    )
    assert simulated(DOSES, times, x0=1, k=0.3, f=1, D=2, T=7)["x"].to_numpy() == pytest.approx(
        exact, rel=1e-9
    )


@pytest.mark.parametrize("width", [1e-2, 1e-6])
@pytest.mark.parametrize("text", [PULSE, "x' = -k*x + D/w*step(w/2 - abs(t - T - w/2))"])
def test_no_pulse_is_too_narrow(text, width):
    exact = 2 / width / 0.3 * math.expm1(0.3 * width) * math.exp(-0.3 * (40 - 6.1))
    assert simulated(text, [40], x0=0, k=0.3, D=2, w=width, T=6.1)["x"][0] == pytest.approx(exact, rel=1e-7)


def test_a_switch_is_crossed_backwards_too():
    found = vh.simulate("x' = a*step(t - 2)", set={"x0": 0, "a": 1}, t0=5, at=[4, 2, 0, 6]).table()
    assert found["x"].tolist() == pytest.approx([-1, -3, -3, 1])


def test_a_linear_delay_is_the_method_of_steps():
    times = np.array([-1, 0.5, 1, 2.5, 6.25])
    exact = [sum((-(time - k + 1)) ** k / math.factorial(k) for k in range(int(time) + 2)) for time in times]
    assert simulated("x' = -a*x(t - 1)", times, x0=1, a=1)["x"].to_numpy() == pytest.approx(exact, abs=1e-9)


def test_a_delay_is_as_desolve_has_it():
    found = simulated(DELAY, [2.5, 5, 10, 20], x0=0.1, r=1.7, K=1, tau=1.03)["x"].tolist()
    assert found == pytest.approx([2.30760163103, 0.31749991599, 0.81447146537, 1.98762711781], rel=1e-7)


def test_events_with_an_input_are_as_desolve_has_them():
    found = simulated(PREY, [3, 7.5, 10], x0=5, y0=2, r=0.4, m=0.3)
    assert found["x"].tolist() == pytest.approx([19.157640623, 29.604034248, 39.920339536], rel=1e-8)
    assert found["y"].tolist() == pytest.approx([4.0298652154, 6.3045558138, 7.5797847341], rel=1e-8)


def test_a_map_takes_the_input_of_the_step_that_it_leaves():
    exact = [0.5]
    for step in range(1, 12):
        size = exact[-1] * math.exp(0.7 * (1 - exact[-1])) - 0.01 * DRIVER[1][step - 1]
        exact.append(0.7 * size if step == 3 else size)
    assert simulated(CATCH, range(12), x0=0.5, r=0.7, q=0.01, f=0.7)["x"].tolist() == pytest.approx(exact)
    with pytest.raises(vh.OptionError, match="known from time 0 to 10, and is needed at 11"):
        simulated(CATCH, [12], x0=0.5, r=0.7, q=0.01, f=0.7)


def test_a_longer_map_indexes_its_inputs_as_its_states():
    found = simulated("x[n+1] = a*x[n-1] + u + 10*u[n+1] + 100*u[n-1]; input u", [2], x0=1, x1=5, a=2)["x"][0]
    assert found == pytest.approx(2 + DRIVER[1][:3] @ [100, 1, 10])

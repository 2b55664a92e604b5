"""Compiled values and derivatives, against NumPy and against differences."""

import numpy as np
import pytest

from verhulst.engine import run
from verhulst.models.functions import FUNCTIONS
from verhulst.models.named.catalogue import CATALOGUE
from verhulst.models.parser import formula
from verhulst.models.quantities import derive, derived_names
from verhulst.models.resolve import resolve_model

TIMES = np.arange(9.0)
USUAL = {
    "K": 9,
    "N": 9,
    "N_max": 9,
    "t_mid": 4,
    "t_max": 4,
    "lag": 2,
    "t_zero": -1,
    "c": 0.05,
    "R": 1.7,
    "beta": 0.01,
    "shape": 2.5,
    "scale": 4,
    "q": 0.9,
}


def usual_parameters(model):
    return np.array([*(USUAL.get(name, 0.7) for name in model.names), TIMES[0], TIMES[-1], 5])


def differences(function, parameters, size):
    steps = 1e-5 * np.eye(size, len(parameters))
    return (function(parameters + steps) - function(parameters - steps)) / 2e-5


def evaluated(text, parameters, times):
    return run.evaluate(
        resolve_model(text).curve, np.array([*parameters, 0, 1, 0]), np.asarray(times, dtype=float)
    )


@pytest.mark.parametrize(
    "name", [*CATALOGUE, "x'' = -a*x - g*x' + b*integral(x)", "u' = -900*(u - v); v' = r*v*(1 - u/K)"]
)
def test_jacobian_agrees_with_differences(name):
    model = resolve_model(name)
    parameters = usual_parameters(model)
    expected = differences(lambda p: run.evaluate(model.curve, p, TIMES)[0], parameters, len(model.names))
    np.testing.assert_allclose(
        run.evaluate(model.curve, parameters, TIMES)[1][0], expected, rtol=2e-5, atol=2e-5
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_gradients_of_derived_quantities_agree_with_differences(name):
    model = resolve_model(name)
    parameters = usual_parameters(model)
    expected = differences(lambda p: derive(model, model.curve, p, None)[0], parameters, len(model.names))
    np.testing.assert_allclose(
        derive(model, model.curve, parameters[None], None)[1][0].T, expected, rtol=1e-4, atol=1e-4
    )


@pytest.mark.parametrize(
    "name", [name for name, each in CATALOGUE.items() if each.computed and "=" not in each.equation]
)
def test_the_stable_form_is_the_written_one(name):
    model = resolve_model(name)
    parameters = usual_parameters(model)
    written = formula(model.written).evaluate(model.values_by_name(parameters) | {"t": TIMES})
    np.testing.assert_allclose(run.evaluate(model.curve, parameters, TIMES)[0][0], written, rtol=1e-12)
    far = run.evaluate(model.curve, parameters, np.array([-1e6, 1e6]))
    assert np.isfinite(far[0]).all()
    assert np.isfinite(far[1]).all()


@pytest.mark.parametrize("name", ["logistic", "logistic4", "gompertz", "richards", "baranyi", "zheng", "wu"])
@pytest.mark.parametrize("falling", [False, True])
def test_s_shaped_quantities_are_what_their_names_say(name, falling):
    model = resolve_model(name)
    parameters, times = usual_parameters(model), np.linspace(-40, 120, 160_001)
    if falling and "t_mid" in model.names:
        parameters[model.names.index("r")] *= -1
    curve = run.evaluate(model.curve, parameters, times)[0][0]
    slope, share = np.gradient(curve, times), (curve - curve[0]) / (curve[-1] - curve[0])
    k, seen = np.argmax(np.abs(slope)), (times >= 0) & (times <= 8)
    expected = {
        "y0": np.interp(0, times, curve),
        "max_rate": slope[k],
        "lag": times[k] - (curve[k] - curve[0]) / slope[k],
        "t10": times[np.argmax(share > 0.1)],
        "t90": times[np.argmax(share > 0.9)],
        "auc": np.trapezoid(curve[seen], times[seen]),
        "capacity": curve[-1],
    }
    for quantity, value in zip(
        derived_names(model), derive(model, model.curve, parameters[None], None)[0][0], strict=True
    ):
        if quantity in expected:
            assert value == pytest.approx(expected[quantity], rel=1e-3, abs=2e-3), quantity


@pytest.mark.parametrize("name", ["logistic-pdf", "richards-pdf"])
def test_peaked_quantities_are_what_their_names_say(name):
    model = resolve_model(name)
    parameters, times = usual_parameters(model), np.linspace(-60, 80, 140_001)
    curve = run.evaluate(model.curve, parameters, times)[0][0]
    per_head = np.gradient(np.log(curve), times)
    expected = {
        "K": np.trapezoid(curve, times),
        "sigma": np.sqrt(np.cov(times, aweights=curve, ddof=0)),
        "lambda": np.interp(0, times, per_head),
        "delta": -np.interp(4, times, np.gradient(per_head, times)) / 9,
    }
    found = dict(
        zip(derived_names(model), derive(model, model.curve, parameters[None], None)[0][0], strict=True)
    )
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_every_function_and_its_derivative():
    times = np.linspace(0.1, 0.9, 7)
    calls = [f"{name}(a*t{', b' * (len(each.derivatives) - 1)})" for name, each in FUNCTIONS.items()]
    model = resolve_model(" + ".join(f"{k + 1}*{call}" for k, call in enumerate(calls)))
    parameters = np.array([0.8, 0.45, 0, 1, 0])

    def by_numpy(vectors):
        return model.equation.curve.evaluate(model.values_by_name(vectors[..., None, :]) | {"t": times})

    values, jacobian = run.evaluate(model.curve, parameters, times)
    np.testing.assert_allclose(values[0], by_numpy(parameters), rtol=1e-13)
    np.testing.assert_allclose(jacobian[0], differences(by_numpy, parameters, 2), rtol=1e-7)


def test_exp_and_log_are_as_good_as_the_library():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-700, 700, 5000), random.normal(0, 1, 5000), [0, 800, -800, np.nan]])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(evaluated("a*exp(t)", [1], x)[0][0], np.exp(x), rtol=5e-16)
        positive = np.concatenate([np.exp(x), [-1]])
        np.testing.assert_allclose(evaluated("a*log(t)", [1], positive)[0][0], np.log(positive), rtol=5e-16)


def test_powers_of_zero_and_of_negative_numbers():
    np.testing.assert_allclose(evaluated("t^a", [3], [-2, 0, 2])[0][0], [-8, 0, 8])
    values, jacobian = evaluated("t^a", [0.5], [-2, 0, 4])
    np.testing.assert_allclose(values[0], [np.nan, 0, 2])
    assert jacobian[0, 0, 1] == 0

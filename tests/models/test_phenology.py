"""The curves that are distributions in time, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.engine import run
from verhulst.models.quantities import derive, derived_names
from verhulst.models.resolve import resolve_model

TIMES = np.linspace(-20, 400, 42_001)


def curve_and_quantities(name, parameters):
    model = resolve_model(name)
    vector = np.array([*parameters, 0, 100, 0], dtype=float)
    derived = derive(model, model.curve, vector[None], None)[0][0]
    known = dict(zip(model.names + derived_names(model), [*parameters, *derived], strict=True))
    return run.evaluate(model.curve, vector, TIMES)[0][0], known


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("gaussian", [30, 50, 8], stats.norm(50, 8)),
        ("gamma-pdf", [30, 50, 6], stats.gamma(6, scale=10)),
        ("gamma-pdf", [30, 200, 401], stats.gamma(401, scale=0.5)),
        ("weibull-pdf", [900, 60, 1.7], stats.weibull_min(1.7, scale=60)),
        ("weibull-pdf", [900, 200, 25], stats.weibull_min(25, scale=200)),
    ],
)
def test_a_peak_is_its_density_times_its_area(name, parameters, law):
    curve, found = curve_and_quantities(name, parameters)
    np.testing.assert_allclose(curve, found["K"] * law.pdf(TIMES), rtol=1e-8, atol=1e-12)
    assert found["duration"] == pytest.approx(4 * law.std(), rel=1e-7)
    assert found["N_max"] == pytest.approx(curve.max(), rel=1e-6)
    assert found["t_max"] == pytest.approx(TIMES[curve.argmax()], abs=0.01)


@pytest.mark.parametrize(
    ("name", "parameters", "share"),
    [
        ("weibull", [80, 60, 3], stats.weibull_min(3, scale=60).cdf),
        ("log-logistic", [80, 40, 7], stats.fisk(7, scale=40).cdf),
        ("log-logistic", [80, 40, -7], stats.fisk(7, scale=40).sf),
        ("bass", [80, 0.01, 0.1], lambda t: np.maximum(1 - 11 / (10 + np.exp(0.11 * t)), 0)),
        ("bass", [80, 0.05, 0.02], lambda t: np.maximum(1 - 7 / (2 + 5 * np.exp(0.07 * t)), 0)),
    ],
)
def test_a_rise_is_its_distribution_times_its_total(name, parameters, share):
    curve, found = curve_and_quantities(name, parameters)
    np.testing.assert_allclose(curve, 80 * share(TIMES), rtol=1e-9, atol=1e-9)
    slope = np.gradient(curve, TIMES)
    k = np.abs(slope).argmax()
    assert found["max_rate"] == pytest.approx(slope[k], rel=1e-3)
    assert found["t_mid"] == pytest.approx(TIMES[k], abs=0.02)
    assert found["lag"] == pytest.approx(TIMES[k] - (curve[k] - curve[0]) / slope[k], abs=0.02)


@pytest.mark.parametrize(
    ("name", "truth", "times"),
    [
        ("gaussian", [30, 200, 12], (120, 280)),
        ("gamma-pdf", [30, 20, 3], (0, 90)),
        ("gamma-pdf", [30, 200, 300], (120, 280)),
        ("weibull-pdf", [9000, 750, 4.5], (100, 1400)),
        ("weibull", [1, 750, 4.5], (100, 1400)),
        ("weibull", [50, 10, 0.8], (0, 60)),
        ("log-logistic", [90, 5, 4], (0, 21)),
        ("bass", [5e6, 0.02, 0.4], (0, 25)),
    ],
)
def test_each_is_found_with_no_start(name, truth, times):
    model, t = resolve_model(name), np.linspace(*times, 30)
    exact = run.evaluate(model.curve, np.array([*truth, 0, 1, 0], dtype=float), t)[0][0]
    noise = np.random.default_rng(1).normal(0, exact.max() / 500, 30)
    fit = vh.fit(time=t, value=exact + noise, model=name)
    assert fit.status == "ok"
    assert [fit.params[each] for each in model.names] == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("logistic", [9, 0.3, 40]),
        ("logistic4", [2, 9, -0.3, 40]),
        ("gompertz", [9, 0.2, 40]),
        ("richards", [9, 0.3, 40, 0.4]),
        ("baranyi", [0.01, 9, 0.3, 12]),
        ("bertalanffy", [9, 0.1, -3]),
        ("logistic-pdf", [9, 40, 0.3]),
        ("richards-pdf", [9, 40, 0.3, 2.5]),
    ],
)
def test_formulas_for_percentiles_agree_with_following_the_curve(name, parameters):
    model = resolve_model(name)
    vector = np.array([[*parameters, 0, 100, 0]], dtype=float)
    followed = run.percentiles(model.curve, vector, np.array([0.1, 0.5, 0.9]))[0][0]
    known = model.values_by_name(vector[0])
    assert [model.formulas[each].evaluate(known) for each in ("t10", "t50", "t90")] == pytest.approx(followed)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import verhulst as vh

STABLE, UNSTABLE, SEMI, NEUTRAL = "stable", "unstable", "semi-stable", "neutral"


def found(model, **values):
    return vh.equilibria(model, set=values).to_dict()["equilibria"]


def assert_equilibria(entries, expected):
    assert [each["value"] for each in entries] == pytest.approx(list(expected), rel=1e-7)
    assert [each["stability"] for each in entries] == list(expected.values())


def eigenvalues(entry):
    return [complex(each["real"], each["imag"]) for each in entry["eigenvalues"]]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("x' = x*(x/30 - 1)*(1 - x/100)", {0: STABLE, 30: UNSTABLE, 100: STABLE}),
        ("x' = x*(1 - x/100) - 25", {50: SEMI}),
        ("x' = x*(1 - x/100) - 25.000001", {}),
        ("x' = (x - 1)*(x - 1.00001)", {1: STABLE, 1.00001: UNSTABLE}),
        ("x' = -x^3", {0: STABLE}),
        ("x' = exp(x) - 1 - x", {0: SEMI}),
        ("x' = -abs(x)", {0: SEMI}),
        ("x' = x*exp(-x)", {0: UNSTABLE}),
        ("x' = 1/(x - 1) - 1", {2: STABLE}),
        ("x' = 1/(x - 3)^2", {}),
        ("x' = 1 - 2*step(x - 2)", {}),
        ("x' = x*(1 - x/3e20)*(x - 2e-12)", {0: STABLE, 2e-12: UNSTABLE, 3e20: STABLE}),
        ("x[n] = cos(x[n-1])", {0.7390851332: STABLE}),
        ("x[n] = x[n-1] + x[n-1]^2", {0: SEMI}),
        ("x[n] = x[n-1]^2 + 0.25", {0.5: SEMI}),
        ("x[n] = sin(x[n-1])", {0: STABLE}),
        ("x[n] = 3*x[n-1]*(1 - x[n-1])", {0: UNSTABLE, 2 / 3: STABLE}),
        ("x[n] = -x[n-1] - x[n-1]^3", {0: UNSTABLE}),
        ("x[n] = 1/x[n-1]", {-1: NEUTRAL, 1: NEUTRAL}),
        ("x[n] = x[n-1] + exp(-x[n-1])", {}),
        ("x(n) = x(n-1)*x(n-2)", {0: STABLE, 1: UNSTABLE}),
        ("y'' = -y", {0: NEUTRAL}),
        ("y'' = y - y^3 - y'", {-1: STABLE, 0: UNSTABLE, 1: STABLE}),
    ],
)
def test_typed_equations(model, expected):
    assert_equilibria(found(model), expected)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.dictionaries(st.integers(-50, 50), st.integers(1, 3), min_size=1, max_size=4))
def test_a_polynomials_roots_and_their_orders_decide(orders):
    entries = found("x' = " + "*".join(f"(x - ({root / 7}))^{order}" for root, order in orders.items()))
    expected = {}
    for root in sorted(orders):
        rises_after = sum(order for other, order in orders.items() if other > root) % 2 == 0
        expected[root / 7] = SEMI if orders[root] == 2 else UNSTABLE if rises_after else STABLE
    assert_equilibria(entries, expected)


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("logistic", {"r": 0.5, "K": 9}, {0: UNSTABLE, 9: STABLE}),
        ("gompertz", {"r": 0.5, "K": 9}, {0: UNSTABLE, 9: STABLE}),
        ("richards", {"r": 0.5, "K": 9, "nu": 0.3}, {0: UNSTABLE, 9: STABLE}),
        ("baranyi", {"mu": 0.5, "K": 9}, {0: UNSTABLE, 9: STABLE}),
        ("logistic4", {"r": 0.5, "K": 9, "base": 2}, {2: UNSTABLE, 9: STABLE}),
        ("bertalanffy", {"r": 0.5, "K": 9}, {9: STABLE}),
        ("exponential", {"r": -1}, {0: STABLE}),
        ("zheng", {"r": 1, "K": 2.2, "alpha": 0.3}, {0: UNSTABLE, 2.2: STABLE}),
        ("zheng", {"r": 1, "K": 2.2, "alpha": 2}, {0: UNSTABLE, 2.2: SEMI}),
        ("wu", {"r": 1, "K": 6, "alpha": 1}, {-3: STABLE, 0: UNSTABLE, 2: STABLE}),
        ("logistic-map", {"c": 0.048, "N": 30}, {0: UNSTABLE, 30: STABLE}),
        ("ricker", {"r": 2.1, "K": 9}, {0: UNSTABLE, 9: UNSTABLE}),
        ("beverton-holt", {"R": 2, "K": 10}, {0: UNSTABLE, 10: STABLE}),
    ],
)
def test_the_catalogue(model, values, expected):
    assert_equilibria(found(model, **values), expected)


def test_a_fit():
    entries = found(vh.fit("example:yeast", "logistic"))
    assert entries[1]["value"] == pytest.approx(663.022, abs=5e-4)
    assert eigenvalues(entries[1]) == pytest.approx([-0.546995], abs=5e-7)


def test_eigenvalues_of_higher_orders():
    golden = (1 + np.sqrt(5)) / 2
    assert eigenvalues(found("x(n) = x(n-1) + x(n-2)")[0]) == pytest.approx([golden, 1 - golden])
    assert eigenvalues(found("y'' = -5*y - 2*y'")[0]) == pytest.approx([-1 + 2j, -1 - 2j])


def test_predator_and_prey():
    origin, centre = found("x' = x - 0.1*x*y; y' = 0.02*x*y - 0.5*y")
    assert (origin["value"], origin["stability"]) == ({"x": 0, "y": 0}, UNSTABLE)
    assert (centre["value"], centre["stability"]) == (pytest.approx({"x": 25, "y": 10}), NEUTRAL)
    assert eigenvalues(centre) == pytest.approx([0.5**0.5 * 1j, -(0.5**0.5) * 1j])


def test_competitors_of_very_different_sizes():
    table = vh.equilibria("x' = x*(1 - x/1e9 - y/2e3); y' = y*(1 - y/1e3 - x/2e9)").table()
    np.testing.assert_allclose(table[["x", "y"]], [[0, 0], [0, 1e3], [2e9 / 3, 2e3 / 3], [1e9, 0]])
    assert table["stability"].tolist() == [UNSTABLE, UNSTABLE, STABLE, UNSTABLE]


def test_a_system_of_maps():
    entry = found("H[n] = 2*H[n-1]*exp(-0.05*P[n-1]); P[n] = H[n-1]*(1 - exp(-0.05*P[n-1]))")[-1]
    assert entry["value"] == pytest.approx({"H": 40 * np.log(2), "P": 20 * np.log(2)})
    assert entry["stability"] == UNSTABLE


def test_a_line_of_equilibria_is_shown_once_for_each_stability():
    below, above = found("S' = -0.002*S*I; I' = 0.002*S*I - 0.4*I")
    assert [(each["value"]["I"], each["free"], each["stability"]) for each in (below, above)] == [
        (0, ["S"], NEUTRAL),
        (0, ["S"], UNSTABLE),
    ]
    assert below["value"]["S"] <= 200 < above["value"]["S"]


def test_a_stretch_of_equilibria():
    result = vh.equilibria("x' = x*max(1 - x/5, 0)")
    assert result.to_dict()["equilibria"][1]["range"] == [5, None]
    assert "every x above 5" in repr(result)


def test_endless_equilibria_are_cut_short():
    result = vh.equilibria("x' = sin(x)")
    np.testing.assert_allclose(result.table()["value"], np.pi * np.arange(-12, 13))
    assert result.notes[0].code == "more-equilibria"


@pytest.mark.parametrize(
    ("a", "b", "expected", "half_life", "doubling_time"),
    [
        (0.5, 10, {20: STABLE}, 1, None),
        (0.9, 0, {0: STABLE}, 6.578813, None),
        (1.05, -100, {2000: UNSTABLE}, None, 14.206699),
        (-2, 3, {1: UNSTABLE}, None, 1),
        (-1, 4, {2: NEUTRAL}, None, None),
        (1, 2, {}, None, None),
        (1, 0, {0: NEUTRAL}, None, None),
    ],
)
def test_linear_maps(a, b, expected, half_life, doubling_time):
    assert_equilibria(found("linear-map", a=a, b=b), expected)
    course = vh.simulate("linear-map", set={"a": a, "b": b, "x0": 7}, to=6).table()["x"]
    for first in ({}, {"x0": 7}):
        solution = vh.equilibria("linear-map", set={"a": a, "b": b} | first).solution
        assert [solution["half_life"], solution["doubling_time"]] == pytest.approx([half_life, doubling_time])
        # The formula is itself a curve that can be typed.
        curve = solution["formula"].partition("=")[2].replace("n", "t") + " + 0*x0*t"
        np.testing.assert_allclose(vh.simulate(curve, set={"x0": 7}, to=6, every=1).table()["value"], course)


def test_only_linear_first_order_models_have_a_solution():
    assert vh.equilibria("y' = 6 - 2*y", set={"y0": 1}).solution["formula"] == "y(t) = 3 - 2*exp(-2*t)"
    assert vh.equilibria("ricker", set={"r": 1, "K": 1}).solution is None


def test_the_quadratic_map_doubles_its_period_at_three():
    diagram = vh.equilibria("x[n] = r*x[n-1]*(1 - x[n-1])", vary={"r": (2.8, 3.4)}).to_dict()["bifurcation"]
    at, value, stability = map(np.array, diagram["equilibria"].values())
    np.testing.assert_allclose(value[stability == STABLE], 1 - 1 / at[stability == STABLE])
    assert at[stability == STABLE].max() == pytest.approx(3, abs=0.004)
    at, value = map(np.array, diagram["orbits"].values())
    np.testing.assert_allclose(value[at == 3.2], np.sort(np.roots([3.2**2, -3.2 * 4.2, 4.2])), rtol=1e-4)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("logistic", {"set": {"r": 1}}, 'set={"K": '),
        ("x' = t - x", {}, "changes with time"),
        ("a*t", {}, "needs an equation"),
        ("ricker", {"vary": {"R": (1, 2)}}, "Did you mean 'r'"),
        ("ricker", {"vary": {"r": (2, 1)}}, "rising range"),
        ("ricker", {"vary": "r"}, "rising range"),
    ],
)
def test_mistakes_name_their_remedy(model, options, message):
    with pytest.raises(vh.VerhulstError, match=message):
        vh.equilibria(model, **options)


@pytest.mark.parametrize("roots", [(100, 101, 102), (1000, 1001, 1002, 1003), (-37.1, -37.2, -37.3)])
def test_equilibria_close_together_are_all_found(roots):
    table = vh.equilibria("x' = " + "*".join(f"(x - ({each}))" for each in roots)).table()
    assert table["value"].tolist() == pytest.approx(sorted(roots), rel=1e-10)


@pytest.mark.parametrize(
    ("model", "values", "rest", "stability"),
    [
        ("x[n] = a*x[n-1] + b", {}, "b/(1 - a)", "stable if -1 < a < 1"),
        ("linear-map", {"a": 0.5}, "2.0*b", "stable"),
        ("x' = b - k*x", {}, "b/k", "stable if -k < 0"),
    ],
)
def test_letters_give_formulas(model, values, rest, stability):
    found = vh.load(vh.equilibria(model, set=values).to_dict())
    assert found.table().loc[0, ["value", "stability"]].tolist() == [rest, stability]
    assert f"x = {rest}" in str(found)

"""Inputs, first values, observed definitions and events, from the user's side."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import verhulst as vh

GROWTH = "Lm + (Linf - Lm)*(1 - exp(-K*t))"
FISHERY = "B[n] = B[n-1] + r*B[n-1]*(1 - B[n-1]/K) - catch"
SEIR = "S' = -beta*S*I/N; E' = beta*S*I/N - sigma*E; I' = sigma*E - gamma*I"


@pytest.fixture(scope="module")
def recaptures():
    generator = np.random.default_rng(0)
    time, marked = generator.integers(1, 6, 40) / 2, generator.uniform(200, 500, 40)
    grown = marked + (650 - marked) * (1 - np.exp(-0.3 * time)) + generator.normal(0, 8, 40)
    return pd.DataFrame({"time": time, "Lm": marked, "Lr": grown})


@pytest.fixture(scope="module")
def fishery():
    """The last three years have a planned catch, and no survey yet."""
    catch, stock = 60 + 50 * np.sin(np.arange(23) / 3), [400.0]
    for taken in catch[:-1]:
        stock.append(stock[-1] + 0.4 * stock[-1] * (1 - stock[-1] / 1000) - taken)
    table = pd.DataFrame({"year": 2000 + np.arange(23), "catch": catch, "stock": stock})
    return table.assign(stock=table["stock"].mask((table.index == 5) | (table.index >= 20))), stock


def test_points_at_one_time_keep_their_own_inputs(recaptures):
    table = recaptures.assign(Lm=recaptures["Lm"].mask(recaptures.index == 3))
    fit = vh.fit(table, GROWTH, value="Lr", inputs="Lm")
    kept = table.dropna()
    best, covariance = curve_fit(
        lambda t, top, k: kept["Lm"] + (top - kept["Lm"]) * (1 - np.exp(-k * t)),
        kept["time"],
        kept["Lr"],
        [600, 0.5],
    )
    assert fit.params.tolist() == pytest.approx(best, rel=1e-6)
    assert fit.covariance.to_numpy() == pytest.approx(covariance, rel=1e-4)
    assert "rows-dropped" in [note.code for note in fit.notes]
    for copy in (vh.load(fit.to_dict()), pickle.loads(pickle.dumps(fit))):
        assert (copy.residuals**2).sum() == pytest.approx(fit.rss)


def test_a_parameter_with_a_columns_name_is_warned_of_first(recaptures, run, tmp_path):
    recaptures.to_csv(tmp_path / "fish.csv", index=False)
    first = vh.fit(recaptures, GROWTH, value="Lr").notes[0]
    assert first.code == "name-clash"
    assert 'inputs="Lm"' in first.message
    assert "--input Lm" in run("fit", tmp_path / "fish.csv", "--value", "Lr", "--model", GROWTH).out
    assert (
        "name-clash"
        not in run("fit", tmp_path / "fish.csv", "--model", GROWTH, "--input", "Lm", "--json").out
    )


def test_rows_with_no_value_still_give_their_inputs(fishery):
    table, stock = fishery
    fit = vh.fit(table, FISHERY, inputs="catch")
    assert fit.params.to_dict() == pytest.approx({"B0": 400, "r": 0.4, "K": 1000})
    assert fit.predict([2022])["estimate"][0] == pytest.approx(stock[-1])
    assert np.isnan(fit.predict([2030])["estimate"][0])


def test_a_driver_is_an_input_and_gives_a_simulation_its_future(fishery):
    table, stock = fishery
    fit = vh.fit(table[["year", "stock"]], FISHERY, drivers=table[["year", "catch"]], inputs="catch")
    assert fit.params["r"] == pytest.approx(0.4)
    closed = pd.DataFrame({"year": [2022, 2030], "catch": [0, 0]})
    for future in ({"drivers": closed}, {"inputs": {"catch": closed.set_index("year")["catch"]}}):
        found = vh.simulate(fit, at=[2022, 2023], **future).table()["B"].tolist()
        assert found == pytest.approx([stock[-1], stock[-1] * (1.4 - 0.4 * stock[-1] / 1000)])
    rests = vh.equilibria(fit, set={"catch": 75}).table()["value"].tolist()
    assert rests == pytest.approx([250, 750])


def test_labels_give_first_values_before_the_first_observation():
    rows = [(dose, time, dose * np.exp(-0.2 * time)) for dose in (5, 50) for time in (1, 2, 4, 8)]
    fits = vh.fit_many(pd.DataFrame(rows, columns=["dose", "time", "x"]), "x' = -k*x", inputs="x0=dose", t0=0)
    assert fits.table()["k"].tolist() == pytest.approx([0.2, 0.2])
    assert vh.load(fits.to_dict())[1].predict([0])["estimate"][0] == pytest.approx(50)


def test_a_definition_is_observed_and_another_reported():
    model = f"{SEIR}; S0 = N; I0 = E0; cases = rho*sigma*E; Rzero = beta/gamma"
    known, truth = {"N": 1e5, "sigma": 0.7, "gamma": 1}, {"E0": 20, "beta": 1.8, "rho": 0.3}
    table = vh.simulate(model, set=known | truth, observe="cases", since=1, to=40, every=1).table()
    assert table["cases"].to_numpy() == pytest.approx(0.3 * 0.7 * table["E"])
    fit = vh.fit(table[["time", "cases"]], model, observe="cases", fixed=known, t0=0)
    assert fit.params[list(truth)].to_dict() == pytest.approx(truth, rel=1e-5)
    assert fit.derived["Rzero"] == pytest.approx(1.8)
    assert fit.predict([9], state="I")["estimate"][0] == pytest.approx(table["I"][8], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("hutchinson", {"N0": 10, "r": 0.8, "K": 100, "tau": 2.1}),
        ("x' = r*x*(1 - x/K); at 9.8, 19.8: x = f*x", {"x0": 2, "r": 0.9, "K": 100, "f": 0.1}),
        ("x' = r*x*(1 - x/K); at T: x = x/4", {"x0": 2, "r": 0.5, "K": 100, "T": 18.2}),
    ],
)
def test_delays_and_events_need_no_start(model, truth):
    time, value = vh.simulate(model, set=truth, to=30, every=0.5).table().to_numpy().T
    fit = vh.fit(time=time, value=value + np.random.default_rng(0).normal(0, 0.3, len(time)), model=model)
    assert fit.params.to_dict() == pytest.approx(truth, rel=0.05)


def test_a_state_and_a_definition_are_observed_together():
    time = np.arange(12.0)
    size = 10 * np.exp(-0.3 * time) * (1 + 0.01 * np.cos(2 * time))
    fit = vh.fit({"time": time, "x": size, "z": 3 * size}, "x' = -k*x; z = q*x", observe=["x", "z"])
    assert fit.params["q"] == pytest.approx(3)
    assert vh.load(fit.to_dict()).fitted.index.unique("state").tolist() == ["x", "z"]
    assert "misfit" not in fit.table()["warnings"][0]


def test_the_left_side_of_a_formula_chooses_the_column():
    table = pd.DataFrame({"day": np.arange(6.0), "length": 3 + np.arange(6.0), "weight": 2 * np.arange(6.0)})
    assert vh.fit(table, "weight ~ a + b*day").params.tolist() == pytest.approx([0, 2], abs=1e-9)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (FISHERY, {"inputs": "harvest=catch"}, "no name in the equation"),
        ("auto", {"inputs": "catch"}, "Give the equation"),
        (FISHERY, {"inputs": {"catch": 3}}, "For one number"),
        (FISHERY, {"inputs": "catch", "t0": 1998}, "is needed at 1998"),
        (FISHERY, {"inputs": "catch", "t0": 2003}, "backwards"),
        (FISHERY, {"inputs": "B=catch"}, "B0=B"),
        ("B[n] = r*B[n-1]; at 1990: B = 0", {}, "comes before the first values"),
        ("ricker", {"drivers": pd.DataFrame({"year": [2000, 2030], "rain": [1, 2]})}, "Nothing uses"),
    ],
)
def test_what_cannot_be_used_is_refused(fishery, model, options, words):
    with pytest.raises(vh.VerhulstError, match=words):
        vh.fit(fishery[0], model, value="stock", **options)


@pytest.mark.parametrize(
    ("name", "model", "options", "expected"),
    [
        ("tag-recapture", GROWTH, {"time": "dt", "inputs": "Lm"}, {"Linf": "659.06", "K": "0.29544"}),
        (
            "abalone",
            f"{FISHERY}; cpue = q*B[n]; MSY = r*K/4",
            {"observe": "cpue", "inputs": "catch", "errors": "lognormal"},
            {"r": "0.38941", "K": "9130.6", "B0": "3385.8", "q": "0.00033507", "MSY": "888.88"},
        ),
        ("hutchinson", "hutchinson", {"errors": "lognormal"}, {"r": "1.70286", "tau": "0.99800"}),
        ("songsparrow", "ricker", {"errors": "process"}, {"r": "1.11217", "K": "40.547"}),
    ],
)
def test_real_studies_give_what_r_does(shared, printed, name, model, options, expected):
    fit = vh.fit(shared / "cases" / "equations" / f"{name}.csv", model, **options)
    printed({**fit.params, **fit.derived}, **expected)

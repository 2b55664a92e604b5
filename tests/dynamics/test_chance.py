import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import verhulst as vh
from verhulst.dynamics import kolmogorov
from verhulst.dynamics.process import Process

BOOM = {"lambda": 2.5, "delta": 0.01, "N0": 1}
SMALL = {"r": 1, "K": 8, "N0": 2}
TIMES = [1, 2, 3, 4]


@pytest.fixture(scope="module")
def boom():
    return vh.simulate("kindlmann", set=BOOM, at=TIMES, method="exact")


def dense(process, most_alive, most_born, time):
    """The chance of each number alive, by the exponential of the whole generator."""
    crowds = range(process.first, most_born + 1) if process.remembers else [process.first]
    states = {state: k for k, state in enumerate((n, c) for c in crowds for n in range(most_alive + 1))}
    rates = np.zeros((len(states), len(states)))
    for (n, c), k in states.items():
        death = process.death * n * (c if process.remembers else n)
        for target, rate in (((n + 1, c + process.remembers), process.birth * n), ((n - 1, c), death)):
            rates[k, k] -= rate
            if target in states:
                rates[k, states[target]] += rate
    return expm(rates * time)[states[process.first, process.first]].reshape(-1, most_alive + 1).sum(axis=0)


def test_the_boom_and_bust_has_its_reference_values(boom):
    table = boom.table()
    assert table["mean"].round(6).tolist() == [11.281310, 68.696511, 84.980070, 27.197325]
    assert table["sd"].round(6).tolist() == [10.221263, 39.397306, 33.264196, 30.139335]
    assert table["p_extinct"].round(8).tolist() == [0.00369797, 0.00401875, 0.00404874, 0.03461049]
    assert [float(f"{each:.8g}") for each in table["mean_born"]] == [
        11.778412,
        99.404895,
        320.92235,
        458.04732,
    ]
    assert 0 < boom.truncation["lost"] < 1e-10


@pytest.mark.parametrize(("remembers", "born"), [(True, 16), (False, None)])
def test_a_tight_cut_agrees_with_the_matrix_exponential_and_reports_its_loss(remembers, born):
    process = Process(1.5, 0.15, 2, remembers)
    found = kolmogorov.solve_within(process, np.array([0, 0.3, 2]), kolmogorov.Truncation(9, born))
    expected = [dense(process, 9, born, time) for time in (0, 0.3, 2)]
    np.testing.assert_allclose(found.chances, expected, atol=1e-13)
    assert sum(found.lost) == pytest.approx(1 - expected[-1].sum(), rel=1e-10)


def test_a_cut_that_loses_too_much_is_widened(monkeypatch):
    monkeypatch.setattr(kolmogorov, "_first_guess", lambda *_: kolmogorov.Truncation(4, 6))
    found = kolmogorov.solve(Process(1.5, 0.15, 2, True), np.array([5.0]))
    assert found.chances.sum() == pytest.approx(1, abs=1e-10)


def test_without_crowding_the_logistic_is_yules_geometric_law():
    row = vh.simulate("logistic", set={"r": 1, "K": 1e20, "y0": 1}, at=3, method="exact").table().iloc[0]
    mean = np.exp(3)
    assert row[["deterministic", "mean", "sd"]].tolist() == pytest.approx(
        [mean, mean, np.sqrt(mean**2 - mean)]
    )
    assert row[["q05", "q50", "q95"]].tolist() == list(
        np.ceil(np.log([0.95, 0.5, 0.05]) / np.log(1 - 1 / mean))
    )


def assert_within_sampling_error(sampled, exact, runs):
    assert np.all(np.abs(sampled["mean"] - exact["mean"]) < 4 * exact["sd"] / np.sqrt(runs))
    chance = exact["p_extinct"]
    assert np.all(np.abs(sampled["p_extinct"] - chance) < 4 * np.sqrt(chance * (1 - chance) / runs))
    np.testing.assert_allclose(sampled["sd"], exact["sd"], rtol=0.03)
    np.testing.assert_allclose(sampled[["q25", "q50", "q75"]], exact[["q25", "q50", "q75"]], atol=2)


def test_gillespie_agrees_with_the_exact_boom_and_bust(boom):
    sampled = vh.simulate("kindlmann", set=BOOM, at=TIMES, method="gillespie", runs=40_000).table()
    assert_within_sampling_error(sampled, boom.table(), 40_000)
    np.testing.assert_allclose(sampled["mean_born"], boom.table()["mean_born"], rtol=0.02)


def test_gillespie_agrees_with_the_exact_logistic():
    sampled = vh.simulate("logistic", set=SMALL, at=[9, 1, 30], method="gillespie", runs=40_000)
    exact = vh.simulate("logistic", set=SMALL, at=[9, 1, 30], method="exact")
    assert_within_sampling_error(sampled.table(), exact.table(), 40_000)


def test_the_seed_decides_the_runs():
    one, same, other = (
        vh.simulate("logistic", set=SMALL, to=3, method="gillespie", seed=k) for k in (1, 1, 2)
    )
    assert one.to_dict() == same.to_dict()
    assert not one.table().equals(other.table())


@pytest.mark.parametrize("first", [1, 400])
@pytest.mark.parametrize("remembers", [True, False])
def test_the_deterministic_curve_follows_the_same_rates(remembers, first):
    def rates(_, y):
        return [y[0] * (2.5 - 0.01 * y[int(remembers)]), 2.5 * y[0]]

    times = np.linspace(0, 6, 13)
    expected = solve_ivp(rates, (0, 6), [first, first], "DOP853", times, rtol=1e-11, atol=1e-22).y
    np.testing.assert_allclose(Process(2.5, 0.01, first, remembers).deterministic(times), expected, rtol=1e-7)


@pytest.mark.parametrize("model", ["logistic-pdf", "kindlmann"])
def test_a_fitted_boom_and_bust_keeps_its_curve(model):
    fit = vh.fit("example:moths", model)
    result = vh.simulate(fit, method="gillespie", runs=20)
    assert result.table()["deterministic"].max() == pytest.approx(778.5, rel=0.005)
    assert "first-rounded" in [note.code for note in result.notes]


@pytest.mark.parametrize(
    ("model", "values", "options", "message"),
    [
        ("kindlmann", BOOM | {"delta": 1e-5}, {"method": "exact"}, "states.*2,000,000.*gillespie"),
        ("kindlmann", BOOM, {"method": "exact", "to": 1e308}, "updates.*gillespie"),
        ("logistic", SMALL, {"method": "exact", "to": 1e308}, "updates.*gillespie"),
        ("logistic", SMALL | {"K": 1e9}, {"method": "gillespie", "to": 50}, "births and deaths"),
        ("logistic", SMALL, {"method": "gillespie", "runs": 10**7}, "counts"),
        ("logistic", SMALL, {"method": "gillespie", "runs": 0}, "whole number"),
        ("logistic", SMALL, {"method": "exact", "to": -1}, "backwards"),
        ("logistic", SMALL | {"r": -1}, {"method": "exact"}, "above 0"),
        ("gompertz", SMALL, {"method": "exact"}, "logistic, logistic-pdf, kindlmann"),
    ],
)
def test_what_cannot_be_done_is_refused(model, values, options, message):
    with pytest.raises(vh.VerhulstError, match=message):
        vh.simulate(model, set=values, **{"to": 10} | options)

import numpy as np
import pytest
from scipy.special import expit

import verhulst as vh


def test_it_knows_the_moths_for_counts():
    fit = vh.fit("example:moths", errors="auto")
    lower, upper = fit.conf_int().loc["N_max"]
    assert fit.errors == "counts"
    assert fit.params["N_max"] == pytest.approx(778, rel=0.1)
    assert 400 < lower < upper < 1500


def test_it_never_takes_a_fit_that_misses_the_data():
    """Under errors in proportion, these heavy tails would pull the peak down to a fraction."""
    time = np.linspace(0, 100, 60)
    values = (800.5 / (1 + ((time - 40) / 4) ** 2) ** 1.5) * np.exp(
        np.random.default_rng(0).normal(0, 0.03, 60)
    )
    assert vh.fit(time=time, value=values, model="gaussian", errors="lognormal").params["N_max"] < 200
    assert vh.fit(time=time, value=values, model="gaussian", errors="auto").params["N_max"] > 600


def test_rounded_measurements_are_not_taken_for_counts():
    time = np.linspace(0, 20, 50)
    values = np.rint(30 + 900 * expit(0.6 * (time - 9)) + np.random.default_rng(1).normal(0, 4, (20, 50)))
    assert "counts" not in {
        fit.errors for fit in vh.fit_many(time=time, value=values, model="logistic4", errors="auto")
    }


def test_errors_do_not_pass_between_individuals():
    random = np.random.default_rng(2)
    age = np.sort(random.integers(1, 30, 90)).astype(float)
    length = 1200 * (1 - np.exp(-0.15 * (age + 1.5))) + 35 * np.sin(age / 3) + random.normal(0, 25, 90)
    plain, auto = (
        vh.fit(time=age, value=length, model="bertalanffy", errors=each) for each in ("normal", "auto")
    )
    assert auto.errors == "normal"
    assert auto.params.tolist() == pytest.approx(plain.params.tolist())
    assert 1 < auto.stderr["K"] / plain.stderr["K"] < 2
    assert "serial-correlation" not in {note.code for note in (*plain.notes, *auto.notes)}


def test_no_length_is_special():
    """The widening on independent noise falls steadily, with no step."""
    ratios = []
    for length in (20, 30, 45, 55, 65, 90):
        time = np.linspace(0, 20, length)
        values = 500 * expit(0.6 * (time - 9)) + np.random.default_rng(length).normal(0, 15, (200, length))
        auto, plain = (
            vh.fit_many(time=time, value=values, model="logistic", errors=each).table()["K_se"]
            for each in ("auto", "normal")
        )
        ratios.append((auto / plain).median())
    assert np.all(np.diff(ratios) < 0.01)
    assert 1 <= ratios[-1] < 1.1 < ratios[0] < 2.2


def test_totals_in_a_file_get_the_likelihood_of_their_counts():
    time, random = np.arange(1.0, 50), np.random.default_rng(3)
    counts = random.poisson(random.gamma(3, np.diff(900 * expit(0.25 * (time - 22)), prepend=0) / 3))
    found = vh.fit(time=time, value=counts.cumsum(), model="logistic", errors="auto")
    named = vh.fit(time=time, value=counts, model="logistic", errors="counts", cumulate=True)
    assert found.stderr.tolist() == pytest.approx(named.stderr.tolist(), nan_ok=True)

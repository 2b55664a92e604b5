"""Chance in the population itself, held to regressions of its steps and to the exact likelihood."""

import pickle

import numpy as np
import pytest
from scipy.optimize import curve_fit, minimize
from scipy.stats import multivariate_normal, norm, t

import verhulst as vh

GOMPERTZ = "N[n] = exp(a + b*log(N[n-1]))"


def ricker(size, r, K):
    return size * np.exp(r * (1 - size / K))


def logistic(size, r, K):
    return K / (1 + (K / size - 1) * np.exp(-r))


def census(step, count=40, counting=0.0, seed=0, first=130.0):
    generator, sizes = np.random.default_rng(seed), [first]
    for shock in generator.normal(0, 0.15, count - 1):
        sizes.append(step(sizes[-1], 0.5, 100) * np.exp(shock))
    return np.array(sizes) * np.exp(generator.normal(0, counting, count))


def fitted(values, model, errors="process", time=None, **options):
    return vh.fit(
        time=np.arange(len(values)) if time is None else time,
        value=values,
        model=model,
        errors=errors,
        **options,
    )


@pytest.mark.parametrize(("model", "step"), [("ricker", ricker), ("logistic", logistic)])
def test_process_errors_are_the_regression_of_each_step(model, step):
    values = census(step)
    fit = fitted(values, model)
    best, covariance = curve_fit(
        lambda size, r, K: np.log(step(size, r, K)), values[:-1], np.log(values[1:]), [1, 90]
    )
    assert fit.params[["r", "K"]].tolist() == pytest.approx(best, rel=1e-4)
    assert fit.stderr[["r", "K"]].tolist() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    misses = np.log(values[1:] / step(values[:-1], *best))
    assert fit.loglik == pytest.approx(
        np.sum(norm.logpdf(misses, 0, np.sqrt(np.mean(misses**2))) - np.log(values[1:]))
    )
    assert fit.fitted.to_numpy()[1:] == pytest.approx(step(values[:-1], *best), rel=1e-4)
    for copy in (vh.load(fit.to_dict()), pickle.loads(pickle.dumps(fit))):
        assert copy.predict([42]).equals(fit.predict([42]))


def test_a_map_that_looks_back_twice_is_its_regression_too():
    values = census(ricker)
    fit = fitted(values, "N[n] = N[n-1]*exp(r - a*N[n-1] - b*N[n-2])")
    design = np.column_stack([np.ones(38), -values[1:-1], -values[:-2]])
    assert fit.params[["r", "a", "b"]].tolist() == pytest.approx(
        np.linalg.lstsq(design, np.diff(np.log(values))[1:])[0]
    )
    assert (fit.n, fit.df) == (38, 35)


def gompertz_loglik(time, logs, a, b, chance, error):
    """Of the later counts given the first, from their joint normal distribution."""
    steps = np.arange(time[-1] + 1)
    mean = a / (1 - b) + b**steps * (logs[0] - a / (1 - b))
    carried = np.tril(b ** np.maximum(steps[:, None] - steps, 0))
    covariance = carried @ np.diag([error**2, *[chance**2] * time[-1]]) @ carried.T
    later = time[1:]
    return multivariate_normal.logpdf(
        logs[1:], mean[later], covariance[np.ix_(later, later)] + error**2 * np.eye(len(later))
    )


@pytest.mark.parametrize(("errors", "counting"), [("process", 0.0), ("state-space", 0.15)])
def test_with_gaps_the_likelihood_is_the_exact_one_where_that_is_known(errors, counting):
    time = np.flatnonzero(np.arange(60) % 7 != 3)
    values = census(lambda size, r, K: size**0.8 * K**0.2, 60, counting, seed=1, first=5.0)[time]
    fit = fitted(values, GOMPERTZ, errors, time)
    best = minimize(
        lambda p: -gompertz_loglik(time, np.log(values), *p[:3], p[3] if counting else 0),
        [0.9, 0.8, 0.15, 0.15],
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-9},
    )
    assert not counting or abs(best.x[3]) > 0.05
    assert fit.params[["a", "b"]].tolist() == pytest.approx(best.x[:2], rel=1e-3)
    assert fit.loglik + np.log(values[1:]).sum() == pytest.approx(-best.fun, abs=1e-4)


def test_the_interval_of_k_allows_for_the_doubt_in_r():
    values = census(ricker, 60)
    fit, sizes = fitted(values, "ricker"), values[:-1]

    def log_error(r, K):
        jacobian = np.column_stack([1 - sizes / K, r * sizes / K**2])
        return np.log(np.linalg.inv(jacobian.T @ jacobian)[1, 1]) / 2

    best = fit.params[["r", "K"]].to_numpy()
    slopes = (
        np.array([log_error(*best + nudge) - log_error(*best - nudge) for nudge in 1e-5 * np.eye(2)]) / 2e-5
    )
    dof = 1 / (1 / fit.df + 2 * slopes @ fit.covariance.loc[["r", "K"], ["r", "K"]].to_numpy() @ slopes)
    nearer = np.abs(fit.conf_int().loc["K"] - best[1]).min()
    assert dof < fit.df / 4
    assert nearer == pytest.approx(t.ppf(0.975, dof) * fit.stderr["K"], rel=1e-3)


def test_a_forecast_starts_from_the_last_count_and_widens():
    values = census(ricker)
    fit = fitted(values, "ricker")
    ahead = fit.predict([40, 41, 60], "prediction")
    assert ahead["estimate"][0] == pytest.approx(ricker(values[-1], *fit.params[["r", "K"]]))
    widths = np.log(ahead["upper"] / ahead["lower"]) / 2 / t.ppf(0.975, fit.df)
    scatter = np.sqrt(np.sum(np.log(values / fit.fitted) ** 2) / fit.df)
    assert scatter < widths[0] < 1.15 * scatter
    assert widths[2] == pytest.approx(scatter / np.sqrt(1 - (1 - fit.params["r"]) ** 2), rel=0.1)


def test_the_bootstrap_grows_new_populations():
    fit = fitted(census(ricker, 60), "ricker")
    drawn, own = fit.conf_int(method="bootstrap", draws=300), fit.conf_int(method="profile")
    assert np.diff(drawn.loc[["r", "K"]]) == pytest.approx(np.diff(own.loc[["r", "K"]]), rel=0.25)


def test_replicates_tell_the_two_noises_apart():
    truth, generator = census(ricker), np.random.default_rng(2)
    counts = truth[:, None] * np.exp(generator.normal(0, 0.15, (40, 3)))
    once = fitted(counts[:, 0], "ricker", "state-space")
    thrice = fitted(counts.ravel(), "ricker", "state-space", np.repeat(np.arange(40), 3))
    assert ["noise-not-separated" in [note.code for note in fit.notes] for fit in (once, thrice)] == [
        True,
        False,
    ]
    assert once.stderr["r"] > 1.2 * thrice.stderr["r"]


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("logistic-pdf", {}, "rule of growth"),
        ("hutchinson", {}, "delay"),
        ("ricker", {"fixed": {"N0": 3}}, "first count stands for N0"),
        ("ricker", {"weights": np.arange(1.0, 41)}, "takes no weights"),
        ("kindlmann", {"errors": "state-space"}, "one population"),
    ],
)
def test_what_has_no_step_is_refused(model, options, words):
    with pytest.raises(vh.VerhulstError, match=words):
        fitted(census(ricker), model, **options)


def analysed(values):
    return vh.analyse({"year": 1980 + np.arange(len(values)), "population": values})


@pytest.mark.parametrize(
    ("values", "model", "words"),
    [
        (census(ricker), "ricker", "fluctuates about a level of"),
        (census(lambda size, r, K: 0.95 * size, first=900.0), "exponential", "a trend of -"),
    ],
)
def test_analyse_follows_a_fluctuating_census_step_by_step(values, model, words):
    analysis = analysed(values)
    assert (analysis.fits[0].model, analysis.fits[0].errors) == (model, "state-space")
    assert words in " ".join(str(analysis).split())
    assert "misfit" not in analysis.fits.table()["warnings"][0]


def test_analyse_keeps_one_curve_where_only_the_counts_err():
    values = logistic(10, 0.3 * np.arange(40), 100) * census(lambda *_: 1.0, first=1.0)
    assert analysed(values).fits[0].errors not in ("process", "state-space")


def test_a_trajectory_through_a_fluctuating_census_points_to_process_errors():
    def codes(values, errors):
        return [note.code for note in fitted(values, "ricker", errors).notes]

    assert "chance-in-growth" in codes(census(ricker, first=100.0), "lognormal")
    assert "chance-in-growth" not in codes(census(ricker, first=100.0), "process")
    steady = logistic(10, 0.3 * np.arange(40), 100) * census(lambda *_: 1.0, first=1.0)
    assert "chance-in-growth" not in codes(steady, "lognormal")

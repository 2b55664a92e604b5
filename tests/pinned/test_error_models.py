"""Each error model's estimates, diagnostics, bands and notes."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import RandomState

import verhulst as vh

TIME = np.cumsum(np.tile([0.6, 0.9, 0.7], 10)) + 2
RISE = 5 + 80 / (1 + np.exp(-0.5 * (TIME - 12)))
GROWTH = 80 / (1 + np.exp(-0.35 * (TIME - 12)))
PEAK = 60 / np.cosh(0.25 * (TIME - 13)) ** 2
WEIGHTS, EFFORT = np.tile([1.0, 2.5, 4.0], 10), np.tile([2.0, 3.0, 7.0, 5.0, 4.0], 6)
UNIT = RandomState(0).normal(size=30)


def lasting(correlation, seed, count=30):
    errors = RandomState(seed).normal(size=count)
    for k in range(1, count):
        errors[k] += correlation * errors[k - 1]
    return errors


def clumped(mean, size, seed=0):
    random = RandomState(seed)
    return random.poisson(random.gamma(size, mean / size)).astype(float)


def shares(total, clumping=1e6):
    random = RandomState(1)
    return random.binomial(total, random.beta(clumping * GROWTH / 90, clumping * (1 - GROWTH / 90))) * 1.0


def events(clumping=1e6):
    random = RandomState(2)
    chances = np.diff(GROWTH / 90, prepend=0, append=1)
    return random.multinomial(400, random.dirichlet(clumping * chances))[:-1] * 1.0


def limited(values, least):
    return [f"<{least}" if each < least else f"{each:.4f}" for each in values]


RISES = {
    "normal weights": ("normal", GROWTH + 2 * UNIT / np.sqrt(WEIGHTS), {"weights": WEIGHTS}),
    "normal effort": ("normal", clumped(GROWTH * EFFORT, 200) + 0.5, {"effort": EFFORT}),
    "lognormal weights": ("lognormal", GROWTH * np.exp(0.1 * UNIT), {"weights": WEIGHTS}),
    "lognormal effort": ("lognormal", GROWTH * EFFORT * np.exp(0.1 * UNIT), {"effort": EFFORT}),
    "increments": ("increments", GROWTH + 0.5 * lasting(1, 1), {}),
    "increments uneven": (
        "increments",
        clumped(np.diff(30 * GROWTH, prepend=0), 3, 2).cumsum(),
        {"weights": WEIGHTS},
    ),
    "ar1": ("ar1", GROWTH + lasting(0.7, 2), {"weights": WEIGHTS}),
    "ar1 weak": ("ar1", GROWTH + lasting(0.35, 3), {}),
    "ar1 strong": ("ar1", GROWTH + lasting(0.95, 5), {}),
    "robust": ("robust", GROWTH + UNIT + 25 * (np.arange(30) == 17), {"weights": WEIGHTS}),
    "robust rounded": ("robust", 20 * np.rint(GROWTH / 20), {"weights": WEIGHTS}),
    "binomial": ("binomial", shares((10 * EFFORT).astype(int)), {"total": 10 * EFFORT}),
    "binomial clumped": ("binomial", shares(60, 12), {"total": 60}),
    "binomial weights": ("binomial", shares(40), {"total": 40, "weights": WEIGHTS}),
    "events": ("binomial", events(), {"total": 400, "cumulate": True}),
    "events clumped": ("binomial", events(120), {"total": 400, "cumulate": True}),
    "auto plain": ("auto", GROWTH + UNIT, {}),
    "auto fading": ("auto", GROWTH + lasting(0.75, 7), {}),
    "auto walk": ("auto", GROWTH + lasting(1, 8), {}),
    "auto proportion": ("auto", GROWTH * np.exp(0.1 * UNIT), {}),
    "auto lasting proportion": ("auto", GROWTH * np.exp(0.1 * lasting(0.6, 3)), {}),
    "auto uneven": ("auto", GROWTH + 0.9 * np.sqrt(GROWTH) * UNIT - 3, {}),
    "auto totals": ("auto", clumped(np.diff(30 * GROWTH, prepend=0), 50).cumsum() + 0.5, {}),
    "auto counts": ("auto", clumped(GROWTH / 2, 8), {}),
    "auto large counts": ("auto", np.rint(30 * GROWTH * np.exp(0.15 * UNIT)), {}),
    "auto rounded": ("auto", np.rint(10 * GROWTH + 8 * UNIT), {}),
    "counts summed": ("counts", clumped(np.diff(9 * GROWTH, prepend=0), 6), {"cumulate": True}),
    "negbin summed effort": (
        "negbin",
        clumped(np.diff(3 * GROWTH, prepend=0) * EFFORT, 6),
        {"cumulate": True, "effort": EFFORT},
    ),
}
PEAKS = {
    "poisson": ("poisson", clumped(PEAK * EFFORT, 1e6), {"effort": EFFORT}),
    "poisson clumped": ("poisson", clumped(PEAK, 3), {"weights": WEIGHTS}),
    "poisson means": ("poisson", clumped(PEAK, 9) / 7, {"weights": WEIGHTS}),
    "negbin": ("negbin", clumped(PEAK, 3), {"weights": WEIGHTS}),
    "negbin means": ("negbin", clumped(5 * PEAK, 3) / 3, {}),
    "negbin even": ("negbin", np.rint(PEAK), {}),
    "counts": ("counts", clumped(PEAK * EFFORT, 4), {"effort": EFFORT}),
    "counts weights": ("counts", clumped(PEAK, 6, 1), {"weights": WEIGHTS}),
    "counts in groups": ("counts", 4 * clumped(PEAK / 2, 10, 2), {}),
    "counts means": ("counts", clumped(PEAK, 5, 3) / 7, {}),
    "counts in spells": ("counts", clumped(3 * PEAK * np.exp(0.5 * np.sin(1.2 * TIME)), 60), {}),
    "counts even": ("counts", np.rint(PEAK), {}),
    "counts sparse": ("counts", clumped(PEAK / 15, 3, 4), {}),
}


def bands(fit, times=(4, 12, 27), **options):
    return (
        pd.concat([fit.predict(times, kind, 0.9, **options) for kind in ("confidence", "prediction")])
        .iloc[:, 1:]
        .to_numpy()
        .ravel()
    )


@pytest.mark.parametrize("case", RISES | PEAKS)
def test_one_series(case, pinned, brief):
    errors, values, options = (RISES | PEAKS)[case]
    model = "logistic" if case in RISES else "logistic-pdf"
    fit = vh.fit(time=TIME, value=values, model=model, errors=errors, **options)
    pinned(fit=brief(fit), diagnostics=fit.diagnostics, bands=bands(fit))


@pytest.mark.parametrize("errors", ["normal", "lognormal", "auto"])
def test_limits(errors, pinned, brief):
    frame = pd.DataFrame({"time": TIME, "y": limited(GROWTH * np.exp(0.1 * UNIT), 9), "w": WEIGHTS})
    fit = vh.fit(frame, "logistic", errors=errors, censored=True, value="y", weights="w")
    pinned(fit=brief(fit), bands=bands(fit))


@pytest.mark.parametrize(("errors", "shared"), [("auto", 0), ("auto", 2), ("increments", 2), ("normal", 2)])
@pytest.mark.parametrize("repeats", ["even", "uneven"])
def test_replicates(errors, shared, repeats, pinned, brief):
    counts = np.full(15, 3) if repeats == "even" else RandomState(0).randint(1, 6, 15)
    values = np.repeat((GROWTH + shared * lasting(0.5, 4))[::2], counts) + RandomState(1).normal(
        size=counts.sum()
    )
    weights = np.resize([1.0, 3.0], len(values))
    fit = vh.fit(
        time=np.repeat(TIME[::2], counts), value=values, model="logistic", errors=errors, weights=weights
    )
    pinned(fit=brief(fit), diagnostics=fit.diagnostics)


def test_steps_with_a_baseline(pinned, brief):
    fit = vh.fit(time=TIME, value=RISE + 0.5 * lasting(1, 3), model="logistic4", errors="increments")
    pinned(fit=brief(fit), bands=bands(fit))


def census(error, count=40):
    random, sizes = RandomState(3), [20.0]
    for _ in range(count - 1):
        sizes.append(sizes[-1] * np.exp(0.6 * (1 - sizes[-1] / 100) + random.normal(0, 0.15)))
    return np.array(sizes) * np.exp(random.normal(0, error, count))


@pytest.mark.parametrize(
    ("model", "errors", "error"),
    [
        ("ricker", "process", 0),
        ("ricker", "state-space", 0.15),
        ("logistic", "process", 0),
        ("ricker", "state-space", 0.4),
    ],
)
def test_a_census(model, errors, error, pinned, brief):
    time = np.arange(3.0, 43) * (1 if model == "ricker" else 0.5)
    fit = vh.fit(time=time, value=census(error), model=model, errors=errors)
    pinned(fit=brief(fit), bands=bands(fit, [1, 10, 45]))


@pytest.mark.parametrize("errors", ["auto", "ar1", "increments", "counts", "negbin", "robust", "lognormal"])
def test_many_series_at_once(errors, pinned):
    rows = [RISES[name][1] for name in RISES if name.startswith("auto")]
    rows += [np.where(np.arange(30) % 5, np.nan, each) for each in (clumped(GROWTH, 20), GROWTH + UNIT)]
    rows += [np.where(np.arange(30) > 2, np.nan, GROWTH), clumped(20 + 0 * TIME, 30)]
    table = vh.fit_many(time=TIME, value=np.array(rows), model="logistic", errors=errors).table()
    table.loc[table["status"] != "ok", ["K", "K_se", "aicc"]] = np.nan
    pinned(series=table[["status", "K", "K_se", "aicc", "warnings"]])

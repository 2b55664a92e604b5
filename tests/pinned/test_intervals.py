"""Limits of each kind, with rival shapes, and where the data leave a parameter open."""

import numpy as np
import pytest
from numpy.random import RandomState

import verhulst as vh

TIME = np.linspace(3, 23, 21)
UNIT = RandomState(1).normal(size=21)
RISE = 80 / (1 + np.exp(-0.5 * (TIME - 12)))
EARLY = 80 * np.exp(-np.exp(-0.3 * (TIME - 10)))
PEAK = 60 / np.cosh(0.25 * (TIME - 13)) ** 2
COUNTS = RandomState(0).poisson(RandomState(1).gamma(6, PEAK / 6)) * 1.0
SIGMOIDS = ["gompertz", "richards", "logistic4", "baranyi", "weibull"]

CASES = {
    "log": ("logistic", RISE + 3 * UNIT, {"ci": "log"}),
    "log wide": ("logistic", RISE + 16 * UNIT, {"ci": "log"}),
    "log falling": ("logistic", RISE[::-1] + 3 * UNIT, {"ci": "log"}),
    "log negative": ("logistic4", 3 * UNIT - RISE, {"ci": "log"}),
    "log baseline": ("logistic4", np.abs(RISE + 1 + 4 * UNIT), {"ci": "log"}),
    "log decay": ("exponential", 50 * np.exp(-0.1 * TIME) + 3 * UNIT, {"ci": "log"}),
    "log typed": ("a + b*t", 9 + TIME + 3 * UNIT, {"ci": "log"}),
    "profile": ("logistic", RISE + 6 * UNIT, {"ci": "profile", "level": 0.9}),
    "profile bounded": (
        "logistic",
        RISE + 6 * UNIT,
        {"ci": "profile", "bounds": {"K": (76, 83), "r": (0.45, 0.65)}},
    ),
    "profile widened": ("logistic-pdf", COUNTS, {"ci": "profile", "errors": "counts"}),
    "rivals": ("logistic", RISE + 3 * UNIT, {"rivals": SIGMOIDS}),
    "rivals log": ("logistic", EARLY + 3 * UNIT, {"rivals": SIGMOIDS, "ci": "log"}),
    "rivals falling": ("logistic", RISE[::-1] + 3 * UNIT, {"rivals": ["logistic4"], "ci": "log"}),
    "rivals widened": (
        "logistic-pdf",
        COUNTS,
        {"rivals": ["gaussian", "richards-pdf"], "errors": "counts", "ci": "log"},
    ),
    "rivals sharp": ("gompertz", EARLY + 0.5 * UNIT, {"rivals": ["richards"]}),
    "rivals with a lag": (
        "baranyi",
        RISE * np.exp(0.1 * UNIT),
        {"rivals": ["logistic", "richards"], "errors": "lognormal"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_limits(case, pinned):
    model, values, options = CASES[case]
    entry = vh.fit(time=TIME, value=values, model=model, **options).to_dict()
    pinned(params=entry["params"], derived=entry["derived"], notes=entry["notes"])


OPEN = {
    "no plateau": ("logistic", 2 * np.exp(0.15 * TIME) + UNIT, {}),
    "no plateau log": ("logistic", 2 * np.exp(0.15 * TIME) + UNIT, {"ci": "log"}),
    "hint of a plateau": (
        "logistic",
        400 / (1 + np.exp(-0.2 * (TIME - 30))) + 3 * UNIT,
        {"ci": "log", "level": 0.99},
    ),
    "no peak": ("logistic-pdf", 2 * np.exp(0.15 * TIME) + UNIT, {"ci": "log"}),
    "past the peak": ("logistic-pdf", 90 * np.exp(-0.2 * TIME) + UNIT, {"ci": "log"}),
}


@pytest.mark.parametrize("case", OPEN)
def test_open_ends(case, pinned):
    model, values, options = OPEN[case]
    fit = vh.fit(time=TIME, value=values, model=model, **options)
    entry = fit.to_dict()
    assert fit.status == "unidentified"
    # The end of an open profile is found only roughly, so all that is pinned of it is whether it is finite.
    shown = fit.conf_int().assign(estimate=fit.params.combine_first(fit.derived))
    pinned(
        finite=np.isfinite(shown).astype(int).reset_index(),
        notes=entry["notes"],
        curve=fit.predict([10, 20]).iloc[:, :2],
    )


@pytest.mark.parametrize("errors", ["normal", "poisson"])
def test_the_band_of_a_level_series(errors, pinned):
    fit = vh.fit(time=TIME, value=RandomState(0).poisson(2, 21), model="logistic", errors=errors)
    pinned(bands=[fit.predict([5], kind) for kind in ("confidence", "prediction")])


def test_other_notations(pinned):
    pinned(notations=vh.fit(time=TIME, value=RISE + 3 * UNIT, model="logistic").notations())

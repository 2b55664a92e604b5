"""Rankings, shared parameters, relations, doses and the groups of an analysis."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import RandomState

import verhulst as vh

TIME = np.linspace(2, 22, 14)


def rises(capacities, middles=12, noise=2.0, seed=0):
    curves = np.reshape(capacities, (-1, 1)) / (1 + np.exp(-0.5 * (TIME - np.reshape(middles, (-1, 1)))))
    return curves + RandomState(seed).normal(size=curves.shape) * np.reshape(noise, (-1, 1))


def without(record, *keys):
    return {key: each for key, each in record.to_dict().items() if key not in keys}


ONE = np.abs(rises(80)[0])


@pytest.mark.parametrize(
    ("errors", "values"),
    [
        (["normal", "lognormal", "robust", "increments"], ONE),
        (["poisson", "negbin"], RandomState(0).poisson(RandomState(0).gamma(20, (ONE + 3) / 20))),
        (["normal"], ONE + 4 * np.sin(TIME / 1.3)),
    ],
    ids=["measured", "counted", "in runs"],
)
def test_a_ranking(errors, values, pinned):
    found = vh.compare(
        time=TIME,
        value=values,
        model=["logistic", "logistic4"],
        errors=errors,
        weights=np.resize([2.0, 3], 14),
    )
    pinned(comparison=without(found, "fits"))


def shortened(values, *lengths):
    """Each series with only so many of its points, spread out."""
    kept = [np.isin(np.arange(14), np.linspace(3, 11, n).round()) | (n == 14) for n in lengths]
    return np.where(kept, values, np.nan)


SHARING = {
    "alike": (rises([80, 60, 70]), "r", "normal"),
    "unequal": (rises([80, 60, 70], noise=[1, 3, 2]), "r", "normal"),
    "far apart": (rises([80, 60, 70], noise=[0.4, 3, 2]), "r,K", "normal"),
    "one short": (shortened(rises([80, 60, 70, 75]), 14, 14, 14, 3), "r", "normal"),
    "all short": (shortened(rises([80, 82, 79, 81], [11, 12, 13, 12], 1), 3, 3, 3, 3), "r,K", "normal"),
    "poisson": (RandomState(0).poisson(rises([80, 60, 70], noise=0)), "r", "poisson"),
    "counts": (shortened(RandomState(0).poisson(rises([80, 60, 70], noise=0)), 14, 14, 3), "r", "counts"),
    "no plateau": (np.exp(0.2 * TIME) + RandomState(0).normal(size=(2, 14)), "K", "normal"),
}


@pytest.mark.parametrize("case", SHARING)
def test_shared_parameters(case, pinned):
    values, shared, errors = SHARING[case]
    found = vh.compare(time=TIME, value=values, model="logistic", share=shared, errors=errors)
    pinned(comparison=without(found, "fits", "joint"))


@pytest.fixture
def trial(tidy):
    """6 farms of 3 plots: feeding varies within a farm, and height between farms."""
    random, farm, food = RandomState(0), np.arange(18) // 3, np.arange(18) % 3
    height = np.array([120.5, 300.5, 410.5, 560.5, 700.5, 880.5])[farm]
    capacities = 60 + 9 * food + random.normal(0, 4, 6)[farm] + random.normal(0, 2, 18)
    values = rises(capacities, 9 + height / 200 + random.normal(0, 0.3, 18), 1)
    values[4] = 3 + RandomState(1).normal(size=14)
    return tidy(
        TIME,
        values,
        farm=[f"f{k}" for k in farm],
        food=np.array(["low", "none", "rich"])[food],
        height=height,
    )


@pytest.mark.parametrize(
    "formula",
    ["log(K) ~ food + (1|farm)", "t_mid ~ height", "K ~ food * height + (1|farm)", "r ~ food + (1|farm)"],
)
def test_a_relation(formula, trial, pinned):
    found = vh.relate(trial, "logistic", formula=formula)
    trends = [[each[key][-1] for key in ("estimate", "lower", "upper")] for each in found.to_dict()["trends"]]
    pinned(relation=without(found, "trends", "series"), ends=trends)


def test_flat_series_keep_their_rates(tidy, pinned):
    rates = np.array([0, 0.002, 0.03, 0.06, 0.08, 0.11])
    values = 2000 * np.exp(rates[:, None] * TIME) + RandomState(0).normal(0, 200, (6, 14))
    pinned(
        relation=without(
            vh.relate(tidy(TIME, values, heat=[5, 9, 14, 20, 23, 30]), "exponential", formula="r ~ heat"),
            "trends",
        )
    )


def test_the_groups_of_a_trial(trial, pinned):
    found = vh.analyse(trial, "logistic", errors="normal", percentiles=[50]).to_dict()
    pinned(tests=found["tests"][:4], groups=[(each["n"], each["means"]["K"]) for each in found["groups"]])


def test_groups_against_a_control(tidy, pinned):
    strains = np.repeat(["a", "wild type", "b", "c"], [3, 4, 3, 1])
    values = rises([70, 75, 66, 80, 84, 79, 81, 2, 9, 20, 50], noise=0.3)
    found = vh.analyse(tidy(TIME, values, strain=strains), "logistic", errors="normal").to_dict()
    pinned(
        groups=[[each["n"], each.get("p"), each["means"]["K"]] for each in found["groups"]],
        leading=found["leading"],
    )


HOURS = np.arange(0, 24.1, 0.5)
DOSES = np.array([0, 0.03, 0.1, 0.3, 1, 3, 10])


def plate(rates, background=0.0, **labels):
    random = RandomState(0)
    rates = np.array(rates) * random.normal(1, 0.03, len(rates))
    density = np.minimum(0.01 * np.exp(rates[:, None] * np.maximum(HOURS - 1, 0)), 0.9)
    frame = pd.DataFrame(
        {
            name: np.repeat(own, len(HOURS))
            for name, own in ({"well": [f"w{k}" for k in range(len(rates))]} | labels).items()
        }
    )
    readings = (background + density + random.normal(0, 0.001, density.shape)).round(3)
    return frame.assign(hours=np.tile(HOURS, len(rates)), od=readings.ravel())


def dosed(slope=1.5, floor=0.0, **ec50s):
    dose, ec50 = np.tile(np.repeat(DOSES, 2), len(ec50s)), np.repeat(list(ec50s.values()), 14)
    rates = floor + (0.7 - floor) / (1 + (dose / ec50) ** slope)
    return vh.read(
        plate(rates, conc=dose, strain=np.repeat(list(ec50s), 14)), time="hours", value="od", by="well"
    )


@pytest.mark.parametrize(
    "study",
    [
        {"a": 0.2, "b": 0.6, "c": 1.0},
        {"floor": 0.25, "a": 0.3},
        {"slope": 12, "a": 0.55},
        {"a": 25},
        {"a": 0.004, "slope": 0.7},
        {"a": 1e6},
    ],
    ids=["three strains", "a floor", "sheer", "too little", "too much", "no effect"],
)
def test_a_response_to_doses(study, pinned):
    formula = "mu_max ~ hill(conc)" + (" * strain" if "b" in study else "")
    found = vh.relate(dosed(**study), "smooth", formula=formula)
    record = without(found, "series", "doses")
    trend = found.to_dict()["doses"][0]["trend"]
    pinned(
        relation=record,
        mic=found.mic,
        trend=[trend[key][1::25] for key in ("at", "estimate", "lower", "upper")],
    )


def test_the_doses_of_an_analysis(pinned):
    found = vh.analyse(dosed(a=0.2, b=0.6)).to_dict()
    pinned(doses=found["doses"], notes=found["notes"])


def test_odd_wells_on_a_plate_with_no_blank(pinned):
    rates = [0.6, 0.6, 0.6, 0.36, 0.5, 0.5, 0, 0.5, 0, 0, 0.4, 0, 0.7, 0.7, 0.7, 0.61, 0.5, 0.5, 0, 0]
    frame = plate(rates, 0.09, strain=np.repeat(list("abcde"), 4))
    found = vh.analyse(frame, time="hours", value="od", by="well").to_dict()
    notes = [note for note in found["notes"] if note["code"] == "odd-replicate"]
    pinned(notes=notes, groups=[each["means"]["mu_max"] for each in found["groups"]])

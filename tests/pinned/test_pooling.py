"""Whole studies in one model: effects, spreads, groups, each series' curve, and the notes."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import RandomState

import verhulst as vh

TIME = np.linspace(2, 22, 9)
FOOD, SITE = np.arange(12) % 2, np.arange(12) // 3
LABELS = {"food": np.array(["no", "yes"])[FOOD], "site": [f"site{k}" for k in SITE]}
UNIT = RandomState(0).normal(size=(12, 9))
SIZES = 80 * np.exp(0.3 * FOOD + RandomState(1).normal(0, 0.1, 12))
MIDDLES = 11 + np.array([-1, 1.2, 0.3, -0.4])[SITE] + RandomState(2).normal(0, 0.4, 12)
SHARED = ["r ~ 1"]


def rises(sizes=SIZES, middles=MIDDLES, rates=0.5, time=TIME):
    sizes, middles, rates = (np.reshape(each, (-1, 1)) for each in (sizes, middles, rates))
    return sizes / (1 + np.exp(-rates * (time - middles)))


def counts(mean, size=1e6):
    random = RandomState(3)
    return random.poisson(random.gamma(size, mean / size)) * 1.0


STUDIES = {
    "nested": (
        rises() + 2 * UNIT,
        ["log(K) ~ food + (1|series)", "t_mid ~ (1|site) + (1|series)", *SHARED],
        "normal",
    ),
    "own": (rises() + 2 * UNIT, ["log(K) ~ series", "t_mid ~ (1|series)", *SHARED], "normal"),
    "no random term": (rises(middles=11) + 6 * UNIT, ["K ~ food", "t_mid ~ 1", *SHARED], "normal"),
    "no spread": (rises(80, MIDDLES) + 2 * UNIT, ["K ~ (1|site)", *SHARED], "normal"),
    "in proportion": (rises() * np.exp(0.1 * UNIT), ["K ~ food + (1|series)", *SHARED], "lognormal"),
    "poisson": (counts(rises(), 9), ["log(K) ~ (1|series)", "t_mid ~ 1", *SHARED], "poisson"),
    "negbin": (counts(rises(), 9), ["log(K) ~ food + (1|series)", *SHARED], "negbin"),
}


@pytest.mark.parametrize("case", STUDIES)
def test_a_study(case, tidy, pinned):
    values, effects, errors = STUDIES[case]
    found = vh.pool(tidy(TIME, values, **LABELS), "logistic", effects=effects, errors=errors)
    record = found.to_dict()
    group, fit = record["groups"][-1]["quantities"], record["fits"][1]
    pinned(
        study={key: each for key, each in record.items() if key not in ("groups", "fits", "effects")},
        group={name: group[name] for name in ("K", "r", "max_rate", "t10")},
        series={"rss": fit["rss"], **fit["params"]},
        band=found.fits[1].predict([12], "prediction"),
    )


def test_values_below_a_limit(pinned):
    values = [f"<{8}" if each < 8 else f"{each:.3f}" for each in (rises() + 3 * UNIT).ravel()]
    frame = pd.DataFrame(
        {"series": np.repeat(list("abcdefghijkl"), 9), "time": np.tile(TIME, 12), "y": values}
    )
    record = vh.pool(frame, "logistic", effects=SHARED, censored=True).to_dict()
    pinned(**{key: record[key] for key in ("loglik", "coefficients", "random", "residual")})


def peaks(middles):
    return SIZES[:, None] / np.cosh(0.2 * (TIME - np.reshape(middles, (-1, 1)))) ** 2


def study(values, *effects, model="logistic", time=TIME, **options):
    return values, time, {"model": model, "effects": [*effects], **options}


FINE = np.linspace(2, 22, 30)
WAVES = np.sin(FINE / 1.2 + np.arange(12)[:, None]), RandomState(0).normal(size=(12, 30))
WIDE = 30 * np.exp(RandomState(5).normal(0, 1, 12))
ALL_SHARED = ("K ~ 1", "r ~ 1", "t_mid ~ 1")
WARNINGS = {
    "not-shared": (
        study(rises(rates=0.5 * np.exp(0.3 * UNIT[:, 0])) + 2 * UNIT, *SHARED),
        study(rises() + 2 * UNIT, *SHARED),
    ),
    "skewed-spread": (
        study(rises(WIDE) + 0.5 * UNIT, *SHARED),
        study(rises(WIDE) + 0.5 * UNIT, "log(K) ~ (1|series)", *SHARED),
    ),
    "at-bound": (
        study(rises() + 2 * UNIT, *SHARED, bounds={"r": (0, 0.45)}),
        study(rises() + 2 * UNIT, *SHARED, bounds={"r": (0, 0.6)}),
    ),
    "at-bound some": (
        study(rises() + 2 * UNIT, *SHARED, bounds={"K": (0, 105)}),
        study(rises() + 2 * UNIT, *SHARED, bounds={"K": (0, 200)}),
    ),
    "changing-variance": (
        study(rises() * (1 + 0.08 * UNIT), *SHARED),
        study(rises() + UNIT * (1 + rises() / 90), *SHARED),
    ),
    "serial-correlation": tuple(
        study(rises(time=FINE) + size * WAVES[0] + WAVES[1], *SHARED, time=FINE) for size in (2, 0.9)
    ),
    "overdispersion": tuple(
        study(counts(rises(middles=MIDDLES + 5, rates=0.7), size), *SHARED, errors="poisson")
        for size in (6, 300)
    ),
    "not-counts": tuple(study(counts(rises()) / each, *SHARED, errors="poisson") for each in (2, 1)),
    "plateau-not-seen": tuple(study(rises(middles=MIDDLES + late) + 0.3 * UNIT, *SHARED) for late in (10, 7)),
    "peak-not-seen": tuple(
        study(peaks(MIDDLES + late) + 0.3 * UNIT, "b ~ 1", model="logistic-pdf") for late in (12, 9)
    ),
    "no-growth": tuple(
        study(20 * np.exp(rate * TIME) + 2 * UNIT, "r ~ 1", "y0 ~ 1", model="exponential")
        for rate in (0.001, 0.006)
    ),
    "unidentified": tuple(study(rises(middles=late, rates=0.2) + 2 * UNIT, *ALL_SHARED) for late in (33, 20)),
    "pseudoreplication": tuple(
        study(rises() + 2 * UNIT, f"t_mid ~ height + (1|{unit})", *SHARED) for unit in ("series", "site")
    ),
}


@pytest.mark.parametrize("name", WARNINGS)
def test_a_warning_and_its_near_miss(name, tidy, pinned):
    height = np.array([100.5, 800.5, 450.5, 300.5])[SITE]
    notes = [
        vh.pool(tidy(time, values, height=height, **LABELS), **options).notes
        for values, time, options in WARNINGS[name]
    ]
    assert [name.split()[0] in {note.code for note in own} for own in notes] == [True, False]
    pinned(raised=[vars(note) for note in notes[0]], missed=[vars(note) for note in notes[1]])


def test_an_analysis_of_individuals(tidy, pinned):
    data = tidy(TIME, rises() + 2 * UNIT, "weight", food=np.array(["a", "control", "b"])[np.arange(12) % 3])
    found = vh.analyse(data, "logistic", errors="normal").to_dict()
    pinned(tests=found["tests"][:3], groups=[[each.get("p"), each["means"]["K"]] for each in found["groups"]])

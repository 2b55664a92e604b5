"""Which curve `auto` and `analyse` choose."""

import numpy as np
import pytest
from numpy.random import RandomState

import verhulst as vh

TIME = np.linspace(2, 24, 16)
UNIT = RandomState(0).normal(size=(20, 16))
SHAPES = {
    "logistic": 80 / (1 + np.exp(-0.5 * (TIME - 12))),
    "gompertz": 80 * np.exp(-np.exp(-0.3 * (TIME - 9))),
    "baseline": 20 + 80 / (1 + np.exp(-0.5 * (TIME - 12))),
    "unchecked": 3 * np.exp(0.14 * TIME),
    "bending": 160 / (1 + np.exp(-0.22 * (TIME - 23))),
    "peak": 60 / np.cosh(0.2 * (TIME - 13)) ** 2,
    "late peak": 60 / np.cosh(0.15 * (TIME - 20)) ** 2,
    "level": 20 + 0 * TIME,
}


def noisy(shape, errors):
    if errors == "counts":
        return RandomState(1).poisson(RandomState(2).gamma(30, shape / 30))
    return shape + 1.5 * UNIT[0]


@pytest.mark.parametrize("errors", ["normal", "counts", "increments", "auto"])
def test_the_choice_for_one_series(errors, pinned):
    pinned(
        models=[
            vh.fit(time=TIME, value=noisy(each, errors), model="auto", errors=errors).model
            for each in SHAPES.values()
        ]
    )


def test_the_choice_on_five_points(pinned):
    pinned(
        models=[
            vh.fit(time=TIME[::3][:5], value=(each + UNIT[1])[::3][:5], model="auto").model
            for each in SHAPES.values()
        ]
    )


@pytest.mark.parametrize("odd", [0, 2, 8])
def test_the_choice_for_many_series(odd, pinned):
    values = np.array([SHAPES["baseline" if k < odd else "gompertz"] for k in range(20)]) + UNIT
    pinned(model=vh.fit_many(time=TIME, value=values).model)


@pytest.mark.parametrize("name", SHAPES)
def test_the_choice_of_an_analysis(name, pinned):
    found = vh.analyse(time=TIME, value=noisy(SHAPES[name], "normal"), errors="normal").to_dict()
    pinned(leading=found["leading"], notes=[note for note in found["notes"] if "chosen" in note["code"]])

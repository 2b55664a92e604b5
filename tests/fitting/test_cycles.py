import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import verhulst as vh

PREDATION = "H' = a*H - b*H*L; L' = d*H*L - c*L"


def ricker(first, rate, count):
    sizes = [first]
    for _ in range(count - 1):
        sizes.append(sizes[-1] * np.exp(rate * (1 - sizes[-1] / 100)))
    return np.array(sizes)


@pytest.mark.parametrize("seed", range(8))
def test_a_chaotic_map_is_found_from_no_start(seed):
    random = np.random.default_rng(seed)
    rate, noise = random.uniform(2.7, 3), random.normal(0, 3, 25)
    fit = vh.fit(time=np.arange(25), value=ricker(random.uniform(10, 60), rate, 25) + noise, model="ricker")
    assert fit.rss <= noise @ noise
    assert fit.params["r"] == pytest.approx(rate, abs=0.06)
    assert not {"falling", "plateau-not-seen"} & {note.code for note in fit.notes}


@pytest.mark.parametrize(
    "options", [{"observe": ["H=prey", "L=predators"]}, {"observe": "H=prey", "fixed": {"L0": 6}}]
)
def test_predator_and_prey_cycles_are_found_from_no_start(options):
    def rates(_, y):
        return [0.55 * y[0] - 0.028 * y[0] * y[1], 0.024 * y[0] * y[1] - 0.8 * y[1]]

    time = np.linspace(0, 30, 61)
    sizes = solve_ivp(rates, (0, 30), [33, 6], t_eval=time, rtol=1e-9).y
    prey, predators = sizes + np.random.default_rng(0).normal(0, 1, sizes.shape)
    fit = vh.fit(pd.DataFrame({"time": time, "prey": prey, "predators": predators}), PREDATION, **options)
    assert fit.status == "ok"
    assert fit.params[["a", "b", "c", "d"]].tolist() == pytest.approx([0.55, 0.028, 0.8, 0.024], rel=0.15)


@pytest.mark.parametrize("speed", [0.3, 0.8, 1.2, 2])
@pytest.mark.parametrize("model", ["A*sin(w*t + p) + c", "A*sin(2*pi*t/T + p) + c"])
def test_the_slowest_of_the_waves_through_the_points_is_given(model, speed):
    time = np.arange(48.0)
    value = 3 * np.sin(speed * time + 1) + 10 + np.random.default_rng(2).normal(0, 0.2, 48)
    found = vh.fit(time=time, value=value, model=model).params
    assert (found["w"] if "w" in found else 2 * np.pi / found["T"]) == pytest.approx(speed, abs=0.01)
    assert abs(found["p"]) <= np.pi


def test_a_fast_wave_that_the_user_starts_is_kept():
    time, fast = np.arange(48.0), 1.2 + 2 * np.pi
    value = 3 * np.sin(fast * time + 1) + 10 + np.random.default_rng(2).normal(0, 0.2, 48)
    fit = vh.fit(time=time, value=value, model="A*sin(w*t + p) + c", start={"w": fast, "p": 1})
    assert fit.params["w"] == pytest.approx(fast, abs=0.01)


def test_a_map_says_when_it_steps_between_observations():
    fit = vh.fit(time=np.arange(0, 24, 3), value=ricker(5, 0.3, 24)[::3], model="ricker")
    assert "map-step" in {note.code for note in fit.notes}

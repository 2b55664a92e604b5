"""The model `broods`: three places for a peak, of which a series fills one to three."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from verhulst.engine.job import Floats
from verhulst.models.definition import Definition, Parameter, Role, Traits, duration, level, moment, rate

MOST_BROODS = 3
SIZE, TIME, RATE = range(3)
"""The order of a peak's parameters. An empty place has size 0."""
SPREAD = np.pi / np.sqrt(3)
"""A peak's standard deviation in time, times its rate."""

_NUMBERS = range(1, MOST_BROODS + 1)
# Enough halvings to bring a year within a millisecond; Newton's steps then end the search.
_HALVINGS, _NEWTON_STEPS = 35, 5
_NUDGE = 1e-5


def parameter_names(number: int) -> tuple[str, str, str]:
    return f"N_max_{number}", f"t_max_{number}", f"b_{number}"


def _parameters(number: int) -> dict[str, Parameter]:
    meanings = (
        level(f"peak size of brood {number}", lower=0),
        moment(f"time of the peak of brood {number}"),
        rate(f"emergence rate of brood {number}", lower=0),
    )
    return dict(zip(parameter_names(number), meanings, strict=True))


BROODS = Definition(
    "one to three peaks, as many as the data show",
    " + ".join(f"N_max_{k}*sech(b_{k}*(t - t_max_{k})/2)^2" for k in _NUMBERS),
    {name: about for number in _NUMBERS for name, about in _parameters(number).items()},
    "a sum of the peaks of Matis and Al-Muhammed 2010",
    Traits(has_broods=True),
    computed=" + ".join(
        f"4*N_max_{k}*exp(-abs(b_{k}*(t - t_max_{k})))/(1 + exp(-abs(b_{k}*(t - t_max_{k}))))^2"
        for k in _NUMBERS
    ),
)


@lru_cache(maxsize=64)
def brood_meanings(percents: tuple[float, ...]) -> dict[str, Parameter]:
    """Of the derived quantities, in the order of `brood_quantities`."""
    meanings = {
        "broods": Parameter("number of broods"),
        "N_max": level("size at the highest peak").as_(Role.PEAK_SIZE),
        "t_max": moment("time of the highest peak").as_(Role.PEAK_TIME),
        "K": Parameter("whole area: size × time", (1, 1)),
        "duration": duration("duration of the season, 4 sigma"),
        **{f"t{percent:g}": moment(f"time at {percent:g}% of the season's area") for percent in percents},
    }
    for k in _NUMBERS:
        meanings |= {
            f"K_{k}": Parameter(f"area of brood {k}", (1, 1)),
            f"share_{k}": Parameter(f"share of brood {k} in the whole area"),
            f"duration_{k}": duration(f"duration of brood {k}"),
            **{f"t{percent:g}_{k}": moment(f"time at {percent:g}% of brood {k}") for percent in percents},
        }
    return meanings


def peaks_of(parameters: Floats) -> Floats:
    """Vectors of the model, with their last axis split by brood."""
    return parameters[..., : 3 * MOST_BROODS].reshape(*parameters.shape[:-1], MOST_BROODS, 3)


def empty_places(parameters: Floats) -> tuple[str, ...]:
    """The parameters of the broods that this vector lacks."""
    numbers = np.flatnonzero(peaks_of(parameters)[:, SIZE] == 0) + 1
    return tuple(name for number in numbers.tolist() for name in parameter_names(number))


def heights(peaks: Floats, times: Floats) -> Floats:
    """Each peak at each time, on a new last axis in place of its parameters."""
    fall = np.exp(-np.abs(peaks[..., [RATE]] * (times - peaks[..., [TIME]])))
    return np.asarray(4 * peaks[..., [SIZE]] * fall / (1 + fall) ** 2)


def areas(peaks: Floats) -> Floats:
    return np.asarray(4 * peaks[..., SIZE] / np.where(peaks[..., SIZE] == 0, 1, peaks[..., RATE]))


def share_by(peaks: Floats, times: Floats) -> Floats:
    """The share of the whole area that lies before each time."""
    done = (1 + np.tanh(peaks[..., [RATE]] * (times[..., None, :] - peaks[..., [TIME]]) / 2)) / 2
    area = areas(peaks)[..., None]
    return np.asarray(np.sum(area * done, axis=-2) / area.sum(axis=-2))


def nudged(parameters: Floats) -> tuple[Floats, Floats]:
    """For central differences: each row moved up and then down in each parameter, and the distances."""
    peaks = peaks_of(parameters)
    scales = np.abs(peaks)
    scales[..., TIME] = 1 / np.maximum(peaks[..., RATE], 1e-300)
    steps = _NUDGE * np.where(peaks[..., [SIZE]] == 0, 0, scales).reshape(len(peaks), 3 * MOST_BROODS)
    nudges = np.eye(steps.shape[1]) * steps[:, :, None]
    around = parameters[:, None, : steps.shape[1]] + np.concatenate([nudges, -nudges], axis=1)
    return peaks_of(around), np.where(steps == 0, np.inf, 2 * steps)


@np.errstate(all="ignore")
def brood_quantities(parameters: Floats, percents: Sequence[float]) -> tuple[Floats, Floats]:
    """By row and quantity; and their gradients."""
    shares, (around, distances) = np.array(percents) / 100, nudged(parameters)
    found = _quantities(np.concatenate([around, peaks_of(parameters)[:, None]], axis=1), shares)
    above, below = np.split(found[:, :-1], 2, axis=1)
    return found[:, -1], ((above - below) / distances[..., None]).transpose(0, 2, 1)


def _quantities(peaks: Floats, shares: Floats) -> Floats:
    is_there, area = peaks[..., SIZE] > 0, areas(peaks)
    time, speed = (np.where(is_there, peaks[..., place], np.nan) for place in (TIME, RATE))
    weight = area / area.sum(axis=-1, keepdims=True)
    own = time[..., None] + np.log(shares / (1 - shares)) / speed[..., None]
    centre = np.nansum(weight * time, axis=-1, keepdims=True)
    variance = np.nansum(weight * ((SPREAD / speed) ** 2 + (time - centre) ** 2), axis=-1)
    summit = _highest(peaks)
    height = heights(peaks, summit[..., None, None]).sum(axis=(-2, -1))
    whole = np.stack(
        [is_there.sum(axis=-1), height, summit, area.sum(axis=-1), 4 * np.sqrt(variance)], axis=-1
    )
    each = np.concatenate([np.stack([area, weight, 4 * SPREAD / speed], axis=-1), own], axis=-1)
    return np.concatenate([whole, _percentiles(peaks, shares, own), *np.moveaxis(each, -2, 0)], axis=-1)


def _percentiles(peaks: Floats, shares: Floats, own: Floats) -> Floats:
    """Those of the season lie between the least and the greatest of the broods' `own`."""
    low, high = np.fmin.reduce(own, axis=-2), np.fmax.reduce(own, axis=-2)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_early = share_by(peaks, middle) < shares
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    density = heights(peaks, low[..., None, :]).sum(axis=-2) / areas(peaks).sum(axis=-1, keepdims=True)
    return np.asarray(np.clip(low + np.nan_to_num((shares - share_by(peaks, low)) / density), low, high))


def _highest(peaks: Floats) -> Floats:
    """The time of the sum's summit, which its neighbours' tails draw a little off the highest brood's own."""
    size, middle, speed = np.moveaxis(peaks, -1, 0)
    totals = np.where(size > 0, heights(peaks, middle[..., None, :]).sum(axis=-2), 0)
    time = np.take_along_axis(middle, totals.argmax(axis=-1)[..., None], axis=-1)
    for _ in range(_NEWTON_STEPS):
        turn = np.tanh(speed * (time - middle) / 2)
        height = size * (1 - turn**2)
        slope, bend = height * speed * turn, height * speed**2 * (1 - 3 * turn**2) / 2
        bend = bend.sum(axis=-1, keepdims=True)
        time = time - np.where(bend > 0, slope.sum(axis=-1, keepdims=True) / bend, 0)
    return np.asarray(time[..., 0])

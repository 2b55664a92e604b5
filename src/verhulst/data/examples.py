"""The built-in series: five from the literature, and some simulated studies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from verhulst.data import orchard
from verhulst.errors import OptionError, unknown

PREFIX = "example:"


@dataclass(frozen=True)
class Example:
    description: str
    credit: str
    frame: Callable[[], pd.DataFrame]


def example(name: str) -> Example:
    if name.casefold() not in EXAMPLES:
        raise OptionError(unknown("example", name, EXAMPLES))
    return EXAMPLES[name.casefold()]


def _published(
    time_name: str, times: Iterable[int], value_name: str, values: str
) -> Callable[[], pd.DataFrame]:
    return lambda: pd.DataFrame(
        {time_name: list(times), value_name: [float(each) for each in values.split()]}
    )


def _plate() -> pd.DataFrame:
    """Three strains in columns 1 to 11, each well with a rate and ceiling of its own; column 12 is medium."""
    random = np.random.default_rng(96)
    hours = np.arange(0, 24.25, 0.25)
    rate_and_ceiling = {"wild-type": (0.80, 1.00), "mutant-a": (0.60, 0.98), "mutant-b": (0.78, 0.70)}
    strains = [*["wild-type"] * 4, *["mutant-a"] * 4, *["mutant-b"] * 3, "blank"]
    wells = []
    for row, (column, strain) in product("ABCDEFGH", enumerate(strains, 1)):
        density = np.zeros_like(hours)
        if strain != "blank":
            rate, ceiling = rate_and_ceiling[strain] * random.lognormal(0, 0.03, 2)
            inoculum = 0.002 * random.lognormal(0, 0.1)
            density = ceiling / (1 + (ceiling / inoculum - 1) * np.exp(-rate * hours))
        reading = (0.09 + density + random.normal(0, 0.003, len(hours))).round(4)
        wells.append(pd.DataFrame({"well": f"{row}{column}", "strain": strain, "hour": hours, "od": reading}))
    return pd.concat(wells, ignore_index=True)


def _field_trial() -> pd.DataFrame:
    """Nitrogen raises the peak; water raises it a little and delays it; blocks differ by chance."""
    random = np.random.default_rng(27)
    days = np.arange(0, 64, 4)
    waters = {"low": (1.0, 26.0), "medium": (1.15, 29.0), "high": (1.3, 32.0)}
    nitrogens = {"none": 1.0, "medium": 1.4, "high": 1.9}
    blocks = dict(zip(("I", "II", "III"), random.lognormal(0, 0.05, 3), strict=True))
    plots = []
    for water, nitrogen, block in product(waters, nitrogens, blocks):
        gain, usual_day = waters[water]
        peak = 300 * gain * nitrogens[nitrogen] * blocks[block] * random.lognormal(0, 0.07)
        peak_day = usual_day + random.normal(0, 0.8)
        counts = random.poisson(peak / np.cosh(0.2 * (days - peak_day) / 2) ** 2)
        labels = {"water": water, "nitrogen": nitrogen, "block": block}
        plots.append(pd.DataFrame({**labels, "day": days, "aphids": counts}))
    return pd.concat(plots, ignore_index=True)


_SIMULATED = "Simulated by verhulst from a fixed seed; not real measurements."

EXAMPLES = {
    "moths": Example(
        "Mean moth count in four traps, by day since 25 May 2008",
        "Data of Al alouni (2009), as given by Matis and Al-Muhammed (2010).",
        _published(
            "day",
            (0, 6, 11, 19, 26, 33, 40, 47, 55, 62, 68, 74, 78),
            "count",
            "0.4 10.6 101.2 467.6 756.8 309.6 18.4 24.5 9.6 4.8 2 0.8 0",
        ),
    ),
    "yeast": Example(
        "Amount of yeast in a culture, hour by hour",
        "Carlson (1913), as analysed by Matis, Al-Muhammed and van der Werf (2010).",
        _published(
            "hour",
            range(19),
            "yeast",
            "9.6 18.3 29.0 47.2 71.1 119.1 174.6 257.3 350.7 441.0 513.3 559.7 594.8 629.4 640.8 651.1 "
            "655.9 659.6 661.8",
        ),
    ),
    "us-census": Example(
        "Population of the United States in millions, 1790 to 1990",
        "United States census, as analysed by Matis, Al-Muhammed and van der Werf (2010).",
        _published(
            "year",
            range(1790, 2000, 10),
            "population",
            "3.9 5.3 7.2 9.6 12.9 17.1 23.2 31.4 38.6 50.2 62.9 76.0 92.0 105.7 122.8 131.7 150.7 179.3 "
            "203.2 226.5 248.7",
        ),
    ),
    "aphids": Example(
        "Green peach aphids (Myzus persicae) on a kale leaf, by day",
        "Haddad and Neto (1988).",
        _published("day", (0, 1, 2, 3, 5, 8), "count", "14 34 79 249 612 834"),
    ),
    "dice": Example(
        "Players infected in a dice epidemic among 30, round by round",
        "A classroom game from a textbook section on logistic growth.",
        _published("round", range(6), "infected", "1 3 5 13 23 29"),
    ),
    "plate": Example("Simulated 96-well plate: three strains and blank wells, 24 hours", _SIMULATED, _plate),
    "field-trial": Example(
        "Simulated aphid counts in a field trial: water × nitrogen × block", _SIMULATED, _field_trial
    ),
    "two-broods": Example(
        "Simulated weekly moth catches at three sites in three years", _SIMULATED, orchard.catches
    ),
    "weather": Example(
        "Simulated daily minima and maxima at those sites, in °C", _SIMULATED, orchard.weather
    ),
}

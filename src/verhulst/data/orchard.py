"""A simulated moth with two broods a year, and the weather that times them."""

import numpy as np
import pandas as pd

from verhulst.data.transforms.weather.daily_heat import Thresholds, single_sine

_COOLER_BY = {"valley": 0.0, "slope": 1.2, "ridge": 3.0}
_BROODS = ((280.0, 0.022), (950.0, 0.016))
"""The degree-days of each peak, and its rate."""
_PEAKS = {"valley": (30, 55), "slope": (24, 35), "ridge": (28, 0)}
"""The ridge is too cool for a second brood."""
_NEGATIVE_BINOMIAL_SIZE = 8


def weather() -> pd.DataFrame:
    """Three whole years and the spring of a fourth, with spells that the sites share."""
    random = np.random.default_rng(2025)
    dates = pd.date_range("2022-01-01", "2025-04-20")
    spells = pd.Series(random.normal(0, 6, len(dates))).ewm(alpha=0.3).mean().to_numpy()
    mean = 12.5 - 9.5 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 20) / 365) + spells
    sites = []
    for site, cooler in _COOLER_BY.items():
        swing = random.uniform(3.5, 7.5, len(dates))
        extremes = {"tmin": (mean - cooler - swing).round(1), "tmax": (mean - cooler + swing).round(1)}
        sites.append(pd.DataFrame({"site": site, "date": dates, **extremes}))
    return pd.concat(sites, ignore_index=True)


def catches() -> pd.DataFrame:
    """A count every Monday from April to October."""
    random, days = np.random.default_rng(2), weather()
    days["heat"] = single_sine(days["tmin"].to_numpy(), days["tmax"].to_numpy(), Thresholds(10, 30))
    days["warmth"] = days.groupby(["site", days["date"].dt.year])["heat"].cumsum()
    date = days["date"].dt
    visits = days[(date.day_of_week == 0) & date.month.between(4, 10) & (date.year < 2025)]
    heights = np.array([_PEAKS[site] for site in visits["site"]])
    peak, rate = np.array(_BROODS).T
    mean = (heights / np.cosh(rate * (visits[["warmth"]].to_numpy() - peak) / 2) ** 2).sum(axis=1)
    moths = random.poisson(random.gamma(_NEGATIVE_BINOMIAL_SIZE, mean / _NEGATIVE_BINOMIAL_SIZE))
    return pd.DataFrame({"site": visits["site"].tolist(), "date": visits["date"].tolist(), "moths": moths})
